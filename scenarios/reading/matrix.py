"""A square distance matrix, read as a table of roads."""

from ..problems import Problems, place
from ..schema import Column, Row, Table
from .grid import Grid
from .numerals import marks_shown, read_number
from .tables import as_text

_KM = Column("km", "number")
_NO_ROAD = ("", "-", "–", "—", "x", "X")


def read_matrix(grid: Grid, mark: str | None, problems: Problems) -> Table:
    """Rows are origins and columns ends. An empty cell is no road, unless the matrix is filled in one half only."""
    errors = len(problems.errors)
    top = next((at for at, (_, cells) in enumerate(grid.rows) if sum(cell != "" for cell in cells) > 1), None)
    if top is None:
        problems.error(grid.origin, "is no matrix; put the sites across the first row and down the first column")
        return Table(grid.origin, (), (), faulty=True)
    header, body = grid.rows[top][1], grid.rows[top + 1 :]
    left = min((next(at for at, cell in enumerate(cells) if cell != "") for _, cells in body), default=0)
    shown = marks_shown(cell for _, cells in body for cell in cells[left + 1 :])
    mark = mark or (next(iter(shown)) if len(shown) == 1 else None)
    ends = [as_text(cell) for cell in header[left + 1 :]]
    km: dict[tuple[str, str], tuple[int, float]] = {}
    for number, cells in body:
        origin = as_text(cells[left])
        if any(cell != "" for cell in cells[len(header) :]):
            problems.error(place(grid.origin, number), "has more cells than the header; is the corner cell missing?")
        for end, cell in zip(ends, cells[left + 1 :], strict=False):
            try:
                if cell not in _NO_ROAD and end != origin:
                    if (origin, end) in km:
                        raise ValueError(f"{origin} to {end} is given twice; remove one")
                    km[origin, end] = number, read_number(cell, _KM, 1.0, mark)
            except ValueError as error:
                problems.error(place(grid.origin, number, end), str(error))
    half = not any(pair[::-1] in km for pair in km)
    rows: dict[tuple[str, str], Row] = {}
    for pair, (number, length) in km.items():
        both_ways = half or km.get(pair[::-1], (0, None))[1] == length
        if not (both_ways and pair[::-1] in rows):
            rows[pair] = Row(number, {"from": pair[0], "to": pair[1], "km": length, "oneway": not both_ways})
    return Table(grid.origin, ("from", "to", "km", "oneway"), tuple(rows.values()), len(problems.errors) > errors)
