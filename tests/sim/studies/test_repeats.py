import pytest

from reliefsim.sim import compare, replay
from reliefsim.sim.studies import chunks, repeats


@pytest.fixture
def simulated(monkeypatch):
    """The runs that were really simulated."""
    runs, run_one = [], chunks.run_one
    monkeypatch.setattr(chunks, "run_one", lambda *given: runs.append(given[2]) or run_one(*given))
    return runs


def test_each_disaster_is_simulated_once(towns, simulated):
    """Two scenarios in each of two periods make four disasters."""
    study = compare(towns, ["multi-period"], runs=40, workers=1)
    assert len(simulated) == 4
    for run in range(30, 40):
        alone = replay(towns, "multi-period", run=run).measures
        assert {name: study.runs[name][run] for name in alone} == alone


def test_a_full_memory_changes_no_result(towns, simulated, monkeypatch):
    kept = compare(towns, runs=12, workers=1).runs
    simulated.clear()
    monkeypatch.setattr(repeats, "MOST_BYTES", 0)
    assert compare(towns, runs=12, workers=1).runs.equals(kept)
    assert len(set(simulated)) > 4


def test_a_users_policy_or_measure_meets_every_run(towns, simulated):
    class Idle:
        def decide(self, seen):
            return None

    compare(towns, [Idle], runs=9, workers=1)
    compare(towns, ["none"], runs=9, workers=1, measures={"one": lambda record: 1})
    assert sorted(simulated) == sorted([*range(9)] * 2)
