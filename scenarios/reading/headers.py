"""Headers that name no column: which are faults, and what they may stand for."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ..tables.problems import Problems, likely_meaning, nearest, place
from ..tables.schema import ALL, NUMERIC, Column, squeeze
from ..tables.times import is_date
from .context import Context
from .grid import as_text
from .numerals import is_figure

_SAMPLED_ROWS, _SAMPLED_NAMES, _COMPARED_NAMES = 500, 20, 1000
_WORDS = {
    "site": ("location", "warehouse", "depot", "town", "city", "facility", "place", "name"),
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
_ALTERNATIVES = {
    "run": ("run", "path", "sample", "replic", "draw", "trial", "scenario", "year", "event"),
    "scenario": ("scenario", "variant", "outlook"),
}
"""Words for keys whose rows are alternatives, which must not be added up."""
_AMOUNTS = ("quantity", "qty", "amount", "total", "units", "number")
_STAMP = re.compile(
    r"(?i)updat|modifi|edited|checked|verifi|review|entered|assess|estimated|survey|revis|expir|\bas.?of\b"
)
"""Headers that say when a row was written."""
_MEASURE = re.compile(r"(?i)(?<![a-z])(per|lead|travel|transit|(day|week|month|hour)s\W+\w+|in\W+\w+s)(?![a-z])|/")
"""Headers in which a word for time is a unit: lead time, days of cover, litres per day."""


def report_unknown(
    origin: str,
    row: int,
    unknown: Mapping[int, str],
    given: Sequence[Column],
    columns: Sequence[Column],
    body: Sequence[tuple[int, list[Any]]],
    context: Context,
    problems: Problems,
) -> None:
    """Report the ``unknown`` headers and the columns that are missing, and suggest aliases that would join the two."""
    errors, missing = len(problems.errors), _missing(given, columns)
    samples = {at: [c[at] for _, c in body[:_SAMPLED_ROWS] if at < len(c) and c[at] != ""] for at in unknown}
    ignored = {}
    for at, text in unknown.items():
        where = place(origin, row, text)
        if guess := _near_miss(text, missing, problems.format):
            column, spelling = guess
            problems.error(where, f"unknown column: did you mean {column.name}? If it is only a remark, call it note")
        elif (guess := _key_in_disguise(text, samples[at], missing, context)) and not (
            problems.format == 1 and _is_old_remark(text, samples[at], guess, context)
        ):
            column, spelling = guess
            cause = f"seems to be the key column {spelling}, without which each row would apply to all"
            advice = f"head it {spelling} or give it that alias; if it is only a remark, call it note"
            problems.error(where, f"{cause}; {advice}" if not column.required else f"unknown column; {advice}")
        else:
            ignored[at] = text
            continue
        problems.aliases[text] = spelling
        missing.remove(column)
    for column in (column for column in missing if column.required):
        problems.error(place(origin, row), f"the column {column.name} is missing; add it. {column.about}")
        _suggest([column], ignored, samples, problems)
    figures = [column for column in columns if column.kind in NUMERIC]
    has_wildcards = any(column.kind == "key" and not column.required for column in columns)
    if has_wildcards and figures and all(column in missing and not column.required for column in figures):
        if len(problems.errors) == errors:
            problems.error(place(origin, row), f"has no column of figures; add {figures[0].name}")
        _suggest(figures, ignored, samples, problems)
    wild = [c.name for c in missing if c.kind == "key" and not c.required and c.name != "road"]
    effect = f"; with no column {' or '.join(wild)}, each row applies to all" if wild else ""
    for text in ignored.values():
        problems.note(place(origin, row, text), f"not a column of this table, so it is ignored{effect}")


def _missing(given: Sequence[Column], columns: Sequence[Column]) -> list[Column]:
    """A date stands for the period, and a road's name for its ends."""
    names = {column.name for column in given}
    stood_for = {"period"} if "date" in names else set()
    stood_for |= {"from", "to"} if "road" in names else {"road"} if {"from", "to"} <= names else set()
    absent = [column for column in columns if column.name not in {*names, "date"} and column.kind != "remark"]
    return [column for column in absent if column.name not in stood_for or column.kind != "key" or column.required]


