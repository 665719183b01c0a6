"""The value of a setting at which a measure passes a limit, or two policies change places."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from ...scenarios.case import Case
from ...scenarios.tables.problems import InputError, Problems
from ..interval import Interval
from ..measures import HIGHER_IS_BETTER, in_words
from ..policies.catalogue import Policies, entrants
from ..presenting.numbers import counted, number, plus_minus, setting_text
from ..presenting.printable import Block, Printable, Sheet
from ..presenting.terminal import TERMINAL
from ..studies.options import Options
from ..studies.points import run_points
from .ranges import Range, checked_range, refuse
from .stress.stress_test import STRESS_RUNS

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


FIRST_POINTS, REFINEMENTS = 7, 3


def break_even(
    case: Case,
    setting: str,
    between: tuple[float, float],
    policies: Policies | None = None,
    limit: float | None = None,
    **options: Unpack[Options],
) -> BreakEven:
    """With a ``limit``, where one policy's mean passes it. Without, where two policies change places.

    Seven values are tried, and the first crossing is then narrowed down, always on the same disasters.
    """
    refuse(options, "out", "precision", "details")
    span, problems = checked_range(case, setting, between), Problems()
    policies = policies or ["multi-period", "single-period"][: 2 if limit is None else 1]
    count = len(entrants(policies, case, problems))
    problems.stop_if_any()
    if count != (2 if limit is None else 1) or not math.isfinite(limit or 0):
        raise InputError("break-even needs one policy and a finite limit, or two policies and no limit")
    curve: dict[float, Interval] = {}
    values = span.between(span.low, span.high, FIRST_POINTS)
    for _ in range(REFINEMENTS + 1):
        test = run_points(
            case,
            policies,
            [{span.setting: value} for value in values],
            options,
            "shortage_hours",
            STRESS_RUNS,
            TERMINAL,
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
        )
        brackets = result.crossings("mean")
        if not brackets or not (values := [value for value in span.between(*brackets[0], 4) if value not in curve]):
            break
    return result


@dataclass(frozen=True, eq=False, repr=False)
class BreakEven(Printable):
    """``curve`` holds, for each value tried, the policy's mean or the second policy's difference from the first."""

    range: Range
    policies: list[str]
    measure: str
    limit: float | None
    runs: int
    seed: int
    curve: dict[float, Interval]

    def _gap(self, value: float, part: str) -> float:
        return float(getattr(self.curve[value], part)) - (self.limit or 0.0)

    def crossings(self, part: str) -> list[tuple[float, float]]:
        """The pairs of values between which the curve's mean, low or high changes sides. Touching is no change."""
        known = [value for value, each in self.curve.items() if getattr(each, part) is not None]
        if self.limit is None:
            known = [value for value in known if self._gap(value, part) != 0]
        return [(a, b) for a, b in itertools.pairwise(known) if (self._gap(a, part) > 0) != (self._gap(b, part) > 0)]

    def _crossing(self, part: str, bracket: tuple[float, float]) -> float:
        (low, high), (before, after) = bracket, (self._gap(value, part) for value in bracket)
        return high if self.range.is_whole else low + (high - low) * before / (before - after)

    @property
    def value(self) -> Interval | None:
        """Where the mean crosses, or None if it does not. For a whole setting, the first value past the crossing.

        ``low`` and ``high`` are where the curve's interval crosses; one is None if that is outside the range.
        """
        if not (brackets := self.crossings("mean")):
            return None
        at, rising = self._crossing("mean", brackets[0]), self._gap(brackets[0][1], "mean") > 0
        early, late = ("high", "low") if rising else ("low", "high")
        below = [x for x in (self._crossing(early, pair) for pair in self.crossings(early)) if x <= at + 1e-12]
        above = [x for x in (self._crossing(late, pair) for pair in self.crossings(late)) if x >= at - 1e-12]
        return Interval(at, max(below, default=None), min(above, default=None))

    @property
    def finding(self) -> str:
        what, name, found = in_words(self.measure), self.range.setting, self.value
        gaps = [gap for value in self.curve if (gap := self._gap(value, "mean")) or self.limit is not None]
        starts_above = bool(gaps) and gaps[0] > 0
        leader, other = (self.policies * 2)[:2][:: 1 if starts_above != (self.measure in HIGHER_IS_BETTER) else -1]
        if found is None:
            where = f"There is no break-even for {name} from {self.range.low:g} to {self.range.high:g}"
            if self.limit is not None:
                side = "above" if starts_above else "at or below"
                return f"{where}: under {leader}, mean {what} stays {side} {number(self.limit)}."
            return f"{where}: " + (
                f"{leader} is never behind on mean {what}." if gaps else "the two are equal throughout."
            )
        low, high = ("beyond the range" if end is None else f"{end:.3g}" for end in (found.low, found.high))
        doubt = "" if self.runs == 1 or low == high != "beyond the range" else f" (95% interval: {low} to {high})"
        if self.limit is None:
            event = f"{other} overtakes {leader} on mean {what}"
        else:
            event = f"Under {leader}, mean {what} {'falls to' if starts_above else 'rises above'} {number(self.limit)}"
        again = " It crosses again further on." if len(self.crossings("mean")) > 1 else ""
        return f"{event} at {name} = {found.mean:.3g}{doubt}.{again}"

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
        where = f"break-even at {found.mean:.3g}" if found else "no break-even in this range"
        title(axes, plain(f"{self.label}: {where}", 50))
        return finished(figure)

    def blocks(self) -> list[Block]:
        rows = [[setting_text(value), plus_minus(each, self.limit is None)] for value, each in self.curve.items()]
        title = f"Mean {in_words(self.measure)} ± 95% interval, {counted(self.runs, 'run')} at each value"
        return [Sheet(title, [self.range.setting, self.label], rows), self.finding]
