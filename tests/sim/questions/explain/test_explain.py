import json

import numpy as np
import pytest

from reliefsim.scenarios import InputError, generate_case, load_case, save_case
from reliefsim.scenarios.tables.problems import Problems
from reliefsim.scenarios.today import Today
from reliefsim.sim import compare, explain
from reliefsim.sim.policies.catalogue import entrants
from reliefsim.sim.questions.explain.explanation import Effect
from reliefsim.sim.questions.explain.levers import levers_for
from support import FLEET, command, document, random_case, rows, waiting

ROAD = [("Depot", "Town", 50)]


@pytest.fixture(scope="module")
def one_truck_short():
    truck = rows(FLEET, ("truck", 10, 40, 50, 1, 0, 0, 1))
    return waiting({"Depot": 300}, {"Town": 400}, ROAD, vehicles=truck, period_hours=10)


def levers(case, policy="multi-period"):
    return {lever.name: lever.settings for lever in levers_for(case, entrants([policy], case, Problems())[0], Today())}


def test_causes_and_levers_by_hand(one_truck_short, tmp_path):
    """A second truck brings 100 kits 8 h before the end. Deciding again brings 100 at hour 5, and 100 at hour 8."""
    save_case(one_truck_short, tmp_path / "case")
    found = document("explain", tmp_path / "case", "--policy", "multi-period", "--runs", 2)
    own = found["policies"]["multi-period"]
    assert own["shortage_hours"]["mean"] == 3200 and (found["runs"], found["seed"]) == (2, 1)
    assert [each["mean"] for each in own["causes"].values()] == [200, 1000, 0, 600, 1400]
    assert [(each["lever"], each["settings"], each["change"]["mean"]) for each in found["levers"]] == [
        ("one more truck", {"vehicles.truck.count": 2}, -800),
        ("deciding again on every event", {"replan_on": "all"}, -700),
        ("a tenth more stock", {"stock.Depot.kit.on_hand": 330}, 0),
    ]
    assert found["finding"].split("\n")[:4] == [
        "Under multi-period, the largest part of the shortage (44%) is a wait for the planner to send stock.",
        "One more truck would save 25% of the shortage-hours.",
        "Deciding again on every event would save 22%.",
        "A tenth more stock would save nothing.",
    ]


def test_a_levers_settings_repeat_its_result_on_the_same_disasters():
    case = random_case(4)
    found = explain(case, ["proportional"], runs=3, seed=7).to_dict()
    before = compare(case, ["proportional"], runs=3, seed=7).mean("proportional", "shortage_hours").mean
    assert sum(each["mean"] for each in found["policies"]["proportional"]["causes"].values()) == pytest.approx(before)
    assert len(found["levers"]) == 5 and "3 runs cannot tell levers or causes apart" in found["finding"]
    for lever in json.loads(json.dumps(found["levers"])):
        study = compare(case.replace(lever["settings"]), ["proportional"], runs=3, seed=7)
        assert study.mean("proportional", "shortage_hours").mean - before == pytest.approx(lever["change"]["mean"])


@pytest.mark.parametrize(
    ("trucks", "scale", "name", "count"),
    [(0, 1, "one more truck", 1), (10, 1, "one more truck", 11), (25, 1, "3 more trucks", 28),
     (10, 0.5, "one more truck", 6), (2, 3, "3 more trucks", 9)],
)  # fmt: skip
def test_one_more_vehicle_or_a_tenth_more(trucks, scale, name, count):
    case = waiting({"Depot": 1}, {"Town": 1}, ROAD, trucks, fleet_scale=scale)
    assert case.replace(levers(case)[name]).fleet.count.tolist() == [[count]]


def test_a_vehicle_joins_the_largest_base():
    bases = rows("site vehicle count", ("Depot", "truck", 1), ("Town", "truck", 3))
    case = waiting({"Depot": 1}, {"Town": 1}, ROAD, bases=bases)
    assert levers(case)["one more truck at Town"] == {"bases.Town.truck.count": 4}


@pytest.mark.parametrize("keys", [{}, {"site": "Depot"}])
def test_a_fleet_that_changes_gains_one_in_every_period(keys):
    counts = [keys | row for row in rows("period vehicle count", ("*", "truck", 2), (2, "truck", 5))]
    case = waiting({"Depot": 1}, {"Town": 1}, ROAD, periods=3, **{"bases" if keys else "fleet": counts})
    assert case.replace(next(iter(levers(case).values()))).fleet.count.ravel().tolist() == [3, 6, 3]


