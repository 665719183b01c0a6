"""The distribution of a site's demand less supply, summed over several periods."""

import numpy as np

from ..tables.arrays import Floats
from .forecast import Belief, Forecast, Quantity

MOST_POINTS = 400
"""Up to this many distinct totals the distribution is exact. Beyond, neighbours are joined at their mean."""

Points = tuple[Floats, Floats]


def running_totals(
    forecast: Forecast, first: int, count: int, belief: Belief | None = None, with_ranges: bool = False
) -> list[Points]:
    """For each of ``count`` periods from ``first``, the totals so far and their chances, both ``[point, site, item]``.

    Each scenario counts at its point value or, ``with_ranges``, across its range, as the world draws it.
    """
    belief = belief or forecast.belief(first)
    demand, supply = (
        _values(part, slice(first, first + count), with_ranges) for part in (forecast.demand, forecast.supply)
    )
    steps = [forecast.transition(period) for period in range(first + 1, first + count)]
    shape, solved, cells = demand.shape[2:4], dict[tuple[bytes, ...], list[Points]](), []
    for site, item in np.ndindex(shape):
        wanted, given = _without_repeats(demand[:, :, site, item]), _without_repeats(supply[:, :, site, item])
        of_demand, of_supply = (chances[site % len(chances)] for chances in (belief.demand, belief.supply))
        if (key := tuple(part.tobytes() for part in (wanted, given, of_demand, of_supply))) not in solved:
            if forecast.supply_apart:
                ups, downs = (
                    _chain(forecast, wanted, of_demand, steps),
                    _chain(forecast, -given, of_supply, steps),
                )
                solved[key] = [_added(up, down) for up, down in zip(ups, downs, strict=True)]
            else:
                net = (wanted[..., None] - given[..., None, :]).reshape(*wanted.shape[:2], -1)
                solved[key] = _chain(forecast, net, of_demand, steps)
        cells.append(solved[key])
    totals = []
    for period in range(count):
        values, chances = np.zeros((2, max(len(cell[period][0]) for cell in cells), len(cells)))
        for at, cell in enumerate(cells):
            values[: len(cell[period][0]), at], chances[: len(cell[period][0]), at] = cell[period]
        totals.append((values.reshape(-1, *shape), chances.reshape(-1, *shape)))
    return totals


def _values(quantity: Quantity, periods: slice, with_ranges: bool) -> Floats:
    """Equally likely values, ``[period, scenario, site, item, value]``."""
    if not with_ranges:
        return quantity.point[periods, ..., None]
    low, high = quantity.exact_low[periods, ..., None], quantity.exact_high[periods, ..., None]
    shares = (np.arange(1, 17) // 2) / 8  # the trapezoid rule on eighths, so that both ends can happen
    if not quantity.is_whole:
        return np.asarray(low + (high - low) * shares)
    return np.asarray(np.minimum(low + np.floor((high - low + 1) * shares), high))


def _without_repeats(values: Floats) -> Floats:
    return values if np.ptp(values, axis=-1).any() else values[..., :1]


def _chain(forecast: Forecast, net: Floats, chances: Floats, steps: list[Floats]) -> list[Points]:
    """Convolve ``net[period, scenario, value]``, keeping the totals apart by scenario while scenarios persist."""
    values, joint, totals = np.zeros(1), chances[:, None], []
    for period, amounts in enumerate(net):
        if forecast.persistence == 0:
            weights = (joint.sum(axis=1)[:, None] * joint.sum(axis=0))[None]
        else:
            weights = np.eye(len(amounts))[:, :, None] * joint[:, None, :]
        weights = np.repeat(weights, amounts.shape[1], axis=1).reshape(len(weights), -1) / amounts.shape[1]
        values, joint = _joined((amounts.reshape(-1, 1) + values).ravel(), weights / weights.sum())
        totals.append((values, joint.sum(axis=0)))
        if period < len(steps):
            joint = steps[period][: len(joint)].T @ joint
    return totals


def _added(one: Points, other: Points) -> Points:
    values, chances = _joined((one[0][:, None] + other[0]).ravel(), (one[1][:, None] * other[1]).reshape(1, -1))
    return values, chances[0]


def _joined(values: Floats, weights: Floats) -> Points:
    """Join equal values, and if need be near ones; the two extremes stay. ``weights`` are ``[scenario, value]``."""
    possible = weights.sum(axis=0) > 1e-200
    values, weights = values[possible], weights[:, possible]
    distinct, group = np.unique(values.round(6), return_inverse=True)
    if len(distinct) > MOST_POINTS:
        share = (distinct - distinct[0]) / (distinct[-1] - distinct[0])
        group = np.unique(np.ceil(share * (MOST_POINTS - 2)) + (share == 1), return_inverse=True)[1][group]
    joined = np.array([np.bincount(group, row) for row in weights], dtype=float)
    return (np.bincount(group, values * weights.sum(axis=0)) / joined.sum(axis=0)).round(6), joined
