"""Settings that were changed, but cannot act on the case or on the policies at hand."""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ...scenarios.case import Case
from ...scenarios.disasters.sampling import is_certain
from ...scenarios.tables.schema import ALL
from ...scenarios.tables.settings import GROUPS, PLANNING_SETTINGS, WORLD_PREFIX, Settings
from .catalogue import Entrant
from .lookahead import Lookahead
from .min_max import MinMax
from .proportional import Proportional
from .replanning import Nothing

_FOR_REPAIR = ("crew_base", "crew_speed_kmh", "repair_speed", "repair_order", "repair_first")
_FOR_FURTHER_DECISIONS = ("replan_every_h", "replan_on", "replan_gap_h", "need_news_delay_h")
_FOR_PHASE_ONE = ("sure_needs_first", "fairness", "epsilon", "fairness_share")
_FOR_PHASE_TWO = ("solver", "backend", "urgency", "effort_weight")
_FOR_LOOKAHEAD = ("lookahead_periods", "aim")


def idle_notes(
    cases: Callable[[], Iterable[Case]], entrants: Sequence[Entrant] | None, varied: Iterable[str] = ()
) -> list[str]:
    """A note for each setting that is idle in all these variants of a case, under all these policies or under any."""
    first, notes = next(iter(cases())), []
    everyone: Sequence[Entrant | None] = entrants or (None,)
    defaults = {name: field.default for name, field in Settings.model_fields.items()}
    changed = [name for name, value in first.given_settings.items() if value != defaults.get(name)]
    for name in dict.fromkeys([*changed, *varied]):
        plain = name.removeprefix(WORLD_PREFIX)
        if all(_why_idle(case, plain, entrant) for case in cases() for entrant in everyone):
            notes.append(f"The setting {name} has no effect: {_why_idle(first, plain, everyone[0])}.")
    for entrant in entrants or []:
        for name in (name for name, value in entrant.options.items() if value != getattr(first.settings, name)):
            if all(_why_idle(case, name, entrant) for case in cases()):
                notes.append(f"The option {name} of {entrant.label} has no effect: {_why_idle(first, name, entrant)}.")
    return notes


def _why_idle(case: Case, name: str, entrant: Entrant | None) -> str | None:
    settings = case.settings if entrant is None else entrant.settings(case)

    def reason(rules: list[Rule]) -> str | None:
        return next((reason for names, holds, reason in rules if name in names and holds), None)

    of_case = reason(_rules_of_case(case)) and reason(_rules_of_case(case.world))
    return of_case or reason([*_rules_of_planning(case, settings), *_rules_of_policy(entrant)])


Rule = tuple[Sequence[str], Any, str]
"""Some settings, whether they are idle, and why."""


@functools.lru_cache(maxsize=4)
def _rules_of_case(case: Case) -> list[Rule]:
    settings, forecast, roads, tables = case.settings, case.forecast, case.availability, case.tables
    one_scenario = ((forecast.probability > 0).sum(axis=1) == 1).all()
    steady_roads = not any(np.ptp(part, axis=0).any() for part in (roads.low, roads.high, roads.probability))
    sound_roads = case.damage is None and (roads.low == 1).all() and settings.availability_scale >= 1

    def has_any(*columns: str) -> bool:
        rows = (row for name in ("forecast", "estimates", "stock") if name in tables for row in tables[name].rows)
        return any(value for row in rows for column, value in row.cells.items() if column.startswith(columns))

    return [
        (
            ["detour_factor"],
            not any("distances are estimated" in note for note in case.notes),
            "no distance is estimated",
        ),
        (
            ["supply_scale"],
            not forecast.supply.high.any() and not has_any("supply"),
            "the forecast has no supply, and stock is not scaled",
        ),
        (
            ["demand_scale", "demand_timing"],
            not forecast.demand.high.any() and not has_any("demand"),
            "the forecast has no demand, only starting backlog",
        ),
        (["reserve_scale"], not case.reserve.any() and not has_any("reserve"), "no site has a reserve"),
        (["persistence", "supply_apart"], one_scenario, "there is only one need scenario"),
        (["correlation"], "estimates" not in tables, "it ties together a table estimates, and there is none"),
        (["persistence", "backlog_ageing", "lookahead_periods"], case.periods == 1, "there is only one period"),
        (["backlog_ageing"], settings.backlog_carry == 0, "no backlog is carried"),
        (
            ["recovery_delay", "recovery_freeze"],
            "availability" not in tables or (steady_roads and not _varies_by_period(case)),
            "availability is the same in every period",
        ),
        (["road_news_delay_h"], sound_roads, "the roads never change"),
        (
            [name for name, group in GROUPS.items() if group == "repair"],
            case.damage is None,
            "the case has no table damage",
        ),
        (_FOR_REPAIR, settings.crews == 0, "there are no crews"),
        (["crew_speed_kmh"], not settings.crew_base, "crews travel only with a crew_base"),
        (["availability_scale"], (roads.low == 1).all() and settings.availability_scale >= 1, "no road can be better"),
        (["aftershock_scale"], settings.aftershock_chance == 0, "aftershock_chance is 0"),
        (["sampling"], is_certain(case), "nothing is left to chance"),
    ]


def _varies_by_period(case: Case) -> bool:
    rows = (row for name in ("availability", "road_scenarios") if name in case.tables for row in case.tables[name].rows)
    return any(row.cells.get("period", ALL) != ALL for row in rows)


def _rules_of_planning(case: Case, settings: Settings) -> list[Rule]:
    every_h = settings.replan_every_h or np.inf
    return [
        (["backend"], settings.solver != "exact", "only solver = exact uses it"),
        (["fairness_share"], settings.epsilon is not None, "epsilon is given"),
        (["replan_every_h"], case.period_hours <= every_h < np.inf, "it is no shorter than a period"),
        (["replan_gap_h"], not settings.replan_on, "replan_on names no event"),
        (
            ["need_news_delay_h"],
            not settings.replan_on and every_h == np.inf,
            "the planner decides once a period, before any news; set replan_on",
        ),
    ]


def _rules_of_policy(entrant: Entrant | None) -> list[Rule]:
    """A user's policy may read any setting."""
    if entrant is None or not entrant.is_built_in:
        return []
    policy = entrant.policy
    return [
        (_FOR_LOOKAHEAD, not isinstance(policy, Lookahead), "only lookahead uses it"),
        ([*_FOR_PHASE_ONE, *_FOR_PHASE_TWO], isinstance(policy, Proportional), "proportional uses no optimizer"),
        (_FOR_PHASE_ONE, isinstance(policy, MinMax), "min-max has no Phase I"),
        ([*PLANNING_SETTINGS, *_FOR_FURTHER_DECISIONS], isinstance(policy, Nothing), "none ships nothing"),
    ]
