"""What several test files share: a plan checker that knows nothing of the solvers, and tiny cases."""

from fractions import Fraction
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def exactly(number):
    return Fraction(str(float(number)))


def check_plan(problem, plan):
    """Eq. 11–19 in plain loops and exact decimals."""
    sites, items = problem.send.shape
    sent = [[0] * items for _ in range(sites)]
    received = [[0] * items for _ in range(sites)]
    used = [0] * len(problem.fleet)
    effort = 0.0
    assert len({tuple(lane) for lane in plan.lanes.tolist()}) == len(plan.lanes)
    for (origin, end), units, trips in zip(plan.lanes.tolist(), plan.units.tolist(), plan.trips.tolist(), strict=True):
        km = problem.lane_km[origin][end]
        assert origin != end and km < float("inf")
        assert all(isinstance(count, int) and count >= 0 for count in units + trips)
        for dimension in (0, 1):
            load = sum(count * exactly(problem.item_size[e][dimension]) for e, count in enumerate(units))
            assert load <= sum(count * exactly(problem.capacity[v][dimension]) for v, count in enumerate(trips))
        for e, count in enumerate(units):
            sent[origin][e] += count
            received[end][e] += count
        for v, count in enumerate(trips):
            used[v] += count
            effort += count * (problem.trip_effort[v] + problem.km_effort[v] * km)
    for i in range(sites):
        for e in range(items):
            assert sent[i][e] <= problem.send[i][e]
            assert plan.undelivered[i][e] >= 0
            assert received[i][e] + plan.undelivered[i][e] == problem.receive[i][e]
    assert all(count <= limit for count, limit in zip(used, problem.fleet, strict=True))
    assert plan.effort == pytest.approx(effort)
    assert 0 <= plan.lower_bound <= plan.effort
