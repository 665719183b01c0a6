"""The linear relaxation of Phase II: a start for the search, prices for the fleet, and a lower bound."""

from dataclasses import dataclass

import numpy as np

from .arrays import Flags, Floats, Ints
from .compiling import kernel
from .formulation import Formulation
from .highs import HighsProgram
from .losses import Losses
from .problem import TransportProblem
from .simplex import solve_dense

DENSE_ENTRIES = 700_000
"""The largest tableau for which the dense simplex is quicker than HiGHS."""

PRICING_ROUNDS = 60


@dataclass(frozen=True, eq=False)
class Relaxation:
    """Fractional ``units[lane, item]`` and ``trips[lane, vehicle]`` over all of the problem's lanes.

    ``payback[lane]`` is what a trip on the lane earns at the relaxation's prices, over what it costs: 1 on lanes in
    use and less on the rest. ``bound`` holds for every plan that delivers everything.
    """

    units: Floats
    trips: Floats
    fleet_price: Floats
    payback: Floats
    bound: float


def relax(problem: TransportProblem, left: Losses | None = None) -> Relaxation:
    """Solve the relaxation, leaving units behind at the losses ``left``; by default only those that cannot go."""
    if left is None:
        loads = (problem.item_size[:, None] / problem.capacity).max(axis=2).max(axis=1)
        prohibitive = 200 * (problem.efforts(problem.lanes).max() + 1) * loads
        left = Losses(problem.receive[..., None], np.broadcast_to(prohibitive, problem.receive.shape)[..., None])
    lanes = len(problem.lanes)
    if (2 * lanes + problem.send.size) * lanes * (len(problem.item_size) + len(problem.capacity)) <= DENSE_ENTRIES:
        formulation = Formulation(problem, left)
        program = formulation.whole(problem.lanes)
        heavier = np.argmax((problem.receive.sum(axis=0) * formulation.scale) @ formulation.size)
        solved = solve_dense(program, len(formulation.head.limit) + heavier + 2 * np.arange(lanes))
        if solved is not None:
            return _read(formulation, np.arange(lanes), *solved)
    return _relax_by_pricing(problem, left)


def _relax_by_pricing(problem: TransportProblem, left: Losses) -> Relaxation:
    """Start from the short lanes, and add those that would pay until none does by much.

    The interior-point method is some twenty times quicker here than a warm simplex.
    """
    lanes, formulation, program = problem.lanes, Formulation(problem, left), HighsProgram(solver="ipm")
    program.add(formulation.head)
    chosen = np.empty(0, dtype=np.int64)
    new = best_at_each_site(lanes, -problem.lane_km[lanes[:, 0], lanes[:, 1]], 8 if len(lanes) > 500 else len(lanes))
    for _ in range(PRICING_ROUNDS):
        program.add(formulation.extend(lanes[new]))
        chosen = np.concatenate([chosen, np.flatnonzero(new)])
        relaxation = _read(formulation, chosen, *program.solve())
        payback = relaxation.payback.copy()
        payback[chosen] = 0.0
        new = best_at_each_site(lanes, payback, 4) & (payback > 0.99)
        if payback.max() <= 1.002:
            break
    return relaxation


def best_at_each_site(lanes: Ints, score: Floats, count: int) -> Flags:
    """Flag the lanes that are among the ``count`` best-scoring ones out of their origin or into their end."""
    flags = np.zeros(len(lanes), dtype=bool)
    for site in lanes.T:
        order = np.lexsort((-score, site))
        flags[order[np.arange(len(order)) - np.searchsorted(site[order], site[order]) < count]] = True
    return flags


def _read(formulation: Formulation, chosen: Ints, solution: Floats, row_prices: Floats) -> Relaxation:
    """Prices divided by the greatest payback are dual feasible on every lane, however inexact the solve was."""
    problem, lanes = formulation.problem, formulation.problem.lanes
    price, fleet_price = formulation.site_prices(row_prices), formulation.fleet_prices(row_prices)
    margin = np.where(problem.receive > 0, price, -np.inf)[lanes[:, 1]]
    margin -= np.where(problem.send > 0, price, np.inf)[lanes[:, 0]]
    payback = np.zeros(len(lanes))
    cost = np.maximum(problem.efforts(lanes) + fleet_price, 1e-12)
    _paybacks(margin / formulation.scale, formulation.size, cost, formulation.capacity, payback)
    earned = float((price * (problem.receive - problem.send)).sum()) / max(payback.max(), 1.0)
    units, trips = np.zeros(margin.shape), np.zeros(cost.shape)
    units[chosen], trips[chosen] = formulation.units(solution), solution[formulation.trip_column]
    return Relaxation(units, trips, fleet_price, payback, earned - float(fleet_price @ problem.fleet))


@kernel
def _paybacks(margin: Floats, size: Floats, cost: Floats, capacity: Floats, payback: Floats) -> None:
    """For each lane, bisect for the blend of weight and volume under which the best load pays least."""
    for lane in range(len(margin)):
        low, high, payback[lane] = 0.0, 1.0, np.inf
        for _ in range(34):
            blend, earning, room, item, vehicle = (low + high) / 2, 0.0, 0.0, 0, 0
            for e in range(len(size)):
                bulk = blend * size[e, 0] + (1 - blend) * size[e, 1]
                if margin[lane, e] > earning * bulk:
                    earning, item = margin[lane, e] / bulk, e
            for v in range(len(capacity)):
                bulk = blend * capacity[v, 0] + (1 - blend) * capacity[v, 1]
                if bulk > room * cost[lane, v]:
                    room, vehicle = bulk / cost[lane, v], v
            payback[lane] = min(payback[lane], earning * room)
            if earning == 0 or (high - low < 0.01 and payback[lane] < 0.99):
                break
            if capacity[vehicle, 0] * size[item, 1] > capacity[vehicle, 1] * size[item, 0]:
                high = blend
            else:
                low = blend
