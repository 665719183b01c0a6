"""Results for a GIS, read back with pyogrio; the page of a case; and roads in words."""

import json

import pyogrio
import pytest
import shapely

import browser
from map_samples import STEP_KM, imported, line, streets
from reliefsim.scenarios import load_case
from reliefsim.sim import check, critical_roads, plan, replay
from reliefsim.sim.questions.today.plan_features import plan_features
from support import command, rows, waiting

SITES = {"Depot": (0, 0), "Town": (0, 0.03), "Isle": (0.05, 0)}


@pytest.fixture
def case(tmp_path):
    """From Depot by Market Street, a link with no name and Mill bridge to Town. Isle's road joins nothing."""
    roads = [
        line((0, -1), (0, 0), (0, 1), (0, 2), name="Market Street"),
        line((1, 1), (0, 1)),
        line((1, 1), (2, 1), bridge="yes", name="Mill"),
        line((3, 0), (3, 1), (2, 1), name="Hill Street"),
        line((0, 5), (1, 5), name="Isle Road"),
    ]
    damage = "road,state,probability\nMill bridge,slight,0.2\nMill bridge,complete,0.6"
    return imported(tmp_path, *roads, sites=SITES, damage=damage)[0]


def read_back(path):
    facts, _, shapes, columns = pyogrio.raw.read(path)
    assert facts["crs"] == "EPSG:4326"
    found = [dict(zip(facts["fields"], values, strict=True)) for values in zip(*columns, strict=True)]
    return {each["name"]: each | {"shape": shape} for each, shape in zip(found, shapely.from_wkb(shapes), strict=True)}


def exported(*words, folder):
    assert command(*words, "--export", folder / "out" / "map.geojson").exit_code == 0
    return read_back(folder / "out" / "map.geojson")


def link(case):
    return next(road["road"] for road in streets(case) if road["road"].startswith("road "))


def test_check(case, tmp_path):
    found = exported("check", case, folder=tmp_path)
    bridge = found["Mill bridge"]
    assert (bridge["damage_chance"], bridge["closure_chance"], bridge["km"]) == pytest.approx((0.8, 0.6, STEP_KM), 1e-4)
    assert bridge["shape"].equals(shapely.LineString([(0.01, 0.01), (0.02, 0.01)]))
    assert found["Town"]["shape"] == shapely.Point(0.03, 0) and len(found) == 3 + len(load_case(case).network.km)
    assert {name.split()[0]: each["cut_off"] for name, each in found.items() if each["cut_off"]} == {
        "Isle": "always",
        "Depot": "likely at first",
        "Town": "likely at first",
        "Hill": "likely at first",
    }


def test_plan(case, tmp_path):
    found = exported("plan", case, folder=tmp_path)
    convoy = found["convoy 1"]
    assert convoy["shape"].equals(shapely.LineString([(0, 0), (0, 0.01), (0.03, 0.01), (0.03, 0)]))
    assert convoy["shape"].coords[0] == (0, 0) and convoy["shape"].length == pytest.approx(0.05)
    assert (convoy["stops"], convoy["cargo"], found["Town"]["receives"]) == ("Depot > Town", "100 kit", 100)


def test_a_plans_repairs(case, tmp_path):
    plan(load_case(case), state={"damage": rows("road state", ("Mill bridge", "complete"))}).export(
        tmp_path / "a.geojson"
    )
    kinds = [each["properties"]["feature"] for each in json.loads((tmp_path / "a.geojson").read_text())["features"]]
    assert kinds == ["closed road", "repair", "site", "site", "site"]
    assert read_back(tmp_path / "a.geojson")["Mill bridge"]["order"] == 1


def test_a_flight_is_drawn_from_stop_to_stop(case):
    made = plan(load_case(case))
    (transport,) = made.to_dict()["transport"]
    transport["convoys"][0]["roads"] = []
    transport["convoys"][0]["stops"].append({"site": "Isle", "load": {}, "unload": {}})
    first = next(plan_features(made.likeliest.roads.seen, transport))
    assert first["geometry"]["coordinates"] == [[0, 0], [0.03, 0], [0, 0.05]]


