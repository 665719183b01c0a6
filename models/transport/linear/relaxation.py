"""The linear relaxation of Phase II: a start for the search, prices for the fleet, and a lower bound."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Flags, Floats, Ints, total_cost, totals_by_site
from ...engines.compiling import kernel
from ...engines.highs import HighsProgram
from ...engines.simplex import solve_dense
from ..statement.haul import Haul
from ..statement.losses import Losses
from .formulation import Formulation, item_scale

DENSE_ENTRIES = 700_000
"""The largest tableau for which the dense simplex is quicker than HiGHS."""

PRICING_ROUNDS = 60


PROHIBITIVE = 200
"""Where everything is to be delivered, a load left behind costs as much as this many of the dearest."""


@dataclass(frozen=True, eq=False)
class Relaxation:
    """Fractional ``units[link, item]`` and ``trips[link, vehicle]`` over all of the haul's links.

    ``payback[link]`` is what a trip on the link earns at the relaxation's prices, over what it costs: 1 on links in
    use and less on the rest. No plan costs less than ``bound``, with its losses or else delivering everything.
    """

    units: Floats
    trips: Floats
    fleet_price: Floats
    payback: Floats
    bound: float


def relax(haul: Haul, left: Sequence[Losses] = ()) -> Relaxation:
    """Solve the relaxation, leaving units behind at the losses ``left``; by default only those that cannot go."""
    formulation = Formulation(haul, left or [_prohibitive(haul)])
    columns = np.count_nonzero(haul.most) + np.isfinite(haul.effort).sum()
    if (2 * len(haul) + formulation.rows) * columns <= DENSE_ENTRIES:
        heavier = np.argmax((haul.receive.sum(axis=0) * formulation.scale) @ formulation.size)
        solved = solve_dense(formulation.whole(), len(formulation.head.limit) + heavier + 2 * np.arange(len(haul)))
        if solved is not None:
            return _read(formulation, left, *solved)
        formulation = Formulation(haul, left or [_prohibitive(haul)])
    return _relax_by_pricing(formulation, left)


def best_flows(haul: Haul, left: Sequence[Losses], trips: Ints) -> Floats:
    """The fractional ``units[link, item]`` of least loss and cost on these very vehicles."""
    formulation = Formulation(replace(haul, effort=np.where(trips > 0, 0.0, np.inf)), left)
    program = formulation.whole()
    program.upper[formulation.trip_column[trips > 0]] = trips[trips > 0]
    solved = solve_dense(program, np.arange(0)) if len(program.limit) * len(program.cost) <= DENSE_ENTRIES else None
    if solved is None:
        (highs := HighsProgram()).add(program)
        solved = highs.solve()
    return formulation.units(solved[0])


def _prohibitive(haul: Haul) -> Losses:
    smallest = np.minimum(haul.capacity.min(axis=0), haul.fullest)
    most_vehicles = np.where(haul.most > 0, (haul.item_size / smallest[:, None]).max(axis=2), 0.0)  # for one unit
    dearest_trip = haul.effort[np.isfinite(haul.effort)].max() + 1
    dearest = (dearest_trip * most_vehicles + haul.unit_cost).max(axis=0) + dearest_trip * item_scale(haul)
    return Losses(haul.receive[..., None], np.broadcast_to(PROHIBITIVE * dearest, haul.receive.shape)[..., None])


def _relax_by_pricing(formulation: Formulation, left: Sequence[Losses]) -> Relaxation:
    """Start from the likely links, and add those that would pay until none does by much.

    The interior-point method is some twenty times quicker here than a warm simplex.
    """
    haul, program = formulation.haul, HighsProgram(solver="ipm")
    program.add(formulation.head)
    new = _likely_links(haul) if len(haul) > 500 else np.ones(len(haul), dtype=bool)
    for _ in range(PRICING_ROUNDS):
        program.add(formulation.extend(np.flatnonzero(new)))
        relaxation = _read(formulation, left, *program.solve())
        payback = relaxation.payback.copy()
        payback[formulation.links] = 0.0
        new = best_at_each_site(haul.ends, payback, 2) & (payback > 1)
        cost = total_cost(haul.effort, relaxation.trips) + total_cost(haul.unit_cost, relaxation.units)
        near_enough = relaxation.bound >= cost * (0.99 if len(haul) > 2000 else 1)
        if payback.max() <= 1.002 or (not left and delivers_all(haul, relaxation) and near_enough):
            break
    return relaxation


def delivers_all(haul: Haul, relaxation: Relaxation) -> bool:
    received = totals_by_site(haul.ends[:, 1], relaxation.units, len(haul.receive))
    return bool((received >= haul.receive * (1 - 1e-8) - 1e-3).all())


def within_amounts(haul: Haul, units: Floats) -> Floats:
    """The flows, scaled down at any site that they overdo. Spare room is free, so the relaxation may."""
    for sites, amounts in zip(haul.ends.T, (haul.send, haul.receive), strict=True):
        total = totals_by_site(sites, units, len(amounts))
        units = units * np.minimum(amounts / np.maximum(total, 1e-9), 1.0)[sites]
    return units


def _likely_links(haul: Haul) -> Flags:
    """The links that carry most in a blurred least-effort plan, which Sinkhorn's scaling finds quickly."""
    lanes = haul.ends
    (donors, origin), (receivers, end) = (np.unique(sites, return_inverse=True) for sites in lanes.T)
    effort, closeness = (haul.effort / haul.capacity[:, 0]).min(axis=1), np.zeros((len(donors), len(receivers)))
    nearness = np.exp(-250 * (effort - effort.min()) / (np.ptp(effort) or 1.0))
    np.add.at(closeness, (origin, end), nearness)
    send, receive = haul.send[donors].T.astype(float), haul.receive[receivers].T.astype(float)
    push = send * 1e-6
    for _ in range(400):  # einsum, since BLAS may round differently on another number of threads
        pull = receive / (np.einsum("ei,ij->ej", push, closeness) + 1e-140)
        push = np.minimum(send / (np.einsum("ej,ij->ei", pull, closeness) + 1e-140), send)
    carried = np.einsum("ei,ej->ij", push, pull)[origin, end] * nearness
    return (
        best_at_each_site(lanes, carried, 5) | best_at_each_site(lanes, -effort, 2) | _a_feasible_start(haul, carried)
    )


