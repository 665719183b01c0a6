"""The stock as the planner sees it, which until the news comes is not the stock as it is."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...models.arrays import Ints
from ..rules.dispatch import NO_BASE, Dispatch
from ..rules.facts import Cargo, Facts
from ..rules.routes import INSTANT
from ..rules.squads import moving_hours
from .ledger import Ledger


class Books(NamedTuple):
    """As in an ``Facts``."""

    on_hand: Ints
    backlog: Ints
    overdue: Ints
    under_way: Ints
    cargo: tuple[Cargo, ...]


def true_books(ledger: Ledger, cargo: tuple[Cargo, ...]) -> Books:
    return Books(ledger.on_hand.copy(), ledger.backlog.copy(), ledger.overdue.copy(), ledger.under_way.copy(), cargo)


class PlannedBooks:
    """A period's opening books, moved on as if every load left and arrived as planned."""

    def __init__(self, opening: Books) -> None:
        self._opening = opening
        self._decisions: list[tuple[Dispatch, Facts]] = []

    def add(self, planned: Dispatch, seen: Facts) -> None:
        self._decisions.append((planned, seen))

    def at(self, hour: float, older: tuple[Cargo, ...]) -> Books:
        """``older`` is the cargo of earlier periods that is still under way."""
        on_hand, backlog, overdue, awaited, _ = self._opening
        on_hand, cargo = on_hand + awaited, list(older)
        for planned, seen in self._decisions:
            on_hand += planned.net(len(on_hand))
            cargo += [each for each in _planned_cargo(planned, seen, hour) if each.hours > INSTANT]
        under_way = np.zeros_like(on_hand)
        for each in cargo:
            under_way[each.site] += each.units
        served = np.clip(on_hand - under_way, 0, backlog)
        still_overdue = np.maximum(overdue - served[..., None], 0)
        return Books(on_hand - under_way - served, backlog - served, still_overdue, under_way, tuple(cargo))


def _planned_cargo(planned: Dispatch, seen: Facts, hour: float) -> Iterator[Cargo]:
    """Each row's cargo, due when its slowest vehicles are."""
    fleet, vehicles, lanes = seen.case.fleet, np.arange(len(seen.case.vehicles)), planned.lanes
    bases = np.full(planned.trips.shape, NO_BASE) if planned.bases is None else planned.bases
    hours = fleet.handling_h + moving_hours(fleet, seen.lane_hours, vehicles, bases, lanes[:, :1], lanes[:, 1:])
    due = seen.hour + np.where(planned.trips > 0, hours, 0.0).max(axis=1)
    return map(Cargo, lanes[:, 1].tolist(), planned.units, (due - hour).tolist())
