import itertools

import numpy as np
import pytest

from reliefsim.models import SolverError
from reliefsim.sim import RunError, compare, replay, value
from reliefsim.sim.policies import multi_period
from support import outcome, rows, tiny, waiting

TABLE = {
    "multi-period": (80, 4340, 105),
    "single-period": (100, 4780, 102),
    "open-loop": (105, 4875, 105),
    "myopic": (120, 5220, 106.5),
    "none": (1200, 28800, 0),
}
PATHS = list(itertools.product("ab", repeat=2))
DEMAND = {"a": (60, 100), "b": (100, 60)}
EVERY_PATH = [
    {"run": "".join(path), "period": period, "site": site, "supply": supply, "demand": demand}
    for path in PATHS
    for period, scenario in enumerate(path, 1)
    for site, supply, demand in (
        ("Depot", 160, 0),
        ("North", 0, DEMAND[scenario][0]),
        ("South", 0, DEMAND[scenario][1]),
    )
]


def received(case, policy, site):
    return [int(period.loaded.net(len(case.sites))[site, 0]) for period in replay(case, policy).record.periods]


@pytest.mark.parametrize("solver", ["fast", "thorough", "exact"])
def test_three_towns_exact_table_over_every_path(towns, solver):
    study = compare(towns.replace(solver=solver), list(TABLE), paths=EVERY_PATH, workers=1)
    for policy, expected in TABLE.items():
        means = [study.mean(policy, name).mean for name in ("weighted_shortage", "shortage_hours", "effort")]
        assert means == pytest.approx(expected)


def test_three_towns_path_by_path(towns):
    """Multi-period always covers North, so South lacks 40 at priority 2 whenever the scenario is a."""
    study = compare(towns, ["multi-period", "single-period"], paths=EVERY_PATH)
    assert study.sample("multi-period").tolist() == [160, 80, 80, 0]
    assert study.sample("single-period").tolist() == [40 + 80, 40, 60, 60 + 120]


def test_single_period_releases_in_step_with_expected_demand():
    case = tiny([(1, "A", 80, 0), (1, "B", 0, 10), (2, "B", 0, 30), (3, "B", 0, 40)], periods=3)
    assert received(case, "single-period", 1) == [10, 30, 40]
    assert received(case, "single-period-upfront", 1) == [80, 0, 0]


def test_single_period_donors_cover_in_proportion_to_what_they_owe():
    stock, roads = rows("site on_hand", ("A", 60), ("C", 20)), [("A", "B", 100), ("C", "B", 10)]
    case = tiny([("*", "B", 0, 40)], roads, "ABC", periods=2, stock=stock)
    assert (received(case, "single-period", 0), received(case, "single-period", 2)) == ([-30, -30], [-10, -10])


def test_single_period_in_a_glut_uses_the_nearest_donor_that_has_stock():
    roads = [("A", "B", 100), ("C", "B", 10)]
    case = tiny([("*", "B", 0, 20), (1, "A", 90, 0), (2, "C", 90, 0)], roads, "ABC", periods=2)
    assert (received(case, "single-period", 0), received(case, "single-period", 2)) == ([-20, 0], [0, -20])


def test_what_could_not_leave_stays_owed():
    case = tiny([(1, "A", 40, 0), (1, "B", 0, 40)], periods=3, fleet=rows("period count", (1, 1), (2, 2)))
    assert received(case, "single-period", 1) == [10, 20, 10]


def test_upfront_keeps_the_reserve():
    case = tiny([("*", "A", 20, 0), ("*", "B", 0, 20)], periods=2, stock=rows("site on_hand reserve", ("A", 50, 50)))
    assert received(case, "single-period-upfront", 1) == [20, 20]


def test_open_loop_counts_what_was_undelivered():
    case = tiny([(1, "A", 40, 0), (1, "B", 0, 40)], periods=2, fleet=rows("period count", (1, 1)))
    assert (received(case, "open-loop", 1), received(case, "myopic", 1)) == ([10, 30], [10, 0])


@pytest.mark.parametrize("items", ["ab", "ba"])
def test_proportional_gives_the_last_room_by_name_and_not_by_row(items):
    """The truck holds 25 units, which are 12 of each and one more."""
    sizes = rows("item weight_t volume_m3", *((item, 0.4, 0.1) for item in items))
    case = waiting({"D": 100}, {"A": 100}, [("D", "A", 50)], trucks=1, items=sizes)
    assert replay(case, "proportional").record.deliveries.groupby("item").units.sum().to_dict() == {"a": 13, "b": 12}


def test_proportional_gives_equal_shares_from_the_nearest_donor():
    forecast = [(1, "A", 20, 0), (1, "B", 0, 20), (1, "C", 0, 60), (1, "D", 20, 0)]
    roads, priorities = [("A", "B", 10), ("B", "C", 100), ("C", "D", 20)], rows("site priority", ("B", 9))
    loaded = replay(tiny(forecast, roads, "ABCD", priorities=priorities), "proportional").record.periods[0].loaded
    assert (loaded.lanes.tolist(), loaded.units.ravel().tolist()) == ([[0, 1], [3, 2], [0, 2]], [10, 20, 10])


def test_a_solver_failure_names_policy_run_and_period(towns, monkeypatch):
    def failing(seen, allocation, needs):
        if seen.period == 2:
            raise SolverError("no luck")

    monkeypatch.setattr(multi_period, "carry_out", failing)
    with pytest.raises(RunError, match="policy mean-value, run 0, period 2: the solver failed: no luck"):
        compare(towns, ["none", "mean-value"], runs=3, workers=1)


