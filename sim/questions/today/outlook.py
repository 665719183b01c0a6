"""What follows a plan's convoys: the repairs and what stays unmet, and last, how good the plan is."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...planning.observation import EXACT_IS_THE_PAPERS, calls_for_scheduler
from ...presenting.numbers import counted, number, percent
from ...presenting.printable import Block, Sheet
from .crews import repair_sheet
from .scenario_plan import ScenarioPlan

UNMET = ("site", "item", "role", "expected_short", "undelivered", "late")
MOST_UNMET = 15
LOOSE_BOUND = 1.1


def unmet_rows(one: ScenarioPlan) -> list[dict[str, Any]]:
    short, left, case = one.unmet, one.undelivered, one.roads.seen.case
    role = np.where(one.send > 0, "donor", "receiver")
    rows = [
        (case.sites[i], case.items[e], role[i, e].item(), float(short[i, e]), int(left[i, e]), int(one.late[i, e]))
        for i, e in np.argwhere((short > 1e-9) | (left > 0) | (one.late > 0))
    ]
    return [dict(zip(UNMET, row, strict=True)) for row in rows]


def outlook(one: ScenarioPlan) -> list[Block]:
    seen = one.roads.seen
    blocks = [*repair_sheet(seen), *_unmet(one)]
    if seen.case.damage is not None and one.roads.name != "now" and seen.repairs is None:
        blocks.append("No road damage is drawn for a plan; give today's in the state, as damage or availability.")
    if relaxed := one.dispatch.relaxed:
        blocks.append(f"The fairness limit could not be met for {counted(relaxed, 'item')}, and was relaxed.")
    return blocks


def _unmet(one: ScenarioPlan) -> list[Block]:
    every = sorted(unmet_rows(one), key=lambda row: -row["expected_short"])
    if not (shown := every[:MOST_UNMET]):
        return []
    rows = [
        [r["site"], r["item"], r["role"], number(r["expected_short"], 1), f"{r['undelivered']:,}", f"{r['late']:,}"]
        for r in shown
    ]
    some = f": the largest {MOST_UNMET} of {len(every)}" * (len(every) > MOST_UNMET)
    header = ["site", "item", "role", "expected shortage", "not carried", "late"]
    on_donors = "A donor whose supply falls short dips into its reserve, and then cuts its loads."
    sheet = Sheet(f"What is unmet at the period's end, in units{some}", header, rows, 3)
    return [sheet, *[on_donors] * any(row["role"] == "donor" for row in shown)]


def quality(scenarios: Sequence[ScenarioPlan]) -> list[Block]:
    """The solver's figures. Plans with no bound have no columns for one."""
    case, has_bound = scenarios[0].roads.seen.case, any(each.found for each in scenarios)
    header = ["roads", "chance", "expected weighted shortage", "effort", *["lower bound", "gap"] * has_bound, "trips"]
    blocks: list[Block] = [Sheet("By road scenario", header, [_figures(each, has_bound) for each in scenarios])]
    if any(each.later for each in scenarios):
        blocks.append("The shortage allows for the later trips. Effort, bound and trips are of what leaves now.")
    if case.settings.solver == "exact" and calls_for_scheduler(case, case.settings):
        blocks.append(EXACT_IS_THE_PAPERS)
    if any(each.found and each.now.effort > LOOSE_BOUND * each.found.lower_bound for each in scenarios):
        blocks.append("The lower bound allows any donor, lateness and parts of vehicles, so a gap is not all waste.")
    return blocks


def _figures(whole: ScenarioPlan, has_bound: bool) -> list[str]:
    one, bound = whole.now, ["", ""] * has_bound
    if one.found is not None:
        bound = [number(one.found.lower_bound), f"{1 - one.found.lower_bound / one.effort if one.effort else 0:z.2%}"]
    shortage, trips = number(whole.expected_shortage_after_transport), f"{one.dispatch.trips.sum():,}"
    return [one.roads.name, percent(one.roads.probability), shortage, number(one.effort), *bound, trips]
