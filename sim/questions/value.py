"""How far policies are from perfect: the value of perfect information, and of the stochastic solution."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from ...models.horizon.hindsight import Hindsight, least_shortage
from ...scenarios.case import Case
from ...scenarios.disasters.sampling import Disaster
from ...scenarios.tables.problems import InputError
from ..interval import Interval
from ..policies.catalogue import Policies
from ..presenting.numbers import counted, percent, plus_minus, with_span
from ..presenting.printable import Block, Printable, Sheet
from ..records import RunRecord
from ..routes import INSTANT, Routes, periods_until
from ..studies import statistics
from ..studies.options import Options
from .compare.comparison import Study, compare

if TYPE_CHECKING:
    import pandas as pd

BOUND = "perfect_information"
STOCHASTIC, ON_MEANS = "multi-period", "mean-value"


def perfect_information(run: RunRecord) -> float:
    """A measure: no policy that decides as often could have less weighted shortage, even if it knew the future."""
    return _bound(run.case, run.disaster, run.decisions_allowed)


@functools.lru_cache(maxsize=4)
def _bound(case: Case, disaster: Disaster, decisions: int) -> float:
    fleet, lags, trips = case.fleet, [], []
    best_from_now = np.maximum.accumulate(disaster.availability[::-1])[::-1]  # damage can only slow a road further
    for availability, count in zip(best_from_now, fleet.count, strict=True):
        hours = fleet.handling_h[:, None, None] + Routes(case.network, availability.copy()).hours(fleet)
        lags.append(periods_until(hours[count > 0].min(axis=0, initial=np.inf), case))
        shortest = (hours + np.diag(np.full(len(case.sites), np.inf))).min(axis=(1, 2))
        trips.append(np.minimum(decisions, 1 + case.period_hours // np.maximum(shortest - INSTANT, INSTANT)))
    known = Hindsight(
        *(disaster.supply, disaster.demand, case.priority, case.on_hand, case.reserve, case.backlog),
        lag=np.array(lags),
        item_size=case.item_size,
        room=fleet.count * np.array(trips) @ fleet.capacity * (1 + 1e-8),
        backlog_carry=case.settings.backlog_carry,
        backlog_ageing=case.settings.backlog_ageing,
        relays=decisions > 1,
    )
    return least_shortage(known)


def value(case: Case, policies: Policies | None = None, **options: Unpack[Options]) -> Value:
    """Compare ``multi-period``, ``mean-value`` and these policies (by default ``lookahead``) with the bound."""
    if options.get("measure") not in (None, "weighted_shortage"):
        raise InputError("measure: the bound is on weighted_shortage alone")
    if isinstance(policies, dict):
        every: Any = {STOCHASTIC: STOCHASTIC, ON_MEANS: ON_MEANS} | policies
    else:
        more = ["lookahead"] if policies is None else policies if isinstance(policies, list | tuple) else [policies]
        every = [STOCHASTIC, ON_MEANS, *(policy for policy in more if policy not in (STOCHASTIC, ON_MEANS))]
    options["measures"] = {**(options.get("measures") or {}), BOUND: perfect_information}
    return Value(compare(case, every, **options))


@dataclass(frozen=True, eq=False, repr=False)
class Value(Printable):
    """The bound is optimistic and no policy is proven optimal, so ``of_perfect_information`` is an upper estimate."""

    study: Study

    def above_bound(self, policy: str) -> Interval:
        return statistics.mean_interval(self.study.sample(policy) - self.study.sample(policy, BOUND))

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
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return self.study.tables()

    def blocks(self) -> list[Block]:
        study, best = self.study, self.study.mean(self.best).mean
        rows = [
            [policy, plus_minus(study.mean(policy)), plus_minus(self.above_bound(policy))] for policy in study.policies
        ]
        rows.append(["perfect information", plus_minus(self.bound), ""])
        title = (
            f"{study.case.name}: {counted(len(study.values), 'run')}, seed {study.manifest.seed}. Means ± 95% interval"
        )
        share = f", {percent(self.of_perfect_information.mean / best)} of its weighted shortage" if best else ""
        return [
            Sheet(title, ["policy", "weighted_shortage", "above the bound"], rows),
            f"Perfect information is worth at most {with_span(self.of_perfect_information)} to {self.best}{share}. "
            f"Planning on the scenarios, not on their means, is worth {with_span(self.of_stochastic_solution)}.",
        ]
