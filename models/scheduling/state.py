"""A schedule as the search holds it, and the room in which it is worked out."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, Records
from .problem import Means, Prospects

SQUAD, COUNT, ORIGIN, WAITS, NOT_BEFORE, MANIFEST, STOPS, FIRST_STOP = range(8)
"""A schedule is a row of whole numbers for each trip; its hours and loads follow from those.

One that ``WAITS`` starts once the trips above it have been to its origin. It starts ``NOT_BEFORE`` so many ticks. One
that was proposed with a load has the number of that ``MANIFEST``, and is given that load first.
"""
TICKS = 1e9
"""To an hour."""

RECEIVING, GIVING = 0, 1
NONE = -1
LONGEST_RELAY = 4
"""The most trips that one unit rides on."""

TRIP = np.dtype(
    [(name, np.int64) for name in ("kind", "count", "origin", "stage", "span", "drops", "manifest")]
    + [(name, float) for name in ("starts_h", "leaves_h", "home_h", "effort", "weight_left", "volume_left")]
)
"""``leaves_h`` and ``effort``, for one vehicle, are to its last stop so far. Its room left is a share of each one's."""
DROP = np.dtype(
    [(name, np.int64) for name in ("trip", "site", "span", "other", "is_used")]
    + [("arrives_h", float), ("saves", float)]
)
"""``other`` is the drop at the same site that was timed before it."""
SITE = np.dtype([("last_drop", np.int64), ("is_visited", np.int64), ("last_arrival_h", float)])
TALLY = np.dtype([(name, np.int64) for name in ("drops", "decisions", "work")] + [("saved", float)])
"""``work`` counts the steps taken, which is what stops a search."""


class Timetable(NamedTuple):
    """The trips that have been timed, and the vehicles that they leave: ``batches[squad]`` entries of ``free``."""

    trips: Records
    first_drop: Ints
    drops: Records
    sites: Records
    free_h: Floats
    free: Ints
    batches: Ints
    decisions_h: Floats
    ends_h: Floats
    tally: Records


class Loads(NamedTuple):
    """What has been loaded: ``moved[side, site, item]`` units, which reach into the ``tranche`` of that side.

    ``taken[site, item, span]`` is what was given in each span, and ``spent[tier, item]`` what a tier has moved.
    ``share[kind, item]`` is the part of a vehicle's weight and volume that a unit takes, and ``holds`` its inverse.
    ``lightness[item]`` is how many units make a load of the fleet's usual shape.
    """

    units: Ints
    kept: Ints
    aboard: Ints
    manifests: Ints
    moved: Ints
    tranche: Ints
    taken: Ints
    spent: Ints
    stock: Ints
    share: Floats
    holds: Floats
    lightness: Floats
    keys: Floats
    heap: Ints
    relay: Ints


def room_for(means: Means, prospects: Prospects, rows: int, drops: int, tiers: int) -> tuple[Timetable, Loads]:
    sites, spans, items = prospects.stock.shape
    squads, batches = means.free.shape

    def whole(*shape: int) -> Ints:
        return np.zeros(shape, dtype=np.int64)

    timetable = Timetable(
        trips=np.zeros(rows, TRIP),
        first_drop=whole(rows + 1),
        drops=np.zeros(drops, DROP),
        sites=np.zeros(sites, SITE),
        free_h=np.zeros((squads, batches + rows)),
        free=whole(squads, batches + rows),
        batches=whole(squads),
        decisions_h=np.zeros(rows),
        ends_h=prospects.ends_h,
        tally=np.zeros(1, TALLY),
    )
    share = np.maximum(means.item_size / means.capacity[:, None], 1e-30)
    fleet_room = means.free.sum(axis=1) @ means.capacity[means.squads["kind"]] + means.capacity.min(axis=0)
    loads = Loads(
        **{name: whole(drops, items) for name in ("units", "kept")},
        **{name: whole(rows, items) for name in ("aboard", "manifests")},
        **{name: whole(2, sites, items) for name in ("moved", "tranche")},
        taken=whole(sites, items, spans),
        spent=whole(tiers, items),
        stock=prospects.stock,
        share=share,
        holds=1 / share,
        lightness=1 / np.maximum((means.item_size / fleet_room).max(axis=1), 1e-30),
        keys=np.zeros(drops * items),
        heap=whole(drops * items),
        relay=whole(LONGEST_RELAY),
    )
    return timetable, loads
