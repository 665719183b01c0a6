"""The perfect-information bound, as a measure of a run."""

import functools

import numpy as np

from ....models.horizon.hindsight import Hindsight, least_shortage
from ....scenarios.case import Case
from ....scenarios.disasters.sampling import Disaster
from ....scenarios.tables.arrays import Floats, Ints
from ...rules.records import RunRecord
from ...rules.routes import INSTANT, Routes, periods_until


def perfect_information(run: RunRecord) -> float:
    """A measure: no policy that decides as often could have less weighted shortage, even if it knew the future."""
    return _bound(run.case, run.disaster, run.decisions_allowed)


@functools.lru_cache(maxsize=4)
def _bound(case: Case, disaster: Disaster, decisions: int) -> float:
    fleet, lags, trips, ahead = case.fleet, [], [], slice(case.opening.passed, None)
    best_from_now = np.maximum.accumulate(disaster.availability[::-1])[::-1]  # damage can only slow a road further
    for availability, count in zip(best_from_now[ahead], fleet.count[ahead], strict=True):
        moving = Routes(case.network, availability.copy()).hours(fleet)
        for vehicle in np.flatnonzero(fleet.stops > 1):
            moving[vehicle] = _by_way_of_stops(moving[vehicle])
        hours = fleet.handling_h[:, None, None] + moving
        lags.append(periods_until(hours[count > 0].min(axis=0, initial=np.inf), case))
        shortest = (hours + np.diag(np.full(len(case.sites), np.inf))).min(axis=(1, 2))
        trips.append(np.minimum(decisions, 1 + case.period_hours // np.maximum(shortest - INSTANT, INSTANT)))
    known = Hindsight(  # a tour may take a whole new load at every stop but its last
        *(supply_with_cargo(case, disaster), disaster.demand[ahead], case.priority[ahead]),
        *(case.on_hand, case.reserve, case.backlog),
        lag=np.array(lags),
        item_size=case.item_size,
        room=fleet.count[ahead] * np.array(trips) * fleet.stops @ fleet.capacity * (1 + 1e-8),
        backlog_carry=case.settings.backlog_carry,
        backlog_ageing=case.settings.backlog_ageing,
        relays=decisions > 1,
    )
    return least_shortage(known)


def supply_with_cargo(case: Case, disaster: Disaster) -> Ints:
    """From the run's first period on. Cargo that was under way counts as there when its period of arrival begins."""
    supply = disaster.supply[case.opening.passed :].copy()
    for site, item, units, hours in case.opening.cargo:
        if (period := int(periods_until(hours, case))) < len(supply):
            supply[period, site, item] += units
    return supply


def _by_way_of_stops(hours: Floats) -> Floats:
    """A tour carries cargo through third sites, even where no single leg may."""
    for stop in range(len(hours)):
        hours = np.minimum(hours, hours[:, stop, None] + hours[stop])
    return hours
