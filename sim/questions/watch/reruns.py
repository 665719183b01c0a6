"""Playing a typical and a bad run of a study again, as they went."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ....scenarios.case import Case
from ....scenarios.disasters.paths import read_paths
from ....scenarios.tables.problems import InputError, Problems
from ...policies.catalogue import BUILT_IN, Entrant, entrants
from ...presenting.numbers import listed, number
from ...rules.measures import ADDED_MEASURES, MEASURES, in_words, measure
from ...rules.records import Event, RunRecord
from ...studies.chunks import run_one
from ...studies.design import Design, check_case
from ...studies.errors import RunError
from ...studies.outcomes import Outcomes
from .choice import SIDE_BY_SIDE, by_interest, caption, chosen_runs
from .given import Given
from .player import Scene, Take

MOST_POLICIES = 4
MANY_CONVOYS = 4000
"""So many take about a megabyte. From then on, only the policies that stand side by side are played."""

OUR_BACKEND = "highs"

SAME = 1e-9
"""A run is as it was if every measure is within this share of the study's."""


class Reruns(NamedTuple):
    """The ``scenes`` that could be played exactly, and ``notes`` on what could not."""

    scenes: list[Scene]
    notes: list[str]


class NotAsItWas(Exception):
    """Says why a policy's runs cannot be shown."""


def reruns(study: Outcomes, given: Given) -> Reruns:
    """A run is shown only if it gives the study's own numbers again."""
    policies = by_interest(study)
    runs, takes = chosen_runs(study, policies[:SIDE_BY_SIDE]), list[list[Take]]()
    failed, spared = dict[str, list[str]](), list[str]()
    for policy in policies:
        if _is_enough(takes):
            spared.append(policy)
            continue
        try:
            design = design_again(study, policy, given)
            takes.append([_take(study, design, run) for run in runs.values()])
        except (NotAsItWas, InputError, RunError) as error:
            failed.setdefault(" ".join(str(error).split()).removesuffix("."), []).append(policy)
    shown = [each[0].policy for each in takes[:SIDE_BY_SIDE]]
    scenes = [
        Scene(name, caption(study, shown, run), [each[at] for each in takes])
        for at, (name, run) in enumerate(runs.items() if takes else [])
    ]
    return Reruns(scenes, _notes(failed, spared))


def _is_enough(takes: list[list[Take]]) -> bool:
    convoys = sum(event.event == "loaded" for each in takes for take in each for event in take.log)
    return len(takes) >= (MOST_POLICIES if convoys < MANY_CONVOYS else SIDE_BY_SIDE)


def _notes(failed: dict[str, list[str]], spared: list[str]) -> list[str]:
    notes = [
        f"The runs of {listed(policies)} can no longer be replayed exactly, so they are not shown: {cause}."
        for cause, policies in failed.items()
    ]
    notes += ["The rest of this report is from the study's own results, and stands."] * bool(failed)
    return notes + [f"To keep this file small, it leaves out {listed(spared)}; replay shows any run."] * bool(spared)


def design_again(study: Outcomes, policy: str, given: Given) -> Design:
    digest = study.manifest.paths_digest
    if digest and given.paths is None:
        raise NotAsItWas("the study's paths are not kept with it; give them to replay")
    case, problems = study.case_as_run, Problems()
    found = entrants({policy: _policy(study, policy, given)}, case, problems)
    problems.stop_if_any()
    for reference in _code_in_settings(case, found[0]):
        _refuse_strange_code(reference, given)
    check_case(case, [found[0].settings(case)])
    paths = None if given.paths is None else read_paths(given.paths, study.case, study.manifest.period)
    if paths and paths.digest() != digest:
        raise NotAsItWas("the paths have changed since the study was run")
    return Design(study.variants, tuple(found), study.manifest.seed, paths=paths)


def _policy(study: Outcomes, label: str, given: Given) -> Any:
    """As ``entrants`` takes it: the caller's own object if that is at hand, or else by the manifest."""
    manifest, at = study.manifest, study.policies.index(label)
    spec = manifest.policy_specs[at]
    if spec is not None and (name := spec.partition(":")[0]) in BUILT_IN:
        return name, manifest.policy_options[at]
    if given.policies is not None:
        for entrant in entrants(given.policies, study.case_as_run, Problems()):
            if entrant.label == label:
                return entrant.source, entrant.asked
    if spec is None:
        raise NotAsItWas("a policy that was given as a Python object is not kept with the study")
    _refuse_strange_code(spec, given)
    return spec


def _code_in_settings(case: Case, entrant: Entrant) -> Iterator[str]:
    """The repair rules and solvers that are not ours. Pyomo runs any program that is named as a backend.

    They are read from the case that will be run, so a setting is found however it was spelt.
    """
    yield from (rule for each in (case, case.world) if ":" in (rule := str(each.settings.repair_order)))
    if (backend := entrant.settings(case).backend) != OUR_BACKEND:
        yield backend


def _refuse_strange_code(reference: str, given: Given) -> None:
    if not given.is_own:
        raise NotAsItWas(
            f"they need {reference}, and a report runs no code that a stored study names. To watch them, repeat the "
            "study's command with --html FILE"
        )


def played_again(study: Outcomes, design: Design, run: int) -> tuple[RunRecord, list[Event]]:
    """With its log, if it gives the study's own numbers."""
    log, policy = list[Event](), design.labels[0]
    record = run_one(design, study.point, run, design.entrants[0], design.disaster(study.point, run), log)
    names = [name for name in MEASURES if name in study.manifest.measures and name not in ADDED_MEASURES]
    for name, now in zip(names, measure(record, names), strict=True):
        if not np.isclose(now, study.sample(policy, name)[run], rtol=SAME, atol=SAME):
            raise NotAsItWas(
                "they now come out otherwise, as the solver, a package or a policy's code has changed, or a policy "
                "draws numbers of its own. To watch them, run the study again into a new folder"
            )
    return record, log


def _take(study: Outcomes, design: Design, run: int) -> Take:
    (record, log), policy = played_again(study, design, run), design.labels[0]
    value, mean = study.sample(policy)[run], study.sample(policy).mean()
    return Take(
        policy, f"{in_words(study.measure)}: {number(value)} in this run, {number(mean)} on average", record, log
    )
