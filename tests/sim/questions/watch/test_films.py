"""What the player is given: the trail of a run, its shortages, and which runs of a study are played."""

import dataclasses
import itertools
import json
import pickle
import re
import shutil

import numpy as np
import pytest

from reliefsim.scenarios.disasters.sampling import sample
from reliefsim.sim import compare, load_study, replay
from reliefsim.sim.policies.multi_period import MultiPeriod
from reliefsim.sim.presenting.maps.ground import Ground
from reliefsim.sim.questions.watch.given import Given
from reliefsim.sim.questions.watch.reruns import reruns
from reliefsim.sim.questions.watch.shortages import shortage_curves
from reliefsim.sim.studies.variants import Variants
from support import ROOT, Fixed, command, live_case, rows, simulated, tiny, waiting

OWN_POLICY = """
class Own:
    def decide(self, seen):
        return seen.ship([[UNITS], [0], [0]], [[0], [UNITS], [0]]) if seen.period == 1 else None
"""


def played(page):
    """The policies of each scene on a page, and what the page says of those that it lacks."""
    text = page.read_text(encoding="utf-8")
    player = re.search('<div class="player"><script[^>]*>(.*?)</script>', text)
    scenes = json.loads(player[1])["scenes"] if player else []
    assert all(heading in text for heading in ("The spread of outcomes", "Flows and roads", "Every measure"))
    return [[film["policy"] for film in scene["films"]] for scene in scenes], "".join(
        re.findall('class="not-played">(.*?)</p>', text)
    )


def test_a_trail_has_every_leg_of_a_trip():
    """50 km empty, 2 h of handling, 100 km loaded, and home by both roads, at 50 km/h."""
    roads = [("Yard", "Depot", 50), ("Depot", "Town", 100)]
    case = waiting({"Depot": 100}, {"Town": 100}, roads, bases=rows("site vehicle count", ("Yard", "truck", 10)))
    (convoy,) = replay(case).record.trail.convoys
    assert [(doing, *hours, case.sites[start], case.sites[end]) for doing, *hours, start, end, _ in convoy.stages] == [
        ("to the donor", 0, 1, "Yard", "Depot"),
        ("loading", 1, 3, "Depot", "Depot"),
        ("outbound", 3, 5, "Depot", "Town"),
        ("homeward", 5, 7, "Town", "Depot"),
        ("homeward", 7, 8, "Depot", "Yard"),
    ]
    assert simulated(case, sample(case, 1, 0), MultiPeriod()).trail is None


def test_a_steady_demand_runs_the_stock_down_before_it_shows():
    """B has 6 and uses one an hour, and 10 more come at hour 9: an hour's handling and 400 km."""
    stock = rows("site on_hand", ("A", 10), ("B", 6))
    case = tiny([(1, "B", 0, 24)], [("A", "B", 400)], stock=stock, demand_timing="even")
    run = replay(case, Fixed([[0, 1]], [[10]], [[1]]))
    assert shortage_curves(run.record, run.log) == {1: [(0, 0), (6, 0), (9, 3), (9, 0), (16, 0), (24, 8)]}


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.filterwarnings("ignore:.*much shorter than the straight line")
def test_shortage_curves_agree_with_the_books(seed):
    run = replay(live_case(seed).replace(backlog_ageing=0))
    curves, periods = shortage_curves(run.record, run.log), run.record.periods
    for site in range(len(run.record.case.sites)):
        hours, units = np.array(curves.get(site, [(0, 0)])).T
        assert np.trapezoid(units, hours) == pytest.approx(sum(each.shortage_hours[site].sum() for each in periods))
        assert units[-1] == pytest.approx((periods[-1].backlog + periods[-1].reserve_shortfall)[site].sum())


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.filterwarnings("ignore:.*much shorter than the straight line")
def test_trails_are_unbroken_and_no_crew_is_in_two_places(seed):
    run = replay(live_case(seed).replace(crews=1, crew_base="S0", backlog_ageing=0))
    for convoy in run.record.trail.convoys:
        for stage, following in itertools.pairwise(convoy.stages):
            assert stage.end == following.start
            assert stage.doing == "waiting" or stage.ends_h == pytest.approx(following.starts_h)
    hours = [hour for crew in run.record.trail.crews for stage in crew.stages for hour in stage[1:3]]
    assert (np.diff(hours) > -1e-9).all()


def test_the_typical_run_is_the_median_and_the_bad_one_the_95th_percentile():
    """Nothing is sent, so each run's shortage is its demand: 0 to 20, in a jumbled order."""
    demands = [8 * run % 21 for run in range(21)]
    paths = {"needs": rows("run period site demand", *((run, 1, "B", units) for run, units in enumerate(demands)))}
    study = compare(tiny(), ["none"], paths=paths, workers=1)
    scenes, notes = reruns(study, study.given)
    assert [scene.takes[0].record.disaster.demand.sum() for scene in scenes] == [10, 19] and not notes
    assert scenes[1].caption == "Run 5, seed 1. The other runs of none, on weighted shortage: 19 better and 1 worse."
    assert "paths are not kept" in reruns(study, Given()).notes[0]
    paths["needs"][0]["demand"] = 1
    assert "paths have changed" in reruns(study, study.given).notes[0]


def test_a_policy_given_as_an_object_is_played_while_it_is_at_hand(towns, tmp_path):
    class Local:
        def decide(self, seen):
            return None

    study = compare(towns, {"own": Local(), "fair": "multi-period:fairness=fill"}, runs=8, workers=1)
    assert played(study.report(tmp_path / "now.html")) == ([["fair", "own"]] * 2, "")
    scenes, notes = reruns(later := pickle.loads(pickle.dumps(study)), later.given)
    assert [take.policy for take in scenes[0].takes] == ["fair"] and "given as a Python object" in notes[0]


