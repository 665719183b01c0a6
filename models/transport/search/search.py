"""One search for one problem: its lanes, its budget, its temperatures, and the best plan so far."""

import numpy as np

from ...arrays import Floats, Ints
from ..linear.relaxation import Relaxation, best_at_each_site
from ..statement.losses import Losses
from ..statement.transport_problem import TransportProblem
from .anneal import anneal
from .rounding import load_whole_units
from .schedule import Schedule, cooling, polishing
from .state import State, new_state
from .tuning import BUDGET, LANES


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
        self.thinness = min(max((ends / trips / BUDGET.thick_sites_per_trip) ** 2, 1.0), BUDGET.most_thinness)
        self.moves = int(BUDGET.moves_per_choice * _choices(state, ends) * self.thinness)

    def run(self, moves: int, scale: float, prices: Floats, penalty: float = 0.0) -> None:
        """Cool from the present state, with temperatures in units of ``scale``, and finish the best plan."""
        self._state.vehicles["price"] = prices
        self._anneal(cooling(moves, self.moves, self.thinness, scale, self.trip_effort, penalty))

    def polish(self, moves: int) -> None:
        """Lower the best plan's effort, and keep its cargo."""
        self._anneal(polishing(moves, self.trip_effort))

    def _anneal(self, schedule: Schedule) -> None:
        self._seed += 1
        self.best = anneal(self._state, schedule, self._seed, self._units, self._trips, self.best)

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


def _choices(state: State, ends: int) -> float:
    """The size of the search: independent cycles of lanes × items × pairs of vehicle types."""
    cycles = min(len(state.lanes) - ends + 1, 2 * ends)
    if cycles < 3:  # the count is too low for a graph in several parts, and zero must mean that no move exists
        forks = (np.bincount(state.lanes["node"][:, :2].ravel()) > 1).sum()
        cycles = max(cycles, int(forks >= 4))
    return cycles * max(len(state.items), BUDGET.fewest_items) * max(len(state.vehicles), 2) / 2


def _promising_lanes(problem: TransportProblem, start: Relaxation, wide: bool) -> Ints:
    lanes, payback = problem.lanes, start.payback
    if len(lanes) <= (LANES.always_all_wide if wide else LANES.always_all):
        return np.arange(len(lanes))
    chosen = payback > LANES.least_payback
    chosen |= best_at_each_site(lanes, payback, LANES.best_at_site_wide if wide else LANES.best_at_site)
    if len(lanes) > LANES.many:
        chosen &= best_at_each_site(lanes, payback, LANES.most_at_site)
    return np.flatnonzero(chosen | start.units.any(axis=1))
