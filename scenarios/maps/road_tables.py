"""From a road map and a case's sites to the tables ``roads`` and ``junctions``."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..parts.damage import HAZUS_FAMILIES
from ..tables import limits
from ..tables.problems import InputError
from .attaching import join_sites, with_markers
from .map_files import unwrapped
from .polyline import Point, encode
from .road_maps import THIN_OUT, RoadMap, read_road_map
from .segments import Segment, length_km, meeting, merged, split, without_repeats
from .tags import plain_name

ACCESS_SPEED_KMH = 20.0
"""Our own assumption, for the way from a site to its road."""
LEAST_KM = 0.001
SHAPE_TOLERANCE_DEGREES = 1e-5
LONGEST_SHAPE = 30_000
"""A spreadsheet's cell holds 32,767 letters."""
_CODE_LETTERS = 6

Records = list[dict[str, Any]]


@dataclass(frozen=True)
class RoadTables:
    """``sites`` says where each was joined, and whether it can reach the rest and be reached."""

    roads: Records
    junctions: Records
    sites: Records
    pieces: int
    road_map: RoadMap


def road_tables(path: Path, sites: Mapping[str, Point], detour_factor: float) -> RoadTables:
    meridian = next(iter(sites.values()))[1]
    sites = {site: (lat, float(unwrapped(lon, meridian))) for site, (lat, lon) in sites.items()}
    road_map = read_road_map(path, meridian)
    segments = _with_structures(with_markers(without_repeats(split(road_map.lines)), road_map))
    segments, entries = join_sites(segments, sites, road_map)
    places = {node: s.points[at] for s in segments for node, at in ((s.start, 0), (s.end, -1))}
    roads = merged(segments, set(entries.values()))
    _note_what_vanished(road_map, segments, roads)

    nodes = sorted({*entries.values(), *meeting(roads)}, key=lambda node: (places[node], str(node)))
    _check_limits(road_map.name, len(roads) + len(sites), len(nodes), len(sites))
    taken = {site.casefold() for site in sites}
    names = {node: _unique(f"J{_code([places[node]])}", taken) for node in nodes}
    roads = sorted((_one_way_round(road) for road in roads), key=lambda road: road.points)
    roads = [replace(road, start=names[road.start], end=names[road.end]) for road in roads]
    access = [_access(site, sites[site], names[entries[site]], places[entries[site]], detour_factor) for site in sites]

    pieces, cut_off = _connections([*access, *roads], list(sites))
    labels = _labels(access, roads)
    return RoadTables(
        roads=[_row(road, label) for road, label in zip([*access, *roads], labels, strict=True)],
        junctions=[{"junction": names[node], **_place(places[node])} for node in nodes],
        sites=[
            {"site": site, "junction": way.end, "km_to_road": round(length_km(way.points), 3)}
            | {"cut_off": cut_off[site]}
            for site, way in zip(sites, access, strict=True)
        ],
        pieces=pieces,
        road_map=road_map,
    )


def _with_structures(segments: list[Segment]) -> list[Segment]:
    """Stretches are one structure if they come from one line or point, or meet where no other road does."""
    from scipy.cluster.hierarchy import DisjointSet

    spans = [segment for segment in segments if segment.kind != "road"]
    by_line: dict[Hashable, list[Segment]] = defaultdict(list)
    for span in spans:
        for line in span.lines:
            by_line[line, span.kind].append(span)
    groups = DisjointSet(spans)
    at_nodes = (met for met in meeting(segments).values() if {each.kind for each in met} == {met[0].kind} != {"road"})
    for together in (*by_line.values(), *at_nodes):
        for one, other in pairwise(together):
            groups.merge(one, other)
    titles = [(_title(group), sorted(p for span in group for p in span.points), group) for group in groups.subsets()]
    uses, names, taken = Counter(title.casefold() for title, _, _ in titles), dict[Segment, str](), set[str]()
    for title, points, group in sorted(titles, key=lambda each: each[:2]):
        is_telling = uses[title.casefold()] == 1 and title not in ("bridge", "tunnel")
        names |= dict.fromkeys(group, _unique(title if is_telling else f"{title} {_code(points[:1])}", taken))
    return [replace(segment, structure=names[segment]) if segment in names else segment for segment in segments]


def _title(spans: Iterable[Segment]) -> str:
    main = max(spans, key=lambda span: (bool(span.structure), span.km, span.structure))
    family = HAZUS_FAMILIES.get(main.kind[:3], main.kind)
    return main.structure if family in main.structure.casefold() else f"{main.structure} {family}".strip()


