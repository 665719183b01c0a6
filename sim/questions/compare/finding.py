"""What a comparison found, in plain sentences."""

import numpy as np

from ...interval import Interval
from ...measures import in_words, loss_sign
from ...presenting.numbers import counted, listed, number, size_of_gap, span
from ...studies import statistics
from ...studies.outcomes import Outcomes


def ranked(study: Outcomes) -> list[str]:
    """The policies from the best mean to the worst."""
    return sorted(study.policies, key=lambda policy: loss_sign(study.measure) * study.mean(policy).mean)


def _paired(study: Outcomes, policy: str, other: str, measure: str | None = None) -> Interval:
    return study.difference(policy, measure, baseline=other, adjusted=True)


def comparison_finding(study: Outcomes) -> str:
    best, *others = ranked(study)
    runs, what, mean = len(study.values), in_words(study.measure), study.mean(best)
    if not others:
        doubt = "" if mean.low in (None, mean.high) else f" (95% interval {span(mean)})"
        sentences = [f"{best} had a mean {what} of {number(mean.mean)}{doubt} over {counted(runs, 'run')}."]
    else:
        sentences = _ranking(study, best, others) + _two_stories(study, best, others) + _price_of_fairness(study)
    if runs == 1:
        sentences.append("One run gives no intervals, and cannot tell policies apart.")
    elif all(np.ptp(study.sample(policy)) == 0 for policy in study.policies):
        sentences.append(f"Every run gave the same {what}, so there is no variance and the intervals have no width.")
    return " ".join([*sentences, *study.manifest.notes])


def _ranking(study: Outcomes, best: str, others: list[str]) -> list[str]:
    runs, what, mean = len(study.values), in_words(study.measure), study.mean(best).mean
    gaps = {policy: _paired(study, policy, best) for policy in others}
    same = [policy for policy in others if not statistics.difference(study.sample(policy), study.sample(best)).any()]
    unclear = [policy for policy in others if policy not in same and not gaps[policy].excludes_zero]
    if same == others:
        return [f"{listed([best, *same])} had the same {what} in every run, {number(mean)} on average."]
    verb = "did best" if len(others) > 1 else "did better"
    lead = f"had the best mean {what}," if unclear else f"{verb} on {what}, with a mean of"
    sizes = [f"{policy} had {size_of_gap(gaps[policy], mean)}" for policy in others if policy not in same]
    sentences = [f"{listed([best, *same])} {lead} {number(mean)}: {listed(sizes)}."]
    if runs > 1 and unclear:
        sentences.append(f"The {runs:,} runs cannot tell {best} from {listed(unclear)}; more runs may.")
    elif runs > 1:
        sentences.append(f"The {runs:,} runs tell them apart.")
    return sentences


def _two_stories(study: Outcomes, best: str, others: list[str]) -> list[str]:
    """Where the two parts of weighted shortage point in opposite directions, beyond doubt."""
    sentences = []
    for policy in others if study.measure in ("weighted_shortage", "shortage_hours") else []:
        parts = ("weighted_backlog", "reserve_shortfall")
        backlog, reserves = (_paired(study, policy, best, part) for part in parts)
        if backlog.mean * reserves.mean < 0 and backlog.excludes_zero and reserves.excludes_zero:
            sizes = [
                size_of_gap(Interval(gap.mean, None, None), study.mean(best, part).mean).split(" (")[0]
                for gap, part in zip((backlog, reserves), parts, strict=True)
            ]
            sentences.append(f"{policy} left {sizes[0]} backlog than {best}, but {sizes[1]} reserve shortfall")
    return [f"Backlog and reserves tell different stories: {'; '.join(sentences)}."] if sentences else []


def _price_of_fairness(study: Outcomes) -> list[str]:
    """For each policy that is in the study both with a fairness limit and without."""
    manifest, sentences = study.manifest, []
    names = [
        (spec or label).partition(":fairness")[0].partition(":epsilon")[0]
        for spec, label in zip(manifest.policy_specs, manifest.policies, strict=True)
    ]
    limited = [options.get("fairness", study.case.settings.fairness) != "none" for options in manifest.policy_options]
    for policy, name, is_limited in zip(study.policies, names, limited, strict=True):
        free = next(
            (p for p, n, lim in zip(study.policies, names, limited, strict=True) if n == name and not lim), None
        )
        if is_limited and free:
            cost = study.difference(policy, "weighted_shortage", free)
            gain = study.difference(policy, "worst_fill_rate", free)
            base = study.mean(free, "weighted_shortage").mean
            price = size_of_gap(cost, base, " weighted shortage") if cost.mean else "no more weighted shortage"
            sentences.append(
                f"The price of fairness under {policy} is {price}, for a change in the worst fill "
                f"rate of {number(gain.mean, 3, signed=True)} ({span(gain)})."
            )
    return sentences
