"""Convoys on the road, and the pool of vehicles."""

import math
from collections.abc import Generator
from dataclasses import dataclass, field

import simpy

from ...scenarios.case import Case
from ...scenarios.tables.arrays import Ints
from ..records import Cargo
from ..routes import Link, Routes
from .clock import INSTANT, Clock
from .ledger import Ledger
from .roads import Roads

Process = Generator[simpy.Event, None, None]


@dataclass(eq=False, slots=True)
class Convoy:
    """``count`` vehicles of one type on one lane. It is at ``site``, or will be there at the hour ``reaches``."""

    origin: int
    end: int
    vehicle: int
    count: int
    units: Ints
    tonnes: float
    site: int = -1
    departs: float = 0.0
    reaches: float = 0.0
    driven: list[Link] = field(default_factory=list)

    def way_back(self) -> list[Link]:
        """The roads driven, in reverse: the way home where one-way or closed roads leave no other."""
        sites = [self.origin, *(site for _, site in self.driven)]
        return [(road, site) for (road, _), site in zip(self.driven, sites, strict=False)][::-1]


class Traffic:
    """Runs each convoy as a process: handling, the way out, delivery, the way home."""

    def __init__(self, clock: Clock, case: Case, roads: Roads, ledger: Ledger) -> None:
        self.clock, self.case, self.roads, self.ledger = clock, case, roads, ledger
        self.busy, self.trips = [0] * len(case.vehicles), [0] * len(case.vehicles)
        self.drive_hours = [0.0] * len(case.vehicles)
        self.outbound: dict[Convoy, None] = {}
        self._speed, self._handling = case.fleet.speed_kmh.tolist(), case.fleet.handling_h.tolist()

    def send(self, convoy: Convoy, planned: Routes) -> None:
        """Start a loaded convoy on the planner's route."""
        self.busy[convoy.vehicle] += convoy.count
        self.trips[convoy.vehicle] += convoy.count
        convoy.site = convoy.origin
        convoy.departs = convoy.reaches = self.clock.now + self._handling[convoy.vehicle]
        self.outbound[convoy] = None
        self._note("loaded", convoy, cargo=True)
        self.clock.process(self._trip(convoy, planned.links(convoy.origin, convoy.end) or []))

    def cargo(self, seen: Routes) -> tuple[Cargo, ...]:
        """What is under way, with the hours still to go on the roads as the planner sees them."""
        return tuple(
            Cargo(
                c.end,
                c.units.copy(),
                max(c.reaches - self.clock.now, 0) + seen.km[c.site, c.end] / self._speed[c.vehicle],
            )
            for c in self.outbound
        )

    def finish(self) -> None:
        """Count the outbound legs that outlast the horizon. One that is stuck counts up to the horizon."""
        horizon = self.clock.now
        self.roads.freeze()
        while self.outbound and self.clock.peek() < math.inf:
            self.clock.step()
        for convoy in self.outbound:
            self.drive_hours[convoy.vehicle] += convoy.count * (max(convoy.reaches, horizon) - convoy.departs)

    def _trip(self, convoy: Convoy, route: list[Link]) -> Process:
        yield from self._drive(convoy, route, convoy.end, "outbound")
        del self.outbound[convoy]
        self.drive_hours[convoy.vehicle] += convoy.count * (convoy.reaches - convoy.departs)
        for road, _ in convoy.driven:
            self.roads.tonnes[road] += convoy.tonnes
        self._note("arrived", convoy, cargo=True)
        if self.roads.period_end == math.inf:
            return
        self.ledger.deliver(convoy.end, convoy.units, convoy.reaches)
        route = self.roads.routes.links(convoy.end, convoy.origin) or convoy.way_back()
        yield from self._drive(convoy, route, convoy.origin, "homeward")
        self.busy[convoy.vehicle] -= convoy.count
        self._note("home", convoy)

    def _drive(self, convoy: Convoy, route: list[Link], goal: int, way: str) -> Process:
        """Each road takes as long as its availability on entry says. Events are needed only where that may change."""
        clock, roads, ahead = self.clock, self.roads, route[::-1]
        while ahead:
            km = roads.road_km[ahead[-1][0]]
            if km == math.inf or convoy.reaches >= roads.steady_until:
                yield from self._catch_up(convoy)
                km = roads.road_km[ahead[-1][0]]
            if km < math.inf:
                convoy.driven.append(ahead.pop())
                convoy.site, convoy.reaches = convoy.driven[-1][1], convoy.reaches + km / self._speed[convoy.vehicle]
            elif detour := roads.routes.links(convoy.site, goal):
                self._note("rerouted", convoy, road=roads.network.names[ahead[-1][0]], way=way)
                ahead = detour[::-1]
            else:
                self._note("waiting", convoy, road=roads.network.names[ahead[-1][0]], way=way)
                while roads.road_km[ahead[-1][0]] == math.inf and not roads.routes.links(convoy.site, goal):
                    yield roads.changed
                convoy.reaches = clock.now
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
            units = {"cargo": dict(zip(case.items, convoy.units.tolist(), strict=True))} if cargo else {}
            self.clock.note(event, **facts, vehicle=case.vehicles[convoy.vehicle], count=convoy.count, **units)
