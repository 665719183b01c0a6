"""Which roads are ranked, and what is said of them. 100 kits wait for trucks that do 50 km/h and load in 2 h."""

import pytest

from reliefsim.scenarios import InputError
from reliefsim.sim import critical_roads
from support import rows, waiting


def on_a_map(*roads, **changes):
    """These (road, from, to, km), and a lane of 45 roads that leads nowhere."""
    lane = [(f"lane {at}", f"x{at - 1}" if at else "Depot", f"x{at}", 1) for at in range(45)]
    junctions = {end for _, *ends, _ in (*roads, *lane) for end in ends} - {"Depot", "Town"}
    listed = rows("junction", *((name,) for name in sorted(junctions)))
    return waiting({"Depot": 100}, {"Town": 100}, rows("road from to km", *roads, *lane), junctions=listed, **changes)


@pytest.mark.parametrize(
    "closure",
    [
        {"damage": rows("road state probability", ("ford", "complete", 1)), "crews": 0},
        {"availability": rows("road availability", ("*", 1), ("ford", 0))},
    ],
)
def test_the_way_round_a_closed_road_is_ranked(closure):
    case = on_a_map(("ford", "Depot", "Town", 50), ("pass", "Depot", "Town", 100), **closure)
    assert critical_roads(case, runs=1).added["pass"].mean == 100 * (24 - 4)


def test_access_roads_do_not_hide_the_road_behind_them():
    case = on_a_map(("Depot access", "Depot", "A", 0), ("Town access", "Town", "B", 0), ("causeway", "A", "B", 50))
    found = critical_roads(case, runs=1)
    assert {road: each.mean for road, each in found.added.items()} == {"causeway": 100 * (24 - 3)}
    assert found.finding.split("\n")[:2] == [
        "Closing causeway adds 2,100 shortage-hours, or 700%.",
        "Of 48 roads, the likeliest to matter was simulated, leaving aside the sites' access roads.",
    ]


def test_all_of_a_few_damaged_roads_are_ranked():
    damage = rows("road state probability", ("near", "complete", 0.1), ("far", "complete", 0.1))
    case = on_a_map(("near", "Depot", "Town", 50), ("far", "Depot", "Town", 500), damage=damage)
    assert critical_roads(case, runs=1).saved.keys() == {"near", "far"}


def test_the_table_and_figure_open_with_the_road_that_the_finding_names():
    """Only the far road is damaged, and nobody needs it. Without the near one the kits take 12 h or more, not 3."""
    damage = rows("road state probability", ("far", "slight", 1))
    roads = rows("road from to km", ("far", "Depot", "Town", 500), ("near", "Depot", "Town", 50))
    found = critical_roads(waiting({"Depot": 100}, {"Town": 100}, roads, damage=damage), runs=2, workers=1)
    assert "losing near adds most" in found.finding and [row[0] for row in found.blocks()[1].rows] == ["near", "far"]
    assert found.figure().axes[0].get_title("left") == "added if closed"


def test_few_runs_are_not_said_to_find_nothing():
    damage = rows("state probability", ("slight", 0.5))
    finding = critical_roads(waiting({"Depot": 100}, {"Town": 100}, [("Depot", "Town", 50)], damage=damage), runs=5)
    assert "from nothing" not in finding.finding and "5 runs cannot tell roads apart" in finding.finding
    assert finding.finding.startswith("Too few runs to tell, but so far closing Depot-Town adds")


def test_a_road_with_no_name_is_not_closed_with_its_neighbour():
    roads = rows("road from to km", (None, "Depot", "Town", 50), ("bypass", "Depot", "Town", 100))
    with pytest.raises(InputError, match="Depot-Town cannot be closed alone, as that name also means bypass"):
        critical_roads(waiting({"Depot": 100}, {"Town": 100}, roads), runs=1)


