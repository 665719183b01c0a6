"""Eq. 11–19 as a matrix, over some or all of a haul's links."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...engines.compiling import kernel, step
from ...engines.program import Program
from ..statement.haul import Arrays, Haul
from ..statement.losses import Losses

LEAST_AMOUNT = 0.1
"""An item's largest amount counts as at least this, so that a few vials are not lost in the solver's tolerance."""


class Formulation:
    """Rows: each donor and receiver of an item, each vehicle type, then weight and volume for each link.

    Columns: the units left behind, tier by tier, then the links' flows and trips. Units are counted in
    shares of the largest vehicle, so that blankets and stretchers have coefficients of one size.

    ``left`` prices what stays behind. A second entry prices what is not there by the deadline; it gets sites' rows
    of its own, in which late links have no part.

    ``site_row[level, site, item]``, ``flow_column[link, item]`` and ``trip_column[link, vehicle]`` are −1 for none.
    """

    def __init__(self, haul: Haul, left: Sequence[Losses], links: Ints | None = None) -> None:
        self.haul, links = haul, np.arange(len(haul)) if links is None else links
        tiers, loss = np.array([each.units for each in left]), np.array([each.loss for each in left])
        (_, items), types, levels = haul.send.shape, len(haul.fleet), len(left)
        self.scale, self.site_row = item_scale(haul), np.full(tiers.shape[:3], -1)
        self.flow_column, self.trip_column = np.full(haul.most.shape, -1), np.full(haul.effort.shape, -1)

        most_columns, most_rows = tiers.size + len(links) * (items + types), self.site_row.size + types + 2 * len(links)
        most_entries = tiers.size + len(links) * (items * (2 + 2 * levels) + 3 * types)
        room = Program(
            *(np.empty(most_columns), np.empty(most_columns), np.empty(most_rows)),
            *(np.empty(most_entries, np.int64), np.empty(most_entries, np.int64), np.empty(most_entries)),
        )
        draft = _Draft(room, np.zeros(3, np.int64), self.scale, self.site_row, self.flow_column, self.trip_column)
        self.fleet_row, first_trip = _write(draft, haul.arrays, np.ascontiguousarray(haul.fullest), tiers, loss, links)
        self.link_row, self.trip_columns = self.fleet_row + types, slice(first_trip, None)
        columns, rows, entries = draft.written.tolist()
        by_entry = room.row[:entries], room.column[:entries], room.value[:entries]
        self.program = Program(room.cost[:columns], room.upper[:columns], room.limit[:rows], *by_entry)

    def elimination_order(self) -> Ints:
        """The rows in an order that keeps their factors sparse.

        Either the links go first, then the donors one by one, and the receivers fill in. Or the items go first, one by
        one, and the links fill in, which is better where items are many.
        """
        _, site, item = np.nonzero(self.site_row >= 0)
        receives = self.haul.receive[site, item] > 0
        links, fleet = np.arange(self.link_row, len(self.program.limit)), np.arange(self.fleet_row, self.link_row)
        if receives.sum() <= len(links):
            return np.concatenate([links, np.lexsort((site, receives)), fleet])
        return np.concatenate([np.lexsort((receives, item)), links, fleet])

    def units(self, solution: Floats) -> Floats:
        """The flows of a solution, ``[link, item]``."""
        return _at(self.flow_column, solution) / self.scale

    def trips(self, solution: Floats) -> Floats:
        return _at(self.trip_column, solution)

    def site_prices(self, row_prices: Floats) -> Floats:
        """What one more unit is worth at each site, ``[level, site, item]``."""
        return _at(self.site_row, row_prices) * self.scale

    def fleet_prices(self, row_prices: Floats) -> Floats:
        """What one more vehicle of each type is worth."""
        return row_prices[self.fleet_row : self.link_row]


def _at(places: Ints, values: Floats) -> Floats:
    return np.concatenate([values, [0.0]]).take(places)


def item_scale(haul: Haul) -> Floats:
    """What one unit of each item counts as."""
    share = (haul.item_size / haul.capacity.max(axis=0)).max(axis=1)
    return np.asarray(np.maximum(share, LEAST_AMOUNT / haul.receive.max(axis=0, initial=1)))


class _Draft(NamedTuple):
    """A program with room to spare, of which so many columns, rows and entries are ``written``."""

    program: Program
    written: Ints
    scale: Floats
    site_row: Ints
    flow_column: Ints
    trip_column: Ints


_COLUMNS, _ROWS, _ENTRIES = range(3)


@kernel
def _write(draft: _Draft, haul: Arrays, fullest: Floats, tiers: Ints, loss: Floats, links: Ints) -> tuple[int, int]:
    """Returns the fleet's first row and the trips' first column. No vehicle counts for more than ``fullest``."""
    _write_sites(draft, haul, tiers, loss)
    fleet_row = draft.written[_ROWS]
    for count in haul.fleet:
        _new_row(draft, float(count))
    link_row = draft.written[_ROWS]
    for link in links:
        weight_row, volume_row = _new_row(draft, 0.0), _new_row(draft, 0.0)
        for item in range(len(draft.scale)):
            if haul.most[link, item]:
                draft.flow_column[link, item] = _new_column(
                    draft, haul.unit_cost[link, item] / draft.scale[item], np.inf
                )
                _put(draft, weight_row, haul.item_size[item, 0] / draft.scale[item] / fullest[link, 0])  # Eq. 15
                _put(draft, volume_row, haul.item_size[item, 1] / draft.scale[item] / fullest[link, 1])  # Eq. 16
                for level in range(len(tiers) if haul.late_h[link] == 0 else 1):
                    _put(draft, draft.site_row[level, haul.ends[link, 0], item], 1.0)  # Eq. 13
                    _put(draft, draft.site_row[level, haul.ends[link, 1], item], -1.0)  # Eq. 12
    first_trip = draft.written[_COLUMNS]
    for place in range(len(links)):
        link = links[place]
        for vehicle in range(len(haul.fleet)):
            if haul.effort[link, vehicle] < np.inf:
                draft.trip_column[link, vehicle] = _new_column(draft, haul.effort[link, vehicle], np.inf)
                for side in range(2):
                    _put(
                        draft,
                        link_row + 2 * place + side,
                        -min(haul.capacity[vehicle, side] / fullest[link, side], 1.0),
                    )
                _put(draft, fleet_row + vehicle, 1.0)  # Eq. 17
    return fleet_row, first_trip


@step
def _write_sites(draft: _Draft, haul: Arrays, tiers: Ints, loss: Floats) -> None:
    """The sites' rows, and the columns of the units that stay."""
    for level in range(len(tiers)):
        for site in range(len(haul.send)):
            for item in range(len(draft.scale)):
                send, receive, scale = haul.send[site, item], haul.receive[site, item], draft.scale[item]
                if send == 0 and receive == 0:
                    continue
                row = draft.site_row[level, site, item] = _new_row(draft, (send - receive) * scale)
                for tier in range(tiers.shape[3]):
                    units, each = tiers[level, site, item, tier], loss[level, site, item, tier]
                    if units > 0 and (each != 0 or receive > 0):
                        _new_column(draft, each / scale, units * scale)
                        _put(draft, row, -1.0 if receive > 0 else 1.0)


@step
def _new_row(draft: _Draft, limit: float) -> int:
    row: int = draft.written[_ROWS]
    draft.program.limit[row], draft.written[_ROWS] = limit, row + 1
    return row


@step
def _new_column(draft: _Draft, cost: float, upper: float) -> int:
    column: int = draft.written[_COLUMNS]
    draft.program.cost[column], draft.program.upper[column], draft.written[_COLUMNS] = cost, upper, column + 1
    return column


@step
def _put(draft: _Draft, row: int, value: float) -> None:
    """An entry of the newest column."""
    program, entry = draft.program, draft.written[_ENTRIES]
    program.row[entry], program.column[entry], program.value[entry] = row, draft.written[_COLUMNS] - 1, value
    draft.written[_ENTRIES] += value != 0
