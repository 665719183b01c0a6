"""From a policy's dispatch to the convoys that really leave."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...models.arrays import totals_by_site
from ...models.shares import apportion
from ...models.transport.statement.transport_problem import SLACK
from ...scenarios.case import Case
from ...scenarios.tables.arrays import Floats, Ints
from ..observation import Observation
from ..records import Dispatch
from .convoys import Convoy


class ImpossibleDispatch(ValueError):
    """A dispatch that no stock on hand could make possible."""


def checked(dispatch: Any, seen: Observation) -> Dispatch:
    """The dispatch in whole arrays, if it keeps to the lanes, the fleet and the vehicles' capacity."""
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
    load, room = units @ case.item_size, trips @ case.fleet.capacity
    no_way = np.isinf(seen.lane_km[lanes[:, 0], lanes[:, 1]]) | (lanes[:, 0] == lanes[:, 1])
    for lane in np.flatnonzero(no_way | (load > room * (1 + 2 * SLACK)).any(axis=1)):
        (tonnes, volume), (most_tonnes, most_volume) = load[lane], room[lane]
        heavy = f"{tonnes:g} t and {volume:g} m³ on vehicles that hold {most_tonnes:g} t and {most_volume:g} m³"
        origin, end = (case.sites[site] for site in lanes[lane])
        raise ImpossibleDispatch(f"from {origin} to {end} " + ("no way is open" if no_way[lane] else f"it put {heavy}"))
    if dispatch is None or dispatch.undelivered is None:
        return Dispatch(lanes, units, trips, np.zeros_like(seen.on_hand), dispatch.relaxed if dispatch else 0)
    return Dispatch(lanes, units, trips, _whole("undelivered", dispatch.undelivered, len(case.items)), dispatch.relaxed)


def _whole(name: str, values: Any, width: int) -> Ints:
    array = np.asarray(values).reshape(0, width) if len(values) == 0 else np.asarray(values)
    fine = array.ndim == 2 and array.shape[1] == width and ((array >= 0) & (array < 1e15)).all()
    if not fine or (array.dtype != np.int64 and (array != np.floor(array)).any()):
        raise ImpossibleDispatch(f"{name} must be rows of {width} whole numbers from 0")
    return array.astype(np.int64)


def loaded(planned: Dispatch, on_hand: Ints, case: Case, lane_km: Floats) -> Dispatch:
    """A site that is short cuts its loads in proportion, and the vehicles no longer needed stay home."""
    lanes, units, trips, fleet = planned.lanes, planned.units.copy(), planned.trips.copy(), case.fleet
    for site in np.flatnonzero((totals_by_site(lanes[:, 0], units, len(on_hand)) > on_hand).any(axis=1)):
        own = np.flatnonzero(lanes[:, 0] == site)
        units[own] = apportion(on_hand[site], units[own], case.site_rank[lanes[own, 1]])
    for lane in np.flatnonzero((units != planned.units).any(axis=1)):
        hours = lane_km[tuple(lanes[lane])] / fleet.speed_kmh
        effort = fleet.handling_h + fleet.fixed_cost + hours * (1 + fleet.cost_per_h)
        trips[lane] = _still_needed(trips[lane], units[lane] @ case.item_size, fleet.capacity, effort)
    leaves = units.any(axis=1)
    return Dispatch(lanes[leaves], units[leaves], trips[leaves])


def _still_needed(trips: Ints, load: Floats, capacity: Floats, effort: Floats) -> Ints:
    """Send home all that can be spared, type by type; each type is tried first, and the least effort stands."""
    options = []
    for first in np.flatnonzero(trips):
        kept = trips.copy()
        for vehicle in (first, *np.argsort(-effort)):
            room = (kept @ capacity * (1 + SLACK) - load) / capacity[vehicle]
            kept[vehicle] -= min(kept[vehicle], max(int(room.min()), 0))
        options.append(kept)
    return min(options, key=lambda kept: float(kept @ effort))


def convoys_of(dispatch: Dispatch, case: Case) -> Iterator[Convoy]:
    """A lane's cargo is shared among its vehicle types by weight or volume capacity, whichever is fuller."""
    room = dispatch.trips[:, :, None] * case.fleet.capacity
    fuller = np.argmax(dispatch.units @ case.item_size / room.sum(axis=1), axis=1)
    share = np.cumsum(room[np.arange(len(room)), :, fuller], axis=1)
    so_far = np.floor((share / share[:, -1:])[..., None] * dispatch.units[:, None] + 0.5).astype(np.int64)
    units = np.diff(so_far, axis=1, prepend=0)
    tonnes = (units @ case.item_size[:, 0]).tolist()
    for lane, ((origin, end), counts) in enumerate(zip(dispatch.lanes.tolist(), dispatch.trips.tolist(), strict=True)):
        for vehicle, count in enumerate(counts):
            if count:
                yield Convoy(origin, end, vehicle, count, units[lane, vehicle], tonnes[lane][vehicle])
