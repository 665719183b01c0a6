"""Made-up cases of the kinds that real data brings, and one timing of any case.

This runs under every release, so it keeps to the first one's public names. `python kinds.py CASE RUNS` times so
many runs for each seed that it reads.
"""

import itertools
import json
import sys
import time
import warnings
from typing import Any

import numpy as np
import psutil

from reliefsim.scenarios import Case, InputError, generate_case, load_case, make_case
from reliefsim.sim import compare

TRUCK = {"vehicle": "truck", "weight_t": 10, "volume_m3": 40, "speed_kmh": 50, "handling_h": 2}
TRUCK |= {"fixed_cost": 0, "cost_per_h": 0}


def _lanes(depots: list[str], towns: list[str], width_km: float, generator: Any) -> list[dict[str, Any]]:
    place = {name: generator.uniform(0, width_km, 2) for name in (*depots, *towns)}
    return [
        {"from": depot, "to": town, "km": 5 + float(np.hypot(*(place[depot] - place[town])))}
        for depot, town in itertools.product(depots, towns)
    ]


def island(trucks: int = 40) -> Case:
    """33 sites and 15 items. Each storm strikes a few towns, which then need several fleets' loads."""
    generator = np.random.default_rng(0)
    depots, towns, items = ([f"{kind}{at}" for at in range(count)] for kind, count in (("D", 13), ("T", 20), ("i", 15)))
    storms = {f"storm{at}": generator.choice(towns, generator.integers(1, 7), replace=False) for at in range(30)}
    tables = {
        "sites": {"site": depots + towns},
        "items": {
            "item": items,
            "weight_t": generator.uniform(0.001, 0.02, 15),
            "volume_m3": generator.uniform(0.005, 0.08, 15),
        },
        "vehicles": [TRUCK | {"count": trucks}],
        "roads": _lanes(depots, towns, 800, generator),
        "stock": [
            {"site": depot, "item": item, "on_hand": generator.integers(30_000)}
            for depot, item in itertools.product(depots, items)
            if generator.random() < 0.5
        ],
        "scenarios": [{"scenario": storm, "probability": 1 / len(storms)} for storm in storms],
        "forecast": [dict.fromkeys(("period", "scenario", "site", "item"), "*") | {"demand": 0}]
        + [
            {"period": 1, "scenario": storm, "site": town, "item": item, "demand": generator.integers(40_000)}
            for storm, struck in storms.items()
            for town, item in itertools.product(struck, items)
        ],
        "priorities": {"item": items, "priority": generator.integers(1, 4, 15)},
    }
    return make_case(tables, periods=5, period_hours=24, routing="direct")


def coast() -> Case:
    """38 sites, one item and twelve trucks. Each hurricane closes a fifth of the lanes."""
    generator = np.random.default_rng(0)
    depots, towns = [f"D{at}" for at in range(10)], [f"T{at}" for at in range(28)]
    roads, hurricanes = _lanes(depots, towns, 250, generator), [f"hurricane{at}" for at in range(20)]
    tables = {
        "sites": {"site": depots + towns},
        "items": [{"item": "kit", "weight_t": 0.02, "volume_m3": 0.06}],
        "vehicles": [TRUCK | {"count": 12}],
        "roads": roads,
        "stock": [{"site": depot, "on_hand": generator.integers(3000), "backlog": 0} for depot in depots]
        + [{"site": town, "on_hand": 0, "backlog": generator.integers(1200)} for town in towns],
        "forecast": [{"demand": 0}],
        "road_scenarios": [{"scenario": name, "probability": 1 / len(hurricanes)} for name in hurricanes],
        "availability": [
            {"scenario": name, "from": road["from"], "to": road["to"], "availability": 0}
            for name, road in itertools.product(hurricanes, roads)
            if generator.random() < 0.2
        ],
    }
    return make_case(tables, periods=3, period_hours=24, routing="direct")


def town(side: int = 20) -> Case:
    """16 sites on a grid of streets, 760 by default, that a quake damages. Before format 2, junctions are sites."""
    generator = np.random.default_rng(0)
    names = [f"J{at}" for at in range(side**2)]
    pairs = [(at, at + 1) for at in range(side**2) if (at + 1) % side] + [
        (at, at + side) for at in range(side**2 - side)
    ]
    sites = generator.choice(names, 16, replace=False).tolist()
    tables = {
        "items": {"item": ["water", "food", "kit"], "weight_t": [0.02, 0.01, 0.005], "volume_m3": [0.03, 0.03, 0.02]},
        "vehicles": [TRUCK | {"count": 12}, TRUCK | {"vehicle": "van", "weight_t": 1.5, "volume_m3": 9, "count": 10}],
        "roads": [{"from": names[one], "to": names[other], "km": generator.uniform(0.5, 2)} for one, other in pairs],
        "stock": [{"site": site, "on_hand": 8000} for site in sites[:4]],
        "forecast": [{"site": site, "demand_low": 200, "demand_high": 800} for site in sites[4:]],
        "damage": [
            {"from": names[pairs[at][0]], "to": names[pairs[at][1]], "state": "complete", "probability": 0.8}
            for at in generator.choice(len(pairs), 76, replace=False)
        ],
    }
    junctions = {"sites": {"site": sites}, "junctions": {"junction": [name for name in names if name not in sites]}}
    try:
        return make_case(tables | junctions, periods=6, period_hours=12, crews=3)
    except InputError:
        return make_case(tables | {"sites": {"site": names}}, periods=6, period_hours=12, crews=3)


MADE_UP = {
    "generate_case(40)": lambda: generate_case(40),
    "generate_case(130)": lambda: generate_case(130),
    "generate_case(13, 40)": lambda: generate_case(13, 40),
    "island": island,
    "island, 400 trucks": lambda: island(400),
    "coast": coast,
    "town": town,
}


def load_the_solver(case: Case) -> None:
    """Runs that take every part of it, and fill the case's caches."""
    for each in (generate_case(60, periods=1), load_case("yushu", {"fleet_scale": 0.5}), case):
        compare(each, ["multi-period"], runs=1, seed=0, workers=1)


def timing(case: Case, runs: int, seed: int) -> dict[str, float]:
    """Processor time for a period of ``multi-period``."""
    start = time.process_time()
    study = compare(case, ["multi-period"], runs=runs, seed=seed, workers=1)
    return {
        "ms": 1e3 * (time.process_time() - start) / (runs * case.periods),
        "mb": psutil.Process().memory_info().rss / 1e6,
        **{measure: study.mean("multi-period", measure).mean for measure in ("weighted_shortage", "effort")},
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    name, runs = sys.argv[1:]
    load_the_solver(timed_case := MADE_UP[name]() if name in MADE_UP else load_case(name))
    print("ready", flush=True)
    for line in sys.stdin:
        print(json.dumps(timing(timed_case, int(runs), seed=int(line))), flush=True)
