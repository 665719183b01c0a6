"""What every result can do: print itself, give JSON, and write its tables."""

from __future__ import annotations

import io
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ...scenarios.reading.sources import user_path
from ...scenarios.saving import write_csv, write_xlsx
from ...scenarios.tables.problems import InputError
from .spelling import spell_on, spelled

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Sheet(NamedTuple):
    """A table for people, all text. Its first ``labels`` columns are set left and the others right."""

    title: str
    header: list[str]
    rows: list[list[str]]
    labels: int = 1


class Section(NamedTuple):
    """A part of a page: a figure, with the tables behind it. ``name`` is unique on the page."""

    name: str
    heading: str
    caption: str
    figure: Figure
    sheets: list[Sheet]


Block = Sheet | str


class Printable:
    """A result. Subclasses give ``blocks``, ``to_dict`` and ``tables``."""

    def blocks(self) -> list[Block]:
        """The tables and paragraphs that people see."""
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        raise NotImplementedError

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result as tidy DataFrames, by name."""
        raise NotImplementedError

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write ``tables()``: all to an .xlsx workbook, the first to a .csv file, or each to a CSV file in a folder."""
        ends_as_folder, path = str(path).endswith(("/", os.sep)), user_path(path)
        is_folder = ends_as_folder or not path.suffix or path.is_dir()
        if not is_folder:
            check_export(path)
        sheets = {
            name: [list(frame.columns), *frame.astype(object).to_numpy().tolist()]
            for name, frame in self.tables().items()
        }
        (path if is_folder else path.parent).mkdir(parents=True, exist_ok=True)
        if is_folder:
            for name, rows in sheets.items():
                write_csv(path / f"{name}.csv", rows, "utf-8-sig")
        elif path.suffix.lower() == ".xlsx":
            write_xlsx(path, sheets)
        else:
            write_csv(path, next(iter(sheets.values())), "utf-8-sig")

    def __rich_console__(self, console: Any, options: Any) -> Any:
        from rich import box
        from rich.table import Table
        from rich.text import Text

        parts: list[Any] = []
        for block in (_spelled(each, options.encoding) for each in self.blocks()):
            if isinstance(block, str):
                parts += [Text(block), Text()]
                continue
            table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
            for at, (name, width) in enumerate(zip(block.header, _widths(block, options.max_width), strict=True)):
                side: Any = "left" if at < block.labels else "right"
                table.add_column(Text(name), justify=side, overflow="fold", max_width=width)
            for row in block.rows:
                table.add_row(*map(Text, row))
            parts += [Text(block.title, style="bold"), table, Text()]
        return parts[:-1]

    def __repr__(self) -> str:
        from rich.console import Console

        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        buffer = io.TextIOWrapper(io.BytesIO(), encoding)  # as print will send it, so that columns stay in line
        spell_on(buffer)
        Console(file=buffer, width=100, color_system=None, force_jupyter=False).print(self)
        buffer.seek(0)
        return "\n".join(line.rstrip() for line in buffer.read().splitlines())


def _spelled(block: Block, encoding: str) -> Block:
    if isinstance(block, str):
        return spelled(block, encoding)
    header, *rows = ([spelled(cell, encoding) for cell in row] for row in (block.header, *block.rows))
    return Sheet(spelled(block.title, encoding), header, rows, block.labels)


def _widths(sheet: Sheet, room: int) -> list[int]:
    """Narrow the columns that have most to give, so that lines break between words for as long as they can."""
    from rich.cells import cell_len

    columns = list(zip(sheet.header, *sheet.rows, strict=True))
    widths = [max((cell_len(line) for cell in column for line in cell.splitlines()), default=1) for column in columns]
    least = [max((cell_len(word) for cell in column for word in cell.split()), default=1) for column in columns]
    while sum(widths) + 2 * (len(widths) - 1) > room and widths != least:
        widths[max(range(len(widths)), key=lambda at: widths[at] - least[at])] -= 1
    return widths


def check_export(path: Path) -> None:
    if path.suffix.lower() not in ("", ".csv", ".xlsx") and not path.is_dir():
        raise InputError(f"{path}: tables are written as .xlsx, as .csv, or to a folder; change the ending")
