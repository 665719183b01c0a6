"""Which of a study's runs and policies are worth watching."""

from collections.abc import Sequence

import numpy as np

from ....scenarios.tables.arrays import Floats
from ...presenting.numbers import listed
from ...rules.measures import in_words, loss_sign
from ...studies.outcomes import Outcomes

SIDE_BY_SIDE = 2

TYPICAL, BAD = 0.5, 0.95
"""The quantiles of the study's measure that the two runs stand for."""


def _losses(study: Outcomes, policy: str, name: str) -> Floats:
    return loss_sign(name) * study.sample(policy, name)


def by_interest(study: Outcomes) -> list[str]:
    """The best, then the baseline, then the others from the best down."""
    ranked = sorted(study.policies, key=lambda policy: _losses(study, policy, study.measure).mean())
    return list(dict.fromkeys([ranked[0], study.policies[0], *ranked]))


def _telling_measure(study: Outcomes) -> str:
    """The study's own, unless that is the same in every run."""
    varies = any(np.ptp(study.sample(policy)) for policy in by_interest(study)[:SIDE_BY_SIDE])
    return study.measure if varies else "shortage_hours"


def chosen_runs(study: Outcomes, policies: Sequence[str]) -> dict[str, int]:
    """The runs nearest to each quantile under these policies at once. In the typical one, their gap is typical too."""
    losses = np.column_stack([_losses(study, policy, _telling_measure(study)) for policy in policies])
    severity = _in_spreads(losses).sum(axis=1)
    quarter = (len(severity) + 1) // 4
    middle_half = np.argsort(severity, kind="stable")[quarter : len(severity) - quarter]
    with_gap = np.column_stack([losses, np.diff(losses, axis=1)])
    typical = int(middle_half[_distance(with_gap, TYPICAL)[middle_half].argmin()])
    if not (is_worse := severity > severity[typical]).any():
        return {"A typical run": typical}
    return {"A typical run": typical, "A bad run": int(np.where(is_worse, _distance(losses, BAD), np.inf).argmin())}


def _in_spreads(values: Floats) -> Floats:
    """Each column in its own standard deviations."""
    return np.asarray(values / np.where(np.ptp(values, axis=0) > 0, values.std(axis=0), 1.0))


def _distance(values: Floats, quantile: float) -> Floats:
    """How far each row is from this quantile of every column."""
    return np.asarray((_in_spreads(values - np.quantile(values, quantile, axis=0)) ** 2).sum(axis=1))


def caption(study: Outcomes, policies: Sequence[str], run: int) -> str:
    """Where the run stands, under the first of these policies whose runs differ."""
    name, which = _telling_measure(study), f"Run {run}, seed {study.manifest.seed}."
    policy = next((each for each in policies if np.ptp(study.sample(each, name))), policies[0])
    others = np.delete(losses := _losses(study, policy, name), run)
    counts = {"better": others < losses[run], "the same": others == losses[run], "worse": others > losses[run]}
    told = [f"{int(each.sum()):,} {how}" for how, each in counts.items() if each.any()]
    return f"{which} The other runs of {policy}, on {in_words(name)}: {listed(told)}." if told else which
