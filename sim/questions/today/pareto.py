"""The trade-off between total shortage and fairness, by the ε-constraint method (Steps 1–2, Fig. 6–7)."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ....scenarios.case import Case
from ....scenarios.loading import CaseLike, as_case
from ....scenarios.tables.problems import InputError, Problems, check_count, suggestion
from ...presenting.numbers import number, percent
from ...presenting.paged import Paged
from ...presenting.printable import Block, Section, Sheet
from .observations import likeliest, road_scenarios

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

MOST_ITEMS_DRAWN = 12

MEANINGS = {
    "fill": "least share of its expected need that a receiver gets",
    "floor": "lowest weighted fill rate",
    "cap": "highest weighted fill rate",
}


def pareto(case: CaseLike, fairness: str = "fill", period: int = 1, points: int = 10, state: Any = None) -> Front:
    """Each item's non-dominated plans, from least shortage to fairest, in the likeliest road scenario."""
    if fairness not in MEANINGS:
        raise InputError(f"unknown fairness {fairness}: {suggestion(fairness, MEANINGS)}")
    case, problems = as_case(case), Problems()
    check_count("points", points, 2, 1000, problems)
    problems.stop_if_any()
    seen = likeliest(road_scenarios(case.replace(fairness=fairness, epsilon=None), period, state)).seen
    needs = seen.needs()
    limit = seen.fairness(needs)
    assert limit is not None
    joined = (seen.reachable | seen.reachable.T).sum(axis=1, keepdims=True) > 1
    limit = dataclasses.replace(limit, slope=limit.slope * joined).where_it_can_hold(needs)  # no plan helps the cut-off
    found: list[list[dict[str, Any]]] = [[] for _ in case.items]
    for share in np.linspace(0, 1, points).tolist():
        settings = seen.settings.model_copy(update={"fairness_share": share})
        net = dataclasses.replace(seen, settings=settings).allocate(needs).net
        shortage, epsilon = needs.expected_shortage(net).sum(axis=0), limit.worst(net)
        for e, item in enumerate(case.items):
            sites = zip(case.sites, net[:, e].tolist(), strict=True)
            allocation = [{"site": site, "send": max(-units, 0), "receive": max(units, 0)} for site, units in sites]
            value = None if np.isnan(epsilon[e]) else float(epsilon[e])
            found[e].append(
                {"item": item, "epsilon": value, "expected_shortage": float(shortage[e]), "allocation": allocation}
            )
    return Front(case, fairness, period, [point for each in found for point in _non_dominated(each, limit.sign)])


def _non_dominated(points: list[dict[str, Any]], sign: int) -> list[dict[str, Any]]:
    kept: list[dict[str, Any]] = []
    for point in sorted(points, key=lambda p: (-sign * (p["epsilon"] or 0), p["expected_shortage"])):
        if not kept or point["expected_shortage"] < kept[-1]["expected_shortage"] * (1 - 1e-10) - 1e-12:
            kept.append(point)
    return kept[::-1]


@dataclass(frozen=True, eq=False, repr=False)
class Front(Paged):
    """``points`` hold an item, the ε reached, the expected shortage and the shipments. Each item's last ε is its ε*."""

    case: Case
    fairness: str
    period: int
    points: list[dict[str, Any]]

    def of(self, item: str) -> list[dict[str, Any]]:
        return [point for point in self.points if point["item"] == item]

    def to_dict(self) -> dict[str, Any]:
        return {"fairness": self.fairness, "period": self.period, "points": self.points}

    def tables(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        shipments = [
            {"item": p["item"], "epsilon": p["epsilon"], **row} for p in self.points for row in p["allocation"]
        ]
        return {"front": pd.DataFrame(self.points).drop(columns="allocation"), "shipments": pd.DataFrame(shipments)}

    def figure(self) -> Figure:
        from ...presenting.drawing import finished, new_figure, plain, style, title

        items = self.case.items[:MOST_ITEMS_DRAWN]
        columns = min(len(items), 2)
        figure, axes = new_figure(1.0 + 1.9 * -(-len(items) // columns), -(-len(items) // columns), columns)
        for each, item in zip(axes, items, strict=False):
            points = self.of(item)
            each.plot(
                [point["epsilon"] or 0 for point in points],
                [point["expected_shortage"] for point in points],
                **style(0),
            )
            each.grid(color="#E5E5E5")
            title(each, plain(item))
        for each in axes[len(items) :]:
            each.set_visible(False)
        figure.supxlabel(f"ε: the {MEANINGS[self.fairness]}", fontsize=10)
        figure.supylabel("expected weighted shortage", fontsize=10)
        return finished(figure)

    @property
    def subject(self) -> tuple[Case, str]:
        return self.case, "shortage against fairness"

    def sections(self) -> list[Section]:
        caption = "Each dot is a plan that no other beats on both counts."
        if len(self.case.items) > MOST_ITEMS_DRAWN:
            caption += f" The first {MOST_ITEMS_DRAWN} items are drawn."
        return [Section("front", "The price of fairness", caption, self.figure(), [])]

    def blocks(self) -> list[Block]:
        rows = []
        for item in self.case.items:
            least = self.of(item)[0]["expected_shortage"]
            for at, point in enumerate(self.of(item)):
                epsilon = "none" if point["epsilon"] is None else number(point["epsilon"], 3)
                price = f"+{percent(point['expected_shortage'] / least - 1)}" if at and least else ""
                moved = sum(row["receive"] for row in point["allocation"])
                rows.append(["" if at else item, epsilon, number(point["expected_shortage"]), price, f"{moved:,}"])
        title = f"{self.case.name}, period {self.period}: ε is the {MEANINGS[self.fairness]}"
        single = [item for item in self.case.items if len(self.of(item)) == 1]
        note = f" For {', '.join(single)} one plan is best on both counts." if single else ""
        header = ["item", "ε", "expected shortage", "price of fairness", "units moved"]
        return [Sheet(title, header, rows), f"Each item's last row is its ε*, the fairest that any plan can be.{note}"]
