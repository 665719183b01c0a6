"""One search for one problem: its lanes, its budget, its temperatures, and the best plan so far."""

from dataclasses import replace

import numpy as np

from ...arrays import Flags, Floats, Ints, rows_with_any, total_cost, totals_by_site
from ..linear.likely_links import best_at_each_site
from ..linear.relaxation import Relaxation
from ..statement.haul import POOLED, Haul, Loading
from .anneal import anneal
from .rounding import load_whole_units
from .schedule import Schedule, cooling, polishing
from .state import State, new_state
from .tuning import BUDGET, LANES, Pace


class Search:
    """Anneals from a relaxation, over the links that it finds promising. A ``known`` plan is the one to beat."""

    def __init__(
        self, haul: Haul, start: Relaxation, pace: Pace, known: Loading | None = None, wide: bool = False
    ) -> None:
        # With few vehicles to a site, rounding them up is much of the effort and the relaxation is a poor guide.
        self.thinness = thinness(haul, start)
        wide |= (
            min(self.thinness, pace.most_thinness) > BUDGET.thin
        )  # the best plan may use links that it thinks little of
        self._haul, used = haul, start.trips > 0
        if known is not None:
            used |= known.trips > 0
        self._links = promising_links(haul, start.payback, wide, rows_with_any(used) | rows_with_any(start.units))
        part = _with_likely_types(haul.only(self._links), start.fleet_price, used[self._links])
        self._state = state = new_state(part)
        self.can_start = load_whole_units(state, part, start.units[self._links])
        state.trips[: len(part)] = start.trips[self._links]
        self._units, self._trips, self._seed = state.units.copy(), state.trips.copy(), 0
        self.best = np.inf
        if known is not None:
            self._keep(part, Loading(known.units[self._links], known.trips[self._links]))

        trips = max(float(start.trips.sum()), 1e-12)
        self.trip_effort = total_cost(haul.effort, start.trips) / trips or 1.0
        self.trip_price = float(start.trips.sum(axis=0) @ start.fleet_price) / trips
        self.dearest_load = float((part.unit_cost * part.most).sum(axis=1).max())
        self.moves = _moves(part, state, min(self.thinness, pace.most_thinness), pace)

    def _keep(self, part: Haul, known: Loading) -> None:
        links, sent = len(part), totals_by_site(part.ends[:, 0], known.units, len(part.send))
        self._units[:links], self._trips[:links] = known
        self._units[links:] = (part.send - sent)[self._state.lanes["node"][links:, 0]]
        self.best = part.cost(known)
        if not self.can_start:
            self.return_to_best()

    def return_to_best(self) -> None:
        self._state.units[:], self._state.trips[:] = self._units, self._trips

    def run(self, moves: int, scale: float, prices: Floats) -> None:
        """Cool from the present state, with temperatures in units of ``scale``, and finish the best plan."""
        self._state.vehicles["price"] = prices
        self._anneal(cooling(moves, self.moves, self.thinness, scale, self.trip_effort, self.dearest_load))

    def polish(self, moves: int) -> None:
        """Lower the best plan's cost, within the fleet."""
        self._anneal(polishing(moves, self.trip_effort))

    def _anneal(self, schedule: Schedule) -> None:
        self._seed += 1
        stream = self._seed if schedule.moves else None
        self.best = anneal(self._state, schedule, stream, self._units, self._trips, self.best)

    @property
    def lacking(self) -> int:
        """How many vehicles the present state uses beyond the fleet."""
        return int(np.maximum(-self._state.vehicles["spare"], 0).sum())

    def result(self) -> Loading | None:
        """The best plan, if any has fitted the fleet."""
        best = Loading(self._units[: len(self._links)], self._trips[: len(self._links)])
        return self._haul.widened(self._links, best) if self.best < np.inf else None


def thinness(haul: Haul, start: Relaxation) -> float:
    """From 1 where the relaxation is nearly right, up to where rounding up to whole vehicles is much of the effort."""
    trips = start.trips.sum(axis=0)
    full_loads = (
        trips.sum() * (haul.receive.sum(axis=0) @ haul.item_size / np.maximum(trips @ haul.capacity, 1e-30)).max()
    )
    sites = np.count_nonzero(haul.send.any(axis=1)) + np.count_nonzero(haul.receive.any(axis=1))
    sites += bool(haul.send.sum() > haul.receive.sum())  # what donors keep goes to one more
    return float(min(max((sites / max(full_loads, 1e-9) / BUDGET.thick_sites_per_trip) ** 2, 1), BUDGET.most_thinness))


def _moves(haul: Haul, state: State, thinness: float, pace: Pace) -> int:
    """On thick flows one move shifts many items at once. On thin ones, and if they are lumpy, each needs its own."""
    items = min(max(len(state.items), BUDGET.fewest_items), pace.most_items)
    is_lumpy, for_an_item = haul.packed.max() != POOLED, _choices(haul, state)
    choices = for_an_item * (items if is_lumpy else min(items, BUDGET.most_items))
    few = min(choices, BUDGET.few_choices)
    if_thick = few * BUDGET.moves_per_choice + (choices - few) * BUDGET.moves_per_further_choice
    return int(if_thick + for_an_item * items * BUDGET.moves_if_thin * (thinness - 1))


def _choices(haul: Haul, state: State) -> float:
    """The size of the search for one item: independent cycles of lanes × pairs of vehicle types."""
    lanes_at = np.bincount(state.lanes["node"][:, :2].ravel())
    ends = int(np.count_nonzero(lanes_at))
    cycles = min(len(state.lanes) - ends + 1, 2 * ends)
    if cycles < 3:  # the count is too low for a graph in several parts, and zero must mean that no move exists
        forks = (lanes_at > 1).sum()
        cycles = max(cycles, int(forks >= 4 or state.lanes["twins"].max() > 1))
    kinds = len(set(map(tuple, haul.capacity.tolist())))
    return cycles * max(kinds, 2) / 2


def promising_links(haul: Haul, payback: Floats, wide: bool, used: Flags) -> Ints:
    if len(haul) <= (LANES.always_all_wide if wide else LANES.always_all):
        return np.arange(len(haul))
    chosen = payback > LANES.least_payback
    chosen |= best_at_each_site(haul.ends, payback, LANES.best_at_site_wide if wide else LANES.best_at_site)
    if len(haul) > LANES.many:
        chosen &= best_at_each_site(haul.ends, payback, LANES.most_at_site_wide if wide else LANES.most_at_site)
    return (chosen | used).nonzero()[0]


def _with_likely_types(haul: Haul, price: Floats, used: Flags) -> Haul:
    """Of vehicles that differ only in their effort, such as a type's bases, each link keeps the cheapest few."""
    if len(haul.fleet) <= LANES.most_alike:
        return haul
    cost, likely = haul.effort + price, used.copy()
    for size in np.unique(haul.capacity, axis=0):
        alike = (haul.capacity == size).all(axis=1)
        likely[:, alike] |= np.argsort(np.argsort(cost[:, alike], axis=1, kind="stable"), axis=1) < LANES.most_alike
    return replace(haul, effort=np.where(likely, haul.effort, np.inf))