def _labels(access: list[Segment], roads: list[Segment]) -> list[str]:
    """A road that is a whole structure bears its name."""
    spans = Counter(road.structure for road in roads if road.structure)
    taken = {name.casefold() for name in spans}
    labels = [_unique(way.street, taken) for way in access]
    for road in roads:
        name = f"{road.structure or road.street or 'road'} {_code(road.points)}"
        labels.append(road.structure if spans[road.structure] == 1 else _unique(name, taken))
    return labels


def _code(points: list[Point]) -> str:
    """Names follow from the place, not from a count, so that a new import does not hand an old name to another road."""
    return hashlib.sha256(_encoded(points).encode()).hexdigest()[:_CODE_LETTERS]


def _unique(name: str, taken: set[str]) -> str:
    found, number = name, 1
    while found.casefold() in taken:
        number += 1
        found = f"{name} ({number})"
    taken.add(found.casefold())
    return found


def _one_way_round(road: Segment) -> Segment:
    """A two-way road is written from its southern end, however it was drawn."""
    return road if road.oneway or road.points[0] <= road.points[-1] else road.reversed()


def access_name(site: str) -> str:
    return f"{plain_name(site)} access"


def _access(site: str, place: Point, junction: str, entry: Point, detour_factor: float) -> Segment:
    km, name = length_km((place, entry)) * detour_factor, access_name(site)
    return Segment(site, junction, [place, entry], km, km / ACCESS_SPEED_KMH, False, "road", name, "", frozenset())


def _note_what_vanished(road_map: RoadMap, segments: list[Segment], roads: list[Segment]) -> None:
    kept_km = sum(segment.km for segment in segments)
    repeated_km = sum(length_km(line.points) for line in road_map.lines) - kept_km
    if repeated_km > LEAST_KM:
        road_map.notes.append(f"{repeated_km:,.2f} km are drawn twice, or once each way, and are kept once.")
    if (looped_km := kept_km - sum(road.km for road in roads)) > LEAST_KM:
        road_map.notes.append(f"{looped_km:,.2f} km of loops lead only back to their start, and are left out.")


def _check_limits(origin: str, roads: int, junctions: int, sites: int) -> None:
    most_junctions = min(limits.JUNCTIONS, limits.GRID_CELLS // sites)
    for noun, count, most in (("roads", roads, limits.ROADS), ("junctions", junctions, most_junctions)):
        if count > most:
            raise InputError(f"{origin}: gives {count:,} {noun}, and the limit is {most:,}; {THIN_OUT}")


def _connections(roads: list[Segment], sites: list[str]) -> tuple[int, dict[str, str]]:
    """The number of separate pieces, and how each site is cut off from the largest group of sites, if it is."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    number = {node: at for at, node in enumerate(meeting(roads))}
    arcs = [(number[road.start], number[road.end]) for road in roads]
    arcs += [(number[road.end], number[road.start]) for road in roads if not road.oneway]
    graph = coo_array((np.ones(len(arcs)), tuple(np.array(arcs, dtype=np.int32).T)), (len(number),) * 2).tocsr()
    _, group = connected_components(graph, connection="strong")
    site_counts, sizes = Counter(group[number[site]] for site in sites), np.bincount(group)
    hub = max((number[site] for site in sites), key=lambda node: (site_counts[group[node]], sizes[group[node]]))
    reached, reaching = (set(breadth_first_order(way, hub, return_predecessors=False)) for way in (graph, graph.T))
    words = {(True, True): "", (True, False): "no way out", (False, True): "no way in", (False, False): "no way"}
    pieces, _ = connected_components(graph, directed=False)
    return int(pieces), {site: words[number[site] in reached, number[site] in reaching] for site in sites}


def _row(road: Segment, label: str) -> dict[str, Any]:
    return {
        "road": label,
        "from": road.start,
        "to": road.end,
        "km": max(round(road.km, 5), LEAST_KM),
        "hours": round(road.hours, 7),
        "oneway": "yes" if road.oneway else "no",
        "kind": road.kind,
        "structure": road.structure,
        "shape": _shape(road.points),
    }


def _place(point: Point) -> dict[str, float]:
    return {"lat": round(point[0], 7), "lon": round(float(unwrapped(point[1], 0)), 7)}


def _encoded(points: Iterable[Point]) -> str:
    return encode((lat, lon if abs(lon) <= 180 else float(unwrapped(lon, 0))) for lat, lon in points)


def _shape(points: list[Point]) -> str:
    """The whole course, simplified only if a cell could not hold it."""
    import shapely

    text, tolerance = _encoded(points), SHAPE_TOLERANCE_DEGREES
    while len(text) > LONGEST_SHAPE:
        text = _encoded(shapely.LineString(points).simplify(tolerance).coords)
        tolerance *= 2
    return text
