"""Dates and spans of time as people write them."""

import contextlib
import re
import unicodedata
import warnings
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

from dateutil import parser

from .months import named_month

HOUR = timedelta(hours=1)
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?")
_YEAR_LAST = re.compile(r"(\d{1,2})[./ -] ?(\d{1,2})[./ -] ?(\d{4}|\d{2})\.?(?=$|[ T,])")
_ISO = re.compile(r"20\d\d-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?")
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
_LONGEST_YEAR = timedelta(days=366)
_CENTURY = 2000
_NO_YEAR = re.compile(r"(\d\d?)(?:/|\.(?=\d\d?\.))(\d\d?)\.?")
"""1/3 or 1.3., but not the number 1.3."""
_MONTH_AND_DAY = re.compile(r"(\d\d?) ?[月월] ?(\d\d?) ?[日일]")
_DAYS_OF_A_MONTH = re.compile(r"\d\d?\.? ?[-–] ?\d\d?\.? [^\W\d]+\.?")
"""1-7 Mar, which is not 1 March 2007."""
_UNREADABLE = re.compile(
    r"\d\d?[-. /]+([^\d\s.,/-]{3,}|[IVX]+)[-. /,]+(\d\d?\D+)?20\d\d\.?|20\d\d[-/](0[1-9]|1[0-2]|W\d\d)"
)
"""A day, a word and a year; or a year with a month or a week."""
_OTHER_CALENDAR = re.compile(r"\d\d? (?=\D*[^\x00-\u024f])\D+ (14|25)\d\d|[^ -~]*\d{1,3}年\d\d?月\d\d?日")
"""A month's name in another script, with a Hijri or a Buddhist year; or the year of an era."""


class Horizon(NamedTuple):
    """A case's periods on the calendar."""

    start: datetime
    period_hours: float
    periods: int

    @property
    def length(self) -> timedelta:
        return timedelta(hours=self.period_hours * self.periods)

    def period_of(self, date: datetime) -> int:
        return (date - self.start) // timedelta(hours=self.period_hours) + 1

    def has(self, date: datetime) -> bool:
        return 1 <= self.period_of(date) <= self.periods

    def distance(self, date: datetime) -> timedelta:
        """How far a date lies outside."""
        since = date - self.start
        return max(-since, since - self.length, timedelta())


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
    """Whether this is a date with a year, whichever way it is read. A bare number is not taken for one."""
    return not _SERIAL.fullmatch(text) and bool(_full_readings(text))


def is_written_as_date(text: str) -> bool:
    """Whether this can only be meant as a date, even if it lacks a part or its month is in an unknown language."""
    text, named = _tidied(text), named_month(text)
    if named and 1 <= len(named.before + named.after) <= 2:
        return True
    return is_date(text) or any(form.fullmatch(text) for form in (_UNREADABLE, _OTHER_CALENDAR, _MONTH_AND_DAY))


def is_date_or_number(text: str, horizon: Horizon | None) -> bool:
    """Whether this is a count of days, or such as 1/3, that as a date would lie within a year of the horizon."""
    if horizon is None or not (_SERIAL.fullmatch(text) or _NO_YEAR.fullmatch(text)):
        return False
    return any(horizon.distance(date) <= _LONGEST_YEAR for date in possible_dates(text, horizon))


def is_meant_as_date(text: str, horizon: Horizon | None) -> bool:
    """For a place where only a period or a date can stand."""
    return is_written_as_date(text) or is_date_or_number(text, horizon)


def lacks_year(text: str) -> bool:
    return not _full_readings(text)


def possible_dates(text: str, horizon: Horizon | None) -> list[datetime]:
    """With no horizon, dates that lack a year are all put in one."""
    return list(_readings(text, horizon or Horizon(_UNLIKE_DEFAULTS[0], _LONGEST_YEAR / HOUR, 1)).values())


def orders_shown(texts: Iterable[str], horizon: Horizon | None = None) -> set[str]:
    """The orders of day and month that these dates prove to be in use."""
    return {order for text in texts if len(found := _readings(text, horizon)) == 1 for order in found if order}


def read_date(text: str, order: str | None = None, horizon: Horizon | None = None) -> datetime:
    """The date and time as written, whatever the time zone. A ValueError gives the cause and the fix.

    One with no year is in the ``horizon``, or as near to it as can be.
    """
    found = _readings(text, horizon)
    if not found:
        raise ValueError(f"'{text}' {_why_unread(text, horizon)}; write it as in 2026-03-31")
    if order in found:
        return found[order]
    if len(set(found.values())) > 1:
        either = " or ".join(f"{date.day} {date:%B %Y}" for date in found.values())
        raise DayOrMonthError(f"'{text}' may mean {either}")
    if order and "" not in found:
        raise ValueError(f"'{text}' is no date with date_order = {order}; write it as in 2026-03-31")
    return next(iter(found.values()))


