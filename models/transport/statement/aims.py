"""What makes one plan better than another, and whether a plan can be carried out at all."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, total_cost
from ...loading.packing import is_lumpy, most_that_fit
from ...loading.room import SLACK
from .haul import POOLED, Haul, Loading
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
    every, on_time = haul.send + haul.receive, loading.units * (haul.late_h == 0)[:, None]
    loss_on_time, loss = (float(left.of(every - haul.moved(units)).sum()) for units in (on_time, loading.units))
    return Terms(loss_on_time, loss, total_cost(haul.lateness, loading.units), haul.cost(loading))


def best_of(haul: Haul, left: Losses, effort_weight: float, *loadings: Loading) -> Loading:
    """Of equals, the first."""
    scores = np.array([terms_of(haul, left, loading) for loading in loadings]) @ aims(effort_weight).T
    running = np.ones(len(loadings), dtype=bool)
    for score in scores.T:
        running &= score <= score[running].min() + TIE * np.abs(score).max()
    return loadings[int(running.argmax())]


def fault_in(haul: Haul, loading: Loading) -> str | None:
    """Why this cannot be carried out, if it cannot. Every solver's answer passes through here."""
    units, trips = loading
    if (units < 0).any() or (trips < 0).any() or (units > haul.most).any():
        return "it has cargo on a lane or a vehicle that cannot take it"
    if (haul.moved(units) > haul.send + haul.receive).any():
        return "it moves more than a site gives or receives"
    if (trips.sum(axis=0) > haul.fleet).any() or np.isinf(haul.effort[trips > 0]).any():
        return "it uses vehicles that are not there"
    overloaded = (units @ haul.item_size > trips @ haul.capacity * (1 + SLACK)).any(axis=1)
    if overloaded.any() or (units.any(axis=1) & ~trips.any(axis=1)).any():
        return "it has more cargo on a lane than the vehicles hold"
    for link in np.flatnonzero((haul.packed != POOLED) & units.any(axis=1)):
        vehicle = haul.packed[link, None]
        lumps = units[link] * is_lumpy(haul.item_size, haul.capacity[vehicle])[0]
        if most_that_fit(lumps, trips[link, vehicle], haul.item_size, haul.capacity[vehicle]).sum() < lumps.sum():
            return "its lumpy units do not go into their vehicles"
    return None
