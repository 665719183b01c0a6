"""Compiling the paper's two phases, and the routes."""

import numpy as np

from ..allocation.reach import bottleneck
from ..engines.cache import cache_folder
from ..engines.interior import solve_interior
from ..engines.program import Program
from ..engines.shortest_paths import graph_of, shortest_paths
from ..engines.warming import Say, compile_once
from ..loading.stowing import stowed
from .linear.likely_links import likely_links
from .solving import solve_transport
from .statement.haul import haul_of
from .statement.transport_problem import TransportProblem


def warm_up(say: Say | None = None, load: bool = False) -> None:
    compile_once(cache_folder(), _solve_something, "solver", say, load)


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
