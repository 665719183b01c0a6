"""Files as people save them."""

import csv
import io
import zipfile
from datetime import time, timedelta
from xml.sax.saxutils import escape

import pandas as pd
import pytest
import xlsxwriter

from reliefsim.scenarios import CaseWarning, InputError, load_case, save_case
from reliefsim.scenarios.disasters.paths import read_paths
from reliefsim.scenarios.reading.sources import read_toml
from reliefsim.scenarios.state import read_state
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


@pytest.mark.filterwarnings("ignore:.*distances are estimated")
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


def altered(path, old, new):
    """The workbook with some of its XML replaced."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(old, new))
    return path


def with_formula(path, value):
    return write_xlsx(path, lambda sheets: sheets["Forecast"].write_formula(4, 3, "=3+4", None, value))


@pytest.mark.parametrize("saved", [b"<v>0</v>", b"<v/>", b""])
def test_a_formula_with_no_computed_value_is_no_zero(tmp_path, saved):
    with pytest.raises(InputError, match="row 5, column demand: 'a formula that was never computed'"):
        load_case(altered(with_formula(tmp_path / "plan.xlsx", 0), b"</f><v>0</v>", b"</f>" + saved))


def test_a_computed_formula_is_its_value_even_if_that_is_zero(tmp_path):
    assert load_case(with_formula(tmp_path / "a.xlsx", 7)).forecast.mean_demand[1, 2, 0] == 7
    computed = altered(with_formula(tmp_path / "b.xlsx", 0), b' fullCalcOnLoad="1"', b"")
    assert load_case(computed).forecast.mean_demand[1, 2, 0] == 0


def test_an_ods_formula_with_no_value_is_no_zero(tmp_path):
    five = b'office:value-type="float" office:value="5"><text:p>5</text:p>'
    with pytest.raises(InputError, match="row 5, column demand: 'a formula that was never computed'"):
        load_case(altered(write_ods(tmp_path / "plan.ods"), five, b'table:formula="of:=2+3">'))


@pytest.mark.parametrize(("sheet", "row", "column"), [(" SITES ", 4, 0), ("Case", 4, 1), ("Forecast", 1, 4)])
def test_a_failed_formula_is_no_name_setting_or_header(tmp_path, sheet, row, column):
    def fail(sheets):
        sheets["Case"].write(4, 0, "name")
        sheets[sheet].write_formula(row, column, "=NA()", None, "#N/A")

    with pytest.raises(InputError, match="'a formula that failed' has no value"):
        load_case(write_xlsx(tmp_path / "plan.xlsx", fail))
    with pytest.raises(InputError, match="'#N/A' is a formula that failed"):
        tiny(sites=["A", "B", "#N/A"])


@pytest.mark.parametrize("span", [(3, 3, 4, 3), (4, 2, 4, 3)])
def test_a_merged_quantity_is_refused(tmp_path, span):
    with pytest.raises(InputError, match="row 5, column demand: is merged with another cell, so 200 may be shared"):
        load_case(write_xlsx(tmp_path / "plan.xlsx", lambda sheets: sheets["Forecast"].merge_range(*span, 200)))


def test_what_is_hidden_is_read_with_a_note(tmp_path):
    def hide(sheets):
        sheets["Roads"].hide()
        sheets["Forecast"].set_row(3, options={"hidden": True})
        sheets["Forecast"].set_column(2, 2, options={"hidden": True})

    with pytest.warns(CaseWarning):
        case = load_case(write_xlsx(tmp_path / "plan.xlsx", hide))
    assert case.forecast.mean_demand.sum() == 9 and case.notes == (
        "plan.xlsx, sheet Roads: is hidden, and is read all the same",
        "plan.xlsx, sheet Forecast: hidden rows are read like any other: 4",
        "plan.xlsx, sheet Forecast: hidden columns are read like any other: C",
    )


def test_a_time_is_read_as_hours(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "plan.xlsx") as workbook:
        sheets = {name: workbook.add_worksheet(name) for name in SHEETS}
        for name, table in (SHEETS | {"Roads": SHEETS["Roads"][:2], "Forecast": SHEETS["Forecast"][:3]}).items():
            for at, row in enumerate(table):
                sheets[name].write_row(at, 0, row)
        sheets["vehicles"].write_datetime(1, 4, time(0, 30), workbook.add_format({"num_format": "h:mm"}))
        sheets["Case"].write_datetime(3, 1, timedelta(hours=36), workbook.add_format({"num_format": "[h]:mm"}))
    assert (load_case(path).fleet.handling_h[0], load_case(path).period_hours) == (0.5, 36)
    assert (tiny(handling_h="1:45").fleet.handling_h[0], tiny(period_hours="12:30").period_hours) == (1.75, 12.5)
    with pytest.warns(CaseWarning, match="if it was a time cell, which counts days, write 0.5"):
        tiny(handling_h=1 / 48)


def test_a_damaged_workbook_is_bad_input_wherever_the_damage_is(tmp_path):
    sound = write_xlsx(path := tmp_path / "plan.xlsx").read_bytes()
    refused = 0
    for at in range(0, len(sound), 53):
        path.write_bytes(sound[:at] + b"\xff\xfe\xfd" + sound[at + 3 :])
        try:
            assert load_case(path).forecast.mean_demand.sum() == 9
        except InputError:
            refused += 1
    assert refused > 50


@pytest.mark.parametrize(
    ("table", "aliases"),
    [
        ({"stock": rows("location on_hand", ("A", 500))}, {"location": "site"}),
        ({"stock": rows("address on_hand", ("A, Main Street", 500))}, {"address": "site"}),
        (
            {"availability": rows("origin destination availability", ("A", "B", 0))},
            {"origin": "from", "destination": "to"},
        ),
        ({"forecast": rows("when site demand", ("2026-03-01", "B", 5))}, {"when": "date"}),
        ({"forecast": rows("Week site demand", (2, "B", 5))}, {"Week": "period"}),
    ],
)
def test_a_key_under_another_heading_does_not_mean_all(table, aliases):
    with pytest.raises(InputError, match="without which each row would apply to all") as caught:
        tiny(periods=2, **table)
    assert caught.value.aliases == aliases


@pytest.mark.parametrize("name", ["# 2 Camp", "#Camp2"])
def test_a_known_name_starts_no_comment(tmp_path, name):
    folder = rewrite(copy_of("three-towns", tmp_path), cells(lambda cell: cell.replace("North", name)))
    (folder / "stock.csv").write_text(f"site,backlog\n# counted on Monday\n{name},500\n# South,7\n")
    with pytest.warns(CaseWarning, match="stock.csv, row 4: starts with #, so it is skipped"):
        case = load_case(folder)
    assert (case.sites[1], case.backlog.ravel().tolist(), len(case.notes)) == (name, [0, 500, 0], 1)
    save_case(lonely := tiny(sites=["A", "B", f"'{name}"]), tmp_path / "saved")
    assert load_case(tmp_path / "saved").sites == lonely.sites == ("A", "B", name)


def test_a_zero_in_a_matrix_is_noted():
    with pytest.warns(CaseWarning, match="0 km is a road that takes no time, for A-B"):
        tiny().replace(distances=pd.DataFrame(0, index=["A", "B"], columns=["A", "B"]))


@pytest.mark.filterwarnings("ignore:.*by its header")
def test_a_lone_table_is_known_by_its_name_or_its_header(tmp_path, towns):
    for name in ("under_way.csv", "monday.csv"):
        (tmp_path / name).write_text("site,item,units,arrives_in_h\nNorth,kit,30,4:30\n")
        assert read_state(tmp_path / name, towns).cargo == [(1, 0, 30, 4.5)]
    assert read_state(rows("from to availability", ("Depot", "South", 0)), towns).availability[1] == 0
    pd.DataFrame({"site": ["North"], "demand": [7]}).to_excel(tmp_path / "a.xlsx", index=False, engine="xlsxwriter")
    assert read_paths(tmp_path / "a.xlsx", towns).demand[0, :, 1, 0].tolist() == [7, 7]


def test_names_with_plus_signs_accents_and_direction_marks(tmp_path):
    sites = ["A", "Km 4+500", "Hué + Co"]
    case = tiny(sites=sites, roads=[("A", "\u202bKm 4+500\u202c", 1), ("A", "\u2067Hue\u0301 + Co\u2069", 1)])
    closed = case.replace(closed_roads="A-Km 4+500+\u200fA-Hue\u0301 + Co")
    assert closed.settings.closed_roads == ("A-Km 4+500", "A-Hué + Co") and not closed.availability.scale.any()
    save_case(closed, tmp_path / "saved")
    assert load_case(tmp_path / "saved").settings.closed_roads == closed.settings.closed_roads
    assert case.replace(crew_base="Km 4+500+A").settings.crew_base == ("Km 4+500", "A")


@pytest.mark.parametrize("item", ["", "kit"])
def test_a_row_of_totals_is_called_so(item):
    with pytest.raises(InputError, match=r"row 3.*: Total looks like a row of totals; remove it$"):
        tiny(stock=rows("site item on_hand", ("A", "kit", 5), ("Total", item, 5)))


def test_toml_with_a_windows_path_or_a_legacy_encoding(tmp_path):
    file = tmp_path / "e.toml"
    for path in (r"C:\Users\me\case.xlsx", r"data\new\table.xlsx"):
        file.write_text(f'runs = 2\ncase = "{path}"\n')
        with pytest.raises(InputError, match=r"line 2: .* backslashes .* single quotes"):
            read_toml(file)
    file.write_text(r"""a = 'C:\Users' # or "C:\Users" """ + "\n" + r'b = "C:\\Users\\me"')
    assert read_toml(file) == {"a": r"C:\Users", "b": r"C:\Users\me"}
    file.write_bytes('name = "Léogâne"'.encode("cp1252"))
    with pytest.warns(CaseWarning, match="read as Windows-1252, which gives 'Léogâne'"):
        read_toml(file)
    file.write_bytes('name = "Река"\nencoding = "cp1251"'.encode("cp1251"))
    assert read_toml(file)["name"] == "Река"


