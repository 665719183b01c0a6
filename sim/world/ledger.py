"""Every site's stock and backlog, and how long each shortage lasts."""

import numpy as np

from ...scenarios.arrays import Floats, Ints
from ...scenarios.case import Case
from ..records import Dispatch, PeriodRecord

Sites = int | slice
EVERY_SITE = slice(None)


class Ledger:
    """Arrays are ``[site, item]``. Stock serves backlog the moment it is there, oldest first."""

    def __init__(self, case: Case) -> None:
        self.settings, self.reserve = case.settings, case.reserve
        self.on_hand, self.backlog = case.on_hand.copy(), case.backlog.copy()
        self.under_way, self._served = np.zeros_like(case.reserve), np.zeros_like(case.reserve)
        self.overdue = np.zeros((*case.reserve.shape, 0), dtype=np.int64)
        self._hours, self._since = np.zeros(case.reserve.shape), np.zeros((len(case.sites), 1))
        self._start = 0.0
        self._coming: Ints | None = None
        self._serve(EVERY_SITE)

    def add_supply(self, supply: Ints) -> None:
        self.on_hand += supply
        self._serve(EVERY_SITE)

    def load(self, origin: int, end: int, units: Ints) -> None:
        self.on_hand[origin] -= units
        self.under_way[end] += units

    def add_demand(self, demand: Ints, hour: float) -> None:
        """Start the period's clock. Demand that comes evenly is booked when the period closes."""
        self._start = self._since[:] = hour
        if self.settings.demand_timing == "even":
            self._coming = demand
        else:
            self.backlog += demand
            self._serve(EVERY_SITE)

    def deliver(self, site: int, units: Ints, hour: float) -> None:
        self._accrue(site, hour)
        self.under_way[site] -= units
        self.on_hand[site] += units
        self._serve(site)

    def close(self, hour: float, planned: Dispatch, loaded: Dispatch, supply: Ints, demand: Ints) -> PeriodRecord:
        """Close the period's books, then age the backlog and write off what is not carried."""
        self._accrue(EVERY_SITE, hour)
        if self._coming is not None:
            self.backlog += self._coming
            self._serve(EVERY_SITE)
        carried = self._carried(self.backlog)
        record = PeriodRecord(
            *(planned, loaded, supply.copy(), demand.copy(), self._served, self._hours),
            on_hand=self.on_hand.copy(),
            under_way=self.under_way.copy(),
            backlog=self.backlog,
            overdue=self.overdue.sum(axis=-1),
            reserve_shortfall=np.maximum(self.reserve - self.on_hand, 0),
            lost=self.backlog - carried,
        )
        ages = np.concatenate([carried[..., None], self._carried(self.overdue)], axis=-1)
        self.overdue = ages[..., : np.count_nonzero(ages.any(axis=(0, 1)))]
        self.backlog, self._served, self._hours = carried, np.zeros_like(carried), np.zeros(carried.shape)
        return record

    def _carried(self, backlog: Ints) -> Ints:
        return np.floor(backlog * self.settings.backlog_carry + 0.5).astype(np.int64)

    def _serve(self, sites: Sites) -> None:
        served = np.minimum(self.on_hand[sites], self.backlog[sites])
        self.on_hand[sites] -= served
        self.backlog[sites] -= served
        self._served[sites] += served
        if self.overdue.size:
            self.overdue[sites] = np.maximum(self.overdue[sites] - served[..., None], 0)

    def _accrue(self, sites: Sites, hour: float) -> None:
        """Add the unit-hours of shortage since these sites' stock last changed."""
        gap, since = self.reserve[sites] + self.backlog[sites] - self.on_hand[sites], self._since[sites]
        if self._coming is None:
            short = np.maximum(gap, 0)
        else:
            rate = self._coming[sites] / self.settings.period_hours
            short = _mean_above_zero(gap + rate * (since - self._start), gap + rate * (hour - self._start))
        if self.settings.backlog_ageing:
            short = short + self.settings.backlog_ageing * self.overdue[sites].sum(axis=-1)
        self._hours[sites] += short * (hour - since)
        self._since[sites] = hour


def _mean_above_zero(first: Floats, last: Floats) -> Floats:
    """The mean of max(x, 0) as x rises steadily from ``first`` to ``last``."""
    crossing = np.maximum(last, 0) ** 2 / np.maximum(2 * (last - first), 1e-12)
    return np.where(first >= 0, (first + last) / 2, crossing)
