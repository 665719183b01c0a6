from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import coo_array

import oracle
from reliefsim.models import Needs, SolverError, TransportProblem, solve_transport
from reliefsim.models.arrays import total_cost
from reliefsim.models.engines import interior
from reliefsim.models.engines.cholesky import factors_for
from reliefsim.models.engines.interior import solve_interior
from reliefsim.models.engines.program import Program
from reliefsim.models.engines.pyomo_backends import HIGHS_OPTIONS, solve_model
from reliefsim.models.engines.simplex import solve_dense
from reliefsim.models.transport.linear import likely_links, methods, relaxation
from reliefsim.models.transport.linear.formulation import Formulation
from reliefsim.models.transport.pyomo_model import transport_model
from reliefsim.models.transport.statement.haul import haul_of
from reliefsim.models.transport.statement.losses import Losses
from support import check_plan

SOLVERS = ["fast", "thorough", "exact"]


def problem_of(net, km, fleet=(40,), size=((0.5, 1),), capacity=((10, 40),), priority=None):
    """``net[site]`` holds each item's receipts. A trip costs 3 + 0.03 a km, as in three-towns."""
    net = np.array(net).reshape(len(net), -1)
    lane_km = np.full((len(net), len(net)), np.inf)
    for lane, length in km.items():
        lane_km[lane] = length
    needs = priority and Needs.from_scenarios(net[None], np.ones(1), np.array(priority).reshape(net.shape))
    types = len(fleet)
    return TransportProblem(
        np.maximum(-net, 0), np.maximum(net, 0), lane_km, np.array(size, float), np.array(capacity, float),
        np.full(types, 3.0), np.full(types, 0.03), np.array(fleet), needs,
    )  # fmt: skip


def random_problem(seed, sites=5, items=2, types=2, most=40, fleet=1.0, closed=0.0):
    rng = np.random.default_rng(seed)
    net = rng.integers(1, most, (sites, items)) * np.where(rng.random((sites, items)) < 0.5, -1, 1)
    net[0] = -np.abs(net[0]) - np.maximum(net[1:].sum(axis=0), 0)
    size = np.column_stack([rng.integers(1, 9, items) / 10, rng.integers(5, 20, items) / 10])
    capacity = np.column_stack([rng.integers(3, 14, types), rng.integers(8, 36, types)]).astype(float)
    km = np.where(rng.random((sites, sites)) < closed, np.inf, rng.uniform(20, 400, (sites, sites)))
    loads = (np.maximum(net, 0).sum(axis=0) @ size / capacity.sum(axis=0)).max()
    count = np.full(types, int(fleet * (loads + sites)))
    needs = Needs.from_scenarios(net[None], np.ones(1), rng.integers(1, 9, net.shape))
    costs = rng.uniform(0.5, 2, types), rng.uniform(0.01, 0.03, types)
    return TransportProblem(np.maximum(-net, 0), np.maximum(net, 0), km, size, capacity, *costs, count, needs)


def solved(problem, solver="fast"):
    plan = solve_transport(problem, solver)
    check_plan(problem, plan)
    return plan


def flows(plan):
    return {tuple(lane): units for lane, units in zip(plan.lanes.tolist(), plan.units.tolist(), strict=True)}


