"""What a policy orders."""

import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from ...models.arrays import totals_by_site
from ...scenarios.tables import limits
from ...scenarios.tables.arrays import Ints, ReadOnly
from .trip import LaneTrip, Trip, transfers

NO_BASE = -1
LARGEST_COUNT = 1e15
"""Beyond this, a float no longer tells whole numbers apart."""


class ImpossibleDispatch(ValueError):
    """A dispatch that no stock on hand could make possible."""


@dataclass(frozen=True, eq=False)
class Dispatch(ReadOnly):
    """A decision's orders: ``units[lane, item]`` on ``trips[lane, vehicle]`` over ``lanes[lane] = (from, to)``.

    ``undelivered[site, item]`` was allocated, but fleet or roads fell short. ``relaxed`` counts the items whose
    fairness limit could not be met. ``loads[lane, vehicle, item]`` says which type carries what, and
    ``bases[lane, vehicle]`` from which site its vehicles come, or ``NO_BASE``; left out, the world chooses.

    One that is made ``of_trips`` keeps them as ``tours``. It has a row for each pair of stops between which cargo goes,
    with a trip's vehicles on the first of its rows. If the rows are changed, they count in place of the trips.

    ``again_at_h`` asks for a decision at that hour of the run. Unless it ``heeds_news``, its policy adds nothing for
    needs that come to light later in the period, and so is not woken for them.
    """

    lanes: Ints
    units: Ints
    trips: Ints
    undelivered: Ints | None = None
    relaxed: int = 0
    loads: Ints | None = None
    bases: Ints | None = None
    tours: tuple[Trip, ...] | None = field(default=None, kw_only=True)
    again_at_h: float | None = field(default=None, kw_only=True)
    heeds_news: bool = field(default=True, kw_only=True)

    @classmethod
    def of_trips(cls, trips: Iterable[Trip], again_at_h: float | None = None) -> Self:
        """The dispatch that sends these trips now. Whether they can be made is checked when it is given."""
        if not isinstance(trips, Iterable):
            raise ImpossibleDispatch(f"of_trips takes a list of trips, and not a {type(trips).__name__}")
        tours = tuple(in_whole_numbers(trip, number) for number, trip in enumerate(trips, 1))
        items = len(tours[0].stops[0][1]) if tours else 1  # sums over no rows then broadcast to any case's shape
        for number in (number for number, trip in enumerate(tours, 1) if len(trip.stops[0][1]) != items):
            raise ImpossibleDispatch(f"trip {number} has units for another number of items than trip 1")
        vehicles = max((trip.vehicle + 1 for trip in tours), default=1)
        return cls(**as_rows(tours, vehicles, items), again_at_h=again_at_h)

    def net(self, sites: int) -> Ints:
        """What each site is to receive less what it is to send, ``[site, item]``."""
        return totals_by_site(self.lanes[:, 1], self.units, sites) - totals_by_site(self.lanes[:, 0], self.units, sites)


@dataclass(frozen=True, eq=False)
class Shipped(Dispatch):
    """A dispatch from Phase II. If a policy changes its units or trips, its loads and bases are worked out anew."""


def in_whole_numbers(trip: Any, number: int) -> Trip:
    """A copy with plain numbers and read-only arrays, which its author can no longer change."""
    if not isinstance(trip, Trip):
        raise ImpossibleDispatch(f"trip {number} is a {type(trip).__name__}; give Trip(vehicle, stops)")
    try:
        sites, amounts = zip(*trip.stops, strict=True)
        counts = _whole_table(amounts)
    except (TypeError, ValueError, OverflowError):
        raise ImpossibleDispatch(
            f"trip {number}: stops must be a list of (site, a whole number of units for each item)"
        ) from None
    return Trip(
        _whole(number, "vehicle", trip.vehicle, limits.VEHICLE_TYPES),
        tuple([(_whole(number, "a site", site), counts[at]) for at, site in enumerate(sites)]),
        _whole(number, "count", trip.count),
        None if trip.base in (None, NO_BASE) else _whole(number, "base", trip.base),
    )


def _whole(number: int, what: str, value: Any, most: float = LARGEST_COUNT) -> int:
    if type(value) is int and 0 <= value <= most:
        return value
    if not (isinstance(value, numbers.Real) and 0 <= float(value) <= most and value % 1 == 0):
        raise ImpossibleDispatch(f"trip {number}: {what} must be a whole number from 0, and is {value!r}")
    return int(float(value))


def _whole_table(rows: Any) -> Ints:
    """A read-only copy, or a ValueError."""
    table = np.array(rows)
    if table.dtype != np.int64:
        table = np.array(rows, dtype=float)
        if not (table == table.round()).all():
            raise ValueError
    if table.ndim != 2 or max(map(abs, table.ravel().tolist())) >= LARGEST_COUNT:
        raise ValueError
    (table := table.astype(np.int64, copy=False)).setflags(write=False)
    return table


def as_rows(tours: Sequence[Trip], vehicles: int, items: int) -> dict[str, Any]:
    """The fields of a dispatch of these trips, for so many vehicle types and items."""
    rows = [(trip, at, each) for trip in tours for at, each in enumerate(transfers(trip))]
    ends = [(trip.stops[each.loaded_at][0], trip.stops[each.unloaded_at][0]) for trip, _, each in rows]
    units = np.array([each.units for _, _, each in rows], dtype=np.int64).reshape(len(rows), items)
    cells = np.arange(len(rows)), np.array([trip.vehicle for trip, _, _ in rows], dtype=np.int64)
    trips, bases = np.zeros((len(rows), vehicles), dtype=np.int64), np.full((len(rows), vehicles), NO_BASE)
    loads = np.zeros((len(rows), vehicles, items), dtype=np.int64)
    trips[cells], loads[cells] = [trip.count * (at == 0) for trip, at, _ in rows], units
    bases[cells] = [NO_BASE if trip.base is None else trip.base for trip, _, _ in rows]
    lanes = np.array(ends, dtype=np.int64).reshape(-1, 2)
    return {"lanes": lanes, "units": units, "trips": trips, "loads": loads, "bases": bases, "tours": tuple(tours)}


def trips_on_lanes(lanes: Ints, trips: Ints, loads: Ints, bases: Ints) -> tuple[Trip, ...]:
    """One for each type in each row."""
    at = np.nonzero(trips)
    columns = (*lanes[at[0]].T.tolist(), at[1].tolist(), trips[at].tolist(), bases[at].tolist(), loads[at], -loads[at])
    return tuple(
        LaneTrip(vehicle, ((origin, loaded), (end, unloaded)), count, None if base == NO_BASE else base)
        for origin, end, vehicle, count, base, loaded, unloaded in zip(*columns, strict=True)
    )


def joined(dispatches: Sequence[Dispatch], undelivered: Ints | None = None) -> Dispatch:
    """The rows of all. Loads, bases and tours are kept if all have them."""
    if len(dispatches) == 1 and undelivered is dispatches[0].undelivered:
        return dispatches[0]

    def rows(part: str) -> Any:
        parts = [getattr(dispatch, part) for dispatch in dispatches]
        if any(each is None for each in parts):
            return None
        return tuple(trip for each in parts for trip in each) if part == "tours" else np.concatenate(parts)

    relaxed = max(dispatch.relaxed for dispatch in dispatches)
    parts = {part: rows(part) for part in ("lanes", "units", "trips", "loads", "bases", "tours")}
    return Dispatch(undelivered=undelivered, relaxed=relaxed, **parts)
