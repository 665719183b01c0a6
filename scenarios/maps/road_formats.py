"""Reading a road map, in each of its formats."""

import itertools
import re
from collections.abc import Hashable
from pathlib import Path
from typing import Any

from ..tables.problems import InputError
from . import tags as tagged
from .attributes import text, tidied
from .coordinates import DEGREES, System, require
from .features import LINES, Feature, features
from .layers import FEATURE_FORMATS, Layer, open_layers
from .map_files import CUT_OFF, MapFile, check_remark, xml_root
from .road_maps import Line, Marker, RoadMap
from .vocabularies import IMPASSABLE, KNOWN

_FORMATS = "GeoJSON, a Shapefile, a GeoPackage, OpenStreetMap (.pbf, .osm, .osm.bz2) or GraphML"
_TAIL_BYTES = 4096


def read_road_map(path: Path, meridian: float, layer: str | None = None) -> RoadMap:
    readers = {"osm": _read_osm, "pbf": _read_osm, "graphml": _read_graphml}
    layers = open_layers(path, layer, (*FEATURE_FORMATS, *readers), LINES)
    found = RoadMap(layers[0].file.name, meridian)
    for file in (each.file for each in layers if each.file.format not in FEATURE_FORMATS):
        if file.format not in readers:
            advice = "use import-hazard" if file.format else "convert it, as with `ogr2ogr -f GPKG`"
            raise InputError(f"{file.name}: is not {_FORMATS}; {advice}")
        readers[file.format](file, found)
    if of_features := [each for each in layers if each.file.format in FEATURE_FORMATS]:
        _read_features(of_features, found)
    if all(line.is_closed for line in found.lines):
        reasons = "".join(f" ({count:,} dropped: {reason})" for reason, count in found.dropped.most_common(3))
        raise InputError(f"{found.name}: has no drivable roads{reasons}; give a map with roads as lines, or, {CUT_OFF}")
    return found


def _read_features(layers: list[Layer], found: RoadMap) -> None:
    has_directions = False
    for layer in layers:
        listed = list(features(layer.file, layer.name, found.doubts))
        lines = [each.tags for each in listed if each.geometry.get("type") in LINES]
        found.dialect, fillers = tagged.Dialect.of(lines), tagged.fillers(lines)
        found.notes += [
            f"Most lines have '{value[0]}' as {name}, which is taken as no." for name, value in fillers.items()
        ]
        implied = tagged.implied_by(layer.name) if len(layers) > 1 else {}
        found.notes += [f"Each feature of the layer {layer.name} is taken as a {kind}." for kind in implied]
        for name in (name for name in found.dialect.class_fields if name not in KNOWN.class_fields):
            found.notes.append(f"The field {name} is taken as the class of each line.")
        has_directions |= any("oneway" in each.tags for each in listed)
        for feature in listed:
            denied = {name: ("no",) for name, value in fillers.items() if feature.tags.get(name) == value}
            _add_feature(feature._replace(tags={**implied, **feature.tags, **denied}), found)
    _keep_levels_apart(found.lines)
    if not has_directions:
        found.notes.append("The map has no property oneway, so only motorways and roundabouts are one-way.")


def _add_feature(feature: Feature, found: RoadMap) -> None:
    where, id, geometry, tags, system, _ = feature
    shape, coordinates = geometry.get("type"), geometry.get("coordinates")
    if shape == "Point" and (kind := tagged.kind_of(tags)) != "road":
        (point,) = found.placed(system.in_degrees(where, [coordinates]))
        carried = tuple(re.findall(r"[^\s,;\[\]']+", " ".join(tags.get("roadid", ()))))
        name, mark = tagged.structure_name(tags), tagged.marks_of(tags, has_class=True).get(IMPASSABLE)
        found.markers.append(Marker(where, point, kind, name, carried, bool(mark)))
        found.closed += [f"{name or where} ({mark})"] if mark else []
    elif shape not in LINES:
        found.dropped["neither a line nor a bridge"] += 1
    elif verdict := found.admits(tags):
        is_multiple = shape == "MultiLineString" and isinstance(coordinates, list | tuple)
        parts: Any = coordinates if is_multiple else [coordinates]
        for part in parts:
            points = [point for point, _ in itertools.groupby(found.placed(system.in_degrees(where, part)))]
            found.add(id or where, points, points, tags, verdict)


