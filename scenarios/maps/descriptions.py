"""A road in words by which a person can find it: its street, and the streets that it links."""

import functools
import heapq

import numpy as np

from ..parts.network import Network
from .road_names import ACCESS, UNNAMED, street_in

MOST_NODES = 12
"""Junctions looked at beyond each end. A street that is further off does not say where a road is."""


class Descriptions:
    """Only the names that an import made up need more words. Any other is the user's own, and stays as it is."""

    def __init__(self, network: Network) -> None:
        self._network = network
        given = network.streets or ("",) * len(network.km)
        coded = [street_in(name) if shape else None for name, shape in zip(network.names, network.shapes, strict=True)]
        self._streets = [
            street or ("" if name.endswith(ACCESS) else label if own is None else own)
            for street, own, name, label in zip(given, coded, network.names, network.labels, strict=True)
        ]
        self._is_made_up = [own is not None or bool(street) for own, street in zip(coded, given, strict=True)]
        self._has_made_up = any(self._is_made_up)

    def __call__(self, name: str) -> str:
        """For a road or a structure, such as ``road 770a58 (between Market Street and Hill Street)``."""
        place = self.place(name)
        return f"{name} ({place})" if place else name

    def road(self, road: int) -> str:
        name = self._network.names[road]
        return self(name) if self._is_made_up[road] else name

    def place(self, name: str) -> str:
        """What the name does not say of where it is."""
        roads = self._network.called(name) if name and self._has_made_up else []
        is_structure = bool(roads) and self._network.structures[roads[0]].casefold() == name.casefold()
        if not roads or not self._is_made_up[roads[0]] or (is_structure and street_in(name) is None):
            return ""
        street = "" if (first := self._streets[roads[0]]) in name else first
        ends = [*filter(None, dict.fromkeys(self._landmark(node, roads) for node in self._furthest_ends(roads)))]
        near = f"between {ends[0]} and {ends[1]}" if len(ends) > 1 else f"near {ends[0]}" if ends else ""
        return ", ".join(filter(None, (street, near or self._coordinates(roads))))

    def street(self, road: int) -> str:
        """The street that a made-up name stands for; empty if there is none."""
        return self._streets[road] if self._is_made_up[road] else ""

    @functools.cached_property
    def _roads_at(self) -> list[list[tuple[int, int]]]:
        """By node, each road that ends there and its other end."""
        found: list[list[tuple[int, int]]] = [[] for _ in self._network.nodes]
        for road, (origin, end) in enumerate(self._network.ends.tolist()):
            found[origin].append((road, end))
            found[end].append((road, origin))
        return found

    def _furthest_ends(self, roads: list[int]) -> list[int]:
        nodes = self._network.ends[roads].ravel()
        if len(roads) > 1:
            places = self._network.coordinates[nodes]
            along = places[:, int(np.ptp(places, axis=0).argmax())]
            nodes = nodes[[along.argmin(), along.argmax()]]
        return list(nodes.tolist())

    def _landmark(self, start: int, roads: list[int]) -> str:
        """The nearest other street or else a site, away from these roads; empty if none is near."""
        network, own = self._network, {self._streets[road] for road in roads} | {""}
        own |= {street.removesuffix(f" {kind}") for street in own for kind in UNNAMED}  # as in Mill Road bridge
        waiting, seen = [(0.0, network.nodes[start], start)], set[int]()
        while waiting and len(seen) < MOST_NODES:
            km, _, node = heapq.heappop(waiting)
            links = [] if node in seen else [link for link in self._roads_at[node] if link[0] not in roads]
            streets = sorted({self._streets[road] for road, _ in links} - own)
            sites = sorted(network.nodes[end] for _, end in links if end < network.site_count)
            if streets or sites:
                return (streets or sites)[0]
            seen.add(node)
            for road, end in links:
                heapq.heappush(waiting, (km + network.km.item(road), network.nodes[end], end))
        return ""

    def _coordinates(self, roads: list[int]) -> str:
        lat, lon = self._network.coordinates[self._network.ends[roads[0], 0]]
        return "" if np.isnan(lat + lon) else f"from lat {lat:.4f}, lon {lon:.4f}"


described = functools.lru_cache(maxsize=2)(Descriptions)
