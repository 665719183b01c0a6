"""Nothing is lost: a study that is broken off in any way resumes to the numbers of an unbroken one."""

import errno
import json
import os
import shutil
import signal
import subprocess
import time

import pandas as pd
import pytest

from reliefsim.scenarios import InputError, load_case
from reliefsim.sim import RunError, compare, load_study, stress
from reliefsim.sim.studies import workers
from reliefsim.sim.studies.fingerprints import fingerprint
from support import PROGRAM, ROOT, command, document

STORED = ROOT / "tests" / "stored"

SLOW = """
import os, pathlib, time
class Slow:
    def decide(self, seen):
        if pathlib.Path(__file__).with_name("slow").exists():
            time.sleep(0.02)
"""


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def simulated(monkeypatch):
    """The runs that this process simulates."""
    runs, simulate = [], workers.simulate
    monkeypatch.setattr(
        workers, "simulate", lambda design, task: runs.extend(range(*task[1:])) or simulate(design, task)
    )
    return runs


def test_the_folder_is_plain_parquet_and_a_manifest(towns, tmp_path):
    study = compare(towns, runs=20, out=tmp_path, details=True)
    assert pd.read_parquet(tmp_path / "runs").drop(columns="point").equals(study.runs)
    assert pd.read_parquet(tmp_path / "details").drop(columns="point").equals(study.details)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    assert (manifest["format"], manifest["seed"], manifest["runs"]) == (2, 1, 20) and "numpy" in manifest["versions"]
    opened = load_study(tmp_path)
    assert opened.to_dict() == study.to_dict() and opened.details.equals(study.details)


def test_more_runs_add_only_the_new_ones_and_fewer_take_nothing_away(towns, tmp_path, simulated):
    compare(towns, runs=13, out=tmp_path)
    longer = compare(towns, runs=30, out=tmp_path)
    shorter = compare(towns, runs=7, out=tmp_path)
    assert simulated == list(range(30)) and len(load_study(tmp_path).values) == 30
    assert (longer.to_dict(), shorter.to_dict()) == (
        compare(towns, runs=30).to_dict(),
        compare(towns, runs=7).to_dict(),
    )


@pytest.mark.parametrize("harm", ["cut short", "one bit", "removed", "details"])
def test_a_damaged_chunk_is_redone(towns, tmp_path, simulated, harm):
    whole = compare(towns, runs=20, out=tmp_path, details=True)
    path = sorted((tmp_path / ("details" if harm == "details" else "runs")).iterdir())[2]
    lost = sorted(set(pd.read_parquet(path)["run"]))
    data = bytearray(path.read_bytes())
    data[40] ^= 1
    path.unlink() if harm == "removed" else path.write_bytes(data[:99] if harm == "cut short" else data)
    assert f"unfinished or damaged, so it has {lost[0]} runs" in load_study(tmp_path).finding
    simulated.clear()
    assert compare(towns, runs=20, out=tmp_path, details=True).to_dict() == whole.to_dict()
    assert simulated == lost
    assert len(pd.read_parquet(tmp_path / "details")) == len(whole.details)


@pytest.mark.parametrize("fails_at", [1, 2, 4])
def test_a_full_disk(towns, tmp_path, monkeypatch, fails_at):
    calls = iter(range(1, 99))

    def fsync(_):
        if next(calls) >= fails_at:
            raise OSError(errno.ENOSPC, "No space left on device")

    words = ("stress", "three-towns", "--vary", "demand_scale=1,2", "--runs", 10)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        result = command(*words, "--out", tmp_path)
    assert result.exit_code == 1 and "No space left on device" in result.stderr
    assert document(*words, "--out", tmp_path) == document(*words)


@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_another_studys_folder_is_refused_and_left_untouched(towns, tmp_path):
    compare(towns, runs=4, out=tmp_path / "study")
    (tmp_path / "letters").mkdir()
    (tmp_path / "letters" / "home.txt").write_text("Dear all")
    before = contents(tmp_path)
    for other, what in (
        (lambda out: compare(towns, runs=4, seed=2, out=out), "other seed"),
        (lambda out: compare(towns.replace(crews=3), runs=4, out=out), "other case or settings"),
        (lambda out: compare(towns, ["none"], runs=4, out=out), "other policies"),
        (lambda out: stress(towns, {"crews": [1]}, runs=4, out=out), "other grid"),
        (lambda out: compare(towns, runs=4, out=tmp_path / "letters"), "holds no study"),
    ):
        with pytest.raises(InputError, match=what):
            other(tmp_path / "study")
    assert contents(tmp_path) == before


