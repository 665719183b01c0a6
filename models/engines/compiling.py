"""How kernels are compiled with Numba."""

import contextlib
import io
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import IndexDataCacheFile

from ..arrays import Ints
from .cache import SCHEDULING, cache_folder, is_sound, sealed
from .linked_only import LinkedOnlyCompiler

F = TypeVar("F", bound=Callable[..., Any])


class _SealedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Numba's cache files, each with a digest. A damaged one counts as absent, so its kernel is compiled again."""

    @contextlib.contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[io.BytesIO]:
        yield (contents := io.BytesIO())
        with super()._open_for_write(filepath) as file:
            file.write(sealed(contents.getvalue()))

    def _load_index(self) -> Any:
        return super()._load_index() if is_sound(Path(self._index_path)) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if is_sound(Path(self._data_path(name))) else None


def kernel(function: F) -> F:
    """Compile a function that Python calls. It works in arrays that the caller allocates.

    Without Numba's runtime (``_nrt``) arrays are not reference-counted, which makes small functions free to call.
    Fast-math stays off, so that every machine rounds alike.
    """
    folder, before = cache_folder(SCHEDULING in function.__module__.split(".")), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder) if folder else before
    try:
        compiled = numba.njit(cache=folder is not None, _nrt=False, error_model="numpy", nogil=True)(function)
    finally:
        numba.config.CACHE_DIR = before
    if folder is not None and not numba.config.DISABLE_JIT:
        compiled._cache._cache_file.__class__ = _SealedFiles  # Numba has no public way to check what it loads
    return cast(F, compiled)


def _inner(function: F, forceinline: bool) -> F:
    if numba.config.DISABLE_JIT:
        return function
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False, "error_model": "numpy"}
    compiled = numba.njit(forceinline=forceinline, pipeline_class=LinkedOnlyCompiler, **options)(function)
    # Left alone, Numba compiles a function anew for each constant and each size of integer that it is called with.
    for_these = compiled.get_call_template
    compiled.get_call_template = lambda types, keywords: for_these([_plain(kind) for kind in types], keywords)
    return cast(F, compiled)


def _plain(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) and kind != numba.uint64 else kind


def step(function: F) -> F:
    """Compile a function that only kernels call."""
    return _inner(function, forceinline=False)


def inlined(function: F) -> F:
    """Compile a function that only kernels call, from their innermost loop."""
    return _inner(function, forceinline=True)


def pasted(function: F) -> F:
    """Copy a function into its callers before they are compiled. Only so can it return part of an array."""
    return cast(F, numba.njit(inline="always")(function))


@step
def copy_rows(source: Ints, target: Ints) -> None:
    """``target[:] = source``, which compiled code cannot say without allocating."""
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]
