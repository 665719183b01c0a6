"""Tables that go with a case without being part of it."""

import os
from collections.abc import Callable, Mapping
from typing import Any

from .case import Case
from .reading.additions import Result, additions_beside_a_case, ignoring_faulty_additions, note_additions
from .reading.context import Context
from .reading.grid import frame_grid
from .reading.reader import read_tables
from .reading.sources import Source, frame_grids, table_by_header, user_path
from .tables.aliases import Aliases
from .tables.problems import InputError, Problems
from .tables.schema import Schema, Table


def from_side_tables(
    given: Any, schema: Schema, lone: str, case: Case, build: Callable[[dict[str, Table], Case, Problems], Result]
) -> Result:
    """What ``build`` makes of a folder, a workbook or DataFrames by name. The case's aliases hold for them too.

    One alone is the table that its name or its header says, or else the table ``lone``.
    """
    problems, aliases = Problems(case.format), Aliases().plus(case.tables.get("aliases"))
    if not (isinstance(given, str | os.PathLike) or hasattr(given, "__iter__")):
        raise InputError(f"{given!r} will not do as tables; give a folder, a workbook, or DataFrames by name")
    are_frames = not isinstance(given, str | os.PathLike)
    if not are_frames:
        grids = Source(user_path(given)).grids(schema, case.settings.encoding, problems, lone, aliases)
    else:
        if not isinstance(given, Mapping):
            given = {
                table_by_header(frame_grid("without a name", given), aliases.widened(schema), lone, problems): given
            }
        grids = frame_grids(given, schema, problems, aliases)
    context = Context(case.settings, case.tables, aliases, is_beside=True)

    def read(schema: Schema, problems: Problems) -> Result:
        tables = read_tables(grids, schema, case.settings.decimal, problems, context)
        if case.format == 1:
            note_additions(tables, schema, are_frames, problems)
        return build({name: table for name, table in tables.items() if name != "aliases"}, case, problems)

    return ignoring_faulty_additions(read, schema, additions_beside_a_case(grids, schema, context), problems)
