"""A case summed up."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ....scenarios.case import Case
from ....scenarios.loading import CaseLike, as_case
from ....scenarios.reading.sources import user_path
from ...presenting.maps.as_geojson import Feature, Mapped
from ...presenting.numbers import counted, listed
from ...presenting.printable import Block, Sheet
from ...studies.design import check_case
from .expectations import expected_totals
from .survey import Survey
from .warnings import warnings_of

if TYPE_CHECKING:
    import pandas as pd


def check(case: CaseLike) -> Checked:
    """What ``reliefsim check`` prints for a case that loads."""
    case = as_case(case)
    check_case(case, [case.settings])
    return Checked(case, warnings_of(case))


@dataclass(frozen=True, eq=False, repr=False)
class Checked(Mapped):
    case: Case
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        case, totals = self.case, expected_totals(self.case)
        return {
            "ok": True,
            "problems": [],
            "name": case.name,
            "periods": case.periods,
            "period_hours": case.period_hours,
            "sites": list(case.sites),
            "items": list(case.items),
            "vehicles": list(case.vehicles),
            "roads": len(case.network.km),
            "scenarios": len(case.forecast.scenarios),
            "road_scenarios": len(case.availability.scenarios),
            "totals": [
                {"item": item} | {k: float(v[e]) for k, v in totals.items()} for e, item in enumerate(case.items)
            ],
            "warnings": self.warnings,
            "notes": list(case.notes),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        return {"totals": pd.DataFrame(self.to_dict()["totals"])}

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write one self-contained HTML file, with the sites, roads, structures, damage and what is cut off."""
        from .page import write_case_page

        write_case_page(path := user_path(path), Survey.of(self.case), self.blocks())
        return path

    def _features(self) -> Iterable[Feature]:
        return Survey.of(self.case).features()

    @property
    def summary(self) -> str:
        case = self.case
        needs = (
            f"estimates with a correlation of {case.settings.correlation:g} between sites"
            if "estimates" in case.tables
            else counted(len(case.forecast.scenarios), "need scenario")
        )
        damage = [f"road damage with {counted(case.settings.crews, 'repair crew')}"] if case.damage else []
        parts = [
            *(counted(len(case.sites), "site"), counted(len(case.items), "item")),
            *(counted(len(case.vehicles), "vehicle type"), counted(len(case.network.km), "road")),
            *([counted(len(case.tables["junctions"].rows), "junction")] if "junctions" in case.tables else []),
            f"{counted(case.periods, 'period')} of {case.period_hours:g} h",
            *(needs, counted(len(case.availability.scenarios), "road scenario"), *damage),
        ]
        return f"{case.name} has {listed(parts)}."

    @property
    def totals(self) -> Sheet:
        rows = [[row.pop("item"), *(f"{units:,.0f}" for units in row.values())] for row in self.to_dict()["totals"]]
        return Sheet(
            "Expected units over the horizon", ["item", "demand", "supply", "spare at the start", "reserve"], rows
        )

    def blocks(self) -> list[Block]:
        remarks = [*(f"Note: {note}." for note in self.case.notes), *(f"Warning: {text}." for text in self.warnings)]
        return [self.summary, self.totals, "\n".join([*remarks, "The case is ready to run."])]
