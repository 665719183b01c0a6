"""A case's tables and settings after some of them are changed."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from .reading.sources import MATRIX, frame_grids, read_tables
from .tables import limits
from .tables.keys import Periods
from .tables.problems import Problems
from .tables.schema import CASE_TABLES, Table
from .tables.settings import Settings, check_settings, flatten


def changed_input(
    tables: Mapping[str, Table], settings: Mapping[str, Any], changes: Mapping[str, Any], problems: Problems
) -> tuple[dict[str, Table], Settings, dict[str, Any]]:
    """The tables, the settings, and those on which the world differs. A table changed to None is removed."""
    frames = {name: value for name, value in changes.items() if name in CASE_TABLES or name == MATRIX}
    values = flatten({name: value for name, value in changes.items() if name not in frames})
    checked, world = check_settings({**settings, **values}, "", problems)
    if any("setting periods" in error for error in problems.errors):
        problems.stop_if_any()
    grids = frame_grids({name: frame for name, frame in frames.items() if frame is not None}, CASE_TABLES, problems)
    # New tables or periods change what keys mean, and the copies that cut_to_horizon makes start afresh.
    if frames or checked.periods != settings["periods"]:
        tables = cut_to_horizon(tables, checked.periods)
    kept = {name: table for name, table in tables.items() if name not in frames}
    return kept | read_tables(grids, CASE_TABLES, checked.decimal, problems), checked, world


def cut_to_horizon(tables: Mapping[str, Table], periods: int) -> dict[str, Table]:
    """The tables without their rows for later periods, for a horizon that was cut short on purpose."""
    every = Periods(limits.PERIODS)
    return {
        name: dataclasses.replace(
            table, rows=tuple(row for row in table.rows if (every.find(row.cells.get("period", "1")) or 0) < periods)
        )
        for name, table in tables.items()
    }
