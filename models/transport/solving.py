"""Phase II: flows and vehicles for an allocation."""

import copy
from dataclasses import fields
from typing import Any

import numpy as np

from .bounds import bounds_of
from .hastening import hastened
from .heuristic import search_loading
from .search.tuning import FAST, THOROUGH
from .statement.aims import best_of
from .statement.haul import haul_of
from .statement.losses import losses
from .statement.transport_plan import Bounds, TransportPlan, make_plan
from .statement.transport_problem import TransportProblem

SOLVERS = ("fast", "thorough", "exact")

SMALL = 8
"""Problems of up to this many sites × items come up again and again in a study, so their plans are kept."""

_solved: dict[tuple[Any, ...], TransportPlan] = {}


def solve_transport(problem: TransportProblem, solver: str = "fast", backend: str = "highs") -> TransportPlan:
    """A checked plan with proven lower bounds. ``backend`` is the Pyomo solver behind ``exact``.

    Every solver stops on counts and never on the clock, so one problem has one answer.
    """
    return _remembered(problem, solver, backend, True)


def plan_without_bounds(problem: TransportProblem, solver: str, backend: str) -> TransportPlan:
    """The same plan with bounds of zero, for simulations, in which nobody reads them."""
    return _remembered(problem, solver, backend, False)


def _remembered(problem: TransportProblem, solver: str, backend: str, with_bounds: bool) -> TransportPlan:
    if solver not in SOLVERS:
        raise ValueError(f"unknown solver '{solver}': choose from {', '.join(SOLVERS)}")
    if problem.send.size > SMALL:
        return _solve(problem, solver, backend, with_bounds)
    parts = [
        solver,
        backend,
        with_bounds,
        *(getattr(problem, f.name) for f in fields(problem) if f.name != "needs"),
    ]
    parts += vars(problem.needs).values() if problem.needs else []
    key = tuple((part.shape, part.dtype, part.tobytes()) if isinstance(part, np.ndarray) else part for part in parts)
    if key not in _solved:
        if len(_solved) >= 2000:
            _solved.clear()
        _solved[key] = _solve(problem, solver, backend, with_bounds)
    return copy.deepcopy(_solved[key])


def _solve(problem: TransportProblem, solver: str, backend: str, with_bounds: bool) -> TransportPlan:
    haul = haul_of(problem)
    if len(haul) == 0:
        return make_plan(problem, haul, haul.nothing(), Bounds())
    if solver == "exact":
        from .exact import exact_loading

        loading, bound = exact_loading(problem, haul, backend)
    else:
        loading, bound = search_loading(problem, haul, THOROUGH if solver == "thorough" else FAST)
    if problem.hours is not None and 0 < loading.units.sum() < haul.send.sum():
        sooner = hastened(haul, loading)
        if (sooner.units != loading.units).any():
            loading = best_of(haul, losses(problem), problem.effort_weight, sooner, loading)
    bounds = bounds_of(problem, haul, loading, bound, tight=solver != "fast") if with_bounds else Bounds()
    return make_plan(problem, haul, loading, bounds)
