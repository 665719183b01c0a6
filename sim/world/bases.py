"""Which vehicles make a trip that names no base."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...models.loading.packing import fits_vehicle_by_vehicle
from ...models.loading.stowing import loads_for
from ...scenarios.case import Case
from ..rules.dispatch import ImpossibleDispatch
from ..rules.facts import Facts
from ..rules.trip import LaneTrip, Trip, aboard, carrying, closed_leg, sites_of, transfers
from .trip_checks import described


def from_nearest_bases(trips: Sequence[Trip], seen: Facts) -> Sequence[Trip]:
    """The shortest empty legs are taken first. A trip whose vehicles come from several bases becomes one for each."""
    if seen.at_bases is None:
        return trips
    case, idle, has_bases = seen.case, seen.idle_at.copy(), np.asarray(seen.idle_at.any(axis=0))
    wanted = {at: trip.count for at, trip in enumerate(trips) if trip.base is None and has_bases[trip.vehicle]}
    if not wanted:
        return trips
    for trip in (trip for trip in trips if trip.base is not None):
        idle[trip.base, trip.vehicle] -= trip.count
    offers = sorted(
        (seen.lane_hours[trips[at].vehicle, base, trips[at].stops[0][0]], case.site_rank[base], at, base)
        for at in wanted
        for base in np.flatnonzero(idle[:, trips[at].vehicle]).tolist()
        if closed_leg(replace(trips[at], base=base), case.fleet, seen.lane_hours) is None
    )
    counts: dict[int, dict[int, int]] = {at: {} for at in wanted}
    for _, _, at, base in offers:
        if count := min(wanted[at], int(idle[base, trips[at].vehicle])):
            counts[at][base] = count
            wanted[at] -= count
            idle[base, trips[at].vehicle] -= count
    for trip in (trips[at] for at, lacking in wanted.items() if lacking):
        way = " to ".join(case.sites[site] for site in sites_of(trip))
        raise ImpossibleDispatch(
            f"too few idle vehicles of type {case.vehicles[trip.vehicle]} can make the trip from {way}"
        )
    return [
        part for at, trip in enumerate(trips) for part in (_shared(trip, counts[at], case) if at in counts else [trip])
    ]


def _shared(trip: Trip, counts: dict[int, int], case: Case) -> list[Trip]:
    """Its cargo in proportion to each base's vehicles."""
    if len(counts) == 1:
        return [replace(trip, base=base) for base in counts]
    cargo, capacity = transfers(trip), case.fleet.capacity[[trip.vehicle] * len(counts)]
    units, vehicles = np.array([each.units for each in cargo]), np.tile(list(counts.values()), (len(cargo), 1))
    loads = loads_for(units, vehicles, case.item_size, capacity) if cargo else np.zeros((0, len(counts)))
    parts = [
        carrying(
            replace(trip, base=base, count=count), [each._replace(units=n) for each, n in zip(cargo, own, strict=True)]
        )
        for (base, count), own in zip(counts.items(), loads.swapaxes(0, 1), strict=True)
    ]
    if not isinstance(trip, LaneTrip) and not all(_has_room(part, case) for part in parts):
        advice = "give a trip for each base, with the base named"
        raise ImpossibleDispatch(f"the cargo of {described(trip, case)} cannot be shared among several bases; {advice}")
    return [part for part in parts if aboard(part).any()]


def _has_room(trip: Trip, case: Case) -> bool:
    capacity = case.fleet.capacity[trip.vehicle]
    return all(fits_vehicle_by_vehicle(units, trip.count, case.item_size, capacity) for units in aboard(trip))
