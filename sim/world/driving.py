"""A convoy on its way from one place to the next."""

import math
from collections.abc import Callable

from ...scenarios.case import Case
from ..rules.routes import INSTANT, Link, Routes
from ..rules.trail import NO_ROAD, Stage
from .clock import Clock, Process
from .convoy import Convoy
from .roads import Roads


class Driving:
    """Each road takes as long as its availability on entry says, unless it is repaired meanwhile.

    A convoy is moved on ahead of the clock for as long as no road can change, so events are needed only where one may.
    """

    def __init__(self, clock: Clock, case: Case, roads: Roads, note: Callable[..., None]) -> None:
        self.clock, self.case, self.roads, self._note = clock, case, roads, note
        self._speed, self._flies = case.fleet.speed_kmh.tolist(), case.fleet.flies.tolist()

    def travel(self, convoy: Convoy, goal: int, routes: Routes, way: str) -> Process:
        """It sets out on these ``routes``. ``way`` says what for."""
        if self._flies[convoy.trip.vehicle]:
            return self._fly(convoy, goal, routes, way)
        route = routes.links(convoy.site, goal, self._speed[convoy.trip.vehicle])
        return self._drive(convoy, convoy.way_back() if route is None else route, goal, way)

    def _fly(self, convoy: Convoy, goal: int, routes: Routes, way: str) -> Process:
        convoy.is_at_stop = False
        convoy.spend(way, convoy.leg_hours(convoy.site, goal, self.case, routes), goal)
        yield from self.clock.reach(convoy.reaches)

    def _drive(self, convoy: Convoy, route: list[Link], goal: int, way: str) -> Process:
        roads, speed, resumes = self.roads, self._speed[convoy.trip.vehicle], convoy.day.resumes
        convoy.ahead, road_km, entered = route[::-1], roads.routes.road_km(speed), NO_ROAD
        steady_until = roads.steady_until
        while convoy.ahead:
            road, node = convoy.ahead[-1]
            if (km := road_km.item(road)) == math.inf or resumes(convoy.reaches) >= steady_until:
                yield from self._heed_repair(convoy, entered)
                yield from self._catch_up(convoy)
                road_km, steady_until, entered = roads.routes.road_km(speed), roads.steady_until, NO_ROAD
                km = road_km.item(road)
            if km < math.inf:
                convoy.spend(way, km / speed, node, road)
                convoy.driven.append(convoy.ahead.pop())
                convoy.is_at_stop, entered = False, road
            elif (detour := roads.routes.links(convoy.site, goal, speed)) is not None:
                self._note("rerouted", convoy, road=roads.network.names[road], way=way)
                convoy.ahead = detour[::-1]
            else:
                yield from self._wait(convoy, road, goal, way)
                road_km, steady_until = roads.routes.road_km(speed), roads.steady_until
        if roads.is_damaged(entered):
            yield from self._heed_repair(convoy, entered)
        yield from self.clock.reach(convoy.reaches)

    def _heed_repair(self, convoy: Convoy, road: int) -> Process:
        if self.roads.is_damaged(road):
            convoy.reaches = yield from self.roads.passing(road, convoy.reaches, convoy.day)
            if convoy.stages:
                convoy.stages[-1] = convoy.stages[-1]._replace(ends_h=convoy.reaches)

    def _catch_up(self, convoy: Convoy) -> Process:
        """Wait until the convoy can enter its next road, and for whatever happens to the roads at that very instant."""
        clock, roads = self.clock, self.roads
        yield clock.timeout(max(convoy.day.resumes(convoy.reaches) - clock.now, 0.0))
        while roads.period_end <= clock.now + INSTANT:
            yield roads.changed
        for hour in [hour for hour in roads.due if hour <= clock.now + INSTANT]:
            yield clock.timeout(max(hour - clock.now, 0.0))

    def _wait(self, convoy: Convoy, road: int, goal: int, way: str) -> Process:
        """Until this road opens, or a way round it."""
        roads, speed = self.roads, self._speed[convoy.trip.vehicle]
        self._note("waiting", convoy, road=roads.network.names[road], way=way)
        if convoy.stages is not None:
            convoy.stages.append(Stage("waiting", convoy.reaches, math.inf, convoy.site, convoy.site, road))
        convoy.is_held_up = True
        while roads.routes.availability[road] == 0 and not roads.routes.links(convoy.site, goal, speed):
            yield roads.changed
        convoy.reaches, convoy.is_held_up = self.clock.now, False
