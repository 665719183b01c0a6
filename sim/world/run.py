"""One policy in one disaster, period by period."""

import math
from collections.abc import Generator
from typing import Any, TypeVar, cast

import numpy as np

from ...scenarios.case import Case
from ...scenarios.disasters.sampling import Disaster
from ...scenarios.tables.arrays import Floats, Ints
from ...scenarios.tables.settings import Settings
from ..rules.dispatch import Dispatch, joined
from ..rules.facts import Facts, News
from ..rules.foreman import Foreman
from ..rules.records import Event, PeriodRecord, RunRecord
from ..rules.routes import INSTANT, Routes
from ..rules.trail import Trail
from .agenda import Agenda, decisions_allowed
from .checking import checked
from .clock import Clock
from .ledger import Ledger
from .loading import loaded
from .planners_books import PlannedBooks, true_books
from .repairs import Repairs
from .roads import Roads
from .traffic import Traffic

FEW_ROADS = 500
"""In a larger network, the log leaves out the roads that are drawn sound."""


Result = TypeVar("Result")
Decisions = Generator[Facts, Dispatch, Result]
"""Part of a run: it gives the facts at each of its decisions, and is sent the checked dispatch."""


class World:
    """Holds the disaster, which the planner never sees. It gives ``facts``, and ``step`` takes the dispatch for them.

    ``settings`` are the case's with the policy's options. A case with damage needs a ``foreman``.
    """

    def __init__(
        self, case: Case, disaster: Disaster, settings: Settings, foreman: Foreman | None, log: list[Event] | None
    ) -> None:
        self.disaster, self.settings, self._foreman = disaster, settings, foreman
        self.believed, self.case = case.as_believed, case.world
        self.clock, self.ledger = Clock(log, case.first_hour, case.first_period), Ledger(self.case, disaster.carry_luck)
        self.ledger.bookings = None if log is None else [[]]
        self.past: list[PeriodRecord] = []
        self.road_availability: list[Floats] = []
        self.repairs: Repairs | None = None
        self._planned: list[Dispatch] = []
        self._too_late: tuple[Routes, Ints] | None = None
        """The cargo that is due after the horizon. Only a decision or other routes change it."""
        self._course, self._facts, self._record = self._run(), cast(Facts | None, None), cast(RunRecord | None, None)

    @property
    def facts(self) -> Facts | None:
        """Those of the decision that is due; None once the run is over."""
        if self._facts is None and self._record is None:
            self._facts = next(self._course, None)
            if self._facts is None:
                raise RuntimeError("the run has failed, and cannot go on")
        return self._facts

    def step(self, dispatch: Any) -> None:
        """Carry out the dispatch, and run on to the next decision or to the end. One that is refused at the door may be
        followed by another."""
        if self.facts is None:
            raise RuntimeError("the run is over, so no decision is due")
        planned = checked(dispatch, self.facts)
        self._facts = None
        try:
            self._facts = self._course.send(planned)
        except StopIteration as end:
            self._record = end.value

    @property
    def record(self) -> RunRecord:
        if self._record is None:
            raise RuntimeError("the run is not over, so it has no record yet")
        return self._record

    def _run(self) -> Decisions[RunRecord]:
        self.agenda = Agenda(self.clock, self.settings)
        self.roads = Roads(self.clock, self.case, self.agenda.road_opened_or_closed)
        self.traffic = Traffic(self.clock, self.case, self.roads, self.ledger, self.agenda.vehicles_came_home)
        passed, start = self.case.opening.passed, self.case.first_hour
        self.roads.begin_period(self.disaster.availability[passed], (passed + 1) * self.case.period_hours)
        if self._foreman is not None:
            self.repairs = Repairs(
                self.clock, self.case, self.roads, self.disaster.hits, self._foreman, self._facts_if_any
            )
        self.clock.advance_to(start)  # the quake strikes, crews set out, and cargo that is due comes in
        if self.traffic.deliveries:
            self.ledger.settle(start)
        for period in range(passed, self.case.periods):
            self.past.append((yield from self._period(period)))
        self.traffic.finish()
        self.roads.finish()
        return RunRecord(
            *(self.case, self.disaster, tuple(self.past)),
            trips=np.array(self.traffic.trips),
            drive_hours=np.array([math.fsum(hours) for hours in self.traffic.drive_hours]),
            road_tonnes=np.array(self.roads.tonnes),
            road_availability=np.array(self.road_availability),
            decisions_allowed=decisions_allowed(self.settings),
            trail=None if self.clock.log is None else self._trail(),
            stop_hours=np.array([math.fsum(hours) for hours in self.traffic.stop_hours]),
            delivered=self.traffic.deliveries,
        )

    def _trail(self) -> Trail:
        crews, bookings = self.repairs.trails if self.repairs else [], (self.ledger.bookings or [])[: len(self.past)]
        return Trail(self.traffic.trails, crews, self.roads.history(), bookings, self.traffic.takings)

    def _period(self, period: int) -> Decisions[PeriodRecord]:
        end = (period + 1) * self.case.period_hours
        supply, demand = self.disaster.supply[period], self.disaster.demand[period]
        self.clock.period, self._start = period + 1, period * self.case.period_hours
        self._planned, self._loaded = [], list[Dispatch]()

        # Road availability is drawn, and the planner sees it.
        self.roads.begin_period(self.disaster.availability[period], end)
        self.road_availability.append(self.roads.routes.availability)
        self._log_roads(period)
        if not (self.settings.replan_on or self.settings.replan_every_h or self.repairs or self.clock.log is not None):
            self.clock.unwatched_until = end
        if self.repairs is not None and self.case.settings.crew_base:
            self.repairs.look_for_work()
        self._books = PlannedBooks(true_books(self.ledger, ()))

        if self.agenda.news_comes_first:
            # Supply and demand are booked, and the policy decides on what they leave.
            self._log_needs(period)
            self.ledger.add_supply(supply)
            self.ledger.add_demand(demand)
            self._load((yield from self._decide()))
        else:
            # The policy decides blind. Supply serves the site's own backlog, convoys load, and then demand is served.
            seen = yield from self._decide()
            self._log_needs(period)
            self.ledger.add_supply(supply)
            self._load(seen)
            self.ledger.add_demand(demand)

        # Convoys drive and crews work. The policy decides again whenever the agenda says so.
        for reasons in self.agenda.further_decisions(end, self._is_owing):
            self.clock.note("decided", on=reasons)
            self._load((yield from self._decide()))

        # Convoys due at this very instant have arrived. The books close.
        planned, leaving = joined(self._planned, self._planned[-1].undelivered), joined(self._loaded)
        record = self.ledger.close(end, planned, leaving, self._news(), len(self._planned))
        self.clock.note("closed", units=int(record.backlog.sum() + record.reserve_shortfall.sum()))
        return record

    def _decide(self) -> Decisions[Facts]:
        self._call_off()
        self._too_late = None
        seen = self._observe()
        self._planned.append(planned := (yield seen))
        self._books.add(planned, seen)
        self.agenda.ask_again_at(planned.again_at_h)
        self._log_plan(planned)
        return seen

    def _call_off(self) -> None:
        if self.traffic.outbound and self.roads.routes.any_closed:
            for recall in self.traffic.call_off(self.roads.seen(self.settings.road_news_delay_h)[0]):
                self.ledger.settle(self.clock.now)
                self.ledger.give_back(recall)
                self._books.give_back(recall)

    def _load(self, seen: Facts) -> None:
        self._loaded.append(leaving := loaded(self._planned[-1], self.ledger.on_hand, seen))
        self.ledger.load(leaving)
        if leaving.tours:
            self.traffic.send(leaving.tours, seen.routes)

    def _is_owing(self) -> bool:
        """Whether the last decision left cargo behind, or the news has shown a need that some site could meet."""
        if np.any(self._planned[-1].undelivered):
            return True
        if not (self._planned[-1].heeds_news and self._has_news):
            return False
        ledger, routes = self.ledger, self.roads.seen(self.settings.road_news_delay_h)[0]
        ledger.settle(self.clock.now)
        if self._too_late is None or self._too_late[0] is not routes:
            seen = self._observe()
            self._too_late = routes, seen.under_way - seen.coming
        spare = ledger.on_hand - ledger.reserve - ledger.backlog - ledger.demand_to_come
        lack = self._too_late[1] - ledger.under_way - spare
        return bool(((lack > 0).any(axis=0) & (spare > 0).any(axis=0)).any())

    def _facts_if_any(self) -> Facts | None:
        return self._observe() if self._planned else None

    @property
    def _has_news(self) -> bool:
        if not self._planned:
            return self.agenda.news_comes_first
        return self.clock.now >= self._start + self.settings.need_news_delay_h - INSTANT

    def _news(self) -> News:
        period = self.clock.period - 1
        return News(
            self.disaster.supply[period].copy(), self.disaster.demand[period].copy(), self.ledger.demand_to_come
        )

    def _observe(self) -> Facts:
        clock, (routes, damage) = self.clock, self.roads.seen(self.settings.road_news_delay_h)
        elapsed_h, knows_needs = 0.0, self._has_news
        if self._planned:
            self.ledger.settle(clock.now)
            elapsed_h = clock.now - self._start
        sees_the_books = knows_needs or not self._planned
        cargo, homecomings = self.traffic.expected(routes, before=np.inf if sees_the_books else clock.period)
        books = true_books(self.ledger, cargo) if sees_the_books else self._books.at(clock.now, cargo)
        idle, at_bases = self.traffic.idle(clock.period - 1)
        return Facts(
            case=self.believed,
            settings=self.settings,
            period=clock.period,
            reserve=self.ledger.reserve,
            **books._asdict(),
            idle=idle,
            routes=routes,
            damage=damage,
            past=tuple(self.past),
            elapsed_h=elapsed_h,
            news=self._news() if knows_needs else None,
            at_bases=at_bases,
            repairs=self.repairs.seen(self.settings.road_news_delay_h) if self.repairs else None,
            homecomings=homecomings,
            called_off=self.ledger.called_off,
            moved=self._moved(self._loaded if knows_needs else self._planned),
        )

    def _moved(self, dispatches: list[Dispatch]) -> Ints | None:
        if not dispatches:
            return None
        lanes, units = (np.concatenate([getattr(each, part) for each in dispatches]) for part in ("lanes", "units"))
        moved = Dispatch(lanes, units, units).net(len(self.case.sites))
        return moved if self.ledger.called_off is None else moved - self.ledger.called_off

    def _log_roads(self, period: int) -> None:
        if self.clock.log is not None:
            for road, value in zip(self.case.network.names, self.disaster.availability[period].tolist(), strict=True):
                if value < 1 or len(self.case.network.km) <= FEW_ROADS:
                    self.clock.note("drawn", what="availability", road=road, availability=value)

    def _log_plan(self, planned: Dispatch) -> None:
        if self.clock.log is not None:
            for (origin, end), units in zip(planned.lanes, planned.units.tolist(), strict=True):
                lane = {"from": self.case.sites[origin], "to": self.case.sites[end]}
                self.clock.note("planned", **lane, cargo=dict(zip(self.case.items, units, strict=True)))

    def _log_needs(self, period: int) -> None:
        if self.clock.log is not None:
            case, disaster = self.case, self.disaster
            for what, amounts in (("supply", disaster.supply[period]), ("demand", disaster.demand[period])):
                for site, item in np.argwhere(amounts):
                    cell = {"site": case.sites[site], "item": case.items[item], "units": int(amounts[site, item])}
                    self.clock.note("drawn", what=what, **cell)
