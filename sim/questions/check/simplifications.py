"""Warnings where one of the model's simplifications is likely to decide the answer. Each names its setting."""

import numpy as np

from ....models.allocation.reach import groups
from ....scenarios.case import Case
from ...presenting.numbers import counted, listed, number, percent, some_of
from ...rules.routes import road_speed
from .expectations import (
    best_routes,
    fleet_share,
    gives_and_needs,
    possible_trips,
    trips_a_period,
    typical_round_trip_h,
)

MANY_TRIPS = 8
"""Even with vehicles to spare, it matters if this many times as many round trips fit in as are made."""

WIDE_RANGE = 0.5
"""A range is wide if it spans this share of its top, and more than the scenarios' point values do."""


def simplifications(case: Case) -> list[str]:
    found = (_short_trips(case), _pool_over_islands(case), _scenarios_apart(case), _wide_ranges(case))
    return [warning for warning in found if warning]


def _short_trips(case: Case) -> str | None:
    possible, made, share = possible_trips(case), trips_a_period(case, case.settings), fleet_share(case).min()
    fleet_binds = share * made < 1 and possible > made
    hears_in_time = "needs" in case.settings.replan_on and case.settings.need_news_delay_h < case.period_hours
    is_blind = not hears_in_time and any(
        (part.high.max(axis=1) > part.low.min(axis=1)).any() for part in (case.forecast.demand, case.forecast.supply)
    )
    if not fleet_binds and not (is_blind and possible >= MANY_TRIPS * made):
        return None
    hours = typical_round_trip_h(case)
    about = round(hours, 1) if hours >= 0.1 else float(f"{hours:.1g}")
    trips = f"a round trip takes about {about:g} h of a {case.period_hours:g} h period"
    if fleet_binds:
        effect = f"a vehicle makes {counted(made, 'trip')}, which carries {percent(share * made)} of the expected cargo"
    else:
        effect = "a shortage that one more trip would mend waits for the next decision"
    return f'{trips}, but {effect}; unless planning is that slow, set replan_on = "all" or replan_every_h'


def _pool_over_islands(case: Case) -> str | None:
    fleet, (gives, needs) = case.fleet, gives_and_needs(case)
    pooled = [case.vehicles[v] for v in np.flatnonzero(~fleet.based & ~fleet.flies & fleet.count.any(axis=0))]
    parts = [sites for sites in groups(np.isfinite(best_routes(case).km(road_speed(fleet)))) if len(sites) > 1]
    parts = [sites for sites in parts if gives[sites].any() and needs[sites].any()]
    if not pooled or len(parts) < 2:
        return None
    where = some_of([case.sites[sites[0]] for sites in parts])
    return (
        f"one pool of {listed(pooled)} serves {len(parts)} parts that no road joins (those of {where}), as if vehicles "
        "could jump between them; say where they are in a table bases"
    )


def _scenarios_apart(case: Case) -> str | None:
    needs, roads = ({name.casefold() for name in part.scenarios} for part in (case.forecast, case.availability))
    if not case.settings.roads_apart or len(needs) < 2 or needs != roads:
        return None
    return (
        "need and road scenarios have the same names but are drawn apart, so one's needs may meet another's roads; "
        "if they are one event, set roads_apart = false"
    )


def _wide_ranges(case: Case) -> str | None:
    demand, possible = case.forecast.demand, case.forecast.probability[..., None, None] > 0
    width = (demand.high - demand.low) * possible
    between_scenarios = np.ptp(demand.point, axis=1, keepdims=True)
    wide = (width >= np.maximum(WIDE_RANGE * demand.high, 2)) & (width > between_scenarios)
    if "estimates" in case.tables or not wide.any():
        return None
    at = np.unravel_index(np.argmax(width * wide), wide.shape)
    return (
        f"demand for {case.items[at[3]]} at {case.sites[at[2]]} ranges from demand_low {demand.low[at]:,} to "
        f"demand_high {demand.high[at]:,}, but is planned for as {number(demand.point[at])}; give such ranges in a "
        "table estimates or as scenarios, or use the policy lookahead"
    )
