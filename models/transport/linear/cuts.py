"""What whole vehicles add to the relaxation: cuts for a tighter bound."""

import numpy as np

from ...arrays import Floats
from ...engines.highs import HighsProgram
from ...errors import SolverError
from ...loading.packing import is_lumpy, units_to_a_vehicle
from ..statement.haul import Haul
from ..statement.losses import Losses
from .formulation import Formulation

MOST_FLOWS = 12_000
"""Links × items beyond which this program, which holds every link, takes longer than it is worth."""


def tightened_bound(haul: Haul) -> float:
    """A lower bound on the cost of delivering everything, which must be possible; 0 if none is found."""
    if haul.most.size > MOST_FLOWS:
        return 0.0
    nothing = np.zeros((*haul.send.shape, 0))
    formulation, program = Formulation(haul, [Losses(nothing.astype(np.int64), nothing)]), HighsProgram()
    program.add(formulation.program)
    _add_site_cuts(formulation, program)
    _add_link_cuts(formulation, program)
    try:
        solution, _ = program.solve()
    except SolverError:  # a fleet that is exactly enough can look too small within HiGHS's tolerances
        return 0.0
    return float(formulation.program.cost @ solution) * (1 - 1e-7)


def _add_site_cuts(formulation: Formulation, program: HighsProgram) -> None:
    """The vehicles out of a site, or into it, hold all that must pass there; round that to whole vehicles."""
    haul, trip_column = formulation.haul, formulation.trip_column
    spare = haul.send.sum(axis=0) - haul.receive.sum(axis=0)
    for side, must_pass in enumerate([np.maximum(haul.send - spare, 0), haul.receive]):
        for site in np.flatnonzero(must_pass.any(axis=1)):
            columns = trip_column[haul.ends[:, side] == site]
            _, vehicle = there = np.nonzero(columns >= 0)
            for load, capacity in zip(must_pass[site] @ haul.item_size, haul.capacity.T, strict=True):
                for divisor in np.unique(capacity[vehicle]):
                    needed = load * (1 - 1e-7) / divisor
                    if needed % 1 > 1e-4:
                        counts = _rounded(capacity[vehicle] / divisor, needed % 1)
                        program.add_rows(-np.ceil([needed]), 0 * vehicle, columns[there], -counts)


def _rounded(share: Floats, fraction: float) -> Floats:
    """The mixed-integer rounding function: what a vehicle of this share of the divisor counts for."""
    return np.asarray(np.floor(share) + np.minimum(share % 1, fraction) / fraction)


def _add_link_cuts(formulation: Formulation, program: HighsProgram) -> None:
    """A vehicle counts for no more of an item than the link's ends allow, nor for more lumpy units than it holds."""
    haul, flow_column, trip_column = formulation.haul, formulation.flow_column, formulation.trip_column
    link, item = np.nonzero(haul.most)
    holds = np.where(is_lumpy(haul.item_size, haul.capacity), units_to_a_vehicle(haul.item_size, haul.capacity), np.inf)
    columns = np.column_stack([flow_column[link, item], trip_column[link]])
    values = np.ones(columns.shape)
    values[:, 1:] = -np.minimum(haul.most[link, item, None], holds.T[item]) * formulation.scale[item, None]
    row, place = np.nonzero(columns >= 0)
    program.add_rows(np.zeros(len(link)), row, columns[row, place], values[row, place])
