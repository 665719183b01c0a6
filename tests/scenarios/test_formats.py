"""A column or a table acts only from the format that brings it."""

import datetime

import pytest

from reliefsim.scenarios import InputError, load_case, save_case
from reliefsim.scenarios.cases.starter import starter_case
from reliefsim.scenarios.disasters.paths import read_paths
from reliefsim.scenarios.loading import built_in_cases
from reliefsim.scenarios.state import read_state
from reliefsim.scenarios.tables import schema
from reliefsim.scenarios.tables.schema import Column
from reliefsim.sim.studies.manifest import case_digest
from support import FLEET, TRUCK, copy_of, rows, tiny

pytestmark = pytest.mark.filterwarnings("ignore::reliefsim.scenarios.CaseWarning")
DEFAULTS = [1, 0, 0, 24]


def truck(**more):
    return [dict(zip(FLEET.split(), (*TRUCK, 1), strict=True)) | more]


def working(case):
    return [getattr(case.fleet, name)[0] for name in ("stops", "stop_h", "works_from_h", "works_until_h")]


@pytest.mark.parametrize(
    ("given", "read"),
    [
        ({}, DEFAULTS),
        ({"stops": None, "works_from_h": None, "works_until_h": None}, DEFAULTS),
        ({"stops": 3, "stop_h": "0:15"}, [3, 0.25, 0, 24]),
        ({"works_from_h": "6:30", "works_until_h": datetime.time(18)}, [1, 0, 6.5, 18]),
        ({"Works from": 22, "Works until": 5}, [1, 0, 22, 5]),
        ({"works_from_h": 0, "works_until_h": "24:00"}, DEFAULTS),
        ({"works_from_h": 18, "works_until_h": 0}, [1, 0, 18, 24]),
        ({"works_from_h": 24, "works_until_h": 6}, [1, 0, 0, 6]),
    ],
)
def test_stops_and_working_hours_are_read(given, read):
    assert working(tiny(vehicles=truck(**given), format=3)) == read


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"stops": 0}, "column stops: 0 is too small"),
        ({"stops": 1.5}, "not a whole number"),
        ({"stop": 2}, "did you mean stop"),
        ({"works_from_h": 6}, "column works_until_h: is missing"),
        ({"works_from_h": 6, "works_until_h": 25}, "the most is 24"),
        ({"works_from_h": 6, "works_until_h": "6:00"}, "all day or never"),
        ({"works_from_h": 0, "works_until_h": 0}, "all day or never"),
        ({"works_from_h": 24, "works_until_h": 0}, "all day or never"),
    ],
)
def test_their_faults_are_errors_in_format_3_only(given, message):
    with pytest.raises(InputError, match=message):
        tiny(vehicles=truck(**given), format=3)
    assert [working(tiny(vehicles=truck(**given), format=older)) for older in (1, 2)] == [DEFAULTS] * 2


@pytest.mark.parametrize("older", [{"format": None}, {"format": 1}, {"format": 2}])
def test_an_older_case_ignores_them_and_says_how_to_use_them(older):
    for case in (tiny(vehicles=truck(stops=3), **older), tiny(**older).replace(vehicles=truck(stops=3))):
        (note,) = case.notes
        assert working(case) == DEFAULTS and "column stops: is ignored" in note and "set format = 3" in note
    assert working(tiny(**older).replace(format=3, vehicles=truck(stops=3)))[0] == 3


@pytest.mark.parametrize("older", [1, 2])
def test_a_later_format_is_refused_while_a_column_that_it_would_use_is_lost(older):
    roads = rows("from to km street", ("A", "B", 100, "High Street"))
    case = tiny(vehicles=truck(stops=3), roads=roads, format=older).replace(demand_scale=2, format=2)
    with pytest.raises(InputError, match="give format = 3 to load_case") as refusal:
        case.replace(format=3)
    assert sorted(each.split(":")[0].split()[-1] for each in refusal.value.problems) == ["stops", "street"]
    with pytest.raises(InputError, match=r"^table roads, row 1, column street: was ignored"):
        case.replace(format=3, vehicles=truck(stops=3))
    whole = case.replace(format=3, vehicles=truck(stops=3), roads=roads)
    assert (working(whole)[0], whole.notes, tiny(format=older).replace(format=3).format) == (3, (), 3)


