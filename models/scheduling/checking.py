"""Every schedule is checked before use, by other code than made it."""

import numpy as np

from ..arrays import Ints
from ..engines.compiling import kernel, step
from ..errors import SolverError
from ..loading.room import SLACK
from .problem import MOMENT, Limits, Means, Prospects, Schedule, plain

_FAULTS = (
    None,
    "a stop has no cargo",
    "a trip has too many stops",
    "a vehicle is over its room",
    "a vehicle is in two places",
    "a site gives or gets more than it may",
    "stock is loaded before it is there",
)
_NONE, _NO_CARGO, _TOO_MANY_STOPS, _OVERLOAD, _TWO_PLACES, _TOO_MUCH, _TOO_SOON = range(len(_FAULTS))


def check(schedule: Schedule, means: Means, prospects: Prospects, limits: Limits) -> None:
    items = len(means.item_size)
    cargo, moved = np.zeros((len(schedule.squad), items), np.int64), np.zeros((2, len(limits.hubs), items), np.int64)
    if fault := _FAULTS[_first_fault(plain(schedule), means, prospects, plain(limits), cargo, moved)]:
        raise SolverError(f"the scheduler made a schedule in which {fault}; please report this, with the case")


@kernel
def _first_fault(found: Schedule, means: Means, prospects: Prospects, limits: Limits, cargo: Ints, moved: Ints) -> int:
    """``cargo[trip, item]`` and ``moved[(kept, given), site, item]`` begin at zero."""
    for drop in range(len(found.trip)):
        trip, site, has_cargo = found.trip[drop], found.site[drop], False
        for item in range(cargo.shape[1]):
            units, kept = found.units[drop, item], found.kept[drop, item]
            if not 0 <= kept <= units:
                return _NO_CARGO
            has_cargo |= units > 0
            cargo[trip, item] += units
            moved[0, site, item] += kept
            moved[1, found.origin[trip], item] += units
            moved[1, site, item] -= units - kept
        if not has_cargo:
            return _NO_CARGO
    for trip in range(len(cargo)):
        stops = 0
        for its_trip in found.trip:
            stops += its_trip == trip
        if stops > means.squads[found.squad[trip]]["stops"]:
            return _TOO_MANY_STOPS
        if not _has_room(found, means, cargo, trip):
            return _OVERLOAD
        if not _has_vehicles(found, means, trip):
            return _TWO_PLACES
    if not _is_within(limits, moved):
        return _TOO_MUCH
    for trip in range(len(cargo)):
        for item in range(cargo.shape[1]):
            if not _has_stock(found, prospects, cargo, trip, item):
                return _TOO_SOON
    return _NONE


@step
def _has_room(found: Schedule, means: Means, cargo: Ints, trip: int) -> bool:
    """For an even share in each vehicle, with the slack of ``fits``."""
    for side in range(2):
        load = 0.0
        for item in range(cargo.shape[1]):
            load += -(-cargo[trip, item] // found.vehicles[trip]) * means.item_size[item, side]
        if load > means.capacity[means.squads[found.squad[trip]]["kind"], side] * (1 + 2 * SLACK):
            return False
    return True


@step
def _has_vehicles(found: Schedule, means: Means, trip: int) -> bool:
    squad, starts_h, spare = found.squad[trip], found.starts_h[trip], 0
    back_by_h = starts_h + 2 * MOMENT * (starts_h > 0)
    for batch in range(means.free.shape[1]):
        spare += means.free[squad, batch] * (means.free_h[squad, batch] <= back_by_h)
    for other in range(len(found.squad)):
        if found.squad[other] == squad and found.starts_h[other] <= starts_h and found.home_h[other] > back_by_h:
            spare -= found.vehicles[other]
    return bool(spare >= 0)


@step
def _is_within(limits: Limits, moved: Ints) -> bool:
    for site in range(moved.shape[1]):
        for item in range(moved.shape[2]):
            may_keep = may_give = 0
            for tier in range(len(limits.send)):
                may_keep = max(may_keep, limits.receive[tier, site, item])
                may_give = max(may_give, limits.send[tier, site, item])
            if moved[0, site, item] > may_keep or not 0 <= moved[1, site, item] <= may_give:
                return False
    return True


@step
def _has_stock(found: Schedule, prospects: Prospects, cargo: Ints, trip: int, item: int) -> bool:
    """Whether its origin has held or been brought as much as has been loaded there."""
    origin, starts_h = found.origin[trip], found.starts_h[trip]
    there = max(prospects.stock[origin, 0, item], 0)
    for span in range(1, prospects.stock.shape[1] if starts_h > 0 else 1):
        if prospects.ends_h[origin, span - 1] <= starts_h + 2 * MOMENT:
            there = max(there, prospects.stock[origin, span, item])
    for drop in range(len(found.trip)):
        if found.site[drop] == origin and found.arrives_h[drop] <= starts_h + 2 * MOMENT:
            there += found.units[drop, item]
    for other in range(len(cargo)):
        if found.origin[other] == origin and found.starts_h[other] <= starts_h:
            there -= cargo[other, item]
    return bool(there >= 0)
