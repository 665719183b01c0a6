"""When the planner decides within a period: at set hours, at the hour that it asks for, and when things happen.

The gap between decisions is at least a ten-thousandth of a period. An event that still waits at the period's end is
taken by the next period's first decision.
"""

import itertools
import math
from collections.abc import Callable, Iterator

from ...scenarios.tables import limits
from ...scenarios.tables.settings import Settings
from ..rules.routes import INSTANT
from .clock import Clock, Process

SET_HOUR, ASKED_FOR = "the set hour", "the hour asked for"


def decisions_allowed(settings: Settings) -> int:
    """The most that a period can have."""
    hours, events = settings.period_hours, settings.replan_on
    at_set_hours = math.ceil(hours / settings.replan_every_h - INSTANT) if settings.replan_every_h else 1
    if {"vehicles", "roads"}.intersection(events):
        return at_set_hours + math.ceil(hours / _gap_h(settings))
    return at_set_hours + ("needs" in events and 0 < settings.need_news_delay_h < hours)


def _gap_h(settings: Settings) -> float:
    return max(settings.replan_gap_h, settings.period_hours / limits.DECISIONS)


class Agenda:
    """Processes put reasons on the agenda; ``further_decisions`` runs the clock from one decision to the next."""

    def __init__(self, clock: Clock, settings: Settings) -> None:
        self.clock, self.settings = clock, settings
        self.events = settings.replan_on
        self.every_h = settings.replan_every_h
        self.gap_h = _gap_h(settings)
        self._reasons: dict[str, None] = {}
        self._decided_at, self._is_due, self._wishes = -math.inf, False, 0

    @property
    def news_comes_first(self) -> bool:
        return "needs" in self.events and self.settings.need_news_delay_h == 0

    def vehicles_came_home(self) -> None:
        if "vehicles" not in self._reasons or self.clock.now >= self._decided_at + self.gap_h - INSTANT:
            self._happened("vehicles", 0.0)  # otherwise an earlier homecoming already waits out the gap

    def road_opened_or_closed(self) -> None:
        self._happened("roads", self.settings.road_news_delay_h)

    def ask_again_at(self, hour: float | None) -> None:
        """Called at each decision with its dispatch's wish, which takes the place of the last one."""
        self._wishes += 1
        if hour is not None and "vehicles" in self.events:
            self.clock.process(self._grant(self._wishes, max(hour - self.clock.now, self.gap_h)))

    def further_decisions(self, end: float, is_owing: Callable[[], bool]) -> Iterator[str]:
        """Called at a period's first decision. Gives the reasons at each later one, and ends at the hour ``end``."""
        clock = self.clock
        self._decided()
        if self.every_h:
            clock.process(self._keep_time(clock.now, self.every_h, end))
        if not self.news_comes_first:
            self._happened("needs", self.settings.need_news_delay_h)
        clock.timeout(max(end - clock.now, 0.0))
        while clock.peek() <= end + INSTANT:
            clock.step()
            if self._is_due and clock.now < end - INSTANT:
                clock.advance_to(clock.now)  # all else at this instant comes first
                if list(self._reasons) == ["vehicles"] and not is_owing():
                    self._reasons, self._is_due = {}, False
                else:
                    reasons = " and ".join(self._reasons)
                    self._decided()
                    yield reasons

    def _decided(self) -> None:
        self._reasons, self._is_due, self._decided_at = {}, False, self.clock.now

    def _happened(self, event: str, heard_in_h: float) -> None:
        if event in self.events:
            self.clock.process(self._bring_up(event, heard_in_h))

    def _bring_up(self, event: str, heard_in_h: float) -> Process:
        """An event waits out the gap after the last decision, unless another decision takes it first."""
        yield self.clock.timeout(heard_in_h)
        last = self._decided_at
        if event == "roads" and self.clock.now <= last + INSTANT:
            return  # that decision saw it
        self._reasons[event] = None
        yield self.clock.timeout(max(last + self.gap_h - self.clock.now, 0.0))
        self._is_due |= self._decided_at == last and bool(self._reasons)

    def _grant(self, wish: int, hours: float) -> Process:
        yield self.clock.timeout(hours)
        if wish == self._wishes:
            self._reasons[ASKED_FOR], self._is_due = None, True

    def _keep_time(self, start: float, every_h: float, end: float) -> Process:
        for step in itertools.count(1):
            if start + step * every_h >= end - INSTANT:
                return
            yield self.clock.timeout(max(start + step * every_h - self.clock.now, 0.0))
            self._reasons[SET_HOUR], self._is_due = None, True
