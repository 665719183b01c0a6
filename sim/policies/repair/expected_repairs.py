"""When the planner expects the damaged roads to reopen."""

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....scenarios.case import Case
from ...planning.roads_ahead import Repairs
from ...rules.facts import Facts, RepairState
from ...rules.routes import Routes
from .foreman import Foreman, Times


def expected_repairs(seen: Facts) -> Repairs:
    case = seen.case
    if seen.repairs is None or not seen.repairs.works or case.damage is None or not case.settings.crews:
        return []
    times = _times_by_hour(case, seen.repairs, seen.routes)(seen.hour)
    return [(case.damage.segments[work.road], done_h) for work, _, _, done_h in times]


@functools.lru_cache(maxsize=1)
def _times_by_hour(believed: Case, state: RepairState, routes: Routes) -> Callable[[float], Times]:
    """Most decisions find the crews and roads as the last one did."""
    case = believed
    assert case.damage is not None
    if any(work.road not in case.damage.segments for work in state.works):
        # The planner may believe in no damage to a road, and yet see some.
        case = replace(case, damage=replace(case.damage, at_least=np.ones(case.damage.at_least.shape)))
    return Foreman(case, believed).expected_times(state, routes)
