"""Balanced sampling: the same truth, in fewer runs."""

import functools

import numpy as np
import pytest

from reliefsim.scenarios import load_case
from reliefsim.scenarios.disasters.sampling import sample
from reliefsim.scenarios.disasters.streams import BLOCK, Stream, Streams
from reliefsim.sim import compare, replay
from reliefsim.sim.studies import statistics

STUDIES = 400


def demand_draws(seed, runs, periods=2):
    """The draws that pick each period's need scenario."""
    return np.array([Streams(seed, run, True).jointly(Stream.DEMAND, periods) for run in range(runs)])


@functools.cache
def draws():
    """``[study, run, period]``. Blocks are independent, so a long stretch of them makes many studies."""
    blocks = demand_draws(1, 1500 * BLOCK).reshape(-1, BLOCK, 2)
    picks = np.random.default_rng(0)
    return np.array([blocks[picks.choice(len(blocks), 16, replace=False)].reshape(-1, 2) for _ in range(STUDIES)])


def three_towns(draw):
    """Under multi-period, South lacks 40 at priority 2 whenever the scenario is a."""
    return 80.0 * (draw < 0.5).sum(axis=-1), 80


def rare(chance):
    return lambda draw: (5000.0 * (draw < chance).sum(axis=-1) + 100 * draw[..., 1], 10_000 * chance + 50)


def smooth(draw):
    return np.exp(2 * draw.prod(axis=-1)), 1.8419358  # the sum over n of 2ⁿ / (n! (n + 1)²)


TRUTHS = [three_towns, smooth, rare(0.01), rare(0.0155), rare(0.018), rare(0.03)]


@pytest.mark.parametrize("runs", [200, 640, 1000])
@pytest.mark.parametrize("outcome_of", TRUTHS)
def test_intervals_cover_the_truth(outcome_of, runs):
    values, truth = outcome_of(draws()[:, :runs])
    intervals = [statistics.mean_interval(study, block=BLOCK) for study in values]
    assert np.mean([each.low <= truth <= each.high for each in intervals]) >= 0.925


@pytest.mark.parametrize("outcome_of", TRUTHS)
def test_intervals_cover_the_truth_under_the_stopping_rule(outcome_of):
    (values, truth), covered = outcome_of(draws()), []
    for study in values:
        runs, precision = statistics.first_look(BLOCK), 0.03 * values.std()
        while runs < (wanted := min(statistics.runs_wanted([study[:runs]], precision, BLOCK), len(study))):
            runs = wanted
        found = statistics.mean_interval(study[:runs], block=BLOCK)
        covered.append(found.low <= truth <= found.high)
    assert np.mean(covered) >= 0.925


def test_the_intervals_are_narrower_too():
    values, _ = smooth(draws()[0, :1000])
    balanced, plain = (statistics.mean_interval(values, block=block) for block in (BLOCK, 1))
    assert balanced.high - balanced.low < 0.6 * (plain.high - plain.low)


def test_the_tail_is_covered():
    """The worst 5% of a sum of two uniform draws lie above 2 − √0.1, and average 2 − ⅔√0.1."""
    values = draws()[:150, :1000].sum(axis=-1)
    for interval, truth in (
        (statistics.percentile_interval, 2 - 0.1**0.5),
        (statistics.cvar_interval, 2 - 0.1**0.5 * 2 / 3),
    ):
        assert np.mean([each.low <= truth <= each.high for each in map(interval, values)]) >= 0.925


def test_a_block_has_every_path_of_three_towns_equally_often(towns):
    study = compare(towns.replace(sampling="balanced"), ["multi-period", "single-period"], runs=64, seed=5, workers=1)
    assert study.values[..., 0].mean(axis=0).tolist() == [80, 100]


def test_every_balanced_draw_has_its_own_distribution():
    case = load_case(
        "yushu-repair", {"sampling": "balanced", "aftershock_chance": 0, "damage_correlation": 0, "periods": 1}
    )
    disasters = [sample(case, 3, run) for run in range(2 * BLOCK)]
    hit = np.bincount([hit.road for disaster in disasters for hit in disaster.hits]) / len(disasters)
    assert hit == pytest.approx(case.damage.at_least[:, 0], abs=1 / BLOCK)
    assert np.mean([each.demand.sum() for each in disasters]) == pytest.approx(
        case.forecast.mean_demand.sum(), rel=0.005
    )


def test_runs_stand_alone_and_resume(towns, tmp_path):
    case = towns.replace(sampling="balanced")
    compare(case, runs=70, out=tmp_path, workers=1)
    resumed, whole = compare(case, runs=100, out=tmp_path, workers=2), compare(case, runs=100, workers=1)
    assert resumed.to_dict() == whole.to_dict() and len(whole.values) == 100
    assert replay(case, run=77).measures["weighted_shortage"] == whole.sample("multi-period")[77]


def test_row_order_changes_no_balanced_draw():
    case = load_case("yushu-repair", {"sampling": "balanced", "periods": 2})
    other = case.replace({name: case.table(name)[::-1] for name in ("sites", "roads", "items")})
    one, turned = sample(case, 1, 9), sample(other, 1, 9)
    assert (one.demand == turned.demand[:, ::-1, ::-1]).all()
    assert sorted((15 - hit.road, hit.repair_h) for hit in one.hits) == sorted(
        (hit.road, hit.repair_h) for hit in turned.hits
    )


def test_no_two_draws_move_together_through_a_block():
    """Both below a half is a binomial count under independent sampling, with a variance of 64 × ¼ × ¾ = 12."""
    blocks = np.array(
        [
            [Streams(1, BLOCK * block + run, True).jointly(Stream.DAMAGE, 33) for run in range(BLOCK)]
            for block in range(60)
        ]
    )
    low = (blocks < 0.5).astype(float)
    both = np.einsum("bri,brj->bij", low, low)[:, *np.triu_indices(33, 1)]
    assert ((both - 16) ** 2).mean(axis=0).max() < 12
