"""Key columns: names become positions, ``*`` means all, and the more specific row wins."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from . import limits
from .arrays import Floats, Ints
from .problems import InputError, Problems, place, suggestion
from .schema import ALL, Row, Table

NO_TABLE = Table("", (), ())


class Names:
    """The names along one axis. A reference may differ in letter case, unless that leaves a doubt."""

    def __init__(self, noun: str, names: Iterable[str], complete: bool = True) -> None:
        self.noun, self.names, self.complete = noun, tuple(names), complete
        folded = [name.casefold() for name in self.names]
        self._position = {name: at for at, name in enumerate(folded)} if len(set(folded)) == len(folded) else {}
        self._position |= {name: at for at, name in enumerate(self.names)}
        self._hints: dict[str, str] = {}

    def __len__(self) -> int:
        return len(self.names)

    def find(self, name: str) -> int | None:
        at = self._position.get(name)
        return self._position.get(name.casefold()) if at is None else at

    def locate(self, table: Table, row: Row, column: str, problems: Problems) -> int | slice | None:
        """The position that the row's key names, a slice for all, or None after reporting an unknown name."""
        name = row.cells.get(column, ALL)
        at = slice(None) if name == ALL else self.find(name)
        if at is None and self.complete:
            if name not in self._hints:
                self._hints[name] = self.hint(name)
            problems.error(place(table.origin, row.number, column), f"unknown {self.noun} {name}: {self._hints[name]}")
        return at

    def hint(self, name: str) -> str:
        return suggestion(name, self.names)


class Periods(Names):
    """Periods, counted from 1."""

    def __init__(self, count: int) -> None:
        super().__init__("period", map(str, range(1, count + 1)))

    def find(self, name: str) -> int | None:
        if (at := super().find(name)) is not None:
            return at
        try:
            return super().find(f"{float(name.replace(',', '.')):.12g}")
        except ValueError:
            return None

    def hint(self, name: str) -> str:
        return f"write a number from 1 to {len(self)}, or raise the setting periods"


def declared(table: Table, column: str, most: int, problems: Problems) -> Names:
    """The names that a table such as ``sites`` declares, each once."""
    first: dict[str, int] = {}
    for row in table.rows:
        if (name := row.cells.get(column)) in first:
            where = place(table.origin, row.number, column)
            problems.error(where, f"{name} is already in row {first[name]}; remove or rename one")
        elif first and name is not None and name.casefold().rstrip(":s") in ("total", "sum", "grand total", "合计"):
            problems.error(place(table.origin, row.number, column), f"{name} looks like a row of totals; remove it")
        elif name is not None:
            first[name] = row.number
    if len(first) > most:
        raise InputError(*problems.errors, f"{table.origin}: has {len(first):,} {column}s, and the limit is {most:,}")
    if not first and not table.faulty:
        problems.error(table.origin, f"has no rows; add at least one {column}")
    return Names(column, first, complete=bool(first))


def check_grid_size(origin: str, **axes: int) -> None:
    """Refuse an array that is too large, before it is made."""
    if np.prod(list(axes.values()), dtype=float) > limits.GRID_CELLS:
        shape = " × ".join(f"{size:,} {name.replace('_', ' ')}" for name, size in axes.items())
        raise InputError(f"{origin}: {shape} is beyond the limit of {limits.GRID_CELLS:,} cells; use fewer of one")


Locator = Callable[[Table, Row, Problems], Any]


def axis(names: Names, column: str) -> tuple[int, Locator]:
    """An axis that one key column addresses."""
    return len(names), lambda table, row, problems: names.locate(table, row, column, problems)


def axes(names: Mapping[str, Names], *columns: str) -> list[tuple[int, Locator]]:
    return [axis(names[column], column) for column in columns]


