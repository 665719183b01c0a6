"""This version beside an earlier one, taking turns on the same disasters.

Set BESIDE to the Python of an environment with the earlier one and psutil. CASES adds case folders of your own, set
apart by commas; write OURS=THEIRS where the earlier version needs another folder.
"""

import contextlib
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from subprocess import PIPE
from typing import Any

import kinds
import numpy as np
from quality import Row

from reliefsim.scenarios import Case, generate_case, load_case

RUNS = {"yushu": 60, "yushu-live": 3, "generate_case(40)": 8, "generate_case(130)": 2, "generate_case(13, 40)": 6}
OTHER_RUNS, ROUNDS = 2, 6
EARLIER = os.environ.get("BESIDE")


def _in_turns(sides: list[tuple[str, Any]], runs: int) -> list[list[dict[str, float]]]:
    """Timings by round and side. Turns are short, as a shared machine's speed drifts."""
    with contextlib.ExitStack() as stack:
        timers = []
        for python, name in sides:
            command = [python, kinds.__file__, name, str(runs)]
            timers.append(stack.enter_context(subprocess.Popen(command, stdin=PIPE, stdout=PIPE, text=True)))
            timers[-1].stdout.readline()
        return [[_timing(timer, seed) for timer in timers] for seed in range(1, ROUNDS + 1)]


def _timing(timer: Any, seed: int) -> dict[str, float]:
    print(seed, file=timer.stdin, flush=True)
    return json.loads(timer.stdout.readline())


def cases(_: float) -> Iterator[Row]:
    """Processor time for one period of multi-period, as the mean of six rounds with different seeds."""
    own = [
        [Path(name).resolve() for name in each.split("=")] for each in os.environ.get("CASES", "").split(",") if each
    ]
    for names in [["yushu"], *([name] for name in kinds.MADE_UP), ["yushu-live"], *own]:
        sides = [(sys.executable, names[0]), *[(EARLIER, names[-1])] * bool(EARLIER and names != ["yushu-live"])]
        rounds = _in_turns(sides, RUNS.get(names[0], OTHER_RUNS))
        ms, mb, shortage, effort = (np.array([[side[key] for side in each] for each in rounds]) for key in rounds[0][0])
        ratios = ms[:, -1] / ms[:, 0]
        beside = {
            "earlier": f"{ms[:, -1].mean():,.1f} ms",
            "times quicker": f"{ms[:, -1].mean() / ms[:, 0].mean():.1f} ({ratios.min():.1f} to {ratios.max():.1f})",
            "weighted shortage": f"{shortage[:, 0].sum() / shortage[:, -1].sum() - 1:+.2%}",
            "effort": f"{effort[:, 0].sum() / effort[:, -1].sum() - 1:+.1%}",
        }
        row = {
            "case": Path(names[0]).name,
            "a period": f"{ms[:, 0].mean():,.1f} ms",
            "memory": f"{mb[:, 0].max():.0f} MB",
        }
        yield row | (beside if len(sides) > 1 else dict.fromkeys(beside, ""))


def _ms_a_run(case: Case, runs: int) -> float:
    kinds.load_the_solver(case)
    return kinds.timing(case, runs, seed=1)["ms"] * case.periods


def growth(_: float) -> Iterator[Row]:
    """Processor time for a run of multi-period, with each dimension at ten times its size."""
    grown = {
        "sites: `generate_case(130)`": (generate_case, lambda: generate_case(130), 10),
        "items: `generate_case(13, 40)`": (generate_case, lambda: generate_case(13, 40), 30),
        "periods: `generate_case(periods=30)`": (generate_case, lambda: generate_case(periods=30), 20),
        "roads: `town`, from 760 to 7,812": (kinds.town, lambda: kinds.town(63), 10),
        "decisions: `yushu`, `replan_every_h=7.2`": (
            generate_case,
            lambda: load_case("yushu", {"replan_every_h": 7.2}),
            30,
        ),
    }
    for what, (*makers, runs) in grown.items():
        usual, large = (_ms_a_run(make(), runs) for make in makers)
        yield {
            "ten times the": what,
            "usual": f"{usual:.0f} ms",
            "grown": f"{large:.0f} ms",
            "times": f"{large / usual:.1f}",
        }
