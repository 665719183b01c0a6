"""Putting tables into a workbook that exists.

Only the parts that list the sheets are edited, and all others are copied as they are. A library that loads and saves a
workbook would drop its charts, and the saved values of its formulas, which a case is read by.
"""

import io
import itertools
import posixpath
import re
import zipfile
from collections.abc import Collection, Mapping, Sequence
from typing import Any
from xml.dom import minidom
from xml.sax.saxutils import escape

Sheets = Mapping[str, Sequence[Sequence[Any]]]

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_SHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
_BOOK, _BOOK_LINKS, _TYPES = "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "[Content_Types].xml"
_ODS = {name: f"urn:oasis:names:tc:opendocument:xmlns:{name}:1.0" for name in ("office", "table", "text")}


def with_sheets(workbook: bytes, sheets: Sheets, old_names: Mapping[str, str]) -> bytes:
    """An .xlsx or .ods file with these sheets. ``old_names`` has the sheet that each takes the place of, if any."""
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    (_edit_xlsx if _BOOK in parts else _edit_ods)(parts, sheets, old_names)
    written = io.BytesIO()
    with zipfile.ZipFile(written, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data, zipfile.ZIP_STORED if name == "mimetype" else zipfile.ZIP_DEFLATED)
    return written.getvalue()


def _edit_xlsx(parts: dict[str, bytes], sheets: Sheets, old_names: Mapping[str, str]) -> None:
    book, links, types = (minidom.parseString(parts[name]) for name in (_BOOK, _BOOK_LINKS, _TYPES))
    for name, rows in sheets.items():
        entries, targets = _elements(book, "sheet"), {e.getAttribute("Id"): e for e in _elements(links, "Relationship")}
        entry = next((each for each in entries if each.getAttribute("name") == old_names.get(name)), None)
        if entry is None:
            link, part = _unused("rId{}", targets), _unused("xl/worksheets/sheet{}.xml", parts)
            number = max(int(each.getAttribute("sheetId")) for each in entries) + 1
            entry = _append_like(entries[-1], sheetId=str(number))
            entry.setAttribute("xmlns:r", _LINKS)
            entry.setAttributeNS(_LINKS, "r:id", link)
            sample = next(iter(targets.values()))
            _append_like(sample, Id=link, Type=f"{_LINKS}/worksheet", Target=part.removeprefix("xl/"))
            _append_like(_elements(types, "Override")[0], PartName=f"/{part}", ContentType=_SHEET_TYPE)
        else:
            link = next(value for key, value in entry.attributes.items() if key.endswith(":id"))
            part = posixpath.join("xl", targets[link].getAttribute("Target")).lstrip("/")
            parts.pop(f"{posixpath.dirname(part)}/_rels/{posixpath.basename(part)}.rels", None)
        entry.setAttribute("name", kept_name(name, old_names))
        parts[part] = _xlsx_sheet(rows)
    if old_names:
        parts.pop("xl/calcChain.xml", None)  # it may list formulas that are gone; Excel makes it anew
        for entry in (*_elements(links, "Relationship"), *_elements(types, "Override")):
            if (entry.getAttribute("Target") or entry.getAttribute("PartName")).endswith("calcChain.xml"):
                entry.parentNode.removeChild(entry)
    parts |= {
        name: document.toxml("utf-8") for name, document in ((_BOOK, book), (_BOOK_LINKS, links), (_TYPES, types))
    }


def kept_name(name: str, old_names: Mapping[str, str]) -> str:
    """Formulas refer to a sheet by its name, so that stays unless it is another table's, such as distances."""
    old = old_names.get(name, name)
    return old if old.strip().casefold() == name else name


def _elements(document: Any, tag: str) -> list[Any]:
    return list(document.getElementsByTagNameNS("*", tag))


def _unused(pattern: str, taken: Collection[str]) -> str:
    return next(name for number in itertools.count(1) if (name := pattern.format(number)) not in taken)


def _append_like(sibling: Any, **attributes: str) -> Any:
    element = sibling.ownerDocument.createElementNS(sibling.namespaceURI, sibling.tagName)
    for name, value in attributes.items():
        element.setAttribute(name, value)
    return sibling.parentNode.appendChild(element)


def _xlsx_sheet(rows: Sequence[Sequence[Any]]) -> bytes:
    from xlsxwriter.utility import xl_rowcol_to_cell

    def cell(at: str, value: Any) -> str:
        if not isinstance(value, str):
            return f'<c r="{at}"><v>{value}</v></c>'
        text = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", escape(value))  # or it would be read as a letter's code
        return f'<c r="{at}" t="inlineStr"><is><t>{text}</t></is></c>' if value else ""

    lines = (
        f'<row r="{y + 1}">{"".join(cell(xl_rowcol_to_cell(y, x), value) for x, value in enumerate(row))}</row>'
        for y, row in enumerate(rows)
    )
    head = '<?xml version="1.0" encoding="UTF-8"?>'
    return f'{head}<worksheet xmlns="{_MAIN}"><sheetData>{"".join(lines)}</sheetData></worksheet>'.encode()


def _edit_ods(parts: dict[str, bytes], sheets: Sheets, old_names: Mapping[str, str]) -> None:
    content, written = minidom.parseString(parts["content.xml"]), {}
    (body,) = _elements(content, "spreadsheet")
    tables = [each for each in body.childNodes if each.localName == "table"]
    by_name, after_last = {each.getAttributeNS(_ODS["table"], "name"): each for each in tables}, tables[-1].nextSibling
    for name, rows in sheets.items():
        # A comment holds the sheet's place, as a tree of all its cells would take far more memory than its text.
        mark = body.insertBefore(content.createComment(f"reliefsim {name}"), after_last)
        written[mark.toxml()] = _ods_sheet(kept_name(name, old_names), rows)
        if name in old_names:
            body.replaceChild(mark, by_name[old_names[name]])
    text = content.toxml()
    for mark, sheet in written.items():
        text = text.replace(mark, sheet)
    parts["content.xml"] = text.encode()


def _ods_sheet(name: str, rows: Sequence[Sequence[Any]]) -> str:
    def cell(value: Any) -> str:
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        full = f"<table:table-cell office:value-type={kind}><text:p>{escape(str(value))}</text:p></table:table-cell>"
        return "<table:table-cell/>" if value == "" else full

    spaces = " ".join(f'xmlns:{prefix}="{space}"' for prefix, space in _ODS.items())
    columns = f'<table:table-column table:number-columns-repeated="{len(rows[0])}"/>'
    lines = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    return f'<table:table {spaces} table:name="{name}">{columns}{lines}</table:table>'
