"""Hand values: Φ(z) from a table of the normal distribution, at z = ln(value ÷ median) ÷ beta."""

import pytest

from map_samples import box, crossing, feature, geojson, line, new_case, refusal, table
from reliefsim.scenarios import load_case, save_case
from reliefsim.sim import import_hazard, import_roads
from support import command, document, outcome

CURVES = "kind,state,measure,median,beta\n"


def mapped(folder, *features, **tables):
    case = new_case(folder, **tables)
    import_roads(geojson(folder / "map.geojson", *features or crossing()), case)
    return case


def grid(folder, values=((80, 80), (80, 80)), lons=(-0.01, 0.04), lats=(0.01, -0.01), unit="pctg"):
    """``values[lat][lon]`` is PSA10, and PGA is half of it."""
    fields = zip(("LON", "LAT", "PGA", "PSA10"), ("dd", "dd", unit, unit), strict=True)
    head = "".join(f'<grid_field index="{at}" name="{name}" units="{u}"/>' for at, (name, u) in enumerate(fields, 1))
    points = [(lon, lat, values[y][x] / 2, values[y][x]) for y, lat in enumerate(lats) for x, lon in enumerate(lons)]
    data = "\n".join(" ".join(map(str, point)) for point in points)
    (folder / "grid.xml").write_text(
        '<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap">'
        f'<grid_specification nlon="{len(lons)}" nlat="{len(lats)}"/>{head}'
        f"<grid_data>\n{data}\n</grid_data></shakemap_grid>"
    )
    return folder / "grid.xml"


def chances(case):
    return {(row["road"].split()[0], row["state"]): float(row["probability"]) for row in table(case, "damage")}


def test_a_bridge_with_no_class_is_hwb28(tmp_path):
    """At 0.8 g, z is 0, −0.3719, −0.6758 and −1.2563, so Φ is 0.5, 0.3550, 0.2496 and 0.1045."""
    case = mapped(tmp_path)
    facts = document("import-hazard", grid(tmp_path), case)
    expected = {"slight": 0.1450, "moderate": 0.1054, "extensive": 0.1451, "complete": 0.1045}
    assert chances(case) == pytest.approx({("Mill", state): p for state, p in expected.items()}, abs=1e-4)
    assert load_case(case).damage.at_least[:, 0].sum() == pytest.approx(0.5) == facts["expected_damaged"]
    assert "road takes no damage" in facts["warnings"][0] and "taken as HWB28" in facts["warnings"][1]


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("HWB5", {"slight": 0.0579, "moderate": 0.0847, "extensive": 0.2431, "complete": 0.5881}),
        ("HWB15", {"extensive": 0.2450, "complete": 0.2978}),
        ("HTU1", {"slight": 0.1256, "moderate": 0.1240}),
    ],
)
def test_hazus_classes(kind, expected, tmp_path):
    """HWB5: 0.9737, 0.9159, 0.8312, 0.5881. HWB15: 0.5428 thrice, 0.2978. HTU1, at a PGA of 0.4: 0.2496, 0.1240."""
    result = import_hazard(grid(tmp_path), mapped(tmp_path, *crossing(hazus_class=kind)))
    assert result.to_dict()["roads"][0]["states"] == pytest.approx(expected, abs=1e-4)
    assert result.problems == [] and f"Hazus {kind}" in repr(result) and "FEMA" in repr(result)


def test_the_grid_is_interpolated_and_a_road_takes_its_worst(tmp_path):
    """At the equator the west edge has (10 + 3 × 30) ÷ 4 = 25, and the east 75. The bridge ends 3/5 of the way."""
    file = grid(tmp_path, ((10, 60), (30, 80)), lats=(0.03, -0.01))
    assert import_hazard(file, mapped(tmp_path)).to_dict()["roads"][0]["value"] == pytest.approx(0.55)


