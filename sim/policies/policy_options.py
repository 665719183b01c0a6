"""Which of a policy's options are arguments of its class, and which are planning settings.

The first release's planning settings are never arguments. Any other name may be one that a user's class had before it
became a setting, so the class has the first claim to it: a new setting takes no argument away.
"""

import contextlib
import inspect
from typing import Any, NamedTuple

from ...scenarios.case import Case
from ...scenarios.tables.problems import InputError, Problems, suggestion
from ...scenarios.tables.settings import FIRST_PLANNING_SETTINGS, PLANNING_SETTINGS, canonical, check_settings, given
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
    if arguments and (not isinstance(policy, type) or _is_ours(policy)):
        raise InputError(
            *(f"policy {label}: unknown option {key}: {suggestion(key, PLANNING_SETTINGS)}" for key in arguments)
        )
    planning = _checked(planning, case, label)
    if not isinstance(policy, type):
        return Made(policy, planning, ())
    try:
        return _construct(policy, arguments, planning)
    except Exception as error:
        raise InputError(f"policy {label}: could not be made: {describe(error)}") from error


def _is_ours(policy: type) -> bool:
    return policy.__module__.rpartition(".")[0] == __package__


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
