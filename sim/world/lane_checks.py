"""Whether a dispatch by lanes keeps to the roads, the fleet and the room of each lane's vehicles together."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...models.arrays import Floats, Ints
from ...models.loading.packing import is_lumpy
from ...models.loading.room import fits
from ...scenarios.case import Case
from ..rules.dispatch import LARGEST_COUNT, NO_BASE, Dispatch, ImpossibleDispatch, Shipped
from ..rules.facts import Facts
from ..rules.squads import ALIKE, moving_hours


def checked_lanes(dispatch: Dispatch, seen: Facts) -> Dispatch:
    """Its rows in whole arrays, if they are possible."""
    case = seen.case
    widths = {"lanes": 2, "units": len(case.items), "trips": len(case.vehicles)}
    lanes, units, trips = (whole_rows(name, getattr(dispatch, name), width) for name, width in widths.items())
    if not len(lanes) == len(units) == len(trips) or (lanes >= len(case.sites)).any():
        raise ImpossibleDispatch("lanes, units and trips need a row for each lane, with sites numbered from 0")
    plain = Dispatch(lanes, units, trips)
    check_idle(plain, seen)
    _check_ways(plain, seen)
    try:
        whole = replace(plain, loads=_checked_loads(dispatch, plain, case), bases=_checked_bases(dispatch, plain, seen))
    except ImpossibleDispatch:
        if not isinstance(dispatch, Shipped):
            raise
        whole = plain
    _check_room(whole, case)
    return whole


def check_idle(dispatch: Dispatch, seen: Facts) -> None:
    for vehicle in np.flatnonzero(dispatch.trips.sum(axis=0) > seen.idle):
        asked = f"{dispatch.trips[:, vehicle].sum()} vehicles of type {seen.case.vehicles[vehicle]}"
        raise ImpossibleDispatch(f"it asked for {asked}, and {seen.idle[vehicle]} are idle")


def check_idle_at_bases(trips: Ints, bases: Ints, seen: Facts) -> None:
    row, vehicle = np.nonzero((bases != NO_BASE) & (trips > 0))
    case, asked = seen.case, np.zeros_like(seen.idle_at)
    np.add.at(asked, (bases[row, vehicle], vehicle), trips[row, vehicle])
    for site, kind in np.argwhere(asked > seen.idle_at):
        wanted = f"{asked[site, kind]} vehicles of type {case.vehicles[kind]} from {case.sites[site]}"
        raise ImpossibleDispatch(f"it asked for {wanted}, and {seen.idle_at[site, kind]} are idle there")


def whole_rows(name: str, values: Any, *row: int, least: int = 0) -> Ints:
    array = np.asarray(values).reshape(0, *row) if len(values) == 0 else np.asarray(values)
    fine = array.shape[1:] == row and array.min(initial=0) >= least and array.max(initial=0) < LARGEST_COUNT
    if not fine or (array.dtype != np.int64 and (array != np.floor(array)).any()):
        raise ImpossibleDispatch(f"{name} must be rows of {' × '.join(map(str, row))} whole numbers from {least}")
    return array.astype(np.int64)


def _on_lane(dispatch: Dispatch, row: int | np.integer[Any], case: Case, fault: str) -> ImpossibleDispatch:
    origin, end = (case.sites[site] for site in dispatch.lanes[row])
    return ImpossibleDispatch(f"from {origin} to {end} {fault}")


def _check_ways(dispatch: Dispatch, seen: Facts) -> None:
    origin, end = dispatch.lanes.T
    closed = np.isinf(seen.lane_hours[:, origin, end].T)
    if not (closed.any() or (origin == end).any()):
        return
    for row in np.flatnonzero(closed.all(axis=1) | (origin == end)):
        raise _on_lane(dispatch, row, seen.case, "no way is open")
    for row, vehicle in np.argwhere(closed & (dispatch.trips > 0)):
        raise _on_lane(dispatch, row, seen.case, f"no way is open to a {seen.case.vehicles[vehicle]}")


def _check_room(dispatch: Dispatch, case: Case) -> None:
    """Rows with loads pool their room if they are of one lane, as a type's vehicles may come from several bases."""
    units, room = dispatch.units, dispatch.trips @ case.fleet.capacity
    if fits(units, room, case.item_size).all():
        return
    if dispatch.loads is not None:
        same_lane = (dispatch.lanes[:, None] == dispatch.lanes).all(axis=2)
        units, room = same_lane @ units, same_lane @ room
    for row in np.flatnonzero(~fits(units, room, case.item_size)):
        raise _on_lane(dispatch, row, case, overload(units[row], room[row], "vehicles", case))


