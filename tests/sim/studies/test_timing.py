"""The stated time and the size of the chunks come from timed runs. The clock here is made up."""

import numpy as np
import pytest

from reliefsim.scenarios import load_case
from reliefsim.sim import compare, stress
from reliefsim.sim.presenting.terminal import Terminal
from reliefsim.sim.studies import chunks
from reliefsim.sim.studies.chunks import Chunk, Task, run_one
from reliefsim.sim.studies.timing import Timing


class Clock:
    now = 0.0


@pytest.fixture
def stated(monkeypatch):
    times = []
    monkeypatch.setattr(Terminal, "expect", lambda _, work, seconds: times.append(seconds))
    return times


@pytest.fixture
def slow(monkeypatch):
    """A policy whose runs take 0.25 s × the fleet's scale, and whose first takes 3 s more."""
    clock = Clock()
    monkeypatch.setattr(chunks, "working_seconds", lambda: clock.now)

    class Slow:
        def decide(self, seen):
            if seen.period == 1:
                clock.now += 0.25 * seen.case.settings.fleet_scale + 3 * (clock.now == 0)

    return Slow()


def test_the_time_is_that_of_the_runs_that_remain(stated, slow):
    compare(load_case("three-towns"), [slow], runs=207, workers=1, progress=True)
    assert stated == [pytest.approx(200 * 0.25)]  # after 1 + 2 + 4 runs, of which the first is not counted


def test_a_grid_is_timed_at_its_slow_end_too(stated, slow):
    stress(load_case("three-towns"), {"fleet_scale": [1, 9]}, [slow], runs=43, workers=1, progress=True)
    assert stated == [pytest.approx(40 * 0.25 + 40 * 2.25)]


@pytest.mark.parametrize("stop_at", [1, 2, 5])
def test_a_study_stopped_during_its_sample_resumes_to_the_same_numbers(stop_at, tmp_path, monkeypatch):
    def study(**more):
        return compare(load_case("yushu"), ["none"], runs=20, workers=1, **more).to_dict()

    def stopping(design, point, run, *rest):
        if run == stop_at:
            raise KeyboardInterrupt
        return run_one(design, point, run, *rest)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(chunks, "run_one", stopping)
        study(out=tmp_path / "study")
    assert list((tmp_path / "study").rglob("*.parquet"))
    assert study(out=tmp_path / "study") == study()


@pytest.mark.parametrize("seconds, size", [(0.01, 60), (0.25, 2), (100.0, 1)])
def test_chunks_follow_the_timed_runs(seconds, size):
    timing = Timing()
    timing.add([Chunk(Task(0, 0, 1), np.zeros((1, 1, 1)), seconds_a_run=seconds)])
    assert timing.tasks([Task(0, 1, 1001)], workers=2)[0] == Task(0, 1, 1 + size)
