"""What each site may need: the uncertain input of both phases."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from .arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Needs:
    """The distribution of net need ``N = demand − supply − position`` at each site, in whole units.

    ``levels[site, item, k]`` ascend, ``chance[site, item, k]`` are their probabilities, and
    ``priority[site, item]`` is the paper's W. A negative need is spare stock, and ``position`` has been taken off.
    Each of ``overdue[site, item, k]``
    is a number of units whose absence counts ``surcharge`` × W more: backlog that has waited more than k periods.
    """

    levels: Ints
    chance: Floats
    priority: Floats
    position: Ints | None = None
    overdue: Ints | None = None
    surcharge: float = 0.0

    @classmethod
    def from_scenarios(cls, need: Floats | Ints, probability: Floats, priority: Floats) -> Self:
        """Build from ``need[scenario, site, item]`` and ``probability[scenario]`` or ``[scenario, site, item]``.

        A fractional need is split between its two whole neighbours, which leaves the expected shortage of every
        whole shipment as it was. Scenarios that cannot happen set no bounds.
        """
        need = np.asarray(need, dtype=float)
        chance = np.asarray(probability, dtype=float)
        chance = np.broadcast_to(chance[:, None, None] if chance.ndim == 1 else chance, need.shape)
        whole = np.floor(need + 1e-9)
        part = np.where(need - whole > 1e-9, need - whole, 0.0)
        if part.any():
            whole = np.concatenate([whole, whole + 1])
            chance = np.concatenate([chance * (1 - part), chance * part])
        whole = np.where(chance > 0, whole, np.where(chance > 0, whole, np.inf).min(axis=0))
        whole, chance = np.moveaxis(whole, 0, -1), np.moveaxis(chance, 0, -1)
        order = np.argsort(whole, axis=-1, kind="stable")
        chance = np.take_along_axis(chance, order, -1)
        levels = np.take_along_axis(whole, order, -1).astype(np.int64)
        return cls(
            np.ascontiguousarray(levels), chance / chance.sum(axis=-1, keepdims=True), np.asarray(priority, dtype=float)
        )

    @property
    def mean(self) -> Floats:
        """Expected net need, ``[site, item]``."""
        return np.asarray((self.levels * self.chance).sum(axis=-1))

    def less(self, stock: Ints) -> Needs:
        """The needs that remain once each site holds ``stock[site, item]`` more."""
        overdue = None if self.overdue is None else self.overdue - stock[..., None]
        position = stock if self.position is None else self.position + stock
        return replace(self, levels=self.levels - stock[..., None], position=position, overdue=overdue)

    def select(self, sites: Ints, items: slice) -> Needs:
        """The needs of some sites for some items."""
        arrays = {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        parts: dict[str, Any] = {name: value[sites, items] for name, value in arrays.items()}
        return replace(self, **parts)

    def hinges(self) -> tuple[Ints, Floats]:
        """Ascending levels and their weights, such that the objective is Σ weight × max(level − net, 0)."""
        if self.overdue is None:
            return self.levels, self.priority[..., None] * self.chance
        levels = np.concatenate([self.levels, self.overdue], axis=-1)
        weight = np.concatenate([self.chance, self.surcharge * (self.overdue > 0)], axis=-1) * self.priority[..., None]
        order = np.argsort(levels, axis=-1, kind="stable")
        return np.take_along_axis(levels, order, -1), np.take_along_axis(weight, order, -1)

    def expected_shortage(self, net: Ints) -> Floats:
        """Eq. 1 term by term, for net receipts ``net[site, item]``."""
        levels, weight = self.hinges()
        return np.asarray((weight * np.maximum(levels - net[..., None], 0)).sum(axis=-1))

    def steps(self, low: Ints, high: Ints) -> tuple[Ints, Floats]:
        """Cut the receipts from ``low`` to ``high`` into steps of equal marginal gain, best first.

        Returns each step's units and the weighted shortage that one of them relieves, both ``[site, item, step]``.
        """
        levels, weight = self.hinges()
        edges = np.empty((*levels.shape[:2], levels.shape[2] + 2), dtype=np.int64)
        edges[..., 0], edges[..., -1] = low, high
        edges[..., 1:-1] = np.minimum(np.maximum(levels, low[..., None]), high[..., None])
        gain = np.zeros((*levels.shape[:2], levels.shape[2] + 1))
        gain[..., :-1] = np.cumsum(weight[..., ::-1], axis=-1)[..., ::-1]
        return edges[..., 1:] - edges[..., :-1], gain


def merged_steps(units: Ints, gain: Floats, most_steps: int) -> tuple[Ints, Floats]:
    """Drop empty steps, and join neighbours at their mean gain where there are more than ``most_steps``."""
    filled = units > 0
    count = np.maximum(filled.sum(axis=-1, keepdims=True), 1)
    step = np.maximum(np.cumsum(filled, axis=-1) - 1, 0) * np.minimum(count, most_steps) // count
    shape = (*units.shape[:2], int(step.max()) + 1)
    place = (np.arange(shape[0] * shape[1]).reshape(*shape[:2], 1) * shape[2] + step).ravel()
    size = shape[0] * shape[1] * shape[2]
    joined = np.bincount(place, units.ravel(), size).reshape(shape)
    total = np.bincount(place, (units * gain).ravel(), size).reshape(shape)
    return joined.astype(np.int64), total / np.maximum(joined, 1)
