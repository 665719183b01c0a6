"""From a GeoJSON, OpenStreetMap or OSMnx file to drivable lines."""

import ast
import itertools
import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ..tables.arrays import Floats
from ..tables.problems import InputError
from ..tables.schema import squeeze
from . import tags as tagged
from .map_files import CUT_OFF, MapFile, check_system, features, in_degrees, open_map, require, unwrapped, xml_root
from .polyline import Point

MOST_POINTS = 5_000_000
THIN_OUT = "cut out a smaller area with `osmium extract`, or keep the main roads with `osmium tags-filter`"
_SAME_PLACE_DECIMALS = 7
"""About a centimetre, and OpenStreetMap's own precision."""


class Line(NamedTuple):
    """A one-way line runs as drawn. Lines meet where they have one of ``nodes`` in common; there is one a point."""

    id: str
    points: list[Point]
    nodes: list[Hashable]
    speed_kmh: float
    oneway: bool
    kind: str
    street: str
    structure: str


class Marker(NamedTuple):
    """A bridge or a tunnel given as a point, perhaps with the ids of the ``lines`` that it carries."""

    where: str
    point: Point
    kind: str
    name: str
    lines: tuple[str, ...]


@dataclass
class RoadMap:
    """Longitudes are kept near ``meridian``. ``dropped`` counts by reason, and ``assumed_speeds`` by class."""

    name: str
    meridian: float
    lines: list[Line] = field(default_factory=list)
    markers: list[Marker] = field(default_factory=list)
    dropped: Counter[str] = field(default_factory=Counter)
    assumed_speeds: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    point_count: int = 0

    def admits(self, tags: tagged.Tags) -> bool:
        if reason := tagged.why_not_drivable(tags):
            self.dropped[reason] += 1
        return not reason

    def placed(self, points: Floats) -> list[Point]:
        points[:, 1] = unwrapped(points[:, 1], self.meridian)
        return [(lat, lon) for lat, lon in points.round(_SAME_PLACE_DECIMALS).tolist()]

    def add(self, id: str, points: list[Point], nodes: Sequence[Hashable], tags: tagged.Tags) -> None:
        if len(points) < 2:
            self.dropped["a line with no length"] += 1
            return
        self.point_count += len(points)
        if self.point_count > MOST_POINTS:
            raise InputError(f"{self.name}: its roads have more than the limit of {MOST_POINTS:,} points; {THIN_OUT}")
        if (speed := tagged.stated_speed_kmh(tags)) is None:
            grade = tagged.road_class(tags) if tagged.road_class(tags) in tagged.CLASS_SPEED_KMH else "no known class"
            speed = tagged.CLASS_SPEED_KMH.get(grade, tagged.UNKNOWN_SPEED_KMH)
            self.assumed_speeds[grade] += 1
        way, kind = tagged.direction(tags), tagged.kind_of(tags)
        course = points[:: way or 1], list(nodes)[:: way or 1]
        structure = tagged.structure_name(tags) if kind != "road" else ""
        self.lines.append(Line(id, *course, speed, bool(way), kind, tagged.street_name(tags), structure))


def read_road_map(path: Path, meridian: float) -> RoadMap:
    file = open_map(path)
    readers = {"geojson": _read_geojson, "osm": _read_osm, "pbf": _read_osm, "graphml": _read_graphml}
    if file.format not in readers:
        advice = "use import-hazard" if file.format == "shakemap" else "convert it, as with `ogr2ogr -f GeoJSON`"
        raise InputError(f"{file.name}: is not GeoJSON, OpenStreetMap (.pbf, .osm, .osm.bz2) or GraphML; {advice}")
    found = RoadMap(file.name, meridian)
    readers[file.format](file, found)
    if not found.lines:
        reasons = "".join(f" ({count:,} dropped: {reason})" for reason, count in found.dropped.most_common(3))
        raise InputError(f"{file.name}: has no drivable roads{reasons}; give a map with roads as lines, or, {CUT_OFF}")
    return found


def _read_geojson(file: MapFile, found: RoadMap) -> None:
    has_directions = False
    for where, id, geometry, tags in features(file):
        shape, coordinates = geometry.get("type"), geometry.get("coordinates")
        has_directions |= "oneway" in tags
        if shape == "Point" and (kind := tagged.kind_of(tags)) != "road":
            (point,) = found.placed(in_degrees(where, [coordinates]))
            carried = tuple(re.findall(r"[^\s,;\[\]']+", tagged.text(tags, "roadid")))
            found.markers.append(Marker(where, point, kind, tagged.structure_name(tags), carried))
        elif shape not in ("LineString", "MultiLineString"):
            found.dropped["neither a line nor a bridge"] += 1
        elif found.admits(tags):
            for part in coordinates if shape == "MultiLineString" and isinstance(coordinates, list) else [coordinates]:
                points = [point for point, _ in itertools.groupby(found.placed(in_degrees(where, part)))]
                found.add(id, points, points, tags)
    _keep_levels_apart(found.lines)
    if not has_directions:
        found.notes.append("The map has no property oneway, so only motorways and roundabouts are one-way.")


