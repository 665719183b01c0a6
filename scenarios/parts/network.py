"""The road network, and the ways in which tables and settings name its roads."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..tables.arrays import Flags, Floats, Ints, ReadOnly
from ..tables.keys import Locator, Names, rejoined
from ..tables.problems import Problems, name_suggestion, place
from ..tables.schema import ALL, Row, Table, tidy_text

ROAD_KEYS = ("from", "to", "road", "road", "road")
"""The key columns that name roads. A name is given thrice, as it is more specific than both ends together."""

_PLUS_SIGNS = ("+", " + ", "+ ", " +")


@dataclass(frozen=True, eq=False)
class Network(ReadOnly):
    """Roads between ``ends[road] = (from, to)``, which are ``nodes``: the sites first, then the junctions.

    A road takes ``hours`` at least, whatever the vehicle. ``labels``, ``structures``, ``shapes`` and ``streets`` are
    empty where the table has none. Routes always lead through junctions, and through sites if they are ``chained``.
    """

    nodes: tuple[str, ...]
    site_count: int
    coordinates: Floats
    ends: Ints
    km: Floats
    hours: Floats
    oneway: Flags
    kinds: tuple[str, ...]
    labels: tuple[str, ...]
    structures: tuple[str, ...]
    shapes: tuple[str, ...]
    chained: bool
    streets: tuple[str, ...] = ()

    @property
    def sites(self) -> tuple[str, ...]:
        return self.nodes[: self.site_count]

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Each road by its name, or else as ``From-To``."""
        pairs = zip(self.labels, self.ends.tolist(), strict=True)
        return tuple(label or f"{self.nodes[origin]}-{self.nodes[end]}" for label, (origin, end) in pairs)

    @cached_property
    def between(self) -> dict[tuple[int, int], list[int]]:
        """The roads that lead from one node straight to another."""
        found: dict[tuple[int, int], list[int]] = {}
        for road, ((origin, end), oneway) in enumerate(zip(self.ends.tolist(), self.oneway.tolist(), strict=True)):
            for pair in [(origin, end)] if oneway else [(origin, end), (end, origin)]:
                found.setdefault(pair, []).append(road)
        return found

    @cached_property
    def identities(self) -> tuple[tuple[str, ...], ...]:
        """What tells each road from others, whatever the order of rows: its ends, and its name if it is parallel."""
        found = []
        for road, (origin, end) in enumerate(self.ends.tolist()):
            ends, oneway = [self.nodes[origin], self.nodes[end]], self.oneway[road]
            is_parallel = any(len(self.between[pair]) > 1 for pair in [(origin, end), (end, origin)][: 2 - oneway])
            found.append((*(ends if oneway else sorted(ends)), *[self.labels[road]] * is_parallel))
        return tuple(found)

    @cached_property
    def _by_label(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for names in (self.structures, self.labels):
            for road, name in enumerate(names):
                if name and road not in found.setdefault(name.casefold(), []):
                    found[name.casefold()].append(road)
        return found

    @cached_property
    def _node_names(self) -> Names:
        return Names("site" if len(self.nodes) == self.site_count else "site or junction", self.nodes, bool(self.nodes))

    def called(self, name: str) -> list[int]:
        """The roads of this name or structure, or those between ``A-B``; a two-way road from either end."""
        name = tidy_text(name)
        if name.casefold() in self._by_label:
            return self._by_label[name.casefold()]
        for dash in (at for at, letter in enumerate(name) if letter in "-–"):
            origin, end = self._node_names.find(name[:dash]), self._node_names.find(name[dash + 1 :])
            if origin is not None and end is not None and (origin, end) in self.between:
                return self.between[origin, end]
        return []

    def whole_names(self, setting: str, pieces: Sequence[str]) -> tuple[str, ...]:
        """A setting's names, where it was split at every +, even that of a road such as ``Km 4+500``."""
        return tuple(rejoined(pieces, _PLUS_SIGNS, lambda name: self._has(setting, name)))

    def has_names(self, setting: str, pieces: Sequence[str]) -> bool:
        return all(self._has(setting, name) for name in self.whole_names(setting, pieces))

    def _has(self, setting: str, name: str) -> bool:
        return self._node_names.find(name) is not None if setting == "crew_base" else bool(self.called(name))

    def named(self, names: tuple[str, ...], setting: str, problems: Problems) -> tuple[int, ...]:
        """The roads that a setting names."""
        for name in (name for name in names if not self.called(name)):
            problems.error(f"setting {setting}", f"there is no road {name}: {name_suggestion(name, self.names)}")
        return tuple(road for name in names for road in self.called(name))

    def axis(self, complete: bool = True) -> tuple[int, Locator]:
        """The roads as an axis that ``ROAD_KEYS`` address."""

        def locate(table: Table, row: Row, problems: Problems) -> Ints | slice | None:
            origin, end = (self._node_names.locate(table, row, column, problems) for column in ("from", "to"))
            name = row.cells.get("road", ALL)
            if origin is None or end is None:
                return None
            if name == ALL and isinstance(origin, slice) and isinstance(end, slice):
                return slice(None)
            roads = self._matching(origin, end, None if name == ALL else self.called(name))
            if not roads and complete and name != ALL and not self.called(name):
                problems.error(
                    place(table.origin, row.number, "road"),
                    f"there is no road {name}: {name_suggestion(name, self.names)}",
                )
            elif not roads and complete:
                pair = f"{name} " * (name != ALL) + f"from {row.cells.get('from', ALL)} to {row.cells.get('to', ALL)}"
                advice = "add it to the roads, or name a road that exists"
                problems.error(place(table.origin, row.number, "to"), f"there is no road {pair}; {advice}")
            return np.array(sorted(roads), dtype=np.int64)

        return len(self.km), locate

    def _matching(self, origin: int | slice, end: int | slice, among: list[int] | None) -> list[int]:
        if isinstance(origin, int) and isinstance(end, int):
            roads = self.between.get((origin, end), [])
        elif isinstance(origin, int) or isinstance(end, int):
            side, node = (0, origin) if isinstance(origin, int) else (1, end)
            roads = np.flatnonzero(
                (self.ends[:, side] == node) | ((self.ends[:, 1 - side] == node) & ~self.oneway)
            ).tolist()
        else:
            return among or []
        return roads if among is None else [road for road in roads if road in among]
