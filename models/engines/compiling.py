"""How kernels are compiled with Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from ..arrays import Ints
from .cache import SCHEDULING, cache_folder
from .first_calls import in_turn
from .numba_internals import compile_for_plain_types, only_linked, seal_cache_files, without_runtime

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", **without_runtime()}
"""Fast-math stays off, so that every machine rounds alike."""
_ONLY_LINKED = only_linked()


def kernel(function: F) -> F:
    """Compile a function that Python calls, when it first does. It works in arrays that the caller allocates."""
    folder, before = cache_folder(SCHEDULING in function.__module__.split(".")), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder) if folder else before
    try:
        compiled = numba.njit(cache=folder is not None, nogil=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = before
    if not numba.config.DISABLE_JIT:
        seal_cache_files(compiled)
        compiled.compile = in_turn(compiled.compile, folder and folder / f"{function.__name__}.lock")
    return cast(F, compiled)


def _inner(function: F, **options: Any) -> F:
    if numba.config.DISABLE_JIT:
        return function
    compiled = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS, **options)(function)
    compile_for_plain_types(compiled)
    return cast(F, compiled)


def step(function: F) -> F:
    """Compile a function that only kernels call."""
    return _inner(function, **_ONLY_LINKED)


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
