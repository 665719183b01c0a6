"""Every schedule is checked before use, by other code than made it."""

from collections.abc import Iterator

import numpy as np

from ..arrays import totals_by_site
from ..errors import SolverError
from ..loading.room import fits
from .problem import MOMENT, Limits, Means, Prospects, Schedule


def check(schedule: Schedule, means: Means, prospects: Prospects, limits: Limits) -> None:
    for fault in _faults(schedule, means, prospects, limits) if len(schedule.squad) else ():
        raise SolverError(f"the scheduler made a schedule in which {fault}; please report this, with the case")


def _faults(found: Schedule, means: Means, prospects: Prospects, limits: Limits) -> Iterator[str]:
    squads, sites = means.squads[found.squad], len(prospects.stock)
    cargo = totals_by_site(found.trip, found.units, len(squads))
    if (found.kept < 0).any() or (found.kept > found.units).any() or not found.units.any(axis=1).all():
        yield "a stop has no cargo"
    if (np.bincount(found.trip) > squads["stops"]).any():
        yield "a trip has too many stops"
    if not fits(-(-cargo // found.vehicles[:, None]), means.capacity[squads["kind"]], means.item_size).all():
        yield "a vehicle is over its room"

    starts_h = found.starts_h[:, None]
    started = found.starts_h <= starts_h  # [trip, other trip]
    is_out = started & (found.home_h > starts_h + 2 * MOMENT * (starts_h > 0)) & (found.squad == found.squad[:, None])
    there = (means.free[found.squad] * (means.free_h[found.squad] <= starts_h + 2 * MOMENT * (starts_h > 0))).sum(
        axis=1
    )
    if (is_out @ found.vehicles > there).any():
        yield "a vehicle is in two places"

    kept = totals_by_site(found.site, found.kept, sites)
    given = totals_by_site(found.origin, cargo, sites) - totals_by_site(found.site, found.units, sites) + kept
    if (kept > limits.receive.max(axis=0)).any() or (given > limits.send.max(axis=0)).any() or (given < 0).any():
        yield "a site gives or gets more than it may"

    has_begun = prospects.ends_h[found.origin, :-1] <= starts_h + 2 * MOMENT
    is_reached = np.column_stack([np.ones(len(squads), dtype=bool), has_begun & (starts_h > 0)])
    held = (prospects.stock[found.origin] * is_reached[..., None]).max(axis=1).clip(0)
    has_come = (found.site == found.origin[:, None]) & (found.arrives_h <= starts_h + 2 * MOMENT)
    if ((started & (found.origin == found.origin[:, None])) @ cargo > held + has_come @ found.units).any():
        yield "stock is loaded before it is there"
