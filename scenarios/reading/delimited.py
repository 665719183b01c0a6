"""CSV text, whatever its delimiter."""

import csv
import io
import re
from collections.abc import Collection, Iterator

from ..tables.problems import Problems, place
from ..tables.schema import squeeze
from .cells import Cells
from .grid import Grid, check_rows

_DELIMITERS = ",;\t|"
_LINE_END = re.compile(r"\r\n?|\n")
_LETTERS_AT_ONCE = 1_000_000


def text_grid(origin: str, text: str, headers: Collection[str], problems: Problems) -> Grid | None:
    """Split ``text`` by the delimiter that brings out most of the table's ``headers`` (squeezed)."""
    text = text.lstrip("\ufeff")
    if "\0" in text:
        problems.error(origin, "is not a text file; save it as CSV")
        return None
    check_rows(origin, max(text.count("\n"), text.count("\r")) - 1)
    declared = re.match(r'"?sep=([^"\r\n ])"?[\r\n]', text)
    lines = text[:200_000].splitlines()[:40]
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda mark: _fit(lines, mark, headers))
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    last = 0

    def rows() -> Iterator[list[str]]:
        nonlocal last
        for last, cells in enumerate(reader, 1):
            yield cells if last > bool(declared) else []

    try:
        grid = Grid(origin, Cells.of(rows(), only_text=True), delimiter)
    except csv.Error as error:
        problems.error(place(origin, last + 1), f"cannot be read ({error}); look for a quote that is not closed")
        return None
    if reader.line_num > last and text.count('"') % 2:
        problems.error(place(origin, last), "has a quote that is never closed; close it or remove it")
        return None
    return grid


def _lines(text: str) -> Iterator[str]:
    """With their ends. A piece of the text at a time, as StringIO takes four bytes for a letter."""
    start = 0
    while start < len(text):
        end = _LINE_END.search(text, start + _LETTERS_AT_ONCE)
        stop = end.end() if end else len(text)
        yield from io.StringIO(text[start:stop], newline="")
        start = stop


def _fit(lines: list[str], delimiter: str, headers: Collection[str]) -> tuple[int, int]:
    """The most headers in one line, and how many cells that line has."""
    split = [line.split(delimiter) for line in lines]
    return max(((sum(squeeze(cell) in headers for cell in cells), len(cells)) for cells in split), default=(0, 0))
