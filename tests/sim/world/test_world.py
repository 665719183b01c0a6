"""Hand-worked runs. In ``tiny``, A to B takes 1 h of handling and 2 h on the road, and a truck holds ten."""

import pytest

from reliefsim.sim import Dispatch, RunError, replay
from support import hours_of, outcome, rows, tiny

A_TO_B = [(1, "A", 20, 0), (1, "B", 0, 20)]


class Orders:
    def __init__(self, *dispatch):
        self.dispatch = dispatch

    def decide(self, seen):
        return Dispatch(*self.dispatch) if seen.period == 1 else None


def test_a_plain_delivery():
    case = tiny(A_TO_B)
    assert hours_of(case, "loaded", "arrived", "home") == [(0, "loaded"), (3, "arrived"), (5, "home")]
    names = ("weighted_shortage", "shortage_hours", "effort", "cost", "vehicle_hours", "trips", "fill_rate")
    assert outcome(case, "multi-period", *names) == (0, 60, 12, 6, 6, 2, 1)


def test_cargo_under_way_is_not_sent_twice():
    case = tiny([(1, "A", 100, 0), (1, "B", 0, 20)], [("A", "B", 2950)], periods=3)  # arrives at hour 60
    assert outcome(case, "multi-period", "units_shipped", "weighted_shortage", "shortage_hours") == (20, 40, 1200)


@pytest.mark.parametrize(("km", "shortage"), [(1150, 0), (1151, 20)])
def test_an_arrival_exactly_at_a_periods_end_counts(km, shortage):
    assert outcome(tiny(A_TO_B, [("A", "B", km)]), "multi-period", "weighted_shortage") == shortage


def test_rounding_does_not_make_a_punctual_convoy_late():
    roads = [("A", "B", 5), ("B", "C", 10)]  # 0.1 h and 0.2 h, whose floating-point sum is above 0.3
    case = tiny([(1, "A", 20, 0), (1, "C", 0, 20)], roads, "ABC", handling_h=0, period_hours=0.3)
    assert outcome(case, "multi-period", "weighted_shortage") == 0


def test_each_road_is_driven_at_its_availability_on_entry():
    roads, slow = [("A", "B", 1000), ("B", "C", 500), ("C", "D", 100)], rows("period availability", (2, 0.5))
    case = tiny([(1, "A", 10, 0), (1, "D", 0, 10)], roads, "ABCD", periods=2, availability=slow)
    assert hours_of(case, "arrived") == [(1 + 20 + 10 + 4, "arrived")]


def test_a_road_entered_as_a_period_begins_has_the_new_availability():
    roads, slow = [("A", "B", 1150), ("B", "C", 100)], rows("period availability", (2, 0.5))
    case = tiny([(1, "A", 10, 0), (1, "C", 0, 10)], roads, "ABC", periods=2, availability=slow)
    assert hours_of(case, "arrived") == [(28, "arrived")]


def test_a_closed_road_is_planned_round():
    roads = [("A", "B", 100), ("A", "C", 100), ("C", "B", 150)]
    case = tiny(A_TO_B, roads, "ABC", availability=rows("from to availability", ("B", "A", 0)))
    assert hours_of(case, "arrived") == [(6, "arrived")]
    assert outcome(case.replace(routing="direct"), "multi-period", "units_shipped") == 0


@pytest.mark.parametrize(
    "policy", ["multi-period", "single-period", "single-period-upfront", "proportional", "lookahead"]
)
def test_a_cut_off_site_is_served_when_its_road_opens(policy):
    forecast = [(1, "A", 40, 0), (1, "B", 0, 20), (1, "C", 0, 20)]
    closed = rows("period from to availability", (1, "A", "C", 0))
    case = tiny(forecast, [("A", "B", 100), ("A", "C", 100)], "ABC", periods=2, availability=closed)
    assert outcome(case, policy, "weighted_shortage", "shortage_hours", "fill_rate") == (20, 20 * 3 + 20 * 27, 1)


