"""Whole simulations: time and memory."""

import functools
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from instances import live_cases
from quality import Row, highs_seconds_to_1_percent, timed

from reliefsim.scenarios import generate_case, load_case, save_case
from reliefsim.sim import compare
from reliefsim.sim.presenting.numbers import plus_minus
from reliefsim.sim.studies import statistics
from reliefsim.sim.studies.chunks import Task, simulate
from reliefsim.sim.studies.design import make_design

PROGRAM = [sys.executable, "-m", "reliefsim.sim"]


class Watched:
    """A command, run while the memory of its process and of its workers is sampled."""

    def __init__(self, *words: Any, **environment: str) -> None:
        self.parent_mb, self.worker_mb, start = 0.0, list[float](), time.perf_counter()
        command = [*PROGRAM, *map(str, words)]
        process = psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=os.environ | environment)
        threading.Thread(target=self._watch, args=[process], daemon=True).start()
        self.printed = process.communicate()[0]
        self.seconds = time.perf_counter() - start
        assert process.returncode == 0, command

    def _watch(self, process: Any) -> None:
        try:
            while True:
                self.parent_mb = max(self.parent_mb, process.memory_info().rss / 1e6)
                self.worker_mb += sorted(child.memory_info().rss / 1e6 for child in process.children())[-1:]
                time.sleep(0.2)
        except psutil.Error:
            return

    @property
    def peak(self) -> str:
        return f"{max([self.parent_mb, *self.worker_mb]):,.0f} MB"


def _seconds_a_period(name: str, policies: list[str] | None, runs: int) -> float:
    case = load_case(name)
    design = make_design(case, policies, seed=1)
    simulate(design, Task(0, 0, 1))
    return timed(lambda: simulate(design, Task(0, 0, runs)))[1] / (runs * case.periods * len(design.entrants))


def period(_: float, rounds: int = 5) -> Iterator[Row]:
    """One whole simulated period on one core. HiGHS and we take turns, as a shared machine's speed drifts."""
    works = {
        "HiGHS to within 1%, mean of the four paper-13x4 cases": highs_seconds_to_1_percent,
        "yushu, multi-period": lambda: _seconds_a_period("yushu", ["multi-period"], 200),
        "yushu, the three default policies": lambda: _seconds_a_period("yushu", None, 200),
        "yushu, lookahead": lambda: _seconds_a_period("yushu", ["lookahead"], 100),
    }
    ms = 1e3 * np.array([[work() for work in works.values()] for _ in range(rounds)])
    for what, own in zip(works, ms.T, strict=True):
        times, ratios = (np.quantile(each, [0.5, 0, 1]) for each in (own, ms[:, 0] / own))
        yield {
            "what": what,
            "ms: median (range)": "{:,.1f} ({:,.1f} to {:,.1f})".format(*times),
            "times quicker than HiGHS": "{:,.0f} ({:,.0f} to {:,.0f})".format(*ratios),
        }


def runs(_: float, count: int = 40) -> Iterator[Row]:
    """One run, as a mean. Each is simulated, though it repeat another. CASES adds case folders, set apart by commas."""
    policies = "multi-period", "lookahead:aim=shortage_hours"
    works = [("yushu-repair", {"repair_order": order}, "multi-period") for order in ("traffic", "best")]
    works += [(name, {}, policy) for name in live_cases() for policy in policies]
    for name, settings, policy in works:
        case = load_case(name, settings)
        designs = [make_design(case, [policy], seed=1) for _ in range(count + 1)]
        seconds = [timed(functools.partial(simulate, each, Task(0, at, at + 1)))[1] for at, each in enumerate(designs)]
        yield {
            "case": Path(name).name,
            "settings": settings,
            "policy": policy,
            "a run": f"{np.mean(seconds[1:]):.2f} s",
        }


