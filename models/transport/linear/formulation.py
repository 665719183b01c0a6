"""Eq. 11–19 as a matrix, which can grow by lanes."""

import numpy as np

from ...arrays import Floats, Ints
from ...engines.program import Program
from ..statement.losses import Losses
from ..statement.transport_problem import TransportProblem


class Formulation:
    """Rows: each donor and receiver of an item, each vehicle type, then weight and volume for each lane.

    Columns: the units left behind, tier by tier, then each batch of lanes' flows and trips. Units are counted in
    shares of the largest vehicle, so that blankets and stretchers have coefficients of one size.
    """

    def __init__(self, problem: TransportProblem, left: Losses, whole_units: bool = False) -> None:
        self.problem = problem
        largest = problem.capacity.max(axis=0)
        self.capacity = problem.capacity / largest
        self.scale = np.ones(len(problem.item_size)) if whole_units else (problem.item_size / largest).max(axis=1)
        self.size = problem.item_size / largest / self.scale[:, None]
        self.active = (problem.send > 0) | (problem.receive > 0)
        self.site_row = np.cumsum(self.active).reshape(self.active.shape) - 1
        self.fleet_row = int(self.active.sum())

        site, item, tier = np.nonzero((left.units > 0) & (left.loss != 0))
        self.head = Program(
            cost=left.loss[site, item, tier] / self.scale[item],
            upper=left.units[site, item, tier] * self.scale[item],
            limit=np.concatenate([((problem.send - problem.receive) * self.scale)[self.active], problem.fleet]),
            row=self.site_row[site, item],
            column=np.arange(len(site)),
            value=np.where(problem.receive[site, item] > 0, -1.0, 1.0),
        )
        self.rows, self.columns = len(self.head.limit), len(site)
        self.lanes = np.empty((0, 2), dtype=np.int64)
        self.flow_column = np.empty((0, len(self.size)), dtype=np.int64)
        self.trip_column = np.empty((0, len(self.capacity)), dtype=np.int64)

    def extend(self, lanes: Ints) -> Program:
        """The rows and columns that these lanes add."""
        problem, vehicles = self.problem, len(self.capacity)
        carries = (problem.send[lanes[:, 0]] > 0) & (problem.receive[lanes[:, 1]] > 0)
        lane, item = np.nonzero(carries)
        flows, trips = len(lane), len(lanes) * vehicles
        row, value = np.zeros((flows + trips, 4), dtype=np.int64), np.zeros((flows + trips, 4))
        row[:flows, 0] = self.rows + 2 * lane
        row[flows:, 0] = self.rows + 2 * (np.arange(trips) // vehicles)
        row[:, 1] = row[:, 0] + 1
        row[:flows, 2:] = self.site_row[lanes[lane], item[:, None]]
        row[flows:, 2] = self.fleet_row + np.arange(trips) % vehicles
        value[:flows, :2] = self.size[item]  # Eq. 15–16
        value[flows:, :2] = -self.capacity[np.arange(trips) % vehicles]
        value[:, 2] = 1.0  # Eq. 13 and 17
        value[:flows, 3] = -1.0  # Eq. 12
        cost = np.concatenate([np.zeros(flows), problem.efforts(lanes).ravel()])

        flow_column = np.full(carries.shape, -1)
        flow_column[lane, item] = self.columns + np.arange(flows)
        trip_column = self.columns + flows + np.arange(trips).reshape(-1, vehicles)
        self.flow_column = np.concatenate([self.flow_column, flow_column])
        self.trip_column = np.concatenate([self.trip_column, trip_column])
        self.lanes = np.concatenate([self.lanes, lanes])
        self.rows, self.columns = self.rows + 2 * len(lanes), self.columns + flows + trips
        column, place = np.nonzero(value)
        upper = np.full(len(cost), np.inf)
        return Program(cost, upper, np.zeros(2 * len(lanes)), row[column, place], column, value[column, place])

    def whole(self, lanes: Ints) -> Program:
        """The head and a first batch of lanes as one program."""
        part = self.extend(lanes)
        part = part._replace(column=part.column + len(self.head.cost))
        return Program(*(np.concatenate(pair) for pair in zip(self.head, part, strict=True)))

    def units(self, solution: Floats) -> Floats:
        """The flows of a solution, ``[lane, item]``."""
        return np.where(self.flow_column >= 0, solution[self.flow_column], 0.0) / self.scale

    def site_prices(self, row_prices: Floats) -> Floats:
        """What one more unit is worth at each site, ``[site, item]``."""
        return np.where(self.active, row_prices[self.site_row], 0.0) * self.scale

    def fleet_prices(self, row_prices: Floats) -> Floats:
        """What one more vehicle of each type is worth."""
        return row_prices[self.fleet_row : self.fleet_row + len(self.capacity)]
