"""Where each site joins the roads: at the nearest place that leads somewhere, and on its own side of any bridge."""

import functools
import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..tables.arrays import Floats
from ..tables.problems import InputError
from .attaching import OFF_THE_MAP_KM, SAME_SPOT_KM, Foot, Surroundings, narrowing
from .coordinates import extent, unwrapped
from .polyline import Point
from .road_maps import RoadMap
from .segments import KM_PER_DEGREE, Segment, cut, meeting

FURTHER_KM = 0.5
"""How much further than the nearest road a site may go, to join a better one."""
ISLAND_KM = 0.5
"""Roads between structures are a place of their own if so much of them is two-way."""
RIVER_SPANS = 5
"""What a structure crosses is taken to run on at right angles for so many of its lengths, up to ``FURTHER_KM``."""


def join_sites(
    segments: list[Segment], sites: Mapping[str, Point], road_map: RoadMap
) -> tuple[list[Segment], dict[str, Hashable]]:
    """The segments, cut where need be, and the node at which each site joins them."""
    land = _Land(segments)
    nearest = {site: land.around.nearest(point) for site, point in sites.items()}
    _check_on_the_map(sites, nearest, land.around, road_map)
    feet = {site: land.best_foot(sites[site], nearest[site]) for site in sites}
    if moved := [site for site in sites if feet[site].away_km > nearest[site].away_km + SAME_SPOT_KM]:
        some = ", ".join(moved[:5]) + f" and {len(moved) - 5:,} more" * (len(moved) > 5)
        road_map.notes.append(
            f"The nearest road leads nowhere, or lies across a bridge, for {some}; each is joined further off."
        )
    nodes: dict[str, Hashable] = {}
    stops: dict[Segment, list[tuple[float, Hashable]]] = defaultdict(list)
    for site, (_, segment, along, _) in sorted(feet.items(), key=lambda pair: pair[1].along_km):
        if (node := _node_at(feet[site])) is not None:
            nodes[site] = node
            continue
        if not stops[segment] or along - stops[segment][-1][0] > SAME_SPOT_KM:
            stops[segment].append((along, object()))
        nodes[site] = stops[segment][-1][1]
    return [piece for segment in segments for piece in cut(segment, stops.get(segment, []))], nodes


def _node_at(foot: Foot) -> Hashable | None:
    segment, along = foot.segment, foot.along_km
    if min(along, segment.km - along) > SAME_SPOT_KM:
        return None
    return segment.start if along < segment.km / 2 else segment.end


