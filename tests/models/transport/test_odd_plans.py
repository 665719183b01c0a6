"""Phase II on problems that a generator of likely cases avoids, against an independent solver and checker."""

from dataclasses import replace

import numpy as np
import pytest

import oracle
from reliefsim.models import Needs, TransportProblem, solve_transport
from reliefsim.models.transport.statement.haul import haul_of
from support import check_plan

SOLVERS = ["fast", "thorough", "exact"]
VEHICLES = np.array([(0.5, 2), (1.5, 9), (5, 20), (10, 30), (10, 40)])
ORDINARY = [(0.02, 0.05), (0.1, 0), (0, 0.4), (0.3, 1), (0.45, 3), (2, 1), (3, 14), (4, 6), (10, 30)]
TINY = [(1e-9, 0), (1e-9, 1e-9), (0, 2e-8), (5e-8, 1e-7), (2e-5, 3e-5)]


def odd_problem(seed, sizes=ORDINARY):
    """0 to 5 vehicles, zero sizes, units up to a full truck, closed lanes, and trips past the deadline."""
    rng = np.random.default_rng(seed)
    sites, items, types = rng.integers(2, 6), rng.integers(1, 4), rng.integers(1, 4)
    size = np.array(sizes, dtype=float)[rng.choice(len(sizes), items)]
    most = np.where((size <= [0.1, 0.4]).all(axis=1), rng.choice([3, 200]), rng.choice([2, 8]))
    net = rng.integers(-most, most + 1, (sites, items))
    km = np.where(rng.random((sites, sites)) < 0.15, np.inf, rng.choice([20, 100, 300, 900, 2000], (sites, sites)))
    speed = rng.choice([20.0, 50, 80], types)
    needs = np.stack([net, np.where(net > 0, net // 2, net)])
    return TransportProblem(
        *(np.maximum(-net, 0), np.maximum(net, 0), km, size, VEHICLES[rng.choice(len(VEHICLES), types)]),
        trip_effort=rng.choice([0.0, 1, 5], types),
        km_effort=rng.choice([1, 3], types) / speed,
        fleet=rng.multinomial(rng.integers(0, 6), np.ones(types) / types),
        needs=Needs.from_scenarios(needs, np.array([0.5, 0.5]), rng.integers(1, 4, net.shape)),
        unit_effort=rng.integers(0, 3, (sites, sites, items)) / 10 if seed % 5 == 0 else None,
        hours=1 + km / speed[:, None, None],
        deadline_h=24,
        urgency=0.01 * (seed % 4 == 0),
    )


def solved(problem, solver):
    check_plan(problem, plan := solve_transport(problem, solver))
    return plan


@pytest.mark.parametrize("seed", range(25))
def test_the_aims_are_met_in_turn(seed):
    problem = odd_problem(seed)
    best = oracle.best_score(problem)
    for solver in SOLVERS:
        plan = solved(problem, solver)
        score = oracle.score(problem, plan)
        assert plan.objective == pytest.approx(score[-1])
        assert plan.lower_bound <= oracle.least_effort(problem, oracle.received_by(plan)) + 1e-6
        if solver == "fast":
            assert score[0] == pytest.approx(best[0], rel=0.03, abs=1e-3)
        else:
            assert score == pytest.approx(best, abs=1e-3)
            assert plan.objective_bound <= best[-1] + 1e-3


@pytest.mark.parametrize("seed", range(30))
def test_effort_is_weighed_against_shortage(seed):
    problem = replace(odd_problem(seed), urgency=0, effort_weight=[0.01, 0.3, 2][seed % 3])
    best, unmoved = oracle.least_blend(problem), oracle.shortage(problem.needs, problem.receive)
    for solver in SOLVERS:
        plan = solved(problem, solver)
        on_time, in_the_end, _, cost = oracle.score(problem, plan)
        blend = (on_time + in_the_end) / 2 + problem.effort_weight * cost
        assert blend == pytest.approx(best, rel=0.03 if solver == "fast" else 1e-6)
        assert plan.objective == pytest.approx((blend - unmoved) / problem.effort_weight) or not len(plan.lanes)
        assert plan.objective_bound <= (best - unmoved) / problem.effort_weight + 1e-6


@pytest.mark.parametrize("seed", range(50))
def test_units_from_a_milligram_to_a_truck_can_be_carried_out(seed):
    problem = odd_problem(seed, ORDINARY + 2 * TINY)
    fast, exact = (solved(problem, solver) for solver in ("fast", "exact"))
    assert np.round(oracle.score(problem, exact), 5).tolist() <= np.round(oracle.score(problem, fast), 5).tolist()


@pytest.mark.parametrize("seed", range(40))
def test_an_added_vehicle_type_never_adds_shortage(seed):
    problem = odd_problem(seed, ORDINARY + TINY)
    fewer = replace(problem, fleet=problem.fleet * (np.arange(len(problem.fleet)) > 0))
    assert oracle.score(problem, solved(problem, "exact"))[0] <= oracle.score(fewer, solved(fewer, "exact"))[0] + 1e-9


def test_exact_leaves_no_speck_behind():
    net, km = np.array([[9, 3], [0, -6], [-5, -11]]), np.full((3, 3), 10.0)
    vehicle = np.ones((1, 2)), np.ones(1), np.ones(1), np.array([1])
    problem = TransportProblem(
        np.maximum(-net, 0), np.maximum(net, 0), km, np.array([(0, 0.45), (1e-9, 1e-9)]), *vehicle
    )
    assert solved(problem, "exact").units.tolist() == [[2, 3]]


def test_a_sites_one_priority_holds_for_all_its_items():
    """One truck holds ten units. Both receivers lack ten of the second item, and the later one counts double."""
    net = np.array([[0, -20], [0, 10], [0, 10]])
    needs = Needs.from_scenarios(net[None], np.ones(1), np.array([[1.0], [1.0], [2.0]]))
    amounts, truck = (np.maximum(-net, 0), np.maximum(net, 0)), (np.full((1, 2), 10.0), np.ones(1), np.ones(1))
    problem = TransportProblem(*amounts, np.ones((3, 3)), np.ones((2, 2)), *truck, np.array([1]), needs)
    assert haul_of(problem).priority.tolist() == [[1, 1], [1, 1], [2, 2]]
    assert solve_transport(problem).undelivered.tolist() == [[0, 0], [0, 10], [0, 0]]
