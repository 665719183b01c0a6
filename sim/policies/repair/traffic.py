"""The relief traffic that a road can be expected to carry."""

import functools

import numpy as np

from ....models.allocation.solving import allocate
from ....models.arrays import Floats, Ints
from ....models.needs import Needs
from ....scenarios.case import Case
from ...planning.nearest_donors import nearest_first
from ...rules.routes import Routes, road_speed


def expected_flows(case: Case, routes: Routes) -> dict[tuple[int, int], Ints]:
    """The units by lane, if the horizon's expected needs were met from the nearest donors over these routes."""
    km = routes.km(road_speed(case.fleet))
    need = (case.forecast.mean_demand - case.forecast.mean_supply).sum(axis=0) - case.position
    needs = Needs.from_scenarios(need.round()[None], np.ones(1), np.ones(need.shape))
    allocation = allocate(needs, np.isfinite(km), rank=case.site_rank)
    return nearest_first(allocation.send, allocation.receive, km, case.site_rank)


def traffic_on(case: Case, routes: Routes) -> Floats:
    """The tonnes of those flows on each road."""
    tonnes = np.zeros(len(case.network.km))
    for (origin, end), units in expected_flows(case, routes).items():
        tonnes[[road for road, _ in routes.links(origin, end, road_speed(case.fleet)) or []]] += (
            units @ case.item_size[:, 0]
        )
    return tonnes


@functools.lru_cache(maxsize=2)
def sound_routes(case: Case) -> Routes:
    return Routes(case.network, (case.availability.scale > 0).astype(float))


@functools.lru_cache(maxsize=8)
def expected_traffic(case: Case) -> Floats:
    """The tonnes on each road, were all sound."""
    return traffic_on(case, sound_routes(case))
