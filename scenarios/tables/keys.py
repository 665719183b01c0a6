"""Key columns: names become positions, ``*`` means all, and the more specific row wins."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from . import limits
from .arrays import Floats, Ints
from .problems import InputError, Problems, likely_meaning, name_suggestion, place
from .schema import ALL, Row, Table, tidy_text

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
    most = max(specificity, default=0)
    plain = _plain_winners(table, along, [index for index, each in enumerate(specificity) if each == most])
    one_by_one = (index for index, each in enumerate(specificity) if plain is None or each < most)
    for index in sorted(one_by_one, key=specificity.__getitem__):
        row = table.rows[index]
        at = tuple(locate(table, row, problems) for _, locate in along)
        if any(part is None for part in at):
            continue
        identity = tuple(row.cells.get(key, ALL).casefold() for key in keys), str(at)
        if first.setdefault(identity, index) != index:
            problems.error(place(table.origin, row.number), _repeated(table, table.rows[first[identity]]))
            continue
        content[index] = contents.setdefault(tuple(c for c in row.cells.items() if c[0] not in keys), len(contents))
        peer = level[at] == specificity[index]
        rival[at] = np.where(peer, np.where(content[winner[at]] != content[index], winner[at], rival[at]), -1)
        winner[at], level[at] = index, specificity[index]
    if plain is not None:
        winner, rival = np.where(plain >= 0, plain, winner), np.where(plain >= 0, -1, rival)
    for one, other in sorted(set(zip(winner[rival >= 0].tolist(), rival[rival >= 0].tolist(), strict=True))):
        problems.error(
            place(table.origin, table.rows[one].number),
            f"overlaps row {table.rows[other].number} and is no more specific; add a row for what both cover",
        )
    if table.rows and not errors and not problems.errors:
        table.resolved[shape] = winner
    return winner


def _plain_winners(table: Table, along: Sequence[tuple[int, Locator]], indices: list[int]) -> Ints | None:
    """The cells of these rows all at once, if each is sound, names the same axes, and has cells of its own.

    An axis that the rows leave to ``*`` has length 1. This is nearly all of a long table, and much the quicker way.
    """
    faults, rows = Problems(), [table.rows[index] for index in indices]
    shape, positions = [], []
    for size, locate in along:
        found = [locate(table, row, faults) for row in rows]
        if (kinds := set(map(type, found))) not in ({int}, {slice}):
            return None
        shape.append(size if kinds == {int} else 1)
        positions.append(np.array(found) if kinds == {int} else np.zeros(len(rows), dtype=np.int64))
    winner = np.full(shape, -1)
    winner[tuple(positions)] = indices
    return winner if np.count_nonzero(winner >= 0) == len(rows) else None


def _repeated(table: Table, earlier: Row) -> str:
    adds_up = any(column.startswith(("supply", "demand", "on_hand", "backlog", "count")) for column in table.columns)
    advice = "add the two up or remove one" + ', or set repeated_rows = "sum"' * adds_up
    if table.dated and "count" in table.columns:
        advice = 'keep one count for each period; repeated_rows = "sum" adds up vehicles only within one date'
    return f"has the same keys as row {earlier.number}{', as both fall in one period' * table.dated}; {advice}"


def column_values(table: Table, column: str, default: float = np.nan) -> Floats:
    """The column row by row, then ``default`` once more, so that a winner of −1 picks it."""
    return np.array([row.cells.get(column, default) for row in table.rows] + [default], dtype=float)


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
