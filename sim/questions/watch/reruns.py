"""Choosing a typical and a bad run of a study, and playing them again as they went."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ....models.transport.warm_up import warm_up
from ....scenarios.tables.arrays import Floats
from ....scenarios.tables.problems import InputError, Problems
from ...errors import RunError
from ...measures import ADDED_MEASURES, MEASURES, in_words, loss_sign, measure
from ...policies.catalogue import BUILT_IN, entrants
from ...presenting.numbers import listed, number
from ...presenting.terminal import say
from ...records import Event
from ...studies.chunks import run_one
from ...studies.design import Design, make_design
from ...studies.outcomes import Outcomes
from .given import Given
from .player import Scene, Take

MOST_POLICIES = 4
TYPICAL, BAD = 0.5, 0.95
"""The quantiles of the study's measure that the two runs stand for."""

SAME = 1e-9
"""A run is as it was if every measure is within this share of the study's."""


class Reruns(NamedTuple):
    """The ``scenes`` that could be played exactly, and ``notes`` on what could not."""

    scenes: list[Scene]
    notes: list[str]


class _NotAsItWas(Exception):
    """Says why a policy's runs cannot be shown."""


def reruns(study: Outcomes, given: Given) -> Reruns:
    """A run is shown only if it gives the study's own numbers again."""
    policies = _by_interest(study)
    runs, takes = _chosen_runs(study, policies[:2]), list[list[Take]]()
    left_out: dict[str, list[str]] = {}
    for policy in policies[:MOST_POLICIES]:
        try:
            design = _design(study, policy, given)
            takes.append([_take(study, design, run) for run in runs.values()])
        except (_NotAsItWas, InputError, RunError) as error:
            left_out.setdefault(" ".join(str(error).split()).removesuffix("."), []).append(policy)
    notes = [
        f"The runs of {listed(names)} can no longer be replayed exactly, so they are not shown: {cause}."
        for cause, names in left_out.items()
    ]
    if notes:
        notes.append("The rest of this report is from the study's own results, and stands.")
    if takes and len(policies) > MOST_POLICIES:
        notes.append(f"To keep this file small, {listed(policies[MOST_POLICIES:])} can be watched only with replay.")
    scenes = [
        Scene(name, _caption(study, takes[0][at].policy, run), [each[at] for each in takes])
        for at, (name, run) in enumerate(runs.items() if takes else [])
    ]
    return Reruns(scenes, notes)


def _losses(study: Outcomes, policy: str) -> Floats:
    return loss_sign(study.measure) * study.sample(policy)


def _by_interest(study: Outcomes) -> list[str]:
    """The best, then the baseline, then the others from the best down."""
    ranked = sorted(study.policies, key=lambda policy: _losses(study, policy).mean())
    return list(dict.fromkeys([ranked[0], study.policies[0], *ranked]))


def _chosen_runs(study: Outcomes, policies: Sequence[str]) -> dict[str, int]:
    """The runs nearest to each quantile under all these policies at once, so that no one of them is flattered."""
    losses = np.column_stack([_losses(study, policy) for policy in policies])
    spread = np.where(np.ptp(losses, axis=0) > 0, losses.std(axis=0), 1.0)

    def distance(quantile: float) -> Floats:
        return np.asarray((((losses - np.quantile(losses, quantile, axis=0)) / spread) ** 2).sum(axis=1))

    severity = (losses / spread).sum(axis=1)
    typical = int(np.lexsort((severity, distance(TYPICAL).round(9)))[0])
    if not (is_worse := severity > severity[typical]).any():
        return {"A typical run": typical}
    return {"A typical run": typical, "A bad run": int(np.where(is_worse, distance(BAD), np.inf).argmin())}


def _caption(study: Outcomes, policy: str, run: int) -> str:
    losses, which = _losses(study, policy), f"Run {run}, seed {study.manifest.seed}."
    if len(losses) == 1:
        return which
    better, worse = (int(count.sum()) for count in (losses < losses[run], losses > losses[run]))
    alike = len(losses) - 1 - better - worse
    counts = [f"{better:,} went better", *[f"{alike:,} the same"] * bool(alike), f"{worse:,} worse"]
    return f"{which} Under {policy}, of the other runs {listed(counts)}."


def _design(study: Outcomes, policy: str, given: Given) -> Design:
    digest = study.manifest.paths_digest
    if digest and given.paths is None:
        raise _NotAsItWas("the study's paths are not kept with it; give them to replay")
    policies = {policy: _policy(study, policy, given)}
    design = make_design(study.case, policies, study.manifest.seed, [study.settings], paths=given.paths)
    if design.paths and design.paths.digest() != digest:
        raise _NotAsItWas("the paths have changed since the study was run")
    return design


def _policy(study: Outcomes, label: str, given: Given) -> Any:
    """As ``make_design`` takes it: the caller's own object if that is at hand, or else by the manifest."""
    manifest, at = study.manifest, study.policies.index(label)
    spec = manifest.policy_specs[at]
    if spec is not None and (name := spec.partition(":")[0]) in BUILT_IN:
        return name, manifest.policy_options[at]
    if isinstance(given.policies, Mapping | Sequence) or hasattr(given.policies, "decide"):
        for entrant in entrants(given.policies, study.case, Problems()):
            if entrant.label == label:
                return entrant.policy, entrant.options
    if spec is None:
        raise _NotAsItWas("a policy that was given as a Python object is not kept with the study")
    say(f"Running {spec}, which the study names, to replay its runs.")
    return spec


def _take(study: Outcomes, design: Design, run: int) -> Take:
    warm_up(say)
    log, policy = list[Event](), design.labels[0]
    record = run_one(design, 0, run, design.entrants[0], design.disaster(0, run), log)
    names = [name for name in MEASURES if name in study.manifest.measures and name not in ADDED_MEASURES]
    for name, now in zip(names, measure(record, names), strict=True):
        if not np.isclose(now, study.sample(policy, name)[run], rtol=SAME, atol=SAME):
            raise _NotAsItWas(
                "they now come out otherwise, as the solver, a package or a policy's code has changed, or a policy "
                "draws numbers of its own. To watch them, run the study again into a new folder"
            )
    value, mean = study.sample(policy)[run], study.sample(policy).mean()
    return Take(
        policy, f"{in_words(study.measure)}: {number(value)} in this run, {number(mean)} on average", record, log
    )
