"""Which lanes ``lookahead`` can count on in each period, how long they take, and on which vehicles."""

import functools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...models.arrays import Flags, Floats, Ints
from ...models.horizon.horizon_problem import Service
from ...scenarios.case import Case
from ..planning.observation import Observation
from ..rules.routes import INSTANT, Routes, periods_until
from ..rules.squads import soonest_arrival
from .repair.foreman import Foreman


def services(seen: Observation, ahead: int, periods: int) -> list[Service]:
    """The trips that leave ``ahead`` periods from now and arrive within ``periods``.

    Lanes are grouped by when their cargo arrives, and by the vehicle types that get there by then.
    """
    case, fleet, period = seen.case, seen.case.fleet, seen.period - 1 + ahead
    if ahead == 0:
        hours, count, at_base, gone = seen.lane_hours, seen.idle, seen.idle_at, seen.elapsed_h
    else:
        hours, gone = (
            _expected_hours(case, period, _damage_by_then(seen, ahead).tobytes(), _road_chances(seen, period)),
            0.0,
        )
        count, at_base = fleet.count[period], fleet.at_base[period]

    # These are [from, to, vehicle].
    arrival = np.moveaxis(soonest_arrival(fleet, hours, count, at_base), 0, -1)
    can_go = np.isfinite(arrival) & ~np.eye(len(arrival), dtype=bool)[..., None]
    lags = np.where(can_go, periods_until(gone + arrival, case), periods)
    away = periods_until(gone + 2 * arrival - fleet.handling_h, case)

    moving = arrival - fleet.handling_h
    return [
        Service(
            ahead,
            lag,
            vehicles,
            np.where(lanes, moving[..., vehicles].min(axis=-1), np.inf),
            away[..., vehicles].max(axis=-1),
        )
        for lag in np.unique(lags[lags < periods]).tolist()
        for vehicles, lanes in _by_vehicles_in_time(lags, lag)
    ]


def _by_vehicles_in_time(lags: Ints, lag: int) -> Iterator[tuple[Flags, Flags]]:
    """Each set of types that is there within ``lag``, with the lanes on which just those are, and one takes so long."""
    type_bits = 1 << np.arange(lags.shape[-1])
    takes_so_long = (lags == lag).any(axis=-1)
    in_time = np.where(takes_so_long, (lags <= lag) @ type_bits, 0)  # a set of types as one number
    for bits in np.unique(in_time[in_time > 0]).tolist():
        yield bits & type_bits > 0, in_time == bits


@functools.lru_cache(maxsize=1)
def _expected_repairs(seen: Observation) -> list[tuple[list[int], float]]:
    """The roads of each job, and the hours until the planner expects it to be done."""
    if seen.repairs is None or seen.case.damage is None or not seen.case.settings.crews:
        return []
    damage = seen.case.damage
    # The planner may believe in no damage to a road, and yet see some.
    case = (
        replace(seen.case, damage=replace(damage, at_least=np.ones(damage.at_least.shape)))
        if any(work.road not in damage.segments for work in seen.repairs.works)
        else seen.case
    )
    assert case.damage is not None
    times = Foreman(case, seen.case).expected_times(seen.repairs, seen.routes, seen.hour)
    return [(case.damage.segments[work.road], done_h) for work, _, _, done_h in times]


def _damage_by_then(seen: Observation, ahead: int) -> Floats:
    """Today's damage, less what should be mended when the period so far ahead begins."""
    damage = seen.damage.copy()
    for roads, done_h in _expected_repairs(seen):
        if seen.elapsed_h + done_h <= ahead * seen.case.period_hours + INSTANT:
            damage[roads] = 1.0
    return damage


def _road_chances(seen: Observation, period: int) -> tuple[float, ...]:
    """Of the road scenarios. If they are the need scenarios, what is known of the needs says something of them."""
    if seen.case.settings.roads_apart:
        return tuple(seen.case.availability.probability[period])
    return tuple(seen.case.forecast.belief(period, seen.heard).demand[0])


@functools.lru_cache(maxsize=16)
def _expected_hours(case: Case, period: int, damage: bytes, chances: tuple[float, ...]) -> Floats:
    """Hours at the forecast's mean availability, with this damage."""
    roads = case.availability
    mean = np.array(chances) @ roads.scaled(roads.point[period])
    return Routes(case.network, np.frombuffer(damage) * mean).hours(case.fleet)
