"""The crews' order, to go beside a dispatch sheet."""

from typing import Any

from ....models.horizon.quick_relief import UNBASED
from ....scenarios.maps.descriptions import described
from ....scenarios.saving import plain_setting
from ...planning.observation import Observation
from ...policies.repair.foreman import Foreman
from ...presenting.numbers import setting_text
from ...presenting.printable import Block, Sheet
from .times import Times

COLUMNS = ("order", "road", "state", "crew", "base", "starts_h", "done_h")


def repair_rows(seen: Observation) -> list[dict[str, Any]]:
    """Today's jobs as they should start, at mean repair times. One that no crew can reach has no crew and no times."""
    if seen.repairs is None:
        return []
    foreman, rows = Foreman(seen.case, seen.case), []
    for order, (work, crew, starts_h, done_h) in enumerate(
        foreman.expected_times(seen.repairs, seen.routes)(seen.hour), 1
    ):
        job, node = foreman.job(work), seen.repairs.free[crew] if crew >= 0 else UNBASED
        plan = (
            (crew + 1, None if node == UNBASED else seen.case.sites[node], starts_h, done_h)
            if crew >= 0
            else [None] * 4
        )
        rows.append(dict(zip(COLUMNS, (order, job.road, job.state, *plan), strict=True)))
    return rows


def repair_sheet(seen: Observation) -> list[Block]:
    no_crew = "no crew gets there" if seen.case.settings.crews else "there are no crews"
    rows = [
        [str(row["order"]), described(seen.case.network)(row["road"]), row["state"]]
        + ([no_crew, "", ""] if row["crew"] is None else _crew_and_times(row, Times.of(seen)))
        for row in repair_rows(seen)
    ]
    title = f"Repairs, by the order {setting_text(plain_setting(seen.settings.repair_order))}, at mean repair times"
    return [Sheet(title, ["", "road", "state", "crew", "starts", "done"], rows, 4)] if rows else []


def _crew_and_times(row: dict[str, Any], times: Times) -> list[str]:
    crew = f"{row['crew']}" + (f", based at {row['base']}" if row["base"] else "")
    return [crew, times.at(row["starts_h"]), times.at(row["done_h"])]
