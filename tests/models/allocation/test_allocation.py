import itertools

import numpy as np
import pytest

from reliefsim.models import Needs, allocate
from reliefsim.models.allocation import reach
from reliefsim.models.allocation.pyomo_model import exact_net
from reliefsim.models.allocation.reach import bottleneck
from reliefsim.models.shares import apportion


def needs_of(rows, priority=None, probability=None):
    """One item. ``rows[site]`` lists the net need in each scenario."""
    need = np.array(rows, dtype=float).T[:, :, None]
    probability = np.full(len(need), 1 / len(need)) if probability is None else np.array(probability)
    return Needs.from_scenarios(need, probability, np.array(priority or [1] * len(rows), dtype=float)[:, None])


def net_of(*arguments, **options):
    return allocate(*arguments, **options).net[:, 0].tolist()


def lanes_of(sites, *pairs):
    lanes = np.eye(sites, dtype=bool)
    for pair in pairs:
        lanes[pair] = True
    return lanes


def random_needs(seed, sites=6, items=2, spread=30):
    rng = np.random.default_rng(seed)
    need = rng.integers(-spread, spread, (1, sites, items)) + rng.integers(-spread, spread + 1, (3, sites, items)) / 2
    probability, priority = rng.dirichlet(np.ones(3)), rng.integers(1, 6, (sites, items)).astype(float)
    return need, probability, priority


def shortage(need, probability, priority, net):
    return float(np.einsum("s,ie,sie->", probability, priority, np.maximum(need - net, 0)))


def test_three_towns_first_period():
    needs = needs_of([[-160, -160], [60, 100], [100, 60]], [1, 3, 2])
    allocation = allocate(needs)
    assert allocation.net[:, 0].tolist() == [-160, 100, 60]
    assert needs.expected_shortage(allocation.net).sum() == 40


def test_glut_gives_largest_needs_and_makes_sure_spare_a_ceiling():
    assert net_of(needs_of([[-300, -200], [-90, -80], [10, 40]])) == [-200, -80, 40]


def test_scarcity_serves_sure_needs_by_priority_from_the_largest_spare():
    assert net_of(needs_of([[-50, -70], [60, 500], [60, 80]], [9, 1, 2])) == [-70, 10, 60]


def test_sure_needs_come_before_priority_unless_dropped():
    needs = needs_of([[-100, -100], [10, 200], [80, 80]], [1, 10, 1])
    assert net_of(needs) == [-100, 20, 80]
    assert net_of(needs, sure_needs_first=False) == [-100, 100, 0]


def test_ties_are_shared_in_proportion():
    assert net_of(needs_of([[-60], [30], [90]])) == [-60, 15, 45]


def test_an_odd_unit_follows_rank_and_not_row_order():
    needs = needs_of([[-10], [20], [20], [20]])
    assert net_of(needs, rank=np.array([0, 3, 2, 1])) == [-10, 3, 3, 4]


def test_a_scenario_that_cannot_happen_sets_no_bound():
    assert net_of(needs_of([[-100, -100], [30, 90]], probability=[1, 0])) == [-100, 30]


def test_sites_out_of_reach_are_balanced_apart():
    lanes = lanes_of(4, (0, 1), (1, 0), (2, 3), (3, 2))
    assert net_of(needs_of([[-100], [30], [-10], [50]]), lanes) == [-100, 30, -10, 10]


def test_missing_lanes_keep_ties_proportional():
    lanes = lanes_of(5, (0, 2), (0, 3), (0, 4), (1, 4))
    assert net_of(needs_of([[-20], [-100], [10], [30], [50]]), lanes) == [-20, -100, 5, 15, 50]


def test_a_site_does_not_relay_between_direct_lanes():
    needs = needs_of([[-50, -50], [-10, 10], [40, 40]], [1, 1, 5])
    assert net_of(needs, lanes_of(3, (0, 1), (1, 2)))[1:] == [-10, 10]


