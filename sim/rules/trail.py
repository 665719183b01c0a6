"""Where everything was in a run that keeps a log."""

from typing import NamedTuple

from ...scenarios.tables.arrays import Floats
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


class Trail(NamedTuple):
    """Where everything was, and when: what it takes to draw a run."""

    convoys: list[ConvoyTrail]
    crews: list[CrewTrail]
    roads: list[RoadsFrom]