def test_the_notes_on_a_table_go_with_it_and_are_given_again_for_the_next():
    case = tiny(vehicles=truck(stops=3), format=2)
    assert case.replace(vehicles=truck()).notes == ()
    assert case.replace(vehicles=truck(stops=4)).notes == case.replace(stock=None).notes == case.notes != ()


def test_an_alias_does_not_wake_a_later_column_nor_lose_to_one():
    given = {"vehicles": truck(Halts=3), "aliases": rows("alias means", ("Halts", "stops"))}
    assert [working(tiny(**given, format=format))[0] for format in (2, 3)] == [1, 3]
    (vehicle,) = truck()
    vehicle["stops"] = vehicle.pop("count") + 6
    for means in ("count", "vehicles.count"):
        case = tiny(vehicles=[vehicle], aliases=rows("alias means", ("stops", means)), format=2)
        assert case.fleet.count.tolist() == case.replace(vehicles=[vehicle]).fleet.count.tolist() == [[7]]


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
@pytest.mark.parametrize(("format", "stops"), [(1, 1), (2, 1), (3, 4)])
def test_a_saved_case_is_of_format_3_and_means_the_same(tmp_path, name, format, stops):
    case = tiny(vehicles=truck(stops=4), format=format, name="towns")
    save_case(case, tmp_path / name)
    again = load_case(tmp_path / name)
    assert (again.format, working(again)[0], case_digest(again)) == (3, stops, case_digest(case))


def test_the_format_may_be_raised_on_loading(tmp_path):
    folder = copy_of("three-towns", tmp_path)
    (folder / "vehicles.csv").write_text(FLEET.replace(" ", ",") + ",stops\ntruck,10,40,50,1,2,0.5,40,2\n")
    assert [working(load_case(folder, changes))[0] for changes in ({}, {"format": "3"})] == [1, 2]


def test_the_rule_holds_for_tables_for_wide_headings_and_beside_a_case(tmp_path, monkeypatch):
    later = Column("expired", "whole", since=3)
    monkeypatch.setitem(schema.STATE_TABLES, "stock", (*schema.STATE_TABLES["stock"], later))
    monkeypatch.setitem(schema.PATH_TABLES, "tolls", (Column("toll", "number", required=True, since=3),))
    with pytest.warns(UserWarning, match="column expired: is ignored"):
        assert read_state(rows("site on_hand expired", ("A", 5, "many")), tiny(format=2)).on_hand.sum() == 5
    assert read_state([{"site": "A", "kit on hand": 5, "kit expired": "many"}], tiny(format=2)).on_hand.sum() == 5
    (tmp_path / "needs.csv").write_text("site,demand\nB,4\n")
    (tmp_path / "tolls.csv").write_bytes(b"\0\1 no table")
    (tmp_path / "toll.csv").write_text("nearly that name")
    for given in (tmp_path, {"needs": rows("site demand", ("B", 4)), "tolls": 5}):
        with pytest.warns(UserWarning, match="tolls.*is ignored, as it came with format 3"):
            assert read_paths(given, tiny(format=2)).demand.sum() == 4


def test_what_format_2_brought_is_noted_in_format_1_only():
    roads = rows("from to km hours", ("A", "B", 100, 24))
    for case in (tiny(roads=roads, format=1), tiny(format=1).replace(roads=roads)):
        (note,) = case.notes
        assert case.network.hours.tolist() == [24]
        assert all(words in note for words in ("column hours", "time that the road takes", "format = 2", "note"))
    assert tiny(roads=roads, format=2).notes == tiny(format=2).replace(roads=roads).notes == ()


def test_our_own_cases_need_no_note_on_formats():
    for case in (*map(load_case, built_in_cases()), starter_case("mine")):
        assert not [note for note in case.notes if "format" in note]
