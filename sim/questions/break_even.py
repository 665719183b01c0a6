"""The value of a setting at which a measure passes a limit, or two policies change places."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from ...scenarios.case import Case
from ...scenarios.loading import CaseLike, as_case
from ...scenarios.tables.problems import InputError
from ..policies.catalogue import Policies, with_labels
from ..presenting.numbers import counted, plus_minus, setting_text
from ..presenting.paged import Paged
from ..presenting.printable import Block, Finding, Section, Sheet
from ..presenting.sentences import as_lines
from ..presenting.terminal import Terminal
from ..rules.measures import in_words, loss_sign
from ..studies import statistics
from ..studies.interval import Interval
from ..studies.options import Options, kept_in
from ..studies.points import run_points
from ..studies.repeating import command_line
from .ranges import Range, checked_range, refuse
from .stress.stress_test import STRESS_RUNS

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


FIRST_POINTS, REFINEMENTS = 7, 3
CLOSING_TRIALS = 3
"""Values tried where the line between the nearest two crosses a limit, since a limit must be seen to be met."""
POINTS_A_REFINEMENT = 2


@dataclass(frozen=True)
class _SearchTerminal(Terminal):
    """States the time once, for the whole search, from that of its first values."""

    is_first: bool

    def expect(self, work: str, seconds: float) -> None:
        if self.is_first:
            further = (REFINEMENTS + 1) * POINTS_A_REFINEMENT
            super().expect(f"{work}, and some {further} points more; in all", seconds * (1 + further / FIRST_POINTS))


def break_even(
    case: CaseLike,
    setting: str,
    between: tuple[float, float],
    policies: Policies | None = None,
    limit: float | None = None,
    **options: Unpack[Options],
) -> BreakEven:
    """With a ``limit``, where one policy's mean passes it. Without, where two policies change places.

    Seven values are tried, and the first crossing is then narrowed down, always on the same disasters. For a whole
    setting that goes on until two neighbours are left. ``out`` keeps the seven, and the later ones under ``closer``.
    """
    refuse(options, "precision", "details")
    case, count = as_case(case), 2 if limit is None else 1
    if policies is None or not with_labels(policies):
        policies = ["multi-period", "single-period"][:count]
    span = checked_range(case, setting, between, policies)
    if len(with_labels(policies)) != count or not (isinstance(limit or 0, Real) and math.isfinite(limit or 0)):
        raise InputError("break-even needs one policy and a finite limit, or two policies and no limit")
    curve: dict[float, Interval] = {}
    words = [*span.words, *(() if limit is None else ("--limit", f"{limit:.12g}"))]
    values = span.between(span.low, span.high, FIRST_POINTS)
    for step in itertools.count():
        test = run_points(
            case,
            policies,
            [{span.setting: value} for value in values],
            # A later step is named for its values, as more runs may lead to others.
            options if step == 0 else kept_in(options, "closer", "_".join(map(str, values))),
            "shortage_hours",
            STRESS_RUNS,
            _SearchTerminal(is_first=step == 0),
        )
        for value, point in zip(values, test.points, strict=True):
            curve[value] = point.difference(test.policies[1]) if limit is None else point.mean(test.policies[0])
        result = BreakEven(
            span,
            test.policies,
            test.measure,
            limit,
            test.manifest.runs,
            test.manifest.seed,
            dict(sorted(curve.items())),
            test.can_tell,
            case,
            command_line("break-even", test.manifest, words),
        )
        if not (brackets := result.crossings("mean")):
            break
        if span.is_whole:  # two policies may be equal for a stretch, so it is the bracket's last gap that counts
            past = brackets[0][1]
            values = span.between(max(value for value in curve if value < past), past, 2 + POINTS_A_REFINEMENT)
        elif step < REFINEMENTS:
            values = span.between(*brackets[0], 2 + POINTS_A_REFINEMENT)
        else:
            values = result.likely_values(brackets[0]) if step < REFINEMENTS + CLOSING_TRIALS else []
        if not (values := [value for value in values if value not in curve]):
            break
    return result


@dataclass(frozen=True, eq=False, repr=False)
class BreakEven(Paged):
    """``curve`` holds, for each value tried, the policy's mean or the second policy's difference from the first."""

    range: Range
    policies: list[str]
    measure: str
    limit: float | None
    runs: int
    seed: int
    curve: dict[float, Interval]
    can_tell: bool
    case: Case
    command: str | None = None

    def _gap(self, value: float, part: str) -> float:
        """How much worse than the limit, or than the first policy, this part of the interval is."""
        gap = statistics.difference(np.array(getattr(self.curve[value], part)), np.array(self.limit or 0.0))
        return loss_sign(self.measure) * float(gap)

    def likely_values(self, bracket: tuple[float, float]) -> list[float]:
        """The round values on either side of where the mean seems to cross a limit."""
        if self.limit is None:
            return []
        grain = 10 ** math.floor(math.log10((self.range.high - self.range.low) / 1000))
        steps = round(self._crossing("mean", bracket) / grain, 6)
        values = {float(f"{end(steps) * grain:.10g}") for end in (math.floor, math.ceil)}
        return sorted(value for value in values if bracket[0] < value < bracket[1])

    def crossings(self, part: str) -> list[tuple[float, float]]:
        """The pairs of values between which the curve's mean, low or high changes sides. Touching is no change."""
        known = [value for value, each in self.curve.items() if getattr(each, part) is not None]
        if self.limit is None:
            known = [value for value in known if self._gap(value, part) != 0]
        return [(a, b) for a, b in itertools.pairwise(known) if (self._gap(a, part) > 0) != (self._gap(b, part) > 0)]

    def _crossing(self, part: str, bracket: tuple[float, float]) -> float:
        (low, high), (before, after) = bracket, (self._gap(value, part) for value in bracket)
        if not self.range.is_whole:
            return low + (high - low) * before / (before - after)
        if self.limit is None:
            return high
        to_where_it_is_met = math.floor if after > 0 else math.ceil
        return low + to_where_it_is_met((high - low) * (before / (before - after)))

    @property
    def value(self) -> Interval | None:
        """Where the mean crosses, or None if it does not.

        For a limit it is the nearest value tried at which the limit is met. For two policies and a whole setting, it is
        the first value past the crossing. ``low`` and ``high`` are where the curve's interval crosses; one is None if
        that is outside the range.
        """
        if not (brackets := self.crossings("mean")):
            return None
        at, worsens = self._crossing("mean", brackets[0]), self._gap(brackets[0][1], "mean") > 0
        early, late = ("high", "low") if worsens == (loss_sign(self.measure) > 0) else ("low", "high")
        low = self._end(early, lambda crossings: max((x for x in crossings if x <= at + 1e-12), default=None))
        high = self._end(late, lambda crossings: min((x for x in crossings if x >= at - 1e-12), default=None))
        if self.limit is None:
            return Interval(at, low, high)
        met = brackets[0][0 if worsens else 1]
        low, high = (met if end == at else end for end in (low, high))
        return Interval(met, None if low is None else min(low, met), None if high is None else max(high, met))

    def _end(self, part: str, nearest: Callable[[list[float]], float | None]) -> float | None:
        return nearest([self._crossing(part, pair) for pair in self.crossings(part)])

    def _text(self, value: float, digits: int) -> str:
        return str(value) if self.range.is_whole else f"{value:.{digits}g}"

    @property
    def finding(self) -> str:
        found, gaps = (
            self.value,
            [gap for value in self.curve if (gap := self._gap(value, "mean")) or self.limit is not None],
        )
        starts_worse, what, name = bool(gaps) and gaps[0] > 0, in_words(self.measure), self.range.setting
        leader, other = (self.policies * 2)[:2][:: 1 if starts_worse else -1]
        limit, lower_is_better = f"{self.limit or 0.0:,.12g}", loss_sign(self.measure) > 0
        met, missed = (
            (f"at most {limit}", f"above {limit}") if lower_is_better else (f"at least {limit}", f"below {limit}")
        )
        caveat = "" if self.can_tell else f"It rests on {counted(self.runs, 'run')}: too few to be sure."
        if found is None:
            where = f"There is no break-even for {name} from {self.range.low:.10g} to {self.range.high:.10g}"
            if self.limit is not None:
                seen = f"under {leader}, mean {what} is {missed if starts_worse else met}"
            else:
                seen = f"{leader} is never behind on mean {what}" if gaps else f"the two are equal on mean {what}"
            in_doubt = self.can_tell and (self.crossings("low") or self.crossings("high"))
            room = "The intervals leave room for one." * bool(in_doubt)
            return as_lines([f"{where}: at the values tried, {seen}.", room, caveat])
        low, high = ("beyond the range" if end is None else self._text(end, 4) for end in (found.low, found.high))
        doubt = "" if self.runs == 1 or low == high != "beyond the range" else f" (95% interval: {low} to {high})"
        if self.limit is None:
            event = f"{other} overtakes {leader} on mean {what} at {name} = {self._text(found.mean, 3)}"
        elif starts_worse:
            moves = "falls" if lower_is_better else "rises"
            event = f"Under {leader}, mean {what} {moves} to {limit} at {name} = {found.mean:.10g}"
        else:
            event = f"Under {leader}, mean {what} stays {met} up to {name} = {found.mean:.10g}"
        again = "It crosses again further on." if len(self.crossings("mean")) > 1 else ""
        return as_lines([f"{event}{doubt}.", again, caveat])

    def to_dict(self) -> dict[str, Any]:
        found = self.value
        return {
            "runs": self.runs,
            "seed": self.seed,
            "setting": self.range.setting,
            "measure": self.measure,
            "policies": self.policies,
            "limit": self.limit,
            "break_even": found and {"value": found.mean, "low": found.low, "high": found.high},
            "curve": [{"value": value, **each._asdict()} for value, each in self.curve.items()],
            "finding": self.finding,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        return {"curve": pd.DataFrame(self.to_dict()["curve"]).rename(columns={"value": self.range.setting})}

    @property
    def label(self) -> str:
        return " − ".join(self.policies[::-1])

    def figure(self) -> Figure:
        from matplotlib.ticker import MaxNLocator

        from ..presenting.drawing import COLOURS, finished, new_figure, plain, style, title, whiskers

        figure, (axes,) = new_figure(3.2)
        values, curve = list(self.curve), list(self.curve.values())
        means, (below, above) = np.array([each.mean for each in curve]), whiskers(curve)
        axes.fill_between(values, means - below, means + above, color=COLOURS[0], alpha=0.2, linewidth=0)
        axes.plot(values, means, **style(0))
        axes.axhline(self.limit or 0, color="black", linewidth=0.9, linestyle="--")
        if found := self.value:
            axes.axvline(found.mean, color=COLOURS[1], linewidth=1.2)
        if self.range.is_whole:
            axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
        axes.set(xlabel=self.range.setting, ylabel=plain(f"mean {in_words(self.measure)}", 34))
        axes.grid(color="#E5E5E5")
        where = f"break-even at {found.mean:.10g}" if found else "no break-even in this range"
        title(axes, plain(f"{self.label}: {where}", 50))
        return finished(figure)

    @property
    def subject(self) -> tuple[Case, str]:
        return self.case, f"break-even in {self.range.setting}"

    def sections(self) -> list[Section]:
        dashed = "where the two are equal" if self.limit is None else "the limit"
        caption = (
            f"{self.range.meaning} "
            f"The band is the 95% interval, and the dashed line is {dashed}. Every value met the same "
            f"{counted(self.runs, 'run')}, from seed {self.seed}. Crossings between the values tried can be missed."
        )
        return [Section("curve", "The values tried", caption, self.figure(), [])]

    def blocks(self) -> list[Block]:
        rows = [[setting_text(value), plus_minus(each, self.limit is None)] for value, each in self.curve.items()]
        title = f"Mean {in_words(self.measure)} ± 95% interval, {counted(self.runs, 'run')} at each value"
        return [Finding(self.finding), Sheet(title, [self.range.setting, self.label], rows)]