def test_a_failing_policy_keeps_the_finished_runs_and_may_be_mended(tmp_path, simulated):
    source = "class Own:\n    def decide(self, seen):\n"
    source += "        if seen.past and seen.past[0].demand[1, 0] == {}:\n            {}\n"
    words = (
        "compare",
        "three-towns",
        "--policy",
        f"{tmp_path}/own.py:Own",
        "--runs",
        40,
        "--seed",
        4,
        "--out",
        tmp_path / "out",
    )
    north = (
        compare(load_case("three-towns"), ["none"], runs=40, seed=4, details=True)
        .details.query("period == 1 and site == 'North'")["demand"]
        .tolist()
    )
    first = next(run for run, demand in enumerate(north) if demand != north[0])
    (tmp_path / "own.py").write_text(source.format(north[first], "1 / 0"))
    result = command(*words)
    assert result.exit_code == 1
    assert (
        f"policy Own, run {first}, period 2: raised ZeroDivisionError: division by zero (own.py, line 4)"
        in result.stderr
    )
    assert len(load_study(tmp_path / "out").values) == first
    (tmp_path / "own.py").write_text(source.format(north[first], "return None"))
    assert document(*words) == document(*words[:-2])
    (tmp_path / "own.py").write_text(source.format(north[0], "return seen.ship([[9], [0], [0]], [[0], [9], [0]])"))
    assert "holds another study" in command(*words).stderr


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("blow", ["Ctrl-C", "kill -9", "a dead worker"])
def test_a_broken_off_study_resumes(tmp_path, blow):
    import psutil

    (tmp_path / "own.py").write_text(SLOW)
    (tmp_path / "slow").touch()
    words = ["compare", "three-towns", "--policy", "myopic", "--policy", f"{tmp_path}/own.py:Slow", "--runs", "200"]
    kept = ["--out", str(tmp_path / "out")]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    default_interrupt = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(
        [*PROGRAM, *words, *kept, "--workers", "2", "--json"], **pipes, **default_interrupt
    ) as process:
        wait_for(lambda: list(tmp_path.glob("out/runs/0*.parquet")))
        assert "is in use" in command(*words, *kept).stderr
        children = [
            child for child in psutil.Process(process.pid).children() if "LokyProcess" in " ".join(child.cmdline())
        ]
        if blow == "Ctrl-C":
            os.killpg(process.pid, signal.SIGINT)
        else:
            (process if blow == "kill -9" else children[0]).kill()
        (tmp_path / "slow").unlink()
        printed, said = process.communicate(timeout=120)  # ends only when no worker is left holding the pipes
    assert process.returncode == {"Ctrl-C": 130, "kill -9": -9, "a dead worker": 0}[blow]
    unbroken = command(*words, "--workers", 1, "--json").stdout
    if blow == "a dead worker":
        assert printed == unbroken
    else:
        assert len(pd.read_parquet(tmp_path / "out" / "runs")) < 400
    if blow == "Ctrl-C":
        assert "the same command resumes" in said and "Traceback" not in said
    assert command(*words, *kept, "--json").stdout == unbroken


def test_a_policy_that_kills_its_worker_is_not_tried_for_ever(towns):
    class Fatal:
        def decide(self, seen):
            os._exit(1)

    with pytest.raises(RunError, match="workers keep dying"):
        compare(towns, [Fatal], runs=4, workers=2)


