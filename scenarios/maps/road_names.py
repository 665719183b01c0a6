"""The names of roads, structures and junctions. They follow from the place, and those that a case has are kept."""

import hashlib
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ..parts.damage import HAZUS_FAMILIES
from ..tables.schema import Table
from .coordinates import unwrapped
from .polyline import Point, encode
from .segments import KM_PER_DEGREE, Segment, meeting
from .tags import plain_name

CODE_LETTERS = 6
ACCESS = " access"
UNNAMED = ("road", "bridge", "tunnel")
"""What stands before the code in the name of a road that the map does not name."""
SIDE_BY_SIDE_KM = 0.1
"""Spans with one id are one structure if their ends are this near. Further apart, the id says nothing."""
SHAPE_TOLERANCE_DEGREES = 1e-5
LONGEST_SHAPE = 30_000
"""A spreadsheet's cell holds 32,767 letters."""


def with_structures(segments: list[Segment]) -> list[Segment]:
    """Stretches are one structure if they come from one point or line, or meet where no other road does."""
    from scipy.cluster.hierarchy import DisjointSet

    spans = [segment for segment in segments if segment.kind != "road"]
    by_line, by_marker = (defaultdict[Hashable, list[Segment]](list) for _ in range(2))
    for span in spans:
        by_marker[span.marker or span].append(span)
        for line in () if span.marker else span.lines:
            by_line[line, span.kind].append(span)
    groups = DisjointSet(spans)
    at_nodes = (met for met in meeting(segments).values() if {each.kind for each in met} == {met[0].kind} != {"road"})
    for together in (*by_marker.values(), *at_nodes, *(pair for same in by_line.values() for pair in _near(same))):
        for one, other in pairwise(together):
            groups.merge(one, other)
    titles = [(_title(group), sorted(p for span in group for p in span.points), group) for group in groups.subsets()]
    uses, names, taken = Counter(title.casefold() for title, _, _ in titles), dict[Segment, str](), set[str]()
    for title, points, group in sorted(titles, key=lambda each: each[:2]):
        is_telling = uses[title.casefold()] == 1 and title not in UNNAMED
        names |= dict.fromkeys(group, unique(title if is_telling else f"{title} {code(points[:1])}", taken))
    return [replace(segment, structure=names[segment]) if segment in names else segment for segment in segments]


def _near(spans: list[Segment]) -> list[list[Segment]]:
    from scipy.spatial import KDTree

    if len(spans) == 1:
        return []
    ends = np.array([span.points[at] for span in spans for at in (0, -1)])
    pairs = KDTree(ends).query_pairs(SIDE_BY_SIDE_KM / KM_PER_DEGREE)
    return [[spans[one // 2], spans[other // 2]] for one, other in pairs]


def _title(spans: Iterable[Segment]) -> str:
    main = max(spans, key=lambda span: (bool(span.structure), span.km, span.structure))
    family = HAZUS_FAMILIES.get(main.kind[:3], main.kind)
    return main.structure if family in main.structure.casefold() else f"{main.structure} {family}".strip()


def named_roads(access: list[Segment], roads: list[Segment], before: Table) -> list[tuple[str, str]]:
    """Each one's name and its structure's. A road that is a whole structure bears its name."""
    kept, structures = _kept_names(roads, before)
    spans, taken = Counter(road.structure for road in roads if road.structure), {*map(str.casefold, kept.values())}
    taken |= {*map(str.casefold, structures.values())}
    structures |= {name: unique(name, taken) for name in spans if name not in structures} | {"": ""}
    found = [(unique(way.street, taken), "") for way in access]
    for road in roads:
        structure = structures[road.structure]
        if road in kept or spans[road.structure] == 1:
            found.append((kept.get(road, structure), structure))
        else:
            found.append((unique(f"{structure or road.street or 'road'} {code(road.points)}", taken), structure))
    return found


def _kept_names(roads: Sequence[Segment], before: Table) -> tuple[dict[Segment, str], dict[str, str]]:
    """For the roads that run as they did, and the structures that have the same roads, the names that they had."""
    rows = [row.cells for row in before.rows if {"road", "shape"} <= row.cells.keys()]
    by_shape = {cells["shape"]: cells for cells in rows if not cells["road"].endswith(ACCESS)}
    old: dict[Segment, Any] = {}
    for way in (1, -1) if by_shape else ():
        for road in (road for road in roads if road not in old):
            if cells := by_shape.pop(shape_of(road.points[::way]), None):
                old[road] = cells
    sizes, members = Counter(cells.get("structure", "") for cells in rows), defaultdict[str, list[str | None]](list)
    for road in roads:
        members[road.structure].append(old[road].get("structure", "") if road in old else None)
    structures = {new: had[0] for new, had in members.items() if new and had[0] and had == had[:1] * sizes[had[0]]}
    same = {"": ""} | structures
    kept = {
        road: cells["road"] for road, cells in old.items() if same.get(road.structure) == cells.get("structure", "")
    }
    return kept, structures


def code(points: list[Point]) -> str:
    """Names follow from the place, not from a count, so that a new import does not hand an old name to another road."""
    return hashlib.sha256(_encoded(points).encode()).hexdigest()[:CODE_LETTERS]


def street_in(name: str) -> str | None:
    """What a name says beside its code: empty if that is nothing, and None if it has no code."""
    coded = re.fullmatch(rf"(.*?)(?: [0-9a-f]{{{CODE_LETTERS}}}(?: \(\d+\))?)+", name)
    return None if not coded else "" if coded[1] in UNNAMED else coded[1]


def unique(name: str, taken: set[str]) -> str:
    found, number = name, 1
    while found.casefold() in taken:
        number += 1
        found = f"{name} ({number})"
    taken.add(found.casefold())
    return found


def access_name(site: str) -> str:
    return f"{plain_name(site)}{ACCESS}"


def _encoded(points: Iterable[Point]) -> str:
    return encode((lat, lon if abs(lon) <= 180 else float(unwrapped(lon, 0))) for lat, lon in points)


def shape_of(points: list[Point]) -> str:
    """The whole course, simplified only if a cell could not hold it."""
    import shapely

    text, tolerance = _encoded(points), SHAPE_TOLERANCE_DEGREES
    while len(text) > LONGEST_SHAPE:
        text = _encoded(shapely.LineString(points).simplify(tolerance).coords)
        tolerance *= 2
    return text
