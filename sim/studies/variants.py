"""A study's case at each of its points, and from the day on which its runs begin."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ...scenarios.case import Case
from ...scenarios.changes import frames_and_settings, is_table
from ...scenarios.disasters.places import names_drawn_for
from ...scenarios.saving import digest_of
from ...scenarios.tables.problems import InputError, Problems
from ...scenarios.today import Today

Point = dict[str, Any]
MOST_KEPT = 16


@dataclass(frozen=True, eq=False)
class Variants:
    """``points`` are changes to the ``case``; a plain comparison has one, which is empty.

    A point that brings tables has only their digests. Its case is kept ``whole``, by the point's number.
    """

    case: Case
    points: tuple[Point, ...] = ({},)
    whole: Mapping[int, Case] = field(default_factory=dict)
    today: Today = field(default_factory=Today)
    _made: dict[int, Case] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, case: Case, given: Sequence[Mapping[str, Any]], today: Today, problems: Problems) -> Variants:
        """Tables are read now, so later changes to a caller's DataFrames do not reach the study."""
        points, whole = [], {}
        for at, point in enumerate(given):
            frames, settings = frames_and_settings(point)
            if frames:
                try:
                    whole[at] = case.changed(point)
                except InputError as error:
                    for problem in error.problems:
                        problems.error(label_of(point, at), problem)
                    continue
                settings |= {name: _in_short(whole[at], name) for name in frames}
            points.append(settings)
        if len(points) < len(given):
            problems.stop_if_any()
        return cls(case, tuple(points), whole, today)

    def axes_at(self, point: int) -> Case:
        """A case with this point's sites, items and roads, at no cost."""
        return self.whole.get(point, self.case)

    def changed(self, point: int) -> Case:
        """As it would be saved: from its own start."""
        return self.whole[point] if point in self.whole else self.case.changed(self.points[point])

    def at(self, point: int) -> Case:
        """As it is run."""
        if point not in self._made:
            if len(self._made) >= MOST_KEPT:
                self._made.clear()
            case = self.today.begun(self.changed(point))
            is_alike = point not in self.whole or names_drawn_for(case) == names_drawn_for(self.case)
            self._made[point] = case if is_alike else replace(case, paired_with=self.case.as_believed)
        return self._made[point]

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_made": {}}


def label_of(point: Mapping[str, Any], at: int) -> str:
    return f"point {point.get('name', at + 1)}"


def without_tables(point: Point) -> Point:
    return {name: value for name, value in point.items() if not is_table(name)}


def _in_short(case: Case, name: str) -> str:
    """A matrix of distances has become the table ``roads``."""
    table = case.tables.get("roads" if name == "distances" else name)
    return "none" if table is None else f"table {digest_of({}, {name: table})[:8]}"
