"""Putting a linear program together block by block."""

from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from .highs import HighsProgram
from .program import Program
from .simplex import solve_dense

SPARSE_ENTRIES = 500_000
"""The largest tableau of that kind for which our own simplex is tried before HiGHS."""


class ProgramBuilder:
    """Blocks of columns and rows are arrays of indices, so that entries can be set by broadcasting."""

    def __init__(self) -> None:
        self._parts: dict[str, list[Any]] = {name: [] for name in Program._fields}
        self._columns = self._rows = 0

    def columns(self, cost: Any, upper: Any = np.inf) -> Ints:
        """New variables from zero to ``upper``, in the shape of ``cost``."""
        cost, upper = np.broadcast_arrays(np.asarray(cost, dtype=float), np.asarray(upper, dtype=float))
        self._add(cost=cost, upper=upper)
        self._columns += cost.size
        return np.arange(self._columns - cost.size, self._columns).reshape(cost.shape)

    def rows(self, limit: Any) -> Ints:
        """New constraints ``… ≤ limit``, in its shape."""
        limit = np.asarray(limit, dtype=float)
        self._add(limit=limit)
        self._rows += limit.size
        return np.arange(self._rows - limit.size, self._rows).reshape(limit.shape)

    def put(self, rows: Any, columns: Any, values: Any) -> None:
        """Set coefficients. No pair of row and column may be set twice."""
        rows, columns, values = np.broadcast_arrays(rows, columns, np.asarray(values, dtype=float))
        kept = values != 0
        self._add(row=rows[kept], column=columns[kept], value=values[kept])

    def _add(self, **arrays: Any) -> None:
        for name, array in arrays.items():
            self._parts[name].append(array.ravel())

    def solve(self) -> tuple[Floats, float]:
        """The optimal columns and their cost."""
        program = self._program()
        highs = HighsProgram(**({"solver": "ipm"} if self._rows > 5000 else {"presolve": "off"}))
        highs.add(program)
        solution, _ = highs.solve()
        return solution, float(program.cost @ solution)

    def solve_by_tableau(self, likely_to_bind: Ints) -> Floats:
        """The optimal columns, quickly if most of the tableau stays zero. Those of negative cost must be bounded."""
        program = self._program()
        solved = solve_dense(program, likely_to_bind) if self._rows * self._columns <= SPARSE_ENTRIES else None
        return (solved or self.solve())[0]

    def solve_whole(self, nodes: int = 2000, columns: Ints | None = None) -> Ints | None:
        """The best solution found in so many nodes of branch and bound, if any, with all or these columns whole."""
        highs = HighsProgram(mip_max_nodes=nodes, mip_rel_gap=0.0, mip_feasibility_tolerance=1e-9)
        highs.add(self._program())
        solution = highs.solve_whole(np.arange(self._columns) if columns is None else columns)
        return None if solution is None else solution.round().astype(np.int64)

    def _program(self) -> Program:
        return Program(*(np.concatenate(parts) for parts in self._parts.values()))