def test_critical_roads(case, tmp_path):
    """Sound, the drive takes 5 steps at 30 km/h; and 2 m of access, as no road is shorter than a metre."""
    sound = "--set", "damage_scale=0", "--runs", 1, "--workers", 1
    found = exported("critical-roads", case, "--road", link(case), *sound, folder=tmp_path)[link(case)]
    assert found["added_if_closed"] == pytest.approx(100 * (24 - 5 * STEP_KM / 30), abs=0.01)
    assert found["added_rank"] == 1 and found["description"].endswith("(between Market Street and Mill bridge)")


def test_no_finding_sheet_or_map_has_a_code_alone(case, tmp_path):
    loaded = load_case(case).replace(damage=rows("road state probability", (link(case), "complete", 1)))
    words, state = (
        f"{link(case)} (between Market Street and Mill bridge)",
        {"damage": rows("road state", (link(case), "complete"))},
    )
    results = check(loaded), critical_roads(loaded, runs=2, workers=1), plan(loaded, state=state), replay(loaded)
    for result in results:
        page = result.report(tmp_path / "page.html").read_text()
        shown = " ".join(str(block) for block in result.blocks())
        assert words in page and shown.count(link(case)) == shown.count(words)
    assert "Market Street\\nMill bridge\\nHill Street" in str(plan(load_case(case)).blocks()[1].rows)


def test_geojson_needs_coordinates_and_a_map(tmp_path):
    for words, cause in (
        (("check", "three-towns"), "give each site a lat"),
        (("compare", "yushu"), "is for check, plan"),
    ):
        result = command(*words, "--export", tmp_path / "a.geojson")
        assert result.exit_code == 2 and cause in result.stderr and not list(tmp_path.iterdir())


def test_a_garage_that_reaches_no_donor_is_cut_off(tmp_path):
    roads = rows("from to km oneway", ("Depot", "Town", 5, False), ("Depot", "Garage", 5, True))
    made = waiting({"Depot": 1}, {"Town": 1}, roads, bases=rows("site vehicle count", ("Garage", "truck", 1)))
    assert "Cut off: Depot, Town and Garage." in check(made).report(tmp_path / "a.html").read_text()


@pytest.mark.skipif(not (browser.CHROMIUM and browser.DRIVER), reason="needs Chromium and its driver")
def test_the_page_of_a_case(case, tmp_path):
    assert command("check", case, "--html", tmp_path / "case.html").exit_code == 0
    with browser.started() as window:
        window.open(tmp_path / "case.html")
        assert window.run("return all('[data-ring]').map((ring) => ring.dataset.ring)") == ["0", "1", "2"]
        assert window.texts(".finding li")[2] == "Cut off: Isle; 2 roads (1.11 km)."
        assert {"likely to be closed at first", "cut off", "site that is cut off"} <= {*window.texts(".key li")}
        assert window.texts(".pin") == ["1"] and window.complaints() == []


@pytest.mark.parametrize(("speed", "is_told"), [(1, True), (42, False)])
def test_repairs_that_outlast_the_horizon_are_pointed_out(speed, is_told, case):
    """A destroyed road takes 21 days, or 12 hours at 42 times the speed."""
    damage = rows("road state probability", (link(case), "complete", 1))
    loaded = load_case(case).replace(damage=damage, crews=1, repair_speed=speed)
    finding = critical_roads(loaded, roads=[link(case)], runs=1, workers=1).finding
    assert ("takes 504 h on average, and the horizon has 24 h" in finding) == is_told == ("quickest" in finding)


def test_equal_changes_share_a_rank(case, tmp_path):
    """The link and the bridge lie on the only way."""
    sound = "--set", "damage_scale=0", "--runs", 1, "--workers", 1
    found = exported("critical-roads", case, "--road", link(case), "--road", "Mill bridge", *sound, folder=tmp_path)
    assert found[link(case)]["added_rank"] == found["Mill bridge"]["added_rank"] == 1


def test_another_gis_format_points_to_geojson(case, tmp_path):
    assert ".geojson is for" in " ".join(command("check", case, "--export", tmp_path / "a.gpkg").stderr.split())
