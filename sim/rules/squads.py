"""Who can make which trip, how long it takes, and what it costs."""

import collections
import functools
from typing import NamedTuple

import numpy as np

from ...models.arrays import Floats, Ints
from ...scenarios.case import Case
from ...scenarios.parts.fleet import Fleet
from .dispatch import NO_BASE, Dispatch, Shipped

ALIKE = 1.5
"""Types pool their room only if their tonnes for each m³ are within this factor.

Pooling can put a type over its own room by as much. The paper's two types differ by 1.28.
"""


class Squads(NamedTuple):
    """Vehicles that are alike, by squad: ``size`` of type ``vehicle`` at the site ``base``, or in the pool."""

    vehicle: Ints
    base: Ints
    size: Ints


def squads_of(count: Ints, at_base: Ints) -> Squads:
    """From ``count[vehicle]``, of which ``at_base[site, vehicle]`` have bases. Without those, the types in order."""
    vehicle, base = np.nonzero(at_base.T)
    pooled = np.flatnonzero(~at_base.any(axis=0))
    return Squads(
        np.concatenate([pooled, vehicle]),
        np.concatenate([np.full(len(pooled), NO_BASE), base]),
        np.concatenate([count[pooled], at_base[base, vehicle]]),
    )


def moving_hours(fleet: Fleet, lane_hours: Floats, vehicle: Ints, base: Ints, origin: Ints, end: Ints) -> Floats:
    """The empty leg from the base, and the loaded leg; infinite for a trip that cannot be made.

    The last four arguments are broadcast together. A flight home must be within range; by road there is always the way
    that the vehicle came.
    """
    hours, is_based = lane_hours[vehicle, origin, end], base != NO_BASE
    if not is_based.any():
        return np.asarray(hours)
    stranded = fleet.flies[vehicle] & np.isinf(lane_hours[vehicle, end, base])
    return np.asarray(hours + np.where(is_based, np.where(stranded, np.inf, lane_hours[vehicle, base, origin]), 0.0))


def moving_hours_by_squad(fleet: Fleet, lane_hours: Floats, squads: Squads) -> Floats:
    """The same for every lane, ``[squad, from, to]``."""
    if (squads.base == NO_BASE).all():
        return np.asarray(lane_hours[squads.vehicle])
    sites = np.arange(lane_hours.shape[1])
    return moving_hours(
        fleet, lane_hours, squads.vehicle[:, None, None], squads.base[:, None, None], sites[:, None], sites
    )


def trip_effort(fleet: Fleet, vehicle: Ints, moving: Floats) -> Floats:
    """The bracket of Eq. 11, for trips with these hours on the move."""
    return np.asarray(fleet.handling_h[vehicle] + fleet.fixed_cost[vehicle] + moving * (1 + fleet.cost_per_h[vehicle]))


def soonest_arrival(fleet: Fleet, lane_hours: Floats, count: Ints, at_base: Ints) -> Floats:
    """The hours from a decision until cargo is there, from each type's best base, ``[vehicle, from, to]``.

    They are infinite for a type of which there are none.
    """
    squads, hours = squads_of(count, at_base), np.full(lane_hours.shape, np.inf)
    for vehicle, present, moving in zip(
        squads.vehicle, squads.size, moving_hours_by_squad(fleet, lane_hours, squads), strict=True
    ):
        if present:
            np.minimum(hours[vehicle], fleet.handling_h[vehicle] + moving, out=hours[vehicle])
    return hours


def hours_to_serve(fleet: Fleet, lane_hours: Floats, count: Ints, at_base: Ints) -> Floats:
    """The same for any type, ``[from, to]``.

    With no vehicles at all, lanes stand as they are: the fleet is at fault.
    """
    return np.asarray(soonest_arrival(fleet, lane_hours, count if count.any() else count + 1, at_base).min(axis=0))


@functools.lru_cache(maxsize=8)
def pools_of(fleet: Fleet) -> Ints:
    """A number for each type, shared by those that are alike enough in shape to pool their room."""
    density, pools = fleet.capacity[:, 0] / fleet.capacity[:, 1], np.zeros(len(fleet.capacity), dtype=np.int64)
    first = int(density.argmin())
    for vehicle in np.argsort(density, kind="stable").tolist():
        first = first if density[vehicle] <= ALIKE * density[first] else vehicle
        pools[vehicle] = first
    return pools


def by_type(squads: Squads, lanes: Ints, trips: Ints, loads: Ints, case: Case) -> Dispatch:
    """From trips and loads by squad. A lane has a further row for each further base of one type."""
    rows: dict[tuple[int, int], int] = {}
    taken, places = collections.Counter[tuple[int, int]](), []
    lane, squad = np.nonzero(trips)
    vehicle = squads.vehicle[squad]
    for key in zip(lane.tolist(), vehicle.tolist(), strict=True):
        places.append(rows.setdefault((key[0], taken[key]), len(rows)))
        taken[key] += 1
    at, shape = (np.array(places, dtype=np.int64), vehicle), (len(rows), len(case.vehicles))
    own_trips, bases = np.zeros(shape, dtype=np.int64), np.full(shape, NO_BASE)
    own_loads = np.zeros((*shape, len(case.items)), dtype=np.int64)
    own_trips[at], own_loads[at], bases[at] = trips[lane, squad], loads[lane, squad], squads.base[squad]
    ends = lanes[np.array([lane for lane, _ in rows], dtype=np.int64)]
    return Shipped(ends, own_loads.sum(axis=1), own_trips, None, 0, own_loads, bases)
