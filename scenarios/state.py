"""The present state, for planning today."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .case import Case
from .contents import names_of
from .parts.damage import Damage, build_damage
from .parts.fleet import read_bases, read_pool
from .parts.network import ROAD_KEYS
from .parts.opening import Consignment
from .parts.stock import read_stock
from .side_tables import from_side_tables
from .tables.arrays import Flags, Floats, Ints
from .tables.keys import NO_TABLE, column_values, winners
from .tables.problems import Problems, announce
from .tables.schema import STATE_TABLES, Row, Table

_MAY_BE_EMPTY = ("under_way", "availability", "damage")
"""With no rows these say that there is nothing to report, which needs no note."""


@dataclass(frozen=True, eq=False)
class State:
    """Stock is ``[site, item]``.

    ``availability[road]`` and ``idle[vehicle]`` are NaN where the case's own figure holds. The types that are ``based``
    have ``idle_at[site, vehicle]`` in place of the case's bases. In ``damage``, each chance is 0 or 1.
    """

    on_hand: Ints
    reserve: Ints
    backlog: Ints
    cargo: list[Consignment]
    availability: Floats
    idle: Floats
    idle_at: Ints
    based: Flags
    damage: Damage | None
    served: Ints
    """What was both on hand and waited for, and has been taken off each."""


def read_state(given: Any, case: Case) -> State:
    """From any of the tables ``stock``, ``under_way``, ``availability``, ``fleet``, ``bases`` and ``damage``.

    None is the case's own start. A stock table replaces the case's, except that reserves stay if it has no such
    column.
    """
    return state_of({} if given is None else state_tables(given, case), case, Problems(case.format))


def state_tables(given: Any, case: Case) -> dict[str, Table]:
    """The tables as they are read, once they are known to be sound."""
    if isinstance(given, Mapping):
        given = {name: _with_header(name, table) for name, table in given.items()}
    return from_side_tables(given, STATE_TABLES, "stock", case, _checked_tables)


def _with_header(name: str, table: Any) -> Any:
    """An empty list of dicts, or the DataFrame made of one, has no way to name its columns."""
    is_bare = not table if isinstance(table, list | tuple) else getattr(table, "shape", None) == (0, 0)
    return {column.name: [] for column in STATE_TABLES[name]} if is_bare and name in _MAY_BE_EMPTY else table


def _checked_tables(tables: dict[str, Table], case: Case, problems: Problems) -> dict[str, Table]:
    if not tables and not problems.errors:
        wanted = ", ".join(name for name in STATE_TABLES if name != "aliases")
        problems.error("state", f"has none of the tables {wanted}; add one")
    state_of(tables, case, problems)
    empty = tuple(f"{tables[name].origin}: " for name in _MAY_BE_EMPTY if name in tables and not tables[name].rows)
    announce(note for note in problems.notes if not note.startswith(empty))
    return tables


def state_of(given: Mapping[str, Table], case: Case, problems: Problems) -> State:
    """What the tables say of this case. They are copied, as a table remembers what its keys meant in the last one."""
    names, tables = names_of(case), {name: replace(table) for name, table in given.items()}
    on_hand, reserve, backlog = case.on_hand, case.reserve, case.backlog
    if "stock" in tables:
        on_hand, stated, backlog = read_stock(tables["stock"], names, problems)
        reserve = stated if "reserve" in tables["stock"].columns else reserve
    moving, roads, fleet = (tables.get(name, NO_TABLE) for name in ("under_way", "availability", "fleet"))
    cargo = []
    for row in moving.rows:
        site, item = (names[column].locate(moving, row, column, problems) for column in ("site", "item"))
        if isinstance(site, int) and isinstance(item, int):
            cargo.append(Consignment(site, item, row.cells.get("units", 0), row.cells.get("arrives_in_h", 0.0)))
    road = winners(roads, [case.network.axis()], ROAD_KEYS, problems)
    idle_at, based = read_bases(tables.get("bases", NO_TABLE), names, ("site", "vehicle"), problems)
    idle = read_pool(fleet, names, ("vehicle",), based | case.fleet.based, problems)
    damage = (
        _damage_today(tables["damage"], case, problems) if "state" in tables.get("damage", NO_TABLE).columns else None
    )
    problems.stop_if_any()
    served = np.minimum(on_hand, backlog)
    availability = column_values(roads, "availability")[road]
    return State(on_hand - served, reserve, backlog - served, cargo, availability, idle, idle_at, based, damage, served)


def _damage_today(table: Table, case: Case, problems: Problems) -> Damage | None:
    """Each row is certain, and the most specific row for a road gives its state."""
    row_of = winners(table, [case.network.axis()], ROAD_KEYS, problems)
    known = {name: case.tables[name] for name in ("roads", "damage_states") if name in case.tables}
    labels = tuple(label or f"road number {road + 1}" for road, label in enumerate(case.network.labels))
    rows, network = [], replace(case.network, labels=labels)  # ends alone would name a parallel road too
    for road in np.flatnonzero(row_of >= 0):
        row = table.rows[row_of[road]]
        rows.append(Row(row.number, {"road": labels[road], "state": row.cells["state"], "probability": 1.0}))
    certain = Table(table.origin, (), tuple(rows))
    return build_damage(
        known | {"damage": certain}, network, None, case.settings.model_copy(update={"damage_scale": 1.0}), problems
    )
