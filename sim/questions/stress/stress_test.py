"""``stress``, and its result."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, Unpack, cast

from ....scenarios.loading import CaseLike, as_case
from ...policies.catalogue import Policies
from ...presenting.numbers import settings_text
from ...presenting.printable import Block, Finding, Listing, Printable, Section
from ...presenting.terminal import TERMINAL
from ...studies.options import Options
from ...studies.outcomes import GridOutcomes
from ...studies.points import points_of, run_points
from ...studies.variants import without_tables
from ..compare.comparison import NOTHING_GIVEN, Study
from ..watch.given import Given
from .stress_finding import stress_finding, worst_against_best
from .stress_sheets import main_sheets, point_sheets, stress_sheets

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

STRESS_RUNS = 200


def stress(
    case: CaseLike,
    vary: Mapping[str, Iterable[Any]] | Iterable[Mapping[str, Any]],
    policies: Policies | None = None,
    **options: Unpack[Options],
) -> StressTest:
    """Compare the policies at every combination of the settings' values, 200 runs each by default.

    ``vary`` may be a list of points instead: each is what ``case.replace`` takes, and its ``name`` labels it.
    """
    case = as_case(case)
    outcomes = run_points(case, policies, points_of(case, vary), options, "shortage_hours", STRESS_RUNS, TERMINAL)
    return replace(StressTest.of(outcomes), given=Given(policies, options.get("paths"), is_own=True))


@dataclass(frozen=True, eq=False, repr=False)
class StressTest(GridOutcomes, Printable):
    """One comparison for each point of a grid of settings. Every point meets the same disasters."""

    points: tuple[Study, ...]
    given: Given = NOTHING_GIVEN

    @classmethod
    def of(cls, outcomes: GridOutcomes) -> Self:
        return cls(outcomes.case, outcomes.manifest, tuple(map(Study.of, outcomes.points)), inputs=outcomes.inputs)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """One row for each point, run and policy, with a column for each setting that varies."""
        return self._stacked([point.runs for point in self.points])

    @cached_property
    def details(self) -> pd.DataFrame:
        return self._stacked([point.details for point in self.points])

    def figure(self) -> Figure:
        """The stress curves."""
        from .curves import stress_figure

        return stress_figure(self)

    def figures(self) -> dict[str, Figure]:
        """The report's figures by name: the stress curves, then those of the worst point."""
        from ...presenting.drawing import Figures

        return Figures(stress=self.figure(), **self._worst_point.figures())

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write one self-contained HTML file."""
        from ..compare.report import comparison_sections, write_report

        worst, caption = self._worst_point, "Means with 95% intervals. Every point meets the same disasters."
        curves = Section("stress", "Stress curves", caption, self.figure(), stress_sheets(self))
        sections = comparison_sections(worst, self.given, f"At the worst point: {settings_text(worst.settings)}. ")
        return write_report(path, worst, "stress test", self.finding, [curves, *sections], given=self.given)

    @property
    def _worst_point(self) -> Study:
        return cast(Study, worst_against_best(self).study)

    @property
    def finding(self) -> str:
        return stress_finding(self)

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        points = []
        for at, point in enumerate(self.points):
            keys = [(policy, measure) for policy in self.policies for measure in self.manifest.measures] if at else []
            changes = [{"policy": p, "measure": m, **self.change(at, p, m)._asdict()} for p, m in keys]
            points.append({"settings": point.settings, **point.estimates, "changes": changes})
        facts = {"runs": self.manifest.runs, "seed": self.manifest.seed, "points": points}
        return facts | {"measure": self.measure, "finding": self.finding}

    def tables(self) -> dict[str, pd.DataFrame]:
        each = [point.tables() for point in self.points]
        return {name: self._stacked([tables[name] for tables in each]) for name in each[0]}

    def blocks(self) -> list[Block]:
        return [Finding(self.finding), *main_sheets(self)]

    def in_full(self) -> Listing:
        """What ``--all`` prints: the differences between policies too, and every measure at each point."""
        return Listing([Finding(self.finding), *stress_sheets(self), *point_sheets(self)])

    def _stacked(self, frames: list[pd.DataFrame]) -> pd.DataFrame:
        import pandas as pd

        labelled = [frame.assign(**without_tables(p.settings)) for frame, p in zip(frames, self.points, strict=True)]
        return pd.concat(labelled, ignore_index=True)[[*self.varied, *frames[0].columns]]
