"""Tables and settings from a folder, a workbook or DataFrames."""

import contextlib
import os
import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..tables import limits
from ..tables.aliases import Aliases
from ..tables.problems import InputError, Problems, announce, nearest, place
from ..tables.schema import Column, Schema, acts, how_to_use, since, squeeze
from ..tables.settings import canonical, flatten
from .decoding import decode_files, marked_text
from .delimited import text_grid
from .distance_lists import is_headed_as_list, pairs_places
from .grid import NO_VALUE, Grid, frame_grid
from .layouts import header_hits, spellings
from .reader import MATRIX, OTHER_ROADS, aliases_in
from .workbook import SUFFIXES, sheet_grids

_SETTINGS_SHEETS = ("case", "settings", "casetoml")
_ASIDES = ("readme", "notes", "about", "guide", "help", "license", "licence")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_NO_ALIASES = Aliases()
_WINDOWS_PATH = re.compile(
    r'''^[^#'\n]*"(?:[A-Za-z]:|\.\.?|~|[\w -]*)\\(?![\\"]|u[0-9a-fA-F]{4})[^"\n]*"''', re.MULTILINE
)
_OTHER_NAMES = {
    "sites": ("locations", "warehouses", "depots", "facilities", "places"),
    "items": ("products", "commodities", "articles"),
    "vehicles": ("trucks",),
    "forecast": ("requests", "needs", "demand"),
    "stock": ("inventory",),
}
"""These only ever lead to a suggestion."""

_Reader = Callable[[Mapping[str, Iterable[str]], Problems], dict[str, Grid | None]]


class RawSettings(NamedTuple):
    """Values as they were written, and where each stands; ``where[""]`` is the file."""

    values: dict[str, Any]
    where: dict[str, str]


def user_path(path: str | os.PathLike[str]) -> Path:
    """A path as a user gave it, with ``~`` for the home folder."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a {type(path).__name__} will not do as a path; give the name of a file or a folder")
    if "\0" in (text := os.fspath(path)):
        raise InputError(f"{text!r}: is no path, as it holds a null character; correct it")
    return Path(os.path.expanduser(text))


def read_bytes(path: Path) -> bytes:
    """A file's contents, if it is within the size limit."""
    try:
        check_size(path)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None


def check_size(path: Path) -> None:
    if (size := path.stat().st_size) > limits.FILE_BYTES:
        advice = "remove the rows and columns that the case does not need"
        raise InputError(
            f"{path.name}: has {size:,} bytes, and the limit is {limits.FILE_BYTES / 1e6:,.0f} MB; {advice}"
        )


def read_toml(path: Path, problems: Problems | None = None) -> dict[str, Any]:
    """A TOML file, also with a byte-order mark or in a legacy encoding, which it may name in its setting ``encoding``.

    A guess at the encoding is noted in ``problems``, or else announced.
    """
    data, own = read_bytes(path), Problems()
    text = marked_text(data)
    if text is None:
        named = re.search(rb"""^\s*encoding\s*=\s*["']([\w-]+)["']""", data, re.MULTILINE)
        try:
            text = decode_files({path.name: data}, named[1].decode() if named else None, own).get(path.name, "")
        except LookupError:
            own.error(f"{path.name}, setting encoding", "use an encoding's name, such as cp1252, gbk or cp1251")
        own.stop_if_any()
    if problems is None:
        announce(own.notes)
    else:
        problems.notes |= own.notes
    return _parsed_toml(path.name, (text or "").replace("\r\n", "\n").replace("\r", "\n"))


