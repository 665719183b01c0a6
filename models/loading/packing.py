"""Lumpy units: those so large that it matters which vehicle each one is in."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..engines.compiling import kernel, step
from ..engines.program_builder import ProgramBuilder
from .room import SLACK, fits

LUMPY_SHARE = 0.1
"""A unit above this share of a vehicle's weight or volume is packed vehicle by vehicle."""

MOST_PATTERNS = 5000
"""The ways to fill one vehicle that are listed before a problem counts as too large to pack exactly."""

MOST_PLACES = 60
"""Vehicles × items up to which small units are given a vehicle each too. Beyond, they only need room in all."""

NO_LIMIT = 1 << 60


class Packing(NamedTuple):
    """``share[vehicle, item]`` is the part of a vehicle's weight and volume that one unit takes.

    ``order[vehicle]`` lists the items from the largest down, and the first ``lumps[vehicle]`` are lumpy. ``rest`` and
    ``taken`` are room to work in, by item.
    """

    share: Floats
    order: Ints
    lumps: Ints
    rest: Ints
    taken: Ints


def packing_of(item_size: Floats, capacity: Floats) -> Packing:
    share = np.ascontiguousarray(item_size / capacity[:, None])
    order = np.argsort(-share.max(axis=2), axis=1, kind="stable")
    rest, taken = np.zeros((2, len(item_size)), dtype=np.int64)
    return Packing(share, order, is_lumpy(item_size, capacity).sum(axis=1), rest, taken)


def is_lumpy(item_size: Floats, capacity: Floats) -> Flags:
    """``[vehicle, item]``; also true of a unit that does not fit at all."""
    return np.asarray((item_size > capacity[:, None] * LUMPY_SHARE * (1 + SLACK)).any(axis=2))


def units_to_a_vehicle(item_size: Floats, capacity: Floats) -> Floats:
    """How many of an item one vehicle holds, ``[vehicle, item]``."""
    share = (item_size / capacity[:, None]).max(axis=2)
    return np.asarray(np.floor((1 + SLACK / 2) / np.maximum(share, 1 / NO_LIMIT)))


