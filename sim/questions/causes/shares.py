"""Each policy's shortage-hours by cause, over some runs: in words, as a table and in figures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ....scenarios.tables.arrays import Floats
from ...presenting.numbers import counted, number, percent, plus_minus
from ...presenting.printable import Sheet
from ...studies import statistics
from ...studies.interval import Interval
from ...studies.outcomes import Outcomes
from .splitting import CAUSES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MEANINGS = Sheet("What the causes mean", ["cause", "when"], [[each.label, each.meaning] for each in CAUSES.values()], 2)
_HATCHES = ("", "//", "xx", "..", "\\\\")
_COLOURS = (5, 1, 7, 4, 2)
"""Places in the palette, by cause."""


@dataclass(frozen=True, eq=False)
class Shares:
    """``hours[run, policy, cause]`` of these ``policies``, in the first runs of a ``study``."""

    study: Outcomes
    policies: list[str]
    hours: Floats

    def of(self, policy: str) -> Floats:
        return self.hours[:, self.policies.index(policy)]

    def means(self, policy: str) -> dict[str, Interval]:
        return {cause: self.study.interval(values) for cause, values in zip(CAUSES, self.of(policy).T, strict=True)}

    def chief(self, policy: str) -> tuple[str, float]:
        """The cause of most shortage, and its share."""
        means = self.of(policy).mean(axis=0)
        return list(CAUSES)[means.argmax()], float(means.max() / means.sum()) if means.any() else 0.0

    def on_the_chief(self, policy: str, called: str | None = None) -> str:
        cause, share = self.chief(policy)
        if not share:
            return f"Under {called or policy}, no site was ever short."
        how_much = "all" if percent(share) == "100%" else "most" if share > 0.5 else "the largest part"
        size = f" ({percent(share)})" * (how_much != "all")
        return f"Under {called or policy}, {how_much} of the shortage{size} {CAUSES[cause].because}."

    def on_the_gain(self, winner: str, rival: str) -> str:
        """The cause on which one policy saves most against another, and the one on which it gives most back."""
        saved = statistics.difference(self.of(rival), self.of(winner))
        gaps = [self.study.interval(values, len(CAUSES)) for values in saved.T]
        can_tell = self.study.is_certain or len(saved) >= statistics.FEWEST_FOR_A_CLAIM
        clear = [
            (gap.mean, f"“{cause.label}”")
            for gap, cause in zip(gaps, CAUSES.values(), strict=True)
            if can_tell and self.study.is_clear(gap)
        ]
        if not saved.any():
            return f"{winner} and {rival} did not differ on any cause."
        if clear and max(clear)[0] < 0:
            loss, worst = min(clear)
            return f"The runs show no cause on which {winner} gains on {rival}. It loses {number(-loss)} on {worst}."
        if not clear:
            return f"{counted(len(saved), 'run')} cannot tell on which cause {winner} gains on {rival}, if on any."
        (gain, best), (loss, worst) = max(clear), min(clear)
        back = f" It loses {number(-loss)} on {worst}." * (loss < 0)
        most, chief = max((gap.mean, cause.label) for gap, cause in zip(gaps, CAUSES.values(), strict=True))
        how, more = ("", f", and perhaps more on “{chief}”") if most > gain else (" mainly", "")
        return f"{winner} gains on {rival}{how} on {best}: {number(gain)} fewer shortage-hours a run{more}.{back}"

    def sheet(self, title: str) -> Sheet:
        totals = [self.of(policy).sum(axis=1) for policy in self.policies]
        columns = [
            [_with_share(each, float(total.mean())) for each in self.means(policy).values()]
            for policy, total in zip(self.policies, totals, strict=True)
        ]
        rows = [[cause.label, *cells] for cause, *cells in zip(CAUSES.values(), *columns, strict=True)]
        rows.append(["in all", *(plus_minus(self.study.interval(total)) for total in totals)])
        return Sheet(f"{title}. Means ± 95% interval", ["cause", *self.policies], rows, may_be_cut=True)

    def figure(self) -> Figure:
        from ...presenting.drawing import finished, legend, new_figure, plain

        figure, (axes,) = new_figure(1.5 + 0.45 * len(self.policies))
        means, rows = self.hours.mean(axis=0), np.arange(len(self.policies))
        bars = [
            axes.barh(rows, means[:, at], 0.65, means[:, :at].sum(axis=1), **_look(at)) for at in range(len(CAUSES))
        ]
        axes.set_yticks(rows, [plain(policy) for policy in self.policies])
        axes.invert_yaxis()
        axes.set(xlabel="mean shortage-hours", xlim=(0, 1.03 * means.sum(axis=1).max() or 1))
        legend(figure, bars, [cause.label for cause in CAUSES.values()])
        return finished(figure)


def over_time_figure(policies: Sequence[str], hours: Floats, first: int, period_hours: float) -> Figure:
    """From mean ``hours[policy, period, cause]``, of the periods from the ``first``."""
    from matplotlib.ticker import MaxNLocator

    from ...presenting.drawing import finished, legend, new_figure, plain, title

    figure, panels = new_figure(1.2 + 1.35 * len(policies), len(policies), sharex=True, sharey=True)
    periods = np.arange(first, first + hours.shape[1])
    for axes, policy, own in zip(panels, policies, hours, strict=True):
        bars = [axes.bar(periods, own[:, at], 0.8, own[:, :at].sum(axis=1), **_look(at)) for at in range(len(CAUSES))]
        title(axes, plain(policy, 50))
    panels[-1].xaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))
    panels[-1].set(xlabel=f"period ({period_hours:g} h each)", ylim=(0, 1.05 * hours.sum(axis=2).max() or 1))
    panels[-1].set_xlim(first - 0.6, periods[-1] + 0.6)
    figure.supylabel("mean shortage-hours", fontsize=10)
    legend(figure, bars, [cause.label for cause in CAUSES.values()])
    return finished(figure)


def _look(cause: int) -> dict[str, Any]:
    from ...presenting.drawing import COLOURS

    return {"color": COLOURS[_COLOURS[cause]], "hatch": _HATCHES[cause], "edgecolor": "white", "linewidth": 0}


def _with_share(mean: Interval, total: float) -> str:
    return plus_minus(mean) + (f" ({percent(mean.mean / total)})" if mean.mean else "")
