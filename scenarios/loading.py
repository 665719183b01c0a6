"""The ways to get a case: a built-in name, a folder, a workbook or DataFrames."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .case import Case, build_case
from .changes import cut_to_horizon
from .reading.sources import Source, frame_grids, read_tables
from .tables import limits
from .tables.keys import Periods
from .tables.problems import InputError, Problems, announce, nearest
from .tables.schema import CASE_TABLES, Table
from .tables.settings import FORMAT, Settings, check_settings, flatten

BUILT_IN = Path(__file__).parent / "cases"


def built_in_cases() -> list[str]:
    return sorted(file.parent.name for file in BUILT_IN.glob("*/case.toml"))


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
        tables = cut_to_horizon(tables, checked.periods)
    return _announced(build_case(tables, _as_far_as_known(checked, tables, problems), world, problems))


def make_case(tables: Mapping[str, Any], settings: Mapping[str, Any] | None = None, **more: Any) -> Case:
    """Build a case from DataFrames (or lists of dicts) by table name; set ``periods`` and ``period_hours``."""
    problems = Problems()
    checked, world = check_settings(flatten({**(settings or {}), **more}), "", problems)
    read = read_tables(frame_grids(tables, CASE_TABLES, problems), CASE_TABLES, checked.decimal, problems)
    return _announced(build_case(read, _as_far_as_known(checked, read, problems), world, problems))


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
