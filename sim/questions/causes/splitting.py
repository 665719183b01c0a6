"""A run's shortage-hours, split by why the shortage lasted."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ....scenarios.tables.arrays import Flags, Floats
from ...rules.records import PeriodRecord, RunRecord
from ...rules.steady_demand import mean_above_zero
from ...rules.trail import Booking
from .reach import Reach


class Cause(NamedTuple):
    """``label`` heads a row, and ``because`` ends a sentence that begins "Most of the shortage"."""

    label: str
    because: str
    meaning: str


CAUSES = {
    "on_its_way": Cause("on its way", "is a wait for cargo on its way", "cargo for the site has set out"),
    "no_stock": Cause("no stock", "is for want of stock", "all the spare stock anywhere would not cover it"),
    "cut_off": Cause("cut off", "is at sites that are cut off", "no vehicle can get there from spare stock"),
    "no_vehicle": Cause("no vehicle", "is a wait for vehicles", "every vehicle that could go is away or resting"),
    "not_sent": Cause(
        "not sent",
        "is a wait for the planner to send stock",
        "stock and a vehicle stand ready, but the planner did not know, was not asked, or held back",
    ),
}
"""In the order in which a shortage is put down to them."""

STEPS_OF_STEADY_DEMAND = 96
"""Where demand comes evenly, a period is also cut into so many spells, as the causes shift between events."""

CELLS_AT_ONCE = 500_000


@functools.lru_cache(maxsize=1)
def causes_of(run: RunRecord) -> Floats:
    """Priority × units × hours, ``[period, cause]``, of a run that has left a trail."""
    assert run.trail is not None
    reach, first = Reach(run), run.case.periods - len(run.periods)
    return np.array(
        [
            _of_period(run, period, books, bookings, reach)
            for period, (books, bookings) in enumerate(zip(run.periods, run.trail.bookings, strict=True), first)
        ]
    )


@dataclass(frozen=True)
class HoursOf:
    """One cause's shortage-hours, as a measure."""

    cause: str
    needs_trail: ClassVar[bool] = True

    def __call__(self, run: RunRecord) -> float:
        return float(causes_of(run)[:, list(CAUSES).index(self.cause)].sum())


def _of_period(run: RunRecord, period: int, books: PeriodRecord, bookings: list[Booking], reach: Reach) -> Floats:
    case = run.case
    start, end = period * case.period_hours, (period + 1) * case.period_hours
    is_steady = case.settings.demand_timing == "even"
    steps = np.linspace(start, end, 1 + (STEPS_OF_STEADY_DEMAND if is_steady else 1))
    edges = np.unique(np.clip([*steps, *reach.changes, *(each.hour for each in bookings)], start, end))
    hours = np.zeros((len(CAUSES), *case.reserve.shape))
    for spells, position, under_way in _books_between(edges, books, bookings, run):
        begins, ends = edges[spells], edges[spells + 1]
        to_come = [is_steady * books.demand * ((end - at) / (end - start))[:, None, None] for at in (begins, ends)]
        first, last = (position + each for each in to_come)
        short, spare = mean_above_zero(-first, -last), mean_above_zero(last, first)
        hours += np.einsum("t,ctsi->csi", ends - begins, _split(short, spare, under_way, reach, (begins + ends) / 2))
    if case.settings.backlog_ageing:  # what age adds at a site is shared like the rest of its shortage
        hours *= books.shortage_hours / np.maximum(hours.sum(axis=0), np.finfo(float).tiny ** 0.5)
    return np.asarray((hours * case.priority[period]).sum(axis=(1, 2)))


def _books_between(
    edges: Floats, books: PeriodRecord, bookings: list[Booking], run: RunRecord
) -> Iterator[tuple[np.ndarray, Floats, Floats]]:
    """Some spells' numbers, with the position and the cargo under way in them, ``[spell, site, item]``.

    They are worked back from the books at the period's end, so the position is net of the whole period's demand.
    """
    later = np.array([books.on_hand - run.case.reserve - books.backlog, books.under_way], dtype=float)
    at_edge = np.searchsorted(edges, np.clip([each.hour for each in bookings], edges[0], edges[-1]))
    sites = np.array([each.site for each in bookings], dtype=np.int64)
    changes = np.reshape([(each.to_stock, each.to_under_way) for each in bookings], (-1, 2, later.shape[-1]))
    at_once = max(CELLS_AT_ONCE // later.size, 1)
    for stop in range(len(edges) - 1, 0, -at_once):
        spells = np.arange(stop - 1, max(stop - at_once, 0) - 1, -1)
        chosen, undone = (spells[-1] < at_edge) & (at_edge <= stop), np.zeros((len(spells), *later.shape))
        np.add.at(undone.swapaxes(1, 2), (stop - at_edge[chosen], sites[chosen]), changes[chosen])
        during = later - undone.cumsum(axis=0)
        later = during[-1]
        yield spells, during[:, 0], during[:, 1]


def _split(short: Floats, spare: Floats, under_way: Floats, reach: Reach, hours: Floats) -> Floats:
    """``[cause, spell, site, item]``. Cargo beyond what its site lacks is spare there."""
    on_its_way = np.minimum(short, under_way)
    rest, spare = short - on_its_way, spare + under_way - on_its_way
    wanted, to_be_had = rest.sum(axis=1, keepdims=True), spare.sum(axis=1, keepdims=True)
    could_go = rest * np.divide(to_be_had, wanted, out=np.ones_like(wanted), where=wanted > to_be_had)
    has_spare: Flags = spare > 0
    by_any, by_idle = reach.from_sites(has_spare, hours)
    return np.array(
        [on_its_way, rest - could_go, could_go * ~by_any, could_go * (by_any & ~by_idle), could_go * by_idle]
    )
