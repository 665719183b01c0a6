"""The arguments and options that commands share, and how their text is read."""

import functools
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

if TYPE_CHECKING:
    from ...scenarios import Case


def at_home(path: Path | None) -> Path | None:
    """Shells leave the ``~`` of ``--out=~/study`` as it is, and those of Windows leave every one."""
    return None if path is None else Path(os.path.expanduser(path))


CaseName = Annotated[str, Argument(metavar="CASE", help="A folder, a workbook, or a built-in name such as yushu.")]
Policies = Annotated[
    list[str] | None,
    Option(
        "--policy",
        metavar="NAME",
        help="Repeat for each; the first is the baseline. multi-period, single-period, single-period-upfront, "
        "lookahead, open-loop, myopic, mean-value, proportional, min-max, none, or FILE.py:CLASS. Options follow a "
        "colon, as in multi-period:fairness=fill,epsilon=0.8.",
    ),
]
OnePolicy = Annotated[str, Option("--policy", metavar="NAME", help="A policy, named as for compare.")]
Sets = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a setting; see `reliefsim settings`.")
]
Solver = Annotated[str | None, Option(metavar="NAME", help="fast, thorough or exact.")]
Runs = Annotated[int | None, Option(metavar="N", help="Disasters to simulate; with --precision, the most.")]
Seed = Annotated[int, Option(metavar="S", help="The same seed gives the same disasters.")]
Measure = Annotated[str | None, Option(metavar="NAME", help="The measure that the finding is about.")]
Precision = Annotated[float | None, Option(metavar="H", help="Run until the measure's differences are known to ± H.")]
PrecisionOf = Annotated[str | None, Option(metavar="POLICY", help="Watch only this policy's difference.")]
Paths = Annotated[Path | None, Option(metavar="TABLE", help="Your own history or sampled paths.")]
Details = Annotated[bool, Option("--details", help="Keep results by period, site and item too.")]
Workers = Annotated[int | None, Option(metavar="W", help="Local processes; by default, all cores.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]
Out = Annotated[
    Path | None, Option(metavar="DIR", callback=at_home, help="Keep the runs here; the same command resumes.")
]
Export = Annotated[
    Path | None, Option(metavar="FILE", callback=at_home, help="Write the tables as .xlsx or .csv, or to a folder.")
]
MapExport = Annotated[
    Path | None,
    Option(metavar="FILE", callback=at_home, help="Write the tables as .xlsx or .csv, or the map as .geojson."),
]
Plot = Annotated[Path | None, Option(metavar="FILE", callback=at_home, help="Draw the result as .png, .svg or .pdf.")]
Html = Annotated[
    Path | None, Option(metavar="FILE", callback=at_home, help="Write the result as one page that needs no network.")
]
All = Annotated[bool, Option("--all", help="Print every measure and table, and not only the main ones.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document, and all else on standard error.")]
Period = Annotated[int, Option(metavar="T", help="The period, counted from 1.")]
State = Annotated[
    Path | None,
    Option(
        metavar="PATH",
        help="The present state: a folder or workbook with stock, under_way, availability, fleet, bases, damage.",
    ),
]
At = Annotated[
    list[str] | None,
    Option(metavar="SITE", help="A site that may hold stock, or a pattern such as '* depot'; repeat for each."),
]
Ranges = Annotated[list[str], Option("--vary", metavar="KEY=LOW:HIGH", help="A setting and its range.")]

SETTINGS_HELP = (
    "Settings for --set, --vary and case.toml: name, periods, period_hours, routing, encoding, decimal, detour_factor, "
    "repeated_rows, date_order, start, "
    "sampling, demand_scale, supply_scale, reserve_scale, persistence, supply_apart, correlation, backlog_carry, "
    "backlog_ageing, demand_timing, need_news_delay_h, fleet_scale, availability_scale, recovery_delay, "
    "recovery_freeze, closed_roads, roads_apart, road_news_delay_h, crews, crew_base, crew_speed_kmh, repair_speed, "
    "repair_order, repair_first, damage_scale, damage_correlation, aftershock_chance, aftershock_scale, solver, "
    "backend, sure_needs_first, fairness, epsilon, fairness_share, lookahead_periods, aim, urgency, effort_weight, "
    "replan_every_h, replan_on, replan_gap_h. With world. before a name, the world changes and the planner keeps its "
    "belief. A cell is a setting too, as in vehicles.truck.count, and so is an argument of your policy, as in "
    "policy.margin. `reliefsim settings` explains each."
)
"""Written out, since loading the settings would slow the help; a test holds the two together."""


def pairs(texts: list[str] | None, flag: str) -> dict[str, str]:
    from ...scenarios import InputError
    from ...scenarios.reading.cell_names import name_and_value

    found: dict[str, str] = {}
    for text in texts or []:
        key, equals, value = (part.strip() for part in name_and_value(text))
        if not (key and equals and value):
            raise InputError(f"{flag} {text}: write a setting and its value, as in {flag} crews=2")
        if key in found:
            raise InputError(f"{flag} {key}: is given twice; give it once")
        found[key] = value
    return found


def varied(texts: list[str], separator: str = ",", case: "Case | None" = None) -> dict[str, Any]:
    """Each setting's values. A range may be written with a comma too. A comma in a name of ``case`` parts nothing."""
    from ...scenarios.tables.keys import rejoined
    from ...scenarios.tables.settings import NAMING_SETTINGS, WORLD_PREFIX, canonical

    found = {}
    for key, text in pairs(texts, "--vary").items():
        values, setting = text.replace(separator, ",").split(","), canonical(key).removeprefix(WORLD_PREFIX)
        if case is not None and setting in NAMING_SETTINGS:
            values = rejoined(values, (",",), functools.partial(_names_only, case, setting))
        found[key] = [value.strip() for value in values]
    return found


def _names_only(case: "Case", setting: str, text: str) -> bool:
    return case.network.has_names(setting, text.split("+"))
