"""Greedy loading: the best cargo for a link's room, and the best link for a spare vehicle."""

from typing import NamedTuple

import numpy as np

from ...engines.chance import advance, pick, uniform
from ...engines.compiling import inlined, step
from ...loading.packing import NO_LIMIT, pack_rest
from ..search.tuning import RATIONING
from ..statement.haul import POOLED
from .yard import COST, FORGOTTEN, IN_ALL, LATENESS, ON_TIME, Yard, add_units, add_vehicles, holds, next_tier

NO_VEHICLE = -1
_RETHOUGHT = RATIONING.offers_rethought
_LINKS_A_WORK = 4
"""Looking at this many offers takes about as long as looking at one item."""


class Style(NamedTuple):
    """How one round of loading goes about it.

    A unit's bulk is ``blend`` × its share of the weight left, and the rest × its share of the volume left. Taking
    only a ``bite`` of what fits at a time lets the mix follow whichever runs out. Offers are blurred by ``noise``.
    """

    blend: float
    bite: float
    noise: float


@inlined
def _value_next(yard: Yard, link: int, item: int) -> None:
    """Note what one more unit is worth beyond those on trial, and for how many units that holds."""
    this, choice = yard.links[link], yard.choice[item]
    choice.value = -yard.greed[LATENESS] * yard.lateness[link, item] - yard.greed[COST] * yard.unit_cost[link, item]
    choice.more = NO_LIMIT if yard.takes[link, item] else 0
    for level in range(IN_ALL, ON_TIME if this.late else ON_TIME - 1, -1):
        for site in (this.receiver, this.donor):
            if choice.more:
                gain, units = next_tier(yard, site, item, yard.moved[level, site, item] + choice.units)
                choice.value, choice.more = choice.value + yard.greed[level] * gain, min(choice.more, units)


@step
def _choose_load(yard: Yard, link: int, vehicle: int, blend: float, bite: float) -> float:
    """Note in ``yard.choice`` the cargo for the link's room and one more ``vehicle``. Returns its value."""
    this, total = yard.links[link], 0.0
    weight, volume, vehicles = this.weight, this.volume, this.vehicles
    if vehicle != NO_VEHICLE:
        weight, volume, vehicles = weight + yard.capacity[vehicle, 0], volume + yard.capacity[vehicle, 1], vehicles + 1
    for item in range(len(yard.size)):
        yard.choice[item].units = 0
        _value_next(yard, link, item)
    while True:
        yard.tally[0].work += len(yard.size)
        by_weight, by_volume, best, best_rate = blend / max(weight, 1e-30), (1 - blend) / max(volume, 1e-30), -1, 0.0
        for item in range(len(yard.size)):
            each_weight, each_volume, choice = yard.size[item, 0], yard.size[item, 1], yard.choice[item]
            if choice.more and each_weight <= weight and each_volume <= volume:
                bulk = each_weight * by_weight + each_volume * by_volume + 1e-30
                if choice.value > best_rate * bulk:
                    best, best_rate = item, choice.value / bulk
        if best < 0:
            return total
        choice, each_weight, each_volume = yard.choice[best], yard.size[best, 0], yard.size[best, 1]
        room_for = min(weight / each_weight if each_weight else np.inf, volume / each_volume if each_volume else np.inf)
        wanted = int(min(max(room_for * bite, 1.0), choice.more))
        units = wanted if this.packed == POOLED else _as_many_as_pack(yard, link, best, wanted, vehicles)
        total, weight, volume = total + units * choice.value, weight - units * each_weight, volume - units * each_volume
        choice.units += units
        _value_next(yard, link, best)
        choice.more *= units == wanted


@step
def _as_many_as_pack(yard: Yard, link: int, item: int, units: int, vehicles: int) -> int:
    vehicle, low, high = yard.links[link].packed, 0, units
    while low < high:
        for other in range(len(yard.size)):
            yard.packing.rest[other] = yard.units[link, other] + yard.choice[other].units
        yard.packing.rest[item] += units
        if pack_rest(yard.packing, vehicle, NO_LIMIT) <= vehicles:
            low = units
        else:
            high = units - 1
        units = (low + high + 1) // 2
    return low


