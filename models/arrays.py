"""Array types, and sums over them. Each use states its axes, as in ``units[lane, item]``."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = NDArray[Any]
Number = TypeVar("Number", np.int64, np.float64)


def totals_by_site(sites: Ints, units: NDArray[Number], site_count: int) -> NDArray[Number]:
    """Add up ``units[lane, item]`` at one end of each lane, giving ``[site, item]``."""
    totals = np.zeros((site_count, units.shape[1]), dtype=units.dtype)
    np.add.at(totals, sites, units)
    return totals


def total_cost(cost: Floats, counts: Ints | Floats) -> float:
    """Σ cost × count, where a cost may be infinite if its count is zero."""
    used = counts > 0
    return float((cost[used] * counts[used]).sum())


def rows_with_any(table: NDArray[Any]) -> Flags:
    return np.asarray(table.any(axis=1))


def run_starts(table: NDArray[Any]) -> Flags:
    """The first row, and those that differ from the row before."""
    starts = np.ones(len(table), dtype=bool)
    starts[1:] = (table[1:] != table[:-1]).any(axis=1)
    return starts
