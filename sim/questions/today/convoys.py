"""A trip as the JSON and the sheets tell it."""

import itertools
from typing import Any

import numpy as np

from ....scenarios.tables.arrays import Ints
from ...rules.facts import Facts
from ...rules.routes import INSTANT
from ...rules.trip import Trip, home_of, leg_hours, sites_of, timetable
from ...rules.working_day import working_days
from .directions import leg


def convoy_facts(trip: Trip, seen: Facts, leaves_h: float = 0.0) -> dict[str, Any]:
    """For a trip that starts so many hours after the decision, on the routes that are ``seen``."""
    case, sites, times = seen.case, sites_of(trip), times_of(trip, seen, leaves_h)
    day = working_days(case)[trip.vehicle]
    way_home = seen.lane_hours.item(trip.vehicle, sites[-1], home_of(trip))
    way_home = way_home if way_home < np.inf else sum(leg_hours(trip, seen.lane_hours))
    home_h = day.after(seen.hour + times[-1][1], way_home) - seen.hour
    stays = [(home_of(trip), leaves_h, leaves_h), *((site, *hours) for site, hours in zip(sites, times, strict=True))]

    def night_stop(start_h: float, end_h: float) -> dict[str, Any]:
        there = [site for site, reaches, leaves in stays if reaches - INSTANT <= start_h <= leaves + INSTANT]
        return {"from_h": start_h, "until_h": end_h, "site": case.sites[there[-1]] if there else None}

    legs = [leg(case, seen.routes, trip.vehicle, *ends) for ends in itertools.pairwise(sites)]

    def by_item(units: Ints) -> dict[str, int]:
        return {item: count for item, count in zip(case.items, units.tolist(), strict=True) if count > 0}

    return {
        "from": case.sites[sites[0]],
        "to": case.sites[sites[-1]],
        "vehicle": case.vehicles[trip.vehicle],
        "count": trip.count,
        "cargo": by_item(np.maximum([units for _, units in trip.stops], 0).sum(axis=0)),
        "route": [case.sites[sites[0]], *(site for each in legs for site in each["route"][1:])],
        "arrives_h": times[-1][0],
        "late": times[-1][0] > case.period_hours + INSTANT,
        "base": None if trip.base is None else case.sites[trip.base],
        "roads": [road for each in legs for road in each["roads"]],
        "travels": legs[0]["travels"],
        "stops": [
            {"site": case.sites[site], "arrives_h": reaches, "load": by_item(units), "unload": by_item(-units)}
            for (site, units), (reaches, _) in zip(trip.stops, times, strict=True)
        ],
        "home_h": home_h,
        "night_stops": [
            night_stop(start - seen.hour, end - seen.hour)
            for start, end in day.rests(seen.hour + leaves_h, seen.hour + home_h)
        ],
    } | ({"leaves_h": leaves_h} if leaves_h else {})


def times_of(trip: Trip, seen: Facts, leaves_h: float = 0.0) -> list[tuple[float, float]]:
    """The hours from the decision until it reaches and leaves each stop."""
    times = timetable(trip, seen.case, seen.lane_hours, seen.hour + leaves_h)
    return [(reaches - seen.hour, leaves - seen.hour) for reaches, leaves in times]
