"""The repairs and the needs as the planner expects them, in the arrays that the search for an order works on."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ....models.arrays import Floats
from ....models.horizon.repair_order import UNBASED, Relief, Worksite
from ....scenarios.case import Case
from ....scenarios.parts.damage import DISTRIBUTIONS, Damage
from ....scenarios.tables.settings import Settings
from ...records import RepairState, Work
from ...routes import INSTANT, Routes, road_speed

OVERDUE_SHARE = 0.25
"""A repair that has run past its mean time is expected to take this share of that time again."""

VARIANTS = 4
"""Of uncertain repair times, over which an order is judged. More judge it better, and take as much longer."""

MOST_STAGES = 200
"""Decisions at set hours that the search looks at; more are thinned out."""


class Outlook(NamedTuple):
    """What the planner expects each site to lack in this ``period``, and whether its first decision is past."""

    settings: Settings
    period: int
    need: Floats
    has_decided: bool


def worksite(case: Case, damage: Damage, state: RepairState, routes: Routes, hour: float, for_relief: bool) -> Worksite:
    """Its jobs are ``state.works``. Vehicles' hours are left out unless it is ``for_relief``."""
    network, works, is_based = case.network, state.works, bool(damage.crew_bases)
    segments = [damage.segments[work.road] for work in works]
    roads = np.array([road for each in segments for road in each], dtype=np.int64)
    busy = [(job, work.node, work.starts_h) for job, work in enumerate(works) if work.starts_h is not None]
    crew_nodes = np.array([*(node for _, node, _ in busy), *state.free[: len(works)]], dtype=np.int64)
    nodes = np.unique(
        np.concatenate([np.arange(network.site_count), network.ends[roads].ravel(), crew_nodes[crew_nodes >= 0]])
    )

    # A segment's damage is taken off its availability, which leaves what the period's draw gives it.
    left = np.repeat([damage.availability[work.road, work.grade] for work in works], list(map(len, segments)))
    sound = np.divide(
        routes.availability[roads], left, out=case.availability.scaled(np.ones(len(network.km)))[roads], where=left > 0
    )
    speeds = np.array([road_speed(case.fleet), case.settings.crew_speed_kmh])
    sound_h = np.maximum(network.km[roads, None] / speeds, network.hours[roads, None])
    work_h = np.array([damage.repair_h[work.road, work.grade] for work in works])
    done_h = [starts_h + work_h[job] - hour for job, _, starts_h in busy]
    done_h = [
        hours if hours > 0 else OVERDUE_SHARE * work_h[job] for hours, (job, _, _) in zip(done_h, busy, strict=True)
    ]
    idle = len(crew_nodes) - len(busy)
    crew_h = routes.hours_among(nodes, speeds[1]) if is_based else np.zeros((0, 0))
    return Worksite(
        drive_h=np.ascontiguousarray(routes.hours_among(nodes, speeds[0]) if for_relief else crew_h),
        crew_h=np.ascontiguousarray(crew_h),
        passable=network.chained | (nodes >= network.site_count),
        first=np.cumsum([0, *map(len, segments)]),
        ends=np.searchsorted(nodes, network.ends[roads]),
        oneway=network.oneway[roads],
        sound_h=np.divide(sound_h, sound[:, None], out=np.full(sound_h.shape, np.inf), where=sound[:, None] > 0),
        work_h=_variants(damage, works) if for_relief else work_h[None],
        crew_node=np.searchsorted(nodes, crew_nodes) if is_based else np.full(len(crew_nodes), UNBASED),
        crew_job=np.array([*(job for job, _, _ in busy), *[-1] * idle], dtype=np.int64),
        crew_free_h=np.array([*done_h, *[0.0] * idle], dtype=float),
    )


def _variants(damage: Damage, works: Sequence[Work]) -> Floats:
    """Repair times ``[variant, job]``, spread like a lognormal: a plan should not count on finishing just in time."""
    at = [work.road for work in works], [work.grade for work in works]
    mean = damage.repair_h[at]
    spread = np.where(damage.distribution[at] == DISTRIBUTIONS.index("exponential"), mean, damage.repair_sd_h[at])
    spread = spread * (damage.distribution[at] != DISTRIBUTIONS.index("fixed"))
    if not spread.any():
        return np.asarray(mean[None])
    scores = np.array([NormalDist().inv_cdf((part + 0.5) / VARIANTS) for part in range(VARIANTS)])
    scores = np.random.default_rng(0).permuted(np.tile(scores[:, None], len(works)), axis=0)
    factors = np.exp(scores * np.sqrt(np.log1p((spread / np.maximum(mean, INSTANT)) ** 2)))
    return np.asarray(mean * factors / factors.mean(axis=0))


def relief_ahead(case: Case, outlook: Outlook, hour: float) -> Relief:
    """A stage for now, and one for each later decision at a set hour."""
    settings, fleet, length, now = outlook.settings, case.fleet, case.period_hours, outlook.period - 1
    every_h = max(settings.replan_every_h or length, length * (case.periods - now) / MOST_STAGES)
    period, within = (
        part.ravel()
        for part in np.meshgrid(np.arange(now, case.periods), np.arange(0, length - INSTANT, every_h), indexing="ij")
    )
    later = period * length + within > hour + INSTANT - 2 * INSTANT * (
        hour > now * length + INSTANT or not outlook.has_decided
    )
    hours = np.concatenate(
        [[0.0], np.maximum(period * length + within - hour, 0.0)[later], [case.periods * length - hour]]
    )
    opens = (within == 0) & (period > now)
    need = (case.forecast.mean_demand - case.forecast.mean_supply)[period[later]] * opens[later, None, None]
    priority = case.priority[np.concatenate([[now], period[later]])]

    trips = np.inf if "vehicles" in settings.replan_on else 1.0
    by_road, by_air = (fleet.count[now] * (fleet.flies == flies) @ fleet.capacity for flies in (False, True))
    return Relief(
        hours=hours,
        decides=np.arange(len(priority)) > 0,
        need=np.concatenate([outlook.need[None], need]),
        priority=np.ascontiguousarray(priority),
        by_priority=np.ascontiguousarray(np.argsort(-priority, axis=1, kind="stable").transpose(0, 2, 1)),
        item_size=np.array(case.item_size),
        room=np.where(by_road > 0, np.minimum(by_road.clip(1e-9) * trips, 1e18), 0.0),
        handling_h=float(fleet.handling_h[np.argmin(fleet.flies)]),
        flight_h=fleet.flight_hours.min(axis=0) if by_air.any() else np.zeros((0, 0)),
        flight_room=by_air,
        on_opening="roads" in settings.replan_on,
    )
