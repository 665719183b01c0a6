"""What can be proven of a plan."""

from dataclasses import replace

import numpy as np

from ..arrays import rows_with_any, totals_by_site
from .linear.cuts import tightened_bound
from .linear.relaxation import relax
from .routing import as_punctual
from .statement.haul import Haul, Loading, haul_of
from .statement.transport_plan import Bounds
from .statement.transport_problem import TransportProblem


def bounds_of(problem: TransportProblem, haul: Haul, loading: Loading, known: float | None, tight: bool) -> Bounds:
    """``known`` is a bound on the objective that the solver has already. ``tight`` bounds use rounding cuts."""
    if not loading.units.any():
        return Bounds(0.0, known or 0.0)
    objective = known or 0.0
    if not problem.effort_weight:
        objective = _least_cost(as_punctual(haul, loading, haul.send), known, tight)
        if not haul.unit_cost.any() and not haul.late_h.any():
            return Bounds(objective, objective)
    by_effort = haul_of(replace(problem, deadline_h=np.inf, urgency=0.0))
    by_effort = replace(by_effort, unit_cost=np.zeros(by_effort.most.shape))
    received = totals_by_site(haul.ends[:, 1], loading.units, len(haul.send))
    return Bounds(_least_cost(by_effort.delivering(haul.send, received), None, tight), objective)


def least_effort(problem: TransportProblem) -> float:
    """No plan that delivers all of a problem's cargo, however late, takes less."""
    haul = haul_of(replace(problem, deadline_h=np.inf, urgency=0.0))
    return _least_cost(replace(haul, unit_cost=np.zeros(haul.most.shape)), None, tight=True) if len(haul) else 0.0


def _least_cost(haul: Haul, known: float | None, tight: bool) -> float:
    if known is not None and not tight:
        return known
    haul = haul.only(rows_with_any(haul.most))
    return max(relax(haul).bound if known is None else known, tightened_bound(haul) if tight else 0.0)
