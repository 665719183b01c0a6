"""The ``fast`` and ``thorough`` solvers of Phase II."""

from .rationing.ration import ration
from .routing import deliver_all, reroute
from .search.tuning import Pace
from .statement.aims import best_of
from .statement.haul import Haul, Loading
from .statement.losses import losses
from .statement.transport_problem import TransportProblem


def search_loading(problem: TransportProblem, haul: Haul, pace: Pace) -> tuple[Loading, float | None]:
    """Deliver everything on time or, where that is out of reach or may not pay, choose the cargo and then route it.

    Also returns a bound on the objective, if one came to hand.
    """
    if not problem.effort_weight:
        on_time = haul.late_h == 0
        if found := deliver_all(haul if on_time.all() else haul.only(on_time), pace):
            return haul.widened(on_time, found[0]), found[1]
    left, weight = losses(problem), problem.effort_weight
    loading, bound = ration(haul, left, weight, pace.thorough)
    if loading.units.any():
        loading = best_of(haul, left, weight, loading, reroute(haul, left, loading, not weight, pace))
    return loading, (bound - left.least) / weight if weight else None
