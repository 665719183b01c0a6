"""What a policy orders."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...models.arrays import totals_by_site
from ...scenarios.tables.arrays import Ints, ReadOnly

NO_BASE = -1


@dataclass(frozen=True, eq=False)
class Dispatch(ReadOnly):
    """A decision's orders: ``units[lane, item]`` on ``trips[lane, vehicle]`` over ``lanes[lane] = (from, to)``.

    ``undelivered[site, item]`` was allocated, but fleet or roads fell short. ``relaxed`` counts the items whose
    fairness limit could not be met. ``loads[lane, vehicle, item]`` says which type carries what, and
    ``bases[lane, vehicle]`` from which site its vehicles come, or ``NO_BASE``; left out, the world chooses.

    Unless it ``heeds_news``, its policy will add nothing for needs that come to light later in the period.
    """

    lanes: Ints
    units: Ints
    trips: Ints
    undelivered: Ints | None = None
    relaxed: int = 0
    loads: Ints | None = None
    bases: Ints | None = None
    heeds_news: bool = field(default=True, kw_only=True)

    def net(self, sites: int) -> Ints:
        """What each site is to receive less what it is to send, ``[site, item]``."""
        return totals_by_site(self.lanes[:, 1], self.units, sites) - totals_by_site(self.lanes[:, 0], self.units, sites)


@dataclass(frozen=True, eq=False)
class Shipped(Dispatch):
    """A dispatch from Phase II. If a policy changes its units or trips, its loads and bases are worked out anew."""


def joined(dispatches: Sequence[Dispatch], undelivered: Ints | None = None) -> Dispatch:
    """The rows of all. Loads and bases are kept if all have them."""
    if len(dispatches) == 1 and undelivered is dispatches[0].undelivered:
        return dispatches[0]

    def rows(part: str) -> Any:
        parts = [getattr(dispatch, part) for dispatch in dispatches]
        return None if any(each is None for each in parts) else np.concatenate(parts)

    relaxed = max(dispatch.relaxed for dispatch in dispatches)
    return Dispatch(rows("lanes"), rows("units"), rows("trips"), undelivered, relaxed, rows("loads"), rows("bases"))
