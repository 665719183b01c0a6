"""Settings: one set of names for ``case.toml``, ``--set``, ``--vary`` and Python."""

import codecs
import math
import tomllib
from collections.abc import Mapping
from datetime import time
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator

from . import limits
from .problems import InputError, Problems, suggestion
from .schema import CASE_TABLES, means_hours, tidy_text
from .times import DayOrMonthError, as_hours, read_date

FORMAT = 3
WORLD_PREFIX = "world."
POLICY_PREFIX = "policy."
EVENTS = ("needs", "vehicles", "roads")
NAMING_SETTINGS = ("closed_roads", "repair_first", "crew_base")
"""These list names of the case, joined by +."""

_CASE, _NEEDS, _ROADS, _REPAIR, _PLANNING = "case", "needs", "roads", "repair", "planning"


def _setting(group: str, default: Any, text: str, world: bool = False, **bounds: Any) -> Any:
    return Field(default, description=text, json_schema_extra={"group": group, "world": world}, **bounds)


def _scale(group: str, text: str) -> Any:
    return _setting(group, 1.0, text, world=True, ge=0, le=1000)


def _share(group: str, default: float | None, text: str, world: bool = True) -> Any:
    return _setting(group, default, text, world=world, ge=0, le=1)


class Settings(BaseModel):
    """Every setting of a case. ``reliefsim settings`` lists them."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    name: str = _setting(_CASE, "case", "The case's name in reports.")
    periods: int = _setting(_CASE, ..., "Periods in the horizon.", ge=1, le=limits.PERIODS)
    period_hours: float = _setting(_CASE, ..., "Hours in a period.", ge=0.001, le=100_000)
    routing: Literal["network", "direct"] = _setting(
        _CASE, "network", "network: the quickest path over the roads. direct: each road is a lane, never chained."
    )
    encoding: str | None = _setting(_CASE, None, "Encoding of CSV files that are not Unicode, such as cp1252 or gbk.")
    decimal: Literal["point", "comma"] | None = _setting(_CASE, None, "The decimal mark, where 1,200 is ambiguous.")
    detour_factor: float = _setting(_CASE, 1.35, "Road km for each km as the crow flies, where estimated.", ge=1, le=20)
    repeated_rows: Literal["error", "sum"] = _setting(
        _CASE, "error", "sum adds up the quantities of rows with the same keys, as in a ledger."
    )
    date_order: Literal["day_first", "month_first"] | None = _setting(
        _CASE, None, "day_first or month_first, where 01/02/2026 is ambiguous."
    )
    start: str | None = _setting(_CASE, None, "When period 1 begins, such as 2026-03-01, for tables that have dates.")
    sampling: Literal["independent", "balanced"] = _setting(
        _CASE, "independent", "balanced spreads each block of runs evenly over what may happen, so fewer runs do."
    )

    demand_scale: float = _scale(_NEEDS, "Multiplies demand.")
    supply_scale: float = _scale(_NEEDS, "Multiplies supply.")
    reserve_scale: float = _setting(_NEEDS, 1.0, "Multiplies reserves, and the stock that backs them.", ge=0, le=1000)
    persistence: float = _share(_NEEDS, 0.0, "Chance that a period keeps the last period's need scenario.")
    supply_apart: bool | None = _setting(
        _NEEDS, None, "Draw supply's scenario apart from demand's. Unset: only for estimates.", world=True
    )
    correlation: float = _share(_NEEDS, 0.0, "Correlation between sites, for a case with estimates.")
    backlog_carry: float = _share(_NEEDS, 1.0, "Share of backlog carried to the next period; the rest is lost.", False)
    backlog_ageing: float = _setting(
        _NEEDS, 0.0, "Backlog counts 1 + this × the periods it has been carried.", ge=0, le=1000
    )
    demand_timing: Literal["start", "even"] = _setting(
        _NEEDS, "start", "Demand comes at a period's start, or evenly through it.", world=True
    )
    need_news_delay_h: float = _setting(
        _NEEDS, 0.0, "Hours until the planner learns a period's supply and demand.", ge=0
    )

    fleet_scale: float = _scale(_ROADS, "Multiplies the number of vehicles, rounded to the nearest.")
    availability_scale: float = _scale(_ROADS, "Multiplies road availability, up to 1.")
    recovery_delay: int = _setting(_ROADS, 0, "Periods by which the availability table runs late.", world=True, ge=0)
    recovery_freeze: int | None = _setting(_ROADS, None, "The period after which availability stays.", world=True, ge=1)
    closed_roads: tuple[str, ...] = _setting(_ROADS, (), "Roads closed for good, as A-B+C-D.", world=True)
    roads_apart: bool = _setting(
        _ROADS, True, "If false, the road scenario is the need scenario of the same name.", world=True
    )
    road_news_delay_h: float = _setting(_ROADS, 0.0, "The planner sees roads as they were this long ago.", ge=0)

    crews: int = _setting(_REPAIR, 1, "Repair crews; 0 is no repair.", world=True, ge=0, le=1_000_000)
    crew_base: tuple[str, ...] = _setting(
        _REPAIR, (), "Sites that crews start from, as A+B. Unset: crews need no road to a job.", world=True
    )
    crew_speed_kmh: float = _setting(_REPAIR, 30.0, "A based crew's speed on a sound road.", True, gt=0, le=1e6)
    repair_speed: float = _setting(_REPAIR, 1.0, "Divides repair times; 0.5 is twice as slow.", True, gt=0, le=1e6)
    repair_order: Any = _setting(
        _REPAIR, "traffic", "traffic, best, quickest, given, or your rule as FILE.py:NAME.", world=True
    )
    repair_first: tuple[str, ...] = _setting(_REPAIR, (), "Roads repaired before all others, as A-B+C-D.", world=True)
    damage_scale: float = _scale(_REPAIR, "Multiplies the chance of each degree of damage or worse, up to 1.")
    damage_correlation: float = _share(_REPAIR, 0.0, "Correlation of damage between roads.")
    aftershock_chance: float = _share(_REPAIR, 0.0, "Chance of an aftershock in each period.")
    aftershock_scale: float = _share(_REPAIR, 0.3, "An aftershock's chance of damage, as a share of the quake's.")

    solver: Literal["fast", "thorough", "exact"] = _setting(_PLANNING, "fast", "The Phase II solver.")
    backend: str = _setting(_PLANNING, "highs", "The Pyomo solver behind solver=exact.")
    sure_needs_first: bool = _setting(_PLANNING, True, "Eq. 8. If false, priorities alone decide.")
    fairness: Literal["none", "fill", "floor", "cap"] = _setting(_PLANNING, "none", "The kind of fairness limit.")
    epsilon: float | None = _setting(_PLANNING, None, "The fairness limit ε, given outright.", ge=0)
    fairness_share: float = _share(_PLANNING, 1.0, "Without epsilon: the share of the way to ε*.", False)
    lookahead_periods: int = _setting(_PLANNING, 4, "Periods that lookahead plans for.", ge=1, le=50)
    aim: Literal["weighted_shortage", "shortage_hours"] = _setting(
        _PLANNING, "weighted_shortage", "What lookahead minimises: weighted_shortage or shortage_hours."
    )
    urgency: float = _setting(
        _PLANNING, 0.0, "Effort that a unit of priority 1 costs for each hour on its way.", ge=0, le=1e9
    )
    effort_weight: float = _setting(
        _PLANNING,
        0.0,
        "Weighted shortage that a unit of effort is worth; above 0, only trips that pay go.",
        ge=0,
        le=1e9,
    )
    replan_every_h: float | None = _setting(_PLANNING, None, "Decide again at multiples of this within a period.", gt=0)
    replan_on: tuple[str, ...] = _setting(_PLANNING, (), "Decide again on events: needs+vehicles+roads, or all.")
    replan_gap_h: float = _setting(
        _PLANNING, 1.0, "Events this soon after a decision wait, and are taken together.", ge=0
    )

    @field_validator("replan_on")
    @classmethod
    def _known_events(cls, value: tuple[str, ...]) -> tuple[str, ...]:
        named = {name.strip().lower() for names in value for name in names.split(",")}
        if not named <= {*EVENTS, "all"}:
            raise ValueError(f"use {', '.join(EVENTS)}, joined by +, or all")
        return tuple(name for name in EVENTS if named & {name, "all"})

    @field_validator("replan_every_h")
    @classmethod
    def _few_enough(cls, value: float | None, others: ValidationInfo) -> float | None:
        least = others.data.get("period_hours", 0) / limits.DECISIONS
        if value is not None and value < least:
            raise ValueError(f"a period may have {limits.DECISIONS:,} decisions at most, so give {least:g} or more")
        return value

    @field_validator("need_news_delay_h")
    @classmethod
    def _within_a_period(cls, value: float, others: ValidationInfo) -> float:
        if value > others.data.get("period_hours", value):
            raise ValueError(f"it can be at most period_hours, which is {others.data['period_hours']:g}")
        return value

    @field_validator("replan_on", "closed_roads", "repair_first", "crew_base", mode="before")
    @classmethod
    def _split(cls, value: Any) -> Any:
        if value is None or (isinstance(value, str) and value.strip().lower() in ("", "none")):
            return ()
        names = value.split("+") if isinstance(value, str) else value
        return [tidy_text(n) if isinstance(n, str) else n for n in names] if isinstance(names, list | tuple) else names

    @field_validator("start", mode="before")
    @classmethod
    def _a_date(cls, value: Any, others: ValidationInfo) -> str | None:
        if value is None:
            return None
        try:
            start = read_date(str(value).removesuffix(".0"), others.data.get("date_order"))
        except DayOrMonthError as doubt:
            raise ValueError(f"{doubt}, so write the year first, or set date_order") from None
        return str(start.date() if start.time() == time() else start)

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str | None) -> str | None:
        try:
            b"a,b\n".decode(codecs.lookup(value or "ascii").name, "replace")
        except (LookupError, UnicodeError):
            raise ValueError("use an encoding's name, such as cp1252, gbk or cp1251") from None
        return value

    @field_validator("repair_order")
    @classmethod
    def _known_order(cls, value: Any) -> Any:
        if value in ("traffic", "best", "quickest", "given") or ":" in str(value) or hasattr(value, "choose"):
            return value
        raise ValueError("use traffic, best, quickest, given, FILE.py:NAME, or an object with a choose method")


def _extra(name: str) -> dict[str, Any]:
    extra = Settings.model_fields[name].json_schema_extra
    assert isinstance(extra, dict)
    return extra


GROUPS = {name: str(_extra(name)["group"]) for name in Settings.model_fields}
PLANNING_SETTINGS = tuple(name for name, group in GROUPS.items() if group == _PLANNING)
WORLD_SETTINGS = tuple(name for name in GROUPS if _extra(name)["world"])
"""The settings on which the world may differ from what the planner believes."""

FIRST_PLANNING_SETTINGS = (
    *("solver", "backend", "sure_needs_first"),
    *("fairness", "epsilon", "fairness_share", "lookahead_periods"),
)
"""Those of the first release. Never add to them: a user's program may have its own use for any other name."""
ADDED_PLANNING_SETTINGS = tuple(name for name in PLANNING_SETTINGS if name not in FIRST_PLANNING_SETTINGS)

