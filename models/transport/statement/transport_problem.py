"""Phase II's question (Eq. 11–19)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints
from ...needs import Needs


@dataclass(frozen=True, eq=False)
class TransportProblem:
    """Carry ``receive[site, item]`` from sites that may each give up to ``send[site, item]``.

    ``lane_km[from, to]`` is the route's length with each link divided by its availability, and infinite where there
    is no lane. ``item_size[item]`` and ``capacity[vehicle]`` are (tonnes, cubic metres). A trip's effort is
    ``trip_effort[vehicle] + km_effort[vehicle] × lane_km``. ``fleet[vehicle]`` vehicles make one trip each at most.
    ``needs`` says which units matter most if not all can go; without it all count alike.

    The rest is optional, and by default this is the paper's problem:

    - ``unit_effort[from, to, item]`` is a further cost for each unit on a lane.
    - ``hours[vehicle, from, to]`` pass until cargo arrives, and are infinite where that vehicle cannot go. Cargo is
      late after ``deadline_h``. Each hour costs ``urgency`` for a unit of priority 1.
    - ``lane_effort[vehicle, from, to]`` is a trip's effort where it does not follow from ``lane_km``.
    - Only vehicle types with the same number in ``pools[vehicle]`` pool their room on a lane.
    - With an ``effort_weight``, the weighted shortage that a unit of effort is worth, ``receive`` is only a ceiling:
      cargo beyond ``at_least[site, item]`` goes if it is worth its effort.
    """

    send: Ints
    receive: Ints
    lane_km: Floats
    item_size: Floats
    capacity: Floats
    trip_effort: Floats
    km_effort: Floats
    fleet: Ints
    needs: Needs | None = None
    unit_effort: Floats | None = None
    hours: Floats | None = None
    deadline_h: float = np.inf
    urgency: float = 0.0
    lane_effort: Floats | None = None
    effort_weight: float = 0.0
    at_least: Ints | None = None
    pools: Ints | None = None

    def __post_init__(self) -> None:
        (sites, items), vehicles = self.send.shape, len(self.fleet)
        by_vehicle = (vehicles, sites, sites)
        shapes = {"unit_effort": (sites, sites, items), "hours": by_vehicle, "lane_effort": by_vehicle}
        for name, shape in (
            shapes | {"at_least": (sites, items), "pools": (vehicles,), "urgency": (), "effort_weight": ()}
        ).items():
            if getattr(self, name) is None:
                continue
            if (value := np.asarray(getattr(self, name))).shape != shape or not value.min(initial=0) >= 0:
                raise ValueError(f"{name} must be " + (f"numbers from 0, of shape {shape}" if shape else "0 or more"))
        if self.hours is None and (self.urgency or self.deadline_h < np.inf):
            raise ValueError("urgency and deadline_h need hours[vehicle, from, to]")

    @cached_property
    def lanes(self) -> Ints:
        """The (from, to) pairs that some item could use."""
        useful = (self.send > 0).astype(float) @ (self.receive > 0).T.astype(float) > 0
        shortest = self.lane_km if self.lane_effort is None else self.lane_effort.min(axis=0, initial=np.inf)
        return np.array((useful & np.isfinite(shortest)).nonzero()).T

    def efforts(self, lanes: Ints) -> Floats:
        """The effort of one trip, ``[lane, vehicle]``: the bracket of Eq. 11."""
        if self.lane_effort is not None:
            return np.asarray(self.lane_effort[:, lanes[:, 0], lanes[:, 1]].T)
        return np.asarray(self.trip_effort + self.km_effort * self.lane_km[lanes[:, 0], lanes[:, 1], None])
