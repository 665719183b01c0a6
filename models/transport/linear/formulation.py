"""Eq. 11–19 as a matrix, which can grow by links."""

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

    Columns: the units left behind, tier by tier, then each batch of links' flows and trips. Units are counted in
    shares of the largest vehicle, so that blankets and stretchers have coefficients of one size.

    ``left`` prices what stays behind. A second entry prices what is not there by the deadline; it gets sites' rows
    of its own, in which late links have no part.
    """

    def __init__(self, haul: Haul, left: Sequence[Losses]) -> None:
        self.haul, self.largest = haul, haul.capacity.max(axis=0)
        self.scale = item_scale(haul)
        self.size = haul.item_size / self.largest / self.scale[:, None]
        self.active = (haul.send > 0) | (haul.receive > 0)
        every = np.broadcast_to(self.active, (len(left), *self.active.shape))
        self.site_row = np.cumsum(every).reshape(every.shape) - 1
        self.fleet_row = int(every.sum())

        units, loss = np.array([each.units for each in left]), np.array([each.loss for each in left])
        _, site, item, _ = tiers = np.nonzero((units > 0) & ((loss != 0) | (haul.receive > 0)[..., None]))
        surplus = ((haul.send - haul.receive) * self.scale)[self.active]
        self.head = Program(
            cost=loss[tiers] / self.scale[item],
            upper=units[tiers] * self.scale[item],
            limit=np.concatenate([*[surplus] * len(left), haul.fleet]),
            row=self.site_row[tiers[:3]],
            column=np.arange(len(site)),
            value=np.where(haul.receive[site, item] > 0, -1.0, 1.0),
        )
        self.rows, self.columns = len(self.head.limit), len(site)
        self.links = np.empty(0, dtype=np.int64)
        self.flow_column = np.empty((0, len(self.size)), dtype=np.int64)
        self.trip_column = np.empty((0, len(haul.fleet)), dtype=np.int64)

    def extend(self, links: Ints) -> Program:
        """The rows and columns that these links add. No vehicle counts for more than its link could put on board."""
        haul, levels = self.haul, len(self.site_row)
        link, item = np.nonzero(haul.most[links])
        trip_link, vehicle = np.nonzero(np.isfinite(haul.effort[links]))
        flows, trips, fullest = len(link), len(vehicle), haul.fullest[links]
        row, value = np.zeros((flows + trips, 2 + 2 * levels), np.int64), np.zeros((flows + trips, 2 + 2 * levels))

        row[:, :2] = self.rows + 2 * np.concatenate([link, trip_link])[:, None] + [0, 1]  # Eq. 15–16
        value[:flows, :2] = self.size[item] * self.largest / fullest[link]
        value[flows:, :2] = -np.minimum(haul.capacity[vehicle] / fullest[trip_link], 1.0)
        row[flows:, 2], value[flows:, 2] = self.fleet_row + vehicle, 1.0  # Eq. 17
        for level, site_row in enumerate(self.site_row):
            counts = (haul.late_h[links][link, None] == 0) | (level == 0)
            entries = np.s_[:flows, 2 + 2 * level : 4 + 2 * level]
            row[entries] = site_row[haul.ends[links][link], item[:, None]]
            value[entries] = counts * [1.0, -1.0]  # Eq. 13 and 12
        by_unit = haul.unit_cost[links[link], item] / self.scale[item]
        cost = np.concatenate([by_unit, haul.effort[links[trip_link], vehicle]])

        flow_column, trip_column = np.full((len(links), len(self.size)), -1), np.full((len(links), len(haul.fleet)), -1)
        flow_column[link, item] = self.columns + np.arange(flows)
        trip_column[trip_link, vehicle] = self.columns + flows + np.arange(trips)
        self.flow_column = np.concatenate([self.flow_column, flow_column])
        self.trip_column = np.concatenate([self.trip_column, trip_column])
        self.links = np.concatenate([self.links, links])
        self.rows, self.columns = self.rows + 2 * len(links), self.columns + flows + trips
        column, place = np.nonzero(value)
        upper = np.full(len(cost), np.inf)
        return Program(cost, upper, np.zeros(2 * len(links)), row[column, place], column, value[column, place])

    def whole(self) -> Program:
        """The head and all links as one program."""
        part = self.extend(np.arange(len(self.haul)))
        part = part._replace(column=part.column + len(self.head.cost))
        return Program(*(np.concatenate(pair) for pair in zip(self.head, part, strict=True)))

    def units(self, solution: Floats) -> Floats:
        """The flows of a solution, ``[link, item]``."""
        return np.where(self.flow_column >= 0, solution[self.flow_column], 0.0) / self.scale

    def trips(self, solution: Floats) -> Floats:
        return np.where(self.trip_column >= 0, solution[self.trip_column], 0.0)

    def site_prices(self, row_prices: Floats) -> Floats:
        """What one more unit is worth at each site, ``[level, site, item]``."""
        return np.where(self.active, row_prices[self.site_row], 0.0) * self.scale

    def fleet_prices(self, row_prices: Floats) -> Floats:
        """What one more vehicle of each type is worth."""
        return row_prices[self.fleet_row : self.fleet_row + len(self.haul.fleet)]


def item_scale(haul: Haul) -> Floats:
    """What one unit of each item counts as."""
    share = (haul.item_size / haul.capacity.max(axis=0)).max(axis=1)
    return np.asarray(np.maximum(share, LEAST_AMOUNT / np.maximum(haul.receive.max(axis=0), 1)))
