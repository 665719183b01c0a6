"""Policies that solve both phases anew at each decision, from the realised position."""

import dataclasses
import functools

import numpy as np

from ...models import Allocation, Needs
from ...models.arrays import Ints
from ...models.scheduling.problem import MOMENT, Limits
from ...scenarios.case import Case
from ..planning.briefs import floors_of, none_ignored, shortage_of, unserved
from ..planning.dispatcher import Brief, Dispatcher, Timetabled, limits_of
from ..planning.observation import Observation
from ..planning.prospects import Aims
from ..rules.dispatch import Dispatch
from .replanning import carry_out, what_is_left

ALL_BUT_CRUMBS = 0.98
"""The fleet carries an allocation if this share of it leaves within the period."""


class MultiPeriod:
    """Re-plans at each decision from the realised position."""

    replans = True

    allocation: Allocation

    @functools.cached_property
    def dispatcher(self) -> Dispatcher:
        return Dispatcher()

    def needs(self, seen: Observation) -> Needs:
        return seen.needs_in_time() if seen.is_scheduled else seen.needs()

    def decide(self, seen: Observation) -> Dispatch:
        needs, last = self.needs(seen), self.dispatcher.last
        if not seen.is_scheduled:
            return carry_out(seen, seen.allocate(needs), needs)
        # Sharing out anew what is left would send ever smaller loads, so an allocation stands until there is news
        # or nothing to schedule.
        if last is None or self.dispatcher.is_surprised(seen):
            self.allocation = seen.allocate(needs)
        else:
            self.allocation = what_is_left(self.allocation, last.now, last.passing)
        if last is None or last.seen.period != seen.period:
            self._holds_shares = not seen.settings.effort_weight
        brief = _brief(seen, needs, self.allocation, self._holds_shares, self.dispatcher.is_surprised(seen))
        dispatch = self.dispatcher.decide(seen, brief)
        self._holds_shares &= self.dispatcher.last is None or self.dispatcher.last.within == 0
        return dataclasses.replace(dispatch, relaxed=int(self.allocation.relaxed.sum()))


class MeanValue(MultiPeriod):
    """Like multi-period, but plans as if supply and demand will be exactly their means."""

    def needs(self, seen: Observation) -> Needs:
        needs = super().needs(seen)
        levels = np.floor(needs.mean + 0.5).astype(np.int64)[..., None]
        return dataclasses.replace(needs, levels=levels, chance=np.ones(levels.shape))


def _brief(seen: Observation, needs: Needs, allocation: Allocation, holds_shares: bool, may_widen: bool) -> Brief:
    """Phase I's shares; and for a fleet that cannot carry all those, any need that a site may have."""
    fairness, most = seen.fairness(needs), needs.levels[..., -1]
    shares = allocation.send, allocation.receive
    any_need = np.maximum(allocation.send, -most), np.maximum(allocation.receive, most * (allocation.send == 0))
    today = [shares] if fairness else [*[shares] * holds_shares, *[any_need] * (may_widen or not holds_shares)]
    limits, shortage = [limits_of(*each) for each in today], [shortage_of(seen, none_ignored(needs))]
    if seen.periods_left > 1 and not (fairness and fairness.is_cap):
        sure_next, own_use = _later_needs(seen.case, seen.period)
        free = np.maximum(-most - own_use, 0)
        total = np.maximum(np.minimum(free.sum(axis=0), -most.sum(axis=0)), 0)
        tomorrow = dataclasses.replace(needs, priority=seen.case.priority[seen.period]).less(-sure_next * (total > 0))
        shortage.append(shortage_of(seen, none_ignored(tomorrow)))
        if (sure_next * total).any():
            limits = [_with_tier(each, free, tomorrow.levels[..., 0], total) for each in limits]
    aims = Aims(shortage, floors=floors_of(seen, fairness, allocation))
    return Brief(aims, limits, allocation.receive, unserved(seen), functools.partial(_carries, allocation.receive))


def _with_tier(limits: Limits, send: Ints, receive: Ints, total: Ints) -> Limits:
    tiers = [np.concatenate([old, new[None]]) for old, new in zip(limits[:3], (send, receive, total), strict=True)]
    return Limits(tiers[0], tiers[1], tiers[2], limits.hubs)


def _carries(allocated: Ints, draft: Timetabled) -> bool:
    """By weight, by volume and by priority."""
    seen = draft.seen
    leaves = np.minimum(draft.kept(seen.case.period_hours - seen.elapsed_h - MOMENT), allocated)
    scales = (seen.priority, *seen.case.item_size.T)
    return all((leaves * scale).sum() >= ALL_BUT_CRUMBS * (allocated * scale).sum() for scale in scales)


@functools.lru_cache(maxsize=64)
def _later_needs(case: Case, period: int) -> tuple[Ints, Ints]:
    """What each site is sure to need in this period, counted from 0; and the stock that it should use from then on."""
    forecast = case.forecast
    possible = forecast.probability[period] > 0
    sure = forecast.demand.low[period, possible].min(axis=0) - forecast.supply.high[period, possible].max(axis=0)
    own_use = np.cumsum((forecast.mean_demand - forecast.mean_supply)[period:], axis=0).max(axis=0)
    return np.maximum(sure, 0).astype(np.int64), np.ceil(np.maximum(own_use, 0) - 1e-6).astype(np.int64)
