"""From a road map and a case's sites to the tables ``roads`` and ``junctions``."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..tables import limits
from ..tables.problems import InputError
from ..tables.schema import Table
from .attaching import with_markers
from .coordinates import unwrapped
from .overlays import without_overlays
from .polyline import Point
from .road_formats import read_road_map
from .road_maps import THIN_OUT, RoadMap
from .road_names import access_name, code, named_roads, shape_of, street_in, unique, with_structures
from .segments import Segment, length_km, meeting, merged, split, without_repeats
from .site_entries import arcs_of, join_sites

ACCESS_SPEED_KMH = 20.0
"""Our own assumption, for the way from a site to its road."""
LEAST_KM = 0.001

Records = list[dict[str, Any]]


@dataclass(frozen=True)
class RoadTables:
    """``sites`` says where each was joined, and whether it can reach the rest and be reached."""

    roads: Records
    junctions: Records
    sites: Records
    pieces: int
    road_map: RoadMap


def road_tables(
    path: Path, sites: Mapping[str, Point], detour_factor: float, layer: str | None, before: Table
) -> RoadTables:
    """``before`` is the table of roads that these replace."""
    meridian = next(iter(sites.values()))[1]
    sites = {site: (lat, float(unwrapped(lon, meridian))) for site, (lat, lon) in sites.items()}
    road_map = read_road_map(path, meridian, layer)
    segments = without_overlays(without_repeats(split(road_map.lines)), road_map)
    segments = with_structures(with_markers(segments, road_map))
    segments, entries = join_sites(segments, sites, road_map)
    places = {node: s.points[at] for s in segments for node, at in ((s.start, 0), (s.end, -1))}
    roads = merged([segment for segment in segments if not segment.is_closed], set(entries.values()))
    _note_what_vanished(road_map, segments, roads)

    nodes = sorted({*entries.values(), *meeting(roads)}, key=lambda node: (places[node], str(node)))
    _check_limits(road_map.name, len(roads) + len(sites), len(nodes), len(sites))
    taken = {site.casefold() for site in sites}
    names = {node: unique(f"J{code([places[node]])}", taken) for node in nodes}
    roads = sorted((_one_way_round(road) for road in roads), key=lambda road: road.points)
    roads = [replace(road, start=names[road.start], end=names[road.end]) for road in roads]
    access = [_access(site, sites[site], names[entries[site]], places[entries[site]], detour_factor) for site in sites]

    pieces, cut_off = _connections([*access, *roads], list(sites))
    rows = [_row(road, *own) for road, own in zip([*access, *roads], named_roads(access, roads, before), strict=True)]
    return RoadTables(
        roads=_with_streets(rows, [*access, *roads]),
        junctions=[{"junction": names[node], **_place(places[node])} for node in nodes],
        sites=[
            {"site": site, "junction": way.end, "km_to_road": round(length_km(way.points), 3)}
            | {"cut_off": cut_off[site]}
            for site, way in zip(sites, access, strict=True)
        ],
        pieces=pieces,
        road_map=road_map,
    )


def _one_way_round(road: Segment) -> Segment:
    """A two-way road is written from its southern end, however it was drawn."""
    return road if road.oneway or road.points[0] <= road.points[-1] else road.reversed()


def _access(site: str, place: Point, junction: str, entry: Point, detour_factor: float) -> Segment:
    km, name = length_km((place, entry)) * detour_factor, access_name(site)
    return Segment(site, junction, [place, entry], km, km / ACCESS_SPEED_KMH, False, "road", name, "", frozenset())


def _note_what_vanished(road_map: RoadMap, segments: list[Segment], roads: list[Segment]) -> None:
    kept_km = sum(segment.km for segment in segments)
    repeated_km = sum(length_km(line.points) for line in road_map.lines) - kept_km
    if repeated_km > LEAST_KM:
        road_map.notes.append(f"{repeated_km:,.2f} km are drawn twice, or once each way, and are kept once.")
    if (
        looped_km := sum(each.km for each in segments if not each.is_closed) - sum(road.km for road in roads)
    ) > LEAST_KM:
        road_map.notes.append(f"{looped_km:,.2f} km of loops lead only back to their start, and are left out.")


def _check_limits(origin: str, roads: int, junctions: int, sites: int) -> None:
    most_junctions = min(limits.JUNCTIONS, limits.GRID_CELLS // sites)
    for noun, count, most in (("roads", roads, limits.ROADS), ("junctions", junctions, most_junctions)):
        if count > most:
            raise InputError(f"{origin}: gives {count:,} {noun}, and the limit is {most:,}; {THIN_OUT}")


def _connections(roads: list[Segment], sites: list[str]) -> tuple[int, dict[str, str]]:
    """The number of separate pieces, and how each site is cut off from the largest group of sites, if it is."""
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    number = {node: at for at, node in enumerate(meeting(roads))}
    graph = arcs_of(roads, number)
    _, group = connected_components(graph, connection="strong")
    site_counts, sizes = Counter(group[number[site]] for site in sites), np.bincount(group)
    hub = max((number[site] for site in sites), key=lambda node: (site_counts[group[node]], sizes[group[node]]))
    reached, reaching = (set(breadth_first_order(way, hub, return_predecessors=False)) for way in (graph, graph.T))
    words = {(True, True): "", (True, False): "no way out", (False, True): "no way in", (False, False): "no way"}
    pieces, _ = connected_components(graph, directed=False)
    return int(pieces), {site: words[number[site] in reached, number[site] in reaching] for site in sites}


def _row(road: Segment, label: str, structure: str) -> dict[str, Any]:
    return {
        "road": label,
        "from": road.start,
        "to": road.end,
        "km": max(round(road.km, 5), LEAST_KM),
        "hours": round(road.hours, 7),
        "oneway": "yes" if road.oneway else "no",
        "kind": road.kind,
        "structure": structure,
        "shape": shape_of(road.points),
    }


def _with_streets(rows: Records, roads: list[Segment]) -> Records:
    """The column ``street`` is there only if a name that was kept does not say what the map does."""
    untold = [
        road.street if not road.structure and street_in(row["road"]) == "" and road.street not in row["road"] else ""
        for row, road in zip(rows, roads, strict=True)
    ]
    return [row | {"street": street} for row, street in zip(rows, untold, strict=True)] if any(untold) else rows


def _place(point: Point) -> dict[str, float]:
    return {"lat": round(point[0], 7), "lon": round(float(unwrapped(point[1], 0)), 7)}
