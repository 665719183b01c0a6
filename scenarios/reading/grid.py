"""Cells as they stand in a file, a sheet or a DataFrame."""

import unicodedata
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Grid:
    """``rows`` are (number, cells). Text is trimmed, and an empty cell is ``""``.

    ``dialect`` is a CSV file's delimiter, or else "sheet" or "frame". Grids of one dialect were probably saved alike.
    """

    origin: str
    rows: list[tuple[int, list[Any]]]
    dialect: str


_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\x1a"))


def tidy(cell: Any) -> Any:
    """A cell without stray spacing, and with accents composed one way."""
    if not isinstance(cell, str):
        return "" if cell is None else cell
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
    return " ".join(cell.split())


def grid_of(origin: str, rows: Any, dialect: str) -> Grid:
    """A grid of the (number, cells) pairs that are not empty."""
    tidied = ((number, [tidy(cell) for cell in cells]) for number, cells in rows)
    return Grid(origin, [row for row in tidied if any(cell != "" for cell in row[1])], dialect)


def frame_grid(name: str, frame: Any) -> Grid:
    """A DataFrame's cells. Its first row is row 2, as if saved under a header; a named index counts as columns."""
    import pandas as pd

    frame = frame if isinstance(frame, pd.DataFrame) else pd.DataFrame(frame)
    if any(frame.index.names) or (name == "distances" and not pd.api.types.is_integer_dtype(frame.index)):
        frame = frame.reset_index()
    body = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return grid_of(f"table {name}", enumerate([list(frame.columns), *body], 1), "frame")
