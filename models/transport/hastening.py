"""The last tie-break: on the same vehicles, as much as can be comes by the quickest way."""

import numpy as np

from ..arrays import Floats, Ints, totals_by_site
from ..engines.compiling import kernel
from ..loading.room import SLACK
from .statement.haul import POOLED, Haul, Loading


def hastened(haul: Haul, loading: Loading) -> Loading:
    """Fill the room on each receiver's quicker links from its slower ones, out of stock that their donors keep."""
    used = np.flatnonzero(loading.units.any(axis=1) & (haul.packed == POOLED))
    used = used[np.lexsort((haul.hours[used], haul.ends[used, 1]))]
    units = loading.units[used]
    spare = haul.send - totals_by_site(haul.ends[:, 0], loading.units, len(haul.send))
    room = loading.trips[used] @ haul.capacity * (1 + SLACK / 2) - units @ haul.item_size
    _hasten(
        haul.ends[used], haul.most[used], haul.unit_cost[used], np.array(haul.item_size, order="C"), units, spare, room
    )
    sooner = loading.units.copy()
    sooner[used] = units
    return Loading(sooner, loading.trips * sooner.any(axis=1, keepdims=True))


@kernel
def _hasten(ends: Ints, most: Ints, cost: Floats, size: Floats, units: Ints, spare: Ints, room: Floats) -> None:
    """Links are in order of receiver, and then of hours."""
    for quick in range(len(ends)):
        for slow in range(len(ends) - 1, quick, -1):
            for item in range(len(size) if ends[slow, 1] == ends[quick, 1] else 0):
                if most[quick, item] == 0 or cost[quick, item] > cost[slow, item]:
                    continue
                shift = float(min(units[slow, item], spare[ends[quick, 0], item]))
                for side in range(2):
                    shift = min(shift, max(room[quick, side], 0.0) / size[item, side]) if size[item, side] else shift
                for link, sign in ((quick, 1), (slow, -1)):
                    units[link, item] += sign * int(shift)
                    spare[ends[link, 0], item] -= sign * int(shift)
                    for side in range(2):
                        room[link, side] -= sign * int(shift) * size[item, side]
