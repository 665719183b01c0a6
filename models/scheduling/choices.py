"""The trips that a search thinks of: direct ones from donors to receivers, and relays."""

import numpy as np

from ..arrays import Flags, Floats, Ints
from .drafting import Choices
from .problem import POOLED, Limits, Means
from .state import LONGEST_RELAY, NONE
from .worth import MOST_TRANCHES

NEAREST = 8
"""A squad is offered its so many nearest donors, and a donor its nearest squads."""
MOST_OFFERS = 300
"""To one site."""
NEIGHBOURS = 16
BATCHES = 24
"""A large fleet goes in about so many convoys."""
QUICKER = 0.9
"""A relay is drafted if it takes at most this share of the hours of a way with fewer legs."""


def choices_for(means: Means, limits: Limits, later: int) -> Choices:
    """By the root of a vehicle's room, large ones come first among equals, but small idle ones before a long wait."""
    gives, wants = limits.send.max(axis=0) > 0, limits.receive.max(axis=0) > 0
    legs = means.hours.min(axis=0)
    approach = hours_to_load(means, legs)
    offers = _offers(means, legs, approach, gives, wants)
    ends, steps = np.flatnonzero(wants.any(axis=1)), gives.shape[1] * 2 * MOST_TRANCHES
    apart = legs.min(axis=0)[:, ends] + np.where(np.arange(len(wants))[:, None] == ends, np.inf, 0.0)
    return Choices(
        offers=offers,
        first=np.searchsorted(offers[:, 2], np.arange(len(wants) + 1)),
        relays=_relays(means, legs, approach, gives, wants, limits.hubs),
        ends=ends,
        near=ends[np.argsort(apart, axis=1, kind="stable")[:, : min(NEIGHBOURS, max(len(ends) - 1, 1))]].copy(),
        batch=max(int(means.free.sum()) // BATCHES, 1),
        later=later,
        heft=np.sqrt((means.capacity / means.item_size.sum(axis=0).clip(1e-30)).min(axis=1)),
        keys=np.zeros(len(offers)),
        heap=np.zeros(len(offers), dtype=np.int64),
        amounts=np.zeros((steps, 2), dtype=np.int64),
        gains=np.zeros(steps),
        hurry=np.zeros(len(wants)),
    )


def hours_to_load(means: Means, legs: Floats) -> Floats:
    """From its base until it leaves a site with cargo, ``[squad, site]``."""
    kind, base = means.squads["kind"], means.squads["base"]
    return np.asarray(np.where((base == POOLED)[:, None], 0.0, legs[kind, base]) + means.squads["handling_h"][:, None])


def _offers(means: Means, legs: Floats, approach: Floats, gives: Flags, wants: Flags) -> Ints:
    donors = np.flatnonzero(gives.any(axis=1))
    hours = approach[:, donors]
    is_near = np.ones(hours.shape, dtype=bool)
    if min(hours.shape) > NEAREST:
        is_near = (hours <= np.sort(hours, axis=0)[NEAREST - 1]) | (hours <= np.sort(hours)[:, NEAREST - 1, None])
    squad, donor = np.nonzero(is_near & np.isfinite(hours))
    origin = donors[donor]
    total = approach[squad, origin] + legs[means.squads["kind"][squad], origin].T  # [end, pair]
    total[~(wants @ gives[origin].T)] = total[origin, np.arange(len(origin))] = np.inf
    quickest = np.argsort(total, axis=1, kind="stable")[:, :MOST_OFFERS]
    end, place = np.isfinite(total[np.arange(len(total))[:, None], quickest]).nonzero()
    pair = quickest[end, place]
    return np.column_stack([squad[pair], origin[pair], end])


def _relays(means: Means, legs: Floats, approach: Floats, gives: Flags, wants: Flags, hubs: Flags) -> Ints:
    """For each receiver and item, the quickest way from a donor, where that has several legs."""
    found: dict[tuple[tuple[int, int, int], ...], None] = {}
    by_squad = _hours_by_squad(means, legs, approach)
    lane_h, lane_squad = by_squad.min(axis=0), by_squad.argmin(axis=0)
    reach_h = np.where(gives.T, 0.0, np.inf)  # [item, site]
    comes_from = np.full(reach_h.shape, NONE)
    for leg in range(LONGEST_RELAY if hubs.any() else 0):
        onward = np.where(hubs | gives.T, reach_h, np.inf)[:, :, None] + lane_h
        if not (is_quicker := (soonest_h := onward.min(axis=1)) < (QUICKER if leg else 1.0) * reach_h).any():
            break
        reach_h[is_quicker], comes_from[is_quicker] = soonest_h[is_quicker], onward.argmin(axis=1)[is_quicker]
    is_relayed = wants.T & (comes_from != NONE) & (comes_from[np.arange(len(reach_h))[:, None], comes_from] != NONE)
    for item, site in np.argwhere(is_relayed).tolist():
        way: list[tuple[int, int, int]] = []
        while (before := comes_from.item(item, site)) != NONE and len(way) < LONGEST_RELAY:
            way.append((lane_squad.item(before, site), before, site))
            site = before
        found[(*way, *[(NONE, NONE, NONE)] * (LONGEST_RELAY - len(way)))] = None
    return np.array(list(found), dtype=np.int64).reshape(-1, LONGEST_RELAY, 3)


def _hours_by_squad(means: Means, legs: Floats, approach: Floats) -> Floats:
    """Until cargo is there, ``[squad, from, to]``. A flight home must be within range."""
    kind, base = means.squads["kind"], means.squads["base"]
    is_stranded = ((means.squads["flies"] > 0) & (base != POOLED))[:, None] & np.isinf(legs[kind, :, base])
    return np.asarray(approach[:, :, None] + legs[kind] + np.where(is_stranded, np.inf, 0.0)[:, None])
