"""The quickest routes over the roads as they are at one moment."""

import functools
from typing import Self

import numpy as np

from ...models.arrays import Floats, Ints
from ...models.engines.shortest_paths import Graph, Trees, graph_of, shortest_paths
from ...scenarios.case import Case
from ...scenarios.parts.fleet import Fleet
from ...scenarios.parts.network import Network

INSTANT = 1e-9
"""Times this close are one instant, so that rounding cannot push an arrival past a period's end."""

Link = tuple[int, int]
"""A road, and the node at which it is left."""

ALL_SITES = -1


class Routes:
    """Routes are found when they are asked for, for a vehicle of some ``speed``; from ``earlier`` ones if that helps.

    A road takes the longer of its own time and km ÷ speed, divided by its availability.
    """

    def __init__(self, network: Network, availability: Floats, earlier: Self | None = None) -> None:
        self.network, self.availability, self._graph = network, availability, _graph(network)
        self._has_times, self._arcs = _has_times(network), _arcs(network)
        self._lengths: dict[float, Floats] = {}
        self._hours: dict[Fleet, Floats] = {}
        self._trees: dict[tuple[float, int], Trees] = {}
        self._links: dict[tuple[float, int, int], list[Link]] = {}
        self._earlier: dict[tuple[float, int], Trees] = {} if earlier is None else earlier._earlier | earlier._trees
        availability.flags.writeable = False

    @functools.cached_property
    def any_closed(self) -> bool:
        return not self.availability.all()

    def forget(self) -> None:
        """Free the memory of the routes that have been found."""
        self._lengths, self._hours, self._trees, self._links, self._earlier = {}, {}, {}, {}, {}

    def road_km(self, speed: float) -> Floats:
        """Each road's hours × this speed; infinite if it is closed."""
        speed *= self._has_times  # without road times, every speed has the same routes
        if speed not in self._lengths:
            km, availability = np.maximum(self.network.km, self.network.hours * speed), self.availability
            self._lengths[speed] = np.divide(km, availability, out=np.full(len(km), np.inf), where=availability > 0)
        return self._lengths[speed]

    def _tree(self, origin: int, speed: float) -> tuple[Trees, int]:
        """The trees that have this origin, and its row in them. All sites are done together, and junctions alone."""
        is_site = origin < self.network.site_count
        key = speed * self._has_times, ALL_SITES if is_site else origin
        if key not in self._trees:
            origins = np.arange(self.network.site_count) if is_site else np.array([origin])
            self._trees[key] = shortest_paths(self._graph, self.road_km(speed), origins, self._earlier.pop(key, None))
            self._earlier = {each: trees for each, trees in self._earlier.items() if each[1] == ALL_SITES}
        return self._trees[key], origin if is_site else 0

    def km(self, speed: float) -> Floats:
        """Between sites, ``[from, to]``: hours × this speed."""
        km = self._tree(0, speed)[0].distance[:, : self.network.site_count]
        km.flags.writeable = False
        return km

    def hours(self, fleet: Fleet) -> Floats:
        """The hours on the road or in the air, ``[vehicle, from, to]``; infinite where there is no way."""
        if fleet not in self._hours:
            hours = np.empty((len(fleet.flies), self.network.site_count, self.network.site_count))
            for vehicle in (~fleet.flies).nonzero()[0]:
                hours[vehicle] = self.km(speed := float(fleet.speed_kmh[vehicle])) / speed
            if fleet.flies.any():
                hours[fleet.flies] = fleet.flight_hours
            self._hours = {fleet: hours}
        return self._hours[fleet].copy()

    def hours_from(self, node: int, speed: float) -> Floats:
        """To every node."""
        trees, row = self._tree(node, speed)
        return np.asarray(trees.distance[row] / speed)

    def hours_between(self, origin: int, end: int, speed: float) -> float:
        trees, row = self._tree(origin, speed)
        return trees.distance.item(row, end) / speed

    def hours_among(self, nodes: Ints, speed: float) -> Floats:
        """``[from, to]``, for any nodes."""
        return np.asarray(shortest_paths(self._graph, self.road_km(speed), nodes).distance[:, nodes] / speed)

    def links(self, origin: int, end: int, speed: float) -> list[Link] | None:
        """The route road by road, or None if none is open."""
        key = speed * self._has_times, origin, end
        if key not in self._links:
            (trees, row), links, node = self._tree(origin, speed), [], end
            if trees.distance.item(row, end) == np.inf:
                return None
            last_arc, arcs = trees.last_arc[row].item, self._arcs
            while node != origin:
                road, tail = arcs[last_arc(node)]
                links.append((road, node))
                node = tail
            self._links[key] = links[::-1]
        return self._links[key]


def road_speed(fleet: Fleet) -> float:
    """The speed of the first type that drives, which stands for all where one must."""
    return float(fleet.speed_kmh[np.argmin(fleet.flies)])


def periods_until(hours: Floats | float, case: Case) -> Ints:
    """How many period ends pass before something that takes these hours is there; all of them, if it never is."""
    return np.asarray(np.clip(np.ceil(hours / case.period_hours - 1e-9) - 1, 0, case.periods).astype(np.int64))


@functools.lru_cache(maxsize=8)
def _graph(network: Network) -> Graph:
    passable = network.chained | (np.arange(len(network.nodes)) >= network.site_count)
    return graph_of(network.ends, network.oneway, passable)


@functools.lru_cache(maxsize=8)
def _arcs(network: Network) -> list[tuple[int, int]]:
    """The road and the tail of each."""
    return list(zip(_graph(network).road.tolist(), _graph(network).tail.tolist(), strict=True))


@functools.lru_cache(maxsize=8)
def _has_times(network: Network) -> bool:
    return bool(network.hours.any())
