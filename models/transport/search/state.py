"""The arrays that the search works in.

Donors and receivers are the two sides of a graph. One more donor, "nowhere", supplies what stays undelivered, and one
more receiver takes what donors keep. So every solution balances, and every change is a shift round a cycle.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints
from ..statement.losses import Losses
from ..statement.transport_problem import SLACK, TransportProblem

MOST_MIXES = 10
LONGEST_CYCLE = 8
PLENTY = 1 << 50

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
        ("filler", "u4"),  # the vehicle type that tops up each mix
        ("mixes", "u4"),
        ("node", "u4", 3),  # donor, receiver, and the node that lists all lanes
        ("slot", "u4", 3),  # where each of those lists this lane
        ("site", "u4"),  # whose losses a lane to or from nowhere bears
        ("real", "?"),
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
LEG = np.dtype([("lane", "u4"), ("mix", "u4"), ("fillers", "f8"), ("cost", "f8")], align=True)

Records = NDArray[Any]


class State(NamedTuple):
    """``listing`` holds each node's lanes, the open (loaded) ones first; ``between[donor, receiver]`` finds a lane.

    A lane's vehicles are one of its ``mixes`` (``mix_trips[lane, mix, vehicle]``) topped up with fillers. ``cycle``,
    ``offer`` and the items' ``shift`` describe the move on trial.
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
    left_units: Ints
    left_loss: Floats
    cycle: Records
    offer: Ints


def new_state(problem: TransportProblem, lanes: Ints, left: Losses | None) -> State:
    """An empty state over ``lanes``, which keep their order. Cargo may stay behind only if ``left`` prices it."""
    sites, items = problem.send.shape
    spare = problem.send.sum(axis=0) > problem.receive.sum(axis=0)
    keepers = np.flatnonzero(problem.send[:, spare | (left is not None)].any(axis=1))
    lackers = np.flatnonzero(np.append(problem.receive.any(axis=1), True) & (left is not None))
    donor = np.concatenate([lanes[:, 0], keepers, np.full(len(lackers), sites)])
    receiver = np.concatenate([lanes[:, 1], np.full(len(keepers), sites), lackers])
    count, types = len(donor), len(problem.capacity)

    lane = np.zeros(count, LANE)
    node = lane["node"]
    node[:, 0], node[:, 1], node[:, 2] = donor, sites + 1 + receiver, 2 * sites + 2
    lane["site"] = np.minimum(donor, receiver)
    lane["real"][: len(lanes)] = True
    between = np.full((sites + 1, 2 * sites + 2), -1, dtype=np.int32)
    between[donor, sites + 1 + receiver] = np.arange(count)

    item = np.zeros(items, ITEM)
    item["weight"], item["volume"] = problem.item_size.T
    item["per_weight"], item["per_volume"] = 1 / np.maximum(problem.item_size.T, 1e-30)
    vehicle = np.zeros(types, VEHICLE)
    vehicle["weight"], vehicle["volume"] = problem.capacity.T * (1 + SLACK / 2)
    vehicle["per_weight"], vehicle["per_volume"] = 1 / vehicle["weight"], 1 / vehicle["volume"]
    vehicle["count"] = problem.fleet
    trip_effort = np.zeros((count, types))
    trip_effort[: len(lanes)] = problem.efforts(lanes)
    tiers = (sites + 1, items, 0 if left is None else left.units.shape[2])
    left_units, left_loss = np.zeros(tiers, dtype=np.int64), np.zeros(tiers)
    if left is not None:
        left_units[:sites], left_loss[:sites] = left
    return State(
        lanes=lane,
        nodes=np.zeros(2 * sites + 3, NODE),
        listing=np.zeros(3 * count, dtype=np.uint32),
        between=between,
        items=item,
        vehicles=vehicle,
        units=np.zeros((count, items), dtype=np.int64),
        trips=np.zeros((count, types), dtype=np.int64),
        trip_effort=trip_effort,
        mixes=np.zeros((count, MOST_MIXES + 1), MIX),
        mix_trips=np.zeros((count, MOST_MIXES + 1, types), dtype=np.int64),
        left_units=left_units,
        left_loss=left_loss,
        cycle=np.zeros(LONGEST_CYCLE, LEG),
        offer=np.zeros((LONGEST_CYCLE, types), dtype=np.int64),
    )
