"""Vehicles that are somewhere, and vehicles that fly. Every figure is worked by hand."""

import math
import re

import numpy as np
import pytest

from reliefsim.scenarios import CaseWarning, InputError, load_case, save_case
from reliefsim.sim import RunError, plan, replay, value
from reliefsim.sim.policies.catalogue import BUILT_IN
from support import FLEET, TRUCK, Fixed, convoys, copy_of, hours_of, outcome, rows, tiny, waiting

REPLANNING = [name for name in BUILT_IN if name != "none"]
EVERY_WAY = [*REPLANNING, "multi-period:solver=thorough", "multi-period:solver=exact"]
FLIGHT_H = 6371 * math.pi / 180 / 100


def empty_leg(kits=100, **changes):
    """Sites: Depot, Town, Garage, Far Garage."""
    roads = [("Garage", "Depot", 100), ("Far Garage", "Depot", 200), ("Depot", "Town", 50)]
    bases = rows("site vehicle count", ("Far Garage", "truck", 1), ("Garage", "truck", 1))
    return waiting({"Depot": kits}, {"Town": kits}, roads, **{"bases": bases} | changes)


def helicopter(range_km=None, **changes):
    """Town is one degree north of Depot, and Pad two degrees south."""
    vehicles = rows(
        f"{FLEET} travels range_km", (*TRUCK, 1, "road", None), ("helicopter", 10, 40, 100, 1, 5, 5, 1, "air", range_km)
    )
    sites = rows("site lat lon", ("Depot", 30, 90), ("Town", 31, 90), ("Pad", 28, 90))
    given = {"vehicles": vehicles, "sites": sites, "closed_roads": "Depot-Town"} | changes
    return waiting({"Depot": 100}, {"Town": 100}, [("Depot", "Town", 200)], **given)


@pytest.mark.parametrize("policy", EVERY_WAY)
class TestEveryPolicy:
    def test_the_empty_leg(self, policy):
        assert outcome(empty_leg(), policy, "shortage_hours", "effort") == (500, 5)

    def test_two_bases_on_one_lane(self, policy):
        assert outcome(empty_leg(200), policy, "shortage_hours", "effort") == (500 + 700, 5 + 7)

    def test_two_islands(self, policy):
        roads, bases = [("A", "a", 50), ("B", "b", 50)], rows("site count", ("A", 1))
        case = waiting({"A": 100, "B": 100}, {"a": 100, "b": 100}, roads, bases=bases, periods=2)
        assert outcome(case, policy, "fill_rate") == 0.5

    def test_a_helicopter_flies_over_a_closed_road(self, policy):
        assert outcome(helicopter(), policy, "shortage_hours", "effort") == (100 * (1 + FLIGHT_H), 6 + 6 * FLIGHT_H)


def test_a_vehicle_goes_home_to_its_base():
    expected = [(0, "loaded"), (2, "at the donor"), (5, "arrived"), (8, "home")]
    assert hours_of(empty_leg(), "loaded", "at the donor", "arrived", "home") == expected


@pytest.mark.parametrize(("range_km", "trips"), [(111, 0), (223, 0), (334, 1)])
def test_no_leg_may_pass_the_range(range_km, trips):
    """Out 222 km, on 111 km, and home 334 km."""
    case = helicopter(range_km, bases=rows("site vehicle count", ("Pad", "helicopter", 1)))
    assert outcome(case, "multi-period", "trips", "undelivered") == (trips, 0)


def test_urgency_chooses_the_helicopter():
    chosen = [convoys(helicopter(closed_roads="none", urgency=urgency))[0][2] for urgency in (0, 0.1)]
    assert chosen == ["truck", "helicopter"]


def test_the_bound_allows_flights():
    assert value(helicopter(), [], runs=1).bound.mean == 0


@pytest.mark.parametrize(("scale", "counts"), [(1, [5, 3, 2]), (0.5, [3, 1, 1]), (0.1, [1, 0, 0]), (1.5, [8, 4, 3])])
def test_fleet_scale_is_shared_by_largest_remainder(scale, counts):
    case = tiny(sites="ABC", bases=rows("site count", ("A", 5), ("B", 3), ("C", 2)), fleet_scale=scale)
    assert case.fleet.at_base[0, :, 0].tolist() == counts


def test_a_vehicle_that_is_moved_to_another_base_is_not_in_both():
    """It is away from hour 0 to hour 42."""
    case = waiting(
        {"A": 200},
        {"B": 200},
        [("A", "B", 1000)],
        bases=rows("period site count", (1, "A", 1), (2, "B", 1), (3, "A", 1)),
        periods=3,
    )
    assert hours_of(case, "loaded") == [(0, "loaded"), (48, "loaded")]


