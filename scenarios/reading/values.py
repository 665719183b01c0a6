"""From a layout to a table: each column's cells are read and checked, and each distinct one only once."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..tables.arrays import Flags
from ..tables.columns import Coded, Rows
from ..tables.keys import is_total
from ..tables.problems import MOST_OF_A_KIND, Problems, place
from ..tables.schema import ALL, NUMERIC, Column, Table
from .cells import EMPTY
from .grid import NO_VALUE, as_text, check_rows
from .layouts import Layout
from .numerals import is_figure, is_share_of_a_day, read_number
from .wide import Part

_FLAGS = dict.fromkeys(("yes", "y", "true", "1", "是"), True) | dict.fromkeys(("no", "n", "false", "0", "否"), False)
_MOST_NOTED = 20

Fault = tuple[int, str | None, str]
"""A row's number, a header, and the message."""


class _Read(NamedTuple):
    """A column's ``cells``, with None where they are empty or ``faulty``."""

    cells: Coded
    faulty: Flags
    faults: list[Fault]


def read_table(layout: Layout, mark: str | None, problems: Problems) -> Table:
    """Read every cell. A row whose name or key is faulty is dropped; a faulty value is left out of its row."""
    origin, errors, every = layout.grid.origin, len(problems.errors), layout.every_column
    check_rows(origin, len(layout.body) * len(layout.parts))
    if not layout.body and not layout.faulty:
        problems.note(origin, "has no rows")
    whole, faults = _whole_rows(layout)
    read = {at: _read_column(whole, at, mark) for at in every}
    sound, usable = np.ones((2, len(whole.body)), dtype=bool)
    for at, (column, _) in layout.columns.items():
        sound &= ~read[at].faulty
        usable &= ~read[at].faulty | (column.kind not in ("name", "key"))
    rows = Rows(whole.body.numbers, {column.name: read[at].cells for at, (column, _) in layout.columns.items()})
    if not layout.parts and any(column.kind == "key" for column, _ in every.values()):
        figures = list(dict.fromkeys(column.name for column, _ in every.values() if column.kind in NUMERIC))
        faults += _empty_figures(origin, rows, sound, figures, problems)
    faults += [fault for each in read.values() for fault in each.faults]
    _report(origin, faults, problems)
    _report_merged(layout, problems)
    if layout.parts:
        rows = _long_form(whole, rows, usable, read)
    elif not usable.all():
        rows = rows.chosen(usable)
    for column in (column for column, _ in layout.columns.values() if column.is_hours):
        _note_days_for_hours(origin, rows, column.name, problems)
    in_headers = (key for part in layout.parts for key in part.keys)
    names = tuple(dict.fromkeys([*in_headers, *(column.name for column, _ in every.values())]))
    return Table(origin, names, rows, layout.faulty or len(problems.errors) > errors)


def _report(origin: str, faults: list[Fault], problems: Problems) -> None:
    faults = sorted(faults, key=lambda fault: fault[0])
    for number, header, message in faults[:MOST_OF_A_KIND]:
        problems.error(place(origin, number, header), message)
    if len(faults) >= MOST_OF_A_KIND:
        problems.error(origin, f"only its first {MOST_OF_A_KIND:,} faults are listed")


def _some(flags: Flags) -> list[int]:
    return list(np.flatnonzero(flags)[:MOST_OF_A_KIND].tolist())


def _whole_rows(layout: Layout) -> tuple[Layout, list[Fault]]:
    """With only the rows that have something to read. Overlong rows and totals are faults."""
    body, header = layout.body, layout.header
    has_cells, lacks_key = np.zeros((2, len(body)), dtype=bool)
    for at in _figures_in_parts(layout) or layout.columns:
        has_cells |= body.codes_at(at) != EMPTY
    is_silent = ~has_cells
    for at, (column, _) in layout.columns.items():
        is_empty = body.codes_at(at) == EMPTY
        has_cells |= ~is_empty
        lacks_key |= is_empty & (column.kind in ("key", "name"))
    width = max((at + 1 for at, cell in enumerate(header) if cell != ""), default=0)
    overlong = has_cells & (body.lengths > len(header)) & (body.rights > width)
    totals = has_cells & ~overlong & lacks_key
    firsts = body.chosen(totals).first_cells
    totals[totals] = firsts.where(lambda first: is_total(str(first)))
    advice = "put quotes round a name or number that holds the delimiter"
    faults: list[Fault] = [
        (body[at][0], None, f"has {body.lengths[at]} cells under {width} headers; {advice}") for at in _some(overlong)
    ]
    for number, cells in map(body.__getitem__, _some(totals)):
        faults.append((number, None, f"{next(c for c in cells if c != '')} looks like a row of totals; remove it"))
    return replace(layout, body=body.without(is_silent | overlong | totals)), faults


def _figures_in_parts(layout: Layout) -> list[int]:
    return [at for part in layout.parts for at in part.columns]


