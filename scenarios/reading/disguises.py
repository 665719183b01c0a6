"""Columns under a heading of the user's own: a remark, or a key without which the rows would mean something else?

What a column holds decides, and whether rows would repeat their keys without it. A heading only settles what that
leaves open. A remark that a release passed over must still be passed over, so older formats get more benefit of doubt.

Labels for days are such as ``Mon``, ``Jour 2``, ``01.03``, dates in another calendar, and numbers headed ``Tag`` or
``week``. A table of one moment, such as a state, may not count a thing on several days. From format 3, three more kinds
are errors if they tell rows apart: dates of editing, period numbers under any heading, and days of the horizon with any
word for the month or with none. Plain labels for days are then an error among needs even if no keys repeat.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from ..tables.columns import Coded, grouped
from ..tables.day_labels import is_span, may_lack_a_month, may_name_a_month, stand_for_days
from ..tables.near_misses import near_misses
from ..tables.problems import likely_meaning
from ..tables.schema import ALL, OPEN_FORMAT, Column, squeeze
from ..tables.times import is_date, is_date_or_number, is_written_as_date, possible_dates
from .cells import Cells
from .context import Context
from .grid import as_text
from .numerals import is_figure

_SAMPLED_DATES, _SAMPLED_NAMES, _SAMPLED_ROWS, _COMPARED_NAMES = 200, 20, 500, 1000
_NEARLY_ALL = 0.8
_WORD = re.compile(r"\w+")
_WORD_AND_NUMBER = re.compile(r"[A-Za-z]+ \d\d?")
_ONE_SPELL = timedelta(days=31)
"""Counts that lie this close together are of one stock."""
_LONGEST_SHELF_LIFE = timedelta(days=30 * 365)
"""A date further off is in another calendar, as Nepal's is 57 years ahead."""
WORDS = {
    "site": ("location", "warehouse", "depot", "town", "city", "facility", "place", "name", "address", "adres"),
    "item": ("product", "commodity", "article", "name"),
    "vehicle": ("truck", "type", "name"),
    "from": ("origin",),
    "to": ("destination",),
    "period": ("day", "week", "month", "time", "step"),
    "demand": ("request", "need"),
    "on_hand": ("stock", "inventory", "balance"),
    "weight_kg": ("kg", "kilo"),
    "weight_t": ("ton",),
    "volume_m3": ("cubicmet", "cbm", "m3"),
    "km": ("km",),
    "speed_kmh": ("kmh", "kph"),
}
"""Words by which a header may be known for a column. They only ever lead to a message or a suggestion."""
_PLACES = ("site", "from", "to")
_ALTERNATIVES = {
    "run": ("run", "path", "sample", "replic", "draw", "trial", "scenario", "year", "event"),
    "scenario": ("scenario", "variant", "outlook"),
}
"""Words for keys whose rows are alternatives, which must not be added up."""
_PERIOD_ALONE = re.compile(r"(time)?(when|day|week|month|time|step|period)(no|nr|number|index)?")
_DATE = re.compile(r"(?i)\b(date|datum|dato|data|fecha|tarih|tarikh|tanggal|tarehe|ngày|дата|تاريخ)\b|日期|日付")
_EDITED = re.compile(
    r"(?i)updat|modifi|edited|changed|aktualis|geändert|mise? [àa] jour|actualiz|atualiz|aggiorn|bijgewerkt|обновл|更新"
)
"""Headers that say when a row was written."""
_EXPIRY = re.compile(r"(?i)expir|best before|verfall|haltbar|p[ée]remption|caduc|vencim|validade|scadenza")
_CHECKED = re.compile(r"(?i)check|v[ée]rifi|review|revis|\bas of\b|\bstand\b|geprüft")
"""Headers that say when a row was found true."""


def is_worded(text: str, spelling: str) -> bool:
    header = squeeze(text)
    own = len(spelling) > len("to") and squeeze(spelling) in header
    return own or any(word in header for word in WORDS.get(spelling, ()))


