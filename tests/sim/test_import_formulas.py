"""An import into a workbook names the formulas whose meaning it changes, and no others."""

import re
import zipfile

import pytest
import xlsxwriter

from map_samples import box, crossing, geojson, line, new_case
from reliefsim.scenarios.reading.workbook import sheet_grids
from reliefsim.sim import import_hazard, import_roads

ROADS = [["from", "to", "km"], ["Depot", "Town", 5]]
MATRIX = [["", "Depot", "Town"], ["Depot", "", 5], ["Town", 5, ""]]
MOVED = "on the sheet roads, column C was km and is now"


def sheets_of(folder, own):
    files = new_case(folder).glob("*.csv")
    found = {file.stem: [row.split(",") for row in file.read_text().splitlines()] for file in files}
    return found | {"case": [["format", 2], ["periods", 1], ["period_hours", 24]], "budget": [["x"]]} | own


def xlsx(folder, formulas, own=None, more=None):
    """``formulas`` are by SHEET!CELL. ``more`` adds to the workbook."""
    with xlsxwriter.Workbook(book := folder / "book.xlsx") as workbook:
        for name, rows in sheets_of(folder, own or {"roads": ROADS}).items():
            sheet = workbook.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
        for place, formula in formulas.items():
            sheet, _, cell = place.partition("!")
            workbook.get_worksheet_by_name(sheet).write_formula(cell, formula, None, 5)
        if more:
            more(workbook, workbook.get_worksheet_by_name)
    return book


def rewrite(book, change):
    with zipfile.ZipFile(book) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(book, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, change(text))


def told(book, *features):
    road_map = geojson(book.with_name("map.geojson"), *features or crossing())
    return "\n".join(import_roads(road_map, book, replace=True).warnings)


@pytest.mark.parametrize(
    "formula",
    [
        "=2*SUM(roads!C2:C99)",
        "=SUM('roads'!$C:$C)",
        "=ROADS!c2",
        "=SUM(roads!2:2)",
        '=VLOOKUP("Depot",roads!A:C,3,FALSE)',
        '=INDIRECT("roads!C2")',
        "=OFFSET(roads!A1,1,2)",
        "=SUM(budget:roads!C2)",
    ],
)
def test_a_moved_column(tmp_path, formula):
    said = told(xlsx(tmp_path, {"budget!A2": formula}))
    assert f"check the formula in budget!A2 ({formula}): on the sheet roads, " in said
    assert "column C was km and is now to (km is in D)" in said
    assert "show their old values until you recalculate" in said


@pytest.mark.parametrize(
    "formula",
    ["=stock!B2", '="roads!C2"', "='old roads'!C2", "=crossroads!C2", "=[1]roads!C2", "=roads!Z9", "=LOG10(C2)"],
)
def test_other_formulas_raise_no_alarm(tmp_path, formula):
    own = {"roads": ROADS, "old roads": [["x"]], "crossroads": [["x"]]}
    assert told(xlsx(tmp_path, {"budget!A2": formula}, own)) == ""


def test_changed_rows_are_told_and_unchanged_ones_are_not(tmp_path):
    book = xlsx(tmp_path, {"budget!A2": "=SUM(roads!D:D)", "budget!C5": "=roads!D1"})
    told(book)
    assert told(book) == ""
    said = told(book, line((0, 0), (1, 1), (3, 0)))
    assert "budget!A2 (=SUM(roads!D:D)): the sheet roads has other rows now" in said and "C5" not in said


def test_a_renamed_sheet_with_quotes_in_its_name(tmp_path):
    own = {"aliases": [["alias", "means"], ["Ann's km", "distances"]], "Ann's km": MATRIX}
    said = told(xlsx(tmp_path, {"budget!A2": "='Ann''s km'!C2"}, own))
    assert "budget!A2 (='Ann''s km'!C2): the sheet Ann's km is gone, and roads has taken its place" in said


def test_two_sheets_for_one_table_leave_no_name_twice(tmp_path):
    book = xlsx(tmp_path, {}, {"roads": ROADS, "distances": MATRIX})
    told(book)
    assert list(sheet_grids(book))[-3:] == ["roads", "distances", "junctions"]


def test_formulas_on_the_replaced_sheet(tmp_path):
    said = told(xlsx(tmp_path, {"roads!C2": "=budget!A1*5"}))
    assert said == "the sheet roads now holds plain values, and has lost the formula in roads!C2 (=budget!A1*5)"


def test_a_stale_value_that_the_case_is_read_by(tmp_path):
    formulas = {"budget!A2": "=SUM(lengths)", "budget!B7": "=SUM(A1:A3)+B8", "budget!B8": "=B7", "budget!D1": "=C1"}
    formulas |= {"vehicles!F2": "=budget!B7", "case!B3": "=budget!B8"}
    said = told(xlsx(tmp_path, formulas, more=lambda book, _: book.define_name("Lengths", "=roads!$C$2:$C$9")))
    assert f"check the name Lengths (=roads!$C$2:$C$9): {MOVED}" in said
    assert "also reaches the formulas in budget!A2 (=SUM(lengths)), budget!B7:B8" in said and "D1" not in said
    assert "before this import in the formulas in case!B3 (=budget!B8), vehicles!F2 (=budget!B7); recalculate" in said


