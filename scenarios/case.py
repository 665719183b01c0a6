"""A case: what is given and what may happen."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .cell_changes import with_cells
from .changes import changed_input, frames_and_settings, notes_that_hold
from .contents import Contents, build_contents
from .parts.opening import OUTSET, Opening
from .reading.additions import additions_in_frames, ignoring_faulty_additions, note_additions
from .reading.context import Context
from .reading.reader import read_tables
from .tables.aliases import Aliases
from .tables.arrays import Ints
from .tables.problems import InputError, Problems, announce, check_mapping, suggestion
from .tables.schema import CASE_TABLES, OPEN_FORMAT, Schema, Table
from .tables.settings import (
    POLICY_PREFIX,
    WORLD_PREFIX,
    Settings,
    checked_format,
    first_and_later,
    given,
    is_cell,
    policy_argument,
)

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Case(Contents):
    """A checked case. It never changes; ``replace`` makes a changed copy.

    Its arrays are described in ``Contents``. ``notes`` say how the input was read, and ``format`` is its own.
    ``policy_arguments`` are its settings ``policy.NAME``. A study gives it its ``opening``, and may have it
    ``paired_with`` a case of other sites, items or roads, whose luck it then shares.
    """

    notes: tuple[str, ...] = ()
    world_settings: Mapping[str, Any] = field(default_factory=dict)
    differing_world: Case | None = None
    format: int = 1
    policy_arguments: Mapping[str, Any] = field(default_factory=dict)
    opening: Opening = OUTSET
    paired_with: Case | None = None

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
    def first_period(self) -> int:
        """The period in which its runs begin, counted from 1."""
        return self.opening.passed + 1

    @property
    def first_hour(self) -> float:
        return self.opening.passed * self.period_hours

    @property
    def under_way(self) -> Ints:
        """At the start."""
        under_way = np.zeros_like(self.on_hand)
        for site, item, units, _ in self.opening.cargo:
            under_way[site, item] += units
        return under_way

    @property
    def position(self) -> Ints:
        """On hand less reserve and backlog at the start, plus the cargo that is then due within the horizon."""
        position = self.on_hand - self.reserve - self.backlog
        for site, item, units, hours in self.opening.cargo:
            position[site, item] += units * (self.first_hour + hours <= self.periods * self.period_hours)
        return position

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
        """The settings that were set, ``world.`` and ``policy.`` ones too."""
        world = {WORLD_PREFIX + name: value for name, value in self.world_settings.items()}
        arguments = {POLICY_PREFIX + name: value for name, value in self.policy_arguments.items()}
        return given(self.settings) | world | arguments

    def table(self, name: str) -> pd.DataFrame:
        """A copy of one table as it was read, in tonnes and cubic metres; empty if the case has none."""
        import pandas as pd

        if str(name) not in CASE_TABLES:
            raise InputError(f"unknown table {name}: {suggestion(str(name), CASE_TABLES)}")
        if name not in self.tables:
            return pd.DataFrame(columns=[column.name for column in CASE_TABLES[name]])
        frame = pd.DataFrame([row.cells for row in self.tables[name].rows], columns=list(self.tables[name].columns))
        if "period" in frame:
            frame["period"] = [int(period) if period.isdecimal() else period for period in frame["period"]]
        return frame

    def replace(self, changes: Mapping[str, Any] | None = None, /, **more: Any) -> Case:
        """A copy with other settings, cells or tables, checked like any case. A table given as None is removed.

        ``case.replace(demand_scale=1.2, vehicles=frame)``, or ``case.replace({"world.demand_scale": 1.3})``. New tables
        are read in the case's own format, unless ``format`` is given too. The others are not read again, so a format
        is refused if it would use a part of them that was ignored.
        """
        check_mapping("changes", {} if changes is None else changes, '{"crews": 2}')
        case = self.changed(changes := {**(changes or {}), **more})
        frames, values = frames_and_settings(changes)
        if frames or any(map(is_cell, values)):
            announce(note for note in case.notes if note not in self.notes)
        return case

    def changed(self, changes: Mapping[str, Any]) -> Case:
        """The same without a warning for each new note, as a study does it again in every worker."""
        if not changes:
            return self
        frames, values = frames_and_settings(changes)
        values, later = first_and_later(values)
        cells, arguments = {name: value for name, value in later.items() if is_cell(name)}, dict(self.policy_arguments)
        for name in (name for name in later if name not in cells):
            arguments[name.removeprefix(POLICY_PREFIX)] = policy_argument(name, later[name])
        case = self._with_input(frames, values) if frames or values else self
        case = case._with_cells(cells) if cells else case
        return replace(case, policy_arguments=arguments) if arguments else case

    def _problems(self, format: int) -> Problems:
        """With the notes that still hold when the case is built again."""
        problems = Problems(format)
        problems.notes = dict.fromkeys(note for note in self.notes if "distances are estimated" not in note)
        return problems

    def _with_cells(self, cells: Mapping[str, Any]) -> Case:
        """A cell is asked for outright, so it acts in any format, and nothing is ignored to make it fit."""
        problems = self._problems(self.format)
        tables = with_cells(self, cells, problems)
        problems.stop_if_any()
        try:
            return build_case(tables, self.settings, self.world_settings, problems)
        except InputError as error:
            raise InputError(*(f"with {', '.join(cells)}: {each}" for each in error.problems)) from None

    def _with_input(self, frames: Mapping[str, Any], values: dict[str, Any]) -> Case:
        format = checked_format(values.pop("format", self.format), "")
        problems = self._problems(format if format > OPEN_FORMAT else 1)  # format 2 was released as lenient here
        before, _ = first_and_later(self.given_settings)
        kept, grids, settings, world = changed_input(self.tables, before, frames, values, problems)
        gone = [table for name, table in self.tables.items() if name not in kept]
        problems.notes = dict.fromkeys(notes_that_hold(problems.notes, gone, format, problems))

        def read(schema: Schema, problems: Problems) -> Case:
            if not grids:
                return build_case(kept, settings, world, problems)
            context = Context(settings, kept, Aliases().plus(kept.get("aliases")))
            new = read_tables(grids, schema, settings.decimal, problems, context)
            if format == 1:
                note_additions(new, schema, True, problems)
            renamed = {name: Aliases().plus(new.get("aliases")).renamed(table) for name, table in kept.items()}
            return build_case(renamed | new, settings, world, problems)

        case = ignoring_faulty_additions(read, CASE_TABLES, additions_in_frames(grids, CASE_TABLES), problems)
        return case if case.format == format else replace(case, format=format)

    @cached_property
    def site_rank(self) -> Ints:
        """Each site's place in alphabetical order, which stands in wherever row order must not matter."""
        return _rank(self.sites)

    @cached_property
    def item_rank(self) -> Ints:
        return _rank(self.items)

    @cached_property
    def road_rank(self) -> Ints:
        return _rank(self.network.identities)


def build_case(tables: Mapping[str, Table], settings: Settings, world: Mapping[str, Any], problems: Problems) -> Case:
    """The case, or an InputError with every problem found here and before. ``world`` are the settings that differ."""
    believed = build_contents(tables, settings, problems)
    truth = Case(**vars(build_contents(tables, settings.model_copy(update=world), problems))) if world else None
    problems.stop_if_any()
    return Case(
        **vars(believed),
        notes=tuple(problems.notes),
        format=problems.format,
        world_settings=dict(world),
        differing_world=truth,
    )


def _rank(names: Sequence[Any]) -> Ints:
    return np.argsort(np.array(sorted(range(len(names)), key=names.__getitem__), dtype=np.int64))
