"""What a stress test found, in plain sentences."""

import numpy as np

from ...measures import in_words, loss_sign
from ...presenting.numbers import listed, number, settings_text, size_of_gap
from ...studies import statistics
from ...studies.outcomes import GridOutcomes, Outcomes
from ..compare.finding import comparison_finding


def stress_finding(test: GridOutcomes) -> str:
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
            f"{size_of_gap(gap, best.mean(policy).mean)}."
        ]
        if gap.low is None:
            sentences.append("One run gives no intervals.")
        elif not gap.excludes_zero:
            sentences.append(f"The {test.manifest.runs:,} runs cannot tell these settings apart.")
    if len(test.policies) > 1:
        sentences.append(_leaders(points))
    return " ".join([*sentences, *test.manifest.notes])


def _leaders(points: tuple[Outcomes, ...]) -> str:
    led: dict[str, list[Outcomes]] = {}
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
