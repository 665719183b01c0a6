"""Key columns, whose names become positions along the axes of arrays."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from . import limits
from .arrays import Floats, Ints
from .columns import Rows
from .problems import MOST_OF_A_KIND, InputError, Problems, likely_meaning, name_suggestion, place
from .schema import ALL, Row, Table, tidy_text
from .winners import Contest

NO_TABLE = Table("", (), ())
MOST_HINTS = 200
"""For the unknown names of one axis. Each takes a pass over all the names."""
_MOST_PIECES = 8
_TOTALS = (
    "total",
    "sum",
    "subtotal",
    "sub-total",
    "grand total",
    "totale",
    "totaux",
    "gesamt",
    "summe",
    "合计",
    "总计",
)


def is_total(name: str) -> bool:
    return name.casefold().rstrip(":s") in _TOTALS


def is_subtotal(name: str, names: "Names") -> bool:
    """As a pivot table writes one: a known name with the word for a total before or after it."""
    words = name.split()
    ends = ((words[0], words[1:]), (words[-1], words[:-1])) if len(words) > 1 else ()
    return any(is_total(word) and names.find(" ".join(rest).strip(" -:")) is not None for word, rest in ends)


def rejoined(pieces: Sequence[str], joints: Sequence[str], is_known: Callable[[str], bool]) -> list[str]:
    """Put together again the known names that were split at a sign of their own, the longest first."""
    found, at = [], 0
    while at < len(pieces):
        ends = range(min(at + _MOST_PIECES, len(pieces)), at + 1, -1)
        joined = ((joint.join(pieces[at:end]), end) for end in ends for joint in joints)
        name, at = next((each for each in joined if is_known(each[0])), (pieces[at], at + 1))
        found.append(name)
    return found


class Names:
    """The names along one axis. A reference may differ in letter case, unless that leaves a doubt."""

    def __init__(self, noun: str, names: Iterable[str], complete: bool = True) -> None:
        self.noun, self.names, self.complete = noun, tuple(names), complete
        folded = [name.casefold() for name in self.names]
        self._position = {name: at for at, name in enumerate(folded)} if len(set(folded)) == len(folded) else {}
        self._position |= {name: at for at, name in enumerate(self.names)}
        self._hints: dict[str, tuple[str, str | None]] = {}

    def __len__(self) -> int:
        return len(self.names)

    def find(self, name: str) -> int | None:
        at = self._position.get(name)
        return self._position.get(tidy_text(name).casefold()) if at is None else at

    def locate(self, table: Table, row: Row, column: str, problems: Problems) -> int | slice | None:
        """The position that the row's key names, a slice for all, or None after reporting an unknown name."""
        name = row.cells.get(column, ALL)
        at = slice(None) if name == ALL else self.find(name)
        if at is None and self.complete:
            if table.dated and column == "period":
                late = f"falls in period {name}, after the last; raise the setting periods, or remove the row"
                problems.error(place(table.origin, row.number, "date"), late)
            else:
                problems.error(place(table.origin, row.number, column), self.unknown(name, problems))
        return at

    def unknown(self, name: str, problems: Problems) -> str:
        """The message for a name that is not here. What it may stand for is offered as an alias."""
        if is_total(name) or is_subtotal(name, self):
            return f"{name} looks like a row of totals; remove it"
        if name not in self._hints and len(self._hints) < MOST_HINTS:
            meaning = None if isinstance(self, Periods) else likely_meaning(name, self.names)
            self._hints[name] = f"did you mean {meaning}?" if meaning else self.hint(name), meaning
        hint, meaning = self._hints.get(name, ("correct it, or add it to its table", None))
        if meaning:
            problems.aliases[name] = meaning
        return f"unknown {self.noun} {name}: {hint}"

    def hint(self, name: str) -> str:
        return name_suggestion(name, self.names)


class Periods(Names):
    """Periods, counted from 1."""

    def __init__(self, count: int) -> None:
        super().__init__("period", map(str, range(1, count + 1)))

    def find(self, name: str) -> int | None:
        if (at := self._position.get(name)) is not None:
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


@dataclass(frozen=True)
class _ByName:
    names: Names
    column: str

    def __call__(self, table: Table, row: Row, problems: Problems) -> int | slice | None:
        return self.names.locate(table, row, self.column, problems)


def axis(names: Names, column: str) -> tuple[int, Locator]:
    """An axis that one key column addresses."""
    return len(names), _ByName(names, column)


def axes(names: Mapping[str, Names], *columns: str) -> list[tuple[int, Locator]]:
    return [axis(names[column], column) for column in columns]


def winners(table: Table, along: Sequence[tuple[int, Locator]], keys: Sequence[str], problems: Problems) -> Ints:
    """For each cell, the index of the row that sets it, or −1. At most one axis may be located by an array.

    Two rows with the same keys are an error. So are equally specific rows that disagree where no other settles it.
    """
    shape = tuple(size for size, _ in along)
    if shape in table.resolved:
        return np.asarray(table.resolved[shape])
    winner = Contest(table, along, keys, problems).winners()
    if table.rows and not problems.errors:
        table.resolved[shape] = winner
    return winner


def column_values(table: Table, column: str, default: float = np.nan) -> Floats:
    """The column row by row, then ``default`` once more, so that a winner of −1 picks it."""
    return np.append(Rows.of(table).column(column).figures(default), default)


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
        for index in np.flatnonzero(wrong)[:MOST_OF_A_KIND]:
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
