"""What format 2 brought, in input of format 1: it acts there with a note, unless it is faulty.

This is as it was released, and is closed. All that came later follows ``schema.in_format``.

A column ``road`` is ignored only beside ``from`` and ``to``, and a table ``aliases`` never, if it names a table or a
column. ``make_case`` and ``case.replace`` treat columns alike. In a state or paths, only a table with quite other
columns, or such a column ``road``, is ignored.
"""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar, cast

from ..tables.aliases import Aliases
from ..tables.problems import InputError, Problems, place
from ..tables.schema import OPEN_FORMAT, Schema, Table, since
from .context import Context
from .grid import Grid
from .layouts import find_layout
from .reader import aliases_in

MOST_TRIALS = 64
_TABLES_READ_AS = {
    "junctions": "the places where roads meet",
    "bases": "the vehicles that stand at each site, in place of their usual count",
    "fragility": "the chances of damage that import-hazard uses",
    "aliases": "other names for the case's sites, items, vehicles and roads",
    "damage": "the damage that roads have today",
}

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


def note_additions(tables: Mapping[str, Table], schema: Schema, are_frames: bool, problems: Problems) -> None:
    """Say what each is read as, since the first release passed over it and its owner may mean something else.

    That release refused a DataFrame under an unknown name, so such a table is surely meant, as are aliases of headings.
    """
    confirm = f"If that is meant, set format = {OPEN_FORMAT}"
    for name, table in tables.items():
        if since(schema, name) != OPEN_FORMAT:
            for column in (c for c in schema[name] if c.since == OPEN_FORMAT and c.name in table.columns):
                meaning = column.about[0].lower() + column.about[1:]
                advice = f"{confirm}; if not, head the column note"
                problems.note(place(table.origin, column=column.name), f"is now read as: {meaning} {advice}")
        elif not (are_frames or (name == "aliases" and Aliases().plus(table).has_headings)):
            advice = f"{confirm}; if not, rename it or move it away"
            problems.note(table.origin, f"is now read as the table {name}: {_TABLES_READ_AS[name]}. {advice}")


def additions_in(grids: Mapping[str, Grid | None], schema: Schema) -> list[Addition]:
    """The tables and columns of format 2 that these grids have.

    A road's name counts only beside its ends, as without either each row would apply to every road. Aliases
    for tables or columns are never there by chance, and ignoring them would drop what they name.
    """
    found: list[Addition] = []
    for table, grid in grids.items():
        if table == "aliases" and aliases_in(grid, Aliases(), Problems())[0].has_headings:
            continue
        if since(schema, table) == OPEN_FORMAT:
            found.append((table, None))
        elif grid is not None and table in schema:
            columns = find_layout(grid, schema[table], Problems()).columns.values()
            has_ends = {"from", "to"} <= {column.name for column, _ in columns}
            added = (column.name for column, _ in columns if column.since == OPEN_FORMAT)
            found += [(table, name) for name in added if has_ends or name != "road"]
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
    return {
        table: tuple(column.as_remark() if (table, column.name) in ignored else column for column in columns)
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
        words = {str(cell).casefold() for cell in layout.body.filled(at)}
        return bool(column.choices) and words <= set(column.choices)

    return [(table, name) for table, name in additions_in(grids, schema) if name and not has_its_words(table, name)]