def _parsed_toml(origin: str, text: str) -> dict[str, Any]:
    """A Windows path either fails to parse, or has its ``\\n`` and ``\\t`` turned into other letters."""
    paths, fault = list(_WINDOWS_PATH.finditer(text)), None
    try:
        values = tomllib.loads(text)
        paths = [found for found in paths if re.match(r"\s*(case|paths|state)\s*=|.*\.py:", found[0])]
    except (ValueError, RecursionError) as error:
        values, fault = {}, f'{origin}: {error}; write lines such as periods = 3 and routing = "network"'
    if paths:
        line, advice = text.count("\n", 0, paths[0].start()) + 1, "write the path with / or in single quotes"
        fault = f"{origin}, line {line}: between double quotes, backslashes start escapes; {advice}"
    if fault:
        raise InputError(fault)
    return values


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
                return RawSettings(flatten(read_toml(file, problems)), {"": file.name})
        for name, grid in self._sheets.items():
            if squeeze(name) in _SETTINGS_SHEETS:
                return _sheet_settings(grid, problems)
        wanted = "a sheet named case" if self.is_workbook else "a file case.toml"
        raise InputError(f"{self.path}: is no case, as it lacks {wanted}; `reliefsim new` writes a starter")

    def grids(
        self, schema: Schema, encoding: str | None, problems: Problems, lone: str = "", aliases: Aliases = _NO_ALIASES
    ) -> dict[str, Grid | None]:
        """The grid of each table found; None if it is there but unreadable.

        Where ``lone`` is given, a single file or sheet is the table that its name or its header says, or else that one.
        """
        files = {file.name: file for file in self._files if file.suffix.lower() in _TEXT_SUFFIXES}
        sheets = {grid.origin: name for name, grid in self._sheets.items() if squeeze(name) not in _SETTINGS_SHEETS}
        names = sheets | {origin: file.stem for origin, file in files.items()}

        def read(origins: Mapping[str, Iterable[str]], problems: Problems) -> dict[str, Grid | None]:
            """``origins`` are given with the headers to look for."""
            if self.is_workbook:
                return {origin: self._sheets[sheets[origin]] for origin in origins}
            texts = decode_files({origin: read_bytes(files[origin]) for origin in origins}, encoding, problems)
            return {o: text_grid(o, texts[o], set(origins[o]), problems) if o in texts else None for o in origins}

        for origin in (origin for origin, name in names.items() if squeeze(name) == "aliases" and "aliases" in schema):
            aliases = aliases_in(read({origin: ("alias", "means")}, Problems())[origin], aliases, Problems())[0]
        widened, known = aliases.widened(schema), _table_names(schema)
        meant = {origin: _meaning(name, known, aliases) for origin, name in names.items()}
        filled = [origin for origin, name in names.items() if self._may_be_lone(name)]
        if lone and self.path.is_file() and len(filled) == 1 and squeeze(meant[filled[0]][0]) not in known:
            (origin,), (by_file, figure) = filled, _meaning(self.path.stem, known, aliases)
            grid = read({origin: [h for columns in widened.values() for h in spellings(columns)]}, problems)[origin]
            table = known.get(squeeze(by_file)) or table_by_header(grid, widened, lone, problems)
            meant = {o: pair for o, pair in meant.items() if squeeze(pair[0]) in known} | {origin: (table, figure)}
        other_roads: dict[str, Grid | None] = {}
        if "roads" in schema and not {"roads", MATRIX} & {known.get(squeeze(name)) for name, _ in meant.values()}:
            unknown = [o for o, (name, _) in meant.items() if squeeze(name) not in (*known, *_ASIDES)]
            other_roads = _list_of_roads(unknown, read, widened["roads"])
            meant = {origin: pair for origin, pair in meant.items() if origin not in other_roads}
        found = _match({origin: name for origin, (name, _) in meant.items()}, schema, problems)
        for file in self._files:
            if file.name not in files and (table := known.get(squeeze(file.name.split(".")[0]), "")):
                report = problems.note if table in found or since(schema, table) > problems.format else problems.error
                report(file.name, f"only CSV files are read from a folder; save it as {table}.csv")
        grids = read({o: spellings(widened["roads" if t == MATRIX else t]) for t, o in found.items()}, problems)
        named = {table: (grid := grids[o]) and replace(grid, figure=meant[o][1]) for table, o in found.items()}
        return named | dict(zip([OTHER_ROADS], other_roads.values(), strict=False))

    def _may_be_lone(self, name: str) -> bool:
        return not self.is_workbook or (squeeze(name) not in (*_ASIDES, "aliases") and bool(self._sheets[name].rows))


def _list_of_roads(origins: Iterable[str], read: _Reader, columns: tuple[Column, ...]) -> dict[str, Grid | None]:
    """The one file or sheet among these that lists distances, by its header or else by its rows."""
    grids: dict[str, Grid] = {}
    for origin in origins:
        with contextlib.suppress(InputError):
            if grid := read({origin: spellings(columns)}, Problems())[origin]:
                grids[origin] = grid
    found = [origin for origin, grid in grids.items() if is_headed_as_list(grid, columns)]
    found = found or [origin for origin, grid in grids.items() if pairs_places(grid)]
    return {found[0]: grids[found[0]]} if len(found) == 1 else {}


def _meaning(name: str, known: Mapping[str, str], aliases: Aliases) -> tuple[str, str]:
    """The name of a file, sheet or DataFrame after aliases, and the column that its figures are if it is wide."""
    table, figure = aliases.table(name, known.values())
    return (table, figure) if table and known.get(squeeze(name), table) == table else (name, "")


def table_by_header(grid: Grid | None, schema: Schema, usual: str, problems: Problems) -> str:
    """The table of which the header names most columns; of equals, the ``usual`` one. Any other gets a note."""
    hits = {table: max(header_hits(grid, columns), default=0) if grid else 0 for table, columns in schema.items()}
    found = max(hits, key=lambda table: (hits[table], table == usual))
    if grid and found != usual:
        problems.note(grid.origin, f"read as the table {found}, by its header; if it is {usual}, give it that name")
    return found