def test_learning_helps_only_when_scenarios_persist(towns):
    """Once period 1 has shown a scenario that is sure to stay, period 2 is planned without error."""
    study = compare(towns.replace(persistence=1), ["multi-period"], runs=30, details=True)
    assert study.details.query("period == 2")["backlog"].sum() == 0 < study.details["backlog"].sum()


def test_a_limit_that_cannot_be_met_is_counted():
    case = tiny([("*", "A", 10, 0), ("*", "B", 0, 40)], periods=2, fairness="fill", epsilon=0.5)
    for policy in ("multi-period", "open-loop", "myopic", "mean-value", "lookahead"):
        assert outcome(case, policy, "fairness_relaxed") == 2


@pytest.mark.parametrize("policy", ["multi-period", "open-loop", "myopic", "lookahead"])
def test_replanning_policies_keep_to_a_fairness_limit(towns, policy):
    assert received(towns, f"{policy}:fairness=fill,epsilon=0.9", 2)[0] == 72


def test_the_price_of_fairness_is_reported(towns):
    study = compare(towns, ["multi-period", "multi-period:fairness=fill"], paths=EVERY_PATH)
    assert study.difference("multi-period:fairness=fill").mean == 20  # 50 in each period, not 40
    assert (
        "The price of fairness under multi-period:fairness=fill is 25% more weighted shortage (20; 95% interval"
        in study.finding
    )


class TestLookahead:
    @pytest.mark.parametrize("km", [1500, 2800])  # 31 h and 57 h
    def test_ships_early_down_a_long_road(self, km):
        forecast = [(period, "B", 0, 20) for period in (4, 5, 6)]
        case = tiny(forecast, [("A", "B", km)], trucks=30, periods=6, stock=rows("site on_hand", ("A", 500)))
        assert outcome(case, "lookahead", "weighted_shortage", "shortage_hours", "units_shipped") == (0, 0, 60)
        assert replay(case).measures["weighted_shortage"] > 0

    def test_covers_the_whole_range_when_stock_is_ample(self):
        forecast = [{"period": 3, "site": "B", "demand_low": 10, "demand_high": 90}]
        case = tiny(roads=[("A", "B", 1500)], periods=3, stock=rows("site on_hand", ("A", 500))).replace(
            forecast=forecast
        )
        assert compare(case, ["lookahead"], runs=60).sample("lookahead").max() == 0

    def test_ships_ahead_of_a_fleet_that_shrinks(self):
        case = tiny([(1, "A", 50, 0), (2, "B", 0, 50)], periods=2, fleet=rows("period count", (2, 0)))
        assert outcome(case, "lookahead", "weighted_shortage") == 0

    def test_ships_ahead_of_a_closure(self):
        case = tiny([(1, "A", 50, 0), (2, "B", 0, 50)], periods=2, availability=rows("period availability", (2, 0)))
        assert outcome(case, "lookahead", "weighted_shortage") == 0

    def test_saves_stock_for_a_greater_need_later(self):
        forecast, priorities = [(1, "A", 10, 0), (1, "B", 0, 10), (2, "C", 0, 10)], rows("site priority", ("C", 9))
        case = tiny(forecast, [("A", "B", 100), ("A", "C", 100)], "ABC", periods=2, priorities=priorities)
        assert outcome(case, "lookahead", "weighted_shortage") == 20

    def test_ships_before_the_donors_own_demand_takes_the_stock(self):
        case = tiny([(1, "A", 10, 10), (2, "B", 0, 10)], periods=2, priorities=rows("site priority", ("B", 9)))
        assert outcome(case, "lookahead", "weighted_shortage") == 20

    def test_takes_the_vehicle_that_arrives_in_time(self):
        header = "vehicle weight_t volume_m3 speed_kmh handling_h fixed_cost cost_per_h count"
        vehicles = rows(header, ("plane", 10, 10, 500, 1, 900, 0, 5), ("barge", 99, 99, 30, 1, 0, 0, 5))
        case = tiny([(1, "A", 20, 0), (1, "B", 0, 20)], [("A", "B", 1000)], periods=2, vehicles=vehicles)
        assert outcome(case, "lookahead", "weighted_shortage") == 0

    def test_moves_nothing_for_nothing(self):
        case = tiny([("*", "*", 0, 10)], periods=3, stock=rows("site on_hand", ("A", 40), ("B", 300)))
        assert outcome(case, "lookahead", "units_shipped") == 0

    def test_beats_multi_period_on_yushu(self, yushu):
        assert compare(yushu, ["multi-period", "lookahead"], runs=80, workers=1).difference("lookahead").high < 0


def test_the_values_of_information_on_three_towns(towns):
    """Supply always equals demand, so with hindsight nothing is short. On means each period costs 50, not 40."""
    result = value(towns, [], paths=EVERY_PATH)
    assert (result.of_perfect_information.mean, result.of_stochastic_solution.mean) == pytest.approx((80, 20))


def test_the_bound_knows_travel_times_and_the_fleet():
    case = tiny([(1, "A", 90, 0), (1, "B", 0, 50)], [("A", "B", 1500)], trucks=2, periods=3)
    bound = value(case, [], runs=1).study.sample("multi-period", "perfect_information")
    assert bound == pytest.approx(np.array([50 + 30 + 10]))
