"""Observations for planning outside a simulation, one for each way that the roads may be."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ....models.needs import Needs
from ....scenarios.case import Case
from ....scenarios.parts.forecast import Belief
from ....scenarios.state import read_state
from ....scenarios.tables.problems import Problems, check_count
from ...planning.observation import Observation
from ...policies.repair.expected_repairs import expected_repairs
from ...policies.repair.foreman import Foreman
from ...policies.repair.worksite import Outlook
from ...rules.facts import Cargo, RepairState, Work
from ...rules.foreman import can_reopen, first_places
from ...rules.routes import Routes


class RoadScenario(NamedTuple):
    name: str
    probability: float
    seen: Observation

    @property
    def needs(self) -> Needs:
        """What a plan is judged on. If these roads come with one need scenario, that one, which the planner ignores."""
        forecast, seen = self.seen.case.forecast, self.seen
        if seen.settings.roads_apart or self.name not in forecast.scenarios:
            return seen.needs()
        sure = np.array([[name == self.name for name in forecast.scenarios]], dtype=float)
        belief = Belief(sure, seen.belief.supply if forecast.supply_apart else sure)
        return Needs.from_scenarios(*forecast.net_demand(seen.period - 1, belief), seen.priority).less(seen.position)


def road_scenarios(case: Case, period: int, state: Any = None) -> list[RoadScenario]:
    """The period's possible road scenarios, or the one called ``now`` if the state gives every road."""
    problems, case = Problems(), case.as_believed
    check_count("period", period, 1, case.periods, problems)
    with problems.gathering():
        now = read_state(state, case)
    problems.stop_if_any()
    cargo, under_way = [], np.zeros_like(now.on_hand)
    for site, item, units, hours in now.cargo:
        cargo.append(Cargo(site, units * (np.arange(len(case.items)) == item), hours))
        under_way[site, item] += units
    roads, known = case.availability, ~np.isnan(now.availability)
    listed = list(zip(roads.scenarios, roads.probability[period - 1].tolist(), roads.point[period - 1], strict=True))
    if known.all() and known.size:
        listed = [("now", 1.0, now.availability)]
    idle_at = np.where(now.based, now.idle_at, case.fleet.at_base[period - 1])
    idle = np.where(np.isnan(now.idle), case.fleet.count[period - 1], now.idle).astype(np.int64)
    damage, repairs = np.ones(len(known)), None
    if now.damage is not None:
        case, hour = replace(case, damage=now.damage), (period - 1) * case.period_hours
        works = [Work(road, int(now.damage.at_least[road].sum()) - 1, hour) for road in now.damage.segments]
        for work in works:
            damage[now.damage.segments[work.road]] = now.damage.availability[work.road, work.grade]
        repairs = RepairState(
            tuple(work for work in works if can_reopen(case, work.road)), first_places(case, len(works))
        )
    facts: dict[str, Any] = {
        "on_hand": now.on_hand,
        "reserve": now.reserve,
        "backlog": now.backlog,
        "overdue": now.backlog[..., None][..., : period > 1],
        "under_way": under_way,
        "cargo": tuple(cargo),
        "idle": np.where(now.based, idle_at.sum(axis=0), idle),
        "at_bases": idle_at,
        "damage": damage,
        "past": (),
        "_foresee_repairs": expected_repairs,
    }
    scenarios = []
    for name, chance, point in listed:
        if chance > 0:
            routes = Routes(case.network, np.where(known, now.availability, roads.scaled(point)) * damage)
            seen = Observation(case, case.settings, period, routes=routes, repairs=repairs, **facts)
            scenarios.append(RoadScenario(name, chance, _with_order_of_repairs(seen)))
    return scenarios


def _with_order_of_repairs(seen: Observation) -> Observation:
    if seen.repairs is None or not (seen.repairs.works and seen.repairs.free):
        return seen
    foreman = Foreman(seen.case, seen.case)
    if seen.settings.repair_order == "best":
        foreman.plan(
            seen.repairs, seen.routes, seen.hour, Outlook(seen.settings, seen.period, seen.expected_need, False)
        )
    else:
        foreman.ask_the_rule(seen.repairs)
    return replace(seen, repairs=seen.repairs._replace(order=foreman.order))


def likeliest(scenarios: list[RoadScenario]) -> RoadScenario:
    return max(scenarios, key=lambda scenario: scenario.probability)
