"""A case's tables after single cells are set. A cell is set for every period and scenario, and nothing else moves."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .contents import Contents, names_of
from .parts.damage import DEFAULT_AVAILABILITY, DEFAULT_REPAIR_DAYS
from .parts.network import ROAD_KEYS
from .reading.cell_names import KEYS, Cell, pattern
from .tables.aliases import Aliases
from .tables.arrays import Flags, Ints
from .tables.columns import Coded, Rows, grouped
from .tables.keys import Locator, Names, axis, winners
from .tables.problems import InputError, Problems, name_suggestion
from .tables.schema import ALL, CASE_TABLES, Row, Table

ADDS_ROWS = ("bases", "stock", "priorities")
"""In these a missing row stands for a default, so it is added."""

_PLACES = ("sites", "junctions", "roads")
_LISTS = (*_PLACES, "items", "vehicles")
"""These have a row for each thing, and no ``*``."""


class _Axis(NamedTuple):
    """``keys`` are the columns that address it, as ``winners`` counts them. ``labels`` name each position outright."""

    keys: tuple[str, ...]
    locate: Locator
    labels: Sequence[dict[str, str]]

    def covered(self, table: Table, row: Row) -> Flags:
        flags = np.zeros(len(self.labels), dtype=bool)
        if (at := self.locate(table, row, Problems())) is not None:
            flags[at] = True
        return flags


def with_cells(case: Contents, cells: Mapping[str, Any], problems: Problems) -> dict[str, Table]:
    """The case's tables with these cells set: those with most ``*`` first, so that the more specific one wins."""
    tables = dict(case.tables)
    for name in sorted(cells, key=lambda name: -name.split(".").count(ALL)):
        with problems.gathering():
            cell = Cell.named(name)
            keys, value = _keys(cell, case), cell.stored(cells[name])
            _check_count_can_act(cell, keys, case, tables, problems)
            if cell.table not in (*tables, *ADDS_ROWS):
                raise InputError(f"setting {name}: the case has no table {cell.table}; add one")
            table = tables.get(cell.table, Table(f"table {cell.table}", (), ()))
            change = _in_list if cell.table in _LISTS else _in_grid
            tables[cell.table] = change(table, cell, keys, value, case)
            if cell.table in _PLACES:  # copies forget what was worked out for the old network
                tables = {name: replace(table) for name, table in tables.items()}
    return tables


def _known(column: str, table: str, case: Contents) -> Names:
    """The names that a key column may hold."""
    if column in ("from", "to"):
        return Names("site or junction", case.network.nodes)
    if column in (names := names_of(case)):
        return names[column]
    defaults = {"state": DEFAULT_AVAILABILITY, "kind": (*DEFAULT_REPAIR_DAYS, *case.network.kinds)}.get(column, ())
    if column == "scenario":
        defaults = (*case.forecast.scenarios, *case.availability.scenarios)
    own = Rows.of(case.tables[table]).column(column, ALL).distinct() if table in case.tables else []
    return Names(column, {name.casefold(): name for name in (*defaults, *own) if name != ALL}.values())


def _keys(cell: Cell, case: Contents) -> dict[str, str]:
    """The keys by column, spelt as the case has them. Every way of cutting them at dots is tried."""
    pieces, meanings = cell.keys.split("."), Aliases().plus(case.tables.get("aliases")).names(case.network.nodes)

    def found(column: str, text: str) -> str | None:
        text = meanings.get(text.strip().casefold(), text.strip())
        if text == ALL or column == "road":
            return text if text == ALL or case.network.called(text) else None
        names = _known(column, cell.table, case)
        return None if (at := names.find(text)) is None else names.names[at]

    faults = []
    for columns in KEYS[cell.table]:
        for texts in _cuts(pieces, len(columns)):
            keys = {column: found(column, text) for column, text in zip(columns, texts, strict=True)}
            if not (unknown := [(c, text) for c, text in zip(columns, texts, strict=True) if keys[c] is None]):
                return {column: str(name) for column, name in keys.items()}
            faults.append(unknown)
    if not faults:
        raise InputError(f"setting {cell.name}: write a cell as {pattern(cell.table)}")
    column, text = min(faults, key=len)[0]
    names = case.network.names if column == "road" else _known(column, cell.table, case).names
    noun = "site or junction" if column in ("from", "to") else column
    is_cut = "." in text or any(name.casefold().startswith(f"{text.casefold()}.") for name in names)
    form = f"; write a cell as {pattern(cell.table)}" * is_cut
    raise InputError(f"setting {cell.name}: unknown {noun} {text}: {name_suggestion(text, names)}{form}")


def _cuts(pieces: list[str], count: int) -> Iterator[list[str]]:
    for inner in itertools.combinations(range(1, len(pieces)), count - 1):
        yield [".".join(pieces[start:end]) for start, end in itertools.pairwise((0, *inner, len(pieces)))]


def _check_count_can_act(
    cell: Cell, keys: Mapping[str, str], case: Contents, tables: Mapping[str, Table], problems: Problems
) -> None:
    """The tables ``bases`` and ``fleet`` come before a type's own count, and a first base takes the pool's place."""
    if cell.column.name != "count" or cell.table == "fleet":
        return
    chosen = [at for at, name in enumerate(case.vehicles) if keys["vehicle"] in (ALL, name)]
    if cell.table == "bases":
        if keys["vehicle"] != ALL and not case.fleet.based[chosen[0]] and case.fleet.count[:, chosen[0]].any():
            problems.note("table bases", f"{keys['vehicle']} now has bases, so its count in vehicles is not used")
        return
    listed = {row.cells.get("vehicle", ALL).casefold() for row in tables["fleet"].rows} if "fleet" in tables else set()
    for at in chosen:
        name = case.vehicles[at]
        if case.fleet.based[at]:
            raise InputError(f"setting {cell.name}: {name} has bases; set bases.SITE.{name}.count")
        if listed & {ALL, name.casefold()}:
            raise InputError(f"setting {cell.name}: the table fleet counts {name}; set fleet.{name}.count")


