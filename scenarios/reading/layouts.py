"""From a grid of cells to a table: find the header, match the columns, and read each cell."""

import functools
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..tables.keys import is_total
from ..tables.problems import Problems, place
from ..tables.schema import ALL, DATE, NUMERIC, Column, Row, Table, squeeze
from .context import Context
from .grid import NO_VALUE, Grid, as_text, check_rows
from .headers import report_unknown
from .numerals import is_figure, is_share_of_a_day, marks_shown, read_number
from .wide import Found, Part, remark_in, wide_parts

_HXL = re.compile(r"#[a-z]\w*( ?\+\w+)*", re.IGNORECASE)
REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "source", "description", "explanation"}
_FLAGS = dict.fromkeys(("yes", "y", "true", "1", "是"), True) | dict.fromkeys(("no", "n", "false", "0", "否"), False)
_HEADER_WITHIN_ROWS, _SAMPLED_ROWS = 40, 100
_NO_CONTEXT = Context()

Body = list[tuple[int, list[Any]]]


def spellings(columns: tuple[Column, ...]) -> dict[str, tuple[Column, float]]:
    """Every accepted header, squeezed, with its column and the factor for its unit."""
    own = {squeeze(name): (c, factor) for c in columns for name, factor in {c.name: 1.0, **c.spellings}.items()}
    return own | {alias: (column, factor) for column in columns for alias, factor in column.aliases.items() if alias}


@dataclass(frozen=True)
class Layout:
    """Where a grid's columns are (position: column, unit factor), its header, and the rows below it.

    A wide table has ``parts`` too, each of which makes a row of the long form.
    """

    grid: Grid
    columns: Found
    header: list[Any]
    body: Body
    faulty: bool = False
    parts: Sequence[Part] = ()

    @property
    def every_column(self) -> Found:
        return self.columns | {at: pair for part in self.parts for at, pair in part.columns.items()}

    def marks(self) -> set[str]:
        numeric = [position for position, (column, _) in self.every_column.items() if column.kind in NUMERIC]
        return marks_shown(cells[at] for _, cells in self.body for at in numeric if at < len(cells))


def header_hits(grid: Grid, columns: tuple[Column, ...]) -> list[int]:
    """How many columns each row near the top names."""
    known = spellings(columns)
    return [sum(squeeze(str(cell)) in known for cell in cells) for _, cells in grid.rows[:_HEADER_WITHIN_ROWS]]


def find_layout(grid: Grid, columns: tuple[Column, ...], problems: Problems, context: Context = _NO_CONTEXT) -> Layout:
    """The header is the row near the top that names most columns. Titles above it and tag rows are passed over."""
    known, hits, errors = spellings(columns), header_hits(grid, columns), len(problems.errors)
    if not any(hits):
        return _without_header(grid, columns, context, problems)
    top = hits.index(max(hits))
    if max(hits) == 1 and hits[top + 1 : top + 2] == [1] and len(grid.rows) > top + 2:
        title, below = grid.rows[top][1], grid.rows[top + 1][1]
        is_alone = len(title) - title.count("") == 1 < len(below) - below.count("")
        top += _same_header(title, below) or is_alone  # the title "Site" over a header with "site"
    number, header = grid.rows[top]
    found, unknown = _match_header(grid.origin, number, header, known, problems)
    for at, text in list(unknown.items()):
        if remark := remark_in(text, known, context):
            problems.note(place(grid.origin, number, unknown.pop(at)), remark.about)
    body = data_rows(grid, top, context, problems)
    # A site may be called Source, and a column with no header may lie under a merged one.
    named = {at: text for at, text in enumerate(map(as_text, header)) if at not in found and context.is_name(text)}
    texts = dict(sorted((unknown | {at: text for at, text in named.items() if squeeze(text) in REMARKS}).items()))
    filled = _filled_with_figures(body, [at for at in range(len(header)) if at not in found])
    parts, spread = wide_parts(grid, number, texts, filled, found, known, context, problems)
    for at in (at for at in sorted(filled) if parts and header[at] == "" and at > min(spread)):
        cause = f"is a wide table, and the figures in its column {at + 1} have no header"
        problems.error(place(grid.origin, number), f"{cause}; write one, or call the column note")
    if parts or not spread:
        in_parts = {name for part in parts for name in (*part.keys, *(c.name for c, _ in part.columns.values()))}
        given = [column for column, _ in found.values()] + [column for column in columns if column.name in in_parts]
        others = {at: text for at, text in unknown.items() if at not in spread}
        report_unknown(grid.origin, number, others, given, columns, body, context, problems)
    return Layout(grid, found, header, body if parts or not spread else [], len(problems.errors) > errors, parts)


