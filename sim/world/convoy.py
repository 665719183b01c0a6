"""One convoy: where it is, and when the planner may expect it."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import simpy

from ...models.arrays import rows_with_any
from ...scenarios.case import Case
from ...scenarios.tables.arrays import Ints
from ..rules.routes import Link, Routes
from ..rules.trail import NO_ROAD, Stage
from ..rules.trip import Trip, hours_at_stop, sites_of, units_at_stops
from ..rules.working_day import WorkingDay

Call = tuple[int, bool, Ints | None, float]
"""At a stop: the site, whether anything is loaded, the units unloaded if any, and the tonnes carried away."""


def calls_of(trips: Sequence[Trip], case: Case) -> list[list[Call]]:
    """By trip and stop. They are worked out together, since numpy is slow on one stop at a time."""
    units = units_at_stops(trips, len(case.items))
    unloaded, tonnes = np.maximum(-units, 0), units.cumsum(axis=0) @ case.item_size[:, 0]
    calls = zip(
        [site for trip in trips for site, _ in trip.stops],
        rows_with_any(units > 0).tolist(),
        [unloaded[at] if unloads else None for at, unloads in enumerate(rows_with_any(unloaded).tolist())],
        tonnes.tolist(),
        strict=True,
    )
    return [list(itertools.islice(calls, len(trip.stops))) for trip in trips]


@dataclass(eq=False, slots=True)
class Convoy:
    """The vehicles of one ``trip``. They are at the node ``site``, or will be there and ready at the hour ``reaches``.

    They set out in ``period``, at the hour ``sent_h``, and have made so many ``calls`` of their ``programme``.
    Since the reading ``departs`` of their working ``day``'s clock they have been on the move, but for those calls.
    The roads ``ahead`` are in reverse, and those ``driven`` are in the roads' tonnes as far as ``weighed``.
    They keep to the ``planned`` routes while they can, and have ``stages`` if the run keeps a log.
    """

    trip: Trip
    programme: list[Call]
    planned: Routes
    number: int
    day: WorkingDay
    period: int
    sent_h: float
    home: int
    site: int
    departs: float
    reaches: float
    calls: int = 0
    weighed: int = 0
    is_at_stop: bool = False
    is_held_up: bool = False
    driven: list[Link] = field(default_factory=list)
    ahead: list[Link] = field(default_factory=list)
    stages: list[Stage] | None = None
    process: simpy.Process | None = None

    def spend(self, doing: str, hours: float, end: int, road: int = NO_ROAD) -> None:
        """So many working hours on what it does next, after which it is at the node ``end``."""
        reaches = self.day.after(self.reaches, hours)
        if self.stages is not None:
            self.stages.append(Stage(doing, self.reaches, reaches, self.site, end, road))
        self.site, self.reaches = end, reaches

    def route_on(self, trip: Trip, routes: Routes, speed: float) -> list[Link] | None:
        """To the next stop of this trip, if these routes lead to all that are left."""
        legs = [routes.links(*leg, speed) for leg in self._legs(trip)]
        return None if None in legs else legs[0]

    def way_back(self) -> list[Link]:
        """The roads driven, in reverse: the way home where one-way or closed roads leave no other."""
        sites = [self.home, *(site for _, site in self.driven)]
        return [(road, site) for (road, _), site in zip(self.driven, sites, strict=False)][::-1]

    def hours_to_go(self, case: Case, routes: Routes, now: float) -> Iterator[float]:
        """Until it reaches each stop that is left, and then until it is home, on these roads."""
        vehicle, start, site, work_h, outward_h = self.trip.vehicle, max(self.reaches, now), self.site, 0.0, 0.0
        for goal, units in self.trip.stops[self.calls :]:
            leg_h = self.leg_hours(site, goal, case, routes)
            work_h, outward_h, site = work_h + leg_h, outward_h + leg_h, goal
            yield self.day.after(start, work_h) - now
            work_h += hours_at_stop(case.fleet, vehicle, units)
        home_h = self.leg_hours(site, self.home, case, routes)
        if home_h == math.inf:
            speed = case.fleet.speed_kmh.item(vehicle)
            roads = self.ahead if self.calls == len(self.trip.stops) and self.ahead else self.driven
            home_h = outward_h + float(routes.road_km(speed)[[road for road, _ in roads]].sum()) / speed
        yield self.day.after(start, work_h + home_h) - now

    def leg_hours(self, start: int, goal: int, case: Case, routes: Routes) -> float:
        fleet, vehicle = case.fleet, self.trip.vehicle
        speed = fleet.speed_kmh.item(vehicle)
        if fleet.flight_km is not None and fleet.flies[vehicle]:
            return fleet.flight_km.item(start, goal) / speed
        if start >= len(case.sites):  # to ask from every junction would take too long, so its own route is tried first
            hours = float(routes.road_km(speed)[[road for road, _ in self.ahead]].sum()) / speed
            if hours < math.inf:
                return hours
        return routes.hours_between(start, goal, speed)

    def has_no_way(self, case: Case, routes: Routes) -> bool:
        """Whether it cannot get to all the stops that are left."""
        return routes.any_closed and any(
            self.leg_hours(*leg, case, routes) == math.inf for leg in self._legs(self.trip)
        )

    def _legs(self, trip: Trip) -> Iterator[tuple[int, int]]:
        return itertools.pairwise([self.site, *sites_of(trip)[self.calls :]])
