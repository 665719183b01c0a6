"""A case's tables and settings after some of them are changed."""

import dataclasses
import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from .reading.grid import Grid
from .reading.reader import MATRIX
from .reading.sources import frame_grids
from .tables import limits
from .tables.aliases import AS_READ, Aliases
from .tables.columns import Rows
from .tables.keys import Periods
from .tables.problems import Problems
from .tables.schema import CASE_TABLES, OPEN_FORMAT, Row, Table, acts, how_to_use
from .tables.settings import Settings, check_settings, flatten


class Change(NamedTuple):
    """The tables that stay, those still to be read, the settings, and those on which the world differs."""

    kept: dict[str, Table]
    grids: dict[str, Grid | None]
    settings: Settings
    world: dict[str, Any]


def is_table(name: str) -> bool:
    return name in CASE_TABLES or name == MATRIX


def frames_and_settings(changes: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The whole tables among some changes, and the rest under their proper names."""
    frames = {name: value for name, value in changes.items() if is_table(name)}
    return frames, flatten({name: value for name, value in changes.items() if name not in frames})


def changed_input(
    tables: Mapping[str, Table],
    settings: Mapping[str, Any],
    frames: Mapping[str, Any],
    values: Mapping[str, Any],
    problems: Problems,
) -> Change:
    """A table changed to None is removed."""
    checked, world = check_settings({**settings, **values}, "", problems)
    if any("setting periods" in error for error in problems.errors):
        problems.stop_if_any()
    grids = frame_grids({name: frame for name, frame in frames.items() if frame is not None}, CASE_TABLES, problems)
    if "aliases" not in frames:
        _report_redefined(grids, Aliases().plus(tables.get("aliases")), problems)
    # New tables or periods change what keys mean, and the copies that cut_to_horizon makes start afresh.
    if frames or checked.periods != settings["periods"]:
        tables = cut_to_horizon(tables, checked.periods)
    kept = {name: table for name, table in tables.items() if name not in frames}
    if any(getattr(checked, name) != settings.get(name) for name in ("start", "period_hours", "date_order")):
        for table in (table for table in kept.values() if table.dated):
            advice = "give start, period_hours and date_order when the case is loaded, as with --set"
            problems.error(table.origin, f"its dates are already sorted into periods; {advice}")
    return Change(kept, grids, checked, world)


def notes_that_hold(notes: Iterable[str], gone: Iterable[Table], format: int, problems: Problems) -> list[str]:
    """Without those on tables that are ``gone``. What was ignored was not kept, so no format can bring it back."""
    places = tuple(table.origin + end for table in gone for end in (", ", ": "))
    held = [note for note in notes if not note.startswith(places)]
    for note, later in itertools.product(held, range(OPEN_FORMAT + 1, format + 1)):
        if note.endswith(ending := f": {how_to_use(later)}"):
            cause = "was ignored when the case was read, so a later format cannot bring it back"
            advice = f"give format = {format} to load_case or make_case, or give its table again"
            problems.error(note.removesuffix(ending), f"{cause}; {advice}")
    return held


def _report_redefined(grids: Mapping[str, Grid | None], aliases: Aliases, problems: Problems) -> None:
    """A frame may come from ``case.table``, where the aliases have been applied, or from the user's own file."""
    for name, grid in grids.items():
        acting = {column.name for column in CASE_TABLES.get(name, ()) if acts(column.since, problems.format)}
        for header in map(str, grid.rows[0][1]) if grid and grid.rows else ():
            if header in acting and aliases.redefines(name, header):
                advice = f"head it '{AS_READ.format(header)}' if it is from case.table, or else by what it means"
                problems.error(f"table {name}, column {header}", f"an alias gives it another meaning; {advice}")


def cut_to_horizon(tables: Mapping[str, Table], periods: int) -> dict[str, Table]:
    """The tables without their rows for later periods, for a horizon that was cut short on purpose."""

    def is_later(table: Table, period: str) -> bool:
        return int(period) > periods if table.dated and period.isdecimal() else (every.find(period) or 0) >= periods

    def cut(table: Table) -> Sequence[Row]:
        rows = Rows.of(table)
        later = rows.column("period", "1").where(lambda period: is_later(table, period))
        return rows.chosen(~later) if later.any() else table.rows

    every = Periods(limits.PERIODS)
    return {name: dataclasses.replace(table, rows=cut(table)) for name, table in tables.items()}
