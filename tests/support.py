"""What several test files share: a plan checker that knows nothing of the solvers, and tiny cases."""

import itertools
import json
import shutil
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp
from typer.testing import CliRunner

from reliefsim.scenarios import make_case
from reliefsim.scenarios.tables.schema import CASE_TABLES
from reliefsim.sim import Dispatch, plan, replay
from reliefsim.sim.cli import app
from reliefsim.sim.planning.observation import replans
from reliefsim.sim.simulation import Run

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
        assert origin != end and km < float("inf") and sum(trips) > 0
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
    assert (plan.loads.sum(axis=1) == plan.units).all()
    for (origin, end), trips, loads in zip(plan.lanes, plan.trips, plan.loads, strict=True):
        check_loads(problem.item_size, problem.capacity, trips, loads)
        assert problem.hours is None or np.isfinite(problem.hours[trips > 0, origin, end]).all()


def check_loads(item_size, capacity, trips, loads):
    """Put each type's lumpy units on its vehicles one at a time, in exact decimals."""
    sizes = [tuple(map(exactly, size)) for size in item_size]
    for room, count, load in zip(capacity, trips, loads, strict=True):
        room = tuple(map(exactly, room))
        assert count or not load.any()
        lumps = [(s, n) for s, n in zip(sizes, load, strict=True) if n and (10 * s[0] > room[0] or 10 * s[1] > room[1])]
        units = sorted(
            (size for size, n in lumps for _ in range(n)), key=lambda s: -max(s[0] / room[0], s[1] / room[1])
        )
        assert first_fit(units, room, count) or can_be_packed(lumps, room, count), (load, count, room)


def first_fit(units, room, count):
    vehicles = [list(room) for _ in range(count)]
    for weight, volume in units:
        left = next((left for left in vehicles if left[0] >= weight and left[1] >= volume), None)
        if left is None:
            return False
        left[:] = left[0] - weight, left[1] - volume
    return True


def can_be_packed(lumps, room, count):
    """SciPy looks for whole counts [vehicle, item]."""
    sizes, amounts = np.array([size for size, _ in lumps], dtype=float), [amount for _, amount in lumps]
    within = LinearConstraint(np.kron(np.eye(count), sizes.T), ub=np.tile(np.array(room, dtype=float), count))
    complete = LinearConstraint(np.tile(np.eye(len(lumps)), count), amounts, amounts)
    return milp(np.zeros(count * len(lumps)), constraints=[within, complete], integrality=1).success


def rows(header, *values):
    return [dict(zip(header.split(), row, strict=True)) for row in values]


def tiny(forecast=(), roads=(("A", "B", 100),), sites="AB", trucks=10, handling_h=1, **changes):
    """One item, ten to a truck that does 50 km/h. ``forecast`` rows are (period, site, supply, demand).

    A trip's effort is ``handling_h`` + 2 + 1.5 for each hour on the road. Other keywords are tables or settings.
    """
    truck = ("truck", 10, 10, 50, handling_h, 2, 0.5, trucks)
    tables = {
        "sites": sites if isinstance(sites[0], dict) else {"site": list(sites)},
        "items": rows("item weight_t volume_m3", ("kit", 1, 1)),
        "vehicles": rows("vehicle weight_t volume_m3 speed_kmh handling_h fixed_cost cost_per_h count", truck),
        "roads": rows("from to km", *roads) if isinstance(roads[0], tuple) else roads,
        "forecast": forecast
        if forecast and isinstance(forecast[0], dict)
        else rows("period site supply demand", *forecast or [("*", "*", 0, 0)]),
    }
    tables |= {name: changes.pop(name) for name in list(changes) if name in CASE_TABLES}
    settings = {"format": 3, "periods": 1, "period_hours": 24} | changes
    if settings["format"] is None:
        del settings["format"]
    return make_case({k: v for k, v in tables.items() if v is not None}, settings)


