"""A kernel's first call in a process, which compiles it or loads it from the cache."""

import contextlib
import functools
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core import event

_spent_s = 0.0


def working_seconds() -> float:
    """A clock that stands still during first calls, for timing the work itself."""
    return time.perf_counter() - _spent_s


def in_turn(compile_or_load: Callable[[Any], Any], lock: Path | None) -> Callable[[Any], Any]:
    """One process at a time. The other workers wait, and then find the kernel in the cache."""

    def first_call(signature: Any) -> Any:
        from filelock import FileLock

        global _spent_s
        start = working_seconds()
        try:
            with (
                FileLock(lock, is_singleton=True) if lock else contextlib.nullcontext(),
                event.install_listener("numba:compile", _Herald(is_kept=lock is not None)),
            ):
                return compile_or_load(signature)
        finally:
            _spent_s = time.perf_counter() - start

    return first_call


class _Herald(event.Listener):  # type: ignore[misc]
    def __init__(self, is_kept: bool) -> None:
        self._is_kept = is_kept

    def on_start(self, _: Any) -> None:
        _say_once(self._is_kept)

    def on_end(self, _: Any) -> None:
        pass


@functools.cache
def _say_once(is_kept: bool) -> None:
    later = "later calls use the cache" if is_kept else "no folder is writable, so set NUMBA_CACHE_DIR to keep it"
    print(f"Compiling the solver for this case, which may take half a minute; {later}.", file=sys.stderr, flush=True)
