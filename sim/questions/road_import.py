"""A road map written into a case."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ...scenarios.maps.case_files import CaseFiles
from ...scenarios.maps.coordinates import require
from ...scenarios.maps.fragility import family_of
from ...scenarios.maps.road_tables import ACCESS_SPEED_KMH, RoadTables, road_tables
from ...scenarios.maps.vocabularies import CLASS_SPEED_KMH, UNKNOWN_SPEED_KMH
from ...scenarios.reading.sources import user_path
from ..presenting.numbers import counted, listed, percent
from ..presenting.printable import Block, Sheet
from .importing import MOST_LISTED, Import

if TYPE_CHECKING:
    import pandas as pd

FAR_KM = 1.0
MOSTLY = 0.5
_CUT_OFF = {
    "no way": "no road joins the other sites to",
    "no way in": "one-way roads leave no way from the other sites to",
    "no way out": "one-way roads leave no way to the other sites from",
}


def import_roads(
    road_map: str | os.PathLike[str], case: str | os.PathLike[str], replace: bool = False, layer: str | None = None
) -> RoadImport:
    """Write the tables ``roads`` and ``junctions`` into a case's folder or workbook, from a map.

    The map is GeoJSON, a Shapefile, a GeoPackage, OpenStreetMap or OSMnx GraphML; ``layer`` chooses where it has
    several. Bad input raises an InputError, and leaves the case untouched.
    """
    require("shapely")
    files = CaseFiles(case)
    files.check_room(("roads", "junctions"), replace)
    made = road_tables(user_path(road_map), files.sites(), files.settings.detour_factor, layer, files.roads_before())
    tables = {"roads": made.roads, "junctions": made.junctions}
    written = files.write({name: [[*rows[0]], *([*row.values()] for row in rows)] for name, rows in tables.items()})
    warnings = [*_of_the_map(made), *_warnings(made, files.naming_roads()), *written.warnings]
    return RoadImport(files.path, written.backup, warnings, files.remaining_problems(), made)


def _of_the_map(made: RoadTables) -> list[str]:
    """What the map says of its roads' state, what was not understood, and what is absurd."""
    source, found = made.road_map, list(made.road_map.doubts)
    if source.closed:
        found.append(
            f"left out, as the map marks them as destroyed or impassable: {_some(list(dict.fromkeys(source.closed)))}; "
            "to have one repaired, take its mark off the map, and give it a row in damage"
        )
    if source.damaged:
        some = _some(list(dict.fromkeys(source.damaged)))
        found.append(f"kept open, though the map marks them as damaged: {some}; give them rows in damage")
    if source.unknown_classes:
        some = _some([f"{name} ({counted(count, 'line')})" for name, count in source.unknown_classes.most_common()])
        found.append(f"kept as roads, though their class is unknown: {some}; remove any that trucks cannot use")
    km = sum(road["km"] for road in made.roads[len(made.sites) :])
    if (raised := sum(road["km"] for road in made.roads if road["structure"])) > MOSTLY * km:
        found.append(
            f"{percent(raised / km)} of the roads' length is bridge or tunnel, which no flood closes; check what the "
            "map's fields bridge and tunnel hold for a plain road"
        )
    if made.pieces > max(MOSTLY * len(source.lines), MOST_LISTED):
        found.append(
            f"the {len(source.lines):,} lines fall into {made.pieces:,} pieces, as few of them share a point; snap "
            "their ends together in a GIS, and split them where they cross"
        )
    return found


def _warnings(made: RoadTables, stale: list[str]) -> list[str]:
    found = []
    if far := [f"{each['site']} ({each['km_to_road']:,.1f} km)" for each in made.sites if each["km_to_road"] > FAR_KM]:
        found.append(
            f"far from any road: {_some(far)}; check the coordinates, or correct the access road, which is taken as "
            f"driven at {ACCESS_SPEED_KMH:g} km/h"
        )
    for how, words in _CUT_OFF.items():
        if sites := [each["site"] for each in made.sites if each["cut_off"] == how]:
            found.append(f"{words} {_some(sites)}; add the missing link to roads, or import a wider map")
    if stale:
        found.append(
            f"the roads named in {listed(stale)} are those from before this import, and were left as they are; "
            "correct the names, or write damage anew with import-hazard --replace"
        )
    return found


