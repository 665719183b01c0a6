"""Whether a policy's dispatch keeps to the lanes, the fleet and the vehicles' capacity."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...models.arrays import Floats, Ints
from ...models.transport.statement.packing import is_lumpy
from ...models.transport.statement.transport_problem import SLACK
from ...scenarios.case import Case
from ..observation import Observation
from ..records import NO_BASE, Dispatch, Shipped
from ..trips import ALIKE, moving_hours


class ImpossibleDispatch(ValueError):
    """A dispatch that no stock on hand could make possible."""


def checked(dispatch: Any, seen: Observation) -> Dispatch:
    """The dispatch in whole arrays, if it is possible."""
    case = seen.case
    if dispatch is not None and not isinstance(dispatch, Dispatch):
        raise ImpossibleDispatch(f"it returned a {type(dispatch).__name__}; return observation.ship(...), or None")
    widths = {"lanes": 2, "units": len(case.items), "trips": len(case.vehicles)}
    lanes, units, trips = (_whole(name, getattr(dispatch, name, []), width) for name, width in widths.items())
    if not len(lanes) == len(units) == len(trips) or (lanes >= len(case.sites)).any():
        raise ImpossibleDispatch("lanes, units and trips need a row for each lane, with sites numbered from 0")
    for vehicle in np.flatnonzero(trips.sum(axis=0) > seen.idle):
        asked = f"{trips[:, vehicle].sum()} vehicles of type {case.vehicles[vehicle]}"
        raise ImpossibleDispatch(f"it asked for {asked}, and {seen.idle[vehicle]} are idle")
    left = getattr(dispatch, "undelivered", None)
    left = np.zeros_like(seen.on_hand) if left is None else _whole("undelivered", left, len(case.items))
    plain = Dispatch(lanes, units, trips, left, getattr(dispatch, "relaxed", 0))
    _check_ways(plain, seen)
    try:
        whole = replace(plain, loads=_checked_loads(dispatch, plain, case), bases=_checked_bases(dispatch, plain, seen))
    except ImpossibleDispatch:
        if not isinstance(dispatch, Shipped):
            raise
        whole = plain
    _check_room(whole, case)
    return whole


def _whole(name: str, values: Any, *row: int, least: int = 0) -> Ints:
    array = np.asarray(values).reshape(0, *row) if len(values) == 0 else np.asarray(values)
    fine = array.shape[1:] == row and ((array >= least) & (array < 1e15)).all()
    if not fine or (array.dtype != np.int64 and (array != np.floor(array)).any()):
        raise ImpossibleDispatch(f"{name} must be rows of {' × '.join(map(str, row))} whole numbers from {least}")
    return array.astype(np.int64)


def _on_lane(dispatch: Dispatch, row: int | np.integer[Any], case: Case, fault: str) -> ImpossibleDispatch:
    origin, end = (case.sites[site] for site in dispatch.lanes[row])
    return ImpossibleDispatch(f"from {origin} to {end} {fault}")


def _check_ways(dispatch: Dispatch, seen: Observation) -> None:
    origin, end = dispatch.lanes.T
    closed = np.isinf(seen.lane_hours[:, origin, end].T)
    for row in np.flatnonzero(closed.all(axis=1) | (origin == end)):
        raise _on_lane(dispatch, row, seen.case, "no way is open")
    for row, vehicle in np.argwhere(closed & (dispatch.trips > 0)):
        raise _on_lane(dispatch, row, seen.case, f"no way is open to a {seen.case.vehicles[vehicle]}")


def _check_room(dispatch: Dispatch, case: Case) -> None:
    """Rows with loads pool their room if they are of one lane, as a type's vehicles may come from several bases."""
    load, room = dispatch.units @ case.item_size, dispatch.trips @ case.fleet.capacity
    if dispatch.loads is not None and (load > room * (1 + 2 * SLACK)).any():
        same_lane = (dispatch.lanes[:, None] == dispatch.lanes).all(axis=2)
        load, room = same_lane @ load, same_lane @ room
    for row in np.flatnonzero((load > room * (1 + 2 * SLACK)).any(axis=1)):
        raise _on_lane(dispatch, row, case, _overload(load[row], room[row], "vehicles"))