@step
def pack_rest(packing: Packing, vehicle: int, most: int) -> float:
    """Load the lumpy units of ``packing.rest`` into at most so many vehicles, the largest first, leaving what is over.

    Returns the vehicles used, with the last one counted by how full it is.
    """
    rest, taken, used, last = packing.rest, packing.taken, 0, 1.0
    while used < most:
        weight = volume = 1 + SLACK / 2
        repeats, loaded = most - used, False
        for place in range(packing.lumps[vehicle]):
            item = packing.order[vehicle, place]
            each_weight, each_volume = packing.share[vehicle, item, 0], packing.share[vehicle, item, 1]
            taken[item] = 0
            while taken[item] < rest[item] and each_weight <= weight and each_volume <= volume:
                taken[item] += 1
                weight, volume = weight - each_weight, volume - each_volume
            if taken[item]:
                repeats, loaded = min(repeats, rest[item] // taken[item]), True
        if not loaded:
            break
        for place in range(packing.lumps[vehicle]):
            item = packing.order[vehicle, place]
            rest[item] -= repeats * taken[item]
        used, last = used + repeats, min(1 - min(weight, volume), 1.0)
    return used - 1 + last


@kernel
def _pack(packing: Packing, vehicle: int, most: int) -> float:
    return pack_rest(packing, vehicle, most)


def vehicles_needed(units: Ints, item_size: Floats, capacity: Floats) -> int:
    """Enough vehicles of one type, of this (tonnes, m³), for units that each fit one."""
    packing = packing_of(item_size, capacity[None])
    packing.rest[:] = units
    by_size = (units @ item_size / capacity).max() / (1 + SLACK)
    return max(math.ceil(by_size), math.ceil(_pack(packing, 0, NO_LIMIT)), int(units.any()))


def fits_vehicle_by_vehicle(units: Ints, count: int, item_size: Floats, capacity: Floats) -> bool:
    """Whether whole units can be shared out among so many vehicles of one (tonnes, m³), each within its own room."""
    if fits(-(-units // count), capacity, item_size):  # the largest of even shares
        return True
    if (units > count * units_to_a_vehicle(item_size, capacity[None])[0]).any():
        return False
    if not fits(units, count * capacity, item_size):
        return False
    if np.count_nonzero(units) * count > MOST_PLACES:
        lumps = units * is_lumpy(item_size, capacity[None])[0]
        return bool((most_that_fit(lumps, np.array([count]), item_size, capacity[None]) == lumps).all())
    program = ProgramBuilder()
    loads = program.columns(-np.ones((count, np.count_nonzero(units))))
    program.put(program.rows(units[units > 0]), loads, 1)
    program.put(program.rows(np.full((count, 1, 2), 1 + SLACK)), loads[..., None], item_size[units > 0] / capacity)
    solution = program.solve_whole()
    return solution is None or solution[loads].sum() == units.sum()


def patterns(units: Ints, share: Floats) -> Ints | None:
    """The ways ``[way, item]`` to fill a vehicle from these units so that no more fits; None if they are too many."""
    counts, room = np.zeros((1, len(units)), dtype=np.int64), np.full((1, 2), 1 + SLACK / 2)
    for item in np.flatnonzero(units):
        more = np.arange(min(units[item], int(1 / LUMPY_SHARE)) + 1)
        left = room[:, None] - more[:, None] * share[item]
        way, number = np.nonzero((left >= 0).all(axis=2))
        counts, room = counts[way], left[way, number]
        counts[:, item] = number
        if len(counts) > 10 * MOST_PATTERNS:
            return None
    could_add = ((share <= room[:, None]).all(axis=2) & (counts < units)).any(axis=1)
    return counts[~could_add] if (~could_add).sum() <= MOST_PATTERNS else None


def most_that_fit(units: Ints, trips: Ints, item_size: Floats, capacity: Floats) -> Ints:
    """As much of ``units[item]`` as ``trips[vehicle]`` hold, ``[vehicle, item]``, with no type above its own room."""
    loads = largest_first(units, trips, item_size, capacity)
    if (loads.sum(axis=0) == units).all() or np.count_nonzero(units) == 1:
        return loads
    packing = packing_of(item_size, capacity)
    best = _by_patterns(units, trips, packing)
    bulk = packing.share.max(axis=(0, 2))
    return best if best is not None and (best @ bulk).sum() > (loads @ bulk).sum() else loads


def largest_first(units: Ints, trips: Ints, item_size: Floats, capacity: Floats) -> Ints:
    """The same by rule of thumb: the largest units first, and on the smallest vehicles, which have the least choice."""
    packing = packing_of(item_size, capacity)
    loads, rest = np.zeros((len(trips), len(units)), dtype=np.int64), packing.rest
    rest[:] = units
    for vehicle in np.argsort(-packing.share.sum(axis=(1, 2)), kind="stable").tolist():
        before, share = rest.copy(), packing.share[vehicle]
        _pack(packing, vehicle, int(trips[vehicle]))
        for item in packing.order[vehicle, packing.lumps[vehicle] :]:
            room, takes = trips[vehicle] * (1 + SLACK) - (before - rest) @ share, share[item] > 0
            rest[item] -= int(max((room[takes] / share[item, takes]).min(initial=rest[item]), 0))
        loads[vehicle] = before - rest
    return loads


def _by_patterns(units: Ints, trips: Ints, packing: Packing) -> Ints | None:
    """The best packing, by branch and bound over the ways to fill a vehicle."""
    program, bulk = ProgramBuilder(), packing.share.max(axis=(0, 2))
    loads = program.columns(-np.maximum(bulk / bulk.max(), 1e-4), units * (trips > 0)[:, None])
    program.put(program.rows(units), loads, 1)
    for vehicle in np.flatnonzero(trips):
        lumpy = np.isin(np.arange(len(units)), packing.order[vehicle, : packing.lumps[vehicle]])
        if (ways := patterns(units * lumpy, packing.share[vehicle])) is None:
            return None
        filled = program.columns(np.zeros(len(ways)))
        program.put(program.rows(trips[vehicle]), filled, 1)
        packed = program.rows(np.zeros(lumpy.sum()))
        program.put(packed, loads[vehicle, lumpy], 1)
        program.put(packed, filled[:, None], -ways[:, lumpy])
        program.put(program.rows(np.full(2, trips[vehicle])), loads[vehicle, :, None], packing.share[vehicle])
    solution = program.solve_whole()
    return None if solution is None else solution[loads]
