"""The sparse factors of A·D·Aᵀ, for one matrix A and one diagonal D after another. Rows are eliminated in order."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints, Records
from .compiling import inlined, kernel, step

Places = NDArray[np.uint32]

LOST_PIVOT = 1e-14
"""A pivot that has cancelled to this share of its first size is rounding noise, and its row is left out."""
_AT_ONCE = 4
_FULL = np.dtype([("times", "f8"), ("place", "u8")])


class Factors(NamedTuple):
    """A·D·Aᵀ = Uᵀ·U ÷ pivots. Sparse vectors hold first A's columns and then U's rows, each led by its pivot.

    Vector v has ``value`` at ``row`` from ``start[v]`` on, in rising rows. Every vector × itself × its ``weight``
    adds up to zero: a column's weight is its D, and a row's is −1 ÷ its pivot. The earlier vectors that have an entry
    in row r are listed from ``met_start[r]`` on in ``met``, with that entry's place. ``work`` is the row being
    worked out, and ``full`` lists those of its vectors that have an entry in every later row.
    """

    start: Places
    row: Places
    value: Floats
    weight: Floats
    met_start: Places
    met: Places
    work: Floats
    full: Records


def factors_for(row: Ints, column: Ints, value: Floats, rows: int, columns: int, most_work: float) -> Factors | None:
    """Room for the factors of the matrix with these entries, which are in order of column.

    None if ``factorise`` would take over ``most_work`` multiplications, at half the square of each vector's size.
    """
    by_row = np.argsort(row, kind="stable")
    matrix = _Rows(np.searchsorted(row[by_row], np.arange(rows + 1)), column[by_row], value[by_row])
    vectors = columns + rows
    counted = _room(np.zeros(vectors + 1, np.uint32), np.zeros(rows + 1, np.uint32))
    _trace(matrix, counted, np.full(vectors, -1), np.full(vectors, -1), sizes := np.zeros(vectors, np.int64))
    if np.square(sizes, dtype=float).sum() / 2 > most_work:
        return None
    factors = _room(np.concatenate([[0], np.cumsum(sizes)]).astype(np.uint32), counted.met_start)
    _trace(matrix, factors, np.full(vectors, -1), np.full(vectors, -1), factors.start[:-1].astype(np.int64))
    return factors


class _Rows(NamedTuple):
    start: Ints
    column: Ints
    value: Floats


def _room(start: Places, met_start: Places) -> Factors:
    entries, rows = int(start[-1]), len(met_start) - 1
    row, met = np.empty(entries, np.uint32), np.empty((entries, 2), np.uint32)
    value, weight, full = np.empty(entries), np.empty(len(start) - 1), np.empty(len(start) + _AT_ONCE, _FULL)
    return Factors(start, row, value, weight, met_start, met, np.zeros(rows), full)


@kernel
def _trace(matrix: _Rows, factors: Factors, parent: Ints, seen_in: Ints, place: Ints) -> None:
    """Walk up the elimination tree from each row's columns, to every vector that the row has an entry in.

    That moves each vector's next ``place`` on. The entries are written down if the factors have room for them.
    """
    rows, has_room, met = len(factors.work), len(factors.row) > 0, 0
    for row in range(rows):
        own = len(parent) - rows + row
        seen_in[own] = row
        if has_room:
            factors.row[place[own]] = row
        place[own] += 1
        for entry in range(matrix.start[row], matrix.start[row + 1]):
            vector = matrix.column[entry]
            while seen_in[vector] != row:
                if has_room:
                    factors.row[place[vector]], factors.value[place[vector]] = row, matrix.value[entry]
                    factors.met[met, 0], factors.met[met, 1] = vector, place[vector]
                seen_in[vector], met = row, met + 1
                place[vector] += 1
                if parent[vector] < 0:
                    parent[vector] = own
                vector = parent[vector]
        factors.met_start[row + 1] = met


@inlined
def _add_full_ones(factors: Factors, row: int, count: int) -> None:
    """Add the first ``count`` of the ``full`` vectors to the working row. Four at once save most of its traffic."""
    work, value, full = factors.work[row:], factors.value, factors.full
    for first in range(0, count, _AT_ONCE):
        for absent in range(count, first + _AT_ONCE):
            full[absent].times, full[absent].place = 0.0, full[first].place
        a, b, c, d = full[first], full[first + 1], full[first + 2], full[first + 3]
        of_a, of_b, of_c, of_d = value[a.place :], value[b.place :], value[c.place :], value[d.place :]
        times_a, times_b, times_c, times_d = a.times, b.times, c.times, d.times
        for at in range(len(work)):
            work[at] += (times_a * of_a[at] + times_b * of_b[at]) + (times_c * of_c[at] + times_d * of_d[at])


@step
def factorise(factors: Factors) -> None:
    """Work out U for the columns' present weights."""
    start, value, weight, work = factors.start, factors.value, factors.weight, factors.work
    columns = len(weight) - len(work)
    for row in range(len(work)):
        size, full = 0.0, 0
        for met in range(factors.met_start[row], factors.met_start[row + 1]):
            vector, place = factors.met[met, 0], factors.met[met, 1]
            times, stop = weight[vector] * value[place], start[vector + np.uint32(1)]
            size = max(size, times * value[place])
            if stop - place == len(work) - row:
                factors.full[full].times, factors.full[full].place = times, place
                full += 1
            else:
                for entry in range(place, stop):
                    work[factors.row[entry]] += times * value[entry]
        _add_full_ones(factors, row, full)
        weight[columns + row] = -1 / work[row] if work[row] > LOST_PIVOT * size else 0.0
        for place in range(start[columns + row], start[columns + row + 1]):
            value[place], work[factors.row[place]] = work[factors.row[place]], 0.0


@inlined
def times_vector(factors: Factors, vector: int, by_row: Floats) -> float:
    """The dot product of one of the vectors."""
    total = 0.0
    for place in range(factors.start[vector], factors.start[vector + 1]):
        total += factors.value[place] * by_row[factors.row[place]]
    return total


@inlined
def add_vector(factors: Factors, vector: int, times: float, by_row: Floats) -> None:
    for place in range(factors.start[vector], factors.start[vector + 1]):
        by_row[factors.row[place]] += times * factors.value[place]


@step
def solve(factors: Factors, by_row: Floats) -> None:
    """Turn b into the y for which A·D·Aᵀ·y = b."""
    columns = len(factors.weight) - len(by_row)
    for row in range(len(by_row)):
        own = by_row[row]
        add_vector(factors, columns + row, own * factors.weight[columns + row], by_row)
        by_row[row] = own
    for row in range(len(by_row) - 1, -1, -1):
        own, by_row[row] = by_row[row], 0.0
        by_row[row] = (times_vector(factors, columns + row, by_row) - own) * factors.weight[columns + row]
