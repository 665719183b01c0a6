"""The ``exact`` solver of Phase II: the Pyomo model, solved by branch and bound."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..engines.pyomo_backends import solve_model
from ..errors import SolverError
from .pyomo_model import transport_model
from .statement.transport_plan import TransportPlan, make_plan
from .statement.transport_problem import TransportProblem


def exact_plan(problem: TransportProblem, backend: str = "highs", model: Any = None) -> TransportPlan:
    """Solve ``transport_model(problem)``, or your changed copy: all at least effort, or else most relief first."""
    lanes = problem.lanes
    units = np.zeros((len(lanes), len(problem.item_size)), dtype=np.int64)
    trips = np.zeros((len(lanes), len(problem.capacity)), dtype=np.int64)
    if len(lanes) == 0:
        return make_plan(problem, lanes, units, trips, 0.0)
    model = transport_model(problem) if model is None else model
    reachable = (np.isfinite(problem.lane_km).T.astype(float) @ problem.send)[problem.receive > 0].all()
    bound = solve_model(model, backend) if reachable else None
    if bound is None:
        model.left.unfix()
        model.effort.deactivate()
        model.loss.activate()
        if solve_model(model, backend) is None:
            raise SolverError(f"{backend} found no transport plan, not even one that leaves cargo behind")
        least = pyo.value(model.loss)
        model.most_relief = pyo.Constraint(expr=model.loss.expr <= least + 1e-7 + 1e-10 * abs(least))
        model.loss.deactivate()
        model.effort.activate()
        bound = solve_model(model, backend) or 0.0  # if it finds nothing, the first answer stands
    row = {(int(i), int(j)): lane for lane, (i, j) in enumerate(lanes)}
    for table, variables in ((units, model.units), (trips, model.trips)):
        for (i, j, k), variable in variables.items():
            table[row[i, j], k] = round(variable.value or 0)
    return make_plan(problem, lanes, units, trips, bound)
