"""A first schedule: add the trip that saves most for the hours until its vehicle is home, again and again."""

import math
from typing import Any, NamedTuple

from ..arrays import Floats, Ints
from ..engines.compiling import inlined, step
from .heap import put_in_order, rekey_top
from .judging import Desk, judge, tidied
from .loading import ROUNDING, clear_drop, load_drops
from .problem import MOMENT
from .sourcing import own_stock
from .state import COUNT, FIRST_STOP, GIVING, MANIFEST, NONE, NOT_BEFORE, ORIGIN, RECEIVING, SQUAD, STOPS, TICKS, WAITS
from .stowing import EMPTY, clear_trip, units_that_fit, vehicles_used
from .timing import after, book_trip, enter_drop, free_by, span_of_arrival, time_trip
from .worth import unit_worth

WORTH_GOING_ON = 0.5
"""A tour goes on to a site that saves at least this share of what it has saved so far, hour for hour."""
GOOD_ENOUGH = 0.98
"""An offer whose score has fallen no further than this is taken without asking the others again."""


class Choices(NamedTuple):
    """The trips that are thought of.

    ``offers[k]`` is (squad, origin, end), by end and then quickest first; those to a site begin at ``first[site]``.
    ``relays[k, leg]`` are such trips too, from the last leg back, and ``NONE`` beyond. ``ends`` are the sites that may
    receive, and ``near[site]`` the nearest of them. A trip has at most a ``batch`` of vehicles at first, and at most
    ``later`` trips start after this decision. A score is divided by its vehicle's ``heft[kind]``.
    The rest is room to work in.
    """

    offers: Ints
    first: Ints
    relays: Ints
    ends: Ints
    near: Ints
    batch: int
    later: int
    heft: Floats
    keys: Floats
    heap: Ints
    amounts: Ints
    gains: Floats
    hurry: Floats


@inlined
def write_trip(rows: Ints, row: int, squad: int, count: int, origin: int, end: int, waits: int) -> None:
    rows[row, SQUAD], rows[row, COUNT], rows[row, ORIGIN], rows[row, FIRST_STOP] = squad, count, origin, end
    rows[row, WAITS], rows[row, NOT_BEFORE], rows[row, MANIFEST], rows[row, STOPS] = waits, 0, NONE, 1


@step
def _saving(desk: Desk, choices: Choices, trip: Any, site: int, arrives_h: float) -> float:
    """What the room left in one vehicle would save at a site, from its origin's own stock. Nothing is loaded."""
    table, loads, worth, limits = desk.table, desk.loads, desk.worth, desk.limits
    origin, tier, span = trip["origin"], len(limits.total) - 1, span_of_arrival(table.ends_h, site, arrives_h)
    if span == NONE:
        return 0.0
    hours_there = max(table.ends_h[site, span] - arrives_h, 0.0)
    hours_here = table.ends_h[origin, trip["span"]] - trip["starts_h"]

    # List the steps of each item, in each of which a unit saves the same.
    steps, amounts, gains = 0, choices.amounts, choices.gains
    for item in range(loads.units.shape[1]):
        got, given = loads.moved[RECEIVING, site, item], loads.moved[GIVING, origin, item]
        left = min(limits.receive[tier, site, item] - got, limits.total[tier, item] - loads.spent[tier, item])
        if left > 0:
            left = min(left, own_stock(loads, limits, tier, origin, trip["span"], item))
            left = min(left, units_that_fit(loads, trip["kind"], item, trip["weight_left"], trip["volume_left"]))
        there, here = loads.tranche[RECEIVING, site, item], loads.tranche[GIVING, origin, item]
        while left > 0:
            gain = unit_worth(worth, RECEIVING, site, item, there, span, hours_there)
            net = gain - unit_worth(worth, GIVING, origin, item, here, trip["span"], hours_here)
            if net <= ROUNDING * gain:
                break
            edge_there, edge_here = worth.edge[RECEIVING, site, item, there], worth.edge[GIVING, origin, item, here]
            units = min(left, edge_there - got, edge_here - given)
            amounts[steps, 0], amounts[steps, 1], gains[steps], steps = (
                item,
                units,
                net * loads.lightness[item],
                steps + 1,
            )
            got, given, left = got + units, given + units, left - units
            there, here = there + (got == edge_there), here + (given == edge_here)
    table.tally[0]["work"] += 1 + steps

    saved, weight_left, volume_left = 0.0, trip["weight_left"], trip["volume_left"]
    for _ in range(steps):
        best = 0
        for other in range(1, steps):
            best = other if gains[other] > gains[best] else best
        item = amounts[best, 0]
        units = min(amounts[best, 1], units_that_fit(loads, trip["kind"], item, weight_left, volume_left))
        saved, gains[best] = saved + units * gains[best] / loads.lightness[item], 0.0
        weight_left -= units * loads.share[trip["kind"], item, 0]
        volume_left -= units * loads.share[trip["kind"], item, 1]
    return saved + desk.prices.visit[site] * (saved > 0 and not table.sites[site]["is_visited"])  # type: ignore[no-any-return]