def test_too_few_vehicles_go_where_they_help_most():
    forecast, roads = [(1, "A", 40, 0), (1, "B", 0, 20), (1, "C", 0, 20)], [("A", "B", 100), ("A", "C", 500)]
    case = tiny(forecast, roads, "ABC", trucks=3, priorities=rows("site priority", ("C", 5)))
    assert outcome(case, "multi-period", "undelivered", "weighted_shortage", "leftover") == (10, 10, 10)


@pytest.mark.parametrize(("km", "trips"), [(575, 2), (576, 1)])
def test_vehicles_not_yet_home_cannot_go_again(km, trips):
    case = tiny([("*", "A", 10, 0), ("*", "B", 0, 10)], [("A", "B", km)], trucks=1, periods=2)  # home at 1 + km / 25
    assert outcome(case, "multi-period", "trips") == trips


def test_a_starting_backlog_is_demand():
    case = tiny(stock=rows("site on_hand backlog", ("A", 15, 0), ("B", 5, 25)))
    assert outcome(case, "multi-period", "weighted_backlog", "shortage_hours", "fill_rate") == (5, 15 * 3 + 5 * 24, 0.8)


@pytest.mark.parametrize("policy", ["multi-period", "single-period", "proportional", "lookahead", "none"])
def test_no_demand_at_all(policy):
    names = ("weighted_shortage", "effort", "fill_rate", "worst_fill_rate", "fill_gini", "leftover")
    assert outcome(tiny([("*", "A", 5, 0)], periods=2), policy, *names) == (0, 0, 1, 1, 0, 10)


@pytest.mark.parametrize("policy", ["multi-period", "single-period", "proportional", "lookahead"])
def test_a_lone_site_without_roads(policy):
    case = tiny([(1, "A", 5, 8)]).replace(sites={"site": ["A"]}, roads=None)
    assert outcome(case, policy, "weighted_shortage") == 3


def test_a_donor_dips_into_its_reserve_but_not_below_zero():
    stock = rows("site on_hand reserve", ("A", 12, 12))
    case = tiny(
        [(1, "A", 3, 0), (1, "B", 0, 40), (1, "C", 0, 20)], [("A", "B", 100), ("A", "C", 100)], "ABC", stock=stock
    )
    orders = Orders([[0, 1], [0, 2]], [[40], [20]], [[4], [2]])
    assert replay(case, orders).record.periods[0].loaded.units.tolist() == [[10], [5]]
    assert outcome(case, orders, "trips", "units_cut", "reserve_shortfall", "weighted_backlog") == (2, 45, 12, 45)


def test_supply_serves_the_own_backlog_before_loading():
    case = tiny(A_TO_B, stock=rows("site backlog", ("A", 15)))
    assert outcome(case, Orders([[0, 1]], [[20]], [[2]]), "units_shipped", "trips") == (5, 1)


def test_cargo_is_split_between_vehicle_types_by_capacity():
    header = "vehicle weight_t volume_m3 speed_kmh handling_h fixed_cost cost_per_h count"
    vehicles = rows(header, ("quick", 5, 5, 100, 0, 0, 0, 1), ("slow", 15, 15, 50, 0, 0, 0, 1))
    assert outcome(tiny(A_TO_B, vehicles=vehicles), "multi-period", "shortage_hours") == 5 * 1 + 15 * 2


def test_a_trip_that_outlasts_the_horizon_costs_in_full():
    case = tiny(A_TO_B, [("A", "B", 5000)])
    assert outcome(case, "multi-period", "effort", "fill_rate") == (2 * (3 + 150), 0)


def test_vehicles_come_home_from_a_one_way_road():
    case = tiny(A_TO_B, rows("from to km oneway", ("A", "B", 100, "yes")))
    assert hours_of(case, "home") == [(5, "home")]


