"""What a study was given that its manifest cannot hold."""

from dataclasses import dataclass
from typing import Any

from ...policies.catalogue import Policies


@dataclass(frozen=True, eq=False)
class Given:
    """The ``policies`` and ``paths`` as the caller gave them, so that a report can play their runs again.

    A study ``is_own`` if this process ran it. Any other may be a stranger's, so no code that it names is run.
    """

    policies: Policies | None = None
    paths: Any = None
    is_own: bool = False

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickled study leaves them behind, as a user's objects may not survive pickling."""
        return Given, ()
