"""Every site's stock and backlog, and how long each shortage lasts."""

import itertools
from typing import Any, NamedTuple

import numpy as np

from ...models.arrays import totals_by_site
from ...scenarios.case import Case
from ...scenarios.tables.arrays import Floats, Ints
from ..rules.dispatch import Dispatch
from ..rules.facts import News
from ..rules.records import PeriodRecord
from ..rules.routes import INSTANT
from ..rules.steady_demand import mean_above_zero
from ..rules.trail import Booking


class Recall(NamedTuple):
    """``units[item]`` that were set aside at ``origin`` for ``end`` at the hour ``sent_h``, and will not go."""

    origin: int
    end: int
    units: Ints
    sent_h: float


class Ledger:
    """Arrays are ``[site, item]``. Stock serves backlog the moment it is there, oldest first.

    Nothing leaves a site between decisions, so deliveries are noted with their hour and booked together by ``settle``.
    In a run that leaves a trail, ``bookings`` has each period's movements of cargo.
    """

    bookings: list[list[Booking]] | None = None

    def __init__(self, case: Case, carry_luck: Floats | None) -> None:
        passed = case.opening.passed
        self._carry_luck = (
            itertools.repeat(np.full(case.reserve.shape, 0.5)) if carry_luck is None else iter(carry_luck[passed:])
        )
        self.settings, self.reserve = case.settings, case.reserve
        self.on_hand, self.backlog = case.on_hand.copy(), case.backlog.copy()
        self.under_way = case.under_way
        self.overdue = np.zeros((*case.reserve.shape, 0), dtype=np.int64)
        self._deliveries: list[tuple[int, float, Ints]] = []
        self._open(case.first_hour)
        self._serve()
        if passed:  # what is waiting has been carried at least once
            self.overdue = self.backlog[..., None].copy()

    def _open(self, hour: float) -> None:
        self._opened = self._settled = hour
        self.called_off: Ints | None = None
        self._coming, self._accrued, self._served = np.zeros((3, *self.reserve.shape), dtype=np.int64)
        self._hours = np.zeros((2, *self.reserve.shape))  # of shortage, and of backlog alone

    @property
    def demand_to_come(self) -> Ints:
        """What has yet to turn up of a demand that comes evenly."""
        return np.asarray(self._coming - self._accrued)

    def add_supply(self, supply: Ints) -> None:
        self.on_hand += supply
        self._serve()

    def load(self, leaving: Dispatch) -> None:
        self.on_hand -= totals_by_site(leaving.lanes[:, 0], leaving.units, len(self.on_hand))
        self.under_way += totals_by_site(leaving.lanes[:, 1], leaving.units, len(self.on_hand))
        if self.bookings is not None:
            for (origin, end), units in zip(leaving.lanes.tolist(), leaving.units, strict=True):
                self._book_sending(origin, end, units)

    def _book_sending(self, origin: int, end: int, units: Ints) -> None:
        if self.bookings is not None:
            hour, nothing = self._settled, np.zeros_like(units)
            self.bookings[-1] += [Booking(hour, origin, -units, nothing), Booking(hour, end, nothing, units)]

    def give_back(self, recall: Recall) -> None:
        """The books must have been brought up to this hour."""
        self.on_hand[recall.origin] += recall.units
        self.under_way[recall.end] -= recall.units
        self.called_off = np.zeros_like(self.on_hand) if self.called_off is None else self.called_off.copy()
        self.called_off[recall.origin] -= recall.units
        self.called_off[recall.end] += recall.units
        self._book_sending(recall.origin, recall.end, -recall.units)
        self._serve()

    def add_demand(self, demand: Ints) -> None:
        if self.settings.demand_timing == "even":
            self._coming = demand
        else:
            self.backlog += demand
            self._serve()

    def deliver(self, site: int, units: Ints, hour: float) -> None:
        self._deliveries.append((site, hour, units))
        if self.bookings is not None:
            self.bookings[-1].append(Booking(hour, site, units, -units))

    def settle(self, hour: float) -> None:
        """Bring the books up to this hour."""
        arrived = self._book_deliveries(hour)
        self.under_way -= arrived
        self.on_hand += arrived
        accrued = np.floor(self._coming * self._share_of_period(hour) + 1e-6).astype(np.int64)
        self.backlog += accrued - self._accrued
        self._accrued, self._settled, self._deliveries = accrued, hour, []
        self._serve()

    def close(self, hour: float, planned: Dispatch, loaded: Dispatch, news: News, decisions: int) -> PeriodRecord:
        """Close the period's books, then age the backlog and write off what is not carried."""
        self.settle(hour)
        short_hours, waited_hours = np.where(self._hours > 1e-9, self._hours, 0.0)
        luck = next(self._carry_luck)
        carried = self._carried(self.backlog, luck)
        record = PeriodRecord(
            *(planned, loaded, news.supply.copy(), news.demand.copy(), self._served, short_hours),
            on_hand=self.on_hand.copy(),
            under_way=self.under_way.copy(),
            backlog=self.backlog,
            overdue=self.overdue.sum(axis=-1),
            reserve_shortfall=np.maximum(self.reserve - self.on_hand, 0),
            lost=self.backlog - carried,
            waited_hours=float(waited_hours.sum()),
            decisions=decisions,
            called_off=self.called_off,
        )
        ages = np.concatenate([carried[..., None], self._carried(self.overdue, luck[..., None])], axis=-1)
        self.overdue = ages[..., : np.count_nonzero(ages.any(axis=(0, 1)))]
        self.backlog = carried
        self._open(hour)
        if self.bookings is not None:
            self.bookings.append([])
        return record

    def _carried(self, backlog: Ints, luck: Floats) -> Ints:
        """Rounded up or down by luck, so that the mean is right and no last unit waits for ever."""
        share = self.settings.backlog_carry
        return backlog.copy() if share == 1 else np.floor((backlog * share).round(6) + luck).astype(np.int64)

    def _serve(self) -> None:
        served = np.minimum(self.on_hand, self.backlog)
        self.on_hand -= served
        self.backlog -= served
        self._served += served
        if self.overdue.size:
            self.overdue = np.maximum(self.overdue - served[..., None], 0)

    def _share_of_period(self, hour: Any) -> Any:
        gone = hour - self._opened
        return np.where(gone < self.settings.period_hours - INSTANT, gone / self.settings.period_hours, 1.0)

    def _book_deliveries(self, end: float) -> Ints:
        """Add the unit-hours of shortage, as if nothing came less what each delivery saves. Returns what came."""
        nothing = np.zeros(self.on_hand.shape, dtype=np.int64)
        self._hours += self._hours_short(slice(None), nothing, self._settled, end)
        if not self._deliveries:
            return nothing
        sites, when, units = map(np.array, zip(*sorted(self._deliveries, key=lambda each: each[:2]), strict=True))
        before = units.cumsum(axis=0) - units
        before -= before[sites.searchsorted(sites)]
        when = np.minimum(when, end)[:, None]
        saved = self._hours_short(sites, before, when, end) - self._hours_short(sites, before + units, when, end)
        np.subtract.at(self._hours.transpose(1, 0, 2), sites, saved.transpose(1, 0, 2))
        return totals_by_site(sites, units, len(nothing))

    def _hours_short(self, sites: Ints | slice, received: Ints, start: Floats | float, end: float) -> Floats:
        """Unit-hours of shortage and of backlog from ``start`` to ``end``, for sites that have received this much."""
        waiting = (self.backlog - self.on_hand - self._accrued)[sites] - received
        gap = np.array([waiting + self.reserve[sites], waiting], dtype=float)
        if self.settings.demand_timing == "even":
            short = mean_above_zero(*(gap + self._coming[sites] * self._share_of_period(at) for at in (start, end)))
        else:
            short = np.maximum(gap, 0)
        if self.settings.backlog_ageing:
            short[0] += self.settings.backlog_ageing * np.maximum(self.overdue[sites] - received[..., None], 0).sum(
                axis=-1
            )
        return np.asarray(short * (end - start))
