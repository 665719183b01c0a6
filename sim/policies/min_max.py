"""The rule that warehouses follow: order when stock falls below a minimum, and fill up to a maximum."""

import math
from numbers import Real

import numpy as np

from ...models.allocation.reach import groups
from ...models.arrays import Floats, Ints
from ...models.shares import level_up
from ..planning.observation import Observation
from ..rules.dispatch import Dispatch

_NOISE = 1e-6


class MinMax:
    """A site that has less than ``low`` periods of expected demand is filled to ``high``, by those that have more.

    Scarce stock goes first to what sites already lack, and then in proportion to the rest of their orders. An order
    stands until it has left, or the period ends.
    """

    replans = True

    _period = 0
    _ordered: Ints | int = 0

    def __init__(self, low: float = 1.0, high: float = 2.0) -> None:
        if not (all(isinstance(each, Real) for each in (low, high)) and 0 <= low <= high < math.inf):
            raise ValueError(f"low is {low!r} and high is {high!r}; give numbers of periods, with 0 ≤ low ≤ high")
        self.low, self.high = low, high

    def decide(self, seen: Observation) -> Dispatch:
        stock = seen.position + np.floor(seen.expected_supply + _NOISE).astype(np.int64)
        least, most = (_whole(_demand_within(seen, periods)) for periods in (self.low, self.high))
        standing = self._ordered * (seen.period == self._period)
        ordered = np.where(stock < least, most - stock, np.clip(most - stock, 0, standing))
        spare = np.maximum(stock - np.maximum(most, seen.coming), 0)
        dispatch = seen.ship(spare, _shares(seen, spare, ordered, np.maximum(-stock, 0)))
        self._period, self._ordered = seen.period, np.clip(ordered - dispatch.net(len(stock)), 0, ordered)
        return dispatch


def _demand_within(seen: Observation, periods: float) -> Floats:
    """The expected demand that is not in the books yet. Past the horizon it goes on as in the last period."""
    mean, first_length = seen.case.forecast.mean_demand, 1.0
    amounts = mean[seen.period - 1 :].copy()
    if seen.news is not None:
        amounts[0] = seen.news.demand_to_come
        first_length = (1 - seen.elapsed_h / seen.case.period_hours) * (seen.settings.demand_timing == "even")
    lengths = np.append(first_length, np.ones(len(amounts) - 1))
    shares = np.clip((periods - np.cumsum(lengths) + lengths) / np.maximum(lengths, _NOISE), 0, 1)
    return np.asarray(np.tensordot(shares, amounts, 1) + max(periods - lengths.sum(), 0) * mean[-1])


def _whole(units: Floats) -> Ints:
    return np.ceil(units - _NOISE).astype(np.int64)


def _shares(seen: Observation, spare: Ints, ordered: Ints, lacking: Ints) -> Ints:
    """Within each set of sites that Phase II can serve from one another.

    What a site has been sent in the period counts towards its share, or the loads would get ever smaller.
    """
    shares = ordered * (seen.linked.T @ (spare > 0))
    had = np.zeros_like(shares) if seen.moved is None else np.maximum(seen.moved, 0)
    for sites in groups(seen.linked):
        total, rank = spare[sites].sum(axis=0), seen.case.site_rank[sites]
        first = level_up(total, np.minimum(shares, lacking)[sites], had[sites], rank)
        ahead = np.clip(seen.position, 0, had)[sites]
        shares[sites] = first + level_up(total - first.sum(axis=0), shares[sites] - first, ahead, rank)
    return np.asarray(shares)
