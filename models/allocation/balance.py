"""Phase I among sites that can all reach each other, solved by sorted marginal gains."""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..needs import Needs
from ..shares import apportion
from .fairness import Fairness


class Balance(NamedTuple):
    """Net receipts ``[site, item]``, the bounds that held them, and ``relaxed`` and ``limit`` as in an Allocation."""

    net: Ints
    low: Ints
    high: Ints
    relaxed: Flags
    limit: Floats


def balance(needs: Needs, rank: Ints, sure_needs_first: bool, fairness: Fairness | None) -> Balance:
    """Minimise Eq. 1 for each item. In a glut the receipts add up to less than zero: donors' figures are ceilings."""
    low, high = _bounds(needs, sure_needs_first)
    net = _by_marginal_gain(needs, low, high, rank)
    free = Balance(net, low, high, np.zeros(net.shape[1], dtype=bool), np.full(net.shape, np.inf))
    return free if fairness is None else _made_fair(needs, free, rank, fairness)


def _bounds(needs: Needs, sure_needs_first: bool) -> tuple[Ints, Ints]:
    """Eq. 6–9, changed where they cannot balance: in scarcity sure needs become ceilings, in a glut donors may keep."""
    least, most = needs.levels[..., 0], needs.levels[..., -1]
    scarce = (least.sum(axis=0) > 0) & sure_needs_first
    low = np.where(scarce | (not sure_needs_first), np.minimum(least, 0), least)
    return low, np.where(scarce, least, np.where(most.sum(axis=0) < 0, np.maximum(most, 0), most))


def _by_marginal_gain(needs: Needs, low: Ints, high: Ints, rank: Ints) -> Ints:
    """Start every site at ``low``, and hand out what that frees to the steps that relieve most."""
    units, gain = needs.steps(low, np.maximum(np.minimum(needs.levels[..., -1], high), low))
    items = np.arange(low.shape[1])
    flat_gain = gain.transpose(1, 0, 2).reshape(len(items), -1)
    order = np.argsort(-flat_gain, axis=1)
    handed_out = np.cumsum(units.transpose(1, 0, 2).reshape(len(items), -1)[items[:, None], order], axis=1)
    last = (handed_out[:, :-1] < -low.sum(axis=0)[:, None]).sum(axis=1)
    margin = flat_gain[items, order[items, last]][:, None]
    better = gain > margin * (1 + 1e-10)
    tied = ~better & (gain >= margin * (1 - 1e-10))
    net = low + (units * better).sum(axis=-1)
    return np.asarray(net + apportion(-net.sum(axis=0), (units * tied).sum(axis=-1), rank))


def _made_fair(needs: Needs, free: Balance, rank: Ints, fairness: Fairness) -> Balance:
    net, low, high = free.net, free.low, free.high
    fairness = fairness.where_it_can_hold(needs)
    if fairness.is_cap:
        most = needs.levels[..., -1]
        low = np.where(most.sum(axis=0) < 0, np.maximum(low, np.minimum(most, 0)), low)
    easy = fairness.worst(net)
    if fairness.epsilon is None:
        utmost = fairness.worst(low if fairness.is_cap else high)
        best = fairness.worst(fairness.nearest_bound(easy, utmost, low, high))
        wanted = easy + fairness.share * (best - easy)
    else:
        wanted = np.full(len(easy), fairness.epsilon)
    bound = fairness.nearest_bound(easy, wanted, low, high)
    # Pin the sites that break the limit and share the rest again, so that a limit changes only what it must.
    pinned = np.zeros(net.shape, dtype=bool)
    while (breaks := fairness.sign * (bound - net) > 0).any():
        pinned |= breaks
        net = _by_marginal_gain(needs, np.where(pinned, bound, low), np.where(pinned, bound, high), rank)
    relaxed = fairness.sign * (wanted - fairness.worst(net)) > 1e-7 * (1 + np.abs(wanted))
    held = np.fmin(fairness.sign * wanted, np.where(fairness.slope > 0, fairness.sign * fairness.terms(bound), np.inf))
    limit = np.where(fairness.slope > 0, fairness.level(fairness.sign * held), -fairness.sign * np.inf)
    return Balance(net, low, bound, relaxed, limit) if fairness.is_cap else Balance(net, bound, high, relaxed, limit)
