"""Dates and spans of time as people write them."""

import re
import unicodedata
import warnings
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from typing import Any

from dateutil import parser

HOUR = timedelta(hours=1)
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?")
_YEAR_LAST = re.compile(r"(\d{1,2})[./ -] ?(\d{1,2})[./ -] ?(\d{4}|\d{2})\.?(?=$|[ T,])")
_WEEKDAY = re.compile(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+")
_ONE_ORDER = re.compile(r"(?i)^\d{4}([./ -]|\d{4})|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec")
"""The year comes first, or the month is named."""
_YEAR = re.compile(r"(?<![\d:])(?<!:\d\d[.,])(?:19|20)\d\d(?!\d)")
_YEAR_FIRST = re.compile(r"(?<![\d:])(?:19|20)\d\d[./-]\d\d?[./-]")
_SERIAL = re.compile(r"[2-7]\d{4}(\.\d+)?")
"""A spreadsheet's count of days, from 1954 to 2119."""
_SERIAL_ZERO = datetime(1899, 12, 30)
_UNLIKE_DEFAULTS = datetime(2000, 1, 1), datetime(2004, 3, 3)
_LONGEST_DATE = 60


class DayOrMonthError(ValueError):
    """A date's day and month could swap."""


def as_hours(value: Any) -> float | None:
    """A spreadsheet's time cell, or text such as ``0:30``, in hours; None for anything else."""
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second, microseconds=value.microsecond)
    elif isinstance(value, str) and (clock := _CLOCK.fullmatch(value.strip())):
        value = timedelta(hours=int(clock[1]), minutes=int(clock[2]), seconds=int(clock[3] or 0))
    return value / HOUR if isinstance(value, timedelta) else None


def is_date(text: str) -> bool:
    """Whether this is a date whichever way it is read. A bare number is not taken for one."""
    return not _SERIAL.fullmatch(text) and bool(_readings(text))


def orders_shown(texts: Iterable[str]) -> set[str]:
    """The orders of day and month that these dates prove to be in use."""
    return {order for text in texts if len(found := _readings(text)) == 1 for order in found if order}


def read_date(text: str, order: str | None = None) -> datetime:
    """The date and time as written, whatever the time zone. A ValueError gives the cause and the fix."""
    found = _readings(text)
    if not found:
        raise ValueError(f"'{text}' is not a date with a day, a month and a year; write it as in 2026-03-31")
    if order in found:
        return found[order]
    if len(set(found.values())) > 1:
        either = " or ".join(f"{date.day} {date:%B %Y}" for date in found.values())
        raise DayOrMonthError(f"'{text}' may mean {either}")
    if order and "" not in found:
        raise ValueError(f"'{text}' is no date with date_order = {order}; write it as in 2026-03-31")
    return next(iter(found.values()))


def _readings(text: str) -> dict[str, datetime]:
    """By the order of day and month, which is empty where the spelling leaves no choice."""
    text = re.sub("[年月]", "-", unicodedata.normalize("NFKC", text)).replace("日", " ").removeprefix("'").strip()
    if _SERIAL.fullmatch(text):
        return {"": _SERIAL_ZERO + timedelta(seconds=round(timedelta(days=float(text)).total_seconds()))}
    if parts := _YEAR_LAST.match(text := _WEEKDAY.sub("", text)):
        one, other, year = parts.groups()
        year, rest = year if len(year) == 4 else f"20{year}", text[parts.end() :]
        spellings = {"day_first": f"{year}-{other}-{one}{rest}", "month_first": f"{year}-{one}-{other}{rest}"}
        months = {"day_first": int(other), "month_first": int(one)}
        dates = {order: _parsed(spelling) for order, spelling in spellings.items()}
        return {order: date for order, date in dates.items() if date and date.month == months[order]}
    return {"": date} if _ONE_ORDER.search(text) and (date := _parsed(text)) else {}


def _parsed(text: str) -> datetime | None:
    """None unless the text itself has the day, the month and the year, which dateutil would otherwise fill in."""
    if len(text) > _LONGEST_DATE:
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            one, other = (parser.parse(text, default=default, ignoretz=True) for default in _UNLIKE_DEFAULTS)
    except (ValueError, ArithmeticError):
        return None
    # In a span such as 1-7 March 2026, dateutil takes a year for the time 20:26.
    is_span = (_YEAR.search(text) and str(one.year) not in text) or len(_YEAR_FIRST.findall(text)) > 1
    return one if one == other and not is_span else None