def _keep_levels_apart(lines: list[Line]) -> None:
    """A bridge does not meet the road below, though both have a point there, unless a line ends at it."""
    ends = {node for line in lines for node in (line.nodes[0], line.nodes[-1])}
    for line in (line for line in lines if line.kind != "road"):
        line.nodes[:] = [node if node in ends else (node, line.kind) for node in line.nodes]


def _read_osm(file: MapFile, found: RoadMap) -> None:
    require("osmium")
    import osmium

    # Nodes are read in a pass of their own, since the Overpass service may list them after the ways.
    source, clipped = osmium.io.FileBuffer(file.data, file.format), 0
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    try:
        with osmium.io.Reader(source, osmium.osm.NODE) as nodes:
            osmium.apply(nodes, locations)
        ways = osmium.FileProcessor(source, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))
        for way in ways.with_filter(locations):
            tags = {squeeze(key): value for key, value in way.tags}
            if not found.admits(tags):
                continue
            clipped += not all(node.location.valid() for node in way.nodes)
            for is_known, run in itertools.groupby(way.nodes, lambda node: node.location.valid()):
                if is_known:
                    ids, places = zip(*((node.ref, (node.lon, node.lat)) for node in run), strict=True)
                    found.add(str(way.id), found.placed(in_degrees(file.name, places)), ids, tags)
    except InputError:
        raise
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"{file.name}: cannot be read as OpenStreetMap ({error}); {CUT_OFF}") from None
    advice = "export the ways with all their nodes, and pass an editor's new nodes through `osmium renumber`"
    if clipped and not found.lines:
        raise InputError(f"{file.name}: lacks the nodes of its roads; {advice}")
    if clipped:
        found.notes.append(f"Nodes are missing from {clipped:,} of the ways, which have gaps there; {advice}.")


def _read_graphml(file: MapFile, found: RoadMap) -> None:
    root = xml_root(file)
    names = {key.get("id"): squeeze(key.get("attr.name", "")) for key in root.iterfind("{*}key")}

    def data(element: Any) -> dict[str, str]:
        return {names.get(each.get("key"), ""): each.text or "" for each in element.iterfind("{*}data")}

    for graph in root.iterfind("{*}graph"):
        check_system(f"{file.name} (GraphML)", data(graph).get("crs", "epsg:4326"))
        places = {node.get("id"): (data(node).get("x"), data(node).get("y")) for node in graph.iterfind("{*}node")}
        for edge in graph.iterfind("{*}edge"):
            tags = {name: _one_value(name, value) for name, value in data(edge).items()}
            start, end = edge.get("source", ""), edge.get("target", "")
            if graph.get("edgedefault") != "undirected":
                tags["oneway"] = "yes"  # a two-way street is two edges, which become one road again
            elif tags.get("from") == end:
                start, end = end, start
            if found.admits(tags):
                where = f"{file.name}, edge from {start} to {end}"
                ends = found.placed(in_degrees(where, [places.get(start), places.get(end)]))
                course = [pair.split() for pair in re.findall(r"[-\d][^,()]*", tags.get("geometry", ""))]
                points = found.placed(in_degrees(where, course)) or ends
                points = points[::-1] if points[0] == ends[1] != ends[0] else points
                between = [(frozenset((start, end)), point) for point in points[1:-1]]
                found.add(f"{start} {end}", points, [start, *between, end], tags)
    if any(line.kind != "road" for line in found.lines):
        found.notes.append("GraphML does not say where on an edge a bridge or tunnel lies, so the whole edge counts.")


def _one_value(name: str, value: str) -> str:
    """OSMnx lists the values of the ways that it merged. The slowest or most restrictive one stands for the edge."""
    try:
        values = sorted(map(str, ast.literal_eval(value))) if value.startswith("[") else []
    except (ValueError, SyntaxError, TypeError):
        return value
    if not values or name == "maxspeed":
        return value
    if name == "highway":
        return min(values, key=lambda each: tagged.CLASS_SPEED_KMH.get(each.removesuffix("_link"), 0))
    if name in ("bridge", "tunnel"):
        return max(values, key=lambda each: tagged.kind_of({name: each}) != "road")
    return "no" if "no" in values else values[0]
