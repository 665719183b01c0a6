"""The results of a comparison, and of a stress test."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...scenarios.arrays import Floats
from ...scenarios.case import Case
from ...scenarios.problems import InputError, Problems, suggestion
from ..measures import loss_sign
from ..presenting.printable import Printable
from . import statistics
from .chunks import Task
from .design import check_measure
from .frames import detail_columns, run_columns
from .manifest import Manifest
from .statistics import Interval

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class _Stored(Printable):
    """What both kinds of study have, and can write."""

    manifest: Manifest

    @property
    def policies(self) -> list[str]:
        return self.manifest.policies

    @property
    def measure(self) -> str:
        """The measure that the finding is about."""
        return self.manifest.measure

    def figures(self) -> dict[str, Figure]:
        """The report's figures by name, as matplotlib objects."""
        from ..presenting.figures import figures_of

        return figures_of(self)  # type: ignore[arg-type]

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained HTML file."""
        from ..presenting.report import write_report

        write_report(self, path)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False, repr=False)
class Study(_Stored):
    """Policies compared on the same disasters. The first is the baseline, and a difference is policy minus baseline."""

    case: Case
    manifest: Manifest
    values: Floats
    means: dict[str, Floats]
    detail_values: Floats | None = None
    settings: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """One row for each run and policy, with a column for each measure."""
        return _frame(run_columns(self._all, self.values, self.policies, self.manifest.measures))

    @cached_property
    def details(self) -> pd.DataFrame:
        """One row for each run, policy, period, site and item."""
        if self.detail_values is None:
            raise InputError("this study kept no details; run it with details=True, or replay a single run")
        return _frame(detail_columns(self._all, self.detail_values, self.policies, self.case))

    @property
    def _all(self) -> Task:
        return Task(0, 0, len(self.values))

    def sample(self, policy: str, measure: str | None = None) -> Floats:
        """The measure's value in each run."""
        problems = Problems()
        check_measure(measure := measure or self.measure, self.manifest.measures, problems)
        if policy not in self.policies:
            problems.error(f"policy {policy}", f"not in this study: {suggestion(policy, self.policies)}")
        problems.stop_if_any()
        return self.values[:, self.policies.index(policy), self.manifest.measures.index(measure)]

    def mean(self, policy: str, measure: str | None = None) -> Interval:
        """The mean with its 95% interval."""
        return statistics.mean_interval(self.sample(policy, measure))

    def difference(
        self, policy: str, measure: str | None = None, baseline: str | None = None, adjusted: bool = False
    ) -> Interval:
        """The paired difference. ``adjusted`` widens it so that all policies' intervals hold at once."""
        gap = statistics.difference(self.sample(policy, measure), self.sample(baseline or self.policies[0], measure))
        return statistics.mean_interval(gap, max(len(self.policies) - 1, 1) if adjusted else 1)

    def _losses(self, measure: str | None) -> Floats:
        sign = loss_sign(measure or self.measure)
        return sign * np.column_stack([self.sample(policy, measure) for policy in self.policies])

    def may_be_best(self, measure: str | None = None) -> list[str]:
        """The policies that these runs cannot rule out as the best."""
        return [self.policies[at] for at in np.flatnonzero(statistics.may_be_best(self._losses(measure)))]

    def risk(self, measure: str | None = None) -> dict[str, dict[str, Interval]]:
        """Each policy's share of runs won, and the 95th percentile and CVaR of its bad tail."""
        losses, flip = self._losses(measure), loss_sign(measure or self.measure) < 0
        won = statistics.wins(losses)
        return {
            policy: {
                "win_share": statistics.share_interval(won[:, at]),
                "p95": _turned(statistics.percentile_interval(losses[:, at]), flip),
                "cvar95": _turned(statistics.cvar_interval(losses[:, at]), flip),
            }
            for at, policy in enumerate(self.policies)
        }

    @property
    def finding(self) -> str:
        """Which policy did better, by how much, and whether the runs can tell."""
        from ..presenting.findings import comparison_finding

        return comparison_finding(self)

    @cached_property
    def _estimates(self) -> dict[str, Any]:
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
            **self._estimates,
            "measure": self.measure,
            "risk": risk,
            "may_be_best": self.may_be_best(),
            "finding": self.finding,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """``summary``, ``differences`` and ``runs``, and ``details`` if they were kept."""
        import pandas as pd

        means = self._estimates["policies"]
        summary = [
            {"policy": policy, "measure": name, **each} for policy in means for name, each in means[policy].items()
        ]
        tables = {
            "summary": pd.DataFrame(summary),
            "differences": pd.DataFrame(self._estimates["differences"]),
            "runs": self.runs,
        }
        return tables | ({} if self.detail_values is None else {"details": self.details})

    def blocks(self) -> list[Any]:
        from ..presenting.study_tables import comparison_blocks

        return comparison_blocks(self)


@dataclass(frozen=True, eq=False, repr=False)
class StressTest(_Stored):
    """One comparison for each point of a grid of settings. Every point meets the same disasters."""

    case: Case
    manifest: Manifest
    points: tuple[Study, ...]

    @cached_property
    def runs(self) -> pd.DataFrame:
        """One row for each point, run and policy, with a column for each setting that varies."""
        return self._stacked([point.runs for point in self.points])

    @cached_property
    def details(self) -> pd.DataFrame:
        return self._stacked([point.details for point in self.points])

    def figure(self) -> Figure:
        """The stress curves."""
        from ..presenting.drawing import finished
        from ..presenting.figures import stress_figure

        return finished(stress_figure(self))

    def change(self, point: int, policy: str, measure: str | None = None) -> Interval:
        """The paired change from the first point to this one."""
        now, first = (self.points[at].sample(policy, measure) for at in (point, 0))
        return statistics.mean_interval(statistics.difference(now, first))

    @property
    def finding(self) -> str:
        from ..presenting.findings import stress_finding

        return stress_finding(self)

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        points = []
        for at, point in enumerate(self.points):
            keys = [(policy, measure) for policy in self.policies for measure in self.manifest.measures] if at else []
            changes = [{"policy": p, "measure": m, **self.change(at, p, m)._asdict()} for p, m in keys]
            points.append({"settings": point.settings, **point._estimates, "changes": changes})
        facts = {"runs": self.manifest.runs, "seed": self.manifest.seed, "points": points}
        return facts | {"measure": self.measure, "finding": self.finding}

    def tables(self) -> dict[str, pd.DataFrame]:
        each = [point.tables() for point in self.points]
        return {name: self._stacked([tables[name] for tables in each]) for name in each[0]}

    def blocks(self) -> list[Any]:
        from ..presenting.study_tables import stress_blocks

        return stress_blocks(self)

    def _stacked(self, frames: list[pd.DataFrame]) -> pd.DataFrame:
        import pandas as pd

        names = list(dict.fromkeys(name for point in self.points for name in point.settings))
        labelled = [frame.assign(**point.settings) for frame, point in zip(frames, self.points, strict=True)]
        return pd.concat(labelled, ignore_index=True)[[*names, *frames[0].columns]]


def _frame(columns: dict[str, Any]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame({name: column for name, column in columns.items() if name != "point"})


def _turned(interval: Interval, flip: bool) -> Interval:
    if not flip:
        return interval
    low, high = (None if end is None else 0.0 - end for end in (interval.high, interval.low))
    return Interval(0.0 - interval.mean, low, high)
