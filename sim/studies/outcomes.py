"""What the runs gave, and the estimates made from them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...models.arrays import Floats
from ...scenarios.case import Case
from ...scenarios.tables.problems import Problems, suggestion
from ..interval import Interval
from ..measures import loss_sign
from . import statistics
from .design import check_measure
from .manifest import Manifest


@dataclass(frozen=True, eq=False, repr=False)
class _Described:
    case: Case
    manifest: Manifest

    @property
    def policies(self) -> list[str]:
        return self.manifest.policies

    @property
    def measure(self) -> str:
        """The measure that the finding is about."""
        return self.manifest.measure


@dataclass(frozen=True, eq=False, repr=False)
class Outcomes(_Described):
    """``values[run, policy, measure]`` at one point of ``settings``. ``means`` are what figures show, by policy.

    The first policy is the baseline, and a difference is policy minus baseline.
    """

    values: Floats
    means: dict[str, Floats]
    detail_values: Floats | None = None
    settings: dict[str, Any] = field(default_factory=dict)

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


@dataclass(frozen=True, eq=False, repr=False)
class GridOutcomes(_Described):
    """The outcomes at each point of settings. Every point meets the same disasters."""

    points: tuple[Outcomes, ...]

    def change(self, point: int, policy: str, measure: str | None = None) -> Interval:
        """The paired change from the first point to this one."""
        now, first = (self.points[at].sample(policy, measure) for at in (point, 0))
        return statistics.mean_interval(statistics.difference(now, first))


def _turned(interval: Interval, flip: bool) -> Interval:
    if not flip:
        return interval
    low, high = (None if end is None else 0.0 - end for end in (interval.high, interval.low))
    return Interval(0.0 - interval.mean, low, high)
