"""The roads as the planner expects them to be later on."""

import functools
import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...models.arrays import Floats
from ...models.scheduling.problem import MOMENT
from ...scenarios.case import Case
from ..rules.facts import Facts
from ..rules.routes import INSTANT, Routes

MOST_KEPT = 8

Repairs = Sequence[tuple[list[int], float]]
"""The roads of each job, and the hours until the planner expects it to be done."""


_later_routes = weakref.WeakKeyDictionary[Routes, dict[bytes, Routes]]()
"""By today's routes, those for other availabilities."""


@dataclass(frozen=True, eq=False)
class Foresight(Facts):
    """The facts, with someone to ask when the crews should be done."""

    _foresee_repairs: Callable[[Facts], Repairs] | None = field(default=None, kw_only=True, repr=False)

    @functools.cached_property
    def _repairs_due(self) -> Repairs:
        return [] if self._foresee_repairs is None or (self.damage == 1).all() else self._foresee_repairs(self)

    @functools.cached_property
    def _hours_from_now(self) -> Floats:
        """``lane_hours``; but a convoy that would crawl for much of the horizon speeds up when its road is repaired."""
        hours = self.lane_hours
        if (crawls := np.isfinite(hours) & (hours > self.horizon_h / 2)).any():
            for done_h in _some(
                [done_h for roads, done_h in self._repairs_due if self.damage[roads].all()], self.horizon_h
            ):
                mended = _availability(self, done_h) * (self.availability > 0)
                hours = np.where(
                    crawls, np.minimum(hours, done_h + _routes(self, mended).hours(self.case.fleet)), hours
                )
        return hours


def reopenings(seen: Foresight) -> list[float]:
    """The hours until some of this period's repairs of closed roads are done."""
    done_h = (
        [] if seen.damage.all() else [done_h for roads, done_h in seen._repairs_due if not seen.damage[roads].all()]
    )
    return _some(done_h, seen.case.period_hours - seen.elapsed_h)


def _some(hours: list[float], limit_h: float) -> list[float]:
    """The first and the last before the limit. Each costs a search for all routes."""
    within = sorted({each for each in hours if MOMENT < each < limit_h - MOMENT})
    return within[:1] + within[1:][-1:]


def expected_hours(seen: Foresight, hours: float) -> Floats:
    """``lane_hours`` so many hours on."""
    return _routes(seen, _availability(seen, hours)).hours(seen.case.fleet)


def routes_to_wait_for(seen: Foresight, hours: float) -> Routes:
    """The routes so many hours on, where a road that is open now is no better than now.

    A convoy speeds up when its road is repaired, so it gains nothing by waiting for that.
    """
    if not hours:
        return seen.routes
    later = _availability(seen, hours)
    return _routes(seen, np.where(seen.availability > 0, np.minimum(seen.availability, later), later))


def hours_to_wait_for(seen: Foresight, hours: float) -> Floats:
    routes = routes_to_wait_for(seen, hours)
    return seen._hours_from_now if routes is seen.routes else routes.hours(seen.case.fleet)


def _availability(seen: Foresight, hours: float) -> Floats:
    """The forecast's mean, where today's says nothing of it."""
    case, damage = seen.case, seen.damage.copy()
    period = seen.period - 1 + int((seen.elapsed_h + hours + INSTANT) // case.period_hours)
    for roads, done_h in seen._repairs_due:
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
