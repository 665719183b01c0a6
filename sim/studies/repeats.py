"""Runs that meet the same disaster. Where a case has a few scenarios and no ranges, most do."""

import hashlib
import weakref
from collections.abc import Callable
from typing import NamedTuple

from ...scenarios.disasters.sampling import Disaster
from ...scenarios.tables.arrays import Floats, Ints
from .design import Design

MOST_BYTES = 16_000_000
"""Of outcomes kept for a study, in each process."""
BYTES_AN_ENTRY = 2000
"""About what Python needs for one, beside its arrays."""


class Outcome(NamedTuple):
    """One run's part of a chunk."""

    values: list[list[float]]
    sums: dict[str, Ints]
    details: list[Floats]


class Repeats:
    """Our own policies and rules leave nothing to chance, so a disaster is simulated once. A user's code may."""

    def __init__(self, design: Design) -> None:
        self._is_ours = not (design.users_objects() or design.rule_references())
        self._outcomes: dict[tuple[int, bytes], Outcome] = {}
        self._bytes = 0

    def outcome(self, point: int, disaster: Disaster, simulate: Callable[[], Outcome]) -> Outcome:
        if not self._is_ours:
            return simulate()
        if (key := (point, _digest(disaster))) in self._outcomes:
            return self._outcomes[key]
        if self._bytes > MOST_BYTES:
            self._outcomes, self._bytes = {}, 0
        self._outcomes[key] = found = simulate()
        self._bytes += BYTES_AN_ENTRY + sum(array.nbytes for array in (*found.sums.values(), *found.details))
        return found


def repeats_of(design: Design) -> Repeats:
    if design not in _by_design:
        _by_design[design] = Repeats(design)
    return _by_design[design]


_by_design = weakref.WeakKeyDictionary[Design, Repeats]()


def _digest(disaster: Disaster) -> bytes:
    digest = hashlib.sha256(repr(disaster.hits).encode())
    for array in (disaster.supply, disaster.demand, disaster.availability, disaster.carry_luck):
        digest.update(b"" if array is None else array.tobytes())
    return digest.digest()
