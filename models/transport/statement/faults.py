"""Whether a plan can be carried out at all."""

import numpy as np

from ...arrays import Ints
from ...engines.compiling import kernel
from ...loading.packing import is_lumpy, most_that_fit
from ...loading.room import SLACK
from .haul import POOLED, Arrays, Haul, Loading

_FAULTS = (
    None,
    "it has cargo on a lane or a vehicle that cannot take it",
    "it moves more than a site gives or receives",
    "it uses vehicles that are not there",
    "it has more cargo on a lane than the vehicles hold",
)
_NONE, _NO_WAY, _TOO_MUCH, _NO_VEHICLE, _OVERLOAD = range(len(_FAULTS))


def fault_in(haul: Haul, loading: Loading) -> str | None:
    """Why this cannot be carried out, if it cannot. Every solver's answer passes through here."""
    units, trips = map(np.ascontiguousarray, loading)
    if fault := _first_fault(haul.arrays, units, trips, np.add(haul.send, haul.receive, order="C"), haul.fleet.copy()):
        return _FAULTS[fault]
    for link in (haul.packed != POOLED).nonzero()[0]:
        if units[link].any():
            vehicle = haul.packed[link, None]
            lumps = units[link] * is_lumpy(haul.item_size, haul.capacity[vehicle])[0]
            if most_that_fit(lumps, trips[link, vehicle], haul.item_size, haul.capacity[vehicle]).sum() < lumps.sum():
                return "its lumpy units do not go into their vehicles"
    return None


@kernel
def _first_fault(haul: Arrays, units: Ints, trips: Ints, may_move: Ints, idle: Ints) -> int:
    for link in range(len(units)):
        weight = volume = tonnes = cubic_metres = 0.0
        is_loaded = False
        for item in range(units.shape[1]):
            count = units[link, item]
            if not 0 <= count <= haul.most[link, item]:
                return _NO_WAY
            for site in haul.ends[link]:
                may_move[site, item] -= count
                if may_move[site, item] < 0:
                    return _TOO_MUCH
            weight, volume = weight + count * haul.item_size[item, 0], volume + count * haul.item_size[item, 1]
            is_loaded |= count > 0
        for vehicle in range(trips.shape[1]):
            count = trips[link, vehicle]
            idle[vehicle] -= count
            if count < 0 or idle[vehicle] < 0 or (count > 0 and haul.effort[link, vehicle] == np.inf):
                return _NO_VEHICLE
            tonnes += count * haul.capacity[vehicle, 0]
            cubic_metres += count * haul.capacity[vehicle, 1]
        if weight > tonnes * (1 + SLACK) or volume > cubic_metres * (1 + SLACK) or (is_loaded and tonnes == 0):
            return _OVERLOAD
    return _NONE
