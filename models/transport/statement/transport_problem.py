"""Phase II's question (Eq. 11–19)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints
from ...needs import Needs

SLACK = 1e-9
"""The share by which a load may pass a capacity, so that 175 × 0.2 t fits 35 t in floating point."""


@dataclass(frozen=True, eq=False)
class TransportProblem:
    """Carry ``receive[site, item]`` from sites that may each give up to ``send[site, item]``.

    ``lane_km[from, to]`` is the route's length with each link divided by its availability, and infinite where there
    is no lane. ``item_size[item]`` and ``capacity[vehicle]`` are (tonnes, cubic metres). A trip's effort is
    ``trip_effort[vehicle] + km_effort[vehicle] × lane_km``. ``fleet[vehicle]`` vehicles make one trip each at most.
    ``needs`` says which units matter most if not all can go; without it all count alike.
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

    @cached_property
    def lanes(self) -> Ints:
        """The (from, to) pairs that some item could use."""
        useful = (self.send > 0).astype(float) @ (self.receive > 0).T.astype(float) > 0
        return np.argwhere(useful & np.isfinite(self.lane_km))

    def efforts(self, lanes: Ints) -> Floats:
        """The effort of one trip, ``[lane, vehicle]``: the bracket of Eq. 11."""
        return np.asarray(self.trip_effort + self.km_effort * self.lane_km[lanes[:, 0], lanes[:, 1], None])
