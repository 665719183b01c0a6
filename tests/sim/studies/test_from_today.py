"""Studies that begin from today's state."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

from reliefsim import sim
from reliefsim.scenarios import CaseWarning, InputError, load_case, save_case
from reliefsim.sim import Simulation, compare, load_study, plan, replay, stress
from reliefsim.sim.policies.catalogue import BUILT_IN
from reliefsim.sim.questions.watch.shortages import shortage_curves
from support import FLEET, TRUCK, command, document, live_case, random_case, rows, tiny, waiting

pytestmark = pytest.mark.filterwarnings("ignore::reliefsim.scenarios.CaseWarning")


def stock(*values):
    return rows("site on_hand backlog", *values)


def cargo(*values):
    return rows("site item units arrives_in_h", *((site, "kit", units, hours) for site, units, hours in values))


def test_measures_count_from_today_by_hand():
    """From hour 24: 30 wait 24 h, less 20 from hour 30; then 10 + 7 wait 24 h at priority 2. The last cargo is late."""
    case = tiny([(1, "B", 0, 99), (3, "B", 0, 7)], periods=3, priorities=rows("period priority", (3, 2)))
    state = {"stock": stock(("B", 0, 30)), "under_way": cargo(("B", 20, 6), ("B", 5, 49))}
    run = replay(case, "none", state=state, period=2)
    assert run.measures["shortage_hours"] == 30 * 6 + 10 * 18 + 2 * 17 * 24
    assert (run.measures["weighted_shortage"], run.measures["fill_rate"]) == (10 + 2 * 17, 20 / 37)
    assert (run.measures["trips"], run.measures["decisions"]) == (0, 2)
    assert run.record.deliveries.values.tolist() == [[30, "B", "kit", 20, None]]
    assert min(event.hour for event in run.log) == 24
    assert shortage_curves(run.record, run.log)[1] == [(24, 30), (30, 30), (30, 10), (48, 10), (48, 17), (72, 17)]
    study = compare(case, "none", state=state, period=2, runs=1, details=True)
    assert study.details.query("site == 'B'")[["period", "backlog"]].values.tolist() == [[2, 10], [3, 17]]
    assert "today's state" in study.finding and "from period 2" in study.finding


def test_the_first_decision_sees_what_plan_sees():
    case = random_case(4, road_news_delay_h=30, routing="network")
    origin, end = (case.network.nodes[node] for node in case.network.ends[0])
    state = {
        "stock": rows("site on_hand backlog", ("*", 40, 0), ("S1", 5, 60)),
        "under_way": rows("site item units arrives_in_h", ("S1", "heavy", 9, 30)),
        "availability": rows("availability", (0.7,)),
        "damage": rows("from to state", (origin, end, "moderate")),
        "fleet": rows("vehicle count", ("van", 3)),
    }
    ours, theirs = Simulation(case, state=state, period=3).observation, plan(case, 3, state).scenarios[0].roads.seen
    for name in ("period", "hour", "on_hand", "backlog", "overdue", "position", "idle", "availability", "damage"):
        assert np.array_equal(getattr(ours, name), getattr(theirs, name)), name
    assert ours.cargo[0].hours == 30 and ours.periods_left == 2
    assert np.array_equal(ours.expected_need, theirs.expected_need)
    assert [work[:3] for work in ours.repairs.works] == [work[:3] for work in theirs.repairs.works]


def test_todays_damage_is_known_and_its_repair_time_is_drawn():
    case = waiting({"A": 100}, {"B": 100}, [("A", "B", 50), ("A", "C", 50)], periods=9)
    times = rows("state repair_h repair_sd_h", ("complete", 40, 10))
    state = {"damage": rows("from to state", ("A", "B", "complete"))}
    for each in (case, case.replace(damage=rows("state probability", ("complete", 1)))):
        hits = [
            replay(each.replace(damage_states=times), "none", run, state=state, period=2).record.disaster.hits
            for run in range(40)
        ]
        assert {hit[:2] for some in hits for hit in some} == {(24, 0)} and all(len(some) == 1 for some in hits)
        hours = [some[0].repair_h for some in hits]
        assert np.mean(hours) == pytest.approx(40, abs=5) and np.std(hours) == pytest.approx(10, abs=4)


def test_a_known_bridge_delays_relief_until_it_is_mended():
    """Mended at hour 34; then 2 h of handling and 1 h of driving."""
    times = rows("state repair_h distribution", ("complete", 10, "fixed"))
    case = waiting({"A": 100}, {"B": 100}, [("A", "B", 50)], periods=2, damage_states=times, replan_on="roads")
    options = {"state": {"damage": rows("from to state", ("A", "B", "complete"))}, "period": 2, "runs": 1}
    test = stress(case, {"repair_speed": [1, 2], "world.crews": [1, 0]}, "multi-period", **options)
    assert [point.mean("multi-period").mean for point in test.points] == [1300, 2400, 800, 2400]
    assert test.is_certain
    assert sim.critical_roads(case, **options).added["A-B"].mean == 1100
    assert list(sim.critical_roads(case, **options).saved) == ["A-B"]


def test_aftershocks_go_on_and_the_quake_does_not_come_again():
    case = random_case(0, aftershock_chance=1)
    with pytest.warns(CaseWarning, match="no table damage, so no road is damaged today"):
        runs = [replay(case, "none", run, state={"stock": stock(("*", 1, 0))}, period=3) for run in range(5)]
    hours = [hit.hour for run in runs for hit in run.record.disaster.hits]
    usual = [hit for run in range(5) for hit in replay(case, "none", run).record.disaster.hits if hit.hour > 48]
    assert hours and min(hours) > 48 and hours == [hit.hour for hit in usual]


def test_vehicles_and_roads_are_as_given_today_and_as_the_case_has_them_tomorrow():
    case = tiny(periods=3, availability_scale=0.5)
    for given, at_bases in (({"fleet": rows("count", (2,))}, 0), ({"bases": rows("site count", ("B", 2))}, 1)):
        run = Simulation(case, state=given | {"availability": rows("availability", (0.9,))}, period=2)
        today = run.observation
        run.step(None)
        seen = [(each.idle[0], each.idle_at[1, 0], each.availability[0]) for each in (today, run.observation)]
        assert seen == [(2, 2 * at_bases, 0.9), (10, 10 * at_bases, 0.5)]


def test_the_working_day_goes_by_the_hour_of_the_run():
    """Period 2 begins at noon, when the truck is at work."""
    vehicles = rows(f"{FLEET} works_from_h works_until_h", (*TRUCK, 1, 6, 18))
    case = waiting({"A": 9}, {"B": 9}, [("A", "B", 50)], periods=2, period_hours=12, vehicles=vehicles, format=3)
    assert [replay(case, period=period).measures["shortage_hours"] for period in (1, 2)] == [9 * 9, 9 * 3]


def test_what_was_seen_since_today_teaches_the_planner():
    forecast = rows("scenario site demand", ("*", "*", 0), ("calm", "B", 1), ("storm", "B", 50))
    case = tiny(
        forecast, periods=4, scenarios=rows("scenario probability", ("calm", 0.5), ("storm", 0.5)), persistence=1
    )
    for number in range(4):
        run = Simulation(case, number, period=3)
        assert run.observation.belief.demand.tolist() == [[0.5, 0.5]]
        run.step(None)
        seen = run.observation
        assert (seen.futures(5).demand[:, 0, 1, 0] == seen.past[0].demand[1, 0]).all()


def later_part(case, passed):
    """A case that has only the later periods of one whose tables are the same in all."""
    return case.replace(periods=case.periods - passed)


SURE = {
    "sites": "ABCD",
    "roads": [("A", "B", 200), ("B", "C", 100), ("A", "D", 900)],
    "forecast": [("*", "A", 25, 0), ("*", "B", 0, 12), ("*", "C", 0, 17), ("*", "D", 0, 4)],
    "stock": rows("site on_hand reserve backlog", ("A", 40, 5, 0), ("C", 0, 3, 9)),
    "trucks": 3,
    "periods": 5,
}
WAYS = [{}, {"replan_on": "all", "fairness": "fill"}, {"replan_every_h": 8, "vehicles.truck.stops": 2}]


@pytest.mark.parametrize("settings", WAYS)
@pytest.mark.parametrize("policy", BUILT_IN)
def test_a_run_from_a_later_period_is_that_of_the_shorter_case(policy, settings):
    """With or without the scheduler. Days that have passed are given other figures, which must not matter."""
    case = tiny(**SURE, **settings)
    past = case.replace(
        forecast=pd.concat([case.table("forecast"), pd.DataFrame(rows("period site supply demand", (2, "B", 0, 500)))]),
        priorities=rows("period site priority", (1, "D", 50)),
        fleet=rows("period count", (1, 40)),
    )
    state = {"stock": stock(("A", 60, 0), ("C", 0, 20)), "under_way": cargo(("C", 8, 30))}
    for given in (None, state):
        late, short = replay(past, policy, state=given, period=3), replay(later_part(case, 2), policy, state=given)
        assert late.measures == pytest.approx(short.measures)


@pytest.mark.parametrize("settings", WAYS)
@pytest.mark.parametrize("policy", [name for name in BUILT_IN if name != "none"])
def test_no_policy_sends_again_what_is_under_way(policy, settings):
    case = waiting({"A": 500}, {}, [("A", "B", 100)], periods=3, **settings)
    state = {"stock": stock(("A", 500, 0), ("B", 0, 100)), "under_way": cargo(("B", 70, 1))}
    measures = replay(case, policy, state=state, period=2).measures
    assert (measures["units_shipped"], measures["fill_rate"]) == (30, 1)


@pytest.mark.parametrize("seed", range(3))
def test_the_books_balance_and_no_policy_beats_the_bound(seed):
    case = live_case(seed)
    origin, end = (case.network.nodes[node] for node in case.network.ends[0])
    state = {
        "stock": rows("site on_hand backlog", ("*", 90, 0), ("S2", 0, 70)),
        "under_way": rows("site item units arrives_in_h", ("S2", "heavy", 50, 0), ("S3", "bulky", 80, 31)),
        "damage": rows("from to state", (origin, end, "complete")),
    }
    for policy in BUILT_IN:
        run = replay(case, policy, seed, state=state, period=3)
        periods, last = run.record.periods, run.record.periods[-1]
        came = np.array([4 * 90 + 50, 4 * 90 + 80]) + sum(period.supply for period in periods).sum(axis=0)
        went = sum(period.served for period in periods) + last.on_hand + last.under_way
        assert len(periods) == 2 and (went.sum(axis=0) == came).all(), policy
        assert sim.perfect_information(run.record) <= run.measures["weighted_shortage"] + 1e-6, policy


def test_the_bounds_count_from_today():
    case = tiny([("*", "B", 0, 10)], periods=3)
    found = sim.value(case, "none", state={"under_way": cargo(("B", 4, 1))}, period=2, runs=1)
    assert found.bound.mean == pytest.approx(6 + 16) and found.policy_bound.mean == pytest.approx(6 + 16)


def test_paths_need_no_rows_for_the_past():
    paths = rows("period site demand", (2, "B", 5))
    assert compare(tiny(periods=2), "none", paths=paths, period=2).mean("none").mean == 5
    assert compare(tiny(periods=2), "none", paths=[*paths, {**paths[0], "period": 1}], period=2).mean("none").mean == 5


@pytest.mark.parametrize("name", ["state", "state.xlsx"])
def test_the_template_is_the_cases_own_start(tmp_path, name):
    save_case(live_case(1).replace(damage_scale=1e-9, aftershock_chance=0), tmp_path / "case")
    assert command("new", tmp_path / name, "--state", tmp_path / "case").exit_code == 0
    words = ("replay", tmp_path / "case", "--policy", "proportional")
    ours, usual = document(*words, "--state", tmp_path / name)["measures"], document(*words)["measures"]
    assert ours["shortage_hours"] == usual["shortage_hours"] and ours["trips"] == usual["trips"] > 0
    assert command("new", tmp_path / name, "--state", tmp_path / "case").exit_code == 2


def test_a_stored_study_keeps_its_state(tmp_path, monkeypatch):
    case, out = load_case("yushu-repair"), tmp_path / "study"
    state = {
        "stock": rows("site on_hand", ("Yushu", 500)),
        "under_way": rows("site item units arrives_in_h", ("Xiewu", case.items[0], 50, 1.125)),
        "damage": rows("from to state", ("Yushu", "Xiewu", "complete")),
        "availability": pd.DataFrame(columns=["from", "to", "availability"]),
    }
    options = {"state": state, "period": 2, "details": True, "runs": 4}
    whole = compare(case, "proportional", workers=1, **options)
    compare(case, "proportional", out=out, **options | {"runs": 2})
    for other in (compare(case, "proportional", out=out, workers=2, **options), load_study(out)):
        assert other.to_dict() == whole.to_dict() and other.details.equals(whole.details)
    assert command("report", out).exit_code == 0
    assert "no longer be replayed" not in (out / "report.html").read_text(encoding="utf-8")
    for change in ({"period": 3}, {"state": None}, {"state": state | {"stock": rows("site on_hand", ("Yushu", 1))}}):
        with pytest.raises(InputError, match=r"another study \(other state or period"):
            compare(case, "proportional", out=out, **options | change)
    monkeypatch.chdir(out)
    assert document(*shlex.split(json.loads((out / "manifest.json").read_text())["command"])[1:]) == whole.to_dict()


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({"crews": [1]}, {"period": 3}, "period: 3 will not do; give a whole number from 1 to 2"),
        ({"periods": [2, 1]}, {"period": 2}, "period: 2 is after the last"),
        ({"crews": [1]}, {"state": {"stock": stock(("C", 1, 0))}}, "unknown site C"),
        ({"crews": [1]}, {"state": {"stok": stock(("A", 1, 0))}}, "did you mean stock"),
        ({"crews": [1]}, {"state": 5}, "will not do as tables"),
        ({"stock.A.kit.on_hand": [1]}, {"state": {"stock": stock(("A", 1, 0))}}, "the state's stock takes"),
    ],
)
def test_bad_input_is_refused(vary, options, message):
    with pytest.raises(InputError, match=message):
        stress(tiny(periods=2), vary, "none", **options)


def test_causes_add_up_from_today():
    """70 are on their way for 6 h, and nobody sends the other 30."""
    case = waiting({"A": 500}, {}, [("A", "B", 100)], periods=2)
    state = {"stock": stock(("A", 500, 0), ("B", 0, 100)), "under_way": cargo(("B", 70, 6))}
    found = sim.explain(case, "none", state=state, period=2, runs=1).to_dict()
    causes = {cause: each["mean"] for cause, each in found["policies"]["none"]["causes"].items() if each["mean"]}
    assert causes == {"on_its_way": 70 * 6, "not_sent": 30 * 24}
    assert [lever["lever"] for lever in found["levers"]] == ["one more truck"]


@pytest.mark.parametrize("nothing", [[], pd.DataFrame([])])
def test_an_empty_list_says_that_there_is_nothing_to_report(nothing, tmp_path):
    case = waiting({"A": 9}, {"B": 9}, [("A", "B", 50)], damage=rows("state probability", ("complete", 1)))
    state = dict.fromkeys(("under_way", "availability", "damage"), nothing)
    study = compare(case, "multi-period", state=state, runs=1, out=tmp_path / "study")
    assert study.manifest.notes == []
    assert load_study(tmp_path / "study").sample("multi-period", "fill_rate").tolist() == [1]
    with pytest.raises(InputError, match="table stock: is empty"):
        Simulation(case, state={"stock": nothing})


@pytest.mark.parametrize(
    ("name", "more", "words"),
    [
        ("damage_scale", {}, "changes no road"),
        ("world.damage_scale", {}, "changes no road"),
        ("damage.*.*.complete.probability", {}, "changes no road"),
        ("damage_scale", {"aftershock_chance": 0.5}, None),
        ("availability_scale", {}, "sets no availability before the next"),
        ("demand_scale", {}, None),
    ],
)
def test_varying_what_the_state_says_of_the_roads_is_noted(name, more, words):
    case = tiny([(1, "B", 0, 5)], damage=rows("state probability", ("complete", 0.5)), periods=2, **more)
    state = {"availability": rows("availability", (1,)), "damage": []}
    notes = stress(case, {name: [0.5, 1]}, "none", state=state, runs=1).manifest.notes
    assert [words in note for note in notes if "state" in note] == [True] * bool(words)
