"""What is on record after a period, and after a run."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from ...scenarios.case import Case
from ...scenarios.disasters.sampling import Disaster
from ...scenarios.tables.arrays import Floats, Ints, ReadOnly
from .dispatch import Dispatch
from .trail import Trail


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
