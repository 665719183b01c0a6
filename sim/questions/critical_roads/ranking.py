"""Roads ranked by what is saved if they are repaired first, and by what is lost if they are closed."""

from __future__ import annotations

import os
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

import numpy as np

from ....scenarios.case import Case
from ....scenarios.loading import CaseLike, as_case
from ....scenarios.maps.descriptions import described
from ....scenarios.parts.network import Network
from ....scenarios.reading.sources import user_path
from ....scenarios.tables.problems import CaseWarning, InputError, Problems
from ....scenarios.tables.settings import WORLD_PREFIX
from ....scenarios.today import Today
from ...policies.catalogue import entrants, only_one
from ...presenting.maps.as_geojson import Feature, Features, Mapped
from ...presenting.numbers import counted, listed, number, percent, plus_minus, with_span
from ...presenting.printable import Block, Finding, Section, Sheet
from ...presenting.terminal import TERMINAL
from ...rules.measures import in_words, loss_sign
from ...rules.records import Event
from ...studies import statistics
from ...studies.chunks import run_one
from ...studies.design import Design
from ...studies.interval import Interval
from ...studies.options import Options
from ...studies.outcomes import GridOutcomes
from ...studies.points import run_points, value_of
from ...studies.repeating import command_line
from ...studies.variants import Variants
from ..compare.contrast import COMPARATIVES
from ..compare.finding import too_few
from ..ranges import refuse
from .screening import MOST_UNSCREENED, access_roads, closed_with, likely_roads, repaired_roads

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

MOST_ROADS_DRAWN = 20

MOST_ROADS = 2000

RUNS_REPLAYED = 20


class PlannedOrder(NamedTuple):
    """What ``repair_order=best`` has ``saved`` against the present order in so many ``runs``, and where it starts."""

    saved: Interval
    runs: int
    taken_first: str | None


def critical_roads(
    case: CaseLike, policy: Any = "multi-period", roads: Sequence[str] | None = None, **options: Unpack[Options]
) -> CriticalRoads:
    """Change one road at a time, on the same 100 disasters by default: those named, all, or the likely ones of many."""
    refuse(options, "precision", "details")
    case, policies = as_case(case), only_one(policy)
    begun = Today.read(options.get("state"), options.get("period", 1), case).begun(case)
    problems, network, damage = Problems(), case.network, begun.world.damage
    if not isinstance(roads, Iterable | None):
        raise InputError(f"roads: {roads!r} will not do; give a list of roads' names")
    roads = [roads] if isinstance(roads, str) else roads
    is_screened = not roads and len(network.km) > MOST_UNSCREENED
    chosen = (
        network.named(tuple(roads), "roads", problems)
        if roads
        else likely_roads(begun)
        if is_screened
        else range(len(network.km))
    )
    named = _by_name(network, chosen, problems)
    problems.stop_if_any()
    if not 0 < len(named) <= MOST_ROADS:
        cause = "none is expected to carry relief" if is_screened else f"the case has {len(named):,}"
        raise InputError(f"roads: {cause}; name from 1 to {MOST_ROADS:,} of them")
    mended = set(repaired_roads(begun))
    changes = [("closed_roads", name) for name in named]
    changes += [("repair_first", name) for name, road in named.items() if damage and damage.leader[road] in mended]
    points = [{}, *(_with_road(case, setting, name) for setting, name in changes)]
    test = run_points(case, policies, points, options, "shortage_hours", 100, TERMINAL)
    base, *samples = (point.sample(test.policies[0]) for point in test.points)
    found: dict[str, dict[str, Interval]] = {"closed_roads": {}, "repair_first": {}}
    for (setting, name), sample in zip(changes, samples, strict=True):
        sign = loss_sign(test.measure) * (1 if setting == "closed_roads" else -1)
        ranked = sum(other == setting for other, _ in changes)
        found[setting][name] = test.interval(sign * statistics.difference(sample, base) + 0.0, ranked)
    added, saved = (dict(sorted(each.items(), key=lambda pair: -pair[1].mean)) for each in found.values())
    is_open = not roads and len(mended) > 1 and begun.world.settings.repair_order != "best"
    return CriticalRoads(
        *(test.policies[0], test.measure, len(base), test.manifest.seed, test.interval(base), saved, added),
        among=len(network.km) if is_screened else None,
        without_access=is_screened and not {*access_roads(network)} <= {*chosen},
        has_repairs=bool(mended),
        can_tell=test.can_tell,
        clear=frozenset(change for each in (saved, added) for change in each.values() if test.is_clear(change)),
        case=case,
        taken_first=_taken_first(begun, test.manifest.seed, len(base)) if saved else None,
        slow_repair_h=_slow_repair_h(begun, [named[name] for name in saved]),
        planned=_planned_order(case, begun, policies, options, test, saved) if is_open else None,
        command=command_line("critical-roads", test.manifest, [w for road in roads or () for w in ("--road", road)]),
    )


