"""What a comparison found: the answer, a planner's figures, what got worse, and what it all rests on."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ...presenting.numbers import counted, listed, settings_text
from ...presenting.sentences import as_lines, clipped, headline
from ...rules.measures import NEITHER_BETTER, loss_sign
from ...studies import statistics
from ...studies.outcomes import Outcomes
from .contrast import (
    FOR_PATIENTS,
    PLANNERS_LINES,
    WATCHED,
    Contrast,
    amounts,
    named,
    planners_measures,
    side_of,
    watched_measures,
)
from .fairness_price import price_of_fairness
from .grounds import grounds
from .left_out import on_the_left_out

MOST_LINES_IN_DETAIL = 2


class _Loss(NamedTuple):
    """Where the best policy is behind a rival, in words. A loss for patients that is in doubt is ``perhaps``."""

    sizes: str
    perhaps: str
    but: str


def comparison_finding(study: Outcomes) -> str:
    said = _Ranking(study).lines() if len(study.policies) > 1 else _one_policy(study)
    settings = f"All this is at {settings_text(study.settings)}." if study.settings else ""
    return as_lines([*said, _on_variance(study), settings, grounds([study]), *study.manifest.notes])


def too_few(runs: int, what: str) -> str:
    advice = f"use {statistics.FEWEST_FOR_A_CLAIM} or more"
    return f"{counted(runs, 'run')} cannot tell {what} apart, whatever the intervals say; {advice}."


def _one_policy(study: Outcomes) -> list[str]:
    (policy,), runs = study.policies, counted(len(study.values), "run")
    what, mean = named(study, study.measure), study.mean(policy)

    def level(measure: str) -> str:
        return amounts(study, measure, study.mean(policy, measure).mean)[0]

    wordings = [
        f"{name(policy)} had a mean {name(what)} of {level(study.measure)} over {runs}." for name in (str, clipped)
    ]
    lines = [
        headline(*wordings),
        *(PLANNERS_LINES[name].format(level(name)) + "." for name in planners_measures(study)),
        on_the_left_out(study, policy),
    ]
    if mean.low is not None and mean.high is not None and mean.low != mean.high:
        lines.append(
            f"The 95% interval of the mean {what} is {' to '.join(amounts(study, study.measure, mean.low, mean.high))}."
        )
    if len(study.values) > 1 and not study.can_tell:
        lines.append(f"{runs} are too few to be sure; use {statistics.FEWEST_FOR_A_CLAIM} or more.")
    return lines


def _on_variance(study: Outcomes) -> str:
    if study.is_certain:
        return "Nothing in this case is left to chance, so there is no variance."
    if len(study.values) == 1:
        return "One run gives no intervals" + ", and cannot tell policies apart" * (len(study.policies) > 1) + "."
    if all((mean := study.mean(policy)).low == mean.high for policy in study.policies):
        what = named(study, study.measure)
        return f"The {what} showed no variance from run to run; an event that none met may still happen."
    return ""


@dataclass(frozen=True, eq=False)
class _Ranking:
    """The policy with the best mean, against each of the others."""

    study: Outcomes

    @cached_property
    def contrasts(self) -> list[Contrast]:
        """From the second best to the worst."""
        study = self.study
        best, *others = sorted(study.policies, key=lambda policy: loss_sign(study.measure) * study.mean(policy).mean)
        return [Contrast(side_of(study, best), side_of(study, other), len(others), study) for other in others]

    @property
    def best(self) -> str:
        return self.contrasts[0].ours.policy

    @cached_property
    def leaders(self) -> list[str]:
        """The best, and those that matched it in every run."""
        return [self.best, *(each.theirs.policy for each in self.contrasts if each not in self.behind)]

    @cached_property
    def behind(self) -> list[Contrast]:
        return [each for each in self.contrasts if not each.is_tie(self.study.measure)]

    @cached_property
    def unclear(self) -> list[Contrast]:
        return [each for each in self.behind if not each.is_clear(self.study.measure)]

    @property
    def closest(self) -> Contrast:
        """The rival that the headline names, and that the planner's figures are set against."""
        return (self.unclear or self.behind or self.contrasts)[0]

    def lines(self) -> list[str]:
        first = self._headline() if self.behind else self._all_the_same()
        tie = f"{listed(self.leaders)} were level in every run." * (
            len(self.leaders) > 1 and listed(self.leaders) not in first
        )
        figures = self.closest.planners_lines()
        worse = [*self._what_got_worse(), on_the_left_out(self.study, self.best)]
        return [first, *figures, tie, *worse, *price_of_fairness(self.study), self._evidence()]

    def _all_the_same(self) -> str:
        what, (level, _) = named(self.study, self.study.measure), self.closest.levels(self.study.measure)
        every = "every run" if self.study.can_tell else counted(len(self.study.values), "run")
        return headline(
            f"{listed(self.leaders)} had the same {what} in {every}, {level} on average.",
            f"All {len(self.leaders)} policies had the same {clipped(what)} in {every}, {level} on average.",
        )

    def _headline(self) -> str:
        measure, rival, last = self.study.measure, self.closest.theirs.policy, self.behind[-1]
        what = named(self.study, measure)
        leaders = clipped(self.best) if len(self.leaders) == 1 else f"{len(self.leaders)} policies"
        wordings = [
            self._verdict(listed(self.leaders), what, rival),
            self._verdict(leaders, clipped(what), clipped(rival)),
            self._verdict(leaders, clipped(what), "a rival" if self.unclear else "the next"),
        ]
        if not self.unclear and last is not self.closest and (share := last.in_percent(measure)):
            wordings.insert(0, f"{wordings[0]}, and {share} than {last.theirs.policy}")
        return headline(*wordings) + "."

    def _verdict(self, leaders: str, what: str, rival: str) -> str:
        study, runs = self.study, len(self.study.values)
        size = self.closest.how_much(study.measure, what, rival)
        if not study.can_tell:
            return f"{counted(runs, 'run')} cannot tell policies apart: {leaders} had {size}"
        if self.unclear:
            lacking = "difference" if study.measure in NEITHER_BETTER else "winner"
            return f"No clear {lacking}: {leaders} had {size}, which may be chance"
        if study.measure in NEITHER_BETTER:
            return f"{leaders} had the least: {size}"
        return f"{leaders} did {'best' if len(study.policies) > 2 else 'better'}, with {size}"

    def _what_got_worse(self) -> list[str]:
        """Where the best policy is behind another. Rivals share a line if it would say the same of them."""
        if self.study.measure in NEITHER_BETTER:
            return []
        alike: dict[_Loss, list[Contrast]] = {}
        for each in sorted(self.contrasts, key=lambda each: not each.losses()):
            if any(loss := self._loss(each)):
                alike.setdefault(loss, []).append(each)
        if not alike:
            worse = "got clearly worse" if self.study.can_tell else "was worse so far"
            return [f"Nothing {worse} under {self.best} in demand met, shortage, trips or cost."]
        groups = list(alike.items())
        lines = [self._worse_than(rivals, loss) for loss, rivals in groups[:MOST_LINES_IN_DETAIL]]
        if rest := [each for _, rivals in groups[MOST_LINES_IN_DETAIL:] for each in rivals if each.losses()]:
            lost = [words for name, words in WATCHED.items() if any(name in each.losses() for each in rest)]
            whom = rest[0].theirs.policy if len(rest) == 1 else f"one or more of {len(rest)} others"
            lines.append(f"{self._worse()} than {whom} on {listed(lost)}.")
        return lines

    def _worse(self, is_open: bool = False) -> str:
        """A line's opening. Where the headline has several leaders, it says which of them is meant."""
        worse = "perhaps worse" if is_open else "worse" if self.study.can_tell else "so far worse"
        return f"{self.best} was {worse}" if len(self.leaders) > 1 else worse.capitalize()

    def _loss(self, contrast: Contrast) -> _Loss:
        losses = contrast.losses()
        watched = [name for name in watched_measures(self.study) if name in FOR_PATIENTS and name not in losses]
        perhaps = listed([WATCHED[name] for name in watched if contrast.is_worse(name)])
        return _Loss(contrast.sizes(losses), perhaps, self._on_reserves(contrast))

    def _worse_than(self, rivals: list[Contrast], loss: _Loss) -> str:
        whom = listed([each.theirs.policy for each in rivals])
        if not loss.sizes:
            return f"{self._worse(is_open=True)} than {whom} on {loss.perhaps}; the runs cannot tell."
        perhaps = f", and perhaps on {loss.perhaps}" * bool(loss.perhaps)
        return f"{self._worse()} than {whom} on {loss.sizes}{perhaps}{loss.but}."

    def _on_reserves(self, contrast: Contrast) -> str:
        """Where the two parts of shortage point in opposite directions, beyond doubt."""
        backlog, reserves = "weighted_backlog", "reserve_shortfall"
        if (
            self.study.measure in ("weighted_shortage", "shortage_hours")
            and contrast.is_worse(backlog)
            and not contrast.is_worse(reserves)
            and all(map(contrast.is_clear, (backlog, reserves)))
        ):
            return "; but better at keeping reserves"
        return ""

    def _evidence(self) -> str:
        study, runs = self.study, len(self.study.values)
        if runs == 1 or study.is_certain or (study.can_tell and not self.behind):
            return ""
        if not study.can_tell:
            return f"Use {statistics.FEWEST_FOR_A_CLAIM} runs or more: fewer may miss a likely scenario altogether."
        doubt = self.closest.doubt(study.measure)
        gap = f" The gap to {self.closest.theirs.policy} is {doubt}." if doubt else ""
        if self.unclear:
            rivals = listed([each.theirs.policy for each in self.unclear])
            return f"The {runs:,} runs cannot tell {self.best} from {rivals}; more runs may.{gap}"
        rest = listed([each.theirs.policy for each in self.behind]) if len(self.leaders) > 1 else "the others"
        whom = "them apart" if len(self.contrasts) == 1 else f"{self.best} from {rest}"
        return f"The {runs:,} runs tell {whom}.{gap}"
