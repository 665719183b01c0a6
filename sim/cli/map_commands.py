"""Commands that write a map into a case."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ... import sim
from . import options as opt
from .session import command

CasePath = Annotated[str, Argument(metavar="CASE", help="The folder or workbook to write into.")]
Replace = Annotated[bool, Option("--replace", help="Replace tables that the case has, and keep a copy of them.")]
Layer = Annotated[str | None, Option(metavar="NAME", help="The layer or band to read, where the file has several.")]


def import_roads(
    road_map: Annotated[Path, Argument(metavar="MAP", help="Shapefile, GeoPackage, GeoJSON, .pbf, .osm, GraphML.")],
    case: CasePath,
    replace: Replace = False,
    layer: Layer = None,
    as_json: opt.Json = False,
) -> None:
    """Write a map's roads and junctions into a case, and join each site to the nearest road."""
    with command(as_json) as output:
        output.show(sim.import_roads(road_map, case, replace, layer))


def import_hazard(
    hazard_map: Annotated[Path, Argument(metavar="FILE", help="A ShakeMap grid.xml, a GeoTIFF, or polygons.")],
    case: CasePath,
    replace: Replace = False,
    measure: Annotated[str | None, Option(metavar="NAME", help="What the map shows: flood, depth, pga, ...")] = None,
    field: Annotated[str | None, Option(metavar="NAME", help="The polygons' property that holds the value.")] = None,
    units: Annotated[str | None, Option(metavar="UNIT", help="The values' unit: m, cm, ft, g, pctg, ...")] = None,
    layer: Layer = None,
    as_json: opt.Json = False,
) -> None:
    """Write each road's chances of damage into a case, from a ShakeMap or a flood map."""
    with command(as_json) as output:
        output.show(sim.import_hazard(hazard_map, case, replace, measure, field, units, layer))
