"""What is printed is true, on ties, zeros, steps, noise, few runs, and measures where higher is better."""

import itertools

import pytest

from reliefsim.scenarios import CaseWarning
from reliefsim.sim import break_even, check, compare, critical_roads, sensitivity, stress, value
from reliefsim.sim.presenting.numbers import number, percent, size_of_gap, span
from reliefsim.sim.studies.interval import Interval
from support import rows, tiny

A_TO_B = [("*", "A", 40, 0), ("*", "B", 0, 40)]
DOWN = {
    "damage": rows("from to state probability", ("A", "B", "down", 1)),
    "damage_states": rows("state availability repair_h", ("down", 0, 20)),
}


def surge(**changes):
    """Under the policy none, mean shortage is 100 × demand_scale + 70 × reserve_scale."""
    scenarios, forecast = (
        rows("scenario probability", ("calm", 0.8), ("surge", 0.2)),
        rows("scenario site demand", ("calm", "B", 0), ("surge", "B", 500)),
    )
    return tiny(forecast, scenarios=scenarios, stock=rows("site reserve", ("A", 70)), **changes)


@pytest.mark.parametrize("seed", range(1, 9))
def test_a_handful_of_runs_names_no_winner(towns, seed):
    study = compare(towns, runs=5, seed=seed)
    assert "did best" not in study.finding and "5 runs cannot tell policies apart" in study.finding
    assert study.may_be_best() == study.policies


def test_one_run_of_a_certain_case_says_all():
    study = compare(tiny(A_TO_B), ["none", "multi-period"], runs=1)
    assert (
        study.finding.startswith("multi-period did better")
        and "Nothing in this case is left to chance" in study.finding
    )
    assert study.may_be_best() == ["multi-period"]


def test_no_variance_in_a_few_runs_is_not_certainty():
    assert (
        "an event that none met may still happen"
        in compare(
            surge().replace(scenarios=rows("scenario probability", ("calm", 0.999), ("surge", 0.001))), ["none"], runs=2
        ).finding
    )


def test_no_policy_does_better_by_shipping_less():
    finding = compare(tiny(A_TO_B), ["multi-period", "none"], runs=1, measure="units_shipped").finding
    assert finding.startswith("none had the least: 0 units shipped on average, against 40 for multi-period.")
    assert "orse" not in finding


def test_a_full_fill_rate_comes_with_the_wait():
    finding = compare(
        tiny([(1, "B", 0, 50), (3, "A", 50, 0)], periods=3), ["multi-period"], runs=1, measure="fill_rate"
    ).finding
    assert "Waiting: 51 h on average.\nDemand met: 100% by the end." in finding


def test_fairness_is_charged_with_nothing_else():
    case = tiny([(1, "A", 20, 0), (2, "B", 0, 20)], periods=2, fleet=rows("period count", (2, 0)))
    policies = ["lookahead", "lookahead:lookahead_periods=1", "lookahead:fairness=fill,lookahead_periods=1"]
    assert "is no more weighted shortage" in compare(case, policies, runs=1).finding
    assert "price of fairness" not in compare(case, policies[::2], runs=1).finding


def test_a_stress_test_of_few_runs_names_no_leader(towns):
    finding = stress(towns, {"demand_scale": [1, 2]}, runs=3).finding
    assert "3 runs cannot tell policies or settings apart" in finding and "did best" not in finding


@pytest.mark.parametrize(
    ("measure", "limit", "said"),
    [("fill_rate", 1, "rises to 1"), ("weighted_shortage", 0, "falls to 0"), ("weighted_shortage", 9, "falls to 9")],
)
def test_a_limit_is_met_where_the_break_even_says(measure, limit, said):
    """The fourth truck comes at a scale of 1.75."""
    found = break_even(tiny(A_TO_B, trucks=2), "fleet_scale", (0.5, 4), limit=limit, measure=measure, runs=1)
    assert found.figure().axes[0].get_title("left").endswith(f" {found.value.mean:.10g}")
    assert 1.75 <= found.value.mean <= 1.78 and f"{said} at fleet_scale = {found.value.mean:.10g}." in found.finding


def test_a_limit_that_is_lost_holds_up_to_the_break_even():
    found = break_even(tiny(A_TO_B, periods=3, **DOWN), "road_news_delay_h", (0, 9), limit=1e9, runs=1)
    assert "at the values tried, under multi-period, mean shortage-hours is at most" in found.finding
    found = break_even(tiny(A_TO_B), "period_hours", (1, 9), limit=100, runs=1)
    assert found.finding == "Under multi-period, mean shortage-hours stays at most 100 up to period_hours = 2.5."