@step
def _fill(yard: Yard, link: int, style: Style) -> None:
    _choose_load(yard, link, NO_VEHICLE, style.blend, style.bite)
    for item in range(len(yard.size)):
        if yard.choice[item].units:
            add_units(yard, link, item, yard.choice[item].units)


@step
def top_up(yard: Yard, since: int, late_too: bool, style: Style, seed: np.uint64) -> None:
    """Fill the room that there is, on the links whose ends have changed ``since`` then."""
    first = pick(seed, len(yard.links))
    for late in range(1 + late_too):
        for place in range(first, first + len(yard.links)):
            link = place if place < len(yard.links) else place - len(yard.links)
            this = yard.links[link]
            if this.vehicles and this.late == late and (this.saved or _changed_at(yard, link) >= since):
                _fill(yard, link, style)


@inlined
def _changed_at(yard: Yard, link: int) -> int:
    return int(max(yard.changed_at[yard.links[link].donor], yard.changed_at[yard.links[link].receiver]))


@step
def send_best_vehicle(yard: Yard, style: Style, seed: np.uint64) -> bool:
    """Put a spare vehicle where it does most, and fill it. Returns whether any would do some good.

    Loading only lowers other offers, so an old one is worked out again only when it is the best.
    """
    while True:
        best, best_link, best_vehicle, blur = 0.0, -1, -1, seed
        for vehicle in range(len(yard.spare)):
            for link in range(len(yard.links) if yard.spare[vehicle] > 0 else 0):
                offer, blur = yard.offers[link, vehicle], advance(blur)
                if offer.made_at == FORGOTTEN:
                    _make_offer(yard, link, vehicle, style.blend)
                if offer.value > best:
                    value = offer.value * (1 - style.noise * uniform(blur))
                    if value > best:
                        best, best_link, best_vehicle = value, link, vehicle
        yard.tally[0].work += len(yard.links) // _LINKS_A_WORK
        if best_link < 0:
            return False
        if yard.offers[best_link, best_vehicle].made_at >= _changed_at(yard, best_link):
            add_vehicles(yard, best_link, best_vehicle, 1)
            _fill(yard, best_link, style)
            return True
        _make_offer(yard, best_link, best_vehicle, style.blend)


@inlined
def _make_offer(yard: Yard, link: int, vehicle: int, blend: float) -> None:
    offer, effort = yard.offers[link, vehicle], yard.effort[link, vehicle]
    offer.value = _choose_load(yard, link, vehicle, blend, 1.0) - yard.greed[COST] * effort if effort < np.inf else 0.0
    offer.made_at = yard.tally[0].clock


@step
def forget_offers(yard: Yard, since: int, seed: np.uint64) -> None:
    """Unloading raises the offers nearby. Those of the links unloaded, and of a few others, are to be made anew."""
    nearby = 0
    for link in range(len(yard.links)):
        nearby += _changed_at(yard, link) >= since
    for link in range(len(yard.links)):
        seed = advance(seed)
        among = nearby if _changed_at(yard, link) >= since else 2 * len(yard.links)  # far ones may be out of date too
        if yard.links[link].saved or pick(seed, among) < _RETHOUGHT:
            for vehicle in range(len(yard.spare)):
                yard.offers[link, vehicle].made_at = FORGOTTEN


@step
def release_idle(yard: Yard) -> bool:
    """Take the vehicles that are not needed off the links that have changed, the dearest first."""
    released = False
    for link in yard.journal[: yard.tally[0].saved]:
        while True:
            dearest = -1
            for vehicle in range(len(yard.spare)):
                dearer = dearest < 0 or yard.effort[link, vehicle] > yard.effort[link, dearest]
                if yard.trips[link, vehicle] and dearer and holds(yard, link, vehicle, -1):
                    dearest = vehicle
            if dearest < 0:
                break
            add_vehicles(yard, link, dearest, -1)
            released = True
    return released
