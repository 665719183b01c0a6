"""What is on record after a period, and after a run."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...scenarios.case import Case
from ...scenarios.disasters.sampling import Disaster
from ...scenarios.tables.arrays import Floats, Ints, ReadOnly
from .dispatch import Dispatch
from .trail import Trail

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class PeriodRecord(ReadOnly):
    """One period. ``planned`` joins the dispatches of the policy's ``decisions``, and ``loaded`` is what left.

    The other arrays are ``[site, item]``. From ``on_hand`` on they stand at the period's end, with ``backlog`` before
    any is ``lost``; ``overdue`` is the backlog times the periods that it has been carried. ``waited_hours`` is all
    backlog, integrated over time. ``called_off`` is as in the ``Facts``.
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
    called_off: Ints | None = None

    @property
    def moved(self) -> Ints:
        """What was loaded for each site less what was loaded at it, without what was called off."""
        return self._moved.copy()

    @cached_property
    def _moved(self) -> Ints:
        return np.asarray(self.loaded.net(len(self.supply)) - (0 if self.called_off is None else self.called_off))


class Delivery(NamedTuple):
    hour: float
    site: int
    units: Ints
    vehicle: int | None
    """None for cargo that was under way when the run began."""


@dataclass(frozen=True, eq=False)
class RunRecord:
    """One policy in one disaster: what a measure is computed from. Its ``periods`` are from ``case.first_period`` on.

    ``trips`` and ``drive_hours`` are by vehicle type, outbound. ``road_tonnes[road]`` passed over each road, and
    ``road_availability[period, road]`` is as it was when each period began. ``decisions_allowed`` is the most
    that the policy's settings permit in a period. Only a run that keeps a log leaves a ``trail``. ``stop_hours`` are
    those spent at stops beyond one handling for each trip.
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
    stop_hours: Floats | None = None
    delivered: Sequence[Delivery] = ()

    @property
    def deliveries(self) -> "pd.DataFrame":
        """A row for each item that a convoy unloaded at a site within the horizon, in the order of time."""
        import pandas as pd

        case = self.case
        rows = [
            (hour, case.sites[site], item, count, None if vehicle is None else case.vehicles[vehicle])
            for hour, site, units, vehicle in sorted(self.delivered, key=lambda each: each.hour)
            for item, count in zip(case.items, units.tolist(), strict=True)
            if count
        ]
        frame = pd.DataFrame(rows, columns=["hour", "site", "item", "units", "vehicle"])
        return frame.astype({"hour": float, "units": np.int64})


class Event(NamedTuple):
    """A line of a run's log."""

    hour: float
    period: int
    event: str
    facts: dict[str, Any]