def _some(names: list[str]) -> str:
    return listed(names[:MOST_LISTED] + [f"{len(names) - MOST_LISTED:,} more"] * (len(names) > MOST_LISTED))


@dataclass(frozen=True, eq=False, repr=False)
class RoadImport(Import):
    made: RoadTables

    def to_dict(self) -> dict[str, Any]:
        made, source = self.made, self.made.road_map
        structures = {road["structure"]: family_of(road["kind"]) for road in made.roads if road["structure"]}
        return {
            "lines": len(source.lines),
            "roads": len(made.roads),
            "junctions": len(made.junctions),
            "km": round(sum(road["km"] for road in made.roads), 3),
            "access_km": round(sum(road["km"] for road in made.roads[: len(made.sites)]), 3),
            "structure_roads": sum(bool(road["structure"]) for road in made.roads),
            "structure_km": round(sum(road["km"] for road in made.roads if road["structure"]), 3),
            "oneway": sum(road["oneway"] == "yes" for road in made.roads),
            "bridges": sum(family == "bridge" for family in structures.values()),
            "tunnels": sum(family == "tunnel" for family in structures.values()),
            "pieces": made.pieces,
            "dropped": dict(source.dropped.most_common()),
            "assumed_speeds": [
                {"class": grade, "speed_kmh": CLASS_SPEED_KMH.get(grade, UNKNOWN_SPEED_KMH), "lines": count}
                for grade, count in source.assumed_speeds.most_common()
            ],
            "sites": [each | {"cut_off": each["cut_off"] or None} for each in made.sites],
            "notes": source.notes,
        } | self.outcome()

    def tables(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        return {name: pd.DataFrame(getattr(self.made, name)) for name in ("roads", "junctions", "sites")}

    def blocks(self) -> list[Block]:
        facts = self.to_dict()
        spans = f" ({counted(facts['structure_roads'], 'road')}, {facts['structure_km']:,.2f} km)"
        summary = (
            f"Wrote {counted(facts['roads'], 'road')} ({facts['km']:,.1f} km; {facts['oneway']:,} one-way) and "
            f"{counted(facts['junctions'], 'junction')} to {self.case}, from {counted(facts['lines'], 'line')}. "
            f"They have {counted(facts['bridges'], 'bridge')} and {counted(facts['tunnels'], 'tunnel')}"
            f"{spans * bool(facts['structure_roads'])}, and hang together in {counted(facts['pieces'], 'piece')}. "
            f"Of their length, {facts['km'] - facts['access_km']:,.2f} km are the map's; the rest joins the sites."
        )
        furthest = sorted(facts["sites"], key=lambda each: -each["km_to_road"])[:MOST_LISTED]
        sheets = [
            Sheet("Dropped", ["reason", "features"], [[why, f"{count:,}"] for why, count in facts["dropped"].items()]),
            Sheet(
                "Speeds assumed where the map has none",
                ["class", "km/h", "lines"],
                [[each["class"], str(each["speed_kmh"]), f"{each['lines']:,}"] for each in facts["assumed_speeds"]],
            ),
            Sheet(
                "Sites, the furthest from a road first",
                ["site", "joined at", "km away"],
                [[each["site"], each["junction"], f"{each['km_to_road']:,.2f}"] for each in furthest],
                labels=2,
            ),
        ]
        closing = "\n".join([*(f"Note: {note}" for note in facts["notes"][:MOST_LISTED]), self.closing()])
        return [summary, *(sheet for sheet in sheets if sheet.rows), closing]