def commands(_: float) -> Iterator[Row]:
    """Whole commands, from start to exit."""
    with tempfile.TemporaryDirectory() as folder:
        for what, words, environment in (
            ("`--help`", ["--help"], {}),
            (
                "first call: `compare three-towns`",
                ["compare", "three-towns"],
                {"NUMBA_CACHE_DIR": str(Path(folder) / "towns")},
            ),
            (
                "first call: `compare yushu --runs 4 --workers 2`",
                ["compare", "yushu", "--runs", 4, "--workers", 2],
                {"NUMBA_CACHE_DIR": folder},
            ),
            ("the same again", ["compare", "yushu", "--runs", 4, "--workers", 2], {"NUMBA_CACHE_DIR": folder}),
            (
                "then, a first call of the scheduler: `compare yushu-live --runs 4 --workers 2`",
                ["compare", "yushu-live", "--runs", 4, "--workers", 2],
                {"NUMBA_CACHE_DIR": folder},
            ),
            ("`compare yushu --workers 1`", ["compare", "yushu", "--workers", 1], {}),
            ("`compare yushu --workers 2`", ["compare", "yushu", "--workers", 2], {}),
        ):
            ran = Watched(*words, **environment)
            yield {
                "command": what,
                "time": f"{ran.seconds:.1f} s",
                "largest process": ran.peak if ran.seconds > 1 else "",
            }


def large(_: float) -> Iterator[Row]:
    """`reliefsim plan` on generated cases with one road scenario."""
    with tempfile.TemporaryDirectory() as folder:
        for sites, items in ((130, 10), (300, 20)):
            case = generate_case(sites, items, 1).replace(road_scenarios=None, availability=[{"availability": 0.55}])
            save_case(case, path := Path(folder) / str(sites))
            for solver in ("fast", "thorough"):
                ran = Watched("plan", path, "--solver", solver, "--json")
                (found,) = json.loads(ran.printed)["transport"]
                assert not found["undelivered"]
                yield {
                    "sites × items": f"{sites} × {items}",
                    "solver": solver,
                    "Phase II": f"{found['seconds']:.1f} s",
                    "whole command": f"{ran.seconds:.1f} s",
                    "above its bound": f"{found['effort'] / found['lower_bound'] - 1:.2%}",
                    "memory": ran.peak,
                }


def long_paths(_: float) -> Iterator[Row]:
    """`reliefsim compare yushu-repair --paths FILE`, with one run of the policy `none`."""
    case = load_case("yushu-repair")
    cells = [f"{period + 1},{s},{i}" for period in range(case.periods) for s in case.sites for i in case.items]
    with tempfile.TemporaryDirectory() as folder:
        for paths in (1, 1250, 2500, 5000):
            with (path := Path(folder) / "paths.csv").open("w", encoding="utf-8") as file:
                file.write("run,period,site,item,supply,demand\n")
                file.writelines(f"{run},{cell},0,{1 + run % 9}\n" for run in range(paths) for cell in cells)
            before = os.times()
            ran = Watched("compare", "yushu-repair", "--paths", path, "--policy", "none", "--runs", 1, "--workers", 1)
            after = os.times()
            seconds = after.children_user + after.children_system - before.children_user - before.children_system
            yield {
                "paths": f"{paths:,}",
                "rows": f"{paths * len(cells):,}",
                "processor time": f"{seconds:.1f} s",
                "memory": ran.peak,
            }


def many_runs(_: float) -> Iterator[Row]:
    """100,000 runs of three-towns under the three default policies, stored, on two workers."""
    with tempfile.TemporaryDirectory() as folder:
        ran = Watched("compare", "three-towns", "--runs", 100_000, "--workers", 2, "--out", folder, "--json")
    workers = {
        f"worker at {share:.0%}": f"{ran.worker_mb[int(share * len(ran.worker_mb))]:.0f} MB"
        for share in (0.1, 0.5, 0.9)
    }
    yield {"time": f"{ran.seconds:.0f} s", "parent": f"{ran.parent_mb:.0f} MB", **workers}


def verdict(_: float, runs: int = 40) -> Iterator[Row]:
    """Differences from multi-period on the same Yushu runs, under each solver."""
    fast, thorough = (compare(load_case("yushu", {"solver": solver}), runs=runs) for solver in ("fast", "thorough"))
    for policy in fast.policies[1:]:
        for measure in ("weighted_shortage", "shortage_hours", "effort"):
            gaps = [
                study.sample(policy, measure) - study.sample(study.policies[0], measure) for study in (fast, thorough)
            ]
            shown = (plus_minus(statistics.mean_interval(each), signed=True) for each in (*gaps, gaps[1] - gaps[0]))
            yield {"policy": policy, "measure": measure} | dict(
                zip(("fast", "thorough", "thorough − fast"), shown, strict=True)
            )