class TestStoredFormats:
    """These files were written by earlier releases. They are never regenerated."""

    def test_a_case_of_format_1_opens_whole(self):
        case = load_case(STORED / "format-1" / "study" / "case")
        assert (case.sites, case.periods, case.fleet.count.max(), len(case.tables)) == (
            ("Depot", "North", "South"),
            2,
            40,
            8,
        )

    def test_a_case_of_format_2_opens_whole(self):
        case = load_case(STORED / "format-2" / "study" / "case")
        assert case.network.structures == ("span", "span", "")
        assert (case.fleet.flies.tolist(), case.fleet.at_base[0, :, 0].tolist()) == ([True], [1, 0, 0])
        assert (case.settings.sampling, case.settings.crew_base, case.notes) == ("balanced", ("A",), ())

    @pytest.mark.parametrize("release", ["format-1", "format-2"])
    def test_the_study_opens_whole(self, release, tmp_path):
        folder = shutil.copytree(STORED / release / "study", tmp_path / "study")
        test, printed = load_study(folder), json.loads((STORED / release / "printed.json").read_text())
        assert len(test.details) == 2 * 8 * 2 * 2 * 3
        for point, stored in zip(test.to_dict()["points"], printed["points"], strict=True):
            assert point["settings"] == stored["settings"]
            for policy, measures in stored["policies"].items():
                for name, interval in measures.items():
                    assert point["policies"][policy][name] == pytest.approx(interval)
        assert command("report", folder).exit_code == 0

    def test_a_later_format_is_refused(self, tmp_path):
        (tmp_path / "manifest.json").write_text('{"format": 4}')
        with pytest.raises(InputError, match="has format 4"):
            load_study(tmp_path)


CELL = """
import dataclasses, functools
import numpy as np
from reliefsim.sim.policies.proportional import Proportional
LIMITS = {"hours": np.array([1.0])}
@functools.cache
def is_active():
    return True
@dataclasses.dataclass
class Base:
    margin: int = 2
    @property
    def share(self, names={"a", "b"}):
        return 3
class Mine(Base):
    def decide(self, seen):
        return Proportional().decide(seen) if is_active() and LIMITS else None
"""


def from_a_cell(source):
    exec(source, space := {"__name__": "__main__"})
    return space["Mine"]()


@pytest.mark.parametrize("edit", [("True", "False"), ("1.0", "1.5"), ("= 2", "= 4"), ("n 3", "n 4"), (" and ", " or ")])
def test_code_with_no_file_has_a_fingerprint_that_follows_it(edit):
    assert fingerprint(from_a_cell(CELL)) == fingerprint(from_a_cell("\n\n" + CELL))
    assert fingerprint(from_a_cell(CELL)) != fingerprint(from_a_cell(CELL.replace(*edit)))


def test_a_policy_edited_in_a_notebook_does_not_resume_with_its_old_runs(towns, tmp_path):
    compare(towns, from_a_cell(CELL), runs=4, workers=1, out=tmp_path)
    with pytest.raises(InputError, match="now come out otherwise"):
        compare(towns, from_a_cell(CELL.replace("True", "False")), runs=4, workers=1, out=tmp_path)


def test_runs_that_another_build_made_otherwise_are_kept_with_a_word_each_time(towns, tmp_path, monkeypatch, capsys):
    """The other build's multi-period ships nothing, and like the earlier releases it does not name itself."""
    with monkeypatch.context() as earlier:
        earlier.setattr("reliefsim.sim.studies.manifest.BUILD", None)
        earlier.setattr("reliefsim.sim.policies.multi_period.MultiPeriod.decide", lambda self, seen: None)
        stored = compare(towns, ["multi-period", "none"], runs=4, workers=1, out=tmp_path / "a")
        compare(towns, ["none"], runs=4, workers=1, out=tmp_path / "b")
    for runs in (6, 8):
        study = compare(towns, ["multi-period", "none"], runs=runs, workers=1, out=tmp_path / "a")
        assert "reliefsim has changed, and stored runs from 0 on" in capsys.readouterr().err
        assert list(study.sample("multi-period")[:4]) == list(stored.sample("none"))
    for is_checked in (True, False):
        compare(towns, ["none"], runs=6, workers=1, out=tmp_path / "b")
        assert ("came out the same again" in capsys.readouterr().err) == is_checked


def test_a_policy_in_a_folder_named_like_a_library_reaches_the_workers(towns, tmp_path):
    (folder := tmp_path / "relief-packages").mkdir()
    (folder / "relief_step.py").write_text("def nothing():\n    return None\n")
    (folder / "own.py").write_text(
        "from relief_step import nothing\nclass Idle:\n    def decide(self, seen):\n        return nothing()\n"
    )
    study = compare(towns, ["none", f"{folder}/own.py:Idle"], runs=4, workers=2)
    assert study.mean("Idle") == study.mean("none")