@pytest.mark.parametrize("seed", range(30))
def test_equals_the_pyomo_optimum(seed):
    need, probability, priority = random_needs(seed)
    least, most = np.floor(need.min(axis=0)).astype(int), np.ceil(need.max(axis=0)).astype(int)
    scarce, glut = least.sum(axis=0) > 0, most.sum(axis=0) < 0
    low = np.where(scarce, np.minimum(least, 0), least)
    high = np.where(scarce, least, np.where(glut, np.maximum(most, 0), most))
    needs = Needs.from_scenarios(need, probability, priority)
    net = allocate(needs).net
    reference = exact_net(needs, low, high, np.ones((6, 6), dtype=bool))
    assert shortage(need, probability, priority, net) == pytest.approx(shortage(need, probability, priority, reference))
    assert (low <= net).all() and (net <= high).all()
    assert ((net.sum(axis=0) == 0) | glut).all()


@pytest.mark.parametrize("seed", range(30))
def test_equals_the_pyomo_optimum_on_random_lanes(seed):
    need, probability, priority = random_needs(seed, items=1)
    lanes = np.random.default_rng(seed).random((6, 6)) < 0.35
    needs = Needs.from_scenarios(need, probability, priority)
    low, high = np.minimum(needs.levels[..., 0], 0), np.maximum(needs.levels[..., -1], 0)
    net = allocate(needs, lanes, sure_needs_first=False).net
    reference = exact_net(needs, low, high, lanes)
    assert shortage(need, probability, priority, net) == pytest.approx(shortage(need, probability, priority, reference))


@pytest.mark.parametrize("seed", range(60))
def test_random_lanes_can_carry_the_allocation(seed):
    """Hall's condition: no set of receivers is promised more than the donors that reach it give."""
    lanes = np.random.default_rng(seed).random((6, 6)) < 0.35
    net = allocate(Needs.from_scenarios(*random_needs(seed, items=1)), lanes).net[:, 0]
    receivers = np.flatnonzero(net > 0).tolist()
    for size in range(len(receivers) + 1):
        for chosen in map(list, itertools.combinations(receivers, size)):
            assert net[chosen].sum() <= -net[(net < 0) & lanes[:, chosen].any(axis=1)].sum()


@pytest.mark.parametrize("sure_needs_first", [True, False])
@pytest.mark.parametrize("seed", range(10))
def test_more_stock_never_makes_it_worse(seed, sure_needs_first):
    need, probability, priority = random_needs(seed, items=1)
    need += 40
    rng, values = np.random.default_rng(seed), []
    for _ in range(150):  # from deep scarcity to a glut
        net = allocate(Needs.from_scenarios(need, probability, priority), sure_needs_first=sure_needs_first).net
        values.append(shortage(need, probability, priority, net))
        need[:, rng.integers(6)] -= 4
    assert (np.diff(values) <= 1e-9).all()
    assert values[0] > 0 == values[-1]


def test_apportion_is_exact_for_huge_claims():
    claims = np.array([[3 * 10**11], [6 * 10**11]])
    assert apportion(np.array([3 * 10**11 + 1]), claims).tolist() == [[10**11], [2 * 10**11 + 1]]


@pytest.mark.parametrize("seed", range(40))
def test_the_bottleneck_is_the_smallest_closed_set_that_lacks_most(seed):
    """Against every set of sites that no lane enters. The amounts are past what 32 bits hold."""
    rng = np.random.default_rng(seed)
    net, lanes = rng.integers(-5, 5, 7) * 10**10, rng.random((7, 7)) < 0.3
    net[0] -= max(net.sum(), 0)
    sets = [np.array(flags) for flags in itertools.product([False, True], repeat=7)]
    worst = max(
        (each for each in sets if not lanes[~each][:, each].any()), key=lambda each: (net[each].sum(), -each.sum())
    )
    found = bottleneck(net, lanes)
    assert (found is None and not worst.any()) or found.tolist() == worst.tolist()


@pytest.mark.parametrize("seed", range(3))
def test_the_exact_solver_chooses_roles_without_the_limits_of_the_fast_one(seed, monkeypatch):
    """On a ring every site may give or take. ``check_with`` fails unless the result is as good as Pyomo's."""
    monkeypatch.setattr(reach, "ROLE_STEPS", 1)
    monkeypatch.setattr(reach, "ROLE_NODES", 0)
    rng, ring = np.random.default_rng(seed), np.roll(np.eye(7, dtype=bool), 1, axis=1)
    needs = Needs.from_scenarios(rng.integers(-50, 50, (6, 7, 1)), np.full(6, 1 / 6), rng.integers(1, 9, (7, 1)))
    allocate(needs, ring | ring.T | np.eye(7, dtype=bool), check_with="highs")
