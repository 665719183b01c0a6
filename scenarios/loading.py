"""The ways to get a case: a built-in name, a folder, a workbook, DataFrames, or a change to another case."""

import dataclasses
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from . import limits
from .building import build_case
from .case import Case
from .keys import Periods
from .problems import InputError, Problems, announce, nearest
from .reading.sources import MATRIX, Source, frame_grids, read_tables
from .schema import CASE_TABLES, Table
from .settings import FORMAT, Settings, check_settings, flatten

BUILT_IN = Path(__file__).parent / "cases"


def built_in_cases() -> list[str]:
    return sorted(folder.name for folder in BUILT_IN.iterdir() if folder.is_dir())


def load_case(case: str | os.PathLike[str], settings: Mapping[str, Any] | None = None) -> Case:
    """Read a folder, an .xlsx or .ods workbook, or a built-in case. ``settings`` override the case's own.

    Raises an InputError that lists every problem.
    """
    path, problems = _locate(case), Problems()
    source = Source(path)
    own = source.settings(problems)
    _check_format(own.values.pop("format", FORMAT), own.where[""])
    changes = flatten(settings or {})
    values = {"name": path.resolve().stem, **own.values, **changes}
    checked, world = check_settings(values, {**own.where, **dict.fromkeys(changes, "")}, problems)
    tables = read_tables(source.grids(CASE_TABLES, checked.encoding, problems), CASE_TABLES, checked.decimal, problems)
    if "periods" in changes:
        tables = _within(tables, checked.periods)
    return _announced(build_case(tables, _as_far_as_known(checked, tables, problems), world, problems))


def make_case(tables: Mapping[str, Any], settings: Mapping[str, Any] | None = None, **more: Any) -> Case:
    """Build a case from DataFrames (or lists of dicts) by table name; set ``periods`` and ``period_hours``."""
    problems = Problems()
    checked, world = check_settings(flatten({**(settings or {}), **more}), "", problems)
    read = read_tables(frame_grids(tables, CASE_TABLES, problems), CASE_TABLES, checked.decimal, problems)
    return _announced(build_case(read, _as_far_as_known(checked, read, problems), world, problems))


def changed_case(case: Case, changes: Mapping[str, Any]) -> Case:
    """What ``Case.replace`` returns."""
    if not changes:
        return case
    problems = Problems()
    problems.notes = dict.fromkeys(note for note in case.notes if "distances are estimated" not in note)
    frames = {name: value for name, value in changes.items() if name in CASE_TABLES or name == MATRIX}
    values = flatten({name: value for name, value in changes.items() if name not in frames})
    checked, world = check_settings(case.given_settings | values, "", problems)
    if any("setting periods" in error for error in problems.errors):
        problems.stop_if_any()
    grids = frame_grids({name: frame for name, frame in frames.items() if frame is not None}, CASE_TABLES, problems)
    # New tables or periods change what keys mean, and the copies that _within makes start afresh.
    tables = _within(case.tables, checked.periods) if frames or checked.periods != case.periods else case.tables
    kept = {name: table for name, table in tables.items() if name not in frames}
    return build_case(kept | read_tables(grids, CASE_TABLES, checked.decimal, problems), checked, world, problems)


def _locate(case: str | os.PathLike[str]) -> Path:
    path = Path(case).expanduser()
    if path.name.lower() == "case.toml" and path.is_file():
        return path.parent
    # A folder of results may well bear a built-in case's name, so only a real case hides one.
    if str(case) in built_in_cases() and not (path / "case.toml").exists():
        return BUILT_IN / str(case)
    if not path.exists():
        guess = nearest(str(case), built_in_cases())
        hint = f"did you mean {guess}?" if guess else f"the built-in cases are {', '.join(built_in_cases())}"
        raise InputError(f"{case}: no such folder, workbook or built-in case; {hint}")
    return path


def _check_format(version: Any, where: str) -> None:
    if str(version).strip().removesuffix(".0") != str(FORMAT):
        raise InputError(f"{where}, setting format: this reliefsim reads format {FORMAT}, not {version}; upgrade it")


def _within(tables: Mapping[str, Table], periods: int) -> dict[str, Table]:
    """The tables without their rows for later periods, for a horizon that was cut short on purpose."""
    every = Periods(limits.PERIODS)
    return {
        name: dataclasses.replace(
            table, rows=tuple(row for row in table.rows if (every.find(row.cells.get("period", "1")) or 0) < periods)
        )
        for name, table in tables.items()
    }


def _as_far_as_known(settings: Settings, tables: Mapping[str, Table], problems: Problems) -> Settings:
    """If ``periods`` is faulty, go on checking the tables with as many periods as they name."""
    if not any("setting periods" in error for error in problems.errors):
        return settings
    every = Periods(limits.PERIODS)
    last = max((every.find(row.cells.get("period", "1")) or 0 for t in tables.values() for row in t.rows), default=0)
    return settings.model_copy(update={"periods": last + 1})


def _announced(case: Case) -> Case:
    announce(case.notes)
    return case
