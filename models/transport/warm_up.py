"""Compiling the solver once, before the workers start, so that they all load it from the cache."""

import contextlib
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..allocation.reach import bottleneck
from ..engines.cache import cache_folder, is_sound
from ..engines.interior import solve_interior
from ..engines.program import Program
from ..engines.shortest_paths import graph_of, shortest_paths
from ..loading.stowing import stowed
from .linear.likely_links import likely_links
from .solving import solve_transport
from .statement.haul import haul_of
from .statement.transport_problem import TransportProblem

_MARK = "ready"


def warm_up(say: Callable[[str], None] | None = None, load: bool = False) -> None:
    """Compile the kernels unless the cache has them, and ``say`` so. With ``load``, have them ready in this process."""
    from filelock import FileLock

    folder = cache_folder()
    with FileLock(folder / "lock") if folder else contextlib.nullcontext():
        if folder is not None and _is_ready(folder):
            return _solve_something() if load else None
        later = "later calls use the cache" if folder else "no folder is writable, so set NUMBA_CACHE_DIR to keep it"
        if say is not None:
            say(f"Compiling the solver, which takes about half a minute; {later}.")
        _solve_something()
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


def _solve_something() -> None:
    """One vehicle for two loads, from a donor with more to give, takes every kernel that a small problem can."""
    send, receive, ones = np.array([[3], [0]]), np.array([[0], [2]]), np.ones((1, 2))
    by_vehicle = np.ones(1), np.ones(1), np.ones(1, dtype=np.int64)
    problem = TransportProblem(send, receive, np.ones((2, 2)), ones, ones, *by_vehicle, hours=np.ones((1, 2, 2)))
    solve_transport(problem, "thorough")
    likely_links(haul_of(problem))
    bottleneck(np.array([-1, 1]), np.eye(2, dtype=bool))
    first = np.zeros(1, dtype=np.int64)
    solve_interior(Program(np.ones(1), np.ones(1), np.ones(1), first, first, np.ones(1)), first, gap=1.0)
    stowed(np.ones((1, 1), dtype=np.int64), ones[None], ones)
    shortest_paths(
        graph_of(np.array([[0, 1]]), np.zeros(1, dtype=bool), np.ones(2, dtype=bool)), np.ones(1), np.arange(2)
    )