def _keep_levels_apart(lines: list[Line]) -> None:
    """A bridge does not meet the road below, though both have a point there, unless a line ends at it."""
    ends = {node for line in lines for node in (line.nodes[0], line.nodes[-1])}
    for line in (line for line in lines if line.kind != "road"):
        line.nodes[:] = [node if node in ends else (node, line.kind) for node in line.nodes]


def _read_osm(file: MapFile, found: RoadMap) -> None:
    require("osmium")
    import osmium

    for remark in re.findall(rb"<remark>(.*?)</remark>", file.data[-_TAIL_BYTES:] + file.data[:_TAIL_BYTES], re.DOTALL):
        check_remark(file.name, remark.decode(errors="replace"))
    # Nodes are read in a pass of their own, since the Overpass service may list them after the ways.
    source, clipped = osmium.io.FileBuffer(file.data, file.format), 0
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    try:
        with osmium.io.Reader(source, osmium.osm.NODE) as nodes:
            osmium.apply(nodes, locations)
        ways = osmium.FileProcessor(source, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))
        for way in ways.with_filter(locations):
            tags = tidied(dict(way.tags))
            if not (verdict := found.admits(tags)):
                continue
            clipped += not all(node.location.valid() for node in way.nodes)
            for is_known, run in itertools.groupby(way.nodes, lambda node: node.location.valid()):
                if is_known:
                    ids, places = zip(*((_node_id(node), (node.lon, node.lat)) for node in run), strict=True)
                    found.add(str(way.id), found.placed(DEGREES.in_degrees(file.name, places)), ids, tags, verdict)
    except InputError:
        raise
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"{file.name}: cannot be read as OpenStreetMap ({error}); {CUT_OFF}") from None
    advice = "export the ways with all their nodes, and pass an editor's new nodes through `osmium renumber`"
    if clipped and not found.lines:
        raise InputError(f"{file.name}: lacks the nodes of its roads; {advice}")
    if clipped:
        found.notes.append(f"Nodes are missing from {clipped:,} of the ways, which have gaps there; {advice}.")


def _node_id(node: Any) -> Hashable:
    """A road across the 180th meridian ends there, and goes on from another node in the same place."""
    return (node.lat, 180) if abs(node.lon) == 180 else int(node.ref)


def _read_graphml(file: MapFile, found: RoadMap) -> None:
    root = xml_root(file.name, file.data)
    names = {key.get("id"): key.get("attr.name", "") for key in root.iterfind("{*}key")}

    def data(element: Any) -> dict[str, str]:
        return {names.get(each.get("key"), ""): each.text or "" for each in element.iterfind("{*}data")}

    for graph in root.iterfind("{*}graph"):
        system = System(file.name, data(graph).get("crs", ""), "save the graph before project_graph")
        places = {node.get("id"): (data(node).get("x"), data(node).get("y")) for node in graph.iterfind("{*}node")}
        edges = {edge: tidied(data(edge)) for edge in graph.iterfind("{*}edge")}
        found.dialect = tagged.Dialect.of(edges.values())
        for edge, tags in edges.items():
            start, end = edge.get("source", ""), edge.get("target", "")
            if graph.get("edgedefault") != "undirected":
                tags["oneway"] = ("yes",)  # a two-way street is two edges, which become one road again
            elif text(tags, "from") == end:
                start, end = end, start
            if verdict := found.admits(tags):
                where = f"{file.name}, edge from {start} to {end}"
                ends = found.placed(system.in_degrees(where, [places.get(start), places.get(end)]))
                course = [pair.split() for pair in re.findall(r"[-\d][^,()]*", text(tags, "geometry"))]
                points = found.placed(system.in_degrees(where, course)) or ends
                points = points[::-1] if points[0] == ends[1] != ends[0] else points
                between = [(frozenset((start, end)), point) for point in points[1:-1]]
                found.add(f"{start} {end}", points, [start, *between, end], tags, verdict)
    if any(line.kind != "road" for line in found.lines):
        found.notes.append("GraphML does not say where on an edge a bridge or tunnel lies, so the whole edge counts.")
