"""From the ways in which a user names policies to the policies themselves."""

import copy
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...scenarios.case import Case
from ...scenarios.tables.problems import InputError, Problems, suggestion
from ...scenarios.tables.settings import Settings
from ..planning.observation import Policy
from ..planning.user_code import find_object
from .lookahead import Lookahead
from .multi_period import MeanValue, MultiPeriod
from .policy_options import make_policy
from .proportional import Proportional
from .replanning import Myopic, Nothing, OpenLoop
from .single_period import SinglePeriod, SinglePeriodUpfront

BUILT_IN: dict[str, type[Policy]] = {
    "multi-period": MultiPeriod,
    "single-period": SinglePeriod,
    "single-period-upfront": SinglePeriodUpfront,
    "open-loop": OpenLoop,
    "myopic": Myopic,
    "mean-value": MeanValue,
    "proportional": Proportional,
    "none": Nothing,
    "lookahead": Lookahead,
}
DEFAULT_POLICIES = ("multi-period", "single-period", "single-period-upfront")

Policies = str | Sequence[Any] | Mapping[str, Any]
"""Names, objects or classes; or the same by label. A pair (policy, options) is like ``"name:key=value"``."""


@dataclass(frozen=True)
class Entrant:
    """A policy in a study, with the planning settings that are its own. ``spec`` is how a command line names it.

    ``shared`` are those of the settings that its class was given as arguments too.
    """

    label: str
    policy: Policy
    options: dict[str, Any] = field(default_factory=dict)
    spec: str | None = None
    shared: tuple[str, ...] = ()

    @property
    def is_built_in(self) -> bool:
        return type(self.policy) in BUILT_IN.values()

    def fresh(self) -> Policy:
        return type(self.policy)() if self.is_built_in else copy.deepcopy(self.policy)

    def settings(self, case: Case) -> Settings:
        return case.settings.model_copy(update=self.options) if self.options else case.settings

    def notes(self) -> list[str]:
        return [
            f"{self.label} gets {name} both in its **options and as the planning setting of that name; "
            f"to keep it from the optimizer, name {name} as an argument of the class."
            for name in self.shared
        ]


def entrants(policies: Policies | None, case: Case, problems: Problems) -> list[Entrant]:
    """The policies of a study; the first is the baseline. Faulty ones are reported and left out."""
    if policies is None or isinstance(policies, str) or hasattr(policies, "decide"):
        policies = DEFAULT_POLICIES if policies is None else [policies]
    labelled = policies.items() if isinstance(policies, Mapping) else [(None, policy) for policy in policies]
    found: dict[str, Entrant] = {}
    for label, policy in labelled:
        with problems.gathering():
            entrant = _entrant(label, policy, case)
            if found.setdefault(entrant.label, entrant) is not entrant:
                raise InputError(f"policy {entrant.label}: is given twice; remove one, or give each a label")
    if not labelled:
        problems.error("policies", f"none is given; choose from {', '.join(BUILT_IN)}")
    return list(found.values())


def _entrant(label: str | None, policy: Any, case: Case) -> Entrant:
    policy, options = policy if isinstance(policy, tuple) else (policy, {})
    spec = None
    if isinstance(policy, str):
        name, written = _split(policy.strip())
        options = written | dict(options)
        listed = ",".join(f"{key}={value}" for key, value in options.items())
        spec = f"{name}:{listed}" if listed else name
        policy = _find(name)
        label = label or spec.removeprefix(name.rpartition(":")[0] + ":")
    label = str(label or getattr(policy, "__name__", type(policy).__name__))
    if not callable(getattr(policy, "decide", None)):
        raise InputError(f"policy {label}: has no method decide(observation); add one")
    made, planning, shared = make_policy(policy, dict(options), case, label)
    return Entrant(label, made, planning, spec, shared)


def _split(spec: str) -> tuple[str, dict[str, Any]]:
    """``name:key=value,key=value``, where the name may itself be ``FILE.py:NAME``."""
    if "=" not in spec:
        return spec, {}
    name = spec.partition("=")[0].rpartition(":")[0]
    pairs = [part.partition("=") for part in spec[len(name) + 1 :].split(",")]
    if not name or not all(key and equals for key, equals, _ in pairs):
        raise InputError(f"policy {spec}: write options as in multi-period:fairness=fill,epsilon=0.8")
    return name, {key.strip(): typed(value.strip()) for key, _, value in pairs}


def typed(text: str) -> Any:
    """A number or a flag if the text is one, and else the text."""
    try:
        value = tomllib.loads(f"value = {text.lower()}")["value"]
    except tomllib.TOMLDecodeError:
        return text
    return value if isinstance(value, bool | int | float) else text


def _find(name: str) -> Any:
    if ":" in name and name.partition(":")[0] not in BUILT_IN:
        return find_object(name, "decide")
    if name not in BUILT_IN:
        hint = "name the class too, as FILE.py:NAME" if name.endswith(".py") else suggestion(name, BUILT_IN)
        if len(parts := [part.strip() for part in name.split(",")]) > 1 and set(parts) & set(BUILT_IN):
            hint = f"name each by itself, as in {' '.join(f'--policy {part}' for part in parts if part)}"
        raise InputError(f"unknown policy {name}: {hint}")
    return BUILT_IN[name]
