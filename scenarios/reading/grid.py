"""Cells as they stand in a file, a sheet or a DataFrame."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..tables import limits
from ..tables.columns import ROWS_AT_ONCE
from ..tables.problems import InputError
from .cells import Cells

FAILED = "a formula that failed"
UNCOMPUTED = "a formula that was never computed"
_FAILURES = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#ERROR!")
_RECALCULATE = "open the workbook in a spreadsheet, recalculate it (Ctrl+Shift+F9 in LibreOffice) and save it"
NO_VALUE = {
    FAILED: f"'{FAILED}' has no value; mend the formula, or type the value",
    UNCOMPUTED: f"'{UNCOMPUTED}' has no saved value; {_RECALCULATE}",
} | {text: f"'{text}' is {FAILED}; mend the formula, or type the value" for text in _FAILURES}
"""What stands in a cell that has no value, with the message for whoever reads it."""


@dataclass(frozen=True)
class Grid:
    """``rows`` are (number, cells). Text is trimmed, and an empty cell is ``""``.

    ``dialect`` is a CSV file's delimiter, or else "sheet" or "frame". Grids of one dialect were probably saved alike.
    ``merged`` gives the value of each (row number, position) that a merged cell covers, after its first. ``remarks``
    are to be noted if the grid is used. ``figure`` is the column that a wide table's figures are said to be.
    """

    origin: str
    rows: Cells
    dialect: str
    merged: Mapping[tuple[int, int], Any] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()
    figure: str = ""


def as_text(cell: Any) -> str:
    """A name, even if the spreadsheet stored it as a number."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def check_rows(origin: str, count: int) -> None:
    if count > limits.ROWS:
        advice = "write * for what rows share, leave out rows of zeros, or use fewer scenarios"
        raise InputError(f"{origin}: has {count:,} rows, and the limit is {limits.ROWS:,}; {advice}")


def frame_grid(name: str, frame: Any) -> Grid:
    """A DataFrame's cells. Its first row is row 2, as if saved under a header; a named index counts as columns."""
    import pandas as pd

    try:
        frame = frame if isinstance(frame, pd.DataFrame) else pd.DataFrame(frame)
    except (ValueError, TypeError) as error:
        raise InputError(f"table {name}: is no table ({error}); give a DataFrame, or a list of dicts") from None
    check_rows(f"table {name}", len(frame))
    if any(frame.index.names) or (name == "distances" and not pd.api.types.is_integer_dtype(frame.index)):
        frame = frame.reset_index(allow_duplicates=True)
    pieces = (frame.iloc[start : start + ROWS_AT_ONCE] for start in range(0, len(frame), ROWS_AT_ONCE))
    body = (row for piece in pieces for row in piece.astype(object).where(piece.notna(), None).to_numpy().tolist())
    return Grid(f"table {name}", Cells.of(itertools.chain([list(frame.columns)], body)), "frame")
