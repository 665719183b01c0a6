"""One search for one problem: its lanes, its budget, its temperatures, and the best plan so far."""

import numpy as np

from ..arrays import Floats, Ints
from ..losses import Losses
from ..problem import TransportProblem
from ..relaxation import Relaxation, best_at_each_site
from .anneal import Schedule, anneal
from .rounding import load_whole_units
from .state import new_state

MOVES_PER_CHOICE = 85
"""Moves for each item and each independent cycle of lanes, when flows are thick."""

MOST_THINNESS = 60.0
LEAST_PAYBACK = 0.65
MOST_LANES_AT_SITE = 12


class Search:
    """Anneals from a relaxation, over the lanes that it finds promising."""

    def __init__(self, problem: TransportProblem, start: Relaxation, left: Losses | None = None, wide: bool = False):
        chosen = _promising_lanes(problem, start, wide)
        self.lanes = problem.lanes[chosen]
        self._state = state = new_state(problem, self.lanes, left)
        load_whole_units(state, problem, start.units[chosen])
        state.trips[: len(self.lanes)] = start.trips[chosen]
        self._units, self._trips, self._seed = state.units.copy(), state.trips.copy(), 0
        self.best = np.inf

        trips = max(float(start.trips.sum()), 1e-12)
        self.trip_effort = float((problem.efforts(problem.lanes) * start.trips).sum()) / trips or 1.0
        self.trip_price = float(start.trips.sum(axis=0) @ start.fleet_price) / trips
        ends = int(np.count_nonzero(state.between.max(axis=0) >= 0) + np.count_nonzero(state.between.max(axis=1) >= 0))
        # With few vehicles to a site, rounding them up is much of the effort and the relaxation is a poor guide.
        self.thinness = min(max((ends / trips / 0.17) ** 2, 1.0), MOST_THINNESS)
        cycles = min(len(state.lanes) - ends + 1, 2 * ends)
        if cycles < 3:  # the count is too low for a graph in several parts, and zero must mean that no move exists
            cycles = max(cycles, int((np.bincount(state.lanes["node"][:, :2].ravel()) > 1).sum() >= 4))
        choices = cycles * max(len(problem.item_size), 3) * max(len(problem.capacity), 2) / 2
        self.moves = int(MOVES_PER_CHOICE * choices * self.thinness)

    def run(self, moves: int, scale: float, prices: Floats, penalty: float = 0.0) -> None:
        """Cool from the present state, with temperatures in units of ``scale``, and finish the best plan.

        The penalty for a vehicle beyond the fleet rises from half of ``scale`` to five times, or to ``penalty``.
        """
        stages = int(min(max(moves // 1500, 8 if moves else 3), 60))
        thin = np.log(self.thinness) / np.log(MOST_THINNESS)
        long = min(max(np.log10(max(moves, 1) / max(self.moves, 1)), 0.0) / 2, 1.0)
        hot, cold = max(0.08 + 0.17 * thin, 0.08 + 0.06 * long), 0.015 + 0.09 * thin
        progress = np.arange(stages) / (stages - 2)
        temperature = scale * hot * (cold / hot) ** progress
        reward, price_step = 0.25 - 0.05 * progress, np.full(stages, 0.02 * scale)
        penalties = 0.5 * scale * max(10.0, 2 * penalty / scale) ** progress
        temperature[-1], reward[-1], price_step[0], price_step[-1] = 0.005 * self.trip_effort, 0.0, 0.0, -1.0
        penalties[-1] = 1e3 * max(scale, penalty)
        self._state.vehicles["price"] = prices
        self._seed += 1
        schedule = Schedule(moves // stages, temperature, reward, penalties, price_step, self._seed)
        self.best = anneal(self._state, schedule, self._units, self._trips, self.best)

    def polish(self, moves: int) -> None:
        """Lower the best plan's effort at a temperature too low to give up any cargo or to pass the fleet."""
        temperature = self.trip_effort * np.array([0.08, 0.05, 0.03, 0.015, 0.005])
        price_step = np.array([-1.0, 0.0, 0.0, 0.0, -1.0])
        self._seed += 1
        schedule = Schedule(moves // 5, temperature, np.zeros(5), np.full(5, 1e15), price_step, self._seed)
        self.best = anneal(self._state, schedule, self._units, self._trips, self.best)

    def weigh_losses(self, factor: float) -> None:
        """Go on from the best plan with the losses of cargo left behind multiplied by ``factor``."""
        if self.best < np.inf:
            self._state.units[:], self._state.trips[:] = self._units, self._trips
        self._state.left_loss[:] *= factor
        self.best = np.inf

    @property
    def lacking(self) -> int:
        """How many vehicles the present state uses beyond the fleet."""
        return int(np.maximum(-self._state.vehicles["spare"], 0).sum())

    def result(self) -> tuple[Ints, Ints]:
        """Units and trips on ``lanes``: the best plan, or the present state if none has fitted the fleet."""
        units, trips = (self._units, self._trips) if self.best < np.inf else (self._state.units, self._state.trips)
        return units[: len(self.lanes)].copy(), trips[: len(self.lanes)].copy()


def _promising_lanes(problem: TransportProblem, start: Relaxation, wide: bool) -> Ints:
    lanes, payback = problem.lanes, start.payback
    if len(lanes) <= (100 if wide else 12):
        return np.arange(len(lanes))
    chosen = (payback > LEAST_PAYBACK) | best_at_each_site(lanes, payback, 4 if wide else 2)
    if len(lanes) > 2 * MOST_LANES_AT_SITE**2:
        chosen &= best_at_each_site(lanes, payback, MOST_LANES_AT_SITE // 2)
    return np.flatnonzero(chosen | start.units.any(axis=1))
