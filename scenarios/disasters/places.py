"""Which draw belongs to which site, item and road."""

import hashlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..case import Case
from ..tables.arrays import Floats, Ints
from .streams import Stream, Streams


class Places(NamedTuple):
    """Along one axis, ``size`` draws are made together, and one more for each of the ``new`` names.

    ``order`` gives each name's place among all those.
    """

    size: int
    order: Ints
    new: tuple[Any, ...] = ()

    @classmethod
    def among(cls, names: Sequence[Any], usual: Sequence[Any]) -> "Places":
        new = tuple(sorted(set(names) - set(usual)))
        place = {name: at for at, name in enumerate((*sorted(usual), *new))}
        return cls(len(usual), np.array([place[name] for name in names], dtype=np.int64), new)

    def after(self, count: int) -> "Places":
        """With so many draws in front, which belong to no name."""
        return Places(self.size + count, np.append(np.arange(count), self.order + count), self.new)

    def pick(self, draws: Floats, axis: int, streams: Streams, *keys: int) -> Floats:
        """The draws in the case's own order. A new name has a stream for each of these ``keys``."""
        if self.new:
            shape = (*draws.shape[:axis], 1, *draws.shape[axis + 1 :])
            more = [streams.generator(Stream.NEW_NAMES, key_of(repr(n)), axis, *keys).random(shape) for n in self.new]
            draws = np.concatenate([draws, *more], axis=axis)
        return draws.take(self.order, axis=axis)


class Layout(NamedTuple):
    """Names draw in alphabetical order. A case that is paired with another has that one's luck wherever it can."""

    sites: Places
    items: Places
    roads: Places

    @classmethod
    def of(cls, case: Case) -> "Layout":
        if (other := case.paired_with) is None:
            return cls(*(Places(len(rank), rank) for rank in (case.site_rank, case.item_rank, case.road_rank)))
        return cls(*map(Places.among, names_drawn_for(case), names_drawn_for(other)))


def names_drawn_for(case: Case) -> tuple[Sequence[Any], ...]:
    return case.sites, case.items, case.network.identities


def key_of(name: str) -> int:
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:8])
