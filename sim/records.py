"""What a policy orders, and what is on record afterwards."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from ..models.arrays import totals_by_site
from ..scenarios.case import Case
from ..scenarios.disasters.sampling import Disaster
from ..scenarios.tables.arrays import Floats, Ints, ReadOnly


@dataclass(frozen=True, eq=False)
class Dispatch(ReadOnly):
    """A period's orders: ``units[lane, item]`` on ``trips[lane, vehicle]`` over ``lanes[lane] = (from, to)``.

    ``undelivered[site, item]`` was allocated, but fleet or roads fell short. ``relaxed`` counts the items whose
    fairness limit could not be met.
    """

    lanes: Ints
    units: Ints
    trips: Ints
    undelivered: Ints | None = None
    relaxed: int = 0

    def net(self, sites: int) -> Ints:
        """What each site is to receive less what it is to send, ``[site, item]``."""
        return totals_by_site(self.lanes[:, 1], self.units, sites) - totals_by_site(self.lanes[:, 0], self.units, sites)


class Cargo(NamedTuple):
    """``units[item]`` on their way to a site; ``hours`` is the planner's estimate, infinite if the way is closed."""

    site: int
    units: Ints
    hours: float


@dataclass(frozen=True, eq=False)
class PeriodRecord(ReadOnly):
    """One period. ``planned`` is the policy's dispatch, and ``loaded`` is what left.

    The other arrays are ``[site, item]``. From ``on_hand`` on they stand at the period's end, with ``backlog`` before
    any is ``lost``; ``overdue`` is the backlog times the periods that it has been carried.
    """

    planned: Dispatch
    loaded: Dispatch
    supply: Ints
    demand: Ints
    served: Ints
    shortage_hours: Floats
    on_hand: Ints
    under_way: Ints
    backlog: Ints
    overdue: Ints
    reserve_shortfall: Ints
    lost: Ints


@dataclass(frozen=True, eq=False)
class RunRecord:
    """One policy in one disaster: what a measure is computed from.

    ``trips`` and ``drive_hours`` are by vehicle type, outbound. ``road_tonnes[road]`` passed over each road, and
    ``road_availability[period, road]`` is as it was when each period began.
    """

    case: Case
    disaster: Disaster
    periods: tuple[PeriodRecord, ...]
    trips: Ints
    drive_hours: Floats
    road_tonnes: Floats
    road_availability: Floats


class Event(NamedTuple):
    """A line of a run's log."""

    hour: float
    period: int
    event: str
    facts: dict[str, Any]
