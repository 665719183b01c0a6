"""Writing a case as a folder or a workbook, with users' text kept as text."""

import csv
import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from .case import Case
from .loading import CaseLike, as_case
from .reading.sources import user_path
from .tables import columns
from .tables.aliases import AS_READ, Aliases
from .tables.problems import InputError
from .tables.schema import CASE_TABLES, Row, Schema, Table
from .tables.settings import FORMAT, Settings

Rows = Iterable[Sequence[Any]]


def save_case(case: CaseLike, path: str | os.PathLike[str], guide: bool = False) -> None:
    """Write a new folder of CSV files or a new .xlsx workbook, on request with a guide to its columns.

    Nothing that exists is overwritten.
    """
    case = as_case(case)
    write_new(path, "case", partial(_write_folder, case, guide=guide), partial(_write_workbook, case, guide=guide))


def check_is_new(path: str | os.PathLike[str], what: str) -> Path:
    path = user_path(path)
    if path.exists() and (not path.is_dir() or any(path.iterdir())):
        raise InputError(f"{path}: already exists; choose another name, or remove it")
    if path.suffix.lower() in (".ods", ".xls", ".xlsm", ".csv"):
        raise InputError(f"{path}: a {what} is written as a folder or as .xlsx, which a spreadsheet can save as .ods")
    return path


def write_new(
    path: str | os.PathLike[str], what: str, as_folder: Callable[[Path], None], as_workbook: Callable[[Path], None]
) -> None:
    """By way of a draft, so that a failure leaves nothing half written."""
    path = check_is_new(path, what)
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".writing-") as scratch:
        draft = Path(scratch) / what
        (as_workbook if path.suffix.lower() == ".xlsx" else as_folder)(draft)
        if path.is_dir():
            shutil.copytree(draft, path, dirs_exist_ok=True)
        else:
            draft.rename(path)


def stored_settings(case: Case) -> dict[str, Any]:
    """The settings as they are saved. Files are written one way, so how the originals were read is left out."""
    values = {name: value for name, value in case.given_settings.items() if name not in ("encoding", "decimal")}
    return {"format": FORMAT, "name": case.name} | {name: plain_setting(value) for name, value in values.items()}


def digest_of(settings: Mapping[str, Any], tables: Mapping[str, Table]) -> str:
    """That of the JSON ``[settings, {table: [cells, ...]}]`` with sorted keys, which is made a piece at a time."""
    digest = hashlib.sha256(f"[{json.dumps(settings, sort_keys=True)}, {{".encode())
    for count, name in enumerate(sorted(tables)):
        digest.update(f"{', ' * bool(count)}{json.dumps(name)}: [".encode())
        rows = tables[name].rows
        for start in range(0, len(rows), columns.ROWS_AT_ONCE):
            some = json.dumps([row.cells for row in rows[start : start + columns.ROWS_AT_ONCE]], sort_keys=True)
            digest.update((", " * bool(start) + some[1:-1]).encode())
        digest.update(b"]")
    digest.update(b"}]")
    return digest.hexdigest()[:16]


def plain_setting(value: Any) -> Any:
    """A setting's value as a number, a flag or text."""
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    if isinstance(value, tuple):
        return "+".join(value) or "none"
    if value is None or isinstance(value, bool | int | str):
        return "none" if value is None else value
    kind = value if isinstance(value, type) else type(value)
    return f"{kind.__module__}:{kind.__qualname__}"


def table_rows(table: Table) -> Rows:
    """The header, then the rows."""
    yield table.columns
    for row in table.rows:
        cells = (row.cells.get(column) for column in table.columns)
        yield [_table_cell(cell) for cell in cells]


def _table_cell(cell: Any) -> Any:
    """A name that starts as a comment does gets an apostrophe in front, which reading takes off again."""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return f"'{cell}" if isinstance(cell, str) and cell.startswith("#") else cell


