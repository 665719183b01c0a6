"""What an answer rests on: its runs, its measure, and the assumptions most likely to decide it."""

from collections.abc import Sequence

from ...presenting.numbers import listed
from ...rules.measures import NEITHER_BETTER, in_words, loss_sign
from ...studies.outcomes import Outcomes
from .contrast import built_in_measures

MEANINGS = {
    "weighted_shortage": "Weighted shortage is backlog plus reserve shortfall at each period's end, by priority.",
    "shortage_hours": "Shortage-hours are the units that sites lack, times their priority and the hours of lack.",
}


def grounds(points: Sequence[Outcomes]) -> str:
    """For a study with these points of settings."""
    study = points[0]
    assumed = ["the case's figures", *["your own paths"] * bool(study.manifest.paths_digest)]
    if all(map(_decides_once_a_period, points)):
        assumed.append("one decision a period")
    if not study.case.fleet.based.any():
        assumed.append("one pool of vehicles")
    if study.measure in (*built_in_measures(study), *NEITHER_BETTER):
        meaning = MEANINGS.get(study.measure, "")
    else:
        better = "lower" if loss_sign(study.measure) > 0 else "higher"
        meaning = f"Your own measure, {in_words(study.measure)}, is taken to be better when {better}."
    return f"This rests on {listed(assumed)}. {meaning}"


def _decides_once_a_period(study: Outcomes) -> bool:
    if "decisions" not in built_in_measures(study):
        return study.manifest.format == 1  # which had no other way
    periods = study.settings.get("periods", study.case.periods)
    return all(study.sample(policy, "decisions").max() <= periods for policy in study.policies)