class _Land:
    """The places that a site can be joined to: any point of a plain road, and the ends of structures and closed roads.

    A *part* is where one can drive both to and from. Closed roads count in it, or a site behind one would be led round.
    """

    def __init__(self, segments: Sequence[Segment]) -> None:
        self._plain = [segment for segment in segments if segment.is_plain]
        groups: dict[Hashable, list[Segment]] = defaultdict(list)
        for segment in (segment for segment in segments if not segment.is_plain):
            groups[segment.structure or segment].append(segment)
        ends = [_ends_of(group) for group in groups.values()]
        self.around = Surroundings([*self._plain, *(end for each in ends for end in each)])
        self._spans = np.array([[each[0].points[0], each[1].points[0]] for each in ends]).reshape(-1, 2, 2)
        self._nodes = {node: at for at, node in enumerate(meeting(segments))}
        self._part, self._piece = (self._components(segments, how) for how in ("strong", "weak"))
        self._shore = self._components(self._plain, "weak")
        self._part_m = Counter[int]()
        for segment in segments:
            if self._part[segment.start] == self._part[segment.end]:
                self._part_m[self._part[segment.start]] += round(segment.km * 1000)
        self._two_way_km = defaultdict[int, float](float)
        for segment in (segment for segment in self._plain if not segment.oneway):
            self._two_way_km[self._shore[segment.start]] += segment.km

    def _components(self, segments: Iterable[Segment], how: str) -> dict[Hashable, int]:
        from scipy.sparse.csgraph import connected_components

        _, labels = connected_components(arcs_of(segments, self._nodes), connection=how)
        return dict(zip(self._nodes, labels.tolist(), strict=True))

    def best_foot(self, site: Point, nearest: Foot) -> Foot:
        """In the largest part that is within reach. Where plain roads lead there anyway, no structure is in the way."""
        is_in_the_largest = self._size(nearest) == max(self._part_m.values(), default=0)
        if nearest.away_km > OFF_THE_MAP_KM or (is_in_the_largest and not self._crosses(site, nearest.point)):
            return nearest
        feet = self.around.within(site, nearest.away_km + FURTHER_KM)
        is_on_its_side = functools.cache(lambda point: not self._crosses(site, point))
        own = next((foot for foot in feet if is_on_its_side(foot.point)), nearest)
        better = [foot for foot in feet if self._size(foot) > self._size(own) and not self._are_bridged(own, foot)]
        shore, better = self._shore[own.segment.start], sorted(better, key=self._size, reverse=True)
        return next((f for f in better if self._shore[f.segment.start] == shore or is_on_its_side(f.point)), own)

    def _size(self, foot: Foot) -> int:
        """The metres of road in its part."""
        node = _node_at(foot)
        parts = {self._part[each] for each in ((foot.segment.start, foot.segment.end) if node is None else (node,))}
        return self._part_m[parts.pop()] if len(parts) == 1 else 0

    def _are_bridged(self, own: Foot, other: Foot) -> bool:
        """Whether only structures lead from the one to the other. A stub of a motorway is no place to stay, though."""
        here, there = own.segment.start, other.segment.start
        is_apart = self._shore[here] != self._shore[there] and self._piece[here] == self._piece[there]
        return is_apart and self._two_way_km[self._shore[here]] >= ISLAND_KM

    def _crosses(self, site: Point, entry: Point) -> bool:
        """Whether the way between them runs beside a structure: past its middle, and for half its length or more."""
        scale = KM_PER_DEGREE * np.array([1.0, narrowing(site)])
        middles, axes = self._spans.mean(axis=1), (self._spans[:, 1] - self._spans[:, 0]) * scale
        lengths = np.maximum(np.hypot(*axes.T), SAME_SPOT_KM)
        first, last = (((np.array(point) - middles) * scale * axes).sum(axis=1) / lengths**2 for point in (site, entry))
        is_beside = (first * last < 0) & (np.abs(first.clip(-0.5, 0.5) - last.clip(-0.5, 0.5)) >= 0.5)
        for at in np.flatnonzero(is_beside):
            crossing = site + (np.array(entry) - site) * first[at] / (first[at] - last[at])
            aside_km = math.hypot(*(crossing - middles[at]) * scale)
            if aside_km <= min(RIVER_SPANS * lengths[at], FURTHER_KM) and not self._has_a_road(middles[at], crossing):
                return True
        return False

    @functools.cached_property
    def _plain_tree(self) -> Any:
        import shapely

        return shapely.STRtree([shapely.LineString(segment.points) for segment in self._plain])

    def _has_a_road(self, one: Floats, other: Floats) -> bool:
        """A plain road between them shows that it is no river."""
        import shapely

        return bool(len(self._plain_tree.query(shapely.LineString([one, other]), predicate="intersects")))


def _ends_of(group: list[Segment]) -> list[Segment]:
    """A structure's two furthest nodes, and then its other loose ends; each as a segment with no length."""
    places = {node: each.points[at] for each in group for node, at in ((each.start, 0), (each.end, -1))}
    nodes = sorted(places, key=places.__getitem__)
    first = max(nodes, key=lambda node: math.dist(places[node], places[nodes[0]]))
    last = max(nodes, key=lambda node: math.dist(places[node], places[first]))
    loose = [node for node, met in meeting(group).items() if len(met) == 1 and node not in (first, last)]
    return [
        replace(group[0], start=node, end=node, points=[places[node]] * 2, km=0.0) for node in (first, last, *loose)
    ]


def arcs_of(segments: Iterable[Segment], number: Mapping[Hashable, int]) -> Any:
    """A sparse matrix of the ways from node to node."""
    from scipy.sparse import coo_array

    arcs = [(number[way.start], number[way.end], way.oneway) for way in segments]
    ends = np.array([arc[:2] for arc in arcs] + [arc[1::-1] for arc in arcs if not arc[2]], np.int32).reshape(-1, 2)
    return coo_array((np.ones(len(ends)), tuple(ends.T)), (len(number),) * 2).tocsr()


def _check_on_the_map(
    sites: Mapping[str, Point], feet: Mapping[str, Foot], around: Surroundings, road_map: RoadMap
) -> None:
    def fits_swapped(lat: float, lon: float) -> bool:
        swapped = float(unwrapped(lon, 0)), float(unwrapped(lat, road_map.meridian))
        return abs(swapped[0]) <= 90 and around.nearest(swapped).away_km <= OFF_THE_MAP_KM

    far = [site for site, foot in feet.items() if foot.away_km > OFF_THE_MAP_KM]
    if swapped := [site for site in far if fits_swapped(*sites[site])]:
        raise InputError(
            f"{road_map.name}: {', '.join(swapped[:5])} would be on the map with lat and lon swapped; correct the "
            "table sites, or the map, where longitude comes first"
        )
    if len(far) == len(sites):
        raise InputError(
            f"{road_map.name}: no site is within {OFF_THE_MAP_KM:g} km of its roads ({extent(around.points)}), as they "
            f"lie at {extent(np.array(list(sites.values())))}; give a map of their area, or correct the table sites"
        )
