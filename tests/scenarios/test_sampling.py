import itertools

import numpy as np
import pytest
from scipy import stats

from reliefsim.scenarios import InputError
from reliefsim.scenarios.disasters.sampling import sample
from reliefsim.scenarios.parts.totals import running_totals
from support import rows, tiny

SCENARIOS = rows(
    "period scenario probability", (1, "low", 0.5), (1, "high", 0.5), ("*", "low", 0.2), ("*", "high", 0.8)
)
FORECAST = rows("scenario site supply demand", ("low", "A", 1, 10), ("high", "A", 3, 20))


def chained(**settings):
    return tiny(periods=3, **settings).replace(scenarios=SCENARIOS, forecast=FORECAST)


def draws(case, runs=3000):
    disasters = [sample(case, 1, run) for run in range(runs)]
    return np.array([each.demand for each in disasters])[..., 0], np.array([each.supply for each in disasters])[..., 0]


def estimated(*cells, **settings):
    return tiny(**settings).replace(forecast=None, estimates=list(cells))


def test_a_run_depends_on_its_keys_alone(yushu):
    drawn = sample(yushu, 1, 5)
    assert np.array_equal(drawn.demand, sample(yushu, 1, 5).demand)
    assert not any(np.array_equal(drawn.demand, sample(yushu, *keys).demand) for keys in ((1, 6), (2, 5), (5, 1)))
    assert np.array_equal(drawn.demand[:2], sample(yushu.replace(periods=2, supply_scale=3), 1, 5).demand)


def test_row_order_changes_no_draw(yushu):
    turned = yushu.replace({name: yushu.table(name)[::-1] for name in ("sites", "items", "roads")})
    one, other = sample(yushu, 1, 0), sample(turned, 1, 0)
    assert np.array_equal(one.demand, other.demand[:, ::-1, ::-1])
    assert np.array_equal(one.availability, other.availability[:, ::-1])


def test_ranges_are_drawn_uniformly_ends_included_and_apart():
    demand, _ = draws(tiny().replace(forecast=rows("demand_low demand_high", (3, 6))))
    assert np.bincount(demand.ravel())[3:] / demand.size == pytest.approx([0.25] * 4, abs=0.02)
    assert abs(np.corrcoef(demand[:, 0].T)[0, 1]) < 0.06


def test_persistence_keeps_each_periods_probabilities():
    high = draws(chained(persistence=0.7))[0][..., 0] == 20
    assert high.mean(axis=0) == pytest.approx([0.5, 0.8, 0.8], abs=0.03)
    assert high[~high[:, 1], 2].mean() == pytest.approx(0.3 * 0.8, abs=0.05)


@pytest.mark.parametrize(("apart", "agreement"), [(False, 1), (True, 0.5)])
def test_supply_may_be_drawn_apart(apart, agreement):
    demand, supply = draws(chained(supply_apart=apart), 2000)
    assert np.mean((demand[:, 0, 0] == 20) == (supply[:, 0, 0] == 3)) == pytest.approx(agreement, abs=0.035)


def test_belief_follows_bayes_rule_on_overlapping_ranges():
    """7 is twice as likely in 6–10 as in 1–10, so it makes the narrow scenario 2/3; then half of that persists."""
    forecast = rows("scenario site demand_low demand_high", ("wide", "A", 1, 10), ("narrow", "A", 6, 10))
    scenarios = rows("scenario probability", ("wide", 0.5), ("narrow", 0.5))
    case = tiny(periods=2, persistence=0.5).replace(scenarios=scenarios, forecast=forecast)

    def narrow_after(demand):
        return case.forecast.belief(1, [(np.zeros((2, 1)), np.array([[demand], [0]]))]).demand[0, 1]

    assert [narrow_after(7), narrow_after(2), narrow_after(0)] == pytest.approx([0.25 + 1 / 3, 0.25, 0.25])


