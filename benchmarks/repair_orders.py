"""How far the orders of repairs are from the best one, on small cases with bases: python benchmarks/repair_orders.py

Each case has six damaged roads and one crew, and leaves nothing to chance. All 720 orders are simulated.
"""

import itertools
import sys
from typing import Any

import numpy as np

from reliefsim.scenarios import Case, make_case
from reliefsim.sim import replay

DAMAGED = 6
TOWNS, DEPOTS, GARAGES = ("A", "B", "C", "D", "E"), ("North", "South"), ("Garage", "Yard")
RULES = ("quickest", "traffic", "best")


def rows(header: str, *values: tuple[Any, ...]) -> list[dict[str, Any]]:
    return [dict(zip(header.split(), row, strict=True)) for row in values]


def seeded_case(seed: int) -> Case:
    """A random tree of towns and depots with two more roads, and a garage at the end of each of two spurs.

    Odd seeds decide on events, and even ones once a day.
    """
    rng = np.random.default_rng(seed)
    places = rng.permutation([*DEPOTS, *TOWNS]).tolist()
    pairs = [(places[rng.integers(at)], places[at]) for at in range(1, len(places))]
    others = [pair for pair in itertools.combinations(places, 2) if pair not in pairs]
    pairs += [others[at] for at in rng.choice(len(others), 2, replace=False)]
    pairs += [(garage, places[rng.integers(len(places))]) for garage in GARAGES]
    hit = [len(pairs) - 1, *rng.choice(len(pairs) - 1, DAMAGED - 1, replace=False).tolist()]
    demand = rng.integers(1, 9, len(TOWNS)) * 25
    truck = "vehicle weight_t volume_m3 speed_kmh handling_h fixed_cost cost_per_h"
    tables = {
        "sites": {"site": [*places, *GARAGES]},
        "items": rows("item weight_t volume_m3", ("kit", 0.05, 0.1)),
        "vehicles": rows(truck, ("truck", 5, 20, 40, 1, 2, 0.5)),
        "bases": rows("site vehicle count", *((garage, "truck", rng.integers(1, 6)) for garage in GARAGES)),
        "roads": rows("from to km", *((*pair, rng.integers(20, 120)) for pair in pairs)),
        "damage": rows("from to state probability", *((*pairs[road], f"hit {road}", 1) for road in hit)),
        "damage_states": rows(
            "state availability repair_h",
            *((f"hit {road}", rng.choice([0, 0, 0.3]), rng.integers(4, 20)) for road in hit),
        ),
        "stock": rows("site on_hand", *((depot, 2 * demand.sum()) for depot in DEPOTS)),
        "forecast": rows("site demand", *zip(TOWNS, demand, strict=True)),
        "priorities": rows("site priority", *((town, rng.integers(1, 4)) for town in TOWNS)),
    }
    return make_case(tables, periods=3, period_hours=24, format=2, replan_on="all" if seed % 2 else "needs")


def shortage_hours(case: Case, **settings: Any) -> float:
    return float(replay(case.replace(**settings)).measures["shortage_hours"])


def least_shortage_hours(case: Case) -> float:
    roads = [f"{row['from']}-{row['to']}" for _, row in case.table("damage").iterrows()]
    return min(shortage_hours(case, repair_first=order) for order in itertools.permutations(roads))


if __name__ == "__main__":
    print("seed", "least", *RULES, sep="\t")
    for seed in map(int, sys.argv[1:] or range(12)):
        least = least_shortage_hours(case := seeded_case(seed))
        above = (f"{shortage_hours(case, repair_order=rule) / least - 1:.1%}" for rule in RULES)
        print(seed, f"{least:.0f}", *above, sep="\t", flush=True)
