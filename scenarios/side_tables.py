"""Tables that go with a case without being part of it."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .case import Case
from .reading.sources import Schema, Source, frame_grids, read_tables
from .tables.problems import Problems
from .tables.schema import Table


def side_tables(given: Any, schema: Schema, lone: str, case: Case, problems: Problems) -> dict[str, Table]:
    """Tables that go with a case: a folder, a workbook or DataFrames by name. One alone is the table ``lone``."""
    if isinstance(given, str | os.PathLike):
        grids = Source(Path(given)).grids(schema, case.settings.encoding, problems, lone)
    else:
        grids = frame_grids(given if isinstance(given, Mapping) else {lone: given}, schema, problems)
    return read_tables(grids, schema, case.settings.decimal, problems)
