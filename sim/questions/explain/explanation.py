"""``explain``, and its result."""

from __future__ import annotations

import json
import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

from ....scenarios.case import Case
from ....scenarios.loading import CaseLike
from ....scenarios.tables.problems import CaseWarning, Problems
from ...policies.catalogue import Policies, entrants
from ...presenting.numbers import counted, listed, percent, plus_minus
from ...presenting.paged import Paged
from ...presenting.printable import Block, Finding, Section, Sheet
from ...presenting.sentences import as_lines, clipped
from ...presenting.terminal import TERMINAL
from ...studies import statistics
from ...studies.interval import Interval
from ...studies.options import Options, kept_in
from ...studies.outcomes import GridOutcomes, Outcomes
from ...studies.points import run_points
from ...studies.repeating import command_line
from ..causes.shares import MEANINGS, Shares
from ..causes.splitting import CAUSES, HoursOf
from ..compare.finding import too_few
from ..compare.grounds import grounds
from ..compare.left_out import on_the_left_out
from ..compare.sheets import heading_of
from ..ranges import refuse
from ..watch.given import Given
from .levers import Lever, levers_for

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

DEFAULT_RUNS = 100
MEASURE = "shortage_hours"


def explain(case: CaseLike, policies: Policies | None = None, **options: Unpack[Options]) -> Explanation:
    """Split each policy's shortage-hours by cause, in 100 runs. Then try what a manager could add, for the first.

    Every lever meets the same disasters. With ``out``, the runs are kept in the folders ``causes`` and ``levers``.
    """
    refuse(options, "precision", "precision_of", "details", "measures")
    if options.get("measure") != MEASURE:
        refuse(options, "measure")
    with_causes: Options = {**kept_in(options, "causes"), "measures": {cause: HoursOf(cause) for cause in CAUSES}}
    (study,) = run_points(case, policies, [{}], with_causes, MEASURE, DEFAULT_RUNS, TERMINAL).points
    first = entrants(policies, study.case, Problems())[0]
    is_short = study.sample(first.label).any()
    levers, tried = levers_for(study.case, first, study.variants.today) if is_short else [], None
    if levers:
        only_first = {first.label: first.spec or (first.source, first.asked)}
        case = replace(study.case, policy_arguments=first.common(study.case))
        points = [lever.settings for lever in levers]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", CaseWarning)  # the user's input has had its notes; these settings are ours
            tried = run_points(case, only_first, points, kept_in(options, "levers"), MEASURE, DEFAULT_RUNS, TERMINAL)
    return Explanation(study, levers, tried, Given(policies, options.get("paths"), is_own=True))


class Effect(NamedTuple):
    """The shortage-hours with a lever, and their ``change``. All the levers' changes hold at once."""

    lever: Lever
    shortage_hours: Interval
    change: Interval
    share_saved: float
    is_clear: bool

    @property
    def saves(self) -> bool:
        return self.is_clear and self.share_saved > 0

    @property
    def saved(self) -> str:
        """For a table. A loss too small for a figure must not read as a saving."""
        size = percent(abs(self.share_saved))
        return size if self.share_saved >= 0 else f"−{size}" if size[0].isdigit() else f"adds {size}"

    @property
    def verdict(self) -> str:
        if not any(self.change):
            return "would save nothing"
        if not self.is_clear:
            return "made no clear difference"
        return f"would {'save' if self.saves else 'add'} {percent(abs(self.share_saved))}"