def _in_list(table: Table, cell: Cell, keys: Mapping[str, str], value: Any, case: Contents) -> Table:
    if cell.table == "roads":
        roads = _road_axis(case)
        wanted = roads.covered(table, Row(0, dict(keys)))
        chosen = _inside(table, [roads], [wanted])
    else:
        ((column, name),) = keys.items()
        chosen = Rows.of(table).column(column).where(lambda own: name in (ALL, own))
    if not chosen.any():
        raise _no_row(cell)
    return _written(table, cell, value, chosen, [])


def _in_grid(table: Table, cell: Cell, keys: Mapping[str, str], value: Any, case: Contents) -> Table:
    """Rows that lie within the keys are changed. Where a wider row has a say, a row of its own is added."""
    along = _axes(table, cell, keys, case)
    wanted = [each.covered(table, Row(0, dict(keys))) for each in along]
    inside, rows = _inside(table, along, wanted), Rows.of(table)
    columns = [key for each in along for key in each.keys]

    def winning(among: Flags) -> Ints:
        some = replace(table, rows=rows.chosen(among))
        found = winners(some, [(len(each.labels), each.locate) for each in along], columns, Problems())
        return np.append(np.flatnonzero(among), -1)[found[np.ix_(*wanted)]]

    winner, wider = winning(np.ones(len(rows), dtype=bool)), winning(~inside)
    specificity = np.append(np.sum([rows.column(key, ALL).where(ALL.__ne__) for key in columns], axis=0), -1)
    adds = cell.table in ADDS_ROWS and not (cell.table == "bases" and ALL in keys.values())
    if not (winner >= 0).any() and not (adds or inside.any()):
        raise _no_row(cell)
    positions, added = [np.flatnonzero(flags) for flags in wanted], []
    for at in np.argwhere(np.where(winner >= 0, specificity[wider] >= specificity[winner], adds)):
        cells = dict(rows[int(index)].cells) if (index := winner[tuple(at)]) >= 0 else {}
        for each, among, place in zip(along, positions, at, strict=True):
            cells = {key: own for key, own in cells.items() if key not in each.keys} | each.labels[among[place]]
        added.append(cells)
    return _written(table, cell, value, inside, added)


def _no_row(cell: Cell) -> InputError:
    return InputError(f"setting {cell.name}: the table {cell.table} has no row for {cell.keys}; add one")


def _axes(table: Table, cell: Cell, keys: Mapping[str, str], case: Contents) -> list[_Axis]:
    """The table's keys. Periods and scenarios count only if some row tells them apart."""
    along, rows = [], Rows.of(table)
    for column in (each.name for each in CASE_TABLES[cell.table]):
        if column == "road":
            along.append(_road_axis(case))
        elif column not in ("from", "to") and (
            column in keys or (column in ("period", "scenario") and rows.column(column, ALL).where(ALL.__ne__).any())
        ):
            names = _known(column, cell.table, case)
            if column == "scenario":
                follows_roads = cell.table in ("availability", "road_scenarios")
                names = Names(column, (case.availability if follows_roads else case.forecast).scenarios)
            along.append(_Axis((column,), axis(names, column)[1], [{column: name} for name in names.names]))
    return along


def _road_axis(case: Contents) -> _Axis:
    network = case.network
    labels = [
        {"from": network.nodes[origin], "to": network.nodes[end]} | ({"road": label} if label else {})
        for (origin, end), label in zip(network.ends.tolist(), network.labels, strict=True)
    ]
    return _Axis(ROAD_KEYS, network.axis()[1], labels)


def _inside(table: Table, along: Sequence[_Axis], wanted: Sequence[Flags]) -> Flags:
    """The rows that speak of nothing but what is ``wanted`` on each axis."""
    rows = Rows.of(table)
    inside = np.ones(len(rows), dtype=bool)
    for each, flags in zip(along, wanted, strict=True):
        if len(rows) and not flags.all():
            group, firsts = grouped((rows.column(key) for key in set(each.keys)), len(rows))
            inside &= np.array([flags[each.covered(table, row)].all() for row in rows.chosen(firsts)])[group]
    return inside


def _written(table: Table, cell: Cell, value: Any, chosen: Flags, added: list[dict[str, Any]]) -> Table:
    """With ``value`` in the ``chosen`` rows and the ``added`` ones. A key that a row lacks is ``*``."""
    rows, name = Rows.of(table), cell.column.name
    present = {*table.columns, *(key for cells in added for key in cells), name}
    names = (*table.columns, *(c.name for c in CASE_TABLES[cell.table] if c.name in present - {*table.columns}))
    keys = {column.name for column in CASE_TABLES[cell.table] if column.kind == "key"}
    columns = {}
    for column in names:
        default = ALL if column in keys else None
        old = rows.column(column, default)
        new = [value if column == name else cells.get(column, default) for cells in added]
        codes = np.where(chosen & (column == name), len(old.values), old.codes)
        codes = np.append(codes, len(old.values) + 1 + np.arange(len(added))).astype(np.int32)
        columns[column] = Coded(codes, [*old.values, value, *new])
    numbers = np.append(rows.numbers, rows.numbers.max(initial=1) + 1 + np.arange(len(added))).astype(np.int32)
    return replace(table, columns=names, rows=Rows(numbers, columns))
