import numpy as np
import pandas as pd
import pytest

from reliefsim.scenarios import CaseWarning, InputError, generate_case, load_case, make_case, save_case
from reliefsim.scenarios.cases.generator import live_case, repair_case
from reliefsim.sim.studies.manifest import case_digest
from support import copy_of, rows, tiny


def problems_of(folder, **files):
    for name, text in files.items():
        (folder / name).with_suffix(".toml" if name == "case" else ".csv").write_text(text)
    with pytest.raises(InputError) as caught:
        load_case(folder)
    return list(caught.value.problems)


def test_three_towns_as_arrays(towns):
    assert towns.forecast.demand.point[1, :, :, 0].tolist() == [[0, 60, 100], [0, 100, 60]]
    assert towns.priority[0, :, 0].tolist() == [1, 3, 2]
    assert towns.availability.point[:, 0].tolist() == [[0.5, 0.5], [1, 1]]


def test_the_built_in_files_are_what_the_generator_makes(yushu):
    assert case_digest(yushu) == case_digest(generate_case())
    assert case_digest(load_case("yushu-repair")) == case_digest(repair_case())
    assert case_digest(load_case("yushu-live")) == case_digest(live_case())


def test_small_reserves_keep_their_total_when_scaled():
    """Half of 3, 1, 1 and 1 is 3 in all. Equal fractions go up by name."""
    case = generate_case(4, 1, 1)
    case = case.replace(
        stock=rows("site reserve", *zip(sorted(case.sites), (3, 1, 1, 1), strict=True)), reserve_scale=0.5
    )
    assert [case.reserve[case.sites.index(site), 0] for site in sorted(case.sites)] == [2, 1, 0, 0]


def test_yushu_has_the_papers_figures(yushu):
    assert (len(yushu.sites), len(yushu.network.km), yushu.item_size[:, 0].tolist()) == (13, 16, [0.5, 0.8, 0.4, 0.2])
    assert yushu.fleet.count.tolist() == [[250, 250], [200, 200], [150, 150]]
    site = yushu.sites.index("Yushu")
    assert yushu.forecast.demand.low[2, :, site, 0].tolist() == [100, 200, 400, 600, 800]
    assert yushu.forecast.mean_demand[0, site, 0] == pytest.approx(900)
    assert (yushu.forecast.mean_supply[0] > 0).sum(axis=0).tolist() == [8] * 4
    for drawn, (low, high) in zip(yushu.priority, [(20, 30), (40, 49), (10, 30)], strict=True):
        assert low <= drawn.min() < drawn.max() <= high
    both = (yushu.forecast.mean_supply[0] > 0).any(axis=1) & (yushu.forecast.mean_demand[0] > 0).any(axis=1)
    assert (np.flatnonzero(both) + 1).tolist() == [8, 11, 12]


@pytest.mark.parametrize("sites", [2, 5, 40])
def test_generated_cases_are_connected_and_seeded(sites):
    from reliefsim.sim.rules.routes import Routes

    case = generate_case(sites, 3, 2, seed=4)
    assert np.isfinite(Routes(case.network, np.ones(len(case.network.km))).km(50)).all()
    assert (
        case_digest(case) == case_digest(generate_case(sites, 3, 2, seed=4)) != case_digest(generate_case(sites, 3, 2))
    )


def test_the_more_specific_row_wins_in_any_order():
    listed = rows("period site priority", (2, "B", 7), ("*", "*", 2), ("*", "B", 5))
    for ordered in (listed, listed[::-1]):
        assert tiny(periods=2, priorities=ordered).priority[..., 0].tolist() == [[2, 5], [2, 7]]


def test_equally_specific_rows_that_disagree_need_a_third():
    listed = rows("period site priority", (2, "*", 7), ("*", "B", 5))
    with pytest.raises(InputError, match="row 3: overlaps row 2"):
        tiny(periods=2, priorities=listed)
    assert tiny(periods=2, priorities=listed + rows("period site priority", (2, "B", 1))).priority[1, 1, 0] == 1


