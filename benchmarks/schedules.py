"""How good the scheduler is: beside proven schedules, published tours and common sense.

Set TOURS to a folder of cumulative capacitated vehicle routing problems as JSON, with the keys capacity, vehicles, xy,
demand and optimum. The depot comes first. Ours are eight instances of Augerat et al. and of Christofides and Eilon,
with the best known values of LKH-3's tables.
"""

import copy
import csv
import itertools
import json
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from hour_by_hour import case_of, least_shortage_hours, small_tables
from instances import live_cases

from reliefsim.scenarios import Case, generate_case, load_case, make_case
from reliefsim.sim import compare, replay

Row = dict[str, object]
Tables = dict[str, list[dict]]

POLICIES = ("lookahead:aim=shortage_hours", "multi-period")
SEEDS = range(1000, 1100)
PROVEN = Path(__file__).parent / "cases" / "small-schedules.csv"


def proven_optima() -> dict[int, float]:
    with PROVEN.open() as file:
        return {int(row["seed"]): float(row["shortage_hours"]) for row in csv.DictReader(file)}


def shortage_hours(case: Case, policy: str) -> float:
    return replay(case, policy).measures["shortage_hours"]


def schedules(_: float) -> Iterator[Row]:
    """Shortage-hours above the proven least, on 100 small cases with no uncertainty."""
    optima = proven_optima()
    for policy in (*POLICIES, "single-period-upfront", "proportional"):
        gaps = np.array([shortage_hours(case_of(small_tables(s)), policy) / optima[s] - 1 for s in optima])
        yield {
            "policy": policy,
            "mean": f"{gaps.mean():.2%}",
            "worst": f"{gaps.max():.1%}",
            "optimal": (gaps < 1e-6).sum(),
        }


def prove_schedules(_: float) -> Iterator[Row]:
    """Solve those cases anew with HiGHS, and set the result beside the stored one."""
    stored, found = proven_optima(), {seed: least_shortage_hours(small_tables(seed), 900) for seed in SEEDS}
    yield {
        "proven": sum(is_proven for _, is_proven in found.values()),
        "as stored": sum(abs(least - stored[seed]) < 0.01 for seed, (least, _) in found.items()),
    }


def one_more_vehicle(tables: Tables, rng: np.random.Generator) -> None:
    tables["bases"][rng.integers(len(tables["bases"]))]["count"] += 1


def a_quicker_road(tables: Tables, rng: np.random.Generator) -> None:
    tables["roads"][rng.integers(len(tables["roads"]))]["km"] /= 2


def rows_in_another_order(tables: Tables, rng: np.random.Generator) -> None:
    for rows in tables.values():
        rng.shuffle(rows)


def changed(change: Callable[[Tables, np.random.Generator], None], seed: int) -> Case:
    change(tables := copy.deepcopy(small_tables(seed)), np.random.default_rng(seed))
    return case_of(tables)


def common_sense(_: float) -> Iterator[Row]:
    """The most that shortage-hours rise on those cases after a change that should do no harm, and in how many."""
    pairs = {
        change.__name__.replace("_", " "): [(case_of(small_tables(seed)), changed(change, seed)) for seed in SEEDS]
        for change in (one_more_vehicle, a_quicker_road, rows_in_another_order)
    }
    pairs["news 3 hours earlier"] = [[case_of(small_tables(s), need_news_delay_h=h) for h in (3, 0)] for s in SEEDS]
    for name, cases in pairs.items():
        row: Row = {"change": name}
        for policy in POLICIES:
            rise = np.array(
                [shortage_hours(after, policy) / shortage_hours(before, policy) - 1 for before, after in cases]
            )
            row[policy] = f"{rise.max():+.1%}, {(rise > 1e-9).sum()}"
        yield row


def routing_case(problem: dict, solver: str) -> Case:
    """Its shortage-hours are the sum of the arrival times. Unlike the problem, it allows split loads and more trips."""
    xy, demand, room = np.array(problem["xy"]), problem["demand"], problem["capacity"]
    sites = [f"Site {number}" for number in range(len(xy))]
    van = {"vehicle": "van", "weight_t": room, "volume_m3": room, "speed_kmh": 1, "count": problem["vehicles"]}
    tables = {
        "sites": {"site": sites},
        "items": [{"item": "unit", "weight_t": 1, "volume_m3": 1}],
        "vehicles": [van | {"handling_h": 0, "fixed_cost": 0, "cost_per_h": 0, "stops": len(sites)}],
        "roads": [
            {"from": sites[one], "to": sites[other], "km": int(np.hypot(*(xy[one] - xy[other])) + 0.5)}
            for one, other in itertools.combinations(range(len(sites)), 2)
        ],
        "stock": {"site": sites, "on_hand": [sum(demand)] + [0] * (len(sites) - 1), "backlog": demand},
        "priorities": {"site": sites[1:], "priority": [1 / units for units in demand[1:]]},
        "forecast": [{"site": "*", "demand": 0}],
    }
    settings = {"format": 3, "routing": "direct", "periods": 1, "period_hours": 5000, "replan_on": "all"}
    return make_case(tables, settings, replan_gap_h=0.5, solver=solver)


def tours(_: float) -> Iterator[Row]:
    """multi-period above the best known sums of arrival times."""
    folder = os.environ.get("TOURS")
    problems = [json.loads(file.read_text()) for file in sorted(Path(folder).glob("*.json"))] if folder else []
    for solver in ("fast", "thorough") if problems else ():
        cases, start = [routing_case(each, solver) for each in problems], time.process_time()
        gaps = np.array(
            [shortage_hours(c, "multi-period") / p["optimum"] - 1 for c, p in zip(cases, problems, strict=True)]
        )
        seconds = (time.process_time() - start) / len(cases)
        yield {
            "solver": solver,
            "mean": f"{gaps.mean():+.1%}",
            "worst": f"{gaps.max():+.1%}",
            "a case": f"{seconds:.1f} s",
        }


def live_verdict(_: float, runs: int = 200) -> Iterator[Row]:
    """Shortage-hours against multi-period's, on seed 11. CASES adds case folders of your own, set apart by commas."""
    others = ["single-period", "single-period-upfront", "lookahead:aim=shortage_hours", "proportional"]
    for name in live_cases():
        study = compare(load_case(name), ["multi-period", *others], runs=runs, seed=11, measure="shortage_hours")
        base = study.sample("multi-period")
        row: Row = {"case": Path(name).name, "multi-period": f"{base.mean():,.0f}"}
        for policy in others:
            mean, _, high = (part / base.mean() for part in study.interval(study.sample(policy) - base))
            row[policy] = f"{mean:+.2%} ± {high - mean:.2%}"
        yield row


def scheduled_growth(_: float, runs: int = 20) -> Iterator[Row]:
    """Processor time for a run of multi-period under replan_on=all, with each dimension at ten times its size."""
    ten_times = dict.fromkeys(("fleet_scale", "demand_scale", "supply_scale"), 10)
    cases = {
        "usual": generate_case(),
        "sites": generate_case(130),
        "vehicles and cargo": generate_case().replace(ten_times),
        "periods": generate_case(periods=30),
    }
    for name, case in cases.items():
        replay(case := case.replace(replan_on="all"))
        start = time.process_time()
        compare(case, ["multi-period"], runs=runs, workers=1)
        yield {"ten times the": name, "a run": f"{1e3 * (time.process_time() - start) / runs:.0f} ms"}
