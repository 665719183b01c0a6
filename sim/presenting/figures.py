"""The figures of a comparison and of a stress test."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...scenarios.arrays import Floats
from ..measures import loss_sign
from ..studies.study import StressTest, Study
from .drawing import finished, forest, legend, new_figure, plain, style, title, whiskers
from .findings import in_words
from .network_map import map_figure
from .numbers import setting_text, settings_text

MOST_SITES, MOST_ITEMS, MOST_PANELS = 15, 8, 12


def figures_of(study: Study | StressTest) -> dict[str, Figure]:
    """For a stress test: its curves, then the figures of its worst point."""
    if isinstance(study, StressTest):
        return {"stress": finished(stress_figure(study))} | figures_of(worst_point(study))
    makers = {
        "differences": differences_figure if len(study.policies) > 1 else None,
        "spread": spread_figure,
        "over_time": over_time_figure if study.means else None,
        "who": who_figure if study.means else None,
        "map": map_figure if study.means else None,
        "trade_off": trade_off_figure,
    }
    return {name: finished(make(study)) for name, make in makers.items() if make}


def worst_point(test: StressTest) -> Study:
    sign = loss_sign(test.measure)
    return max(test.points, key=lambda point: sign * point.mean(test.policies[0]).mean)


def differences_figure(study: Study) -> Figure:
    others = study.policies[1:]
    measures = list(dict.fromkeys([study.measure, "weighted_backlog", "reserve_shortfall", "effort"]))
    if not any(study.sample(policy, "reserve_shortfall").any() for policy in study.policies):
        measures = list(dict.fromkeys([study.measure, "weighted_shortage", "shortage_hours", "effort"]))
    lines = sum(plain(policy).count("\n") + 1 for policy in others)
    figure, axes = new_figure(0.3 + len(measures) * (0.62 + 0.24 * lines), len(measures))
    for each, measure in zip(axes, measures, strict=True):
        forest(each, others, [study.difference(p, measure, adjusted=True) for p in others], range(1, len(others) + 1))
        title(each, plain(in_words(measure), 36))
    figure.supxlabel(plain(f"Difference from {study.policies[0]}, with 95% interval", 60), fontsize=9)
    return figure


def spread_figure(study: Study) -> Figure:
    figure, (axes,) = new_figure(0.9 + 0.48 * len(study.policies))
    for row, policy in enumerate(study.policies):
        values, colour = study.sample(policy), style(row)["color"]
        least, low, lower, middle, upper, high, most = np.quantile(values, [0, 0.05, 0.25, 0.5, 0.75, 0.95, 1])
        axes.plot([low, high], [row, row], color=colour)
        axes.barh(row, upper - lower, 0.5, lower, color="white", edgecolor=colour, linewidth=1.5, zorder=2)
        axes.plot([middle, middle], [row - 0.25, row + 0.25], color=colour, linewidth=2.5, zorder=3)
        axes.plot([least, most], [row, row], ".", color=colour)
        axes.plot(values.mean(), row, "D", color="black", markersize=4, zorder=4)
    axes.use_sticky_edges = False
    axes.set_yticks(range(len(study.policies)), [plain(policy) for policy in study.policies])
    axes.set_ylim(len(study.policies) - 0.4, -0.6)
    axes.grid(axis="x", color="#E5E5E5")
    axes.set_xlabel(plain(f"{in_words(study.measure)} in a run", 40))
    return figure


def _shortage(study: Study) -> Floats:
    return study.means["backlog"] + study.means["reserve_shortfall"]


def over_time_figure(study: Study) -> Figure:
    case = study.case.replace(study.settings)
    weighted = ((_shortage(study) + case.settings.backlog_ageing * study.means["overdue"]) * case.priority).sum(
        axis=(2, 3)
    )
    figure, (axes,) = new_figure(2.9 + 0.11 * len(study.policies))
    periods, sparse = np.arange(1, case.periods + 1), max(case.periods // 15, 1)
    lines = [axes.plot(periods, row, markevery=sparse, **style(at))[0] for at, row in enumerate(weighted)]
    axes.xaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))
    axes.set(xlabel=f"end of period ({case.period_hours:g} h each)", ylabel="mean weighted shortage")
    axes.set_ylim(0, weighted.max() * 1.08 or 1)
    axes.grid(axis="y", color="#E5E5E5")
    legend(figure, lines, study.policies)
    return figure


def who_figure(study: Study) -> Figure:
    """The sites and items with most shortage, on one scale for all policies shown."""
    case, short = study.case, _shortage(study).mean(axis=1)[:4]
    sites = np.argsort(-short.sum(axis=(0, 2)), kind="stable")[:MOST_SITES]
    items = np.sort(np.argsort(-short.sum(axis=(0, 1)), kind="stable")[:MOST_ITEMS])
    shown = short[:, sites][:, :, items]
    figure, axes = new_figure(2.5 + 0.23 * len(sites), 1, len(shown), sharey=True)
    for each, cells, policy in zip(axes, shown, study.policies, strict=False):
        mesh = each.pcolormesh(cells, cmap="Blues", vmin=0, vmax=shown.max() or 1, edgecolor="#DDDDDD", linewidth=0.5)
        names = [plain(case.items[item], 40)[:22] for item in items]
        each.set_xticks(np.arange(len(items)) + 0.5, names, rotation=90, fontsize=8 if shown[:, 0].size <= 24 else 7)
        each.set_title(plain(policy, 44 // len(shown)), fontsize=9)
        each.tick_params(length=0)
        each.spines[:].set_visible(False)
        for (row, column), units in np.ndenumerate(cells) if shown[:, 0].size <= 12 and shown.max() < 9999 else []:
            colour = "white" if units > 0.55 * shown.max() > 0 else "black"
            label = f"{units:.0f}" if units >= 0.5 or units == 0 else "<1"
            each.text(column + 0.5, row + 0.5, label, ha="center", va="center", fontsize=7.5, color=colour)
    axes[0].set_yticks(np.arange(len(sites)) + 0.5, [plain(case.sites[site], 40)[:22] for site in sites])
    axes[0].invert_yaxis()
    bar = figure.colorbar(mesh, ax=axes, location="bottom", aspect=35, pad=0.02)
    cut = [
        f"{len(a)} of {len(b)} {noun}"
        for a, b, noun in ((sites, case.sites, "sites"), (items, case.items, "items"))
        if len(a) < len(b)
    ]
    bar.set_label("mean units short at a period's end" + (f"\n(the worst {' and '.join(cut)})" if cut else ""), size=9)
    bar.ax.tick_params(labelsize=8)
    return figure


def trade_off_figure(study: Study) -> Figure:
    figure, (axes,) = new_figure(3.0 + 0.11 * len(study.policies))
    measure = study.measure if study.measure in ("weighted_shortage", "shortage_hours") else "weighted_shortage"
    marks = []
    for at, policy in enumerate(study.policies):
        cost, short = study.mean(policy, "cost"), study.mean(policy, measure)
        look = style(at, linestyle="none", markersize=7, capsize=3)
        marks.append(axes.errorbar([cost.mean], [short.mean], whiskers([short]), whiskers([cost]), **look)[0])
    axes.set(xlabel="mean transport cost", ylabel=f"mean {in_words(measure)}")
    axes.update_datalim([(0, 0)])  # from zero, so that small differences look small
    axes.margins(0.08)
    axes.set(xlim=(0, None), ylim=(0, None))
    axes.grid(color="#E5E5E5")
    legend(figure, marks, study.policies)
    return figure


def stress_figure(test: StressTest) -> Figure:
    """The setting with most values runs along the bottom, and each combination of the others has a panel."""
    names = list(dict.fromkeys(name for point in test.points for name in point.settings))
    along = max(names, key=lambda name: len({str(point.settings.get(name)) for point in test.points}))
    panels: dict[str, list[Study]] = {}
    for point in test.points:
        others = {name: value for name, value in point.settings.items() if name != along}
        panels.setdefault(settings_text(others) if others else "", []).append(point)
    if len(panels) > MOST_PANELS or any(list(point.settings) != names for point in test.points):
        return _stress_ranking(test)
    columns = 1 if len(panels) == 1 else 2
    rows = -(-len(panels) // columns)
    figure, axes = new_figure(1.2 + 1.9 * rows + 0.11 * len(test.policies), rows, columns, sharey=True)
    for each, (label, points) in zip(axes, panels.items(), strict=False):
        numeric = all(type(point.settings[along]) in (int, float) for point in points)
        points = sorted(points, key=lambda point: point.settings[along]) if numeric else points
        values = [point.settings[along] for point in points]
        at, lines = values if numeric else list(range(len(values))), []
        for index, policy in enumerate(test.policies):
            means, look = (
                [point.mean(policy) for point in points],
                style(index) if numeric else style(index, linestyle="none"),
            )
            aside = 0 if numeric else 0.5 * ((index + 0.5) / len(test.policies) - 0.5)
            lines.append(
                each.errorbar(np.add(at, aside), [mean.mean for mean in means], whiskers(means), capsize=2, **look)[0]
            )
        if not numeric or (len(values) <= 6 and np.diff(at).min(initial=np.inf) > np.ptp(at) * 0.07 * columns):
            each.set_xticks(at, [plain(setting_text(value), 14) for value in values], rotation=0 if numeric else 30)
        each.set_xlabel(along)
        each.margins(x=0.08)
        each.grid(axis="y", color="#E5E5E5")
        each.set_title(plain(label, 28), fontsize=9, loc="left")
    for each in axes[len(panels) :]:
        each.set_visible(False)
    axes[0].set_ylim(bottom=min(0, *(point.mean(policy).mean for point in test.points for policy in test.policies)))
    figure.supylabel(plain(f"mean {in_words(test.measure)}", 40), fontsize=10)
    legend(figure, lines, test.policies)
    return figure


def _stress_ranking(test: StressTest) -> Figure:
    """For points that make no small grid: those that differ most from the first."""
    changes = {at: test.change(at, test.policies[0]) for at in range(1, len(test.points))}
    shown = sorted(sorted(changes, key=lambda at: -abs(changes[at].mean))[:15], key=lambda at: -changes[at].mean)
    figure, (axes,) = new_figure(1.1 + 0.45 * len(shown))
    forest(axes, [settings_text(test.points[at].settings) for at in shown], [changes[at] for at in shown])
    axes.set_xlabel(plain(f"change in {in_words(test.measure)} from the first point ({len(shown)} largest)", 34))
    return figure
