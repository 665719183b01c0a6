"""Hazards as polygons: which are wet, in what unit, and across the 180th meridian."""

import pytest

from map_samples import FORK, ON_NORTH, ON_SOUTH, box, exposed, geojson, gis_file, new_case, refusal
from reliefsim.sim import import_hazard


def two_zones(folder, south, north, name="zones.geojson", **options):
    file = geojson(folder / name, box(*ON_SOUTH, **south), box(*ON_NORTH, **north))
    return import_hazard(file, new_case(folder, **FORK), **options)


@pytest.mark.parametrize("is_named", [False, True])
@pytest.mark.parametrize(
    ("field", "wet", "dry"),
    [
        *[("affected", 1, 0), ("FLOODPRONE", "YES", "NO"), ("SFHA_TF", "T", "F"), ("is_wet", True, None)],
        *[("depth", 0.8, 0), ("water_m", "0,2", "nan"), ("max_depth", "0.5 - 1", -9999), ("DN", 255, 0)],
        *[("status", "Flooded", "Not flooded"), ("dry", "no", "yes")],
        *[("class", "Flood", "Non-flood"), ("class", "Flooding", "No water")],
    ],
)
def test_dry_polygons_close_nothing(field, wet, dry, is_named, tmp_path):
    result = two_zones(tmp_path, {field: wet}, {field: dry}, measure="flood", field=field if is_named else None)
    assert list(exposed(result)) == ["South"]


@pytest.mark.parametrize(
    ("field", "one", "other", "is_doubted"),
    [
        ("flood_type", "F", "C", False),
        ("flood_id", 0, 1, False),
        ("hazard", 2, 3, False),
        ("name", "a", None, False),
        ("checked", "yes", "no", True),
    ],
)
def test_other_attributes_dry_nothing(field, one, other, is_doubted, tmp_path):
    result = two_zones(tmp_path, {field: one}, {field: other}, "flood.geojson")
    assert exposed(result) == {"North": 1, "South": 1} and (f"--field {field}" in result.warnings[0]) == is_doubted


def test_flags_that_differ_are_refused(tmp_path):
    zones = box(*ON_SOUTH, flood_2020=1, flood_2021=0), box(*ON_NORTH, flood_2020=0, flood_2021=1)
    said = refusal("import-hazard", geojson(tmp_path / "flood.geojson", *zones), new_case(tmp_path, **FORK))
    assert "flood2020 and flood2021 differ" in said and "--field" in said


@pytest.mark.parametrize(
    ("south", "north", "options", "metres", "note"),
    [
        ({"depth": 80, "units": "cm"}, {"depth": 5, "units": "Centimeters"}, {}, 0.8, None),
        ({"depth_ft": 2}, {"depth_ft": 0.9}, {}, 0.6096, None),
        ({"h_mm": 300}, {"h_mm": 299}, {"measure": "depth", "field": "h_mm"}, 0.3, None),
        ({"depth": "20 - 50 cm"}, {"depth": "< 20 cm"}, {}, 0.5, None),
        ({"depth": "<= 30 cm"}, {"depth": "< 30 cm"}, {}, 0.3, None),
        ({"depth": 80}, {"depth": 5}, {"units": "cm"}, 0.8, None),
        ({"depth": 80, "unit": "m"}, {"depth": 5}, {"units": "cm"}, 0.8, "--units cm overrules"),
        ({"depth": 0.8}, {"depth": None}, {}, 0.8, "taken as metres"),
    ],
)
def test_depths_are_in_metres(south, north, options, metres, note, tmp_path):
    result = two_zones(tmp_path, south, north, **options)
    assert exposed(result) == pytest.approx({"South": metres}) and "under 0.3 m of water" in result.warnings[0]
    assert [note in each for each in result.to_dict()["notes"]] == [True] * bool(note)


@pytest.mark.parametrize(("units", "value"), [("pctg", 50), ("%g", 50), ("m/s²", 4.903325), ("gal", 490.3325)])
def test_accelerations_are_in_g(units, value, tmp_path):
    case = new_case(tmp_path, **FORK, fragility="kind,state,measure,median,beta\nroad,complete,pga,0.3,0")
    file = geojson(tmp_path / "a.geojson", box(*ON_SOUTH, pga=value))
    assert exposed(import_hazard(file, case, units=units)) == pytest.approx({"South": 0.5})


