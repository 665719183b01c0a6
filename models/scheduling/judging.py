"""What a schedule is worth: time its trips, load them, and take off the price of the effort."""

from typing import NamedTuple

from ..arrays import Ints
from ..engines.compiling import inlined, step
from .loading import clear_drop, clear_loads, load_drops
from .problem import Limits, Means, Prices
from .state import COUNT, FIRST_STOP, SQUAD, STOPS, Loads, Timetable
from .stowing import clear_trip, vehicles_used
from .timing import book_trip, clear_timetable, enter_drop, time_trip
from .worth import Worth


class Desk(NamedTuple):
    """A problem, and the last schedule that was worked out for it."""

    means: Means
    worth: Worth
    limits: Limits
    prices: Prices
    table: Timetable
    loads: Loads


@inlined
def copy_row(source: Ints, row: int, target: Ints, place: int) -> None:
    for column in range(FIRST_STOP + source[row, STOPS]):
        target[place, column] = source[row, column]


@step
def time_all(means: Means, table: Timetable, rows: Ints, size: int) -> None:
    clear_timetable(means, table)
    for row in range(size):
        if time_trip(means, table, rows, row):
            for drop in range(table.first_drop[row], table.first_drop[row] + rows[row, STOPS]):
                enter_drop(table, row, drop)
            book_trip(table, rows[row, SQUAD], row)


@step
def judge(desk: Desk, rows: Ints, size: int) -> float:
    """The worth of the first ``size`` rows. A trip that cannot be made, or gets no load, counts for nothing."""
    table, loads = desk.table, desk.loads
    time_all(desk.means, table, rows, size)
    clear_loads(table, loads)
    for row in range(size):
        clear_trip(table, loads, row)
    for drop in range(table.tally[0]["drops"]):
        clear_drop(loads, drop)
    for tier in range(len(desk.limits.total)):
        for by_manifest in (True, False):
            load_drops(table, loads, desk.worth, desk.limits, tier, range(table.tally[0]["drops"]), by_manifest)

    worth = table.tally[0]["saved"]
    for row in range(size):
        trip, is_used = table.trips[row], 0
        for drop in range(table.first_drop[row], table.first_drop[row] + trip["drops"]):
            is_used |= table.drops[drop]["is_used"]
        if is_used:
            worth -= desk.prices.effort * trip["effort"] * vehicles_used(loads, trip, row)
    for site in range(len(table.sites)):
        worth += desk.prices.visit[site] * table.sites[site]["is_visited"]
    return worth  # type: ignore[no-any-return]


@step
def _without_the_needless(table: Timetable, loads: Loads, rows: Ints, size: int) -> tuple[int, bool]:
    """Take out the stops, vehicles and trips that got no load. Returns the size, and whether there were any."""
    kept, is_changed = 0, False
    for row in range(size):
        stops = 0
        for stop in range(table.trips[row]["drops"]):
            if table.drops[table.first_drop[row] + stop]["is_used"]:
                rows[row, FIRST_STOP + stops] = rows[row, FIRST_STOP + stop]
                stops += 1
        count = vehicles_used(loads, table.trips[row], row) if stops else 0
        is_changed |= stops != rows[row, STOPS] or count != rows[row, COUNT]
        rows[row, STOPS], rows[row, COUNT] = stops, count
        if stops:
            copy_row(rows, row, rows, kept)
            kept += 1
    return kept, is_changed


@step
def tidied(desk: Desk, rows: Ints, size: int, worth: float) -> tuple[int, float]:
    """The size and worth of a schedule that has just been judged, once nothing in it is needless."""
    while True:
        size, is_changed = _without_the_needless(desk.table, desk.loads, rows, size)
        if not is_changed:
            return size, worth
        worth = judge(desk, rows, size)
