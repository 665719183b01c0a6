"""When each trip starts, reaches its stops and is home. Row by row, a trip takes the vehicles that are free first."""

import math
from typing import Any

from ..arrays import Floats, Ints
from ..engines.compiling import inlined, step
from .problem import MOMENT, POOLED, Means
from .state import COUNT, FIRST_STOP, MANIFEST, NONE, NOT_BEFORE, ORIGIN, SQUAD, STOPS, TICKS, WAITS, Timetable

DAY_HOURS = 24.0


@inlined
def after(squad: Any, hour: float, work_h: float) -> float:
    """When so much work is done, if it may begin at this hour."""
    day_h, opens_h = squad["day_h"], squad["opens_h"]
    if day_h >= DAY_HOURS or work_h == 0 or work_h == math.inf:
        return hour + work_h
    days = math.floor((hour - opens_h) / DAY_HOURS)
    worked = min(hour - opens_h - days * DAY_HOURS, day_h) + work_h
    nights = math.ceil((worked - MOMENT / 1000) / day_h) - 1
    return max(opens_h + (days + nights) * DAY_HOURS + worked - nights * day_h, hour)


@inlined
def span_of_arrival(ends_h: Floats, site: int, hour: float) -> int:
    """Cargo that comes at a span's very end is in time for what is counted then. ``NONE`` after the horizon."""
    for span in range(1, ends_h.shape[1]):
        if hour <= ends_h[site, span] + MOMENT:
            return span
    return NONE


@inlined
def _span_of_start(ends_h: Floats, site: int, hour: float) -> int:
    span = 0
    while hour > 0 and span + 1 < ends_h.shape[1] and hour >= ends_h[site, span] - MOMENT:
        span += 1
    return span


@step
def clear_timetable(means: Means, table: Timetable) -> None:
    table.tally[0]["drops"] = table.tally[0]["decisions"] = 0
    for site in table.sites:
        site["last_drop"], site["is_visited"], site["last_arrival_h"] = NONE, 0, 0.0
    for squad in range(len(means.free)):
        batches = 0
        while batches < means.free.shape[1] and means.free[squad, batches]:
            table.free_h[squad, batches] = means.free_h[squad, batches]
            table.free[squad, batches] = means.free[squad, batches]
            batches += 1
        table.batches[squad] = batches


@inlined
def free_by(table: Timetable, squad: int, hour: float) -> int:
    count = 0
    for batch in range(table.batches[squad]):
        if table.free_h[squad, batch] <= (hour + MOMENT if hour else 0.0):
            count += table.free[squad, batch]
    return count


@inlined
def _hour_free(table: Timetable, squad: int, count: int) -> float:
    for batch in range(table.batches[squad]):
        count -= table.free[squad, batch]
        if count <= 0:
            return table.free_h[squad, batch]  # type: ignore[no-any-return]
    return math.inf


@inlined
def _next_decision(means: Means, table: Timetable, hour: float) -> float:
    """The first at or after this hour: a set one, one that another trip has asked for, or one after the gap."""
    if hour == 0:
        return 0.0
    low, high = 0, len(means.set_h) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if means.set_h[middle] < hour - MOMENT else (low, middle)
    before, first = means.set_h[low], means.set_h[high]
    for asked in range(table.tally[0]["decisions"]):
        asked_h = table.decisions_h[asked]
        if asked_h < hour - MOMENT:
            before = max(before, asked_h)
        else:
            first = min(first, asked_h)
    return min(first, max(hour, before + means.gap_h))


@inlined
def _way_home(means: Means, squad: Any, trip: Any, site: int) -> float:
    """A flight home must be within range. By road there is always the way that it came."""
    home = trip["origin"] if squad["base"] == POOLED else squad["base"]
    hours = means.hours[trip["stage"], squad["kind"], site, home]
    return trip["leaves_h"] - trip["starts_h"] if hours == math.inf and not squad["flies"] else hours  # type: ignore[no-any-return]


