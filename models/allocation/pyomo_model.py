"""Phase I as a Pyomo model: the readable statement of what ``balance`` computes, and its reference."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..arrays import Flags, Ints
from ..engines.pyomo_backends import solve_model
from ..errors import SolverError
from ..needs import Needs


def allocation_model(needs: Needs, low: Ints, high: Ints, lanes: Flags) -> Any:
    """Phase I (Eq. 1–10) with the net receipts ``net[site, item]`` held between ``low`` and ``high``.

    Stock moves on ``lanes[from, to]``. A site gives or receives, not both. ``kept`` is stock that a donor may give and
    nobody needs.
    """
    need, weight = needs.hinges()  # N and W × P
    sites, items, levels = (range(size) for size in need.shape)
    pairs = [(int(i), int(j)) for i, j in np.argwhere(lanes) if i != j]
    model = pyo.ConcreteModel("allocation")
    model.net = pyo.Var(sites, items, domain=pyo.Integers, bounds=lambda _, i, e: (int(low[i, e]), int(high[i, e])))
    model.kept = pyo.Var(sites, items, domain=pyo.NonNegativeReals)
    model.flow = pyo.Var(pairs, items, domain=pyo.NonNegativeReals)
    model.gives = pyo.Var(sites, items, domain=pyo.Binary)
    model.short = pyo.Var(sites, items, levels, domain=pyo.NonNegativeReals)
    model.balance = pyo.ConstraintList()  # Eq. 3
    model.one_role = pyo.ConstraintList()
    model.shortage = pyo.ConstraintList()  # the max(·, 0) of Eq. 1
    for i in sites:
        for e in items:
            out = sum(model.flow[a, b, e] for a, b in pairs if a == i) + model.kept[i, e]
            into = sum(model.flow[a, b, e] for a, b in pairs if b == i)
            model.balance.add(model.net[i, e] == into - out)
            model.one_role.add(out <= max(-int(low[i, e]), 0) * model.gives[i, e])
            model.one_role.add(model.net[i, e] + out <= max(int(high[i, e]), 0) * (1 - model.gives[i, e]))
            for k in levels:
                model.shortage.add(model.short[i, e, k] >= int(need[i, e, k]) - model.net[i, e])
    model.expected_shortage = pyo.Objective(expr=sum(weight[i, e, k] * model.short[i, e, k] for i, e, k in model.short))
    return model


def exact_net(needs: Needs, low: Ints, high: Ints, lanes: Flags, backend: str = "highs") -> Ints:
    """The optimal net receipts of ``allocation_model``."""
    model = allocation_model(needs, low, high, lanes)
    if solve_model(model, backend) is None:
        raise SolverError(f"{backend} found no allocation within the bounds")
    return np.array([round(variable.value) for variable in model.net.values()]).reshape(low.shape)
