"""From a grid of cells to a table: find the header, match the columns, and read each cell."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..tables.problems import Problems, nearest, place
from ..tables.schema import ALL, Column, Row, Table, squeeze
from .grid import Grid
from .numerals import marks_shown, read_number

_HXL = re.compile(r"#[a-z]\w*( ?\+\w+)*", re.IGNORECASE)
REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "source", "description", "explanation"}
_FLAGS = dict.fromkeys(("yes", "y", "true", "1", "是"), True) | dict.fromkeys(("no", "n", "false", "0", "否"), False)
_NUMERIC = ("number", "whole", "share")


def spellings(columns: tuple[Column, ...]) -> dict[str, tuple[Column, float]]:
    """Every accepted header, squeezed, with its column and the factor for its unit."""
    return {
        squeeze(name): (column, factor)
        for column in columns
        for name, factor in {column.name: 1.0, **column.spellings}.items()
    }


def as_text(cell: Any) -> str:
    """A name, even if the spreadsheet stored it as a number."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


@dataclass(frozen=True)
class Layout:
    """Where a grid's columns are (position: column, unit factor), how wide its header is, and the rows below it."""

    grid: Grid
    columns: dict[int, tuple[Column, float]]
    header: list[Any]
    body: list[tuple[int, list[Any]]]
    faulty: bool = False

    def marks(self) -> set[str]:
        numeric = [position for position, (column, _) in self.columns.items() if column.kind in _NUMERIC]
        return marks_shown(cells[at] for _, cells in self.body for at in numeric if at < len(cells))


def find_layout(grid: Grid, columns: tuple[Column, ...], problems: Problems) -> Layout:
    """The header is the row near the top that names most columns. Titles above it and tag rows are passed over."""
    known = spellings(columns)
    hits = [sum(squeeze(str(cell)) in known for cell in cells) for _, cells in grid.rows[:40]]
    if not any(hits):
        first = ", ".join(map(str, grid.rows[0][1][:6])) if grid.rows else ""
        wanted = ", ".join(column.name for column in columns if column.required) or ", ".join(
            c.name for c in columns[:6]
        )
        cause = f"has no header that names a column (its first row is '{first}')" if grid.rows else "is empty"
        problems.error(grid.origin, f"{cause}; it needs a header with {wanted}")
        return Layout(grid, {}, [], [], faulty=True)
    top = hits.index(max(hits))
    if max(hits) == 1 and hits[top + 1 : top + 2] == [1] and len(grid.rows) > top + 2:
        top += _same_header(grid.rows[top][1], grid.rows[top + 1][1])  # the title "Site" over the header "site"
    (number, header), errors = grid.rows[top], len(problems.errors)
    found: dict[int, tuple[Column, float]] = {}
    for position, cell in enumerate(header):
        if match := known.get(squeeze(str(cell))):
            if any(match[0] is column for column, _ in found.values()):
                problems.error(place(grid.origin, number, cell), f"{match[0].name} is given twice; remove one")
            found[position] = match
    missing = [column for column in columns if all(column is not other for other, _ in found.values())]
    for position, cell in enumerate(header):
        if position not in found and (name := squeeze(str(cell))) and name not in REMARKS:
            _report_unknown(place(grid.origin, number, str(cell)), name, missing, problems)
    for column in missing:
        if column.required:
            problems.error(place(grid.origin, number), f"the column {column.name} is missing; add it. {column.about}")
    numeric = [column for column in columns if column.kind in _NUMERIC]
    has_wildcards = any(column.kind == "key" and not column.required for column in columns)
    if has_wildcards and len(problems.errors) == errors and all(column in missing for column in numeric):
        problems.error(place(grid.origin, number), f"has no column of figures; add {numeric[0].name}")
    body = [row for row in grid.rows[top + 1 :] if not is_aside(row[1], header)]
    return Layout(grid, found, header, body, faulty=len(problems.errors) > errors)


def _same_header(first: list[Any], second: list[Any]) -> bool:
    return [squeeze(str(cell)) for cell in first if cell != ""] == [squeeze(str(cell)) for cell in second if cell != ""]


def _report_unknown(where: str, name: str, missing: list[Column], problems: Problems) -> None:
    """A near miss is an error, since the default that would stand in for the column changes results."""
    known = [column for column in missing if column.since <= problems.format or column.required]
    options = {squeeze(spelling): column for column in known for spelling in (column.name, *column.spellings)}
    guess = nearest(name, options, 0.8) or next(
        (o for o, c in options.items() if c.required and o.startswith(name)), None
    )
    if guess:
        problems.error(
            where, f"unknown column: did you mean {options[guess].name}? If it is only a remark, call it note"
        )
        missing.remove(options[guess])
    else:
        problems.note(where, "not a column of this table, so it is ignored")