@pytest.mark.parametrize(("way_round", "hours"), [([], 24 - 2.64), ([("ferry", "a15", "a16", 251)], 5)])
def test_the_one_bridge_of_a_long_route_is_found(way_round, hours):
    """32 km of streets, each with another beside it but for the bridge in the middle."""
    stops = ["Depot", *(f"a{at}" for at in range(1, 32)), "Town"]
    streets = [
        (f"{side} {at}", stops[at], stops[at + 1], km)
        for at in range(32)
        for side, km in (("street", 1), ("alley", 1.1 + at / 100))
        if at != 15
    ]
    found = critical_roads(on_a_map(*streets, ("bridge", "a15", "a16", 1), *way_round), runs=1)
    assert next(iter(found.added)) == "bridge" and found.added["bridge"].mean == pytest.approx(100 * hours)


def test_the_only_road_from_the_garage_is_found():
    """It takes 1 h, loading 2 and the drive 1. Without it nothing moves."""
    roads = ("drive", "Garage", "Depot", 50), ("high", "Depot", "Town", 50), ("low", "Depot", "Town", 51)
    listed = rows("road from to km", *roads, *((f"lane {at}", "Depot", "Town", 60 + at) for at in range(45)))
    case = waiting({"Depot": 100}, {"Town": 100}, listed, bases=rows("site vehicle count", ("Garage", "truck", 1)))
    added = critical_roads(case, runs=1).added
    assert next(iter(added)) == "drive" and added["drive"].mean == 100 * (24 - 4)


def test_where_the_order_is_right_the_finding_says_how_it_starts():
    roads = rows("road from to km", ("spur", "Depot", "Farm", 5), ("main", "Depot", "Town", 50))
    damage = {
        "damage": rows("state probability", ("down", 1)),
        "damage_states": rows("state availability repair_h", ("down", 0, 5)),
    }
    found = critical_roads(waiting({"Depot": 100}, {"Town": 100}, roads, replan_on="all", **damage), runs=1)
    assert "The present order most often starts on main." in found.finding and found.to_dict()["taken_first"] == "main"


def test_roads_that_help_only_together_are_found_by_the_planned_order(tmp_path):
    """Each repair takes 5 h. Town waits behind two closed roads, and Farm's busier one only saves it 1 h.

    The present order mends the short cut, then Town's two, so Town's 50 kits wait 15 + 3 h. With one of the two put
    first they wait as long. With both first they wait 10 + 3 h, and Farm's have long gone round.
    """
    ways = ("cut", "Depot", "Farm", 50), ("round", "Depot", "Farm", 100), ("low", "Depot", "J", 25)
    damage = {
        "damage": rows("road state probability", *((road, "down", 1) for road in ("cut", "low", "up"))),
        "damage_states": rows("state availability repair_h", ("down", 0, 5)),
    }
    roads = rows("road from to km", *ways, ("up", "J", "Town", 25))
    changes = {"junctions": rows("junction", ("J",)), "replan_on": "all", "format": 2, **damage}
    case = waiting({"Depot": 150}, {"Farm": 100, "Town": 50}, roads, **changes)
    found = critical_roads(case, runs=1)
    planned = found.to_dict()["planned_order"]
    assert not any(each.mean for each in found.saved.values()) and planned["saved"]["mean"] == 50 * 5
    assert planned["taken_first"] in ("low", "up") and found.finding.startswith("Repairing in a planned order")
    assert "first job" in found.report(tmp_path / "roads.html").read_text()
    assert critical_roads(case.replace(repair_first=["low", "up"]), runs=1).planned is None


def test_one_road_needs_no_list_and_a_number_is_refused():
    case = on_a_map(("ford", "Depot", "Town", 50))
    assert [row["road"] for row in critical_roads(case, roads="ford", runs=1).to_dict()["roads"]] == ["ford"]
    with pytest.raises(InputError, match="roads: 3 will not do"):
        critical_roads(case, roads=3)
