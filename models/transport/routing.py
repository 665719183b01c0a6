"""Delivering given amounts at the least cost."""

from dataclasses import replace

import numpy as np

from ..arrays import Ints, rows_with_any, totals_by_site
from ..loading.room import SLACK
from .linear.relaxation import Relaxation, is_proven, relax
from .search.search import Search, thinness
from .search.tuning import BUDGET, FAST, HURRIED, LANES, SCARCITY, Pace
from .statement.haul import Haul, Loading
from .statement.losses import Losses

LATENESS_FIRST = 1e4
"""An hour's lateness of one unit at the lowest priority counts as this many of the dearest trips, costs by unit too."""


def deliver_all(haul: Haul, pace: Pace) -> tuple[Loading, float | None] | None:
    """A loading that delivers everything, if one is found, and a bound on its cost, if a close one came to hand."""
    reached = totals_by_site(haul.ends[:, 1], haul.most, len(haul.send))
    room = haul.fleet * np.isfinite(haul.effort).any(axis=0) @ haul.capacity
    if (reached < haul.receive).any() or (haul.receive.sum(axis=0) @ haul.item_size > room * (1 + SLACK)).any():
        return None
    start = _start(haul, pace)
    if not start.delivers_all:
        return None
    may_not_fit = (np.ceil(start.trips).sum(axis=0) > haul.fleet).any()
    needs_a_trial = may_not_fit and pace == FAST and thinness(haul, start) > BUDGET.thin
    found = _anneal(haul, start, HURRIED if needs_a_trial else pace) or _pack(haul, start, pace)
    if found and needs_a_trial:  # the long search will not be in vain
        found = _anneal(haul, start, pace, found)
    return found and (found, start.bound if is_proven(haul, start) else None)


def reroute(haul: Haul, left: Losses, known: Loading, lateness_first: bool, pace: Pace) -> Loading:
    """Bring each site what ``known`` brings it, and as much of that on time, with donors no worse off."""
    sent = totals_by_site(haul.ends[:, 0], known.units, len(haul.send))
    sure_spare = haul.send - (left.units * (left.loss < 0)).sum(axis=-1)
    same = as_punctual(haul, known, np.maximum(sent, sure_spare))
    if lateness_first and same.lateness.any():
        dearest = same.effort[np.isfinite(same.effort)].max() + same.unit_cost.max()
        weight = LATENESS_FIRST * dearest / same.priority[same.priority > 0].min()
        # Every unit of a site's is at least as late as on its quickest link, and that part need not be counted.
        least = np.full(same.send.shape, np.inf)
        np.minimum.at(least, same.ends[:, 1], same.lateness)
        same = replace(same, unit_cost=same.unit_cost + weight * (same.lateness - least[same.ends[:, 1]]))
    links = rows_with_any(same.most)
    same, before = same.only(links), Loading(known.units[links], known.trips[links])
    start = _start(same, pace)
    if not pace.thorough and same.cost(before) <= SCARCITY.search_again_above * start.bound:
        return known
    return haul.widened(links, _anneal(same, start, pace if pace.thorough else HURRIED, before) or before)


def as_punctual(haul: Haul, loading: Loading, send: Ints) -> Haul:
    """The problem of delivering what this loading does. Late cargo goes to a second copy of each site."""
    ends, sites = haul.ends.copy(), len(haul.send)
    if haul.late_h.any():
        ends[:, 1] += sites * (haul.late_h > 0)
        send = np.concatenate([send, 0 * send])
        haul = replace(haul, ends=ends, priority=np.tile(haul.priority, (2, 1)))
    return haul.delivering(send, totals_by_site(ends[:, 1], loading.units, len(send)))


def _start(haul: Haul, pace: Pace) -> Relaxation:
    is_rough = not pace.thorough and len(haul) <= LANES.most_for_a_rough_start
    return relax(haul, near_enough=LANES.near_enough) if is_rough else relax(haul)


def _rounds(search: Search, pace: Pace) -> list[int]:
    if not pace.thorough:
        return [search.moves]
    is_thin = search.thinness > BUDGET.thin
    moves = min(BUDGET.thorough_times_fast * search.moves, BUDGET.thin_moves if is_thin else BUDGET.thorough_moves)
    moves = max(moves, search.moves)
    rounds = (
        min(
            BUDGET.thin_rounds * max(moves, BUDGET.thin_moves) // BUDGET.thin_moves,
            BUDGET.most_thin_moves // max(moves, 1),
        )
        * is_thin
    )
    return [moves] * max(rounds, BUDGET.thorough_rounds if moves <= BUDGET.most_thin_moves else 1)


def _anneal(haul: Haul, start: Relaxation, pace: Pace, known: Loading | None = None) -> Loading | None:
    search = Search(haul, start, pace, known)
    for moves in _rounds(search, pace) if search.can_start or known else []:
        search.run(moves, search.trip_effort + search.trip_price, start.fleet_price)
    return search.result()


def _pack(haul: Haul, start: Relaxation, pace: Pace) -> Loading | None:
    """Search again for the fewest vehicles, by pricing capacity far above effort, for as long as a fit seems near."""
    search, room = Search(haul, start, pace, wide=True), haul.fleet @ haul.capacity
    strain = haul.receive.sum(axis=0) @ haul.item_size / room
    scarce_room = haul.capacity / room @ (strain / strain.max()) ** SCARCITY.strain_power
    rounds = [int(times * search.moves / min(search.thinness, pace.most_thinness)) for times in SCARCITY.packing_rounds]
    rounds += _rounds(search, pace) if pace.thorough else []
    for done, moves in enumerate(rounds if search.can_start else []):
        room_price = SCARCITY.room_price_again if done else SCARCITY.room_price
        prices = start.fleet_price + room_price * search.trip_effort * scarce_room / scarce_room.max()
        search.run(moves, search.trip_effort + float(prices @ haul.fleet / haul.fleet.sum()), prices)
        if search.best < np.inf:
            search.polish(moves)
            break
        if search.lacking > 1:
            break
    return search.result()
