"""A trip as the JSON and the sheets tell it."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ....scenarios.tables.arrays import Ints
from ...rules.facts import Facts
from ...rules.routes import INSTANT
from ...rules.trip import Trip, sites_of
from .directions import leg


def convoy_facts(trip: Trip, times: Sequence[tuple[float, float]], seen: Facts) -> dict[str, Any]:
    """``times`` are the hours from the decision until it reaches and leaves each stop."""
    case, sites = seen.case, sites_of(trip)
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
    }