def _filled_with_figures(body: Body, positions: Sequence[int]) -> set[int]:
    """Those of these columns whose first cells are figures."""
    samples = {at: [c[at] for _, c in body[:_SAMPLED_ROWS] if at < len(c) and c[at] != ""] for at in positions}
    return {at for at, cells in samples.items() if cells and all(map(is_figure, cells))}


def _without_header(grid: Grid, columns: tuple[Column, ...], context: Context, problems: Problems) -> Layout:
    """Its headers may all be the user's own, so aliases are sought for the fullest row near the top."""
    first = ", ".join(map(str, grid.rows[0][1][:6])) if grid.rows else ""
    wanted = ", ".join(column.name for column in columns if column.required) or ", ".join(c.name for c in columns[:6])
    cause = f"has no header that names a column (its first row is '{first}')" if grid.rows else "is empty"
    problems.error(grid.origin, f"{cause}; it needs a header with {wanted}")
    if widths := [len(cells) - cells.count("") for _, cells in grid.rows[:_HEADER_WITHIN_ROWS]]:
        top, trial = widths.index(max(widths)), Problems(problems.format)
        _, unknown = _match_header(grid.origin, *grid.rows[top], {}, trial)
        report_unknown(grid.origin, 0, unknown, [], columns, grid.rows[top + 1 :], context, trial)
        problems.aliases |= trial.aliases
    return Layout(grid, {}, [], [], faulty=True)


def _match_header(
    origin: str, number: int, header: list[Any], known: Mapping[str, tuple[Column, float]], problems: Problems
) -> tuple[Found, dict[int, str]]:
    """The columns that the header names, and its other cells that are no remarks."""
    matches = {at: known[name] for at, cell in enumerate(header) if (name := squeeze(str(cell))) in known}
    has_period = any(column.name == "period" for column, _ in matches.values())
    found: Found = {}
    unknown = {}
    for at, text in enumerate(map(as_text, header)):
        if text in NO_VALUE:
            problems.error(place(origin, number), f"in the header, {NO_VALUE[text]}")
        elif at not in matches or (has_period and matches[at][0].name == DATE.name):
            if squeeze(text) and squeeze(text) not in REMARKS:
                unknown[at] = text
        elif matches[at][0].kind == "remark":
            if matches[at][0].about:
                problems.note(place(origin, number, text), matches[at][0].about)
        else:
            if any(matches[at][0] is column for column, _ in found.values()):
                problems.error(place(origin, number, text), f"{matches[at][0].name} is given twice; remove one")
            found[at] = matches[at]
    return found, unknown


def _same_header(first: list[Any], second: list[Any]) -> bool:
    return [squeeze(str(cell)) for cell in first if cell != ""] == [squeeze(str(cell)) for cell in second if cell != ""]


def first_cell(cells: list[Any]) -> Any:
    return cells[0] if cells[0] != "" else next(cell for cell in cells if cell != "")


def data_rows(grid: Grid, top: int, context: Context, problems: Problems) -> Body:
    """The rows below the header, without HXL tags, comments and the header again. A known name starts no comment."""
    header, rows, body = grid.rows[top][1], grid.rows[top + 1 :], []
    for row in rows:
        number, cells = row
        first = first_cell(cells)
        if isinstance(first, str) and first.startswith("#") and not context.is_name(first):
            if cells == rows[0][1] and all(cell == "" or _HXL.fullmatch(str(cell)) for cell in cells):
                continue
            if first.startswith("# ") or all(cell == "" or _HXL.fullmatch(str(cell)) for cell in cells):
                if not first.startswith("# ") or any(map(is_figure, cells)):
                    advice = f"if {first} is a name, put an apostrophe before it"
                    problems.note(place(grid.origin, number), f"starts with #, so it is skipped as a comment; {advice}")
                continue
        if cells != header or len(header) == 1:
            body.append(row)
    return body


def decimal_marks(layouts: Mapping[str, Layout], setting: str | None) -> dict[str, str | None]:
    """Each table's decimal mark: as set, as its own numbers show, or as tables saved the same way show."""
    shown = {name: layout.marks() for name, layout in layouts.items()}
    marks: dict[str, str | None] = {}
    for name, layout in layouts.items():
        dialect = layout.grid.dialect
        alike = (shown[other] for other in layouts if layouts[other].grid.dialect == dialect)
        evidence = shown[name] or set().union(*alike)
        if not evidence and dialect in (",", "frame") and not _has_commas(layout):
            evidence = {"point"}
        marks[name] = setting or (next(iter(evidence)) if len(evidence) == 1 else None)
    return marks


def _has_commas(layout: Layout) -> bool:
    return any("," in text for text in {cell for _, cells in layout.body for cell in cells if isinstance(cell, str)})


