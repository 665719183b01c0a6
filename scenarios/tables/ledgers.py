"""Tables kept as ledgers: with dates in place of periods, and with many rows for one site and item."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, time

import numpy as np

from . import limits
from .aliases import NAMING_COLUMNS
from .arrays import Flags, Floats, Ints
from .columns import Coded, Rows, grouped
from .keys import Names, Periods
from .problems import MOST_OF_A_KIND, Problems, place
from .schema import ALL, DAY_HOURS, NUMERIC, Column, Table
from .settings import Settings
from .times import DayOrMonthError, Horizon, is_meant_as_date, is_written_as_date, lacks_year, orders_shown, read_date

_RANGED = ("supply", "demand")


def horizon_of(settings: Settings) -> Horizon | None:
    if settings.start is None:
        return None
    return Horizon(datetime.fromisoformat(settings.start), settings.period_hours, settings.periods)


def with_periods(table: Table, settings: Settings, lenient: bool, problems: Problems) -> Table:
    """The table with the period in which each date falls. Dates may stand in ``date``, or in ``period`` itself.

    If ``lenient``, a column ``date`` that need not be meant for periods is ignored with a note.
    """
    column = "date" if "date" in table.columns else "period"
    if column not in table.columns:
        return table
    rows, horizon = Rows.of(table), horizon_of(settings)
    written = rows.column(column, "")
    dates = [t for t in written.distinct() if t != ALL and (column == "date" or is_meant_as_date(t, horizon))]
    if column == "period" and not dates:
        return table
    if horizon is None and dates:
        return _without_start(table, column, lenient and column == "date", problems)
    where = place(table.origin, column=column)
    periods, faults = _periods_of(dates, settings, horizon, where, problems) if horizon else ({}, {})
    faulty = written.where(faults.__contains__)
    _report_dates(table.origin, rows.chosen(faulty), column, faults, problems)
    others = {name: cells for name, cells in rows.columns.items() if name != column}
    rows = Rows(rows.numbers, {"period": written.mapped(lambda text: periods.get(text, text)), **others})
    columns = tuple("period" if name == "date" else name for name in table.columns)
    return Table(table.origin, columns, rows.chosen(~faulty), table.faulty or bool(faults), dated=True)


def _without_start(table: Table, column: str, lenient: bool, problems: Problems) -> Table:
    """The dates may be a remark if there is only one, or if the rows are distinct without them."""
    where, advice = place(table.origin, column=column), 'say when period 1 begins, as in start = "2026-03-01"'
    dated, columns = Rows.of(table), tuple(name for name in table.columns if name != column)
    rows = Rows(dated.numbers, {name: cells for name, cells in dated.columns.items() if name != column})
    keys = [rows.column(name, ALL).mapped(str.casefold) for name in (*NAMING_COLUMNS, "run") if name in columns]
    are_distinct = len(grouped(keys, len(rows))[1]) == len(rows)
    if lenient and (are_distinct or sum(map(is_written_as_date, dated.column(column, "").distinct())) <= 1):
        problems.note(where, f"is ignored, so each row applies to every period; to use dates, {advice}")
        return Table(table.origin, columns, rows, table.faulty)
    problems.error(where, f"dates need the setting start; {advice}")
    return Table(table.origin, columns, (), faulty=True)


def _report_dates(origin: str, rows: Rows, column: str, faults: Mapping[str, ValueError], problems: Problems) -> None:
    asked = False
    for number, cells in rows[:MOST_OF_A_KIND]:
        fault = faults[cells.get(column, "")]
        if not isinstance(fault, DayOrMonthError):
            problems.error(place(origin, number, column), str(fault))
        elif not asked:
            asked, advice = True, 'set date_order = "day_first" or "month_first", or write the year first'
            problems.error(place(origin, number, column), f"{fault}; which is it? For all such, {advice}")


def _periods_of(
    dates: list[str], settings: Settings, horizon: Horizon, where: str, problems: Problems
) -> tuple[dict[str, str], dict[str, ValueError]]:
    """Each date's period, or else its fault."""
    order = str(settings.date_order or "")
    if not order and len(shown := orders_shown(dates, horizon)) == 1:
        (order,) = shown
        problems.note(where, f"read with the {order.replace('_', ' ')}, as some of its dates must be")
    read, faults = dict[str, datetime](), dict[str, ValueError]()
    for text in dates:
        try:
            date = read_date(text, order or None, horizon)
            if date < horizon.start:
                advice = "set start earlier, or remove the row"
                raise ValueError(f"'{text}' is before the start, {settings.start}; {advice}")
            read[text] = date
        except ValueError as error:
            faults[text] = error
    if short := next(filter(lacks_year, read), None):
        problems.note(where, f"'{short}' has no year, so it is read as {read[short]:%Y-%m-%d}, going by the start")
    if {date.time() for date in read.values()} == {time()} and settings.period_hours % DAY_HOURS:
        problems.note(where, "periods are not whole days, and a date with no time counts as its day's first moment")
    return {text: str(horizon.period_of(date)) for text, date in read.items()}, faults