@inlined
def next_supply_h(desk: Desk, site: int, span: int) -> float:
    """The hour after this span at which a site's stock next grows."""
    stock = desk.loads.stock
    for later in range(max(span, 1) + 1, stock.shape[1]):
        for item in range(stock.shape[2]):
            if stock[site, later, item] > max(stock[site, later - 1, item], 0):
                return desk.table.ends_h[site, later - 1]  # type: ignore[no-any-return]
    return math.inf


@step
def _score(desk: Desk, choices: Choices, rows: Ints, row: int, offer: int, may_be_later: bool) -> tuple[float, float]:
    """Write an offer into the row, for one vehicle, and time it. Returns its score and what it saves."""
    squad, origin, end = choices.offers[offer]
    trip = desk.table.trips[row]
    write_trip(rows, row, squad, 1, origin, end, 0)
    while time_trip(desk.means, desk.table, rows, row) and (may_be_later or trip["starts_h"] == 0):
        trip["weight_left"] = trip["volume_left"] = EMPTY
        saved = _saving(desk, choices, trip, end, desk.table.drops[desk.table.first_drop[row]]["arrives_h"])
        saved = saved - desk.prices.effort * trip["effort"]
        if saved > 0:
            return saved / max(trip["home_h"], MOMENT) / choices.heft[trip["kind"]], saved
        supply_h = next_supply_h(desk, origin, trip["span"])
        if not trip["starts_h"] < supply_h < math.inf:
            break
        rows[row, NOT_BEFORE] = math.ceil(supply_h * TICKS)
    return 0.0, 0.0


@step
def _load_last_stop(desk: Desk, row: int) -> None:
    drop = desk.table.first_drop[row] + desk.table.trips[row]["drops"] - 1
    enter_drop(desk.table, row, drop)
    clear_drop(desk.loads, drop)
    for tier in range(len(desk.limits.total)):
        load_drops(desk.table, desk.loads, desk.worth, desk.limits, tier, range(drop, drop + 1), False)


@step
def _add_stops(desk: Desk, choices: Choices, rows: Ints, row: int, saved: float) -> None:
    """Go on to the site that saves most for its hours, while that is worth it."""
    means, table, trip, squad = desk.means, desk.table, desk.table.trips[row], desk.means.squads[rows[row, SQUAD]]
    hours, home = means.hours[trip["stage"], trip["kind"]], trip["origin"] if squad["base"] < 0 else squad["base"]
    while rows[row, STOPS] < squad["stops"] and table.first_drop[row] + rows[row, STOPS] < len(table.drops):
        here, chosen, chosen_saves, best = rows[row, FIRST_STOP + rows[row, STOPS] - 1], NONE, 0.0, 0.0
        for site in choices.ends:
            leg = hours[here, site]
            if site != here and leg + hours[site, home] < math.inf:
                saves = _saving(desk, choices, trip, site, after(squad, trip["leaves_h"], leg))
                saves -= desk.prices.effort * (leg * squad["hourly_effort"] + squad["stop_h"])
                rate = saves / max(leg + squad["stop_h"], MOMENT)
                if rate > best:
                    chosen, chosen_saves, best = site, saves, rate
        if chosen == NONE or best < WORTH_GOING_ON * saved / max(trip["home_h"], MOMENT):
            return
        rows[row, FIRST_STOP + rows[row, STOPS]] = chosen
        rows[row, STOPS] += 1
        time_trip(means, table, rows, row)
        _load_last_stop(desk, row)
        saved += chosen_saves


