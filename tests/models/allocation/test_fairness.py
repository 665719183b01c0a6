from dataclasses import replace

import numpy as np
import pytest

from reliefsim.models import Fairness, Needs, allocate
from reliefsim.models.allocation.literal_model import LiteralPeriod, literal_model, solve_literal
from reliefsim.models.engines.pyomo_backends import solve_model


def towns_needs():
    need = np.array([[-160, 60, 100], [-160, 100, 60]])[..., None]
    return Needs.from_scenarios(need, np.array([0.5, 0.5]), np.array([[1], [3], [2]]))


def random_period(seed):
    rng = np.random.default_rng(seed)
    amount = np.sort(rng.integers(20, 200, (3, 6)), axis=0).astype(float)
    amount[0] -= 15
    amount[2] += 60
    gives = np.arange(6) < 3
    return LiteralPeriod(
        amount, rng.dirichlet(np.ones(3)), gives, rng.integers(1, 30, 6), rng.integers(0, 50, 6) * gives
    )


def needs_of(period, carried):
    sign = np.where(period.gives, -1, 1)
    needs = Needs.from_scenarios((sign * period.amount)[..., None], period.probability, period.priority[:, None])
    return needs.less((sign * carried)[:, None])


@pytest.mark.parametrize(
    ("limit", "net", "relaxed"),
    [
        ({"epsilon": 0.5}, [-160, 100, 60], False),
        ({"epsilon": 0.9}, [-160, 88, 72], False),
        ({"share": 0.5}, [-160, 90, 70], False),  # half way from 60/80 to 1
        ({"share": 1.0}, [-160, 80, 80], False),
    ],
)
def test_fill_by_hand(limit, net, relaxed):
    needs = towns_needs()
    allocation = allocate(needs, fairness=replace(Fairness.fill(needs), **limit))
    assert (allocation.net[:, 0].tolist(), allocation.relaxed[0]) == (net, relaxed)


def test_a_limit_that_cannot_be_met_gives_as_little_as_possible():
    needs = Needs.from_scenarios(np.array([[[-90], [100], [200]]]), np.ones(1), np.array([[1], [9], [1]]))
    allocation = allocate(needs, fairness=replace(Fairness.fill(needs), epsilon=0.8))
    assert (allocation.net[:, 0].tolist(), allocation.relaxed[0]) == ([-90, 30, 60], True)


def test_a_cut_off_receiver_does_not_lower_the_limit_for_the_rest():
    needs = Needs.from_scenarios(np.array([[[-100], [100], [100], [50]]]), np.ones(1), np.array([[1], [9], [1], [1]]))
    lanes = np.outer([1, 1, 1, 0], [1, 1, 1, 0]) > 0
    allocation = allocate(needs, lanes, fairness=replace(Fairness.fill(needs), epsilon=0.4))
    assert (allocation.net[:, 0].tolist(), allocation.relaxed[0]) == ([-100, 60, 40, 0], True)


@pytest.mark.parametrize("seed", range(25))
def test_raising_fill_never_lowers_the_worst_fill(seed):
    rng = np.random.default_rng(seed)
    need = rng.integers(-60, 90, (1, 7, 1)) + rng.integers(-40, 40, (3, 7, 1))
    need[:, 0], need[:, 1] = np.abs(need[:, 0]) + 1, -np.abs(need[:, 1])
    needs = Needs.from_scenarios(need, np.full(3, 1 / 3), rng.integers(1, 3, (7, 1)))
    mean, worst = need.mean(axis=0), []
    for epsilon in np.linspace(0, 1, 41):
        net = allocate(needs, fairness=replace(Fairness.fill(needs), epsilon=epsilon), sure_needs_first=seed % 2).net
        worst.append((net[mean > 0] / mean[mean > 0]).min())
    assert (np.diff(worst) >= -1e-12).all()


@pytest.mark.parametrize("kind", [None, "cap", "floor"])
@pytest.mark.parametrize("seed", range(8))
def test_the_literal_model_has_our_optimum(seed, kind):
    period, carried = random_period(seed), np.random.default_rng(seed).integers(-4, 5, 6)
    needs = needs_of(period, carried)
    limit = kind and replace(Fairness.weighted(needs, period.reserve[:, None], kind == "cap"), share=0.6)
    net = allocate(needs, fairness=limit).net
    epsilon = kind and limit.worst(net)[0] - limit.sign * 1e-7
    model = literal_model(period, carried, epsilon, kind == "cap")
    assert solve_model(model) is not None
    assert model.psi1() == pytest.approx(needs.expected_shortage(net).sum())


@pytest.mark.parametrize("is_cap", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_nothing_is_fairer_than_epsilon_star(seed, is_cap):
    period, zero = random_period(seed), np.zeros(6, dtype=int)
    needs = needs_of(period, zero)
    limit = Fairness.weighted(needs, period.reserve[:, None], is_cap)
    best = limit.worst(allocate(needs, fairness=limit).net)[0]
    assert solve_model(literal_model(period, zero, best - limit.sign * 1e-6, is_cap)) is not None
    assert solve_model(literal_model(period, zero, best + limit.sign * 1e-4, is_cap)) is None


def test_as_printed_only_the_last_gap_is_carried():
    """North gets 20 above its mean, then just its mean. As printed, the 20 that it still holds are forgotten."""
    amount = np.array([[160.0, 60, 100], [160, 100, 60]])
    period = LiteralPeriod(amount, np.full(2, 0.5), np.array([True, False, False]), np.array([1, 3, 2]), np.zeros(3))
    north = {printed: [s[1] for _, s in solve_literal([period] * 3, as_printed=printed)] for printed in (False, True)}
    assert north == {False: [100, 80, 80], True: [100, 80, 100]}
