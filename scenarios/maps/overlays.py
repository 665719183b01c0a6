"""Bridges and tunnels that are drawn on top of their road, which would otherwise be a way round them."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from .attaching import SAME_SPOT_KM, Foot, Surroundings, foot_on, marked
from .polyline import Point
from .road_maps import Marker, RoadMap
from .segments import Segment, cut, length_km, meeting

ASIDE_KM = 0.01
"""How far from its road a structure may be drawn if it meets no road. One that does must lie right on it."""
NEARLY_ALL = 0.9


def without_overlays(segments: list[Segment], road_map: RoadMap) -> list[Segment]:
    """The road beneath takes the structure's place. A viaduct with ramps of its own stays above its street."""
    ground, structures = [segment for segment in segments if segment.kind == "road"], _structures(segments)
    if not ground or not structures:
        return segments
    around, on_the_ground, overlays = Surroundings(ground), meeting(ground), set[Segment]()
    taken = defaultdict[Segment, list[tuple[float, float, Marker]]](list)
    for spans in structures:
        joints = [on_the_ground[node] for node in meeting(spans) if node in on_the_ground]
        beneath = list(_beneath(spans, around, SAME_SPOT_KM if joints else ASIDE_KM))
        is_covered = sum(last - first for _, first, last in beneath) >= NEARLY_ALL * sum(span.km for span in spans)
        if beneath and is_covered and all(any(road in met for road, *_ in beneath) for met in joints):
            main = max(spans, key=lambda span: span.km)
            where = "The {} at lat {:.5f}, lon {:.5f}".format(main.kind, *main.points[0])
            marker = Marker(where, main.points[0], main.kind, main.structure, (), any(s.is_closed for s in spans))
            overlays.update(spans)
            for road, first, last in beneath:
                taken[road].append((first, last, marker))
    kept = (segment for segment in segments if segment not in overlays)
    return [piece for segment in kept for piece in marked(segment, taken.get(segment, []), road_map)]


def _structures(segments: list[Segment]) -> list[list[Segment]]:
    """The stretches of bridge or tunnel that hang together."""
    from scipy.cluster.hierarchy import DisjointSet

    spans = [segment for segment in segments if segment.kind != "road"]
    groups = DisjointSet(spans)
    for met in meeting(spans).values():
        for one, other in pairwise(met):
            groups.merge(one, other)
    found = defaultdict[Segment, list[Segment]](list)
    for span in spans:
        found[groups[span]].append(span)
    return list(found.values())


def _beneath(spans: list[Segment], around: Surroundings, aside_km: float) -> Iterator[tuple[Segment, float, float]]:
    """The roads that run along the spans, each from and to a km of its own."""

    def on_spans(point: Point) -> Foot:
        return min((foot_on(span, point) for span in spans), key=lambda foot: foot.away_km)

    middles = [_point_at(span, span.km / 2) for span in spans]
    if not all(around.within(middle, aside_km) for middle in middles):
        return
    stops = defaultdict[Segment, list[float]](list)
    for point in (*middles, *(point for span in spans for point in span.points)):
        for foot in around.within(point, aside_km):
            stops[foot.segment].append(foot.along_km)
    for road, kms in stops.items():
        kms += [km for km, at in ((0.0, 0), (road.km, -1)) if on_spans(road.points[at]).away_km <= aside_km]
        first, last = min(kms), max(kms)
        start, middle, end = (_point_at(road, km) for km in (first, (first + last) / 2, last))
        is_along = length_km((on_spans(start).point, on_spans(end).point)) >= NEARLY_ALL * length_km((start, end))
        if last - first > SAME_SPOT_KM and is_along and on_spans(middle).away_km <= aside_km:
            yield road, first, last


def _point_at(segment: Segment, km: float) -> Point:
    return cut(segment, [(km, None)])[0].points[-1]
