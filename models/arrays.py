"""Array types, and sums by site. Each use states its axes, as in ``units[lane, item]``."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def totals_by_site(sites: Ints, units: Ints, site_count: int) -> Ints:
    """Add up ``units[lane, item]`` at one end of each lane, giving ``[site, item]``."""
    totals = np.zeros((site_count, units.shape[1]), dtype=np.int64)
    np.add.at(totals, sites, units)
    return totals
