"""Picking the roads of a large network that are worth simulating, by their expected traffic and its detours."""

import collections
from typing import Any

import numpy as np

from ....models.arrays import Floats
from ....scenarios.case import Case
from ....scenarios.maps.road_names import access_name
from ....scenarios.parts.network import Network
from ...policies.repair.traffic import (
    Leg,
    expected_journeys,
    expected_traffic,
    likely_availability,
    sound_routes,
    traffic_on,
)
from ...rules.foreman import can_reopen
from ...rules.routes import Routes, road_speed

MOST_UNSCREENED = 40
"""Smaller networks are simulated road by road."""

KEPT, LOOKED_AT = 8, 60
"""Roads kept by each screening, and those of the likeliest whose detours are worked out to choose them."""

SHUNNING, ALMOST_ALL = 4, 0.95
"""Detours are sought with each road's expected availability to this power, as if its loss were at most this."""

TOLLS = 4.0 ** -np.arange(8)
"""Shares of the horizon that are added to each road in use, to see which of them the traffic cannot get round."""


def repaired_roads(case: Case) -> list[int]:
    """The roads that a crew may have to mend; for a structure, its leader."""
    world = case.world
    return (
        [road for road in world.damage.segments if can_reopen(world, road)]
        if world.damage and world.settings.crews
        else []
    )


def access_roads(network: Network) -> list[int]:
    """Those by which an import joined the sites to its map. To close one says nothing of any real road."""
    return [
        road
        for road, (site, _) in enumerate(network.ends.tolist())
        if site < network.site_count and network.labels[road] == access_name(network.nodes[site])
    ]


def likely_roads(case: Case) -> list[int]:
    """Those most missed from sound roads, from the roads as they are likely to be, and while they wait for a crew."""
    world, damage, sound = case.world, case.world.damage, sound_routes(case.world)
    traffic, is_mapped = expected_traffic(world), np.ones(len(world.network.km))
    is_mapped[access_roads(world.network)] = 0.0
    chosen = _most_missed(world, sound, traffic * is_mapped, np.ones(len(traffic)))
    if ((likely := likely_availability(world)) != sound.availability).any():
        usual = Routes(world.network, likely)
        chosen += _most_missed(world, usual, traffic_on(world, usual) * is_mapped, np.ones(len(traffic)))
    mended = repaired_roads(case)
    if len(mended) <= KEPT:
        chosen += mended
    elif damage is not None:
        # A road's turn matters as much as it is likely to be out, and it may carry traffic only once others are.
        loss = np.zeros(len(traffic))
        loss[mended] = (-np.diff(damage.at_first, axis=1, append=0.0) * (1 - damage.availability)).sum(axis=1)[mended]
        damaged = Routes(world.network, sound.availability * (1 - loss[damage.leader].clip(0, ALMOST_ALL)) ** SHUNNING)
        traffic = np.maximum(traffic, traffic_on(world, damaged))
        np.maximum.at(traffic, damage.leader, traffic.copy())
        chosen += _most_missed(world, sound, traffic * loss, loss)
    return list(dict.fromkeys(chosen))


def closed_with(network: Network, road: int) -> list[int]:
    """The road, or all those of its structure."""
    structure = network.structures[road].casefold()
    named = network.called(structure) if structure else []
    return [each for each in named if network.structures[each].casefold() == structure] or [road]


def _most_missed(case: Case, sound: Routes, traffic: Floats, chance: Floats) -> list[int]:
    """Of roads that the very same flows use one after another, and with the same effect, only one is kept."""
    worth, speed = collections.defaultdict[Leg, float](float), road_speed(case.fleet)
    for journey in expected_journeys(case, sound):
        for lane in journey.legs:
            worth[lane] += journey.worth
    users: dict[int, list[Leg]] = {}
    for lane in worth:
        for road, _ in sound.links(*lane, speed) or []:
            users.setdefault(road, []).append(lane)
    busiest, taken = list[int](), collections.Counter[Any]()
    hardest_first = np.lexsort((-traffic, -_rough_delays(case, sound, users, worth) * chance))
    for road in hardest_first[traffic[hardest_first] > 0].tolist():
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


def _rough_delays(case: Case, sound: Routes, users: dict[int, list[Leg]], worth: dict[Leg, float]) -> Floats:
    """For all roads at once: each lane's worth × the highest toll at which it keeps to the road."""
    speed, used, delays = road_speed(case.fleet), list(users), np.zeros(len(sound.availability))
    hours, kept = sound.road_km(speed)[used] / speed, set[tuple[int, Leg]]()
    for toll in TOLLS * case.periods * case.period_hours:
        availability = sound.availability.copy()
        availability[used] *= np.where(hours > 0, hours / (hours + toll), 1.0)
        tolled = Routes(case.network, availability)
        for lane in worth:
            for road, _ in tolled.links(*lane, speed) or []:
                if (road, lane) not in kept and lane in users.get(road, ()):
                    kept.add((road, lane))
                    delays[road] += toll * worth[lane]
    return delays


def _delay_without(case: Case, sound: Routes, road: int, worth: dict[Leg, float]) -> float:
    """Priority × units × the hours added on these lanes, up to the horizon."""
    if not worth:
        return 0.0
    availability, speed = sound.availability.copy(), road_speed(case.fleet)
    availability[closed_with(case.network, road)] = 0.0
    sites = np.unique(list(worth))
    hours = np.minimum(Routes(case.network, availability).hours_among(sites, speed), case.periods * case.period_hours)
    added = (hours[tuple(np.searchsorted(sites, lane))] - sound.hours_between(*lane, speed) for lane in worth)
    return float(sum(weight * max(more, 0.0) for weight, more in zip(worth.values(), added, strict=True)))
