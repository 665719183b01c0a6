"""Reading input of format 1, where a column or table may bear a name that only later came to mean something."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar, cast

from ..tables.aliases import REMARK, Aliases
from ..tables.problems import InputError, Problems
from ..tables.schema import Column, Schema
from .context import Context
from .grid import Grid
from .layouts import find_layout
from .reader import aliases_in
from .sources import since

MOST_TRIALS = 64

Result = TypeVar("Result")
Addition = tuple[str, str | None]
"""A table, and one of its columns or None for all of it."""


def ignoring_faulty_additions(
    read: Callable[[Schema, Problems], Result], schema: Schema, additions: Sequence[Addition], problems: Problems
) -> Result:
    """What ``read`` gives, if need be without the fewest ``additions``, each with a note of why it was ignored.

    If the input is faulty without them too, the error is that of the whole input.
    """

    def attempt(ignored: Sequence[Addition], notes: Sequence[str] = ()) -> Result | InputError:
        trial = problems.copy()
        trial.notes |= dict.fromkeys(notes)
        try:
            return read(_without(schema, ignored), trial)
        except InputError as error:
            return error

    if not isinstance(whole := attempt([]), InputError):
        return whole
    fewest_first = (each for count in range(len(additions)) for each in itertools.combinations(additions, count + 1))
    for ignored in itertools.islice(fewest_first, MOST_TRIALS) if problems.format == 1 else []:
        names = " and ".join(
            f"the column {column} of {table}" if column else f"the table {table}" for table, column in ignored
        )
        verb = "is" if len(ignored) == 1 else "are"
        note = f"{whole.problems[0]}. So {names} {verb} ignored; with format = 2 this would be an error"
        if not isinstance(found := attempt(ignored, [note]), InputError):
            return found
    raise whole


def additions_in(grids: Mapping[str, Grid | None], schema: Schema) -> list[Addition]:
    """The tables and columns of later formats that these grids have.

    A road's name counts only beside its ends, as without either each row would apply to every road. Aliases
    for tables or columns are never there by chance, and ignoring them would drop what they name.
    """
    found: list[Addition] = []
    for table, grid in grids.items():
        if table == "aliases" and aliases_in(grid, Aliases(), Problems())[0].has_headings:
            continue
        if since(schema, table) > 1:
            found.append((table, None))
        elif grid is not None and table in schema:
            columns = find_layout(grid, schema[table], Problems()).columns.values()
            has_ends = {"from", "to"} <= {column.name for column, _ in columns}
            found += [(table, c.name) for c, _ in columns if c.since > 1 and (has_ends or c.name != "road")]
    return found


def additions_beside_a_case(grids: Mapping[str, Grid | None], schema: Schema, context: Context) -> list[Addition]:
    """Those of a state or of paths that are there by chance: a table with other columns, or a road's name by its ends.

    Others are never ignored, as a plan would then take a fallen bridge for sound.
    """

    def is_by_chance(table: str, column: str | None) -> bool:
        if (grid := grids[table]) is None:
            return True
        layout = find_layout(grid, context.aliases.widened(schema)[table], Problems(), context)
        names = {each.name for each, _ in layout.columns.values()}
        return {"from", "to"} <= names if column else layout.faulty and len(names) <= 1

    return [addition for addition in additions_in(grids, schema) if is_by_chance(*addition)]


def _without(schema: Schema, ignored: Sequence[Addition]) -> Schema:
    """An ignored column becomes a remark, so that nothing more is said of it."""

    def as_remark(column: Column) -> Column:
        return replace(REMARK, spellings=dict.fromkeys((column.name, *column.spellings), 1.0))

    return {
        table: tuple(as_remark(column) if (table, column.name) in ignored else column for column in columns)
        for table, columns in schema.items()
        if (table, None) not in ignored
    }


def additions_in_frames(grids: Mapping[str, Grid | None], schema: Schema) -> list[Addition]:
    """Only columns can be by chance, as DataFrames under unknown names were never accepted.

    Nor is it by chance if a column has just the words that it may have.
    """

    def has_its_words(table: str, name: str) -> bool:
        layout = find_layout(cast(Grid, grids[table]), schema[table], Problems())
        ((at, column),) = ((at, column) for at, (column, _) in layout.columns.items() if column.name == name)
        words = {str(cells[at]).casefold() for _, cells in layout.body if at < len(cells)}
        return bool(column.choices) and words <= {"", *column.choices}

    return [(table, name) for table, name in additions_in(grids, schema) if name and not has_its_words(table, name)]
