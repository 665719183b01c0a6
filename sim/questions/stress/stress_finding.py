"""What a stress test found, in plain sentences."""

import math

import numpy as np

from ...measures import NEITHER_BETTER, in_words, loss_sign
from ...presenting.numbers import counted, listed, number, settings_text, size_of_gap
from ...studies import statistics
from ...studies.outcomes import GridOutcomes, Outcomes
from ..compare.finding import comparison_finding, too_few


def stress_finding(test: GridOutcomes) -> str:
    policy, what, points = test.policies[0], in_words(test.measure), test.points
    if len(points) == 1:
        return f"At {settings_text(points[0].settings)}: {comparison_finding(points[0])}"
    means = [loss_sign(test.measure) * point.mean(policy).mean for point in points]
    best, worst = points[int(np.argmin(means))], points[int(np.argmax(means))]
    pairs = math.comb(len(points), 2)  # the two points were picked by their results
    gap = test.interval(statistics.difference(worst.sample(policy), best.sample(policy)), pairs)
    if gap.mean == 0:
        sentences = [
            f"Under {policy}, mean {what} was the same at all these settings, in "
            f"{counted(test.manifest.runs, 'run')}: {number(best.mean(policy).mean)}."
        ]
    else:
        sentences = [
            f"Under {policy}, mean {what} went from {number(best.mean(policy).mean)} at {settings_text(best.settings)} "
            f"to {number(worst.mean(policy).mean)} at {settings_text(worst.settings)}: "
            f"{size_of_gap(gap, best.mean(policy).mean)}."
        ]
        if not test.can_tell:
            sentences.append(too_few(test.manifest.runs, "settings"))
        elif not test.is_clear(gap):
            sentences.append(f"The {test.manifest.runs:,} runs cannot tell these settings apart.")
    if len(test.policies) > 1 and test.can_tell and test.measure not in NEITHER_BETTER:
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
        at = places if len(where) < len(points) else "every point" if policy else "any point"
        clauses.append(f"{policy} did best at {at}" if policy else f"the runs show no single best policy at {at}")
    text = listed(clauses)
    return f"{'The' + text[3:] if text.startswith('the runs') else text}."
