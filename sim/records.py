"""What a policy orders, and what is on record afterwards."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..models.arrays import totals_by_site
from ..scenarios.case import Case
from ..scenarios.disasters.sampling import Disaster
from ..scenarios.tables.arrays import Floats, Ints, ReadOnly

NO_BASE = NO_ROAD = -1


@dataclass(frozen=True, eq=False)
class Dispatch(ReadOnly):
    """A decision's orders: ``units[lane, item]`` on ``trips[lane, vehicle]`` over ``lanes[lane] = (from, to)``.

    ``undelivered[site, item]`` was allocated, but fleet or roads fell short. ``relaxed`` counts the items whose
    fairness limit could not be met. ``loads[lane, vehicle, item]`` says which type carries what, and
    ``bases[lane, vehicle]`` from which site its vehicles come, or ``NO_BASE``; left out, the world chooses.
    """

    lanes: Ints
    units: Ints
    trips: Ints
    undelivered: Ints | None = None
    relaxed: int = 0
    loads: Ints | None = None
    bases: Ints | None = None

    def net(self, sites: int) -> Ints:
        """What each site is to receive less what it is to send, ``[site, item]``."""
        return totals_by_site(self.lanes[:, 1], self.units, sites) - totals_by_site(self.lanes[:, 0], self.units, sites)


@dataclass(frozen=True, eq=False)
class Shipped(Dispatch):
    """A dispatch from Phase II. If a policy changes its units or trips, its loads and bases are worked out anew."""


def joined(dispatches: Sequence[Dispatch], undelivered: Ints | None = None) -> Dispatch:
    """The rows of all. Loads and bases are kept if all have them."""
    if len(dispatches) == 1 and undelivered is dispatches[0].undelivered:
        return dispatches[0]

    def rows(part: str) -> Any:
        parts = [getattr(dispatch, part) for dispatch in dispatches]
        return None if any(each is None for each in parts) else np.concatenate(parts)

    relaxed = max(dispatch.relaxed for dispatch in dispatches)
    return Dispatch(rows("lanes"), rows("units"), rows("trips"), undelivered, relaxed, rows("loads"), rows("bases"))


class News(NamedTuple):
    """A period's supply and demand once they are known, and the part of that demand which has yet to turn up."""

    supply: Ints
    demand: Ints
    demand_to_come: Ints


class Work(NamedTuple):
    """A damaged ``road`` that is to be mended, with its ``grade`` of damage since ``damaged_at_h``.

    If a crew has taken it, that crew is at ``node`` from the hour ``starts_h``.
    """

    road: int
    grade: int
    damaged_at_h: float
    starts_h: float | None = None
    node: int = -1


class RepairState(NamedTuple):
    """What can be seen of the repairs: the ``works``, the nodes of the ``free`` crews, and the roads in the ``order``
    planned.
    """

    works: tuple[Work, ...]
    free: tuple[int, ...]
    order: tuple[int, ...] = ()


class Cargo(NamedTuple):
    """``units[item]`` on their way to a site; ``hours`` is the planner's estimate, infinite if the way is closed."""

    site: int
    units: Ints
    hours: float


@dataclass(frozen=True, eq=False)
class PeriodRecord(ReadOnly):
    """One period. ``planned`` joins the dispatches of the policy's ``decisions``, and ``loaded`` is what left.

    The other arrays are ``[site, item]``. From ``on_hand`` on they stand at the period's end, with ``backlog`` before
    any is ``lost``; ``overdue`` is the backlog times the periods that it has been carried. ``waited_hours`` is all
    backlog, integrated over time.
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
    waited_hours: float = 0.0
    decisions: int = 1


class Stage(NamedTuple):
    """What a convoy or a crew is ``doing`` for a time, as it goes from the node ``start`` to ``end``, or stands there.

    ``road`` is the one that it drives, waits for or mends. A stage is cut short if the next begins before it ends.
    """

    doing: str
    starts_h: float
    ends_h: float
    start: int
    end: int
    road: int = NO_ROAD


class ConvoyTrail(NamedTuple):
    """So many ``vehicles`` of the type ``vehicle``, which take ``units[item]`` from ``origin`` to ``end``."""

    origin: int
    end: int
    vehicle: int
    vehicles: int
    units: Ints
    stages: list[Stage]


class CrewTrail(NamedTuple):
    """A crew's way to a ``job``, and its work there."""

    job: str
    stages: list[Stage]


class RoadsFrom(NamedTuple):
    """From this ``hour``, a road's availability is what was ``drawn`` for it times what its ``damage`` leaves."""

    hour: float
    drawn: Floats
    damage: Floats


class Trail(NamedTuple):
    """Where everything was, and when: what it takes to draw a run."""

    convoys: list[ConvoyTrail]
    crews: list[CrewTrail]
    roads: list[RoadsFrom]


@dataclass(frozen=True, eq=False)
class RunRecord:
    """One policy in one disaster: what a measure is computed from.

    ``trips`` and ``drive_hours`` are by vehicle type, outbound. ``road_tonnes[road]`` passed over each road, and
    ``road_availability[period, road]`` is as it was when each period began. ``decisions_allowed`` is the most
    that the policy's settings permit in a period. Only a run that keeps a log leaves a ``trail``.
    """

    case: Case
    disaster: Disaster
    periods: tuple[PeriodRecord, ...]
    trips: Ints
    drive_hours: Floats
    road_tonnes: Floats
    road_availability: Floats
    decisions_allowed: int = 1
    trail: Trail | None = None


class Event(NamedTuple):
    """A line of a run's log."""

    hour: float
    period: int
    event: str
    facts: dict[str, Any]
