"""The quickest routes over the roads as they are at one moment."""

import functools
import itertools
from typing import Any

import numpy as np

from ..scenarios.arrays import Floats
from ..scenarios.roads import Network

Link = tuple[int, int]
"""A road, and the site at which it is left."""


class Routes:
    """``km[from, to]`` is the route's length with each road divided by its availability: hours × speed."""

    def __init__(self, network: Network, availability: Floats) -> None:
        self.network, self.availability = network, availability
        road_km = np.divide(network.km, availability, out=np.full(len(network.km), np.inf), where=availability > 0)
        self.road_km: list[float] = road_km.tolist()
        self._before = None
        if network.chained:
            from scipy.sparse import csr_array
            from scipy.sparse.csgraph import dijkstra

            roads, ends, starts = _arcs(network)
            graph = csr_array((road_km[roads], ends, starts), shape=network.road_at.shape)
            self.km, self._before = dijkstra(graph, return_predecessors=True)
        else:
            self.km = np.append(road_km, np.inf)[network.road_at]
            np.fill_diagonal(self.km, 0.0)
        self.km.flags.writeable = availability.flags.writeable = False

    def sites_on(self, origin: int, end: int) -> list[int]:
        """The sites along the route, both ends included. There must be a route."""
        sites = [end]
        while sites[-1] != origin:
            sites.append(origin if self._before is None else self._before.item(origin, sites[-1]))
        return sites[::-1]

    def links(self, origin: int, end: int) -> list[Link] | None:
        """The route road by road, or None if none is open."""
        if self.km.item(origin, end) == np.inf:
            return None
        return [(self.network.road_at.item(a, b), b) for a, b in itertools.pairwise(self.sites_on(origin, end))]


@functools.lru_cache(maxsize=8)
def _arcs(network: Network) -> tuple[Any, Any, Any]:
    origin, end = np.nonzero(network.road_at >= 0)
    starts = np.searchsorted(origin, np.arange(len(network.sites) + 1))
    return network.road_at[origin, end], end.astype(np.int32), starts.astype(np.int32)