def test_a_closure_loses_fill_rate():
    case = tiny(
        [(1, "A", 40, 0), (1, "B", 0, 10), (1, "C", 0, 30)],
        [("A", "B", 100), ("A", "C", 100)],
        "ABC",
        periods=3,
        **DOWN,
    )
    found = critical_roads(case, measure="fill_rate", runs=1)
    assert "Closing A-C loses most, 0.750 fill rate." in found.finding and "lost if closed" in str(found)
    assert "None of these roads is ever repaired" in critical_roads(case, roads=["A-C"], runs=1).finding


@pytest.mark.parametrize(("runs", "seed"), [(10, 3), (10, 4), (60, 3)])
def test_sensitivity_owns_up_to_the_luck_of_its_runs(runs, seed):
    vary = {"demand_scale": (0.5, 1.5), "reserve_scale": (0, 1)}
    found = sensitivity(surge(), vary, "none", 16, measure="weighted_shortage", runs=runs, seed=seed, workers=1)
    assert "reserve_scale matters most" not in found.finding
    assert runs < 30 or found.total[0].low <= 100**2 / (100**2 + 70**2) <= found.total[0].high


def test_value_says_when_there_is_nothing_to_gain():
    told = " ".join(str(value(tiny(A_TO_B), [], runs=1)).split())
    assert "worth nothing to multi-period" in told and "made no difference" in told


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        (lambda: percent(0.9996), "99.9%"),
        (lambda: percent(1), "100%"),
        (lambda: number(3e-9), "3.0e−09"),
        (lambda: span(Interval(5, 0.04, 2000)), "0.04 to 2,000.00"),
        (lambda: size_of_gap(Interval(0, -2, 2), 10), "as much on average (95% interval −2.00 to 2.00)"),
    ],
)
def test_rounding_makes_no_figure_false(found, expected):
    assert found() == expected


@pytest.mark.parametrize(
    ("setting", "why"),
    [
        ({"persistence": 0.5}, "only one need scenario"),
        ({"correlation": 0.5}, "table estimates"),
        ({"crews": 3}, "no table damage"),
        ({"world.repair_speed": 2}, "no table damage"),
        ({"reserve_scale": 2}, "no site has a reserve"),
        ({"recovery_delay": 1}, "the same in every period"),
        ({"road_news_delay_h": 5}, "never change"),
        ({"need_news_delay_h": 5}, "set replan_on"),
        ({"replan_every_h": 24}, "no shorter than a period"),
        ({"availability_scale": 2}, "no road can be better"),
        ({"detour_factor": 2}, "no distance is estimated"),
        ({"backend": "glpk"}, "only solver = exact"),
        ({"aftershock_scale": 1, **DOWN}, "aftershock_chance is 0"),
        ({"crew_speed_kmh": 5, **DOWN}, "only with a crew_base"),
    ],
)
def test_a_setting_that_cannot_act_gets_a_note_and_indeed_does_not_act(setting, why):
    name, plain = next(iter(setting)), tiny(A_TO_B, periods=2, **{k: v for k, v in setting.items() if k in DOWN})
    case = plain.replace({name: setting[name]})
    assert any(f"{name} has no effect" in warning and why in warning for warning in check(case).warnings)
    with pytest.warns(CaseWarning, match=f"{name} has no effect"):
        study = compare(case, runs=1)
    assert study.runs.equals(compare(plain, runs=1).runs)


def test_a_setting_that_these_policies_ignore_gets_a_note(towns):
    with pytest.warns(CaseWarning, match="aim has no effect: only lookahead"):
        stress(towns, {"aim": ["weighted_shortage", "shortage_hours"]}, runs=1)
    with pytest.warns(CaseWarning, match="option urgency of proportional:urgency=1 has no effect"):
        compare(towns, ["proportional:urgency=1"], runs=1)


def test_runs_that_differ_are_not_certain():
    """The measure gives 0, 1, 0, 1, whatever the disaster."""
    turns = itertools.count()
    own = {"measures": {"toss": lambda run: next(turns) % 2}, "measure": "toss", "runs": 4, "workers": 1}
    study = compare(tiny(A_TO_B), ["none"], **own)
    assert study.mean("none").mean == 0.5 and "no variance" not in study.finding and not study.can_tell
    assert not stress(tiny(A_TO_B), {"fleet_scale": [1, 2]}, ["none"], **own).can_tell