@pytest.mark.parametrize("solver", SOLVERS)
class TestByHand:
    def test_three_towns(self, solver):
        assert solved(problem_of([-160, 100, 60], {(0, 1): 200, (0, 2): 100}), solver).effort == pytest.approx(63)

    def test_a_glut_sends_from_the_nearest_donor(self, solver):
        assert flows(solved(problem_of([-99, -99, 40], {(0, 2): 300, (1, 2): 100}), solver)) == {(1, 2): [40]}

    def test_a_load_that_just_fits_takes_one_vehicle(self, solver):
        problem = problem_of([-175, 175], {(0, 1): 100}, fleet=[1], size=[(0.2, 0.1)], capacity=[(35, 80)])
        assert flows(solved(problem, solver)) == {(0, 1): [175]}

    def test_volume_binds(self, solver):
        assert solved(problem_of([-81, 81], {(0, 1): 100}, size=[(0.01, 1)]), solver).trips.tolist() == [[3]]

    def test_too_few_vehicles_serve_the_higher_priority_however_far(self, solver):
        problem = problem_of([-80, 40, 40], {(0, 1): 900, (0, 2): 10}, fleet=[3], priority=[1, 3, 2.9])
        assert solved(problem, solver).undelivered[:, 0].tolist() == [0, 0, 20]

    def test_too_few_vehicles_carry_most_relief_a_tonne(self, solver):
        size, priority = [(1, 1), (0.25, 1)], [[1, 1], [3, 1]]
        problem = problem_of([[-10, -20], [10, 20]], {(0, 1): 50}, fleet=[1], size=size, priority=priority)
        assert flows(solved(problem, solver)) == {(0, 1): [5, 20]}

    def test_one_vehicle_cannot_serve_two_lanes(self, solver):
        problem = problem_of([-9, 5, 4], {(0, 1): 10, (0, 2): 500}, fleet=[1], priority=[1, 1, 2])
        assert flows(solved(problem, solver)) == {(0, 2): [4]}

    def test_a_cut_off_receiver_goes_without(self, solver):
        assert solved(problem_of([-50, 20, 30], {(0, 1): 100}), solver).undelivered[:, 0].tolist() == [0, 0, 30]

    def test_no_vehicles(self, solver):
        plan = solved(problem_of([-5, 5], {(0, 1): 100}, fleet=[0]), solver)
        assert (plan.effort, plan.undelivered.sum()) == (0, 5)

    def test_nothing_to_move(self, solver):
        assert len(solved(problem_of([-5, 0], {(0, 1): 100}), solver).lanes) == 0

    def test_a_type_with_no_vehicles_is_not_used(self, solver):
        problem = problem_of([-40, 40], {(0, 1): 100}, fleet=[0, 9], capacity=[(99, 99), (10, 40)])
        assert solved(problem, solver).trips.tolist() == [[0, 2]]


@pytest.mark.parametrize("seed", range(6))
def test_small_problems_against_pyomo(seed):
    problem = random_problem(seed, types=1 + seed % 3)
    best, fast, thorough = solved(problem, "exact"), solved(problem, "fast"), solved(problem, "thorough")
    assert not fast.undelivered.any()
    assert best.effort == pytest.approx(oracle.least_effort(problem, problem.receive))
    assert fast.lower_bound <= thorough.lower_bound + 1e-9 <= best.effort + 1e-6
    assert best.lower_bound - 1e-6 <= thorough.effort <= best.effort * 1.005
    assert fast.effort <= best.effort * 1.03


@pytest.mark.parametrize("seed", range(16))
def test_short_fleets_and_roads_against_an_independent_solver(seed):
    problem = random_problem(seed, fleet=0.3, closed=0.25)
    unaided = oracle.shortage(problem.needs, 0 * problem.send)
    most_relief = unaided - oracle.best_score(problem)[0]
    for solver, share in (("fast", 0.97), ("exact", 1)):
        plan = solved(problem, solver)
        received = oracle.received_by(plan)
        assert unaided - oracle.shortage(problem.needs, received) >= share * most_relief - 1e-6
        assert plan.lower_bound <= oracle.least_effort(problem, received) + 1e-6


@pytest.mark.parametrize("seed", range(60))
def test_every_plan_is_feasible(seed):
    rng = np.random.default_rng(seed)
    shape = {"sites": rng.integers(2, 9), "items": rng.integers(1, 6), "types": rng.integers(1, 6)}
    problem = random_problem(
        seed, **shape, most=rng.choice([4, 300, 5000]), fleet=rng.choice([0.5, 0.9, 3]), closed=0.2
    )
    solved(problem)


def test_one_problem_has_one_answer():
    first, second = (solved(random_problem(1, sites=12, items=4, most=900)) for _ in range(2))
    assert flows(first) == flows(second)


def no_highs(**_):
    raise AssertionError("our own method gave up")