def test_a_table(tmp_path):
    def table(_, sheet):
        sheet("roads").add_table("A1:C2", {"name": "Links", "columns": [{"header": each} for each in ROADS[0]]})
        sheet("budget").add_table("A1:B2", {"name": "Costs", "columns": [{"header": "km"}, {"header": "rate"}]})

    formulas = {"budget!A2": "=SUM(Links[km])", "budget!E1": "=SUM(Costs[km])", "budget!E9": "=SUM(Costs[rate])"}
    said = told(xlsx(tmp_path, formulas, more=table))
    assert "has lost the table Links" in said and "budget!A2 (=SUM(Links[km])): the table Links is gone" in said
    assert "budget!E1" in said and "E9" not in said


def test_a_shared_formula_is_followed_into_each_cell(tmp_path):
    book = xlsx(tmp_path, {"budget!A3": "=roads!A1", "budget!B3": "=1", "budget!C3": "=1"})
    first, others = '<f t="shared" ref="A3:C3" si="0">roads!A1</f>', '<f t="shared" si="0"/>'
    rewrite(book, lambda text: text.replace("<f>roads!A1</f>", first).replace("<f>1</f>", others))
    assert f"check the formula in budget!C3: {MOVED}" in told(book)


def test_charts_validations_and_formats(tmp_path):
    def more(book, sheet):
        for home in ("budget", "roads"):
            chart = book.add_chart({"type": "bar"})
            chart.add_series({"values": "=roads!$C$2:$C$3"})
            sheet(home).insert_chart("H1", chart)
        sheet("stock").data_validation("B2", {"validate": "list", "source": "=roads!$C$2:$C$3"})
        sheet("items").conditional_format("B2", {"type": "formula", "criteria": "=roads!$C$2>1"})
        sheet("roads").autofilter("A1:C2")

    said = told(xlsx(tmp_path, {}, more=more))
    [check] = [text for text in said.splitlines() if MOVED in text]
    assert all(
        what in check for what in ("a chart on budget", "a validation on stock", "a conditional format on items")
    )
    assert "has lost a chart on roads" in said and "_xlnm" not in said


def test_a_computed_reference(tmp_path):
    assert "INDIRECT may lead to the sheet roads" in told(xlsx(tmp_path, {"budget!A2": '=INDIRECT(A1&"!C2")'}))


def test_a_block_of_formulas_is_named_once(tmp_path):
    formulas = {f"budget!{column}{row}": f"=roads!$C$2*{row}" for column in "BC" for row in range(2, 500)}
    assert "check the formulas in budget!B2:C499 (=roads!$C$2*2): " in told(xlsx(tmp_path, formulas))


def test_a_hazard_import(tmp_path):
    own = {"roads": ROADS, "damage": [["from", "to", "probability", "state"], ["Depot", "Town", 0.3, "complete"]]}
    book = xlsx(tmp_path, {"budget!A2": "=SUM(damage!C2:C9)", "budget!A9": "=roads!C2"}, own)
    said = "\n".join(import_hazard(geojson(tmp_path / "flood.json", box(0, -1, 1, 1)), book, replace=True).warnings)
    assert "budget!A2 (=SUM(damage!C2:C9)): on the sheet damage, column C was probability" in said and "A9" not in said


def test_an_ods_workbook(tmp_path):
    def cell(value):
        if str(value).startswith("="):
            return f'<table:table-cell table:formula="of:{value}" office:value-type="float" office:value="5"/>'
        return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'

    budget = [["=SUM([$roads.C2:.C9])", "=[$stock.B2]", "=[$'roads'.$C$2]"], [], ["=[.A1]", "", "=SUM(Lengths)"]]
    body = ""
    for name, rows in sheets_of(tmp_path, {"roads": [ROADS[0], ["Depot", "Town", "=2+3"]], "budget": budget}).items():
        lines = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        lines = lines.replace("<table:table-row></", '<table:table-row table:number-rows-repeated="3"></')
        body += f'<table:table table:name="{name}">{lines}</table:table>'
    body += '<table:named-range table:name="Lengths" table:cell-range-address="$roads.$C$2:.$C$9"/>'
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    body = f"<office:body><office:spreadsheet>{body}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(book := tmp_path / "book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    said = told(book)
    assert re.findall(r"\w+![A-Z]\d", said) == ["roads!C2", "budget!A1", "budget!C1", "budget!A5", "budget!C5"]
    assert "budget!A1 (=SUM(roads.C2:C9))" in said and f"and the name Lengths: {MOVED}" in said
