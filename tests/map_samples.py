"""Tiny maps near (0, 0), where 0.01° is 1.111949 km either way."""

import csv
import json
import math
import zipfile

import numpy as np

from reliefsim.sim import import_roads
from support import command

STEP_KM = 1.111949
SITES = {"Depot": (0, 0), "Town": (0, 0.03)}


def feature(shape, coordinates, id=None, **properties):
    found = {"type": "Feature", "properties": properties, "geometry": {"type": shape, "coordinates": coordinates}}
    return found if id is None else found | {"id": id}


def line(*points, **properties):
    """Points are (east, north) in steps of 0.01°."""
    return feature("LineString", [[x / 100, y / 100] for x, y in points], **properties)


def box(west, south, east, north, **properties):
    corners = [(west, south), (east, south), (east, north), (west, north), (west, south)]
    return feature("Polygon", [[[x / 100, y / 100] for x, y in corners]], **properties)


def geojson(path, *features, **more):
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features, **more}))
    return path


def crossing(**bridge):
    """From Depot to Town, with a bridge as the middle third."""
    return line((0, 0), (1, 0)), line((1, 0), (2, 0), bridge="yes", name="Mill", **bridge), line((2, 0), (3, 0))


def new_case(folder, sites=SITES, settings="", **tables):
    """100 kits wait in Town for a truck that does 100 km/h."""
    case = folder / "case"
    case.mkdir()
    (case / "case.toml").write_text(f"format = 2\nperiods = 1\nperiod_hours = 24\n{settings}\n")
    tables = {
        "sites": "site,lat,lon\n" + "\n".join(f"{name},{lat},{lon}" for name, (lat, lon) in sites.items()),
        "items": "item,weight_t,volume_m3\nkit,1,1",
        "vehicles": "vehicle,weight_t,volume_m3,speed_kmh,handling_h,fixed_cost,cost_per_h,count\n"
        "truck,100,100,100,0,0,0,1",
        "forecast": "site,supply,demand\n*,0,0",
        "stock": "site,on_hand,backlog\nDepot,100,0\nTown,0,100",
    } | tables
    for name, text in tables.items():
        (case / f"{name}.csv").write_text(text + "\n")
    return case


def table(case, name):
    with (case / f"{name}.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def snapshot(case):
    return {path: path.is_file() and path.read_bytes() for path in case.parent.rglob("*")}


def refusal(verb, file, case, *options):
    """The message of an import that must exit with 2 and change nothing."""
    before = snapshot(case)
    result = command(verb, file, case, *options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert snapshot(case) == before
    return result.stderr


def imported(folder, *features, **case):
    """The case with these features as its roads, and the import's JSON."""
    case = new_case(folder, **case)
    return case, import_roads(geojson(folder / "map.geojson", *features), case).to_dict()


def streets(case):
    return [road for road in table(case, "roads") if not road["road"].endswith(" access")]


def drive_km(case, closed=(), start="Depot", end="Town"):
    """The shortest way by the table of roads, without those whose name starts with one of ``closed``."""
    roads = [road for road in table(case, "roads") if not road["road"].startswith(tuple(closed))]
    arcs = [(road["from"], road["to"], float(road["km"])) for road in roads]
    arcs += [(road["to"], road["from"], float(road["km"])) for road in roads if road["oneway"] == "no"]
    best = {start: 0.0}
    for _ in arcs:
        for one, other, km in arcs:
            best[other] = min(best.get(other, math.inf), best.get(one, math.inf) + km)
    return best.get(end, math.inf)


def in_mercator(points):
    """Web Mercator (EPSG:3857) by its formula, from rows of (lon, lat)."""
    lon, lat = np.radians(np.asarray(points, dtype=float)).T
    return 6378137 * np.column_stack([lon, np.arcsinh(np.tan(lat))])


def gis_file(path, *features, crs="EPSG:4326", layer=None):
    """A Shapefile or a layer of a GeoPackage, by the ending; every attribute is text."""
    import pyogrio
    import shapely

    shapes = np.array([shapely.geometry.shape(each["geometry"]) for each in features])
    shapes = shapely.transform(shapes, in_mercator) if crs == "EPSG:3857" else shapes
    fields = list(dict.fromkeys(name for each in features for name in each["properties"]))
    columns = [np.array([each["properties"].get(name) for each in features], dtype=object) for name in fields]
    kind = features[0]["geometry"]["type"]
    pyogrio.raw.write(path, shapely.to_wkb(shapes), columns, fields, layer=layer, crs=crs, geometry_type=kind)
    return path


def zipped(path, *files, folder=""):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, folder + file.name)
    return path


FORK = {
    "roads": "road,from,to,km\nSouth,Depot,Low,2\nSouth End,Low,Town,2\nNorth,Depot,High,2\nNorth End,High,Town,2",
    "junctions": "junction,lon,lat\nLow,0.015,-0.01\nHigh,0.015,0.01",
}
"""Two ways from Depot to Town. The road South crosses the box ``ON_SOUTH``, and North ``ON_NORTH``."""
ON_SOUTH, ON_NORTH = (0.6, -0.7, 0.9, -0.3), (0.6, 0.3, 0.9, 0.7)


def exposed(result):
    """By road that may be damaged, the hazard's value there."""
    return {each["road"]: each["value"] for each in result.to_dict()["roads"]}