@dataclass(frozen=True)
class Stranger:
    """The column ``at`` of ``body``, whose ``heading`` is none of the table's ``columns``. ``keys`` are positions."""

    heading: str
    at: int
    body: Cells
    keys: Sequence[int]
    columns: Sequence[Column]
    context: Context
    format: int

    @cached_property
    def values(self) -> list[str]:
        return [text for text in dict.fromkeys(map(as_text, self.body.filled(self.at))) if text != ALL]

    @cached_property
    def tells_rows_apart(self) -> bool:
        """Whether some rows differ in it that have the same keys."""
        keys = [self._folded(at) for at in self.keys]
        without, with_it = (len(grouped(each, len(self.body))[1]) for each in (keys, [*keys, self._folded(self.at)]))
        return with_it > without

    def _folded(self, at: int) -> Coded:
        return self.body.column(at).mapped(lambda cell: self.context.meaning(as_text(cell)).casefold())

    def echoes(self, other: int) -> bool:
        """Whether in nearly all rows its cell is that of the ``other`` column, or that with more or fewer words."""
        rows = self.body[:: len(self.body) // _SAMPLED_ROWS + 1]
        columns = [rows.column(at) for at in (self.at, other)]
        words = [[set(_WORD.findall(as_text(each.values[code]))) for code in each.codes] for each in columns]
        return sum(own <= its or its <= own for own, its in zip(*words, strict=True)) > _NEARLY_ALL * len(rows)

    def key_among(self, missing: Sequence[Column]) -> tuple[Column, str] | None:
        """The missing key that it is, with the heading that it should have."""
        keys = sorted((c for c in missing if c.kind == "key"), key=lambda c: not is_worded(self.heading, c.name))
        for column in keys if self.values else ():
            if column.name == "period" and self._dates_the_rows():
                return column, "date"
            is_period = column.name == "period" and self._numbers_the_periods()
            if is_period or self._has_alternatives(column) or self._holds_names(column):
                return column, column.name
        return None

    def _has_alternatives(self, key: Column) -> bool:
        has_word = any(word in squeeze(self.heading) for word in _ALTERNATIVES.get(key.name, ()))
        return has_word and self.context.adds_up and len(self.values) > 1

    def _holds_names(self, key: Column) -> bool:
        if key.name not in self.context.names:
            return False
        names = self.context.names[key.name].names[:_COMPARED_NAMES]
        others = [value for value in self.values if not self.context.find(key.name, value)]
        if len(names) <= 1 and not others and not key.required:
            return False  # it changes nothing
        if not is_worded(self.heading, key.name) and all(map(is_figure, self.values)):
            return False  # figures match names such as 1 and 2 by chance
        if all(_misspells(value, names) for value in others) or self._are_addresses(others, key):
            return True
        some, known = others[:_SAMPLED_NAMES], len(self.values) - len(others)
        meant = {value: name for value in some if (name := likely_meaning(value, names))}
        if not known and 2 * len(set(meant.values())) <= len(some):
            return False
        if key.required or self.tells_rows_apart:
            return True
        lengthened = sum(len(value.split()) <= len(name.split()) + 1 for value, name in meant.items())
        return self.format > 1 and 2 * (known + lengthened) > len(self.values)

    def _are_addresses(self, values: Sequence[str], key: Column) -> bool:
        """Places' names, each with a comma and the same region. "North, Anna" and "South, Urgent" are remarks."""
        places, _, regions = zip(*(value.partition(",") for value in values), strict=True)
        is_one_region = len(set(regions)) == 1 and len(values) > 1
        if key.name not in _PLACES or not (is_one_region or is_worded(self.heading, key.name)):
            return False
        return all(map(str.istitle, regions)) and all(self.context.find(key.name, name) for name in places)

    def _numbers_the_periods(self) -> bool:
        settings = self.context.settings
        if not all(value.isdecimal() for value in self.values):
            return False
        if settings is not None and settings.periods == 1 and len(self.values) == 1:
            return False
        could_be = settings is None or all(1 <= float(value) <= settings.periods for value in self.values)
        if not is_worded(self.heading, "period"):
            return could_be and (self.format > OPEN_FORMAT or is_span(self.heading)) and self.tells_rows_apart
        if _PERIOD_ALONE.fullmatch(squeeze(self.heading)):
            return could_be or self.format > 1 or self.tells_rows_apart
        return (could_be or not self.context.adds_up) and self.tells_rows_apart

    @cached_property
    def _words(self) -> str:
        return re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", self.heading)

    @cached_property
    def _sample(self) -> list[str]:
        return self.values[:: len(self.values) // _SAMPLED_DATES + 1]

    @cached_property
    def _dates(self) -> list[datetime]:
        return [date for value in self._sample for date in possible_dates(value, self.context.horizon)]

    @cached_property
    def _in_horizon(self) -> list[datetime]:
        return [date for date in self._dates if self.context.horizon and self.context.horizon.has(date)]

    @cached_property
    def holds_dates(self) -> bool:
        """What may as well be a number or a fraction counts where some are in the horizon, or the heading says so."""
        if _EXPIRY.search(self._words):
            return False
        if _EDITED.search(self._words) and not (self.format > OPEN_FORMAT and self.tells_rows_apart):
            return False
        written = sum(is_written_as_date(value) and not self._is_label(value) for value in self._sample)
        doubtful = sum(is_date_or_number(value, self.context.horizon) for value in self._sample)
        if 2 * (written + doubtful) > len(self._sample) and (2 * written > len(self._sample) or self._in_horizon):
            return True
        has_digits = any(letter.isdigit() for value in self._sample for letter in value)
        is_headed_so = has_digits and bool(_DATE.search(self._words))
        if self.format > OPEN_FORMAT and stand_for_days(self._sample, self.context.horizon):
            return True
        return (is_headed_so or self._labels_days) and self.tells_rows_apart

    def _is_label(self, value: str) -> bool:
        """Set 1 and Pro 2 begin as months do in some language. Far from the horizon, they are no dates."""
        if (horizon := self.context.horizon) is None or not _WORD_AND_NUMBER.fullmatch(value):
            return False
        return all(horizon.distance(date) > _ONE_SPELL for date in possible_dates(value, horizon))

    @cached_property
    def _labels_days(self) -> bool:
        sample, horizon = self._sample, self.context.horizon
        if stand_for_days(sample, horizon):
            return True
        return self.format > OPEN_FORMAT and (may_name_a_month(sample, horizon) or may_lack_a_month(sample, horizon))

    def _dates_the_rows(self) -> bool:
        """Whether its dates say when each row holds, in a table that has periods."""
        if not self.holds_dates:
            return False
        horizon, has_needs = self.context.horizon, any(c.name.startswith("demand") for c in self.columns)
        periods = {horizon.period_of(date) for date in self._in_horizon} if horizon else set()
        is_within = self._dates == self._in_horizon if self._dates else self._labels_days
        if self.context.settings and self.context.settings.periods == 1 and has_needs and is_within:
            return False  # it changes nothing
        if self.tells_rows_apart or (
            _PERIOD_ALONE.fullmatch(squeeze(self.heading)) and all(map(is_date, self._sample))
        ):
            return True
        if _CHECKED.search(self._words):
            return False
        if horizon and (max(periods, default=1) > 1 or (periods and has_needs)):
            return True
        if self.format > OPEN_FORMAT and has_needs and self._labels_days:
            return True
        is_dated = is_written_as_date if horizon and not self._dates else is_date
        return self.format > 1 and has_needs and len(self.values) > 1 and all(map(is_dated, self._sample))

    def counts_several_days(self) -> bool:
        """Whether the same thing is counted on several days, in a table that is of one moment."""
        numbers_days = is_span(self.heading) and all(value.isdecimal() for value in self._sample)
        if not ((self.holds_dates or numbers_days) and self.tells_rows_apart):
            return False
        if _DATE.fullmatch(self._words) or self._in_horizon or not self._dates:
            return True
        horizon = self.context.horizon
        may_be_expiry = horizon and horizon.start < min(self._dates) < horizon.start + _LONGEST_SHELF_LIFE
        return not may_be_expiry and max(self._dates) - min(self._dates) <= _ONE_SPELL


def _misspells(value: str, names: Sequence[str]) -> bool:
    """Whether it is a name with other accents, signs or a wrong letter, and with no word more. "North?" is a remark."""
    if value.endswith(("?", "!")):
        return False
    words = len(_WORD.findall(value))
    return any(
        squeeze(name) == squeeze(value) or len(_WORD.findall(name)) == words for name in near_misses(value, names)
    )
