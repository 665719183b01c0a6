"""The figures of a comparison."""

from collections.abc import Collection

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ....scenarios.tables.arrays import Floats
from ...presenting.drawing import Figures, finished, forest, legend, new_figure, plain, style, title, whiskers
from ...rules.measures import in_words
from ...studies.interval import Interval
from ...studies.outcomes import Outcomes
from .contrast import has_costs
from .network_map import map_figure

MOST_SITES, MOST_ITEMS = 15, 8
_TITLE_LETTERS = {1: 44, 2: 22, 3: 14, 4: 13}
"""In a line above each panel, by the number of panels."""


def comparison_figures(study: Outcomes, without: Collection[str] = ()) -> dict[str, Figure]:
    makers = {
        "differences": differences_figure if len(study.policies) > 1 else None,
        "spread": spread_figure,
        "over_time": over_time_figure if study.means else None,
        "who": who_figure if study.means else None,
        "map": map_figure if study.means else None,
        "trade_off": trade_off_figure,
    }
    return Figures({name: finished(make(study)) for name, make in makers.items() if make and name not in without})


def differences_figure(study: Outcomes) -> Figure:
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


def spread_figure(study: Outcomes) -> Figure:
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


def _shortage(study: Outcomes) -> Floats:
    return study.means["backlog"] + study.means["reserve_shortfall"]


def over_time_figure(study: Outcomes) -> Figure:
    case = study.case_as_run
    priority = case.priority[case.opening.passed :]
    weighted = ((_shortage(study) + case.settings.backlog_ageing * study.means["overdue"]) * priority).sum(axis=(2, 3))
    figure, (axes,) = new_figure(2.9 + 0.11 * len(study.policies))
    periods, sparse = np.arange(case.first_period, case.periods + 1), max(case.periods // 15, 1)
    lines = [axes.plot(periods, row, markevery=sparse, **style(at))[0] for at, row in enumerate(weighted)]
    axes.xaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))
    axes.set(xlabel=f"end of period ({case.period_hours:g} h each)", ylabel="mean weighted shortage")
    axes.set_ylim(0, weighted.max() * 1.08 or 1)
    axes.grid(axis="y", color="#E5E5E5")
    legend(figure, lines, study.policies)
    return figure


def who_figure(study: Outcomes) -> Figure:
    """The sites and items with most shortage, on one scale for all policies shown."""
    case, short = study.case_as_run, _shortage(study).mean(axis=1)[:4]
    sites = np.argsort(-short.sum(axis=(0, 2)), kind="stable")[:MOST_SITES]
    items = np.sort(np.argsort(-short.sum(axis=(0, 1)), kind="stable")[:MOST_ITEMS])
    shown = short[:, sites][:, :, items]
    figure, axes = new_figure(2.5 + 0.23 * len(sites), 1, len(shown), sharey=True)
    for each, cells, policy in zip(axes, shown, study.policies, strict=False):
        mesh = each.pcolormesh(cells, cmap="Blues", vmin=0, vmax=shown.max() or 1, edgecolor="#DDDDDD", linewidth=0.5)
        names = [plain(case.items[item], 40)[:22] for item in items]
        each.set_xticks(np.arange(len(items)) + 0.5, names, rotation=90, fontsize=8 if shown[:, 0].size <= 24 else 7)
        each.set_title(plain(policy, _TITLE_LETTERS[len(shown)]), fontsize=9 if len(shown) < 4 else 8)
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


def trade_off_figure(study: Outcomes) -> Figure:
    figure, (axes,) = new_figure(3.0 + 0.11 * len(study.policies))
    measure = study.measure if study.measure in ("weighted_shortage", "shortage_hours") else "weighted_shortage"
    by_cost = has_costs(study)
    spent = [study.mean(policy, "cost" if by_cost else "vehicle_hours") for policy in study.policies]
    short, marks = [study.mean(policy, measure) for policy in study.policies], []
    for at, (x, y) in enumerate(zip(spent, short, strict=True)):
        look = style(at, linestyle="none", markersize=7, capsize=3)
        marks.append(axes.errorbar([x.mean], [y.mean], whiskers([y]), whiskers([x]), **look)[0])
        marks[-1].set_clip_on(False)  # a mark at zero is on the axis
    axes.set_xlabel("mean transport cost" if by_cost else "mean vehicle hours (no run had any cost)")
    axes.set(ylabel=f"mean {in_words(measure)}", xlim=_from_zero(spent), ylim=_from_zero(short))
    axes.grid(color="#E5E5E5")
    legend(figure, marks, study.policies)
    return figure


def _from_zero(means: list[Interval]) -> tuple[float, float]:
    """An axis on which small differences look small, and which has a length even if all are zero."""
    return 0, 1.08 * max(each.high or each.mean for each in means) or 1
