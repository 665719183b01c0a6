"""The stock as the planner sees it, which until the news comes is not the stock as it is."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...models.arrays import Ints
from ..rules.dispatch import NO_BASE, Dispatch, trips_on_lanes
from ..rules.facts import Cargo, Facts
from ..rules.routes import INSTANT
from ..rules.trip import Trip, timetable, transfers
from .ledger import Ledger, Recall


class Books(NamedTuple):
    """As in an ``Facts``."""

    on_hand: Ints
    backlog: Ints
    overdue: Ints
    under_way: Ints
    cargo: tuple[Cargo, ...]


def true_books(ledger: Ledger, cargo: tuple[Cargo, ...]) -> Books:
    return Books(ledger.on_hand.copy(), ledger.backlog.copy(), ledger.overdue.copy(), ledger.under_way.copy(), cargo)


class _Load(NamedTuple):
    """A planned row, with the hours at which it was sent and is due."""

    lane: tuple[int, int]
    units: Ints
    sent_h: float
    due_h: float


class PlannedBooks:
    """A period's opening books, moved on as if every load left and arrived as planned, unless it was called off."""

    def __init__(self, opening: Books) -> None:
        self._opening, self._settled = opening, opening.on_hand + opening.under_way
        self._unread: list[tuple[Dispatch, Facts]] = []
        self._loads: list[_Load] = []

    def add(self, planned: Dispatch, seen: Facts) -> None:
        self._unread.append((planned, seen))

    def give_back(self, recall: Recall) -> None:
        self._read_plans()
        self._settled[recall.origin] += recall.units
        self._settled[recall.end] -= recall.units
        rest = recall.units.copy()
        for load in self._loads:
            if load.lane == (recall.origin, recall.end) and abs(load.sent_h - recall.sent_h) < INSTANT:
                taken = np.minimum(load.units, rest)
                load.units[:] -= taken
                rest -= taken

    def at(self, hour: float, older: tuple[Cargo, ...]) -> Books:
        """``older`` is the cargo of earlier periods that is still under way."""
        self._read_plans()
        due = [load for load in self._loads if load.due_h > hour + INSTANT]
        cargo = (*older, *(Cargo(load.lane[1], load.units.copy(), load.due_h - hour) for load in due))
        under_way, backlog = np.zeros_like(self._settled), self._opening.backlog
        for each in cargo:
            under_way[each.site] += each.units
        there = self._settled - under_way
        served = np.clip(there, 0, backlog)
        return Books(
            there - served, backlog - served, np.maximum(self._opening.overdue - served[..., None], 0), under_way, cargo
        )

    def _read_plans(self) -> None:
        """Only when they are wanted, since most periods never ask."""
        for planned, seen in self._unread:
            self._settled += planned.net(len(self._settled))
            rows = zip(planned.lanes.tolist(), planned.units.copy(), _hours_due(planned, seen), strict=True)
            self._loads += [_Load(tuple(lane), units, seen.hour, due_h) for lane, units, due_h in rows]
        self._unread = []


def _hours_due(planned: Dispatch, seen: Facts) -> Iterator[float]:
    """For each row. A lane's cargo is due when its slowest vehicles are."""

    def arrivals(trip: Trip) -> list[float]:
        return [reaches for reaches, _ in timetable(trip, seen.case, seen.lane_hours, seen.hour)]

    if planned.tours is not None:
        for trip in planned.tours:
            hours = arrivals(trip)
            yield from (hours[each.unloaded_at] for each in transfers(trip))
        return
    bases = np.full(planned.trips.shape, NO_BASE) if planned.bases is None else planned.bases
    loads = np.repeat(planned.units[:, None], planned.trips.shape[1], axis=1)
    trips = iter(trips_on_lanes(planned.lanes, planned.trips, loads, bases))
    for types in np.count_nonzero(planned.trips, axis=1).tolist():
        yield max((arrivals(next(trips))[-1] for _ in range(types)), default=seen.hour)
