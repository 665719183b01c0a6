"""The linear relaxation of Phase II: a start for the search, prices for the fleet, and a lower bound."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Ints, total_cost, totals_by_site
from ...engines.compiling import kernel, step
from ..statement.haul import Arrays, Haul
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
    heavier = (haul.receive.sum(axis=0) @ haul.item_size / haul.capacity.max(axis=0)).argmax()
    for _ in range(PRICING_ROUNDS):
        formulation = Formulation(haul, priced, chosen.nonzero()[0])
        likely_to_bind = np.arange(formulation.link_row + heavier, len(formulation.program.limit), 2)
        relaxation = _read(formulation, left, optimum(formulation, likely_to_bind, haul))
        if chosen.all():
            break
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


def best_flows(haul: Haul, left: Sequence[Losses], trips: Ints) -> Floats:
    """The fractional ``units[link, item]`` of least loss and cost on these very vehicles."""
    formulation = Formulation(replace(haul, effort=np.where(trips > 0, 0.0, np.inf)), left)
    formulation.program.upper[formulation.trip_columns] = trips[trips > 0]
    formulation.program.cost[formulation.trip_columns] = -1.0  # so the simplex starts with them all, and has less to do
    solved = optimum(formulation, np.arange(0), haul)
    units = formulation.units(solved.columns)
    return units if solved.is_vertex else _snapped(units, NEARLY_WHOLE)


def _snapped(amounts: Floats, within: float) -> Floats:
    whole = amounts.round()
    return np.where(np.abs(amounts - whole) < within, whole, amounts)


def _prohibitive(haul: Haul) -> Losses:
    loss = np.empty((*haul.receive.shape, 1))
    _price_out(haul.arrays, np.ascontiguousarray(haul.fullest), item_scale(haul), loss)
    return Losses(haul.receive[..., None], loss)


@kernel
def _price_out(haul: Arrays, fullest: Floats, scale: Floats, loss: Floats) -> None:
    """A unit's dearest way is on the smallest vehicles, at the effort of the dearest trip."""
    dearest_trip, least_weight, least_volume = 0.0, np.inf, np.inf
    for vehicle in range(len(haul.fleet)):
        least_weight = min(least_weight, haul.capacity[vehicle, 0])
        least_volume = min(least_volume, haul.capacity[vehicle, 1])
        for effort in haul.effort[:, vehicle]:
            dearest_trip = max(dearest_trip, effort + 1) if effort < np.inf else dearest_trip
    for item in range(len(scale)):
        dearest, weight, volume = 0.0, haul.item_size[item, 0], haul.item_size[item, 1]
        for link in range(len(haul.ends)):
            vehicles = max(weight / min(least_weight, fullest[link, 0]), volume / min(least_volume, fullest[link, 1]))
            dearest = max(dearest, dearest_trip * vehicles * (haul.most[link, item] > 0) + haul.unit_cost[link, item])
        for site in range(len(loss)):
            loss[site, item, 0] = PROHIBITIVE * (dearest + dearest_trip * scale[item])


def within_amounts(haul: Haul, units: Floats) -> Floats:
    """The flows, scaled down at any site that they overdo. Spare room is free, so the relaxation may."""
    units = np.array(units, order="C")
    _scale_down(haul.arrays, units, np.zeros((2, *haul.send.shape)))
    return units


@kernel
def _scale_down(haul: Arrays, units: Floats, total: Floats) -> None:
    for side in range(2):
        amounts = haul.receive if side else haul.send
        for item in range(units.shape[1]):
            for link in range(len(units)):
                total[side, haul.ends[link, side], item] += units[link, item]
            for link in range(len(units)):
                site = haul.ends[link, side]
                units[link, item] *= min(amounts[site, item] / max(total[side, site, item], 1e-9), 1.0)


def _read(formulation: Formulation, left: Sequence[Losses], solved: Optimum) -> Relaxation:
    """The bound does not trust the solve: it first makes the prices dual feasible on every link, in two ways.

    One divides them all by the greatest payback. The other lowers just the receivers' that some link could undercut.
    """
    haul = formulation.haul
    price, fleet_price = formulation.site_prices(solved.row_prices), formulation.fleet_prices(solved.row_prices)
    margin, payback, rate = np.empty(haul.most.shape), np.zeros(len(haul)), np.zeros((len(haul), 2))
    cost = np.maximum(haul.arrays.effort + fleet_price, 1e-12)
    greatest = _paybacks(haul.arrays, np.ascontiguousarray(haul.fullest), price, cost, margin, payback, rate)

    earned = _earned(haul, left, price / max(greatest, 1.0))
    if greatest > 1.001 and not left:
        cut, pays = np.zeros(price.shape), payback > 1
        np.maximum.at(cut[0], haul.ends[pays, 1], margin[pays] - rate[pays] @ haul.item_size.T)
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
    haul: Arrays, fullest: Floats, price: Floats, cost: Floats, margin: Floats, payback: Floats, rate: Floats
) -> float:
    """For each link, bisect for the blend of weight and volume under which the best load pays least. Returns the most.

    ``rate[link]`` prices a tonne and a m³ in that blend, so that no full vehicle earns more than it costs.
    """
    size, capacity, greatest = haul.item_size, haul.capacity, 0.0
    for link in range(len(margin)):
        _note_margins(haul, price, link, margin)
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
        greatest = max(greatest, payback[link])
    return greatest


@step
def _note_margins(haul: Arrays, price: Floats, link: int, margin: Floats) -> None:
    """What a unit of each item gains on the link, at the sites' prices."""
    for item in range(margin.shape[1]):
        gain = 0.0
        for level in range(len(price) if haul.late_h[link] == 0 else 1):
            gain += price[level, haul.ends[link, 1], item] - price[level, haul.ends[link, 0], item]
        margin[link, item] = gain - haul.unit_cost[link, item] if haul.most[link, item] else -np.inf
