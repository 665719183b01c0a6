"""Compiling kernels once, before the workers start, so that they all load them from the cache."""

import contextlib
from collections.abc import Callable
from pathlib import Path

from .cache import is_sound

_MARK = "ready"

Say = Callable[[str], None]


def compile_once(folder: Path | None, exercise: Callable[[], None], what: str, say: Say | None, load: bool) -> None:
    """Run the ``exercise`` unless the folder has its kernels, and ``say`` so. With ``load``, run it in any case."""
    from filelock import FileLock

    with FileLock(folder / "lock") if folder else contextlib.nullcontext():
        if folder is not None and _is_ready(folder):
            return exercise() if load else None
        later = "later calls use the cache" if folder else "no folder is writable, so set NUMBA_CACHE_DIR to keep it"
        if say is not None:
            say(f"Compiling the {what}, which takes about half a minute; {later}.")
        exercise()
        if folder is not None:
            (folder / _MARK).touch()
    return None


def _is_ready(folder: Path) -> bool:
    """Whether the kernels were compiled and are all sound. Damaged files are cleared away."""
    files = list(folder.rglob("*.nb[ic]"))
    for damaged in [file for file in files if not is_sound(file)]:
        (folder / _MARK).unlink(missing_ok=True)
        damaged.unlink(missing_ok=True)
    return bool(files) and (folder / _MARK).exists()
