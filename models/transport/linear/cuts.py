"""What whole vehicles add to the relaxation: cuts for a tighter bound, and a branch-and-bound fallback."""

import numpy as np

from ...arrays import Floats, Ints
from ...engines.highs import HighsProgram
from ..statement.losses import Losses
from ..statement.transport_problem import SLACK, TransportProblem
from .formulation import Formulation

MOST_FLOWS = 12_000
"""Lanes × items beyond which these programs, which hold every lane, take longer than they are worth."""


def tightened_bound(problem: TransportProblem) -> float:
    """A lower bound on the effort of delivering everything, which must be possible."""
    if len(problem.lanes) * len(problem.item_size) > MOST_FLOWS:
        return 0.0
    formulation, program = _with_cuts(problem, whole_units=False)
    solution, _ = program.solve()
    return float((problem.efforts(problem.lanes) * solution[formulation.trip_column]).sum()) * (1 - 1e-7)


def fit_fleet(problem: TransportProblem, nodes: int) -> tuple[Ints, Ints] | None:
    """Units and trips that deliver everything within the fleet, if HiGHS finds any within this many nodes."""
    if len(problem.lanes) * len(problem.item_size) > MOST_FLOWS:
        return None
    options = {"mip_max_nodes": nodes, "mip_rel_gap": 0.03, "mip_feasibility_tolerance": 1e-9}
    formulation, program = _with_cuts(problem, whole_units=True, **options)
    solution = program.solve_whole(np.arange(formulation.columns))
    if solution is None:
        return None
    solution = np.round(solution)
    units, trips = formulation.units(solution).astype(np.int64), solution[formulation.trip_column].astype(np.int64)
    for site, item in np.argwhere(problem.receive > 0):  # Eq. 12 allows more than was asked for
        into = problem.lanes[:, 1] == site
        units[into, item] = np.diff(np.minimum(np.cumsum(units[into, item]), problem.receive[site, item]), prepend=0)
    fits = (units @ problem.item_size <= trips @ problem.capacity * (1 + SLACK)).all()
    return (units, trips) if fits else None


def _with_cuts(problem: TransportProblem, whole_units: bool, **options: float) -> tuple[Formulation, HighsProgram]:
    nothing = np.zeros((*problem.send.shape, 0))
    formulation = Formulation(problem, Losses(nothing.astype(np.int64), nothing), whole_units)
    program = HighsProgram(**options)
    program.add(formulation.whole(problem.lanes))
    _add_site_cuts(formulation, program)
    _add_lane_cuts(formulation, program)
    return formulation, program


def _add_site_cuts(formulation: Formulation, program: HighsProgram) -> None:
    """The vehicles out of a site, or into it, hold all that must pass there; round that to whole vehicles."""
    problem = formulation.problem
    spare = problem.send.sum(axis=0) - problem.receive.sum(axis=0)
    for side, must_pass in enumerate([np.maximum(problem.send - spare, 0), problem.receive]):
        for site in np.flatnonzero(must_pass.any(axis=1)):
            columns = formulation.trip_column[problem.lanes[:, side] == site]
            for load, capacity in zip(must_pass[site] @ problem.item_size, problem.capacity.T, strict=True):
                for divisor in capacity:
                    needed = load * (1 - 1e-7) / divisor
                    if needed % 1 > 1e-4:
                        counts = np.tile(_rounded(capacity / divisor, needed % 1), len(columns))
                        row = np.zeros(len(counts), dtype=np.int64)
                        program.add_rows(-np.ceil([needed]), row, columns.ravel(), -counts)


def _rounded(share: Floats, fraction: float) -> Floats:
    """The mixed-integer rounding function: what a vehicle of this share of the divisor counts for."""
    return np.asarray(np.floor(share) + np.minimum(share % 1, fraction) / fraction)


def _add_lane_cuts(formulation: Formulation, program: HighsProgram) -> None:
    """A lane carries no more of an item than its ends allow, so one vehicle need not count for more than that."""
    problem, lanes = formulation.problem, formulation.lanes
    lane, item = np.nonzero(formulation.flow_column >= 0)
    most = np.minimum(problem.send[lanes[lane, 0], item], problem.receive[lanes[lane, 1], item])
    columns = np.column_stack([formulation.flow_column[lane, item], formulation.trip_column[lane]])
    values = np.ones(columns.shape)
    values[:, 1:] = -(most * formulation.scale[item])[:, None]
    rows = np.repeat(np.arange(len(lane)), columns.shape[1])
    program.add_rows(np.zeros(len(lane)), rows, columns.ravel(), values.ravel())
