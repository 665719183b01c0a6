"""The roads as they really are, and as the planner sees them."""

import bisect
import math
import weakref
from collections.abc import Callable, Generator
from typing import Any

import numpy as np
import simpy

from ...scenarios.case import Case
from ...scenarios.tables.arrays import Floats
from ..rules.routes import INSTANT, Routes
from ..rules.trail import NO_ROAD, RoadsFrom
from ..rules.working_day import WorkingDay
from .clock import Clock


class Roads:
    """A road's availability is the period's draw times what its damage leaves."""

    def __init__(self, clock: Clock, case: Case, opened_or_closed: Callable[[], None]) -> None:
        self.clock, self.network, self._opened_or_closed = clock, case.network, opened_or_closed
        self.changed: simpy.Event = clock.event()
        self.period_end = 0.0
        self.due: list[float] = []
        """The hours at which a shock or a repair may change a road; the world's secret."""
        self.tonnes = [0.0] * len(case.network.km)
        self._drawn, self._damage = _known_beforehand(case)
        self._hours, self._states = [-math.inf], [(self._drawn, self._damage)]
        self._in_use = weakref.WeakSet[Routes]()
        self.routes = self._routes(self._drawn * self._damage, None)
        self._seen: Routes | None = None
        self._repaired: dict[int, simpy.Event] = {}

    @property
    def steady_until(self) -> float:
        """No road changes before this hour."""
        return (min(self.period_end, *self.due) if self.due else self.period_end) - INSTANT

    def begin_period(self, availability: Floats, end: float) -> None:
        self._drawn, self.period_end = availability.copy(), end
        self._change()

    def set_damage(self, roads: list[int], availability: float | list[float]) -> None:
        self._damage = self._damage.copy()
        self._damage[roads] = availability
        self._change()
        for road in (road for road in roads if road in self._repaired and self._damage[road] == 1):
            self._repaired.pop(road).succeed()

    def is_damaged(self, road: int) -> bool:
        return road != NO_ROAD and self._damage.item(road) < 1

    def passing(self, road: int, due: float, day: WorkingDay) -> Generator[simpy.Event, Any, float]:
        """Wait on a damaged road that has just been entered, and return the hour at which it is left.

        That is the hour ``due``, unless the road is repaired before: the rest is then driven as if it had been sound.
        """
        clock, damage = self.clock, self._damage.item(road)
        passed = clock.timeout(max(due - clock.now, 0.0))
        yield passed if due < self.steady_until else passed | self._repaired.setdefault(road, clock.event())
        return day.after(clock.now, day.worked(clock.now, due) * damage) if clock.now < due - INSTANT else due

    def freeze(self) -> None:
        """After the horizon, convoys finish their trips on the roads as they are."""
        self.period_end = math.inf
        self._announce()

    def _routes(self, availability: Floats, earlier: Routes | None) -> Routes:
        self._in_use.add(routes := Routes(self.network, availability, earlier))
        return routes

    def finish(self) -> None:
        """A world's processes refer to each other, so its routes would stay until the collector's next full round."""
        for routes in self._in_use:
            routes.forget()

    def seen(self, delay: float) -> tuple[Routes, Floats]:
        """The routes and the damage as they were ``delay`` hours ago. Those of a state are known at once."""
        if delay == 0:
            return self.routes, self._damage.copy()
        drawn, damage = self._states[bisect.bisect_right(self._hours, self.clock.now - delay + INSTANT) - 1]
        self._seen = self._routes(drawn * damage, self._seen)
        return self._seen, damage.copy()

    def history(self) -> list[RoadsFrom]:
        """Every state that the roads have been in since hour 0."""
        return [RoadsFrom(hour, *state) for hour, state in zip(self._hours[1:], self._states[1:], strict=True)]

    def _change(self) -> None:
        before, availability = self.routes.availability, self._drawn * self._damage
        if (availability != before).any():
            self.routes = self._routes(availability, self.routes)
        if ((availability > 0) != (before > 0)).any():
            self._opened_or_closed()
        self._hours.append(self.clock.now)
        self._states.append((self._drawn, self._damage))
        self._announce()

    def _announce(self) -> None:
        waiting, self.changed = self.changed, self.clock.event()
        waiting.succeed()


def _known_beforehand(case: Case) -> tuple[Floats, Floats]:
    """Availability and damage: roads are sound, but for what today's state says of them."""
    drawn, damage = (case.availability.scale > 0).astype(float), np.ones(len(case.network.km))
    if (known := case.opening.availability) is not None:
        drawn *= np.nan_to_num(known, nan=1.0)
    if case.damage is not None:
        for road, grade in case.damage.known or ():
            damage[case.damage.segments[road]] = case.damage.availability[road, grade]
    return drawn, damage