def overload(units: Ints, room: Floats, vehicles: str, case: Case) -> str:
    tonnes, volume = units @ case.item_size
    return f"it put {tonnes:g} t and {volume:g} m³ on {vehicles} that hold {room[0]:g} t and {room[1]:g} m³"


def _checked_loads(given: Any, dispatch: Dispatch, case: Case) -> Ints | None:
    """Pooling may leave a type with more than its own room, but only as far as the lane's types differ in shape."""
    if getattr(given, "loads", None) is None:
        return None
    loads, capacity = whole_rows("loads", given.loads, len(case.vehicles), len(case.items)), case.fleet.capacity
    if len(loads) != len(dispatch.units) or (loads.sum(axis=1) != dispatch.units).any():
        raise ImpossibleDispatch("loads[lane, vehicle, item] must add up to units[lane, item]")
    room = dispatch.trips[..., None] * capacity
    for row, vehicle in zip(*(~fits(loads, room, case.item_size)).nonzero(), strict=True):
        if not _is_within_leeway(loads[row, vehicle], row, vehicle, dispatch, case):
            kind = f"vehicles of type {case.vehicles[vehicle]}"
            raise _on_lane(dispatch, row, case, overload(loads[row, vehicle], room[row, vehicle], kind, case))
    return loads


def _is_within_leeway(load: Ints, row: int, vehicle: int, dispatch: Dispatch, case: Case) -> bool:
    """Lumpy units that do not fit are cut at loading. Small ones may pass a type's room by the difference in shape."""
    capacity, size = case.fleet.capacity, case.item_size
    if not dispatch.trips[row, vehicle]:
        return False
    lumpy, room = is_lumpy(size, capacity)[vehicle], dispatch.trips[row, vehicle] * capacity[vehicle]
    same_lane = (dispatch.lanes == dispatch.lanes[row]).all(axis=1)
    density = (capacity[:, 0] / capacity[:, 1])[dispatch.trips[same_lane].any(axis=0)]
    small = dispatch.units[same_lane].any(axis=0) & ~lumpy
    rounding = small @ size * np.count_nonzero(dispatch.trips[same_lane])
    if (lumps := load * lumpy).any():
        return bool(fits(load - lumps, np.maximum(room - lumps @ size, 0) + rounding, size))
    return bool(fits(load, room * min(density.max() / density.min(), ALIKE) + rounding, size))


def _checked_bases(given: Any, dispatch: Dispatch, seen: Facts) -> Ints | None:
    if getattr(given, "bases", None) is None:
        return None
    case, bases = seen.case, whole_rows("bases", given.bases, len(seen.case.vehicles), least=NO_BASE)
    if len(bases) != len(dispatch.trips) or (bases >= len(case.sites)).any():
        raise ImpossibleDispatch(f"bases need a row for each lane, with sites numbered from 0, or {NO_BASE}")
    row, vehicle = np.nonzero((bases != NO_BASE) & (dispatch.trips > 0))
    if len(row) == 0:
        return bases
    check_idle_at_bases(dispatch.trips, bases, seen)
    base = bases[row, vehicle]
    for at in np.flatnonzero(
        np.isinf(moving_hours(case.fleet, seen.lane_hours, vehicle, base, *dispatch.lanes[row].T))
    ):
        raise _on_lane(
            dispatch, row[at], case, f"a {case.vehicles[vehicle[at]]} from {case.sites[base[at]]} cannot make the trip"
        )
    return bases
