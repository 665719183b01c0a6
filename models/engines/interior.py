"""Mehrotra's interior-point method, for programs whose caller knows a good order in which to eliminate the rows.

It is several times quicker on those than HiGHS, which must find its own way. It gives no vertex: where optima tie, the
answer lies between them.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, Records
from .cholesky import Factors, add_vector, factorise, factors_for, solve, times_vector
from .compiling import inlined, kernel, step
from .program import Program

MOST_STEPS = 80
FEASIBLE = 1e-7
"""The share of the first misfit in the rows that may remain."""
LEEWAY = 1e-11
"""Every row is eased by this share of a typical limit. Where rows leave no room at all, as when donors have just what
receivers need, their prices could all rise together, and would do so until rounding swamped the costs.
"""
TO_THE_EDGE = 0.9995
"""How far a step goes towards the nearest bound."""

COLUMN = np.dtype(
    [
        ("cost", "f8"),
        ("upper", "f8"),
        ("misfit", "f8"),  # the cost that the prices do not explain
        ("pull", "f8"),  # the right-hand side of its Newton equation
    ]
)
BOUND = np.dtype(
    [
        ("room", "f8"),  # the column's distance from this bound
        ("price", "f8"),
        ("room_step", "f8"),
        ("price_step", "f8"),
        ("inverse", "f8"),  # of the room
    ]
)


class _Point(NamedTuple):
    """``bounds`` has the lower bound of every column and slack, and then the upper bounds of the ``capped`` columns."""

    columns: Records
    bounds: Records
    capped: Ints
    limit: Floats
    row_price: Floats
    row_misfit: Floats
    row_step: Floats


def solve_interior(
    program: Program, order: Ints, gap: float, most_work: float = np.inf
) -> tuple[Floats, Floats] | None:
    """The columns and the rows' prices (≥ 0), within ``gap`` of the least cost.

    None if the method stalls, or if each step's factors would take over ``most_work`` multiplications.
    """
    rows, columns, place = len(program.limit), len(program.cost), np.argsort(order)
    slacks = np.arange(rows)
    factors = factors_for(
        np.concatenate([place[program.row], slacks]),
        np.concatenate([program.column, columns + slacks]),
        np.concatenate([program.value, np.ones(rows)]),
        rows,
        columns + rows,
        most_work,
    )
    if factors is None:
        return None
    point = _start(program, program.limit[order])
    if not _optimise(point, factors, gap):
        return None
    return point.bounds["room"][:columns], point.bounds["price"][columns + place]


def _start(program: Program, limit: Floats) -> _Point:
    """Well inside all bounds, at the size of the program's amounts and costs."""
    columns, capped = np.zeros(len(program.cost) + len(limit), COLUMN), np.flatnonzero(np.isfinite(program.upper))
    columns["cost"][: len(program.cost)], columns["upper"][capped] = program.cost, program.upper[capped]
    bounds = np.zeros(len(columns) + len(capped), BOUND)
    amount = np.abs(limit).mean() or 1.0
    bounds["room"] = amount
    bounds["room"][capped] = bounds["room"][len(columns) :] = program.upper[capped] / 2
    bounds["price"] = (np.abs(program.cost).mean() or 1.0) * amount / bounds["room"]
    bounds["price"][capped] += np.maximum(program.cost[capped], 0)
    bounds["price"][len(columns) :] += np.maximum(-program.cost[capped], 0)
    return _Point(columns, bounds, capped, limit + LEEWAY * amount, *np.zeros((3, len(limit))))


@kernel
def _optimise(point: _Point, factors: Factors, wanted_gap: float) -> bool:
    first_misfit, unexplained = 0.0, 1.0
    for _ in range(MOST_STEPS):
        misfit, gap = _take_stock(point, factors), _gap_after(point, 0.0, 0.0)
        first_misfit = max(first_misfit, misfit)
        if gap <= wanted_gap:
            return misfit <= FEASIBLE * first_misfit and unexplained <= FEASIBLE
        factorise(factors)
        forward, priced = _direction(point, factors, 0.0)
        centre = (_gap_after(point, forward, priced) / gap) ** 3 * gap / len(point.bounds)
        forward, priced = _direction(point, factors, centre)
        _move(point, TO_THE_EDGE * forward, TO_THE_EDGE * priced)
        unexplained *= 1 - TO_THE_EDGE * priced
    return False


@step
def _take_stock(point: _Point, factors: Factors) -> float:
    """Note the misfits and the columns' weights. Returns the rows' largest misfit."""
    columns, weight = point.columns, factors.weight
    for row in range(len(point.limit)):
        point.row_misfit[row] = point.limit[row]
    for bound in point.bounds:
        bound.inverse, bound.room_step, bound.price_step = 1 / bound.room, 0.0, 0.0
    for column in range(len(columns)):
        lower = point.bounds[column]
        add_vector(factors, column, -lower.room, point.row_misfit)
        columns[column].misfit = columns[column].cost - times_vector(factors, column, point.row_price) - lower.price
        weight[column] = lower.room / lower.price
    for cap, column in enumerate(point.capped):
        upper = point.bounds[len(columns) + cap]
        columns[column].misfit += upper.price
        weight[column] = 1 / (1 / weight[column] + upper.price * upper.inverse)
    largest = 0.0
    for misfit in point.row_misfit:
        largest = max(largest, abs(misfit))
    return largest


@step
def _direction(point: _Point, factors: Factors, centre: float) -> tuple[float, float]:
    """Newton's step to where every room × price is ``centre``, corrected by the step before it.

    Returns the shares of it that the columns and the prices can take.
    """
    columns, bounds = point.columns, point.bounds
    for bound in bounds:
        bound.price_step = (centre - bound.room_step * bound.price_step) * bound.inverse - bound.price
    for column in range(len(columns)):
        columns[column].pull = bounds[column].price_step - columns[column].misfit
    for cap, column in enumerate(point.capped):
        columns[column].pull -= bounds[len(columns) + cap].price_step

    for row in range(len(point.limit)):
        point.row_step[row] = point.row_misfit[row]
    for column in range(len(columns)):
        add_vector(factors, column, -factors.weight[column] * columns[column].pull, point.row_step)
    solve(factors, point.row_step)

    for column in range(len(columns)):
        pull = columns[column].pull + times_vector(factors, column, point.row_step)
        bounds[column].room_step = factors.weight[column] * pull
    for cap, column in enumerate(point.capped):
        bounds[len(columns) + cap].room_step = -bounds[column].room_step
    room_lost = price_lost = 1.0
    for bound in bounds:
        bound.price_step -= bound.price * bound.inverse * bound.room_step
        room_lost = max(room_lost, -bound.room_step * bound.inverse)
        if -bound.price_step > price_lost * bound.price:
            price_lost = -bound.price_step / bound.price
    return 1 / room_lost, 1 / price_lost


@step
def _gap_after(point: _Point, forward: float, priced: float) -> float:
    gap = 0.0
    for bound in point.bounds:
        gap += (bound.room + forward * bound.room_step) * (bound.price + priced * bound.price_step)
    return gap


@inlined
def _move(point: _Point, forward: float, priced: float) -> None:
    for bound in point.bounds:
        bound.room, bound.price = bound.room + forward * bound.room_step, bound.price + priced * bound.price_step
    for row in range(len(point.limit)):
        point.row_price[row] += priced * point.row_step[row]
