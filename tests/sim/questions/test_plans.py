"""Plans that can be carried out, and on time. Every figure is worked by hand."""

import dataclasses
import re
import shutil

import pytest

from reliefsim.sim import RunError, compare, plan, replay
from support import FLEET, TRUCK, Fixed, convoys, outcome, rows, tiny, waiting

SOLVERS = ["fast", "thorough", "exact"]
ROAD = [("Depot", "Town", 100)]
LORRY, PICKUP = ("lorry", 10, 30, 40, 2, 50, 1, 5), ("pickup", 0.5, 2, 60, 0.5, 1, 0.1, 20)
CLINICS = [("Depot", f"C{at}", 60 + 10 * at) for at in range(6)]


def generators(units, tonnes, *vehicles, **changes):
    items = rows("item weight_t volume_m3", ("generator", tonnes, 1))
    return waiting({"Depot": units}, {"Town": units}, ROAD, items=items, vehicles=rows(FLEET, *vehicles), **changes)


@pytest.mark.parametrize("solver", SOLVERS)
class TestEverySolver:
    def test_a_unit_goes_on_a_vehicle_that_holds_it(self, solver):
        assert convoys(generators(2, 2, LORRY, PICKUP, solver=solver)) == [("Depot", "Town", "lorry", 1, 2)]

    @pytest.mark.parametrize(("tonnes", "lorries"), [(6, 10), (3.4, 5), (2.5, 3), (1.01, 2), (1, 1)])
    def test_lumpy_units_are_packed_vehicle_by_vehicle(self, solver, tonnes, lorries):
        case = generators(10, tonnes, (*LORRY[:-1], 20), solver=solver)
        assert convoys(case) == [("Depot", "Town", "lorry", lorries, 10)]

    def test_slow_barges_add_no_shortage(self, solver):
        vehicles = rows(FLEET, (*TRUCK, 30), ("barge", 200, 800, 3, 1, 0, 0, 3))
        case = waiting({"Depot": 3000}, {"Town": 3000}, ROAD, vehicles=vehicles, periods=3, solver=solver)
        assert outcome(case, "multi-period", "weighted_shortage", "trips") == (0, 30)

    def test_what_cannot_be_on_time_is_as_little_late_as_can_be(self, solver):
        vehicles = rows(FLEET, (*TRUCK, 1), ("barge", 99, 99, 2, 0, 0, 0, 1), ("cart", 10, 10, 4, 0, 500, 0, 1))
        case = waiting({"Depot": 250}, {"Town": 250}, ROAD, vehicles=vehicles, periods=3, solver=solver)
        assert [row[2:] for row in convoys(case)] == [("barge", 1, 50), ("cart", 1, 100), ("truck", 1, 100)]
        assert plan(case).to_dict()["expected_shortage_after_transport"] == 150

    def test_two_donors_in_time_come_before_one_that_is_cheap(self, solver):
        roads = [("Near", "Town", 50), ("MidA", "Town", 800), ("MidB", "Town", 800), ("Far", "Town", 1500)]
        case = waiting(
            {"Near": 150, "MidA": 45, "MidB": 45, "Far": 100}, {"Town": 230}, roads, periods=3, solver=solver
        )
        assert {row[0] for row in convoys(case)} == {"Near", "MidA", "MidB"}

    def test_a_donor_is_kept_for_the_town_that_only_it_can_reach(self, solver):
        roads = [("D1", "A", 50), ("D1", "B", 2000), ("D2", "A", 900)]
        case = waiting({"D1": 10, "D2": 10}, {"A": 10, "B": 10}, roads, periods=3, routing="direct", solver=solver)
        assert [row[:2] for row in convoys(case)] == [("D1", "B"), ("D2", "A")]

    @pytest.mark.parametrize(("urgency", "donors"), [(0, ["Far"]), (0.0049, ["Far"]), (0.0051, ["A", "B"])])
    def test_urgency_chooses_nearer_donors(self, solver, urgency, donors):
        """One trip of 7 h, or two of 4.5 h: 2 more effort for 400 × 1 fewer hours of priority 1."""
        roads, priorities = [("A", "Town", 125), ("B", "Town", 125), ("Far", "Town", 250)], rows("priority", (1.6,))
        case = waiting({"A": 50, "B": 50, "Far": 100}, {"Town": 100}, roads, priorities=priorities)
        assert [row[0] for row in convoys(case.replace(solver=solver, urgency=urgency))] == donors

    @pytest.mark.parametrize(("weight", "effort", "units"), [(0, 75, 6), (0.01, 5, 6), (1.1, 5, 6), (1.3, 0, 0)])
    def test_no_truck_goes_for_one_kit_that_is_as_useful_next_door(self, solver, weight, effort, units):
        roads = [("Depot", f"T{at}", 150 * at) for at in range(1, 7)]
        case = waiting({"Depot": 6}, {town: 1000 for _, town, _ in roads}, roads, solver=solver, effort_weight=weight)
        assert outcome(case, "multi-period", "effort", "units_shipped", "undelivered") == (effort, units, 0)

    def test_a_fairness_floor_holds_against_the_effort_weight(self, solver):
        case = waiting({"Depot": 20}, {"A": 100, "B": 100}, [("Depot", "A", 50), ("Depot", "B", 900)], solver=solver)
        fair = case.replace(effort_weight=0.5, fairness="fill", epsilon=0.03)
        assert [row[1::3] for row in convoys(fair)] == [("A", 17), ("B", 3)]

    def test_an_item_with_no_volume(self, solver):
        items = rows("item weight_t volume_m3", ("tablets", 0.0015, 0), ("kit", 0.025, 0.1), ("mask", 0.0002, 0.002))
        net = {"A": (-23000, -5200, -71300), "B": (7000, 80, 15640), "C": (1200, 1680, 16560)}
        cells = [(s, item["item"], max(-n, 0), max(n, 0)) for s in net for item, n in zip(items, net[s], strict=True)]
        roads, forecast = [("A", "B", 50), ("A", "C", 30), ("B", "C", 110)], rows("site item supply demand", *cells)
        case = tiny(forecast, roads, "ABC", items=items, vehicles=rows(FLEET, (*TRUCK, 5)), solver=solver)
        assert outcome(case, "multi-period", "trips") == 5


