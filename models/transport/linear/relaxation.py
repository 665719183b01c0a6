"""The linear relaxation of Phase II: a start for the search, prices for the fleet, and a lower bound."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...engines.compiling import kernel
from ...engines.highs import HighsProgram
from ...engines.simplex import solve_dense
from ..statement.losses import Losses
from ..statement.transport_problem import TransportProblem
from .formulation import Formulation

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
    """Start from the likely lanes, and add those that would pay until none does by much.

    The interior-point method is some twenty times quicker here than a warm simplex.
    """
    lanes, formulation, program = problem.lanes, Formulation(problem, left), HighsProgram(solver="ipm")
    program.add(formulation.head)
    chosen = np.empty(0, dtype=np.int64)
    new = _likely_lanes(problem) if len(lanes) > 500 else np.ones(len(lanes), dtype=bool)
    for _ in range(PRICING_ROUNDS):
        program.add(formulation.extend(lanes[new]))
        chosen = np.concatenate([chosen, np.flatnonzero(new)])
        relaxation = _read(formulation, chosen, *program.solve())
        payback = relaxation.payback.copy()
        payback[chosen] = 0.0
        new = best_at_each_site(lanes, payback, 2) & (payback > 1)
        effort = (problem.efforts(lanes) * relaxation.trips).sum()
        delivers_all = relaxation.units.sum() > problem.receive.sum() - 1e-3
        if payback.max() <= 1.002 or (delivers_all and relaxation.bound >= effort * (0.99 if len(lanes) > 2000 else 1)):
            break
    return relaxation


def _likely_lanes(problem: TransportProblem) -> Flags:
    """The lanes that carry most in a blurred least-distance plan, which Sinkhorn's scaling finds quickly."""
    lanes = problem.lanes
    (donors, origin), (receivers, end) = (np.unique(sites, return_inverse=True) for sites in lanes.T)
    km, closeness = problem.lane_km[lanes[:, 0], lanes[:, 1]], np.zeros((len(donors), len(receivers)))
    closeness[origin, end] = np.exp(-250 * km / (km.max() or 1.0))
    send, receive = problem.send[donors].T.astype(float), problem.receive[receivers].T.astype(float)
    push = send * 1e-6
    for _ in range(400):  # einsum, since BLAS may round differently on another number of threads
        pull = receive / (np.einsum("ei,ij->ej", push, closeness) + 1e-140)
        push = np.minimum(send / (np.einsum("ej,ij->ei", pull, closeness) + 1e-140), send)
    carried = np.einsum("ei,ej->ij", push, pull)[origin, end] * closeness[origin, end]
    return best_at_each_site(lanes, carried, 5) | best_at_each_site(lanes, -km, 2) | _a_feasible_start(problem, carried)


def _a_feasible_start(problem: TransportProblem, score: Floats) -> Flags:
    """The lanes that a greedy plan uses when it fills them from the highest score down."""
    send, receive, used = problem.send.copy(), problem.receive.copy(), np.zeros(len(score), dtype=bool)
    for lane in np.argsort(-score, kind="stable"):
        origin, end = problem.lanes[lane]
        if (units := np.minimum(send[origin], receive[end])).any():
            send[origin] -= units
            receive[end] -= units
            used[lane] = True
    return used


def best_at_each_site(lanes: Ints, score: Floats, count: int) -> Flags:
    """Flag the lanes that are among the ``count`` best-scoring ones out of their origin or into their end."""
    flags = np.zeros(len(lanes), dtype=bool)
    for site in lanes.T:
        order = np.lexsort((-score, site))
        flags[order[np.arange(len(order)) - np.searchsorted(site[order], site[order]) < count]] = True
    return flags


def _read(formulation: Formulation, chosen: Ints, solution: Floats, row_prices: Floats) -> Relaxation:
    """The bound does not trust the solve: it first makes the prices dual feasible on every lane, in two ways.

    One divides them all by the greatest payback. The other lowers just the receivers' that some lane could undercut.
    """
    problem, lanes = formulation.problem, formulation.problem.lanes
    price, fleet_price = formulation.site_prices(row_prices), formulation.fleet_prices(row_prices)
    margin = np.where(problem.receive > 0, price, -np.inf)[lanes[:, 1]]
    margin -= np.where(problem.send > 0, price, np.inf)[lanes[:, 0]]
    payback, rate = np.zeros(len(lanes)), np.zeros((len(lanes), 2))
    cost = np.maximum(problem.efforts(lanes) + fleet_price, 1e-12)
    _paybacks(margin / formulation.scale, formulation.size, cost, formulation.capacity, payback, rate)
    earned = float((price * (problem.receive - problem.send)).sum()) / max(payback.max(), 1.0)
    if (pays := np.flatnonzero(payback > 1)).size and payback.max() > 1.001:
        undercut = margin[pays] - rate[pays] @ formulation.size.T * formulation.scale
        cut = np.zeros(price.shape)
        np.maximum.at(cut, lanes[pays, 1], undercut)
        earned = max(earned, float(((price - cut) * (problem.receive - problem.send)).sum()))
    units, trips = np.zeros(margin.shape), np.zeros(cost.shape)
    units[chosen], trips[chosen] = formulation.units(solution), solution[formulation.trip_column]
    return Relaxation(units, trips, fleet_price, payback, earned - float(fleet_price @ problem.fleet))


@kernel
def _paybacks(margin: Floats, size: Floats, cost: Floats, capacity: Floats, payback: Floats, rate: Floats) -> None:
    """For each lane, bisect for the blend of weight and volume under which the best load pays least.

    ``rate[lane]`` prices weight and volume in that blend, so that no full vehicle earns more than it costs.
    """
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
            if earning * room < payback[lane]:
                payback[lane], rate[lane, 0], rate[lane, 1] = earning * room, blend / room, (1 - blend) / room
            if earning == 0 or (high - low < 0.01 and payback[lane] < 0.99):
                break
            if capacity[vehicle, 0] * size[item, 1] > capacity[vehicle, 1] * size[item, 0]:
                high = blend
            else:
                low = blend
