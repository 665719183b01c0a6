"""What supply and demand may be, and what can be learnt of them from the periods gone by."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..tables.arrays import Floats, Ints, ReadOnly
from ..tables.columns import Rows
from ..tables.keys import Names, axes, check_grid_size, ranged_values, scenario_probabilities, winners
from ..tables.problems import MOST_OF_A_KIND, Problems, place
from ..tables.schema import ALL, Table
from ..tables.settings import Settings


@dataclass(frozen=True, eq=False)
class Quantity(ReadOnly):
    """``[period, scenario, site, item]``: the planner's ``point`` value, and the range in which the world draws.

    Ends that are not whole are rounded up or down at random, so that means stay right however small the counts.
    """

    point: Floats
    exact_low: Floats
    exact_high: Floats

    @classmethod
    def scaled(cls, point: Floats, low: Floats, high: Floats, scale: float) -> "Quantity":
        return cls(*((part * scale).round(6) for part in (point, low, high)))

    @cached_property
    def low(self) -> Ints:
        """The least that can be drawn."""
        return np.floor(self.exact_low).astype(np.int64)

    @cached_property
    def high(self) -> Ints:
        return np.ceil(self.exact_high).astype(np.int64)

    @cached_property
    def is_whole(self) -> bool:
        return not ((self.exact_low % 1).any() or (self.exact_high % 1).any())


@dataclass(frozen=True, eq=False)
class Belief:
    """The chance of each scenario in a period, for demand and for supply: ``[site, scenario]``, or one row for all.

    It also unpacks as the pair that the first release gave: ``demand, supply``, each ``[scenario]`` over all sites.
    """

    demand: Floats
    supply: Floats

    def __len__(self) -> int:
        return 2

    def __getitem__(self, at: int) -> Floats:
        return np.asarray((self.demand, self.supply)[at].mean(axis=0))

    def __hash__(self) -> int:
        return hash(self.demand.tobytes())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Belief) and all(map(np.array_equal, vars(self).values(), vars(other).values()))


@dataclass(frozen=True, eq=False)
class Forecast(ReadOnly):
    """Need scenarios with ``probability[period, scenario]``. Periods are counted from zero here.

    If ``scatter`` is given, each site draws a scenario of its own, with the chances ``scatter[the common one]``. When
    the scenario persists, so does each site's. Of the periods that had ``passed`` when the run began, nothing is seen.
    """

    scenarios: tuple[str, ...]
    probability: Floats
    supply: Quantity
    demand: Quantity
    persistence: float
    supply_apart: bool
    scatter: Floats | None = None
    passed: int = 0

    def transition(self, period: int) -> Floats:
        """The chance of each scenario in ``period``, ``[last period's scenario, scenario]``.

        A scenario that persists keeps its place in the cumulative order, so each period has its stated probabilities.
        """
        now = self.probability[period]
        if period == 0 or self.persistence == 0:
            return np.broadcast_to(now, (len(now), len(now)))
        before = self.probability[period - 1]
        top, earlier_top = np.cumsum(now), np.cumsum(before)[:, None]
        overlap = np.minimum(top, earlier_top) - np.maximum(top - now, earlier_top - before[:, None])
        overlap = np.where(overlap > 1e-12, overlap, 0.0) + (before <= 1e-12)[:, None] * now
        return np.asarray(
            self.persistence * overlap / overlap.sum(axis=1, keepdims=True) + (1 - self.persistence) * now
        )

    def belief(self, period: int, seen: Sequence[tuple[Ints, Ints]] = ()) -> Belief:
        """Bayes' rule on the (supply, demand) ``seen`` in the run's first periods, carried forward to ``period``."""
        if self.persistence == 0 or not (seen := seen[: period - self.passed]):
            return Belief(self.probability[period, None], self.probability[period, None])
        last = self.last_seen(seen)
        chances = np.array([last.demand, last.supply])
        for later in range(self.passed + len(seen), period + 1):
            chances = chances @ self.transition(later)
        return Belief(*chances)

    def last_seen(self, seen: Sequence[tuple[Ints, Ints]]) -> Belief:
        """The chances in the last of the periods that have been ``seen``."""
        chances = np.array([self.probability[self.passed, None]] * 2)
        for past, (supply, demand) in enumerate(seen, self.passed):
            fits = [self._fit(self.demand, past, demand), self._fit(self.supply, past, supply)]
            chances = chances @ self.transition(past) if past > self.passed else chances
            chances = self._updated(chances, fits if self.supply_apart else [fits[0] + fits[1]] * 2)
        return Belief(*chances)

    def likeliest_scenarios(self, supply: Ints, demand: Ints) -> list[int]:
        """Demand's scenario in each period that best explains these ``[period, site, item]``, by Viterbi's method."""
        best, came_from = np.zeros(len(self.scenarios)), []
        for period in range(len(demand)):
            fit = self._fit(self.demand, period, demand[period])
            if not self.supply_apart:
                fit = fit + self._fit(self.supply, period, supply[period])
            with np.errstate(divide="ignore"):
                ways = best[:, None] + np.log(self.transition(period))
            came_from.append(ways.argmax(axis=0))
            best = ways.max(axis=0) + fit.sum(axis=-1)
        scenarios = [int(best.argmax())]
        for earlier in came_from[:0:-1]:
            scenarios.append(int(earlier[scenarios[-1]]))
        return scenarios[::-1]

    def _fit(self, quantity: Quantity, period: int, seen: Ints) -> Floats:
        """The log-likelihood ``[scenario, site]``. A figure outside every range counts for the nearest scenario."""
        low, high = quantity.low[period], quantity.high[period]
        miss = np.maximum(np.maximum(low - seen, seen - high), 0) / (high.max(axis=0) - low.min(axis=0) + 1)
        return np.asarray((-np.log(high - low + 1) - 40 * (miss > 0) - 400 * miss).sum(axis=-1))

    def _updated(self, chances: Floats, fits: list[Floats]) -> Floats:
        """``chances[demand or supply, site, scenario]``. Sites that share their scenario pool their evidence."""
        fit = np.swapaxes(fits, 1, 2)
        fit = np.where(chances > 0, fit.sum(axis=1, keepdims=True) if self.scatter is None else fit, -np.inf)
        weight = chances * np.exp(fit - fit.max(axis=-1, keepdims=True))
        weight[weight < 1e-12 * weight.max(axis=-1, keepdims=True)] = 0.0
        return np.asarray(weight / weight.sum(axis=-1, keepdims=True))

    def net_demand(self, period: int, belief: Belief | None = None) -> tuple[Floats, Floats]:
        """Demand less supply ``[scenario, site, item]`` at the point values, with its chances on the same axes."""
        belief = belief or self.belief(period)
        of_demand, of_supply = belief.demand.T[..., None], belief.supply.T[..., None]
        demand, supply = self.demand.point[period], self.supply.point[period]
        if not self.supply_apart:
            return demand - supply, np.broadcast_to(of_demand, demand.shape)
        supply_varies = np.ptp(supply, axis=0) > 0
        if not (supply_varies & (np.ptp(demand, axis=0) > 0)).any():
            return demand - supply, np.where(supply_varies, of_supply, of_demand)
        net = (demand[:, None] - supply).reshape(-1, *demand.shape[1:])
        return net, np.broadcast_to((of_demand[:, None] * of_supply).reshape(len(net), -1, 1), net.shape)

    @cached_property
    def mean_supply(self) -> Floats:
        """Expected supply ``[period, site, item]``, before anything is seen."""
        return np.asarray(np.einsum("ts,tsie->tie", self.probability, self.supply.point))

    @cached_property
    def mean_demand(self) -> Floats:
        """Expected demand ``[period, site, item]``, before anything is seen."""
        return np.asarray(np.einsum("ts,tsie->tie", self.probability, self.demand.point))


def build_forecast(
    tables: Mapping[str, Table], names: Mapping[str, Names], settings: Settings, problems: Problems
) -> Forecast:
    """From the tables ``forecast`` and ``scenarios``."""
    table, keys = tables["forecast"], ("period", "scenario", "site", "item")
    scenarios, probability = scenario_probabilities(tables.get("scenarios"), names["period"], problems)
    if "scenarios" not in tables:
        used = [name for name in Rows.of(table).column("scenario", ALL).distinct() if name != ALL]
        scenarios = Names("scenario", used[:1] or ["only"], complete=False)
        if len(used) > 1:
            problems.error(table.origin, "names several scenarios; add a table scenarios with their probabilities")
    names = {**names, "scenario": scenarios}
    check_grid_size(table.origin, **{f"{key}s": len(names[key]) for key in keys})
    errors = len(problems.errors)
    winner = winners(table, axes(names, *keys), keys, problems)
    if not table.faulty and len(problems.errors) == errors:
        _check_every_scenario_is_covered(table, winner, probability, names, problems)

    def quantity(column: str, scale: float) -> Quantity:
        point, low, high = ranged_values(table, (column, f"{column}_low", f"{column}_high"), 0, problems)
        return Quantity.scaled(point[winner], low[winner], high[winner], scale)

    supply, demand = quantity("supply", settings.supply_scale), quantity("demand", settings.demand_scale)
    return Forecast(scenarios.names, probability, supply, demand, settings.persistence, bool(settings.supply_apart))


def _check_every_scenario_is_covered(
    table: Table, winner: Ints, probability: Floats, names: Mapping[str, Names], problems: Problems
) -> None:
    lacking = (winner < 0) & (probability > 0)[:, :, None, None] & (winner >= 0).any(axis=1, keepdims=True)
    for period, site, item in np.argwhere(lacking.any(axis=1))[:MOST_OF_A_KIND]:
        absent = ", ".join(names["scenario"].names[at] for at in np.flatnonzero(lacking[period, :, site, item]))
        problems.error(
            place(table.origin, table.rows[winner[period, :, site, item].max()].number, "scenario"),
            f"{names['item'].names[item]} at {names['site'].names[site]} has no row for scenario {absent}; "
            "add one (with 0 if that is meant), or write * for all scenarios",
        )
