"""Policies that solve Phase I once, for the horizon's totals, and never revise it.

The allocation counts on every road that may be open in some period. Its totals are exact up to 400 distinct values, and
grouped beyond. Donors cover a period's release in proportion to what they still owe; in a glut, Phase II picks among
those that have the stock by then.
"""

import dataclasses
import functools

import numpy as np

from ...models import Allocation, Needs, allocate
from ...models.allocation.reach import bottleneck, groups
from ...models.shares import apportion
from ...scenarios.case import Case
from ...scenarios.parts.totals import running_totals
from ...scenarios.tables.arrays import Flags, Floats, Ints
from ..planning.hubs import past_hubs
from ..planning.observation import Observation
from ..rules.dispatch import Dispatch
from ..rules.routes import Routes
from ..rules.squads import hours_to_serve
from .replanning import FixedForThePeriod


@functools.lru_cache(maxsize=8)
def _horizon(case: Case) -> tuple[Needs, Floats, dict[str, Allocation]]:
    """The horizon's needs at mean priorities, the lanes that may be open at some time, and room for allocations."""
    passed = case.opening.passed
    totals, chances = running_totals(case.forecast, passed, case.periods - passed)[-1]
    roads = case.availability
    best = roads.scaled((roads.high * (roads.probability > 0)[..., None]).max(axis=(0, 1)))
    needs = Needs.from_scenarios(totals, chances, case.priority[passed:].mean(axis=0)).less(case.position)
    fleet, lane_hours = case.fleet, Routes(case.network, best).hours(case.fleet)
    return needs, hours_to_serve(fleet, lane_hours, fleet.count.max(axis=0), fleet.at_base.max(axis=0)), {}


class _OneAllocation(FixedForThePeriod):
    """Works off the allocation. What could not leave stays owed."""

    def allocate(self, seen: Observation, sent: Ints) -> tuple[Allocation, Needs]:
        case = seen.case
        needs, lane_hours, made = _horizon(case)
        if (settings := repr(seen.settings)) not in made:
            made[settings] = seen.allocate(needs, lane_hours)
            if seen.is_scheduled:
                made[settings] = past_hubs(seen, made[settings], seen.needs(case.position), np.isfinite(lane_hours))
        allocation = made[settings]
        moved = sum((past.moved for past in seen.past), sent)
        to_send, to_receive = np.maximum(moved - allocation.net, 0), np.maximum(allocation.net - moved, 0)
        supply = np.floor(seen.expected_supply + 1e-6).astype(np.int64)
        can_spare = np.clip(seen.on_hand + seen.coming + supply - seen.reserve, 0, to_send)
        send, receive = self.release(seen, allocation, to_send, to_receive, can_spare)
        limit = np.minimum(allocation.limit - moved, receive)
        return dataclasses.replace(allocation, send=send, receive=receive, limit=limit), needs.less(moved)

    def first_dispatch(self, seen: Observation, allocation: Allocation, needs: Needs) -> Dispatch:
        dispatch = seen.ship(allocation.send, allocation.receive, needs)
        return dataclasses.replace(dispatch, relaxed=self.relaxed(seen, allocation))

    def relaxed(self, seen: Observation, allocation: Allocation) -> int:
        return super().relaxed(seen, allocation) * (seen.period == seen.case.first_period)

    def release(
        self, seen: Observation, allocation: Allocation, to_send: Ints, to_receive: Ints, can_spare: Ints
    ) -> tuple[Ints, Ints]:
        """What is to be sent and received in this period."""
        raise NotImplementedError


def _shared(seen: Observation, totals: Ints, claims: Ints) -> Ints:
    """Share the sum of ``totals`` by ``claims``, within each set of sites that today's roads join."""
    shares = np.zeros_like(claims)
    for sites in groups(seen.linked):
        shares[sites] = apportion(totals[sites].sum(axis=0), claims[sites], seen.case.site_rank[sites])
    return shares


def _blocked(seen: Observation, send: Ints, receive: Ints) -> Flags:
    """The items that today's lanes cannot carry from these donors to these receivers."""
    lanes = seen.linked
    nets: list[Ints] = [] if lanes.all() else list((receive - send).T)
    stuck = [bottleneck(net, lanes & (net < 0)[:, None] & (net > 0)) is not None for net in nets]
    return np.asarray(np.array(stuck or False) | (send.sum(axis=0) < receive.sum(axis=0)))


class SinglePeriod(_OneAllocation):
    """One allocation for the horizon, released in step with each receiver's expected demand."""

    def release(
        self, seen: Observation, allocation: Allocation, to_send: Ints, to_receive: Ints, can_spare: Ints
    ) -> tuple[Ints, Ints]:
        case = seen.case
        demand = np.cumsum(case.forecast.mean_demand, axis=0) + np.maximum(-case.position, 0) * (case.backlog > 0)
        later = 1 - np.divide(demand[seen.period - 1], demand[-1], out=np.ones(to_send.shape), where=demand[-1] > 0)
        due = np.maximum(to_receive - np.ceil(allocation.receive * later - 0.5 - 1e-9).astype(np.int64), 0)
        send = _shared(seen, due, to_send)
        # In a glut the donors' figures are ceilings, and Phase II picks among those who have the stock by now.
        glut = (to_send.sum(axis=0) > to_receive.sum(axis=0)) & ~_blocked(seen, can_spare, due)
        return np.where(glut, can_spare, np.where(_blocked(seen, send, due), to_send, send)), due


class SinglePeriodUpfront(_OneAllocation):
    """The same allocation, sent as early as the fleet and the donors' expected stock allow."""

    def release(
        self, seen: Observation, allocation: Allocation, to_send: Ints, to_receive: Ints, can_spare: Ints
    ) -> tuple[Ints, Ints]:
        due = _shared(seen, can_spare, to_receive)
        if (blocked := _blocked(seen, can_spare, due)).any():  # share by what the lanes can bring to whom
            owed = Needs.from_scenarios((to_receive - can_spare)[None], np.ones(1), np.ones(due.shape))
            due = np.where(blocked, allocate(owed, seen.linked, rank=seen.case.site_rank).receive, due)
        return can_spare, due
