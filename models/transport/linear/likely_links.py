"""Which links of a large haul the relaxation should look at first."""

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...engines.compiling import kernel
from ..statement.haul import Haul

SHARPNESS = 100
"""In the blurred plan, the dearest link is e to this power less likely than the cheapest. More takes more scalings."""
SCALINGS = 100
BUSIEST_AT_A_SITE, CHEAPEST_AT_A_SITE = 8, 2
_TINY = 1e-140


def likely_links(haul: Haul) -> Flags:
    """Each site's busiest links in a blurred least-effort plan, its cheapest, and enough more to carry everything."""
    effort = (haul.effort / haul.capacity[:, 0]).min(axis=1)
    carried = _blurred_plan(haul, np.exp(-SHARPNESS * (effort - effort.min()) / (np.ptp(effort) or 1.0)))
    likely = best_at_each_site(haul.ends, carried, BUSIEST_AT_A_SITE)
    likely |= best_at_each_site(haul.ends, -effort, CHEAPEST_AT_A_SITE)
    ends, most = np.ascontiguousarray(haul.ends), np.ascontiguousarray(haul.most)
    _add_greedy_plan(np.argsort(-carried, kind="stable"), ends, most, haul.send.copy(), haul.receive.copy(), likely)
    return likely


def _blurred_plan(haul: Haul, nearness: Floats) -> Floats:
    """The units on each link, by Sinkhorn's scaling."""
    (donors, origin), (receivers, end) = (np.unique(sites, return_inverse=True) for sites in haul.ends.T)
    closeness = np.zeros((len(donors), len(receivers)))
    np.add.at(closeness, (origin, end), nearness)
    send, receive = haul.send[donors].T.astype(float), haul.receive[receivers].T.astype(float)
    push = send * 1e-6
    for _ in range(SCALINGS):  # einsum, since BLAS may round differently on another number of threads
        pull = receive / (np.einsum("ei,ij->ej", push, closeness) + _TINY)
        push = np.minimum(send / (np.einsum("ej,ij->ei", pull, closeness) + _TINY), send)
    return np.asarray(np.einsum("ei,ej->ij", push, pull)[origin, end] * nearness)


@kernel
def _add_greedy_plan(order: Ints, ends: Ints, most: Ints, send: Ints, receive: Ints, used: Flags) -> None:
    """Fill the links in this order, and flag those that get anything."""
    for link in order:
        for item in range(most.shape[1]):
            units = min(min(send[ends[link, 0], item], receive[ends[link, 1], item]), most[link, item])
            send[ends[link, 0], item] -= units
            receive[ends[link, 1], item] -= units
            used[link] |= units > 0


def best_at_each_site(lanes: Ints, score: Floats, count: int) -> Flags:
    """Flag the lanes that are among the ``count`` best-scoring ones out of their origin or into their end."""
    flags, order = np.zeros(len(lanes), dtype=bool), np.argsort(-score, kind="stable")
    _flag_first(order, np.ascontiguousarray(lanes), np.full((lanes.max(initial=0) + 1, 2), count), flags)
    return flags


@kernel
def _flag_first(order: Ints, lanes: Ints, places_left: Ints, flags: Flags) -> None:
    for lane in order:
        for side in range(2):
            flags[lane] |= places_left[lanes[lane, side], side] > 0
            places_left[lanes[lane, side], side] -= 1
