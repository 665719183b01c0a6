"""The ``fast`` and ``thorough`` solvers of Phase II."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints, totals_by_site
from .linear.cuts import fit_fleet, tightened_bound
from .linear.relaxation import Relaxation, relax
from .search.search import Search
from .search.tuning import BUDGET, SCARCITY
from .statement.losses import Losses, in_effort, losses
from .statement.transport_plan import TransportPlan, make_plan
from .statement.transport_problem import SLACK, TransportProblem


def search_plan(problem: TransportProblem, thorough: bool) -> TransportPlan:
    """Deliver everything at little effort or, where that is out of reach, as much relief as can be."""
    usable = problem.fleet > 0
    if not usable.any() or len(problem.lanes) == 0:
        none = np.zeros((0, 1), dtype=np.int64)
        return make_plan(problem, none[:, [0, 0]], none * problem.send[0], none * problem.fleet, 0.0)
    if not usable.all():
        kept = {name: getattr(problem, name)[usable] for name in ("capacity", "trip_effort", "km_effort", "fleet")}
        plan = search_plan(replace(problem, **kept), thorough)
        trips = np.zeros((len(plan.lanes), len(usable)), dtype=np.int64)
        trips[:, usable] = plan.trips
        return replace(plan, trips=trips)
    return _deliver_all(problem, thorough) or _deliver_most(problem, thorough)


def _rounds(search: Search, thorough: bool) -> list[int]:
    if not thorough:
        return [search.moves]
    if search.thinness > BUDGET.thin and BUDGET.least_moves_to_restart < search.moves < BUDGET.thorough_moves:
        return [max(search.moves, BUDGET.thorough_moves // 2)] * (BUDGET.thin_restarts * BUDGET.thorough_rounds)
    moves = min(BUDGET.thorough_times_fast * search.moves, BUDGET.thorough_moves)
    return [max(moves, search.moves)] * BUDGET.thorough_rounds


def _anneal(problem: TransportProblem, start: Relaxation, thorough: bool) -> Search:
    search = Search(problem, start)
    if thorough and search.thinness > BUDGET.thin:  # the best plan may use a lane that the relaxation thinks little of
        search = Search(problem, start, wide=True)
    for moves in _rounds(search, thorough):
        search.run(moves, search.trip_effort + search.trip_price, start.fleet_price)
    return search


def _deliver_all(problem: TransportProblem, thorough: bool) -> TransportPlan | None:
    if len(problem.lanes) == 0:
        return None
    if (problem.receive.sum(axis=0) @ problem.item_size > problem.fleet @ problem.capacity * (1 + SLACK)).any():
        return None
    start = relax(problem)
    if start.units.sum() < problem.receive.sum() - 1e-3:
        return None
    search = _anneal(problem, start, thorough)
    if search.best == np.inf:
        search = _pack(problem, start, thorough)
    if search.best < np.inf:
        lanes, found = search.lanes, search.result()
    elif (thorough or problem.fleet.sum() <= SCARCITY.few_vehicles) and (
        fit := fit_fleet(problem, SCARCITY.fit_nodes_thorough if thorough else SCARCITY.fit_nodes)
    ):
        lanes, found = problem.lanes, fit
    else:
        return None
    return make_plan(problem, lanes, *found, max(start.bound, tightened_bound(problem) if thorough else 0.0))


def _pack(problem: TransportProblem, start: Relaxation, thorough: bool) -> Search:
    """Search again for the fewest vehicles, by pricing capacity far above effort, for as long as a fit seems near."""
    search = Search(problem, start, wide=True)
    strain = (problem.receive.sum(axis=0) @ problem.item_size) / (problem.fleet @ problem.capacity)
    room = problem.capacity / (problem.fleet @ problem.capacity) @ strain**SCARCITY.strain_power
    prices = start.fleet_price + SCARCITY.room_price * search.trip_effort * room / room.max()
    scale = search.trip_effort + float(prices @ problem.fleet / problem.fleet.sum())
    thick_moves = int(search.moves / search.thinness)
    for moves in [
        *(times * thick_moves for times in SCARCITY.packing_rounds),
        *(_rounds(search, True) if thorough else []),
    ]:
        search.run(moves, scale, prices)
        if search.best < np.inf:
            search.polish(moves)
            break
        if search.lacking > 1:
            break
    return search


def _deliver_most(problem: TransportProblem, thorough: bool) -> TransportPlan:
    left = in_effort(problem, losses(problem))
    start = relax(problem, left)
    carried = start.units.round().astype(np.int64)
    if not start.fleet_price.any() and np.allclose(start.units, carried, rtol=0, atol=1e-3):
        reachable = _narrowed(problem, left, problem.lanes, carried)  # the roads are short, and perhaps only they
        if carried.sum() < problem.receive.sum() and (plan := _deliver_all(reachable, thorough)):
            return make_plan(problem, plan.lanes, plan.units, plan.trips, plan.lower_bound)

    search = Search(problem, start, left, wide=problem.fleet.sum() <= SCARCITY.few_vehicles)
    worth = left.of(problem.receive) / np.maximum(problem.receive, 1)
    holds = 1 / (problem.item_size[:, None] / problem.capacity).max(axis=2).min(axis=1)
    best_load = float((np.minimum(holds, problem.receive) * worth).sum(axis=1).max())
    vehicle_worth = max(search.trip_price, search.trip_effort)
    if search.thinness > 1 or not search.trip_price:  # the relaxation says little of what a whole vehicle is worth
        relief = float((start.units * worth[problem.lanes[:, 1]]).sum())
        vehicle_worth = max(vehicle_worth, relief / max(problem.fleet.sum(), len(search.lanes) / 2))
    weight = min(1.0, SCARCITY.relief_over_effort * search.thinness * search.trip_effort / vehicle_worth)
    search.weigh_losses(weight)
    for moves in _rounds(search, thorough):
        search.run(moves, search.trip_effort + weight * vehicle_worth, weight * start.fleet_price, weight * best_load)
    search.weigh_losses(1 / weight)
    search.polish(int(moves * SCARCITY.polish_share))
    units, trips = search.result()
    _shed(problem, search.lanes, units, trips, worth)
    if not units.any():
        return make_plan(problem, search.lanes, units, trips, 0.0)

    settled = _narrowed(problem, left, search.lanes, units)
    start = relax(settled)
    bound = max(start.bound, tightened_bound(settled) if thorough else 0.0)
    plan = make_plan(problem, search.lanes, units, trips, bound)
    if plan.effort > SCARCITY.search_again_above * bound:
        again = _anneal(settled, start, thorough)
        if again.best < plan.effort:
            return make_plan(problem, again.lanes, *again.result(), bound)
    return plan


def _narrowed(problem: TransportProblem, left: Losses, lanes: Ints, units: Ints) -> TransportProblem:
    """The problem of delivering just what these flows deliver, with donors no worse off than under them."""
    sent, received = (totals_by_site(sites, units, len(problem.send)) for sites in lanes.T)
    sure_spare = problem.send - (left.units * (left.loss < 0)).sum(axis=-1)
    return replace(problem, send=np.maximum(sent, sure_spare), receive=received)


def _shed(problem: TransportProblem, lanes: Ints, units: Ints, trips: Ints, worth: Floats) -> None:
    """The last resort that makes any plan fit: drop the least useful vehicles beyond the fleet, with their cargo."""
    while (beyond := np.flatnonzero(trips.sum(axis=0) > problem.fleet)).size:
        value = (units * worth[lanes[:, 1]]).sum(axis=1) / np.maximum(trips @ problem.capacity[:, 0], 1e-12)
        lane = int(np.argmin(np.where(trips[:, beyond[0]] > 0, value, np.inf)))
        trips[lane, beyond[0]] -= 1
        load, room = units[lane] @ problem.item_size, trips[lane] @ problem.capacity
        units[lane] = units[lane] * min(1.0, float((room[load > 0] / load[load > 0]).min(initial=1.0)))
