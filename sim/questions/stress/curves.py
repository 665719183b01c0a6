"""The figure of a stress test."""

import numpy as np
from matplotlib.figure import Figure

from ....scenarios.tables.arrays import Floats
from ...presenting.drawing import finished, forest, legend, new_figure, plain, style, whiskers
from ...presenting.numbers import setting_text, settings_text
from ...rules.measures import in_words
from ...studies.outcomes import GridOutcomes, Outcomes

MOST_PANELS = 12
_MOST_TICKS = 6
_LABEL_WIDTH = 0.07
"""As a share of the figure's width."""


def stress_figure(test: GridOutcomes) -> Figure:
    """The setting with most values runs along the bottom, and each combination of the others has a panel."""
    names = ["name"] if "name" in test.varied else test.varied
    if not names or any(name not in point.settings for point in test.points for name in names):
        return _stress_ranking(test)
    along = max(names, key=lambda name: len({str(point.settings.get(name)) for point in test.points}))
    panels: dict[str, list[Outcomes]] = {}
    for point in test.points:
        others = {name: value for name, value in point.settings.items() if name in names and name != along}
        panels.setdefault(settings_text(others) if others else "", []).append(point)
    if len(panels) > MOST_PANELS:
        return _stress_ranking(test)
    columns = 1 if len(panels) == 1 else 2
    rows = -(-len(panels) // columns)
    figure, axes = new_figure(1.2 + 1.9 * rows + 0.11 * len(test.policies), rows, columns, sharey=True)
    for each, (label, points) in zip(axes, panels.items(), strict=False):
        numeric = all(type(point.settings[along]) in (int, float) for point in points)
        points = sorted(points, key=lambda point: point.settings[along]) if numeric else points
        values = [point.settings[along] for point in points]
        at, lines = np.array(values if numeric else range(len(values)), dtype=float), []
        for index, policy in enumerate(test.policies):
            means, look = (
                [point.mean(policy) for point in points],
                style(index) if numeric else style(index, linestyle="none"),
            )
            aside = 0 if numeric else 0.5 * ((index + 0.5) / len(test.policies) - 0.5)
            lines.append(
                each.errorbar(at + aside, [mean.mean for mean in means], whiskers(means), capsize=2, **look)[0]
            )
        if not numeric or _has_room_for_ticks(at, columns):
            each.set_xticks(at, [plain(setting_text(value), 14) for value in values], rotation=0 if numeric else 30)
        each.set_xlabel("" if along == "name" else plain(along, 60 // columns))
        each.margins(x=0.08)
        each.grid(axis="y", color="#E5E5E5")
        each.set_title(plain(label, 28), fontsize=9, loc="left")
    for each in axes[len(panels) :]:
        each.set_visible(False)
    axes[0].set_ylim(bottom=min(0, *(point.mean(policy).mean for point in test.points for policy in test.policies)))
    figure.supylabel(plain(f"mean {in_words(test.measure)}", 40), fontsize=10)
    legend(figure, lines, test.policies)
    return finished(figure)


def _has_room_for_ticks(at: Floats, columns: int) -> bool:
    """Whether each of these values, in order, can have a label of its own."""
    return len(at) <= _MOST_TICKS and bool((np.diff(at) > np.ptp(at) * _LABEL_WIDTH * columns).all())


def _stress_ranking(test: GridOutcomes) -> Figure:
    """For points that make no small grid: those that differ most from the first."""
    changes = {at: test.change(at, test.policies[0]) for at in range(1, len(test.points))}
    shown = sorted(sorted(changes, key=lambda at: -abs(changes[at].mean))[:15], key=lambda at: -changes[at].mean)
    figure, (axes,) = new_figure(1.1 + 0.45 * len(shown))
    forest(axes, [settings_text(test.points[at].settings) for at in shown], [changes[at] for at in shown])
    axes.set_xlabel(plain(f"change in {in_words(test.measure)} from the first point ({len(shown)} largest)", 34))
    return finished(figure)
