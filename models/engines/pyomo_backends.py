"""Finding a Pyomo solver, and solving a model with it."""

import logging
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..errors import SolverError

HIGHS_OPTIONS = {"threads": 1, "mip_rel_gap": 1e-9, "mip_feasibility_tolerance": 1e-9}


def find_solver(backend: str) -> Any:
    """Pyomo's interface to this solver."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)  # Pyomo logs a traceback for a name that it does not know
    try:
        solver = pyo.SolverFactory(backend)
        if solver.available(exception_flag=False):
            return solver
    finally:
        logger.setLevel(level)
    raise SolverError(
        f"the solver '{backend}' is not installed, or Pyomo does not know that name. Install it and put it on PATH, "
        "or use 'highs', which comes with reliefsim."
    )


def solve_model(model: Any, backend: str = "highs") -> float | None:
    """Solve and load the best solution. Returns the proven bound, or None if no solution was found.

    HiGHS stops at a count of nodes that falls with the model's size. Other solvers run to their own limits.
    """
    solver = find_solver(backend)
    if backend == "highs":
        import highspy

        highspy.Highs.resetGlobalScheduler(True)  # other code may have sized the process's one thread pool
        solver.options.update(HIGHS_OPTIONS | {"mip_max_nodes": max(1000, 10**8 // (10 + model.nvariables()) ** 2)})
    results = solver.solve(model, load_solutions=False)
    ending = results.solver.termination_condition
    if ending in (pyo.TerminationCondition.infeasible, pyo.TerminationCondition.infeasibleOrUnbounded):
        return None
    if len(results.solution) == 0:
        return None
    results.solver.status = pyo.SolverStatus.ok  # a node limit is no cause for a warning
    model.solutions.load_from(results)
    bound = results.problem.lower_bound
    return float(bound) if bound is not None and np.isfinite(bound) else -np.inf