def _why_unread(text: str, horizon: Horizon | None) -> str:
    if _DAYS_OF_A_MONTH.fullmatch(_tidied(text)):
        return "is a span of days, and a row needs one"
    if _OTHER_CALENDAR.fullmatch(_tidied(text)):
        return "is not in the Gregorian calendar"
    if horizon and _may_be_month_and_year(text, horizon):
        return "may be a day of that month, or the month of that year"
    if _full_readings(_in_year(text, _UNLIKE_DEFAULTS[0].year)):
        return "lacks a year" + ", and the horizon has that day more than once" * bool(horizon)
    if _UNREADABLE.fullmatch(_tidied(text)) and re.search(r"[^\W\d]", text) and not named_month(text):
        return "is not a date, or its month is named in a language that is not known here"
    return "is not a date with a day, a month and a year"


def _readings(text: str, horizon: Horizon | None) -> dict[str, datetime]:
    """By the order of day and month, which is empty where the spelling leaves no choice."""
    if (found := _full_readings(text)) or horizon is None or _may_be_month_and_year(text, horizon):
        return found
    in_years = [_full_readings(_in_year(text, horizon.start.year + later)) for later in (-1, 0, 1, 2)]
    by_order = {order: [each[order] for each in in_years if order in each] for found in in_years for order in found}
    if any(sum(map(horizon.has, dates)) > 1 for dates in by_order.values()):
        return {}
    return {order: min(dates, key=horizon.distance) for order, dates in by_order.items()}


def _may_be_month_and_year(text: str, horizon: Horizon) -> bool:
    """A spreadsheet shows March 2026 as Mar-26."""
    found = re.fullmatch(r"\D+[-/'](\d\d)", text)
    return found is not None and abs(_CENTURY + int(found[1]) - horizon.start.year) <= 1 and bool(named_month(text))


def _in_year(text: str, year: int) -> str:
    """A day and a month, spelt with this year; empty if the text is no such thing."""
    if (named := named_month(text)) and len(days := named.before + named.after) == 1 and len(days[0]) <= 2:
        return f"{year}-{named.month:02}-{int(days[0]):02} {named.time}"
    if parts := _MONTH_AND_DAY.fullmatch(_tidied(text)):
        return f"{year}-{parts[1]}-{parts[2]}"
    return f"{parts[1]}/{parts[2]}/{year}" if (parts := _NO_YEAR.fullmatch(text)) else ""


def _tidied(text: str) -> str:
    return unicodedata.normalize("NFKC", text).removeprefix("'").strip()


def _full_readings(text: str) -> dict[str, datetime]:
    """As ``_readings``, of a date that has its year."""
    text = re.sub("[日일]", " ", re.sub("[年月]|[년월] ?", "-", _tidied(text))).strip()
    if _DAYS_OF_A_MONTH.fullmatch(text):
        return {}
    if _SERIAL.fullmatch(text):
        return {"": _SERIAL_ZERO + timedelta(seconds=round(timedelta(days=float(text)).total_seconds()))}
    if parts := _YEAR_LAST.match(bare := _WEEKDAY.sub("", text)):
        one, other, year = parts.groups()
        year, rest = year if len(year) == 4 else f"20{year}", bare[parts.end() :]
        spellings = {"day_first": f"{year}-{other}-{one}{rest}", "month_first": f"{year}-{one}-{other}{rest}"}
        months = {"day_first": int(other), "month_first": int(one)}
        dates = {order: _parsed(spelling) for order, spelling in spellings.items()}
        return {order: date for order, date in dates.items() if date and date.month == months[order]}
    date = (_parsed(bare) if _ONE_ORDER.search(bare) else None) or _with_named_month(text)
    return {"": date} if date else {}


def _with_named_month(text: str) -> datetime | None:
    named = named_month(text)
    if named is None or not named.after or len(numbers := named.before + named.after) != 2:
        return None
    day, year = sorted(numbers, key=lambda number: len(number) > 2)
    if len(day) > 2 or len(year) not in (2, 4):
        return None
    date = _parsed(f"{int(year) + _CENTURY * (len(year) == 2)}-{named.month:02}-{int(day):02} {named.time}")
    return date if date and date.month == named.month else None


def _parsed(text: str) -> datetime | None:
    """None unless the text itself has the day, the month and the year, which dateutil would otherwise fill in."""
    if len(text) > _LONGEST_DATE:
        return None
    if _ISO.fullmatch(text):  # much the quicker way, for a ledger with a time in each row
        with contextlib.suppress(ValueError):
            return datetime.fromisoformat(text)
    try:
        with warnings.catch_warnings(action="ignore"):
            one, other = (parser.parse(text, default=default, ignoretz=True) for default in _UNLIKE_DEFAULTS)
    except (ValueError, ArithmeticError):
        return None
    # In a span such as 1-7 March 2026, dateutil takes a year for the time 20:26.
    is_span = (_YEAR.search(text) and str(one.year) not in text) or len(_YEAR_FIRST.findall(text)) > 1
    return one if one == other and not is_span else None
