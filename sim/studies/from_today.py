"""Where today's state takes the place of what a study varies, or of what its case says."""

from ...scenarios.tables.problems import Problems
from ...scenarios.tables.settings import WORLD_PREFIX
from .variants import Variants

_FOR_VEHICLES = ("vehicles", "fleet", "bases", "fleet_scale")


def check_changes_can_act(variants: Variants, problems: Problems) -> None:
    """A point cannot change stock that the state then replaces. Reserves stay, unless the state has that column."""
    if (stock := (variants.today.tables or {}).get("stock")) is None:
        return
    for name in _varied(variants):
        is_reserve = name == "reserve_scale" or (name.startswith("stock.") and name.endswith(".reserve"))
        if "reserve" in stock.columns if is_reserve else name.partition(".")[0] == "stock":
            advice = "leave that table out of the state, or run a study for each state"
            problems.error(f"setting {name}", f"cannot act, as the state's stock takes the case's place; {advice}")


def notes_on_today(variants: Variants) -> list[str]:
    today, notes = variants.today, variants.today.notes(variants.case)
    if today.has("fleet") or today.has("bases"):
        notes += [
            f"The state gives the vehicles of period {today.period}, so for the types that it lists, {name} sets no "
            "count before the next."
            for name in _varied(variants)
            if name in _FOR_VEHICLES or (name.partition(".")[0] in _FOR_VEHICLES and name.endswith(".count"))
        ]
    return notes


def _varied(variants: Variants) -> list[str]:
    return list(dict.fromkeys(name.removeprefix(WORLD_PREFIX) for point in variants.points for name in point))
