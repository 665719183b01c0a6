"""Every site's stock and backlog, and how long each shortage lasts."""

import numpy as np

from ...models.arrays import totals_by_site
from ...scenarios.case import Case
from ...scenarios.tables.arrays import Floats, Ints
from ..records import Dispatch, PeriodRecord


class Ledger:
    """Arrays are ``[site, item]``. Stock serves backlog the moment it is there, oldest first.

    Nothing leaves a site within a period, so deliveries are noted with their hour and booked together at its close.
    """

    def __init__(self, case: Case) -> None:
        self.settings, self.reserve = case.settings, case.reserve
        self.on_hand, self.backlog = case.on_hand.copy(), case.backlog.copy()
        self.under_way, self._served, self._coming = np.zeros((3, *case.reserve.shape), dtype=np.int64)
        self.overdue = np.zeros((*case.reserve.shape, 0), dtype=np.int64)
        self._deliveries: list[tuple[int, float, Ints]] = []
        self._serve()

    def add_supply(self, supply: Ints) -> None:
        self.on_hand += supply
        self._serve()

    def load(self, leaving: Dispatch) -> None:
        self.on_hand -= totals_by_site(leaving.lanes[:, 0], leaving.units, len(self.on_hand))
        self.under_way += totals_by_site(leaving.lanes[:, 1], leaving.units, len(self.on_hand))

    def add_demand(self, demand: Ints) -> None:
        if self.settings.demand_timing == "even":
            self._coming = demand
        else:
            self.backlog += demand
            self._serve()

    def deliver(self, site: int, units: Ints, hour: float) -> None:
        self._deliveries.append((site, hour, units))

    def close(self, hour: float, planned: Dispatch, loaded: Dispatch, supply: Ints, demand: Ints) -> PeriodRecord:
        """Close the period's books, then age the backlog and write off what is not carried."""
        hours, arrived = self._book_deliveries(hour)
        self.under_way -= arrived
        self.on_hand += arrived
        self.backlog += self._coming
        self._serve()
        carried = self._carried(self.backlog)
        record = PeriodRecord(
            *(planned, loaded, supply.copy(), demand.copy(), self._served, hours),
            on_hand=self.on_hand.copy(),
            under_way=self.under_way.copy(),
            backlog=self.backlog,
            overdue=self.overdue.sum(axis=-1),
            reserve_shortfall=np.maximum(self.reserve - self.on_hand, 0),
            lost=self.backlog - carried,
        )
        ages = np.concatenate([carried[..., None], self._carried(self.overdue)], axis=-1)
        self.overdue = ages[..., : np.count_nonzero(ages.any(axis=(0, 1)))]
        self.backlog, self._served, self._deliveries = carried, np.zeros_like(carried), []
        return record

    def _carried(self, backlog: Ints) -> Ints:
        share = self.settings.backlog_carry
        return backlog.copy() if share == 1 else np.floor(backlog * share + 0.5).astype(np.int64)

    def _serve(self) -> None:
        served = np.minimum(self.on_hand, self.backlog)
        self.on_hand -= served
        self.backlog -= served
        self._served += served
        if self.overdue.size:
            self.overdue = np.maximum(self.overdue - served[..., None], 0)

    def _book_deliveries(self, end: float) -> tuple[Floats, Ints]:
        """The period's unit-hours of shortage, as if nothing came less what each delivery saves; and what came."""
        every_site, nothing = np.arange(len(self.on_hand)), np.zeros_like(self.on_hand)
        hours = self._hours_short(every_site, nothing, np.full((len(nothing), 1), self.settings.period_hours))
        if not self._deliveries:
            return hours, nothing
        sites, when, units = map(np.array, zip(*sorted(self._deliveries, key=lambda each: each[:2]), strict=True))
        before = np.cumsum(units, axis=0) - units
        before -= before[np.searchsorted(sites, sites)]
        left = np.maximum(end - when, 0.0)[:, None]
        np.add.at(hours, sites, self._hours_short(sites, before + units, left) - self._hours_short(sites, before, left))
        return np.where(hours > 1e-9, hours, 0.0), totals_by_site(sites, units, len(nothing))

    def _hours_short(self, sites: Ints, received: Ints, left: Floats) -> Floats:
        """The unit-hours of shortage in the period's last ``left`` hours, for sites that have received this much."""
        gap = (self.reserve + self.backlog - self.on_hand)[sites] - received
        short = np.maximum(gap, 0)
        if self.settings.demand_timing == "even":
            coming = self._coming[sites]
            short = _mean_above_zero(gap + coming * (1 - left / self.settings.period_hours), gap + coming)
        if self.settings.backlog_ageing:
            overdue = np.maximum(self.overdue[sites] - received[..., None], 0).sum(axis=-1)
            short = short + self.settings.backlog_ageing * overdue
        return np.asarray(short * left)


def _mean_above_zero(first: Floats, last: Floats) -> Floats:
    """The mean of max(x, 0) as x rises steadily from ``first`` to ``last``."""
    crossing = np.maximum(last, 0.0) ** 2 / np.maximum(2 * (last - first), 1e-12)
    return np.where(first >= 0, (first + last) / 2, crossing)
