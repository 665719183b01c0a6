"""Whether a load fits."""

from typing import Any

import numpy as np

from ..arrays import Floats, Ints

SLACK = 1e-9
"""The share by which a planned load may pass a capacity, so that 175 × 0.2 t fits 35 t in floating point."""


def fullness(units: Any, room: Floats, item_size: Floats) -> Floats:
    """The share of ``room[..., (tonnes, m³)]`` that ``units[..., item]`` take, by the fuller of weight and volume."""
    share = units @ item_size / np.maximum(room, 1e-100)
    return np.asarray(np.maximum(share[..., 0], share[..., 1]))


def fits(units: Any, room: Floats, item_size: Floats) -> Any:
    """Twice the slack is allowed, since a plan that used all of it is added up here in another order."""
    return fullness(units, room, item_size) <= 1 + 2 * SLACK


def vehicles_to_spare(units: Ints, counts: Ints, vehicle: int, capacity: Floats, item_size: Floats) -> int:
    """How many of one type can be taken from ``counts[vehicle]``, so that the units still fit the rest together."""
    free = counts @ capacity * (1 + SLACK) - units @ item_size
    return min(int(counts[vehicle]), max(int((free / capacity[vehicle]).min()), 0))
