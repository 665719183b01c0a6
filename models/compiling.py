"""How kernels are compiled with Numba, and where the machine code is kept."""

import contextlib
import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


@functools.cache
def cache_folder() -> Path | None:
    """A writable folder for this very source, or None where there is none.

    Numba notices a change to a kernel's own file only, not to the files of the functions it calls. So the folder is
    named after all the compiled source. It lies outside the install folder, which may be read-only.
    """
    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {__file__}".encode())
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        source = path.read_bytes()
        if b"compiling import" in source or path.parent.name == "search":
            digest.update(source + str(path.stat().st_mtime_ns).encode())
    for root in _cache_roots():
        folder = root / digest.hexdigest()[:16]
        with contextlib.suppress(OSError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if hasattr(os, "getuid") and root.stat().st_uid != os.getuid():
                continue  # machine code that another user could replace is not loaded
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _cache_roots() -> list[Path]:
    roots = [Path(os.environ[name]) / "reliefsim" for name in _CACHE_VARIABLES if os.environ.get(name)]
    with contextlib.suppress(RuntimeError):
        roots.append(Path.home() / ".cache" / "reliefsim")
    user = os.getuid() if hasattr(os, "getuid") else "cache"
    return [*roots, Path(tempfile.gettempdir()) / f"reliefsim-{user}"]


_CACHE_VARIABLES = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA")


def kernel(function: F) -> F:
    """Compile a function that Python calls. It works in arrays that the caller allocates.

    Without Numba's runtime (``_nrt``) arrays are not reference-counted, which makes small functions free to call.
    Fast-math stays off, so that every machine rounds alike.
    """
    folder, before = cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder) if folder else before
    try:
        return cast(F, numba.njit(cache=folder is not None, _nrt=False, error_model="numpy", nogil=True)(function))
    finally:
        numba.config.CACHE_DIR = before


def _inner(function: F, forceinline: bool) -> F:
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False, "error_model": "numpy"}
    return cast(F, numba.njit(forceinline=forceinline, **options)(function))


def step(function: F) -> F:
    """Compile a function that only kernels call."""
    return _inner(function, forceinline=False)


def inlined(function: F) -> F:
    """Compile a function that only kernels call, from their innermost loop."""
    return _inner(function, forceinline=True)
