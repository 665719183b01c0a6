"""What a study can vary: cells, a policy's arguments, and whole tables."""

import html
import json
import re
import shlex
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import reliefsim
from reliefsim import sim
from reliefsim.scenarios import InputError, load_case, make_case, save_case
from reliefsim.scenarios.disasters.sampling import sample
from reliefsim.sim import break_even, compare, load_study, replay, run_experiment, sensitivity, stress
from reliefsim.sim.questions.break_even import BreakEven
from reliefsim.sim.questions.ranges import Range
from reliefsim.sim.simulation import Run
from reliefsim.sim.studies.interval import Interval
from support import command, document, random_case, rows, tiny, waiting

pytestmark = pytest.mark.filterwarnings("ignore::reliefsim.scenarios.CaseWarning")


class Sends:
    """So many units from the first site to the second."""

    def __init__(self, units: float, spare: int = 0):
        self.units = units

    def decide(self, seen):
        return seen.ship([[self.units], [0]], [[0], [self.units]])


@dataclass
class Record:
    units: float = 1.0
    decide = Sends.decide


@pytest.fixture
def queue():
    """450 kits are waited for, and a truck takes 100."""
    return waiting({"A": 1000}, {"B": 450}, [("A", "B", 100)])


def means(test, measure, policy=0):
    return [point.mean(test.policies[policy], measure).mean for point in test.points]


def test_how_many_trucks_is_answered_in_whole_vehicles(queue):
    for cell in ("vehicles.truck.count", "bases.A.truck.count"):
        found = break_even(queue, cell, (0, 20), "multi-period", 0.95, measure="fill_rate", runs=1)
        assert found.value.mean == 5 and type(found.value.mean) is int
        assert found.curve[4].mean == pytest.approx(400 / 450)


def test_a_wide_range_is_narrowed_to_the_very_unit(queue):
    """95% of 450 kits are 427.5, and there are trucks enough."""
    case = queue.replace({"vehicles.truck.count": 5})
    found = break_even(case, "stock.A.kit.on_hand", (0, 20_000), "proportional", 0.95, measure="fill_rate", runs=1)
    assert found.value.mean == 428 and "on_hand = 428." in found.finding


@pytest.mark.parametrize(("means", "expected"), [((20, 30, 40, 50), (10, 9, 11)), ((50, 40, 30, 20), (11, 10, 12))])
def test_the_ends_of_a_whole_interval_are_values_that_meet_the_limit(queue, means, expected):
    """The mean moves by 10 a step, from 9 to 12, and is known to ±10. The limit is 35."""
    beyond = {8: 2 * means[0] - means[1], 13: 2 * means[3] - means[2]}
    curve = {at: Interval(mean, mean - 10, mean + 10) for at, mean in sorted([*enumerate(means, 9), *beyond.items()])}
    assert BreakEven(Range("crews", 8, 13), ["none"], "effort", 35, 50, 1, curve, True, queue).value == expected


def test_a_break_even_is_stored_and_resumed(queue, tmp_path, monkeypatch):
    def search(**options):
        return break_even(queue, "vehicles.truck.count", (0, 20), limit=0.95, measure="fill_rate", runs=1, **options)

    first = search(out=tmp_path)
    assert first.value.mean == 5 and {each.name for each in (tmp_path / "closer").iterdir()} == {"4_6", "5"}
    assert len(load_study(tmp_path).points) == 7
    monkeypatch.setattr(Run, "play", None)
    assert search(out=tmp_path, workers=1).to_dict() == first.to_dict()


def test_a_search_gives_each_note_once(queue, tmp_path):
    save_case(queue, tmp_path / "case")
    words = ("--vary", "bases.A.truck.count=0:20", "--measure", "fill_rate", "--limit", 0.95, "--runs", 1)
    done = command("break-even", tmp_path / "case", *words, "--out", tmp_path / "study")
    assert "count = 5." in done.stdout and done.stderr.count("truck now has bases") == 1


