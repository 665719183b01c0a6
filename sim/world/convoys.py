"""Convoys on the road, and the vehicles that they take."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...models.shares import apportion
from ...scenarios.case import Case
from ...scenarios.tables.arrays import Ints
from ..rules.dispatch import NO_BASE
from ..rules.facts import Cargo
from ..rules.routes import INSTANT, Link, Routes
from ..rules.trail import NO_ROAD, ConvoyTrail, Stage
from .clock import Clock, Process
from .ledger import Ledger
from .roads import Roads


@dataclass(eq=False, slots=True)
class Convoy:
    """``count`` vehicles of one type on one lane. It is at ``site``, or will be there at the hour ``reaches``.

    It left in ``period``, and has been on the move since ``departs``, but for the handling. The roads ``ahead`` are in
    reverse. It has ``stages`` if the run keeps a log.
    """

    origin: int
    end: int
    vehicle: int
    count: int
    units: Ints
    tonnes: float
    base: int = NO_BASE
    period: int = 0
    site: int = -1
    departs: float = 0.0
    reaches: float = 0.0
    has_cargo: bool = False
    driven: list[Link] = field(default_factory=list)
    ahead: list[Link] = field(default_factory=list)
    stages: list[Stage] | None = None

    @property
    def home(self) -> int:
        return self.origin if self.base == NO_BASE else self.base

    def add_stage(self, doing: str, hours: float, end: int, road: int = NO_ROAD) -> None:
        """What it does next, from where and when it is last known to be."""
        assert self.stages is not None
        self.stages.append(Stage(doing, self.reaches, self.reaches + hours, self.site, end, road))


class Traffic:
    """Runs each convoy as a process: to the donor, handling, the way out, delivery, the way home."""

    def __init__(self, clock: Clock, case: Case, roads: Roads, ledger: Ledger, came_home: Callable[[], None]) -> None:
        self.clock, self.case, self.roads, self.ledger, self._came_home = clock, case, roads, ledger, came_home
        self.trips, self.drive_hours = [0] * len(case.vehicles), [0.0] * len(case.vehicles)
        self.outbound: dict[Convoy, None] = {}
        self.trails: list[ConvoyTrail] = []
        self._busy, self._busy_at = [0] * len(case.vehicles), np.zeros(case.fleet.at_base.shape[1:], dtype=np.int64)
        fleet = case.fleet
        self._speed, self._handling, self._flies = (
            x.tolist() for x in (fleet.speed_kmh, fleet.handling_h, fleet.flies)
        )

    def idle(self, period: int) -> tuple[Ints, Ints | None]:
        """By type, and by base if there are any. A vehicle that is moved to another base gets there once it is home."""
        fleet = self.case.fleet
        idle = np.maximum(fleet.count[period] - self._busy, 0)
        if not fleet.based.any():
            return idle, None
        free = np.maximum(fleet.at_base[period] - self._busy_at, 0)
        return idle, apportion(idle, free, self.case.site_rank)

    def send(self, convoy: Convoy, planned: Routes) -> None:
        """Start a convoy on the planner's routes. Its cargo has been set aside."""
        self._take(convoy, convoy.count)
        self.trips[convoy.vehicle] += convoy.count
        convoy.period, convoy.site = self.clock.period, convoy.home
        convoy.departs = convoy.reaches = self.clock.now
        self.outbound[convoy] = None
        if self.clock.log is not None:
            convoy.stages, load = [], (convoy.vehicle, convoy.count, convoy.units)
            self.trails.append(ConvoyTrail(convoy.origin, convoy.end, *load, convoy.stages))
            self._note("loaded", convoy, cargo=True)
        self.clock.process(self._trip(convoy, planned))

    def _take(self, convoy: Convoy, count: int) -> None:
        self._busy[convoy.vehicle] += count
        if convoy.base != NO_BASE:
            self._busy_at[convoy.base, convoy.vehicle] += count

    def cargo(self, seen: Routes, before: int | None = None) -> tuple[Cargo, ...]:
        """What is under way, or left ``before`` a period, with the hours to go on the roads as they are seen."""
        convoys = [convoy for convoy in self.outbound if before is None or convoy.period < before]
        return tuple(Cargo(convoy.end, convoy.units.copy(), self._hours_to_go(convoy, seen)) for convoy in convoys)

    def _hours_to_go(self, convoy: Convoy, seen: Routes) -> float:
        hours, site = max(convoy.reaches - self.clock.now, 0.0), convoy.site
        if not convoy.has_cargo:
            hours, site = (
                hours + self._leg_hours(convoy, site, convoy.origin, seen) + self._handling[convoy.vehicle],
                convoy.origin,
            )
        return hours + self._leg_hours(convoy, site, convoy.end, seen)

    def _leg_hours(self, convoy: Convoy, start: int, goal: int, routes: Routes) -> float:
        flight_km, speed = self.case.fleet.flight_km, self._speed[convoy.vehicle]
        if flight_km is not None and self._flies[convoy.vehicle]:
            return float(flight_km[start, goal] / speed)
        if start >= len(self.case.sites):  # to ask from every junction would take too long
            return self._hours_on_its_route(convoy, routes)
        return routes.hours_between(start, goal, speed)

    def _hours_on_its_route(self, convoy: Convoy, routes: Routes) -> float:
        speed = self._speed[convoy.vehicle]
        hours = float(routes.road_km(speed)[[road for road, _ in convoy.ahead]].sum()) / speed
        return hours if hours < math.inf else routes.hours_between(convoy.site, convoy.ahead[0][1], speed)

    def finish(self) -> None:
        """Count the outbound legs that outlast the horizon. One that is stuck counts up to the horizon."""
        horizon = self.clock.now
        self.roads.freeze()
        while self.outbound and self.clock.peek() < math.inf:
            self.clock.step()
        for convoy in self.outbound:
            self.drive_hours[convoy.vehicle] += convoy.count * (max(convoy.reaches, horizon) - convoy.departs)

    def _trip(self, convoy: Convoy, planned: Routes) -> Process:
        if convoy.site != convoy.origin:
            yield from self._travel(convoy, convoy.origin, planned, "to the donor")
            self._note("at the donor", convoy)
        handling, empty_roads = self._handling[convoy.vehicle], len(convoy.driven)
        if convoy.stages is not None:
            convoy.add_stage("loading", handling, convoy.site)
        convoy.departs, convoy.reaches, convoy.has_cargo = convoy.departs + handling, convoy.reaches + handling, True
        yield from self._travel(convoy, convoy.end, planned, "outbound")
        del self.outbound[convoy]
        self.drive_hours[convoy.vehicle] += convoy.count * (convoy.reaches - convoy.departs)
        for road, _ in convoy.driven[empty_roads:]:
            self.roads.tonnes[road] += convoy.tonnes
        self._note("arrived", convoy, cargo=True)
        if self.roads.period_end == math.inf:
            return
        self.ledger.deliver(convoy.end, convoy.units, convoy.reaches)
        yield from self._travel(convoy, convoy.home, self.roads.routes, "homeward")
        self._take(convoy, -convoy.count)
        self._note("home", convoy)
        self._came_home()

    def _travel(self, convoy: Convoy, goal: int, routes: Routes, way: str) -> Process:
        if self._flies[convoy.vehicle]:
            hours = self._leg_hours(convoy, convoy.site, goal, routes)
            if convoy.stages is not None:
                convoy.add_stage(way, hours, goal)
            convoy.site, convoy.reaches = goal, convoy.reaches + hours
            yield self.clock.timeout(max(convoy.reaches - self.clock.now, 0.0))
        else:
            route = routes.links(convoy.site, goal, self._speed[convoy.vehicle])
            yield from self._drive(convoy, _way_back(convoy) if route is None else route, goal, way)

    def _drive(self, convoy: Convoy, route: list[Link], goal: int, way: str) -> Process:
        """Each road takes as long as its availability on entry says. Events are needed only where that may change."""
        clock, roads, speed, convoy.ahead = self.clock, self.roads, self._speed[convoy.vehicle], route[::-1]
        road_km, is_logged = roads.routes.road_km(speed), convoy.stages is not None
        while convoy.ahead:
            road = convoy.ahead[-1][0]
            if road_km.item(road) == math.inf or convoy.reaches >= roads.steady_until:
                yield from self._catch_up(convoy)
                road_km = roads.routes.road_km(speed)
            if (km := road_km.item(road)) < math.inf:
                if is_logged:
                    convoy.add_stage(way, km / speed, convoy.ahead[-1][1], road)
                convoy.driven.append(convoy.ahead.pop())
                convoy.site, convoy.reaches = convoy.driven[-1][1], convoy.reaches + km / speed
            elif (detour := roads.routes.links(convoy.site, goal, speed)) is not None:
                self._note("rerouted", convoy, road=roads.network.names[road], way=way)
                convoy.ahead = detour[::-1]
            else:
                self._note("waiting", convoy, road=roads.network.names[road], way=way)
                if is_logged:
                    convoy.add_stage("waiting", math.inf, convoy.site, road)
                while roads.routes.availability[road] == 0 and not roads.routes.links(convoy.site, goal, speed):
                    yield roads.changed
                convoy.reaches, road_km = clock.now, roads.routes.road_km(speed)
        yield clock.timeout(max(convoy.reaches - clock.now, 0.0))

    def _catch_up(self, convoy: Convoy) -> Process:
        """Wait until the convoy is at its next site, and for whatever happens to the roads at that very instant."""
        clock, roads = self.clock, self.roads
        yield clock.timeout(max(convoy.reaches - clock.now, 0.0))
        while roads.period_end <= clock.now + INSTANT:
            yield roads.changed
        for hour in [hour for hour in roads.due if hour <= clock.now + INSTANT]:
            yield clock.timeout(max(hour - clock.now, 0.0))

    def _note(self, event: str, convoy: Convoy, cargo: bool = False, **more: str) -> None:
        if self.clock.log is not None:
            case = self.case
            facts = {"from": case.sites[convoy.origin], "to": case.sites[convoy.end], **more}
            facts |= {} if convoy.base == NO_BASE else {"base": case.sites[convoy.base]}
            units = {"cargo": dict(zip(case.items, convoy.units.tolist(), strict=True))} if cargo else {}
            self.clock.note(event, **facts, vehicle=case.vehicles[convoy.vehicle], count=convoy.count, **units)


def _way_back(convoy: Convoy) -> list[Link]:
    """The roads driven, in reverse: the way home where one-way or closed roads leave no other."""
    sites = [convoy.home, *(site for _, site in convoy.driven)]
    return [(road, site) for (road, _), site in zip(convoy.driven, sites, strict=False)][::-1]
