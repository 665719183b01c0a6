"""The repairs and the needs as the planner expects them, in the arrays that the search for an order works on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ....models.arrays import Floats
from ....models.horizon.quick_relief import UNBASED, WAVES, Relief, Squads
from ....models.horizon.repair_order import Worksite
from ....scenarios.case import Case
from ....scenarios.parts.damage import DISTRIBUTIONS, Damage
from ....scenarios.parts.fleet import Fleet
from ....scenarios.tables.settings import Settings
from ...rules.facts import Homecoming, RepairState, Work
from ...rules.routes import INSTANT, Routes, road_speed

OVERDUE_SHARE = 0.25
"""A repair that has run past a time thought certain is expected to take this share of that time again."""

VARIANTS = 8
"""Of uncertain repair times, over which an order is judged. More judge it better, and take as much longer."""

MOST_STAGES = 200
"""Decisions at set hours that the search looks at; more are thinned out."""

ENDLESS = 1e18
"""The room of a pool whose vehicles go again as they come home."""


class Outlook(NamedTuple):
    """What the planner expects each site to lack in this ``period``, and whether its first decision is past.

    Vehicles are at their bases, but for the ``homecomings``.
    """

    settings: Settings
    period: int
    need: Floats
    has_decided: bool
    homecomings: tuple[Homecoming, ...] = ()


def worksite(case: Case, damage: Damage, state: RepairState, routes: Routes, hour: float, for_relief: bool) -> Worksite:
    """Its jobs are ``state.works``. Vehicles' hours are left out unless it is ``for_relief``."""
    network, works, is_based = case.network, state.works, bool(damage.crew_bases)
    segments = [damage.segments[work.road] for work in works]
    roads = np.array([road for each in segments for road in each], dtype=np.int64)
    busy = [(job, work.node) for job, work in enumerate(works) if work.starts_h is not None]
    crew_nodes = np.array([*(node for _, node in busy), *state.free[: len(works)]], dtype=np.int64)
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
        work_h=_work_hours(damage, works, hour, for_relief),
        in_use=np.array([damage.availability[work.road, work.grade] > 0 for work in works], dtype=bool),
        crew_node=np.searchsorted(nodes, crew_nodes) if is_based else np.full(len(crew_nodes), UNBASED),
        crew_job=np.array([*(job for job, _ in busy), *[-1] * idle], dtype=np.int64),
        crew_start_h=_crew_starts(works, len(crew_nodes), hour),
    )


def at_hour(site: Worksite, damage: Damage, works: Sequence[Work], hour: float) -> Worksite:
    """At another hour, with the same jobs and roads, and mean repair times."""
    return site._replace(
        work_h=_work_hours(damage, works, hour, False), crew_start_h=_crew_starts(works, len(site.crew_job), hour)
    )


def _crew_starts(works: Sequence[Work], crews: int, hour: float) -> Floats:
    """The hours from now. The busy crews come first."""
    busy = [work.starts_h - hour for work in works if work.starts_h is not None]
    return np.array([*busy, *[0.0] * (crews - len(busy))], dtype=float)


def _work_hours(damage: Damage, works: Sequence[Work], hour: float, in_variants: bool) -> Floats:
    """Whole repair times ``[variant, job]``, given that none is over yet; or their means, as one variant.

    They are spread like a lognormal, as a plan should not count on finishing just in time.
    """
    at = [work.road for work in works], [work.grade for work in works]
    mean, kind = damage.repair_h[at], damage.distribution[at]
    spread = np.where(kind == DISTRIBUTIONS.index("exponential"), mean, damage.repair_sd_h[at])
    spread = spread * (kind != DISTRIBUTIONS.index("fixed")) * (mean > 0)
    spent = np.array([0.0 if work.starts_h is None else max(hour - work.starts_h, 0.0) for work in works])
    certain = np.where(spent < mean, mean, spent + OVERDUE_SHARE * mean)
    if not spread.any():
        return np.asarray(certain[None])

    # Each variant is the mean of one of equally likely slices of the times that are still possible.
    sigma = np.maximum(np.sqrt(np.log1p((spread / np.maximum(mean, INSTANT)) ** 2)), INSTANT)
    score = np.log(np.maximum(spent, INSTANT) / np.maximum(mean, INSTANT)) / sigma + sigma / 2
    longer, variants = ndtr(-score), VARIANTS if in_variants else 1
    beyond = ndtr(sigma + ndtri(longer * (np.arange(variants, -1, -1) / variants)[:, None]))
    slices = mean * (beyond[:-1] - beyond[1:]) * variants / np.maximum(longer, INSTANT)
    slices = np.where((spread > 0) & (longer > INSTANT), slices, certain)
    return np.random.default_rng(0).permuted(slices, axis=0) if in_variants else slices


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

    goes_again = "vehicles" in settings.replan_on
    return Relief(
        hours=hours,
        decides=np.arange(len(priority)) > 0,
        need=np.concatenate([outlook.need[None], need]),
        priority=np.ascontiguousarray(priority),
        by_priority=np.ascontiguousarray(np.argsort(-priority, axis=1, kind="stable").transpose(0, 2, 1)),
        item_size=np.array(case.item_size),
        squads=_squads(fleet, now, goes_again, outlook.homecomings),
        flight_h=fleet.flight_hours.min(axis=0) if fleet.flies.any() else np.zeros((0, 0)),
        on_opening="roads" in settings.replan_on,
        gap_h=max(settings.replan_gap_h, hours[-1] / MOST_STAGES, INSTANT) if goes_again else np.inf,
    )


def _squads(fleet: Fleet, period: int, goes_again: bool, homecomings: Sequence[Homecoming]) -> Squads:
    """A pool by road and one by air, as far as there are any; and a squad for each type at each of its bases."""
    rows: list[tuple[int, bool, Floats, float, float, float]] = []
    handling_h, pooled = float(fleet.handling_h[np.argmin(fleet.flies)]), fleet.count[period] * ~fleet.based
    for flies in (False, True):
        if (room := pooled * (fleet.flies == flies) @ fleet.capacity).all():
            rows.append((UNBASED, flies, np.full(2, ENDLESS) if goes_again and not flies else room, handling_h, 1, 0))
    squad_of = {}
    for base, vehicle in np.argwhere(fleet.at_base[period]).tolist():
        squad_of[vehicle, base], flies = len(rows), bool(fleet.flies[vehicle])
        pace = (fleet.speed_kmh[fleet.flies].max() if flies else road_speed(fleet)) / fleet.speed_kmh[vehicle]
        size = fleet.at_base[period, base, vehicle]
        rows.append((base, flies, fleet.capacity[vehicle], fleet.handling_h[vehicle], pace, size))
    kinds = (np.int64, bool, float, float, float, float)
    bases, by_air, room, handling, pace, idle = (
        np.array([row[at] for row in rows], dtype=kind) for at, kind in enumerate(kinds)
    )
    away, back_h = np.zeros((2, len(rows), WAVES))
    for vehicle, at, count, hours in sorted(homecomings, key=lambda each: each.hours):
        if (squad := squad_of.get((vehicle, at))) is not None:
            count, wave = min(count, idle[squad]), min(int(np.count_nonzero(away[squad])), WAVES - 1)
            idle[squad] -= count
            if hours < np.inf:
                away[squad, wave], back_h[squad, wave] = away[squad, wave] + count, hours
    return Squads(bases, by_air, room.reshape(-1, 2), handling, pace, idle, away, back_h)
