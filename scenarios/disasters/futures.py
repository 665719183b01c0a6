"""Supply and demand as they may yet be, drawn from what the planner believes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..case import Case
from ..parts.forecast import Forecast, Quantity
from ..tables.arrays import Floats, Ints


class Futures(NamedTuple):
    """Each is ``[future, period, site, item]``."""

    supply: Ints
    demand: Ints


def draw_futures(
    case: Case, first: int, seen: Sequence[tuple[Ints, Ints]], count: int, rng: np.random.Generator
) -> Futures:
    """From the period ``first``, counted from zero, given the (supply, demand) ``seen`` in the periods just before."""
    forecast = case.forecast
    last = forecast.last_seen(seen) if seen and forecast.persistence else None
    of_demand = _scenarios(case, first, None if last is None else last.demand, count, rng)
    of_supply = of_demand
    if forecast.supply_apart:
        of_supply = _scenarios(case, first, None if last is None else last.supply, count, rng)
    return Futures(
        _amounts(case, forecast.supply, first, of_supply, rng), _amounts(case, forecast.demand, first, of_demand, rng)
    )


def _scenarios(case: Case, first: int, last: Floats | None, count: int, rng: np.random.Generator) -> Ints:
    """``[future, period, site]``, or with one site for all. ``last`` are the chances in the period before ``first``."""
    forecast = case.forecast
    order = np.zeros(1, dtype=np.int64) if forecast.scatter is None else case.site_rank
    found = np.zeros((count, case.periods - first, len(order)), dtype=np.int64)
    before = None if last is None else _choose(last, rng.random((count, len(order)))[:, order])
    for period in range(first, case.periods):
        found[:, period - first] = before = _following(forecast, period, before, order, count, rng)
    return found


def _following(
    forecast: Forecast, period: int, before: Ints | None, order: Ints, count: int, rng: np.random.Generator
) -> Ints:
    """One step, as the world takes it."""
    common = rng.random((count, 1))
    if forecast.scatter is None:
        return _choose(forecast.probability[period] if before is None else forecast.transition(period)[before], common)
    own = rng.random((count, len(order)))[:, order]
    fresh = _choose(forecast.scatter[_choose(forecast.probability[period], common)], own)
    return fresh if before is None else np.where(rng.random((count, 1)) < forecast.persistence, before, fresh)


def _choose(chances: Floats, draws: Floats) -> Ints:
    """``chances[..., scenario]`` are broadcast against the uniform ``draws``."""
    top = np.cumsum(chances, axis=-1)
    return np.asarray((top <= draws[..., None] * top[..., -1:]).sum(axis=-1))


def _amounts(case: Case, quantity: Quantity, first: int, scenarios: Ints, rng: np.random.Generator) -> Ints:
    """Anywhere in the scenario's range, whose ends are rounded at random if they are not whole."""
    cells = np.arange(first, case.periods)[:, None], scenarios, np.arange(len(case.sites))
    low, high = quantity.exact_low[cells], quantity.exact_high[cells]
    luck, within = rng.random((2, *low.shape)).take(case.site_rank, axis=-2).take(case.item_rank, axis=-1)
    low, high = np.floor(low + luck), np.floor(high + luck)
    return np.asarray(low + np.floor(within * (high - low + 1)), dtype=np.int64)