def _by_name(network: Network, roads: Iterable[int], problems: Problems) -> dict[str, int]:
    """One road for each structure, under a name that closes nothing else."""
    named = {}
    for road in roads:
        first, *_ = own = closed_with(network, road)
        named[name := network.structures[first] or network.names[first]] = first
        if others := [network.names[each] for each in network.called(name) if each not in own]:
            advice = "give it a name of its own in the table roads"
            problems.error("roads", f"{name} cannot be closed alone, as that name also means {others[0]}; {advice}")
    return named


def _planned_order(
    case: Case, begun: Case, policies: Any, options: Options, test: GridOutcomes, saved: dict[str, Interval]
) -> PlannedOrder | None:
    """None unless it clearly beats the present order, and every road that is repaired first.

    Where several closed roads lie on the way to a site, no one of them saves anything by itself. Planning is slow, so
    this takes only the study's first runs, and is not stored with it.
    """
    best = dict.fromkeys(_spellings(case, "repair_order"), "best")
    runs = min(test.manifest.runs, max(statistics.FEWEST_FOR_A_CLAIM, statistics.FEWEST_BLOCKS * test.block))
    brief: Options = {**options, "runs": runs, "out": None, "workers": 1, "scheduler": None, "progress": False}
    with warnings.catch_warnings(action="ignore", category=CaseWarning):  # the study has given them
        trial = run_points(case, policies, [best], brief, test.measure, runs, TERMINAL)
    (label,) = test.policies
    planned, present = trial.points[0].sample(label), [point.sample(label)[:runs] for point in test.points]
    gains = [trial.interval(loss_sign(test.measure) * statistics.difference(each, planned)) for each in present]
    rivals = gains[len(gains) - len(saved) :]
    if not all(gain.mean > 0 and trial.is_clear(gain) for gain in (gains[0], *rivals)):
        return None
    return PlannedOrder(gains[0], runs, _taken_first(begun.replace(best), test.manifest.seed, runs))


def _taken_first(case: Case, seed: int, runs: int) -> str | None:
    """By the study's first runs, played again with no relief, on which the crews' first choice does not depend."""
    design, firsts = Design(Variants(case), tuple(entrants("none", case, Problems())), seed), Counter[str]()
    for run in range(min(runs, RUNS_REPLAYED)):
        run_one(design, 0, run, design.entrants[0], design.disaster(0, run), log := list[Event]())
        firsts.update([each.facts["road"] for each in log if each.event in ("crew set out", "repair started")][:1])
    return min(firsts, key=lambda road: (-firsts[road], road), default=None)


def _slow_repair_h(case: Case, roads: list[int]) -> tuple[float, float] | None:
    """The mean hours of the quickest repair that these roads may need, and the hours left; if those are too few."""
    if (damage := case.world.damage) is None or not roads:
        return None
    leaders = damage.leader[roads]
    at_least = np.maximum(damage.at_first, damage.at_least)[leaders]
    may_occur = np.diff(at_least, axis=1, append=0) < 0
    quickest = float(damage.repair_h[leaders].min(where=may_occur, initial=np.inf))
    left = case.periods * case.period_hours - case.first_hour
    return (quickest, left) if left < quickest < np.inf else None


def _spellings(case: Case, setting: str) -> list[str]:
    """What must be set to change it both in the plans and in the world."""
    return [setting, *([WORLD_PREFIX + setting] if setting in case.world_settings else [])]


def _with_road(case: Case, setting: str, road: str) -> dict[str, Any]:
    return {name: (road, *value_of(case, name)) for name in _spellings(case, setting)}


def _ends(change: Interval) -> tuple[float, float]:
    return (change.mean, change.mean) if change.low is None or change.high is None else (change.low, change.high)