def read_table(layout: Layout, mark: str | None, problems: Problems) -> Table:
    """Read every cell. A row whose name or key is faulty is dropped; a faulty value is left out of its row."""
    origin, errors, every = layout.grid.origin, len(problems.errors), layout.every_column
    check_rows(origin, len(layout.body) * len(layout.parts))
    readers = {at: _reader(column, factor, mark) for at, (column, factor) in every.items()}
    forms = [
        (part, [(at, column.name, readers[at]) for at, (column, _) in (layout.columns | part.columns).items()])
        for part in layout.parts or [Part({}, {})]
    ]
    figures = list(dict.fromkeys(column.name for column, _ in every.values() if column.kind in NUMERIC))
    keyed = bool(layout.parts) or any(column.kind == "key" for column, _ in every.values())
    rows = []
    for number, cells in _whole_rows(layout, problems):
        for part, columns in forms:
            if part.columns and all(cells[at] == "" for at in part.columns):
                continue
            row, sound, usable = dict[str, Any](part.keys), True, True
            for at, name, read in columns:
                try:
                    if (value := read(cells[at])) is not None:
                        row[name] = value
                except ValueError as error:
                    problems.error(place(origin, number, as_text(layout.header[at])), str(error))
                    sound, usable = False, usable and every[at][0].kind not in ("name", "key")
            if keyed and sound and not part.columns and (empty := [name for name in figures if name not in row]):
                _report_empty(place(origin, number, empty[0]), row, empty, figures, problems)
            if usable:
                rows.append(Row(number, row))
    if not layout.body and not layout.faulty:
        problems.note(origin, "has no rows")
    _report_merged(layout, problems)
    in_headers = (key for part in layout.parts for key in part.keys)
    names = tuple(dict.fromkeys([*in_headers, *(column.name for column, _ in every.values())]))
    for column in (column for column, _ in layout.columns.values() if column.is_hours):
        _note_days_for_hours(origin, rows, column.name, problems)
    return Table(origin, names, tuple(rows), layout.faulty or len(problems.errors) > errors)


def _whole_rows(layout: Layout, problems: Problems) -> Iterator[tuple[int, list[Any]]]:
    """The rows that have something to read, as long as the header. Overlong rows and totals are reported."""
    origin, header, positions = layout.grid.origin, layout.header, list(layout.every_column)
    width = max((at + 1 for at, cell in enumerate(header) if cell != ""), default=0)
    keys = [at for at, (column, _) in layout.columns.items() if column.kind in ("key", "name")]
    for number, cells in layout.body:
        if len(cells) < len(header):
            cells = cells + [""] * (len(header) - len(cells))
        has_gaps = "" in cells
        if has_gaps and all(cells[at] == "" for at in positions):
            continue
        if len(cells) > len(header) and any(cell != "" for cell in cells[width:]):
            advice = "put quotes round a name or number that holds the delimiter"
            problems.error(place(origin, number), f"has {len(cells)} cells under {width} headers; {advice}")
        elif has_gaps and any(cells[at] == "" for at in keys) and is_total(str(first_cell(cells))):
            problems.error(place(origin, number), f"{first_cell(cells)} looks like a row of totals; remove it")
        else:
            yield number, cells


def _report_empty(where: str, row: dict[str, Any], empty: list[str], figures: list[str], problems: Problems) -> None:
    if empty == figures:
        problems.error(where, "a number is missing; fill it in or remove the row")
    elif len(figures) <= 3 and not any(map(row.get, figures)) and not {"availability", "km"} & {*figures}:
        problems.note(where, "is empty and counts as 0, like the rest of its row")


def _report_merged(layout: Layout, problems: Problems) -> None:
    """A merged quantity may be each row's or their sum. Other figures, such as a speed, can only be each row's."""
    every, numbers = layout.every_column, {number for number, _ in layout.body} if layout.grid.merged else set()
    for (number, at), value in layout.grid.merged.items():
        if number in numbers and at in every and every[at][0].kind in NUMERIC and is_figure(value) and value != 0:
            where, what = place(layout.grid.origin, number, as_text(layout.header[at])), as_text(value)
            if every[at][0].is_quantity:
                problems.error(where, f"is merged with another cell, so {what} may be shared or each one's; unmerge it")
            else:
                problems.note(where, f"is merged with another cell, so it is read as {what} too")


def _note_days_for_hours(origin: str, rows: list[Row], column: str, problems: Problems) -> None:
    for number, cells in rows:
        if column in cells and is_share_of_a_day(hours := cells[column]):
            doubt = f"if it was a time cell, which counts days, write {hours * 24:.4g}"
            problems.note(place(origin, number, column), f"is read as {hours:.4g} hours; {doubt}")
            return


def _reader(column: Column, factor: float, mark: str | None) -> Callable[[Any], Any]:
    """Reads a column's cells, and each text only once."""
    read = functools.partial(_read_cell, column=column, factor=factor, mark=mark)
    read_text = functools.cache(read)
    return lambda cell: read_text(cell) if type(cell) is str else read(cell)


def _read_cell(cell: Any, column: Column, factor: float, mark: str | None) -> Any:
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
