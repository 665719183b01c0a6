"""Two sets of the same runs side by side, in a planner's words: two policies, or one policy at two settings."""

from dataclasses import dataclass
from typing import NamedTuple

from ...presenting.numbers import listed, percent, told_apart
from ...rules.measures import ADDED_MEASURES, MEASURES, NEITHER_BETTER, in_words, loss_sign
from ...studies import statistics
from ...studies.interval import Interval
from ...studies.outcomes import GridOutcomes, Outcomes

SHARES = ("fill_rate", "worst_fill_rate", "load_factor")
WAIT = "mean_wait_h"

COMPARATIVES = {
    **dict.fromkeys(("weighted_shortage", "weighted_backlog", "reserve_shortfall", "lost_demand"), "less"),
    **dict.fromkeys(("effort", "cost"), "less"),
    **dict.fromkeys(("shortage_hours", "trips", "vehicle_hours"), "fewer"),
}
"""The amounts that are compared in percent. Other measures, users' own among them, are given as they are."""

FOR_PATIENTS = (WAIT, "fill_rate", "worst_fill_rate")
WATCHED = {
    WAIT: "waiting",
    "fill_rate": "demand met",
    "worst_fill_rate": "the worst fill rate",
    "weighted_shortage": "weighted shortage",
    "shortage_hours": "shortage-hours",
    "weighted_backlog": "backlog",
    "reserve_shortfall": "reserve shortfall",
    "lost_demand": "lost demand",
    "trips": "trips",
    "cost": "cost",
}
"""What is looked at for things that got worse."""

PLANNERS_LINES = {WAIT: "Waiting: {} on average", "fill_rate": "Demand met: {} by the end", "trips": "Trips: {}"}


def built_in_measures(study: Outcomes) -> list[str]:
    """Ours come first and in our order. Older studies lack some, and a user's own may then have one of their names."""
    ours = (name for name in MEASURES if study.manifest.format > 1 or name not in ADDED_MEASURES)
    return [name for name in study.manifest.measures if name in ours]  # each search goes on from the last


def amounts(study: Outcomes, measure: str, *values: float) -> list[str]:
    """With their unit, and with the decimals that it takes to tell them apart."""
    if measure not in built_in_measures(study):
        return told_apart(values)
    if measure in SHARES:  # 100 is among them so that nearly all is never shown as all
        return [f"{text}%" for text in told_apart([*(100 * value for value in values), 100])[:-1]]
    return [text + " h" * (measure == WAIT) for text in told_apart(values)]


def named(study: Outcomes, measure: str) -> str:
    return "wait" if measure == WAIT and WAIT in built_in_measures(study) else in_words(measure)


class Side(NamedTuple):
    """``place`` follows a figure to say whose it is: ``under lookahead``, or ``at crews=2``."""

    study: Outcomes
    policy: str
    place: str

    def mean(self, measure: str) -> float:
        return self.study.mean(self.policy, measure).mean


def side_of(study: Outcomes, policy: str) -> Side:
    return Side(study, policy, f"under {policy}")


@dataclass(frozen=True, eq=False)
class Contrast:
    """``ours`` against ``theirs``. It is one of so many ``comparisons``, whose intervals all hold at once.

    ``whole`` is the study that has both sides, and that knows whether its runs can tell.
    """

    ours: Side
    theirs: Side
    comparisons: int
    whole: Outcomes | GridOutcomes

    @property
    def study(self) -> Outcomes:
        return self.ours.study

    def gap(self, measure: str) -> Interval:
        """Ours less theirs, run by run."""
        ours, theirs = (side.study.sample(side.policy, measure) for side in (self.ours, self.theirs))
        return self.study.interval(statistics.difference(ours, theirs), self.comparisons)

    def is_tie(self, measure: str) -> bool:
        """Whether the two agree in every run."""
        return not any(self.gap(measure))

    def is_clear(self, measure: str) -> bool:
        return self.whole.is_clear(self.gap(measure))

    def is_worse(self, measure: str) -> bool:
        return loss_sign(measure) * self.gap(measure).mean > 0

    def levels(self, measure: str) -> list[str]:
        ours = self.ours.mean(measure)
        return amounts(self.study, measure, ours, self.theirs.mean(measure) if self.gap(measure).mean else ours)

    def in_percent(self, measure: str) -> str | None:
        """``16% less``, or None where a share of theirs would say little or nothing."""
        gap, base = self.gap(measure).mean, self.theirs.mean(measure)
        if measure not in COMPARATIVES or not (gap and base and self.ours.mean(measure)):
            return None
        return f"{percent(abs(gap) / base)} {'more' if gap > 0 else COMPARATIVES[measure]}"

    def how_much(self, measure: str, what: str, whom: str) -> str:
        """``16% less cost than X``, or ``a mean wait of 9.5 h, against 10.8 h for X``."""
        if share := self.in_percent(measure):
            return f"{share} {what} than {whom}"
        ours, theirs = self.levels(measure)
        if measure in COMPARATIVES or measure in NEITHER_BETTER:
            return f"{ours} {what} on average, against {theirs} for {whom}"
        return f"a mean {what} of {ours}, against {theirs} for {whom}"

    def doubt(self, measure: str) -> str:
        """The size of the gap with its interval; empty if it has none."""
        mean, low, high = self.gap(measure)
        if low is None or high is None or low == high:
            return ""
        is_ours = measure in built_in_measures(self.study)
        scale, unit = (100, " points") if is_ours and measure in SHARES else (1, " h" * (is_ours and measure == WAIT))
        scale *= -1 if mean < 0 else 1
        size, least, most = told_apart([scale * mean, *sorted((scale * low, scale * high))])
        return f"{size}{unit} (95% interval {least} to {most})"

    def planners_lines(self) -> list[str]:
        """The first says whose figures are whose."""
        lines: list[str] = []
        for measure in planners_measures(self.study):
            ours, theirs = self.levels(measure)
            here, there = ("", "") if lines else (f" {self.ours.place}", f" {self.theirs.place}")
            if self.is_tie(measure):
                rest = " for both" if lines else f", both{here} and{there}"
            else:
                is_open = self.whole.can_tell and not self.is_clear(measure)
                rest = f"{here}, against {theirs}{there}" + " (too close to call)" * is_open
            lines.append(f"{PLANNERS_LINES[measure].format(ours)}{rest}.")
        return lines

    def losses(self) -> list[str]:
        """The watched measures on which ours is worse: beyond doubt, or on average if the runs are too few to tell."""
        worse = [name for name in watched_measures(self.study) if self.is_worse(name)]
        return [name for name in worse if self.is_clear(name) or not self.whole.can_tell]

    def sizes(self, measures: list[str]) -> str:
        """``waiting (10.8 h against 9.5 h) and backlog (24% more)``."""

        def size(measure: str) -> str:
            return self.in_percent(measure) or " against ".join(self.levels(measure))

        return listed([f"{WATCHED[name]} ({size(name)})" for name in measures])


def planners_measures(study: Outcomes) -> list[str]:
    return [name for name in PLANNERS_LINES if name in built_in_measures(study)]


def watched_measures(study: Outcomes) -> list[str]:
    return [name for name in WATCHED if name in built_in_measures(study) and name != study.measure]


def has_costs(study: Outcomes) -> bool:
    return any(study.sample(policy, "cost").any() for policy in study.policies)
