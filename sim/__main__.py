"""``python -m reliefsim.sim`` is the ``reliefsim`` command."""

from .cli import main

if __name__ == "__main__":
    main()
