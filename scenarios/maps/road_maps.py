"""A road map as drivable lines, with a count of what was left out or assumed."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..tables.arrays import Floats
from ..tables.problems import InputError
from . import tags as tagged
from .attributes import Tags
from .coordinates import unwrapped
from .polyline import Point
from .vocabularies import CLASS_SPEED_KMH, IMPASSABLE, UNKNOWN_SPEED_KMH

MOST_POINTS = 5_000_000
THIN_OUT = "cut out a smaller area with `osmium extract`, or keep the main roads with `osmium tags-filter`"
_SAME_PLACE_DECIMALS = 7
"""About a centimetre, and OpenStreetMap's own precision."""


class Line(NamedTuple):
    """A one-way line runs as drawn. Lines meet where they have one of ``nodes`` in common; there is one a point.

    One that ``is_closed`` shows where sites lie, and is then left out.
    """

    id: str
    points: list[Point]
    nodes: list[Hashable]
    speed_kmh: float
    oneway: bool
    kind: str
    street: str
    structure: str
    is_closed: bool


class Marker(NamedTuple):
    """A bridge or a tunnel given as a point, perhaps with the ids of the ``lines`` that it carries."""

    where: str
    point: Point
    kind: str
    name: str
    lines: tuple[str, ...]
    is_closed: bool


@dataclass
class RoadMap:
    """Longitudes are kept near ``meridian``. ``dropped`` counts by reason, and ``assumed_speeds`` by class.

    ``closed`` and ``damaged`` name what the map marks so. ``doubts`` are warnings, where ``notes`` only inform.
    """

    name: str
    meridian: float
    lines: list[Line] = field(default_factory=list)
    markers: list[Marker] = field(default_factory=list)
    dropped: Counter[str] = field(default_factory=Counter)
    assumed_speeds: Counter[str] = field(default_factory=Counter)
    unknown_classes: Counter[str] = field(default_factory=Counter)
    closed: list[str] = field(default_factory=list)
    damaged: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    dialect: tagged.Dialect = field(default_factory=tagged.Dialect)
    point_count: int = 0

    def admits(self, tags: Tags) -> tagged.Verdict | None:
        """None for a line that is no road for trucks."""
        verdict = tagged.judged(tags, self.dialect)
        if verdict.reason:
            self.dropped[verdict.reason] += 1
        if verdict.unknown:
            self.unknown_classes[verdict.unknown] += 1
        if verdict.mark:
            name = tagged.structure_name(tags) or "a road with no name"
            (self.closed if verdict.reason else self.damaged).append(f"{name} ({verdict.mark})")
        return verdict if verdict.reason in ("", IMPASSABLE) else None

    def placed(self, points: Floats) -> list[Point]:
        points[:, 1] = unwrapped(points[:, 1], self.meridian)
        return [(lat, lon) for lat, lon in points.round(_SAME_PLACE_DECIMALS).tolist()]

    def add(self, id: str, points: list[Point], nodes: Sequence[Hashable], tags: Tags, verdict: tagged.Verdict) -> None:
        if len(points) < 2:
            self.dropped["a line with no length"] += 1
            return
        self.point_count += len(points)
        if self.point_count > MOST_POINTS:
            raise InputError(f"{self.name}: its roads have more than the limit of {MOST_POINTS:,} points; {THIN_OUT}")
        if (speed := tagged.stated_speed_kmh(tags)) is None:
            speed = CLASS_SPEED_KMH.get(verdict.grade, UNKNOWN_SPEED_KMH)
            self.assumed_speeds.update([] if verdict.reason else [verdict.grade or "no known class"])
        way, kind = tagged.direction(tags, self.dialect), tagged.kind_of(tags)
        course = points[:: way or 1], list(nodes)[:: way or 1]
        names = tagged.street_name(tags), tagged.structure_name(tags) if kind != "road" else ""
        self.lines.append(Line(id, *course, speed, bool(way), kind, *names, bool(verdict.reason)))
