"""``plan`` under the scheduler: what leaves now, what leaves later, and each vehicle's day."""

import pytest

from reliefsim.sim import plan
from support import FLEET, TRUCK, rows, waiting


def planned(stock, backlog, roads, count=1, policy="multi-period", settings=(), **truck):
    vehicles = [dict(zip(FLEET.split(), (*TRUCK, count), strict=True)) | truck]
    case = waiting(stock, backlog, roads, vehicles=vehicles, **{"format": 3, "replan_on": "all"} | dict(settings))
    return plan(case, policy=policy)


@pytest.mark.parametrize("policy", ["multi-period", "lookahead"])
def test_released_keys_describe_what_leaves_now(policy):
    [found] = planned({"Depot": 450}, {"Town": 450}, [("Depot", "Town", 50)], 2, policy).to_dict()["transport"]
    assert [(each["count"], each["cargo"], each["arrives_h"]) for each in found["convoys"]] == [(2, {"kit": 200}, 3)]
    assert (found["effort"], found["lower_bound"], found["objective"]) == (6, pytest.approx(6), 6)
    assert found["undelivered"] == [{"site": "Town", "item": "kit", "units": 250}]
    assert (found["expected_shortage_after_transport"], found["expected_shortage_after_later"]) == (250, 0)
    later = [
        (each["leaves_h"], each["vehicle_numbers"], each["cargo"]["kit"], each["arrives_h"]) for each in found["later"]
    ]
    assert later == [(4, [1, 2], 200, 7), (8, [1], 50, 11)]


def test_later_has_only_this_periods_trips():
    found = planned({"Depot": 300}, {"Town": 300}, [("Depot", "Town", 300)], settings={"periods": 2})
    assert [each["leaves_h"] for each in found.to_dict()["transport"][0]["later"]] == [14]


def test_the_papers_world_has_no_later_trips():
    found = planned({"Depot": 300}, {"Town": 300}, [("Depot", "Town", 50)], settings={"replan_on": ""})
    assert found.to_dict()["transport"][0]["later"] == [] and "days" not in found.tables()


@pytest.fixture(scope="module")
def tour():
    """From 6 to 18: it loads until 8, is in A at 9, and leaves at 10 for 10 hours of driving. Home is 11 more."""
    roads, hours = [("Depot", "A", 50), ("A", "B", 500)], {"works_from_h": 6, "works_until_h": 18}
    return planned(
        {"Depot": 60}, {"A": 20, "B": 40}, roads, settings={"periods": 2, "replan_on": ""}, stops=2, stop_h=1, **hours
    )


def test_a_day_has_every_stop_and_night_stop(tour):
    days = tour.tables()["days"]
    assert days[["hour", "what", "site", "kit"]].to_numpy().tolist() == [
        [0, "rest until 6.0 h", "Depot", 0],
        [6, "load", "Depot", 60],
        [9, "unload", "A", 20],
        [18, "rest until 30.0 h", "", 0],
        [32, "unload", "B", 40],
        [42, "rest until 54.0 h", "", 0],
        [56, "home", "Depot", 0],
    ]


def test_sheet_and_page_show_the_day(tour, tmp_path):
    for text in (str(tour), tour.report(tmp_path / "plan.html").read_text(encoding="utf-8")):
        assert "s day" in text and "rest until 30.0 h" in text and "20 kit" in text


def test_a_tour_has_no_bounds_and_the_model_stays_the_papers(tour, tmp_path, capsys):
    [found] = tour.to_dict()["transport"]
    assert (found["lower_bound"], found["objective"], found["objective_bound"]) == (None, None, None)
    tour.export_model(tmp_path / "model.lp")
    assert "the paper's model" in capsys.readouterr().err


