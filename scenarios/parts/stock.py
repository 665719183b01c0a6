"""What each site holds and lacks."""

from collections.abc import Mapping

import numpy as np

from ..tables.arrays import Ints
from ..tables.keys import Names, axes, column_values, winners
from ..tables.problems import Problems
from ..tables.schema import Table

_STOCK = ("on_hand", "reserve", "backlog")


def read_stock(table: Table, names: Mapping[str, Names], problems: Problems) -> tuple[Ints, Ints, Ints]:
    """On hand, reserve and backlog, each ``[site, item]``."""
    winner = winners(table, axes(names, "site", "item"), ("site", "item"), problems)
    on_hand, reserve, backlog = (column_values(table, c, 0)[winner].astype(np.int64) for c in _STOCK)
    return on_hand, reserve, backlog
