"""Where a run begins."""

from dataclasses import dataclass
from typing import NamedTuple

from ..tables.arrays import Floats


class Consignment(NamedTuple):
    """``units`` of an item that will reach a site so many ``hours`` after the run begins."""

    site: int
    item: int
    units: int
    hours: float


@dataclass(frozen=True, eq=False)
class Opening:
    """A run begins after so many periods have ``passed``, with this ``cargo`` under way.

    ``availability[road]`` is NaN where the first period's is not known, or None if none is.
    """

    passed: int = 0
    cargo: tuple[Consignment, ...] = ()
    availability: Floats | None = None


OUTSET = Opening()
