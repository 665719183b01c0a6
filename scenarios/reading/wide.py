"""Wide tables, whose headers hold a key: an item, a vehicle, a site, a period or a date."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..tables import limits
from ..tables.keys import is_total
from ..tables.problems import Problems, likely_meaning, place
from ..tables.schema import NUMERIC, Column, squeeze
from ..tables.times import is_date
from .context import Context
from .grid import Grid

Found = dict[int, tuple[Column, float]]
"""Columns by position, each with the factor for its unit."""
Figures = Mapping[str, tuple[Column, float]]
"""Columns of numbers by their squeezed spellings."""

_PERIOD = re.compile(r"(?:(?:period|p|t)[ _]?)?(\d{1,4})", re.IGNORECASE)
_PERIOD_BY_LENGTH = {24.0: re.compile(r"(?i)day[ _]?(\d{1,4})"), 168.0: re.compile(r"(?i)week[ _]?(\d{1,4})")}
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
    found: Found,
    spellings: Mapping[str, tuple[Column, float]],
    context: Context,
    problems: Problems,
) -> tuple[list[Part], set[int]]:
    """The parts of a wide table, and the positions of the ``unknown`` headers that this accounts for."""
    given = {column.name for column, _ in found.values()}
    columns = {column.name: column for column, _ in spellings.values()}
    given |= {"period", "date"} if given & {"period", "date"} else set()
    keys = [key for key in ("item", "vehicle", "site", "period") if key in columns and key not in given]
    keys = [key for key in keys if columns[key].kind == "key"]
    figures = {name: pair for name, pair in spellings.items() if pair[0].kind in NUMERIC}
    bare = _bare_figure(grid, figures)
    has_figures = any(columns[name].kind in NUMERIC and name != "arrives_in_h" for name in given if name in columns)
    headings = {at: each for at, text in unknown.items() if (each := _heading(text, keys, figures, context))}
    # Beside a column of figures, such a header is some remark: demand 2019, or an item's name.
    headings = {at: h for at, h in headings.items() if (h.figure[0].name not in given if h.figure else not has_figures)}
    if not headings:
        return [], set()
    first = next(iter(headings.values()))
    where, some = place(grid.origin, row), unknown[next(iter(headings))]
    kinds = sorted({"period" if each.key == "date" else each.key for each in headings.values()})
    if len(kinds) > 1:
        problems.error(where, f"is a wide table with both {' and '.join(f'{k}s' for k in kinds)} as columns; use one")
    elif has_figures:
        advice = f"give every figure its {first.key}, or make {first.key} a column"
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
    return ("date", text) if is_date(text) else None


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
        elif keys or (like.key == "date" and re.search(r"\d[./-]\d", text)):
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
