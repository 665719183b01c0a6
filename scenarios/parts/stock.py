"""What each site holds and lacks."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..tables.arrays import Ints
from ..tables.keys import Names, axes, column_values, winners
from ..tables.problems import Problems
from ..tables.schema import Table

_STOCK = ("on_hand", "reserve", "backlog")
_DECIMALS = 9
"""Beyond these a product of floats holds only noise."""


def read_stock(table: Table, names: Mapping[str, Names], problems: Problems) -> tuple[Ints, Ints, Ints]:
    """On hand, reserve and backlog, each ``[site, item]``."""
    winner = winners(table, axes(names, "site", "item"), ("site", "item"), problems)
    on_hand, reserve, backlog = (column_values(table, c, 0)[winner].astype(np.int64) for c in _STOCK)
    return on_hand, reserve, backlog


def scaled(units: Ints, factor: float, sites: Sequence[str]) -> Ints:
    """``units[site, item]`` times ``factor`` in whole units, with each item's total rounded once.

    The largest fractions are rounded up; of equal ones, those of the first sites by name.
    """
    exact, by_name = np.round(units * factor, _DECIMALS), np.argsort(sites)
    whole = np.floor(exact).astype(np.int64)
    fractions = (exact - whole)[by_name]
    places = np.argsort(np.argsort(-fractions, axis=0, kind="stable"), axis=0)
    whole[by_name] += places < np.floor(np.round(fractions.sum(axis=0), _DECIMALS) + 0.5)
    return whole
