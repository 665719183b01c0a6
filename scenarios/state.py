"""The present state, for planning today."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .case import Case
from .contents import names_of
from .parts.stock import read_stock
from .side_tables import side_tables
from .tables.arrays import Floats, Ints
from .tables.keys import NO_TABLE, axes, column_values, winners
from .tables.problems import Problems, announce
from .tables.schema import STATE_TABLES


@dataclass(frozen=True, eq=False)
class State:
    """Stock is ``[site, item]``. ``cargo`` lists (site, item, units, hours to go).

    ``availability[road]`` is NaN, and ``idle[vehicle]`` is −1, where the case's own figure holds.
    """

    on_hand: Ints
    reserve: Ints
    backlog: Ints
    cargo: list[tuple[int, int, int, float]]
    availability: Floats
    idle: Ints


def read_state(given: Any, case: Case) -> State:
    """From any of the tables ``stock``, ``under_way``, ``availability`` and ``fleet``; None is the case's own start.

    A stock table replaces the case's, except that reserves stay if it has no such column.
    """
    problems, names = Problems(), names_of(case)
    tables = {} if given is None else side_tables(given, STATE_TABLES, "stock", case, problems)
    if given is not None and not tables and not problems.errors:
        problems.error("state", f"has none of the tables {', '.join(STATE_TABLES)}; add one")
    on_hand, reserve, backlog = case.on_hand, case.reserve, case.backlog
    if "stock" in tables:
        on_hand, stated, backlog = read_stock(tables["stock"], names, problems)
        reserve = stated if "reserve" in tables["stock"].columns else reserve
    moving, roads, fleet = (tables.get(name, NO_TABLE) for name in ("under_way", "availability", "fleet"))
    cargo = []
    for row in moving.rows:
        site, item = (names[column].locate(moving, row, column, problems) for column in ("site", "item"))
        if isinstance(site, int) and isinstance(item, int):
            cargo.append((site, item, row.cells.get("units", 0), row.cells.get("arrives_in_h", 0.0)))
    road = winners(roads, [case.network.axis(names["site"])], ("from", "to"), problems)
    idle = column_values(fleet, "count", -1)[winners(fleet, axes(names, "vehicle"), ("vehicle",), problems)]
    problems.stop_if_any()
    announce(problems.notes)
    served = np.minimum(on_hand, backlog)
    availability = column_values(roads, "availability")[road]
    return State(on_hand - served, reserve, backlog - served, cargo, availability, idle.astype(np.int64))
