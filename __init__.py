"""Rolling-horizon simulation of relief supply after a disaster. The API is in ``scenarios``, ``sim`` and ``models``."""


def __getattr__(name: str) -> str:
    """``__version__`` is looked up when it is asked for, so that the command line starts quickly."""
    if name != "__version__":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from importlib.metadata import version

    return version("reliefsim")
