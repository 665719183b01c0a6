"""Where a drop's next units come from: its trip's origin, or by relay a site further back."""

import math
from typing import Any, NamedTuple

from ..engines.compiling import inlined, step
from .problem import MOMENT, Limits
from .state import GIVING, LONGEST_RELAY, NONE, RECEIVING, Loads, Timetable
from .stowing import room_for_item
from .worth import Worth, unit_worth


class Way(NamedTuple):
    """So many ``units``, at this ``cost`` each, can ride on the drops in ``loads.relay``, which lists the last first.

    They are loaded for the drop in the place ``source``. They stay at that in the place ``stays``, since a hub serves
    its own backlog first. If the first hub ``lends``, it sends on its own stock, and gets that back later.
    """

    units: int
    cost: float
    source: int
    stays: int
    lends: bool


@inlined
def own_stock(loads: Loads, limits: Limits, tier: int, site: int, span: int, item: int) -> int:
    """What a site can still give in this span, without taking what a trip of a later span has loaded."""
    given = loads.moved[GIVING, site, item]
    allowed = limits.send[tier, site, item] - given
    if allowed <= 0 or given == 0 or loads.stock[site, span, item] - given >= allowed:
        return min(allowed, loads.stock[site, span, item])  # type: ignore[no-any-return]
    taken = 0
    for other in range(loads.taken.shape[2]):
        taken += loads.taken[site, item, other]
        if other == span or (other > span and loads.taken[site, item, other]):
            allowed = min(allowed, loads.stock[site, other, item] - taken)
    return allowed  # type: ignore[no-any-return]


@inlined
def wanted(loads: Loads, limits: Limits, tier: int, site: int, item: int) -> int:
    return limits.receive[tier, site, item] - loads.moved[RECEIVING, site, item]  # type: ignore[no-any-return]


@inlined
def next_unit(
    table: Timetable, loads: Loads, worth: Worth, side: int, site: int, item: int, span: int, hour: float
) -> float:
    """What the next unit that a site receives, or gives, is worth to it from this hour on."""
    hours_left = max(table.ends_h[site, span] - hour, 0.0)
    return unit_worth(worth, side, site, item, loads.tranche[side, site, item], span, hours_left)


@inlined
def own_way(table: Timetable, loads: Loads, worth: Worth, limits: Limits, tier: int, trip: Any, item: int) -> Way:
    site, span = trip["origin"], trip["span"]
    cost = next_unit(table, loads, worth, GIVING, site, item, span, trip["starts_h"])
    return Way(own_stock(loads, limits, tier, site, span, item), cost, 0, 0, False)


@inlined
def is_at_hub(table: Timetable, limits: Limits, trip: Any) -> bool:
    return table.sites[trip["origin"]]["last_drop"] != NONE and limits.hubs[trip["origin"]]  # type: ignore[no-any-return]


@inlined
def _is_new(table: Timetable, loads: Loads, leg: int, row: int) -> bool:
    """Whether a trip is none of the relay's up to this leg."""
    is_new = True
    for earlier in range(leg + 1):
        is_new &= table.drops[loads.relay[earlier]]["trip"] != row
    return is_new


@step
def _feeder(
    table: Timetable, loads: Loads, worth: Worth, limits: Limits, tier: int, leg: int, item: int
) -> tuple[int, Way]:
    """The drop that supplies this leg's trip at the least cost, and of equals the last; or else ``NONE``.

    The way is that drop's own, in the place 1. It has no units if the drop must itself be fed.
    """
    trip = table.trips[table.drops[loads.relay[leg]]["trip"]]
    hub, own = trip["origin"], own_way(table, loads, worth, limits, tier, trip, item)
    backlog = loads.moved[GIVING, hub, item] - loads.stock[hub, trip["span"], item]
    found, found_h, best, number = NONE, math.inf, own, table.sites[hub]["last_drop"]
    while number != NONE:
        drop = table.drops[number]
        feeder = table.trips[drop["trip"]]
        is_in_time = drop["arrives_h"] <= trip["starts_h"] + MOMENT and feeder["starts_h"] < trip["starts_h"]
        backlog -= loads.kept[number, item] * is_in_time
        may_lend = own.units > 0 and drop["span"] != NONE and _is_new(table, loads, leg, drop["trip"])
        if (is_in_time or may_lend) and room_for_item(loads, feeder, drop["trip"], item) > 0:
            units, cost = own_way(table, loads, worth, limits, tier, feeder, item)[:2]
            if not is_in_time:
                units = min(units, own.units)
                cost += own.cost - next_unit(table, loads, worth, GIVING, hub, item, drop["span"], drop["arrives_h"])
            is_cheaper = cost < best.cost or (cost == best.cost and drop["arrives_h"] > found_h)
            is_only_hope = best.units <= 0 and is_in_time and is_at_hub(table, limits, feeder)
            if (units > 0 and (best.units <= 0 or is_cheaper)) or is_only_hope:
                found, found_h, best = number, drop["arrives_h"], Way(units, cost, 1, 0, not is_in_time)
        number = drop["other"]
        table.tally[0]["work"] += 1
    if found == NONE or best.lends or backlog <= 0:
        return found, best
    if backlog > wanted(loads, limits, tier, hub, item):
        return NONE, own
    return found, Way(best.units, best.cost, 1, 1, False)


@step
def relayed_way(table: Timetable, loads: Loads, worth: Worth, limits: Limits, tier: int, item: int) -> Way:
    """For the drop in ``loads.relay[0]``, whose trip starts at a hub."""
    stays = 0
    for leg in range(LONGEST_RELAY - 1):
        loads.relay[leg + 1], way = _feeder(table, loads, worth, limits, tier, leg, item)
        stays = leg + 1 if way.stays else stays
        if way.units > 0 or loads.relay[leg + 1] == NONE:
            return Way(way.units, way.cost, leg + way.source, stays, way.lends)
    return Way(0, 0.0, 0, 0, False)
