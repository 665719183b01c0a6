"""The roads as the planner expects them to be later on."""

import functools
import weakref
from collections.abc import Sequence

import numpy as np

from ...models.arrays import Floats
from ...scenarios.case import Case
from ..rules.facts import Facts
from ..rules.routes import INSTANT, Routes

MOST_KEPT = 8

Repairs = Sequence[tuple[list[int], float]]
"""The roads of each job, and the hours until the planner expects it to be done."""


_later_routes = weakref.WeakKeyDictionary[Routes, dict[bytes, Routes]]()
"""By today's routes, those for other availabilities."""


def expected_hours(seen: Facts, repairs: Repairs, hours: float) -> Floats:
    """``lane_hours`` so many hours on."""
    return _routes(seen, _availability(seen, repairs, hours)).hours(seen.case.fleet)


def routes_to_wait_for(seen: Facts, repairs: Repairs, hours: float) -> Routes:
    """The routes so many hours on, where a road that is open now is no better than now.

    A convoy speeds up when its road is repaired, so it gains nothing by waiting for that.
    """
    later = _availability(seen, repairs, hours)
    return _routes(seen, np.where(seen.availability > 0, np.minimum(seen.availability, later), later))


def hours_to_wait_for(seen: Facts, repairs: Repairs, hours: float) -> Floats:
    routes = routes_to_wait_for(seen, repairs, hours)
    return seen.lane_hours if routes is seen.routes else routes.hours(seen.case.fleet)


def _availability(seen: Facts, repairs: Repairs, hours: float) -> Floats:
    """The forecast's mean, where today's says nothing of it."""
    case, damage = seen.case, seen.damage.copy()
    period = seen.period - 1 + int((seen.elapsed_h + hours + INSTANT) // case.period_hours)
    for roads, done_h in repairs:
        if done_h <= hours + INSTANT:
            damage[roads] = 1.0
    availability = damage * _mean_availability(case, period, _road_chances(seen, period))
    return availability if period >= seen.period else np.where(damage > seen.damage, availability, seen.availability)


def _road_chances(seen: Facts, period: int) -> tuple[float, ...]:
    """Of the road scenarios. If they are the need scenarios, what is known of the needs says something of them."""
    if seen.case.settings.roads_apart:
        return tuple(seen.case.availability.probability[period])
    return tuple(seen.case.forecast.belief(period, seen.heard).demand[0])


@functools.lru_cache(maxsize=16)
def _mean_availability(case: Case, period: int, chances: tuple[float, ...]) -> Floats:
    return np.asarray(np.array(chances) @ case.availability.scaled(case.availability.point[period]))


def _routes(seen: Facts, availability: Floats) -> Routes:
    if (availability == seen.availability).all():
        return seen.routes
    known = _later_routes.setdefault(seen.routes, {})
    if (key := availability.tobytes()) not in known:
        if len(known) >= MOST_KEPT:
            known.clear()
        known[key] = Routes(seen.case.network, availability, seen.routes)
    return known[key]
