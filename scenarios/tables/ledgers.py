"""Tables kept as ledgers: with dates in place of periods, and with many rows for one site and item."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from typing import Any

from . import limits
from .keys import Names, Periods
from .problems import Problems, place
from .schema import ALL, NUMERIC, Column, Row, Table
from .settings import Settings
from .times import DayOrMonthError, is_date, orders_shown, read_date

_DAY_HOURS = 24
_RANGED = ("supply", "demand")


def with_periods(table: Table, settings: Settings, lenient: bool, problems: Problems) -> Table:
    """The table with the period in which each date falls. Dates may stand in ``date``, or in ``period`` itself.

    If ``lenient``, a column ``date`` that cannot be meant for periods is ignored with a note.
    """
    column = "date" if "date" in table.columns else "period"
    if column not in table.columns:
        return table
    written = dict.fromkeys(row.cells.get(column, "") for row in table.rows)
    dates = [text for text in written if text != ALL and (column == "date" or is_date(text))]
    if column == "period" and not dates:
        return table
    columns = tuple("period" if name == "date" else name for name in table.columns)
    if settings.start is None and dates:
        return _without_start(table, column, dates, lenient, problems)
    periods, faults = _periods_of(dates, settings, place(table.origin, column=column), problems)
    rows, asked = [], False
    for number, cells in table.rows:
        text = cells.get(column, "")
        if text not in faults:
            rest = {name: value for name, value in cells.items() if name != column}
            rows.append(Row(number, {"period": periods.get(text, text), **rest}))
        elif not isinstance(faults[text], DayOrMonthError):
            problems.error(place(table.origin, number, column), str(faults[text]))
        elif not asked:
            asked, advice = True, 'set date_order = "day_first" or "month_first", or write the year first'
            problems.error(place(table.origin, number, column), f"{faults[text]}; which is it? For all such, {advice}")
    return Table(table.origin, columns, tuple(rows), table.faulty or bool(faults), dated=True)


def _without_start(table: Table, column: str, dates: list[str], lenient: bool, problems: Problems) -> Table:
    where, advice = place(table.origin, column=column), 'say when period 1 begins, as in start = "2026-03-01"'
    columns = tuple(name for name in table.columns if name != column)
    if lenient and column == "date" and sum(map(is_date, dates)) <= 1:
        problems.note(where, f"is ignored, so each row applies to every period; to use dates, {advice}")
        rows = (Row(number, {name: cells[name] for name in cells if name != column}) for number, cells in table.rows)
        return Table(table.origin, columns, tuple(rows), table.faulty)
    problems.error(where, f"dates need the setting start; {advice}")
    return Table(table.origin, columns, (), faulty=True)


def _periods_of(
    dates: list[str], settings: Settings, where: str, problems: Problems
) -> tuple[dict[str, str], dict[str, ValueError]]:
    """Each date's period, or else its fault."""
    shown, order = orders_shown(dates), str(settings.date_order or "")
    if not order and len(shown) == 1:
        (order,) = shown
        problems.note(where, f"read with the {order.replace('_', ' ')}, as some of its dates must be")
    periods, faults, times = dict[str, str](), dict[str, ValueError](), set[time]()
    for text in dates:
        try:
            date = read_date(text, order or None)
            periods[text] = str(_period_of(date, text, settings))
            times.add(date.time())
        except ValueError as error:
            faults[text] = error
    if times == {time()} and settings.period_hours % _DAY_HOURS:
        problems.note(where, "periods are not whole days, and a date with no time counts as its day's first moment")
    return periods, faults


def _period_of(date: datetime, text: str, settings: Settings) -> int:
    start = datetime.fromisoformat(str(settings.start))
    if date < start:
        raise ValueError(f"'{text}' is before the start, {settings.start}; set start earlier, or remove the row")
    return (date - start) // timedelta(hours=settings.period_hours) + 1


def summed(table: Table, columns: Sequence[Column], names: Mapping[str, Names], problems: Problems) -> Table:
    """The table with one row for all that have the same keys, if its figures are all whole quantities.

    Rows that cannot be added up are left, to be reported as repeated.
    """
    figures = [column for column in columns if column.kind in NUMERIC]
    if not figures or not all(column.is_quantity and column.kind == "whole" for column in figures):
        return table
    keys = [c.name for c in columns if (c.kind == "key" or c.name == "date") and c.name in table.columns]
    names = {**names, "period": Periods(limits.PERIODS)}
    identities = {key: _identity(names.get(key)) for key in keys}
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in table.rows:
        groups.setdefault(tuple(identities[key](row.cells.get(key, ALL)) for key in keys), []).append(row)
    rows = []
    for group in groups.values():
        total = _total([row.cells for row in group], keys) if len(group) > 1 else None
        if total is not None and max(total.values(), default=0) > limits.UNITS:
            advice = f"the most is {limits.UNITS:,}, so count in larger units"
            problems.error(place(table.origin, group[0].number), f"the rows with its keys add up to too much; {advice}")
        rows += group if total is None else [Row(group[0].number, group[0].cells | total)]
    if len(rows) == len(table.rows):
        return table
    problems.note(table.origin, f"its {len(table.rows):,} rows are added up to {len(rows):,}")
    return replace(table, rows=tuple(rows))


def _identity(names: Names | None) -> Callable[[str], int | str]:
    """What is the same for all spellings of one name."""
    return functools.cache(lambda name: name if names is None or (at := names.find(name)) is None else at)


def _total(rows: list[dict[str, Any]], keys: Sequence[str]) -> dict[str, int] | None:
    """Ranges add up end by end, and a row with no range counts at both ends."""
    given = dict.fromkeys(name for cells in rows for name in cells if name not in keys)
    total = {name: sum(cells.get(name, 0) for cells in rows) for name in given}
    for point in _RANGED:
        low, high = f"{point}_low", f"{point}_high"
        if low not in total and high not in total:
            continue
        if any((low in cells) != (high in cells) for cells in rows):
            return None
        ends = [(cells.get(low, cells.get(point, 0)), cells.get(high, cells.get(point, 0))) for cells in rows]
        points = [cells.get(point, sum(pair) / 2) for cells, pair in zip(rows, ends, strict=True)]
        if not all(least <= each <= most for each, (least, most) in zip(points, ends, strict=True)):
            return None
        total[low], total[high] = map(sum, zip(*ends, strict=True))
        if point in total:
            total[point] = round(sum(points))  # a midpoint may end in a half, and units are whole
    return total
