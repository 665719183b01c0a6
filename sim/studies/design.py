"""What a study runs: a case at some points of settings, policies, a seed and measures."""

import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...models import SolverError
from ...models.engines.warming import Say
from ...scenarios.case import Case
from ...scenarios.disasters.paths import Paths, read_paths
from ...scenarios.disasters.sampling import Disaster, sample
from ...scenarios.tables.problems import InputError, Problems, suggestion
from ...scenarios.tables.settings import ADDED_PLANNING_SETTINGS, Settings, given
from ..planning.observation import EXACT_IS_THE_PAPERS, calls_for_scheduler, replans
from ..planning.user_code import find_object
from ..planning.warm_up import warm_up_for
from ..policies.catalogue import Entrant, Policies, entrants
from ..policies.idle_settings import idle_notes
from ..policies.repair.rules import repair_rule
from ..rules.measures import ADDED_MEASURES, MEASURES, Measure

Point = dict[str, Any]
RESERVED = ("point", "run", "policy")
MOST_RUNS = 100_000_000


@dataclass(frozen=True, eq=False)
class Design:
    """``points`` are changes to the case's settings; a plain comparison has one, which is empty."""

    case: Case
    entrants: tuple[Entrant, ...]
    seed: int
    points: tuple[Point, ...] = ({},)
    measures: Mapping[str, Measure] = field(default_factory=dict)
    paths: Paths | None = None
    details: bool = False
    left_out: tuple[str, ...] = ()
    """Built-in measures that the stored runs lack."""
    _cases: dict[int, Case] = field(default_factory=dict, repr=False)

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(entrant.label for entrant in self.entrants)

    @property
    def measure_names(self) -> tuple[str, ...]:
        return (*self.built_in_measures, *self.measures)

    @property
    def built_in_measures(self) -> list[str]:
        return [name for name in MEASURES if name not in self.measures and name not in self.left_out]

    def notes(self) -> list[str]:
        """Where settings cannot act, an option has two meanings, or a policy is asked less often than they say."""
        names = dict.fromkeys(name for point in self.points for name in point)
        idle = idle_notes(lambda: map(self.case_at, range(len(self.points))), self.entrants, names)
        varied = any(point.get("replan_on") or point.get("replan_every_h") for point in self.points)
        shared = [note for entrant in self.entrants for note in entrant.notes()]
        settings = [entrant.settings(self.case) for entrant in self.entrants]
        is_exact = any(each.solver == "exact" and calls_for_scheduler(self.case, each) for each in settings)
        return [*idle, *shared, *[EXACT_IS_THE_PAPERS] * is_exact] + [
            f"{entrant.label} decides once a period, before the news, as it lacks replans = True."
            for entrant in self.entrants
            if not (entrant.is_built_in or replans(entrant.policy))
            and (varied or entrant.settings(self.case).replan_on or entrant.settings(self.case).replan_every_h)
        ]

    def case_at(self, point: int) -> Case:
        if point not in self._cases:
            if len(self._cases) >= 16:
                self._cases.clear()
            self._cases[point] = self.case.replace(self.points[point])
        return self._cases[point]

    def warm_up(self, say: Say | None = None) -> None:
        cases = map(self.case_at, range(len(self.points)))
        warm_up_for(((case, entrant.settings(case)) for case in cases for entrant in self.entrants), say)

    def disaster(self, point: int, run: int) -> Disaster:
        case = self.case_at(point)
        return sample(case, self.seed, run) if self.paths is None else self.paths.disaster(case, self.seed, run)

    def users_objects(self) -> list[Any]:
        """The policies, measures and repair rules that are not ours."""
        own = [entrant.policy for entrant in self.entrants if not entrant.is_built_in]
        return [*own, *self.measures.values(), *(rule for rule in self._rules() if not isinstance(rule, str))]

    def rule_references(self) -> list[str]:
        """The repair rules that are named as ``FILE.py:NAME``."""
        return sorted({rule for rule in self._rules() if isinstance(rule, str) and ":" in rule})

    def _rules(self) -> list[Any]:
        settings = [self.case.given_settings, *self.points]
        return [value for each in settings for name, value in each.items() if name.endswith("repair_order")]

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_cases": {}}


def make_design(
    case: Case,
    policies: Policies | None,
    seed: int,
    points: Sequence[Point] = ({},),
    measures: Mapping[str, Measure | str] | None = None,
    paths: Any = None,
    details: bool = False,
    problems: Problems | None = None,
) -> Design:
    """Check everything that can be checked before a run. Raises an InputError with these and earlier ``problems``."""
    problems = problems or Problems()
    if not isinstance(case, Case):
        raise InputError(f"the case must be a Case, not a {type(case).__name__}; pass load_case({case!r})")
    check_count("seed", seed, 0, 2**63 - 1, problems)
    found = entrants(policies, case, problems)
    own: dict[str, Measure] = {}
    # A varied setting is a column beside the measures. Names that a release let a measure have stay free.
    varied = {name for point in points for name in point}
    taken = {*MEASURES, *RESERVED, *varied} - {*ADDED_MEASURES, *ADDED_PLANNING_SETTINGS}
    for name, function in (measures or {}).items():
        with problems.gathering():
            own[name] = find_object(function) if isinstance(function, str) else function
            if name in taken or not callable(own[name]):
                raise InputError(f"measure {name}: needs a name of its own, and a function of one run")
    own_paths = None
    with problems.gathering():
        own_paths = None if paths is None else read_paths(paths, case)
    # Each value is checked alone first, so that a fault in a large grid is reported once and at once.
    for name, value in {
        (name, repr(value)): (name, value) for point in points for name, value in point.items()
    }.values():
        with problems.gathering():
            if name == "periods" and own_paths is not None:
                raise InputError("setting periods: cannot vary when the paths are given")
            changed = case.replace({name: value})
            check_case(changed, [entrant.settings(changed) for entrant in found])
    with problems.gathering():
        check_case(case, [entrant.settings(case) for entrant in found])
    limits = [given(entrant.settings(case)) | point for entrant in found for point in points]
    if all(each.get("fairness", "none") == "none" for each in limits):
        for name in {"epsilon", "fairness_share"}.intersection(name for each in limits for name in each):
            problems.error(f"setting {name}", "has no effect without fairness; set that to fill, floor or cap")
    problems.stop_if_any()
    return Design(case, tuple(found), int(seed), tuple(points), own, own_paths, details)


def check_case(case: Case, planning: list[Settings]) -> None:
    """Find out now whether the repair rule loads and the solvers are installed."""
    repair_rule(case.world.settings.repair_order)
    for settings in planning:
        if settings.solver == "exact":
            from ...models.engines.pyomo_backends import find_solver

            try:
                find_solver(settings.backend)
            except SolverError as error:
                raise InputError(f"setting backend: {error}") from None


def check_count(name: str, value: Any, least: int, most: int, problems: Problems) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        problems.error(name, f"{value!r} will not do; give a whole number from {least} to {most:,}")


def check_measure(name: str, known: Sequence[str], problems: Problems) -> None:
    if name not in known:
        problems.error(f"measure {name}", f"unknown: {suggestion(name, known)}")
