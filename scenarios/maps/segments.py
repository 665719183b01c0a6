"""From lines to the stretches between junctions: split where lines meet, and merged where there is no choice."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from ..parts.roads import EARTH_RADIUS_KM
from .polyline import Point
from .road_maps import Line

KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)


@dataclass(frozen=True, eq=False, slots=True)
class Segment:
    """``lines`` are the ids of the map's lines that it came from. ``structure`` is empty for a plain road.

    ``marker`` says which point of the map made it a structure, if one did.
    """

    start: Hashable
    end: Hashable
    points: list[Point]
    km: float
    hours: float
    oneway: bool
    kind: str
    street: str
    structure: str
    lines: frozenset[str]
    is_closed: bool = False
    marker: str = ""

    @property
    def is_plain(self) -> bool:
        """An open road on the ground, which can be joined anywhere."""
        return self.kind == "road" and not self.is_closed

    def reversed(self) -> "Segment":
        return replace(self, start=self.end, end=self.start, points=self.points[::-1])


def length_km(points: Sequence[Point]) -> float:
    """Along great circles. It takes plain floats, since arrays would be slower for so many short lines."""
    angle = 0.0
    for (lat, lon), (next_lat, next_lon) in pairwise(points):
        north, east = math.sin(math.radians(next_lat - lat) / 2), math.sin(math.radians(next_lon - lon) / 2)
        haversine = north**2 + math.cos(math.radians(lat)) * math.cos(math.radians(next_lat)) * east**2
        angle += 2 * math.asin(math.sqrt(min(haversine, 1.0)))
    return EARTH_RADIUS_KM * angle


def split(lines: Sequence[Line]) -> list[Segment]:
    """Each line, in pieces from one shared node to the next."""
    uses, found = Counter(node for line in lines for node in line.nodes), []
    for line in lines:
        last = len(line.nodes) - 1
        stops = [at for at, node in enumerate(line.nodes) if at in (0, last) or uses[node] > 1]
        facts = line.oneway, line.kind, line.street, line.structure, frozenset([line.id]), line.is_closed
        for first, final in pairwise(stops):
            points = line.points[first : final + 1]
            km = length_km(points)
            found.append(Segment(line.nodes[first], line.nodes[final], points, km, km / line.speed_kmh, *facts))
    return found


def without_repeats(segments: Iterable[Segment]) -> list[Segment]:
    """One road for a stretch that is drawn twice, or else a bridge's twin would be a way round it.

    Opposite one-way stretches of one speed become a two-way road.
    """
    twins: dict[Hashable, list[Segment]] = defaultdict(list)
    for segment in segments:
        course = tuple(segment.points)
        twins[frozenset((segment.start, segment.end)), min(course, course[::-1])].append(segment)
    return [road for group in twins.values() for road in (group if len(group) == 1 else _as_one(group))]


def _as_one(twins: list[Segment]) -> list[Segment]:
    model = max(twins, key=lambda twin: (twin.kind != "road", twin.street))
    lines = frozenset[str]().union(*(twin.lines for twin in twins))
    model = replace(model, lines=lines, is_closed=any(twin.is_closed for twin in twins))
    onward, back = (
        min((twin.hours for twin in twins if not twin.oneway or twin.start == origin), default=math.inf)
        for origin in (model.start, model.end)
    )
    if math.isclose(onward, back):
        return [replace(model, hours=onward, oneway=False)]
    ways = replace(model, hours=onward, oneway=True), replace(model.reversed(), hours=back, oneway=True)
    return [way for way in ways if way.hours < math.inf]


def cut(segment: Segment, stops: Sequence[tuple[float, Hashable]]) -> list[Segment]:
    """The pieces between new nodes, given in order as (km from the start, node)."""
    pieces, rest = [], segment
    for km, node in stops:
        before, after = _parted(rest.points, km - (segment.km - rest.km))
        share = length_km(before) / rest.km if rest.km else 0.0
        pieces.append(replace(rest, end=node, points=before, km=rest.km * share, hours=rest.hours * share))
        rest = replace(rest, start=node, points=after, km=rest.km * (1 - share), hours=rest.hours * (1 - share))
    return [*pieces, rest]


def _parted(points: list[Point], km: float) -> tuple[list[Point], list[Point]]:
    for at, (one, other) in enumerate(pairwise(points), 1):
        if km < (step := length_km((one, other))):
            share = max(km, 0.0) / step if step else 0.0
            point = one[0] + share * (other[0] - one[0]), one[1] + share * (other[1] - one[1])
            return [*points[:at], point], [point, *points[at:]]
        km -= step
    return points, [points[-1]] * 2


def merged(segments: list[Segment], kept: Collection[Hashable]) -> list[Segment]:
    """Chains as single roads, with their lengths and times added up. A loop back to its own start is left out."""
    while True:
        fewer = _chains([segment for segment in segments if segment.start != segment.end], kept)
        if len(fewer) == len(segments):
            return fewer
        segments = fewer


def meeting(segments: Iterable[Segment]) -> dict[Hashable, list[Segment]]:
    """The segments that end at each node."""
    found: dict[Hashable, list[Segment]] = defaultdict(list)
    for segment in segments:
        found[segment.start].append(segment)
        found[segment.end].append(segment)
    return found


def _chains(segments: list[Segment], kept: Collection[Hashable]) -> list[Segment]:
    passed = {node: pair for node, pair in meeting(segments).items() if node not in kept and _leads_on(node, pair)}
    used: set[Segment] = set()

    def beyond(node: Hashable) -> list[Segment]:
        """The rest of the chain, each link turned to lead away from the node."""
        links = []
        while link := next((each for each in passed.get(node, ()) if each not in used), None):
            used.add(link)
            links.append(link if link.start == node else link.reversed())
            node = links[-1].end
        return links

    roads = []
    for segment in segments:
        if segment not in used:
            used.add(segment)
            behind = [link.reversed() for link in reversed(beyond(segment.start))]
            roads.append(_joined([*behind, segment, *beyond(segment.end)]))
    return roads


def _leads_on(node: Hashable, segments: list[Segment]) -> bool:
    if len(segments) != 2:
        return False
    one, other = segments
    is_alike = (one.kind, one.structure, one.oneway) == (other.kind, other.structure, other.oneway)
    return is_alike and (not one.oneway or (one.end == node) != (other.end == node))


def _joined(links: list[Segment]) -> Segment:
    if len(links) == 1:
        return links[0]
    return replace(
        links[0],
        end=links[-1].end,
        points=[links[0].points[0], *(point for link in links for point in link.points[1:])],
        km=math.fsum(link.km for link in links),
        hours=math.fsum(link.hours for link in links),
        street=max(links, key=lambda link: (bool(link.street), link.km, link.street)).street,
    )
