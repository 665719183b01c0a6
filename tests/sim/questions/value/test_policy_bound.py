"""The bound on any policy, against an exact dynamic program."""

import functools
import itertools

import numpy as np
import pytest

from reliefsim.sim import compare, value
from reliefsim.sim.questions.value.policy_bound import policy_bounds
from support import FLEET, TRUCK, rows, tiny, waiting

PRIORITY = np.array([2, 3, 1])


def small(seed):
    """Three sites, three periods, and two scenarios with ranges of a unit or two."""
    rng = np.random.default_rng(seed)
    low, start = rng.integers(0, 3, (2, 3)), rng.integers(0, 4, 3)
    forecast = [
        {"scenario": name, "site": site, f"{what}_low": low[s, i], f"{what}_high": low[s, i] + 1 + (i == 0)}
        for s, name in enumerate("ab")
        for i, (site, what) in enumerate(zip("ABC", ("supply", "demand", "demand"), strict=True))
    ]
    case = tiny(
        *(forecast, [("A", "B", 9), ("A", "C", 9)], "ABC"),
        periods=3,
        scenarios=rows("scenario probability", ("a", 0.25), ("b", 0.75)),
        priorities=rows("site priority", *zip("ABC", PRIORITY, strict=True)),
        stock=rows("site on_hand", *zip("ABC", start, strict=True)),
        sampling="balanced",
    )
    offsets = list(itertools.product(range(3), range(2), range(2)))
    gains = [
        (chance / len(offsets), (low[s] + offset) * [1, -1, -1])
        for s, chance in enumerate((0.25, 0.75))
        for offset in offsets
    ]
    return case, tuple(start), gains


def optimum(start, gains, periods, may_go_below_zero):
    """Backward induction over positions. Before each period, stock may be moved at once between any sites."""

    @functools.cache
    def after_moving(position, left):
        ends = [(chance, position + gain) for chance, gain in gains]
        return sum(
            chance * (PRIORITY @ np.maximum(-end, 0) + before_moving(tuple(end), left - 1)) for chance, end in ends
        )

    @functools.cache
    def before_moving(position, left):
        if left == 0:
            return 0.0
        total, floor = sum(position), [-14] * 3 if may_go_below_zero else np.minimum(position, 0)
        return least(total, tuple(floor), left)

    @functools.cache
    def least(total, floor, left):
        placed = [
            (a, b, total - a - b)
            for a in range(max(floor[0], -4 if may_go_below_zero else -99), 4)
            for b in range(max(floor[1], 0 if may_go_below_zero else -99), 6)
        ]
        return min(after_moving(each, left) for each in placed if may_go_below_zero or each[2] >= floor[2])

    return before_moving(start, periods)


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_is_the_optimum_with_free_placement_and_below_the_true_one(seed):
    case, start, gains = small(seed)
    bounds = policy_bounds(case.replace(periods=2), 1, 640)
    assert bounds.mean() == pytest.approx(optimum(start, gains, 2, True), rel=0.02, abs=0.01)
    assert bounds.mean() <= optimum(start, gains, 2, False) * 1.02 + 0.01


def test_the_bound_is_never_set_against_a_policy_that_decides_more_often(towns):
    result = value(towns.replace(sampling="balanced"), ["multi-period:replan_on=all"], runs=4, workers=1)
    assert result.policy_bound.mean <= result.study.mean("multi-period").mean == 80
    assert result.above_policy_bound("multi-period:replan_on=all") is None
    assert result.to_dict()["policy_bound"]["mean"] == pytest.approx(policy_bounds(towns, 1, 1)[0])


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"backlog_carry": 0.5}, "backlog_carry"),
        ({"persistence": 0.1}, "persistence"),
        ({"roads_apart": False}, "roads_apart"),
    ],
)
def test_there_is_none_where_the_argument_fails(towns, changes, why):
    found = value(towns.replace(changes), [], runs=2).to_dict()
    assert found["policy_bound"] is None and why in found["no_policy_bound"]


def test_the_bound_on_yushu(yushu):
    assert 186_000 < policy_bounds(yushu.replace(sampling="balanced"), 1, 640).mean() < 201_500


def test_aiming_at_hours_places_stock_ahead_and_takes_the_quick_vehicle():
    vehicles = rows(FLEET, (*TRUCK, 5), ("van", 10, 40, 100, 0, 3, 0, 5))
    case = waiting(
        {"Depot": 200},
        {"Town": 100},
        [("Depot", "Town", 200)],
        forecast=[(2, "Town", 0, 100)],
        periods=2,
        vehicles=vehicles,
    )
    slow = case.replace(vehicles=[vehicles[0], vehicles[1] | {"fixed_cost": 5}])
    hours = compare(slow, ["lookahead", "lookahead:aim=shortage_hours"], runs=1).runs["shortage_hours"].tolist()
    assert hours == [200 * 6, 100 * 2]
