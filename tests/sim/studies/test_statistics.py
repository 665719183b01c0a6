"""Intervals, checked by drawing many studies from three-towns, whose four paths are equally likely."""

import numpy as np
import pytest
from scipy import stats

from reliefsim.sim import compare
from reliefsim.sim.questions.sensitivity import sobol_intervals
from reliefsim.sim.studies import statistics
from support import tiny

MULTI, SINGLE = np.array([160, 80, 80, 0.0]), np.array([120, 40, 60, 180.0])
"""Each path's weighted shortage, worked by hand in test_policies."""


def covers(interval, truth):
    return interval.low <= truth <= interval.high


def test_the_interval_is_students():
    values = np.array([3.0, 1, 4, 1, 5, 9, 2, 6])
    assert statistics.mean_interval(values)[1:] == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())
    assert statistics.mean_interval(values, 5)[1:] == pytest.approx(
        stats.ttest_1samp(values, 0).confidence_interval(0.99)
    )


def test_whole_studies_cover_the_truth(towns):
    study = compare(towns, ["multi-period", "single-period"], runs=2000, workers=1)
    gaps = (study.sample("single-period") - study.sample("multi-period")).reshape(50, 40)
    assert sum(covers(statistics.mean_interval(each), 20) for each in gaps) >= 43  # 47.5 ± 1.5 are expected


@pytest.mark.parametrize("runs", [30, 200])
def test_95_percent_intervals_cover_about_95_percent(runs):
    paths = np.random.default_rng(1).integers(4, size=(4000, runs))
    for values, truth in ((MULTI, 80), (SINGLE - MULTI, 20)):
        assert np.mean([covers(statistics.mean_interval(values[each]), truth) for each in paths]) == pytest.approx(
            0.95, abs=0.015
        )


@pytest.mark.parametrize("precision", [18, 10, 5])
def test_coverage_under_the_stopping_rule(precision):
    rng, hits = np.random.default_rng(2), []
    for _ in range(3000):
        gaps, runs = (SINGLE - MULTI)[rng.integers(4, size=3000)], 100
        while (wanted := statistics.runs_wanted([gaps[:runs]], precision)) > runs:
            runs = wanted
        found = statistics.mean_interval(gaps[:runs])
        assert found.high - found.mean <= precision
        hits.append(covers(found, 20))
    assert np.mean(hits) == pytest.approx(0.95, abs=0.015)


def test_a_study_stops_at_its_precision_or_its_cap(towns):
    reached = compare(towns, ["multi-period", "single-period"], precision=12, runs=5000, workers=1)
    gap = reached.difference("single-period")
    assert gap.high - gap.mean <= 12 and 200 < len(reached.values) < 320  # (1.96 × 92.7 / 12)² is 229
    assert "±12 was reached" in reached.finding
    assert "not reached within the cap of 120 runs" in compare(towns, precision=1, runs=120, workers=1).finding


def test_tail_intervals_cover_on_a_skewed_distribution():
    """For the unit exponential the 95th percentile is ln 20, and the mean beyond it is one more."""
    samples = np.random.default_rng(3).exponential(size=(300, 400))
    assert np.mean([covers(statistics.percentile_interval(each), np.log(20)) for each in samples]) >= 0.94
    assert 0.91 <= np.mean([covers(statistics.cvar_interval(each), np.log(20) + 1) for each in samples]) <= 0.99


def test_tail_estimates_by_hand():
    values = np.arange(1.0, 101)
    assert (statistics.percentile_interval(values).mean, statistics.cvar_interval(values).mean) == pytest.approx(
        (95, 98)
    )
    assert statistics.percentile_interval(values[:20]).high is None is statistics.cvar_interval(values[:20]).high


def test_the_best_policy_is_rarely_ruled_out_and_a_clear_loser_always():
    rng = np.random.default_rng(4)
    kept = np.array([statistics.may_be_best(rng.normal([0, 0, 0, 0, 3], size=(40, 5))) for _ in range(400)])
    assert kept[:, 0].mean() >= 0.95 and not kept[:, 4].any()


def test_ties_split_the_win():
    assert statistics.wins(np.array([[1.0, 1, 2], [3, 2, 5]])).mean(axis=0).tolist() == [0.25, 0.75, 0]
    assert statistics.share_interval(np.arange(100) < 30)[1:] == pytest.approx(
        stats.binomtest(30, 100).proportion_ci(method="wilson")
    )


def test_one_run_and_no_variance_are_said(towns):
    one = compare(towns, runs=1)
    assert one.to_dict()["differences"][0]["low"] is None and "One run gives no intervals" in one.finding
    same = compare(tiny([(1, "A", 5, 0), (1, "B", 0, 9)]), ["multi-period", "none"], runs=5)
    assert same.difference("none") == (5, 5, 5) and "no variance" in same.finding


def test_sobol_indices_of_a_known_function():
    """In x + 2y the variances are 1 to 4, and z plays no part."""
    first, second = np.random.default_rng(5).random((2, 4096, 3))
    designs = [first, second, *(np.where(np.arange(3) == k, second, first) for k in range(3))]
    for indices in sobol_intervals((np.array(designs) @ [1, 2, 0])[..., None]):
        assert [each.mean for each in indices] == pytest.approx([0.2, 0.8, 0], abs=0.04)
