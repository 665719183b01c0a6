"""The simplest way to match donors with receivers."""

import numpy as np

from ...models.arrays import Floats, Ints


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
