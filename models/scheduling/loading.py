"""What the timed trips carry: always next the units that save the most shortage-hours for the room that they take."""

import math
from typing import Any

from ..engines.compiling import inlined, step
from .heap import put_in_order, rekey_top
from .problem import Limits
from .sourcing import Way, is_at_hub, next_unit, own_way, relayed_way, wanted
from .state import GIVING, NONE, RECEIVING, Loads, Timetable
from .stowing import room_for_item, stow
from .worth import Worth

LATER_FIRST = 1e-10
"""Of drops that save the same, the later one is loaded first. That leaves the earlier one room for what is urgent."""
ITEMS_TO_A_STEP = 8
"""Looking at so many counts as one step of work."""
ROUNDING = 1e-9
"""A gain below this share of a unit's worth is none."""


@step
def clear_loads(table: Timetable, loads: Loads) -> None:
    table.tally[0]["saved"] = 0.0
    table.tally[0]["work"] += loads.moved.size // 64
    loads.moved.fill(0)
    loads.tranche.fill(0)
    loads.spent.fill(0)


@inlined
def clear_drop(loads: Loads, drop: int) -> None:
    for item in range(loads.units.shape[1]):
        loads.units[drop, item] = loads.kept[drop, item] = 0


@inlined
def _book(loads: Loads, worth: Worth, side: int, site: int, item: int, units: int) -> None:
    loads.moved[side, site, item] += units
    tranche = loads.tranche[side, site, item]
    if (
        loads.moved[side, site, item] == worth.edge[side, site, item, tranche]
        and worth.edge[side, site, item, tranche + 1]
    ):
        loads.tranche[side, site, item] += 1


@inlined
def _left_in_tranche(loads: Loads, worth: Worth, side: int, site: int, item: int) -> int:
    return worth.edge[side, site, item, loads.tranche[side, site, item]] - loads.moved[side, site, item]  # type: ignore[no-any-return]


@inlined
def _gain(table: Timetable, loads: Loads, worth: Worth, drop: Any, item: int) -> float:
    return next_unit(table, loads, worth, RECEIVING, drop["site"], item, drop["span"], drop["arrives_h"])


@inlined
def _move(
    table: Timetable, loads: Loads, worth: Worth, limits: Limits, tier: int, item: int, way: Way, most: int
) -> int:
    """Load as many units as are worth the same, and return their number."""
    drop, first_giver = table.drops[loads.relay[way.stays]], way.source - way.lends
    site = drop["site"]
    units = min(most, wanted(loads, limits, tier, site, item), limits.total[tier, item] - loads.spent[tier, item])
    units = min(units, _left_in_tranche(loads, worth, RECEIVING, site, item))
    for leg in range(way.stays, way.source + 1):
        row = table.drops[loads.relay[leg]]["trip"]
        if leg:
            units = min(units, room_for_item(loads, table.trips[row], row, item))
        if leg >= first_giver:
            units = min(units, _left_in_tranche(loads, worth, GIVING, table.trips[row]["origin"], item))
    if units <= 0:
        return 0
    saves = units * (_gain(table, loads, worth, drop, item) - way.cost)
    drop["saves"] += saves
    table.tally[0]["saved"] += saves
    for leg in range(way.stays, way.source + 1):
        row = table.drops[loads.relay[leg]]["trip"]
        trip = table.trips[row]
        stow(loads, trip, row, item, units)
        loads.units[loads.relay[leg], item] += units
        table.drops[loads.relay[leg]]["is_used"] = 1
        if leg >= first_giver:
            for span in range(loads.taken.shape[2] * (loads.moved[GIVING, trip["origin"], item] == 0)):
                loads.taken[trip["origin"], item, span] = 0
            loads.taken[trip["origin"], item, trip["span"]] += units
            _book(loads, worth, GIVING, trip["origin"], item, units)
    loads.kept[loads.relay[way.stays], item] += units
    loads.spent[tier, item] += units
    table.sites[site]["is_visited"] = 1
    _book(loads, worth, RECEIVING, site, item, units)
    return units


@inlined
def _key(loads: Loads, drop: Any, item: int, gain: float, cost: float) -> float:
    if gain - cost <= ROUNDING * gain:
        return 0.0
    return (gain - cost) * loads.lightness[item] * (1 + LATER_FIRST * drop["arrives_h"])  # type: ignore[no-any-return]


@step
def load_drops(
    table: Timetable, loads: Loads, worth: Worth, limits: Limits, tier: int, drops: range, by_manifest: bool
) -> None:
    """Load one tier for these drops; ``by_manifest``, only what their trips were proposed with.

    A heap holds each drop and item under a key that is never too low, and is put right when it comes to the top.
    """
    keys, heap, size, steps, items = loads.keys, loads.heap, 0, 0, loads.units.shape[1]
    bits = int(math.log2(items)) + 1
    for number in drops:
        drop = table.drops[number]
        trip = table.trips[drop["trip"]]
        if drop["span"] == NONE or (by_manifest and trip["manifest"] == NONE):
            continue
        is_fed = table.sites[trip["origin"]]["last_drop"] != NONE
        for item in range(items):
            may_have = is_fed or limits.send[tier, trip["origin"], item] > 0
            if may_have and wanted(loads, limits, tier, drop["site"], item) > 0 and limits.total[tier, item] > 0:
                keys[size] = _key(loads, drop, item, _gain(table, loads, worth, drop, item), 0.0)
                heap[size] = number << bits | item
                size += keys[size] > 0
        steps += items // ITEMS_TO_A_STEP
    put_in_order(keys, heap, size)
    while size:
        number, item, key, steps = heap[0] >> bits, heap[0] & ((1 << bits) - 1), 0.0, steps + 1
        drop = table.drops[number]
        row, trip = drop["trip"], table.trips[drop["trip"]]
        most = min(room_for_item(loads, trip, row, item), wanted(loads, limits, tier, drop["site"], item))
        if by_manifest:
            most = min(most, loads.manifests[trip["manifest"], item] - loads.aboard[row, item])
        if most > 0:
            loads.relay[0], way = number, own_way(table, loads, worth, limits, tier, trip, item)
            if (way.units <= 0 or way.cost > 0) and is_at_hub(table, limits, trip):
                way = relayed_way(table, loads, worth, limits, tier, item)
            if way.units > 0:
                key = _key(loads, drop, item, _gain(table, loads, worth, drop, item), way.cost)
            if key >= keys[0]:
                most = way.units + 1 if way.stays else most
                key *= 0 < _move(table, loads, worth, limits, tier, item, way, min(way.units, most)) < most
        size = rekey_top(keys, heap, size, key)
    table.tally[0]["work"] += steps
