"""Which lanes ``lookahead`` can count on in each period, how long they take, and on which vehicles."""

from collections.abc import Iterator

import numpy as np

from ...models.arrays import Flags, Ints
from ...models.horizon.horizon_problem import Service
from ..planning.observation import Observation
from ..planning.roads_ahead import expected_hours
from ..rules.routes import periods_until
from ..rules.squads import soonest_arrival


def services(seen: Observation, ahead: int, periods: int) -> list[Service]:
    """The trips that leave ``ahead`` periods from now and arrive within ``periods``.

    Lanes are grouped by when their cargo arrives, and by the vehicle types that get there by then.
    """
    case, fleet, period = seen.case, seen.case.fleet, seen.period - 1 + ahead
    if ahead == 0:
        hours, count, at_base, gone = seen.lane_hours, seen.idle, seen.idle_at, seen.elapsed_h
    else:
        hours, gone = expected_hours(seen, ahead * case.period_hours - seen.elapsed_h), 0.0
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
