"""When the planner expects the damaged roads to reopen."""

from dataclasses import replace

import numpy as np

from ...planning.roads_ahead import Repairs
from ...rules.facts import Facts
from .foreman import Foreman


def expected_repairs(seen: Facts) -> Repairs:
    case = seen.case
    if seen.repairs is None or not seen.repairs.works or case.damage is None or not case.settings.crews:
        return []
    if any(work.road not in case.damage.segments for work in seen.repairs.works):
        # The planner may believe in no damage to a road, and yet see some.
        case = replace(case, damage=replace(case.damage, at_least=np.ones(case.damage.at_least.shape)))
    assert case.damage is not None
    times = Foreman(case, seen.case).expected_times(seen.repairs, seen.routes, seen.hour)
    return [(case.damage.segments[work.road], done_h) for work, _, _, done_h in times]