def test_all_problems_come_at_once_with_file_row_column_and_fix(tmp_path):
    problems = problems_of(
        copy_of("three-towns", tmp_path),
        priorities="site,item,priority\nSuoth,kit,2\nNorth,kit,-3\n,kit,1\n",
        scenarios="scenario,probability\na,0.5\nb,0.6\n",
        items="item,weight_t,volume_m3\nkit,50,1\n",
        roads="from,to,km\nDepot,North,\nDepot,South,far\n",
    )
    assert sorted(problems) == [
        "items.csv, row 2, column weight_t: one kit (50 t, 1 m³) fits no vehicle; check its units (weight_kg and "
        "volume_l are accepted), or add a larger vehicle",
        "priorities.csv, row 2, column site: unknown site Suoth: did you mean South?",
        "priorities.csv, row 3, column priority: -3 is negative; write a number from 0",
        "priorities.csv, row 4, column site: is empty; write a name, or * for all",
        "roads.csv, row 2, column km: a number is missing; fill it in or remove the row",
        "roads.csv, row 3, column km: 'far' is not a number; write digits only, such as 1200 or 0.5",
        "scenarios.csv, rows 2, 3, column probability: the probabilities sum to 1.1; make them sum to 1",
    ]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("forecast", "scenario,site,demand\na,North,5\n", "kit at North has no row for scenario b"),
        ("forecast", "site,demand\nNorth,5\nNorth,6\n", "row 3: has the same keys as row 2"),
        ("forecast", "site,demand\nNorth,5.5\n", "5.5 is not a whole number"),
        ("forecast", "period,site,demand\n3,North,5\n", "unknown period 3: write a number from 1 to 2"),
        ("forecast", "site,demand_low\nNorth,5\n", "column demand_high: is missing"),
        ("forecast", "site,demand_low,demand_high\nNorth,9,5\n", "column demand_low: is above demand_high"),
        ("forecast", "site,demand,demand_low,demand_high\nNorth,1,5,9\n", "column demand: lies outside its range"),
        ("forecast", "site,demnd\nNorth,5\n", "column demnd: unknown column: did you mean demand?"),
        ("forecast", "site,demand\nNorth,1e300\n", "is too large"),
        ("forecast", "site,demand\nNorth,nan\n", "'nan' is not a number"),
        ("forecast", "site,demand\nNorth,1,200\n", "has 3 cells under 2 headers"),
        ("forecast", "", "forecast.csv: is empty"),
        ("availability", "period\n1\n", "has no column of figures; add availability"),
        ("items", "item,weight_t,volume_m3\nkit,1,1\nTotal,1,1\n", "Total looks like a row of totals"),
        ("sites", "site\nDepot\nNorth\nSouth\nNorth\n", "row 5, column site: North is already in row 3"),
        ("items", "item,weight_t\nkit,1\n", "the column volume_m3 is missing"),
        ("items", "item,weight,volume_m3\nkit,1,1\n", "did you mean weight_t?"),
        ("roads", "from,to,km\nDepot,North,5\nNorth,Depot,6\n", "row 2 gives this road otherwise"),
        ("roads", "from,to,km\nDepot,Depot,5\n", "leads from Depot to itself"),
        ("roads", "from,to,km,oneway\nDepot,North,5,maybe\n", "write yes or no"),
        ("availability", "availability\n50\n", "50 is above 1; write a share such as 0.4 or 40%"),
        ("availability", "from,to,availability\nNorth,South,0\n", "there is no road from North to South"),
        ("priorites", "site,priority\nNorth,2\n", None),
        ("stocks", "site,on_hand\nNorth,2\n", "stocks.csv: unknown table: did you mean stock?"),
        ("damage", "state,probability\nslight,0.7\ncomplete,0.7\n", "sum to 1.4"),
        ("damage", "state,probability\nruined,0.7\n", "unknown damage state ruined"),
        ("case", "periods = 2\n", "case.toml, setting period_hours: missing"),
        ("case", "periods = 2\nperiod_hours = 24\ncrew = 2\n", "setting crew: unknown; did you mean crews?"),
        ("case", "periods = 0\nperiod_hours = 24\n", "setting periods: 0 is out of range; it must be at least 1"),
        ("case", "periods = 10000000000\nperiod_hours = 24\n", "it must be at most 1000"),
        ("case", "format = 4\n", "reads formats 1 to 3, not 4"),
        ("case", "periods = = 2\n", "case.toml: Invalid value (at line 1"),
    ],
)
def test_a_fault_is_named(tmp_path, name, text, message):
    folder = copy_of("three-towns", tmp_path)
    if message is None:
        (folder / "priorities.csv").unlink()
        message = "did you mean priorities?"
    problems = problems_of(folder, **{name: text})
    assert message in problems[0]
    assert len(problems) <= 2  # one fault does not set off a crowd of others


