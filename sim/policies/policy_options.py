"""Which of a policy's options are arguments of its class, and which are planning settings.

The first release's planning settings are never arguments. Any other name may be one that a user's class had before it
became a setting, so the class has the first claim to it: a new setting takes no argument away.
"""

import contextlib
import dataclasses
import inspect
from typing import Any, NamedTuple

from ...scenarios.case import Case
from ...scenarios.tables.problems import InputError, Problems, suggestion
from ...scenarios.tables.settings import (
    FIRST_PLANNING_SETTINGS,
    PLANNING_SETTINGS,
    Settings,
    canonical,
    check_settings,
    given,
)
from ..planning.observation import Policy
from ..planning.user_code import describe

_WITHHELD_BY_FORMAT_2 = ("aim", "urgency", "effort_weight", "replan_every_h", "replan_on", "replan_gap_h")
"""That release kept these out of ``**options``, so a class written for it may refuse them and take a later name."""


class Made(NamedTuple):
    """``shared`` are the planning settings that the class was given as arguments too."""

    policy: Policy
    planning: dict[str, Any]
    shared: tuple[str, ...]


def make_policy(policy: Any, options: dict[str, Any], case: Case, label: str) -> Made:
    """An argument that the class names is its own. One that ``**options`` takes is also a setting, if it can be."""
    named, takes_any = _parameters(policy)
    arguments, planning = {}, {}
    for key, value in options.items():
        name = canonical(key)
        if name not in PLANNING_SETTINGS:
            arguments[key] = value
        elif name in FIRST_PLANNING_SETTINGS or not (takes_any or named & {key, name}):
            planning[name] = value
        else:
            arguments[name if name in named and not takes_any else key] = value
            if name not in named and _is_valid(name, value, case):
                planning[name] = value
    known = [*sorted(argument_names(policy)), *PLANNING_SETTINGS]
    unknown = [
        f"policy {label}: unknown option {key}: {suggestion(key, known)}"
        for key in arguments
        if key not in argument_names(policy) and not takes_any
    ]
    if unknown and not isinstance(policy, type):
        raise InputError(*unknown)
    planning = _checked(planning, case, label)
    try:
        if not isinstance(policy, type):
            return Made(dataclasses.replace(policy, **arguments) if arguments else policy, planning, ())
        return _construct(policy, arguments, planning)
    except Exception as error:  # a class is tried first, as a decorator may take more than its signature shows
        raise InputError(*unknown or [f"policy {label}: could not be made: {describe(error)}"]) from error


def argument_names(policy: Any) -> set[str]:
    """Those that a class names. Of objects, only a dataclass can be made again with others."""
    if not isinstance(policy, type) and dataclasses.is_dataclass(policy):
        return {each.name for each in dataclasses.fields(policy) if each.init}
    return _parameters(policy)[0]


def takes(policy: Any, name: str) -> bool:
    """Whether this can be one of its options."""
    return canonical(name) in PLANNING_SETTINGS or name in argument_names(policy) or _parameters(policy)[1]


def wants_whole(policy: Any, name: str) -> bool:
    """Whether this option is a whole number: by its annotation, or else by its default."""
    if name not in argument_names(policy):
        return name in PLANNING_SETTINGS and Settings.model_fields[name].annotation is int
    parameter = inspect.signature(policy if isinstance(policy, type) else type(policy)).parameters[name]
    if parameter.annotation is parameter.empty:
        return type(parameter.default) is int
    return parameter.annotation in (int, "int")


def _parameters(policy: Any) -> tuple[set[str], bool]:
    """The arguments that a class names, and whether it takes any other."""
    if not isinstance(policy, type):
        return set(), False
    try:
        parameters = inspect.signature(policy).parameters.values()
    except ValueError:  # as for a subclass of dict
        return set(), True
    named = {each.name for each in parameters if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)}
    return named, any(each.kind is each.VAR_KEYWORD for each in parameters)


def _checked(planning: dict[str, Any], case: Case, label: str) -> dict[str, Any]:
    problems = Problems()
    settings, _ = check_settings(given(case.settings) | planning, f"policy {label}", problems)
    problems.stop_if_any()
    return {name: getattr(settings, name) for name in planning}


def _is_valid(name: str, value: Any, case: Case) -> bool:
    try:
        _checked({name: value}, case, "")
    except (ValueError, TypeError):  # an argument may be any object, such as an array
        return False
    return True


def _construct(policy: type, arguments: dict[str, Any], planning: dict[str, Any]) -> Made:
    """A class may hand its ``**options`` on to one that refuses a setting. It is then made without."""

    def without(settings: tuple[str, ...]) -> Made:
        kept = {key: value for key, value in arguments.items() if canonical(key) not in settings}
        return Made(policy(**kept), planning, tuple(name for name in map(canonical, kept) if name in planning))

    shared = tuple(name for name in map(canonical, arguments) if name in planning)
    withheld = tuple(name for name in shared if name in _WITHHELD_BY_FORMAT_2)
    *first_tries, last_try = dict.fromkeys([(), withheld, shared])
    for settings in first_tries:
        with contextlib.suppress(Exception):
            return without(settings)
    return without(last_try)
