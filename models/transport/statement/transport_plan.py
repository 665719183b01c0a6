"""Phase II's answer."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Ints, run_starts, total_cost, totals_by_site
from ...errors import SolverError
from ...loading.stowing import stowed
from .aims import terms_of
from .faults import fault_in
from .haul import Haul, Loading
from .losses import LATE_SHARE, losses
from .transport_problem import TransportProblem


@dataclass(frozen=True, eq=False)
class TransportPlan:
    """Whole ``units[lane, item]`` and ``trips[lane, vehicle]`` on ``lanes[lane] = (from, to)``.

    ``loads[lane, vehicle, item]`` says which type carries what. ``effort`` is that of the trips alone, and no plan that
    delivers the same units to each site takes less than ``lower_bound``.

    ``objective`` adds ``unit_effort`` and ``urgency``, and no plan that delivers the same units as punctually has less
    than ``objective_bound``. Under an ``effort_weight`` it also has the shortage that the plan could have relieved and
    does not, divided by that weight, and the bound holds for all plans.
    """

    lanes: Ints
    units: Ints
    trips: Ints
    undelivered: Ints
    effort: float
    lower_bound: float
    loads: Ints | None = None
    objective: float = 0.0
    objective_bound: float = 0.0


class Bounds(NamedTuple):
    """What is proven of a plan's ``effort`` and of its ``objective``."""

    effort: float = 0.0
    objective: float = 0.0


def make_plan(problem: TransportProblem, haul: Haul, loading: Loading, bounds: Bounds) -> TransportPlan:
    """Check a solver's answer, and join its links into lanes."""
    if fault := fault_in(haul, loading):
        raise SolverError(f"the transport plan cannot be carried out: {fault}")
    used = loading.units.any(axis=1)
    ends, units, trips = haul.ends[used], loading.units[used], loading.trips[used]
    loads = stowed(units, trips[..., None] * haul.capacity, haul.item_size)
    effort = total_cost(haul.effort[used], trips)
    objective = effort + total_cost(haul.unit_cost, loading.units) + _shortage_in_effort(problem, haul, loading)
    if (starts := np.flatnonzero(run_starts(ends))).size < len(ends):
        ends, units, trips, loads = ends[starts], *(np.add.reduceat(part, starts) for part in (units, trips, loads))
    undelivered = haul.receive - totals_by_site(ends[:, 1], units, len(haul.receive))
    lower_bound, objective_bound = _below(effort, bounds.effort), _below(objective, bounds.objective)
    return TransportPlan(ends, units, trips, undelivered, effort, lower_bound, loads, objective, objective_bound)


def _shortage_in_effort(problem: TransportProblem, haul: Haul, loading: Loading) -> float:
    if not problem.effort_weight:
        return 0.0
    left = losses(problem)
    terms = terms_of(haul, left, loading)
    return ((1 - LATE_SHARE) * terms.loss_on_time + LATE_SHARE * terms.loss - left.least) / problem.effort_weight


def _below(value: float, bound: float) -> float:
    """The bound, less any rounding that takes it past the value."""
    if bound > value * (1 + 1e-6) + 1e-9:
        raise SolverError(f"the lower bound {bound} is above the plan's own {value}")
    return min(max(bound, 0.0), value)