def test_cells_vary_on_the_command_line_and_in_ranges(queue, tmp_path):
    save_case(queue, tmp_path / "case")
    words = ("--vary", "vehicles.truck.count=1,2", "--vary", "stock.A.kit.on_hand=50,1000", "--runs", 1)
    points = document("stress", tmp_path / "case", *words, "--policy", "multi-period")["points"]
    assert points[1]["settings"] == {"vehicles.truck.count": 1, "stock.A.kit.on_hand": 1000}
    assert [point["policies"]["multi-period"]["units_shipped"]["mean"] for point in points] == [50, 100, 50, 200]
    ranges = {"vehicles.truck.cost_per_h": (1, 2), "vehicles.truck.count": (1, 4)}
    found = sensitivity(queue, ranges, samples=8, runs=1, measure="units_shipped")
    assert found.total[0].mean == 0 < found.total[1].mean


def test_cells_that_need_each_other_vary_together(queue):
    hours = {"vehicles.truck.works_from_h": [6], "vehicles.truck.works_until_h": [8, 18]}
    assert means(stress(queue, hours, "proportional", runs=1), "fill_rate") == [0, 1]


def test_a_cell_can_bring_chance_into_a_certain_case():
    case = tiny(rows("site demand_low demand_high", ("B", 5, 5)))
    assert stress(case, {"vehicles.truck.count": [1, 2]}, "none", runs=1).is_certain
    assert not stress(case, {"forecast.B.kit.demand_high": [5, 9]}, "none", runs=1).is_certain


@pytest.mark.parametrize("policy", [Sends, Record, Record()])
def test_a_policys_argument_varies_for_those_that_take_it(queue, policy):
    test = stress(queue, {"policy.units": ["10", 30]}, ["none", policy], runs=1)
    assert means(test, "units_shipped", 1) == [10, 30] and means(test, "units_shipped", 0) == [0, 0]
    assert list(test.runs["policy.units"].unique()) == [10, 30]


def test_a_policys_own_option_comes_first(queue):
    test = stress(queue, {"policy.units": [10, 30]}, {"own": (Sends, {"units": 7}), "varied": Sends}, runs=1)
    assert [means(test, "units_shipped", at) for at in (0, 1)] == [[7, 7], [10, 30]]


def test_an_argument_is_a_setting_of_the_case_too(queue, tmp_path):
    save_case(queue.replace({"policy.units": 12}).replace(demand_scale=2), tmp_path / "case")
    (tmp_path / "mine.py").write_text(
        "class Mine:\n    def __init__(self, units):\n        self.units = units\n"
        "    def decide(self, seen):\n        return seen.ship([[self.units], [0]], [[0], [self.units]])\n"
    )
    words = ("replay", tmp_path / "case", "--policy", f"{tmp_path}/mine.py:Mine")
    assert document(*words)["measures"]["units_shipped"] == 12
    assert document(*words, "--set", "policy.units=20")["measures"]["units_shipped"] == 20