def test_a_structure_gets_one_set_of_rows(tmp_path):
    spans = line((1, 0), (1.5, 0), (2, 0), bridge="yes", name="Mill"), line((1.5, 0), (1.5, 0.5), bridge="yes")
    case = mapped(tmp_path, line((0, 0), (1, 0)), *spans, line((2, 0), (3, 0)))
    (bridge,) = import_hazard(grid(tmp_path, ((20, 120), (20, 120))), case).to_dict()["roads"]
    assert (bridge["road"], bridge["chance"], len(table(case, "damage"))) == ("Mill bridge", 0.5, 4)


def test_own_curves_win_and_crossed_ones_give_no_negative_chance(tmp_path):
    """At a PGA of 0.4 the road's slight has Φ(−2.23) = 0.0128, below its complete with Φ(−0.6931) = 0.2441."""
    rows = "road,slight,PGA,0.5,0.1\nroad,complete,pga,0.8,1\nbridge,moderate,SA(1.0),0.8,0.3\nraod,slight,pga,1,1"
    case = mapped(tmp_path, fragility=CURVES + rows)
    result = import_hazard(grid(tmp_path), case)
    expected = {("Mill", "moderate"): 0.5} | {(name, "complete"): 0.2441 for name in ("road", "Depot", "Town")}
    assert chances(case) == pytest.approx(expected, abs=1e-4)
    assert len(result.warnings) == 1 and "fragility.csv, rows 5: not used" in result.warnings[0]


def test_shaking_bands(tmp_path):
    case = mapped(tmp_path)
    bands = box(-1, -1, 1.5, 1, PARAMVALUE=0.2), box(1.5, -1, 4, 1, PARAMVALUE=80, units="pctg")
    assert import_hazard(geojson(tmp_path / "psa10.geojson", *bands), case).to_dict()["expected_damaged"] == 0.5
    file = geojson(tmp_path / "bands.geojson", box(-1, -1, 4, 1, level=0.8))
    assert "add --measure" in refusal("import-hazard", file, case, "--replace")
    facts = document("import-hazard", file, case, "--replace", "--measure", "psa10", "--field", "level")
    assert (facts["expected_damaged"], facts["backup"]) == (0.5, str(case / "replaced/1"))


@pytest.mark.filterwarnings("ignore:damage.csv. has no rows")
def test_a_river_closes_no_bridge_but_a_flood_closes_a_road(tmp_path):
    case = mapped(tmp_path, fragility=CURVES + "*,complete,depth,0.5,0")
    assert import_hazard(geojson(tmp_path / "flood.geojson", box(1, -1, 2, 1)), case).problems == []
    assert chances(case) == {} and outcome(load_case(case), "multi-period", "fill_rate") == 1
    for file in (
        geojson(tmp_path / "flood.geojson", box(1, -1, 2.5, 1)),
        geojson(tmp_path / "water.geojson", box(0.5, -1, 0.6, 1, depth=0.4), box(1, -1, 2.5, 1, depth=0.5)),
    ):
        assert [each["chance"] for each in import_hazard(file, case, replace=True).to_dict()["roads"]] == [1]
        assert chances(case) == {("road", "complete"): 1} and outcome(load_case(case), "multi-period", "fill_rate") == 0


def test_a_flood_damages_a_bridge_whose_curve_says_so(tmp_path):
    case = mapped(tmp_path, fragility=CURVES + "bridge,complete,depth,3,0.4")
    import_hazard(geojson(tmp_path / "water.geojson", box(1, -1, 2, 1, depth=3)), case)
    assert chances(case) == {("Mill", "complete"): 0.5}


def test_a_flood_follows_the_shape_and_spares_an_island(tmp_path):
    case = mapped(tmp_path, line((0, 0), (0, 2), (3, 2), (3, 0)))
    assert import_hazard(geojson(tmp_path / "a.geojson", box(1, -1, 2, 1)), case).to_dict()["roads"] == []
    rings = [each["geometry"]["coordinates"][0] for each in (box(-2, -2, 5, 5), box(-1, -1, 4, 4))]
    assert (
        import_hazard(geojson(tmp_path / "a.geojson", feature("Polygon", rings)), case, True).to_dict()["roads"] == []
    )
    assert (
        import_hazard(geojson(tmp_path / "a.geojson", box(1, 1, 2, 3)), case, True).to_dict()["expected_damaged"] == 1
    )