@step
def _take(desk: Desk, choices: Choices, rows: Ints, row: int, saved: float) -> None:
    """Load and book the trip that has just been scored, with as many vehicles as it fills."""
    table, trip, squad = desk.table, desk.table.trips[row], rows[row, SQUAD]
    idle = free_by(table, squad, trip["starts_h"]) - desk.means.absent[trip["stage"], squad]
    trip["count"] = max(min(idle, choices.batch), 1)
    clear_trip(table, desk.loads, row)
    _load_last_stop(desk, row)
    count = vehicles_used(desk.loads, trip, row)
    if count < trip["count"]:  # what is left of each one's room is less than it was
        trip["weight_left"] = EMPTY - (EMPTY - trip["weight_left"]) * trip["count"] / count
        trip["volume_left"] = EMPTY - (EMPTY - trip["volume_left"]) * trip["count"] / count
    rows[row, COUNT] = trip["count"] = count
    if count == 1:
        _add_stops(desk, choices, rows, row, saved)
    book_trip(table, squad, row)


@step
def _add_trips(desk: Desk, choices: Choices, rows: Ints, size: int) -> int:
    """Scores only fall as trips are added, so an offer is scored again only when it comes to the top."""
    keys, heap, waiting, later = choices.keys, choices.heap, 0, 0
    for row in range(size):
        later += desk.table.trips[row]["starts_h"] > 0
    for offer in range(len(choices.offers) if size < len(rows) else 0):
        keys[waiting], heap[waiting] = _score(desk, choices, rows, size, offer, later < choices.later)[0], offer
        waiting += keys[waiting] > 0
    put_in_order(keys, heap, waiting)
    while waiting and size < len(rows):
        score, saved = _score(desk, choices, rows, size, heap[0], later < choices.later)
        if score >= GOOD_ENOUGH * keys[0]:
            _take(desk, choices, rows, size, saved)
            later += desk.table.trips[size]["starts_h"] > 0
            size += 1
        waiting = rekey_top(keys, heap, waiting, score)
    return size


@step
def _add_relays(desk: Desk, choices: Choices, rows: Ints, size: int, worth: float) -> int:
    """For each relay in turn, add its last leg, or its last two and so on, for as long as that pays."""
    is_helping = True
    while is_helping:
        is_helping = False
        for relay in choices.relays:
            for legs in range(1, min(len(relay), len(rows) - size) + 1):
                if relay[legs - 1, 0] == NONE:
                    break
                for leg in range(legs):
                    squad, origin, end = relay[legs - 1 - leg]
                    write_trip(rows, size + leg, squad, 1, origin, end, 1)
                tried = judge(desk, rows, size + legs)
                if tried > worth + ROUNDING * abs(worth):
                    size, worth, is_helping = size + legs, tried, True
                    break
    return size


@step
def extended(desk: Desk, choices: Choices, rows: Ints, size: int) -> tuple[int, float]:
    """The size and worth of a schedule with the trips that pay added to it."""
    size, worth = tidied(desk, rows, size, judge(desk, rows, size))
    longer = _add_trips(desk, choices, rows, size)
    if longer > size:
        size, worth = tidied(desk, rows, longer, judge(desk, rows, longer))
    if len(choices.relays):
        size = _add_relays(desk, choices, rows, size, worth)
        size, worth = tidied(desk, rows, size, judge(desk, rows, size))
    return size, worth
