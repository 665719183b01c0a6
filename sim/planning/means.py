"""The vehicles, ways and decisions that the scheduler can count on."""

import collections
import functools
import math
from typing import NamedTuple

import numpy as np

from ...models.arrays import Floats, Ints, Records
from ...models.scheduling.problem import MOMENT, SQUAD, Means
from ...scenarios.case import Case
from ...scenarios.tables import limits
from ..rules.dispatch import NO_BASE
from ..rules.facts import Facts
from ..rules.routes import INSTANT
from ..rules.working_day import working_days
from .roads_ahead import Foresight, hours_to_wait_for, reopenings

Squad = tuple[int, int]
"""A vehicle type and its base, or ``NO_BASE``."""


class Order(NamedTuple):
    """The scheduler gets sites, items and vehicle types by name, so that the order of a case's rows cannot matter."""

    sites: Ints
    items: Ints
    vehicles: Ints


@functools.lru_cache(maxsize=8)
def order_of(case: Case) -> Order:
    return Order(np.argsort(case.site_rank), np.argsort(case.item_rank), np.argsort(np.array(case.vehicles)))


def _stage_hours(seen: Foresight, periods: int) -> list[float]:
    """When roads or fleet may change: now, as roads reopen, and as each further one of ``periods`` begins."""
    length, later = seen.case.period_hours, range(1, min(periods, seen.periods_left))
    return [0.0, *reopenings(seen), *(length * ahead - seen.elapsed_h for ahead in later)]


def means_of(seen: Foresight, periods: int) -> tuple[Means, list[Squad]]:
    """With an eye on so many periods, after which nothing is taken to change."""
    case, order = seen.case, order_of(seen.case)
    free = _free_vehicles(seen)
    squads = _squads(case, frozenset(free))
    sizes, starts_h = _sizes(case, squads), _stage_hours(seen, periods)
    idle, present = np.array([(free[each][0.0], sum(free[each].values())) for each in squads]).reshape(-1, 2).T
    in_service = sizes[[int((seen.hour + hours + INSTANT) // case.period_hours) for hours in starts_h]]
    in_service[np.array(starts_h) < case.period_hours - seen.elapsed_h - INSTANT] = np.clip(
        in_service[0], idle, present
    )
    total = np.maximum(present, in_service.max(axis=0))
    for squad, extra in zip(squads, (total - present).tolist(), strict=True):
        free[squad][0.0] += extra

    ways = [hours_to_wait_for(seen, hours) for hours in starts_h]
    stages = [
        at
        for at in range(len(ways))
        if not (at and (in_service[at] == in_service[at - 1]).all() and (ways[at] == ways[at - 1]).all())
    ]
    hours = np.array([ways[at] for at in stages]).take(order.vehicles, 1).take(order.sites, 2).take(order.sites, 3)
    traits = _traits(case, squads).copy()
    traits["opens_h"] -= seen.hour
    means = Means(
        traits,
        case.fleet.capacity[order.vehicles],
        case.item_size[order.items],
        *_batches([free[squad] for squad in squads]),
        stage_h=np.array([*(starts_h[at] for at in stages), seen.horizon_h]),
        hours=hours,
        absent=np.ascontiguousarray(total - in_service[stages], dtype=np.int64),
        set_h=_set_hours(seen, periods),
        gap_h=_gap_h(seen),
    )
    return means, list(squads)


def _free_vehicles(seen: Facts) -> dict[Squad, collections.Counter[float]]:
    """How many of each squad are idle from which hour."""
    free = collections.defaultdict[Squad, collections.Counter[float]](collections.Counter)
    for vehicle, base, size in zip(*(part.tolist() for part in seen.squads), strict=True):
        free[vehicle, base][0.0] += size
    for vehicle, base, count, hours in seen.homecomings:
        free[vehicle, base][max(hours, 2 * MOMENT)] += count
    return free


@functools.lru_cache(maxsize=64)
def _squads(case: Case, seen_now: frozenset[Squad]) -> tuple[Squad, ...]:
    based = {(vehicle, base) for base, vehicle in np.argwhere(case.fleet.at_base.any(axis=0)).tolist()}
    return tuple(sorted(based | seen_now, key=lambda s: (case.vehicles[s[0]], s[1] != NO_BASE, case.sites[s[1]])))


@functools.lru_cache(maxsize=8)
def _sizes(case: Case, squads: tuple[Squad, ...]) -> Ints:
    """``[period, squad]``."""
    fleet, (vehicle, base) = case.fleet, np.array(squads, dtype=np.int64).reshape(-1, 2).T
    return np.where(base == NO_BASE, (fleet.count * ~fleet.based)[:, vehicle], fleet.at_base[:, base, vehicle])


@functools.lru_cache(maxsize=8)
def _traits(case: Case, squads: tuple[Squad, ...]) -> Records:
    fleet, kind, days = case.fleet, np.argsort(order_of(case).vehicles), working_days(case)
    rows = [
        (
            *(kind[v], base if base == NO_BASE else case.site_rank[base], fleet.stops[v], fleet.flies[v]),
            *(fleet.handling_h[v], fleet.stop_h[v], fleet.fixed_cost[v], 1 + fleet.cost_per_h[v], *days[v]),
        )
        for v, base in squads
    ]
    return np.array(rows, dtype=SQUAD)


def _batches(free: list[collections.Counter[float]]) -> tuple[Floats, Ints]:
    shape = len(free), max(map(len, free), default=1)
    hours, counts = np.zeros(shape), np.zeros(shape, dtype=np.int64)
    for squad, batches in enumerate(free):
        for batch, entry in enumerate(sorted((+batches).items())):
            hours[squad, batch], counts[squad, batch] = entry
    return hours, counts


def _set_hours(seen: Facts, periods: int) -> Floats:
    """The decisions that are sure to come. Those within a period are listed for so many periods."""
    settings, length = seen.settings, seen.case.period_hours
    within = np.arange(0, length - INSTANT, settings.replan_every_h or length)
    if "needs" in settings.replan_on and 0 < settings.need_news_delay_h < length:
        within = np.append(within, max(settings.need_news_delay_h, min(settings.replan_gap_h, length)))
    starts = np.arange(seen.periods_left + 1) * length - seen.elapsed_h
    hours = {*(starts[: min(periods + 1, seen.periods_left), None] + within).ravel().tolist(), *starts.tolist()}
    return np.array([0.0, *sorted(hour for hour in hours if hour > MOMENT)])


def _gap_h(seen: Facts) -> float:
    if "vehicles" not in seen.settings.replan_on:
        return math.inf
    return float(max(seen.settings.replan_gap_h, seen.case.period_hours / limits.DECISIONS))