def write_csv(path: Path, rows: Rows, encoding: str = "utf-8") -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front, which reading takes off again."""
    with path.open("w", newline="", encoding=encoding) as file:
        writer = csv.writer(file, lineterminator="\n")
        for row in rows:
            writer.writerow([_csv_cell(cell) for cell in row])


def _csv_cell(cell: Any) -> Any:
    if isinstance(cell, float):
        return "" if cell != cell else int(cell) if cell.is_integer() else cell
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def write_xlsx(path: Path, sheets: Mapping[str, Rows]) -> None:
    """One sheet for each table, with its first row as a header. Text is never taken for a formula or a link."""
    import xlsxwriter

    with path.open("wb") as file, xlsxwriter.Workbook(file, {"in_memory": True}) as workbook:
        bold = workbook.add_format({"bold": True, "bg_color": "#E8EEF4"})
        for name, rows in sheets.items():
            sheet, widths = workbook.add_worksheet(name), dict[int, int]()
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if cell is None or cell != cell:
                        continue
                    write = sheet.write_string if isinstance(cell, str) else sheet.write
                    if write(number, column, cell, bold if number == 0 else None) == -1:
                        raise InputError(f"{path.name}: the table {name} has too many rows for a sheet; write CSV")
                    widths[column] = max(widths.get(column, 8), len(cell) if isinstance(cell, str) else 10)
            for column, width in widths.items():
                sheet.set_column(column, column, min(width + 2, 90))
            sheet.freeze_panes(1, 0)


def _tables_to_write(given: Mapping[str, Table], case: Case) -> dict[str, Table]:
    """A column whose name an alias has taken gets another header, or the alias would be applied a second time."""
    tables, aliases = dict(given), Aliases().plus(case.tables.get("aliases"))
    for name, table in given.items():
        headers = {column: AS_READ.format(column) for column in table.columns if aliases.redefines(name, column)}
        if headers and name != "aliases":
            rows = (Row(number, {headers.get(c, c): v for c, v in cells.items()}) for number, cells in table.rows)
            tables[name] = replace(table, columns=tuple(headers.get(c, c) for c in table.columns), rows=tuple(rows))
    return tables


def _write_folder(case: Case, folder: Path, guide: bool) -> None:
    folder.mkdir()
    if guide:
        write_csv(folder / "guide.csv", _guide_rows(case))
    text = partial(json.dumps, ensure_ascii=False)
    lines = [f"{k if k.isascii() else text(k)} = {text(value)}\n" for k, value in stored_settings(case).items()]
    (folder / "case.toml").write_text("".join(lines), encoding="utf-8")
    write_tables(case.tables, case, folder)


def write_tables(tables: Mapping[str, Table], case: Case, folder: Path) -> None:
    """As CSV files that read back the same under the case's aliases."""
    for name, table in _tables_to_write(tables, case).items():
        foreign = any(
            c.where(lambda cell: not str(cell).isascii()).any() for c in columns.Rows.of(table).columns.values()
        )
        write_csv(
            folder / f"{name}.csv", table_rows(table), "utf-8-sig" if foreign else "utf-8"
        )  # Excel needs the mark


def _write_workbook(case: Case, path: Path, guide: bool) -> None:
    about = {name: field.description for name, field in Settings.model_fields.items()}
    settings = [(name, value, about.get(name, "")) for name, value in stored_settings(case).items()]
    sheets: dict[str, Rows] = {"guide": _guide_rows(case)} if guide else {}
    sheets["case"] = [("setting", "value", "note"), *settings]
    tables = _tables_to_write(case.tables, case)
    for name in (name for name in CASE_TABLES if name in tables):
        rows = list(table_rows(tables[name]))
        sheets[name] = [
            [int(c) if column == "period" and str(c).isdecimal() else c for column, c in zip(rows[0], row, strict=True)]
            for row in rows
        ]
    write_xlsx(path, sheets)


def _guide_rows(case: Case) -> list[tuple[str, str, str]]:
    remarks = (
        "Change the figures and add rows. In a key column * means all; the more specific row wins.",
        "Check the case with: reliefsim check PATH. Compare policies with: reliefsim compare PATH.",
    )
    return guide_to(CASE_TABLES, {name: table.columns for name, table in case.tables.items()}, remarks)


def guide_to(schema: Schema, used: Mapping[str, Sequence[str]], remarks: Iterable[str]) -> list[tuple[str, str, str]]:
    """What each of the columns that are ``used`` means."""
    rows = [("table", "column", "meaning"), *(("(all)", "", remark) for remark in remarks)]
    for name, known in schema.items():
        rows += [(name, column.name, column.about) for column in known if column.name in used.get(name, ())]
    return rows
