"""Tables that could be read in two ways are refused or noted, and remarks in format 1 stay remarks."""

import sys
import types

import pytest

from reliefsim.scenarios import CaseWarning, InputError, load_case, save_case
from reliefsim.scenarios.disasters.paths import read_paths
from reliefsim.scenarios.state import read_state
from reliefsim.scenarios.tables.times import is_date
from reliefsim.sim.studies.fingerprints import fingerprint
from reliefsim.sim.studies.manifest import case_digest
from support import copy_of, rows, tiny

pytestmark = pytest.mark.filterwarnings("ignore::reliefsim.scenarios.CaseWarning")
TWO_ITEMS = rows("item weight_t volume_m3", ("kit", 1, 1), ("tent", 1, 1))
LEDGER = {"start": "2026-03-01", "repeated_rows": "sum"}


def towns(tmp_path, **tables):
    """``three-towns``, which is of format 1, with other tables."""
    folder = copy_of("three-towns", tmp_path)
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text, "utf-8")
    return load_case(folder)


def aliases(*pairs):
    return rows("alias means", *pairs)


def test_a_faulty_column_of_a_later_format_gets_one_note(tmp_path):
    header = "vehicle,weight_t,volume_m3,speed_kmh,handling_h,fixed_cost,cost_per_h,count,travels"
    (note,) = towns(tmp_path, vehicles=f"{header}\ntruck,10,40,50,1,2,0.5,40,boat\n").notes
    assert "So the column travels of vehicles is ignored" in note


def test_aliases_for_columns_are_not_ignored_for_a_fault_in_what_they_name(tmp_path):
    with pytest.raises(InputError, match="'lots' is not a number"):
        towns(tmp_path, aliases="alias,means\nQty,on_hand\n", stock="site,Qty,reserve\nDepot,500,5\nNorth,lots,0\n")


@pytest.mark.parametrize(
    ("header", "one", "other"),
    [
        ("last updated", "2026-03-01", "2026-02-01"),
        ("lead_time", 48, 1),
        ("days of cover", 1, 2),
        ("month", 202601, 99),
    ],
)
def test_a_remark_about_time_is_no_period_in_format_1(tmp_path, header, one, other):
    case = towns(tmp_path, priorities=f"site,priority,{header}\nNorth,3,{one}\nSouth,2,{other}\n")
    assert case.priority[:, :, 0].tolist() == [[1, 3, 2]] * 2


def test_vehicles_add_up_within_a_date_but_not_across_dates():
    def fleet(*dates):
        table = rows("date vehicle count", *((date, "truck", 4) for date in dates))
        return tiny(fleet=table, period_hours=168, **LEDGER).fleet.count.tolist()

    assert fleet("2026-03-01", "2026-03-01") == [[8]]
    with pytest.raises(InputError, match="keep one count for each period"):
        fleet("2026-03-01", "2026-03-02")


def test_runs_and_scenarios_under_another_heading_are_not_added_up():
    with pytest.raises(InputError, match="column year: seems to be the key column run"):
        read_paths(rows("year site demand", (2019, "B", 1), (2020, "B", 10)), tiny(**LEDGER))
    with pytest.raises(InputError, match="column variant: seems to be the key column scenario"):
        tiny(rows("variant site demand", ("low", "B", 1), ("high", "B", 10)), **LEDGER)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"stock": rows("site kit tent reserve", ("A", 100, 50, 5))}, "other figures have no item"),
        ({"stock": rows("site kit reserve", ("A", 100, 5))}, "other figures have no item"),
        ({"stock": rows("site kit tent on_hand", ("A", 100, 50, 150))}, "other figures have no item"),
        ({"forecast": [{"site": "B", "demand 1": 1, "demand 2": 2, "demand": 3}]}, "other figures have no period"),
        ({"forecast": [{"site": "B", "demand wet": 1, "demand dry": 2}]}, "has several columns of demand"),
        ({"stock": [{"site": "A", "kit": 1, "": 2, "tent": 3}]}, "column 3 have no header"),
        ({"priorities": [{"site": "B", "2026-03-01": 2, "2 Mrch": 3}]}, "2 Mrch is no date"),
        (
            {
                "items": rows("item weight_t volume_m3", (1, 1, 1), (2, 1, 1)),
                "priorities": rows("site 1 2", ("B", 2, 3)),
            },
            "may be items or periods",
        ),
    ],
)
def test_a_wide_table_loses_no_figures(tables, message):
    with pytest.raises(InputError, match=message):
        tiny(**{"items": TWO_ITEMS, "periods": 2, "start": "2026-03-01"} | tables)


