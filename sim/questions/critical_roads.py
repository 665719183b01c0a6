"""Roads ranked by what is saved if they are repaired first, and by what is lost if they are closed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

from ...scenarios.case import Case
from ...scenarios.tables.problems import InputError, Problems
from ...scenarios.tables.settings import WORLD_PREFIX
from ..interval import Interval
from ..measures import in_words, loss_sign
from ..presenting.numbers import counted, plus_minus, with_span
from ..presenting.printable import Block, Printable, Sheet
from ..presenting.terminal import TERMINAL
from ..studies import statistics
from ..studies.options import Options
from ..studies.points import run_points, value_of
from .ranges import refuse

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

MOST_ROADS_DRAWN = 20

MOST_ROADS = 2000


def critical_roads(
    case: Case, policy: Any = "multi-period", roads: Sequence[str] | None = None, **options: Unpack[Options]
) -> CriticalRoads:
    """Change one road at a time (all, or those named as ``A-B``), on the same 100 disasters by default."""
    refuse(options, "precision", "details")
    problems, damage, names = Problems(), case.world.damage, case.network.names
    chosen = list(dict.fromkeys(case.network.named(tuple(roads), "roads", problems))) if roads else range(len(names))
    problems.stop_if_any()
    if not 0 < len(chosen) <= MOST_ROADS:
        raise InputError(f"roads: the case has {len(chosen):,}; name from 1 to {MOST_ROADS:,} of them")
    mended = [road for road in chosen if damage and case.world.settings.crews and damage.at_least[road, 0] > 0]
    changes = [("closed_roads", road) for road in chosen] + [("repair_first", road) for road in mended]
    points = [{}, *(_with_road(case, setting, names[road]) for setting, road in changes)]
    test = run_points(case, [policy], points, options, "shortage_hours", 100, TERMINAL)
    base, *samples = (point.sample(test.policies[0]) for point in test.points)
    worse = loss_sign(test.measure)
    found: dict[str, dict[str, Interval]] = {"closed_roads": {}, "repair_first": {}}
    for (setting, road), sample in zip(changes, samples, strict=True):
        sign = worse if setting == "closed_roads" else -worse
        found[setting][names[road]] = statistics.mean_interval(sign * statistics.difference(sample, base) + 0.0)
    added, saved = (dict(sorted(each.items(), key=lambda pair: -pair[1].mean)) for each in found.values())
    return CriticalRoads(
        test.policies[0], test.measure, len(base), test.manifest.seed, statistics.mean_interval(base), saved, added
    )


def _with_road(case: Case, setting: str, road: str) -> dict[str, Any]:
    names = [setting, *([WORLD_PREFIX + setting] if setting in case.world_settings else [])]
    return {name: (road, *value_of(case, name)) for name in names}


@dataclass(frozen=True, eq=False, repr=False)
class CriticalRoads(Printable):
    """Paired changes from ``baseline``, by road, largest first. ``saved`` is empty where nothing is repaired."""

    policy: str
    measure: str
    runs: int
    seed: int
    baseline: Interval
    saved: dict[str, Interval]
    added: dict[str, Interval]

    @property
    def order(self) -> list[str]:
        return list(dict.fromkeys([*self.saved, *self.added]))

    @property
    def finding(self) -> str:
        what, sentences = in_words(self.measure), []
        if not self.saved:
            sentences.append("No road is repaired in this case, so only closures are ranked.")
        for ranking, verb, nothing in (
            (self.saved, "Repairing {} first saves", "Putting no road first does better than the present order."),
            (self.added, "Closing {} adds", "No single closure makes things worse."),
        ):
            for road, change in list(ranking.items())[:1]:
                doubt = "" if change.excludes_zero else f", which {counted(self.runs, 'run')} cannot tell from nothing"
                sentences.append(
                    f"{verb.format(road)} most, {with_span(change)} {what}{doubt}." if change.mean > 0 else nothing
                )
        return " ".join(sentences)

    def to_dict(self) -> dict[str, Any]:
        roads = [
            {
                "road": road,
                "saved_if_repaired_first": self.saved[road]._asdict() if road in self.saved else None,
                "added_if_closed": self.added[road]._asdict(),
            }
            for road in self.order
        ]
        facts = {"runs": self.runs, "seed": self.seed, "policy": self.policy, "measure": self.measure}
        return facts | {"baseline": self.baseline._asdict(), "roads": roads, "finding": self.finding}

    def tables(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        kinds = {"saved_if_repaired_first": self.saved, "added_if_closed": self.added}
        rows = [
            {"change": kind, "road": road, **each._asdict()} for kind in kinds for road, each in kinds[kind].items()
        ]
        return {"roads": pd.DataFrame(rows)}

    def figure(self) -> Figure:
        from ..presenting.drawing import finished, forest, new_figure, plain, title

        panels = {"saved if repaired first": self.saved, "added if closed": self.added}
        panels = {name: dict(list(ranking.items())[:MOST_ROADS_DRAWN]) for name, ranking in panels.items() if ranking}
        heights = [0.8 + 0.22 * sum(plain(road).count("\n") + 1 for road in each) for each in panels.values()]
        figure, axes = new_figure(sum(heights) + 0.3, len(panels), height_ratios=heights)
        for each, (name, ranking) in zip(axes, panels.items(), strict=True):
            forest(each, list(ranking), list(ranking.values()))
            title(each, name)
        figure.supxlabel(plain(f"{in_words(self.measure)}, with 95% interval", 56), fontsize=10)
        return finished(figure)

    def blocks(self) -> list[Block]:
        rows = [
            [r, plus_minus(self.saved[r]) if r in self.saved else "", plus_minus(self.added[r])] for r in self.order
        ]
        title = (
            f"{self.policy}, {counted(self.runs, 'run')}: {in_words(self.measure)} against {plus_minus(self.baseline)}"
        )
        return [Sheet(title, ["road", "saved if repaired first", "added if closed"], rows), self.finding]
