"""Simulated time, in hours, and the log of what happens in it."""

from collections.abc import Generator
from typing import Any

import simpy

from ..rules.records import Event
from ..rules.routes import INSTANT

Process = Generator[simpy.Event, Any, None]


class Clock(simpy.Environment):
    """``log`` is None unless the run is being replayed."""

    def __init__(self, log: list[Event] | None, hour: float = 0, period: int = 1) -> None:
        super().__init__(hour)
        self.log, self.period = log, period
        self.unwatched_until = 0.0
        """Before this hour nobody decides and no road changes, so it is of no matter when a thing is booked."""

    def is_unwatched(self, hour: float) -> bool:
        return hour < self.unwatched_until - INSTANT

    def reach(self, hour: float) -> tuple[simpy.Event, ...]:
        """What a process must wait for, to go on at this hour."""
        return () if self.is_unwatched(hour) else (self.timeout(max(hour - self.now, 0.0)),)

    def start(self, process: Process) -> simpy.Process | None:
        """While nobody watches, it runs at once until it has to wait; None if it never has."""
        if self.now >= self.unwatched_until:
            return self.process(process)
        return None if (first := next(process, None)) is None else self.process(_resumed(process, first))

    def advance_to(self, hour: float) -> None:
        """Process every event up to this hour and at it; ``run(until=hour)`` would stop before those at it."""
        self.timeout(max(hour - self.now, 0.0))
        while self.peek() <= hour + INSTANT:
            self.step()

    def note(self, event: str, **facts: Any) -> None:
        if self.log is not None:
            self.log.append(Event(round(self.now, 9), self.period, event, facts))


def _resumed(process: Process, awaited: simpy.Event) -> Process:
    try:
        yield awaited
    except simpy.Interrupt:
        return
    yield from process
