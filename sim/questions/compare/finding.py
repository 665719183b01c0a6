"""What a comparison found, in plain sentences."""

import re

from ....scenarios.saving import plain_setting
from ....scenarios.tables.settings import PLANNING_SETTINGS, canonical
from ...interval import Interval
from ...measures import NEITHER_BETTER, in_words, loss_sign
from ...presenting.numbers import counted, listed, number, percent, size_of_gap, span
from ...studies import statistics
from ...studies.outcomes import Outcomes

_FAIRNESS = ("fairness", "epsilon", "fairness_share")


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
    return " ".join([*sentences, *_the_wait(study, best), *caveats(study), *study.manifest.notes])


def caveats(study: Outcomes) -> list[str]:
    what = in_words(study.measure)
    if study.is_certain:
        return ["Nothing in this case is left to chance, so there is no variance."]
    if len(study.values) == 1:
        return ["One run gives no intervals" + ", and cannot tell policies apart" * (len(study.policies) > 1) + "."]
    if all((mean := study.mean(policy)).low == mean.high for policy in study.policies):
        return [f"Every run gave the same {what}, so there is no variance; an event that none met may still happen."]
    return []


def _the_wait(study: Outcomes, best: str) -> list[str]:
    """A fill rate looks only at the horizon's end, and says nothing of how long people waited for it."""
    if "mean_wait_h" not in study.manifest.measures or study.measure == "mean_wait_h":
        return []
    wait, fill = (study.mean(best, name).mean for name in ("mean_wait_h", "fill_rate"))
    return [f"Under {best}, demand waited {number(wait)} h on average, and {percent(fill)} was met by the end."] * (
        wait > 0
    )


def _ranking(study: Outcomes, best: str, others: list[str]) -> list[str]:
    runs, what, mean = len(study.values), in_words(study.measure), study.mean(best).mean
    gaps = {policy: _paired(study, policy, best) for policy in others}
    same = [policy for policy in others if not statistics.difference(study.sample(policy), study.sample(best)).any()]
    unclear = [policy for policy in others if policy not in same and not study.is_clear(gaps[policy])]
    if same == others:
        return [f"{listed([best, *same])} had the same {what} in every run, {number(mean)} on average."]
    if study.measure in NEITHER_BETTER:
        lead = f"had the least mean {what},"
    elif unclear:
        lead = f"had the best mean {what}" + (" in these runs," if not study.can_tell else ",")
    else:
        lead = f"did {'best' if len(others) > 1 else 'better'} on {what}, with a mean of"
    sizes = [f"{policy} had {size_of_gap(gaps[policy], mean)}" for policy in others if policy not in same]
    sentences = [f"{listed([best, *same])} {lead} {number(mean)}: {listed(sizes)}."]
    if runs == 1 or study.is_certain:
        return sentences
    if not study.can_tell:
        return [*sentences, too_few(runs, "policies")]
    if unclear:
        return [*sentences, f"The {runs:,} runs cannot tell {best} from {listed(unclear)}; more runs may."]
    behind = listed([policy for policy in others if policy not in same]) if same else "the others"
    whom = "them apart" if len(others) == 1 else f"{best} from {behind}"
    return [*sentences, f"The {runs:,} runs tell {whom}."]


def too_few(runs: int, what: str) -> str:
    advice = f"use {statistics.FEWEST_FOR_A_CLAIM} or more"
    return f"{counted(runs, 'run')} cannot tell {what} apart, whatever the intervals say; {advice}."


def _two_stories(study: Outcomes, best: str, others: list[str]) -> list[str]:
    """Where the two parts of weighted shortage point in opposite directions, beyond doubt."""
    sentences = []
    for policy in others if study.measure in ("weighted_shortage", "shortage_hours") else []:
        parts = ("weighted_backlog", "reserve_shortfall")
        backlog, reserves = (_paired(study, policy, best, part) for part in parts)
        if backlog.mean * reserves.mean < 0 and study.is_clear(backlog) and study.is_clear(reserves):
            sizes = [
                size_of_gap(Interval(gap.mean, None, None), study.mean(best, part).mean).split(" (")[0]
                for gap, part in zip((backlog, reserves), parts, strict=True)
            ]
            sentences.append(f"{policy} left {sizes[0]} backlog than {best}, but {sizes[1]} reserve shortfall")
    return [f"Backlog and reserves tell different stories: {'; '.join(sentences)}."] if sentences else []


def _price_of_fairness(study: Outcomes) -> list[str]:
    """For each policy that is in the study both with a fairness limit and without, all else being equal."""
    manifest, sentences, keys = study.manifest, [], []
    for spec, label, options in zip(manifest.policy_specs, manifest.policies, manifest.policy_options, strict=True):
        settings = {name: plain_setting(getattr(study.case.settings, name)) for name in PLANNING_SETTINGS}
        settings |= study.settings | options
        code = [part for part in re.split("[:,]", spec or label) if canonical(part.partition("=")[0]) not in settings]
        keys.append(
            (code, {name: value for name, value in settings.items() if name not in _FAIRNESS}, settings["fairness"])
        )
    for policy, (code, rest, fairness) in zip(study.policies, keys, strict=True):
        free = next(
            (other for other, key in zip(study.policies, keys, strict=True) if key == (code, rest, "none")), None
        )
        if fairness != "none" and free:
            cost = study.difference(policy, "weighted_shortage", free)
            gain = study.difference(policy, "worst_fill_rate", free)
            base = study.mean(free, "weighted_shortage").mean
            price = size_of_gap(cost, base, " weighted shortage") if cost.mean else "no more weighted shortage"
            doubt = "" if gain.low in (None, gain.high) else f" ({span(gain)})"
            sentences.append(
                f"The price of fairness under {policy} is {price}, for a change in the worst fill "
                f"rate of {number(gain.mean, 3, signed=True)}{doubt}."
            )
    return sentences