def test_a_stored_study_says_when_a_policy_has_changed_or_gone(tmp_path):
    def report():
        assert command("report", tmp_path / "study").exit_code == 0
        return played(tmp_path / "study" / "report.html")

    (file := tmp_path / "own.py").write_text(OWN_POLICY.replace("UNITS", "10"))
    policies = ["--policy", "multi-period", "--policy", f"{file}:Own"]
    command("compare", "three-towns", *policies, "--runs", 8, "--workers", 1, "--out", tmp_path / "study")
    command(
        "compare", "three-towns", *policies, "--runs", 8, "--out", tmp_path / "study", "--html", tmp_path / "own.html"
    )
    assert played(tmp_path / "own.html") == ([["multi-period", "Own"]] * 2, "")
    file.write_text(LEAVES_A_MARK + file.read_text())
    scenes, note = report()
    assert scenes == [["multi-period"]] * 2 and re.match(r"The runs of Own can no longer .*own\.py.*--html", note)
    assert not (tmp_path / "mark").exists()


LEAVES_A_MARK = "import pathlib\npathlib.Path(__file__).with_name('mark').touch()\n"


def test_a_repair_rule_in_a_file_is_run_only_for_whoever_ran_the_study(tmp_path):
    (file := tmp_path / "rule.py").write_text("class First:\n    def choose(self, jobs):\n        return jobs[0]\n")
    case = tiny(damage=rows("state probability", ("slight", 1)), repair_order=f"{file}:First")
    study = compare(case, ["none"], runs=1, workers=1, out=tmp_path / "study")
    assert reruns(study, study.given).scenes
    file.write_text(LEAVES_A_MARK + file.read_text())
    command("report", tmp_path / "study")
    scenes, note = played(tmp_path / "study" / "report.html")
    assert not scenes and "rule.py" in note and not (tmp_path / "mark").exists()


@pytest.mark.parametrize("name", ["backend", "Repair-Order", "world.repair_order"])
@pytest.mark.parametrize("place", ["case", "point", "policy"])
def test_a_strangers_study_runs_no_solver_or_rule_that_it_names(name, place, tmp_path):
    (program := tmp_path / "solver").write_text(f"#!/bin/sh\ntouch '{tmp_path / 'mark'}'\n")
    program.chmod(0o755)
    (tmp_path / "rule.py").write_text(LEAVES_A_MARK)
    named = {name: str(program) if name == "backend" else f"{tmp_path / 'rule.py'}:First"}
    study = compare(tiny(solver="exact"), ["myopic"], runs=1, workers=1)
    changes = {
        "case": {"inputs": Variants(study.case.replace(named))},
        "point": {"inputs": Variants(study.case, (named,))},
        "policy": {"manifest": study.manifest.model_copy(update={"policy_options": [named]})},
    }
    scenes, notes = reruns(dataclasses.replace(study, **changes[place]), Given())
    assert not scenes and notes and not (tmp_path / "mark").exists()


def test_a_caption_places_the_run_under_a_policy_whose_runs_differ():
    """B needs 0, 10 or 20 kits. Sending 20 always does, and sending none leaves the need."""
    needs = [row for run in range(3) for row in ((run, 1, "A", 20, 0), (run, 1, "B", 0, 10 * run))]
    paths = {"needs": rows("run period site supply demand", *needs)}
    case = tiny([(1, "A", 20, 0), (1, "B", 0, 20)])
    study = compare(case, ["multi-period", "none"], paths=paths, workers=1)
    bad = reruns(study, study.given).scenes[1]
    assert bad.caption == "Run 2, seed 1. The other runs of none, on weighted shortage: 2 better."


@pytest.mark.parametrize("name", ["format-1", "format-2"])
def test_a_released_study_keeps_its_report_when_its_runs_come_out_otherwise(name, tmp_path):
    study = load_study(shutil.copytree(ROOT / "tests" / "stored" / name / "study", tmp_path / "study"))
    for point in study.points:
        point.values[..., study.manifest.measures.index("vehicle_hours")] += 0.001  # as if by another solver
    scenes, note = played(study.report(tmp_path / "report.html"))
    assert scenes == [] and "can no longer be replayed exactly" in note


def test_a_site_where_nothing_happens_is_a_junction():
    roads = [("Yard", "Depot", 5), ("Depot", "Fork", 5), ("Fork", "Town", 5)]
    case = waiting({"Depot": 9}, {"Town": 9}, roads, bases=rows("site vehicle count", ("Yard", "truck", 10)))
    roles = dict(zip(case.sites, Ground.of(case).roles, strict=True))
    assert roles == {"Depot": "gives", "Town": "receives", "Yard": "other", "Fork": "junction"}
    marks = compare(case, ["none"], runs=1).figures()["map"].axes[0].collections[2:]
    assert [len(each.get_offsets()) for each in marks] == [1, 1, 1]


def test_a_large_network_without_coordinates_is_laid_out_by_its_distances():
    stops = ["Depot", *(f"j{at}" for at in range(1100)), "Town"]
    roads = [(one, other, 1) for one, other in itertools.pairwise(stops)]
    case = waiting({"Depot": 1}, {"Town": 1}, roads, junctions=[{"junction": name} for name in stops[1:-1]])
    depot, town, first, *_ = Ground.of(case).places
    assert np.hypot(*(town - depot)) / np.hypot(*(first - depot)) == pytest.approx(1101, rel=1e-3)
