"""Whether a trip can be made."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ...models.loading.packing import fits_vehicle_by_vehicle
from ...models.loading.room import fits
from ...scenarios.case import Case
from ..rules.dispatch import ImpossibleDispatch, in_whole_numbers
from ..rules.facts import Facts
from ..rules.trip import Trip, aboard, closed_leg, sites_of, units_at_stops
from .lane_checks import overload


def known_trips(given: Iterable[Trip], case: Case) -> list[Trip]:
    """In whole numbers, if the case has their vehicles, sites and items."""
    trips = [in_whole_numbers(trip, number) for number, trip in enumerate(given, 1)]
    for number, trip in enumerate(trips, 1):
        for fault in _unknowns(trip, case):
            raise ImpossibleDispatch(f"trip {number}: {fault}")
    return trips


def possible_trips(known: Sequence[Trip], seen: Facts) -> list[Trip]:
    """Those that carry anything, if all can be made."""
    case, trips, is_at_bases = seen.case, [], np.asarray(seen.idle_at.any(axis=0)).tolist()
    for number, (trip, is_plain) in enumerate(zip(known, _have_plain_cargo(known, case), strict=True), 1):
        if is_plain or any(units.any() for _, units in trip.stops):
            of_way = _faults_of_way(trip, seen, is_at_bases[trip.vehicle])
            for fault in of_way if is_plain else itertools.chain(of_way, _faults_of_cargo(trip, case)):
                raise ImpossibleDispatch(f"trip {number} ({described(trip, case)}): {fault}")
            trips.append(trip)
    return trips


def _have_plain_cargo(trips: Sequence[Trip], case: Case) -> list[bool]:
    """Whether each loads first, ends empty, and has room in every vehicle for an even share. All are judged at once."""
    if not trips:
        return []
    stops = np.array([len(trip.stops) for trip in trips])
    first, units = stops.cumsum() - stops, units_at_stops(trips, len(case.items))
    carried = units.cumsum(axis=0)
    carried -= (carried[first] - units[first]).repeat(stops, axis=0)
    vehicle, count = np.array([(trip.vehicle, trip.count) for trip in trips]).repeat(stops, axis=0).T
    shares = -(-carried // np.maximum(count, 1)[:, None])
    is_fit = (count > 0) & (carried >= 0).all(axis=1) & fits(shares, case.fleet.capacity[vehicle], case.item_size)
    is_plain = (
        np.logical_and.reduceat(is_fit, first) & carried[first].any(axis=1) & ~carried[first + stops - 1].any(axis=1)
    )
    return list(is_plain.tolist())


def described(trip: Trip, case: Case) -> str:
    return f"{trip.count} × {case.vehicles[trip.vehicle]}, {' > '.join(case.sites[site] for site in sites_of(trip))}"


def _unknowns(trip: Trip, case: Case) -> Iterator[str]:
    if trip.vehicle >= len(case.vehicles):
        yield f"there is no vehicle type {trip.vehicle}; the case has {len(case.vehicles)}, numbered from 0"
    if (site := max(*sites_of(trip), trip.base or 0)) >= len(case.sites):
        yield f"there is no site {site}; the case has {len(case.sites)}, numbered from 0"
    if (items := len(trip.stops[0][1])) != len(case.items):
        yield f"each stop needs a number of units for each item; the case has {len(case.items)}, and it gives {items}"


def _faults_of_way(trip: Trip, seen: Facts, is_at_bases: bool) -> Iterator[str]:
    case, fleet, vehicle = seen.case, seen.case.fleet, seen.case.vehicles[trip.vehicle]
    if (stops := len(trip.stops) - 1) > (most := fleet.stops.item(trip.vehicle)):
        yield f"it has {stops} stops after the first, and a {vehicle} may make {most}; see the column stops of vehicles"
    for site in (one for one, other in itertools.pairwise(sites_of(trip)) if one == other):
        yield f"it stops at {case.sites[site]} twice in a row; join the two stops"
    if trip.base is not None and not (is_at_bases or fleet.based[trip.vehicle]):
        yield f"it names a base, but vehicles of type {vehicle} are one pool; leave base out"
    # Until its base is chosen, a trip is judged as if the vehicle were at its first stop.
    is_homeless = trip.base is None and is_at_bases
    if leg := closed_leg(trip, fleet, seen.lane_hours, going_home=not is_homeless):
        between = f"from {case.sites[leg[0]]} to {case.sites[leg[1]]}"
        if fleet.flight_km is not None and fleet.flies[trip.vehicle]:
            reach = f"its range of {fleet.range_km[trip.vehicle]:g} km"
            yield f"the leg {between} is {fleet.flight_km[leg]:,.1f} km, which is beyond {reach}"
        yield f"{between} no way is open"


def _faults_of_cargo(trip: Trip, case: Case) -> Iterator[str]:
    carried, sites, capacity = aboard(trip), sites_of(trip), case.fleet.capacity[trip.vehicle]
    for stop, item in np.argwhere(carried < 0):
        wanted = -trip.stops[stop][1][item]
        has = f"carries {wanted + carried[stop, item]:,}"
        yield f"at {case.sites[sites[stop]]} it unloads {wanted:,} {case.items[item]}, and {has}"
    if not trip.count:
        yield "it has cargo and no vehicles"
    if not carried[0].any():
        yield f"it loads nothing at its first stop, {case.sites[sites[0]]}; leave that stop out"
    for item in np.flatnonzero(carried[-1]):
        yield f"it ends with {carried[-1, item]:,} {case.items[item]} aboard; unload all by the last stop"
    for stop in np.flatnonzero(~fits(carried, trip.count * capacity, case.item_size)):
        yield f"at {case.sites[sites[stop]]} {overload(carried[stop], trip.count * capacity, 'vehicles', case)}"
    for site, units in zip(sites, carried[:-1], strict=False) if trip.count > 1 else ():
        if not fits_vehicle_by_vehicle(units, trip.count, case.item_size, capacity):
            yield f"at {case.sites[site]} its units cannot be shared out so that each vehicle has room for its own"
