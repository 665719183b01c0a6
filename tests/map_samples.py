"""Tiny maps near (0, 0), where 0.01° is 1.111949 km either way."""

import csv
import json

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
