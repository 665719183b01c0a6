"""A case on disk that may not load yet: reading the tables that an import needs, and writing its own."""

import itertools
import os
import shutil
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from ..loading import BUILT_IN, built_in_cases, load_case
from ..parts.network import Network
from ..parts.roads import build_network
from ..reading.grid import Grid
from ..reading.layouts import spellings
from ..reading.reader import MATRIX, read_tables
from ..reading.sources import Source, user_path
from ..reading.workbook import sheet_grids
from ..saving import write_csv
from ..tables import limits
from ..tables.aliases import Aliases
from ..tables.keys import NO_TABLE, declared, values_by_name
from ..tables.problems import CaseWarning, InputError, Problems, place
from ..tables.schema import ALL, CASE_TABLES, Table, squeeze
from ..tables.settings import check_settings
from .polyline import Point
from .workbooks.formula_changes import Replacement, formula_warnings
from .workbooks.formulas import readers_in
from .workbooks.sheets import Sheets, kept_name, with_sheets

BACKUPS = "replaced"
_TABLE_NAMES = {squeeze(name): name for name in CASE_TABLES} | {MATRIX: "roads", "distancematrix": "roads"}
_SETTINGS_USED = ("encoding", "decimal", "detour_factor")


class _Figure(Decimal):
    """A number that is written in full, with no exponent."""

    def __str__(self) -> str:
        return format(Decimal(self).normalize(), "f")


class _WithComma(_Figure):
    def __str__(self) -> str:
        return super().__str__().replace(".", ",")


class Written(NamedTuple):
    """``backup`` is the copy of what was replaced, if anything. ``warnings`` name the formulas that this touched."""

    backup: Path | None
    warnings: list[str]


