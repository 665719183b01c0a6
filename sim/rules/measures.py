"""The measures of a run."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ...models.loading.room import fullness
from ...scenarios.case import Case
from ...scenarios.tables.arrays import Flags, Floats
from .dispatch import Dispatch
from .records import PeriodRecord, RunRecord
from .trip import units_at_stops

Measure = Callable[[RunRecord], float]

MEASURES = {
    "weighted_shortage": "Priority × shortage at each period's end.",
    "weighted_backlog": "The part of weighted shortage that is demand left unserved.",
    "reserve_shortfall": "The part of weighted shortage that is missing from reserves.",
    "shortage_hours": "Priority × shortage, integrated over time.",
    "fill_rate": "Demand served ÷ demand by the horizon's end.",
    "worst_fill_rate": "The same at the worst site and item.",
    "least_weighted_fill": "The least of mean priority × fill rate.",
    "fill_gini": "The Gini index of fill rates; 0 if all are equal.",
    "effort": "Cost plus vehicle hours.",
    "cost": "Fixed and hourly cost of outbound trips.",
    "vehicle_hours": "Working hours of trips, until they leave their last stop.",
    "trips": "Vehicles sent.",
    "units_shipped": "Units loaded.",
    "undelivered": "Units allocated that fleet or roads could not carry.",
    "units_cut": "Units dispatched that the donor did not have, or that did not fit their vehicles.",
    "leftover": "Spare stock on hand at the end.",
    "lost_demand": "Backlog written off, where not all of it is carried into the next period.",
    "fairness_relaxed": "Periods × items in which the fairness limit had to give.",
    "mean_wait_h": "Hours that a unit of demand waited on average, within the horizon.",
    "load_factor": "How full the vehicles were on average, on each trip's fullest leg, by weight or volume.",
    "decisions": "Times that the policy decided.",
}
ADDED_MEASURES = ("mean_wait_h", "load_factor", "decisions")
"""Studies of format 1 lack these, and a user's own measure may have one of their names."""

HIGHER_IS_BETTER = ("fill_rate", "worst_fill_rate", "least_weighted_fill", "load_factor")


NEITHER_BETTER = ("units_shipped", "leftover", "decisions")
"""These rank from the least, but no policy is said to do better on them."""


def loss_sign(name: str) -> int:
    """1 if more of this measure is worse, and −1 if it is better."""
    return -1 if name in HIGHER_IS_BETTER else 1


def measure(run: RunRecord, names: Iterable[str] = MEASURES) -> list[float]:
    """The value of each measure. Starting backlog counts as demand, and with no demand the fill rates are 1."""
    case, periods, fleet = run.case, run.periods, run.case.fleet
    priority = case.priority[case.opening.passed :]
    demand, served = case.backlog + run.disaster.demand.sum(axis=0), np.sum([p.served for p in periods], axis=0)
    asked = demand > 0
    fill = served[asked] / demand[asked] if asked.any() else np.ones(1)
    cost = run.trips @ fleet.fixed_cost + run.drive_hours @ fleet.cost_per_h
    hours = (
        run.trips @ fleet.handling_h + run.drive_hours.sum() + (0 if run.stop_hours is None else run.stop_hours.sum())
    )
    shipped = sum(period.loaded.units.sum() for period in periods)
    values = {
        **shortage_measures(case, periods),
        "fill_rate": served.sum() / demand.sum() if asked.any() else 1.0,
        "worst_fill_rate": fill.min(),
        "least_weighted_fill": (priority.mean(axis=0)[asked if asked.any() else ...] * fill).min(),
        "fill_gini": gini(fill),
        "effort": cost + hours,
        "cost": cost,
        "vehicle_hours": hours,
        "trips": run.trips.sum(),
        "units_shipped": shipped,
        "undelivered": sum(np.sum(p.planned.undelivered) for p in periods if p.planned.undelivered is not None),
        "units_cut": sum(period.planned.units.sum() for period in periods) - shipped,
        "leftover": np.maximum(periods[-1].on_hand - case.reserve, 0).sum(),
        "lost_demand": sum(period.lost.sum() for period in periods),
        "fairness_relaxed": sum(period.planned.relaxed for period in periods),
        "mean_wait_h": sum(period.waited_hours for period in periods) / max(demand.sum(), 1),
        "load_factor": sum(_vehicle_loads(period.loaded, case) for period in periods) / max(run.trips.sum(), 1),
        "decisions": sum(period.decisions for period in periods),
    }
    return [float(values[name]) for name in names]


def left_out(run: RunRecord) -> Flags:
    """The sites that got no delivery, though their own stock met less than half of their demand."""
    served = sum(period.served for period in run.periods)
    unmet = sum(period.lost for period in run.periods[:-1]) + run.periods[-1].backlog
    is_in_need: Flags = np.sum(unmet, axis=1) > np.sum(served, axis=1)
    is_in_need[[delivery.site for delivery in run.delivered]] = False
    return is_in_need


def shortage_measures(case: Case, periods: Sequence[PeriodRecord]) -> dict[str, float]:
    """The measures that add up period by period, over a run's first ``periods``."""
    if not periods:
        return {}
    priority, ageing = case.priority[case.opening.passed :][: len(periods)], case.settings.backlog_ageing
    backlog = float((priority * [period.backlog + ageing * period.overdue for period in periods]).sum())
    shortfall = float((priority * [period.reserve_shortfall for period in periods]).sum())
    return {
        "weighted_shortage": backlog + shortfall,
        "weighted_backlog": backlog,
        "reserve_shortfall": shortfall,
        "shortage_hours": float((priority * [period.shortage_hours for period in periods]).sum()),
    }


def _vehicle_loads(loaded: Dispatch, case: Case) -> float:
    """The sum over vehicles of how full each was on its trip's fullest leg."""
    if not (trips := loaded.tours):
        return 0.0
    stops, counts = np.array([len(trip.stops) for trip in trips]), [trip.count for trip in trips]
    aboard = units_at_stops(trips, len(case.items)).cumsum(axis=0)
    capacity = case.fleet.capacity[np.repeat([trip.vehicle for trip in trips], stops)]
    fullest = np.maximum.reduceat(fullness(aboard, capacity, case.item_size), np.cumsum(stops) - stops)
    return float(np.minimum(fullest, counts).sum())


def gini(values: Floats) -> float:
    """Half the mean difference between two values, over their mean."""
    count, total = len(values), float(values.sum())
    below = np.arange(1, count)
    return float(np.diff(np.sort(values)) @ (below * (count - below))) / (count * total) if total else 0.0


_IN_WORDS = {
    "weighted_shortage": "weighted shortage",
    "weighted_backlog": "weighted backlog",
    "shortage_hours": "shortage-hours",
    "fill_gini": "Gini index of fill rates",
    "mean_wait_h": "wait in hours",
}


def in_words(measure: str) -> str:
    return _IN_WORDS.get(measure, measure.replace("_", " "))
