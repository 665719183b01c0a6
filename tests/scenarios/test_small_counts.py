"""Means stay right where counts are small, as ventilators and surgical kits are."""

import numpy as np
import pytest

from reliefsim.scenarios.disasters.sampling import sample
from reliefsim.sim import compare
from support import rows, tiny


def mean_demand(case, runs=30):
    return np.mean([sample(case, 1, run).demand.mean() for run in range(runs)])


@pytest.mark.parametrize(("low", "high", "scale"), [(1, 1, 1.4), (1, 1, 0.3), (0, 1, 0.5), (2, 5, 1.3), (0, 3, 0.1)])
def test_a_scale_multiplies_the_mean(low, high, scale):
    case = tiny([{"demand_low": low, "demand_high": high}], periods=100, demand_scale=scale)
    assert mean_demand(case) == pytest.approx((low + high) / 2 * scale, abs=0.04)
    assert case.forecast.mean_demand.mean() == pytest.approx((low + high) / 2 * scale)


@pytest.mark.parametrize(
    ("row", "mean"),
    [
        ({"distribution": "gamma", "demand_mean": 0.5, "demand_sd": 0.7}, 0.5),
        ({"distribution": "lognormal", "demand_mean": 0.2, "demand_sd": 0.4}, 0.2),
        ({"demand_low": 0, "demand_likely": 0, "demand_high": 1}, 1 / 3),
        ({"demand_mean": 0.25}, 0.25),
    ],
)
def test_an_estimate_keeps_its_mean(row, mean):
    case = tiny(periods=100).replace(forecast=None, estimates=[row])
    assert mean_demand(case) == pytest.approx(mean, abs=0.03)
    assert case.forecast.mean_demand.mean() == pytest.approx(mean, rel=0.01)


@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_a_scale_multiplies_the_mean_of_ones_own_paths():
    paths = [{"run": run, "period": 1, "demand": 1} for run in range(400)]
    assert compare(tiny(demand_scale=1.4), ["none"], paths=paths, workers=1).mean("none").mean == pytest.approx(
        2.8, abs=0.1
    )


def test_no_last_unit_of_backlog_waits_for_ever():
    case = tiny([(1, "B", 0, 8)], periods=12, backlog_carry=0.5)
    assert compare(case, ["none"], runs=60, workers=1).mean("none").mean == pytest.approx(16, abs=0.5)


@pytest.mark.parametrize(("persistence", "correlation"), [(1, 0), (0.5, 0), (0.5, 0.6), (0, 0)])
def test_persistence_works_with_estimates(persistence, correlation):
    estimates = rows("site demand_low demand_likely demand_high", ("B", 0, 100, 400))
    case = tiny(periods=2).replace(forecast=None, estimates=estimates, persistence=persistence, correlation=correlation)
    first, second = np.array([sample(case, 1, run).demand[:, 1, 0] for run in range(600)]).T
    assert np.corrcoef(first, second)[0, 1] == pytest.approx(0.98 * persistence, abs=0.1)
    expected = case.forecast.net_demand(1, case.forecast.belief(1, [(np.zeros((2, 1)), np.array([[0], [300]]))]))
    assert (expected[0] * expected[1]).sum() == pytest.approx(300 * persistence + 500 / 3 * (1 - persistence), abs=20)
