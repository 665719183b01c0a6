"""Tables and settings from a folder, a workbook or DataFrames."""

import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..tables import limits
from ..tables.problems import InputError, Problems, nearest, place
from ..tables.schema import Column, Table, squeeze
from ..tables.settings import canonical, flatten
from .decoding import decode_files, marked_text
from .delimited import text_grid
from .grid import Grid, frame_grid
from .layouts import decimal_marks, find_layout, read_table, spellings
from .matrix import read_matrix
from .workbook import SUFFIXES, sheet_grids

Schema = Mapping[str, tuple[Column, ...]]
MATRIX = "distances"
_SETTINGS_SHEETS = ("case", "settings", "casetoml")
_ASIDES = ("readme", "notes", "about", "guide", "help", "license", "licence")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")


class RawSettings(NamedTuple):
    """Values as they were written, and where each stands; ``where[""]`` is the file."""

    values: dict[str, Any]
    where: dict[str, str]


def read_bytes(path: Path) -> bytes:
    """A file's contents, if it is within the size limit."""
    try:
        check_size(path)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None


def check_size(path: Path) -> None:
    if (size := path.stat().st_size) > limits.FILE_BYTES:
        raise InputError(f"{path.name}: has {size / 1e6:,.0f} MB, and the limit is {limits.FILE_BYTES / 1e6:,.0f} MB")


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file, also with a byte-order mark or in a legacy encoding."""
    data, problems = read_bytes(path), Problems()
    text = marked_text(data)
    if text is None:
        text = decode_files({path.name: data}, None, problems).get(path.name, "")
        problems.stop_if_any()
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f'{path.name}: {error}; write lines such as periods = 3 and routing = "network"') from None


class Source:
    """A folder of CSV files, one such file, or a workbook."""

    def __init__(self, path: Path) -> None:
        self.path, self.is_workbook = path, path.is_file() and path.suffix.lower() in SUFFIXES
        if not (path.is_dir() or self.is_workbook or (path.is_file() and path.suffix.lower() in _TEXT_SUFFIXES)):
            cause = "is not a folder, an .xlsx or an .ods file; save it as one" if path.exists() else "does not exist"
            raise InputError(f"{path}: {cause}")
        if self.is_workbook:
            check_size(path)
        self._sheets = sheet_grids(path) if self.is_workbook else {}
        listed = sorted(path.iterdir()) if path.is_dir() else [] if self.is_workbook else [path]
        self._files = [file for file in listed if file.is_file() and not file.name.startswith((".", "~"))]

    def settings(self, problems: Problems) -> RawSettings:
        """The contents of ``case.toml``, or of the sheet ``case``."""
        for file in self._files:
            if file.name.lower() == "case.toml":
                return RawSettings(flatten(read_toml(file)), {"": file.name})
        for name, grid in self._sheets.items():
            if squeeze(name) in _SETTINGS_SHEETS:
                return _sheet_settings(grid, problems)
        wanted = "a sheet named case" if self.is_workbook else "a file case.toml"
        raise InputError(f"{self.path}: is no case, as it lacks {wanted}; `reliefsim new` writes a starter")

    def grids(self, schema: Schema, encoding: str | None, problems: Problems, lone: str = "") -> dict[str, Grid | None]:
        """The grid of each table found; None if it is there but unreadable. A single file is the table ``lone``."""
        if self.is_workbook:
            sheets = {grid.origin: name for name, grid in self._sheets.items() if squeeze(name) not in _SETTINGS_SHEETS}
            return {table: self._sheets[sheets[origin]] for table, origin in _match(sheets, schema, problems).items()}
        files = {file.name: file for file in self._files if file.suffix.lower() in _TEXT_SUFFIXES}
        names = {name: lone if lone and self.path.is_file() else file.stem for name, file in files.items()}
        found = _match(names, schema, problems)
        for file in self._files:
            if file.name not in files and (table := _table_names(schema).get(squeeze(file.name.split(".")[0]))):
                report = problems.note if table in found or since(schema, table) > problems.format else problems.error
                report(file.name, f"only CSV files are read from a folder; save it as {table}.csv")
        texts = decode_files({name: read_bytes(files[name]) for name in found.values()}, encoding, problems)
        return {
            table: text_grid(name, texts[name], spellings(schema.get(table, ())), problems) if name in texts else None
            for table, name in found.items()
        }


def since(schema: Schema, table: str) -> int:
    """The format that brought a table."""
    return min((column.since for column in schema.get(table, ())), default=1)


def _table_names(schema: Schema) -> dict[str, str]:
    names = {squeeze(name): name for name in schema}
    return names | ({MATRIX: MATRIX, "distancematrix": MATRIX} if "roads" in schema else {})


def _match(names: Mapping[str, str], schema: Schema, problems: Problems) -> dict[str, str]:
    """Which file or sheet (origin: name) holds which table."""
    known, found = _table_names(schema), dict[str, str]()
    for origin, name in names.items():
        if (table := known.get(squeeze(name))) in found:
            problems.error(origin, f"the table {table} is also in {found[table]}; remove one")
        elif table:
            found[table] = origin
    for origin, name in names.items():
        if squeeze(name) not in known and squeeze(name) not in _ASIDES:
            lacking = [
                key for key, table in known.items() if table not in found and since(schema, table) <= problems.format
            ]
            if guess := nearest(squeeze(name), lacking, 0.75):
                problems.error(origin, f"unknown table: did you mean {known[guess]}? Rename it, or move it away")
                found[known[guess]] = origin
            else:
                problems.note(origin, "not the name of a table, so it is ignored")
    return found


def frame_grids(frames: Mapping[str, Any], schema: Schema, problems: Problems) -> dict[str, Grid | None]:
    """The grids of DataFrames, given by table name."""
    known = _table_names(schema)
    for name in frames:
        if squeeze(name) not in known:
            guess = nearest(name, known.values())
            hint = f"did you mean {guess}?" if guess else f"choose from {', '.join(schema)}"
            problems.error(f"table {name}", f"unknown table: {hint}")
    tables = {known[squeeze(name)]: frame for name, frame in frames.items() if squeeze(name) in known}
    return {table: frame_grid(table, frame) for table, frame in tables.items()}


def read_tables(
    grids: Mapping[str, Grid | None], schema: Schema, decimal: str | None, problems: Problems
) -> dict[str, Table]:
    """Checked tables, of those that the schema has. A distance matrix becomes the table ``roads``."""
    grids = {name: grid for name, grid in grids.items() if name in schema or name == MATRIX}
    tables = {name: Table(name, (), (), faulty=True) for name, grid in grids.items() if grid is None}
    readable = {name: grid for name, grid in grids.items() if grid is not None}
    if "roads" in readable and MATRIX not in readable and _is_matrix(readable["roads"]):
        readable[MATRIX] = readable.pop("roads")
    layouts = {name: find_layout(grid, schema[name], problems) for name, grid in readable.items() if name != MATRIX}
    marks = decimal_marks(layouts, decimal)
    tables |= {name: read_table(layout, marks[name], problems) for name, layout in layouts.items()}
    if MATRIX in readable:
        matrix = readable[MATRIX]
        if "roads" in tables:
            problems.error(matrix.origin, f"the roads are also in {tables['roads'].origin}; remove one")
        alike = {marks[name] for name, layout in layouts.items() if layout.grid.dialect == matrix.dialect}
        tables["roads"] = read_matrix(matrix, decimal or (alike.pop() if len(alike) == 1 else None), problems)
    elif MATRIX in tables:
        tables["roads"] = tables.pop(MATRIX)
    return tables


def _is_matrix(grid: Grid) -> bool:
    """Whether the names down the first column come again across a row near the top."""
    down = {cells[0] for _, cells in grid.rows} - {""}
    named = any(squeeze(str(cell)) == "to" for _, cells in grid.rows[:40] for cell in cells)
    return not named and any(len(down.intersection(cells[1:])) >= 2 for _, cells in grid.rows[:5])


def _sheet_settings(grid: Grid, problems: Problems) -> RawSettings:
    """Names down one column with values beside them, or across one row with values below."""
    rows: Iterable[tuple[int, list[Any]]] = grid.rows
    for at, (_, cells) in enumerate(grid.rows[:-1]):
        if {"periods", "period_hours"} <= {canonical(str(cell)) for cell in cells}:
            number, below = grid.rows[at + 1]
            rows = [(number, list(pair)) for pair in zip(cells, below, strict=False)]
    found = RawSettings({}, {"": grid.origin})
    left = min((at for _, cells in rows for at, cell in enumerate(cells) if cell != ""), default=0)
    for number, cells in rows:
        name, value = (*cells[left:], "", "")[:2]
        name = canonical(str(name))
        if (
            name
            and value != ""
            and name not in ("setting", "key")
            and squeeze(str(value)) != "value"
            and name[0] != "#"
        ):
            if name in found.values:
                problems.error(place(grid.origin, number), f"{name} is given twice; remove one")
            found.values[name], found.where[name] = value, place(grid.origin, number)
    return found
