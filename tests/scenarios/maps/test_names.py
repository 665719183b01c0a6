"""Names that stay, and words that place a road."""

import re

from map_samples import crossing, geojson, imported, line, streets, table
from reliefsim.scenarios import load_case
from reliefsim.scenarios.maps.descriptions import described
from reliefsim.sim import import_roads


def ladder(**rung):
    """Depot's Market Street and Town's Hill Street, with one link between them."""
    return (
        line((0, -1), (0, 0), (0, 1), (0, 2), name="Market Street"),
        line((0, 1), (3, 1), **rung),
        line((3, -1), (3, 0), (3, 1), (3, 2), name="Hill Street"),
    )


def link(case):
    return next(road["road"] for road in streets(case) if float(road["km"]) > 3)


def test_a_road_is_described_by_the_streets_that_it_links(tmp_path):
    case, _ = imported(tmp_path, *ladder())
    describe = described(load_case(case).network)
    assert describe(link(case)) == f"{link(case)} (between Market Street and Hill Street)"
    assert describe("Depot access") == "Depot access"
    places = sorted(describe.place(road["road"]) for road in streets(case) if road["road"].startswith("Market"))
    assert places == ["between Depot and Hill Street", "near Depot", "near Depot"]


def test_a_structure_with_no_name_is_placed_and_one_with_a_name_is_not(tmp_path):
    case, _ = imported(tmp_path, *ladder(bridge="yes"), line((3, 2), (4, 2), bridge="yes", name="Mill"))
    describe = described(load_case(case).network)
    assert re.fullmatch(r"bridge \w{6} \(between Market Street and Hill Street\)", describe(link(case)))
    assert describe("Mill bridge") == "Mill bridge"


def test_bridges_of_one_street_are_placed_by_other_streets(tmp_path):
    parts = [line((at, 1), (at + 1, 1), name="Long Road", bridge="yes" if at % 2 else "no") for at in range(5)]
    sides = line((0, 0), (0, 1), (0, 2), name="Market Street"), line((5, 0), (5, 1), (5, 2), name="Hill Street")
    case, _ = imported(tmp_path, *parts, *sides, sites={"Depot": (0, 0), "Town": (0, 0.05)})
    place = described(load_case(case).network).place
    places = [place(road["road"]) for road in streets(case) if road["structure"]]
    assert places == ["between Market Street and Hill Street"] * 2


def test_with_no_names_near_it_a_road_has_its_coordinates(tmp_path):
    case, _ = imported(tmp_path, line((0, 0), (3, 0), oneway="yes"), line((0, 9), (4, 9)))
    assert described(load_case(case).network).place(streets(case)[-1]["road"]) == "from lat 0.0900, lon 0.0000"


def test_an_unchanged_road_keeps_its_name_and_gains_its_street(tmp_path):
    case, _ = imported(tmp_path, *ladder())
    name, named = link(case), geojson(tmp_path / "named.geojson", *ladder(road_name="Cross Lane"))
    (problem,) = import_roads(named, case, replace=True).problems
    assert link(case) == name and "format = 3" in problem
    (case / "case.toml").write_text((case / "case.toml").read_text().replace("format = 2", "format = 3"))
    assert described(load_case(case).network).place(name) == "Cross Lane, between Market Street and Hill Street"


def test_names_of_your_own_are_kept_while_the_road_is_the_same(tmp_path):
    case, _ = imported(tmp_path, *crossing())
    west, _, east = (road["road"] for road in streets(case))
    text = (case / "roads.csv").read_text()
    (case / "roads.csv").write_text(text.replace("Mill bridge", "Old Mill").replace(west, "West").replace(east, "East"))
    import_roads(geojson(tmp_path / "b.geojson", *crossing()[:2], line((2, 0), (2.5, 1), (3, 0))), case, replace=True)
    assert [road["road"][:4] for road in streets(case)] == ["West", "Old ", "road"]
    assert table(case, "roads")[3]["structure"] == "Old Mill" and "street" not in table(case, "roads")[0]


def test_a_road_that_was_taken_for_a_bridge_loses_that_name(tmp_path):
    case, _ = imported(tmp_path, line((0, 0), (3, 0), name="Long Lane", bridge="yes"))
    import_roads(geojson(tmp_path / "b.geojson", line((0, 0), (3, 0), name="Long Lane")), case, replace=True)
    assert re.fullmatch(r"Long Lane \w{6}", link(case))
