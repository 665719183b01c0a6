"""From the relaxation of what to carry to a loading in whole vehicles."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats, Ints, rows_with_any
from ...loading.packing import units_to_a_vehicle
from ..linear.relaxation import Relaxation, best_flows, relax, within_amounts
from ..search.search import promising_links
from ..search.tuning import RATIONING
from ..statement.aims import TIE, Terms, aims, best_of, terms_of
from ..statement.haul import Haul, Loading
from ..statement.losses import RISK_BELOW_GAIN, Losses
from .rebuilding import Course, rebuild
from .yard import COST, IN_ALL, LATENESS, ON_TIME, new_yard


def ration(haul: Haul, left: Losses, effort_weight: float, thorough: bool) -> tuple[Loading, float]:
    """The best loading found under ``aims(effort_weight)``; with an effort weight, also a bound on its first aim."""
    weights = aims(effort_weight)[0] if effort_weight else _in_turn(haul, left)
    weighed, levels = _weighed(haul, left, weights / weights[COST])
    start = relax(weighed, levels)
    links = promising_links(haul, start.payback, True, rows_with_any(start.units))
    part, weighed, trips = haul.only(links), weighed.only(links), _whole_vehicles(haul, start)[links]
    greed, found = weights if effort_weight else _greed(haul, left), list[Loading]()
    loading = _cut_to_fit(part, start.units[links], trips)
    times = RATIONING.thorough_times_fast if thorough else 1
    all_rounds = _rounds(trips)
    ties, heat = _scales(part, left, loading, effort_weight)
    for stream, share in enumerate(RATIONING.passes):
        if found and (used := rows_with_any(trips := found[-1].trips)).any():
            # Greedy loads are poor at sharing stock and at mixing heavy with bulky; the linear program is not.
            units = np.zeros(part.most.shape)
            units[used] = best_flows(weighed.only(used), levels, trips[used])
            loading = _cut_to_fit(part, units, trips)
        rounds, work = (int(share * times * budget) for budget in (all_rounds, RATIONING.work))
        course = Course(rounds, work, aims(effort_weight), ties, heat, stream)
        found.append(part.nothing())
        rebuild(new_yard(part, left, greed), loading, course, found[-1], np.zeros((2, len(Terms._fields))))
    return haul.widened(links, best_of(part, left, effort_weight, *found)), start.bound * weights[COST]


def _rounds(trips: Ints) -> float:
    """A round wins part of a vehicle, which matters less the more vehicles a link has."""
    loaded = max(int(np.count_nonzero(trips.any(axis=1))), 1)
    vehicles_a_link = max(int(trips.sum()) / loaded, 1.0)
    rounds = max(RATIONING.rounds_a_link * loaded / vehicles_a_link, RATIONING.fewest_rounds)
    return rounds * min(RATIONING.thick / vehicles_a_link, 1.0)


def _in_turn(haul: Haul, left: Losses) -> Floats:
    """Weights for the ``Terms`` under which a load's worth on one counts far more than any load's on the next."""
    per_load = np.minimum(units_to_a_vehicle(haul.item_size, haul.capacity).max(axis=0), haul.receive)
    gains = np.where((left.units > 0) & (left.loss > 0), left.loss, np.inf).min(axis=-1)
    least_relief = (gains * np.maximum(per_load, 1)).min()
    dearest_trip = haul.effort[np.isfinite(haul.effort)].max() or 1.0
    relief = RATIONING.next_aim * max(dearest_trip / least_relief, haul.unit_cost.max() / gains.min())
    if not haul.lateness.any():
        return np.array(Terms(RATIONING.next_aim * relief * haul.late_h.any(), relief, 0.0, 1.0))
    lateness = relief / haul.lateness.max() * gains.min()
    relief *= RATIONING.next_aim
    return np.array(Terms(RATIONING.next_aim * relief, relief, lateness, 1.0))


def _greed(haul: Haul, left: Losses) -> Floats:
    """Weights under which any unit that relieves anything is worth any lateness and any trip."""
    least_net_gain = (1 - RISK_BELOW_GAIN) * left.loss[(left.units > 0) & (left.loss > 0)].min()
    dearest = haul.effort[np.isfinite(haul.effort)].max() + haul.unit_cost.max()
    lateness, cost = least_net_gain / 2 / (haul.lateness.max() or 1.0), least_net_gain / 200 / (dearest or 1.0)
    return np.array(Terms(RATIONING.next_aim**2 * haul.late_h.any(), 1.0, lateness, cost))


def _weighed(haul: Haul, left: Losses, weights: Floats) -> tuple[Haul, list[Losses]]:
    """The costs and the losses that make a linear program minimise this sum of ``Terms``."""
    levels = [weights[IN_ALL], weights[ON_TIME]] if haul.late_h.any() else [weights[IN_ALL] + weights[ON_TIME]]
    weighed = replace(haul, unit_cost=haul.unit_cost + weights[LATENESS] * haul.lateness)
    return weighed, [Losses(left.units, left.loss * weight) for weight in levels]


def _whole_vehicles(haul: Haul, start: Relaxation) -> Ints:
    """Round the trips up, the largest fractions first, for as long as the fleet lasts."""
    trips = np.floor(start.trips + 1e-6).astype(np.int64)
    fraction = start.trips - trips
    place = np.argsort(np.argsort(-fraction, axis=0, kind="stable"), axis=0)
    return np.asarray(trips + ((fraction > 1e-6) & (place < haul.fleet - trips.sum(axis=0))))


def _cut_to_fit(haul: Haul, units: Floats, trips: Ints) -> Loading:
    units = within_amounts(haul, units)
    load = units @ haul.item_size
    share = np.divide(trips @ haul.capacity, load, out=np.ones(load.shape), where=load > 0)
    return Loading(np.floor(units * share.min(axis=1, initial=1.0, keepdims=True) + 1e-6).astype(np.int64), trips)


def _scales(haul: Haul, left: Losses, first: Loading, effort_weight: float) -> tuple[Floats, Floats]:
    """Each aim's ties and heat, from its size in the first loading."""
    sizes = np.abs(np.subtract(terms_of(haul, left, first), terms_of(haul, left, haul.nothing())))
    most_relief, dearest = np.abs(left.units * left.loss).sum(), haul.effort[np.isfinite(haul.effort)].max()
    whole = sizes + Terms(most_relief, most_relief, haul.lateness.max(), dearest)
    weights = aims(effort_weight)
    return TIE * weights @ whole, RATIONING.heat * weights @ sizes / max(first.trips.sum(), 1)
