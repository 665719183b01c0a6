"""The arrays that the search works in.

Donors and receivers are the two sides of a graph, whose edges are a haul's links; here they are called lanes. One more
receiver, "nowhere", takes what donors keep. So every solution balances, and every change is a shift round a cycle.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Flags, Floats, Ints, Records
from ...engines.compiling import kernel, step
from ...loading.packing import Packing, packing_of
from ...loading.room import SLACK
from ..statement.haul import POOLED, Arrays, Haul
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
    (sites, items), types = haul.send.shape, len(haul.fleet)
    keepers = ((haul.send > 0) @ ((haul.send - haul.receive).sum(axis=0) > 0)).nonzero()[0]
    count = len(haul) + len(keepers)
    state = State(
        lanes=np.zeros(count, LANE),
        nodes=np.zeros(2 * sites + 2, NODE),
        listing=np.zeros(3 * count, dtype=np.uint32),
        between=np.full((sites, 2 * sites + 1), -1, dtype=np.int32),
        items=np.zeros(items, ITEM),
        vehicles=np.zeros(types, VEHICLE),
        units=np.zeros((count, items), dtype=np.int64),
        trips=np.zeros((count, types), dtype=np.int64),
        trip_effort=np.zeros((count, types)),
        mixes=np.zeros((count, MOST_MIXES + 1), MIX),
        mix_trips=np.zeros((count, MOST_MIXES + 1, types), dtype=np.int64),
        options=np.zeros((count, types), dtype=np.uint32),
        unit_cost=np.zeros((count, items)),
        takes=np.ones((count, items), dtype=bool),
        packing=packing_of(haul.item_size, haul.capacity),
        cycle=np.zeros(LONGEST_CYCLE, LEG),
        offer=np.zeros((LONGEST_CYCLE, types), dtype=np.int64),
    )
    _describe(state, haul.arrays, keepers)
    return state


@kernel
def _describe(state: State, haul: Arrays, keepers: Ints) -> None:
    sites, links, largest = len(haul.send), len(haul.ends), 0.0
    for item in range(len(state.items)):
        this = state.items[item]
        this.weight, this.volume = haul.item_size[item, 0], haul.item_size[item, 1]
        this.per_weight, this.per_volume = 1 / max(this.weight, 1e-30), 1 / max(this.volume, 1e-30)
    for vehicle in range(len(state.vehicles)):
        kind = state.vehicles[vehicle]
        kind.weight = haul.capacity[vehicle, 0] * (1 + SLACK / 2)
        kind.volume = haul.capacity[vehicle, 1] * (1 + SLACK / 2)
        kind.per_weight, kind.per_volume, kind.count = 1 / kind.weight, 1 / kind.volume, haul.fleet[vehicle]
        largest = max(largest, haul.capacity[vehicle, 0])
    for at in range(len(state.lanes)):
        lane = state.lanes[at]
        lane.real, lane.packed, lane.least_weight = at < links, POOLED, DUST * largest
        donor = haul.ends[at, 0] if lane.real else keepers[at - links]
        receiver = sites + (haul.ends[at, 1] if lane.real else sites)
        lane.node[0], lane.node[1], lane.node[2] = donor, receiver, 2 * sites + 1
        if state.between[donor, receiver] < 0:
            state.between[donor, receiver] = at
        state.lanes[state.between[donor, receiver]].twins += 1
        if lane.real:
            _describe_link(state, haul, at)


@step
def _describe_link(state: State, haul: Arrays, link: int) -> None:
    lane = state.lanes[link]
    lane.packed = haul.packed[link]
    for item in range(len(state.items)):
        state.unit_cost[link, item], state.takes[link, item] = haul.unit_cost[link, item], haul.most[link, item] > 0
        dealt_in = min(haul.send[haul.ends[link, 0], item], haul.receive[haul.ends[link, 1], item])
        lane.priced |= haul.unit_cost[link, item] != 0
        lane.picky |= haul.most[link, item] < dealt_in
    for vehicle in range(len(state.vehicles)):
        state.trip_effort[link, vehicle] = haul.effort[link, vehicle]
        if haul.effort[link, vehicle] < np.inf:
            state.options[link, lane.options] = vehicle
            lane.options += 1
