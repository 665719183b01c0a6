"""The ways to get a case: a built-in name, a folder, a workbook or DataFrames."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .case import Case, build_case
from .changes import cut_to_horizon
from .reading.additions import additions_in, additions_in_frames, ignoring_faulty_additions, note_additions
from .reading.context import Context
from .reading.reader import read_tables
from .reading.sources import Source, frame_grids, user_path
from .tables import limits
from .tables.aliases import Aliases
from .tables.columns import Rows
from .tables.keys import Periods
from .tables.problems import InputError, Problems, announce, check_mapping, nearest
from .tables.schema import CASE_TABLES, Schema, Table
from .tables.settings import Settings, check_settings, checked_format, first_and_later, flatten

CaseLike = Case | str | os.PathLike[str]

BUILT_IN = Path(__file__).parent / "cases"
_ROUNDS_OF_GUESSES = 4
"""Aliases for tables bring those for columns to light, and these those for names."""


def built_in_cases() -> list[str]:
    return sorted(file.parent.name for file in BUILT_IN.glob("*/case.toml"))


def load_case(case: CaseLike, settings: Mapping[str, Any] | None = None) -> Case:
    """Read a folder, an .xlsx or .ods workbook, or a built-in case. ``settings`` override the case's own.

    Raises an InputError that lists every problem.
    """
    if isinstance(case, Case):
        return case.replace(settings)
    loaded, later = _load(case, settings, Aliases())
    return _announced(loaded).replace(later)


def as_case(case: CaseLike) -> Case:
    """Every function that takes a case takes it as ``load_case`` does too."""
    return case if isinstance(case, Case) else load_case(case)


def suggested_aliases(case: str | os.PathLike[str], settings: Mapping[str, Any] | None = None) -> dict[str, str]:
    """Guesses at the aliases that would mend a case, found by reading it again with those guessed so far."""
    found: dict[str, str] = {}
    for _ in range(_ROUNDS_OF_GUESSES):
        try:
            _load(case, settings, Aliases(found.items()))
        except InputError as error:
            if error.aliases.keys() - found.keys():
                found = found | {alias: means for alias, means in error.aliases.items() if alias not in found}
                continue
        break
    return found


def _load(
    case: str | os.PathLike[str], settings: Mapping[str, Any] | None, aliases: Aliases
) -> tuple[Case, dict[str, Any]]:
    """The case, and the settings that are still to be set."""
    check_mapping("settings", settings or {}, '{"crews": 2}')
    path, problems = _locate(case), Problems()
    source = Source(path)
    own, changes = source.settings(problems), flatten(settings or {})
    problems.format = checked_format(own.values.pop("format", 1), own.where[""])
    problems.format = checked_format(changes.pop("format", problems.format), "")
    values, later = first_and_later({"name": path.resolve().stem, **own.values, **changes})
    checked, world = check_settings(values, {**own.where, **dict.fromkeys(changes, "")}, problems)
    grids = source.grids(CASE_TABLES, checked.encoding, problems, aliases=aliases)

    def read(schema: Schema, problems: Problems) -> Case:
        tables = read_tables(grids, schema, checked.decimal, problems, Context(checked, aliases=aliases))
        if problems.format == 1:
            note_additions(tables, schema, False, problems)
        if "periods" in changes:
            tables = cut_to_horizon(tables, checked.periods)
        return build_case(tables, _as_far_as_known(checked, tables, problems), world, problems)

    return ignoring_faulty_additions(read, CASE_TABLES, additions_in(grids, CASE_TABLES), problems), later


def make_case(tables: Mapping[str, Any], settings: Mapping[str, Any] | None = None, **more: Any) -> Case:
    """Build a case from DataFrames (or lists of dicts) by table name; set ``periods`` and ``period_hours``.

    Its ``format`` is 1 unless that is given, so give ``format=3`` to use every column.
    """
    check_mapping("tables", tables, '{"sites": frame}')
    check_mapping("settings", settings or {}, '{"periods": 2}')
    values, later = first_and_later(flatten({**(settings or {}), **more}))
    problems = Problems(checked_format(values.pop("format", 1), "make_case"))
    checked, world = check_settings(values, "", problems)
    grids = frame_grids(tables, CASE_TABLES, problems)

    def read(schema: Schema, problems: Problems) -> Case:
        tables = read_tables(grids, schema, checked.decimal, problems, Context(checked))
        if problems.format == 1:
            note_additions(tables, schema, True, problems)
        return build_case(tables, _as_far_as_known(checked, tables, problems), world, problems)

    case = ignoring_faulty_additions(read, CASE_TABLES, additions_in_frames(grids, CASE_TABLES), problems)
    return _announced(case).replace(later)


def _locate(case: str | os.PathLike[str]) -> Path:
    if not isinstance(case, str | os.PathLike):
        advice = "give a Case, a folder, a workbook or a built-in name; make_case builds one from tables"
        raise InputError(f"case: a {type(case).__name__} will not do; {advice}")
    path = user_path(case)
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


def _as_far_as_known(settings: Settings, tables: Mapping[str, Table], problems: Problems) -> Settings:
    """If ``periods`` is faulty, go on checking the tables with as many periods as they name."""
    if not any("setting periods" in error for error in problems.errors):
        return settings
    every = Periods(limits.PERIODS)
    named = (period for table in tables.values() for period in Rows.of(table).column("period", "1").distinct())
    last = max((every.find(period) or 0 for period in named), default=0)
    return settings.model_copy(update={"periods": last + 1})


def _announced(case: Case) -> Case:
    announce(case.notes)
    return case
