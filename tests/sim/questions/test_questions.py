import shutil

import numpy as np
import pytest

from reliefsim.scenarios import InputError, load_case
from reliefsim.sim import (
    break_even,
    check,
    compare,
    critical_roads,
    paper,
    pareto,
    plan,
    run_experiment,
    sensitivity,
    stress,
)
from reliefsim.sim.replication import tables
from support import ROOT, rows, tiny

A_TO_B = [(1, "A", 20, 0), (1, "B", 0, 20)]


def fork(**changes):
    return tiny(
        [(1, "A", 40, 0), (1, "B", 0, 10), (1, "C", 0, 30)], [("A", "B", 100), ("A", "C", 100)], "ABC", **changes
    )


class TestPlan:
    def test_three_towns(self, towns):
        found = plan(towns).to_dict()
        assert (found["expected_shortage"], found["transport"][0]["effort"]) == pytest.approx((40, 63))
        assert [(row["send"], row["receive"]) for row in found["allocation"]] == [(160, 0), (0, 100), (0, 60)]
        north = {"from": "Depot", "to": "North", "vehicle": "truck", "count": 5, "cargo": {"kit": 100}}
        assert found["transport"][0]["convoys"][0] == north | {
            "route": ["Depot", "North"],
            "arrives_h": 5,
            "late": False,
            "base": None,
            "travels": "road",
            "roads": ["Depot-North"],
            "stops": [
                {"site": "Depot", "arrives_h": 0, "load": {"kit": 100}, "unload": {}},
                {"site": "North", "arrives_h": 5, "load": {}, "unload": {"kit": 100}},
            ],
            "home_h": 9,
            "night_stops": [],
            "vehicle_numbers": [1, 2, 3, 4, 5],
        }
        assert found["transport"][0]["unmet"] == [
            {"site": "South", "item": "kit", "role": "receiver", "expected_short": 20, "undelivered": 0, "late": 0}
        ]

    def test_the_allocation_can_differ_by_road_scenario(self):
        roads = {"road_scenarios": rows("scenario probability", ("dry", 0.3), ("flood", 0.7))}
        found = plan(fork(**roads, availability=rows("scenario to availability", ("flood", "C", 0)))).to_dict()
        assert [row["receive"] for row in found["allocation"]] == [0, 10, 0]
        assert [row["send"] for row in found["allocation"]] == [10, 0, 0]  # what leaves, not the glut's ceiling
        assert found["expected_shortage"] == pytest.approx(0.7 * 30)

    def test_from_the_present_state(self):
        state = {
            "stock": rows("site item on_hand backlog", ("A", "kit", 25, 0), ("C", "kit", 0, 20)),
            "under_way": rows("site item units", ("C", "kit", 15)),
            "availability": rows("from to availability", ("*", "*", 1), ("A", "C", 0)),
            "fleet": [{"count": 3}],
        }
        case = fork(periods=2).replace(roads=rows("from to km", ("A", "B", 100), ("A", "C", 100), ("B", "C", 50)))
        (found,) = plan(case, 2, state).to_dict()["transport"]
        assert [(c["route"], c["cargo"], c["arrives_h"]) for c in found["convoys"]] == [
            (["A", "B", "C"], {"kit": 5}, 4)
        ]
        with pytest.raises(InputError, match="table under_way, row 2, column site: unknown site D"):
            plan(case, 2, {"under_way": rows("site item units", ("D", "kit", 1))})

    def test_lookahead_plans_for_later_periods(self):
        case = tiny([(1, "A", 20, 0), (2, "B", 0, 20)], [("A", "B", 1500)], periods=2)
        assert [len(plan(case, policy=name).tables()["dispatch"]) for name in ("multi-period", "lookahead")] == [0, 1]

    @pytest.mark.parametrize("ending", [".lp", ".mps"])
    def test_an_exported_model_has_the_same_optimum(self, towns, tmp_path, ending):
        import highspy

        plan(towns).export_model(tmp_path / f"plan{ending}")
        highs = highspy.Highs()
        highs.setOptionValue("threads", 1)
        highs.readModel(str(tmp_path / f"plan{ending}"))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(63)

    @pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed")
    def test_another_pyomo_solver(self, towns):
        assert plan(towns.replace(solver="exact", backend="glpk")).likeliest.effort == pytest.approx(63)

    @pytest.mark.parametrize(
        ("name", "best", "bound"),
        [("paper-13x4-a", 1696.98, 1691.015), ("tight-13x4-a", 1646.935, 1631.263), ("kits-16x5-a", 824.019, 803.434)],
    )
    def test_fast_is_near_the_best_known(self, name, best, bound):
        (found,) = plan(load_case(ROOT / "benchmarks" / "cases" / name, {"solver": "fast"})).to_dict()["transport"]
        assert found["lower_bound"] <= best and bound <= found["effort"] <= 1.01 * best and not found["undelivered"]