def _near_miss(text: str, missing: Sequence[Column], format: int) -> tuple[Column, str] | None:
    """A near miss is an error, since the default that would stand in for the column changes results."""
    known = [column for column in missing if column.since <= format or column.required]
    options = {squeeze(spelling): (c, spelling) for c in known for spelling in (c.name, *c.spellings)}
    begun = (option for option, (column, _) in options.items() if column.required and option.startswith(squeeze(text)))
    guess = nearest(squeeze(text), options, 0.8) or next(begun, None)
    return options[guess] if guess else None


def _key_in_disguise(
    text: str, cells: list[Any], missing: Sequence[Column], context: Context
) -> tuple[Column, str] | None:
    """The missing key whose names or dates are in these cells, unless it has only one value to take."""
    values = {as_text(cell) for cell in cells} - {ALL}
    keys = sorted((c for c in missing if c.kind == "key"), key=lambda column: not _is_worded(text, column.name))
    adds_up = len(values) > 1 and context.settings is not None and context.settings.repeated_rows == "sum"
    for column in keys if values else ():
        if adds_up and any(word in squeeze(text) for word in _ALTERNATIVES.get(column.name, ())):
            return column, column.name
        if column.name == "period" and (len(values) > 1 or context.settings is None or context.settings.periods > 1):
            if 2 * sum(map(is_date, values)) > len(values):
                return column, "date"
            if _is_worded(text, "period") and all(value.isdecimal() for value in values):
                return column, "period"
        elif column.name in context.names and (column.required or not _is_only_name(values, column.name, context)):
            # Figures match names such as 1 and 2 by chance.
            may_be_names = _is_worded(text, column.name) or not all(map(is_figure, values))
            if may_be_names and _holds_names(values, column.name, context):
                return column, column.name
    return None


def _is_old_remark(text: str, cells: list[Any], key: tuple[Column, str], context: Context) -> bool:
    """Whether a column that looks like this key is more likely a remark, which format 1 has always passed over."""
    (column, spelling), settings, values = key, context.settings, {as_text(cell) for cell in cells} - {ALL}
    if column.required or settings is None or (spelling == "date" and settings.start):
        return False
    if spelling == "date":
        return bool(_STAMP.search(text))
    if spelling == "period":
        return bool(_MEASURE.search(text.replace("_", " "))) or min(map(float, values)) > max(settings.periods, 53)
    return False


def _is_only_name(values: set[str], key: str, context: Context) -> bool:
    return len(context.names[key]) <= 1 and all(context.find(key, value) for value in values)


def _holds_names(values: set[str], key: str, context: Context) -> bool:
    """Whether any is a name of the case, or most are other spellings of different names."""
    if any(context.find(key, value) for value in values):
        return True
    some = sorted(values)[:_SAMPLED_NAMES]
    meant = {likely_meaning(value, context.names[key].names[:_COMPARED_NAMES]) for value in some} - {None}
    return 2 * len(meant) > len(some)


def _is_worded(text: str, spelling: str) -> bool:
    header = squeeze(text)
    own = len(spelling) > len("to") and squeeze(spelling) in header
    return own or any(word in header for word in _WORDS.get(spelling, ()))


def _suggest(
    wanted: Sequence[Column], ignored: dict[int, str], samples: Mapping[int, list[Any]], problems: Problems
) -> None:
    """Offer an ignored column for one of those ``wanted``, by its words or as the only column of amounts."""
    is_numeric = wanted[0].kind in NUMERIC
    fitting = [at for at in ignored if not is_numeric or all(map(is_figure, samples[at]))]
    spellings = [spelling for column in wanted for spelling in (*column.spellings, column.name)]
    spellings.sort(key=lambda spelling: spelling not in _WORDS)
    guesses = [(at, spelling) for spelling in spellings for at in fitting if _is_worded(ignored[at], spelling)]
    amounts = [at for at in fitting if any(word in squeeze(ignored[at]) for word in _AMOUNTS)]
    if not guesses and wanted[0].is_quantity and len(amounts) == 1:
        guesses = [(amounts[0], "demand" if wanted[0].name == "supply" else wanted[0].name)]
    for at, spelling in guesses[:1]:
        problems.aliases[ignored.pop(at)] = spelling
