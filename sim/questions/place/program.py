"""One item's two-stage program: stock is placed, the disaster comes, and then the stock is driven to the need."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....models.engines.program_builder import ProgramBuilder
from ....scenarios.tables.arrays import Flags, Floats, Ints

UNMET = 1000.0
"""A unit that is left unmet costs as much as this many of the longest drives, so meeting need comes first."""

MOVING = 1e-6
"""Hours for each unit that is placed elsewhere than now, in the weightiest scenario. It only breaks ties."""

WHOLE = 1e-6
NODES = 200
"""Of branch and bound, where the linear program splits a unit."""


class Score(NamedTuple):
    """Expected priority × units × hours of driving, and expected priority × units that no stock can reach."""

    unit_hours: float
    unmet: float


@dataclass(frozen=True, eq=False)
class Placing:
    """By scenario: its ``chance``, the ``need[site]``, negative where a site has supply, and ``hours[from, to]``.

    ``now[site]`` is the stock that may be moved, to the sites that are ``allowed``.
    """

    chance: Floats
    need: Floats
    hours: Sequence[Floats]
    priority: Floats
    now: Ints
    allowed: Flags

    @property
    def size(self) -> int:
        """The most flows that the program has."""
        return int(((self.need < 0) | self.allowed | (self.now > 0)).sum(axis=1) @ (self.need > 0).sum(axis=1))

    @cached_property
    def _unmet_h(self) -> float:
        return UNMET * (1 + max(float(hours[np.isfinite(hours)].max()) for hours in self.hours))

    @cached_property
    def _weight(self) -> float:
        """Costs are divided by this, so that the solver's tolerances mean the same in every case."""
        return float(self.chance.max() * self.priority.max()) or 1.0

    def best(self) -> Ints:
        """In whole units. Stock stays where it is unless that is worse, or not allowed."""
        total, program = int(self.now.sum()), ProgramBuilder()
        if total == 0:
            return self.now
        stock = program.columns(np.zeros(len(self.now)), total * self.allowed)
        program.put(program.rows([[total], [-total]]), stock, [[1], [-1]])
        added, rows = program.columns(np.full(len(stock), MOVING)), program.rows(self.now)
        program.put(rows, stock, 1)
        program.put(rows, added, -1)
        self._add_deliveries(program, np.zeros(len(stock)), stock)
        exact = program.solve()[0][stock]
        options = [self.now] * (not self.now[~self.allowed].any()) + [_rounded(exact, total)]
        if np.abs(exact - options[-1]).max() > WHOLE and (whole := program.solve_whole(NODES, stock)) is not None:
            options.append(whole[stock])
        costs = np.array([score.unit_hours + self._unmet_h * score.unmet for score in map(self.score, options)])
        return options[int(np.isclose(costs, costs.min(), rtol=1e-12, atol=WHOLE).argmax())]

    def score(self, stock: Ints) -> Score:
        if not (self.need > 0).any():
            return Score(0.0, 0.0)
        program = ProgramBuilder()
        parts = self._add_deliveries(program, stock.astype(float), None)
        solution, _ = program.solve()
        return Score(*(round(sum(float(solution[at] @ cost) for at, cost in part), 6) for part in parts))

    def _add_deliveries(
        self, program: ProgramBuilder, fixed: Floats, stock: Ints | None
    ) -> tuple[list[tuple[Ints, Floats]], ...]:
        """The second stage, from ``fixed`` units and the columns ``stock``. Gives what each ``Score`` is made of."""
        drives, shortages = [], []
        for chance, need, hours in zip(self.chance, self.need, self.hours, strict=True):
            there, weight = fixed + np.maximum(-need, 0), chance * self.priority
            donors = np.flatnonzero((there > 0) | (self.allowed & (stock is not None)))
            receivers = np.flatnonzero(need > 0)
            donor, receiver = np.nonzero(np.isfinite(hours[np.ix_(donors, receivers)]))
            cost = weight[receivers[receiver]] * hours[donors[donor], receivers[receiver]]
            flow = program.columns(cost / self._weight)
            unmet = program.columns(weight[receivers] * self._unmet_h / self._weight)
            sends, gets = program.rows(there[donors]), program.rows(-need[receivers])
            program.put(sends[donor], flow, 1)
            program.put(gets[receiver], flow, -1)
            program.put(gets, unmet, -1)
            if stock is not None:
                program.put(sends, stock[donors], -1)
            drives.append((flow, cost))
            shortages.append((unmet, weight[receivers]))
        return drives, shortages


def _rounded(exact: Floats, total: int) -> Ints:
    """By largest remainder."""
    whole = np.floor(exact + WHOLE).astype(np.int64)
    whole[np.argsort(whole - exact, kind="stable")[: total - whole.sum()]] += 1
    return whole