def winners(table: Table, along: Sequence[tuple[int, Locator]], keys: Sequence[str], problems: Problems) -> Ints:
    """For each cell, the index of the row that sets it, or −1. At most one axis may be located by an array.

    Two rows with the same keys are an error. So are equally specific rows that disagree where no other settles it.
    """
    shape, errors = tuple(size for size, _ in along), len(problems.errors)
    if shape in table.resolved:
        return np.asarray(table.resolved[shape])
    winner, rival, level = np.full(shape, -1), np.full(shape, -1, dtype=np.int32), np.full(shape, -1, dtype=np.int8)
    contents: dict[Any, int] = {}
    content = np.zeros(len(table.rows) + 1, dtype=np.int64)
    first: dict[Any, int] = {}
    specificity = [sum(row.cells.get(key, ALL) != ALL for key in keys) for row in table.rows]
    for index in sorted(range(len(table.rows)), key=specificity.__getitem__):
        row = table.rows[index]
        at = tuple(locate(table, row, problems) for _, locate in along)
        if any(part is None for part in at):
            continue
        identity = tuple(row.cells.get(key, ALL).casefold() for key in keys), str(at)
        if first.setdefault(identity, row.number) != row.number:
            advice = "add the two up or remove one"
            problems.error(place(table.origin, row.number), f"has the same keys as row {first[identity]}; {advice}")
            continue
        content[index] = contents.setdefault(tuple(c for c in row.cells.items() if c[0] not in keys), len(contents))
        peer = level[at] == specificity[index]
        rival[at] = np.where(peer, np.where(content[winner[at]] != content[index], winner[at], rival[at]), -1)
        winner[at], level[at] = index, specificity[index]
    for one, other in sorted(set(zip(winner[rival >= 0].tolist(), rival[rival >= 0].tolist(), strict=True))):
        problems.error(
            place(table.origin, table.rows[one].number),
            f"overlaps row {table.rows[other].number} and is no more specific; add a row for what both cover",
        )
    if table.rows and not errors and not problems.errors:
        table.resolved[shape] = winner
    return winner


def column_values(table: Table, column: str, default: float = np.nan) -> Floats:
    """The column row by row, then ``default`` once more, so that a winner of −1 picks it."""
    return np.array([*(row.cells.get(column, default) for row in table.rows), default], dtype=float)


def ranged_values(
    table: Table, columns: tuple[str, str, str], default: float, problems: Problems
) -> tuple[Floats, Floats, Floats]:
    """A point value with its low and high, as ``column_values`` gives them; the point defaults to the midpoint."""
    point, low, high = (column_values(table, column) for column in columns)
    faults = [
        (np.isnan(low) & ~np.isnan(high), 1, f"is missing; a range needs it as well as {columns[2]}"),
        (~np.isnan(low) & np.isnan(high), 2, f"is missing; a range needs it as well as {columns[1]}"),
        (low > high, 1, f"is above {columns[2]}; swap them"),
        ((low <= high) & ((point < low) | (point > high)), 0, "lies outside its range; correct it or leave it empty"),
    ]
    for wrong, column, message in faults[2 * table.faulty :]:
        for index in np.flatnonzero(wrong):
            problems.error(place(table.origin, table.rows[index].number, columns[column]), message)
    point = np.nan_to_num(np.where(np.isnan(point), (low + high) / 2, point), nan=default)
    return point, np.where(np.isnan(low), point, low), np.where(np.isnan(high), point, high)


class Scenarios(NamedTuple):
    """``probability`` is ``[period, scenario]``."""

    names: Names
    probability: Floats


def scenario_probabilities(table: Table | None, periods: Names, problems: Problems) -> Scenarios:
    """Without a table there is one, which is certain."""
    if table is None:
        return Scenarios(Names("scenario", ["only"]), np.ones((len(periods), 1)))
    listed = dict.fromkeys(row.cells["scenario"] for row in table.rows if "scenario" in row.cells)
    if len(listed) > limits.SCENARIOS:
        raise InputError(f"{table.origin}: has {len(listed):,} scenarios, and the limit is {limits.SCENARIOS:,}")
    names, errors = Names("scenario", listed or ["only"], complete=bool(listed)), len(problems.errors)
    winner = winners(table, [axis(periods, "period"), axis(names, "scenario")], ("period", "scenario"), problems)
    probability = column_values(table, "probability", 0.0)[winner]
    total = probability.sum(axis=1)
    if not table.faulty and len(problems.errors) == errors:
        for period in np.flatnonzero(np.abs(total - 1) > 1.1e-3):  # 0.333 three times will do
            rows = [str(table.rows[index].number) for index in sorted(winner[period]) if index >= 0]
            which = f"of period {period + 1} " if "period" in table.columns else ""
            where = f"{table.origin}, row{'s' * (len(rows) > 1)} {', '.join(rows)}" if rows else table.origin
            problems.error(
                f"{where}, column probability", f"the probabilities {which}sum to {total[period]:g}; make them sum to 1"
            )
    return Scenarios(names, probability / np.where(total > 0, total, 1.0)[:, None])


def values_by_name(table: Table, names: Names, *columns: str) -> Floats:
    """``[name, column]`` from the table that declares the names; NaN where a cell is empty."""
    rows = {row.cells.get(names.noun): row.cells for row in reversed(table.rows)}
    values = [[rows[name].get(column, np.nan) for column in columns] for name in names.names]
    return np.array(values, dtype=float).reshape(len(names), len(columns))