@pytest.mark.parametrize(("carry", "shortage", "lost"), [(1, 60, 0), (0.5, 35, 17), (0, 20, 20)])
def test_unmet_demand_may_be_lost(carry, shortage, lost):
    case = tiny([(1, "B", 0, 20)], periods=3, backlog_carry=carry)  # at 0.5: 20, 10 and 5, of which 3 would be carried
    assert outcome(case, "none", "weighted_shortage", "lost_demand") == (shortage, lost)


def test_backlog_counts_for_more_as_it_ages_and_the_oldest_is_served_first():
    case = tiny([(1, "B", 0, 10), (2, "B", 0, 10), (3, "B", 4, 0)], periods=3, backlog_ageing=0.5)
    by_period = [10, 10 * 1.5 + 10, 6 * 2 + 10 * 1.5]
    assert outcome(case, "none", "weighted_shortage", "shortage_hours") == (sum(by_period), 24 * sum(by_period))


@pytest.mark.parametrize("policy", ["multi-period", "lookahead"])
def test_the_planner_serves_aged_backlog_first(policy):
    forecast, priorities = [(1, "B", 0, 10), (2, "A", 10, 0), (2, "C", 0, 10)], rows("site priority", ("C", 1.5))
    case = tiny(forecast, [("A", "B", 100), ("A", "C", 100)], "ABC", periods=2, priorities=priorities, backlog_ageing=1)
    assert outcome(case, policy, "weighted_shortage") == 10 + 15


def test_demand_that_comes_evenly():
    """One unit an hour: 3²/2 until the cargo comes, then 4²/2 after it runs out at hour 20."""
    case = tiny([(1, "A", 20, 0), (1, "B", 0, 24)], demand_timing="even")
    assert outcome(case, "multi-period", "shortage_hours", "weighted_shortage") == (4.5 + 8, 4)


def test_fairness_measures():
    forecast = [(1, "A", 10, 10), (1, "B", 5, 10), (1, "C", 0, 10)]
    case = tiny(forecast, sites="ABC", priorities=rows("site priority", ("*", 4)))
    assert outcome(case, "none", "fill_gini", "worst_fill_rate") == (4 / 9, 0)
    assert (
        outcome(tiny(forecast[:2], priorities=rows("site priority", ("B", 1.5))), "none", "least_weighted_fill") == 0.75
    )


@pytest.mark.parametrize(
    ("dispatch", "message"),
    [
        (([[0, 1]], [[20]], [[11]]), "11 vehicles of type truck, and 10 are idle"),
        (([[0, 1]], [[21]], [[2]]), "21 t and 21 m³ on vehicles that hold 20 t"),
        (([[0, 2]], [[5]], [[1]]), "from A to C no way is open"),
        (([[0, 1]], [[-5]], [[1]]), "units must be rows of 1 whole numbers"),
        (([[0, 1]], [[2.5]], [[1]]), "units must be rows of 1 whole numbers"),
        (([[0, 7]], [[5]], [[1]]), "sites numbered from 0"),
    ],
)
def test_the_world_refuses_the_impossible(dispatch, message):
    with pytest.raises(RunError, match=f"policy Orders, run 0, period 1: asked for the impossible: .*{message}"):
        replay(tiny(A_TO_B, sites="ABC"), Orders(*dispatch))


def test_an_observation_is_read_only_and_hides_the_world():
    looked = []

    class Peek:
        def decide(self, seen):
            looked.append(seen)

    replay(tiny(A_TO_B, periods=2).replace({"world.demand_scale": 2}), Peek())
    seen = looked[1]
    assert seen.case.world.forecast.mean_demand.sum() == 20 and seen.past[0].demand.sum() == 40
    for array in (seen.on_hand, seen.idle, seen.lane_km, seen.case.priority, seen.past[0].backlog, seen.reserve):
        with pytest.raises(ValueError, match="read-only"):
            array[...] = 0
    assert seen.past[0].demand.base is None  # a view would lead to later periods