@pytest.mark.parametrize("apart", [False, True])
@pytest.mark.parametrize("persistence", [0, 0.6])
def test_horizon_totals_against_enumeration(persistence, apart):
    stay = persistence * np.array([[[0.4, 0.6], [0, 1]], [[1, 0], [0, 1]]]) + (1 - persistence) * np.array([0.2, 0.8])
    paths = {path: 0.5 * stay[0][path[:2]] * stay[1][path[1:]] for path in itertools.product((0, 1), repeat=3)}
    expected = {}
    for (demand, p), (supply, q) in itertools.product(paths.items(), repeat=2):
        total = 30 + 10 * sum(demand) - 3 - 2 * sum(supply)
        expected[total] = expected.get(total, 0) + (p * q if apart else p * (demand == supply))
    values, chances = running_totals(chained(persistence=persistence, supply_apart=apart).forecast, 0, 3)[-1]
    found = {value: chance for value, chance in zip(values[:, 0, 0], chances[:, 0, 0], strict=True) if chance}
    assert found == pytest.approx({total: chance for total, chance in expected.items() if chance})


def test_long_horizons_keep_their_mean_and_their_extremes():
    forecast = rows(
        "scenario site demand", ("low", "A", 0), *((name, "A", n) for name, n in (("mid", 317), ("high", 1009)))
    )
    case = tiny(periods=40).replace(
        scenarios=rows("scenario probability", ("low", 0.3), ("mid", 0.4), ("high", 0.3)), forecast=forecast
    )
    values, chances = (part[:, 0, 0] for part in running_totals(case.forecast, 0, 40)[-1])
    assert len(values) <= 400
    assert (values.min(), values.max(), values @ chances) == pytest.approx((0, 40 * 1009, 40 * 429.5))


@pytest.mark.parametrize(
    ("cells", "truth"),
    [
        ({"demand_low": 100, "demand_likely": 200, "demand_high": 900}, stats.triang(1 / 8, 100, 800)),
        (
            {"demand_low": 100, "demand_likely": 200, "demand_high": 900, "distribution": "PERT"},
            stats.beta(1.5, 4.5, 100, 800),
        ),
        ({"demand_low": 100, "demand_high": 900}, stats.uniform(100, 800)),
        ({"demand_mean": 500, "demand_sd": 80}, stats.norm(500, 80)),
        ({"demand_mean": 400, "demand_sd": 200, "distribution": "gamma"}, stats.gamma(4, scale=100)),
        (
            {"demand_mean": 400, "demand_sd": 200, "distribution": "lognormal"},
            stats.lognorm(np.log(1.25) ** 0.5, scale=400 / 1.25**0.5),
        ),
    ],
)
def test_estimates_give_their_distribution(cells, truth):
    case = estimated(cells)
    assert case.forecast.mean_demand[0, 0, 0] == pytest.approx(truth.mean(), rel=0.01)
    assert stats.kstest(draws(case, 1500)[0].ravel(), truth.cdf).statistic < 0.035


@pytest.mark.parametrize("correlation", [0, 0.6, 1])
def test_estimates_are_correlated_between_sites(correlation):
    demand, _ = draws(estimated({"demand_mean": 500, "demand_sd": 80}, correlation=correlation), 2000)
    assert np.corrcoef(demand[:, 0].T)[0, 1] == pytest.approx(correlation, abs=0.05)


def test_faulty_estimates_are_named():
    with pytest.raises(InputError, match="row 2, column demand_likely: is out of order"):
        estimated({"demand_low": 5, "demand_likely": 1, "demand_high": 9})
    with pytest.raises(InputError, match="column demand_high: is not used; normal takes demand_mean, demand_sd"):
        estimated({"demand_low": 5, "demand_high": 9, "distribution": "normal"})
    with pytest.raises(InputError, match="either estimates, or scenarios and a forecast"):
        tiny(estimates=[{"demand_likely": 5}])
