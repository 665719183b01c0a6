"""Where a table stands in a grid of cells: find the header, and match the columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..tables.problems import Problems, place
from ..tables.schema import DATE, NUMERIC, Column, squeeze
from .cells import Cells
from .context import Context
from .grid import NO_VALUE, Grid, as_text
from .headers import report_unknown
from .numerals import is_figure, marks_shown
from .wide import Found, Part, remark_in, wide_parts

_HXL = re.compile(r"#[a-z]\w*( ?\+\w+)*", re.IGNORECASE)
REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "source", "description", "explanation"}
_HEADER_WITHIN_ROWS, _SAMPLED_ROWS = 40, 100
_FENCE = "```"
"""It stands above and below a table that was copied from Markdown."""
_NO_CONTEXT = Context()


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
    body: Cells
    faulty: bool = False
    parts: Sequence[Part] = ()

    @property
    def every_column(self) -> Found:
        return self.columns | {at: pair for part in self.parts for at, pair in part.columns.items()}

    def marks(self) -> set[str]:
        numeric = [position for position, (column, _) in self.every_column.items() if column.kind in NUMERIC]
        return marks_shown(cell for at in numeric for cell in self.body.filled(at))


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
        keys = [at for at, (column, _) in found.items() if column.kind in ("key", "name") or column.name == DATE.name]
        report_unknown(grid.origin, number, others, keys, given, columns, body, context, problems)
    return Layout(grid, found, header, body if parts or not spread else body[:0], len(problems.errors) > errors, parts)


def _filled_with_figures(body: Cells, positions: Sequence[int]) -> set[int]:
    """Those of these columns whose first cells are figures."""
    samples = {at: body[:_SAMPLED_ROWS].filled(at) for at in positions}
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
        report_unknown(grid.origin, 0, unknown, [], [], columns, grid.rows[top + 1 :], context, trial)
        problems.aliases |= trial.aliases
    return Layout(grid, {}, [], grid.rows[:0], faulty=True)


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


def is_comment(first: Any) -> bool:
    return isinstance(first, str) and first.startswith("#")


def data_rows(grid: Grid, top: int, context: Context, problems: Problems) -> Cells:
    """The rows below the header, without HXL tags, comments and the header again. A known name starts no comment."""
    header, rows = grid.rows[top][1], grid.rows[top + 1 :]
    if top and all(str(grid.rows[at][1][0]).startswith(_FENCE) for at in (top - 1, -1)):
        rows = rows[:-1]
    firsts, heading = rows.first_cells, next(cell for cell in header if cell != "")
    skipped = np.zeros(len(rows), dtype=bool)
    for at in np.flatnonzero(firsts.where(lambda first: first == heading or is_comment(first))).tolist():
        (number, cells), first = rows[at], firsts.values[firsts.codes[at]]
        skipped[at] = cells == header and len(header) > 1
        if is_comment(first) and not context.is_name(first):
            are_tags = all(cell == "" or _HXL.fullmatch(str(cell)) for cell in cells)
            skipped[at] |= are_tags or first.startswith("# ")
            may_be_data = any(map(is_figure, cells)) if first.startswith("# ") else are_tags and cells != rows[0][1]
            if may_be_data:
                advice = f"if {first} is a name, put an apostrophe before it"
                problems.note(place(grid.origin, number), f"starts with #, so it is skipped as a comment; {advice}")
    return rows.without(skipped)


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
    return any("," in cell for cell in layout.body.every_cell() if isinstance(cell, str))
