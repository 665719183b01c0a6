"""The linear relaxation of Phase II: a start for the search, prices for the fleet, and a lower bound."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Ints, total_cost, totals_by_site
from ...engines.compiling import kernel
from ..statement.haul import Haul
from ..statement.losses import Losses
from .formulation import Formulation, item_scale
from .likely_links import best_at_each_site, likely_links
from .methods import Optimum, optimum

FEW_LINKS = 500
"""So many are solved all at once. Of more, the likely ones come first, and those that would pay are added."""
PRICING_ROUNDS = 60
ADDED_AT_A_SITE = 2
WORTH_ADDING = 1.002
"""The payback from which a link that was left out calls for another round."""
MANY_LINKS, NEAR_ENOUGH = 2000, 0.99
"""With more links than the first, the rounds also end when the bound is this share of the cost."""
PROHIBITIVE = 200
"""Where everything is to be delivered, a load left behind costs as much as this many of the dearest."""
TRACE = 2e-3
"""A link with less than this share of a vehicle counts as unused. The interior-point method leaves some on all."""
NEARLY_WHOLE = 0.1
"""That method's flows count as whole within so many units. Else rounding may put one unit more on a full vehicle."""
MISSING_SHARE, MISSING_UNITS = 1e-6, 1e-3
"""What a receiver may lack through the solvers' tolerances alone."""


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
    delivers_all: bool


def relax(haul: Haul, left: Sequence[Losses] = (), near_enough: float = NEAR_ENOUGH) -> Relaxation:
    """Solve the relaxation, leaving units behind at the losses ``left``; by default only those that cannot go."""
    chosen = likely_links(haul) if len(haul) > FEW_LINKS else np.ones(len(haul), dtype=bool)
    priced = left or [_prohibitive(haul)]
    for _ in range(PRICING_ROUNDS):
        formulation = Formulation(haul, priced, np.flatnonzero(chosen))
        heavier = np.argmax((haul.receive.sum(axis=0) * formulation.scale) @ formulation.size)
        likely_to_bind = np.arange(formulation.link_row + heavier, len(formulation.program.limit), 2)
        relaxation = _read(formulation, left, optimum(formulation, likely_to_bind, _typical_trip(haul)))
        payback = np.where(chosen, 0.0, relaxation.payback)
        may_stop_short = not left and len(haul) > MANY_LINKS and relaxation.delivers_all
        if payback.max() <= WORTH_ADDING or (may_stop_short and is_proven(haul, relaxation, near_enough)):
            break
        chosen |= best_at_each_site(haul.ends, payback, ADDED_AT_A_SITE) & (payback > 1)
    return relaxation


def is_proven(haul: Haul, relaxation: Relaxation, share: float = NEAR_ENOUGH) -> bool:
    """Whether the bound is at least this share of the relaxation's cost."""
    cost = total_cost(haul.effort, relaxation.trips) + total_cost(haul.unit_cost, relaxation.units)
    return relaxation.bound >= share * cost


def _typical_trip(haul: Haul) -> float:
    return float(haul.effort.min(axis=1).mean()) or 1.0


def best_flows(haul: Haul, left: Sequence[Losses], trips: Ints) -> Floats:
    """The fractional ``units[link, item]`` of least loss and cost on these very vehicles."""
    formulation = Formulation(replace(haul, effort=np.where(trips > 0, 0.0, np.inf)), left)
    formulation.program.upper[formulation.trip_columns] = trips[trips > 0]
    solved = optimum(formulation, np.arange(0), _typical_trip(haul))
    units = formulation.units(solved.columns)
    return units if solved.is_vertex else _snapped(units, NEARLY_WHOLE)


def _snapped(amounts: Floats, within: float) -> Floats:
    whole = amounts.round()
    return np.where(np.abs(amounts - whole) < within, whole, amounts)


def _prohibitive(haul: Haul) -> Losses:
    smallest = np.minimum(haul.capacity.min(axis=0), haul.fullest)
    most_vehicles = np.where(haul.most > 0, (haul.item_size / smallest[:, None]).max(axis=2), 0.0)  # for one unit
    dearest_trip = haul.effort[np.isfinite(haul.effort)].max() + 1
    dearest = (dearest_trip * most_vehicles + haul.unit_cost).max(axis=0) + dearest_trip * item_scale(haul)
    return Losses(haul.receive[..., None], np.broadcast_to(PROHIBITIVE * dearest, haul.receive.shape)[..., None])


def within_amounts(haul: Haul, units: Floats) -> Floats:
    """The flows, scaled down at any site that they overdo. Spare room is free, so the relaxation may."""
    for sites, amounts in zip(haul.ends.T, (haul.send, haul.receive), strict=True):
        total = totals_by_site(sites, units, len(amounts))
        units = units * np.minimum(amounts / np.maximum(total, 1e-9), 1.0)[sites]
    return units


def _read(formulation: Formulation, left: Sequence[Losses], solved: Optimum) -> Relaxation:
    """The bound does not trust the solve: it first makes the prices dual feasible on every link, in two ways.

    One divides them all by the greatest payback. The other lowers just the receivers' that some link could undercut.
    """
    haul, (origin, end) = formulation.haul, formulation.haul.ends.T
    price, fleet_price = formulation.site_prices(solved.row_prices), formulation.fleet_prices(solved.row_prices)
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
    units, trips, delivers_all = _plan(formulation, solved)
    return Relaxation(units, trips, fleet_price, payback, earned - float(fleet_price @ haul.fleet), delivers_all)


def _plan(formulation: Formulation, solved: Optimum) -> tuple[Floats, Floats, bool]:
    """The units and trips, cleared of traces, and whether they delivered everything before that."""
    haul, units, trips = formulation.haul, formulation.units(solved.columns), formulation.trips(solved.columns)
    received = totals_by_site(haul.ends[:, 1], units, len(haul.receive))
    delivers_all = bool((received >= haul.receive * (1 - MISSING_SHARE) - MISSING_UNITS).all())
    if not solved.is_vertex:
        units, trips = _snapped(units, NEARLY_WHOLE), _snapped(trips, TRACE)
    trips *= trips >= TRACE
    return units * trips.any(axis=1, keepdims=True), trips, delivers_all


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
