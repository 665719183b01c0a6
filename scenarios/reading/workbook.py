"""The sheets of an .xlsx or .ods workbook."""

import re
import zipfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from string import ascii_uppercase
from typing import Any
from xml.parsers import expat

from ..tables import limits
from ..tables.problems import InputError
from .cells import Cells
from .grid import FAILED, UNCOMPUTED, Grid, check_rows

SUFFIXES = (".xlsx", ".xlsm", ".ods")
_TRUE = ("1", "true")
_MOST_LISTED = 10
_MOST_SHEET_ROWS = 2**20
Span = tuple[tuple[int, int], tuple[int, int]]


def sheet_grids(path: Path) -> dict[str, Grid]:
    """Each sheet by name. A merged cell's value stands in every row that it spans."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        survey = _survey(path)
        with CalamineWorkbook.from_path(str(path)) as workbook:
            return {
                about.name: _grid(
                    workbook.get_sheet_by_name(about.name), survey, about.visible == SheetVisibleEnum.Visible
                )
                for about in workbook.sheets_metadata
                if about.typ == SheetTypeEnum.WorkSheet
            }
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in the library's Rust is no Exception
        advice = "save it again as .xlsx or .ods, without a password"
        raise InputError(f"{path.name}: cannot be read as a workbook ({error}); {advice}") from None


def _grid(sheet: Any, survey: "_Survey", is_visible: bool) -> Grid:
    origin, rows = f"{survey.origin}, sheet {sheet.name}", sheet.to_python(skip_empty_area=False)
    check_rows(origin, len(rows) - 1)
    for row, column, text in survey.faults[sheet.name]:
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    merged = _unmerge(rows, survey.spans[sheet.name] or sheet.merged_cell_ranges or [])
    grid = Grid(origin, Cells.of(rows), "sheet")
    hidden_rows = [str(number) for number in grid.rows.numbers.tolist() if number - 1 in survey.hidden_rows[sheet.name]]
    hidden_columns = [
        _letters(at)
        for span in survey.hidden_columns[sheet.name]
        for at in range(span.start, min(span.stop, max(map(len, rows), default=0)))
        if grid.rows.codes_at(at).any()
    ]
    remarks = [] if is_visible else ["is hidden, and is read all the same"]
    for noun, names in (("row", hidden_rows), ("column", hidden_columns)):
        if names:
            some = ", ".join(names[:_MOST_LISTED]) + f", ... ({len(names):,} in all)" * (len(names) > _MOST_LISTED)
            remarks.append(f"hidden {noun}s are read like any other: {some}")
    return replace(grid, merged=merged, remarks=tuple(remarks))


def _unmerge(rows: list[list[Any]], spans: list[Span]) -> dict[tuple[int, int], Any]:
    """Copy each merged value down its rows, and a number across too. Returns what ``Grid.merged`` holds."""
    covered = {}
    for (top, left), (bottom, right) in spans:
        if top >= len(rows) or left >= len(rows[top]) or (value := rows[top][left]) == "":
            continue
        last = right if isinstance(value, int | float) else left
        for row in range(top, min(bottom + 1, len(rows))):
            for column in range(left, min(right + 1, len(rows[row]))):
                if (row, column) != (top, left):
                    covered[row + 1, column] = value
                    rows[row][column] = value if column <= last else rows[row][column]
    return covered


def _letters(column: int) -> str:
    """A column's name in a spreadsheet, from its position counted from zero."""
    before, letter = divmod(column, len(ascii_uppercase))
    return (_letters(before - 1) if before else "") + ascii_uppercase[letter]


def _survey(path: Path) -> "_Survey":
    """Refuse what would fill the memory, and find what the reading library leaves out."""
    survey = _Survey(path.name)
    with zipfile.ZipFile(path) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > limits.UNPACKED_BYTES:
            raise InputError(
                f"{path.name}: unpacks to {unpacked / 1e6:,.0f} MB, and the limit is "
                f"{limits.UNPACKED_BYTES / 1e6:,.0f} MB; remove the sheets and the rows that the case does not need"
            )
        first = ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
        for name in sorted(archive.namelist(), key=lambda name: name not in first):
            if name.endswith((".xml", ".rels")):
                survey.begin(name)
                parser = expat.ParserCreate()
                parser.StartElementHandler, parser.EndElementHandler = survey.start, survey.end
                parser.CharacterDataHandler = survey.text
                with archive.open(name) as member:  # stops at the stated size, and fails if the data go on
                    parser.ParseFile(member)
    return survey