def test_too_many_rows_are_refused_before_they_are_read(monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 4)
    with pytest.raises(InputError, match=r"forecast.csv: has 5 rows, and the limit is 4"):
        load_case("three-towns")


def test_a_state_of_damage_and_runs_written_with_a_point(towns):
    assert read_state({"damage": rows("from to state", ("Depot", "North", "complete"))}, towns).damage is not None
    given = {"needs": rows("run demand", ("1.0", 4), ("2.0", 5)), "availability": rows("run availability", (2, 0.5))}
    assert read_paths(given, towns).availability[1].tolist() == [[0.5, 0.5]] * 2


def test_the_settings_sheet_may_have_its_columns_in_any_order(tmp_path, monkeypatch):
    monkeypatch.setitem(SHEETS, "Case", [["value", "note", "setting"], [2, "", "periods"], [12, "", "period_hours"]])
    assert load_case(write_xlsx(tmp_path / "plan.xlsx")).period_hours == 12


def test_an_old_state_may_have_other_things_under_new_names():
    roads = rows("from to road availability", ("A", "B", "RN7", 0.5))
    state = {"availability": roads, "damage": rows("house cost", ("school", 9))}
    with pytest.warns(CaseWarning):
        assert read_state(state, tiny(format=1).replace(crews=2)).availability.tolist() == [0.5]
    with pytest.raises(InputError, match="there is no road RN7"):
        read_state(state, tiny(format=2).replace(crews=2))
    with pytest.raises(InputError, match="the column state is missing"):
        read_state({"availability": [{"availability": 1}], "damage": rows("from to", ("A", "B"))}, tiny(format=1))
