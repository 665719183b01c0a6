"""A dense dual simplex for small linear programs, where setting up HiGHS takes longer than solving."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Floats, Ints
from .compiling import kernel, step
from .program import Program

TOLERANCE = 1e-9
SMALLEST_PIVOT = 1e-7
ZERO = 1e-13

Places = NDArray[np.uint32]


class _Tableau(NamedTuple):
    """Row r reads ``basic[r] = table[r, -1] − table[r, :-1]·nonbasic``; the last row holds the reduced costs.

    Variables are the columns and then the rows' slacks. A ``flipped`` one stands for its distance to ``upper``.
    ``norm`` estimates each row's squared length (Devex pricing). ``in_row`` and ``in_column`` list the places of
    the pivot's row and column that are not zero, which are few.
    """

    table: Floats
    basic: Ints
    nonbasic: Ints
    upper: Floats
    flipped: Flags
    norm: Floats
    in_row: Places
    in_column: Places


def solve_dense(program: Program, first_rows: Ints) -> tuple[Floats, Floats] | None:
    """The optimal columns and the rows' prices (≥ 0), or None if the method stalls or the program is infeasible.

    A column of negative cost needs a finite upper bound. ``first_rows`` are likely to bind, and are pivoted on first.
    """
    rows, columns = len(program.limit), len(program.cost)
    table = np.zeros((rows + 1, columns + 1))
    table[program.row, program.column] = program.value
    table[:-1, -1], table[-1, :-1] = program.limit, program.cost
    upper = np.concatenate([program.upper, np.full(rows, np.inf)])
    flipped = np.zeros(rows + columns, dtype=bool)
    tableau = _Tableau(
        table,
        np.arange(columns, columns + rows),
        np.arange(columns),
        upper,
        flipped,
        np.ones(rows + 1),
        np.empty(columns + 2, dtype=np.uint32),
        np.empty(rows + 2, dtype=np.uint32),
    )
    if not _optimise(tableau, first_rows):
        return None
    values, prices = np.zeros(rows + columns), np.zeros(rows + columns)
    values[tableau.basic], prices[tableau.nonbasic] = table[:-1, -1], table[-1, :-1]
    values = np.where(flipped, upper - values, values)
    return np.maximum(values[:columns], 0.0), np.maximum(prices[columns:], 0.0)


@kernel
def _optimise(tableau: _Tableau, first_rows: Ints) -> bool:
    table = tableau.table
    for column in range(len(tableau.nonbasic)):
        if table[-1, column] < 0:
            _flip_column(tableau, column)
    for pivots in range(20 * len(table) + 100):
        row = first_rows[pivots] if pivots < len(first_rows) else _leaving_row(tableau)
        if row < 0:
            return True
        entries = _list_entries(table[row], tableau.in_row)
        column = _entering_column(tableau, row, entries)
        if column >= 0:
            _pivot(tableau, row, column, entries)
        elif pivots >= len(first_rows):
            return False
    return False


@step
def _flip_column(tableau: _Tableau, column: int) -> None:
    table, variable = tableau.table, tableau.nonbasic[column]
    for row in range(len(table)):
        table[row, -1] -= table[row, column] * tableau.upper[variable]
        table[row, column] = -table[row, column]
    tableau.flipped[variable] = not tableau.flipped[variable]


@step
def _leaving_row(tableau: _Tableau) -> int:
    """The row furthest outside its bounds for its length, turned so that it lies below zero; −1 if there is none."""
    table, worst, chosen = tableau.table, 0.0, -1
    for row in range(len(tableau.basic)):
        excess = max(-table[row, -1], table[row, -1] - tableau.upper[tableau.basic[row]])
        if excess > TOLERANCE and excess * excess > worst * tableau.norm[row]:
            worst, chosen = excess * excess / tableau.norm[row], row
    if chosen >= 0 and table[chosen, -1] > 0:
        variable = tableau.basic[chosen]
        for column in range(table.shape[1]):
            table[chosen, column] = -table[chosen, column]
        table[chosen, -1] += tableau.upper[variable]
        tableau.flipped[variable] = not tableau.flipped[variable]
    return chosen


@step
def _list_entries(line: Floats, places: Places) -> int:
    """Returns how many. It has no branch, as the processor could not foresee one."""
    count = np.uint32(0)
    for place in range(len(line)):
        places[count] = place
        count = np.uint32(count + (abs(line[place]) > ZERO))
    return int(count)


@step
def _entering_column(tableau: _Tableau, row: int, entries: int) -> int:
    """The ratio test. Of the columns that tie, the largest pivot is the safest."""
    source, costs = tableau.table[row], tableau.table[-1]
    least, pivot, chosen = np.inf, 0.0, -1
    for column in tableau.in_row[:entries]:
        entry = -source[column]
        if entry > SMALLEST_PIVOT and column < len(tableau.nonbasic):
            ratio = max(costs[column], 0.0) / entry
            if ratio < least - TOLERANCE or (ratio < least + TOLERANCE and entry > pivot):
                least, pivot, chosen = ratio, entry, column
    return chosen


@step
def _pivot(tableau: _Tableau, row: int, column: int, entries: int) -> None:
    table, source, in_row = tableau.table, tableau.table[row], tableau.in_row[:entries]
    inverse = 1.0 / source[column]
    source[column] = 0.0
    others = tableau.in_column[: _list_entries(table[:, column], tableau.in_column)]
    source[column] = 1.0
    for k in in_row:
        source[k] *= inverse
    for other in others:
        target = table[other]
        factor, target[column] = target[column], 0.0
        tableau.norm[other] = max(tableau.norm[other], (factor * inverse) ** 2 * tableau.norm[row])
        for k in in_row:
            target[k] -= factor * source[k]
    tableau.norm[row] = max(tableau.norm[row] * inverse**2, 1.0)
    tableau.basic[row], tableau.nonbasic[column] = tableau.nonbasic[column], tableau.basic[row]
