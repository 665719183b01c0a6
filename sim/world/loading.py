"""From a checked dispatch to the trips that really leave."""

from dataclasses import replace

import numpy as np

from ...models.arrays import Floats, Ints, totals_by_site
from ...models.loading.packing import fits_vehicle_by_vehicle, is_lumpy, most_that_fit, vehicles_needed
from ...models.loading.room import fits, vehicles_to_spare
from ...models.loading.stowing import loads_for
from ...models.shares import apportion
from ...scenarios.case import Case
from ..rules.dispatch import NO_BASE, Dispatch, as_rows, trips_on_lanes
from ..rules.facts import Facts
from ..rules.squads import trip_effort
from ..rules.trip import Trip, aboard, carrying, closed_leg, emptied_stops, passing_over, transfers
from .bases import from_nearest_bases


def loaded(planned: Dispatch, on_hand: Ints, seen: Facts) -> Dispatch:
    """What leaves, as ``tours``, each with its base. A site that is short cuts its loads in proportion.

    Vehicles that are then no longer needed stay home.
    """
    if planned.tours is not None:
        return _loaded_trips(planned, on_hand, seen)
    leaving = _loaded_lanes(planned, on_hand, seen)
    assert leaving.tours is not None
    based = from_nearest_bases(leaving.tours, seen)
    if based is leaving.tours:
        return leaving
    return Dispatch(**as_rows(based, len(seen.case.vehicles), len(seen.case.items)))


def _loaded_trips(planned: Dispatch, on_hand: Ints, seen: Facts) -> Dispatch:
    case, trips = seen.case, []
    units = _within_stock(planned.lanes, planned.units[:, None], on_hand, case)[:, 0]
    if (units == planned.units).all():
        return replace(planned, undelivered=None, relaxed=0, again_at_h=None)
    rows = iter(units)
    for trip in planned.tours or ():
        cargo = [each._replace(units=next(rows)) for each in transfers(trip)]
        if any(each.units.any() for each in cargo):
            trips.append(_without_the_needless(trip, carrying(trip, cargo), seen))
    return Dispatch(**as_rows(trips, len(case.vehicles), len(case.items)))


def _without_the_needless(planned: Trip, cut: Trip, seen: Facts) -> Trip:
    """It passes over the stops that the cut has left with nothing, if there is a way, and takes fewer vehicles."""
    case, legs = seen.case, aboard(cut)
    if (legs == aboard(planned)).all():
        return planned
    shorter = passing_over(cut, emptied_stops(planned, cut))
    if closed_leg(shorter, case.fleet, seen.lane_hours) is None:
        cut = shorter
    capacity = case.fleet.capacity[cut.vehicle]
    count = max(vehicles_needed(units, case.item_size, capacity) for units in legs)
    while count < cut.count and not all(
        fits_vehicle_by_vehicle(units, count, case.item_size, capacity) for units in legs
    ):
        count += 1
    return replace(cut, count=min(count, cut.count))


def _loaded_lanes(planned: Dispatch, on_hand: Ints, seen: Facts) -> Dispatch:
    """Each lane's cargo is shared among its vehicle types. Lumpy units that do not fit their vehicles are cut."""
    case, lanes, trips = seen.case, planned.lanes, planned.trips.copy()
    if planned.loads is None:
        units = _within_stock(lanes, planned.units[:, None], on_hand, case)[:, 0]
        lumpy = (trips > 0) @ is_lumpy(case.item_size, case.fleet.capacity) & (units > 0)
        for row in np.flatnonzero((units != planned.units).any(axis=1) & ~lumpy.any(axis=1)):
            vehicles = np.arange(len(case.vehicles))
            effort = trip_effort(case.fleet, vehicles, np.nan_to_num(seen.lane_hours[:, *lanes[row]], posinf=0.0))
            trips[row] = _still_needed(trips[row], units[row], effort, case)
        loads = loads_for(units, trips, case.item_size, case.fleet.capacity)
    else:
        loads = _within_stock(lanes, _within_vehicles(planned.loads, trips, case), on_hand, case)
    units = loads.sum(axis=1)
    for row in np.flatnonzero((units != planned.units).any(axis=1)):
        needed = [
            vehicles_needed(load, case.item_size, room)
            for load, room in zip(loads[row], case.fleet.capacity, strict=True)
        ]
        fewer = np.minimum(trips[row], needed)
        if fits(units[row], fewer @ case.fleet.capacity, case.item_size):
            trips[row] = fewer
    bases, leaves = np.full(trips.shape, NO_BASE) if planned.bases is None else planned.bases, units.any(axis=1)
    lanes, units, trips, loads, bases = (part[leaves] for part in (lanes, units, trips, loads, bases))
    return Dispatch(lanes, units, trips, loads=loads, bases=bases, tours=trips_on_lanes(lanes, trips, loads, bases))


def _within_stock(lanes: Ints, loads: Ints, on_hand: Ints, case: Case) -> Ints:
    loads = loads.copy()
    for site in np.flatnonzero((totals_by_site(lanes[:, 0], loads.sum(axis=1), len(on_hand)) > on_hand).any(axis=1)):
        own = np.flatnonzero(lanes[:, 0] == site)
        units = apportion(on_hand[site], loads[own].sum(axis=1), case.site_rank[lanes[own, 1]])
        by_type = loads[own].transpose(1, 0, 2)
        loads[own] = (
            apportion(units.ravel(), by_type.reshape(len(by_type), -1)).reshape(by_type.shape).transpose(1, 0, 2)
        )
    return loads


def _within_vehicles(loads: Ints, trips: Ints, case: Case) -> Ints:
    lumps, capacity = loads * is_lumpy(case.item_size, case.fleet.capacity), case.fleet.capacity
    if not lumps.any():
        return loads
    loads = loads - lumps
    for row, vehicle in np.argwhere(lumps.any(axis=2)):
        one_type = trips[row, vehicle, None], case.item_size, capacity[vehicle, None]
        loads[row, vehicle] += most_that_fit(lumps[row, vehicle], *one_type)[0]
    return loads


def _still_needed(trips: Ints, units: Ints, effort: Floats, case: Case) -> Ints:
    """Send home all that can be spared, type by type; each type is tried first, and the least effort stands."""
    options = []
    for first in np.flatnonzero(trips):
        kept = trips.copy()
        for vehicle in (first, *np.argsort(-effort)):
            kept[vehicle] -= vehicles_to_spare(units, kept, int(vehicle), case.fleet.capacity, case.item_size)
        options.append(kept)
    return min(options, key=lambda kept: float(kept @ effort))
