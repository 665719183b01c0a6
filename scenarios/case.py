"""A case: what is given and what may happen."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .arrays import Floats, Ints, ReadOnly
from .damage import Damage
from .forecast import Forecast
from .problems import InputError, suggestion
from .roads import Availability, Network
from .schema import CASE_TABLES, Table
from .settings import WORLD_PREFIX, Settings, given

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Fleet(ReadOnly):
    """Arrays by vehicle type; ``capacity[vehicle]`` is (tonnes, m³), and ``count`` is ``[period, vehicle]``."""

    capacity: Floats
    speed_kmh: Floats
    handling_h: Floats
    fixed_cost: Floats
    cost_per_h: Floats
    count: Ints


@dataclass(frozen=True, eq=False, repr=False)
class Case(ReadOnly):
    """A checked case. It never changes; ``replace`` makes a changed copy.

    ``on_hand``, ``reserve`` and ``backlog`` are ``[site, item]``, ``priority`` is ``[period, site, item]``, and
    ``item_size[item]`` is (tonnes, cubic metres). ``notes`` say how the input was read.
    """

    settings: Settings
    sites: tuple[str, ...]
    items: tuple[str, ...]
    vehicles: tuple[str, ...]
    coordinates: Floats
    item_size: Floats
    on_hand: Ints
    reserve: Ints
    backlog: Ints
    priority: Floats
    fleet: Fleet
    forecast: Forecast
    network: Network
    availability: Availability
    damage: Damage | None
    tables: Mapping[str, Table]
    notes: tuple[str, ...] = ()
    world_settings: Mapping[str, Any] = field(default_factory=dict)
    differing_world: Case | None = None

    def __repr__(self) -> str:
        return f"<Case {self.name}: {len(self.sites)} sites, {len(self.items)} items, {self.periods} periods>"

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def periods(self) -> int:
        return self.settings.periods

    @property
    def period_hours(self) -> float:
        return self.settings.period_hours

    @property
    def position(self) -> Ints:
        """On hand less reserve and backlog, at the start."""
        return self.on_hand - self.reserve - self.backlog

    @property
    def world(self) -> Case:
        """The case that the world follows: this one, unless ``world.`` settings make the planner's belief wrong."""
        return self.differing_world or self

    @cached_property
    def as_believed(self) -> Case:
        """The case with no trace of how the world differs: all that a policy may know."""
        return replace(self, world_settings={}, differing_world=None) if self.differing_world else self

    @property
    def given_settings(self) -> dict[str, Any]:
        """The settings that were set, ``world.`` ones too."""
        return given(self.settings) | {WORLD_PREFIX + name: value for name, value in self.world_settings.items()}

    def table(self, name: str) -> pd.DataFrame:
        """A copy of one table as it was read, in tonnes and cubic metres; empty if the case has none."""
        import pandas as pd

        if name not in CASE_TABLES:
            raise InputError(f"unknown table {name}: {suggestion(name, CASE_TABLES)}")
        if name not in self.tables:
            return pd.DataFrame(columns=[column.name for column in CASE_TABLES[name]])
        frame = pd.DataFrame([row.cells for row in self.tables[name].rows], columns=list(self.tables[name].columns))
        if "period" in frame:
            frame["period"] = [int(period) if period.isdecimal() else period for period in frame["period"]]
        return frame

    def replace(self, changes: Mapping[str, Any] | None = None, /, **more: Any) -> Case:
        """A copy with other settings or tables, checked like any case. A table given as None is removed.

        ``case.replace(demand_scale=1.2, vehicles=frame)``, or ``case.replace({"world.demand_scale": 1.3})``.
        """
        from .loading import changed_case

        return changed_case(self, {**(changes or {}), **more})

    @cached_property
    def site_rank(self) -> Ints:
        """Each site's place in alphabetical order, which stands in wherever row order must not matter."""
        return _rank(self.sites)

    @cached_property
    def item_rank(self) -> Ints:
        return _rank(self.items)

    @cached_property
    def road_rank(self) -> Ints:
        ends = self.site_rank[self.network.ends]
        return _rank(np.where(self.network.oneway[:, None], ends, np.sort(ends, axis=1)).tolist())


def _rank(names: Sequence[Any]) -> Ints:
    return np.argsort(np.array(sorted(range(len(names)), key=names.__getitem__), dtype=np.int64))
