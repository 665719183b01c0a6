"""Which row of a table sets which cell of an array: ``*`` means all, and the more specific row wins."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .arrays import Flags, Ints
from .columns import Codes, Rows, grouped
from .problems import MOST_OF_A_KIND, Problems, place
from .schema import ALL, Table

_EVERY, _OTHER = -1, -2
"""In place of a position: the whole axis; or several positions, none, or a fault."""


class Contest:
    """Rows are applied from the least specific on: all at once where they are plain, and else one by one.

    ``along`` gives each axis's size and its locator. A locator reads its ``column``, or else the remaining ``keys``.
    """

    def __init__(self, table: Table, along: Sequence[tuple[int, Any]], keys: Sequence[str], problems: Problems) -> None:
        self.table, self.rows, self.keys, self.problems = table, Rows.of(table), keys, problems
        self.shape, self.locators = tuple(size for size, _ in along), [locate for _, locate in along]
        self.winner, self.level = np.full(self.shape, -1), np.full(self.shape, -1, dtype=np.int8)
        self.rival = np.full(self.shape, -1, dtype=np.int32)

    def winners(self) -> Ints:
        specificity = np.zeros(len(self.rows), dtype=np.int8)
        for key in self.keys:
            specificity += self.rows.column(key, ALL).where(ALL.__ne__)
        positions = [self._positions(locate) for locate in self.locators]
        for level in np.flatnonzero(np.bincount(specificity)).tolist():
            peers = specificity == level
            self._apply_each(np.flatnonzero(peers & ~self._apply_plain(peers, positions, level)), level)
        self._report_overlaps()
        return self.winner

    def _positions(self, locate: Any) -> Codes:
        """Each row's position on one axis, found once for all the rows that have the same keys there."""
        named = {getattr(each, "column", None) for each in self.locators}
        keys = [locate.column] if hasattr(locate, "column") else set(self.keys) - named
        group, firsts = grouped((self.rows.column(key) for key in keys), len(self.rows))
        unheard = Problems()
        found = [_position(locate(self.table, row, unheard)) for row in self.rows.chosen(firsts)]
        return np.array(found, dtype=np.int32)[group]

    def _apply_plain(self, peers: Flags, positions: Sequence[Codes], level: int) -> Flags:
        """Apply and give those that leave the same axes to ``*`` as most do, and have cells of their own."""
        plain, pattern = peers.copy(), np.zeros(len(peers), dtype=np.int8)
        for at in positions:
            plain &= at != _OTHER
            pattern = 2 * pattern + (at == _EVERY)
        if not plain.any():
            return plain
        plain &= pattern == np.bincount(pattern[plain]).argmax()
        shape = [1 if at[plain.argmax()] == _EVERY else size for at, size in zip(positions, self.shape, strict=True)]
        indices = np.flatnonzero(plain)
        cell = np.zeros(len(indices), dtype=np.int64)
        for at, size in zip(positions, shape, strict=True):
            cell = cell * size + np.maximum(at[indices], 0)
        own = np.full(shape, -1, dtype=np.int32)
        own.flat[cell] = indices
        own.flat[cell[own.flat[cell] != indices]] = -1
        plain[indices] = own.flat[cell] >= 0
        for array, value in ((self.winner, own), (self.level, level), (self.rival, -1)):
            np.copyto(array, value, where=own >= 0)
        return plain

    def _apply_each(self, indices: Ints, level: int) -> None:
        table, problems, errors = self.table, self.problems, len(self.problems.errors)
        first: dict[Any, int] = {}
        for index, row in zip(indices, self.rows.chosen(indices), strict=True):
            if len(problems.errors) - errors >= MOST_OF_A_KIND:
                problems.error(place(table.origin, row.number), "has too many faults above it, so checking stops here")
                return
            at = tuple(locate(table, row, problems) for locate in self.locators)
            if any(part is None for part in at):
                continue
            cells = tuple(part.tobytes() if isinstance(part, np.ndarray) else str(part) for part in at)
            identity = tuple(row.cells.get(key, ALL).casefold() for key in self.keys), cells
            if (earlier := first.setdefault(identity, index)) != index:
                problems.error(place(table.origin, row.number), _repeated(table, self.rows[earlier].number))
                continue
            disagrees = self._content[self.winner[at]] != self._content[index]
            self.rival[at] = np.where(self.level[at] == level, np.where(disagrees, self.winner[at], self.rival[at]), -1)
            self.winner[at], self.level[at] = index, level

    @cached_property
    def _content(self) -> Ints:
        """The same number for rows that say the same, whatever their keys."""
        said = (column for name, column in self.rows.columns.items() if name not in self.keys)
        return grouped(said, len(self.rows))[0]

    def _report_overlaps(self) -> None:
        pairs = zip(self.winner[self.rival >= 0].tolist(), self.rival[self.rival >= 0].tolist(), strict=True)
        for later, earlier in sorted({(max(pair), min(pair)) for pair in pairs})[:MOST_OF_A_KIND]:
            self.problems.error(
                place(self.table.origin, self.rows[later].number),
                f"overlaps row {self.rows[earlier].number} and is no more specific; add a row for what both cover",
            )


def _position(found: Any) -> int:
    if isinstance(found, slice):
        return _EVERY
    return int(np.ravel(found)[0]) if found is not None and np.size(found) == 1 else _OTHER


def _repeated(table: Table, earlier: int) -> str:
    adds_up = any(column.startswith(("supply", "demand", "on_hand", "backlog", "count")) for column in table.columns)
    advice = "add the two up or remove one" + ', or set repeated_rows = "sum"' * adds_up
    if table.dated and "count" in table.columns:
        advice = 'keep one count for each period; repeated_rows = "sum" adds up vehicles only within one date'
    return f"has the same keys as row {earlier}{', as both fall in one period' * table.dated}; {advice}"
