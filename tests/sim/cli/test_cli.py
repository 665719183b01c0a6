import contextlib
import io
import json
import os
import re
import subprocess

import pytest
from python_calamine import CalamineWorkbook

from reliefsim.scenarios import load_case, save_case
from reliefsim.scenarios.tables.settings import Settings
from reliefsim.sim import compare, stress
from reliefsim.sim.cli.options import SETTINGS_HELP, varied
from support import PROGRAM, command, copy_of, document, tiny


def test_compare_prints_the_contracts_document(towns):
    found = document("compare", "three-towns", "--runs", 20, "--seed", 3)
    assert found == json.loads(json.dumps(compare(towns, runs=20, seed=3).to_dict()))
    assert (found["runs"], found["seed"]) == (20, 3)
    assert list(found["policies"]) == ["multi-period", "single-period", "single-period-upfront"]
    means = {policy: each["weighted_shortage"]["mean"] for policy, each in found["policies"].items()}
    first = found["differences"][0]
    assert (first["policy"], first["baseline"], first["measure"]) == (
        "single-period",
        "multi-period",
        "weighted_shortage",
    )
    assert first["low"] < first["mean"] == pytest.approx(means["single-period"] - means["multi-period"])
    assert first["adjusted_low"] < first["low"] < first["high"] < first["adjusted_high"]


@pytest.mark.parametrize(
    ("words", "sentence"),
    [
        (
            ("--policy", "none", "--policy", "myopic"),
            r"^myopic did better, with \d+% less weighted shortage than none\. .* runs tell them apart\.",
        ),
        (
            ("--policy", "open-loop", "--policy", "single-period"),
            r"^No clear winner: .* The 30 runs cannot tell \S+ from \S+ more runs may\.",
        ),
        (
            ("--policy", "single-period", "--policy", "single-period-upfront"),
            r"the same weighted shortage in every run",
        ),
    ],
)
def test_compare_opens_with_a_plain_sentence(words, sentence):
    assert re.search(sentence, " ".join(command("compare", "three-towns", "--runs", 30, *words).stdout.split()))


