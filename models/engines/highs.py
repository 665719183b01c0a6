"""Programs too large for the dense simplex, or with whole variables, solved by HiGHS on one thread."""

from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..errors import SolverError
from .program import Program

SAFE_COSTS = (1e6, 1.0)
"""Largest costs to scale down to, in turn, where the simplex fails on huge ones. Lower blurs the smallest costs."""


class HighsProgram:
    """A program that can grow between solves."""

    def __init__(self, **options: Any) -> None:
        import highspy

        self._highspy = highspy
        self._highs, self._cost_scale = highspy.Highs(), 1.0
        for name, value in {"output_flag": False, "threads": 1, **options}.items():
            self._highs.setOptionValue(name, value)

    def add(self, part: Program) -> None:
        """Add rows and columns. Entries lie in the new columns, numbered from zero, and in any row."""
        rows, nothing = len(part.limit), np.empty(0, dtype=np.int32)
        self._highs.addRows(rows, np.full(rows, -np.inf), part.limit, 0, nothing, nothing, np.empty(0))
        starts, index, value = _compressed(part.column, part.row, part.value, len(part.cost))
        cost, lower = part.cost * self._cost_scale, np.zeros(len(part.cost))
        self._highs.addCols(len(cost), cost, lower, part.upper, len(value), starts, index, value)

    def add_rows(self, limit: Floats, row: Ints, column: Ints, value: Floats) -> None:
        """Add rows, numbered from zero, over the columns that exist."""
        starts, index, value = _compressed(row, column, value, len(limit))
        self._highs.addRows(len(limit), np.full(len(limit), -np.inf), limit, len(value), starts, index, value)

    def solve(self) -> tuple[Floats, Floats]:
        """The optimal columns and the rows' prices (≥ 0)."""
        optimal = self._highspy.HighsModelStatus.kOptimal
        if not self._run(optimal):
            for largest_cost in (np.inf, *SAFE_COSTS):
                self._restart_with_simplex(largest_cost)
                if self._run(optimal):
                    break
            else:
                raise SolverError(f"HiGHS ended with '{self._highs.modelStatusToString(self._highs.getModelStatus())}'")
        solution = self._highs.getSolution()
        return np.maximum(solution.col_value, 0.0), np.maximum(-np.asarray(solution.row_dual), 0.0) / self._cost_scale

    def _restart_with_simplex(self, largest_cost: float) -> None:
        cost = np.asarray(self._highs.getLp().col_cost_)
        factor = min(1.0, largest_cost / (np.abs(cost).max(initial=0.0) or 1.0))
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost * factor)
        self._cost_scale *= factor
        self._highs.clearSolver()
        self._highs.setOptionValue("solver", "simplex")

    def solve_whole(self, columns: Ints) -> Floats | None:
        """The best solution found with these columns whole, or None if none was found."""
        whole = np.full(len(columns), int(self._highspy.HighsVarType.kInteger), dtype=np.uint8)
        self._highs.changeColsIntegrality(len(columns), columns.astype(np.int32), whole)
        self._run(self._highspy.HighsModelStatus.kOptimal)
        if self._highs.getInfo().primal_solution_status != int(self._highspy.kSolutionStatusFeasible):
            return None
        return np.asarray(self._highs.getSolution().col_value)

    def _run(self, wanted: Any) -> bool:
        if self._highs.run() == self._highspy.HighsStatus.kError:
            # HiGHS has one thread pool a process, and refuses to run if other code has given it another size.
            self._highspy.Highs.resetGlobalScheduler(True)
            self._highs.run()
        return bool(self._highs.getModelStatus() == wanted)


def _compressed(major: Ints, minor: Ints, value: Floats, count: int) -> tuple[Any, Any, Floats]:
    order = np.argsort(major, kind="stable")
    starts = np.searchsorted(major[order], np.arange(count))
    return starts.astype(np.int32), minor[order].astype(np.int32), value[order]
