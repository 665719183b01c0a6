"""Policies that solve both phases anew each period. They differ in the position that they start from."""

import dataclasses

import numpy as np

from ...models import Needs
from ...scenarios.case import Case
from ...scenarios.tables.arrays import Ints
from ..observation import Observation
from ..records import Dispatch


def plan_for(seen: Observation, needs: Needs) -> Dispatch:
    """Phase I, then Phase II."""
    allocation = seen.allocate(needs)
    dispatch = seen.ship(allocation.send, allocation.receive, needs)
    return dataclasses.replace(dispatch, relaxed=int(allocation.relaxed.sum()))


class MultiPeriod:
    """Re-plans each period from the realised position."""

    def decide(self, seen: Observation) -> Dispatch:
        return plan_for(seen, seen.needs())


class OpenLoop:
    """The paper's scheme: re-plans from the position that its own dispatches and the forecast's means imply."""

    def decide(self, seen: Observation) -> Dispatch:
        dispatched = [past.planned.net(len(seen.case.sites)) for past in seen.past]
        return plan_for(seen, seen.needs(believed_position(seen.case, dispatched)))


def believed_position(case: Case, dispatched: list[Ints]) -> Ints:
    """The starting position, plus each past period's net dispatch and its expected supply less demand, rounded up."""
    expected = (case.forecast.mean_supply - case.forecast.mean_demand)[: len(dispatched)].sum(axis=0)
    return np.asarray(case.position + sum(dispatched) + np.ceil(expected - 1e-6).astype(np.int64))


class Myopic:
    """Re-plans from the starting position in period 1, and from zero after that."""

    def decide(self, seen: Observation) -> Dispatch:
        return plan_for(seen, seen.needs(seen.case.position * (seen.period == 1)))


class MeanValue:
    """Like multi-period, but plans as if supply and demand will be exactly their means."""

    def decide(self, seen: Observation) -> Dispatch:
        needs = seen.needs()
        levels = np.floor(needs.mean + 0.5).astype(np.int64)[..., None]
        return plan_for(seen, dataclasses.replace(needs, levels=levels, chance=np.ones(levels.shape)))


class Nothing:
    """Ships nothing."""

    def decide(self, seen: Observation) -> None:
        return None
