"""A lower bound on the expected weighted shortage of any policy that decides once a period, before the draws.

Shipping cannot change an item's total position, and such a policy must place it without knowing the period's needs. So
let it be placed anywhere at no cost, and add up the periods' least expected shortages. Loads that are cut escape this
argument, since a cut depends on the supply that has turned up.
"""

import itertools
from typing import Any

import numpy as np

from ....models.arrays import Floats
from ....models.horizon.free_placement import Spread, least_expected_shortage
from ....scenarios.case import Case
from ....scenarios.disasters.sampling import sample
from ....scenarios.parts.forecast import Forecast, Quantity

PARTS = 48
"""A range is cut into so many equally likely parts, each taken at its mean. That can only lower the bound."""

MOST_POINTS = 300
"""Longer distributions are joined to about so many values, again at their means."""


def why_no_policy_bound(case: Case, has_paths: bool) -> str | None:
    settings = case.world.settings
    reasons = {
        "with backlog_carry below 1, what is written off depends on the policy": settings.backlog_carry < 1,
        "under persistence, a policy can learn what the next period will need": settings.persistence > 0,
        "with roads_apart = false, the roads tell a policy something of the needs": not settings.roads_apart,
        "your own paths need not follow the forecast": has_paths,
    }
    return next((reason for reason, holds in reasons.items() if holds), None)


def policy_bounds(case: Case, seed: int, runs: int) -> Floats:
    """A figure for each run, whose expectation is the bound."""
    world = case.world
    gains = np.array([(d.supply - d.demand).sum(axis=1) for d in (sample(case, seed, run) for run in range(runs))])
    totals = world.position.sum(axis=0) + np.cumsum(gains, axis=1) - gains  # [run, period, item], as each period begins
    bounds = np.zeros(runs)
    for period, item in itertools.product(range(case.opening.passed, case.periods), range(len(case.items))):
        needs = [_net_need(world.forecast, period, site, item) for site in range(len(world.sites))]
        bounds += least_expected_shortage(needs, world.priority[period, :, item], totals[:, period, item].astype(float))
    return bounds


def _net_need(forecast: Forecast, period: int, site: int, item: int) -> Spread:
    chances = forecast.probability[period]
    demand, supply = (
        _parts(quantity, (period, chances > 0, site, item)) for quantity in (forecast.demand, forecast.supply)
    )
    chances = chances[chances > 0]
    if not forecast.supply_apart:
        return _joined((demand[:, :, None] - supply[:, None]).reshape(len(chances), -1), chances)
    (ups, of_ups), (downs, of_downs) = _joined(demand, chances), _joined(supply, chances)
    return _joined((ups[:, None] - downs).reshape(-1, 1), np.outer(of_ups, of_downs).ravel())


def _parts(quantity: Quantity, cell: tuple[Any, ...]) -> Floats:
    """``[scenario, part]``: the means of equally likely parts of what the world draws."""
    low, high, cuts = (
        quantity.exact_low[cell][:, None],
        quantity.exact_high[cell][:, None],
        np.arange(PARTS + 1) / PARTS,
    )
    if (low == high).all():
        return np.asarray(low)
    if (low % 1).any() or (high % 1).any():  # rounding at random only spreads these out
        return np.asarray(low + (high - low) * (cuts[1:] + cuts[:-1]) / 2)
    reach = (high - low + 1) * cuts
    whole = np.floor(reach)
    area = whole * (whole - 1) / 2 + whole * (reach - whole)  # under the staircase 0, 1, 2, ... up to there
    return np.asarray(low + np.diff(area, axis=1) / np.diff(reach, axis=1))


def _joined(values: Floats, chances: Floats) -> Spread:
    """From ``values[row, part]``, whose parts share their row's chance."""
    distinct, group = np.unique(values.round(9), return_inverse=True)
    weights = np.bincount(group.ravel(), np.repeat(chances / values.shape[1], values.shape[1])).astype(float)
    if len(distinct) <= MOST_POINTS:
        return Spread(distinct, weights)
    group = np.unique(np.floor(np.cumsum(weights) * MOST_POINTS), return_inverse=True)[1]
    joined = np.bincount(group, weights).astype(float)
    return Spread(np.bincount(group, distinct * weights) / joined, joined)
