"""A state to fill in, which starts as the case does."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from ..case import Case
from ..parts.damage import DEFAULT_AVAILABILITY, INTACT
from ..saving import guide_to, write_csv, write_new, write_xlsx
from ..tables.aliases import AS_READ, Aliases
from ..tables.schema import STATE_TABLES

_GUIDE = (
    "Fill in today's figures. A table that you remove stays as the case has it, but for damage: there is then none.",
    "Rows of availability, fleet and bases hold for today's period. Damage lasts until a crew has mended it.",
    "Use it with --state PATH --period T, on plan, compare or any other study.",
)


def save_state_template(case: Case, path: str | os.PathLike[str]) -> None:
    """Write a new folder of CSV files, or a new .xlsx workbook."""
    tables, aliases = _tables(case), Aliases().plus(case.tables.get("aliases"))
    states = [("damage", "state", f"One of {', '.join(_damage_states(case))}.")]
    guide = guide_to(STATE_TABLES, {name: rows[0] for name, rows in tables.items()}, _GUIDE)
    sheets: dict[str, Any] = {"guide": [*guide, *states]}
    for name, (header, *rows) in tables.items():
        sheets[name] = [[AS_READ.format(each) if aliases.redefines(name, each) else each for each in header], *rows]

    def as_folder(draft: Path) -> None:
        draft.mkdir()
        for name, rows in sheets.items():
            write_csv(draft / f"{name}.csv", rows, "utf-8-sig")

    write_new(path, "state", as_folder, lambda draft: write_xlsx(draft, sheets))


def _tables(case: Case) -> dict[str, list[Any]]:
    """Each table's header and rows. Only the roads that may be damaged are listed, as there can be thousands."""
    network, fleet, sites, vehicles = case.network, case.fleet, case.sites, case.vehicles
    stock = np.stack([case.on_hand, case.reserve, case.backlog], axis=-1).tolist()
    roads = ["from", "to", *["road"] * any(network.labels)]
    tables: dict[str, list[Any]] = {
        "stock": [
            ["site", "item", "on_hand", "reserve", "backlog"],
            *([site, item, *stock[i][e]] for i, site in enumerate(sites) for e, item in enumerate(case.items)),
        ],
        "under_way": [["site", "item", "units", "arrives_in_h"]],
        "availability": [[*roads, "availability"]],
        "damage": [[*roads, "state"]],
    }
    for road in case.damage.segments if case.damage else ():
        keys = [*(network.nodes[end] for end in network.ends[road]), network.labels[road] or "*"]
        tables["damage"].append([*keys[: len(roads)], "none"])
    if pooled := [[vehicles[at], int(fleet.count[0, at])] for at in np.flatnonzero(~fleet.based)]:
        tables["fleet"] = [["vehicle", "count"], *pooled]
    if based := [[sites[i], vehicles[v], int(fleet.at_base[0, i, v])] for i, v in np.argwhere(fleet.at_base.any(0))]:
        tables["bases"] = [["site", "vehicle", "count"], *based]
    return tables


def _damage_states(case: Case) -> list[str]:
    states = case.damage.states if case.damage else DEFAULT_AVAILABILITY
    return [INTACT[0], *(state for state in states if state not in INTACT)]