def test_percentiles_beside_a_figure_are_no_periods():
    case = tiny(rows("site demand p10 p90", ("B", 5, 1, 9)), periods=2, format=2)
    assert case.forecast.mean_demand[:, 1, 0].tolist() == [5, 5]


def test_a_site_may_bear_the_name_of_a_remark_in_a_header():
    matrix = rows("km Source B", ("Source", None, 7), ("B", 7, None))
    case = tiny(sites=["Source", "B"], roads=matrix, stock=rows("item Source B", ("kit", 100, 2)))
    assert (case.on_hand.ravel().tolist(), case.table("roads").oneway.tolist()) == ([100, 2], [False])


def test_a_matrix_may_spell_a_site_in_two_ways(tmp_path):
    matrix = ",Depot,North,South\nDepot,0,5,6\nN,5,0,7\nSouth,6,7,0\n"
    assert sorted(towns(tmp_path, roads=matrix, aliases="alias,means\nN,North\n").network.km) == [5, 6, 7]


def test_a_subtotal_is_not_offered_as_an_alias():
    with pytest.raises(InputError, match="B Total looks like a row of totals") as caught:
        tiny([(1, "B", 0, 1), (1, "B", 0, 2), (1, "B Total", 0, 3)], **LEDGER)
    assert not caught.value.aliases


def test_an_alias_of_a_header_is_applied_or_refused():
    with pytest.raises(InputError, match="in stock, Qty may be reserve or on_hand"):
        tiny(stock=rows("site Qty", ("A", 5)), aliases=aliases(("Qty", "on_hand"), ("Qty", "reserve")))
    with pytest.raises(InputError, match=r"as in stock\.note"):
        tiny(stock=rows("site on_hand reserve", ("A", 5, 1)), aliases=aliases(("reserve", "note")))


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_an_alias_for_a_columns_own_name_is_applied_once(tmp_path, name):
    items = rows("item weight_t volume_m3", ("kit", 500, 1))
    case = tiny(items=items, aliases=aliases(("weight_t", "items.weight_kg")), name="towns")
    save_case(case, tmp_path / name)
    again = load_case(tmp_path / name)
    assert again.item_size.tolist() == [[0.5, 1]] and case_digest(again) == case_digest(case)
    with pytest.raises(InputError, match="head it 'weight_t as read'"):
        case.replace(items=case.table("items"))
    renamed = case.table("items").rename(columns={"weight_t": "weight_t as read"})
    assert case.replace(items=renamed).item_size.tolist() == [[0.5, 1]]


def test_a_span_of_days_is_no_date():
    assert not any(map(is_date, ("1-7 March 2026", "March 1-2, 2026", "2026-03-01/2026-03-07")))
    assert all(map(is_date, ("2026-03-01 1930", "20260301T2030", "1 March 2026 20:26", "2026-03-01 10:00:00.2001")))


def test_the_order_of_dates_cannot_change_after_loading():
    case = tiny(rows("date site demand", ("02/03/2026", "B", 5)), periods=2, date_order="day_first", **LEDGER)
    with pytest.raises(InputError, match="already sorted into periods"):
        case.replace(date_order="month_first")


def test_a_lone_table_that_is_not_read_as_stock_says_so(tmp_path):
    (file := tmp_path / "inventory.csv").write_text("site,item,units\nA,kit,300\n")
    for given in (file, rows("site item units", ("A", "kit", 300))):
        with pytest.warns(CaseWarning, match="read as the table under_way, by its header"):
            assert read_state(given, tiny()).cargo == [(0, 0, 300, 0)]


@pytest.mark.parametrize(
    ("source", "edit"),
    [
        ("def rule(): return rule.margin\nrule.margin = 1", ("= 1", "= 2")),
        ("def rule(a, b): return a - b", ("a, b): return a - b", "b, a): return b - a")),
        ("import own_rules\nown_rules.part.MARGIN = 1\ndef rule(): return own_rules.part.MARGIN", ("= 1", "= 2")),
        (
            "class Scaled:\n def __init__(self, f, k): self.__wrapped__, self.k = f, k\n"
            " def __call__(self): return self.k\nrule = Scaled(abs, 1)",
            ("abs, 1", "abs, 2"),
        ),
    ],
)
def test_a_fingerprint_follows_attributes_arguments_submodules_and_wrappers(source, edit, monkeypatch):
    def of(text):
        exec(text, space := {"__name__": "__main__"})
        return fingerprint(space["rule"])

    monkeypatch.setitem(sys.modules, "own_rules", package := types.ModuleType("own_rules"))
    package.part = types.ModuleType("own_rules.part")
    assert of(source) == of(source) != of(source.replace(*edit))
