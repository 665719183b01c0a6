"""The figures of the Pareto front, break-even, critical roads and sensitivity."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .drawing import COLOURS, finished, forest, legend, new_figure, plain, style, title, whiskers
from .findings import in_words

if TYPE_CHECKING:
    from ..questions.break_even import BreakEven
    from ..questions.critical_roads import CriticalRoads
    from ..questions.pareto import Front
    from ..questions.sensitivity import Sensitivity

MOST_ITEMS, MOST_ROADS = 12, 20


def front_figure(front: Front) -> Figure:
    from ..questions.pareto import MEANINGS

    items = front.case.items[:MOST_ITEMS]
    columns = min(len(items), 2)
    figure, axes = new_figure(1.0 + 1.9 * -(-len(items) // columns), -(-len(items) // columns), columns)
    for each, item in zip(axes, items, strict=False):
        points = front.of(item)
        each.plot(
            [point["epsilon"] or 0 for point in points], [point["expected_shortage"] for point in points], **style(0)
        )
        each.grid(color="#E5E5E5")
        title(each, plain(item))
    for each in axes[len(items) :]:
        each.set_visible(False)
    figure.supxlabel(f"ε: the {MEANINGS[front.fairness]}", fontsize=10)
    figure.supylabel("expected weighted shortage", fontsize=10)
    return finished(figure)


def break_even_figure(result: BreakEven) -> Figure:
    figure, (axes,) = new_figure(3.2)
    values, curve = list(result.curve), list(result.curve.values())
    means, (below, above) = np.array([each.mean for each in curve]), whiskers(curve)
    axes.fill_between(values, means - below, means + above, color=COLOURS[0], alpha=0.2, linewidth=0)
    axes.plot(values, means, **style(0))
    axes.axhline(result.limit or 0, color="black", linewidth=0.9, linestyle="--")
    if found := result.value:
        axes.axvline(found.mean, color=COLOURS[1], linewidth=1.2)
    if result.range.is_whole:
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    axes.set(xlabel=result.range.setting, ylabel=plain(f"mean {in_words(result.measure)}", 34))
    axes.grid(color="#E5E5E5")
    where = f"break-even at {found.mean:.3g}" if found else "no break-even in this range"
    title(axes, plain(f"{result.label}: {where}", 50))
    return finished(figure)


def critical_roads_figure(result: CriticalRoads) -> Figure:
    panels = {"saved if repaired first": result.saved, "added if closed": result.added}
    panels = {name: dict(list(ranking.items())[:MOST_ROADS]) for name, ranking in panels.items() if ranking}
    heights = [0.8 + 0.22 * sum(plain(road).count("\n") + 1 for road in each) for each in panels.values()]
    figure, axes = new_figure(sum(heights) + 0.3, len(panels), height_ratios=heights)
    for each, (name, ranking) in zip(axes, panels.items(), strict=True):
        forest(each, list(ranking), list(ranking.values()))
        title(each, name)
    figure.supxlabel(plain(f"{in_words(result.measure)}, with 95% interval", 56), fontsize=10)
    return finished(figure)


def sensitivity_figure(result: Sensitivity) -> Figure:
    figure, (axes,) = new_figure(1.4 + 0.5 * len(result.ranges))
    rows, bars = np.arange(len(result.ranges)), []
    for at, indices in enumerate((result.first_order, result.total)):
        ordered = [indices[k] for k in result.order]
        look: Any = {"color": COLOURS[5 - 5 * at], "hatch": "//" * (1 - at), "edgecolor": "white", "capsize": 2}
        bars.append(
            axes.barh(rows + 0.38 * at - 0.19, [each.mean for each in ordered], 0.38, xerr=whiskers(ordered), **look)
        )
    axes.set_yticks(rows, [plain(result.ranges[k].setting, 26) for k in result.order])
    axes.invert_yaxis()
    axes.axvline(0, color="#444444", linewidth=0.8)
    axes.set_xlabel(plain(f"share of the variance of {in_words(result.measure)}", 40))
    legend(figure, bars, ["alone", "with interactions"])
    return finished(figure)
