"""The door: whatever a policy returns is checked here."""

import math
import numbers
from dataclasses import replace
from typing import Any

import numpy as np

from ..rules.dispatch import Dispatch, ImpossibleDispatch, as_rows
from ..rules.facts import Facts
from ..rules.trip import LaneTrip
from .bases import from_nearest_bases
from .lane_checks import check_idle, check_idle_at_bases, checked_lanes, whole_rows
from .trip_checks import known_trips, possible_trips


def checked(given: Any, seen: Facts) -> Dispatch:
    """The dispatch in whole arrays of the case's shapes, if it is possible."""
    if given is None:
        given = Dispatch.of_trips([])
    if not isinstance(given, Dispatch):
        advice = "return observation.ship(...), Dispatch.of_trips([...]), or None"
        raise ImpossibleDispatch(f"it returned a {type(given).__name__}; {advice}")
    orders = _by_trips(given, seen) or checked_lanes(given, seen)
    left = given.undelivered
    return replace(
        orders,
        undelivered=np.zeros_like(seen.on_hand)
        if left is None
        else whole_rows("undelivered", left, len(seen.case.items)),
        relaxed=given.relaxed,
        again_at_h=_hour_asked_for(given.again_at_h),
        heeds_news=given.heeds_news,
    )


def _by_trips(given: Dispatch, seen: Facts) -> Dispatch | None:
    """With each trip's base. None if it was made by lanes, or if its rows have been changed since."""
    if given.tours is None or any(isinstance(trip, LaneTrip) for trip in given.tours):
        return None
    trips, widths = known_trips(given.tours, seen.case), (len(seen.case.vehicles), len(seen.case.items))
    orders = Dispatch(**as_rows(trips, *widths))
    if not _has_same_rows(given, orders):
        return None
    trips = possible_trips(trips, seen)
    assert orders.bases is not None
    check_idle(orders, seen)
    check_idle_at_bases(orders.trips, orders.bases, seen)
    based = from_nearest_bases(trips, seen)
    return replace(orders, tours=tuple(trips)) if based is trips else Dispatch(**as_rows(based, *widths))


def _has_same_rows(given: Dispatch, ours: Dispatch) -> bool:
    """Made without the case, it lacks the columns of the vehicle types after the last that it uses."""

    def is_same(part: str) -> bool:
        theirs, own = getattr(given, part), getattr(ours, part)
        if theirs is None or len(theirs) == len(own) == 0:
            return True
        return np.ndim(theirs) > 1 and np.array_equal(theirs, own[:, : np.shape(theirs)[1]])

    return all(map(is_same, ("lanes", "units", "trips", "loads", "bases")))


def _hour_asked_for(hour: Any) -> float | None:
    if hour is not None and (not isinstance(hour, numbers.Real) or math.isnan(hour)):
        raise ImpossibleDispatch(f"again_at_h must be an hour of the run, or None, and is {hour!r}")
    return None if hour is None or hour == math.inf else float(hour)
