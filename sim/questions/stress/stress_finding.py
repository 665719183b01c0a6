"""What a stress test found: which policy led, what the settings did, what got worse, and what it all rests on."""

import math

from ...measures import NEITHER_BETTER, loss_sign
from ...presenting.numbers import counted, listed, percent, settings_text
from ...presenting.sentences import as_lines, clipped, headline
from ...studies.outcomes import GridOutcomes, Outcomes
from ..compare.contrast import COMPARATIVES, PLANNERS_LINES, WATCHED, Contrast, Side, amounts, named, side_of
from ..compare.finding import comparison_finding, too_few
from ..compare.grounds import grounds

MOST_POINTS_NAMED = 2


def stress_finding(test: GridOutcomes) -> str:
    if len(test.points) == 1:
        return comparison_finding(test.points[0])
    extremes = _worst_against_best(test)
    ranks_policies = len(test.policies) > 1 and test.can_tell and test.measure not in NEITHER_BETTER
    led = _points_led(test) if ranks_policies else {}
    lines = [_effect(test, extremes), *extremes.planners_lines(), _also_worse(test, extremes)]
    if led:
        first, *where = _on_leaders(test, led)
        lines = [first, *where, *lines, *(_drawbacks(policy, points) for policy, points in led.items())]
    elif ranks_policies:
        lines.insert(1, "The runs show no single best policy at any point.")
    return as_lines([*lines, _evidence(test, extremes), grounds(test.points), *test.manifest.notes])


def _worst_against_best(test: GridOutcomes) -> Contrast:
    """For the first policy. The two points are picked by their results, so the intervals allow for every pair."""
    policy = test.policies[0]
    ordered = sorted(test.points, key=lambda point: loss_sign(test.measure) * point.mean(policy).mean)
    worst, best = (Side(point, policy, f"at {settings_text(point.settings)}") for point in (ordered[-1], ordered[0]))
    return Contrast(worst, best, math.comb(len(ordered), 2), test)


def _effect(test: GridOutcomes, extremes: Contrast) -> str:
    measure, policy, runs = test.measure, test.policies[0], counted(test.manifest.runs, "run")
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
        return too_few(runs, "settings")
    if extremes.is_tie(test.measure):
        return f"Each point met the same {runs:,} runs; an event that none met may still happen."
    doubt = extremes.doubt(test.measure)
    verdict = "tell" if extremes.is_clear(test.measure) else "cannot tell"
    return f"The {runs:,} runs {verdict} the highest point from the lowest." + f" Their gap is {doubt}." * bool(doubt)


def _points_led(test: GridOutcomes) -> dict[str, list[Outcomes]]:
    """Where each policy alone may be the best, starting with the one that leads most."""
    led: dict[str, list[Outcomes]] = {}
    for point in test.points:
        if len(contenders := point.may_be_best()) == 1:
            led.setdefault(contenders[0], []).append(point)
    return dict(sorted(led.items(), key=lambda each: -len(each[1])))


def _on_leaders(test: GridOutcomes, led: dict[str, list[Outcomes]]) -> list[str]:
    """The headline, and who leads where unless one policy leads everywhere."""
    (policy, points), what = next(iter(led.items())), named(test.points[0], test.measure)
    where = "every point" if len(points) == len(test.points) else f"{len(points)} of {len(test.points)} points"
    did, rival = ("did best", "the next best")
    if len(test.policies) == 2:
        did, rival = "did better", next(other for other in test.policies if other != policy)
    first = headline(
        f"{policy} {did} at {where}, {_margin(policy, points, what, rival)}.",
        f"{clipped(policy)} {did} at {where}, {_margin(policy, points, clipped(what), 'the next')}.",
    )
    if len(points) == len(test.points):
        return [first]
    clauses = [f"{leader} did best at {_places(its)}" for leader, its in led.items()]
    settled = {point for its in led.values() for point in its}
    if open_points := [point for point in test.points if point not in settled]:
        clauses.append(f"the runs show no single best policy at {_places(open_points)}")
    return [first, f"{listed(clauses)}."]


def _places(points: list[Outcomes]) -> str:
    if len(points) > MOST_POINTS_NAMED:
        return f"{len(points)} points"
    return "; ".join(settings_text(point.settings) for point in points)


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