def test_a_later_trip_takes_the_road_that_will_be_open_by_then():
    roads = rows("road from to km", ("direct", "Depot", "Town", 50), ("detour", "Depot", "Town", 1000))
    states = rows("state availability repair_h repair_sd_h", ("cut", 0, 4, 0))
    damage = rows("road state probability", ("direct", "cut", 1))
    case = waiting(
        {"Depot": 100}, {"Town": 100}, roads, 1, damage=damage, damage_states=states, crews=1, replan_on="all", format=3
    )
    [found] = plan(case, state={"damage": rows("road state", ("direct", "cut"))}).to_dict()["transport"]
    assert found["convoys"] == []
    assert [(each["leaves_h"], each["roads"], each["arrives_h"]) for each in found["later"]] == [(4, ["direct"], 7)]


@pytest.mark.parametrize(("at_hub", "headline"), [(0, "70 units to 1 site"), (30, "100 units to 2 sites")])
def test_the_headline_counts_a_relayed_unit_once(at_hub, headline):
    roads, backlog = [("Depot", "Hub", 50), ("Hub", "Town", 50)], {"Hub": at_hub, "Town": 70}
    found = planned({"Depot": 100}, backlog, roads, settings={"routing": "direct"})
    assert str(found).startswith(f"Send {headline},") and len(found.likeliest.convoys) == 2


def test_a_plan_meets_the_last_of_an_even_demand():
    settings = {"demand_timing": "even", "forecast": [(1, "Town", 0, 300)]}
    found = planned({"Depot": 900}, {}, [("Depot", "Town", 50)], settings=settings)
    assert [each["cargo"]["kit"] for each in found.likeliest.convoys] == [100, 100, 100]


def test_a_plan_says_what_waits_at_a_hub():
    roads, settings = [("Depot", "Hub", 600), ("Hub", "Town", 50)], {"routing": "direct", "periods": 2}
    assert "sent on from Hub after this period: 70 units." in str(
        planned({"Depot": 70}, {"Town": 70}, roads, settings=settings)
    )


def test_a_plan_says_that_no_trip_pays():
    text = str(planned({"Depot": 100}, {"Town": 100}, [("Depot", "Town", 50)], settings={"effort_weight": 50}))
    assert text.startswith("Nothing moves.") and "At this effort_weight, a trip must save 1,200 shortage-hours" in text


@pytest.mark.parametrize(("kits", "is_cut"), [(9000, True), (900, False)])
def test_a_plan_says_when_its_schedule_is_cut_short(kits, is_cut):
    """The truck could make 80 trips."""
    settings = {"replan_gap_h": 0, "solver": "fast"}
    found = planned({"Depot": kits}, {"Town": 9000}, [("Depot", "Town", 5)], settings=settings, handling_h=0.1)
    assert ("plan again" in str(found)) == is_cut


def test_a_pooled_vehicle_that_is_moved_between_trips_is_owned_up_to():
    roads = [("D", "A", 50), ("E", "B", 50), ("D", "E", 800)]
    assert "With no base, each truck is" in str(planned({"D": 100, "E": 100}, {"A": 100, "B": 100}, roads))
    assert "With no base" not in str(planned({"D": 200}, {"A": 200}, roads))


def test_fairness_is_not_advised_while_the_only_cargo_waits_at_a_hub():
    """One decision a day, and no lane from D to B."""
    settings = {"replan_on": (), "routing": "direct", "periods": 2}
    roads, hours = [("D", "A", 50), ("A", "B", 50)], {"works_from_h": 1, "works_until_h": 23}
    sheet = str(planned({"D": 100}, {"B": 100}, roads, settings=settings, **hours))
    assert "B gets nothing, though in need." in sheet
    assert "To be sent on from A" in sheet


@pytest.mark.parametrize("policy", ["lookahead:aim=shortage_hours", ("lookahead", {"aim": "shortage_hours"})])
def test_a_plans_policy_takes_options_as_any_other(policy):
    assert planned({"D": 100}, {"A": 100}, [("D", "A", 50)], policy=policy).case.settings.aim == "shortage_hours"