class CaseFiles:
    """Faults in the tables that an import does not use are no obstacle to it."""

    def __init__(self, case: str | os.PathLike[str]) -> None:
        path = user_path(case)
        self.path = path.parent if path.name.lower() == "case.toml" else path
        is_built_in = str(case) in built_in_cases() and not (path / "case.toml").exists()
        if is_built_in or BUILT_IN.resolve() in self.path.resolve().parents:
            raise InputError(f"{case}: a built-in case cannot be changed; copy it: reliefsim new mine --from {case}")
        source, problems = Source(self.path), Problems()
        self._given, self._faults = source.settings(Problems()), Problems()
        used = {name: value for name, value in self._given.values.items() if name in _SETTINGS_USED}
        self.settings, _ = check_settings({"periods": 1, "period_hours": 1, **used}, self._given.where, problems)
        problems.stop_if_any()
        grids = source.grids(CASE_TABLES, self.settings.encoding, self._faults)
        self._tables = read_tables(grids, CASE_TABLES, self.settings.decimal, self._faults)
        self._aliases = Aliases().plus(self._tables.get("aliases"))

    def table(self, name: str) -> Table:
        """A table without faults, or an empty one if the case has none."""
        table = self._tables.get(name, NO_TABLE)
        if table.faulty:
            own = [error for error in self._faults.errors if error.startswith((f"{table.origin},", f"{table.origin}:"))]
            raise InputError(*own or self._faults.errors)
        return table

    def roads_before(self) -> Table:
        """As far as it can be read."""
        return self._tables.get("roads", NO_TABLE)

    def sites(self) -> dict[str, Point]:
        table, problems = self._needed("sites", "add it, with site, lat and lon"), Problems()
        declared(table, "site", limits.SITES, problems)
        for row in (row for row in table.rows if not {"lat", "lon"} <= row.cells.keys()):
            cause = f"{row.cells['site']} needs a lat and a lon to be joined to a road; give them in degrees"
            problems.error(place(table.origin, row.number), cause)
        problems.stop_if_any()
        return {row.cells["site"]: (row.cells["lat"], row.cells["lon"]) for row in table.rows}

    def network(self) -> Network:
        sites, problems = self._needed("sites", "add it, with site, lat and lon"), Problems()
        tables = {"roads": self._needed("roads", "run import-roads first"), "junctions": self.table("junctions")}
        names = declared(sites, "site", limits.SITES, problems)
        network = build_network(tables, names, values_by_name(sites, names, "lat", "lon"), self.settings, problems)
        problems.stop_if_any()
        return network

    def _needed(self, name: str, advice: str) -> Table:
        if not self.table(name).rows:
            self.table("aliases")  # its fault may be why the table is not found
            raise InputError(f"{self.path}: the table {name} is missing or empty; {advice}")
        return self.table(name)

    def naming_roads(self) -> list[str]:
        """The tables and settings that name particular roads."""
        tables = [self._tables.get(name, NO_TABLE) for name in ("damage", "availability")]
        keys = ("from", "to", "road")
        found = [t.origin for t in tables if any(row.cells.get(key, ALL) != ALL for row in t.rows for key in keys)]
        settings = [name for name in self._given.values if name.endswith(("closed_roads", "repair_first"))]
        return found + [f"the setting {name}" for name in settings if self._given.values[name] not in ("none", "", [])]

    def holders(self, tables: Sequence[str]) -> list[tuple[str, str]]:
        """(table, file or sheet) for those of these tables that the case has, under its own name or an alias."""
        if self.path.is_dir():
            files = [file for file in sorted(self.path.iterdir()) if file.suffix.lower() in (".csv", ".tsv", ".txt")]
            stems = {file.name: file.stem for file in files if not file.name.startswith((".", "~"))}
        else:
            stems = {name: name for name in sheet_grids(self.path)}
        found = [(self._table_called(stem), holder) for holder, stem in stems.items()]
        return [(table, holder) for table, holder in found if table in tables]

    def _table_called(self, name: str) -> str:
        meant, _ = self._aliases.table(name, [*CASE_TABLES, MATRIX])
        return _TABLE_NAMES.get(squeeze(name)) or _TABLE_NAMES.get(squeeze(meant), "")

    def _check_headers(self, sheets: Sheets) -> None:
        """An alias that was made for the old table must not give a column of the new one another meaning."""
        widened, problems = self._aliases.widened(CASE_TABLES), Problems()
        for name, (header, *_) in sheets.items():
            meant = spellings(widened[name])
            for heading in (each for each in header if squeeze(each) in meant):
                column, factor = meant[squeeze(heading)]
                if (column.name, factor) != (heading, 1.0):
                    cause = f"the alias {heading} would misread that column of the new table {name}; remove the alias"
                    problems.error(self._tables["aliases"].origin, cause)
        problems.stop_if_any()

    def check_room(self, tables: Sequence[str], replace: bool) -> None:
        if not replace and (held := [holder for _, holder in self.holders(tables)]):
            what = " and ".join(held if self.path.is_dir() else (f"a sheet {name}" for name in held))
            raise InputError(f"{self.path}: already has {what}; add --replace, which keeps a copy of what it replaces")

    def write(self, sheets: Sheets) -> Written:
        """Write all of the tables or none."""
        self._check_headers(sheets)
        held = self.holders(list(sheets))
        if self.path.is_dir():
            return Written(self._write_folder(sheets, held), [])
        # Of two sheets for one table, that with its name is replaced, or the workbook would have that name twice.
        return self._write_workbook(sheets, dict(sorted(held, key=lambda pair: squeeze(pair[1]) == pair[0])))

    def _write_folder(self, sheets: Sheets, held: list[tuple[str, str]]) -> Path | None:
        backup = _unused_path(self.path / BACKUPS, "", "")
        with tempfile.TemporaryDirectory(dir=self.path, prefix=".writing-") as scratch:
            drafts = [Path(scratch) / f"{name}.csv" for name in sheets]
            for draft, rows in zip(drafts, sheets.values(), strict=True):
                is_foreign = not all(cell.isascii() for row in rows for cell in row if isinstance(cell, str))
                write_csv(draft, ([*map(self._cell, row)] for row in rows), "utf-8-sig" if is_foreign else "utf-8")
                _check_size(draft.name, draft.stat().st_size)
            moves = {self.path / name: backup / name for _, name in held}
            _move_all(moves | {draft: self.path / draft.name for draft in drafts})
        return backup if held else None

    def _cell(self, value: Any) -> Any:
        if not isinstance(value, float):
            return value
        return _Figure(repr(value)) if self.settings.decimal != "comma" else _WithComma(repr(value))

    def _write_workbook(self, sheets: Sheets, held: Mapping[str, str]) -> Written:
        book = self.path.resolve()
        backup = _unused_path(self.path.parent, f"{self.path.stem}-{BACKUPS}-", self.path.suffix)
        with tempfile.TemporaryDirectory(dir=book.parent, prefix=".writing-") as scratch:
            draft = Path(scratch) / book.name
            draft.write_bytes(with_sheets(book.read_bytes(), sheets, held))
            _check_size(draft.name, draft.stat().st_size)
            grids = sheet_grids(draft)  # it must be readable, and within the limits, to take the original's place
            told = self._formula_warnings(grids, held) if held else []
            shutil.copymode(book, draft)
            if held:
                shutil.copy2(book, backup)
            draft.replace(book)
        return Written(backup if held else None, told)

    def _formula_warnings(self, new: Mapping[str, Grid], held: Mapping[str, str]) -> list[str]:
        old, names = sheet_grids(self.path), {sheet: kept_name(table, held) for table, sheet in held.items()}
        replaced = {sheet: Replacement(name, _cells(old[sheet]), _cells(new[name])) for sheet, name in names.items()}
        in_case = [
            name for name, grid in old.items() if self._table_called(name) or grid.origin == self._given.where[""]
        ]
        return formula_warnings(readers_in(self.path), replaced, in_case)

    def remaining_problems(self) -> list[str]:
        """What keeps the case from loading as it now is, with a column or table that format 1 would pass over."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", CaseWarning)
            try:
                return [
                    note
                    for note in load_case(self.path.resolve()).notes
                    if "with format = 2" in note or "column street" in note
                ]
            except InputError as error:
                return list(error.problems)


def _cells(grid: Grid) -> dict[tuple[int, int], Any]:
    return {(number - 1, at): cell for number, cells in grid.rows for at, cell in enumerate(cells) if cell != ""}


def _check_size(name: str, size: int) -> None:
    if size > limits.FILE_BYTES:
        limit = f"{limits.FILE_BYTES / 1e6:,.0f} MB"
        raise InputError(f"{name}: would have {size / 1e6:,.0f} MB, and the limit is {limit}; import a smaller map")


def _unused_path(folder: Path, prefix: str, suffix: str) -> Path:
    return next(path for number in itertools.count(1) if not (path := folder / f"{prefix}{number}{suffix}").exists())


def _move_all(moves: Mapping[Path, Path]) -> None:
    """After a failure, the files are put back and the folders that were made for them are removed."""
    done: list[Path] = []
    new_folders = sorted({folder for target in moves.values() for folder in target.parents if not folder.exists()})
    try:
        for folder in new_folders:
            folder.mkdir()
        for source, target in moves.items():
            source.rename(target)
            done.append(source)
    except BaseException:
        for source in reversed(done):
            moves[source].rename(source)
        for folder in filter(Path.exists, reversed(new_folders)):
            folder.rmdir()
        raise
