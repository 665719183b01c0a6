"""The causes of a study's shortage, found by playing its first runs again, as sections of a page."""

import numpy as np

from ....scenarios.tables.problems import InputError
from ...presenting.numbers import counted
from ...presenting.printable import Section
from ...rules.measures import loss_sign
from ...studies.errors import RunError
from ...studies.outcomes import Outcomes
from ..watch.given import Given
from ..watch.reruns import NotAsItWas, design_again, played_again
from .shares import MEANINGS, Shares, over_time_figure
from .splitting import causes_of

MOST_RUNS = 50
MOST_WORK, WORK_OF_A_DECISION = 30_000, 15
"""In convoys. No further run is begun after so much work, so that a large case does not wait long for its page."""

MOST_PANELS = 4


def cause_sections(study: Outcomes, given: Given, preface: str = "") -> list[Section]:
    """By policy and over time. A policy whose runs cannot be played exactly as they went is left out."""
    policies, hours = _replayed(study, given)
    if not policies or not hours.any():
        return []
    shares, runs = Shares(study, policies, hours.sum(axis=2)), counted(len(hours), "run")
    basis = f"the first {runs}" if len(hours) < len(study.values) else runs
    best, *others = sorted(policies, key=lambda policy: loss_sign(study.measure) * study.mean(policy).mean)
    said = " ".join([shares.on_the_chief(best), *(shares.on_the_gain(best, rival) for rival in others[:1])])
    sheet = shares.sheet(f"Shortage-hours by cause in {basis}")
    shown = sorted(policies.index(policy) for policy in [best, *others][:MOST_PANELS])
    case = study.case_as_run
    over_time = over_time_figure(
        [policies[at] for at in shown], hours.mean(axis=0)[shown], case.first_period, case.period_hours
    )
    return [
        Section("causes", "Why there is shortage", preface + said, shares.figure(), [sheet, MEANINGS]),
        Section("causes_over_time", "The causes over time", f"{preface}Means of {basis}.", over_time, []),
    ]


def _replayed(study: Outcomes, given: Given) -> tuple[list[str], np.ndarray]:
    """The policies that could be played, and their ``hours[run, policy, period, cause]``."""
    found = {}
    for policy in study.policies:
        try:
            design, own, work = design_again(study, policy, given), list[np.ndarray](), 0
            while len(own) < min(len(study.values), MOST_RUNS) and work < MOST_WORK / len(study.policies):
                record, _ = played_again(study, design, len(own))
                assert record.trail is not None
                own.append(causes_of(record))
                work += len(record.trail.convoys) + WORK_OF_A_DECISION * sum(each.decisions for each in record.periods)
            found[policy] = own
        except (NotAsItWas, InputError, RunError):
            continue
    return list(found), np.array(list(zip(*found.values(), strict=False)))
