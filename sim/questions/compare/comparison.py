"""``compare``, and its result."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, Unpack

from ....scenarios.loading import CaseLike
from ....scenarios.tables.problems import InputError
from ...policies.catalogue import Policies
from ...presenting.printable import Block, Finding, Listing, Printable
from ...presenting.terminal import TERMINAL
from ...studies.chunks import Task
from ...studies.columns import detail_columns, run_columns
from ...studies.options import Options
from ...studies.outcomes import Outcomes
from ...studies.points import run_points
from ..watch.given import Given
from .finding import comparison_finding
from .sheets import comparison_sheets, main_sheet

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

DEFAULT_RUNS = 1000
NOTHING_GIVEN = Given()


def compare(case: CaseLike, policies: Policies | None = None, **options: Unpack[Options]) -> Study:
    """Run every policy on the same disasters: 1,000 runs from seed 1 on all cores, unless options say otherwise."""
    (outcomes,) = run_points(case, policies, [{}], options, "weighted_shortage", DEFAULT_RUNS, TERMINAL).points
    return replace(Study.of(outcomes), given=Given(policies, options.get("paths"), is_own=True))


@dataclass(frozen=True, eq=False, repr=False)
class Study(Outcomes, Printable):
    """Policies compared on the same disasters. The first is the baseline, and a difference is policy minus baseline."""

    given: Given = NOTHING_GIVEN

    @classmethod
    def of(cls, outcomes: Outcomes) -> Self:
        return cls(**vars(outcomes))

    @cached_property
    def runs(self) -> pd.DataFrame:
        """One row for each run and policy, with a column for each measure."""
        return _frame(run_columns(self._all, self.values, self.policies, self.manifest.measures))

    @cached_property
    def details(self) -> pd.DataFrame:
        """One row for each run, policy, period, site and item."""
        if self.detail_values is None:
            raise InputError("this study kept no details; run it with details=True, or replay a single run")
        case = self.variants.axes_at(self.point)
        return _frame(detail_columns(self._all, self.detail_values, self.policies, case, self.manifest.period))

    @property
    def _all(self) -> Task:
        return Task(0, 0, len(self.values))

    @property
    def finding(self) -> str:
        """Lines of text. The first says which policy did better and by how much, if the runs can tell."""
        return comparison_finding(self)

    @cached_property
    def estimates(self) -> dict[str, Any]:
        """Every measure's means and paired differences, as the JSON has them."""
        measures, differences = self.manifest.measures, []
        for policy in self.policies[1:]:
            for measure in measures:
                _, low, high = self.difference(policy, measure, adjusted=True)
                keys = {"policy": policy, "baseline": self.policies[0], "measure": measure}
                differences.append(
                    keys | self.difference(policy, measure)._asdict() | {"adjusted_low": low, "adjusted_high": high}
                )
        means = {policy: {name: self.mean(policy, name)._asdict() for name in measures} for policy in self.policies}
        return {"policies": means, "differences": differences}

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        risk = {policy: {name: each._asdict() for name, each in parts.items()} for policy, parts in self.risk().items()}
        return {
            "runs": len(self.values),
            "seed": self.manifest.seed,
            **self.estimates,
            "measure": self.measure,
            "risk": risk,
            "may_be_best": self.may_be_best(),
            "finding": self.finding,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """``summary``, ``differences`` and ``runs``, and ``details`` if they were kept."""
        import pandas as pd

        means = self.estimates["policies"]
        summary = [
            {"policy": policy, "measure": name, **each} for policy in means for name, each in means[policy].items()
        ]
        tables = {
            "summary": pd.DataFrame(summary),
            "differences": pd.DataFrame(self.estimates["differences"]),
            "runs": self.runs,
        }
        return tables | ({} if self.detail_values is None else {"details": self.details})

    def blocks(self) -> list[Block]:
        return [Finding(self.finding), main_sheet(self)]

    def in_full(self) -> Listing:
        """What ``--all`` prints: every measure, the paired differences and the risk."""
        return Listing([Finding(self.finding), *comparison_sheets(self)])

    def figures(self) -> dict[str, Figure]:
        """The report's figures by name, as matplotlib objects."""
        from .figures import comparison_figures

        return comparison_figures(self)

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write one self-contained HTML file."""
        from .report import comparison_sections, write_report

        sections = comparison_sections(self, self.given)
        return write_report(path, self, "policy comparison", self.finding, sections, given=self.given)


def _frame(columns: dict[str, Any]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame({name: column for name, column in columns.items() if name != "point"})
