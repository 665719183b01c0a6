"""All convoys: their trips from stop to stop, the vehicles that they take, and what they cost."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import simpy

from ...models.shares import apportion
from ...scenarios.case import Case
from ...scenarios.parts.opening import Consignment
from ...scenarios.tables.arrays import Ints
from ..rules.dispatch import NO_BASE
from ..rules.facts import Cargo, Homecoming
from ..rules.records import Delivery
from ..rules.routes import INSTANT, Routes
from ..rules.trail import ConvoyTrail, Taking
from ..rules.trip import Trip, aboard, carrying, emptied_stops, home_of, passing_over, transfers
from ..rules.working_day import working_days
from .clock import Clock, Process
from .convoy import Convoy, calls_of
from .driving import Driving
from .ledger import Ledger, Recall
from .roads import Roads


class Traffic:
    """Runs each convoy as a process: to each stop in turn, and home.

    By vehicle type it counts ``trips``, and lists ``drive_hours`` and the ``stop_hours`` beyond one handling for each
    trip. Those are added up exactly, so that their order cannot matter.
    """

    def __init__(self, clock: Clock, case: Case, roads: Roads, ledger: Ledger, came_home: Callable[[], None]) -> None:
        self.clock, self.case, self.roads, self.ledger, self._came_home = clock, case, roads, ledger, came_home
        self.trips = [0] * len(case.vehicles)
        self.drive_hours, self.stop_hours = ([list[float]() for _ in case.vehicles] for _ in range(2))
        self.outbound: dict[Convoy, None] = {}
        self.deliveries: list[Delivery] = []
        self.trails: list[ConvoyTrail] = []
        self.takings: list[Taking] = []
        self._away: dict[Convoy, None] = {}
        self._busy, self._busy_at = [0] * len(case.vehicles), np.zeros(case.fleet.at_base.shape[1:], dtype=np.int64)
        self._driving, self._days, self._sent = Driving(clock, case, roads, self._note), working_days(case), 0
        self._handling_h, self._stop_h = case.fleet.handling_h.tolist(), case.fleet.stop_h.tolist()
        self._awaited = dict(enumerate(case.opening.cargo))
        for number in self._awaited:
            clock.process(self._bring(number))

    def idle(self, period: int) -> tuple[Ints, Ints | None]:
        """By type, and by base if there are any. A vehicle that is moved to another base gets there once it is home."""
        fleet = self.case.fleet
        idle = np.maximum(fleet.count[period] - self._busy, 0)
        if not fleet.based.any():
            return idle, None
        free = np.maximum(fleet.at_base[period] - self._busy_at, 0)
        return idle, apportion(idle, free, self.case.site_rank)

    def expected(self, seen: Routes, before: float = math.inf) -> tuple[tuple[Cargo, ...], tuple[Homecoming, ...]]:
        """On the roads as they are seen: the cargo under way that left ``before`` a period, and the vehicles away."""
        cargo, homecomings = list(map(self._as_cargo, self._awaited.values())), []
        for convoy in self._away:
            trip, (*arrivals, home_in_h) = convoy.trip, convoy.hours_to_go(self.case, seen, self.clock.now)
            for (site, units), hours in zip(trip.stops[convoy.calls :], arrivals, strict=True):
                if convoy.period < before and min(units.tolist()) < 0:
                    cargo.append(Cargo(site, np.maximum(-units, 0), hours))
            homecomings.append(
                Homecoming(trip.vehicle, NO_BASE if trip.base is None else trip.base, trip.count, home_in_h)
            )
        return tuple(cargo), tuple(homecomings)

    def _as_cargo(self, sent: Consignment) -> Cargo:
        units = sent.units * (np.arange(len(self.case.items)) == sent.item)
        return Cargo(sent.site, units, max(sent.hours - (self.clock.now - self.case.first_hour), 0.0))

    def _bring(self, number: int) -> Process:
        """Cargo that was under way when the run began comes at its hour, on no vehicle that the run counts."""
        yield self.clock.timeout(self._awaited[number].hours)
        site, units, _ = self._as_cargo(self._awaited.pop(number))
        if self.roads.period_end < math.inf:
            cargo, name = dict(zip(self.case.items, units.tolist(), strict=True)), self.case.sites[site]
            self.clock.note("arrived", what=f"today's cargo for {name}", to=name, cargo=cargo)
            self.ledger.deliver(site, units, self.clock.now)
            self.deliveries.append(Delivery(self.clock.now, site, units, None))

    def send(self, trips: Sequence[Trip], planned: Routes) -> None:
        """Start a convoy for each, on the planner's routes. Their cargo has been set aside."""
        now, period = self.clock.now, self.clock.period
        for trip, calls in zip(trips, calls_of(trips, self.case), strict=True):
            day, home, self._sent = self._days[trip.vehicle], home_of(trip), self._sent + 1
            self._start(Convoy(trip, calls, planned, self._sent, day, period, now, home, home, day.worked_by(now), now))

    def _start(self, convoy: Convoy) -> None:
        clock, trip = self.clock, convoy.trip
        self._take(trip, trip.count)
        self.trips[trip.vehicle] += trip.count
        self.outbound[convoy] = self._away[convoy] = None
        if clock.log is not None:
            convoy.stages = []
            self.trails.append(ConvoyTrail(trip, convoy.stages))
            for site, units in (stop for stop in trip.stops if stop[1].max() > 0):
                self._note("loaded", convoy, origin=site, cargo=units)
            clock.process(self._log_rests(convoy))
        convoy.process = clock.start(self._trip(convoy))

    def call_off(self, seen: Routes) -> list[Recall]:
        """Free the cargo that is still at its donors, of convoys that stand and are known to have no way."""
        recalls = []
        for convoy in [convoy for convoy in self.outbound if convoy.is_at_stop or convoy.is_held_up]:
            if convoy.has_no_way(self.case, seen) and convoy.has_no_way(self.case, self.roads.routes):
                recalls += self._give_back(convoy, seen)
        return recalls

    def finish(self) -> None:
        """Count the trips that outlast the horizon. One that is stuck counts up to the horizon."""
        horizon = self.clock.now
        self.roads.freeze()
        while self.outbound and self.clock.peek() < math.inf:
            self.clock.step()
        for convoy in self.outbound:
            self._count_driving(convoy, max(convoy.reaches, horizon))

    def _trip(self, convoy: Convoy) -> Process:
        """The stops that are left, and the way home."""
        try:
            for stop in range(convoy.calls, len(convoy.programme)):
                if (site := convoy.programme[stop][0]) != convoy.site:
                    if convoy.has_no_way(self.case, self.roads.routes):
                        # It may yet be called off, so it is not moved on ahead of the clock.
                        yield self.clock.timeout(max(convoy.day.resumes(convoy.reaches) - self.clock.now, 0.0))
                    yield from self._driving.travel(convoy, site, convoy.planned, _purpose(convoy.trip, stop))
                    self._weigh(convoy)
                    self._arrive(convoy, stop)
                elif stop:  # the stops between two at this site have been passed over
                    yield self.clock.timeout(max(convoy.reaches - self.clock.now, 0.0))
                    self._arrive(convoy, stop)
                self._call(convoy, stop)
            if self.roads.period_end < math.inf:
                yield from self._go_home(convoy)
        except simpy.Interrupt:  # it is called off
            return

    def _weigh(self, convoy: Convoy) -> None:
        """Add what it carries to the roads that it has driven since it was last weighed."""
        if convoy.calls:
            tonnes = convoy.programme[convoy.calls - 1][-1]
            for road, _ in convoy.driven[convoy.weighed :]:
                self.roads.tonnes[road] += tonnes
        convoy.weighed = len(convoy.driven)

    def _arrive(self, convoy: Convoy, stop: int) -> None:
        """Cargo counts as delivered on arrival, but not after the horizon."""
        site, loads, unloaded, _ = convoy.programme[stop]
        if unloaded is not None:
            self._note("arrived", convoy, end=site, cargo=unloaded)
            if self.roads.period_end < math.inf:
                self.ledger.deliver(site, unloaded, convoy.reaches)
                self.deliveries.append(Delivery(convoy.reaches, site, unloaded, convoy.trip.vehicle))
        if loads:
            self._note("at the donor", convoy, origin=site)

    def _call(self, convoy: Convoy, stop: int) -> None:
        """Spend the hours at a stop."""
        trip, (site, loads, _, _) = convoy.trip, convoy.programme[stop]
        hours, convoy.calls = (self._handling_h if loads else self._stop_h)[trip.vehicle], stop + 1
        convoy.is_at_stop = convoy.calls < len(trip.stops)
        if not convoy.is_at_stop:
            del self.outbound[convoy]
            self._count_driving(convoy, convoy.reaches)
        self.stop_hours[trip.vehicle].append(trip.count * (hours if stop else hours - self._handling_h[trip.vehicle]))
        convoy.departs += hours
        if hours:
            convoy.spend("loading" if loads else "unloading", hours, site)

    def _go_home(self, convoy: Convoy) -> Process:
        if not self._is_home_unseen(convoy):
            yield from self._driving.travel(convoy, convoy.home, self.roads.routes, "homeward")
        self._come_home(convoy)
        self._came_home()

    def _is_home_unseen(self, convoy: Convoy) -> bool:
        """Whether it is back before anyone looks, so that its way is of no matter."""
        return self.clock.is_unwatched(convoy.reaches) and self.clock.is_unwatched(
            convoy.day.after(convoy.reaches, convoy.leg_hours(convoy.site, convoy.home, self.case, self.roads.routes))
        )

    def _come_home(self, convoy: Convoy) -> None:
        del self._away[convoy]
        self._take(convoy.trip, -convoy.trip.count)
        self._note("home", convoy)

    def _give_back(self, convoy: Convoy, seen: Routes) -> list[Recall]:
        """With nothing else aboard, the vehicles go home. Otherwise they go on to deliver that."""
        trip, cargo, gone_from = convoy.trip, transfers(convoy.trip), convoy.calls - convoy.is_at_stop
        recalls = [
            Recall(trip.stops[each.loaded_at][0], trip.stops[each.unloaded_at][0], each.units, convoy.sent_h)
            for each in cargo
            if each.loaded_at >= gone_from
        ]
        for recall in recalls:
            self._note("called off", convoy, origin=recall.origin, end=recall.end, cargo=recall.units)
        kept = [each for each in cargo if each.loaded_at < gone_from]
        self._change(convoy, carrying(trip, kept))
        if all(each.unloaded_at < convoy.calls for each in kept):
            self._turn_back(convoy)
        elif needless := [stop for stop in emptied_stops(trip, convoy.trip) if stop >= convoy.calls]:
            self._go_on(convoy, passing_over(convoy.trip, needless), seen)
        return recalls

    def _change(self, convoy: Convoy, trip: Trip) -> None:
        convoy.trip, (convoy.programme,) = trip, calls_of([trip], self.case)

    def _go_on(self, convoy: Convoy, shorter: Trip, seen: Routes) -> None:
        """With fewer stops, unless the way leads only through those that it had."""
        for routes in (seen, convoy.planned):
            if (route := convoy.route_on(shorter, routes, self.case.fleet.speed_kmh.item(shorter.vehicle))) is not None:
                assert convoy.process is not None
                convoy.process.interrupt()
                self._weigh(convoy)
                self._change(convoy, shorter)
                convoy.planned, convoy.ahead = routes, route[::-1]
                convoy.reaches, convoy.is_held_up = max(convoy.reaches, self.clock.now), False
                convoy.process = self.clock.process(self._trip(convoy))
                return

    def _turn_back(self, convoy: Convoy) -> None:
        """What it has spent counts as effort, and the handling that it has not done does not."""
        trip, now = convoy.trip, self.clock.now
        unspent = convoy.day.worked(now, max(convoy.reaches, now)) if convoy.calls else self._handling_h[trip.vehicle]
        self.stop_hours[trip.vehicle].append(-trip.count * unspent)
        self._count_driving(convoy, max(convoy.reaches, now))
        del self.outbound[convoy]
        assert convoy.process is not None
        convoy.process.interrupt()
        convoy.calls, convoy.reaches, convoy.is_held_up = len(trip.stops), now, False
        if convoy.stages:
            convoy.stages[-1] = convoy.stages[-1]._replace(ends_h=now)
        if convoy.site == convoy.home:
            self._come_home(convoy)
        else:
            speed = self.case.fleet.speed_kmh.item(trip.vehicle)
            convoy.ahead = (self.roads.routes.links(convoy.site, convoy.home, speed) or convoy.way_back())[::-1]
            self.clock.process(self._go_home(convoy))

    def _take(self, trip: Trip, count: int) -> None:
        self._busy[trip.vehicle] += count
        if trip.base is not None:
            self._busy_at[trip.base, trip.vehicle] += count
        if self.clock.log is not None:
            self.takings.append(Taking(self.clock.now, trip.vehicle, trip.base, count))

    def _count_driving(self, convoy: Convoy, until: float) -> None:
        self.drive_hours[convoy.trip.vehicle].append(convoy.trip.count * (convoy.day.worked_by(until) - convoy.departs))

    def _log_rests(self, convoy: Convoy) -> Process:
        for start, _ in convoy.day.rests(self.clock.now, self.case.periods * self.case.period_hours):
            yield self.clock.timeout(max(start - self.clock.now, 0.0))
            is_just_home = (
                convoy.site == convoy.home and convoy not in self.outbound and convoy.reaches <= start + INSTANT
            )
            if is_just_home or convoy not in self._away:
                return
            self._note("resting", convoy)

    def _note(
        self, event: str, convoy: Convoy, origin: int = -1, end: int = -1, cargo: Ints | None = None, **more: str
    ) -> None:
        """An event is from the trip's first stop and to its last, unless it is of another."""
        if self.clock.log is not None:
            case, trip = self.case, convoy.trip
            origin, end = trip.stops[0][0] if origin < 0 else origin, trip.stops[-1][0] if end < 0 else end
            facts: dict[str, Any] = {"from": case.sites[origin], "to": case.sites[end], **more}
            facts |= {} if trip.base is None else {"base": case.sites[trip.base]}
            facts |= {"vehicle": case.vehicles[trip.vehicle], "count": trip.count}
            if cargo is not None:
                facts["cargo"] = dict(zip(case.items, np.maximum(cargo, 0).tolist(), strict=True))
            self.clock.note(event, **facts, trip=convoy.number)


def _purpose(trip: Trip, stop: int) -> str:
    """Of the leg to this stop."""
    is_empty = stop == 0 or (stop > 1 and not aboard(trip)[stop - 1].any())
    return "to the donor" if is_empty else "outbound"
