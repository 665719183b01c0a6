"""Files as people save them."""

import csv
import io
import zipfile
from xml.sax.saxutils import escape

import pandas as pd
import pytest
import xlsxwriter

from reliefsim.scenarios import CaseWarning, InputError, load_case
from reliefsim.scenarios.tables import limits
from reliefsim.sim.studies.manifest import case_digest
from support import copy_of, rows, tiny


def rewrite(folder, change, encoding="utf-8", delimiter=",", ending="\n"):
    for file in folder.glob("*.csv"):
        text = io.StringIO()
        table = list(csv.reader(file.read_text(encoding="utf-8").splitlines()))
        csv.writer(text, delimiter=delimiter, lineterminator=ending).writerows(change(table))
        file.write_bytes(text.getvalue().encode(encoding))
    return folder


def cells(change):
    return lambda table: [[change(cell) for cell in row] for row in table]


SAME = cells(str)
FORMS = {
    "byte-order mark": (SAME, "utf-8-sig"),
    "UTF-16 with tabs": (SAME, "utf-16", "\t", "\r\n"),
    "UTF-16 without a mark": (SAME, "utf-16-be"),
    "old Mac line ends": (SAME, "utf-8", ",", "\r"),
    "semicolons and decimal commas": (cells(lambda cell: cell.replace(".", ",")), "utf-8", ";"),
    "quoted decimal commas": (cells(lambda cell: cell.replace(".", ",")),),
    "padding": (cells(lambda cell: f" {cell}\u00a0"),),
    "headers in words": (lambda table: [[name.replace("_", " ").title() for name in table[0]], *table[1:]],),
    "columns reversed": (lambda table: [row[::-1] for row in table],),
    "a title and empty rows": (lambda table: [["Relief plan", ""], [], table[0], [""], *table[1:], ["", ""]],),
    "HXL tags": (lambda table: [table[0], ["#meta+id"] * len(table[0]), *table[1:]],),
    "an empty first column and a note": (lambda table: [["", *row, "note"] for row in table],),
    "a declared delimiter": (lambda table: [["sep=|"], *table], "utf-8", "|"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form_gives_the_clean_case(tmp_path, towns, form):
    assert case_digest(load_case(rewrite(copy_of("three-towns", tmp_path), *FORMS[form]))) == case_digest(towns)


@pytest.mark.parametrize(
    ("names", "encoding", "said"),
    [
        (("Léogâne", "Pétion-Ville"), "cp1252", "Windows-1252"),
        (("Léogâne", "Jérémie"), "cp1252", "Windows-1252"),  # also valid as GBK
        (("São Tomé", "Île-à-Vache"), "cp1252", "Windows-1252"),
        (("上拉秀", "玉树"), "gbk", "GBK"),
        (("隆宝", "石渠 B"), "gbk", "GBK"),
        (("North", "称多"), "gbk", "GBK"),
    ],
)
def test_a_legacy_encoding_is_chosen_by_its_names(tmp_path, names, encoding, said):
    renamed = cells(lambda cell: dict(zip(("North", "South"), names, strict=True)).get(cell, cell))
    with pytest.warns(CaseWarning, match=f"read as {said}"):
        assert load_case(rewrite(copy_of("three-towns", tmp_path), renamed, encoding)).sites[1:] == names


def test_the_encoding_setting_overrides_the_choice(tmp_path):
    folder = rewrite(copy_of("three-towns", tmp_path), cells(lambda cell: cell.replace("North", "Ялтинский")), "cp1251")
    with pytest.raises(InputError, match="set the encoding"):
        load_case(folder)
    assert load_case(folder, {"encoding": "cp1251"}).sites[1] == "Ялтинский"


@pytest.mark.parametrize(
    ("text", "km"),
    [
        ('from,to,km\nDepot,North,"1,200"\nDepot,South,50.5\n', 1200),
        ('from,to,km\nDepot,North,"1,200.5"\n', 1200.5),
        ("from,to,km\nDepot,North,1.200\n", 1.2),
        ("from;to;km\nDepot;North;1.200\nDepot;South;50,5\n", 1200),
        ("from;to;km\nDepot;North;1,200\nDepot;South;50,5\n", 1.2),
        ("from;to;km\nDepot;North;1 200,5\n", 1200.5),
        ("from;to;km\nDepot;North;1'200\n", 1200),
        ("From,To,Distance (km)\nDepot,North,１２\n", 12),
    ],
)
def test_numbers_as_people_write_them(tmp_path, text, km):
    folder = copy_of("three-towns", tmp_path)
    (folder / "roads.csv").write_text(text, encoding="utf-8")
    assert load_case(folder).network.km[0] == km


def test_an_ambiguous_number_names_its_cell_and_the_way_out(tmp_path):
    folder = copy_of("three-towns", tmp_path)
    (folder / "roads.csv").write_text("from;to;km\nDepot;North;1,200\n")
    with pytest.raises(InputError, match=r"roads.csv, row 2, column km: '1,200' may mean 1200 or 1.2; .* set decimal"):
        load_case(folder)
    assert [load_case(folder, {"decimal": mark}).network.km[0] for mark in ("point", "comma")] == [1200, 1.2]


def test_percentages_kilograms_and_litres():
    case = tiny(
        items=[{"Item": "kit", "Weight (kg)": 500, "Volume (litres)": "20"}], availability=[{"availability": "40%"}]
    )
    assert (case.item_size.tolist(), case.availability.point.item()) == ([[0.5, 0.02]], 0.4)


def test_a_distance_matrix(tmp_path):
    folder = copy_of("three-towns", tmp_path)
    for matrix, roads in {
        ",Depot,North,South\nDepot,0,100,50\nNorth,100,0,\nSouth,50,,0\n": [
            ["Depot", "North", 100, False],
            ["Depot", "South", 50, False],
        ],
        "km;Depot;North;South\nDepot;;100;50\nNorth;;;\nSouth;;;\n": [
            ["Depot", "North", 100, False],
            ["Depot", "South", 50, False],
        ],
        "site,Depot,North\nDepot,0,100\nNorth,120,0\n": [["Depot", "North", 100, True], ["North", "Depot", 120, True]],
    }.items():
        for name in ("roads.csv", "Distances.csv"):
            for old in ("roads.csv", "Distances.csv"):
                (folder / old).unlink(missing_ok=True)
            (folder / name).write_text(matrix)
            assert load_case(folder).table("roads").to_numpy().tolist() == roads


def test_a_distance_matrix_with_a_title_other_case_and_remarks(tmp_path):
    folder = copy_of("three-towns", tmp_path)
    (folder / "roads.csv").rename(folder / "distances.csv")
    (folder / "distances.csv").write_text(
        "Road km,2026\nDEPOT,NORTH,SOUTH,Site,Remarks\n0,100,50,Depot,ok\n100,0,,North,\n50,-,0,South,\n"
    )
    network = load_case(folder).network
    assert (network.names, network.km.tolist()) == (("Depot-North", "Depot-South"), [100, 50])


def test_coordinates_alone_give_estimated_distances():
    case = tiny().replace(sites=rows("site lat lon", ("A", 0, 10), ("B", 1, 10)), roads=None, detour_factor=2)
    assert case.network.km[0] == pytest.approx(2 * 111.195, rel=1e-4)  # a degree of latitude
    assert "distances are estimated" in case.notes[0]
    with pytest.raises(InputError, match="give every site a lat and a lon"):
        tiny().replace(roads=None)


SHEETS = {
    "Case": [["Our flood plan"], ["Setting", "Value"], ["Periods", 2], ["period hours", "24"]],
    " SITES ": [["Site"], ["NA"], ["007"], [12]],
    "Items": [["Item", "Weight (t)", "Volume (m³)"], ["kit", "0,5", 1]],
    "vehicles": [
        ["vehicle", "weight_t", "volume_m3", "speed_kmh", "handling_h", "fixed_cost", "cost_per_h", "count"],
        ["truck", 10, 40, 50, 1, 2, 0.5, "40"],
    ],
    "Roads": [["from", "to", "km"], ["NA", "007", 100], [None, 12, 50]],
    "Forecast": [
        [],
        ["period", "site", "supply", "demand"],
        [1, "NA", 9, None],
        [None, "007", None, 4],
        [2, "12", 0, 5],
    ],
}
MERGED = {"Roads": (1, 0), "Forecast": (2, 0)}


def write_xlsx(path, extra=lambda sheets: None):
    with xlsxwriter.Workbook(path) as workbook:
        sheets = {name: workbook.add_worksheet(name) for name in SHEETS}
        for name, table in SHEETS.items():
            if name in MERGED:
                sheets[name].merge_range(MERGED[name][0], 0, MERGED[name][0] + 1, 0, "")
            for at, row in enumerate(table):
                sheets[name].write_row(at, 0, row)
        extra(sheets)
    return path


def write_ods(path, extra=""):
    def cell(name, at, content):
        span = ' table:number-rows-spanned="2"' if MERGED.get(name) == at else ""
        kind = 'value-type="string"' if isinstance(content, str) else f'value-type="float" office:value="{content}"'
        filled = f"<table:table-cell office:{kind}{span}><text:p>{escape(str(content))}</text:p></table:table-cell>"
        return "<table:table-cell/>" if content is None else filled

    def cells_of(name, at, row):
        return "".join(cell(name, (at, column), each) for column, each in enumerate(row or [None]))

    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row>{cells_of(name, r, row)}</table:table-row>" for r, row in enumerate(table))
        + f"{extra}</table:table>"
        for name, table in SHEETS.items()
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    return path


@pytest.mark.parametrize(("name", "write"), [("plan.xlsx", write_xlsx), ("plan.ods", write_ods)])
def test_a_workbook_with_titles_merged_keys_and_numbers_as_text(tmp_path, name, write):
    case = load_case(write(tmp_path / name))
    assert (case.name, case.sites, case.item_size.tolist()) == ("plan", ("NA", "007", "12"), [[0.5, 1]])
    assert case.network.names == ("NA-007", "NA-12")
    assert (case.forecast.mean_demand - case.forecast.mean_supply)[..., 0].tolist() == [[-9, 4, 0], [0, 0, 5]]


def test_a_failed_formula_is_no_zero(tmp_path):
    path = write_xlsx(
        tmp_path / "plan.xlsx", lambda sheets: sheets["Forecast"].write_formula(4, 3, "=1/0", None, "#DIV/0!")
    )
    with pytest.raises(InputError, match=r"plan.xlsx, sheet Forecast, row 5, column demand: 'a formula that failed'"):
        load_case(path)


def test_a_workbook_that_would_fill_the_memory_is_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="sheet Roads: reaches row 1,000,001 and column 16,001"):
        load_case(write_xlsx(tmp_path / "far.xlsx", lambda sheets: sheets["Roads"].write(1_000_000, 16_000, 1)))
    repeated = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell office:value-type="float" '
        'office:value="1" table:number-columns-repeated="1000"/></table:table-row>'
    )
    with pytest.raises(InputError, match="limit is 20,000,000 cells"):
        load_case(write_ods(tmp_path / "repeated.ods", repeated))
    with zipfile.ZipFile(write_xlsx(tmp_path / "packed.xlsx"), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/filler.xml", b" " * 3_000_000)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2_000_000)
    with pytest.raises(InputError, match="unpacks to 3 MB"):
        load_case(tmp_path / "packed.xlsx")


def test_what_is_no_case_says_so(tmp_path):
    (tmp_path / "broken.xlsx").write_text("not a workbook")
    (tmp_path / "old.xls").touch()
    for path, message in {
        tmp_path / "broken.xlsx": "cannot be read as a workbook",
        tmp_path / "old.xls": "is not a folder, an .xlsx or an .ods file",
        tmp_path: "lacks a file case.toml",
        "yushuu": "did you mean yushu?",
    }.items():
        with pytest.raises(InputError, match=message):
            load_case(path)


def test_a_dataframe_matrix_and_index():
    matrix = pd.DataFrame([[0, 7], [7, 0]], index=["A", "B"], columns=["A", "B"])
    case = tiny().replace(distances=matrix, priorities=pd.DataFrame({"site": ["B"], "priority": [4]}).set_index("site"))
    assert (case.network.km.tolist(), case.priority.ravel().tolist()) == ([7], [1, 4])
