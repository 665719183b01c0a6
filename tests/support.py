"""What several test files share: a plan checker that knows nothing of the solvers, and tiny cases."""

import itertools
import json
import shutil
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from reliefsim.scenarios import make_case
from reliefsim.scenarios.tables.schema import CASE_TABLES
from reliefsim.sim import replay
from reliefsim.sim.cli import app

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


def rows(header, *values):
    return [dict(zip(header.split(), row, strict=True)) for row in values]


def tiny(forecast=(), roads=(("A", "B", 100),), sites="AB", trucks=10, handling_h=1, **changes):
    """One item, ten to a truck that does 50 km/h. ``forecast`` rows are (period, site, supply, demand).

    A trip's effort is ``handling_h`` + 2 + 1.5 for each hour on the road. Other keywords are tables or settings.
    """
    truck = ("truck", 10, 10, 50, handling_h, 2, 0.5, trucks)
    tables = {
        "sites": {"site": list(sites)},
        "items": rows("item weight_t volume_m3", ("kit", 1, 1)),
        "vehicles": rows("vehicle weight_t volume_m3 speed_kmh handling_h fixed_cost cost_per_h count", truck),
        "roads": rows("from to km", *roads) if isinstance(roads[0], tuple) else roads,
        "forecast": rows("period site supply demand", *forecast or [("*", "*", 0, 0)]),
    }
    tables |= {name: changes.pop(name) for name in list(changes) if name in CASE_TABLES}
    return make_case({k: v for k, v in tables.items() if v is not None}, {"periods": 1, "period_hours": 24} | changes)


def outcome(case, policy="multi-period", *names, run=0):
    """Some measures of one run: a value for one name, and a tuple for more."""
    measures = replay(case, policy, run).measures
    values = tuple(pytest.approx(measures[name]) for name in names)
    return values[0] if len(names) == 1 else values


def hours_of(case, *events, policy="multi-period"):
    """(hour, event) for these kinds of event in one run."""
    return [(pytest.approx(each.hour), each.event) for each in replay(case, policy).log if each.event in events]


def random_case(seed, **changes):
    """A small case with a bit of everything: long and one-way roads, closures, damage, reserves, a tight fleet."""
    rng = np.random.default_rng(seed)
    sites, items = [f"S{at}" for at in range(5)], ["heavy", "bulky"]
    pairs = [pair for pair in itertools.combinations(sites, 2) if rng.random() < 0.55] or [("S0", "S1")]
    cells = [(site, item) for site in sites for item in items]
    forecast = []
    for site, item in cells:
        what = "supply" if rng.random() < 0.5 else "demand"
        for scenario in "ab":
            low = rng.integers(300)
            keys = {"scenario": scenario, "site": site, "item": item}
            forecast.append(keys | {f"{what}_low": low, f"{what}_high": low + rng.integers(60)})
    tables = {
        "sites": {"site": sites},
        "items": rows("item weight_t volume_m3", ("heavy", 0.7, 0.5), ("bulky", 0.1, 1.5)),
        "vehicles": rows(
            "vehicle weight_t volume_m3 speed_kmh handling_h fixed_cost cost_per_h count",
            ("van", 3, 9, 70, 0.5, 0.1, 0.1, rng.integers(30, 60)),
            ("lorry", 10, 20, 40, 2, 0.5, 0.3, rng.integers(35, 60)),
        ),
        "roads": rows("from to km oneway", *((a, b, rng.integers(30, 700), rng.random() < 0.2) for a, b in pairs)),
        "scenarios": rows("scenario probability", ("a", 0.3), ("b", 0.7)),
        "forecast": forecast,
        "stock": rows("site item on_hand reserve backlog", *((*cell, *rng.integers(0, 80, 3)) for cell in cells)),
        "priorities": rows("site item priority", *((*cell, rng.integers(1, 6)) for cell in cells)),
        "availability": rows("period low high", ("*", 0.4, 1), (2, 0.1, 0.5)),
        "damage": rows("state probability", ("moderate", 0.2), ("complete", 0.15)),
    }
    settings = {
        "periods": 4,
        "period_hours": 24,
        "routing": rng.choice(["network", "network", "direct"]),
        "repair_speed": 15,
        "aftershock_chance": 0.5,
        "aftershock_scale": 1,
        "road_news_delay_h": rng.choice([0, 30]),
        "persistence": rng.choice([0, 0.6]),
        "demand_timing": rng.choice(["start", "even"]),
        "backlog_carry": rng.choice([1, 1, 0.5, 0]),
        "backlog_ageing": rng.choice([0, 0.5]),
    }
    return make_case(tables, settings | changes)


def copy_of(name, folder):
    """A built-in case's files, to be changed."""
    return Path(shutil.copytree(ROOT / "scenarios" / "cases" / name, folder / "case"))


def command(*words):
    """Run the command line in this process."""
    return CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)


def document(*words):
    result = command(*words, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


PROGRAM = [sys.executable, "-m", "reliefsim.sim"]
