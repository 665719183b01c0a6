"""What the runs gave, and the estimates made from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...models.arrays import Floats
from ...scenarios.case import Case
from ...scenarios.changes import is_table
from ...scenarios.disasters.sampling import is_certain
from ...scenarios.disasters.streams import BLOCK
from ...scenarios.tables.problems import Problems, suggestion
from ...scenarios.tables.settings import WORLD_PREFIX, is_cell
from ..rules.measures import loss_sign
from . import statistics
from .design import check_measure
from .interval import Interval
from .manifest import Manifest
from .variants import Variants, without_tables

CHANCY = {
    "demand_scale",
    "supply_scale",
    "backlog_carry",
    "damage_scale",
    "aftershock_chance",
    "recovery_delay",
    "recovery_freeze",
}
"""The settings that can bring chance into a case that has none."""


def _is_chancy(name: str) -> bool:
    return name.removeprefix(WORLD_PREFIX) in CHANCY or is_cell(name) or is_table(name)


def block_of(case: Case, points: Sequence[Mapping[str, Any]]) -> int:
    """The runs in each independent block."""
    return BLOCK if "balanced" in (point.get("sampling", case.settings.sampling) for point in points) else 1


@dataclass(frozen=True, eq=False, repr=False)
class _Described:
    """The ``case`` is as it was given, before any point's changes and today's state. Those are in its ``inputs``."""

    case: Case
    manifest: Manifest
    inputs: Variants | None = field(default=None, kw_only=True)

    @property
    def variants(self) -> Variants:
        return self.inputs or Variants(self.case, tuple(self.manifest.points))

    @property
    def policies(self) -> list[str]:
        return self.manifest.policies

    @property
    def measure(self) -> str:
        """The measure that the finding is about."""
        return self.manifest.measure

    @property
    def block(self) -> int:
        return block_of(self.case, self.manifest.points)

    @property
    def _runs_differ(self) -> bool:
        raise NotImplementedError

    @cached_property
    def is_certain(self) -> bool:
        """Whether nothing in the study is left to chance, so that one run says all.

        A user's policy, rule or measure may draw numbers of its own, which shows only in runs that differ.
        """
        if self.manifest.paths_digest or self._runs_differ:
            return False
        chancy = [at for at, point in enumerate(self.manifest.points) if any(map(_is_chancy, point))]
        if len(chancy) < len(self.manifest.points) and not is_certain(self.variants.today.begun(self.case)):
            return False
        return all(is_certain(self.variants.at(at)) for at in chancy)

    @property
    def can_tell(self) -> bool:
        """Whether there are enough runs for their intervals to back a claim."""
        return self.manifest.runs >= statistics.FEWEST_FOR_A_CLAIM or self.is_certain

    def interval(self, values: Floats, comparisons: int = 1) -> Interval:
        """For the mean of any figure that each run gives."""
        return statistics.mean_interval(values, max(comparisons, 1), self.block)

    def is_clear(self, change: Interval) -> bool:
        """Whether the runs show that this is not zero."""
        return change.mean != 0 if self.is_certain else self.can_tell and change.excludes_zero


@dataclass(frozen=True, eq=False, repr=False)
class Outcomes(_Described):
    """``values[run, policy, measure]`` at one point of ``settings``. ``means`` are what figures show, by policy.

    The first policy is the baseline, and a difference is policy minus baseline.
    """

    values: Floats
    means: dict[str, Floats]
    detail_values: Floats | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    point: int = field(default=0, kw_only=True)

    @property
    def case_as_run(self) -> Case:
        """With this point's changes, from the day on which the runs began."""
        return self.variants.at(self.point)

    @property
    def _runs_differ(self) -> bool:
        return bool(statistics.difference(self.values, self.values[:1]).any())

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
        return self.interval(self.sample(policy, measure))

    def difference(
        self, policy: str, measure: str | None = None, baseline: str | None = None, adjusted: bool = False
    ) -> Interval:
        """The paired difference. ``adjusted`` widens it so that all policies' intervals hold at once."""
        gap = statistics.difference(self.sample(policy, measure), self.sample(baseline or self.policies[0], measure))
        return self.interval(gap, len(self.policies) - 1 if adjusted else 1)

    def _losses(self, measure: str | None) -> Floats:
        sign = loss_sign(measure or self.measure)
        return sign * np.column_stack([self.sample(policy, measure) for policy in self.policies])

    def may_be_best(self, measure: str | None = None) -> list[str]:
        """The policies that these runs cannot rule out as the best."""
        losses = self._losses(measure)
        if not self.can_tell:
            return list(self.policies)
        losses = np.tile(losses, (2, 1)) if len(losses) == 1 else losses  # a certain case would repeat its one run
        return [self.policies[at] for at in np.flatnonzero(statistics.may_be_best(losses, self.block))]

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

    @property
    def _runs_differ(self) -> bool:
        return any(point._runs_differ for point in self.points)

    @property
    def varied(self) -> list[str]:
        """The settings that some point has. Tables go by their point's name."""
        return list(dict.fromkeys(name for point in self.manifest.points for name in without_tables(point)))

    def change(self, point: int, policy: str, measure: str | None = None) -> Interval:
        """The paired change from the first point to this one."""
        now, first = (self.points[at].sample(policy, measure) for at in (point, 0))
        return self.interval(statistics.difference(now, first))


def _turned(interval: Interval, flip: bool) -> Interval:
    if not flip:
        return interval
    low, high = (None if end is None else 0.0 - end for end in (interval.high, interval.low))
    return Interval(0.0 - interval.mean, low, high)