def test_the_finding_says_where_backlog_and_reserves_disagree():
    class Raid:
        def decide(self, seen):
            return seen.ship([[10], [0]], [[0], [10]])

    case = tiny(
        [(1, "B", 0, 20)],
        stock=[{"site": "A", "on_hand": 10, "reserve": 20}],
        priorities=[{"site": "A", "priority": 3}],
    )
    told = "and backlog (100% more); but better at keeping reserves."
    assert told in compare(case, ["none", Raid], runs=2).finding


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("compare three-towns --policy multiperiod", "unknown policy multiperiod: did you mean multi-period?"),
        ("compare three-towns --policy none --policy none", "is given twice"),
        ("compare three-towns --policy myopic:fairnes=fill", "unknown option fairnes: did you mean fairness?"),
        ("compare three-towns --policy missing.py:Own", "missing.py: cannot be read"),
        ("compare three-towns --runs 0", "runs: 0 will not do"),
        ("compare three-towns --seed -1", "seed: -1 will not do"),
        ("compare three-towns --workers 0", "workers: 0 will not do"),
        ("compare three-towns --rnus 5", "No such option"),
        ("compare three-towns --solver quick", "it must be 'fast', 'thorough' or 'exact'"),
        ("compare three-towns --set crews", "write a setting and its value"),
        ("compare three-towns --set persistence=2", "2 is out of range; it must be at most 1"),
        ("compare three-towns --set demand_scale=nan", "setting demand_scale"),
        ("compare three-towns --set epsilon=0.5", "has no effect without fairness"),
        ("compare three-towns --set closed_roads=North-South", "there is no road North-South"),
        ("compare three-towns --measure shortage_hour", "did you mean shortage_hours?"),
        ("compare three-towns --export results.pdf", "tables are written as .xlsx"),
        ("stress three-towns --vary crew=1,2", "did you mean crews?"),
        ("stress three-towns --vary crews=1,-2", "-2 is out of range"),
        ("stress three-towns --vary repair_order=given,nope.py:Rule", "nope.py: cannot be read"),
        ("plan three-towns --period 3", "period: 3 will not do; give a whole number from 1 to 2"),
        ("plan three-towns --backend nosuch", "the solver 'nosuch' is not installed"),
        ("pareto three-towns --fairness equal", "unknown fairness equal"),
        ("break-even three-towns --vary routing=direct:network", "needs a numeric setting"),
        ("sensitivity three-towns --vary crews=0:3", "two settings or more"),
        ("plan three-towns --html sheet.pdf", "a page is written as .html"),
        ("report nowhere", "holds no study"),
        ("report yushu", "is a case, and holds no study; for a page, run `reliefsim compare yushu --html"),
        ("compare three-towns --policy multi-period,none", "as in --policy multi-period --policy none"),
        ("run nowhere.toml", "cannot be read"),
        ("check nowhere", "no such folder, workbook or built-in case"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(words, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = command(*words.split())
    assert (result.exit_code, result.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert message in result.stderr


def test_faults_in_the_case_and_in_the_options_come_together(tmp_path):
    folder = copy_of("three-towns", tmp_path)
    (folder / "priorities.csv").write_text("site,priority\nSuoth,2\n")
    said = command("compare", folder, "--policy", "nnoe", "--set", "crews=-1").stderr
    assert all(part in said for part in ("3 problems", "did you mean South?", "did you mean none?", "setting crews"))
    assert json.loads(command("check", folder, "--json").stdout)["problems"][0].startswith(
        "priorities.csv, row 2, column site"
    )


def test_a_policy_that_prints_does_not_spoil_the_json(tmp_path):
    (tmp_path / "own.py").write_text("class Loud:\n    def decide(self, seen):\n        print('hello')\n")
    assert list(document("compare", "three-towns", "--runs", 2, "--policy", f"{tmp_path}/own.py:Loud")["policies"]) == [
        "Loud"
    ]


def test_a_grid_states_its_size_and_likely_time_first():
    said = command("stress", "three-towns", "--vary", "crews=1,2", "--vary", "fleet_scale=1,2,3", "--runs", 2).stderr
    assert "6 points × 2 runs × 3 policies: 36 simulations to do, roughly" in said


@pytest.mark.parametrize("name", ["mine", "mine.xlsx"])
def test_new_writes_a_case_that_runs_as_it_is(tmp_path, name):
    assert command("new", tmp_path / name).exit_code == 0
    checked = document("check", tmp_path / name)
    assert (checked["warnings"], checked["notes"], len(checked["sites"])) == ([], [], 5)
    assert document("compare", tmp_path / name, "--runs", 2)["policies"]["multi-period"]["fill_rate"]["mean"] > 0.5
    assert command("new", tmp_path / name).exit_code == 2


def test_new_copies_a_built_in_case(tmp_path):
    command("new", tmp_path / "yushu.xlsx", "--from", "yushu")
    assert document("compare", tmp_path / "yushu.xlsx", "--runs", 2) == document("compare", "yushu", "--runs", 2)


def test_users_text_is_never_a_formula_or_markup(tmp_path):
    sites = ["=SUM(1)", "[red]x[/red]"]
    save_case(tiny([(1, sites[0], 5, 0), (1, sites[1], 0, 5)], [(*sites, 10)], sites), tmp_path / "case")
    assert all(site in command("plan", tmp_path / "case", "--export", tmp_path / "sheet.csv").stdout for site in sites)
    assert ",'=SUM(1),[red]x[/red],truck,1," in (tmp_path / "sheet.csv").read_text(encoding="utf-8-sig")
    command("plan", tmp_path / "case", "--export", tmp_path / "sheet.xlsx")
    assert (
        CalamineWorkbook.from_path(tmp_path / "sheet.xlsx").get_sheet_by_name("dispatch").to_python()[1][1:3] == sites
    )


@pytest.mark.parametrize(
    ("words", "key"),
    [
        ("pareto three-towns", "points"),
        ("stress three-towns --vary routing=direct,network --vary fleet_scale=0.1,1 --runs 3", "points"),
        ("break-even three-towns --vary fleet_scale=0.05:1 --limit 9000 --runs 3", "curve"),
        ("critical-roads three-towns --runs 3", "roads"),
        ("sensitivity three-towns --vary fleet_scale=0.1:1 --vary demand_scale=1:2 --samples 4 --runs 1", "indices"),
    ],
)
def test_each_question_prints_exports_and_plots(words, key, tmp_path):
    result = command(*words.split(), "--plot", tmp_path / "plot.png", "--export", tmp_path / "tables.xlsx")
    assert result.exit_code == 0 and "─" in result.stdout
    assert (tmp_path / "plot.png").read_bytes()[1:4] == b"PNG"
    assert CalamineWorkbook.from_path(tmp_path / "tables.xlsx").get_sheet_by_index(0).height > 2
    assert len(document(*words.split())[key]) >= 2


def test_replay_lists_every_kind_of_event(tmp_path):
    events = document("replay", "yushu-repair", "--policy", "proportional", "--export", tmp_path / "log.csv")["events"]
    assert {"drawn", "planned", "loaded", "arrived", "home", "damaged", "repaired", "closed"} <= {
        e["event"] for e in events
    }
    assert [event["hour"] for event in events] == sorted(event["hour"] for event in events)
    assert len((tmp_path / "log.csv").read_text(encoding="utf-8").splitlines()) > len(events)


def test_the_help_and_the_list_name_every_setting():
    assert re.search(r"case.toml: (.*?)\. ", SETTINGS_HELP)[1].split(", ") == list(Settings.model_fields)
    assert [each["name"] for each in document("settings")["settings"]] == list(Settings.model_fields)
    assert "repair_speed" in command("stress", "--help").stdout


def test_settings_mean_the_same_everywhere(tmp_path):
    folder = copy_of("three-towns", tmp_path)
    with (folder / "case.toml").open("a") as file:
        file.write("fleet_scale = 0.1\n[world]\ndemand_scale = 1.3\n")
    by_flag = document(
        "compare", "three-towns", "--runs", 4, "--set", "fleet_scale=0.1", "--set", "world.demand_scale=1.3"
    )
    case = load_case("three-towns").replace(fleet_scale=0.1, world={"demand_scale": 1.3})
    assert by_flag == document("compare", folder, "--runs", 4) == compare(case, runs=4).to_dict()


@pytest.mark.parametrize(
    "vary",
    [
        {"crews": [1, 2, 4]},
        {"crews": [3]},
        {"demand_scale": [1, 1.5]},
        {"sure_needs_first": [True, False]},
        {"routing": ["network", "direct"]},
        {"closed_roads": ["none", "Depot-North"]},
        {"recovery_freeze": ["none", 1]},
        {"world.crews": [0, 1], "periods": [1, 2]},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_every_kind_of_setting_is_drawn(towns, tmp_path, vary):
    test = stress(towns, vary, "proportional", runs=2, workers=1)
    name, values = next(iter(vary.items()))
    axes = test.figure().axes[0]
    assert (axes.get_xlabel(), len(axes.get_xticks())) == (name, len(values))
    test.report(tmp_path / "report.html")
    assert "<svg" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_legacy_encoding_keeps_minus_signs_and_names():
    case = tiny([(1, "A", 9, 0), (1, "B", 0, 9)])
    study = compare(case, {"玉": "none", "ε": "multi-period"}, runs=2, workers=1)
    with contextlib.redirect_stdout(io.TextIOWrapper(data := io.BytesIO(), "cp1252", write_through=True)):
        print(study.in_full())
        text = data.getvalue().decode("cp1252")
    assert "-9" in text and "epsilon" in text and r"\u7389" in text and "?" not in text
    words = [*PROGRAM, "compare", "three-towns", "--policy", "none", "--policy", "proportional", "--runs", "2"]
    words.append("--all")
    printed = subprocess.check_output(words, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert re.search(rb" -\d", printed) and b"?" not in printed


def test_files_are_written_though_nobody_reads_the_output(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    words = ["plan", "three-towns", "--solver", "fast", "--export", "plan.csv", "--export-model", "model.lp"]
    subprocess.run([*PROGRAM, *words], cwd=tmp_path, stdout=writing, stderr=writing, timeout=200)
    os.close(writing)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["model.lp", "plan.csv"]


def test_paths_may_start_at_home(tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(home))
    monkeypatch.chdir(tmp_path)
    (home / "own.py").write_text("class Idle:\n    def decide(self, seen):\n        pass\n")
    (home / "needs.csv").write_text("site,demand\nNorth,5\n")
    (home / "e.toml").write_text('case = "~/case"\npaths = "~/needs.csv"\npolicies = ["~/own.py:Idle"]\n')
    for words in (
        "new ~/case --from three-towns",
        "run ~/e.toml --workers 1 --out ~/study --export ~/a.csv",
        "report ~/study",
    ):
        assert command(*words.split()).exit_code == 0
    assert os.listdir(tmp_path) == ["home"] and (home / "a.csv").exists() and (home / "study/report.html").exists()
    assert command("check", "~nobody-at-all/case").exit_code == 2


def test_a_comma_in_a_name_parts_no_values():
    case = tiny(sites=["A", "B", "Hué, East"], roads=[("A", "B", 1), ("A", "Hué, East", 1)])
    found = varied(["closed_roads=none,A-Hué, East, A-B,A-B+A-Hué, East", "crews=1,2"], case=case)
    assert found == {"closed_roads": ["none", "A-Hué, East", "A-B", "A-B+A-Hué, East"], "crews": ["1", "2"]}