def test_more_stock_leaves_reserves_and_backlog_as_they_are():
    case = generate_case(40, 4, 1).replace(reserve_scale=0.5)
    settings = levers(case)["a tenth more stock"]
    more = case.replace(settings)
    assert "stock" in settings and settings["supply_scale"] == 1.1
    assert np.array_equal(more.on_hand, (11 * case.on_hand + 5) // 10) and more.on_hand.any()
    assert np.array_equal(more.reserve, case.reserve) and np.array_equal(more.backlog, case.backlog)


def test_levers_that_do_not_apply_are_left_out(one_truck_short):
    class Idle:
        def decide(self, seen):
            return None

    assert list(levers(one_truck_short.replace(replan_on="all"))) == ["one more truck", "a tenth more stock"]
    assert list(levers(one_truck_short, Idle())) == list(levers(one_truck_short, "multi-period:replan_on=roads"))
    assert "deciding again on every event" not in explain(one_truck_short, [Idle()], runs=1).finding
    damaged = load_case("yushu-repair", {"crews": 3, "world.crews": 1})
    assert levers(damaged)["one more repair crew"] == {"crews": 4, "world.crews": 2}


def test_with_no_shortage_there_is_nothing_to_try(tmp_path):
    found = explain(waiting({"Depot": 5}, {}, ROAD), ["multi-period"], runs=1)
    assert found.finding.startswith("Under multi-period, no site was ever short.") and found.to_dict()["levers"] == []
    assert found.report(tmp_path / "a.html").exists() and found.tables()["levers"].empty


def test_it_resumes_and_writes_its_files(tmp_path):
    words = ("explain", "three-towns", "--runs", 4, "--out", tmp_path / "kept")
    first = document(*words, "--html", tmp_path / "a.html", "--export", tmp_path / "a", "--plot", tmp_path / "a.png")
    assert "Found 4 finished runs" in command(*words).stderr and document(*words) == first
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert all(
        f"<h2>{each}</h2>" in page for each in ("Why there is shortage", "The causes over time", "What would help")
    )
    assert {path.name for path in (tmp_path / "a").iterdir()} == {"causes.csv", "levers.csv"}


def test_options_that_do_not_apply_are_refused(one_truck_short):
    with pytest.raises(InputError, match="option measure: does not apply"):
        explain(one_truck_short, measure="cost")


def test_levers_that_do_the_same_are_listed_together():
    case = waiting({"Depot": 300, "Other": 0}, {"Island": 100}, [("Depot", "Other", 50)], trucks=1)
    lines = explain(case, ["multi-period"], runs=2).finding.split("\n")
    assert "One more truck, a tenth more stock or deciding again on every event would save nothing." in lines


@pytest.mark.parametrize(
    ("share", "text"), [(0.25, "25%"), (0.0, "0%"), (-0.02, "−2.0%"), (9e-4, "under 0.1%"), (-9e-4, "adds under 0.1%")]
)
def test_a_loss_never_reads_as_a_saving(share, text):
    assert Effect(None, None, None, share, is_clear=False).saved == text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "state",
    [{"fleet": rows("vehicle count", ("truck", 0))}, {"bases": rows("site vehicle count", ("Depot", "truck", 0))}],
)
def test_a_type_that_the_state_counts_grows_from_the_next_period(state):
    """No truck is idle on day 1. On day 2, a second one brings 100 more kits at hour 3, and so saves 100 × 21."""
    case = waiting({"Depot": 200}, {"Town": 200}, ROAD, trucks=1, periods=2, format=3)

    def trucks(period):
        found = explain(case, "multi-period", runs=1, state=state, period=period).to_dict()["levers"]
        return {each["lever"]: each["change"]["mean"] for each in found if "truck" in each["lever"]}

    assert trucks(1) == {"one more truck from period 2": pytest.approx(-2100)} and trucks(2) == {}


def test_supply_that_is_past_is_no_lever():
    case = waiting({}, {"Town": 9}, ROAD, periods=2, forecast=rows("period site supply", (1, "Depot", 100)))
    (entrant,) = entrants(["multi-period"], case, Problems())
    names = [[lever.name for lever in levers_for(case, entrant, Today(period))] for period in (1, 2)]
    assert ["a tenth more stock" in each for each in names] == [True, False]