def _read_column(layout: Layout, at: int, mark: str | None) -> _Read:
    """In a wide table, a part whose cells are all empty makes no row, so nothing is missing there."""
    part = next((part for part in layout.parts if at in part.columns), None)
    (column, factor), given = (part.columns if part else layout.columns)[at], layout.body.column(at)
    values, messages = list[Any](), dict[int, str]()
    for code, cell in enumerate(given.values):
        try:
            values.append(read_cell(cell, column, factor, mark))
        except ValueError as error:
            values.append(None)
            messages[code] = str(error)
    faulty = np.isin(given.codes, list(messages))
    if part:
        faulty &= _makes_row(layout, part)
    header, numbers = as_text(layout.header[at]), layout.body.numbers
    faults: list[Fault] = [(int(numbers[row]), header, messages[given.codes[row]]) for row in _some(faulty)]
    return _Read(Coded(given.codes, values), faulty, faults)


def _makes_row(layout: Layout, part: Part) -> Flags:
    return np.asarray(np.any([layout.body.codes_at(at) != EMPTY for at in part.columns], axis=0))


def _long_form(layout: Layout, keys: Rows, usable: Flags, read: Mapping[int, _Read]) -> Rows:
    """A row for each part of each ``usable`` row that has a figure there."""
    parts = layout.parts
    made = np.column_stack([_makes_row(layout, part) & usable for part in parts])
    row, of_part = np.nonzero(made)
    (key,) = {key for part in parts for key in part.keys}
    long = keys.chosen(row)
    columns = {key: Coded(of_part.astype(np.int32), [part.keys[key] for part in parts]), **long.columns}
    for name in dict.fromkeys(column.name for part in parts for column, _ in part.columns.values()):
        codes, values = np.zeros(made.shape, dtype=np.int32), list[Any]([None])
        for index, part in enumerate(parts):
            for cells in (read[at].cells for at, (column, _) in part.columns.items() if column.name == name):
                codes[:, index] = cells.codes + len(values)
                values += cells.values
        columns[name] = Coded(codes[made], values)
    return Rows(long.numbers, columns)


def _empty_figures(origin: str, rows: Rows, sound: Flags, figures: list[str], problems: Problems) -> list[Fault]:
    """A row with no figure is a fault. One with nothing but zeros and gaps is noted."""
    if not figures:
        return []
    empty = np.array([rows.column(name).where(lambda value: value is None) for name in figures])
    if len(figures) <= 3 and not {"availability", "km"} & {*figures}:
        has_more_than_0 = np.any([rows.column(name).where(bool) for name in figures], axis=0)
        doubtful = np.flatnonzero(sound & empty.any(axis=0) & ~empty.all(axis=0) & ~has_more_than_0)
        for at in doubtful[:_MOST_NOTED]:
            where = place(origin, rows[at].number, figures[empty[:, at].argmax()])
            problems.note(where, "is empty and counts as 0, like the rest of its row")
        if len(doubtful) > _MOST_NOTED:
            problems.note(origin, f"{len(doubtful) - _MOST_NOTED:,} more rows have an empty cell that counts as 0")
    message = "a number is missing; fill it in or remove the row"
    return [(rows[at].number, figures[0], message) for at in _some(sound & empty.all(axis=0))]


def _report_merged(layout: Layout, problems: Problems) -> None:
    """A merged quantity may be each row's or their sum. Other figures, such as a speed, can only be each row's."""
    every, numbers = layout.every_column, set(layout.body.numbers.tolist() if layout.grid.merged else ())
    for (number, at), value in layout.grid.merged.items():
        if number in numbers and at in every and every[at][0].kind in NUMERIC and is_figure(value) and value != 0:
            where, what = place(layout.grid.origin, number, as_text(layout.header[at])), as_text(value)
            if every[at][0].is_quantity:
                problems.error(where, f"is merged with another cell, so {what} may be shared or each one's; unmerge it")
            else:
                problems.note(where, f"is merged with another cell, so it is read as {what} too")


def _note_days_for_hours(origin: str, rows: Rows, column: str, problems: Problems) -> None:
    for number, cells in rows.chosen(rows.column(column, 0).where(is_share_of_a_day))[:1]:
        doubt = f"if it was a time cell, which counts days, write {cells[column] * 24:.4g}"
        problems.note(place(origin, number, column), f"is read as {cells[column]:.4g} hours; {doubt}")


def read_cell(cell: Any, column: Column, factor: float, mark: str | None) -> Any:
    if cell == "":
        if column.kind in ("name", "key"):
            fix = f"write a name, or {ALL} for all" if column.kind == "key" and not column.required else "write a name"
            raise ValueError(f"is empty; {fix}")
        if column.required:
            raise ValueError("a number is missing; fill it in")
        return None
    if column.kind in NUMERIC:
        return read_number(cell, column, factor, mark)
    text = as_text(cell)
    if text in NO_VALUE:
        raise ValueError(NO_VALUE[text])
    if column.kind == "flag":
        if text.casefold() not in _FLAGS:
            raise ValueError(f"'{text}' is unclear; write yes or no")
        return _FLAGS[text.casefold()]
    if column.choices and text.casefold() not in column.choices:
        raise ValueError(f"'{text}' is unknown; write {' or '.join(column.choices)}")
    if text == ALL and column.required:
        raise ValueError(f"{ALL} cannot stand here; write a name")
    if text.startswith(
        ("'=", "'+", "'-", "'@", "'#")
    ):  # how a name is kept from being taken for a formula or a comment
        return text[1:]
    return text.casefold() if column.kind == "text" else text
