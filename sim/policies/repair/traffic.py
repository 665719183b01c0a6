"""The relief traffic that a road can be expected to carry."""

import functools
from typing import NamedTuple

import numpy as np

from ....models.allocation.solving import allocate
from ....models.arrays import Floats, Ints
from ....models.needs import Needs
from ....scenarios.case import Case
from ...planning.nearest_donors import nearest_first
from ...rules.routes import Routes, road_speed

ROUNDING = 1e-12

Leg = tuple[int, int]
"""From one site to another."""


class Journey(NamedTuple):
    """Cargo on its lane, which is the last of the ``legs``; before that its vehicles may have to come from their base.

    Its ``worth`` is its units × their priority.
    """

    legs: tuple[Leg, ...]
    tonnes: float
    worth: float


def expected_journeys(case: Case, routes: Routes) -> list[Journey]:
    """As if the horizon's expected needs were met from the nearest donors over these routes."""
    km = routes.km(road_speed(case.fleet))
    need = (case.forecast.mean_demand - case.forecast.mean_supply).sum(axis=0) - case.position
    needs = Needs.from_scenarios(need.round()[None], np.ones(1), np.ones(need.shape))
    allocation = allocate(needs, np.isfinite(km), rank=case.site_rank)
    flows = nearest_first(allocation.send, allocation.receive, km, case.site_rank)
    shares, journeys = _shares_of_bases(case, flows, km), []
    for (donor, end), units in flows.items():
        tonnes, worth = float(units @ case.item_size[:, 0]), float(units @ case.priority[:, end].mean(axis=0))
        for base, share in shares.get(donor, {donor: 1.0}).items():
            legs = ((donor, end),) if base == donor else ((base, donor), (donor, end))
            journeys.append(Journey(legs, tonnes * share, worth * share))
    return journeys


def _shares_of_bases(case: Case, flows: dict[Leg, Ints], km: Floats) -> dict[int, dict[int, float]]:
    """By donor, the share of its cargo that each base's vehicles fetch. A pool stands at every donor.

    The nearest pairs of base and donor are matched first. A base takes as much of the busiest period's cargo as it
    holds in one trip, or, if the fleet holds less than all, its part of the fleet.
    """
    fleet, drives, cargo = case.fleet, ~case.fleet.flies, np.zeros((len(km), 2))
    if not (fleet.based & drives).any() or not flows:
        return {}
    for (donor, _), units in flows.items():
        cargo[donor] += units @ case.item_size
    pool, bulk = len(km), cargo.sum(axis=0) * _peak_share(case)
    vehicles = np.vstack([fleet.at_base.mean(axis=0), fleet.count.mean(axis=0) * ~fleet.based]) * drives
    holds = ((vehicles @ fleet.capacity)[:, bulk > 0] / bulk[bulk > 0]).min(axis=1)
    holds /= min(holds.sum(), 1.0) or 1.0
    waits = (cargo[:, bulk > 0] / bulk[bulk > 0]).mean(axis=1)
    waits /= waits.sum()
    away_km, rank = np.vstack([km, np.zeros(pool)]), np.append(case.site_rank, pool)
    bases, donors = np.nonzero(np.isfinite(away_km) & (holds > 0)[:, None] & (waits > 0))
    order, fetched = np.lexsort((rank[donors], rank[bases], away_km[bases, donors])), dict[int, dict[int, float]]()
    for base, donor in zip(bases[order].tolist(), donors[order].tolist(), strict=True):
        if (part := min(holds[base], waits[donor])) > ROUNDING:
            own, start = fetched.setdefault(donor, {}), donor if base == pool else base
            own[start] = own.get(start, 0.0) + float(part)
            holds[base], waits[donor] = holds[base] - part, waits[donor] - part
    return {donor: {base: part / sum(own.values()) for base, part in own.items()} for donor, own in fetched.items()}


def _peak_share(case: Case) -> float:
    """The part of the horizon's expected need that falls in its busiest period."""
    need = case.forecast.mean_demand - case.forecast.mean_supply
    need[case.opening.passed] -= case.position
    by_period = np.maximum(need, 0).sum(axis=(1, 2))
    return float(by_period.max() / by_period.sum()) if by_period.any() else 1.0


def traffic_on(case: Case, routes: Routes) -> Floats:
    """The tonnes that depend on each road: those that it carries or, if more, those whose vehicles come by it.

    Other vehicles can stand in for a base's, so the latter count by that base's part of the fleet.
    """
    fleet, speed, (carried, fetched) = case.fleet, road_speed(case.fleet), np.zeros((2, len(case.network.km)))
    room = fleet.capacity[:, 0] * ~fleet.flies
    part_of_fleet = fleet.at_base.mean(axis=0) @ room / (fleet.count.mean(axis=0) @ room or 1.0)
    for journey in expected_journeys(case, routes):
        *empty, loaded = ([road for road, _ in routes.links(*leg, speed) or []] for leg in journey.legs)
        carried[loaded] += journey.tonnes
        for roads in empty:
            fetched[roads] += journey.tonnes * part_of_fleet[journey.legs[0][0]]
    return np.asarray(np.maximum(carried, fetched))


def likely_availability(case: Case) -> Floats:
    """In the first period's likeliest road scenario, with the worst damage that each road has half of the time."""
    roads, damage = case.availability, case.damage
    availability = roads.scaled(roads.point[0, roads.probability[0].argmax()])
    if damage is None:
        return availability
    left = np.where(damage.at_first >= 0.5, damage.availability, 1.0).min(axis=1)
    return np.asarray(availability * left[damage.leader])


@functools.lru_cache(maxsize=2)
def sound_routes(case: Case) -> Routes:
    return Routes(case.network, (case.availability.scale > 0).astype(float))


@functools.lru_cache(maxsize=8)
def expected_traffic(case: Case) -> Floats:
    """The tonnes on each road, were all sound."""
    return traffic_on(case, sound_routes(case))
