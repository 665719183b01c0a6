"""Numbers as people type them: decimal commas, thousands separators, percentages."""

import math
import numbers
import re
import sys
import unicodedata
from collections.abc import Iterable
from typing import Any

from ..tables.schema import Column
from ..tables.times import as_hours
from .grid import NO_VALUE

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_GROUPED = {
    "point": re.compile(
        r"[+-]?([1-9]\d{0,2}((,\d{3})+|(,\d\d)+,\d{3}|( \d{3})+|('\d{3})+)|\d*)(\.\d*)?([eE][+-]?\d+)?"
    ),
    "comma": re.compile(r"[+-]?([1-9]\d{0,2}((\.\d{3})+|( \d{3})+|('\d{3})+)|\d*)(,\d*)?([eE][+-]?\d+)?"),
}


def _bare(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")
    return text.removeprefix("'").removesuffix("%").strip()


def _reading(text: str, mark: str) -> float | None:
    if not _GROUPED[mark].fullmatch(text):
        return None
    text = re.sub("[ ',]", "", text) if mark == "point" else re.sub("[ '.]", "", text).replace(",", ".")
    return float(text) if _PLAIN.fullmatch(text) else None


def marks_shown(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    marks = set()
    for text in {_bare(cell) for cell in {c for c in cells if isinstance(c, str)} if "," in cell or "." in cell}:
        possible = [mark for mark in _GROUPED if _reading(text, mark) is not None]
        if len(possible) == 1:
            marks.add(possible[0])
    return marks


def read_number(cell: Any, column: Column, factor: float, mark: str | None) -> float | int:
    """The cell's value in the column's unit. ``mark`` settles ``1,200``. A ValueError gives the cause and the fix."""
    if column.is_hours and (hours := as_hours(cell)) is not None:
        value, factor = hours, 1.0
    elif isinstance(cell, str):
        value = float(cell) if cell.isascii() and cell.isdigit() else _from_text(cell, column, mark)
    elif isinstance(cell, numbers.Real) and not isinstance(cell, bool):
        value = math.inf if isinstance(cell, int) and abs(cell) > sys.float_info.max else float(cell)
    else:
        advice = "if the spreadsheet made a date or a time of it, format the cell as a number and type it again"
        raise ValueError(f"{cell} is not a number; {advice}")
    value = value if factor == 1 else float(f"{value * factor:.15g}")
    if not math.isfinite(value) or value > column.most:
        raise ValueError(f"{cell} is too large; the most is {column.most / factor:,.0f}")
    if value < column.least or (column.positive and value == 0):
        kind = "negative" if column.least == 0 and value else "too small"
        raise ValueError(f"{cell} is {kind}; write a number {'above' if column.positive else 'from'} {column.least:g}")
    if column.kind == "share" and value > 1:
        raise ValueError(f"{cell} is above 1; write a share such as 0.4 or 40%")
    if column.kind == "whole":
        if abs(value - round(value)) > 1e-9:
            raise ValueError(f"{cell} is not a whole number; round it, or count in smaller units")
        return round(value)
    return value


def is_figure(cell: Any) -> bool:
    """Whether a cell holds a number, under either decimal mark."""
    if isinstance(cell, str):
        return any(_reading(_bare(cell), mark) is not None for mark in _GROUPED)
    return isinstance(cell, numbers.Real)


def is_share_of_a_day(hours: float) -> bool:
    """Whether this looks like a time cell that was formatted as a number: whole minutes if it is days, but not else."""

    def is_whole(number: float) -> bool:
        return abs(number - round(number)) < 1e-6

    return hours < 1 and is_whole(hours * 24 * 60) and not is_whole(hours * 60) and round(hours, 3) != hours


def _from_text(cell: str, column: Column, mark: str | None) -> float:
    text, percent = _bare(cell), cell.endswith(("%", "％"))
    readings = {each: value for each in _GROUPED if (value := _reading(text, each)) is not None}
    if not readings and cell in NO_VALUE:
        raise ValueError(NO_VALUE[cell])
    if not readings:
        raise ValueError(f"'{cell}' is not a number; write digits only, such as 1200 or 0.5")
    if percent and column.kind != "share":
        raise ValueError(f"'{cell}' is a percentage; write a plain number")
    values = sorted(set(readings.values()))
    if len(values) > 1 and mark:
        values = [readings[mark]]
    elif len(values) > 1 and (column.kind == "share" or values[1] > column.most):
        values = values[:1]
    elif len(values) > 1:
        raise ValueError(
            f"'{cell}' may mean {values[1]:g} or {values[0]:g}; write it without a thousands separator or with "
            'another number of decimals, or set decimal = "point" or "comma"'
        )
    return float(f"{values[0] / 100:.15g}") if percent else values[0]