def test_a_range_of_an_argument_is_whole_only_if_the_class_says_so(queue):
    found = break_even(queue, "policy.units", (0, 450), Sends, 0.5, measure="fill_rate", runs=1)
    assert found.value.mean == pytest.approx(225, abs=1) and not found.range.is_whole
    spare = break_even(queue.replace({"policy.units": 1}), "policy.spare", (0, 3), Sends, 0, runs=1)
    assert list(spare.curve) == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("vary", "policies", "message"),
    [
        ({"policy.unit": [1]}, Record, "none of the policies takes it: did you mean units"),
        ({"policy.units": [1]}, "none", "they have no arguments"),
        ({"policy.units": [1]}, Sends(3), "cannot reach Sends, which is already made"),
        ({"policy.units": [1]}, (Sends, {"units": 2}), "has its own units"),
        ({"policy.units": [[1, 2]]}, Sends, "give a number, a flag or text"),
        ([{"policy.units": 1}, {}], Sends, "could not be made"),
        ({"vehicles.truk.count": [1]}, "none", "did you mean truck"),
        ({"vehicles.truck.weight_t": [10, 0.01]}, "none", "fits no vehicle"),
        ({"stock": [1]}, "none", "is a table; vary one of its cells"),
        ([], "none", "a list of points"),
        (["crews"], "none", "a list of points"),
        ([{"name": "a"}, {"name": "a", "crews": 2}], "none", "point a: is given twice"),
        ([{}, {"name": "b", "stok": rows("site", ("A",))}], "none", "point b: setting stok: .*did you mean stock"),
        ([{"stock": rows("site on_hand", ("C", 1))}], "none", "point 1: table stock, row 2, column site: unknown"),
    ],
)
def test_a_wrong_name_is_refused_before_any_run(queue, tmp_path, vary, policies, message):
    with pytest.raises(InputError, match=message):
        stress(queue, vary, policies, runs=1, out=tmp_path / "study")
    assert not (tmp_path / "study").exists()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda case: compare(case, measures=[len]), "measures: a list will not do; give a dict"),
        (lambda case: compare(case, measures=len), "measures: a builtin.* will not do"),
        (lambda case: compare(case, measures={3: len}), "measure 3: needs a name"),
        (lambda case: compare(case, scheduler=object()), "scheduler: .*give a Dask address or client"),
        (lambda case: compare(case, ("min-max", [1, 2])), "policy min-max: give its options as a dict"),
        (lambda case: compare(case, out=3), "will not do as a path"),
        (load_study, "a Case will not do as a path"),
        (lambda case: load_case("three-towns", ["crews=2"]), "settings: a list will not do"),
        (lambda case: make_case([case.table("sites")]), "tables: a list will not do"),
        (lambda case: case.table(0), "unknown table 0"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_refused(queue, call, message):
    with pytest.raises(InputError, match=message):
        call(queue)


def test_loading_a_case_that_is_loaded_only_sets_its_settings(queue):
    assert load_case(queue, {"stock.A.kit.on_hand": 7}).on_hand.sum() == 7


def warehouses(case):
    """Stock at S0, or at a new site that comes first by name and has a road of its own."""
    road = pd.DataFrame([{"from": "Annex", "to": "S3", "km": 20, "oneway": False}])
    there = {
        "sites": {"site": [*case.sites, "Annex"]},
        "roads": pd.concat([road, case.table("roads")]),
        "stock": rows("site on_hand", ("Annex", 900)),
    }
    return [{"name": "here", "stock": rows("site on_hand", ("S0", 900))}, {"name": "there", "crews": 2, **there}]


def test_points_with_other_sites_and_roads_meet_the_same_disasters():
    for changes in ({}, {"sampling": "balanced", "demand_scale": 1.37}):
        case = random_case(1, **changes)
        test = stress(case, warehouses(case), "none", runs=3)
        usual = replay(case, "none", 2).record.disaster
        here, there = (disaster_at(point, 2) for point in test.points)
        for name in ("demand", "supply"):
            assert (getattr(here, name) == getattr(usual, name)).all()
            assert (getattr(there, name)[:, :5] == getattr(usual, name)).all()
        assert (there.availability[:, 1:] == usual.availability).all()
        assert len({disaster_at(test.points[1], run).availability[0, 0] for run in range(3)}) == 3


def disaster_at(point, run):
    return sample(point.case_as_run, 1, run)


def test_a_point_equals_the_case_with_its_changes():
    case, (point, _) = random_case(2), warehouses(random_case(2))
    test = stress(case, [{}, point], "proportional", runs=3)
    assert (test.points[1].values == compare(case.replace(point), "proportional", runs=3).values).all()
    assert list(test.runs["name"].unique()) == ["point 1", "here"] and "stock" not in test.runs


def test_points_are_stored_resumed_and_reported_with_their_tables(tmp_path):
    case, out = random_case(1), tmp_path / "study"
    options = {"details": True, "runs": 4}
    whole = stress(case, warehouses(case), "proportional", workers=1, **options)
    stress(case, warehouses(case), "proportional", out=out, **options | {"runs": 2})
    resumed, stored = stress(case, warehouses(case), "proportional", out=out, workers=2, **options), load_study(out)
    for other in (resumed, stored):
        assert other.to_dict() == whole.to_dict() and other.details.equals(whole.details)
    assert set(stored.points[1].details.site) == {*case.sites, "Annex"}
    assert load_case(out / "points" / "00001").on_hand[-1].tolist() == [900, 900]
    assert command("report", out).exit_code == 0
    assert "no longer be replayed" not in (out / "report.html").read_text(encoding="utf-8")
    other = warehouses(case)
    other[0]["stock"][0]["on_hand"] = 901
    with pytest.raises(InputError, match="holds another study"):
        stress(case, other, "proportional", out=out, **options)
    (out / "points" / "00000" / "stock.csv").write_text("site,on_hand\nS0,1\n")
    with pytest.raises(InputError, match="has changed since"):
        load_study(out)
    stress(case, warehouses(case), "proportional", out=out, **options)
    assert load_study(out).to_dict() == whole.to_dict()


def test_a_report_plays_the_arguments_of_its_point(queue, tmp_path):
    test = stress(queue, {"policy.units": [400, 10]}, Sends, runs=1, workers=2)
    page = test.report(tmp_path / "page.html").read_text(encoding="utf-8")
    assert "Watch a run at policy.units=10" in page and "no longer be replayed" not in page


def test_an_experiment_file_has_points(queue, tmp_path):
    save_case(queue, tmp_path / "case")
    (tmp_path / "little.csv").write_text("site,on_hand,backlog\nA,30,0\nB,0,450\n")
    (tmp_path / "plan.toml").write_text(
        'case = "case"\npolicies = ["proportional"]\nruns = 1\n'
        '[[points]]\nname = "file"\nstock = "little.csv"\n'
        '[[points]]\nname = "rows"\nstock = [{site = "A", on_hand = 60}, {site = "B", backlog = 450}]\n'
        '[[points]]\nname = "cell"\nvehicles.truck.count = 2\n'
        '[[points]]\nname = "none"\nstock = false\n'
    )
    assert means(run_experiment(tmp_path / "plan.toml"), "units_shipped") == [30, 60, 200, 0]


def test_a_stored_study_gives_its_versions_and_the_command_that_repeats_it(tmp_path, monkeypatch):
    first = document("stress", "three-towns", "--vary", "vehicles.truck.count=1,9", "--runs", 3, "--out", tmp_path)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    monkeypatch.chdir(tmp_path)
    assert document(*shlex.split(manifest["command"])[1:]) == first
    assert manifest["versions"]["reliefsim"] == reliefsim.__version__


QUESTIONS = {
    "compare": lambda case, policy: compare(case, policy, runs=1),
    "stress": lambda case, policy: stress(case, {"crews": [1]}, policy, runs=1),
    "value": lambda case, policy: sim.value(case, policy, runs=1),
    "break_even": lambda case, policy: break_even(case, "crews", (1, 2), policy, 0, runs=1),
    "sensitivity": lambda case, policy: sensitivity(case, {"crews": (1, 2), "urgency": (0, 1)}, policy, 4, runs=1),
    "critical_roads": lambda case, policy: sim.critical_roads(case, policy, runs=1),
    "place": lambda case, policy: sim.place(case, None, policy, runs=1),
    "explain": lambda case, policy: sim.explain(case, policy, runs=1),
    "replay": replay,
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_every_question_takes_cases_and_policies_in_the_same_ways(name, queue, tmp_path):
    save_case(queue, tmp_path / "case")
    ways = [(queue, Record), (tmp_path / "case", [Record()]), (str(tmp_path / "case"), (Record, {"units": 1.0}))]
    results = [QUESTIONS[name](*way).to_dict() for way in [*ways, (queue, {"Record": Record})]]
    assert all(result == results[0] for result in results)
    for case, policy in [(None, "none"), ({"sites": []}, "none"), (queue, 3), (queue, print), (queue, np.ones(1))]:
        with pytest.raises(InputError):
            QUESTIONS[name](case, policy)


@pytest.mark.parametrize("question", [sim.plan, sim.pareto, sim.check])
def test_so_do_the_questions_about_one_case(question):
    assert question("three-towns").tables().keys() == question(load_case("three-towns")).tables().keys()
    with pytest.raises(InputError, match="case: a list will not do"):
        question([])


@pytest.mark.parametrize("name", [name for name in QUESTIONS if name not in ("compare", "stress")])
def test_a_page_gives_the_versions_and_the_command_that_repeats_it(name, queue, tmp_path):
    save_case(queue, tmp_path / "case")
    result = QUESTIONS[name](tmp_path / "case", "min-max:high=3")
    page = html.unescape(result.report(tmp_path / "page.html").read_text(encoding="utf-8"))
    _, question, _, *words = shlex.split(re.search(r"<pre>(reliefsim .*)</pre>", page)[1])
    assert document(question, tmp_path / "case", *words) == json.loads(json.dumps(result.to_dict()))
    assert f"reliefsim {reliefsim.__version__}" in page