def _a_feasible_start(haul: Haul, score: Floats) -> Flags:
    """The lanes that a greedy plan uses when it fills them from the highest score down."""
    send, receive, used = haul.send.copy(), haul.receive.copy(), np.zeros(len(score), dtype=bool)
    for lane in np.argsort(-score, kind="stable"):
        origin, end = haul.ends[lane]
        if (units := np.minimum(np.minimum(send[origin], receive[end]), haul.most[lane])).any():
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


def _read(formulation: Formulation, left: Sequence[Losses], solution: Floats, row_prices: Floats) -> Relaxation:
    """The bound does not trust the solve: it first makes the prices dual feasible on every link, in two ways.

    One divides them all by the greatest payback. The other lowers just the receivers' that some link could undercut.
    """
    haul, (origin, end) = formulation.haul, formulation.haul.ends.T
    price, fleet_price = formulation.site_prices(row_prices), formulation.fleet_prices(row_prices)
    margins = price[:, end] - price[:, origin]
    margins[1:, haul.late_h > 0] = 0.0
    margin = np.where(haul.most > 0, margins.sum(axis=0) - haul.unit_cost, -np.inf)
    payback, rate = np.zeros(len(haul)), np.zeros((len(haul), 2))
    cost = np.maximum(haul.effort + fleet_price, 1e-12)
    _paybacks(margin, haul.item_size, cost, haul.capacity, haul.fullest, payback, rate)

    earned = _earned(haul, left, price / max(payback.max(), 1.0))
    if (pays := np.flatnonzero(payback > 1)).size and payback.max() > 1.001 and not left:
        cut = np.zeros(price.shape)
        np.maximum.at(cut[0], end[pays], margin[pays] - rate[pays] @ haul.item_size.T)
        earned = max(earned, _earned(haul, left, price - cut))
    units, trips = np.zeros(margin.shape), np.zeros(cost.shape)
    units[formulation.links], trips[formulation.links] = formulation.units(solution), formulation.trips(solution)
    return Relaxation(units, trips, fleet_price, payback, earned - float(fleet_price @ haul.fleet))


def _earned(haul: Haul, left: Sequence[Losses], price: Floats) -> float:
    """The dual objective without the fleet: all units at their prices, less the savings from leaving some behind."""
    earned = float((price * (haul.receive - haul.send)).sum())
    for tiers, prices in zip(left, price, strict=False):
        worth = np.where(haul.receive > 0, prices, -prices)[..., None]
        earned += float((tiers.units * np.minimum(tiers.loss - worth, 0.0)).sum())
    return earned


@kernel
def _paybacks(
    margin: Floats, size: Floats, cost: Floats, capacity: Floats, fullest: Floats, payback: Floats, rate: Floats
) -> None:
    """For each link, bisect for the blend of weight and volume under which the best load pays least.

    ``rate[link]`` prices a tonne and a m³ in that blend, so that no full vehicle earns more than it costs.
    """
    for link in range(len(margin)):
        low, high, payback[link] = 0.0, 1.0, np.inf
        most_weight, most_volume = fullest[link, 0], fullest[link, 1]
        for _ in range(34):
            blend, earning, room, item = (low + high) / 2, 0.0, 0.0, 0
            by_weight, by_volume = blend / most_weight, (1 - blend) / most_volume
            for e in range(len(size)):
                bulk = max(by_weight * size[e, 0] + by_volume * size[e, 1], 1e-30)
                if margin[link, e] > earning * bulk:
                    earning, item = margin[link, e] / bulk, e
            best_weight = best_volume = 0.0
            for v in range(len(capacity)):
                weight, volume = min(capacity[v, 0], most_weight), min(capacity[v, 1], most_volume)
                bulk = by_weight * weight + by_volume * volume
                if bulk / cost[link, v] > room:
                    room, best_weight, best_volume = bulk / cost[link, v], weight, volume
            if earning * room < payback[link]:
                payback[link], rate[link, 0], rate[link, 1] = earning * room, by_weight / room, by_volume / room
            if earning == 0 or (high - low < 0.01 and payback[link] < 0.99):
                break
            if best_weight * size[item, 1] > best_volume * size[item, 0]:
                high = blend
            else:
                low = blend
