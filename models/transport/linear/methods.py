"""The quickest method for a formulation of each size."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...engines.highs import HighsProgram
from ...engines.interior import solve_interior
from ...engines.program import Program
from ...engines.simplex import solve_dense
from ..statement.haul import Haul
from .formulation import Formulation

DENSE_ENTRIES = 100_000
"""The largest tableau for which the dense simplex is the quickest."""
MOST_WORK_AN_ENTRY = 700
"""HiGHS's time follows the matrix's entries, and ours the multiplications in its factors. Here they are about level."""
GAP = 1e-4
"""The interior-point method stops within this share of a typical trip's cost."""
TIE_BREAK = 3e-4
"""It would spread cargo over all links that tie. So each trip is made cheaper by up to this share, no two alike.
Prices that no cheaper trip undercuts hold for the true costs too.
"""
_GOLDEN = (5**0.5 - 1) / 2
"""Its multiples lie evenly between whole numbers."""


class Optimum(NamedTuple):
    """A vertex is exact. The interior-point method stops just short of one, and leaves a trace in every column."""

    columns: Floats
    row_prices: Floats
    is_vertex: bool


def optimum(formulation: Formulation, likely_to_bind: Ints, haul: Haul) -> Optimum:
    """HiGHS takes what is too large for our own methods, or stalls them. The ``haul``'s trips set the precision."""
    program = formulation.program
    if len(program.limit) * len(program.cost) <= DENSE_ENTRIES:
        if solved := solve_dense(program, likely_to_bind):
            return Optimum(*solved, is_vertex=True)
    else:
        order, most_work = formulation.elimination_order(), MOST_WORK_AN_ENTRY * len(program.value)
        trip_cost = float(haul.effort.min(axis=1).mean()) or 1.0
        if solved := solve_interior(_without_ties(formulation), order, GAP * trip_cost, most_work):
            return Optimum(*solved, is_vertex=False)
    (highs := HighsProgram(solver="ipm")).add(program)
    return Optimum(*highs.solve(), is_vertex=True)


def _without_ties(formulation: Formulation) -> Program:
    cost = formulation.program.cost.copy()
    trips = cost[formulation.trip_columns]
    trips *= 1 - TIE_BREAK * (np.arange(len(trips)) ** 2 * _GOLDEN % 1)
    return formulation.program._replace(cost=cost)