def _in_words(effects: list[Effect]) -> str:
    """Levers of which the same is said share a clause."""
    alike: dict[str, list[str]] = {}
    for each in effects:
        alike.setdefault(each.verdict, []).append(each.lever.name)
    return "; ".join(f"{listed(names, 'or')} {verdict}" for verdict, names in alike.items())


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(Paged):
    """The ``study`` has a measure for each cause. The ``levers`` were ``tried`` on its first policy, one a point."""

    study: Outcomes
    levers: list[Lever]
    tried: GridOutcomes | None
    given: Given

    @cached_property
    def shares(self) -> Shares:
        study = self.study
        hours = study.values[..., [study.manifest.measures.index(cause) for cause in CAUSES]]
        return Shares(study, study.policies, hours)

    @cached_property
    def effects(self) -> list[Effect]:
        """From the lever that saves most."""
        if self.tried is None:
            return []
        policy, found = self.study.policies[0], []
        before = self.study.sample(policy)
        for lever, point in zip(self.levers, self.tried.points, strict=True):
            change = point.interval(statistics.difference(point.sample(policy), before), len(self.levers))
            is_clear = self.tried.is_clear(change) or (change.mean != 0 and self._is_certain(lever))
            found.append(Effect(lever, point.mean(policy), change, 0.0 - change.mean / float(before.mean()), is_clear))
        return sorted(found, key=lambda effect: effect.change.mean)

    def _is_certain(self, lever: Lever) -> bool:
        """A tenth more supply is rounded by chance, which says nothing of the other levers."""
        return self.study.is_certain and "supply_scale" not in lever.settings

    @property
    def finding(self) -> str:
        study, (first, *others) = self.study, self.study.policies
        causes = [self.shares.on_the_chief(first, clipped(first))]
        differing = [policy for policy in others if self.shares.chief(policy)[0] != self.shares.chief(first)[0]]
        rest = [self.shares.on_the_chief(policy) for policy in differing]
        if others:
            best, second, *_ = sorted(study.policies, key=lambda policy: study.mean(policy).mean)
            rest.append(self.shares.on_the_gain(best, second))
        doubt = [] if study.can_tell else [too_few(len(study.values), "levers or causes")]
        left_out = on_the_left_out(study, first)
        return as_lines([*causes, *self._on_levers(), left_out, *rest, *doubt, grounds([study]), *study.manifest.notes])

    def _on_levers(self) -> list[str]:
        if not self.effects:
            return []
        if not self.study.can_tell:
            best = self.effects[0]
            return [f"So far, {best.lever.name} saved most: {percent(best.share_saved)}."] * (best.share_saved > 0)
        helpful, idle = [each for each in self.effects if each.saves], [each for each in self.effects if not each.saves]
        lines = [f"{_in_words(helpful[:1])} of the shortage-hours"] if helpful else ["none of the levers clearly helps"]
        lines += [_in_words(helpful[1:]), _in_words(idle)]
        if any(each.is_clear for each in idle):
            lines.append("a lever can add shortage, as no policy is sure to make the best use of it")
        return [f"{line[0].upper()}{line[1:]}." for line in lines if line]

    def to_dict(self) -> dict[str, Any]:
        study = self.study
        policies = {
            policy: {
                MEASURE: study.mean(policy)._asdict(),
                "causes": {cause: mean._asdict() for cause, mean in self.shares.means(policy).items()},
            }
            for policy in study.policies
        }
        levers = [
            {"lever": each.lever.name, "settings": each.lever.settings, MEASURE: each.shortage_hours._asdict()}
            | {"change": each.change._asdict(), "share_saved": each.share_saved}
            for each in self.effects
        ]
        facts = {"runs": len(study.values), "seed": study.manifest.seed}
        return facts | {"policies": policies, "levers": levers, "finding": self.finding}

    def tables(self) -> dict[str, pd.DataFrame]:
        """``causes``, and ``levers`` with the change in shortage-hours that each brings."""
        import pandas as pd

        causes = [
            {"policy": policy, "cause": cause, **mean._asdict()}
            for policy in self.study.policies
            for cause, mean in self.shares.means(policy).items()
        ]
        levers = [
            (each.lever.name, json.dumps(each.lever.settings, ensure_ascii=False), *each.change, each.share_saved)
            for each in self.effects
        ]
        columns = ["lever", "settings", "change", "low", "high", "share_saved"]
        return {"causes": pd.DataFrame(causes), "levers": pd.DataFrame(levers, columns=columns)}

    def blocks(self) -> list[Block]:
        rows = [[each.lever.name, plus_minus(each.change, signed=True), each.saved] for each in self.effects]
        title = f"Levers for {self.study.policies[0]}, one at a time, on the same disasters"
        levers = [Sheet(title, ["lever", "change in shortage-hours", "saved"], rows)] * bool(rows)
        causes = self.shares.sheet(f"{heading_of(self.study)}. Shortage-hours by cause")
        return [Finding(self.finding), causes, MEANINGS, *levers]

    def figure(self) -> Figure:
        return self.shares.figure()

    @property
    def subject(self) -> tuple[Case, str]:
        return self.study.case, "why there is shortage, and what would help"

    @property
    def command(self) -> str | None:
        return command_line("explain", self.study.manifest, has_measure=False)

    def sections(self) -> list[Section]:
        from ...presenting.drawing import finished, forest, new_figure
        from ..causes.replayed import cause_sections

        runs, sections = counted(len(self.study.values), "run"), []
        sections.append(Section("causes", "Why there is shortage", f"Means of {runs}.", self.figure(), []))
        sections += cause_sections(self.study, self.given)[1:]
        if self.effects:
            figure, (axes,) = new_figure(0.9 + 0.45 * len(self.effects))
            forest(axes, [each.lever.name for each in self.effects], [each.change for each in self.effects])
            axes.set_xlabel("change in shortage-hours")
            caption = (
                f"Each lever alone, under {self.study.policies[0]}. Further left is better. A bar that crosses the "
                "line at zero is a change that these runs cannot confirm."
            )
            sections.append(Section("levers", "What would help", caption, finished(figure), []))
        return sections
