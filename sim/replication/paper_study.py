"""The paper's study in one call."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...scenarios.case import Case
from ...scenarios.loading import BUILT_IN, load_case
from ..presenting.numbers import number
from ..presenting.printable import Block, Printable, Sheet
from ..presenting.terminal import TERMINAL
from ..questions.compare.comparison import compare
from ..questions.today.pareto import Front, pareto
from ..studies.options import Options
from ..studies.points import run_points
from . import tables
from .drawn import CAP, PeriodPlan, all_at_once, drawn_case, paper_plans

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

POLICIES = ["multi-period", "open-loop", "single-period", "single-period-upfront"]
ASSUMPTIONS: list[dict[str, Any]] = [
    {},
    {"reserve_scale": 0},
    {"reserve_scale": 0.5},
    {"period_hours": 24},
    {"period_hours": 168},
    {"supply_apart": True},
]
_TITLES = {
    "table_4": "Table 4: shipments and vehicles in period 1, under a cap of 80",
    "table_5": "Table 5: periods 2 and 3",
    "literal": "Ψ1 by our Phase I, by the model with binaries, and by that with Eq. 4–5 as printed",
    "table_7": "Table 7: Phase I by size, all optimal",
    "table_8": "Table 8: Phase II by size, with proven gaps",
    "figure_5": "Fig. 5: expected effort on damaged and on sound roads",
    "figure_6": "Fig. 6: the front under a cap",
    "figure_8": "Fig. 8: policies by item, simulated on the drawn case",
    "figure_9": "Fig. 9: the same shipments in three periods or in one",
    "headline": "More weighted shortage than multi-period on yushu, in percent, under our own assumptions",
}


def paper(
    runs: int = 300, seed: int = 1, solver: str = "thorough", workers: int | None = None, progress: bool = False
) -> PaperStudy:
    """``seed`` draws the instances and the disasters. ``solver`` makes the single plans; simulations use ``fast``."""
    yushu = load_case(BUILT_IN / "yushu")
    yushu.replace(solver=solver)  # refuse a bad name before the runs
    options: Options = {"runs": runs, "seed": seed, "workers": workers, "progress": progress}
    headline = run_points(yushu, POLICIES, ASSUMPTIONS, options, "weighted_shortage", runs, TERMINAL)
    case = drawn_case(seed).replace(CAP)
    simulated = compare(case, POLICIES, **options | {"details": True})
    case = case.replace(solver=solver)
    plans, front = paper_plans(case, case.periods, sound_roads_too=True), pareto(case, "cap")
    periods, once = tables.period_rows(case, plans), all_at_once(case, plans)
    first_phase, second_phase = tables.size_rows(seed, solver)
    rows: dict[str, tables.Rows] = {
        "table_4": [row for row in periods if row["period"] == 1],
        "table_5": [row for row in periods if row["period"] > 1],
        "literal": tables.literal_rows(case, plans),
        "table_7": first_phase,
        "table_8": second_phase,
        "figure_5": [
            {
                "period": period,
                "damaged_roads": plan.effort,
                "sound_roads": plan.on_sound_roads and plan.on_sound_roads.effort,
            }
            for period, plan in enumerate(plans, 1)
        ],
        "figure_6": [{key: point[key] for key in ("item", "epsilon", "expected_shortage")} for point in front.points],
        "figure_8": tables.by_item_rows(simulated),
        "figure_9": [
            {
                "plan": "three periods",
                "trips": sum(plan.trips for plan in plans),
                "effort": sum(p.effort for p in plans),
            },
            {"plan": "one period", "trips": once.trips, "effort": once.effort},
        ],
        "headline": tables.headline_rows(headline),
    }
    return PaperStudy(runs, seed, rows, case, plans, front)


@dataclass(frozen=True, eq=False, repr=False)
class PaperStudy(Printable):
    runs: int
    seed: int
    rows: dict[str, tables.Rows]
    case: Case
    plans: list[PeriodPlan]
    front: Front

    def to_dict(self) -> dict[str, Any]:
        return {"runs": self.runs, "seed": self.seed, **self.rows}

    def tables(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        return {name: pd.DataFrame(rows) for name, rows in self.rows.items()}

    def figures(self) -> dict[str, Figure]:
        from . import figures

        return {
            f"figure_{at + 2}": figures.period_figure(self.case, at, plan) for at, plan in enumerate(self.plans)
        } | {
            "figure_5": figures.roads_figure(self.rows["figure_5"]),
            "figure_6": self.front.figure(),
            "figure_7": figures.shipments_figure(self.front),
            "figure_8": figures.policies_figure(self.rows["figure_8"]),
            "figure_9": figures.transport_figure(self.rows["figure_9"]),
        }

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write each table as CSV and each figure as PNG."""
        from ..presenting.drawing import save_figure

        self.export(f"{folder}{os.sep}")
        for name, figure in self.figures().items():
            save_figure(figure, Path(folder) / f"{name}.png")

    def blocks(self) -> list[Block]:
        def cell(value: Any) -> str:
            return "" if value is None else value if isinstance(value, str) else number(value)

        sheets: list[Block] = [
            Sheet(_TITLES[name], list(rows[0]), [[cell(value) for value in row.values()] for row in rows])
            for name, rows in self.rows.items()
        ]
        note = "The paper's draws and distances are unpublished, so compare sizes and directions, not digits."
        return [*sheets, f"Seed {self.seed}, {self.runs:,} runs; low and high are 95% intervals. {note}"]
