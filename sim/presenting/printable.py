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
from . import columns
from .spelling import spell_on, spelled

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_BULLET = "- "


class Sheet(NamedTuple):
    """A table for people, all text. Its first ``labels`` columns are set left and the others right.

    One that ``may_be_cut`` has a column for each policy, and goes on below where a terminal is too narrow for them all.
    """

    title: str
    header: list[str]
    rows: list[list[str]]
    labels: int = 1
    may_be_cut: bool = False


class Section(NamedTuple):
    """A part of a page: a figure, with the tables behind it. ``name`` is unique on the page."""

    name: str
    heading: str
    caption: str
    figure: Figure
    sheets: list[Sheet]


class Finding(str):
    """A headline, and the lines that follow it."""

    @property
    def headline(self) -> str:
        return self.partition("\n")[0]


Block = Sheet | str


class Shown:
    """What people see, in a terminal or a notebook. Subclasses give ``blocks``."""

    def blocks(self) -> list[Block]:
        """The tables and paragraphs."""
        raise NotImplementedError

    def __rich_console__(self, console: Any, options: Any) -> Any:
        from rich.text import Text

        parts: list[Any] = []
        for block in (_spelled(each, options.encoding) for each in self.blocks()):
            if isinstance(block, Sheet):
                parts += _tables(block, options.max_width)
            elif isinstance(block, Finding):
                parts += [*_finding(block, console, options.max_width), Text()]
            else:
                parts += [Text(block), Text()]
        return parts[:-1]

    def __repr__(self) -> str:
        from rich.console import Console

        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        buffer = io.TextIOWrapper(io.BytesIO(), encoding)  # as print will send it, so that columns stay in line
        spell_on(buffer)
        Console(file=buffer, width=100, color_system=None, force_jupyter=False).print(self)
        buffer.seek(0)
        return "\n".join(line.rstrip() for line in buffer.read().splitlines())

    def _repr_html_(self) -> str:
        from .markup import filled, template

        return filled(template(__package__, "notebook.html"), shown=self.blocks())


class Listing(Shown):
    """Another view of a result."""

    def __init__(self, blocks: list[Block]) -> None:
        self._blocks = blocks

    def blocks(self) -> list[Block]:
        return self._blocks


class Printable(Shown):
    """A result. Subclasses give ``blocks``, ``to_dict`` and ``tables``."""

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


def _spelled(block: Block, encoding: str) -> Block:
    if isinstance(block, str):
        return type(block)(spelled(block, encoding))
    header, *rows = ([spelled(cell, encoding) for cell in row] for row in (block.header, *block.rows))
    return block._replace(title=spelled(block.title, encoding), header=header, rows=rows)


def _finding(finding: Finding, console: Any, room: int) -> list[Any]:
    from rich.text import Text

    first, *others = finding.split("\n")
    lines = [Text(first, style="bold")]
    for line in others:
        parts = Text(line).wrap(console, max(room - len(_BULLET), 1))
        lines += [Text((" " * len(_BULLET) if at else _BULLET) + part.plain.rstrip()) for at, part in enumerate(parts)]
    return lines


def _tables(sheet: Sheet, room: int) -> list[Any]:
    """The sheet in as few parts as fit the room, each with its title and an empty line."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    every, parts = list(zip(sheet.header, *sheet.rows, strict=True)), list[Any]()
    for group in columns.groups(every, sheet.labels if sheet.may_be_cut else len(every), room):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for at, width in zip(group, columns.widths([every[at] for at in group], room), strict=True):
            side: Any = "left" if at < sheet.labels else "right"
            table.add_column(Text(sheet.header[at]), justify=side, overflow="fold", max_width=width)
        for row in sheet.rows:
            table.add_row(*(Text(row[at]) for at in group))
        parts += [Text("The same, continued" if parts else sheet.title, style="bold"), table, Text()]
    return parts


_OF_A_GIS = ("json", ".gpkg", ".shp", ".kml", ".kmz")


def check_export(path: Path) -> None:
    if path.suffix.lower() not in ("", ".csv", ".xlsx") and not path.is_dir():
        others = " (.geojson is for check, plan and critical-roads)" * path.suffix.lower().endswith(_OF_A_GIS)
        raise InputError(f"{path}: tables are written as .xlsx, as .csv, or to a folder; change the ending" + others)
