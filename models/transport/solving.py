"""Phase II: flows and vehicles for an allocation."""

import copy
from dataclasses import fields, replace
from typing import Any

import numpy as np

from .heuristic import search_plan
from .statement.transport_plan import TransportPlan
from .statement.transport_problem import TransportProblem

SOLVERS = ("fast", "thorough", "exact")

SMALL = 8
"""Problems of up to this many sites × items come up again and again in a study, so their plans are kept."""

_solved: dict[tuple[Any, ...], TransportPlan] = {}


def solve_transport(problem: TransportProblem, solver: str = "fast", backend: str = "highs") -> TransportPlan:
    """A feasible plan with a proven lower bound. ``backend`` is the Pyomo solver behind ``exact``.

    Every solver stops on counts and never on the clock, so one problem has one answer.
    """
    if solver not in SOLVERS:
        raise ValueError(f"unknown solver '{solver}': choose from {', '.join(SOLVERS)}")
    if problem.send.size > SMALL:
        return _solve(problem, solver, backend)
    parts = [getattr(problem, field.name) for field in fields(problem) if field.name != "needs"]
    parts += vars(problem.needs).values() if problem.needs else []
    key = solver, backend, *((p.shape, p.dtype, p.tobytes()) if isinstance(p, np.ndarray) else p for p in parts)
    if key not in _solved:
        if len(_solved) >= 2000:
            _solved.clear()
        _solved[key] = _solve(problem, solver, backend)
    return copy.deepcopy(_solved[key])


def _solve(problem: TransportProblem, solver: str, backend: str) -> TransportPlan:
    if solver == "exact":
        from .exact import exact_plan

        found = exact_plan(problem, backend)
        if found.lower_bound >= found.effort * (1 - 1e-6):
            return found
        # Branch and bound met its node limit first, and then the search often has the better plan.
        other = _solve(problem, "thorough", backend)
        if other.undelivered.any() or (not found.undelivered.any() and other.effort >= found.effort):
            return found
        bound = other.lower_bound if found.undelivered.any() else max(other.lower_bound, found.lower_bound)
        return replace(other, lower_bound=min(bound, other.effort))
    return search_plan(problem, thorough=solver == "thorough")