class _Survey:
    """Follows a workbook's XML for each sheet's extent, formulas with no value, what is hidden, and .ods merges."""

    def __init__(self, origin: str) -> None:
        self.origin = origin
        self.spans = defaultdict[str, list[Span]](list)
        self.faults = defaultdict[str, list[tuple[int, int, str]]](list)
        self.hidden_rows = defaultdict[str, set[int]](set)
        self.hidden_columns = defaultdict[str, list[range]](list)
        self._names: dict[str, str] = {}
        self._targets: dict[str, str] = {}
        self._earlier_cells = self._height = self._width = 0
        self._sheet, self._row, self._column, self._repeats, self._columns_declared = "", -1, -1, 1, 0
        self._awaits_recalculation = self._is_formula = self._in_value = False
        self._kind = ""
        self._value: str | None = None

    def begin(self, part: str) -> None:
        self._new_sheet(self._names.get(self._targets.get(part.rpartition("/")[2], ""), part))

    def _new_sheet(self, name: str) -> None:
        self._earlier_cells += self._height * self._width
        self._sheet, self._row, self._column, self._repeats, self._height, self._width = name, -1, -1, 1, 0, 0
        self._columns_declared = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self._column += 1
            if reference := re.fullmatch(r"([A-Za-z]+)(\d+)", attributes.get("r", "")):
                digits = [ord(letter) - 64 for letter in reversed(reference[1].upper())]
                self._row, self._column = int(reference[2]) - 1, sum(d * 26**k for k, d in enumerate(digits)) - 1
            self._kind, self._is_formula, self._value = attributes.get("t", ""), False, None
        elif tag in ("v", "is", "f"):
            self._reach()
            if tag == "f":
                self._is_formula = True
            else:
                self._value, self._in_value = "", True
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
            if attributes.get("hidden") in _TRUE:
                self.hidden_rows[self._sheet].add(self._row)
        elif tag == "col" and attributes.get("hidden") in _TRUE:
            self.hidden_columns[self._sheet].append(range(int(attributes["min"]) - 1, int(attributes["max"])))
        elif tag == "calcPr":
            self._awaits_recalculation = attributes.get("fullCalcOnLoad") in _TRUE
        elif tag == "p":
            self._is_formula = False  # an .ods cell that shows text was computed
        elif tag == "sheet":
            identity = next((value for key, value in attributes.items() if key.endswith(":id")), "")
            self._names[identity] = attributes.get("name", "")
        elif tag == "Relationship" and "worksheet" in attributes.get("Type", ""):
            self._targets[attributes.get("Target", "").rpartition("/")[2]] = attributes.get("Id", "")
        elif tag.startswith(("table", "covered-table")):
            self._start_ods(tag, attributes)

    def text(self, text: str) -> None:
        if self._in_value and self._is_formula:
            self._value = (self._value or "") + text

    def end(self, tag: str) -> None:
        tag, self._in_value = tag.rpartition(":")[2], False
        if tag in ("c", "table-cell"):
            if self._kind == "e":
                self._fault(FAILED)
            elif self._is_formula and self._lacks_value():
                self._fault(UNCOMPUTED)
            self._kind, self._is_formula = "", False

    def _lacks_value(self) -> bool:
        """Scripts cannot compute. They save no value, an empty one, or a 0 in a workbook marked for recalculation."""
        if self._value is None:
            return True
        if self._value.strip() == "":
            return self._awaits_recalculation or self._kind not in ("str", "inlineStr")
        return self._awaits_recalculation and self._value.strip() in ("0", "0.0")

    def _start_ods(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table" and "table:name" in attributes:
            self._new_sheet(attributes["table:name"])
        elif tag == "table-row":
            self._row, self._column = self._row + self._repeats, -1
            self._repeats = int(attributes.get("table:number-rows-repeated", 1))
            if attributes.get("table:visibility", "visible") != "visible":
                self.hidden_rows[self._sheet].update(range(self._row, min(self._row + self._repeats, _MOST_SHEET_ROWS)))
        elif tag == "table-column":
            first = self._columns_declared
            self._columns_declared += int(attributes.get("table:number-columns-repeated", 1))
            if attributes.get("table:visibility", "visible") != "visible":
                self.hidden_columns[self._sheet].append(range(first, self._columns_declared))
        elif tag.endswith("table-cell"):
            left = self._column + 1
            self._column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes:
                self._reach()
            if attributes.get("calcext:value-type") == "error":
                self._fault(FAILED)
            self._is_formula = "table:formula" in attributes and "office:value-type" not in attributes
            self._value = None
            rows, columns = (int(attributes.get(f"table:number-{each}-spanned", 1)) for each in ("rows", "columns"))
            if rows > 1 or columns > 1:
                self.spans[self._sheet].append(((self._row, left), (self._row + rows - 1, left + columns - 1)))

    def _fault(self, text: str) -> None:
        self._reach()
        self.faults[self._sheet].append((self._row, self._column, text))

    def _reach(self) -> None:
        self._height, self._width = max(self._height, self._row + self._repeats), max(self._width, self._column + 1)
        if self._earlier_cells + self._height * self._width > limits.SHEET_CELLS:
            raise InputError(
                f"{self.origin}, sheet {self._sheet}: reaches row {self._height:,} and column {self._width:,}, and the "
                f"limit is {limits.SHEET_CELLS:,} cells in a workbook; delete stray cells far from the table"
            )
