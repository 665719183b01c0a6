"""Labels that cannot be read as dates, but that plainly stand for days: Mon, Jour 2, 01.03, ngày 1 tháng 3.

One of them alone may be anything, so they are judged as a whole column or header.
"""

import contextlib
import math
import re
from collections.abc import Sequence
from datetime import datetime, timedelta

from .months import is_weekday
from .schema import squeeze
from .times import Horizon

_SPANS = (
    "period day week month periode tag woche kw monat période jour journée semaine mois período periodo día dia semana "
    "mes mês giorno settimana dag vecka uge dzień tydzień gün hafta hari minggu siku wiki ngày tuần день неделя "
    "тиждень يوم اليوم أسبوع الأسبوع 天 第天 日 周 第周 日目 일차"
)
_NEAR = timedelta(days=7)
"""A ledger may begin a little before the horizon."""
_SHORT_HORIZON = timedelta(days=31)
"""In a longer one, too many decimal numbers are some day and month."""
_TIME = re.compile(r"\d\d?:\d\d.*")
_DECIMAL = re.compile(r"[1-9]\d?[.,]\d\d?")
_WEEK_DATE = re.compile(r"20\d\d-?W\d\d-?[1-7]")
_DAYS_AFTER = re.compile(r"[DJT] ?\+ ?\d\d?")
_DAY_AND_WORD = re.compile(r"(\d\d?)[-. /]*(\D{3,}(?:\d\d)?)")
_DAY_ALONE = re.compile(r"(?i)(\D*?)[ ,]*(\d\d?)(st|nd|rd|th|er|e|º|\.)?")
_COUNTED_DAY = re.compile(r"[DJT]-? ?(\d\d?)")
_UNIX_TIME = re.compile(r"(\d{10})(\d{3})?")
"""In seconds or milliseconds."""
_PACKED = re.compile(r"(\d\d)(\d\d)(\d\d|\d{4})")
"""260301 or 01032026."""
_UNIX_ZERO = datetime(1970, 1, 1)
_ORDERS = ("dm", "md", "dmy", "mdy", "ymd")


def is_span(text: str) -> bool:
    """Whether it is a word for a day, a week or the like, perhaps with a number."""
    return re.sub(r"\d", "", squeeze(text)) in _SPANS.split()


def stand_for_days(texts: Sequence[str], horizon: Horizon | None) -> bool:
    """Whether there are several, and all are weekdays, or numbered days, or a day and a month near the horizon."""
    if len(texts) < 2:
        return False
    if all(map(is_weekday, texts)) or all(map(_numbers_a_day, texts)):
        return True
    if horizon is None or (horizon.length > _SHORT_HORIZON and all(map(_DECIMAL.fullmatch, texts))):
        return False
    return any(all(_is_near(text, order, horizon) for text in texts) for order in _ORDERS)


def may_name_a_month(texts: Sequence[str], horizon: Horizon | None) -> bool:
    """Whether there are several, and all are a day of the horizon with the same word, in whatever language."""
    found = [parts for text in texts if (parts := _DAY_AND_WORD.fullmatch(text))]
    if horizon is None or horizon.length > _SHORT_HORIZON or len(found) < max(len(texts), 2):
        return False
    dates = _days_of(horizon)
    days, words = {int(parts[1]) for parts in found}, {parts[2] for parts in found}
    return days <= {date.day for date in dates} and len(words) <= len({date.month for date in dates})


def may_lack_a_month(texts: Sequence[str], horizon: Horizon | None) -> bool:
    """Whether there are several, and all are days of the horizon such as Mon 2, 2nd or D2."""
    if horizon is None or len(texts) < 2:
        return False
    dates = _days_of(horizon)

    def is_a_day(text: str) -> bool:
        if counted := _COUNTED_DAY.fullmatch(text):
            return int(counted[1]) <= len(dates)
        parts = _DAY_ALONE.fullmatch(text)
        if parts is None or not (is_weekday(parts[1]) if parts[1] else parts[3]):
            return False
        return any(date.day == int(parts[2]) for date in dates)

    return all(map(is_a_day, texts))


def _days_of(horizon: Horizon) -> list[datetime]:
    """A year's worth at most, which has every day and month."""
    count = min(math.ceil(horizon.length / timedelta(days=1)), 366)
    return [horizon.start + timedelta(days=later) for later in range(count)]


def _numbers_a_day(text: str) -> bool:
    return bool(_DAYS_AFTER.fullmatch(text) or (is_span(text) and re.search(r"\d", text)))


def _is_near(text: str, order: str, horizon: Horizon) -> bool:
    return any(horizon.distance(date) <= _NEAR for date in _dates(text, order, horizon.start.year))


def _dates(text: str, order: str, start_year: int) -> list[datetime]:
    """What its numbers may mean in this order, whatever stands between them."""
    if unix := _UNIX_TIME.fullmatch(text):
        return [_UNIX_ZERO + timedelta(seconds=int(unix[1]))]
    numbers, found = re.findall(r"\d{1,6}", _TIME.sub("", text)), []
    if text.isdecimal():
        numbers = list(packed.groups()) if (packed := _PACKED.fullmatch(text)) else []
    parts = dict(zip(order, map(int, numbers), strict=True)) if len(numbers) == len(order) else {}
    for year in range(start_year - 1, start_year + 2):
        with contextlib.suppress(ValueError):
            if _WEEK_DATE.fullmatch(text):
                return [datetime.fromisoformat(text)]
            if parts and parts.get("y", year) in (year, year % 100):
                found.append(datetime(year, parts["m"], parts["d"]))
    return found
