"""Policies that allocate once a period. They differ in the position that they start from."""

import dataclasses
import functools

import numpy as np

from ...models import Needs
from ...models.allocation.solving import Allocation
from ...models.arrays import totals_by_site
from ...models.transport.statement.transport_problem import TransportProblem
from ...scenarios.case import Case
from ...scenarios.tables.arrays import Ints
from ..planning.briefs import floors_of, to_order, unserved
from ..planning.dispatcher import Dispatcher
from ..planning.observation import Observation
from ..rules.dispatch import Dispatch


def problem_for(seen: Observation, allocation: Allocation, needs: Needs) -> TransportProblem:
    """Phase II's problem. Under an effort weight it may change the allocation, within Phase I's own bounds."""
    if not seen.settings.effort_weight:
        return seen.shipping.problem(allocation.send, allocation.receive, needs)
    low, high = needs.levels[..., 0], needs.levels[..., -1]
    at_least, fairness = None, seen.fairness(needs)
    if fairness is not None and fairness.is_cap:
        high = np.minimum(high, allocation.limit).astype(np.int64)
    elif fairness is not None:
        low = np.maximum(low, allocation.limit).astype(np.int64)
        at_least = np.clip(allocation.limit, 0, allocation.receive).astype(np.int64)
    receives = np.where(allocation.net == 0, needs.mean > 0, allocation.net > 0)
    send, receive = np.maximum(-low, allocation.send) * ~receives, np.maximum(high, allocation.receive) * receives
    return seen.shipping.problem(_loadable(seen, send), receive, needs, at_least)


def carry_out(seen: Observation, allocation: Allocation, needs: Needs) -> Dispatch:
    """Phase II."""
    dispatch = seen.shipping.dispatch(seen.shipping.solve(problem_for(seen, allocation, needs)), allocation.receive)
    return dataclasses.replace(dispatch, relaxed=int(allocation.relaxed.sum()))


def what_is_left(allocation: Allocation, dispatch: Dispatch, passing: Ints) -> Allocation:
    """After a dispatch, which brings hubs these ``passing`` units to send on."""
    sent, brought = (totals_by_site(ends, dispatch.units, len(passing)) for ends in dispatch.lanes.T)
    kept = brought - passing
    send, receive = np.maximum(allocation.send - sent, 0) + passing, np.maximum(allocation.receive - kept, 0)
    return dataclasses.replace(
        allocation, send=send, receive=receive, limit=np.asarray(allocation.limit - kept + sent - passing)
    )


class FixedForThePeriod:
    """Allocates at a period's first decision. At the further ones it sends what it still owes.

    When a way opens or a convoy is called off, it allocates what has yet to move anew, still on the forecast alone.
    """

    replans = True

    _period = 0

    @functools.cached_property
    def _dispatcher(self) -> Dispatcher:
        return Dispatcher()

    def decide(self, seen: Observation) -> Dispatch:
        if seen.period != self._period:
            self._period, self._could_reach = seen.period, np.zeros_like(seen.linked)
            self._sent, self._called_off, self._passing = np.zeros((3, *seen.on_hand.shape), dtype=np.int64)
        called_off = self._called_off if seen.called_off is None else seen.called_off
        if (called_off != self._called_off).any():
            self._could_reach[:], self._called_off = False, called_off
        if is_new := bool((seen.linked & ~self._could_reach).any()):
            self._left, self._needs = self.allocate(seen, self._sent - called_off)
            self._could_reach = self._could_reach | seen.linked
        dispatch = self._schedule(seen, is_new) if seen.is_scheduled else self._ship(seen, is_new)
        net = dispatch.net(len(self._sent))
        self._sent, self._needs = self._sent + net, self._needs.less(net)
        return dataclasses.replace(dispatch, heeds_news=False)

    def _ship(self, seen: Observation, is_new: bool) -> Dispatch:
        left = _within_stock(seen, self._left)
        dispatch = (
            self.first_dispatch(seen, left, self._needs) if is_new else seen.ship(left.send, left.receive, self._needs)
        )
        assert dispatch.undelivered is not None
        self._left = dataclasses.replace(
            what_is_left(self._left, dispatch, self._passing), receive=dispatch.undelivered
        )
        return dispatch

    def _schedule(self, seen: Observation, is_new: bool) -> Dispatch:
        left, needs = self._left, self._needs
        brief = to_order(seen, left.send, left.receive, needs, True, floors_of(seen, seen.fairness(needs), left))
        dispatch = self._dispatcher.decide(seen, brief._replace(unserved=unserved(seen)))
        if (last := self._dispatcher.last) is not None:
            self._left, self._passing = what_is_left(left, dispatch, last.passing), self._passing + last.passing
        return dataclasses.replace(dispatch, relaxed=self.relaxed(seen, left) * is_new)

    def relaxed(self, seen: Observation, allocation: Allocation) -> int:
        return int(allocation.relaxed.sum())

    def allocate(self, seen: Observation, sent: Ints) -> tuple[Allocation, Needs]:
        """What is to move in this period beyond the net units ``sent``, and the needs that say what matters most."""
        needs = seen.needs(self.position(seen) + sent)
        keeps = np.where((sent > self._passing)[..., None], np.maximum(needs.levels, 0), needs.levels)
        return seen.allocate(dataclasses.replace(needs, levels=keeps)), needs

    def position(self, seen: Observation) -> Ints:
        """The position that the policy believes the period to begin with."""
        raise NotImplementedError

    def first_dispatch(self, seen: Observation, allocation: Allocation, needs: Needs) -> Dispatch:
        return carry_out(seen, allocation, needs)


def _loadable(seen: Observation, send: Ints) -> Ints:
    """No vehicle is sent for stock that is known not to be there."""
    return np.minimum(send, seen.on_hand) if seen.knows_needs else send


def _within_stock(seen: Observation, allocation: Allocation) -> Allocation:
    return dataclasses.replace(allocation, send=_loadable(seen, allocation.send))


class OpenLoop(FixedForThePeriod):
    """The paper's scheme: re-plans from the position that its own dispatches and the forecast's means imply."""

    def position(self, seen: Observation) -> Ints:
        sites = len(seen.case.sites)
        return believed_position(seen.case, [p.planned.net(sites) + p.moved - p.loaded.net(sites) for p in seen.past])


def believed_position(case: Case, dispatched: list[Ints]) -> Ints:
    """The starting position, plus each past period's net dispatch and its expected supply less demand, rounded up."""
    expected = (case.forecast.mean_supply - case.forecast.mean_demand)[: case.opening.passed + len(dispatched)].sum(
        axis=0
    )
    return np.asarray(case.position + sum(dispatched) + np.ceil(expected - 1e-6).astype(np.int64))


class Myopic(FixedForThePeriod):
    """Re-plans from the starting position in the first period, and from zero after that."""

    def position(self, seen: Observation) -> Ints:
        return seen.case.position * (seen.period == seen.case.first_period)


class Nothing:
    """Ships nothing."""

    def decide(self, seen: Observation) -> None:
        return None
