"""The cells and names that a formula reads, as .xlsx and .ods write them."""

import re
from collections.abc import Sequence
from string import ascii_uppercase
from typing import NamedTuple

LAST = 2**24
"""A row or column beyond any sheet's."""

_CELL = r"\$?[A-Za-z]{1,3}\$?\d+"
_RANGE = rf"{_CELL}(?::{_CELL})?|\$?[A-Za-z]{{1,3}}:\$?[A-Za-z]{{1,3}}|\$?\d+:\$?\d+"
_TEXT, _QUOTED = r'"(?:[^"]|"")*"', r"'(?:[^']|'')+'"
_WORD = r"""[^\s!"'#$%&()*+,\-/:;<=>@\[\]^{}~|]+"""
_XLSX = re.compile(
    rf"{_TEXT}|(?P<book>\[\d+\])?(?:(?P<sheet>{_QUOTED}|{_WORD}(?::{_WORD})?)!)?"
    rf"(?:(?P<range>{_RANGE})(?![\w.(\[!])|(?P<name>{_WORD})(?P<columns>\[(?:'.|[^\[\]]|\[(?:'.|[^\]])*\])*\])?)"
)
_ODS_FORMULA = re.compile(rf"{_TEXT}|\[(?P<address>(?:{_QUOTED}|[^\]'])*)\]|(?P<name>{_WORD})")
_ODS_END = rf"\$?({_QUOTED}|[^\s.':#]*)\.(\$?[A-Za-z]*\$?\d*)"
_ODS_ADDRESS = re.compile(rf"({_QUOTED}#)?{_ODS_END}(?::{_ODS_END})?")
_INDIRECT = re.compile(rf"\bINDIRECT\(\s*(?:({_TEXT})\s*\))?", re.IGNORECASE)


class Area(NamedTuple):
    """Cells counted from zero, with both ends included."""

    sheet: str
    top: int = 0
    left: int = 0
    bottom: int = LAST
    right: int = LAST

    @property
    def address(self) -> str:
        first, last = f"{letters(self.left)}{self.top + 1}", f"{letters(self.right)}{self.bottom + 1}"
        return f"{self.sheet}!{first}" + f":{last}" * (last != first)


class Reading(NamedTuple):
    """``names`` are in lower case, and a table's has its columns too, as in ``roads[km]``.

    It ``is_open`` if it works out which cells to read, so that they cannot be told.
    """

    areas: tuple[Area, ...] = ()
    names: tuple[str, ...] = ()
    is_open: bool = False


def letters(column: int) -> str:
    before, letter = divmod(column, len(ascii_uppercase))
    return (letters(before - 1) if before else "") + ascii_uppercase[letter]


def area_of(sheet: str, cells: str, shift: tuple[int, int] = (0, 0)) -> Area:
    """From ``B2``, ``B2:$C$9``, ``B:C`` or ``2:9``. What has no $ moves by ``shift``, as when a formula is copied."""
    rows, columns = [], []
    for end in cells.upper().split(":"):
        if column := re.match(r"(\$?)([A-Z]+)", end):
            number = sum((ascii_uppercase.index(each) + 1) * 26**at for at, each in enumerate(column[2][::-1]))
            columns.append(number - 1 + (0 if column[1] else shift[1]))
        if row := re.search(r"(\$?)(\d+)", end):
            rows.append(int(row[2]) - 1 + (0 if row[1] else shift[0]))
    rows, columns = rows or [0, LAST], columns or [0, LAST]
    return Area(sheet, max(min(rows), 0), max(min(columns), 0), max(rows), max(columns))


def read_xlsx(formula: str, home: str, sheets: Sequence[str], shift: tuple[int, int] = (0, 0)) -> Reading:
    """``home`` is the formula's own sheet. References to other workbooks are left out."""
    areas, names = [], []
    for found in (each for each in _XLSX.finditer(formula) if not each["book"]):
        if found["range"]:
            first, _, last = _unquoted(found["sheet"] or home).partition(":")
            areas += [area_of(sheet, found["range"], shift) for sheet in _sheets_between(first, last, sheets)]
        elif found["name"] and not (found["sheet"] or "").startswith("'["):
            names.append((found["name"] + (found["columns"] or "")).casefold())
    return _with_computed_references(formula, areas, names, home, sheets)


def read_ods(formula: str, home: str, sheets: Sequence[str]) -> Reading:
    found = list(_ODS_FORMULA.finditer(formula))
    areas = [area for each in found if each["address"] for area in ods_areas(each["address"], home, sheets)]
    names = [each["name"].casefold() for each in found if each["name"]]
    return _with_computed_references(formula, areas, names, home, sheets)


def ods_areas(addresses: str, home: str, sheets: Sequence[str]) -> list[Area]:
    """From a list such as ``$roads.C2:.C9 'my sheet'.A1``."""
    return [
        area_of(sheet, f"{start}:{end}")
        for book, first, start, last, end in _ODS_ADDRESS.findall(addresses)
        for sheet in _sheets_between(_unquoted(first) or home, _unquoted(last), sheets)
        if not book
    ]


def _with_computed_references(
    formula: str, areas: list[Area], names: list[str], home: str, sheets: Sequence[str]
) -> Reading:
    """OFFSET may read anywhere on its sheet. INDIRECT may read anywhere at all, unless it is given plain text."""
    if "offset" in names:
        areas = [Area(area.sheet) for area in areas]
    texts = _INDIRECT.findall(formula) if "indirect" in names else []
    for text in (each[1:-1] for each in texts if each):
        as_xlsx = read_xlsx(text if "!" in text else re.sub(rf"^\$?(.+)\.(?={_CELL})", r"\1!", text), home, sheets)
        areas, names = [*areas, *as_xlsx.areas], [*names, *as_xlsx.names]
    return Reading(tuple(areas), tuple(names), not all(texts))


def _unquoted(name: str) -> str:
    return name[1:-1].replace("''", "'") if name.startswith("'") else name


def _sheets_between(first: str, last: str, sheets: Sequence[str]) -> Sequence[str]:
    """A reference may span several sheets, and spell them in any case."""
    ends = [at for at, sheet in enumerate(sheets) if sheet.casefold() in (first.casefold(), last.casefold())]
    return sheets[ends[0] : ends[-1] + 1] if ends else []
