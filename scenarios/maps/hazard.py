"""What every hazard map can do: give the worst value along a road."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..tables.arrays import Floats


class Asked(NamedTuple):
    """What the user says of a map, where the map does not."""

    measure: str | None = None
    field: str | None = None
    units: str | None = None
    layer: str | None = None


@dataclass(frozen=True)
class Hazard:
    """``corners`` are its south-west and north-east (lat, lon). ``doubts`` are warnings; ``notes`` only inform."""

    name: str
    measures: tuple[str, ...]
    corners: Floats
    notes: list[str]
    doubts: list[str]

    def worst(self, courses: Sequence[Floats], measure: str) -> Floats:
        """For each course of (lat, lon) points; NaN for one of which the map says nothing."""
        raise NotImplementedError


def lines_of(courses: Sequence[Floats]) -> Any:
    import shapely

    owners = np.repeat(np.arange(len(courses)), [len(course) for course in courses])
    return shapely.linestrings(np.concatenate(courses), indices=owners)


def highest(values: Floats, road: Any, count: int) -> Floats:
    found = np.full(count, np.nan)
    np.fmax.at(found, road, values)
    return found