def test_roads_written_by_hand_in_a_workbook(tmp_path):
    save_case(load_case(new_case(tmp_path, roads="from,to,km,kind\nDepot,Town,5,bridge")), tmp_path / "book.xlsx")
    assert command("import-hazard", grid(tmp_path), tmp_path / "book.xlsx").exit_code == 0
    damage = load_case(tmp_path / "book.xlsx").table("damage")
    assert set(damage["from"]) == {"Depot"} and damage["probability"].sum() == pytest.approx(0.5)


def test_what_lies_off_the_map_is_told(tmp_path):
    result = import_hazard(grid(tmp_path, lons=(-0.01, 0.005)), mapped(tmp_path))
    assert result.to_dict()["roads"] == [] and "leaves out 1 of the roads and structures" in result.warnings[-1]


def test_bad_grids(tmp_path):
    case = mapped(tmp_path)
    assert "does not cover the roads" in refusal("import-hazard", grid(tmp_path, lons=(5, 6)), case)
    assert "seem swapped" in refusal("import-hazard", grid(tmp_path, lons=(-0.02, 0.0), lats=(0.03, 0.01)), case)
    assert "unit 'knots' is unknown" in refusal("import-hazard", grid(tmp_path, unit="knots"), case)
    whole = (file := grid(tmp_path)).read_text()
    for text, cause in ((whole[:-40], "not whole XML"), (whole.replace("0.04 -0.01 40.0 80", ""), "12 figures")):
        file.write_text(text)
        assert cause in refusal("import-hazard", file, case)
    import_hazard(grid(tmp_path), case)
    assert "already has damage.csv" in refusal("import-hazard", file, case)


@pytest.mark.parametrize(
    ("zone", "cause"),
    [
        (box(-1, -1, 4, 1, psa10=45), "must be in percent"),
        (box(-1, -1, 4, 1, psa10=None), "feature 1: its psa10 is not a number"),
        (box(-1, -1, 4, 1, pga=0.4), "its Hazus curves need psa10"),
        (box(50, 50, 60, 60), "does not cover the roads"),
        (box(5e7, 4e8, 6e7, 5e8), "projected"),
        (line((0, 0), (1, 1), value=3), "not contour lines"),
        (feature("Polygon", [[[0, 0], [1, 1]]]), "is no polygon"),
    ],
)
def test_bad_polygons(zone, cause, tmp_path):
    assert cause in refusal("import-hazard", geojson(tmp_path / "a.geojson", zone), mapped(tmp_path))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("road,slihgt,pga,1,1", "row 2, column state: unknown damage state slihgt: did you mean slight?"),
        ("road,slight,pga,1,1\nroad,complete,pga,0.5,1", "a worse state of road has a lower median"),
        ("road,slight,pga,1,1\nroad,complete,psa10,2,1", "mix pga and psa10"),
        ("road,slight,pga,1,1\nroad,slight,pga,2,1", "same keys as row 2"),
        ("road,slight,pga,0,1", "fragility.csv, row 2, column median"),
    ],
)
def test_bad_curves(rows, cause, tmp_path):
    assert cause in refusal("import-hazard", grid(tmp_path), mapped(tmp_path, fragility=CURVES + rows))


def test_a_case_without_roads_or_places(tmp_path):
    case = new_case(tmp_path, sites={"Depot": ("", ""), "Town": (0, 0)})
    assert "run import-roads first" in refusal("import-hazard", grid(tmp_path), case)
    (case / "roads.csv").write_text("from,to,km\nDepot,Town,5\n")
    assert "Depot-Town cannot be placed" in refusal("import-hazard", grid(tmp_path), case)