@inlined
def _drive(means: Means, table: Timetable, rows: Ints, row: int) -> bool:
    """From its start, to each stop and home. Returns whether every leg is open."""
    trip, squad, site = table.trips[row], means.squads[rows[row, SQUAD]], rows[row, ORIGIN]
    stage, kind, first = trip["stage"], squad["kind"], table.tally[0]["drops"]
    moving = 0.0 if squad["base"] == POOLED else means.hours[stage, kind, squad["base"], site]
    hour = after(squad, trip["starts_h"], moving + squad["handling_h"])
    for stop in range(rows[row, STOPS]):
        drop, end = table.drops[first + stop], rows[row, FIRST_STOP + stop]
        leg = means.hours[stage, kind, site, end]
        if end == site or hour + leg == math.inf:
            return False
        drop["site"], drop["arrives_h"] = end, after(squad, hour, leg)
        hour, moving, site = after(squad, drop["arrives_h"], squad["stop_h"]), moving + leg, end
    standing = squad["handling_h"] + rows[row, STOPS] * squad["stop_h"]
    trip["leaves_h"], trip["effort"] = hour, squad["fixed_effort"] + standing + moving * squad["hourly_effort"]
    trip["home_h"] = after(squad, hour, _way_home(means, squad, trip, site))
    return trip["home_h"] < math.inf  # type: ignore[no-any-return]


@step
def time_trip(means: Means, table: Timetable, rows: Ints, row: int) -> bool:
    """Find the hours of the next trip, in the first stage in which it can be made. Returns whether there is one."""
    trip, squad, origin = table.trips[row], rows[row, SQUAD], rows[row, ORIGIN]
    trip["kind"], trip["count"], trip["origin"] = means.squads[squad]["kind"], rows[row, COUNT], origin
    trip["drops"], trip["manifest"], table.first_drop[row] = 0, rows[row, MANIFEST], table.tally[0]["drops"]
    has_room = table.tally[0]["drops"] + rows[row, STOPS] <= len(table.drops)
    if not (has_room and 0 < rows[row, STOPS] <= means.squads[squad]["stops"]):
        return False
    earliest = max(rows[row, NOT_BEFORE] / TICKS, table.sites[origin]["last_arrival_h"] * rows[row, WAITS])
    table.tally[0]["work"] += 2 + rows[row, STOPS] // 4
    for stage in range(len(means.hours)):
        ready = max(
            earliest, means.stage_h[stage], _hour_free(table, squad, trip["count"] + means.absent[stage, squad])
        )
        if ready < means.stage_h[stage + 1] - MOMENT:
            trip["stage"], trip["starts_h"] = stage, _next_decision(means, table, ready)
            if trip["starts_h"] < means.stage_h[stage + 1] - MOMENT and _drive(means, table, rows, row):
                trip["span"], trip["drops"] = _span_of_start(table.ends_h, origin, trip["starts_h"]), rows[row, STOPS]
                return True
    return False


@inlined
def enter_drop(table: Timetable, row: int, number: int) -> None:
    """Make a drop of a timed trip known at its site."""
    drop = table.drops[number]
    site = table.sites[drop["site"]]
    drop["trip"], drop["is_used"], drop["saves"], drop["other"] = row, 0, 0.0, site["last_drop"]
    drop["span"] = span_of_arrival(table.ends_h, drop["site"], drop["arrives_h"])
    site["last_drop"], site["last_arrival_h"] = number, max(site["last_arrival_h"], drop["arrives_h"])


@step
def book_trip(table: Timetable, squad: int, row: int) -> None:
    """Take a timed trip's vehicles until it is home: of those that are free at its start, the ones that came last."""
    trip, tally, free_h, free = table.trips[row], table.tally[0], table.free_h[squad], table.free[squad]
    tally["drops"] += trip["drops"]
    wanted, kept = trip["count"], 0
    for batch in range(table.batches[squad] - 1, -1, -1):
        if free_h[batch] <= (trip["starts_h"] + MOMENT if trip["starts_h"] else 0.0):
            taken = min(wanted, free[batch])
            free[batch], wanted = free[batch] - taken, wanted - taken
    for batch in range(table.batches[squad]):
        if free[batch]:
            free_h[kept], free[kept], kept = free_h[batch], free[batch], kept + 1
    table.batches[squad], home_h = kept + 1, max(trip["home_h"], trip["starts_h"] + 2 * MOMENT)
    while kept and free_h[kept - 1] > home_h:
        free_h[kept], free[kept], kept = free_h[kept - 1], free[kept - 1], kept - 1
    free_h[kept], free[kept] = home_h, trip["count"]

    is_new = trip["starts_h"] > 0
    for asked in range(tally["decisions"]):
        is_new &= table.decisions_h[asked] != trip["starts_h"]
    if is_new:
        table.decisions_h[tally["decisions"]] = trip["starts_h"]
        tally["decisions"] += 1
