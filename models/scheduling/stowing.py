"""The room in a trip's vehicles."""

from typing import Any

from ..engines.compiling import inlined
from ..loading.room import SLACK
from .state import Loads, Timetable

EMPTY = 1 + SLACK / 2
"""The share of a vehicle that is free before it loads."""
MOST_UNITS = 1e15


@inlined
def clear_trip(table: Timetable, loads: Loads, row: int) -> None:
    table.trips[row]["weight_left"] = table.trips[row]["volume_left"] = EMPTY
    for item in range(loads.aboard.shape[1]):
        loads.aboard[row, item] = 0


@inlined
def _each(units: int, count: int) -> int:
    """The largest of even shares."""
    return units if count == 1 else (units + count - 1) // count


@inlined
def units_that_fit(loads: Loads, kind: int, item: int, weight_left: float, volume_left: float) -> int:
    fit = min(weight_left * loads.holds[kind, item, 0], volume_left * loads.holds[kind, item, 1])
    return int(min(max(fit, 0.0), MOST_UNITS))


@inlined
def room_for_item(loads: Loads, trip: Any, row: int, item: int) -> int:
    """Every vehicle of a trip has room for the largest share of each item, so none is over its own."""
    more = units_that_fit(loads, trip["kind"], item, trip["weight_left"], trip["volume_left"])
    if trip["count"] == 1:
        return more
    each = min(_each(loads.aboard[row, item], trip["count"]) + more, int(MOST_UNITS) // trip["count"])
    return each * trip["count"] - loads.aboard[row, item]  # type: ignore[no-any-return]


@inlined
def stow(loads: Loads, trip: Any, row: int, item: int, units: int) -> None:
    before = _each(loads.aboard[row, item], trip["count"])
    loads.aboard[row, item] += units
    more = _each(loads.aboard[row, item], trip["count"]) - before
    trip["weight_left"] -= more * loads.share[trip["kind"], item, 0]
    trip["volume_left"] -= more * loads.share[trip["kind"], item, 1]


@inlined
def vehicles_used(loads: Loads, trip: Any, row: int) -> int:
    """The fewest that hold a trip's load in even shares."""
    count = trip["count"]
    while count > 1:
        weight = volume = 0.0
        for item in range(loads.aboard.shape[1]):
            each = _each(loads.aboard[row, item], count - 1)
            weight += each * loads.share[trip["kind"], item, 0]
            volume += each * loads.share[trip["kind"], item, 1]
        if max(weight, volume) > EMPTY:
            break
        count -= 1
    return count  # type: ignore[no-any-return]
