"""A trip: where vehicles go, what they load and unload, and how long that takes."""

import itertools
import math
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...scenarios.case import Case
from ...scenarios.parts.fleet import Fleet
from ...scenarios.tables.arrays import Floats, Ints
from .working_day import working_days


@dataclass(frozen=True, eq=False, slots=True)
class Trip:
    """``count`` vehicles of the type ``vehicle`` call at ``stops``, each of which is ``(site, units[item])``.

    Positive units are loaded and negative ones unloaded, by all the vehicles together. They come from the site ``base``
    and go back there; without one, the nearest idle ones go. Sites and vehicle types are numbered from 0.
    """

    vehicle: int
    stops: Sequence[tuple[int, Any]]
    count: int = 1
    base: int | None = None


class LaneTrip(Trip):
    """One type's part of a dispatch by lanes. Its cargo was pooled, so it need not keep to each vehicle's own room."""

    __slots__ = ()


class Transfer(NamedTuple):
    """``units[item]`` go from one of a trip's stops to a later one. Stops are numbered from 0."""

    loaded_at: int
    unloaded_at: int
    units: Ints


def transfers(trip: Trip) -> list[Transfer]:
    """What is loaded first is unloaded first. What has no match is left out."""
    if len(trip.stops) == 2:  # the usual trip, for which the loop is slow
        cargo = trip.stops[0][1].tolist()
        if min(cargo) >= 0 and trip.stops[1][1].tolist() == [-units for units in cargo]:
            return [Transfer(0, 1, trip.stops[0][1])] * any(cargo)
    aboard: dict[int, Ints] = {}
    found = []
    for stop, (_, units) in enumerate(trip.stops):
        wanted = np.maximum(-units, 0)
        for source, left in aboard.items():
            if np.count_nonzero(taken := np.minimum(left, wanted)):
                found.append(Transfer(source, stop, taken))
                left -= taken
                wanted -= taken
        if np.count_nonzero(loaded := np.maximum(units, 0)):
            aboard[stop] = loaded
    return found


def carrying(trip: Trip, cargo: Iterable[Transfer]) -> Trip:
    """The same stops, with this cargo in place of its own."""
    units = np.zeros((len(trip.stops), len(trip.stops[0][1])), dtype=np.int64)
    for each in cargo:
        units[each.loaded_at] += each.units
        units[each.unloaded_at] -= each.units
    return replace(trip, stops=tuple(zip(sites_of(trip), units, strict=True)))


def emptied_stops(planned: Trip, cut: Trip) -> list[int]:
    """Those at which it was to load or unload, and has nothing left to do."""
    pairs = enumerate(zip(planned.stops, cut.stops, strict=True))
    return [stop for stop, ((_, meant), (_, units)) in pairs if meant.any() and not units.any()]


def passing_over(trip: Trip, stops: Container[int]) -> Trip:
    return replace(trip, stops=tuple(each for stop, each in enumerate(trip.stops) if stop not in stops))


def sites_of(trip: Trip) -> list[int]:
    return [site for site, _ in trip.stops]


def home_of(trip: Trip) -> int:
    """A pooled vehicle starts and ends where it first loads."""
    return trip.stops[0][0] if trip.base is None else trip.base


def aboard(trip: Trip) -> Ints:
    """What it carries away from each stop, ``[stop, item]``."""
    return np.cumsum([units for _, units in trip.stops], axis=0)


def units_at_stops(trips: Sequence[Trip], items: int) -> Ints:
    """``[stop, item]``, one trip after another. Each ends empty, so the running sum is what is aboard."""
    return np.concatenate([units for trip in trips for _, units in trip.stops]).reshape(-1, items)


def hours_at_stop(fleet: Fleet, vehicle: int, units: Ints) -> float:
    return (fleet.handling_h if max(units.tolist()) > 0 else fleet.stop_h).item(vehicle)


def leg_hours(trip: Trip, lane_hours: Floats) -> list[float]:
    """On the move to each stop, from home or from the stop before; infinite where there is no way."""
    legs = itertools.pairwise([home_of(trip), *sites_of(trip)])
    return [lane_hours.item(trip.vehicle, origin, end) for origin, end in legs]


def closed_leg(trip: Trip, fleet: Fleet, lane_hours: Floats, going_home: bool = True) -> tuple[int, int] | None:
    """The first that cannot be made. A flight home must be within range; by road there is the way that it came."""
    sites = [home_of(trip), *sites_of(trip), *[home_of(trip)] * bool(going_home and fleet.flies[trip.vehicle])]
    return next((leg for leg in itertools.pairwise(sites) if lane_hours.item(trip.vehicle, *leg) == math.inf), None)


def timetable(trip: Trip, case: Case, lane_hours: Floats, hour: float) -> list[tuple[float, float]]:
    """The hours of the run at which it reaches and leaves each stop, if it sets out at this one."""
    day, times = working_days(case)[trip.vehicle], []
    for (_, units), moving in zip(trip.stops, leg_hours(trip, lane_hours), strict=True):
        reaches = day.after(hour, moving)
        hour = day.after(reaches, hours_at_stop(case.fleet, trip.vehicle, units))
        times.append((reaches, hour))
    return times


def effort_of(trip: Trip, fleet: Fleet, lane_hours: Floats) -> float:
    """Its cost and its working hours, until it leaves its last stop."""
    standing = sum(hours_at_stop(fleet, trip.vehicle, units) for _, units in trip.stops)
    moving = sum(leg_hours(trip, lane_hours)) * (1 + fleet.cost_per_h[trip.vehicle])
    return float(trip.count * (fleet.fixed_cost[trip.vehicle] + standing + moving))
