"""What a unit of effort costs the scheduler, in shortage-hours."""

import functools

import numpy as np

from ...scenarios.case import Case
from ...scenarios.tables.settings import Settings
from ..rules.facts import Facts

LOADS_KEPT_WAITING = 0.02
"""By default, an hour's work of the cheapest vehicle is worth this share of a usual load coming an hour sooner."""
USUAL_TRIP_H = 8
"""A fixed cost is spread over so many hours."""


def given_price(settings: Settings) -> float | None:
    if settings.effort_weight:
        return settings.effort_weight * settings.period_hours
    return 1 / settings.urgency if settings.urgency else None


def hours_for_arriving(seen: Facts) -> float:
    """What a unit that is short at the horizon counts for, besides its hours.

    ``urgency`` only chooses among ways to deliver. However dear it makes effort, what pays at the usual price goes.
    """
    if seen.settings.effort_weight or not seen.settings.urgency:
        return 0.0
    return max(1 / seen.settings.urgency / usual_price(seen.case) - 1, 0.0) * seen.horizon_h


@functools.lru_cache(maxsize=8)
def usual_price(case: Case) -> float:
    """A usual load is the horizon's expected weighted need over the trips that it fills, at one a site at least."""
    forecast, fleet = case.forecast, case.fleet
    need = np.maximum((forecast.mean_demand - forecast.mean_supply).sum(axis=0) - case.position, 0)
    vehicles = fleet.count.max(axis=0) + (not fleet.count.any())
    room = vehicles @ fleet.capacity / vehicles.sum()
    trips = np.maximum((need @ case.item_size / room).max(axis=1), need.any(axis=1)).sum()
    usual_load = (need * case.priority[case.opening.passed :].mean(axis=0)).sum() / max(trips, 1) or 1.0
    hour_of_work = (1 + fleet.cost_per_h + fleet.fixed_cost / USUAL_TRIP_H)[vehicles > 0].min()
    return float(f"{LOADS_KEPT_WAITING * usual_load / hour_of_work:.6g}")  # so that the order of a sum cannot matter
