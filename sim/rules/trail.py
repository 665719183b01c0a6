"""Where everything was in a run that keeps a log."""

from typing import NamedTuple

from ...scenarios.tables.arrays import Floats, Ints
from .trip import Trip

NO_ROAD = -1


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
    """A ``trip`` as it set out, and how it went."""

    trip: Trip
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


class Booking(NamedTuple):
    """What a site's stock and its cargo under way gain, by item, as cargo is sent, arrives or is called off."""

    hour: float
    site: int
    to_stock: Ints
    to_under_way: Ints


class Taking(NamedTuple):
    """So many vehicles set out, or come home if the ``count`` is negative. Those of a pool have no ``base``."""

    hour: float
    vehicle: int
    base: int | None
    count: int  # type: ignore[assignment]


class Trail(NamedTuple):
    """Where everything was, and when: what it takes to draw a run, or to explain it. ``bookings`` are by period."""

    convoys: list[ConvoyTrail]
    crews: list[CrewTrail]
    roads: list[RoadsFrom]
    bookings: list[list[Booking]]
    takings: list[Taking]
