"""What a stress test found: which policy led, what the settings did, what got worse, and what it all rests on."""

import math

from ...presenting.numbers import counted, listed, percent, settings_text
from ...presenting.sentences import as_lines, clipped, headline
from ...rules.measures import NEITHER_BETTER, loss_sign
from ...studies.outcomes import GridOutcomes, Outcomes
from ..compare.contrast import COMPARATIVES, PLANNERS_LINES, WATCHED, Contrast, Side, amounts, named, side_of
from ..compare.finding import comparison_finding, too_few
from ..compare.grounds import grounds
from ..compare.left_out import on_the_left_out

MOST_POINTS_NAMED = 2


def stress_finding(test: GridOutcomes) -> str:
    if len(test.points) == 1:
        return comparison_finding(test.points[0])
    extremes, led = worst_against_best(test), _points_led(test)
    lines = [_effect(test, extremes), *extremes.planners_lines(), _also_worse(test, extremes)]
    lines.append(on_the_left_out(*extremes.ours))
    if led:
        lines = [*_on_leaders(test, led), *lines, *(_drawbacks(policy, points) for policy, points in led.items())]
    elif _ranks_policies(test):
        lines.insert(1, "The runs show no single best policy at any point.")
    return as_lines([*lines, _evidence(test, extremes), grounds(test.points), *test.manifest.notes])


def worst_against_best(test: GridOutcomes) -> Contrast:
    """For the policy that leads most, or else the first. Of points that are level, the earliest is taken.

    The two points are picked by their results, so the intervals allow for every pair.
    """
    policy = next(iter(_points_led(test)), test.policies[0])
    losses = {point: loss_sign(test.measure) * point.mean(policy).mean for point in test.points}
    worst = max(test.points, key=losses.__getitem__)
    best = min((point for point in test.points if point is not worst), key=losses.__getitem__, default=worst)
    ours, theirs = (Side(point, policy, f"at {settings_text(point.settings)}") for point in (worst, best))
    return Contrast(ours, theirs, math.comb(len(test.points), 2), test)


def _ranks_policies(test: GridOutcomes) -> bool:
    return len(test.policies) > 1 and test.can_tell and test.measure not in NEITHER_BETTER


def _effect(test: GridOutcomes, extremes: Contrast) -> str:
    measure, policy, runs = test.measure, extremes.ours.policy, counted(test.manifest.runs, "run")
    what, (worst, best) = named(extremes.study, measure), extremes.levels(measure)
    if extremes.gap(measure).mean == 0:
        same = "was the same at all these settings"
        return headline(
            *(f"Under {name(policy)}, mean {name(what)} {same}, in {runs}: {best}." for name in (str, clipped))
        )
    doubt = "" if extremes.is_clear(measure) else ", which may be chance"

    at_worst, at_best = extremes.ours.place, extremes.theirs.place
    if share := extremes.in_percent(measure):
        return headline(
            f"{policy} had {share} {what} {at_worst} than {at_best}{doubt}.",
            f"{clipped(policy)} had {share} {what} at the worst point than at the best{doubt}.",
        )
    return headline(
        f"Under {policy}, mean {what} went from {best} {at_best} to {worst} {at_worst}{doubt}.",
        f"Under {clipped(policy)}, mean {clipped(what)} went from {best} to {worst} with the settings{doubt}.",
    )


def _also_worse(test: GridOutcomes, extremes: Contrast) -> str:
    losses = [name for name in extremes.losses() if name not in PLANNERS_LINES]
    if not losses or not test.can_tell:
        return ""
    return f"Worse {extremes.ours.place}: {extremes.sizes(losses)}."


def _evidence(test: GridOutcomes, extremes: Contrast) -> str:
    runs = test.manifest.runs
    if test.is_certain:
        return "Nothing in this case is left to chance, so there is no variance."
    if not test.can_tell:
        return too_few(runs, "policies or settings" if len(test.policies) > 1 else "settings")
    if extremes.is_tie(test.measure):
        return f"Each point met the same {runs:,} runs; an event that none met may still happen."
    doubt = extremes.doubt(test.measure)
    verdict = "tell" if extremes.is_clear(test.measure) else "cannot tell"
    return f"The {runs:,} runs {verdict} the highest point from the lowest." + f" Their gap is {doubt}." * bool(doubt)


