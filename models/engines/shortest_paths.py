"""Dijkstra's method, compiled. Unlike SciPy's, it can go on from an earlier answer after some arcs have got shorter."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Floats, Ints, Records
from .compiling import inlined, kernel

NONE = -1


class Graph(NamedTuple):
    """The arcs out of a node are ``first[node]`` up to ``first[node + 1]``. Each is one direction of a ``road``.

    Paths lead only through nodes that are ``passable``.
    """

    first: Ints
    tail: Ints
    head: Ints
    road: Ints
    passable: Flags


def graph_of(ends: Ints, oneway: Flags, passable: Flags) -> Graph:
    road = np.concatenate([np.arange(len(ends)), np.flatnonzero(~oneway)])
    tail, head = np.concatenate([ends, ends[~oneway, ::-1]]).T
    order = np.argsort(tail, kind="stable")
    return Graph(
        np.searchsorted(tail[order], np.arange(len(passable) + 1)), tail[order], head[order], road[order], passable
    )


class Trees(NamedTuple):
    """From each of ``origins``: the ``distance[origin, node]`` under ``length[road]``, and the ``last_arc`` there."""

    origins: Ints
    length: Floats
    distance: Floats
    last_arc: NDArray[np.int32]


def shortest_paths(graph: Graph, length: Floats, origins: Ints, earlier: Trees | None = None) -> Trees:
    """``earlier`` trees from the same origins save most of the work, if no road has got longer since."""
    nodes = len(graph.passable)
    if earlier is not None and (length <= earlier.length).all():
        shorter = np.flatnonzero((length < earlier.length)[graph.road])
        if len(shorter) == 0:
            return earlier
        trees = Trees(origins, length, earlier.distance.copy(), earlier.last_arc.copy())
    else:
        shape, shorter = (len(origins), nodes), np.empty(0, dtype=np.int64)
        trees = Trees(origins, length, np.full(shape, np.inf), np.full(shape, NONE, dtype=np.int32))
    _grow(graph, trees, shorter, np.empty(len(graph.road) + len(shorter) + 1, _ENTRY))
    return trees


_ENTRY = np.dtype([("distance", "f8"), ("node", "i8")])


@kernel
def _grow(graph: Graph, trees: Trees, shorter: Ints, heap: Records) -> None:
    for row in range(len(trees.origins)):
        origin, distance, last_arc, size = trees.origins[row], trees.distance[row], trees.last_arc[row], 0
        if distance[origin] > 0:
            distance[origin], size = 0.0, _push(heap, size, 0.0, origin)
        for arc in shorter:
            if distance[graph.tail[arc]] < np.inf:
                size = _push(heap, size, distance[graph.tail[arc]], graph.tail[arc])
        while size:
            reached, node, size = heap[0].distance, heap[0].node, size - 1
            _sink(heap, size, heap[size].distance, heap[size].node)
            if reached > distance[node] or not (graph.passable[node] or node == origin):
                continue
            for arc in range(graph.first[node], graph.first[node + 1]):
                head, further = graph.head[arc], reached + trees.length[graph.road[arc]]
                if further < distance[head]:
                    distance[head], last_arc[head], size = further, arc, _push(heap, size, further, head)


@inlined
def _push(heap: Records, size: int, distance: float, node: int) -> int:
    place = size
    while place and heap[(place - 1) >> 1].distance > distance:
        heap[place].distance, heap[place].node = heap[(place - 1) >> 1].distance, heap[(place - 1) >> 1].node
        place = (place - 1) >> 1
    heap[place].distance, heap[place].node = distance, node
    return size + 1


@inlined
def _sink(heap: Records, size: int, distance: float, node: int) -> None:
    """Put this entry in place of the first."""
    place, child = 0, 1
    while child < size:
        child += child + 1 < size and heap[child + 1].distance < heap[child].distance
        if heap[child].distance >= distance:
            break
        heap[place].distance, heap[place].node = heap[child].distance, heap[child].node
        place, child = child, 2 * child + 1
    heap[place].distance, heap[place].node = distance, node
