"""What makes one plan better than another."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...engines.compiling import kernel, step
from .haul import Arrays, Haul, Loading
from .losses import LATE_SHARE, Losses

TIE = 1e-10
"""Sums that differ by less than this share of their size are equal."""


class Terms(NamedTuple):
    """The weighted shortage that a plan leaves by the deadline and in the end, its lateness, and its cost."""

    loss_on_time: float
    loss: float
    lateness: float
    cost: float


def aims(effort_weight: float) -> Floats:
    """The sums of ``Terms`` to minimise, ``[aim, term]``. Each aim only breaks the ties of those before it."""
    if not effort_weight:
        return np.eye(len(Terms._fields))
    return np.array([Terms(1 - LATE_SHARE, LATE_SHARE, 0, effort_weight), Terms(0, 0, 1, 0)])


def terms_of(haul: Haul, left: Losses, loading: Loading) -> Terms:
    staying, dense = np.array([haul.send + haul.receive] * 2), np.ascontiguousarray
    plan = dense(loading.units), dense(loading.trips)
    return Terms(*_terms(haul.arrays, dense(left.units), dense(left.loss), *plan, staying))


@kernel
def _terms(
    haul: Arrays, tiers: Ints, loss: Floats, units: Ints, trips: Ints, staying: Ints
) -> tuple[float, float, float, float]:
    """``staying[0]`` is by the deadline, and ``staying[1]`` in the end. They begin with all units."""
    lateness = cost = 0.0
    for link in range(len(units)):
        for item in range(units.shape[1]):
            lateness += units[link, item] * haul.late_h[link] * haul.priority[haul.ends[link, 1], item]
            cost += units[link, item] * haul.unit_cost[link, item]
            for site in haul.ends[link]:
                staying[0, site, item] -= units[link, item] * (haul.late_h[link] == 0)
                staying[1, site, item] -= units[link, item]
        for vehicle in range(trips.shape[1]):
            cost += trips[link, vehicle] * haul.effort[link, vehicle] if trips[link, vehicle] else 0.0
    return _loss(tiers, loss, staying[0]), _loss(tiers, loss, staying[1]), lateness, cost


@step
def _loss(tiers: Ints, loss: Floats, staying: Ints) -> float:
    total = 0.0
    for site in range(len(staying)):
        for item in range(staying.shape[1]):
            rest = staying[site, item]
            for tier in range(tiers.shape[2]):
                total += max(min(rest, tiers[site, item, tier]), 0) * loss[site, item, tier]
                rest -= tiers[site, item, tier]
    return total


def best_of(haul: Haul, left: Losses, effort_weight: float, *loadings: Loading) -> Loading:
    """Of equals, the first."""
    scores = np.array([terms_of(haul, left, loading) for loading in loadings]) @ aims(effort_weight).T
    running = np.ones(len(loadings), dtype=bool)
    for score in scores.T:
        running &= score <= score[running].min() + TIE * np.abs(score).max()
    return loadings[int(running.argmax())]
