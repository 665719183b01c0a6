"""Compiling the paper's two phases, and the routes."""

import numpy as np

from ..engines.cache import cache_folder
from ..engines.shortest_paths import graph_of, shortest_paths
from ..engines.warming import Say, compile_once
from .solving import solve_transport
from .statement.transport_problem import TransportProblem


def warm_up(say: Say | None = None, load: bool = False) -> None:
    compile_once(cache_folder(), _solve_something, "solver", say, load)


def _solve_something() -> None:
    """One vehicle for two loads, from a donor with more to give, takes the kernels that nearly every case needs.

    The others are compiled by the first process that calls them.
    """
    send, receive, ones = np.array([[3], [0]]), np.array([[0], [2]]), np.ones((1, 2))
    by_vehicle = np.ones(1), np.ones(1), np.ones(1, dtype=np.int64)
    problem = TransportProblem(send, receive, np.ones((2, 2)), ones, ones, *by_vehicle, hours=np.ones((1, 2, 2)))
    solve_transport(problem, "thorough")
    shortest_paths(
        graph_of(np.array([[0, 1]]), np.zeros(1, dtype=bool), np.ones(2, dtype=bool)), np.ones(1), np.arange(2)
    )
