"""From the grids of one input to its checked tables: first the aliases, then the names, then the rest."""

from collections.abc import Mapping
from dataclasses import replace

from ..tables.aliases import Aliases, check_headers
from ..tables.ledgers import summed, with_periods
from ..tables.problems import Problems
from ..tables.schema import CASE_TABLES, OPEN_FORMAT, Schema, Table, in_format, squeeze
from .context import DECLARING, Context
from .distance_lists import read_roads
from .grid import Grid
from .layouts import Layout, decimal_marks, find_layout, is_comment
from .matrix import has_places_across, read_matrix
from .values import read_table

MATRIX = "distances"
OTHER_ROADS = "other roads"
"""A list of distances under no table's name, in a case that has no roads."""
_LEVELS = ("fleet", "bases")
"""Their rows add up within a date but not across dates: ten trucks on each of three days are not thirty."""
_NO_CONTEXT = Context()


def aliases_in(grid: Grid | None, inherited: Aliases, problems: Problems) -> tuple[Aliases, Table | None]:
    """The aliases after this grid's, and its table."""
    if grid is None:
        return inherited, None
    table = read_table(find_layout(grid, CASE_TABLES["aliases"], problems), None, problems)
    return inherited.plus(table), table


def read_tables(
    grids: Mapping[str, Grid | None],
    schema: Schema,
    decimal: str | None,
    problems: Problems,
    context: Context = _NO_CONTEXT,
) -> dict[str, Table]:
    """Checked tables, of those that the schema has in this format. A distance matrix becomes the table ``roads``."""
    schema = in_format(schema, problems.format)
    grids = {name: grid for name, grid in grids.items() if name in (*schema, MATRIX, OTHER_ROADS)}
    tables = {name: Table(name, (), (), faulty=True) for name, grid in grids.items() if grid is None}
    readable = {name: grid for name, grid in grids.items() if grid is not None}
    for grid in readable.values():
        for remark in grid.remarks:
            problems.note(grid.origin, remark)
    aliases, own_aliases = aliases_in(readable.pop("aliases", None), context.aliases, problems)
    context = replace(context, aliases=aliases, marked=_marked_names(readable))
    widened = aliases.widened(schema)
    road_grids = {name: readable.pop(name) for name in ("roads", MATRIX, OTHER_ROADS) if name in readable}
    listed, matrix = _list_and_matrix(road_grids, readable, widened, context, problems)
    if listed is not None:
        readable["roads"] = listed

    layouts, context = _layouts(readable, widened, context, problems)
    marks = decimal_marks(layouts, decimal)
    for name, layout in layouts.items():
        if name == "roads":
            tables[name] = read_roads(layout, marks[name], context, "roads" not in road_grids, problems)
        else:
            table = aliases.renamed(read_table(layout, marks[name], problems), context.declared)
            tables[name] = _from_ledger(name, table, widened, context, problems)
    if matrix is not None:
        if "roads" in tables:
            problems.error(matrix.origin, f"the roads are also in {tables['roads'].origin}; remove one")
        alike = {marks[name] for name, layout in layouts.items() if layout.grid.dialect == matrix.dialect}
        roads = read_matrix(matrix, decimal or (alike.pop() if len(alike) == 1 else None), context, problems)
        tables["roads"] = aliases.renamed(roads, context.declared)
    elif MATRIX in tables:
        tables["roads"] = tables.pop(MATRIX)
    if own_aliases is not None:
        is_whole = all(name in context.tables and context.tables[name].rows for name in ("sites", "items", "vehicles"))
        aliases.check(own_aliases, context.declared if is_whole else (), problems)
        for name, layout in layouts.items():
            headers = {str(layout.header[at]): pair for at, pair in layout.columns.items()}
            check_headers(own_aliases, name, widened[name], headers, problems)
        tables["aliases"] = own_aliases
    return tables


def _list_and_matrix(
    given: Mapping[str, Grid], others: Mapping[str, Grid], schema: Schema, context: Context, problems: Problems
) -> tuple[Grid | None, Grid | None]:
    """The list of roads and the matrix of distances, each known by its shape and not by its name."""
    if len(given) != 1:
        return given.get("roads"), given.get(MATRIX)
    ((name, grid),) = given.items()
    places = {table: others[table] for table in ("sites", "junctions") if table in others}
    layouts, context = _layouts(places, schema, context, Problems())
    if name != OTHER_ROADS:
        is_matrix = (name == MATRIX or _is_matrix(grid, context)) and has_places_across(grid, context)
        return (None, grid) if is_matrix else (grid, None)
    has_coordinates = "sites" in layouts and any(c.name == "lat" for c, _ in layouts["sites"].columns.values())
    if has_coordinates and problems.format <= OPEN_FORMAT:  # such a case has always run on estimated distances
        problems.note(grid.origin, "not the name of a table, so it is ignored; to use its distances, name it roads")
        return None, None
    problems.note(grid.origin, "read as the table roads, as it lists pairs of places")
    return grid, None


def _layouts(
    grids: Mapping[str, Grid], schema: Schema, context: Context, problems: Problems
) -> tuple[dict[str, Layout], Context]:
    """Each grid's layout, and the context with the names that they declare, by which later headers are understood."""
    layouts = {}
    for name in [*(name for name in DECLARING if name in grids), *(name for name in grids if name not in DECLARING)]:
        layouts[name] = layout = find_layout(grids[name], schema[name], problems, context)
        if name in DECLARING:
            naming = {at: pair for at, pair in layout.columns.items() if pair[0].name in DECLARING[name]}
            names = read_table(replace(layout, columns=naming, parts=()), None, Problems())
            context = replace(context, tables={**context.tables, name: context.aliases.renamed(names)})
    return {name: layouts[name] for name in grids}, context


def _from_ledger(name: str, table: Table, schema: Schema, context: Context, problems: Problems) -> Table:
    if context.settings is None:
        return table
    if context.adds_up and name in _LEVELS:
        table = summed(table, schema[name], context.names, problems)
    table = with_periods(table, context.settings, problems.format == 1, problems)
    if context.adds_up and name not in _LEVELS:
        table = summed(table, schema[name], context.names, problems)
    return table


def _marked_names(grids: Mapping[str, Grid]) -> frozenset[str]:
    """The cells that start with # in rows that do not. They are names, wherever else they stand."""
    comments = [(grid.rows, grid.rows.first_cells.where(is_comment)) for grid in grids.values()]
    if not any(flags.any() for _, flags in comments):
        return frozenset()
    cells = (cell for rows, flags in comments for cell in rows.without(flags).every_cell())
    return frozenset(cell.casefold() for cell in cells if is_comment(cell))


def _is_matrix(grid: Grid, context: Context) -> bool:
    """Whether the names down the first column come again across a row near the top."""
    down = set(map(str, grid.rows.filled(0)))
    headers = {"to", *(squeeze(alias) for alias, means in context.aliases.pairs if means in ("to", "roads.to"))}
    named = any(squeeze(str(cell)) in headers for _, cells in grid.rows[:40] for cell in cells)
    return not named and any(len(down.intersection(map(str, cells[1:]))) >= 2 for _, cells in grid.rows[:5])
