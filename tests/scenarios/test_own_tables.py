"""Users' own names, dates and layouts."""

import re
from datetime import date, datetime

import pytest

from reliefsim.scenarios import InputError, load_case, save_case
from reliefsim.scenarios.disasters.paths import read_paths
from reliefsim.scenarios.state import read_state
from reliefsim.sim.studies.manifest import case_digest
from support import ROOT, command, copy_of, rows, tiny

pytestmark = pytest.mark.filterwarnings("ignore::reliefsim.scenarios.CaseWarning")
MARCH = {"periods": 3, "start": "2026-03-01"}
TWO_ITEMS = rows("item weight_t volume_m3", ("kit", 1, 1), ("tent", 1, 1))


def folder_with(tmp_path, **tables):
    folder = copy_of("three-towns", tmp_path)
    for name, text in tables.items():
        (folder / f"{name}.csv").unlink() if text is None else (folder / f"{name}.csv").write_text(text, "utf-8")
    return folder


def demand_at_b(case):
    return case.forecast.mean_demand[:, 1, 0].tolist()


def dated(*dates, **settings):
    return tiny(rows("date site demand", *((each, "B", 5) for each in dates)), **MARCH | settings)


def test_aliases_for_tables_columns_units_and_names(tmp_path):
    folder = folder_with(
        tmp_path,
        items="Name,Mass,volume_m3\nkit,500,1\n",
        count='Where;Name;Total;Supplier\n"Depot, main";KITS;70;North\n',
        aliases="alias,means\ncount,stock\nWhere,site\nName,item\nMass,weight_kg\nTotal,stock.on_hand\n"
        '"Depot, main",Depot\nkits,kit\nSupplier,note\n',
    )
    case = load_case(folder)
    assert (case.on_hand.ravel().tolist(), case.item_size.tolist(), case.notes) == ([70, 0, 0], [[0.5, 1]], ())
    save_case(case, tmp_path / "saved.xlsx")
    assert case_digest(load_case(tmp_path / "saved.xlsx")) == case_digest(case)
    assert read_state(rows("Where Total", ("Depot, main", 9)), case).on_hand.ravel().tolist() == [9, 0, 0]
    assert read_paths(rows("Where demand", ("depot, MAIN", 4)), case).demand[0, 0].ravel().tolist() == [4, 0, 0]
    assert case.replace(stock=rows("Where Total", ("North", 3))).on_hand.ravel().tolist() == [0, 3, 0]


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ("x,Nort", "row 2, column means: Nort is no table, column or name of the case: did you mean North?"),
        ("x,North\nx,South", "x means North in row 2"),
        ("x,y\ny,North", "y is itself an alias; write North"),
    ],
)
def test_faulty_aliases_are_errors_in_format_2_and_ignored_in_format_1(tmp_path, pairs, message):
    folder = folder_with(tmp_path, aliases=f"alias,means\n{pairs}\n")
    (folder / "case.toml").write_text("format = 1\nperiods = 2\nperiod_hours = 24\n")
    assert "the table aliases is ignored" in load_case(folder).notes[0]
    (folder / "case.toml").write_text("format = 2\nperiods = 2\nperiod_hours = 24\n")
    with pytest.raises(InputError, match=re.escape(message)):
        load_case(folder)


def test_check_suggests_the_aliases_that_the_how_to_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "how-to" / "use-your-own-tables.md").read_text(encoding="utf-8")
    command("new", "flood", "--from", "three-towns")
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[:2]), {})
    result = command("check", "flood")
    assert result.exit_code == 2 and result.stderr.endswith(re.search(r"```text\n(.*?)```", page, re.DOTALL)[1])


def test_a_name_with_another_number_is_not_offered_as_an_alias():
    with pytest.raises(InputError) as caught:
        tiny(sites=["A", "B", "Camp 1"], stock=rows("site on_hand", ("Camp 12", 1), ("camp-1", 1)))
    assert caught.value.aliases == {"camp-1": "Camp 1"}


def test_repeated_rows_are_summed_on_request_and_only_quantities():
    ledger = [(1, "B", 0, 5), ("1.0", "b", 2, 6), (2, "B", 0, 1), ("*", "B", 0, 100)]
    with pytest.raises(InputError, match='or set repeated_rows = "sum"'):
        tiny([ledger[0], ledger[0]])
    case = tiny(ledger, periods=3, repeated_rows="sum")
    assert (demand_at_b(case), case.forecast.mean_supply[0, 1, 0]) == ([11, 1, 100], 2)
    with pytest.raises(InputError, match="has the same keys as row 2"):
        tiny(priorities=rows("site priority", ("B", 2), ("B", 2)), repeated_rows="sum")
    with pytest.raises(InputError, match="add up to too much"):
        tiny([(1, "B", 0, 10**9)] * 2, repeated_rows="sum")


def test_ranges_add_up_end_by_end():
    ledger = [{"site": "B", "demand": 5}, {"site": "B", "demand_low": 10, "demand_high": 20}]
    demand = tiny(ledger, repeated_rows="sum").forecast.demand
    assert [part[0, 0, 1, 0] for part in (demand.low, demand.point, demand.high)] == [15, 20, 25]


