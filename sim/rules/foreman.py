"""Where repair crews start, which roads are jobs, and what the world asks of whoever directs them."""

import itertools
from collections.abc import Callable
from typing import Protocol

from ...scenarios.case import Case
from .dispatch import NO_BASE
from .facts import Facts, RepairState, Work
from .routes import Routes


def first_places(case: Case, most: int) -> tuple[int, ...]:
    """Where the crews start. No base needs more of them than there are jobs."""
    bases = case.damage.crew_bases if case.damage and case.damage.crew_bases else (NO_BASE,)
    return tuple(itertools.islice(itertools.cycle(bases), min(case.settings.crews, most * len(bases))))


def can_reopen(case: Case, road: int) -> bool:
    """Whether mending it would be of use: not if it is closed for good."""
    assert case.damage is not None
    return bool(case.availability.scale[case.damage.segments[road]].any())


class Job(Protocol):
    """A damaged road's name, its state, and the availability that this leaves it."""

    @property
    def road(self) -> str: ...

    @property
    def state(self) -> str: ...

    @property
    def availability(self) -> float: ...


class Foreman(Protocol):
    """``order`` lists the roads that it means to have mended next."""

    order: tuple[int, ...]

    def job(self, work: Work) -> Job: ...

    def think_again(self) -> None:
        """There is new damage."""

    def next_job(
        self, state: RepairState, routes: Routes, hour: float, facts: Callable[[], Facts | None]
    ) -> tuple[int, Work] | None:
        """The free crew that goes, by its place in ``state.free``, and its job; None if no crew can reach any.

        ``facts`` gives what the planner knows, or None before its first decision.
        """