@pytest.mark.parametrize(
    "backend",
    ["highs", pytest.param("glpk", marks=pytest.mark.skipif(not shutil.which("glpsol"), reason="needs GLPK"))],
)
def test_four_vials_get_a_truck(backend):
    items = rows("item weight_t volume_m3", ("kit", 0.5, 1), ("vial", 2e-5, 3e-5))
    forecast = rows(
        "site item supply demand", ("A", "kit", 160, 0), ("B", "kit", 0, 100), ("A", "vial", 10, 0), ("C", "vial", 0, 4)
    )
    case = tiny(forecast, [("A", "B", 50), ("A", "C", 100)], "ABC", 40, items=items, solver="exact", backend=backend)
    assert convoys(case) == [("A", "B", "truck", 10, 100), ("A", "C", "truck", 1, 4)]


class TestTheSheet:
    def test_counts_what_is_left_behind(self):
        made = plan(waiting({"Depot": 1000}, {"Town": 500}, ROAD, trucks=1))
        found = made.to_dict()
        assert (found["expected_shortage"], found["expected_shortage_after_transport"]) == (0, 400)
        assert found["transport"][0]["expected_shortage_after_transport"] == 400
        assert re.search(r"only +100% +400 ", str(made))

    @pytest.mark.parametrize(("hours", "sent", "short"), [(24, 0, 0), (25, 0, 60), (48, 0, 60), (49, 60, 0)])
    def test_counts_cargo_under_way_by_when_it_is_due(self, hours, sent, short):
        case = waiting({"Depot": 100}, {"Town": 60}, ROAD, periods=2)
        state = {"under_way": rows("site item units arrives_in_h", ("Town", "kit", 60, hours))}
        assert sum(row[-1] for row in convoys(case, state=state)) == sent
        assert plan(case, state=state).to_dict()["expected_shortage_after_transport"] == short

    def test_exports_a_model_that_keeps_cargo_on_time(self):
        import pyomo.environ as pyo

        vehicles = rows(FLEET, ("truck", 10, 40, 50, 2, 99, 0, 3), ("barge", 99, 99, 3, 0, 0, 0, 1))
        model = plan(waiting({"Depot": 300}, {"Town": 300}, ROAD, vehicles=vehicles, periods=3)).model()
        pyo.SolverFactory("highs").solve(model)
        assert model.effort() == pytest.approx(3 * 103)


