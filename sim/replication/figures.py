"""Our counterparts of Fig. 2–9."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...scenarios.case import Case
from ..presenting.drawing import COLOURS, finished, legend, new_figure, style, title, whiskers
from ..questions.today.pareto import Front
from ..studies.interval import Interval
from .drawn import PeriodPlan
from .tables import Rows

_WIDE = 8.0


def _bars(axes: Axes, groups: Sequence[str], series: Mapping[str, Sequence[float]], errors: Any = None) -> list[Any]:
    width, bars = 0.8 / len(series), []
    for at, (name, values) in enumerate(series.items()):
        look: Any = {"color": COLOURS[at], "hatch": ("", "//", "..", "xx")[at], "edgecolor": "white"}
        bars.append(
            axes.bar(
                np.arange(len(groups)) + (at + 0.5) * width - 0.4, values, width, yerr=errors and errors[name], **look
            )
        )
    axes.set_xticks(range(len(groups)), groups)
    axes.grid(axis="y", color="#E5E5E5")
    return bars


def period_figure(case: Case, period: int, plan: PeriodPlan) -> Figure:
    """Fig. 2–4: what each site gives or receives, beside its expected supply or demand and its priority."""
    figure, axes = new_figure(6.0, 2, 2, width=_WIDE, sharey=True)
    expected, sites = (case.forecast.mean_demand - case.forecast.mean_supply)[period], np.arange(len(case.sites))
    for e, (each, item) in enumerate(zip(axes, case.items, strict=True)):
        gives = each.bar(sites, np.minimum(plan.net[:, e], 0), color=COLOURS[0])
        gets = each.bar(sites, np.maximum(plan.net[:, e], 0), color=COLOURS[1])
        (means,) = each.plot(sites, expected[:, e], "k_", markersize=12, markeredgewidth=2)
        each.set_xticks(sites, [f"{site + 1}\n{case.priority[period, site, e]:g}" for site in sites], fontsize=8)
        title(each, item)
    figure.suptitle(f"Period {period + 1}: units by site (upper number) and its priority (lower)", fontsize=11)
    legend(figure, [gives, gets, means], ["gives", "receives", "expected"])
    return finished(figure)


def roads_figure(rows: Rows) -> Figure:
    """Fig. 5."""
    figure, (axes,) = new_figure(3.0)
    series = {name.replace("_", " "): [row[name] for row in rows] for name in ("damaged_roads", "sound_roads")}
    legend(figure, _bars(axes, [f"period {row['period']}" for row in rows], series), list(series))
    axes.set_ylabel("expected effort, Ψ3")
    return finished(figure)


def shipments_figure(front: Front) -> Figure:
    """Fig. 7: net receipts along the front, for the four sites that change most."""
    figure, axes = new_figure(6.0, 2, 2, width=_WIDE)
    for each, item in zip(axes, front.case.items, strict=True):
        points = front.of(item)
        net = np.array([[row["receive"] - row["send"] for row in point["allocation"]] for point in points])
        for at, site in enumerate(np.argsort(-np.ptp(net, axis=0), kind="stable")[:4]):
            each.plot([point["epsilon"] for point in points], net[:, site], label=front.case.sites[site], **style(at))
        each.legend(fontsize=8, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
        each.axhline(0, color="#444444", linewidth=0.8)
        title(each, item)
    figure.supxlabel("ε: the cap on weighted fill rates", fontsize=10)
    figure.supylabel("units received (below zero: given)", fontsize=10)
    return finished(figure)


def policies_figure(rows: Rows) -> Figure:
    """Fig. 8."""
    figure, axes = new_figure(3.6, 1, 2, width=_WIDE)
    items, policies = (list(dict.fromkeys(row[key] for row in rows)) for key in ("item", "policy"))
    own = {policy: [row for row in rows if row["policy"] == policy] for policy in policies}
    errors = {p: whiskers([Interval(r["weighted_shortage"], r["low"], r["high"]) for r in own[p]]) for p in policies}
    for each, key in zip(axes, ("units_shipped", "weighted_shortage"), strict=True):
        bars = _bars(
            each,
            items,
            {p: [row[key] for row in own[p]] for p in policies},
            None if key == "units_shipped" else errors,
        )
        title(each, f"mean {key.replace('_', ' ')}")
    legend(figure, bars, policies)
    return finished(figure)


def transport_figure(rows: Rows) -> Figure:
    """Fig. 9."""
    figure, axes = new_figure(2.8, 1, 2)
    for each, key in zip(axes, ("trips", "effort"), strict=True):
        _bars(each, [row["plan"].replace(" ", "\n", 1) for row in rows], {key: [row[key] for row in rows]})
        title(each, f"expected {key}")
    return finished(figure)