def test_the_pareto_front_of_three_towns(towns):
    """Each kit moved from North to South adds 1.5 and saves 1."""
    points = pareto(towns, points=5).points
    assert [(p["epsilon"], p["expected_shortage"]) for p in points] == [(0.75 + k / 16, 40 + 2.5 * k) for k in range(5)]
    assert [row["receive"] for row in points[-1]["allocation"]] == [0, 80, 80]


@pytest.mark.parametrize(("kind", "sign"), [("fill", 1), ("floor", 1), ("cap", -1)])
def test_no_point_of_a_front_is_dominated(yushu, kind, sign):
    front = pareto(yushu, kind)
    assert len(front.points) > len(yushu.items)
    for item in yushu.items:
        epsilon, shortage = np.array([(point["epsilon"], point["expected_shortage"]) for point in front.of(item)]).T
        assert (sign * np.diff(epsilon) > 0).all() and (np.diff(shortage) > 0).all()


def test_a_stress_point_is_the_comparison_with_those_settings(towns):
    test = stress(towns, {"demand_scale": ["1", 1.5], "fleet_scale": [1, 0.1]}, runs=12)
    assert [tuple(point.settings.values()) for point in test.points] == [(1, 1), (1, 0.1), (1.5, 1), (1.5, 0.1)]
    assert test.points[3].runs.equals(compare(towns.replace(demand_scale=1.5, fleet_scale=0.1), runs=12).runs)
    assert list(test.runs.columns[:4]) == ["demand_scale", "fleet_scale", "run", "policy"]


def test_a_wrong_belief():
    case = tiny([(1, "A", 40, 0), (1, "B", 0, 20)])
    for name, shortage in (("demand_scale", 0), ("world.demand_scale", 6)):
        assert (
            stress(case, {name: [1, 1.3]}, ["multi-period"], runs=2).change(1, "multi-period", "weighted_shortage").mean
            == shortage
        )


class TestBreakEven:
    def test_against_a_limit(self):
        """Shortage-hours are 20 × (1 + 2 / availability), which is 120 at 0.4."""
        found = break_even(tiny(A_TO_B), "availability_scale", (0.1, 1), limit=120, runs=2)
        assert (
            found.value.mean == pytest.approx(0.4, abs=0.002)
            and "falls to 120 at availability_scale = 0.4" in found.finding
        )

    def test_none_in_the_range(self):
        found = break_even(tiny(A_TO_B), "availability_scale", (0.5, 1), limit=120, runs=2)
        assert (
            found.value is None and found.to_dict()["break_even"] is None and "There is no break-even" in found.finding
        )

    def test_two_policies_change_places(self):
        """Emptying A's reserve always costs 100. Doing nothing costs 2 × B's demand, which is more from 50 up."""
        case = tiny([(1, "B", 0, 100)])

        class Raid:
            def decide(self, seen):
                return seen.ship([[100], [0]], [[0], [100]])

        case = case.replace(
            stock=rows("site on_hand reserve", ("A", 100, 100)), priorities=rows("site priority", ("B", 2))
        )
        found = break_even(case, "demand_scale", (0.1, 1), ["none", Raid()], measure="weighted_shortage", runs=2)
        assert found.value.mean == pytest.approx(0.5, abs=0.01) and found.finding.startswith("Raid overtakes none")

    def test_a_whole_setting(self):
        case = fork(
            periods=3,
            damage=[{"state": "down", "probability": 1}],
            damage_states=rows("state availability repair_h", ("down", 0, 20)),
        )
        assert (
            break_even(case, "crews", (0, 8), limit=1200, runs=2).value.mean == 2
        )  # 1,320 with one crew, 1,080 with two