def test_an_unknown_table_or_column_is_not_ignored_in_silence(tmp_path):
    folder = copy_of("three-towns", tmp_path)
    (folder / "budget.csv").write_text("a,b\n")
    (folder / "sites.csv").write_text("site,mayor,note\nDepot,,\nNorth,,\nSouth,,\n")
    with pytest.warns(CaseWarning) as caught:
        load_case(folder)
    assert [str(each.message).split(":")[0] for each in caught] == ["budget.csv", "sites.csv, row 1, column mayor"]


def test_a_table_or_row_that_says_nothing_is_noted(tmp_path):
    folder = copy_of("three-towns", tmp_path)
    (folder / "priorities.csv").write_text("site,priority\n")
    (folder / "forecast.csv").write_text("period,site,supply,demand\n1E+00,Depot,,0\n２,North,,5\n", encoding="utf-8")
    with pytest.warns(CaseWarning):
        assert sorted(load_case(folder).notes) == [
            "forecast.csv, row 2, column supply: is empty and counts as 0, like the rest of its row",
            "priorities.csv: has no rows",
        ]


def test_too_large_a_case_is_refused_before_it_is_built():
    with pytest.raises(InputError, match="has 1,001 sites, and the limit is 1,000"):
        tiny(sites=["A", "B", *map(str, range(999))])
    items = rows("item weight_t volume_m3", *((f"item {at}", 1, 1) for at in range(200)))
    with pytest.raises(InputError, match="1,000 periods × 1,000 sites × 200 items is beyond the limit"):
        tiny(sites=["A", "B", *map(str, range(998))], items=items, periods=1000)


def test_replace_changes_a_copy_and_checks_it(towns):
    vehicles = towns.table("vehicles").assign(count=3)
    changed = towns.replace(vehicles=vehicles, priorities=None, demand_scale="150%", periods=1)
    assert (changed.fleet.count.tolist(), changed.priority.max(), changed.forecast.demand.high.max()) == ([[3]], 1, 150)
    assert (towns.fleet.count.max(), towns.priority.max()) == (40, 3)
    with pytest.raises(InputError, match="unknown site South"):
        towns.replace(sites=pd.DataFrame({"site": ["Depot", "North"]}))
    with pytest.raises(InputError, match=r"setting world\.periods: the planner always knows this one"):
        towns.replace({"world.periods": 3})


def test_reordered_tables_are_matched_by_name_again(towns):
    assert towns.replace(sites=towns.table("sites")[::-1]).priority[0, :, 0].tolist() == [2, 3, 1]


def test_scaling_reserves_keeps_the_position(yushu):
    halved = yushu.replace(reserve_scale=0.5)
    assert (halved.reserve.max(), halved.on_hand.max(), np.abs(halved.position).max()) == (500, 500, 0)


def test_a_case_from_its_own_dataframes(yushu):
    again = make_case({name: yushu.table(name) for name in yushu.tables}, yushu.given_settings)
    assert case_digest(again) == case_digest(yushu)


@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
def test_saving_keeps_everything_and_overwrites_nothing(tmp_path, name):
    sites = ["=1+1", "007", "NA", "玉树", "a, b", "-x"]
    case = tiny([(1, "007", 0, 5)], [("=1+1", "玉树", 1.125)], sites, crews=3)
    case = case.replace({"world.demand_scale": 1.5})
    save_case(case, tmp_path / name, guide=True)
    assert case_digest(load_case(tmp_path / name)) == case_digest(case)
    with pytest.raises(InputError, match="already exists"):
        save_case(case, tmp_path / name)


def test_an_unknown_road_never_turns_a_row_into_one_for_all_roads(tmp_path):
    folder = copy_of("three-towns", tmp_path)
    assert "Nowhere" in problems_of(folder, damage="road,state,probability\nNowhere,complete,1\n")[0]


def test_events_may_be_listed_with_a_comma(towns):
    assert set(towns.replace(replan_on="needs,roads").settings.replan_on) == {"needs", "roads"}
