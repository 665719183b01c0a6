"""The cells of a file, a sheet or a DataFrame, taken in a few rows at a time and kept as codes."""

from __future__ import annotations

import itertools
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, overload

import numpy as np

from ..tables.arrays import Flags, Ints
from ..tables.columns import Choice, Coded, Codes
from ..tables.schema import tidy_text

EMPTY = 0
"""The code of an empty cell, and of no other."""
_ROWS_AT_ONCE = 200
"""So few that their lists are gone before Python's collector takes them for long-lived."""
_MOST_REMEMBERED = 1_000_000

Line = tuple[int, list[Any]]
"""A row's number, and its cells."""


@dataclass(frozen=True, eq=False)
class Cells(Sequence[Line]):
    """Rows that are not empty. Row ``i`` has ``lengths[i]`` cells, from ``codes[starts[i]]`` on.

    Its filled cells begin at position ``lefts[i]`` and end before ``rights[i]``. A code is a position in ``values``.
    """

    values: list[Any]
    codes: Codes
    numbers: Codes
    starts: Ints
    lengths: Codes
    lefts: Codes
    rights: Codes

    @classmethod
    def of(cls, rows: Iterable[Sequence[Any]], only_text: bool = False) -> Cells:
        """From rows that are numbered from 1. Text is tidied, and None is empty."""
        coder, codes, lengths, rows = _Coder(), array("i"), array("i"), iter(rows)
        while some := list(itertools.islice(rows, _ROWS_AT_ONCE)):
            lengths.extend(map(len, some))
            codes.extend(map(coder.__getitem__ if only_text else coder.of_any, itertools.chain.from_iterable(some)))
        return cls._without_empty_rows(coder.cells, np.array(codes, dtype=np.int32), np.array(lengths, dtype=np.int32))

    @classmethod
    def _without_empty_rows(cls, values: list[Any], codes: Codes, lengths: Codes) -> Cells:
        ends, filled = np.cumsum(lengths, dtype=np.int64), np.flatnonzero(codes)
        starts = ends - lengths
        first, after = np.searchsorted(filled, starts), np.searchsorted(filled, ends)
        kept = np.flatnonzero(after > first)
        lefts, rights = filled[first[kept]] - starts[kept], filled[after[kept] - 1] + 1 - starts[kept]
        numbers, lefts, rights = (each.astype(np.int32) for each in (kept + 1, lefts, rights))
        return cls(values, codes, numbers, starts[kept], lengths[kept], lefts, rights)

    def chosen(self, rows: Choice) -> Cells:
        by_row = ("numbers", "starts", "lengths", "lefts", "rights")
        return replace(self, **{name: getattr(self, name)[rows] for name in by_row})

    def without(self, rows: Flags) -> Cells:
        return self.chosen(~rows) if rows.any() else self

    def codes_at(self, position: int) -> Codes:
        codes = self.codes.take(self.starts + position, mode="clip")
        codes[self.lengths <= position] = EMPTY
        return codes

    def column(self, position: int) -> Coded:
        return Coded(self.codes_at(position), self.values).compact()

    def filled(self, position: int) -> list[Any]:
        """The distinct cells of a column that are not empty."""
        return [cell for cell in self.column(position).values if cell != ""]

    def widths(self) -> Ints:
        """How many cells of each row are not empty."""
        before = np.concatenate([[0], np.cumsum(self.codes != EMPTY)])
        return np.asarray(before[self.starts + self.lengths] - before[self.starts])

    def every_cell(self) -> Sequence[Any]:
        """The distinct cells of all these rows."""
        edges = np.zeros(len(self.codes) + 1, dtype=np.int8)
        edges[self.starts] += 1
        edges[self.starts + self.lengths] -= 1
        return Coded(self.codes[np.cumsum(edges[:-1], dtype=np.int8) > 0], self.values).compact().values

    @cached_property
    def first_cells(self) -> Coded:
        """Each row's first that is not empty."""
        return Coded(self.codes[self.starts + self.lefts], self.values).compact()

    def __len__(self) -> int:
        return len(self.numbers)

    @overload
    def __getitem__(self, at: int) -> Line: ...
    @overload
    def __getitem__(self, at: slice) -> Cells: ...
    def __getitem__(self, at: int | slice) -> Line | Cells:
        if isinstance(at, slice):
            return self.chosen(at)
        codes = self.codes[self.starts[at] : self.starts[at] + self.lengths[at]]
        return int(self.numbers[at]), [self.values[code] for code in codes.tolist()]

    def __iter__(self) -> Iterator[Line]:
        return map(self.__getitem__, range(len(self)))


class _Coder(dict[Any, int]):
    """Gives each cell its code. It forgets when it is full, so that cells which never repeat cost little."""

    def __init__(self) -> None:
        self.cells: list[Any] = [""]

    def of_any(self, cell: Any) -> int:
        """The type is part of the key, as 1, 1.0 and True are equal."""
        try:
            return self[cell if type(cell) is str else (type(cell), cell)]
        except TypeError:
            return self[str(cell)]

    def __missing__(self, key: Any) -> int:
        cell = key if type(key) is str else key[1]
        cell = tidy_text(cell) if isinstance(cell, str) else "" if cell is None else cell
        if len(self) >= _MOST_REMEMBERED:
            self.clear()
        code = self[key] = EMPTY if isinstance(cell, str) and not cell else len(self.cells)
        if code != EMPTY:
            self.cells.append(cell)
        return code
