"""Wide tables, whose headers hold a key: an item, a vehicle, a site, a period or a date."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from ..tables import limits
from ..tables.keys import is_total
from ..tables.problems import Problems, likely_meaning, place
from ..tables.schema import NUMERIC, Column, squeeze
from ..tables.times import is_meant_as_date, possible_dates
from .context import Context
from .grid import Grid

Found = dict[int, tuple[Column, float]]
"""Columns by position, each with the factor for its unit."""
Figures = Mapping[str, tuple[Column, float]]
"""Columns of numbers by their squeezed spellings."""

_PERIOD = re.compile(r"(?:(?:period|p|t)[ _]?)?(\d{1,4})", re.IGNORECASE)
_PERIOD_BY_LENGTH = {24.0: re.compile(r"(?i)day[ _]?(\d{1,4})"), 168.0: re.compile(r"(?i)week[ _]?(\d{1,4})")}
_KEYS = ("item", "vehicle", "site", "period")
_JOINTS = " _-:.,()[]/"
_LONGEST_HEADER = 120
_USUAL_FIGURES = ("on_hand", "availability")
"""Where a table has one of these, bare figures mean it. Supply and demand have no such default."""


class Part(NamedTuple):
    """The columns that make one row of the long form, and the ``keys`` that their headers give it."""

    keys: dict[str, str]
    columns: Found


class _Heading(NamedTuple):
    key: str
    value: str
    figure: tuple[Column, float] | None


def wide_parts(
    grid: Grid,
    row: int,
    unknown: Mapping[int, str],
    filled: Collection[int],
    found: Found,
    spellings: Mapping[str, tuple[Column, float]],
    context: Context,
    problems: Problems,
) -> tuple[list[Part], set[int]]:
    """The parts of a wide table, and the positions of the ``unknown`` headers that this accounts for.

    ``filled`` are the positions of the columns that hold figures.
    """
    given = {column.name for column, _ in found.values()}
    columns = {column.name: column for column, _ in spellings.values()}
    given |= {"period", "date"} if given & {"period", "date"} else set()
    keys = [key for key in _KEYS if key in columns and key not in given]
    keys = [key for key in keys if columns[key].kind == "key"]
    figures = {name: pair for name, pair in spellings.items() if pair[0].kind in NUMERIC}
    bare = _bare_figure(grid, figures)
    has_figures = any(columns[name].kind in NUMERIC and name != "arrives_in_h" for name in given if name in columns)
    headings = {at: each for at, text in unknown.items() if (each := _heading(text, keys, figures, context))}
    where = place(grid.origin, row)
    doubtful = {at: h for at, h in headings.items() if (h.figure[0].name in given if h.figure else has_figures)}
    if not _are_meant([h for at, h in doubtful.items() if at in filled], bare, given, context, problems.format):
        headings = {at: each for at, each in headings.items() if at not in doubtful}
    if not headings:
        return [], set() if has_figures else _unkeyed(where, unknown, figures, keys, problems)
    first, some = next(iter(headings.values())), unknown[next(iter(headings))]
    kinds = sorted({"period" if each.key == "date" else each.key for each in headings.values()})
    if len(kinds) > 1:
        problems.error(where, f"is a wide table with both {' and '.join(f'{k}s' for k in kinds)} as columns; use one")
    elif other := _other_reading([unknown[at] for at in headings], kinds[0], keys, figures, context):
        advice = f"add a column for the one that they are not, {first.key} or {other}, with * for all"
        problems.error(where, f"is a wide table, but its headers may be {first.key}s or {other}s; {advice}")
    elif has_figures:
        advice = f"give every figure its {first.key}, make {first.key} a column, or call a mere remark or total note"
        problems.error(where, f"is a wide table ({some}), but other figures have no {first.key}; {advice}")
    elif bare is None and (unclear := [unknown[at] for at, each in headings.items() if each.figure is None]):
        table = "needs" if "run" in columns else "forecast"
        advice = f"head the columns as in 'demand {unclear[0]}', or give the table an alias that means {table}.demand"
        problems.error(
            where, f"is a wide table, with {first.key}s as columns, but of supply or of demand? Say so: {advice}"
        )
    else:
        if bare and not grid.figure and any(each.figure is None for each in headings.values()):
            problems.note(grid.origin, f"read as a wide table of {bare[0].name}, with {first.key}s as columns")
        others = {at: text for at, text in unknown.items() if at not in headings and len(text) <= _LONGEST_HEADER}
        misspelt = _misspelt(grid, row, others, first, figures, context, problems)
        return _parts(grid, row, unknown, headings, bare, problems), {*headings, *misspelt}
    return [], set(headings)


def remark_in(text: str, spellings: Mapping[str, tuple[Column, float]], context: Context) -> Column | None:
    """The column that does not act in this format, if the header joins one to a key as a wide table's do."""
    remarks = {name: pair for name, pair in spellings.items() if pair[0].kind == "remark" and pair[0].about}
    heading = _heading(text, _KEYS, remarks, context) if remarks else None
    return heading.figure[0] if heading and heading.figure else None


def _are_meant(
    headings: Sequence[_Heading], bare: tuple[Column, float] | None, given: set[str], context: Context, format: int
) -> bool:
    """Whether headers beside a plain column of figures are those of a wide table, and no remarks such as p90.

    Format 1 has always passed over a remark, so there one such header is too few if the table has its figure.
    """
    meant = [each for each in headings if _can_occur(each, context)]
    lacks_figure = bare is not None and bare[0].name not in given
    return len(meant) > (0 if format > 1 or lacks_figure else 1)


