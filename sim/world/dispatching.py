"""From a policy's checked dispatch to the convoys that really leave."""

from collections.abc import Iterator

import numpy as np

from ...models.arrays import Floats, Ints, totals_by_site
from ...models.loading.packing import is_lumpy, most_that_fit, vehicles_needed
from ...models.loading.room import fits, vehicles_to_spare
from ...models.loading.stowing import loads_for
from ...models.shares import apportion
from ...scenarios.case import Case
from ..rules.dispatch import NO_BASE, Dispatch
from ..rules.facts import Facts
from ..rules.squads import by_type, moving_hours, trip_effort
from .checking import ImpossibleDispatch
from .convoys import Convoy


def loaded(planned: Dispatch, on_hand: Ints, seen: Facts) -> Dispatch:
    """What leaves, with its loads and bases.

    Lumpy units that do not fit their vehicles are cut. A site that is short cuts its loads in proportion. Vehicles
    that are then no longer needed stay home.
    """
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
    leaving = Dispatch(lanes[leaves], units[leaves], trips[leaves], loads=loads[leaves], bases=bases[leaves])
    return _from_nearest_bases(leaving, seen) if seen.idle_at.any() else leaving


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


def _from_nearest_bases(dispatch: Dispatch, seen: Facts) -> Dispatch:
    """Give the vehicles that have no base named the nearest idle ones, with a row for each base."""
    assert dispatch.loads is not None and dispatch.bases is not None
    case, (vehicle, base, idle) = seen.case, seen.squads
    named = (dispatch.bases[:, vehicle] == base) & (dispatch.trips[:, vehicle] > 0)
    unnamed = (dispatch.bases == NO_BASE) & (dispatch.trips > 0) & seen.idle_at.any(axis=0)
    if not unnamed.any():
        return dispatch
    trips, loads = dispatch.trips[:, vehicle] * named, dispatch.loads[:, vehicle] * named[..., None]
    wanted, idle = dispatch.trips * unnamed, idle - trips.sum(axis=0)
    moving = moving_hours(case.fleet, seen.lane_hours, vehicle, base, *dispatch.lanes.T[..., None])
    hours = np.where(unnamed[:, vehicle], moving, np.inf)
    lead = hours - np.where(np.isfinite(hours), seen.lane_hours[vehicle][:, *dispatch.lanes.T].T, 0.0)
    row, squad = np.nonzero(np.isfinite(hours))
    for at in np.lexsort((case.site_rank[base[squad]], lead[row, squad])):
        count = min(wanted[row[at], vehicle[squad[at]]], idle[squad[at]])
        trips[row[at], squad[at]] += count
        wanted[row[at], vehicle[squad[at]]] -= count
        idle[squad[at]] -= count
    for lane, kind in np.argwhere(wanted):
        origin, end = (case.sites[site] for site in dispatch.lanes[lane])
        raise ImpossibleDispatch(
            f"too few idle vehicles of type {case.vehicles[kind]} can make the trip from {origin} to {end}"
        )
    for lane, kind in np.argwhere(unnamed):
        own = (trips[lane] * (vehicle == kind))[None]
        loads[lane] += loads_for(dispatch.loads[lane, kind][None], own, case.item_size, case.fleet.capacity[vehicle])[0]
    return by_type(seen.squads, dispatch.lanes, trips, loads, case)


def convoys_of(dispatch: Dispatch, case: Case) -> Iterator[Convoy]:
    """One for each type in each row of what is ``loaded``."""
    assert dispatch.loads is not None and dispatch.bases is not None
    tonnes, bases = (dispatch.loads @ case.item_size[:, 0]).tolist(), dispatch.bases.tolist()
    for row, ((origin, end), counts) in enumerate(zip(dispatch.lanes.tolist(), dispatch.trips.tolist(), strict=True)):
        for vehicle, count in enumerate(counts):
            if count:
                load = dispatch.loads[row, vehicle]
                yield Convoy(origin, end, vehicle, count, load, tonnes[row][vehicle], bases[row][vehicle])
