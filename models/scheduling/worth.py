"""What a unit is worth at a site from any hour on.

A site's receipts, and what it gives, are cut into a few tranches within which each unit is worth the same.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..engines.compiling import inlined, kernel, step
from .problem import Limits, Prospects
from .state import GIVING, RECEIVING

MOST_TRANCHES = 8
NEGLIGIBLE = 1e-9
"""A tranche that lies less than this share below a hinge's level is not short."""


class Worth(NamedTuple):
    """Tranches end at the ascending ``edge[side, site, item, tranche]`` units.

    ``value[side, site, item, tranche, span]`` is a pair: the shortage-hours that a unit saves if it is there from the
    span's end, and what it saves in each hour before that.
    """

    edge: Ints
    value: Floats


def worth_of(prospects: Prospects, limits: Limits) -> Worth:
    sites, spans, items = prospects.stock.shape
    edge = np.zeros((2, sites, items, MOST_TRANCHES + 1), dtype=np.int64)
    worth = Worth(edge, np.zeros((2, sites, items, MOST_TRANCHES, spans, 2)))
    _tabulate(prospects, np.array([limits.receive, limits.send]).max(axis=1), worth, np.zeros(MOST_TRANCHES + 1))
    return worth


@inlined
def unit_worth(worth: Worth, side: int, site: int, item: int, tranche: int, span: int, hours_left: float) -> float:
    """From an hour that lies ``hours_left`` before the span's end."""
    value = worth.value
    return value[side, site, item, tranche, span, 0] + value[side, site, item, tranche, span, 1] * hours_left  # type: ignore[no-any-return]


@kernel
def _tabulate(prospects: Prospects, most: Ints, worth: Worth, bend: Floats) -> None:
    for side in (RECEIVING, GIVING):
        for site in range(most.shape[1]):
            for item in range(most.shape[2]):
                if most[side, site, item] > 0:
                    edges, sign = worth.edge[side, site, item], 1 if side == RECEIVING else -1
                    low = 0
                    for tranche in range(_cut(prospects, site, item, sign, most[side, site, item], edges, bend)):
                        ends = sign * low, sign * edges[tranche]
                        _value(prospects, site, item, min(ends), max(ends), worth.value[side, site, item, tranche])
                        low = edges[tranche]


@inlined
def _span_weight(prospects: Prospects, site: int, span: int) -> float:
    hours = prospects.ends_h[site, span] - prospects.ends_h[site, span - 1]
    return prospects.hourly * hours + prospects.once[site, span]  # type: ignore[no-any-return]


@step
def _cut(prospects: Prospects, site: int, item: int, sign: int, most: int, edges: Ints, bend: Floats) -> int:
    """Put edges where the worth of a unit changes most. ``bend`` is by how much. Returns their number."""
    edges[0], bend[0], count = most, math.inf, 1
    for span in range(1, prospects.ends_h.shape[1]):
        curve, lasts = prospects.curve[site, span], _span_weight(prospects, site, span)
        for hinge in range(prospects.level.shape[3] if lasts > 0 else 0):
            level = prospects.level[curve, site, item, hinge] - prospects.ahead[site, span, item]
            edge, weight = sign * math.floor(level + 0.5), prospects.weight[curve, site, item, hinge] * lasts
            if weight <= 0 or not 0 < edge < most:
                continue
            place = 0
            while edges[place] < edge:
                place += 1
            if edges[place] > edge:
                for above in range(count, place, -1):
                    edges[above], bend[above] = edges[above - 1], bend[above - 1]
                edges[place], bend[place], count = edge, 0.0, count + 1
            bend[place] += weight
            if count > MOST_TRANCHES:
                count = _join_the_most_alike(edges, bend, count)
    return count


@step
def _join_the_most_alike(edges: Ints, bend: Floats, count: int) -> int:
    """Take out the edge without which the least worth is misplaced."""
    chosen, least, low = 0, math.inf, 0
    for place in range(count - 1):
        share_below = (edges[place] - low) / (edges[place + 1] - low)
        misplaced = bend[place] * share_below * (edges[place + 1] - edges[place])
        if misplaced < least:
            chosen, least = place, misplaced
        low = edges[place]
    bend[chosen + 1] += bend[chosen] / 2
    if chosen:
        bend[chosen - 1] += bend[chosen] / 2
    for place in range(chosen, count - 1):
        edges[place], bend[place] = edges[place + 1], bend[place + 1]
    edges[count - 1] = 0
    return count - 1


@step
def _value(prospects: Prospects, site: int, item: int, low: int, high: int, value: Floats) -> None:
    """Of the net receipts from ``low`` to ``high``, for each unit, from the last span back."""
    later = 0.0
    for span in range(prospects.ends_h.shape[1] - 1, 0, -1):
        curve, short = prospects.curve[site, span], 0.0
        for hinge in range(prospects.level.shape[3]):
            level = prospects.level[curve, site, item, hinge] - prospects.ahead[site, span, item]
            part = min((level - low) / (high - low), 1.0)
            if part > NEGLIGIBLE:
                short += prospects.weight[curve, site, item, hinge] * part
        value[span, 0], value[span, 1] = later + short * prospects.once[site, span], short * prospects.hourly
        later += short * _span_weight(prospects, site, span)
    value[0, 0] = later