@dataclass(frozen=True, eq=False, repr=False)
class CriticalRoads(Mapped):
    """Paired changes from ``baseline``, by road, largest first. ``saved`` is empty where nothing is repaired.

    ``saved`` is a gain and ``added`` a harm, whichever way the measure runs. Each ranking's intervals hold together.
    The roads were screened from ``among`` so many, if that is given, perhaps ``without_access`` roads of sites. The
    runs tell the ``clear`` changes from nothing, and are too few for any claim unless they ``can_tell``.
    ``taken_first`` is the road on which the present order most often starts. ``slow_repair_h`` has the mean hours of
    the quickest repair and those of the horizon, if no repair fits into it. ``planned`` is given if a whole new order
    does better than any one road that is repaired first.
    """

    policy: str
    measure: str
    runs: int
    seed: int
    baseline: Interval
    saved: dict[str, Interval]
    added: dict[str, Interval]
    among: int | None
    without_access: bool
    has_repairs: bool
    can_tell: bool
    clear: frozenset[Interval]
    case: Case
    taken_first: str | None = None
    command: str | None = None
    slow_repair_h: tuple[float, float] | None = None
    planned: PlannedOrder | None = None

    @property
    def headings(self) -> tuple[str, str]:
        if loss_sign(self.measure) < 0:
            return "gained if repaired first", "lost if closed"
        return "saved if repaired first", "added if closed"

    @property
    def _rankings(self) -> dict[str, dict[str, Interval]]:
        """By heading, the one that the finding opens with first."""
        rankings = list(zip(self.headings, (self.saved, self.added), strict=True))
        return dict(rankings if self._is_worth_repairing else reversed(rankings))

    @property
    def order(self) -> list[str]:
        return list(dict.fromkeys([*self.saved, *self.added]))

    @property
    def finding(self) -> str:
        """Lines of text. The first names the road to repair first, or else the one whose closure does most harm."""
        better, worse = ("saves", "adds") if loss_sign(self.measure) > 0 else ("gains", "loses")
        no_gain = "No road here, repaired first, did better than the present order"
        repair = self._top(self.saved, f"Repairing {{}} first {better}", no_gain)
        closure = self._top(self.added, f"Closing {{}} {worse}", "No road here, closed alone, made things worse")
        if self.taken_first and not self._is_worth_repairing:
            repair.append(f"The present order most often starts on {self._told(self.taken_first)}.")
        if self.slow_repair_h and not self._is_worth_repairing:
            takes, left = map(number, self.slow_repair_h)
            repair.append(
                f"The quickest of these repairs takes {takes} h on average, and the horizon has {left} h; "
                "check the repair times in damage_states, or raise periods or repair_speed."
            )
        sentences = repair + closure if self._is_worth_repairing else closure + repair
        if self.planned:
            sentences = [self._on_the_order(self.planned, better), *repair, *closure]
        if not self.can_tell:
            sentences[0] = f"Too few runs to tell, but so far {sentences[0][0].lower()}{sentences[0][1:]}"
        if self.among:
            some = f"{len(self.added)} likeliest to matter were" if len(self.added) > 1 else "likeliest to matter was"
            aside = ", leaving aside the sites' access roads" * self.without_access
            sentences.append(f"Of {self.among:,} roads, the {some} simulated{aside}.")
        if not self.saved:
            cause = "None of these roads is ever repaired" if self.has_repairs else "No road is repaired in this case"
            sentences.append(f"{cause}, so only closures are ranked.")
        return "\n".join(sentences + [too_few(self.runs, "roads")] * (not self.can_tell))

    def _on_the_order(self, planned: PlannedOrder, better: str) -> str:
        start = f", which most often starts on {self._told(planned.taken_first)}," if planned.taken_first else ""
        return (
            f"Repairing in a planned order (repair_order=best){start} {better} {with_span(planned.saved)} "
            f"{in_words(self.measure)} in {counted(planned.runs, 'run')}: more than putting any one road first."
        )

    @property
    def _is_worth_repairing(self) -> bool:
        first = next(iter(self.saved.values()), None)
        return first is not None and first.mean > 0 and first in self.clear

    def _told(self, road: str) -> str:
        return described(self.case.network)(road)

    def _top(self, ranking: dict[str, Interval], does: str, nothing: str) -> list[str]:
        if not ranking:
            return []
        (road, change), *rest = ranking.items()
        runs = counted(self.runs, "run")
        if change.mean <= 0:
            return [f"{nothing}, in {runs}."]
        sentence = (
            f"{does.format(self._told(road))}{' most,' * bool(rest)} {with_span(change)} {in_words(self.measure)}"
        )
        if self.measure in COMPARATIVES and self.baseline.mean:
            sentence += f", or {percent(change.mean / self.baseline.mean)}"
        rivals = [self._told(other) for other, each in rest if _ends(each)[1] >= _ends(change)[0]]
        if self.can_tell and change not in self.clear:
            return [f"{sentence}, which {runs} cannot tell from nothing."]
        some = rivals[:3] + [counted(len(rivals) - 3, "other")] * (len(rivals) > 3)
        return [f"{sentence}.", *[f"{listed(some)} may do as much."] * bool(rivals)]

    def to_dict(self) -> dict[str, Any]:
        roads = [
            {
                "road": road,
                "description": self._told(road),
                "saved_if_repaired_first": self.saved[road]._asdict() if road in self.saved else None,
                "added_if_closed": self.added[road]._asdict(),
            }
            for road in self.order
        ]
        facts = {
            "runs": self.runs,
            "seed": self.seed,
            "policy": self.policy,
            "measure": self.measure,
            "screened_from": self.among,
            "taken_first": self.taken_first,
            "planned_order": self.planned and self.planned._asdict() | {"saved": self.planned.saved._asdict()},
        }
        return facts | {"baseline": self.baseline._asdict(), "roads": roads, "finding": self.finding}

    def tables(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        kinds = {"saved_if_repaired_first": self.saved, "added_if_closed": self.added}
        rows = [
            {"change": kind, "road": road, **each._asdict(), "description": self._told(road)}
            for kind in kinds
            for road, each in kinds[kind].items()
        ]
        return {"roads": pd.DataFrame(rows)}

    def _features(self) -> Iterator[Feature]:
        """The roads that were tried, with each change's rank, mean and interval; and the sites."""
        network, make = self.case.network, Features(self.case.network)
        for road in self.order:
            facts: dict[str, Any] = {"measure": self.measure}
            for kind, ranking in ("saved_if_repaired_first", self.saved), ("added_if_closed", self.added):
                change, short = ranking.get(road), kind.partition("_")[0]
                own: Sequence[Any] = [None] * 4
                if change:
                    rank = 1 + sum(other.mean > change.mean for other in ranking.values())  # equals share a rank
                    own = change.mean, change.low, change.high, rank
                facts |= zip((kind, f"{short}_low", f"{short}_high", f"{short}_rank"), own, strict=True)
            yield make.roads(road, network.called(road), **facts)
        yield from map(make.site, range(network.site_count))

    def figure(self) -> Figure:
        from ...presenting.drawing import finished, forest, new_figure, plain, title

        panels = {
            name: {self._told(road): each[road] for road in list(each)[:MOST_ROADS_DRAWN]}
            for name, each in self._rankings.items()
            if each
        }
        heights = [0.8 + 0.22 * sum(plain(road).count("\n") + 1 for road in each) for each in panels.values()]
        figure, axes = new_figure(sum(heights) + 0.3, len(panels), height_ratios=heights)
        for each, (name, ranking) in zip(axes, panels.items(), strict=True):
            forest(each, list(ranking), list(ranking.values()))
            title(each, name)
        figure.supxlabel(plain(f"{in_words(self.measure)}, with 95% interval", 56), fontsize=10)
        return finished(figure)

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write one self-contained HTML file, with the roads on the map."""
        from .page import Ranking, write_critical_page

        rankings = [Ranking(*each, self.clear) for each in self._rankings.items()]
        runs = f"{counted(self.runs, 'simulated disaster')} under {self.policy}, seed {self.seed}"
        basis = f"Each road was changed alone, on the same {runs}."
        section = Section("ranking", "The ranking", "The first roads of each ranking.", self.figure(), [self._sheet])
        path, first = user_path(path), self.planned.taken_first if self.planned else None
        write_critical_page(path, self.case, self.finding, basis, self.measure, rankings, section, self.command, first)
        return path

    def blocks(self) -> list[Block]:
        return [Finding(self.finding), self._sheet]

    @property
    def _sheet(self) -> Sheet:
        order = dict.fromkeys(road for ranking in self._rankings.values() for road in ranking)
        rows = [
            [self._told(r), plus_minus(self.saved[r]) if r in self.saved else "", plus_minus(self.added[r])]
            for r in order
        ]
        title = (
            f"{self.policy}, {counted(self.runs, 'run')}: {in_words(self.measure)} against {plus_minus(self.baseline)}"
            + ", with intervals that hold together" * (len(self.added) > 1)
        )
        return Sheet(title, ["road", *self.headings], rows)