def _overload(load: Floats, room: Floats, vehicles: str) -> str:
    return f"it put {load[0]:g} t and {load[1]:g} m³ on {vehicles} that hold {room[0]:g} t and {room[1]:g} m³"


def _checked_loads(given: Any, dispatch: Dispatch, case: Case) -> Ints | None:
    """Pooling may leave a type with more than its own room, but only as far as the lane's types differ in shape."""
    if getattr(given, "loads", None) is None:
        return None
    loads, capacity = _whole("loads", given.loads, len(case.vehicles), len(case.items)), case.fleet.capacity
    if len(loads) != len(dispatch.units) or (loads.sum(axis=1) != dispatch.units).any():
        raise ImpossibleDispatch("loads[lane, vehicle, item] must add up to units[lane, item]")
    # Lumpy units that do not fit are cut rather than refused.
    lumpy, room = is_lumpy(case.item_size, capacity), dispatch.trips[..., None] * capacity
    load = (loads * ~lumpy) @ case.item_size + np.minimum((loads * lumpy) @ case.item_size, room)
    empty_handed = (dispatch.trips == 0) & loads.any(axis=2)
    for row, vehicle in np.argwhere((load > room * (1 + 2 * SLACK)).any(axis=2) | empty_handed):
        same_lane = (dispatch.lanes == dispatch.lanes[row]).all(axis=1)
        density = (capacity[:, 0] / capacity[:, 1])[dispatch.trips[same_lane].any(axis=0)]
        small = dispatch.units[same_lane].any(axis=0) & ~lumpy[vehicle]
        rounding = small @ case.item_size * np.count_nonzero(dispatch.trips[same_lane])
        leeway = (
            1.0
            if empty_handed[row, vehicle] or (loads[row, vehicle] * lumpy[vehicle]).any()
            else min(density.max() / density.min(), ALIKE)
        )
        if empty_handed[row, vehicle] or (load[row, vehicle] > room[row, vehicle] * leeway + rounding).any():
            kind = f"vehicles of type {case.vehicles[vehicle]}"
            raise _on_lane(
                dispatch, row, case, _overload(loads[row, vehicle] @ case.item_size, room[row, vehicle], kind)
            )
    return loads


def _checked_bases(given: Any, dispatch: Dispatch, seen: Observation) -> Ints | None:
    if getattr(given, "bases", None) is None:
        return None
    case, bases = seen.case, _whole("bases", given.bases, len(seen.case.vehicles), least=NO_BASE)
    if len(bases) != len(dispatch.trips) or (bases >= len(case.sites)).any():
        raise ImpossibleDispatch(f"bases need a row for each lane, with sites numbered from 0, or {NO_BASE}")
    row, vehicle = np.nonzero((bases != NO_BASE) & (dispatch.trips > 0))
    if len(row) == 0:
        return bases
    base, asked = bases[row, vehicle], np.zeros_like(seen.idle_at)
    np.add.at(asked, (base, vehicle), dispatch.trips[row, vehicle])
    for site, kind in np.argwhere(asked > seen.idle_at):
        wanted = f"{asked[site, kind]} vehicles of type {case.vehicles[kind]} from {case.sites[site]}"
        raise ImpossibleDispatch(f"it asked for {wanted}, and {seen.idle_at[site, kind]} are idle there")
    for at in np.flatnonzero(
        np.isinf(moving_hours(case.fleet, seen.lane_hours, vehicle, base, *dispatch.lanes[row].T))
    ):
        raise _on_lane(
            dispatch, row[at], case, f"a {case.vehicles[vehicle[at]]} from {case.sites[base[at]]} cannot make the trip"
        )
    return bases
