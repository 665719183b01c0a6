"""Eq. 11–19 as a matrix, over some or all of a haul's links."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats, Ints
from ...engines.program import Program
from ..statement.haul import Haul
from ..statement.losses import Losses

LEAST_AMOUNT = 0.1
"""An item's largest amount counts as at least this, so that a few vials are not lost in the solver's tolerance."""


class Formulation:
    """Rows: each donor and receiver of an item, each vehicle type, then weight and volume for each link.

    Columns: the units left behind, tier by tier, then the links' flows and trips. Units are counted in
    shares of the largest vehicle, so that blankets and stretchers have coefficients of one size.

    ``left`` prices what stays behind. A second entry prices what is not there by the deadline; it gets sites' rows
    of its own, in which late links have no part.
    """

    def __init__(self, haul: Haul, left: Sequence[Losses], links: Ints | None = None) -> None:
        self.haul, self.links = haul, np.arange(len(haul)) if links is None else links
        self.largest, self.scale = haul.capacity.max(axis=0), item_scale(haul)
        self.size = haul.item_size / self.largest / self.scale[:, None]
        self.active = (haul.send > 0) | (haul.receive > 0)
        self.site_row = np.array([self.active] * len(left)).cumsum().reshape(len(left), *self.active.shape) - 1
        self.fleet_row = len(left) * np.count_nonzero(self.active)
        self.link_row = self.fleet_row + len(haul.fleet)
        head = self._left_behind(left)
        tail = self._on_links(len(head.cost))
        self.program = Program(*(np.concatenate(pair) for pair in zip(head, tail, strict=True)))

    def _left_behind(self, left: Sequence[Losses]) -> Program:
        """The sites' and the fleet's rows, and the columns of the units that stay."""
        haul = self.haul
        units, loss = np.array([each.units for each in left]), np.array([each.loss for each in left])
        _, site, item, _ = tiers = np.nonzero((units > 0) & ((loss != 0) | (haul.receive > 0)[..., None]))
        surplus = ((haul.send - haul.receive) * self.scale)[self.active]
        return Program(
            cost=loss[tiers] / self.scale[item],
            upper=units[tiers] * self.scale[item],
            limit=np.concatenate([*[surplus] * len(left), haul.fleet]),
            row=self.site_row[tiers[:3]],
            column=np.arange(len(site)),
            value=np.where(haul.receive[site, item] > 0, -1.0, 1.0),
        )

    def _on_links(self, first_column: int) -> Program:
        """The links' rows and columns. No vehicle counts for more than its link could put on board."""
        haul, links, levels = self.haul, self.links, len(self.site_row)
        link, item = np.nonzero(haul.most[links])
        trip_link, vehicle = np.nonzero(np.isfinite(haul.effort[links]))
        flows, trips, fullest = len(link), len(vehicle), haul.fullest[links]
        self._flows, self._trips = (links[link], item), (links[trip_link], vehicle)
        self.flow_columns, self.trip_columns = (
            slice(first_column, first_column + flows),
            slice(first_column + flows, None),
        )

        row, value = np.zeros((flows + trips, 2 + 2 * levels), np.int64), np.zeros((flows + trips, 2 + 2 * levels))
        row[:, :2] = self.link_row + 2 * np.concatenate([link, trip_link])[:, None] + [0, 1]  # Eq. 15–16
        value[:flows, :2] = (self.size * self.largest)[item] / fullest[link]
        value[flows:, :2] = -np.minimum(haul.capacity[vehicle] / fullest[trip_link], 1.0)
        row[flows:, 2], value[flows:, 2] = self.fleet_row + vehicle, 1.0  # Eq. 17
        for level, site_row in enumerate(self.site_row):
            counts = 1.0 if level == 0 else haul.late_h[self._flows[0], None] == 0
            entries = np.s_[:flows, 2 + 2 * level : 4 + 2 * level]
            row[entries] = site_row[haul.ends[self._flows[0]], item[:, None]]
            value[entries] = counts * np.array([1.0, -1.0])  # Eq. 13 and 12
        cost = np.concatenate([haul.unit_cost[self._flows] / self.scale[item], haul.effort[self._trips]])
        column, place = np.nonzero(value)
        upper, limit = np.full(len(cost), np.inf), np.zeros(2 * len(links))
        return Program(cost, upper, limit, row[column, place], first_column + column, value[column, place])

    def columns(self) -> tuple[Ints, Ints]:
        """The column of each flow, ``[link, item]``, and of each trip, ``[link, vehicle]``; −1 where there is none."""
        every = np.arange(len(self.program.cost))
        flow, trip = np.full(self.haul.most.shape, -1), np.full(self.haul.effort.shape, -1)
        flow[self._flows], trip[self._trips] = every[self.flow_columns], every[self.trip_columns]
        return flow, trip

    def elimination_order(self) -> Ints:
        """The rows in an order that keeps their factors sparse.

        Either the links go first, then the donors one by one, and the receivers fill in. Or the items go first, one by
        one, and the links fill in, which is better where items are many.
        """
        _, site, item = np.nonzero(np.broadcast_to(self.active, self.site_row.shape))
        receives = self.haul.receive[site, item] > 0
        links, fleet = np.arange(self.link_row, len(self.program.limit)), np.arange(self.fleet_row, self.link_row)
        if receives.sum() <= len(links):
            return np.concatenate([links, np.lexsort((site, receives)), fleet])
        return np.concatenate([np.lexsort((receives, item)), links, fleet])

    def units(self, solution: Floats) -> Floats:
        """The flows of a solution, ``[link, item]``."""
        units = np.zeros(self.haul.most.shape)
        units[self._flows] = solution[self.flow_columns]
        return units / self.scale

    def trips(self, solution: Floats) -> Floats:
        trips = np.zeros(self.haul.effort.shape)
        trips[self._trips] = solution[self.trip_columns]
        return trips

    def site_prices(self, row_prices: Floats) -> Floats:
        """What one more unit is worth at each site, ``[level, site, item]``."""
        return np.where(self.active, row_prices[self.site_row], 0.0) * self.scale

    def fleet_prices(self, row_prices: Floats) -> Floats:
        """What one more vehicle of each type is worth."""
        return row_prices[self.fleet_row : self.link_row]


def item_scale(haul: Haul) -> Floats:
    """What one unit of each item counts as."""
    share = (haul.item_size / haul.capacity.max(axis=0)).max(axis=1)
    return np.asarray(np.maximum(share, LEAST_AMOUNT / np.maximum(haul.receive.max(axis=0), 1)))