def _is_too_new(origin: str, table: str, schema: Schema, problems: Problems) -> bool:
    """Whether a table is of a later format than the case. It is then noted, and not even opened."""
    if too_new := not acts(since(schema, table), problems.format):
        problems.note(origin, how_to_use(since(schema, table)))
    return too_new


def _table_names(schema: Schema) -> dict[str, str]:
    names = {squeeze(name): name for name in schema}
    return names | ({MATRIX: MATRIX, "distancematrix": MATRIX} if "roads" in schema else {})


def _match(names: Mapping[str, str], schema: Schema, problems: Problems) -> dict[str, str]:
    """Which file or sheet (origin: name) holds which table."""
    known, found = _table_names(schema), dict[str, str]()
    for origin, name in names.items():
        if (table := known.get(squeeze(name))) in found:
            problems.error(origin, f"the table {table} is also in {found[table]}; remove one")
        elif table and not _is_too_new(origin, table, schema, problems):
            found[table] = origin
    for origin, name in names.items():
        if squeeze(name) not in known and squeeze(name) not in _ASIDES:
            lacking = [
                key for key, table in known.items() if table not in found and since(schema, table) <= problems.format
            ]
            if guess := nearest(squeeze(name), lacking, 0.75):
                problems.error(origin, f"unknown table: did you mean {known[guess]}? Rename it, or move it away")
                found[known[guess]] = origin
                problems.aliases[name] = known[guess]
            elif guess := next((t for t in lacking if squeeze(name) in _OTHER_NAMES.get(t, ())), None):
                problems.note(
                    origin, f"not the name of a table, so it is ignored; to use it, add the alias {name},{guess}"
                )
                problems.aliases[name] = guess
            else:
                problems.note(origin, "not the name of a table, so it is ignored")
    return found


def frame_grids(
    frames: Mapping[str, Any], schema: Schema, problems: Problems, aliases: Aliases = _NO_ALIASES
) -> dict[str, Grid | None]:
    """The grids of DataFrames, or of files that each hold one table, given by table name."""
    known, grids = _table_names(schema), dict[str, Grid | None]()
    if "aliases" in frames:
        aliases = aliases_in(_given_grid("aliases", frames["aliases"], schema, Problems()), aliases, Problems())[0]
    for given, frame in frames.items():
        name, figure = _meaning(str(given), known, aliases)
        if table := known.get(squeeze(name)):
            if table in grids:
                problems.error(f"table {given}", f"the table {table} is given twice; remove one")
            if not _is_too_new(f"table {given}", table, schema, problems):
                grids[table] = (grid := _given_grid(table, frame, schema, problems)) and replace(grid, figure=figure)
        else:
            guess = nearest(name, known.values())
            hint = f"did you mean {guess}?" if guess else f"choose from {', '.join(schema)}"
            problems.error(f"table {name}", f"unknown table: {hint}")
    return grids


def _given_grid(table: str, given: Any, schema: Schema, problems: Problems) -> Grid | None:
    if not isinstance(given, str | os.PathLike):
        return frame_grid(table, given)
    if not (path := user_path(given)).is_file():
        raise InputError(f"table {table}: {path} is no file; give a CSV file, a DataFrame or a list of dicts")
    name = "roads" if table == MATRIX else table
    grids = Source(path).grids({name: schema[name]}, None, problems, name)
    if not grids:
        problems.error(path.name, f"has no table {name}; name its sheet so")
    return next(iter(grids.values()), None)


def _sheet_settings(grid: Grid, problems: Problems) -> RawSettings:
    """Names down one column with values beside them, or across one row with values below."""
    rows: Iterable[tuple[int, list[Any]]] = grid.rows
    for at, (_, cells) in enumerate(grid.rows[:-1]):
        if {"periods", "period_hours"} <= {canonical(str(cell)) for cell in cells}:
            number, below = grid.rows[at + 1]
            rows = [(number, list(pair)) for pair in zip(cells, below, strict=False)]
        elif {"setting", "value"} <= set(heads := [squeeze(str(cell)) for cell in cells]):
            columns = heads.index("setting"), heads.index("value")
            rows = [
                (number, [below[each] if each < len(below) else "" for each in columns])
                for number, below in grid.rows[at + 1 :]
            ]
    found = RawSettings({}, {"": grid.origin})
    for remark in grid.remarks:
        problems.note(grid.origin, remark)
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
            if isinstance(value, str) and value in NO_VALUE:
                raise InputError(f"{place(grid.origin, number)}, setting {name}: {NO_VALUE[value]}")
            if name in found.values:
                problems.error(place(grid.origin, number), f"{name} is given twice; remove one")
            found.values[name], found.where[name] = value, place(grid.origin, number)
    return found
