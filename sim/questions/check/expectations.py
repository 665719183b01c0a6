"""What a case leads one to expect, for the warnings to go by."""

import functools
import math
from typing import Any

import numpy as np

from ....models.arrays import Flags, Floats, rows_with_any
from ....scenarios.case import Case
from ....scenarios.tables.settings import Settings
from ...rules.dispatch import NO_BASE
from ...rules.routes import INSTANT, Routes
from ...rules.squads import hours_to_serve, moving_hours_by_squad, squads_of


def gives_and_needs(case: Case) -> tuple[Flags, Flags]:
    """The sites that may ever have something to spare, and those that may ever lack something."""
    forecast = case.forecast
    gives = rows_with_any((forecast.supply.high.max(axis=(0, 1)) > 0) | (case.position > 0))
    return gives, rows_with_any((forecast.demand.high.max(axis=(0, 1)) > 0) | (case.position < 0))


@functools.lru_cache(maxsize=1)
def best_routes(case: Case) -> Routes:
    """With every road as good as it ever gets."""
    return Routes(case.network, case.availability.scaled(case.availability.high.max(axis=(0, 1))))


def hours_between(case: Case) -> Floats:
    """From a decision until the quickest vehicle's cargo is there, ``[from, to]``; infinite from a site to itself."""
    fleet = case.fleet
    hours = hours_to_serve(fleet, best_routes(case).hours(fleet), fleet.count.max(axis=0), fleet.at_base.max(axis=0))
    return np.asarray(hours + np.diag(np.full(len(hours), np.inf)))


def hours_from_a_donor(case: Case) -> Floats:
    return np.asarray(hours_between(case)[gives_and_needs(case)[0]].min(axis=0, initial=np.inf))


def typical_round_trip_h(case: Case) -> float:
    """The median, over the sites that may need something, of the quickest way there by a donor and home again."""
    fleet, (gives, needs), sites = case.fleet, gives_and_needs(case), np.arange(len(case.sites))
    lane_hours, least = best_routes(case).hours(fleet), np.full(len(sites), np.inf)
    squads = squads_of(fleet.count.max(axis=0), fleet.at_base.max(axis=0))
    for (vehicle, base, size), out in zip(
        zip(*squads, strict=True), moving_hours_by_squad(fleet, lane_hours, squads), strict=True
    ):
        home = lane_hours[vehicle].T if base == NO_BASE else lane_hours[vehicle, :, base]
        hours = fleet.handling_h[vehicle] + out + np.where(np.isfinite(home), home, out)
        least = np.minimum(
            least, hours.min(axis=0, where=gives[:, None] & (sites[:, None] != sites) & (size > 0), initial=np.inf)
        )
    return float(np.median(least[served])) if (served := needs & np.isfinite(least)).any() else np.inf


def fleet_share(case: Case) -> Floats:
    """The share of each period's expected cargo that the fleet holds on one trip. Cut-off sites get none."""
    need = case.forecast.mean_demand - case.forecast.mean_supply
    need[0] -= case.position
    need = np.where(np.isinf(hours_from_a_donor(case))[:, None], np.minimum(need, 0), need)
    spare_so_far = np.cumsum(np.maximum(-need, 0).sum(axis=1), axis=0)
    moved = np.diff(np.minimum(np.cumsum(np.maximum(need, 0).sum(axis=1), axis=0), spare_so_far), axis=0, prepend=0)
    load, room = moved @ case.item_size, case.fleet.count @ case.fleet.capacity
    return np.asarray(np.divide(room, load, out=np.ones(load.shape), where=load > 0).min(axis=1))


def expected_totals(case: Case) -> dict[str, Any]:
    return {
        "demand": case.forecast.mean_demand.sum(axis=(0, 1)) + case.backlog.sum(axis=0),
        "supply": case.forecast.mean_supply.sum(axis=(0, 1)),
        "spare": np.maximum(case.on_hand - case.reserve, 0).sum(axis=0),
        "reserve": case.reserve.sum(axis=0),
    }


def possible_trips(case: Case) -> int:
    """The round trips that fit into a period."""
    return max(int(case.period_hours / max(typical_round_trip_h(case), case.settings.replan_gap_h, INSTANT)), 1)


def trips_a_period(case: Case, settings: Settings) -> int:
    """Those of them that the settings let a vehicle be sent on."""
    if "vehicles" in settings.replan_on:
        return possible_trips(case)
    return min(possible_trips(case), math.ceil(case.period_hours / (settings.replan_every_h or case.period_hours)))
