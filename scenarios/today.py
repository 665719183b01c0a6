"""A case whose runs begin today: at some period, and from the present state."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .case import Case
from .parts.availability import Availability
from .parts.damage import Damage
from .parts.fleet import Fleet, shared_among_bases
from .parts.forecast import Forecast, Quantity
from .parts.opening import Opening
from .state import State, state_of, state_tables
from .tables.arrays import Floats
from .tables.keys import Names
from .tables.problems import InputError, Problems, check_count
from .tables.schema import Table


@dataclass(frozen=True, eq=False)
class Today:
    """The ``period``, counted from 1, and the state's ``tables``. Without those, all is as at the case's own start."""

    period: int = 1
    tables: Mapping[str, Table] | None = None

    @classmethod
    def read(cls, state: Any, period: int, case: Case) -> Today:
        problems = Problems()
        check_count("period", period, 1, case.periods, problems)
        with problems.gathering():
            tables = None if state is None else state_tables(state, case)
        problems.stop_if_any()
        return cls(int(period), tables)

    @property
    def is_outset(self) -> bool:
        return self.period == 1 and self.tables is None

    def has(self, table: str) -> bool:
        return table in (self.tables or ())

    def notes(self, case: Case) -> list[str]:
        is_unsaid = self.tables is not None and case.damage is not None and not self.has("damage")
        return ["The state has no table damage, so no road is damaged today."] * is_unsaid

    def begun(self, case: Case) -> Case:
        """The case as runs meet it from today on. Its tables are still the old ones, so ``replace`` must come first."""
        if self.is_outset:
            return case
        if self.period > case.periods:
            raise InputError(f"period: {self.period} is after the last, as periods is {case.periods}")
        world = case.differing_world and self.begun(case.differing_world)
        now, passed = state_of(self.tables or {}, case, Problems(case.format)), self.period - 1
        return replace(
            case,
            on_hand=now.on_hand + now.served,
            backlog=now.backlog + now.served,
            reserve=now.reserve,
            forecast=_without_the_past(case.forecast, passed),
            fleet=_with_idle(case.fleet, now, passed, case),
            availability=_with_known_roads(case.availability, now.availability, passed),
            damage=case.damage if self.tables is None else _with_known_damage(case.damage, now.damage),
            opening=Opening(passed, tuple(now.cargo), now.availability),
            differing_world=world,
        )


def _without_the_past(forecast: Forecast, passed: int) -> Forecast:
    """What has turned up so far is in today's stock and backlog."""
    is_to_come = (np.arange(len(forecast.probability)) >= passed)[:, None, None, None]
    supply, demand = (
        Quantity(each.point * is_to_come, each.exact_low * is_to_come, each.exact_high * is_to_come)
        for each in (forecast.supply, forecast.demand)
    )
    return replace(forecast, supply=supply, demand=demand, passed=passed)


def _with_idle(fleet: Fleet, now: State, passed: int, case: Case) -> Fleet:
    """Today's vehicles are the idle ones, and later periods have the case's. A pool that is given bases keeps them."""
    count, at_base = fleet.count.copy(), fleet.at_base.copy()
    count[passed] = np.where(now.based, now.idle_at.sum(axis=0), np.where(np.isnan(now.idle), count[passed], now.idle))
    at_base[passed] = np.where(now.based, now.idle_at, at_base[passed])
    settles = now.idle_at.any(axis=0) & ~fleet.based
    spread = shared_among_bases(count, np.broadcast_to(now.idle_at, at_base.shape), Names("site", case.sites))
    at_base = np.where(settles, spread, at_base)
    count[:passed], at_base[:passed] = count[passed], at_base[passed]
    return replace(fleet, count=count, at_base=at_base, based=fleet.based | settles)


def _with_known_roads(roads: Availability, known: Floats, passed: int) -> Availability:
    """No setting scales a road that has been seen, though one may close it."""
    unscaled = np.divide(known, roads.scale, out=np.zeros(len(known)), where=roads.scale > 0)

    def from_today(by_period: Floats) -> Floats:
        values = by_period.copy()
        values[: passed + 1] = np.where(np.isnan(known), by_period[passed], unscaled)
        return values

    probability = roads.probability.copy()
    probability[:passed] = probability[passed]
    point, low, high = map(from_today, (roads.point, roads.low, roads.high))
    return replace(roads, probability=probability, point=point, low=low, high=high)


def _with_known_damage(chances: Damage | None, today: Damage | None) -> Damage | None:
    """Today's damage takes the quake's place. The case's chances still hold for aftershocks."""
    if today is None or not today.segments:
        return chances and replace(chances, known=())
    known = tuple((road, int(today.at_least[road].sum()) - 1) for road in today.segments)
    if chances is None:
        nothing = np.zeros_like(today.by_scenario)
        return replace(today, known=known, at_least=nothing[0], by_scenario=nothing)
    leader = np.where(today.at_least[today.leader, 0] > 0, today.leader, chances.leader)
    leads = (leader == np.arange(len(leader)))[:, None]
    return replace(
        chances,
        known=known,
        leader=leader,
        at_least=chances.at_least[chances.leader] * leads,
        by_scenario=chances.by_scenario[:, chances.leader] * leads,
        repair_first=tuple(leader[list(chances.repair_first)].tolist()),
    )
