"""The quickest routes over the roads as they are at one moment."""

import functools
import itertools
from typing import Any

import numpy as np

from ..scenarios.case import Case
from ..scenarios.parts.fleet import Fleet
from ..scenarios.parts.roads import Network
from ..scenarios.tables.arrays import Floats, Ints

INSTANT = 1e-9
"""Times this close are one instant, so that rounding cannot push an arrival past a period's end."""

FEW_SITES = 24
"""Up to here, calling SciPy takes longer than finding the routes without it."""

Link = tuple[int, int]
"""A road, and the site at which it is left."""


class Routes:
    """``km[from, to]`` is the route's length with each road divided by its availability: hours × speed."""

    def __init__(self, network: Network, availability: Floats) -> None:
        self.network, self.availability = network, availability
        road_km, self._before = slowed_km(network, availability), None
        self._links: dict[tuple[int, int], list[Link]] = {}
        self.km = np.append(road_km, np.inf)[network.road_at]
        np.fill_diagonal(self.km, 0.0)
        if network.chained and len(self.km) <= FEW_SITES:
            self._before = _shorten(self.km)
        elif network.chained:
            from scipy.sparse import csr_array
            from scipy.sparse.csgraph import dijkstra

            roads, ends, starts = _arcs(network)
            graph = csr_array((road_km[roads], ends, starts), shape=network.road_at.shape)
            self.km, self._before = dijkstra(graph, return_predecessors=True)
        self.km.flags.writeable = availability.flags.writeable = False

    def hours(self, fleet: Fleet) -> Floats:
        """The hours on the road or in the air, ``[vehicle, from, to]``; infinite where there is no way."""
        hours = self.km / fleet.speed_kmh[:, None, None]
        if fleet.flies.any():
            hours[fleet.flies] = fleet.flight_hours
        return np.asarray(hours)

    def sites_on(self, origin: int, end: int) -> list[int]:
        """The sites along the route, both ends included. There must be a route."""
        sites = [end]
        while sites[-1] != origin:
            sites.append(origin if self._before is None else self._before.item(origin, sites[-1]))
        return sites[::-1]

    def links(self, origin: int, end: int) -> list[Link] | None:
        """The route road by road, or None if none is open."""
        if (origin, end) not in self._links and self.km.item(origin, end) < np.inf:
            steps = itertools.pairwise(self.sites_on(origin, end))
            self._links[origin, end] = [(self.network.road_at.item(a, b), b) for a, b in steps]
        return self._links.get((origin, end))


def _shorten(km: Floats) -> Ints:
    """Floyd and Warshall's method, in place. Returns the site before the last on each route."""
    before = np.repeat(np.arange(len(km))[:, None], len(km), axis=1)
    for site in range(len(km)):
        through = km[:, site, None] + km[site]
        np.copyto(before, before[site], where=through < km)
        np.minimum(km, through, out=km)
    return before


def slowed_km(network: Network, availability: Floats) -> Floats:
    """Each road's length divided by its availability; infinite if it is closed."""
    return np.asarray(np.divide(network.km, availability, out=np.full(len(network.km), np.inf), where=availability > 0))


def periods_until(hours: Floats | float, case: Case) -> Ints:
    """How many period ends pass before something that takes these hours is there; all of them, if it never is."""
    return np.asarray(np.clip(np.ceil(hours / case.period_hours - 1e-9) - 1, 0, case.periods).astype(np.int64))


@functools.lru_cache(maxsize=8)
def _arcs(network: Network) -> tuple[Any, Any, Any]:
    origin, end = np.nonzero(network.road_at >= 0)
    starts = np.searchsorted(origin, np.arange(len(network.sites) + 1))
    return network.road_at[origin, end], end.astype(np.int32), starts.astype(np.int32)
