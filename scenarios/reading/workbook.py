"""The sheets of an .xlsx or .ods workbook."""

import re
import zipfile
from pathlib import Path
from typing import Any
from xml.parsers import expat

from ..tables import limits
from ..tables.problems import InputError
from .grid import Grid, grid_of

SUFFIXES = (".xlsx", ".xlsm", ".ods")
Span = tuple[tuple[int, int], tuple[int, int]]


def sheet_grids(path: Path) -> dict[str, Grid]:
    """Each sheet by name. A merged cell's value stands in every row that it spans."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        survey = _survey(path)
        with CalamineWorkbook.from_path(str(path)) as workbook:
            grids = {}
            for name in workbook.sheet_names:
                sheet = workbook.get_sheet_by_name(name)
                rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
                for row, column, text in survey.faults.get(name, []):
                    rows += [[] for _ in range(row + 1 - len(rows))]
                    rows[row] += [""] * (column + 1 - len(rows[row]))
                    rows[row][column] = text
                for (top, left), (bottom, _) in survey.spans.get(name) or sheet.merged_cell_ranges or []:
                    for cells in rows[top + 1 : bottom + 1]:
                        if left < min(len(cells), len(rows[top])):
                            cells[left] = rows[top][left]
                grids[name] = grid_of(f"{path.name}, sheet {name}", enumerate(rows, 1), "sheet")
            return grids
    except InputError:
        raise
    except (CalamineError, zipfile.BadZipFile, expat.ExpatError, OSError, ValueError, KeyError, RuntimeError) as error:
        advice = "save it again as .xlsx or .ods, without a password"
        raise InputError(f"{path.name}: cannot be read as a workbook ({error}); {advice}") from None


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
                with archive.open(name) as member:  # stops at the stated size, and fails if the data go on
                    parser.ParseFile(member)
    return survey


class _Survey:
    """Follows a workbook's XML to learn each sheet's extent, its failed formulas, and an .ods file's merged cells."""

    def __init__(self, origin: str) -> None:
        self.origin = origin
        self.spans: dict[str, list[Span]] = {}
        self.faults: dict[str, list[tuple[int, int, str]]] = {}
        self._names: dict[str, str] = {}
        self._targets: dict[str, str] = {}
        self._earlier_cells = self._height = self._width = 0
        self._sheet, self._row, self._column, self._repeats, self._uncomputed = "", -1, -1, 1, False

    def begin(self, part: str) -> None:
        self._new_sheet(self._names.get(self._targets.get(part.rpartition("/")[2], ""), part))

    def _new_sheet(self, name: str) -> None:
        self._earlier_cells += self._height * self._width
        self._sheet, self._row, self._column, self._repeats, self._height, self._width = name, -1, -1, 1, 0, 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self._column += 1
            if reference := re.fullmatch(r"([A-Za-z]+)(\d+)", attributes.get("r", "")):
                digits = [ord(letter) - 64 for letter in reversed(reference[1].upper())]
                self._row, self._column = int(reference[2]) - 1, sum(d * 26**k for k, d in enumerate(digits)) - 1
            if attributes.get("t") == "e":
                self._fault("a formula that failed")
        elif tag in ("v", "is", "f"):
            self._uncomputed = tag == "f"
            self._reach()
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        elif tag == "sheet":
            identity = next((value for key, value in attributes.items() if key.endswith(":id")), "")
            self._names[identity] = attributes.get("name", "")
        elif tag == "Relationship" and "worksheet" in attributes.get("Type", ""):
            self._targets[attributes.get("Target", "").rpartition("/")[2]] = attributes.get("Id", "")
        elif tag.startswith(("table", "covered-table")):
            self._start_ods(tag, attributes)

    def end(self, tag: str) -> None:
        if self._uncomputed and tag.rpartition(":")[2] == "c":
            self._fault("a formula that was never computed")
            self._uncomputed = False

    def _start_ods(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table" and "table:name" in attributes:
            self._new_sheet(attributes["table:name"])
        elif tag == "table-row":
            self._row, self._column = self._row + self._repeats, -1
            self._repeats = int(attributes.get("table:number-rows-repeated", 1))
        elif tag.endswith("table-cell"):
            left = self._column + 1
            self._column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes:
                self._reach()
            if attributes.get("calcext:value-type") == "error":
                self._fault("a formula that failed")
            if (rows := int(attributes.get("table:number-rows-spanned", 1))) > 1:
                self.spans.setdefault(self._sheet, []).append(((self._row, left), (self._row + rows - 1, left)))

    def _fault(self, text: str) -> None:
        self._reach()
        self.faults.setdefault(self._sheet, []).append((self._row, self._column, text))

    def _reach(self) -> None:
        self._height, self._width = max(self._height, self._row + self._repeats), max(self._width, self._column + 1)
        if self._earlier_cells + self._height * self._width > limits.SHEET_CELLS:
            raise InputError(
                f"{self.origin}, sheet {self._sheet}: reaches row {self._height:,} and column {self._width:,}, and the "
                f"limit is {limits.SHEET_CELLS:,} cells in a workbook; delete stray cells far from the table"
            )
