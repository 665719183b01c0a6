"""What a study runs: a case at some points of settings, policies, a seed and measures."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ...models import SolverError
from ...scenarios.case import Case
from ...scenarios.changes import is_table
from ...scenarios.disasters.paths import Paths, read_paths
from ...scenarios.disasters.places import names_drawn_for
from ...scenarios.disasters.sampling import Disaster, sample
from ...scenarios.loading import CaseLike, as_case
from ...scenarios.tables import limits
from ...scenarios.tables.problems import InputError, Problems, check_count, suggestion
from ...scenarios.tables.settings import ADDED_PLANNING_SETTINGS, POLICY_PREFIX, Settings, given, is_cell
from ...scenarios.today import Today
from ..planning.observation import EXACT_IS_THE_PAPERS, calls_for_scheduler, replans
from ..planning.user_code import find_object
from ..policies.catalogue import Entrant, Policies, check_arguments_are_taken, entrants
from ..policies.idle_settings import idle_notes
from ..policies.repair.rules import repair_rule
from ..rules.measures import ADDED_MEASURES, MEASURES, Measure
from .from_today import check_changes_can_act, notes_on_today
from .variants import Point, Variants, label_of

RESERVED = ("point", "run", "policy")


@dataclass(frozen=True, eq=False)
class Design:
    """The ``entrants`` are those of the first point; others may give them other arguments."""

    variants: Variants
    entrants: tuple[Entrant, ...]
    seed: int
    measures: Mapping[str, Measure] = field(default_factory=dict)
    paths: Paths | None = None
    details: bool = False
    left_out: tuple[str, ...] = ()
    """Built-in measures that the stored runs lack."""

    @property
    def case(self) -> Case:
        return self.variants.case

    @property
    def points(self) -> tuple[Point, ...]:
        return self.variants.points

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
        return [
            *self._notes_on_tables(),
            *notes_on_today(self.variants),
            *idle,
            *shared,
            *[EXACT_IS_THE_PAPERS] * is_exact,
        ] + [
            f"{entrant.label} decides once a period, before the news, as it lacks replans = True."
            for entrant in self.entrants
            if not (entrant.is_built_in or replans(entrant.policy))
            and (varied or entrant.settings(self.case).replan_on or entrant.settings(self.case).replan_every_h)
        ]

    def _notes_on_tables(self) -> list[str]:
        """How the points' own tables and cells were read."""
        own = (at for at in _worth_checking(self.variants) if any(is_table(n) or is_cell(n) for n in self.points[at]))
        notes = dict.fromkeys(note for at in own for note in self.case_at(at).notes)
        return [f"{note}." for note in notes if note not in self.case.notes]

    def case_at(self, point: int) -> Case:
        return self.variants.at(point)

    @cached_property
    def arguments_vary(self) -> bool:
        return any(name.startswith(POLICY_PREFIX) for point in self.points for name in point)

    def entrants_at(self, point: int) -> tuple[Entrant, ...]:
        if not self.arguments_vary:
            return self.entrants
        return tuple(entrant.under(self.case_at(point)) for entrant in self.entrants)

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


def make_design(
    case: CaseLike,
    policies: Policies | None,
    seed: int,
    points: Sequence[Mapping[str, Any]] = ({},),
    measures: Mapping[str, Measure | str] | None = None,
    paths: Any = None,
    details: bool = False,
    problems: Problems | None = None,
    state: Any = None,
    period: int = 1,
) -> Design:
    """Check everything that can be checked before a run. Raises an InputError with these and earlier ``problems``."""
    problems, case, today = problems or Problems(), as_case(case), Today()
    check_count("seed", seed, 0, limits.SEED, problems)
    with problems.gathering():
        today = Today.read(state, period, case)
    variants = Variants.of(case, points, today, problems)
    first = {name: value for name, value in variants.points[0].items() if name.startswith(POLICY_PREFIX)}
    found, own_paths = entrants(policies, case.replace(first), problems), None
    own = _own_measures(measures or {}, {name for point in points for name in point}, problems)
    with problems.gathering():
        own_paths = None if paths is None else read_paths(paths, case, today.period)
    design = Design(variants, tuple(found), seed if problems.errors else int(seed), own, own_paths, details)
    _check_points(design, problems)
    check_changes_can_act(variants, problems)
    if found:
        check_arguments_are_taken(
            found, [*case.given_settings, *(name for point in points for name in point)], problems
        )
    planned = [given(entrant.settings(case)) | point for entrant in found for point in variants.points]
    if all(each.get("fairness", "none") == each.get(f"{POLICY_PREFIX}fairness", "none") == "none" for each in planned):
        for name in {"epsilon", "fairness_share"}.intersection(name for each in planned for name in each):
            problems.error(f"setting {name}", "has no effect without fairness; set that to fill, floor or cap")
    problems.stop_if_any()
    return design


def _own_measures(measures: Mapping[str, Measure | str], varied: set[str], problems: Problems) -> dict[str, Measure]:
    """A varied setting is a column beside the measures. Names that a release let a measure have stay free."""
    own: dict[str, Measure] = {}
    taken = {*MEASURES, *RESERVED, *varied} - {*ADDED_MEASURES, *ADDED_PLANNING_SETTINGS}
    for name, function in measures.items():
        with problems.gathering():
            own[name] = find_object(function) if isinstance(function, str) else function
            if not isinstance(name, str) or name in taken or not callable(own[name]):
                raise InputError(f"measure {name}: needs a name of its own, and a function of one run")
    return own


def _check_points(design: Design, problems: Problems) -> None:
    variants = design.variants
    with problems.gathering():
        check_case(design.case, [entrant.settings(design.case) for entrant in design.entrants])
    for at in _worth_checking(variants):
        with problems.gathering():
            case = variants.at(at)
            check_case(case, [entrant.settings(case) for entrant in design.entrants_at(at)])
            if design.paths is not None and "periods" in variants.points[at]:
                raise InputError("setting periods: cannot vary when the paths are given")
            if design.paths is not None and names_drawn_for(case) != names_drawn_for(design.case):
                advice = "with paths, every point needs the case's sites, items and roads, in their order"
                raise InputError(f"{label_of(variants.points[at], at)}: {advice}")


def _worth_checking(variants: Variants) -> Iterator[int]:
    """The points that bring something new, so that a fault in a large grid is reported once and at once.

    Cells of one table may clash in ways that neither does alone, so for them it is each new combination.
    """
    met: set[Any] = set()
    for at, point in enumerate(variants.points):
        values = {(name, repr(value)) for name, value in point.items()}
        values |= {("names", repr(sorted(point))), ("cells", repr(sorted(v for v in values if is_cell(v[0]))))}
        if at in variants.whole or not values <= met:
            met |= values
            yield at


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


def check_measure(name: str, known: Sequence[str], problems: Problems) -> None:
    if name not in known:
        problems.error(f"measure {name}", f"unknown: {suggestion(str(name), known)}")
