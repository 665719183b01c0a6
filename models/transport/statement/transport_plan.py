"""Phase II's answer."""

from dataclasses import dataclass

from ...arrays import Ints, totals_by_site
from ...errors import SolverError
from .transport_problem import TransportProblem


@dataclass(frozen=True, eq=False)
class TransportPlan:
    """Whole ``units[lane, item]`` and ``trips[lane, vehicle]`` on ``lanes[lane] = (from, to)``.

    No plan that delivers the same units to each site takes less effort than ``lower_bound``.
    """

    lanes: Ints
    units: Ints
    trips: Ints
    undelivered: Ints
    effort: float
    lower_bound: float


def make_plan(problem: TransportProblem, lanes: Ints, units: Ints, trips: Ints, lower_bound: float) -> TransportPlan:
    """A plan of the lanes that carry something."""
    used = units.any(axis=1)
    lanes, units, trips = lanes[used], units[used], trips[used]
    effort = float((problem.efforts(lanes) * trips).sum())
    undelivered = problem.receive - totals_by_site(lanes[:, 1], units, len(problem.receive))
    if lower_bound > effort * (1 + 1e-6) + 1e-9:
        raise SolverError(f"the lower bound {lower_bound} is above the plan's effort {effort}")
    return TransportPlan(lanes, units, trips, undelivered, effort, min(max(lower_bound, 0.0), effort))