class TestOwnDispatch:
    def test_the_nearest_idle_vehicles_go(self):
        assert outcome(empty_leg(), Fixed([[0, 1]], [[100]], [[1]]), "effort") == 5
        assert outcome(empty_leg(200), Fixed([[0, 1]], [[200]], [[2]]), "shortage_hours") == 1200

    @pytest.mark.parametrize("bases", [[[3]], np.array([[3]], np.uint8), np.array([[3]], np.uint64), np.array([[3.0]])])
    def test_a_base_can_be_named(self, bases):
        assert outcome(empty_leg(), Fixed([[0, 1]], [[100]], [[1]], bases=bases), "effort") == 7

    @pytest.mark.parametrize(
        ("case", "own", "said"),
        [
            (
                empty_leg,
                Fixed([[0, 1]], [[9]], [[2]], bases=[[2]]),
                "2 vehicles of type truck from Garage, and 1 are idle",
            ),
            (helicopter, Fixed([[0, 1]], [[9]], [[1, 0]]), "no way is open to a truck"),
            (lambda: empty_leg(closed_roads="Garage-Depot"), Fixed([[0, 1]], [[9]], [[2]]), "too few idle vehicles"),
            (
                lambda: empty_leg(closed_roads="Garage-Depot"),
                Fixed([[0, 1]], [[9]], [[1]], bases=[[2]]),
                "from Garage cannot",
            ),
        ],
    )
    def test_what_is_impossible_is_named(self, case, own, said):
        with pytest.raises(RunError, match=said):
            replay(case(), own)


def test_the_sheet_names_the_base_and_takes_todays():
    made = plan(empty_leg(), state={"bases": rows("site vehicle count", ("Far Garage", "truck", 1))})
    (convoy,) = made.to_dict()["transport"][0]["convoys"]
    assert (convoy["base"], convoy["arrives_h"]) == ("Far Garage", 7)
    assert re.search(r"1 × truck +Far Garage +100 kit", str(made))
    assert made.tables()["dispatch"]["base"].tolist() == ["Far Garage"]


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (
            lambda: empty_leg(bases=rows("site count", ("Garag", 1))),
            "bases, row 2, column site: unknown site Garag: did you mean Garage",
        ),
        (lambda: empty_leg(fleet=rows("vehicle count", ("truck", 1))), "fleet, row 2, column vehicle: truck has bases"),
        (lambda: plan(empty_leg(), state={"fleet": rows("vehicle count", ("truck", 1))}), "truck has bases"),
        (
            lambda: helicopter(sites=["Depot", "Town"]),
            "column travels: helicopter flies, .* give Depot, Town a lat and a lon",
        ),
        (lambda: tiny(trucks=None), "vehicles, row 2, column count: a number is missing"),
    ],
)
def test_bad_input_names_the_place_and_the_fix(make, said):
    with pytest.raises(InputError, match=said):
        make()


@pytest.mark.parametrize(
    ("file", "text", "said"),
    [
        ("bases.csv", "name,commander\nNorth Camp,none\n", "bases.csv"),
        ("bases.csv", "site,count\nNowhere,1\n", "unknown site Nowhere"),
        ("vehicles.csv", FLEET.replace(" ", ",") + ",travels\ntruck,10,40,50,1,2,0.5,40,by day\n", "write road or air"),
        ("vehicles.csv", FLEET.replace(" ", ",") + ",range_kms\ntruck,10,40,50,1,2,0.5,40,9\n", "range_kms"),
        ("base.csv", "site,count\nDepot,1\n", "base.csv"),
    ],
)
def test_format_1_ignores_what_format_2_refuses(file, text, said, tmp_path):
    folder = copy_of("three-towns", tmp_path)
    (folder / file).write_text(text)
    with pytest.warns(CaseWarning, match="ignored") as notes:
        assert load_case(folder).fleet.count.tolist() == [[40], [40]]
    assert any(said in str(note.message) for note in notes)
    (folder / "case.toml").write_text((folder / "case.toml").read_text().replace("format = 1", "format = 2"))
    with pytest.raises(InputError, match=said):
        load_case(folder)


@pytest.mark.parametrize("name", ["case", "case.xlsx"])
def test_bases_and_flights_are_saved(name, tmp_path):
    case = helicopter(334, bases=rows("site vehicle count", ("Pad", "helicopter", 1)), replan_on="all")
    save_case(case, tmp_path / name)
    assert replay(load_case(tmp_path / name)).to_dict() == replay(case).to_dict()
