"""What a study found, in plain sentences."""

import numpy as np

from ..measures import loss_sign
from ..studies import statistics
from ..studies.statistics import Interval
from ..studies.study import StressTest, Study
from .numbers import counted, listed, number, percent, settings_text, span

_IN_WORDS = {
    "weighted_shortage": "weighted shortage",
    "weighted_backlog": "weighted backlog",
    "shortage_hours": "shortage-hours",
    "fill_gini": "Gini index of fill rates",
}


def in_words(measure: str) -> str:
    return _IN_WORDS.get(measure, measure.replace("_", " "))


def ranked(study: Study) -> list[str]:
    """The policies from the best mean to the worst."""
    return sorted(study.policies, key=lambda policy: loss_sign(study.measure) * study.mean(policy).mean)


def _paired(study: Study, policy: str, other: str, measure: str | None = None) -> Interval:
    return study.difference(policy, measure, baseline=other, adjusted=True)


def _size(gap: Interval, base: float, of: str = "") -> str:
    """``21% more (42,100; 95% interval 38,000 to 46,200)``."""
    direction = ("more" if gap.mean > 0 else "less") + of
    if gap.mean < 0 and gap.low is not None and gap.high is not None:
        gap = Interval(gap.mean, -gap.high, -gap.low)
    doubt = [] if gap.low is None else ["the same in every run" if gap.low == gap.high else f"95% interval {span(gap)}"]
    if base == 0:
        return f"{number(abs(gap.mean))} {direction}" + "".join(f" ({each})" for each in doubt)
    return f"{percent(abs(gap.mean / base))} {direction} ({'; '.join([number(abs(gap.mean)), *doubt])})"


def comparison_finding(study: Study) -> str:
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


def _ranking(study: Study, best: str, others: list[str]) -> list[str]:
    runs, what, mean = len(study.values), in_words(study.measure), study.mean(best).mean
    gaps = {policy: _paired(study, policy, best) for policy in others}
    same = [policy for policy in others if not statistics.difference(study.sample(policy), study.sample(best)).any()]
    unclear = [policy for policy in others if policy not in same and not gaps[policy].excludes_zero]
    if same == others:
        return [f"{listed([best, *same])} had the same {what} in every run, {number(mean)} on average."]
    verb = "did best" if len(others) > 1 else "did better"
    lead = f"had the best mean {what}," if unclear else f"{verb} on {what}, with a mean of"
    sizes = [f"{policy} had {_size(gaps[policy], mean)}" for policy in others if policy not in same]
    sentences = [f"{listed([best, *same])} {lead} {number(mean)}: {listed(sizes)}."]
    if runs > 1 and unclear:
        sentences.append(f"The {runs:,} runs cannot tell {best} from {listed(unclear)}; more runs may.")
    elif runs > 1:
        sentences.append(f"The {runs:,} runs tell them apart.")
    return sentences


def _two_stories(study: Study, best: str, others: list[str]) -> list[str]:
    """Where the two parts of weighted shortage point in opposite directions, beyond doubt."""
    sentences = []
    for policy in others if study.measure in ("weighted_shortage", "shortage_hours") else []:
        parts = ("weighted_backlog", "reserve_shortfall")
        backlog, reserves = (_paired(study, policy, best, part) for part in parts)
        if backlog.mean * reserves.mean < 0 and backlog.excludes_zero and reserves.excludes_zero:
            sizes = [
                _size(Interval(gap.mean, None, None), study.mean(best, part).mean).split(" (")[0]
                for gap, part in zip((backlog, reserves), parts, strict=True)
            ]
            sentences.append(f"{policy} left {sizes[0]} backlog than {best}, but {sizes[1]} reserve shortfall")
    return [f"Backlog and reserves tell different stories: {'; '.join(sentences)}."] if sentences else []


def _price_of_fairness(study: Study) -> list[str]:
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
            price = _size(cost, base, " weighted shortage") if cost.mean else "no more weighted shortage"
            sentences.append(
                f"The price of fairness under {policy} is {price}, for a change in the worst fill "
                f"rate of {number(gain.mean, 3, signed=True)} ({span(gain)})."
            )
    return sentences


def stress_finding(test: StressTest) -> str:
    policy, what, points = test.policies[0], in_words(test.measure), test.points
    if len(points) == 1:
        return f"At {settings_text(points[0].settings)}: {comparison_finding(points[0])}"
    means = [loss_sign(test.measure) * point.mean(policy).mean for point in points]
    best, worst = points[int(np.argmin(means))], points[int(np.argmax(means))]
    gap = statistics.mean_interval(statistics.difference(worst.sample(policy), best.sample(policy)))
    if gap.mean == 0:
        sentences = [
            f"Under {policy}, mean {what} did not change across these settings: {number(best.mean(policy).mean)}."
        ]
    else:
        sentences = [
            f"Under {policy}, mean {what} went from {number(best.mean(policy).mean)} at {settings_text(best.settings)} "
            f"to {number(worst.mean(policy).mean)} at {settings_text(worst.settings)}: "
            f"{_size(gap, best.mean(policy).mean)}."
        ]
        if gap.low is None:
            sentences.append("One run gives no intervals.")
        elif not gap.excludes_zero:
            sentences.append(f"The {test.manifest.runs:,} runs cannot tell these settings apart.")
    if len(test.policies) > 1:
        sentences.append(_leaders(points))
    return " ".join([*sentences, *test.manifest.notes])


def _leaders(points: tuple[Study, ...]) -> str:
    led: dict[str, list[Study]] = {}
    for point in points:
        contenders = point.may_be_best()
        led.setdefault(contenders[0] if len(contenders) == 1 else "", []).append(point)
    clauses = []
    for policy, where in sorted(led.items(), key=lambda each: (not each[0], -len(each[1]))):
        places = (
            "; ".join(settings_text(point.settings) for point in where) if len(where) <= 2 else f"{len(where)} points"
        )
        at = "every point" if len(where) == len(points) else places
        clauses.append(f"{policy} did best at {at}" if policy else f"the runs show no single best policy at {at}")
    text = listed(clauses)
    return f"{'The' + text[3:] if text.startswith('the runs') else text}."
