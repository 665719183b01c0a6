"""Both phases as Pyomo models: the readable statement of what the quick solvers compute, and their reference."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from .arrays import Flags, Ints
from .losses import losses
from .needs import Needs
from .problem import SolverError, TransportPlan, TransportProblem, make_plan

HIGHS_OPTIONS = {"threads": 1, "mip_rel_gap": 1e-9, "mip_feasibility_tolerance": 1e-9}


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


def exact_net(needs: Needs, low: Ints, high: Ints, lanes: Flags, backend: str = "highs") -> Ints:
    """The optimal net receipts of ``allocation_model``."""
    model = allocation_model(needs, low, high, lanes)
    if solve_model(model, backend) is None:
        raise SolverError(f"{backend} found no allocation within the bounds")
    return np.array([round(variable.value) for variable in model.net.values()]).reshape(low.shape)


def find_solver(backend: str) -> Any:
    """Pyomo's interface to this solver."""
    import logging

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
    return float(bound) if bound is not None and np.isfinite(bound) else 0.0