def _points_led(test: GridOutcomes) -> dict[str, list[Outcomes]]:
    """Where each policy alone may be the best, starting with the one that leads most."""
    led: dict[str, list[Outcomes]] = {}
    for point in test.points if _ranks_policies(test) else ():
        if len(contenders := point.may_be_best()) == 1:
            led.setdefault(contenders[0], []).append(point)
    return dict(sorted(led.items(), key=lambda each: (-len(each[1]), test.policies.index(each[0]))))


def _on_leaders(test: GridOutcomes, led: dict[str, list[Outcomes]]) -> list[str]:
    """The headline, and who leads where unless one policy leads everywhere."""
    (policy, points), what = next(iter(led.items())), named(test.points[0], test.measure)
    where = "every point" if len(points) == len(test.points) else f"{len(points)} of {len(test.points)} points"
    did = "did better" if len(test.policies) == 2 else "did best"

    def margin(leader: str) -> str:
        rivals = [other for other in test.policies if other != leader]
        return _margin(leader, led[leader], what, rivals[0] if len(rivals) == 1 else "the next best")

    settled = {point for its in led.values() for point in its}
    open_points = [point for point in test.points if point not in settled]
    doubt = [f"The runs show no single best policy {_places(open_points)}."] if open_points else []
    if len(led) > 1:
        opening = "The best policy depends on the settings:"
        others = [f"{leader} at {len(its)}" for leader, its in led.items() if leader != policy]
        first = headline(
            f"{opening} {policy} {did} at {where}, {'and ' * (len(others) == 1)}{listed(others)}.",
            f"{opening} {clipped(policy)} {did} at {where}, and others at {len(settled) - len(points)}.",
        )
        return [first, *(f"{leader} {did} {_places(its)}, {margin(leader)}." for leader, its in led.items()), *doubt]
    first = headline(
        f"{policy} {did} at {where}, {margin(policy)}.",
        f"{clipped(policy)} {did} at {where}, {_margin(policy, points, clipped(what), 'the next')}.",
    )
    return [first, *[f"{policy} {did} {_places(points)}."] * (bool(doubt) and len(points) <= MOST_POINTS_NAMED), *doubt]


def _places(points: list[Outcomes]) -> str:
    if len(points) > MOST_POINTS_NAMED:
        return f"at {len(points)} points"
    return " and ".join(f"at {settings_text(point.settings)}" for point in points)


def _margin(policy: str, points: list[Outcomes], what: str, rival: str) -> str:
    """From its narrowest lead over the next best policy to its widest."""
    measure = points[0].measure
    nearest = [min(_rivals(policy, point, 1), key=lambda each: abs(each.gap(measure).mean)) for point in points]
    leads = [abs(each.gap(measure).mean) for each in nearest]
    if measure in COMPARATIVES:
        shares = [lead / each.theirs.mean(measure) for lead, each in zip(leads, nearest, strict=True)]
        ends = dict.fromkeys(map(percent, (min(shares), max(shares))))
        return f"with {' to '.join(ends)} {COMPARATIVES[measure]} {what} than {rival}"
    ends = dict.fromkeys(text.replace("%", " points") for text in amounts(points[0], measure, min(leads), max(leads)))
    return f"ahead of {rival} by {' to '.join(ends)} in mean {what}"


def _rivals(policy: str, point: Outcomes, comparisons: int) -> list[Contrast]:
    others = [other for other in point.policies if other != policy]
    return [Contrast(side_of(point, policy), side_of(point, other), comparisons, point) for other in others]


def _drawbacks(policy: str, points: list[Outcomes]) -> str:
    comparisons = len(points) * (len(points[0].policies) - 1)
    lost = {name for point in points for each in _rivals(policy, point, comparisons) for name in each.losses()}
    if not lost:
        return ""
    measures = listed([words for name, words in WATCHED.items() if name in lost])
    return f"Where {policy} leads, it is {'at times ' * (len(points) > 1)}worse than another policy on {measures}."
