"""Users' own names for tables, columns and the things of a case."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from .columns import Rows
from .problems import Problems, name_suggestion, place
from .schema import CASE_TABLES, DATE, PATH_TABLES, STATE_TABLES, Column, Row, Schema, Table, in_format, squeeze

REMARK = Column("note", "remark", since=2)
"""What a column that is to be passed over may be said to mean."""

AS_READ = "{} as read"
"""The header for a column whose own name an alias has taken."""

NAMING_COLUMNS = ("site", "junction", "from", "to", "item", "vehicle", "scenario", "road")


def _headings(*schemas: Schema) -> dict[str, str]:
    """Every table, column and table.column that acts, by its squeezed form."""
    found = [DATE.name, REMARK.name, "distances"]
    for table, columns in (pair for schema in schemas for pair in schema.items()):
        acting = [*(column for column in columns if column.kind != "remark"), DATE, REMARK]
        names = [spelling for column in acting for spelling in (column.name, *column.spellings)]
        found += [table, *names, *(f"{table}.{name}" for name in names)]
    return {_heading(name): name for name in found}


def _heading(means: str) -> str:
    return ".".join(map(squeeze, means.split(".")))


class Aliases:
    """(alias, means) pairs. A heading may mean one thing in one table and another elsewhere; a name means one thing."""

    _HEADINGS = _headings(CASE_TABLES, STATE_TABLES, PATH_TABLES)
    _NEVER_NAMES = _headings(*(in_format(schema, 1) for schema in (CASE_TABLES, STATE_TABLES, PATH_TABLES)))
    """A heading that came later may be an older case's name for a site or an item."""

    def __init__(self, pairs: Iterable[tuple[str, str]] = ()) -> None:
        self.pairs = tuple(dict.fromkeys(pairs))
        self._of_headings = [(a, self._HEADINGS[_heading(m)]) for a, m in self.pairs if _heading(m) in self._HEADINGS]

    @property
    def has_headings(self) -> bool:
        """Whether any stands for a table or a column."""
        return bool(self._of_headings)

    def plus(self, table: Table | None) -> "Aliases":
        """With the rows of a table ``aliases``, which win over these."""
        rows = [row.cells for row in table.rows if len(row.cells) == 2] if table else []
        return Aliases([*self.pairs, *((cells["alias"], cells["means"]) for cells in rows)])

    def table(self, name: str, tables: Collection[str]) -> tuple[str, str]:
        """The table that a file or sheet stands for, and the column that its figures are if it is wide; or blanks."""
        meanings = [means.partition(".") for alias, means in self._of_headings if squeeze(alias) == squeeze(name)]
        return next(((table, column) for table, _, column in reversed(meanings) if table in tables), ("", ""))

    def widened(self, schema: Schema) -> Schema:
        """The schema with each alias as one more spelling of its column, and with ``date`` beside ``period``."""
        return {table: self._columns(table, columns) for table, columns in schema.items()}

    def _columns(self, table: str, columns: tuple[Column, ...]) -> tuple[Column, ...]:
        columns = (*columns, *[DATE] * any(column.name == "period" for column in columns))
        own = {squeeze(name) for c in columns if c.kind != "remark" for name in (c.name, *c.spellings)}
        general_first = sorted(self._of_headings, key=lambda pair: "." in pair[1])
        factors = {
            name: (column.name, factor)
            for column in (*columns, REMARK)
            for name, factor in {column.name: 1.0, **column.spellings}.items()
        }
        meant = {
            squeeze(alias): factors[name]
            for alias, means in general_first
            if (name := means.removeprefix(f"{table}.")) in factors and (squeeze(alias) not in own or name != means)
        }
        meant |= {squeeze(AS_READ.format(c.name)): (c.name, 1.0) for c in columns if self.redefines(table, c.name)}
        if table == "aliases" or not meant:
            return columns
        return tuple(
            replace(column, aliases={alias: factor for alias, (name, factor) in meant.items() if name == column.name})
            for column in (*columns, REMARK)
        )

    def redefines(self, table: str, column: str) -> bool:
        """Whether a column's own name is said to mean something else in this table."""
        meanings = [m for a, m in self._of_headings if squeeze(a) == squeeze(column) and m.startswith(f"{table}.")]
        is_own = any(column == each.name for each in CASE_TABLES.get(table, ()))
        return is_own and bool(meanings) and meanings[-1] != f"{table}.{column}"

    def names(self, declared: Collection[str] = ()) -> dict[str, str]:
        """What each name means, by its casefolded form. A heading is no name, unless something is so ``declared``."""
        return {a.casefold(): m for a, m in self.pairs if m in declared or _heading(m) not in self._NEVER_NAMES}

    def renamed(self, table: Table, declared: Collection[str] = ()) -> Table:
        """The table with what its names mean in their place."""
        means, columns = self.names(declared), [column for column in table.columns if column in NAMING_COLUMNS]
        if not (means and columns):
            return table
        rows = Rows.of(table)
        meant = {c: rows.column(c).mapped(lambda name: name and means.get(name.casefold(), name)) for c in columns}
        return replace(table, rows=Rows(rows.numbers, rows.columns | meant))

    def check(self, table: Table, declared: Collection[str], problems: Problems) -> None:
        """Report the rows of a table ``aliases`` that mean nothing, two things, or another alias."""
        folded, names = {name.casefold() for name in declared}, self.names(declared)
        first: dict[str, Row] = {}
        for row in (row for row in table.rows if len(row.cells) == 2):
            alias, means, where = row.cells["alias"], row.cells["means"], place(table.origin, row.number, "means")
            if _heading(means) in self._HEADINGS and means not in declared:
                continue
            earlier, further = first.setdefault(alias.casefold(), row), names.get(means.casefold(), means)
            if earlier.cells["means"].casefold() != means.casefold():
                problems.error(where, f"{alias} means {earlier.cells['means']} in row {earlier.number}; remove one")
            elif further.casefold() != means.casefold():
                problems.error(where, f"{means} is itself an alias; write {further}")
            elif declared and means.casefold() not in folded:
                hint = name_suggestion(
                    means, [*declared, *(name for name in self._HEADINGS.values() if "." not in name)]
                )
                problems.error(where, f"{means} is no table, column or name of the case: {hint}")


def check_headers(
    aliases: Table,
    table: str,
    columns: tuple[Column, ...],
    headers: Mapping[str, tuple[Column, float]],
    problems: Problems,
) -> None:
    """Report the aliases of a table's ``headers`` that could hold for it, and by which it was not read."""
    known = {
        squeeze(name): (column.name, factor)
        for column in (*columns, REMARK)
        for name, factor in {column.name: 1.0, **column.spellings}.items()
    }
    for header, (column, factor) in headers.items():
        rows = [row for row in aliases.rows if len(row.cells) == 2 and squeeze(row.cells["alias"]) == squeeze(header)]
        meanings = [(row, _heading(row.cells["means"]).rpartition(".")) for row in rows]
        own = [(row, name) for row, (of, _, name) in meanings if of == squeeze(table) and name in known]
        for row, name in own or [(row, name) for row, (of, _, name) in meanings if not of and name in known]:
            if known[name] != (column.name, factor) and {known[name][0], column.name} != {"period", DATE.name}:
                means = row.cells["means"].rpartition(".")[2]
                advice = "remove one" if own else f"write the table that this row is for, as in {table}.{means}"
                where = place(aliases.origin, row.number, "means")
                problems.error(where, f"in {table}, {header} may be {column.name} or {means}; {advice}")
