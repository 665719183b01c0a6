"""A hazard map written into a case, as each road's chances of damage."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ...scenarios.maps.case_files import CaseFiles
from ...scenarios.maps.coordinates import require
from ...scenarios.maps.damage_table import DamageTable, damage_table
from ...scenarios.maps.fragility import check_curves
from ...scenarios.maps.hazard import Asked
from ...scenarios.maps.hazard_formats import read_hazard
from ...scenarios.reading.sources import user_path
from ..presenting.numbers import counted, percent
from ..presenting.printable import Block, Sheet
from .importing import MOST_LISTED, Import

if TYPE_CHECKING:
    import pandas as pd

_HAZUS_CREDIT = "The Hazus curves are FEMA's for the United States (5.1), from NHERI SimCenter's model library."


def import_hazard(
    hazard_map: str | os.PathLike[str],
    case: str | os.PathLike[str],
    replace: bool = False,
    measure: str | None = None,
    field: str | None = None,
    units: str | None = None,
    layer: str | None = None,
) -> HazardImport:
    """Write the table ``damage`` into a case's folder or workbook, from a ShakeMap grid, a GeoTIFF or polygons.

    Where the file does not say, ``measure`` is what it shows, ``field`` the polygons' property that holds that, and
    ``units`` the values' unit. ``layer`` chooses a layer or a band. Bad input raises an InputError, and leaves the case
    untouched.
    """
    require("shapely")
    files = CaseFiles(case)
    files.check_room(("damage",), replace)
    network, fragility = files.network(), files.table("fragility")
    check_curves(fragility, files.table("damage_states"))
    made = damage_table(read_hazard(user_path(hazard_map), Asked(measure, field, units, layer)), network, fragility)
    written = files.write({"damage": made.rows()})
    return HazardImport(
        files.path, written.backup, [*made.warnings, *written.warnings], files.remaining_problems(), made
    )


@dataclass(frozen=True, eq=False, repr=False)
class HazardImport(Import):
    made: DamageTable

    def to_dict(self) -> dict[str, Any]:
        return {
            "expected_damaged": round(sum(each.chance for each in self.made.exposures), 6),
            "kinds": self.made.kinds,
            "roads": [
                {"road": each.name, "kind": each.kind, "measure": each.measure, "value": each.value}
                | {"chance": each.chance, "states": each.chances, "description": each.description}
                for each in self.made.exposures
            ],
            "notes": self.made.notes,
        } | self.outcome()

    def tables(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        header, *rows = self.made.rows()
        return {"damage": pd.DataFrame(rows, columns=header), "kinds": pd.DataFrame(self.made.kinds)}

    def blocks(self) -> list[Block]:
        exposures, kinds = self.made.exposures, self.made.kinds
        summary = (
            f"Wrote damage to {self.case}: {counted(len(exposures), 'road or structure', 'roads or structures')} "
            f"may be damaged, {self.to_dict()['expected_damaged']:,.2f} on average."
        )
        curves = [
            [each["kind"], each["curves"] or "none", each["measure"] or "", f"{each['count']:,}"] for each in kinds
        ]
        likeliest = [
            [
                each.description,
                each.kind,
                f"{each.measure} {each.value:.3g}",
                percent(each.chance),
                percent(each.chances.get("complete", 0.0)),
            ]
            for each in exposures[:MOST_LISTED]
        ]
        header = ["road", "kind", "hazard", "any damage", "complete"]
        credit = [_HAZUS_CREDIT] * any(str(each["curves"]).startswith("Hazus") for each in kinds)
        return [
            summary,
            Sheet("Fragility", ["kind", "curves", "measure", "count"], curves, labels=3),
            *([Sheet("Likeliest to be damaged", header, likeliest, labels=3)] if likeliest else []),
            "\n".join([*credit, *(f"Note: {note}" for note in self.made.notes), self.closing()]),
        ]
