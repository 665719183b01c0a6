"""Where today's state takes the place of what a study varies, or of what its case says."""

from ...scenarios.tables.problems import Problems
from ...scenarios.tables.settings import WORLD_PREFIX
from .variants import Variants

_FOR_VEHICLES = ("vehicles", "fleet", "bases", "fleet_scale")
_FOR_THE_QUAKE = ("damage", "damage_scale", "damage_correlation")
_FOR_AVAILABILITY = ("availability", "availability_scale", "road_scenarios", "recovery_delay", "recovery_freeze")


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
    notes += [
        f"The setting {name} changes no road: with a state there is no quake, and aftershock_chance is 0."
        for name in _varied(variants)
        if name.partition(".")[0] in _FOR_THE_QUAKE and today.tables is not None and not _has_aftershocks(variants)
    ]
    if today.has("availability"):
        notes += [
            f"The state gives the roads of period {today.period}, so for those that it lists, {name} sets no "
            "availability before the next" + ", though 0 closes them" * (name == "availability_scale") + "."
            for name in _varied(variants)
            if name.partition(".")[0] in _FOR_AVAILABILITY
        ]
    return notes


def _has_aftershocks(variants: Variants) -> bool:
    return any(variants.at(point).world.settings.aftershock_chance for point in range(len(variants.points)))


def _varied(variants: Variants) -> list[str]:
    return list(dict.fromkeys(name.removeprefix(WORLD_PREFIX) for point in variants.points for name in point))
