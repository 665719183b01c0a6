"""Our solvers and HiGHS side by side."""

import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from instances import MODELS, best_known, first_problem, like, stored

from reliefsim.models import TransportPlan, TransportProblem, solve_transport
from reliefsim.models.transport.pyomo_model import transport_model
from reliefsim.sim.replication.drawn import SIZES, drawn_case

Row = dict[str, Any]


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[Any, float]:
    """The result, and the median seconds."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return result, statistics.median(seconds)


def ours(problem: TransportProblem, solver: str) -> tuple[TransportPlan, float]:
    plan, seconds = timed(lambda: solve_transport(problem, solver), 5 if solver == "fast" else 1)
    assert not plan.undelivered.any()
    return plan, seconds


def highs_plans(problem: TransportProblem, seconds: float, target: float = -1.0) -> list[tuple[float, float]]:
    """(seconds, effort) of each better plan that HiGHS finds for Eq. 11–19 with fractional flows, on one thread."""
    highs, found = highspy.Highs(), []
    for option, value in {
        "output_flag": False,
        "threads": 1,
        "time_limit": seconds,
        "objective_target": target,
    }.items():
        highs.setOptionValue(option, value)
    with tempfile.TemporaryDirectory() as folder:
        transport_model(problem, whole_units=False).write(path := str(Path(folder) / "model.lp"))
        highs.readModel(path)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: found.append((time.perf_counter() - start, event.data_out.objective_function_value))
    )
    start = time.perf_counter()
    highs.run()
    return found


def _time_to(found: list[tuple[float, float]], effort: float, limit: float) -> str:
    return next((f"{seconds:.1f} s" for seconds, value in found if value <= effort + 1e-6), f"over {limit:g} s")


def highs_seconds_to_1_percent() -> float:
    """The mean over the four paper-13x4 cases."""
    cases = {name: best for name, best in best_known().items() if name.startswith("paper-13x4")}
    return statistics.mean(highs_plans(stored(name), 60.0, 1.01 * best)[-1][0] for name, best in cases.items())


def reference(highs_seconds: float) -> Iterator[Row]:
    """The stored cases, against the best plan that HiGHS found in 60 s."""
    for name, best in best_known().items():
        problem = stored(name)
        plans = {solver: ours(problem, solver) for solver in ("fast", "thorough")}
        found, row = highs_plans(problem, highs_seconds, min(plan.effort for plan, _ in plans.values())), {"case": name}
        for solver, (plan, seconds) in plans.items():
            row[solver] = f"{plan.effort / best - 1:+.2%} in {seconds * 1e3:,.0f} ms"
            row[f"HiGHS matches {solver}"] = _time_to(found, plan.effort, highs_seconds)
        yield row


def other_seeds(highs_seconds: float, seeds: int = 6) -> Iterator[Row]:
    """New instances of each kind. Best known is the best of HiGHS, of thorough, and of thorough on reordered sites."""
    for kind in MODELS:
        above: dict[str, list[float]] = {"fast": [], "thorough": [], "HiGHS": []}
        for seed in range(seeds):
            problem = like(kind, seed)
            efforts = {solver: ours(problem, solver)[0].effort for solver in ("fast", "thorough")}
            efforts["HiGHS"] = min((effort for _, effort in highs_plans(problem, highs_seconds / 6)), default=np.inf)
            best = min(*efforts.values(), *(ours(_rolled(problem, shift), "thorough")[0].effort for shift in (1, 2, 3)))
            for solver, effort in efforts.items():
                above[solver].append(effort / best - 1)
        names = {"HiGHS": f"HiGHS in {highs_seconds / 6:.2g} s"}
        yield {"kind": kind} | {
            f"{names.get(solver, solver)}: mean, worst": f"{statistics.mean(gaps):.2%}, {max(gaps):.2%}"
            if max(gaps) < np.inf
            else "not always a plan"
            for solver, gaps in above.items()
        }


def _rolled(problem: TransportProblem, shift: int) -> TransportProblem:
    send, receive = (np.roll(part, shift, axis=0) for part in (problem.send, problem.receive))
    return replace(problem, send=send, receive=receive, lane_km=np.roll(problem.lane_km, shift, axis=(0, 1)))


def paper_sizes(_: float) -> Iterator[Row]:
    """The sizes of the paper's Table 6, each with its proven gap."""
    for sites, items in SIZES:
        problem = first_problem(drawn_case(1, sites, items))
        plans = {solver: ours(problem, solver) for solver in ("fast", "thorough")}
        yield {"sites × items": f"{sites} × {items}"} | {
            solver: f"{plan.effort / plan.lower_bound - 1:.2%} in {seconds * 1e3:,.0f} ms"
            for solver, (plan, seconds) in plans.items()
        }
