"""Shortage while demand comes at a steady rate."""

import numpy as np

from ...scenarios.tables.arrays import Floats


def mean_above_zero(first: Floats, last: Floats) -> Floats:
    """The mean of max(x, 0) as x rises steadily from ``first`` to ``last``."""
    crossing = np.maximum(last, 0.0) ** 2 / np.maximum(2 * (last - first), 1e-12)
    return np.where(first >= 0, (first + last) / 2, crossing)
