"""From the grids of one input to its checked tables: first the aliases, then the names, then the rest."""

from collections.abc import Mapping
from dataclasses import replace

from ..tables.aliases import Aliases, check_headers
from ..tables.ledgers import summed, with_periods
from ..tables.problems import Problems
from ..tables.schema import CASE_TABLES, Schema, Table, in_format, squeeze
from .context import DECLARING, Context
from .grid import Grid
from .layouts import Layout, decimal_marks, find_layout, first_cell, read_table
from .matrix import read_matrix

MATRIX = "distances"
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
    grids = {name: grid for name, grid in grids.items() if name in schema or name == MATRIX}
    tables = {name: Table(name, (), (), faulty=True) for name, grid in grids.items() if grid is None}
    readable = {name: grid for name, grid in grids.items() if grid is not None}
    for grid in readable.values():
        for remark in grid.remarks:
            problems.note(grid.origin, remark)
    aliases, own_aliases = aliases_in(readable.pop("aliases", None), context.aliases, problems)
    context = replace(context, aliases=aliases, marked=_marked_names(readable))
    widened = aliases.widened(schema)
    if "roads" in readable and MATRIX not in readable and _is_matrix(readable["roads"], context):
        readable[MATRIX] = readable.pop("roads")
    matrix = readable.pop(MATRIX, None)

    layouts, context = _layouts(readable, widened, context, problems)
    marks = decimal_marks(layouts, decimal)
    for name, layout in layouts.items():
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
    is_old_case = problems.format == 1 and "sites" in schema
    adds_up = context.settings.repeated_rows == "sum"
    if adds_up and name in _LEVELS:
        table = summed(table, schema[name], context.names, problems)
    table = with_periods(table, context.settings, is_old_case, problems)
    if adds_up and name not in _LEVELS:
        table = summed(table, schema[name], context.names, problems)
    return table


def _is_comment(cells: list[object]) -> bool:
    return str(first_cell(cells)).startswith("#")


def _marked_names(grids: Mapping[str, Grid]) -> frozenset[str]:
    """The cells that start with # in rows that do not. They are names, wherever else they stand."""
    rows = [cells for grid in grids.values() for _, cells in grid.rows]
    if not any(map(_is_comment, rows)):
        return frozenset()
    cells = (cell for row in rows if not _is_comment(row) for cell in row)
    return frozenset(cell.casefold() for cell in cells if isinstance(cell, str) and cell.startswith("#"))


def _is_matrix(grid: Grid, context: Context) -> bool:
    """Whether the names down the first column come again across a row near the top."""
    down = {str(cells[0]) for _, cells in grid.rows} - {""}
    headers = {"to", *(squeeze(alias) for alias, means in context.aliases.pairs if means in ("to", "roads.to"))}
    named = any(squeeze(str(cell)) in headers for _, cells in grid.rows[:40] for cell in cells)
    return not named and any(len(down.intersection(map(str, cells[1:]))) >= 2 for _, cells in grid.rows[:5])
