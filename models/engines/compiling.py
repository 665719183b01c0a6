"""How kernels are compiled with Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from ..arrays import Ints
from .cache import cache_folder

F = TypeVar("F", bound=Callable[..., Any])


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


def pasted(function: F) -> F:
    """Copy a function into its callers before they are compiled. Only so can it return part of an array."""
    return cast(F, numba.njit(inline="always")(function))


@step
def copy_rows(source: Ints, target: Ints) -> None:
    """``target[:] = source``, which compiled code cannot say without allocating."""
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]
