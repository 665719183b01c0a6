"""Phase II as a Pyomo model: the readable statement of what the quick solvers compute."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from .statement.losses import losses
from .statement.transport_problem import TransportProblem


def transport_model(problem: TransportProblem, whole_units: bool = True) -> Any:
    """Phase II (Eq. 11–19), with ``units[from, to, item]`` and ``trips[from, to, vehicle]`` numbered from zero.

    The ``left`` variables, for cargo that stays behind, are fixed at zero, and the objective is ``effort``.
    """
    lanes = [(int(i), int(j)) for i, j in problem.lanes]
    items, vehicles = range(len(problem.item_size)), range(len(problem.capacity))
    flows = [(i, j, e) for i, j in lanes for e in items if problem.send[i, e] and problem.receive[j, e]]
    tiers = losses(problem)
    tier_keys = [(int(i), int(e), int(k)) for i, e, k in np.argwhere(tiers.units > 0)]
    effort = dict(zip(lanes, problem.efforts(problem.lanes), strict=True))

    model = pyo.ConcreteModel("transport")
    model.units = pyo.Var(flows, domain=pyo.NonNegativeIntegers if whole_units else pyo.NonNegativeReals)  # Eq. 18
    model.trips = pyo.Var(lanes, vehicles, domain=pyo.NonNegativeIntegers)  # Eq. 19
    model.left = pyo.Var(tier_keys, bounds=lambda _, *key: (0, int(tiers.units[key])))
    model.left.fix(0)
    model.effort = pyo.Objective(expr=sum(effort[i, j][v] * model.trips[i, j, v] for i, j, v in model.trips))  # Eq. 11
    model.loss = pyo.Objective(expr=sum(tiers.loss[key] * model.left[key] for key in tier_keys))
    model.loss.deactivate()

    passing: dict[tuple[int, int], list[Any]] = {}
    for i, j, e in flows:
        passing.setdefault((i, e), []).append(model.units[i, j, e])
        passing.setdefault((j, e), []).append(model.units[i, j, e])
    for i, e, k in tier_keys:
        passing.setdefault((i, e), []).append(model.left[i, e, k])
    model.receive = pyo.Constraint(  # Eq. 12; Eq. 14 follows, as every flow has both ends
        [key for key in passing if problem.receive[key]],
        rule=lambda _, j, e: sum(passing[j, e]) == int(problem.receive[j, e]),
    )
    model.send = pyo.Constraint(  # Eq. 13
        [key for key in passing if problem.send[key]],
        rule=lambda _, i, e: sum(passing[i, e]) <= int(problem.send[i, e]),
    )
    model.capacity = pyo.Constraint(  # Eq. 15 (weight, d = 0) and Eq. 16 (volume, d = 1)
        lanes,
        range(2),
        rule=lambda m, i, j, d: (
            sum(problem.item_size[e, d] * m.units[i, j, e] for e in items if (i, j, e) in m.units)
            <= sum(problem.capacity[v, d] * m.trips[i, j, v] for v in vehicles)
        ),
    )
    model.fleet = pyo.Constraint(  # Eq. 17
        vehicles if lanes else [],
        rule=lambda m, v: sum(m.trips[i, j, v] for i, j in lanes) <= int(problem.fleet[v]),
    )
    return model
