"""How far policies are from perfect: the value of perfect information, and of the stochastic solution."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from ....models.arrays import Floats
from ....scenarios.case import Case
from ....scenarios.loading import CaseLike
from ....scenarios.tables.problems import InputError, Problems
from ...planning.observation import decides_again
from ...policies.catalogue import Entrant, Policies, entrants, with_labels
from ...presenting.numbers import counted, listed, percent, plus_minus, with_span
from ...presenting.paged import Paged
from ...presenting.printable import Block, Finding, Sheet
from ...presenting.sentences import as_lines
from ...studies.interval import Interval
from ...studies.options import Options
from ...studies.repeating import command_line
from ..compare.comparison import Study, compare
from ..compare.finding import too_few
from ..compare.sheets import heading_of
from .hindsight_bound import perfect_information
from .policy_bound import policy_bounds, why_no_policy_bound

if TYPE_CHECKING:
    import pandas as pd

BOUND = "perfect_information"
BOUND_SLACK = 1e-6
"""The bound is shaded by less than this, to be safe from rounding."""

STOCHASTIC, ON_MEANS = "multi-period", "mean-value"


def value(case: CaseLike, policies: Policies | None = None, **options: Unpack[Options]) -> Value:
    """Compare ``multi-period``, ``mean-value`` and these policies (by default ``lookahead``) with the bound."""
    if options.get("measure") not in (None, "weighted_shortage"):
        raise InputError("measure: the bound is on weighted_shortage alone")
    if isinstance(policies, Mapping):
        every: Any = {STOCHASTIC: STOCHASTIC, ON_MEANS: ON_MEANS, **policies}
    else:
        more = [policy for _, policy in with_labels("lookahead" if policies is None else policies)]
        every = [STOCHASTIC, ON_MEANS, *(policy for policy in more if policy not in (STOCHASTIC, ON_MEANS))]
    options["measures"] = {**(options.get("measures") or {}), BOUND: perfect_information}
    study = compare(case, every, **options)
    case = study.case_as_run
    reason = why_no_policy_bound(case, options.get("paths") is not None)
    blind = [entrant.label for entrant in entrants(every, case, Problems()) if _is_blind(entrant, case)]
    return Value(study, None if reason else policy_bounds(case, study.manifest.seed, len(study.values)), reason, blind)


def _is_blind(entrant: Entrant, case: Case) -> bool:
    settings = entrant.settings(case)
    has_a_set_hour = (settings.replan_every_h or np.inf) < case.period_hours
    return not (decides_again(entrant.policy, settings) and (settings.replan_on or has_a_set_hour))


@dataclass(frozen=True, eq=False, repr=False)
class Value(Paged):
    """The bound is optimistic and no policy is proven optimal, so ``of_perfect_information`` is an upper estimate.

    ``policy_bounds`` are by run, or None for the reason ``no_policy_bound``. They hold for the policies that are
    ``blind``, which decide once a period and before the news.
    """

    study: Study
    policy_bounds: Floats | None
    no_policy_bound: str | None
    blind: list[str]

    @property
    def policy_bound(self) -> Interval | None:
        """No policy that decides once a period, before the draws, and whose loads are not cut can expect less."""
        return None if self.policy_bounds is None else self.study.interval(self.policy_bounds)

    @property
    def cut(self) -> list[str]:
        """The blind policies that had loads cut, for which ``policy_bound`` is a yardstick and no bound."""
        return [policy for policy in self.blind if self.study.sample(policy, "units_cut").any()]

    def above_policy_bound(self, policy: str) -> Interval | None:
        """None for a policy that is not ``blind``. One that is ``cut`` may truly be below the bound."""
        if self.policy_bounds is None or policy not in self.blind:
            return None
        return self.study.interval(self.study.sample(policy) - self.policy_bounds)

    def above_bound(self, policy: str) -> Interval:
        shortage = self.study.sample(policy)
        gap = shortage - self.study.sample(policy, BOUND)
        return self.study.interval(np.where(gap > BOUND_SLACK * (1 + shortage), gap, 0.0))

    @property
    def bound(self) -> Interval:
        """The least of the policies' bounds, which differ if some decide more often."""
        return min((self.study.mean(policy, BOUND) for policy in self.study.policies), key=lambda each: each.mean)

    @property
    def best(self) -> str:
        return min(self.study.policies, key=lambda policy: self.study.mean(policy).mean)

    @property
    def of_perfect_information(self) -> Interval:
        """The best policy's weighted shortage less the bound."""
        return self.above_bound(self.best)

    @property
    def of_stochastic_solution(self) -> Interval:
        """Planning on means less planning on the scenarios, all else being equal."""
        return self.study.difference(ON_MEANS, baseline=STOCHASTIC)

    def to_dict(self) -> dict[str, Any]:
        return self.study.to_dict() | {
            "bound": self.bound._asdict(),
            "above_bound": {policy: self.above_bound(policy)._asdict() for policy in self.study.policies},
            "value_of_perfect_information": {"policy": self.best, **self.of_perfect_information._asdict()},
            "value_of_stochastic_solution": self.of_stochastic_solution._asdict(),
            "policy_bound": self.policy_bound and self.policy_bound._asdict(),
            "no_policy_bound": self.no_policy_bound,
            "loads_cut": self.cut,
            "above_policy_bound": {
                p: (gap := self.above_policy_bound(p)) and gap._asdict() for p in self.study.policies
            },
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return self.study.tables()

    @property
    def subject(self) -> tuple[Case, str]:
        return self.study.case, "how far from perfect"

    @property
    def command(self) -> str | None:
        return command_line("value", self.study.manifest, has_measure=False)

    def blocks(self) -> list[Block]:
        study, rows = self.study, []
        for policy in study.policies:
            gaps = self.above_bound(policy), self.above_policy_bound(policy)
            rows.append([policy, plus_minus(study.mean(policy)), *(plus_minus(gap) if gap else "" for gap in gaps)])
        name = "bound without cut loads" if self.cut else "bound on any policy"
        bounds = {name: self.policy_bound, "perfect information": self.bound}
        rows += [[name, plus_minus(bound), "", ""] for name, bound in bounds.items() if bound]
        header = ["policy", "weighted shortage", "above perfect information", f"above the {name}"]
        sentences = [self._on_information(), self._on_scenarios(), self._on_the_policy_bound()]
        if self.policy_bound and self.bound.mean > self.policy_bound.mean:
            sentences.append(
                "That bound ignores travel and the fleet, and here perfect information gives a higher one."
            )
        if len({study.mean(policy, BOUND) for policy in study.policies}) > 1:
            sentences.append("Each policy is set against perfect information with as many trips; the least is shown.")
        if not study.can_tell:
            sentences.append(too_few(len(study.values), "policies"))
        return [
            Finding(as_lines([*sentences, *study.manifest.notes])),
            Sheet(f"{heading_of(study)}. Means ± 95% interval", header, rows),
        ]

    def _on_the_policy_bound(self) -> str:
        if self.policy_bound is None:
            return f"There is no bound on any policy here: {self.no_policy_bound}."
        bound = (
            "No policy that decides once a period, before the draws, and has no load cut can expect less than "
            f"{with_span(self.policy_bound)}."
        )
        has_draws = self.study.case.periods > self.study.manifest.period  # the first period's part takes none
        if has_draws and not self.study.can_tell:
            bound += f" That is an estimate from only {counted(len(self.study.values), 'run')}, and may be too high."
        if not self.blind:
            return f"{bound} These policies may decide more often or on the news, so they are not set against that."
        best = min(self.blind, key=lambda policy: self.study.mean(policy).mean)
        gap = self.above_policy_bound(best)
        assert gap is not None
        escape = f" {listed(self.cut)} had loads cut to the stock that was there, which the bound does not allow for."
        return f"{bound} {best} differs from it by {with_span(gap)}." + escape * bool(self.cut)

    def _on_information(self) -> str:
        best, worth = self.study.mean(self.best).mean, self.of_perfect_information
        if worth.mean == 0:
            return f"Perfect information would have been worth nothing to {self.best}."
        share = f"{percent(worth.mean / best)} of its weighted shortage"
        return f"Perfect information is worth at most {with_span(worth)} to {self.best}, {share}."

    def _on_scenarios(self) -> str:
        worth, planning = self.of_stochastic_solution, "Planning on the scenarios, not on their means,"
        if worth.mean == 0 and worth.low in (None, worth.high):
            return f"{planning} made no difference."
        loss = self.study.difference(STOCHASTIC, baseline=ON_MEANS)
        if not self.study.is_clear(worth):
            did = f"saved {with_span(worth)}" if worth.mean >= 0 else f"cost {with_span(loss)}"
            return f"{planning} {did}, which these runs cannot tell from nothing."
        return f"{planning} " + (
            f"is worth {with_span(worth)}." if worth.mean > 0 else f"did worse, by {with_span(loss)}."
        )
