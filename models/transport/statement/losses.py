"""What it costs to leave cargo behind, when the fleet or the roads cannot carry it all."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from .transport_problem import TransportProblem

MOST_TIERS = 12
LEAST_GAIN = 1e-3
"""As a share of the greatest gain. Every unit is worth this at least, so none stays behind while there is room."""


class Losses(NamedTuple):
    """The weighted shortage added by each unit that does not travel, ``[site, item, tier]``, cheapest tier first.

    It is positive at a receiver. It is negative at a donor that may turn out to need the unit itself.
    """

    units: Ints
    loss: Floats

    def of(self, left: Ints) -> Floats:
        """The loss at each site and item, if ``left[site, item]`` units are not received or not sent."""
        before = np.cumsum(self.units, axis=-1) - self.units
        return np.asarray((np.clip(left[..., None] - before, 0, self.units) * self.loss).sum(axis=-1))


def losses(problem: TransportProblem) -> Losses:
    """Price every unit by Phase I's marginal gains, so that the least loss is the most relief."""
    receives = (problem.receive > 0)[..., None]
    if problem.needs is None:
        return Losses((problem.send + problem.receive)[..., None], receives.astype(float))
    units, gain = problem.needs.steps(-problem.send, problem.receive)
    units, gain = np.where(receives, units[..., ::-1], units), np.where(receives, gain[..., ::-1], gain)
    wanted = receives & (units > 0)
    gain = np.where(receives, np.maximum(gain, LEAST_GAIN * (gain[wanted].max(initial=0.0) or 1.0)), gain)
    # Phase I has ruled that these units should go, so a donor's own risk only decides which donor keeps stock.
    least_gain = np.where(wanted, gain, np.inf).min(axis=(0, 2))
    most_risk = np.where(~receives & (units > 0), gain, 0.0).max(axis=(0, 2))
    damping = np.minimum(1.0, 0.99 * least_gain / np.maximum(most_risk, 1e-12))
    return _merged(units, np.where(receives, gain, -gain * damping[:, None]))


def _merged(units: Ints, loss: Floats) -> Losses:
    """Drop empty tiers, and join neighbours at their mean loss where there are more than ``MOST_TIERS``."""
    filled = units > 0
    count = np.maximum(filled.sum(axis=-1, keepdims=True), 1)
    tier = np.maximum(np.cumsum(filled, axis=-1) - 1, 0) * np.minimum(count, MOST_TIERS) // count
    shape = (*units.shape[:2], int(tier.max()) + 1)
    place = (np.arange(shape[0] * shape[1]).reshape(*shape[:2], 1) * shape[2] + tier).ravel()
    size = shape[0] * shape[1] * shape[2]
    joined = np.bincount(place, units.ravel(), size).reshape(shape)
    total = np.bincount(place, (units * loss).ravel(), size).reshape(shape)
    return Losses(joined.astype(np.int64), total / np.maximum(joined, 1))


def in_effort(problem: TransportProblem, tiers: Losses) -> Losses:
    """Rescale losses so that relief comes before effort: the least useful unit is worth many of the dearest trips."""
    dearest = float(problem.efforts(problem.lanes).max(initial=0.0)) or 1.0
    gains = tiers.loss[(tiers.loss > 0) & (tiers.units > 0)]
    return Losses(tiers.units, tiers.loss * (200 * dearest / gains.min()))