def test_dates_in_any_mix_of_spellings():
    second = [
        "2026-03-02",
        "2026/3/2 23:59",
        "2 March 2026",
        "Mar 2, 2026",
        "2-Mar-26",
        20260302,
        "2026年3月2日",
        46083,
    ]
    second += [
        date(2026, 3, 2),
        datetime(2026, 3, 2, 8),
        "2026-03-02T01:00:00+03:00",
        "Monday 2nd March 2026",
        "Mon 2026-03-02",
    ]
    assert demand_at_b(dated("2026-03-01", *second, "03.03.2026", repeated_rows="sum")) == [5, 65, 5]
    assert demand_at_b(dated("2026-03-01 11:59", "2026-03-02", period_hours=12)) == [5, 0, 5]
    assert demand_at_b(tiny([("2026-03-03", "B", 0, 5), (1, "B", 0, 2)], **MARCH)) == [2, 0, 5]


def test_day_and_month_are_never_guessed():
    with pytest.raises(InputError, match="'02/03/2026' may mean 2 March 2026 or 3 February 2026; which is it"):
        dated("02/03/2026")
    assert demand_at_b(dated("02/03/2026", date_order="day_first")) == [0, 5, 0]
    assert demand_at_b(dated("3/2/26", date_order="month first")) == [0, 5, 0]
    assert demand_at_b(dated("02/03/2026", "15/03/2026", period_hours=168)) == [5, 0, 5]
    with pytest.raises(InputError, match="may mean"):
        dated("02/03/2026", "15/03/2026", "03/16/2026", period_hours=168)
    with pytest.raises(InputError, match=r"setting start: .* may mean 1 March 2026 or 3 January 2026"):
        dated("2026-03-02", start="01/03/2026")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2026-02-28", "is before the start"),
        ("2026-03-04", "falls in period 4, after the last"),
        ("March 2026", "is not a date with a day, a month and a year"),
        ("30 Feb", "is not a date"),
        ("2026-02-30", "is not a date"),
        ("2026-13-03", "is not a date"),
        (2, "is not a date"),
        ("Mon 02/03/2026", "may mean"),
        ("10:00 AM 02/03/2026", "is not a date"),
    ],
)
def test_a_faulty_date_names_its_cell(text, message):
    with pytest.raises(InputError, match=f"row 2, column date: .*{message}"):
        dated(text)


def test_dates_need_a_start_and_stay_in_their_periods():
    with pytest.raises(InputError, match="dates need the setting start"):
        dated("2026-03-01", "2026-03-02", start=None, format=1)
    assert demand_at_b(dated("2026-03-01", start=None, format=1)) == [5, 5, 5]  # in format 1, the day of a count
    with pytest.raises(InputError, match="already sorted into periods"):
        dated("2026-03-02").replace(period_hours=48)
    assert demand_at_b(dated("2026-03-02", "2026-03-03").replace(periods=2)) == [0, 5]


@pytest.mark.parametrize(
    "figures",
    [
        {"demand 1": 4, "Demand_2": None, "demand3": 6, "supply 1": 0},
        {"1 demand": 4, "demand (day 3)": 6},
        {"demand 2026-03-01": 4, "demand 3 Mar 2026": 6},
    ],
)
def test_periods_and_dates_as_columns(figures):
    assert demand_at_b(tiny([{"site": "B"} | figures], **MARCH)) == [4, 0, 6]


def test_items_sites_and_vehicles_as_columns():
    case = tiny(
        [{"site": "B", "kit demand": 3, "demand tent": 4}],
        items=TWO_ITEMS,
        stock=rows("site kit Tent", ("A", 7, 8), ("B", None, 1)),
        priorities=rows("item A B", ("tent", 2, 5)),
        bases=rows("site truck", ("A", 6)),
    )
    assert (case.on_hand.tolist(), case.priority[0].tolist()) == ([[7, 8], [0, 1]], [[1, 2], [1, 5]])
    assert (case.forecast.mean_demand[0, 1].tolist(), case.fleet.count.tolist()) == ([3, 4], [[6]])


def test_an_alias_says_what_a_wide_forecast_holds():
    wide = [{"site": "B", "1": 4, "2": 5}]
    with pytest.raises(InputError, match="is a wide table, with periods as columns, but of supply or of demand"):
        tiny(wide, periods=2)
    assert demand_at_b(tiny(wide, periods=2, aliases=rows("alias means", ("forecast", "forecast.demand")))) == [4, 5]


@pytest.mark.parametrize(
    ("figures", "message"),
    [
        ({"supply": 1, "demand 1": 2}, "other figures have no period"),
        ({"demand kit": 1, "demand 1": 2}, "both items and periods"),
        ({"demand 1": 1, "demand 01": 2}, "demand of 1 is given twice"),
        ({"demand 1": 1, "demand 2": "many"}, "row 2, column demand 2: 'many' is not a number"),
        ({"demand kit": 1, "demand tnet": 2}, "column demand tnet"),
        ({"demand 1": 1, "demand 2026": 2}, "column demand 2026"),
        ({"demand 2026-03-01": 1, "demand 1 March 2026": 1}, "both fall in one period"),
    ],
)
def test_a_wide_table_that_is_unclear_is_refused(figures, message):
    with pytest.raises(InputError, match=message):
        tiny([{"site": "B"} | figures], items=TWO_ITEMS, **MARCH)


def test_a_remark_beside_the_figures_does_not_make_a_table_wide():
    assert demand_at_b(tiny([{"site": "B", "demand": 3, "demand 2": 9, "kit": "yes"}], periods=2, format=1)) == [3, 3]
