"""The arrays that the search works in.

Donors and receivers are the two sides of a graph, whose edges are a haul's links; here they are called lanes. One more
receiver, "nowhere", takes what donors keep. So every solution balances, and every change is a shift round a cycle.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Flags, Floats, Ints, Records
from ...loading.packing import Packing, packing_of
from ...loading.room import SLACK
from ..statement.haul import POOLED, Haul
from .tuning import MOVES

MOST_MIXES = 10
LONGEST_CYCLE = MOVES.longest_cycle
PLENTY = 1 << 50
DUST = 1e-8
"""A share of the largest vehicle that is just above what rounding ignores."""

LANE = np.dtype(
    [
        ("weight", "f8"),  # the load
        ("volume", "f8"),
        ("weight_limit", "f8"),  # what the lane's vehicles hold
        ("volume_limit", "f8"),
        ("cost", "f8"),  # as the search sees it: with fleet prices, less the reward for room
        ("effort", "f8"),  # as it counts in the end
        ("per_weight", "f8"),  # fillers needed for a tonne
        ("per_volume", "f8"),
        ("filler_cost", "f8"),
        ("weight_rate", "f8"),  # no vehicles carry a load for less than at these rates
        ("volume_rate", "f8"),
        ("least_weight", "f8"),  # any load counts as this much, so that it gets a vehicle
        ("filler", "u4"),  # the vehicle type that tops up each mix
        ("mixes", "u4"),
        ("node", "u4", 3),  # donor, receiver, and the node that lists all lanes
        ("slot", "u4", 3),  # where each of those lists this lane
        ("count", "i8"),  # units on board
        ("options", "u4"),  # how many vehicle types may go
        ("twins", "u4"),  # how many lanes from this one on have the same ends
        ("packed", "i4"),  # as in a haul
        ("real", "?"),  # false if it leads nowhere
        ("priced", "?"),  # has costs by unit
        ("picky", "?"),  # cannot take some item that its ends deal in
    ],
    align=True,
)
NODE = np.dtype([("first", "u4"), ("open", "u4"), ("all", "u4")])
MIX = np.dtype([("weight", "f8"), ("volume", "f8"), ("cost", "f8")])
ITEM = np.dtype(
    [("weight", "f8"), ("volume", "f8"), ("per_weight", "f8"), ("per_volume", "f8"), ("shift", "i8")], align=True
)
VEHICLE = np.dtype(
    [
        ("weight", "f8"),
        ("volume", "f8"),
        ("per_weight", "f8"),
        ("per_volume", "f8"),
        ("price", "f8"),
        ("count", "i8"),
        ("spare", "i8"),
        ("taken", "i8"),
    ],
    align=True,
)
LEG = np.dtype(
    [("lane", "u4"), ("mix", "u4"), ("fillers", "f8"), ("cost", "f8"), ("weight", "f8"), ("volume", "f8")], align=True
)


class State(NamedTuple):
    """``listing`` holds each node's lanes, the open (loaded) ones first; ``between[donor, receiver]`` finds a lane.

    A lane's vehicles are one of its ``mixes`` (``mix_trips[lane, mix, vehicle]``) topped up with fillers.
    ``options[lane]`` lists the types that may go, and ``takes[lane, item]`` the items. ``cycle``, ``offer`` and the
    items' ``shift`` describe the move on trial.
    """

    lanes: Records
    nodes: Records
    listing: NDArray[np.uint32]
    between: NDArray[np.int32]
    items: Records
    vehicles: Records
    units: Ints
    trips: Ints
    trip_effort: Floats
    mixes: Records
    mix_trips: Ints
    options: NDArray[np.uint32]
    unit_cost: Floats
    takes: Flags
    packing: Packing
    cycle: Records
    offer: Ints


def new_state(haul: Haul) -> State:
    """An empty state over the haul's links, which keep their order."""
    (sites, items), links, types = haul.send.shape, len(haul), len(haul.fleet)
    keepers = np.flatnonzero(haul.send[:, haul.send.sum(axis=0) > haul.receive.sum(axis=0)].any(axis=1))
    donor = np.concatenate([haul.ends[:, 0], keepers])
    receiver = sites + np.concatenate([haul.ends[:, 1], np.full(len(keepers), sites)])
    count = len(donor)

    def with_keepers(by_link: Records, value: float) -> Records:
        whole = np.full((count, *by_link.shape[1:]), value, dtype=by_link.dtype)
        whole[:links] = by_link
        return whole

    lane, usable = np.zeros(count, LANE), with_keepers(np.isfinite(haul.effort), False)
    node = lane["node"]
    node[:, 0], node[:, 1], node[:, 2] = donor, receiver, 2 * sites + 1
    lane["real"][:links], lane["priced"][:links] = True, haul.unit_cost.any(axis=1)
    dealt_in = np.minimum(haul.send[haul.ends[:, 0]], haul.receive[haul.ends[:, 1]])
    lane["picky"][:links] = (haul.most < dealt_in).any(axis=1)
    lane["options"], lane["packed"] = usable.sum(axis=1), with_keepers(haul.packed, POOLED)
    lane["least_weight"] = DUST * haul.capacity[:, 0].max()
    pairs, first, twins = np.unique(donor * (2 * sites + 1) + receiver, return_index=True, return_counts=True)
    between = np.full((sites, 2 * sites + 1), -1, dtype=np.int32)
    between.flat[pairs], lane["twins"][first] = first, twins

    item = np.zeros(items, ITEM)
    item["weight"], item["volume"] = haul.item_size.T
    item["per_weight"], item["per_volume"] = 1 / np.maximum(haul.item_size.T, 1e-30)
    vehicle = np.zeros(types, VEHICLE)
    vehicle["weight"], vehicle["volume"] = haul.capacity.T * (1 + SLACK / 2)
    vehicle["per_weight"], vehicle["per_volume"] = 1 / vehicle["weight"], 1 / vehicle["volume"]
    vehicle["count"] = haul.fleet
    return State(
        lanes=lane,
        nodes=np.zeros(2 * sites + 2, NODE),
        listing=np.zeros(3 * count, dtype=np.uint32),
        between=between,
        items=item,
        vehicles=vehicle,
        units=np.zeros((count, items), dtype=np.int64),
        trips=np.zeros((count, types), dtype=np.int64),
        trip_effort=with_keepers(haul.effort, 0.0),
        mixes=np.zeros((count, MOST_MIXES + 1), MIX),
        mix_trips=np.zeros((count, MOST_MIXES + 1, types), dtype=np.int64),
        options=np.argsort(~usable, axis=1, kind="stable").astype(np.uint32),
        unit_cost=with_keepers(haul.unit_cost, 0.0),
        takes=with_keepers(haul.most > 0, True),
        packing=packing_of(haul.item_size, haul.capacity),
        cycle=np.zeros(LONGEST_CYCLE, LEG),
        offer=np.zeros((LONGEST_CYCLE, types), dtype=np.int64),
    )
