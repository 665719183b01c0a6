"""All that reads cells in a workbook: formulas, names, tables, charts, validations and the like."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, iterparse, parse

from .references import Area, Reading, area_of, ods_areas, read_ods, read_xlsx

FORMULA, NAME, TABLE = "formula", "name", "table"
_CHART, _VALIDATION, _FORMAT, _PIVOT = "a chart", "a validation", "a conditional format", "a pivot table"
_XLSX_RULES = {"dataValidation": _VALIDATION, "conditionalFormatting": _FORMAT, "sparkline": "a sparkline"}
_ODS_CONDITIONS = {"condition": _FORMAT, "content-validation": _VALIDATION}
_ODS_RANGES = {"source-cell-range": (_PIVOT, "cell-range-address"), "sparkline": ("a sparkline", "data-range")}


class Reader(NamedTuple):
    """Something of a ``kind`` that lies on a ``sheet``, or on none. A formula fills ``cells``.

    Formulas know a name or a table as ``name``. A table's ``columns`` are its headings in lower case.
    """

    kind: str
    sheet: str
    reads: Reading
    text: str = ""
    cells: Area | None = None
    name: str = ""
    columns: tuple[str, ...] = ()


def readers_in(workbook: Path) -> list[Reader]:
    with zipfile.ZipFile(workbook) as archive:
        return list(_in_xlsx(archive) if "xl/workbook.xml" in archive.namelist() else _in_ods(archive))


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}


def _below(element: Element, *tags: str) -> list[Element]:
    return [each for each in element.iter() if _tag(each) in tags]


def _root(archive: zipfile.ZipFile, part: str) -> Element:
    with archive.open(part) as file:
        return parse(file).getroot()


def _links(archive: zipfile.ZipFile, part: str, kind: str) -> dict[str, str]:
    """The parts of a kind that this one links to, by the link's id."""
    folder, name = posixpath.split(part)
    listing, parts = f"{folder}/_rels/{name}.rels", set(archive.namelist())
    links = [each.attrib for each in _root(archive, listing)] if listing in parts else []
    links = [link for link in links if re.search(rf"/({kind})$", link["Type"])]
    found = {link["Id"]: posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/") for link in links}
    return {link: target for link, target in found.items() if target in parts}


def _in_xlsx(archive: zipfile.ZipFile) -> Iterator[Reader]:
    book, parts = _root(archive, "xl/workbook.xml"), _links(archive, "xl/workbook.xml", "worksheet|chartsheet")
    links = {each.attrib["name"]: _attributes(each).get("id", "") for each in _below(book, "sheet")}
    sheets = list(links)
    for sheet, part in ((sheet, parts[link]) for sheet, link in links.items() if link in parts):
        yield from _on_xlsx_sheet(archive, part, sheet, sheets)
        for table in (_root(archive, each) for each in _links(archive, part, "table").values()):
            columns = tuple(each.attrib["name"].casefold() for each in _below(table, "tableColumn"))
            reads = Reading((area_of(sheet, table.attrib["ref"]),))
            yield Reader(TABLE, sheet, reads, name=table.attrib["displayName"], columns=columns)
        for drawing in _links(archive, part, "drawing").values():
            for chart in _links(archive, drawing, "chart|chartEx").values():
                yield _xlsx_rule(_CHART, _root(archive, chart), sheet, sheets)
    for each in _below(book, "definedName"):
        if not each.attrib["name"].startswith("_xlnm."):  # print areas and filters
            text = each.text or ""
            yield Reader(NAME, "", read_xlsx(text, "", sheets), f"={text}", name=each.attrib["name"])
    for cache in _links(archive, "xl/workbook.xml", "pivotCacheDefinition").values():
        for source in (each.attrib for each in _below(_root(archive, cache), "worksheetSource")):
            yield Reader(_PIVOT, "", read_xlsx(source.get("ref") or source["name"], source.get("sheet", ""), sheets))


def _xlsx_rule(kind: str, rule: Element, sheet: str, sheets: list[str]) -> Reader:
    formulas = ",".join(each.text or "" for each in _below(rule, "f", "formula", "formula1", "formula2"))
    return Reader(kind, sheet, read_xlsx(formulas, sheet, sheets))


def _on_xlsx_sheet(archive: zipfile.ZipFile, part: str, sheet: str, sheets: list[str]) -> Iterator[Reader]:
    """A shared formula is written in its first cell only, and holds for the others as if copied there."""
    shared: dict[str, tuple[str, Area]] = {}
    row = -1
    with archive.open(part) as file:
        for _, element in iterparse(file):
            if (tag := _tag(element)) in _XLSX_RULES:
                yield _xlsx_rule(_XLSX_RULES[tag], element, sheet, sheets)
            elif tag == "row":
                row = int(element.get("r", row + 2)) - 1
                for column, cell in enumerate(element):
                    for formula in (each for each in cell if _tag(each) == "f"):
                        here = (
                            area_of(sheet, cell.attrib["r"]) if "r" in cell.attrib else Area(sheet, *(row, column) * 2)
                        )
                        text, first = formula.text or "", here
                        if formula.get("t") == "shared":
                            text, first = shared.setdefault(formula.get("si", ""), (text, here))
                        elif "ref" in formula.attrib:
                            here = first = area_of(sheet, formula.attrib["ref"])
                        reads = read_xlsx(text, sheet, sheets, (here.top - first.top, here.left - first.left))
                        yield Reader(FORMULA, sheet, reads, f"={text}" if here == first else "", here)
                element.clear()


def _in_ods(archive: zipfile.ZipFile) -> Iterator[Reader]:
    with archive.open("content.xml") as file:
        found = list(_ods_elements(iterparse(file, ("start", "end"))))
    sheets = [given["name"] for tag, given, _ in found if tag == "table"]
    validated = {
        given["content-validation-name"]: at.sheet for _, given, at in found if "content-validation-name" in given
    }
    for tag, given, at in found:
        if "formula" in given:
            text = "=" + given["formula"].partition("=")[2]
            shown = re.sub(r"\[\$?\.?([^\]]*)\]", lambda address: address[1].replace(":.", ":"), text)
            yield Reader(FORMULA, at.sheet, read_ods(text, at.sheet, sheets), shown, at)
        elif tag == "named-expression":
            yield Reader(NAME, "", read_ods(given["expression"], at.sheet, sheets), name=given["name"])
        elif tag in ("named-range", "database-range") and not given.get("name", "__").startswith("__"):
            address = given.get("cell-range-address") or given.get("target-range-address", "")
            yield Reader(NAME, "", Reading(tuple(ods_areas(address, at.sheet, sheets))), name=given["name"])
        elif tag in _ODS_CONDITIONS:
            sheet = at.sheet or validated.get(given.get("name", ""), "")
            yield Reader(
                _ODS_CONDITIONS[tag], sheet, read_ods(given.get("condition") or given.get("value", ""), sheet, sheets)
            )
        elif tag in _ODS_RANGES:
            kind, key = _ODS_RANGES[tag]
            yield Reader(kind, at.sheet, Reading(tuple(ods_areas(given.get(key, ""), at.sheet, sheets))))
        elif tag == "object" and (part := posixpath.normpath(f"{given.get('href')}/content.xml")) in archive.namelist():
            within = (pair for each in _root(archive, part).iter() for pair in _attributes(each).items())
            addresses = " ".join(value for key, value in within if key.endswith("-address"))
            yield Reader(_CHART, at.sheet, Reading(tuple(ods_areas(addresses, at.sheet, sheets))))


_ODS_WANTED = {"named-expression", "named-range", "database-range", "object", *_ODS_CONDITIONS, *_ODS_RANGES}


def _ods_elements(events: Iterator[tuple[str, Element]]) -> Iterator[tuple[str, dict[str, str], Area]]:
    """Sheets, and the elements that may read cells, each with its attributes and its place."""
    sheet, row, column, rows = "", 0, 0, 1
    for event, element in events:
        tag = _tag(element)
        if event == "end":
            if tag == "table-row":
                row += rows
                element.clear()
            sheet = "" if tag == "table" else sheet
            continue
        given = _attributes(element)
        if tag == "table" and "name" in given:
            sheet, row = given["name"], 0
            yield tag, given, Area(sheet)
        elif tag == "table-row":
            column, rows = 0, int(given.get("number-rows-repeated", 1))
        elif tag.endswith("table-cell"):
            left, column = column, column + int(given.get("number-columns-repeated", 1))
            if "formula" in given or "content-validation-name" in given:
                height = max(rows, int(given.get("number-matrix-rows-spanned", 1)))
                right = max(column, left + int(given.get("number-matrix-columns-spanned", 1))) - 1
                yield tag, given, Area(sheet, row, left, row + height - 1, right)
        elif tag in _ODS_WANTED:
            yield tag, given, Area(sheet)
