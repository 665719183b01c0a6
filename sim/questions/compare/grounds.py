"""What an answer rests on: its runs, its measure, and the assumptions most likely to decide it."""

from collections.abc import Sequence

from ....scenarios.tables.settings import Settings
from ...presenting.numbers import listed
from ...rules.measures import NEITHER_BETTER, in_words, loss_sign
from ...studies.outcomes import Outcomes
from ...world.agenda import decisions_allowed
from .contrast import built_in_measures

MEANINGS = {
    "weighted_shortage": "Weighted shortage is backlog plus reserve shortfall at each period's end, by priority.",
    "shortage_hours": "Shortage-hours are the units that sites lack, times their priority and the hours of lack.",
}
_ON_DECIDING = ("replan_on", "replan_every_h", "need_news_delay_h", "period_hours", "periods")


def grounds(points: Sequence[Outcomes]) -> str:
    """For a study with these points of settings."""
    study = points[0]
    assumed = ["the case's figures", *["your own paths"] * bool(study.manifest.paths_digest)]
    assumed += ["today's state"] * bool(study.manifest.state_digest)
    if all(map(_decides_once_a_period, points)) and not any(map(_may_decide_again, points)):
        assumed.append("one decision a period")
    if not any(point.case_as_run.fleet.based.any() for point in _with_own_fleet(points)):
        assumed.append("one pool of vehicles")
    if study.measure in (*built_in_measures(study), *NEITHER_BETTER):
        meaning = MEANINGS.get(study.measure, "")
    else:
        better = "lower" if loss_sign(study.measure) > 0 else "higher"
        meaning = f"Your own measure, {in_words(study.measure)}, is taken to be better when {better}."
    since = f" Measures count from period {study.manifest.period}." * (study.manifest.period > 1)
    return f"This rests on {listed(assumed)}.{since} {meaning}"


def _with_own_fleet(points: Sequence[Outcomes]) -> list[Outcomes]:
    """The first point, and those that may differ from it in having bases."""
    return [points[0], *(point for point in points if any(name.startswith("bases") for name in point.settings))]


def _may_decide_again(study: Outcomes) -> bool:
    """A planner who may, and finds no cause to, is not held to one decision."""
    common = {name: getattr(study.case.settings, name) for name in _ON_DECIDING} | study.settings
    return any(
        decisions_allowed(Settings.model_validate({name: (common | options)[name] for name in _ON_DECIDING})) > 1
        for policy, options in zip(study.policies, study.manifest.policy_options, strict=True)
        if not any(note.startswith(f"{policy} decides once a period") for note in study.manifest.notes)
    )


def _decides_once_a_period(study: Outcomes) -> bool:
    if "decisions" not in built_in_measures(study):
        return study.manifest.format == 1  # which had no other way
    periods = study.settings.get("periods", study.case.periods) - study.manifest.period + 1
    return all(study.sample(policy, "decisions").max() <= periods for policy in study.policies)
