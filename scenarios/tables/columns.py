"""A table's rows kept as columns, so that a cell takes four bytes and each distinct value is worked on once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from .arrays import Flags, Floats, Ints
from .schema import Row, Table

Codes = NDArray[np.int32]
Choice = Flags | Ints | slice
"""Some of the rows."""

ROWS_AT_ONCE = 20_000
"""Of a long table, only so many are ever held as Python objects."""


@dataclass(frozen=True, eq=False)
class Coded:
    """A column whose cell in row ``i`` is ``values[codes[i]]``. Values may repeat, and some may be unused."""

    codes: Codes
    values: Sequence[Any]

    @classmethod
    def of(cls, cells: Iterable[Any]) -> Coded:
        seen: dict[Any, int] = {}
        return cls(np.array([seen.setdefault(cell, len(seen)) for cell in cells], dtype=np.int32), list(seen))

    @classmethod
    def same(cls, value: Any, count: int) -> Coded:
        return cls(np.zeros(count, dtype=np.int32), [value])

    def __getitem__(self, rows: Choice) -> Coded:
        return Coded(self.codes[rows], self.values)

    def compact(self) -> Coded:
        """Without the values that no cell has."""
        used: NDArray[Any]
        codes: NDArray[Any]
        if len(self.codes) < len(self.values):
            used, codes = np.unique(self.codes, return_inverse=True)
        else:
            is_used = np.zeros(len(self.values), dtype=bool)
            is_used[self.codes] = True
            used, codes = np.flatnonzero(is_used), (np.cumsum(is_used, dtype=np.int32) - 1)[self.codes]
        return Coded(codes.astype(np.int32, copy=False), [self.values[code] for code in used.tolist()])

    def mapped(self, change: Callable[[Any], Any]) -> Coded:
        """With ``change`` applied to each value that is used."""
        used = self.compact()
        return Coded(used.codes, [change(value) for value in used.values])

    def where(self, holds: Callable[[Any], Any]) -> Flags:
        answers = self.mapped(holds)
        return np.array([bool(answer) for answer in answers.values], dtype=bool)[answers.codes]

    def figures(self, default: float = np.nan) -> Floats:
        return np.array([default if value is None else value for value in self.values], dtype=float)[self.codes]

    def distinct(self) -> list[Any]:
        """The values in the order of their first rows."""
        firsts = first_rows(self.codes, len(self.values))
        used = np.flatnonzero(firsts < len(self.codes))
        return list(dict.fromkeys(self.values[code] for code in used[np.argsort(firsts[used])].tolist()))


def first_rows(group: Codes | Ints, groups: int) -> Ints:
    """The first row of each group; the number of rows for a group that has none."""
    firsts = np.full(groups, len(group))
    np.minimum.at(firsts, group, np.arange(len(group)))
    return firsts


def grouped(columns: Iterable[Coded], count: int) -> tuple[Ints, Ints]:
    """Each of ``count`` rows' group, and each group's first row. The rows of a group are equal in all the columns."""
    group, groups = np.zeros(count, dtype=np.int64), 1
    for column in columns:
        equal = Coded.of(column.values)
        group, groups = group * len(equal.values) + equal.codes[column.codes], groups * len(equal.values)
        if groups > count:
            used, group = np.unique(group, return_inverse=True)
            groups = len(used)
    firsts = first_rows(group, groups)
    is_used = firsts < count
    return (np.cumsum(is_used) - 1)[group], firsts[is_used]


class Rows(Sequence[Row]):
    """Rows by their ``numbers`` and ``columns``, in which an empty cell is None. A ``Row`` is made when asked for."""

    def __init__(self, numbers: Codes, columns: Mapping[str, Coded]) -> None:
        self.numbers, self.columns = numbers, dict(columns)

    @classmethod
    def of(cls, table: Table) -> Rows:
        if isinstance(rows := table.rows, Rows):
            return rows
        names = dict.fromkeys(name for row in rows for name in row.cells)
        columns = {name: Coded.of(row.cells.get(name) for row in rows) for name in names}
        return cls(np.array([row.number for row in rows], dtype=np.int32), columns)

    def column(self, name: str, default: Any = None) -> Coded:
        """With ``default`` in its empty cells, which are all of them if there is no such column."""
        if (column := self.columns.get(name)) is None:
            return Coded.same(default, len(self))
        return Coded(column.codes, [default if value is None else value for value in column.values])

    def chosen(self, rows: Choice) -> Rows:
        return Rows(self.numbers[rows], {name: column[rows] for name, column in self.columns.items()})

    def __len__(self) -> int:
        return len(self.numbers)

    @overload
    def __getitem__(self, at: int) -> Row: ...
    @overload
    def __getitem__(self, at: slice) -> Rows: ...
    def __getitem__(self, at: int | slice) -> Row | Rows:
        if isinstance(at, slice):
            return self.chosen(at)
        cells = ((name, column.values[column.codes[at]]) for name, column in self.columns.items())
        return Row(int(self.numbers[at]), {name: value for name, value in cells if value is not None})

    def __iter__(self) -> Iterator[Row]:
        for start in range(0, len(self), ROWS_AT_ONCE):
            some = self[start : start + ROWS_AT_ONCE]
            cells: list[dict[str, Any]] = [{} for _ in range(len(some))]
            for name, column in some.columns.items():
                for row, value in zip(cells, map(column.values.__getitem__, column.codes.tolist()), strict=True):
                    if value is not None:
                        row[name] = value
            yield from map(Row, some.numbers.tolist(), cells)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and len(self) == len(other) and all(map(Row.__eq__, self, other))
