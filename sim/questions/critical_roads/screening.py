"""Picking the roads of a large network that are worth simulating, by their expected traffic and its detours."""

import collections
from typing import Any

import numpy as np

from ....models.arrays import Floats
from ....scenarios.case import Case
from ...policies.repair.foreman import can_reopen
from ...policies.repair.traffic import expected_flows, expected_traffic, sound_routes, traffic_on
from ...routes import Routes, road_speed

MOST_UNSCREENED = 40
"""Smaller networks are simulated road by road."""

KEPT, LOOKED_AT = 8, 60
"""Roads kept for closure and again for repair, and those of the busiest whose detours are worked out to choose them."""

SHUNNING, ALMOST_ALL = 4, 0.95
"""Detours are sought with each road's expected availability to this power, as if its loss were at most this."""


def repaired_roads(case: Case) -> list[int]:
    """The roads that a crew may have to mend; for a structure, its leader."""
    world = case.world
    return (
        [road for road in world.damage.segments if can_reopen(world, road)]
        if world.damage and world.settings.crews
        else []
    )


def likely_roads(case: Case) -> list[int]:
    world, damage, sound = case.world, case.world.damage, sound_routes(case.world)
    traffic = expected_traffic(world)
    chosen = _most_missed(world, sound, traffic, np.ones(len(traffic)))
    if damage is not None and (mended := repaired_roads(case)):
        # A road's turn matters as much as it is likely to be out, and it may carry traffic only once others are.
        loss = np.zeros(len(traffic))
        loss[mended] = (-np.diff(damage.at_least, axis=1, append=0.0) * (1 - damage.availability)).sum(axis=1)[mended]
        damaged = Routes(world.network, sound.availability * (1 - loss[damage.leader].clip(0, ALMOST_ALL)) ** SHUNNING)
        traffic = np.maximum(traffic, traffic_on(world, damaged))
        np.maximum.at(traffic, damage.leader, traffic.copy())
        chosen += _most_missed(world, sound, traffic * loss, loss)
    return list(dict.fromkeys(chosen))


def _most_missed(case: Case, sound: Routes, traffic: Floats, chance: Floats) -> list[int]:
    """Of roads that the very same flows use one after another, and with the same effect, only one is kept."""
    flows, speed = expected_flows(case, sound), road_speed(case.fleet)
    worth = {lane: float(units @ case.priority[:, lane[1]].mean(axis=0)) for lane, units in flows.items()}
    users: dict[int, list[tuple[int, int]]] = {}
    for lane in flows:
        for road, _ in sound.links(*lane, speed) or []:
            users.setdefault(road, []).append(lane)
    busiest, taken = list[int](), collections.Counter[Any]()
    for road in np.argsort(-traffic, kind="stable")[: np.count_nonzero(traffic)].tolist():
        taken[key := tuple(users.get(road, ()))] += 1
        if len(busiest) < LOOKED_AT and (chance[road] < 1 or taken[key] <= KEPT):
            busiest.append(road)
    delays = {
        road: _delay_without(case, sound, road, {lane: worth[lane] for lane in users.get(road, ())}) for road in busiest
    }
    distinct = {
        (round(delay * chance[road], 6), tuple(users.get(road, ())) or road): road
        for road, delay in reversed(delays.items())
    }
    return sorted(distinct.values(), key=lambda road: (-delays[road] * chance[road], -traffic[road]))[:KEPT]


def _delay_without(case: Case, sound: Routes, road: int, worth: dict[tuple[int, int], float]) -> float:
    """Priority × units × the hours added on these lanes, up to the horizon."""
    if not worth:
        return 0.0
    availability, speed = sound.availability.copy(), road_speed(case.fleet)
    availability[road] = 0.0
    sites = np.unique(list(worth))
    hours = np.minimum(Routes(case.network, availability).hours_among(sites, speed), case.periods * case.period_hours)
    added = (hours[tuple(np.searchsorted(sites, lane))] - sound.hours_between(*lane, speed) for lane in worth)
    return float(sum(weight * max(more, 0.0) for weight, more in zip(worth.values(), added, strict=True)))