def is_aside(cells: list[Any], header: list[Any]) -> bool:
    """A row of HXL tags, a comment, or the header again."""
    first = next(cell for cell in cells if cell != "")
    if not isinstance(first, str):
        return False
    if first.startswith("#"):
        return first.startswith("# ") or all(cell == "" or _HXL.fullmatch(str(cell)) for cell in cells)
    return cells == header and len(header) > 1


def decimal_marks(layouts: Mapping[str, Layout], setting: str | None) -> dict[str, str | None]:
    """Each table's decimal mark: as set, as its own numbers show, or as tables saved the same way show."""
    shown = {name: layout.marks() for name, layout in layouts.items()}
    marks: dict[str, str | None] = {}
    for name, layout in layouts.items():
        dialect = layout.grid.dialect
        alike = (shown[other] for other in layouts if layouts[other].grid.dialect == dialect)
        evidence = shown[name] or set().union(*alike)
        if not evidence and dialect in (",", "frame") and not any("," in str(c) for _, row in layout.body for c in row):
            evidence = {"point"}
        marks[name] = setting or (next(iter(evidence)) if len(evidence) == 1 else None)
    return marks


def read_table(layout: Layout, mark: str | None, problems: Problems) -> Table:
    """Read every cell. A row whose name or key is faulty is dropped; a faulty value is left out of its row."""
    origin, rows, errors = layout.grid.origin, [], len(problems.errors)
    width = max((at + 1 for at, cell in enumerate(layout.header) if cell != ""), default=0)
    values = [column.name for column, _ in layout.columns.values() if column.kind in _NUMERIC]
    keyed = any(column.kind == "key" for column, _ in layout.columns.values())
    for number, cells in layout.body:
        if all(at >= len(cells) or cells[at] == "" for at in layout.columns):
            continue
        if len(cells) > len(layout.header) and any(cell != "" for cell in cells[width:]):
            advice = "put quotes round a name or number that holds the delimiter"
            problems.error(place(origin, number), f"has {len(cells)} cells under {width} headers; {advice}")
            continue
        before, row, usable = len(problems.errors), {}, True
        for at, (column, factor) in layout.columns.items():
            try:
                value = _read_cell(cells[at] if at < len(cells) else "", column, factor, mark)
                if value is not None:
                    row[column.name] = value
            except ValueError as error:
                problems.error(place(origin, number, as_text(layout.header[at])), str(error))
                usable &= column.kind not in ("name", "key")
        if keyed and len(problems.errors) == before and (empty := [name for name in values if name not in row]):
            if empty == values:
                problems.error(place(origin, number, empty[0]), "a number is missing; fill it in or remove the row")
            elif (
                len(values) <= 3
                and not any(row.get(name) for name in values)
                and not {"availability", "km"} & {*values}
            ):
                problems.note(place(origin, number, empty[0]), "is empty and counts as 0, like the rest of its row")
        if usable:
            rows.append(Row(number, row))
    if not layout.body and not layout.faulty:
        problems.note(origin, "has no rows")
    names = tuple(column.name for column, _ in layout.columns.values())
    return Table(origin, names, tuple(rows), layout.faulty or len(problems.errors) > errors)


def _read_cell(cell: Any, column: Column, factor: float, mark: str | None) -> Any:
    if cell == "":
        if column.kind in ("name", "key"):
            fix = f"write a name, or {ALL} for all" if column.kind == "key" and not column.required else "write a name"
            raise ValueError(f"is empty; {fix}")
        if column.required:
            raise ValueError("a number is missing; fill it in")
        return None
    if column.kind in _NUMERIC:
        return read_number(cell, column, factor, mark)
    text = as_text(cell)
    if column.kind == "flag":
        if text.casefold() not in _FLAGS:
            raise ValueError(f"'{text}' is unclear; write yes or no")
        return _FLAGS[text.casefold()]
    if column.choices and text.casefold() not in column.choices:
        raise ValueError(f"'{text}' is unknown; write {' or '.join(column.choices)}")
    if text == ALL and column.required:
        raise ValueError(f"{ALL} cannot stand here; write a name")
    if text[:1] == "'" and text[1:2] in (
        "=",
        "+",
        "-",
        "@",
    ):  # how CSV files keep a name from being taken for a formula
        return text[1:]
    return text.casefold() if column.kind == "text" else text
