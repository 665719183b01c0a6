"""Finding the roads beside a point, and tying the bridges that are given as points to theirs."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .polyline import Point
from .road_maps import Marker, RoadMap
from .segments import KM_PER_DEGREE, Segment, cut, length_km

MARKER_REACH_KM = 0.05
MARKED_SPAN_KM = 0.05
"""The length of road that a bridge given as a point takes up."""
LISTED_REACH_KM = 5.0
"""Further from a bridge than this, a line with the id that it lists is taken for another one."""
SAME_SPOT_KM = 0.002
OFF_THE_MAP_KM = 50.0


class Foot(NamedTuple):
    """The point of a segment that is nearest to some place: ``away_km`` from that, and ``along_km`` from the start."""

    away_km: float
    segment: Segment
    along_km: float
    point: Point


class Surroundings:
    """Finds the segments near a point."""

    def __init__(self, segments: Sequence[Segment]) -> None:
        import shapely

        owners = np.repeat(np.arange(len(segments)), [len(segment.points) for segment in segments])
        self.points = np.array([point for segment in segments for point in segment.points])
        self._segments, self._tree = segments, shapely.STRtree(shapely.linestrings(self.points, indices=owners))

    def within(self, point: Point, km: float) -> list[Foot]:
        """The nearest first."""
        import shapely

        degrees = km / KM_PER_DEGREE / narrowing(point)
        near = self._tree.query(shapely.Point(point), predicate="dwithin", distance=degrees)
        feet = [foot_on(self._segments[at], point) for at in near]
        return sorted((foot for foot in feet if foot.away_km <= km), key=lambda f: (f.away_km, f.segment.points))

    def nearest(self, point: Point) -> Foot:
        """The tree measures in degrees, so its answer is only a first guess."""
        import shapely

        guess = foot_on(self._segments[self._tree.nearest(shapely.Point(point))], point)
        if guess.away_km > OFF_THE_MAP_KM:
            return guess
        return next(iter(self.within(point, guess.away_km + SAME_SPOT_KM)), guess)


def narrowing(point: Point) -> float:
    """A degree of longitude there, in degrees of latitude."""
    return math.cos(math.radians(point[0]))


def foot_on(segment: Segment, point: Point) -> Foot:
    course = np.array(segment.points)
    flat = (course - point) * (1.0, narrowing(point))
    starts, steps = flat[:-1], np.diff(flat, axis=0)
    squares = np.maximum((steps**2).sum(axis=1), np.finfo(float).tiny)
    shares = np.clip(-(starts * steps).sum(axis=1), 0, squares) / squares
    at = int(np.hypot(*(starts + shares[:, None] * steps).T).argmin())
    lat, lon = course[at] + shares[at] * (course[at + 1] - course[at])
    return Foot(length_km((point, (lat, lon))), segment, length_km([*segment.points[: at + 1], (lat, lon)]), (lat, lon))


def with_markers(segments: list[Segment], road_map: RoadMap) -> list[Segment]:
    """The stretches that a bridge or tunnel given as a point carries take its kind and name, and its mark."""
    if not road_map.markers:
        return segments
    around, by_line = Surroundings(segments), defaultdict[str, list[Segment]](list)
    for segment in segments:
        for line in segment.lines:
            by_line[line].append(segment)
    spans: dict[Segment, list[tuple[float, float, Marker]]] = defaultdict(list)
    for marker in road_map.markers:
        listed = [foot_on(segment, marker.point) for line in marker.lines for segment in by_line[line]]
        listed = [foot for foot in listed if foot.away_km <= LISTED_REACH_KM]
        for segment in dict.fromkeys(foot.segment for foot in listed):
            spans[segment].append((0.0, segment.km, marker))
        beside = [] if listed else _carried(around.within(marker.point, MARKER_REACH_KM), marker)
        for _, segment, along, _ in beside:
            reach = MARKED_SPAN_KM / 2 if segment.kind == "road" else math.inf
            spans[segment].append((along - reach, along + reach, marker))
        if not (listed or beside):
            road_map.dropped[f"a bridge or tunnel with no road within {MARKER_REACH_KM * 1000:.0f} m"] += 1
    return [piece for segment in segments for piece in marked(segment, spans.get(segment, []), road_map)]


def _carried(feet: list[Foot], marker: Marker) -> list[Foot]:
    """The likeliest road, with its other carriageway: a one-way road of the same name that it does not touch."""
    if not feet:
        return []
    name = marker.name.casefold()
    best = max(feet, key=lambda foot: (foot.segment.kind != "road", foot.segment.street.casefold() == name != ""))
    road = best.segment
    others = [
        foot
        for foot in feet
        if road.oneway and foot.segment.oneway and foot.segment.street == road.street
        if not {road.start, road.end} & {foot.segment.start, foot.segment.end}
    ]
    return [best, *others[:1]]


def marked(segment: Segment, spans: list[tuple[float, float, Marker]], road_map: RoadMap) -> list[Segment]:
    """In pieces, of which each span from one km to another is its marker's structure."""
    pieces, rest, done_km = list[Segment](), [segment], 0.0
    for first, last, marker in sorted(spans, key=lambda span: span[:2]):
        if not rest:
            road_map.notes.append(f"{marker.where} shares a stretch of road with another structure, which has it.")
            continue
        (span,), rest = rest, []
        if first - done_km > SAME_SPOT_KM:
            before, span = cut(span, [(first - done_km, object())])
            pieces.append(before)
            done_km = first
        if done_km + span.km - last > SAME_SPOT_KM:
            span, *rest = cut(span, [(last - done_km, object())])
        done_km += span.km
        name = marker.name or span.structure or span.street
        is_closed = span.is_closed or marker.is_closed
        pieces.append(replace(span, kind=marker.kind, structure=name, marker=marker.where, is_closed=is_closed))
    return [*pieces, *rest]
