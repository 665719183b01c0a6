"""From the ways in which a user names policies to the policies themselves."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ...scenarios.case import Case
from ...scenarios.tables.problems import InputError, Problems, suggestion
from ...scenarios.tables.settings import POLICY_PREFIX, Settings, canonical, typed
from ..planning.observation import Policy
from ..planning.user_code import find_object
from .lookahead import Lookahead
from .min_max import MinMax
from .multi_period import MeanValue, MultiPeriod
from .policy_options import argument_names, make_policy, takes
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
    "min-max": MinMax,
    "none": Nothing,
    "lookahead": Lookahead,
}
DEFAULT_POLICIES = ("multi-period", "single-period", "single-period-upfront")

Policies = str | Sequence[Any] | Mapping[str, Any]
"""Names, objects or classes; or the same by label. A pair (policy, options) is like ``"name:key=value"``."""


@dataclass(frozen=True)
class Entrant:
    """A policy in a study, with the planning settings that are its own. ``spec`` is how a command line names it.

    ``shared`` are those of the settings that its class was given as arguments too. It was made from a ``source``,
    a class or an object, with the options that it was ``asked`` for by name and with the case's ``policy.`` settings.
    """

    label: str
    policy: Policy
    options: dict[str, Any] = field(default_factory=dict)
    spec: str | None = None
    shared: tuple[str, ...] = ()
    source: Any = None
    asked: dict[str, Any] = field(default_factory=dict)

    @property
    def is_built_in(self) -> bool:
        return type(self.policy) in BUILT_IN.values()

    def fresh(self) -> Policy:
        return copy.deepcopy(self.policy)

    def under(self, case: Case) -> "Entrant":
        """Made again, with this case's ``policy.`` settings."""
        policy, planning, shared = make_policy(self.source, self.common(case) | self.asked, case, self.label)
        return replace(self, policy=policy, options=planning, shared=shared)

    def common(self, case: Case) -> dict[str, Any]:
        """Those of the case's ``policy.`` settings that it takes. Its own options come first."""
        return {name: value for name, value in case.policy_arguments.items() if self.gets(name)}

    def gets(self, name: str) -> bool:
        return takes(self.source, name) and canonical(name) not in map(canonical, self.asked)

    @property
    def own_options(self) -> dict[str, Any]:
        """What it was asked for by name, as far as a stored study keeps that: of a user's class, only the settings."""
        own = {canonical(key): value for key, value in self.asked.items()}
        return {name: self.options.get(name, own[name]) for name in own if self.is_built_in or name in self.options}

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
    labelled = with_labels(DEFAULT_POLICIES if policies is None else policies)
    found: dict[str, Entrant] = {}
    for label, policy in labelled:
        with problems.gathering():
            entrant = _entrant(label, policy, case)
            if found.setdefault(entrant.label, entrant) is not entrant:
                raise InputError(f"policy {entrant.label}: is given twice; remove one, or give each a label")
    if not labelled:
        problems.error("policies", f"none is given; choose from {', '.join(BUILT_IN)}")
    return list(found.values())


def with_labels(policies: Any) -> list[tuple[str | None, Any]]:
    """One policy or several, each with the label that it was given, if any."""
    if isinstance(policies, str) or hasattr(policies, "decide") or _is_pair(policies):
        return [(None, policies)]
    if isinstance(policies, Mapping):
        return list(policies.items())
    return [(None, policy) for policy in (policies if isinstance(policies, Iterable) else [policies])]


def only_one(policy: Any) -> Policies:
    """For a question about one policy, which may be given in any way that several can."""
    if len(labelled := with_labels(policy)) != 1:
        raise InputError(f"policy: {len(labelled)} are given, and this question is about one")
    ((label, policy),) = labelled
    return [policy] if label is None else {label: policy}


def check_arguments_are_taken(found: Sequence[Entrant], settings: Iterable[str], problems: Problems) -> None:
    """Each setting ``policy.NAME`` must reach some policy."""
    for setting in dict.fromkeys(name for name in settings if name.startswith(POLICY_PREFIX)):
        name = setting.removeprefix(POLICY_PREFIX)
        if any(entrant.gets(name) for entrant in found):
            continue
        if fixed := [each.label for each in found if takes(each.source, name)]:
            cause = f"cannot act, as {fixed[0]} has its own {name}; leave that out"
        elif made := [each.label for each in found if name in argument_names(type(each.source))]:
            cause = f"cannot reach {made[0]}, which is already made; pass its class"
        else:
            known = sorted({name for each in found for name in argument_names(each.source)})
            cause = f"none of the policies takes it: {suggestion(name, known) if known else 'they have no arguments'}"
        problems.error(f"setting {setting}", cause)


def _is_pair(policy: Any) -> bool:
    return isinstance(policy, tuple) and len(policy) == 2 and isinstance(policy[1], Mapping | list)


def _entrant(label: str | None, policy: Any, case: Case) -> Entrant:
    policy, options = policy if _is_pair(policy) else (policy, {})
    try:
        options = {str(key): value for key, value in dict(options).items()}
    except (TypeError, ValueError):
        raise InputError(f'policy {label or policy}: give its options as a dict, such as {{"low": 0.5}}') from None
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
    return Entrant(label, policy, spec=spec, source=policy, asked=options).under(case)


def _split(spec: str) -> tuple[str, dict[str, Any]]:
    """``name:key=value,key=value``, where the name may itself be ``FILE.py:NAME``."""
    if "=" not in spec:
        return spec, {}
    name = spec.partition("=")[0].rpartition(":")[0]
    pairs = [part.partition("=") for part in spec[len(name) + 1 :].split(",")]
    if not name or not all(key and equals for key, equals, _ in pairs):
        raise InputError(f"policy {spec}: write options as in multi-period:fairness=fill,epsilon=0.8")
    return name, {key.strip(): typed(value.strip()) for key, _, value in pairs}


def _find(name: str) -> Any:
    if ":" in name and name.partition(":")[0] not in BUILT_IN:
        return find_object(name, "decide")
    if name not in BUILT_IN:
        hint = "name the class too, as FILE.py:NAME" if name.endswith(".py") else suggestion(name, BUILT_IN)
        if len(parts := [part.strip() for part in name.split(",")]) > 1 and set(parts) & set(BUILT_IN):
            hint = f"name each by itself, as in {' '.join(f'--policy {part}' for part in parts if part)}"
        raise InputError(f"unknown policy {name}: {hint}")
    return BUILT_IN[name]
