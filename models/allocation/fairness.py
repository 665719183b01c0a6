"""Fairness limits (Eq. 2, 21–22). Each is a bound on one site's net receipt."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..arrays import Floats, Ints
from ..needs import Needs


@dataclass(frozen=True, eq=False)
class Fairness:
    """A limit ε on each site's term ``slope × (offset + net)``; a slope of zero drops the term.

    It is a floor, or with ``is_cap`` a cap. ε is ``epsilon`` if that is given. Otherwise it lies ``share`` of the way
    from the worst term of the least-shortage plan to ε*, the best that any plan reaches.
    """

    slope: Floats
    offset: Floats
    is_cap: bool = False
    epsilon: float | None = None
    share: float = 1.0

    @classmethod
    def fill(cls, needs: Needs, had: Ints | None = None) -> Self:
        """Every site that expects a need gets at least a share ε of it. What it has ``had`` counts towards both."""
        mean = needs.mean
        offset = np.zeros(mean.shape) + (0 if had is None else had)
        return cls(np.where(mean > 1e-9, 1 / np.maximum(mean + offset, 1e-9), 0.0), offset)

    @classmethod
    def weighted(cls, needs: Needs, reserve: Ints, is_cap: bool) -> Self:
        """The paper's weighted fill rates: of its demand for a receiver, and of its greatest supply for a donor."""
        position = np.zeros_like(reserve) if needs.position is None else needs.position
        net_demand = needs.levels + position[..., None]
        expected = (needs.chance * net_demand).sum(axis=-1)
        most_supply = np.where(expected < 0, -net_demand[..., 0], 0)
        denominator = net_demand + np.where(expected < 0, most_supply + reserve, 0)[..., None]
        share = np.divide(needs.chance, denominator, out=np.zeros(denominator.shape), where=denominator > 0)
        slope = needs.priority * share.sum(axis=-1) * (np.abs(expected) > 1e-9)
        return cls(slope, (most_supply + position).astype(float), is_cap)

    def select(self, sites: Ints, items: slice) -> Fairness:
        """The limit on some sites for some items."""
        return replace(self, slope=self.slope[sites, items], offset=self.offset[sites, items])

    def where_it_can_hold(self, needs: Needs) -> Fairness:
        """Without the caps on donors in a glut, as nobody can be made to give what nobody needs."""
        most = needs.levels[..., -1]
        return replace(self, slope=self.slope * ~((most.sum(axis=0) < 0) & (most < 0))) if self.is_cap else self

    @property
    def sign(self) -> int:
        """1 if a higher term is fairer, −1 if a lower one is."""
        return -1 if self.is_cap else 1

    def terms(self, net: Ints) -> Floats:
        return self.slope * (self.offset + net)

    def level(self, epsilon: Floats) -> Floats:
        """The whole net receipts at which each term just keeps to ε."""
        level = np.nan_to_num(epsilon) / np.where(self.slope > 0, self.slope, 1.0) - self.offset
        return np.floor(level + 1e-7) if self.is_cap else np.ceil(level - 1e-7)

    def worst(self, net: Ints) -> Floats:
        """Each item's lowest term under a floor, or highest under a cap; NaN if it has no terms."""
        worst = np.where(self.slope > 0, self.sign * self.terms(net), np.inf).min(axis=0)
        return np.where(np.isfinite(worst), self.sign * worst, np.nan)

    def bound(self, epsilon: Floats, low: Ints, high: Ints) -> Ints:
        """The least net receipts under a floor ``epsilon[item]``, or the greatest under a cap, within low and high."""
        whole = np.where(self.slope > 0, self.level(epsilon), high if self.is_cap else low)
        return np.asarray(np.clip(whole, low, high).astype(np.int64))

    def nearest_bound(self, easy: Floats, wanted: Floats, low: Ints, high: Ints) -> Ints:
        """The bounds of the ε nearest to ``wanted`` at which they balance, given that they do at ``easy``."""
        trial = wanted = np.nan_to_num(wanted)
        easy = np.nan_to_num(easy)
        for _ in range(64):
            fits = self.sign * self.bound(trial, low, high).sum(axis=0) <= 0
            easy, wanted = np.where(fits, trial, easy), np.where(fits, wanted, trial)
            if (np.abs(wanted - easy) <= 1e-13 * np.abs(wanted)).all():
                break
            trial = (easy + wanted) / 2
        return self.bound(easy, low, high)