@pytest.mark.parametrize("policy", ["multi-period", "mean-value", "proportional"])
def test_cargo_that_comes_after_the_horizon_is_not_sent_again_and_again(policy):
    assert outcome(waiting({"Depot": 900}, {"Town": 50}, [("Depot", "Town", 9000)], periods=3), policy, "trips") == 1


def test_a_vehicle_that_comes_too_late_takes_no_stock_that_a_donor_may_need():
    scenarios, forecast = (
        rows("scenario probability", ("a", 0.9), ("b", 0.1)),
        rows("scenario site demand", ("a", "Depot", 0), ("b", "Depot", 50)),
    )
    case = waiting({"Depot": 50}, {"Town": 50}, [("Depot", "Town", 9000)], scenarios=scenarios, forecast=forecast)
    assert plan(case).to_dict()["expected_shortage_after_transport"] == 50


class TestOwnDispatch:
    def test_lumpy_units_that_do_not_fit_are_cut(self):
        case = generators(10, 3, ("lorry", 5, 30, 40, 2, 50, 1, 6))
        assert outcome(case, Fixed([[0, 1]], [[10]], [[6]]), "units_shipped", "units_cut") == (6, 4)

    def test_pickups_that_can_take_nothing_stay_home(self):
        own = Fixed([[0, 1]], [[2]], [[0, 8]])
        assert outcome(generators(2, 2, LORRY, PICKUP), own, "units_cut", "trips") == (2, 0)

    def test_a_packing_that_the_rule_of_thumb_misses_is_found(self):
        """Largest first puts 4 + 4 on one lorry, and then needs three. Each takes 4 + 3 + 3."""
        items = rows("item weight_t volume_m3", ("large", 4, 1), ("small", 3, 1))
        case = waiting({"Depot": 9}, {"Town": 9}, ROAD, items=items)
        assert outcome(case, Fixed([[0, 1]], [[2, 4]], [[2]]), "units_cut") == 0

    def test_loads_are_obeyed(self):
        case = waiting(
            {"Depot": 150}, {"Town": 150}, ROAD, vehicles=rows(FLEET, (*TRUCK, 1), ("cart", 10, 10, 10, 0, 0, 0, 1))
        )
        own = Fixed([[0, 1]], [[150]], [[1, 1]], loads=[[[100], [50]]])
        assert outcome(case, own, "shortage_hours") == 100 * 4 + 50 * 10

    @pytest.mark.parametrize(
        ("loads", "said"),
        [([[[9], [9]]], "must add up"), ([[[150], [0]]], "15 t .* type truck"), ([[150]], "rows of 2 × 1")],
    )
    def test_impossible_loads_are_named(self, loads, said):
        case = waiting({"Depot": 150}, {}, ROAD, vehicles=rows(FLEET, (*TRUCK, 1), ("cart", 10, 40, 10, 0, 0, 0, 1)))
        with pytest.raises(RunError, match=said):
            replay(case, Fixed([[0, 1]], [[150]], [[1, 1]], loads=loads))

    def test_a_policy_may_still_change_what_ship_gave_it(self):
        class Half:
            def decide(self, seen):
                dispatch = seen.ship([[100], [0]], [[0], [100]])
                return dataclasses.replace(dispatch, units=dispatch.units // 2)

        assert outcome(waiting({"Depot": 100}, {"Town": 100}, ROAD), Half, "units_shipped") == 50


class TestFewTrucks:
    def test_the_near_depot_gives_all_that_its_truck_holds(self):
        roads = [("Near", "Town", 300), ("Tiny", "Town", 350), ("Mid", "Town", 550)]
        case = waiting({"Near": 100, "Tiny": 1, "Mid": 80}, {"Town": 150}, roads, periods=2)
        for policy in ("multi-period", "lookahead"):
            assert [row[::4] for row in convoys(case, policy=policy)] == [("Mid", 50), ("Near", 100)]

    @pytest.mark.parametrize("policy", ["lookahead", "proportional"])
    def test_trucks_leave_a_full_depot_full(self, policy):
        estimates = rows("site demand_low demand_likely demand_high", *((end, 20, 60, 150) for _, end, _ in CLINICS))
        case = waiting({"Depot": 99999}, {}, CLINICS, trucks=4, periods=3).replace(estimates=estimates, forecast=None)
        assert replay(case, policy).record.periods[0].loaded.units.ravel().tolist() == [100] * 4

    def test_proportional_serves_every_clinic_in_turn(self):
        case = waiting(
            {"Depot": 99999}, {}, CLINICS, 2, periods=6, forecast=[("*", end, 0, 100) for _, end, _ in CLINICS]
        )
        served = compare(case, ["proportional"], runs=1, details=True).details.groupby("site")["served"].sum()
        assert served.drop("Depot").tolist() == [200] * 6

    def test_proportional_takes_the_vehicle_that_is_in_time_and_can_take_the_unit(self):
        case = generators(2, 2, LORRY, PICKUP, ("barge", 4, 4, 1, 0, 0, 0, 1))
        assert replay(case, "proportional").record.trips.tolist() == [1, 0, 0]


@pytest.mark.parametrize("policy", ["multi-period", "lookahead", "proportional"])
def test_vehicles_of_very_different_shapes_do_not_pool(policy):
    """The van takes 60 boxes by weight, and the tipper 66 by volume."""
    vehicles = rows(FLEET, ("van", 3, 40, 50, 1, 0, 0, 1), ("tipper", 20, 10, 50, 1, 0, 0, 1))
    items = rows("item weight_t volume_m3", ("box", 0.05, 0.15))
    assert (
        outcome(waiting({"Depot": 330}, {"Town": 330}, ROAD, vehicles=vehicles, items=items), policy, "units_shipped")
        == 126
    )


@pytest.mark.parametrize("policy", ["multi-period", "single-period", "proportional"])
@pytest.mark.parametrize(("backlog", "speed", "barges"), [(300, 0.1, 0), (300, 1, 0), (900, 1, 1), (9000, 0.1, 0)])
def test_no_barge_takes_what_the_truck_would_bring_sooner(policy, backlog, speed, barges):
    """The truck brings 100 a day for 8 days. The barge takes 100 h or 1,000 h."""
    vehicles = rows(FLEET, (*TRUCK, 1), ("barge", 999, 4000, speed, 0, 0, 0, 1))
    case = waiting({"Depot": backlog}, {"Town": backlog}, ROAD, vehicles=vehicles, periods=8)
    assert replay(case, policy).record.periods[0].loaded.trips.sum(axis=0).tolist() == [1, barges]


@pytest.mark.parametrize("km", [450, 1500])
def test_urgency_is_no_reason_to_keep_cargo_back(km):
    case = waiting({"Depot": 100}, {"Town": 100}, [("Depot", "Town", km)], periods=2, effort_weight=1, urgency=0.2)
    assert convoys(case) == [("Depot", "Town", "truck", 1, 100)]


def test_small_units_cannot_ride_on_top_of_lumpy_ones():
    items = rows("item weight_t volume_m3", ("generator", 2, 1), ("kit", 0.01, 0.001))
    case = waiting({"Depot": 999}, {}, ROAD, items=items, vehicles=rows(FLEET, LORRY, PICKUP))
    with pytest.raises(RunError, match=r"19 t .* type lorry"):
        replay(case, Fixed([[0, 1]], [[5, 900]], [[1, 20]], loads=[[[5, 900], [0, 0]]]))