def test_a_precision_is_reached_only_by_runs_that_can_tell(towns):
    assert "±200 cannot be judged within the cap of 3 runs." in compare(towns, runs=3, precision=200).finding
    assert "after 100 runs, before adjusting" in compare(towns, runs=200, precision=200, workers=1).finding
    assert "±200 was reached after 1 run." in compare(tiny(A_TO_B), runs=1, precision=200).finding


def test_the_risk_table_is_true_of_a_tail_that_is_one_value(towns):
    """A quarter of the runs lack 160, and none lacks more."""
    sheet = compare(towns.replace(sampling="balanced"), ["multi-period"], runs=64, workers=1).in_full().blocks()[-1]
    assert (sheet.header[2], sheet.rows[0][2]) == ("95% of runs no worse than", "160")
    told = str(compare(tiny(A_TO_B), ["multi-period", "none"], runs=2, measure="units_shipped").in_full())
    assert "won" not in told and "worse" not in told


def test_a_tie_at_the_top_is_told_from_the_rest_by_name(towns):
    policies = ["single-period", "single-period-upfront", "none"]
    assert "tell single-period from none." in compare(towns, policies, runs=30, workers=1).finding
    assert "no single best policy at any point" in stress(tiny(A_TO_B), {"fleet_scale": [1, 2]}, runs=1).finding


def test_value_says_that_cut_loads_may_beat_the_bound():
    """A has 0 or 100 for B's 100. Placing x at B beforehand leaves 2 (100 − x) + 3x/2, so 150 at best.

    Ordering 100 and loading what is there leaves B 100 short half the time, which is 100.
    """

    class Hopeful:
        def decide(self, seen):
            return seen.ship([[100], [0]], [[0], [100]])

    case = tiny(
        rows("scenario site supply demand", ("dry", "A", 0, 0), ("wet", "A", 100, 0), ("*", "B", 0, 100)),
        scenarios=rows("scenario probability", ("dry", 0.5), ("wet", 0.5)),
        priorities=rows("site priority", ("A", 3), ("B", 2)),
        sampling="balanced",
    )
    found = value(case, {"hopeful": Hopeful()}, runs=64, workers=1)
    assert (found.policy_bound.mean, found.study.mean("hopeful").mean) == (150, 100)
    told = " ".join(str(found).split())
    assert "hopeful" in found.to_dict()["loads_cut"] and "the bound does not allow for" in told
    assert "bound on any policy" not in told


def test_value_says_which_bound_is_the_higher():
    """One truck brings 10 of 40, though free placement would bring all."""
    found = value(tiny(A_TO_B, trucks=1), [], runs=1)
    assert (found.policy_bound.mean, found.bound.mean) == (0, pytest.approx(30, abs=1e-4))
    assert "perfect information gives a higher one" in " ".join(str(found).split())


def test_value_owns_up_to_few_runs(towns):
    """In this run the scenario is a twice: planning on the scenarios leaves 160, and on their means 80."""
    told = " ".join(str(value(towns, [], runs=1)).split())
    assert "an estimate from only 1 run" in told and "not on their means, cost 80, which" in told


def test_a_set_hour_that_never_comes_leaves_a_policy_under_the_bound(towns):
    with pytest.warns(CaseWarning, match="replan_every_h has no effect"):
        found = value(towns.replace(replan_every_h=towns.period_hours), [], runs=1)
    assert found.blind == ["multi-period", "mean-value"]


def test_check_counts_an_empty_reserve_as_a_need_and_a_short_trip_as_taking_time():
    assert "nobody needs kit" not in check(tiny(stock=rows("site reserve", ("B", 9)))).warnings
    assert "nobody needs kit" in check(tiny()).warnings
    near = tiny(A_TO_B, [("A", "B", 1)], trucks=1, handling_h=0)
    assert any("a round trip takes about 0.04 h" in warning for warning in check(near).warnings)


def test_a_setting_that_acts_at_one_point_of_a_grid_gets_no_note(towns):
    assert "no effect" not in stress(towns, {"replan_every_h": [1000, 6, 2000, 3000]}, ["myopic"], runs=1).finding


def test_a_normal_that_is_cut_off_says_its_true_mean(towns):
    """E max(N(0.5, 1), 0) = 0.5 Φ(0.5) + φ(0.5) = 0.70."""
    with pytest.warns(CaseWarning, match="has a mean of 0.7"):
        towns.replace(forecast=None, scenarios=None, estimates=rows("demand_mean demand_sd", (0.5, 1)))
