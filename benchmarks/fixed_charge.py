"""Fixed-charge transportation problems, the thinnest kind of Phase II, against proven optima.

The published ones are those of Spieckermann, Minner and Schiffer (2024), in the repository
ca-spi/Reduce-then-Optimize-for-FCTP. To include them, set FIXED_CHARGE to a folder with one JSON file each (supply,
demand, unit_cost, fixed_cost) and published.csv (instance, gurobi_objective, gurobi_gap).
"""

import csv
import functools
import json
import os
import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from quality import Row, timed
from scipy.optimize import LinearConstraint, milp

from reliefsim.models import TransportProblem, solve_transport

LARGEST = 20
"""No site gives or receives more, so one vehicle that holds this many serves any lane."""


class Instance(NamedTuple):
    """Costs are ``[donor, receiver]``."""

    supply: Any
    demand: Any
    unit_cost: Any
    fixed_cost: Any

    def as_phase_two(self) -> TransportProblem:
        donors, sites = len(self.supply), len(self.supply) + len(self.demand)
        send, receive = np.zeros((2, sites, 1), dtype=np.int64)
        send[:donors, 0], receive[donors:, 0] = self.supply, self.demand
        km, by_unit = np.full((sites, sites), np.inf), np.zeros((sites, sites, 1))
        km[:donors, donors:], by_unit[:donors, donors:, 0] = self.fixed_cost, self.unit_cost
        vehicle = np.full((1, 2), float(LARGEST)), np.zeros(1), np.ones(1), np.array([sites**2])
        return TransportProblem(send, receive, km, np.ones((1, 2)), *vehicle, unit_effort=by_unit)

    def optimum(self) -> float:
        """Proven by HiGHS, through SciPy, on the textbook model: flows, then whether each lane is open."""
        (donors, receivers), lanes = self.unit_cost.shape, self.unit_cost.size
        sums = np.vstack([np.kron(np.eye(donors), np.ones(receivers)), np.tile(np.eye(receivers), donors)])
        most, amounts = np.minimum.outer(self.supply, self.demand).ravel(), np.append(self.supply, self.demand)
        rules = [
            LinearConstraint(np.hstack([sums, 0 * sums]), amounts, amounts),
            LinearConstraint(np.hstack([np.eye(lanes), -np.diag(most)]), ub=0),
        ]
        costs, whole = np.append(self.unit_cost, self.fixed_cost), np.repeat([0, 1], lanes)
        found = milp(costs, constraints=rules, integrality=whole, options={"mip_rel_gap": 0})
        assert found.success
        return found.fun


def generated(size: int, seed: int) -> Instance:
    """Amounts from 1 to 20 that balance, and fixed costs from 200 to 800. Even seeds have unit costs too."""
    generator = np.random.default_rng([size, seed])
    supply, demand = generator.integers(1, LARGEST + 1, (2, size))
    while supply.sum() != demand.sum():
        demand = generator.integers(1, LARGEST + 1, size)
    unit_cost = generator.integers(6, 24, (size, size)) * (seed % 2 == 0)
    return Instance(supply, demand, unit_cost, generator.integers(200, 801, (size, size)))


def published(folder: Path) -> Iterator[tuple[Instance, float]]:
    """Those whose optimum is proven."""
    with (folder / "published.csv").open() as file:
        for row in (row for row in csv.DictReader(file) if float(row["gurobi_gap"]) <= 1e-4):
            facts = json.loads((folder / f"{row['instance']}.json").read_text())
            yield Instance(*(np.array(facts[name]) for name in Instance._fields)), float(row["gurobi_objective"])


def _above_optimum(name: str, known: list[tuple[Instance, float]]) -> Row:
    row = {"problems": f"{len(known)} {name}"}
    for solver in ("fast", "thorough"):
        solved = [timed(functools.partial(solve_transport, each.as_phase_two(), solver)) for each, _ in known]
        gaps = [plan.objective / optimum - 1 for (plan, _), (_, optimum) in zip(solved, known, strict=True)]
        assert not any(plan.undelivered.any() for plan, _ in solved)
        row[f"{solver}: mean, worst"] = f"{statistics.mean(gaps):z.2%}, {max(gaps):z.2%}"
        row[f"{solver}: longest"] = f"{max(seconds for _, seconds in solved):.2f} s"
    return row


def fixed_charge(_: float, seeds: range = range(100, 120)) -> Iterator[Row]:
    """Above the proven optimum. The generated problems' seeds were not used in tuning."""
    known = list(published(Path(folder))) if (folder := os.environ.get("FIXED_CHARGE")) else []
    for size in sorted({len(each.supply) for each, _ in known}):
        yield _above_optimum(f"published, {size} × {size}", [pair for pair in known if len(pair[0].supply) == size])
    made = [generated(15, seed) for seed in seeds]
    yield _above_optimum("generated, 15 × 15", [(each, each.optimum()) for each in made])
