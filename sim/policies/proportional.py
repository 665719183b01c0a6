"""The field's rule of thumb, with no optimizer."""

import numpy as np

from ...models.allocation.reach import groups
from ...models.arrays import totals_by_site
from ...models.shares import apportion
from ...models.transport.statement.transport_problem import SLACK
from ...scenarios.tables.arrays import Floats, Ints
from ..observation import Observation
from ..records import Dispatch


class Proportional:
    """Gives every receiver the same share of its expected need, from the nearest donors first."""

    def decide(self, seen: Observation) -> Dispatch:
        case, need = seen.case, np.floor(seen.expected_need + 0.5).astype(np.int64)
        spare, due = np.maximum(-need, 0), np.maximum(need, 0)
        for sites in groups(np.isfinite(seen.lane_km)):
            due[sites] = apportion(spare[sites].sum(axis=0), due[sites], case.site_rank[sites])
        flows = nearest_first(spare, due, seen.lane_km, case.site_rank)
        lanes = np.array(list(flows), dtype=np.int64).reshape(-1, 2)
        units = np.array(list(flows.values()), dtype=np.int64).reshape(-1, len(case.items))
        load, room = units.sum(axis=0) @ case.item_size, seen.idle @ case.fleet.capacity
        units = _part(units, room, load)  # a fleet that is too small cuts everyone alike
        idle, trips = seen.idle.copy(), np.zeros((len(lanes), len(case.vehicles)), dtype=np.int64)
        for lane in range(len(lanes)):
            trips[lane] = _vehicles_for(units[lane] @ case.item_size, idle, case.fleet.capacity)
            units[lane] = _part(units[lane], trips[lane] @ case.fleet.capacity, units[lane] @ case.item_size)
            idle -= trips[lane] * units[lane].any()
        used = units.any(axis=1)
        return Dispatch(lanes[used], units[used], trips[used], due - totals_by_site(lanes[:, 1], units, len(due)))


def nearest_first(send: Ints, receive: Ints, lane_km: Floats, rank: Ints) -> dict[tuple[int, int], Ints]:
    """Flows by lane, filling the shortest lanes first."""
    send, receive, flows = send.copy(), receive.copy(), {}
    origins, ends = np.nonzero(np.isfinite(lane_km) & send.any(axis=1, keepdims=True) & receive.any(axis=1))
    order = np.lexsort((rank[ends], rank[origins], lane_km[origins, ends]))
    for origin, end in zip(origins[order].tolist(), ends[order].tolist(), strict=True):
        if (units := np.minimum(send[origin], receive[end])).any():
            flows[origin, end] = units
            send[origin] -= units
            receive[end] -= units
    return flows


def _part(units: Ints, room: Floats, load: Floats) -> Ints:
    """The share of the units that fits, rounded down."""
    share = (room[load > 0] * (1 + SLACK) / load[load > 0]).min(initial=1.0)
    return np.asarray(np.floor(units * share), dtype=np.int64)


def _vehicles_for(load: Floats, idle: Ints, capacity: Floats) -> Ints:
    """Fill the largest vehicles, and put the rest on the smallest one that holds it."""
    trips = np.zeros_like(idle)
    while (rest := load - trips @ capacity * (1 + SLACK)).max() > 0 and (trips < idle).any():
        needed = np.where(trips < idle, (rest / capacity).max(axis=1), np.inf)
        vehicle = int(np.argmax(np.where(needed <= 1, needed, 0)) if needed.min() <= 1 else np.argmin(needed))
        trips[vehicle] += min(max(int(needed[vehicle]), 1), idle[vehicle] - trips[vehicle])
    return trips
