"""From the tables ``roads`` and ``junctions`` to a network."""

from collections.abc import Mapping
from typing import cast

import numpy as np

from ..tables import limits
from ..tables.arrays import Flags, Floats, Ints
from ..tables.keys import Names, check_grid_size, declared, values_by_name
from ..tables.problems import InputError, Problems, place
from ..tables.schema import Row, Table
from ..tables.settings import Settings
from .network import Network
from .short_roads import short_roads_note

EARTH_RADIUS_KM = 6371.0


def great_circle_km(one: Floats, other: Floats) -> Floats:
    """The distance between (lat, lon) points in degrees."""
    one, other = np.radians(one), np.radians(other)
    half = np.sin((one - other) / 2) ** 2
    chord = half[..., 0] + np.cos(one[..., 0]) * np.cos(other[..., 0]) * half[..., 1]
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(chord, 1.0))))


def build_network(
    tables: Mapping[str, Table], sites: Names, coordinates: Floats, settings: Settings, problems: Problems
) -> Network:
    """Without the table ``roads``, or without lengths and times in it, lengths are estimated from coordinates."""
    table, remembered = tables.get("roads"), ("network", settings.routing)
    if table is not None and remembered in table.resolved:
        return cast(Network, table.resolved[remembered])
    nodes, coordinates = _with_junctions(tables.get("junctions"), sites, coordinates, problems)
    if table is None:
        ends = np.column_stack(np.triu_indices(len(sites), 1))
        rows = [Row(0, {})] * len(ends)
    else:
        ends, rows = _listed_roads(table, nodes, max(limits.ROADS, len(sites) ** 2), problems)
    km, hours, speed = (
        np.array([row.cells.get(c, np.nan) for row in rows], float) for c in ("km", "hours", "speed_kmh")
    )
    is_estimated = len(ends) and not (table and (table.faulty or {"km", "hours"}.intersection(table.columns)))
    if is_estimated:
        km = _estimated_km(table, coordinates[ends], settings, problems)
    elif table is not None and not table.faulty:
        for road in np.flatnonzero(np.isnan(km) & np.isnan(hours)):
            problems.error(place(table.origin, rows[road].number, "km"), "a number is missing; give km or hours")

    def texts(column: str, default: str = "") -> tuple[str, ...]:
        return tuple(row.cells.get(column, default) for row in rows)

    network = Network(
        *(nodes.names, len(sites), coordinates, ends),
        km=np.nan_to_num(km),
        hours=np.nan_to_num(np.fmax(hours, km / speed)),
        oneway=np.array([row.cells.get("oneway", False) for row in rows], dtype=bool),
        kinds=texts("kind", "road"),
        labels=texts("road"),
        structures=texts("structure"),
        shapes=texts("shape"),
        streets=texts("street"),
        chained=settings.routing == "network",
    )
    if table is not None and not table.faulty:
        _note_roads_of_no_length(table, network, (km == 0) & ~(hours > 0), problems)
        if note := short_roads_note(network, great_circle_km(coordinates[ends[:, 0]], coordinates[ends[:, 1]])):
            problems.note(table.origin, note)
    if table is not None and not is_estimated and not problems.errors:
        table.resolved[remembered] = network
    return network


def _note_roads_of_no_length(table: Table, network: Network, has_none: Flags, problems: Problems) -> None:
    """People write 0 for no road, above all in a matrix."""
    roads = np.flatnonzero(has_none & (network.ends < network.site_count).all(axis=1))
    if len(roads):
        others = f" and {len(roads) - 1:,} more" * (len(roads) > 1)
        advice = "if 0 means that there is no road, leave a matrix's cell empty, or remove a list's row"
        problems.note(
            table.origin, f"0 km is a road that takes no time, for {network.names[roads[0]]}{others}; {advice}"
        )


def _with_junctions(table: Table | None, sites: Names, coordinates: Floats, problems: Problems) -> tuple[Names, Floats]:
    if table is None or not table.rows:
        return sites, coordinates
    junctions = declared(table, "junction", limits.JUNCTIONS, problems)
    check_grid_size(table.origin, sites=len(sites), junctions=len(junctions))
    taken = set(sites.names)
    for row in (row for row in table.rows if row.cells.get("junction") in taken):
        problems.error(
            place(table.origin, row.number, "junction"), f"{row.cells['junction']} is a site too; remove or rename one"
        )
    places = np.concatenate([coordinates, values_by_name(table, junctions, "lat", "lon")])
    return Names("site or junction", (*sites.names, *junctions.names), sites.complete), places


def _estimated_km(table: Table | None, ends: Floats, settings: Settings, problems: Problems) -> Floats:
    km = great_circle_km(ends[:, 0], ends[:, 1]) * settings.detour_factor
    where, lack = (table.origin, "the column km") if table else ("roads", "the table")
    if np.isnan(km).any():
        problems.error(where, f"{lack} is missing; add it, or give every site a lat and a lon")
    else:
        problems.note(where, f"distances are estimated, as {settings.detour_factor:g} × the straight line")
    return km


def _listed_roads(table: Table, nodes: Names, most: int, problems: Problems) -> tuple[Ints, list[Row]]:
    """Each road once: a two-way road with no name may be listed from both ends."""
    if len(table.rows) > most:
        raise InputError(*problems.errors, f"{table.origin}: has {len(table.rows):,} roads, and the limit is {most:,}")
    roads: dict[tuple[int, int, str], Row] = {}
    named: dict[str, int] = {}
    for row in table.rows:
        origin, end = (nodes.locate(table, row, column, problems) for column in ("from", "to"))
        if not (isinstance(origin, int) and isinstance(end, int)):
            continue
        name = row.cells.get("road", "").casefold()
        where, back = place(table.origin, row.number, "to"), roads.get((end, origin, name))
        if name and named.setdefault(name, row.number) != row.number:
            advice = "give each road a name of its own, and the segments of one bridge a structure"
            problems.error(
                place(table.origin, row.number, "road"),
                f"{row.cells['road']} is already in row {named[name]}; {advice}",
            )
        elif origin == end:
            problems.error(where, f"leads from {nodes.names[end]} to itself; correct or remove the row")
        elif (origin, end, name) in roads:
            advice = "remove one, or name each in a column road"
            problems.error(where, f"this road is already in row {roads[origin, end, name].number}; {advice}")
        elif back is None or (back.cells.get("oneway") and row.cells.get("oneway")):
            roads[origin, end, name] = row
        elif any(back.cells.get(column) != row.cells.get(column) for column in {*table.columns} - {"from", "to"}):
            problems.error(where, f"row {back.number} gives this road otherwise; remove one, or mark both oneway")
    return np.array([key[:2] for key in roads], dtype=np.int64).reshape(-1, 2), list(roads.values())
