"""The least expected shortage in a period, were the stock placed anywhere at no cost before it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats


class Spread(NamedTuple):
    """One site's net need for one item: ``values`` and their ``chances``."""

    values: Floats
    chances: Floats


def least_expected_shortage(needs: Sequence[Spread], priority: Floats, totals: Floats) -> Floats:
    """For each of ``totals``, the least Σ priority × E[max(need − z, 0)] over the sites, with Σ z equal to it.

    Every site starts at its largest need, and units are taken away where that costs least.
    """
    units, losses, enough = [], [], 0.0
    for (values, chances), weight in zip(needs, priority.tolist(), strict=True):
        order = np.argsort(-values)
        enough += values[order[0]]
        units.append(-np.diff(values[order], append=-np.inf))
        losses.append(weight * np.cumsum(chances[order]))
    order = np.argsort(loss := np.concatenate(losses), kind="stable")
    lacking = np.maximum(enough - totals, 0.0)
    steps = np.minimum(np.concatenate(units)[order], lacking.max() + 1)
    return np.asarray(np.interp(lacking, np.append(0, np.cumsum(steps)), np.append(0, np.cumsum(steps * loss[order]))))