def _can_occur(heading: _Heading, context: Context) -> bool:
    if (settings := context.settings) is None or heading.key not in ("period", "date"):
        return True
    if heading.key == "period":
        return 1 <= int(heading.value) <= settings.periods
    return context.horizon is not None and any(map(context.horizon.has, possible_dates(heading.value, context.horizon)))


def _other_reading(texts: list[str], kind: str, keys: Sequence[str], figures: Figures, context: Context) -> str | None:
    """Another key that all these headers could be, as when items are numbered as periods are."""
    for key in (key for key in keys if key != kind):
        if all((each := _heading(text, [key], figures, context)) and _can_occur(each, context) for text in texts):
            return key
    return None


def _unkeyed(
    where: str, unknown: Mapping[int, str], figures: Figures, keys: Sequence[str], problems: Problems
) -> set[int]:
    """Report several columns of one figure that name no key. An alias for one of them would lose the others."""
    by_figure: dict[str, list[int]] = {}
    for at, text in unknown.items() if keys else ():
        for (column, _), _ in _figure_and_rest(text, figures)[:1] if len(text) <= _LONGEST_HEADER else ():
            by_figure.setdefault(column.name, []).append(at)
    for name, positions in by_figure.items():
        if len(positions) > 1:
            some = ", ".join(unknown[at] for at in positions[:2])
            cause = f"has several columns of {name} ({some}), whose headers name no {' or '.join(keys)} of the case"
            problems.error(where, f"{cause}; correct them, or give each figure a row under one column {name}")
            return {at for positions in by_figure.values() for at in positions}
    return set()


def _bare_figure(grid: Grid, figures: Figures) -> tuple[Column, float] | None:
    """What a figure is when its header is only a key."""
    required = [name for name, (column, _) in figures.items() if column.required]
    return next((figures[n] for n in map(squeeze, (grid.figure, *required, *_USUAL_FIGURES)) if n in figures), None)


def _heading(text: str, keys: Sequence[str], figures: Figures, context: Context) -> _Heading | None:
    """A key alone, or a key before or after the name of a figure."""
    if not keys or len(text) > _LONGEST_HEADER:
        return None
    for figure, rest in [(None, text), *_figure_and_rest(text, figures)]:
        for each in dict.fromkeys((rest.strip(), rest.strip(_JOINTS))):
            if key := _key(each, keys, context):
                return _Heading(*key, figure)
    return None


def _figure_and_rest(text: str, figures: Figures) -> list[tuple[tuple[Column, float], str]]:
    """Each way to cut a header, between words, into a figure's name and the rest; the longest name first."""
    cuts = [(text[:cut], text[cut:]) for cut in range(len(text) - 1, 0, -1) if not text[cut - 1 : cut + 1].isalpha()]
    pairs = [*cuts, *((after, before) for before, after in reversed(cuts))]
    return [(figures[squeeze(name)], rest) for name, rest in pairs if squeeze(name) in figures]


def _key(text: str, keys: Sequence[str], context: Context) -> tuple[str, str] | None:
    for key in keys:
        if name := context.find(key, text):
            return key, name
    if "period" not in keys:
        return None
    by_length = _PERIOD_BY_LENGTH.get(context.settings.period_hours if context.settings else 0, _PERIOD)
    if (number := _PERIOD.fullmatch(text) or by_length.fullmatch(text)) and int(number[1]) <= limits.PERIODS:
        return "period", str(int(number[1]))
    return ("date", text) if is_meant_as_date(text, context.horizon) else None


def _misspelt(
    grid: Grid,
    row: int,
    others: Mapping[int, str],
    like: _Heading,
    figures: Figures,
    context: Context,
    problems: Problems,
) -> list[int]:
    """Headers that are nearly keys are errors, since their figures would be lost."""
    found, names = [], context.names[like.key].names if like.key in context.names else ()
    for at, text in others.items():
        keys = [rest.strip(_JOINTS) for _, rest in _figure_and_rest(text, figures)]
        key, where = keys[0] if keys else text, place(grid.origin, row, text)
        if is_total(key):
            continue
        if guess := likely_meaning(key, names):
            problems.error(where, f"unknown {like.key}: did you mean {guess}?")
            problems.aliases[key] = guess
        elif keys or (like.key in ("period", "date") and re.search(r"\d", text)):
            problems.error(where, f"{key} is no {like.key} of the case; correct it, or call the column note")
        else:
            continue
        found.append(at)
    return found


def _parts(
    grid: Grid,
    row: int,
    texts: Mapping[int, str],
    headings: Mapping[int, _Heading],
    bare: tuple[Column, float] | None,
    problems: Problems,
) -> list[Part]:
    parts: dict[tuple[str, str], Part] = {}
    is_mixed = {"date", "period"} <= {each.key for each in headings.values()}
    for at, (key, value, figure) in headings.items():
        figure = figure or bare
        assert figure is not None
        part = parts.setdefault((key, value), Part({"period" if is_mixed else key: value}, {}))
        if any(column is figure[0] for column, _ in part.columns.values()):
            problems.error(
                place(grid.origin, row, texts[at]), f"{figure[0].name} of {value} is given twice; remove one"
            )
        part.columns[at] = figure
    return list(parts.values())