@pytest.mark.parametrize("sites, items", [(30, 3), (50, 2), (8, 25)])
@pytest.mark.parametrize("seed", range(3))
def test_every_method_finds_the_relaxation_that_scipy_does(seed, sites, items, monkeypatch):
    problem = replace(random_problem(seed, sites=sites, items=items, most=400), fleet=np.array([300, 5000]))
    problem = replace(problem, lane_km=np.minimum(problem.lane_km, 500))
    haul = haul_of(problem)
    none_left = np.zeros((*haul.send.shape, 0))
    program = Formulation(haul, [Losses(none_left.astype(int), none_left)]).program
    least = linprog(program.cost, coo_array((program.value, (program.row, program.column))), program.limit).fun
    for changes in ({"MOST_WORK_AN_ENTRY": 0}, {"HighsProgram": no_highs}, {"DENSE_ENTRIES": 10**9}):
        with monkeypatch.context() as patch:
            for name, value in ({"DENSE_ENTRIES": 0} | changes).items():
                patch.setattr(methods, name, value)
            found = relaxation.relax(haul)
        assert found.delivers_all and least * 0.997 <= found.bound <= least * (1 + 1e-6)
        assert total_cost(haul.effort, found.trips) == pytest.approx(least, rel=2e-3)
    solved(problem)


def test_the_interior_point_method_does_not_spread_cargo_over_lanes_that_tie(monkeypatch):
    """Twelve donors are equally far from twelve receivers. Any pairing is best, and so is any blend of pairings."""
    send = np.repeat([[10], [0]], 12, axis=0)
    size, one = np.ones((1, 2)), np.ones(1)
    problem = TransportProblem(send, 10 - send, np.ones((24, 24)), size, 10 * size, one, one, np.array([20]))
    monkeypatch.setattr(methods, "DENSE_ENTRIES", 0)
    assert np.count_nonzero(relaxation.relax(haul_of(problem)).trips > 0.05) <= 24
    assert solved(problem).effort == 24


def whole_loads(seed, donors=12, receivers=14):
    """Donors have just what receivers need, in whole loads of ten units, and the fleet has just so many vehicles.

    Also returns the least effort: that of the plain transportation problem in loads, by scipy.
    """
    rng, sites = np.random.default_rng(seed), donors + receivers
    loads = rng.integers(1, 30, (donors, receivers, 3)) * (rng.random((donors, receivers, 3)) < 0.4)
    net, km = np.concatenate([-loads.sum(axis=1), loads.sum(axis=0)]), rng.uniform(20, 400, (donors, receivers))
    lanes = {(donor, donors + receiver): length for (donor, receiver), length in np.ndenumerate(km)}
    ends = np.eye(sites)[:, [lane[0] for lane in lanes]] + np.eye(sites)[:, [lane[1] for lane in lanes]]
    least = sum(linprog(3 + 0.03 * km.ravel(), A_eq=ends, b_eq=abs(item)).fun for item in net.T)
    return problem_of(10 * net, lanes, fleet=(loads.sum(),), size=[(1, 1)] * 3), least