def outcome(case, policy="multi-period", *names, run=0):
    """Some measures of one run: a value for one name, and a tuple for more."""
    measures = replay(case, policy, run).measures
    values = tuple(pytest.approx(measures[name]) for name in names)
    return values[0] if len(names) == 1 else values


def simulated(case, disaster, policy, log=None):
    return Run(case, disaster, case.settings, replans(policy), log).play(policy)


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
    return make_case(tables, {"format": 3} | settings | changes)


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


FLEET = "vehicle weight_t volume_m3 speed_kmh handling_h fixed_cost cost_per_h count"
TRUCK = ("truck", 10, 40, 50, 2, 0, 0)


def waiting(stock, backlog, roads, trucks=10, **changes):
    """Kits in store and kits waited for, by site.

    A truck takes 100 at 50 km/h, and its effort is its hours, 2 + km/50.
    """
    ends = [site for road in roads for site in (road[:2] if isinstance(road, tuple) else (road["from"], road["to"]))]
    junctions = [row["junction"] for row in changes.get("junctions", [])]
    sites = [site for site in dict.fromkeys([*stock, *backlog, *ends]) if site not in junctions]
    tables = {
        "items": rows("item weight_t volume_m3", ("kit", 0.1, 0.1)),
        "vehicles": rows(FLEET, (*TRUCK, trucks)),
        "stock": rows("site on_hand backlog", *((site, stock.get(site, 0), backlog.get(site, 0)) for site in sites)),
    }
    return tiny(roads=roads, sites=changes.pop("sites", sites), **tables | changes)


class Fixed:
    """A policy that gives one dispatch in period 1."""

    def __init__(self, *arrays, **named):
        self.dispatch = Dispatch(*map(np.array, arrays), **{name: np.array(value) for name, value in named.items()})

    def decide(self, seen):
        return self.dispatch if seen.period == 1 else None


def convoys(case, *options, **named):
    """(from, to, vehicle, count, units) on the dispatch sheet."""
    found = plan(case, *options, **named).to_dict()["transport"][0]["convoys"]
    return sorted((c["from"], c["to"], c["vehicle"], c["count"], sum(c["cargo"].values())) for c in found)


def live_case(seed):
    """``random_case`` with a seeded mix of bases, a helicopter, odd units, further decisions and late news."""
    rng, case = np.random.default_rng([seed, 1]), random_case(seed)
    sizes = [(1e-9, 0), (0, 0.5), (0.05, 0.1), (0.7, 0.5), (2.9, 3), (10, 20)]
    counts = rng.integers(0, 6, 3)
    vehicles = [
        ("van", 3, 9, 70, 0.5, 0.1, 0.1, counts[0], "road", None),
        ("lorry", 10, 20, 25, 2, 0.5, 0.3, counts[1], "road", None),
    ]
    vehicles += [("helicopter", 2, 8, 200, 1, 9, 9, counts[2] // 2, "air", 250)] * rng.integers(2)
    bases = [
        (period, rng.choice(case.sites[at::2]), v[0], rng.integers(3))
        for v in vehicles
        if rng.random() < 0.6
        for at, period in enumerate(("*", 3))
    ]
    return case.replace(
        sites=rows("site lat lon", *((site, *rng.uniform(30, 32, 2)) for site in case.sites)),
        items=rows("item weight_t volume_m3", *((item, *sizes[rng.integers(len(sizes))]) for item in case.items)),
        vehicles=rows(f"{FLEET} travels range_km", *vehicles),
        bases=rows("period site vehicle count", *bases) or None,
        replan_on="+".join(event for event in ("needs", "vehicles", "roads") if rng.random() < 0.6),
        replan_every_h=rng.choice([None, 7, 12]),
        replan_gap_h=rng.choice([0, 1, 4]),
        need_news_delay_h=rng.choice([0, 0, 9, 24]),
        roads_apart=rng.random() < 0.5,
        urgency=rng.choice([0, 0, 0.05]),
        effort_weight=rng.choice([0, 0, 0.5]),
    )
