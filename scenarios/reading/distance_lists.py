"""Lists of distances as route planners write them: every pair of places, each with itself too, and some twice.

In a table ``roads``, directions that differ become one-way only on a sign of such a list: rows from a place to itself,
repeats that agree, or several roads all given from both ends. Before format 3, a case whose sites have coordinates
keeps its estimated distances beside a list of another name, and a note says to rename the file.
"""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np

from ..tables.arrays import Flags, Ints
from ..tables.columns import Coded, Rows, grouped
from ..tables.problems import Problems
from ..tables.schema import Column, Table, squeeze
from .context import Context
from .grid import Grid, as_text
from .layouts import Layout, find_layout, spellings
from .numerals import is_figure
from .values import read_table

_ENDS, _LENGTHS = ("from", "to"), ("km", "hours")
_SAMPLED_ROWS, _SAMPLED_COLUMNS = 2000, 12


def is_headed_as_list(grid: Grid, columns: tuple[Column, ...]) -> bool:
    """Whether its header has both ends and a length. Such as origin count too, so that their aliases are asked for."""
    layout, known = find_layout(grid, columns, trial := Problems()), spellings(columns)
    found = [*layout.columns.values(), *(known[squeeze(spelling)] for spelling in trial.aliases.values())]
    names = {column.name for column, _ in found}
    return names >= set(_ENDS) and not names.isdisjoint(_LENGTHS)


def pairs_places(grid: Grid) -> bool:
    """Whether, under any headings, two columns name places there and back, and another has figures."""
    rows = [cells[:_SAMPLED_COLUMNS] for _, cells in grid.rows[1:_SAMPLED_ROWS]]
    columns = [list(map(as_text, column)) for column in itertools.zip_longest(*rows, fillvalue="")]
    names = [column for column in columns if 2 * sum(map(is_figure, column)) < len(column)]

    def go_both_ways(origins: list[str], ends: list[str]) -> bool:
        pairs = {(origin, end) for origin, end in zip(origins, ends, strict=True) if origin and end and origin != end}
        return any((end, origin) in pairs for origin, end in pairs)

    return len(names) < len(columns) and any(itertools.starmap(go_both_ways, itertools.combinations(names, 2)))


def read_roads(layout: Layout, mark: str | None, context: Context, is_list: bool, problems: Problems) -> Table:
    """The table ``roads`` without the rows that say nothing new.

    If there were such rows, or it ``is_list`` by its name, or it gives every road from both ends, it is a planner's.
    Its directions may then differ, as a matrix's may.
    """
    origin, to_itself = layout.grid.origin, _self_pairs(layout, context)
    table = read_table(replace(layout, body=layout.body.without(to_itself)), mark, problems)
    table = context.aliases.renamed(table, context.declared)
    if to_itself.any():
        problems.note(origin, f"rows that lead from a place to itself are passed over: {to_itself.sum():,}")
    if not set(_ENDS) <= set(table.columns) or not table.rows:
        return table
    rows = Rows.of(table)
    ends = _numbered([rows.column(end) for end in _ENDS], context)
    if (repeats := _repeats(rows, ends)).any():
        problems.note(origin, f"rows that only repeat an earlier one are passed over: {repeats.sum():,}")
        rows, ends = rows.chosen(~repeats), ends[:, ~repeats]
    table = replace(table, rows=rows)
    is_list = is_list or bool(to_itself.any() or repeats.any())
    return table if {"oneway", "road"} & set(table.columns) else _with_directions(table, ends, is_list, problems)


def _numbered(ends: list[Coded], context: Context) -> Ints:
    """``[from or to, row]``, with one number for all spellings of a place."""
    seen: dict[str, int] = {}

    def number(cell: Any) -> int:
        return seen.setdefault(context.find("from", as_text(cell)) or as_text(cell), len(seen))

    return np.array([end.mapped(number).figures() for end in ends], dtype=np.int64)


def _self_pairs(layout: Layout, context: Context) -> Flags:
    """One such row that has a length is more likely a slip, and is left to be reported."""
    body, at = layout.body, {column.name: position for position, (column, _) in layout.columns.items()}
    if not set(_ENDS) <= at.keys():
        return np.zeros(len(body), dtype=bool)
    origin, end = _numbered([body.column(at[name]) for name in _ENDS], context)
    same = np.asarray((origin == end) & body.column(at["from"]).where(lambda cell: cell != ""))
    lengths = [cell for name in _LENGTHS if name in at for cell in body.chosen(same).filled(at[name])]
    is_slip = same.sum() == 1 and not all(map(_is_nothing, lengths))
    return np.zeros_like(same) if is_slip else same


def _is_nothing(cell: Any) -> bool:
    """Whether it has no digit but 0, as in 0.0, 0:00, - or NaN."""
    return not any(sign.isdecimal() and int(sign) for sign in str(cell))


def _pairs(ends: Ints) -> tuple[Ints, Ints]:
    """Each row's pair of places, whichever way round, and each pair's first row."""
    low, high = np.sort(ends, axis=0)
    _, firsts, pair = np.unique(low * (high.max() + 1) + high, return_index=True, return_inverse=True)
    return pair, firsts


def _said(rows: Rows) -> list[Coded]:
    return [column for name, column in rows.columns.items() if name not in _ENDS]


def _repeats(rows: Rows, ends: Ints) -> Flags:
    """Rows that equal an earlier one, if any would be refused. A stored case may repeat a way back, and keeps that."""
    places = range(ends.max() + 1)
    group, firsts = grouped([*(Coded(end.astype(np.int32), places) for end in ends), *_said(rows)], len(rows))
    repeats, (pair, first_of_pair) = firsts[group] != np.arange(len(rows)), _pairs(ends)
    is_way_back = (ends[0] != ends[0, first_of_pair[pair]]) & ~rows.column("oneway").where(bool)
    return np.asarray(repeats & (repeats & ~is_way_back).any())


def _with_directions(table: Table, ends: Ints, is_list: bool, problems: Problems) -> Table:
    """Where the way back differs from the way there, both are one-way."""
    rows, (pair, firsts) = Rows.of(table), _pairs(ends)
    is_way_back = ends[0] != ends[0, firsts[pair]]

    def differ(columns: list[Coded]) -> Flags:
        said = grouped(columns, len(rows))[0]
        return np.bincount(pair, is_way_back & (said != said[firsts[pair]])) > 0

    is_complete = len(firsts) > 1 and np.bincount(pair, is_way_back).all() and differ([rows.column("km")]).any()
    unequal = differ(_said(rows))
    if not (unequal.any() and (is_list or is_complete)):
        return table
    first = rows[int(firsts[unequal].min())].cells
    which = f"{first['from']} and {first['to']}" + f", and {unequal.sum() - 1:,} more pairs" * int(unequal.sum() > 1)
    problems.note(table.origin, f"the two directions differ between {which}, so each is a one-way road")
    oneway = Coded(unequal[pair].astype(np.int32), [False, True])
    return replace(
        table, columns=(*table.columns, "oneway"), rows=Rows(rows.numbers, rows.columns | {"oneway": oneway})
    )