@pytest.mark.parametrize("seed", range(4))
def test_whole_loads_stay_whole_under_the_interior_point_method(seed, monkeypatch):
    monkeypatch.setattr(methods, "HighsProgram", no_highs)
    problem, least = whole_loads(seed)
    plan = solved(problem)
    assert not plan.undelivered.any() and plan.effort == pytest.approx(least, rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_the_interior_point_method_copes_with_late_lanes_and_no_stock_to_spare(seed, monkeypatch):
    """Lateness comes first, which makes the costs huge. The bound is on effort alone, as without a deadline."""
    monkeypatch.setattr(methods, "HighsProgram", no_highs)
    problem, least = whole_loads(seed)
    plan = solved(replace(problem, hours=problem.lane_km[None] / 40, deadline_h=1.0, fleet=2 * problem.fleet))
    assert not plan.undelivered.any() and plan.lower_bound == pytest.approx(least, rel=1e-3)


def test_the_bound_stays_close_with_billions_of_units_and_a_lane_for_one():
    """A site that needs one unit of each item raises the price of leaving any behind. Its one trip costs 3."""
    problem, least = whole_loads(0)
    send, receive = (np.vstack([10**8 * amounts, [0, 0, 0]]) for amounts in (problem.send, problem.receive))
    send[0], receive[-1] = send[0] + 1, 1
    km = np.pad(problem.lane_km, (0, 1), constant_values=np.inf)
    km[0, -1] = 0
    size, fleet = problem.item_size / 10**8, 2 * problem.fleet
    found = relaxation.relax(
        haul_of(replace(problem, send=send, receive=receive, lane_km=km, item_size=size, fleet=fleet))
    )
    assert found.bound == pytest.approx(least + 3, rel=1e-3)


def test_factors_that_take_too_long_are_declined():
    """A column of four entries fills in rows of 4, 3, 2 and 1: (4² + 4² + 3² + 2² + 1²) ÷ 2 = 23 multiplications."""
    matrix = np.arange(4), np.zeros(4, np.int64), np.ones(4), 4, 1
    assert factors_for(*matrix, most_work=23) is not None and factors_for(*matrix, most_work=22) is None


def test_many_items_on_many_lanes_go_to_highs(monkeypatch):
    """Their factors would fill in, and take minutes where HiGHS takes a second or two."""
    monkeypatch.setattr(interior, "_optimise", None)
    net = np.repeat([[-10], [10]], 13, axis=0) * np.ones(40, np.int64)
    lanes = {(donor, 13 + end): 100 + 50 * (donor != end) for donor in range(13) for end in range(13)}
    found = relaxation.relax(haul_of(problem_of(net, lanes, fleet=(600,), size=[(1, 1)] * 40)))
    assert found.bound == pytest.approx(13 * 40 * 6)  # each donor sends 40 loads to its nearest, at 3 + 0.03 × 100


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_holds_though_pricing_stops_early(seed, monkeypatch):
    problem = replace(random_problem(seed, sites=45, items=3, most=400), capacity=np.array([(9.0, 30), (20, 40)]))
    full = relaxation.relax(haul_of(problem))
    monkeypatch.setattr(relaxation, "PRICING_ROUNDS", 1)
    monkeypatch.setattr(likely_links, "BUSIEST_AT_A_SITE", 2)
    early = relaxation.relax(haul_of(problem))
    assert len(problem.lanes) > 500 and early.payback.max() > 1.002
    assert 0.5 * full.bound < early.bound <= total_cost(haul_of(problem).effort, full.trips)


@pytest.mark.parametrize("seed", range(20))
def test_dense_simplex_against_scipy(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(8, 12)) * (rng.random((8, 12)) < 0.5)
    cost, upper, limit = rng.normal(size=12), rng.uniform(1, 5, 12), rng.normal(size=8)
    reference = linprog(cost, matrix, limit, bounds=[(0, top) for top in upper])
    found = solve_dense(Program(cost, upper, limit, *np.nonzero(matrix), matrix[matrix != 0]), np.arange(0))
    assert (found is not None) == reference.success
    if found:
        assert cost @ found[0] == pytest.approx(reference.fun)
        assert found[1] == pytest.approx(-reference.ineqlin.marginals, abs=1e-7)


@pytest.mark.parametrize("seed", range(30))
def test_interior_point_method_against_scipy(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(14, 20)) * (rng.random((14, 20)) < 0.3)
    matrix[-1] = matrix[0]  # a row that says nothing new
    cost, limit = rng.normal(size=20), rng.normal(1, size=14)
    upper = np.where((cost < 0) | (rng.random(20) < 0.3), rng.uniform(1, 5, 20), np.inf)
    limit[-1] = limit[0]
    reference = linprog(cost, matrix, limit, bounds=[(0, top) for top in upper])
    column, row = np.nonzero(matrix.T)
    found = solve_interior(Program(cost, upper, limit, row, column, matrix[row, column]), rng.permutation(14), 1e-8)
    assert (found is not None) == reference.success
    if found:
        solution, prices = found
        reduced = np.minimum(cost + prices @ matrix, 0)[upper < np.inf]
        assert (matrix @ solution <= limit + 1e-6).all() and (solution <= upper + 1e-9).all()
        assert cost @ solution == pytest.approx(reference.fun, abs=1e-6)
        assert reduced @ upper[upper < np.inf] - prices @ limit == pytest.approx(reference.fun, abs=1e-6)


def test_exact_is_no_worse_than_the_search_when_it_stops_early(monkeypatch):
    problem = random_problem(1, sites=9, items=3, most=300)
    monkeypatch.setitem(HIGHS_OPTIONS, "mip_rel_gap", 0.5)
    solve_model(model := transport_model(problem))
    assert solved(problem, "exact").effort <= solved(problem, "thorough").effort < model.effort()


def test_a_missing_solver_is_named():
    with pytest.raises(SolverError, match="'nosuch' is not installed"):
        solve_transport(problem_of([-5, 5], {(0, 1): 100}), "exact", backend="nosuch")


def test_free_vehicles():
    problem = replace(random_problem(3), trip_effort=np.zeros(2), km_effort=np.zeros(2))
    assert not solved(problem).undelivered.any()