_BOUNDS = {"greater_than_equal": "at least", "greater_than": "above", "less_than_equal": "at most"}


def canonical(name: str) -> str:
    """A setting's name however it was typed: ``Period hours``, ``period-hours``.

    A cell's keys and a policy's argument stay as they are.
    """

    def plain(word: str) -> str:
        return "_".join(word.casefold().replace("-", " ").split())

    first, dot, rest = name.strip().partition(".")
    if plain(first) + dot == POLICY_PREFIX:
        return POLICY_PREFIX + rest
    if plain(first) + dot == WORLD_PREFIX:
        return WORLD_PREFIX + canonical(rest)
    if is_cell(plain(first) + dot + rest):
        keys, dot, column = rest.rpartition(".")
        return f"{plain(first)}.{keys}{dot}{plain(column)}"
    return plain(name)


def is_cell(name: str) -> bool:
    """Whether a setting is written as ``TABLE.KEY….COLUMN``, be the table known or not."""
    first, dot, rest = name.partition(".")
    return bool(dot) and (first in CASE_TABLES or ("." in rest and first + dot not in (WORLD_PREFIX, POLICY_PREFIX)))


def first_and_later(values: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The settings that a case is built with, and those that are then set on it: cells and policies' arguments."""
    later = {name: value for name, value in values.items() if is_cell(name) or name.startswith(POLICY_PREFIX)}
    return {name: value for name, value in values.items() if name not in later}, later


def typed(text: str) -> Any:
    """A number or a flag if the text is one, and else the text."""
    try:
        value = tomllib.loads(f"value = {text.lower()}")["value"]
    except tomllib.TOMLDecodeError:
        return text
    return value if isinstance(value, bool | int | float) else text


def policy_argument(name: str, value: Any) -> Any:
    """The value of a setting ``policy.NAME``, which must be one that a file can hold."""
    value = value.item() if isinstance(value, np.generic) else value
    value = typed(value.strip()) if isinstance(value, str) else value
    if not name.removeprefix(POLICY_PREFIX).isidentifier():
        raise InputError(f"setting {name}: write the name of a policy's argument, as in {POLICY_PREFIX}margin")
    if not isinstance(value, int | float | str) or (isinstance(value, float) and not math.isfinite(value)):
        advice = "give a number, a flag or text, or else pass the policy as a pair (class, arguments)"
        raise InputError(f"setting {name}: {value!r} will not do; {advice}")
    return value


def flatten(values: Mapping[str, Any]) -> dict[str, Any]:
    """``world = {demand_scale = 1.3}`` becomes ``world.demand_scale``, and so for cells and ``policy``.

    A ``settings`` table joins the top level.
    """
    flat: dict[str, Any] = {}
    for key, value in values.items():
        name = canonical(str(key))
        if name == "settings" and isinstance(value, Mapping):
            flat |= flatten(value)
        elif isinstance(value, Mapping) and (name in ("world", "policy") or name.partition(".")[0] in CASE_TABLES):
            flat |= flatten({f"{key}.{inner}": item for inner, item in value.items()})
        else:
            flat[name] = value
    return flat


def checked_format(version: Any, where: str) -> int:
    text = str(version).strip().removesuffix(".0")
    if text not in map(str, range(1, FORMAT + 1)):
        cause = f"this reliefsim reads formats 1 to {FORMAT}, not {version}; upgrade it"
        raise InputError(f"{where}, setting format: {cause}".removeprefix(", "))
    return int(text)


def check_settings(
    values: Mapping[str, Any], where: Mapping[str, str] | str, problems: Problems
) -> tuple[Settings, dict[str, Any]]:
    """The settings, and those on which the world differs. A faulty value is reported and left at its default."""

    def at(name: str) -> str:
        return f"{where if isinstance(where, str) else where.get(name, where[''])}, setting {name}".removeprefix(", ")

    known = [*GROUPS, *(WORLD_PREFIX + name for name in WORLD_SETTINGS)]
    for name in values:
        plain = name.removeprefix(WORLD_PREFIX)
        if (plain in GROUPS or is_cell(plain)) and name not in known:
            problems.error(at(name), f"the planner always knows this one; set {plain}")
        elif name not in known:
            hint = suggestion(name, [*known, *CASE_TABLES])
            problems.error(at(name), "unknown; " + (hint if hint.endswith("?") else "`reliefsim settings` lists them"))
    own = {name: value for name, value in values.items() if name in GROUPS}
    settings = _validated(own, {name: at(name) for name in GROUPS}, problems)
    differing = {name: values[WORLD_PREFIX + name] for name in WORLD_SETTINGS if WORLD_PREFIX + name in values}
    world = _validated(given(settings) | differing, {name: at(WORLD_PREFIX + name) for name in GROUPS}, problems)
    return settings, {name: getattr(world, name) for name in differing}


def given(settings: Settings) -> dict[str, Any]:
    """The settings that were set, in the order of the list."""
    return {name: getattr(settings, name) for name in GROUPS if name in settings.model_fields_set}


def _validated(values: dict[str, Any], where: dict[str, str], problems: Problems) -> Settings:
    values = {name: _tidy(name, value) for name, value in values.items()}
    try:
        return Settings(**values)
    except ValidationError as failure:
        for error in failure.errors():
            name = str(error["loc"][0])
            if error["type"] == "missing":
                problems.error(where[name], f"missing; add it, as in {name} = {3 if name == 'periods' else 24}")
            elif error["type"] in _BOUNDS:
                limit = f"{_BOUNDS[error['type']]} {next(iter(error['ctx'].values())):g}"
                problems.error(where[name], f"{values[name]} is out of range; it must be {limit}")
            else:
                advice = error["msg"].removeprefix("Value error, ").replace("Input should be", "it must be")
                problems.error(where[name], f"{error['input']!r} will not do; {advice.split(', unable')[0]}")
            values.pop(name, None)
        return Settings(**{"periods": limits.PERIODS, "period_hours": 24, **values})


def _tidy(name: str, value: Any) -> Any:
    """Read typed text: ``Network``, ``40%``, ``0,5``, and ``none`` for a setting that may be unset."""
    if means_hours(name) and (hours := as_hours(value)) is not None:
        return hours
    if hasattr(value, "item") and hasattr(value, "dtype"):
        return value.item()
    if not isinstance(value, str) or name in ("name", *NAMING_SETTINGS) or ":" in value:
        return value
    text = value.strip().lower()
    if text in ("", "none") and Settings.model_fields[name].default is None:
        return None
    if name == "decimal":
        return {".": "point", ",": "comma"}.get(text, text)
    if name == "date_order":
        return canonical(text)
    if name in ("start", "replan_on"):
        return value if name == "start" else text
    if text.count(",") == 1 and (text.startswith("0,") or len(text.split(",")[1]) != 3):
        text = text.replace(",", ".")
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else text
    except ValueError:
        return value
