"""A square distance matrix, read as a table of roads."""

import numpy as np

from ..tables.problems import Problems, place
from ..tables.schema import Column, Row, Table, squeeze
from .context import Context
from .grid import Grid, as_text
from .layouts import REMARKS, data_rows
from .numerals import marks_shown, read_number

_KM = Column("km", "number")
_NO_ROAD = ("", "-", "–", "—", "x", "X")
_NAMES_WITHIN_COLUMNS = 3


def _top(grid: Grid) -> int | None:
    """The row of the header: the first that is about as wide as any."""
    widths = grid.rows.widths()
    found = np.flatnonzero((widths[:-1] > 1) & (widths[:-1] >= widths.max(initial=0) - 1))
    return int(found[0]) if len(found) else None


def has_places_across(grid: Grid, context: Context) -> bool:
    """Whether its header has places of the case, or names that come again down another column. A list's has neither."""
    if (top := _top(grid)) is None:
        return True
    header, body = list(map(as_text, grid.rows[top][1])), grid.rows[top + 1 :]
    down = [set(map(as_text, body.filled(at))) for at in range(_NAMES_WITHIN_COLUMNS)]
    is_again = any(text in names for left, names in enumerate(down) for text in header[left + 1 :])
    return is_again or any(context.find("from", text) for text in header[1:])


def read_matrix(grid: Grid, mark: str | None, context: Context, problems: Problems) -> Table:
    """Rows are origins and columns ends. An empty cell is no road, unless the matrix is filled in one half only."""
    errors = len(problems.errors)
    if (top := _top(grid)) is None:
        problems.error(grid.origin, "is no matrix; put the sites across the first row and down the first column")
        return Table(grid.origin, (), (), faulty=True)

    def name_of(cell: object) -> str:
        return context.find("from", as_text(cell)) or as_text(cell)

    header = [name_of(cell) for cell in grid.rows[top][1]]
    body = [(n, cells + [""] * (len(header) - len(cells))) for n, cells in data_rows(grid, top, context, problems)]
    across = {name.casefold(): name for name in header if name}
    left = max(range(len(header)), key=lambda at: sum(name_of(cells[at]).casefold() in across for _, cells in body))
    remarks = {name for name in header if squeeze(name) in REMARKS} - {name_of(cells[left]) for _, cells in body}
    ends = {at: name for at, name in enumerate(header) if at != left and name and name not in remarks}
    shown = marks_shown(cells[at] for _, cells in body for at in ends)
    mark = mark or (next(iter(shown)) if len(shown) == 1 else None)
    km: dict[tuple[str, str], tuple[int, float]] = {}
    for number, cells in body:
        origin = across.get(name_of(cells[left]).casefold(), name_of(cells[left]))
        if any(cell != "" for cell in cells[len(header) :]):
            problems.error(place(grid.origin, number), "has more cells than the header; is the corner cell missing?")
        for at, end in ends.items():
            try:
                if cells[at] not in _NO_ROAD and end != origin:
                    if (origin, end) in km:
                        raise ValueError(f"{origin} to {end} is given twice; remove one")
                    km[origin, end] = number, read_number(cells[at], _KM, 1.0, mark)
            except ValueError as error:
                problems.error(place(grid.origin, number, end), str(error))
    half = not any(pair[::-1] in km for pair in km)
    rows: dict[tuple[str, str], Row] = {}
    for pair, (number, length) in km.items():
        both_ways = half or km.get(pair[::-1], (0, None))[1] == length
        if not (both_ways and pair[::-1] in rows):
            rows[pair] = Row(number, {"from": pair[0], "to": pair[1], "km": length, "oneway": not both_ways})
    return Table(grid.origin, ("from", "to", "km", "oneway"), tuple(rows.values()), len(problems.errors) > errors)