def test_critical_roads_by_hand():
    damage = {
        "damage": [{"state": "down", "probability": 1}],
        "damage_states": rows("state availability repair_h", ("down", 0, 20)),
    }
    found = critical_roads(fork(periods=3, repair_order="given", **damage), runs=2)
    assert found.baseline.mean == 10 * 27 + 30 * 51
    assert {road: each.mean for road, each in found.saved.items()} == {"A-C": 20 * 24, "A-B": 0}
    assert {road: each.mean for road, each in found.added.items()} == {"A-C": 30 * 21, "A-B": 10 * 45 - 30 * 24}


@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_sensitivity_finds_the_setting_that_matters():
    found = sensitivity(tiny(A_TO_B), {"crews": (0, 5), "availability_scale": (0.2, 1)}, samples=32, runs=1)
    assert found.total[0].mean == 0 and found.total[1].mean == pytest.approx(1, abs=0.25)
    assert found.finding.startswith("availability_scale matters most")


def test_check_warns_of_what_is_legal_but_suspect(towns):
    assert check(towns).warnings == []
    assert check(fork(trucks=1).replace(roads=rows("from to km", ("A", "B", 2000)))).warnings == [
        "cut off: no road ever leads to or from C",
        "more than a period from any donor: B; try the policy lookahead",
    ]
    assert "carries 25% of the expected cargo" in check(fork(trucks=1)).warnings[0]


def test_an_experiment_file(tmp_path, towns):
    (tmp_path / "own.py").write_text(
        "class Part:\n    def __init__(self, units): self.units = units\n"
        "    def decide(self, seen): return seen.ship([[self.units], [0], [0]], [[0], [self.units], [0]])\n"
        "def periods(run): return len(run.periods)\n"
    )
    (tmp_path / "trial.toml").write_text(
        'case = "three-towns"\nruns = 3\nseed = 5\n'
        'policies = ["none", {name = "own.py:Part", label = "seven", units = 7},\n'
        '{name = "myopic", fairness = "fill"}]\n'
        '[settings]\nworld.demand_scale = 2\n[vary]\nperiods = [1, 2]\n[measures]\nlength = "own.py:periods"\n'
    )
    test = run_experiment(tmp_path / "trial.toml")
    assert test.policies == ["none", "seven", "myopic:fairness=fill"]
    assert (
        test.runs.query("policy == 'seven'")[["units_shipped", "length"]].to_numpy().tolist()
        == [[7, 1]] * 3 + [[14, 2]] * 3
    )
    assert np.array_equal(
        test.points[1].sample("none"), 2 * compare(towns, ["none"], runs=3, seed=5).sample("none", "shortage_hours")
    )
    (tmp_path / "trial.toml").write_text('rusn = 3\nseed = "x"\n')
    with pytest.raises(InputError, match=r"(?s)key case: is missing.*key seed.*key rusn: unknown: did you mean runs"):
        run_experiment(tmp_path / "trial.toml")


def test_paths_replace_the_draws_and_are_checked(towns):
    needs = rows("period site supply demand", (1, "Depot", 50, 0), (1, "North", 0, 70), (2, "South", 0, 5))
    study = compare(towns, ["none"], paths={"needs": needs, "availability": [{"availability": 0}]})
    assert study.sample("none").tolist() == [210 + 220]
    with pytest.raises(InputError, match="run 0 has no row for period 2"):
        compare(towns, paths=needs[:2])


def test_the_papers_study(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "SIZES", [(13, 2), (16, 3)])
    study = paper(runs=2, solver="fast", workers=1)
    assert [row["literal"] for row in study.rows["literal"]] == pytest.approx(
        [row["ours"] for row in study.rows["literal"]]
    )
    assert all(4200 < study.rows["table_4"][0][item] < 5100 for item in study.case.items)  # the paper: 4,245 to 4,837
    assert all(row["sound_roads"] < row["damaged_roads"] for row in study.rows["figure_5"])
    study.save(tmp_path)
    assert {f"figure_{n}.png" for n in range(2, 10)} | {f"table_{n}.csv" for n in (4, 5, 7, 8)} <= {
        p.name for p in tmp_path.iterdir()
    }
