"""A real scheduler and two workers, on loopback, in a folder that has none of the study's files."""

import json
import subprocess
import sys
import threading
import time
import warnings

import pytest

from reliefsim.sim import RunError, compare, stress
from reliefsim.sim.studies import workers as our_workers
from support import command

distributed = pytest.importorskip("distributed", reason="the extra 'cluster' is not installed")
DASK = [sys.executable, "-m", "dask"]


@pytest.fixture
def cluster(tmp_path):
    folder, started = tmp_path / "far away", []
    folder.mkdir()

    def start(*words):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        started.append(subprocess.Popen([*DASK, *words, *local], cwd=folder, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        for _ in range(2):
            start("worker", "--scheduler-file", "scheduler.json", "--nthreads", "1", "--no-nanny")
        with distributed.Client(
            scheduler_file=str(folder / "scheduler.json"), set_as_default=False, timeout=60
        ) as client:
            client.wait_for_workers(2, timeout=60)
            yield client, json.loads((folder / "scheduler.json").read_text())["address"], started[1:]
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_dask_gives_the_serial_answer_though_a_worker_is_killed(cluster, tmp_path, towns, monkeypatch):
    client, address, workers = cluster
    (tmp_path / "pause.py").write_text("import time\ndef pause():\n    time.sleep(0.01)\n")
    (tmp_path / "own.py").write_text(
        "from pause import pause\nclass Slow:\n    def decide(self, seen):\n        pause()\n"
    )
    words = [
        "compare",
        "three-towns",
        "--policy",
        "multi-period",
        "--policy",
        f"{tmp_path}/own.py:Slow",
        "--runs",
        160,
        "--json",
    ]
    chunks_at_kill = []

    def kill_midway():
        for _ in range(6000):
            if chunks := list(tmp_path.glob("out/runs/0*.parquet")):
                workers[0].kill()
                return chunks_at_kill.append(len(chunks))
            time.sleep(0.02)
        return None

    (killer := threading.Thread(target=kill_midway, daemon=True)).start()
    on_dask = command(*words, "--scheduler", address, "--out", tmp_path / "out")
    assert on_dask.exit_code == 0, on_dask.stderr
    killer.join()
    assert chunks_at_kill[0] < len(list(tmp_path.glob("out/runs/0*.parquet")))
    assert on_dask.stdout == command(*words, "--workers", 1).stdout == command(*words, "--workers", 2).stdout
    monkeypatch.chdir(tmp_path)  # a path that means nothing to the workers
    (tmp_path / "rule.py").write_text("class Last:\n    def choose(self, jobs):\n        return jobs[-1]\n")
    towns = towns.replace(damage=[{"state": "moderate", "probability": 0.7}], repair_order="rule.py:Last")
    assert compare(towns, runs=20, scheduler=client).to_dict() == compare(towns, runs=20).to_dict()


def test_a_study_waits_aloud_for_workers_and_refuses_those_of_another_build(cluster, towns, monkeypatch):
    client, _, workers = cluster
    with monkeypatch.context() as patch, pytest.raises(RunError, match=r"a worker has reliefsim .*, and this is 9.9"):
        patch.setattr(our_workers, "BUILD", "9.9")
        compare(towns, runs=4, scheduler=client)
    for worker in workers:
        worker.kill()
    with warnings.catch_warnings(), pytest.raises(UserWarning, match="no workers; waiting for one"):
        warnings.filterwarnings("error", "the scheduler has no workers")
        compare(towns, runs=4, scheduler=client)


def test_points_arguments_and_todays_state_travel_to_the_workers(cluster, tmp_path, towns):
    (tmp_path / "stock.csv").write_text("site,on_hand\nDepot,70\n")
    (tmp_path / "own.py").write_text(
        "class Guess:\n    def __init__(self, share):\n        self.share = share\n"
        "    def decide(self, seen):\n"
        "        return seen.ship(seen.on_hand, self.share * seen.futures(3).demand[:, 0].mean(axis=0))\n"
    )
    points = [{"policy.share": share, "stock": tmp_path / "stock.csv"} for share in (0.1, 0.3)]
    options = {"state": {"under_way": [{"site": "North", "item": "kit", "units": 9}]}, "period": 2, "runs": 6}
    far, near = (
        stress(towns, points, f"{tmp_path}/own.py:Guess", **options, **where)
        for where in ({"scheduler": cluster[0]}, {"workers": 1})
    )
    assert far.to_dict() == near.to_dict() and near.change(1, "Guess").mean < 0
