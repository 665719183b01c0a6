"""The paper's kind of instance, and its plans: one draw within Table 3's ranges serves as forecast and as truth."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from ...models import TransportPlan, solve_transport
from ...scenarios.case import Case
from ...scenarios.cases.generator import generate_case
from ...scenarios.tables.arrays import Ints
from ..planning.observation import Observation
from ..policies.replanning import believed_position
from ..questions.today.observations import road_scenarios
from ..rules.routes import Routes

SIZES = (*((sites, items) for sites in (13, 16, 20) for items in range(2, 7)), (30, 6))
"""Table 6: sites and items."""

CAP: dict[str, Any] = {"fairness": "cap", "epsilon": 80}
"""The limit under which the paper reports its case study."""


def drawn_case(seed: int, sites: int = 13, items: int = 4) -> Case:
    case, generator = generate_case(sites, items), np.random.default_rng(seed)
    forecast = case.table("forecast")
    for what in ("supply", "demand"):
        low, high = (forecast.pop(f"{what}_{end}").fillna(0).to_numpy(dtype=np.int64) for end in ("low", "high"))
        forecast[what] = generator.integers(low, high, endpoint=True)
    availability = case.table("availability").merge(case.table("roads")[["from", "to"]], how="cross")
    availability["availability"] = generator.uniform(availability.pop("low"), availability.pop("high")).round(3)
    return case.replace(forecast=forecast, availability=availability, name=f"{case.name}, drawn once")


class PeriodPlan(NamedTuple):
    """Phase I from the believed ``position``, and Phase II by road scenario, each with its chance."""

    position: Ints
    net: Ints
    shortage: list[float]
    transport: dict[str, tuple[float, TransportPlan]]
    on_sound_roads: TransportPlan | None

    @property
    def effort(self) -> float:
        return sum(chance * plan.effort for chance, plan in self.transport.values())

    @property
    def trips(self) -> float:
        return sum(chance * float(plan.trips.sum()) for chance, plan in self.transport.values())


def _carried(seen: Observation, net: Ints, position: Ints) -> TransportPlan:
    problem = seen.transport_problem(np.maximum(-net, 0), np.maximum(net, 0), seen.needs(position))
    return solve_transport(problem, seen.settings.solver, seen.settings.backend)


def paper_plans(case: Case, periods: int, sound_roads_too: bool = False) -> list[PeriodPlan]:
    """The paper's scheme, which is ``open-loop``: each period is planned from the expected gaps that the last left."""
    plans: list[PeriodPlan] = []
    for period in range(1, periods + 1):
        scenarios = road_scenarios(case, period)
        position, seen = believed_position(case, [plan.net for plan in plans]), scenarios[0].seen
        needs = seen.needs(position)
        net = seen.allocate(needs).net
        transport = {each.name: (each.probability, _carried(each.seen, net, position)) for each in scenarios}
        sound = dataclasses.replace(seen, routes=Routes(case.network, np.ones(len(case.network.km))))
        shortage = needs.expected_shortage(net).sum(axis=0).tolist()
        plans.append(
            PeriodPlan(position, net, shortage, transport, _carried(sound, net, position) if sound_roads_too else None)
        )
    return plans


def all_at_once(case: Case, plans: list[PeriodPlan]) -> PeriodPlan:
    """Fig. 9's single period: all periods' shipments, on all their vehicles, over the first period's roads."""
    net, fleet = np.sum([plan.net for plan in plans], axis=0), case.fleet.count.sum(axis=0)
    transport = {
        each.name: (each.probability, _carried(dataclasses.replace(each.seen, idle=fleet), net, case.position))
        for each in road_scenarios(case, 1)
    }
    return PeriodPlan(case.position, net, [], transport, None)
