"""Headers that name no column: which are faults, and what they may stand for."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ..tables.day_labels import stand_for_days
from ..tables.months import is_weekday
from ..tables.problems import Problems, nearest, place
from ..tables.schema import NUMERIC, OPEN_FORMAT, Column, squeeze
from ..tables.times import is_meant_as_date
from .cells import Cells
from .context import Context
from .disguises import WORDS, Stranger, is_worded
from .numerals import is_figure

_SAMPLED_ROWS = 500
_ENDS = ("from", "to")
_OUR_UNITS = ("km", "_kmh", "_h", "hours", "_t", "_m3")
_OTHER_UNIT = re.compile(
    r"(?i)(?<![a-z])(m|met(?:er|re)s?|mi|miles?|nm|mph|knots|g|grams?|lbs?|pounds|oz|ml|cm3|dm3|ft3|gal"
    r"|mins?|minutes|secs?|seconds|weeks)\W*$"
)
"""Units that we do not convert. Heading such a column with our name would misread every figure."""
_AMOUNTS = ("quantity", "qty", "amount", "total", "units", "number")


def report_unknown(
    origin: str,
    row: int,
    unknown: Mapping[int, str],
    keys: Sequence[int],
    given: Sequence[Column],
    columns: Sequence[Column],
    body: Cells,
    context: Context,
    problems: Problems,
) -> None:
    """Report the ``unknown`` headers and the columns that are missing, and suggest aliases that would join the two.

    ``keys`` are the positions of the key columns among those that are ``given``.
    """
    errors, missing = len(problems.errors), _missing(given, columns)
    ignored, notes, ends = {}, {}, list[int]()
    for at, text in unknown.items():
        where, stranger = place(origin, row, text), Stranger(text, at, body, keys, columns, context, problems.format)
        if guess := _near_miss(text, missing, problems.format):
            column, spelling = guess
            if unit := _other_unit(text, column):
                advice = f"convert its figures and head it {column.name}; if it is only a remark, call it note"
                problems.error(where, f"the unit {unit} is not read; {advice}")
                missing.remove(column)
                continue
            problems.error(where, f"unknown column: did you mean {column.name}? If it is only a remark, call it note")
        elif guess := stranger.key_among(_open_to(stranger, missing, ends)):
            column, spelling = guess
            ends += [at] * (column.name in _ENDS)
            cause = f"seems to be the key column {spelling}, without which each row would apply to all"
            cause += " periods" * (column.name == "period")
            advice = f"head it {spelling} or give it that alias; if it is only a remark, call it note"
            problems.error(where, f"{cause}; {advice}" if not column.required else f"unknown column; {advice}")
        else:
            ignored[at], notes[at] = text, _report_days(where, stranger, problems)
            continue
        problems.aliases[text] = spelling
        missing.remove(column)
    samples = {at: body[:_SAMPLED_ROWS].filled(at) for at in ignored}
    aside = _figures_aside(ignored, samples, columns, context)
    for column in (column for column in missing if column.required):
        cause = f"the column {column.name} is missing; add it. {column.about}"
        problems.error(place(origin, row), cause + (f" {aside}" if aside and column.kind in NUMERIC else ""))
        _suggest([column], ignored, samples, problems)
    figures = [column for column in columns if column.kind in NUMERIC]
    if _has_wildcards(columns) and figures and all(column in missing and not column.required for column in figures):
        if len(problems.errors) == errors:
            add = f"add {figures[0].name}"
            cause = f"has no column of figures that can be read. {aside} Otherwise, {add}"
            problems.error(place(origin, row), cause if aside else f"has no column of figures; {add}")
        _suggest(figures, ignored, samples, problems)
    wild = [c.name for c in missing if c.kind == "key" and not c.required and c.name != "road"]
    effect = f"; with no column {' or '.join(wild)}, each row applies to all" if wild else ""
    for at, text in ignored.items():
        problems.note(place(origin, row, text), f"not a column of this table, so it is ignored{notes[at]}{effect}")


def _other_unit(heading: str, column: Column) -> str | None:
    found = _OTHER_UNIT.search(heading) if column.name.endswith(_OUR_UNITS) else None
    return found[1] if found else None


def _open_to(stranger: Stranger, missing: Sequence[Column], ends: Sequence[int]) -> list[Column]:
    """A column that only names one of the ``ends`` again, as a town's address does, is not the other end."""
    is_taken = any(map(stranger.echoes, ends))
    return [column for column in missing if not (is_taken and column.name in _ENDS)]


def _has_wildcards(columns: Sequence[Column]) -> bool:
    return any(column.kind == "key" and not column.required for column in columns)


def _report_days(where: str, stranger: Stranger, problems: Problems) -> str:
    """Refuse several days' counts in a table of one moment. Gives what a note on the column should add."""
    columns, context = stranger.columns, stranger.context
    if any(column.name == "period" for column in columns) or not _has_wildcards(columns):
        return ""
    # A case's dated stock was released as adding up.
    may_add_up = context.adds_up and not context.is_beside and problems.format <= OPEN_FORMAT
    if not may_add_up and stranger.counts_several_days():
        cause = "gives the same keys on several dates, but this table is of one moment"
        advice = "keep the rows of one date; if the rows are parts of one total, call the column note"
        problems.error(where, f"{cause}; {advice}")
    return ", and rows of all dates count together" if len(stranger.values) > 1 and stranger.holds_dates else ""


def _figures_aside(
    ignored: Mapping[int, str], samples: Mapping[int, list[Any]], columns: Sequence[Column], context: Context
) -> str:
    """A sentence on several columns of figures that look like a wide table's, but could not be read as that."""
    texts = [text for at, text in ignored.items() if all(map(is_figure, samples[at]))]
    texts = [text for text in texts if re.search(r"\d", text) or is_weekday(text)]
    if not texts or not _has_wildcards(columns):
        return ""
    some = ", ".join(texts[:2]) + ", ..." * (len(texts) > 2)
    if any(column.name == "period" for column in columns):
        advice = "write them with a year, as in 2026-03-31" + ", and set start" * (context.horizon is None)
        return f"If the headers {some} are dates, {advice}." if len(texts) > 1 else ""
    horizon = context.horizon
    are_dates = stand_for_days(texts, horizon) or any(is_meant_as_date(text, horizon) for text in texts)
    return f"The headers {some} are dates, but this table is of one moment, so keep one of them." * are_dates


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


def _suggest(
    wanted: Sequence[Column], ignored: dict[int, str], samples: Mapping[int, list[Any]], problems: Problems
) -> None:
    """Offer an ignored column for one of those ``wanted``, by its words or as the only column of amounts."""
    is_numeric = wanted[0].kind in NUMERIC
    fitting = [at for at in ignored if not is_numeric or all(map(is_figure, samples[at]))]
    fitting = [at for at in fitting if not _other_unit(ignored[at], wanted[0])]
    spellings = [spelling for column in wanted for spelling in (*column.spellings, column.name)]
    spellings.sort(key=lambda spelling: spelling not in WORDS)
    guesses = [(at, spelling) for spelling in spellings for at in fitting if is_worded(ignored[at], spelling)]
    amounts = [at for at in fitting if any(word in squeeze(ignored[at]) for word in _AMOUNTS)]
    if not guesses and wanted[0].is_quantity and len(amounts) == 1:
        guesses = [(amounts[0], "demand" if wanted[0].name == "supply" else wanted[0].name)]
    for at, spelling in guesses[:1]:
        problems.aliases[ignored.pop(at)] = spelling
