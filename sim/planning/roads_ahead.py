"""The roads as the planner expects them to be later on."""

import functools
from collections.abc import Sequence

import numpy as np

from ...models.arrays import Floats
from ...scenarios.case import Case
from ..rules.facts import Facts
from ..rules.routes import INSTANT, Routes

Repairs = Sequence[tuple[list[int], float]]
"""The roads of each job, and the hours until the planner expects it to be done."""


def hours_later(seen: Facts, repairs: Repairs, hours: float) -> Floats:
    routes = routes_later(seen, repairs, hours)
    return seen.lane_hours if routes is seen.routes else routes.hours(seen.case.fleet)


def routes_later(seen: Facts, repairs: Repairs, hours: float) -> Routes:
    """So many hours on: at the forecast's mean availability, where today's says nothing of it."""
    case, damage = seen.case, seen.damage.copy()
    period = seen.period - 1 + int((seen.elapsed_h + hours + INSTANT) // case.period_hours)
    for roads, done_h in repairs:
        if done_h <= hours + INSTANT:
            damage[roads] = 1.0
    availability = damage * _mean_availability(case, period, _road_chances(seen, period))
    if period < seen.period:
        availability = np.where(damage > seen.damage, availability, seen.availability)
    return seen.routes if (availability == seen.availability).all() else _routes(case, availability.tobytes())


def _road_chances(seen: Facts, period: int) -> tuple[float, ...]:
    """Of the road scenarios. If they are the need scenarios, what is known of the needs says something of them."""
    if seen.case.settings.roads_apart:
        return tuple(seen.case.availability.probability[period])
    return tuple(seen.case.forecast.belief(period, seen.heard).demand[0])


@functools.lru_cache(maxsize=16)
def _mean_availability(case: Case, period: int, chances: tuple[float, ...]) -> Floats:
    return np.asarray(np.array(chances) @ case.availability.scaled(case.availability.point[period]))


@functools.lru_cache(maxsize=8)
def _routes(case: Case, availability: bytes) -> Routes:
    return Routes(case.network, np.frombuffer(availability).copy())