def summed(table: Table, columns: Sequence[Column], names: Mapping[str, Names], problems: Problems) -> Table:
    """The table with one row for all that have the same keys, if its figures are all whole quantities.

    Rows that cannot be added up are left, to be reported as repeated.
    """
    figures = [column for column in columns if column.kind in NUMERIC]
    if not figures or not all(column.is_quantity and column.kind == "whole" for column in figures):
        return table
    keys = [c.name for c in columns if (c.kind == "key" or c.name == "date") and c.name in table.columns]
    names = {**names, "period": Periods(limits.PERIODS)}
    rows = Rows.of(table)
    group, firsts = grouped((rows.column(key, ALL).mapped(_identity(names.get(key))) for key in keys), len(rows))
    if len(firsts) == len(rows):
        return table
    totals, adds_up = _totals(rows, [name for name in rows.columns if name not in keys], group, len(firsts))
    adds_up &= np.bincount(group) > 1
    for first in np.sort(firsts[adds_up & (np.fmax.reduce([*totals.values()], initial=0) > limits.UNITS)]):
        advice = f"the most is {limits.UNITS:,}, so count in larger units"
        problems.error(place(table.origin, rows[first].number), f"the rows with its keys add up to too much; {advice}")
    kept = np.flatnonzero(~adds_up[group] | (firsts[group] == np.arange(len(rows))))
    if len(kept) == len(rows):
        return table
    kept = kept[np.argsort(firsts[group[kept]], kind="stable")]
    left, group = rows.chosen(kept), group[kept]
    sums = {c: _whole(np.where(adds_up[group], total[group], left.column(c).figures())) for c, total in totals.items()}
    problems.note(table.origin, f"its {len(rows):,} rows are added up to {len(left):,}")
    return replace(table, rows=Rows(left.numbers, left.columns | sums))


def _identity(names: Names | None) -> Callable[[str], int | str]:
    """What is the same for all spellings of one name."""
    return lambda name: name if names is None or (at := names.find(name)) is None else at


def _totals(rows: Rows, columns: Sequence[str], group: Ints, groups: int) -> tuple[dict[str, Floats], Flags]:
    """Each group's totals, NaN where no row has a figure; and whether it can be added up.

    Ranges add up end by end, and a row with no range counts at both ends.
    """

    def total(figures: Floats | Flags) -> Floats:
        return np.bincount(group, np.nan_to_num(figures), groups).astype(float)

    given = {name: rows.column(name).figures() for name in columns}
    totals = {name: np.where(total(~np.isnan(each)) > 0, total(each), np.nan) for name, each in given.items()}
    adds_up = np.ones(groups, dtype=bool)
    for what in (what for what in _RANGED if given.keys() & {f"{what}_low", f"{what}_high"}):
        names = what, f"{what}_low", f"{what}_high"
        point, low, high = (rows.column(name).figures() for name in names)
        adds_up &= total((np.isnan(low) != np.isnan(high)) | (low > high) | (point < low) | (point > high)) == 0
        has_range = total(~np.isnan(low)) > 0
        filled = np.where(np.isnan(point), (low + high) / 2, point)
        parts = filled, np.where(np.isnan(low), point, low), np.where(np.isnan(high), point, high)
        for name, part in zip(names, parts, strict=True):
            if name in totals:  # a midpoint may end in a half, and units are whole
                totals[name] = np.where(has_range & ~np.isnan(totals[name]), total(part).round(), totals[name])
    return totals, adds_up


def _whole(figures: Floats) -> Coded:
    values, codes = np.unique(figures, return_inverse=True)
    return Coded(codes.astype(np.int32), [None if math.isnan(value) else int(value) for value in values.tolist()])
