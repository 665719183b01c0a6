"""Finding a Pyomo solver, solving a model with it, and writing a model for others.

A back end is a solver's name with any options after colons: ``cbc:seconds=60:ratio=0.01``. ``seconds`` limits each
solve, whatever the solver. The other options are the solver's own.
"""

import contextlib
import logging
import math
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.opt import ProblemFormat
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from ..errors import SolverError

HIGHS_OPTIONS = {"threads": 1, "mip_rel_gap": 1e-9, "mip_feasibility_tolerance": 1e-9}
_HIGHS_NAMES = ("highs", "appsi_highs")
_LEAST_NODES, _NODES_TIMES_SIZE_SQUARED, _SIZE_OF_AN_EMPTY_MODEL = 1000, 10**8, 10
_SECONDS_OPTIONS = {"glpk": "tmlim", "cbc": "sec"}
"""Pyomo's own time limit kills these programs a second after it, which loses their best solution on a busy machine."""
_NO_SOLUTION = (
    pyo.TerminationCondition.infeasible,
    pyo.TerminationCondition.infeasibleOrUnbounded,
    pyo.TerminationCondition.intermediateNonInteger,
)


def find_solver(backend: str) -> Any:
    """Pyomo's interface to this solver."""
    name, _ = _name_and_options(backend)
    # Pyomo logs a traceback for a name that it does not know, and some interfaces raise for a missing package.
    with _pyomo_silenced(), contextlib.suppress(Exception):
        solver = pyo.SolverFactory(name)
        if solver.available(exception_flag=False):
            return solver
    raise SolverError(
        f"the solver '{name}' is not installed, or Pyomo does not know that name. Install it and put it on PATH, "
        "or use 'highs', which comes with reliefsim."
    )


def solve_model(model: Any, backend: str = "highs") -> float | None:
    """Solve and load the best solution. Returns the proven bound, or None if no solution was found.

    HiGHS stops at a count of nodes that falls with the model's size. Other solvers run to the limits in ``backend``.
    """
    solver, (name, options) = find_solver(backend), _name_and_options(backend)
    if name in _HIGHS_NAMES:
        import highspy

        highspy.Highs.resetGlobalScheduler(True)  # other code may have sized the process's one thread pool
        nodes = _NODES_TIMES_SIZE_SQUARED // (_SIZE_OF_AN_EMPTY_MODEL + model.nvariables()) ** 2
        options = HIGHS_OPTIONS | {"mip_max_nodes": max(_LEAST_NODES, nodes)} | options
    try:
        with _pyomo_silenced(), _own_standard_output():
            results = _results(solver, name, options, model)
    except MemoryError:
        raise
    except Exception as error:  # each interface raises errors of its own
        raise SolverError(f"the solver '{backend}' failed ({error}); check its options, or use 'highs'") from error
    ending = results.solver.termination_condition
    if ending in _NO_SOLUTION or len(results.solution) == 0:
        return None
    results.solver.status = pyo.SolverStatus.ok  # a limit is no cause for a warning
    model.solutions.load_from(results)
    bound = results.problem.lower_bound
    if name in _SECONDS_OPTIONS and ending != pyo.TerminationCondition.optimal:
        return -np.inf  # what Pyomo reads from their logs after a stop is not always a bound
    return float(bound) if bound is not None and np.isfinite(bound) else -np.inf


def write_model(model: Any, path: str | os.PathLike[str]) -> None:
    """Write a model that minimises as an .lp or .mps file, which HiGHS, GLPK and CBC all read."""
    path = Path(os.path.expanduser(path))
    path.parent.mkdir(parents=True, exist_ok=True)
    is_mps = path.suffix.lower() == ".mps"
    # GLPK rejects the section OBJSENSE, and without it MPS means to minimise.
    options = {"symbolic_solver_labels": True} | ({"skip_objective_sense": True} if is_mps else {})
    model.write(str(path), format=ProblemFormat.mps if is_mps else ProblemFormat.cpxlp, io_options=options)
    if is_mps:  # Pyomo writes 10E20 for no bound, with which GLPK proves a wrong optimum
        path.write_bytes(re.sub(rb"(?m)^ UI (BOUND \S+) 10E20", rb" PL \1", path.read_bytes()))


def _results(solver: Any, name: str, options: dict[str, Any], model: Any) -> Any:
    limit = {}
    if (seconds := options.pop("seconds", None)) and name in _SECONDS_OPTIONS:
        options[_SECONDS_OPTIONS[name]] = math.ceil(seconds)
    elif seconds:
        limit["timelimit"] = seconds
    for key, value in options.items():
        solver.options[key] = value
    if isinstance(solver, PersistentSolver):
        solver.set_instance(model)
    return solver.solve(model, load_solutions=False, **limit)


def _name_and_options(backend: str) -> tuple[str, dict[str, Any]]:
    name, *written = (part.strip() for part in backend.split(":"))
    if name == "asl" and written and "=" not in written[0]:  # Pyomo's own way to name an AMPL solver
        name += ":" + written.pop(0)
    options = {key.strip(): _typed(value.strip()) for key, _, value in (each.partition("=") for each in written)}
    seconds = options.get("seconds", 1)
    if "" in options or isinstance(seconds, str) or not 0 < seconds < math.inf:
        raise SolverError(f"'{backend}' is unclear; write a solver and its options, as in {name}:seconds=60")
    return name.lower(), options


def _typed(text: str) -> int | float | str:
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return text


@contextlib.contextmanager
def _pyomo_silenced() -> Iterator[None]:
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def _own_standard_output() -> contextlib.AbstractContextManager[Any]:
    """Pyomo's capture of a solver's log never ends if standard output and standard error are one stream."""
    return contextlib.redirect_stdout(sys.__stdout__) if sys.stdout is sys.stderr else contextlib.nullcontext()