@pytest.mark.parametrize(
    ("properties", "options", "cause"),
    [
        ({"depth": 3, "units": "fathoms"}, (), "the unit 'fathoms' is unknown for depth"),
        ({"depth": 3}, ("--units", "g"), "give one of m, dm, cm"),
        ({}, ("--units", "m"), "--units does not apply to flood"),
        ({"depth": "deep"}, (), "feature 1: its depth is not a number"),
        ({"zone": "AE"}, ("--measure", "flood", "--field", "zone"), "its zone, 'AE', is neither a number nor"),
    ],
)
def test_bad_values(properties, options, cause, tmp_path):
    file = geojson(tmp_path / "a.geojson", box(*ON_SOUTH, **properties))
    assert cause in refusal("import-hazard", file, new_case(tmp_path, **FORK), *options)


def test_an_absurd_depth_is_warned_of(tmp_path):
    assert "under 80 m of water" in two_zones(tmp_path, {"depth": 80}, {}).warnings[-1]


@pytest.mark.parametrize(
    ("west", "east", "wet"),
    [
        (-179.995, -179.99, ["Across"]),
        (179.995, -179.995, ["Across"]),
        (180.005, 180.01, ["Across"]),
        (179.96, 179.97, ["West"]),
        (-180, 180, ["Across", "West"]),
    ],
)
def test_a_flood_by_the_180th_meridian(west, east, wet, tmp_path):
    roads = {"roads": "road,from,to,km\nWest,Depot,X,3\nAcross,X,Town,3", "junctions": "junction,lon,lat\nX,179.98,0"}
    case = new_case(tmp_path, sites={"Depot": (0, 179.95), "Town": (0, -179.98)}, **roads)
    flood = geojson(tmp_path / "flood.geojson", box(west * 100, -1, east * 100, 1))
    assert sorted(exposed(import_hazard(flood, case))) == wet


@pytest.mark.parametrize("name", ["flood.shp", "flood.gpkg"])
def test_projected_polygons(name, tmp_path):
    file = gis_file(tmp_path / name, box(*ON_SOUTH, wet="Y"), box(*ON_NORTH, wet="N"), crs="EPSG:3857")
    assert exposed(import_hazard(file, new_case(tmp_path, **FORK))) == {"South": 1}


@pytest.mark.parametrize(
    ("field", "wet", "dry"),
    [
        *[("flooded", "partly", "no"), ("flooded", "да", "нет"), ("depth", "deep", 0), ("water_dept", 0.8, 0)],
        *[("estado", "Inundado", "No inundado"), ("classe", "Inondée", "Sèche")],
    ],
)
def test_dry_polygons_in_other_words(field, wet, dry, tmp_path):
    assert list(exposed(two_zones(tmp_path, {field: wet}, {field: dry}, measure="flood"))) == ["South"]


@pytest.mark.parametrize(("field", "one", "is_doubted"), [("pop_affected", 120, False), ("flood_100_year", 1, True)])
def test_a_zero_in_a_field_of_something_else_dries_nothing(field, one, is_doubted, tmp_path):
    result = two_zones(tmp_path, {field: one}, {field: 0}, "flood.geojson")
    assert exposed(result) == {"North": 1, "South": 1} and ("--field" in result.warnings[0]) == is_doubted


@pytest.mark.parametrize(
    "south",
    [
        *[{"depth": 0.8, "units": unit} for unit in ("meter(s)", "Mètres", "metros", "m (above ground)")],
        *[{"depth": 80, "unit": "cm"}, {"depth": 0.8, "unit": "Brigade 3"}, {"depth": "0,800"}, {"flood_dept": 0.8}],
    ],
)
def test_other_ways_to_write_a_depth(south, tmp_path):
    assert exposed(two_zones(tmp_path, south, {})) == pytest.approx({"South": 0.8})


def test_a_comma_that_may_part_thousands_is_refused(tmp_path):
    file = geojson(tmp_path / "a.geojson", box(*ON_SOUTH, depth="1,200 mm"))
    assert "its depth is not a number" in refusal("import-hazard", file, new_case(tmp_path, **FORK))


@pytest.mark.parametrize(("wet", "other"), [("Inondé", "Sec"), ("Flooded", "Cloud")])
def test_an_unknown_word_beside_flooded_is_warned_of(wet, other, tmp_path):
    result = two_zones(tmp_path, {"class": wet}, {"class": other}, "flood.geojson")
    assert exposed(result) == {"North": 1, "South": 1} and "if its class says which are" in result.warnings[0]
