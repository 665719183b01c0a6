"""Sharing pooled cargo among the vehicle types on a lane, so that each has what it can hold if that can be done."""

import numpy as np

from ..arrays import Floats, Ints
from ..engines.compiling import kernel, step
from .packing import is_lumpy, most_that_fit
from .room import SLACK


def stowed(units: Ints, room: Floats, item_size: Floats) -> Ints:
    """``units[lane, item]`` as ``[lane, vehicle, item]``, given each type's ``room[lane, vehicle]`` in tonnes and m³.

    All types end up about equally full in the fuller of weight and volume. The types with more volume to a tonne get
    the bulkier items.
    """
    loads = np.zeros((*room.shape[:2], len(item_size)), dtype=np.int64)
    bulkiest_last = np.argsort(np.arctan2(item_size[:, 1], item_size[:, 0]), kind="stable")
    room, size = (np.array(each, dtype=float, order="C") for each in (room, item_size))
    _stow(np.array(units, dtype=np.int64, order="C"), room, size, bulkiest_last, loads, np.zeros(len(size)))
    return loads


@kernel
def _stow(rest: Ints, room: Floats, size: Floats, order: Ints, loads: Ints, extreme: Floats) -> None:
    for lane in range(len(rest)):
        weight = volume = 0.0
        last = 0
        for vehicle in range(room.shape[1]):
            weight, volume = weight + room[lane, vehicle, 0], volume + room[lane, vehicle, 1]
            last = vehicle if room[lane, vehicle, 0] + room[lane, vehicle, 1] > 0 else last
        for vehicle in range(last):
            own = room[lane, vehicle]
            if own[0] + own[1] > 0:
                _take_share(rest[lane], own, (weight, volume), size, order, loads[lane, vehicle], extreme)
                weight, volume = weight - own[0], volume - own[1]
        for item in range(len(size)):
            loads[lane, last, item] = rest[lane, item]
        _hand_over_excess(loads[lane], room[lane], size)


@step
def _sum(units: Ints, size: Floats, side: int) -> float:
    total = 0.0
    for item in range(len(size)):
        total += units[item] * size[item, side]
    return total


@step
def _take_share(
    rest: Ints, own: Floats, room: tuple[float, float], size: Floats, order: Ints, load: Ints, extreme: Floats
) -> None:
    """Blend an even share of every item with the most lopsided load, to be as full as the lane on both sides."""
    fuller = 0 if _sum(rest, size, 0) * room[1] >= _sum(rest, size, 1) * room[0] and room[0] > 0 else 1
    other = 1 - fuller
    share = min(own[fuller] / max(room[fuller], 1e-300), 1.0)
    even = share * _sum(rest, size, other)
    wanted = own[other] / max(room[other], 1e-300) * _sum(rest, size, other)
    budget, lopsided = share * _sum(rest, size, fuller), 0.0
    bulky_first = (wanted > even) == (other == 1)
    for place in range(len(order)):
        item = order[len(order) - 1 - place] if bulky_first else order[place]
        extreme[item] = min(rest[item], max(budget, 0.0) / max(size[item, fuller], 1e-300))
        budget -= extreme[item] * size[item, fuller]
        lopsided += extreme[item] * size[item, other]
    blend = min(max((wanted - even) / (lopsided - even), 0.0), 1.0) if abs(lopsided - even) > 1e-9 * even else 0.0
    for item in range(len(size)):
        load[item] = min(int((1 - blend) * share * rest[item] + blend * extreme[item] + 0.5), rest[item])
        rest[item] -= load[item]


@step
def _hand_over_excess(loads: Ints, room: Floats, size: Floats) -> None:
    """Rounding may have put a type a few units over; pass them to a type with room."""
    for giver in range(len(room)):
        for taker in range(len(room) if _overloaded(loads[giver], room[giver], size) else 0):
            for item in range(len(size) if taker != giver and room[taker, 0] + room[taker, 1] > 0 else 0):
                for _ in range(min(loads[giver, item], 2 * len(size))):
                    loads[taker, item] += 1
                    if _overloaded(loads[taker], room[taker], size) or not _overloaded(loads[giver], room[giver], size):
                        loads[taker, item] -= 1
                        break
                    loads[giver, item] -= 1


@step
def _overloaded(load: Ints, room: Floats, size: Floats) -> bool:
    return bool(_sum(load, size, 0) > room[0] * (1 + SLACK) or _sum(load, size, 1) > room[1] * (1 + SLACK))


def loads_for(units: Ints, trips: Ints, item_size: Floats, capacity: Floats) -> Ints:
    """Which type carries what, for cargo within its lanes' pooled room. Lumpy units that do not fit are left out."""
    lumps = units * ((trips > 0) @ is_lumpy(item_size, capacity))
    packed = np.zeros((*trips.shape, len(item_size)), dtype=np.int64)
    for lane in np.flatnonzero(lumps.any(axis=1)):
        packed[lane] = most_that_fit(lumps[lane], trips[lane], item_size, capacity)
    room = trips[..., None] * capacity
    return packed + stowed(units - lumps, np.maximum(room - packed @ item_size, room * SLACK), item_size)
