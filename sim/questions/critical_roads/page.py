"""The page of critical roads, with a map for each ranking."""

from pathlib import Path
from typing import NamedTuple

from ....scenarios.case import Case
from ....scenarios.maps.descriptions import described
from ...presenting.maps.ground import Ground
from ...presenting.maps.on_page import map_code, road_map_element
from ...presenting.maps.road_map import Pen, RoadMap
from ...presenting.markup import template
from ...presenting.numbers import with_span
from ...presenting.page import write_page
from ...presenting.printable import Section, Sheet
from ...rules.measures import in_words
from ...studies.interval import Interval

MOST_PINS = 8
WIDEST = 7.0
"""In points, for the first road of a ranking. Those with less effect are narrower, down to their pen's own width."""

PENS = {
    "matters; wider is more": Pen("#D55E00", 2.0),
    "may matter; the runs cannot tell": Pen("#E6B450", 2.0),
    "tried, and not found to matter": Pen("#56B4E9", 1.3),
}
MATTERS, MAY_MATTER, TRIED = PENS.values()
FIRST_JOB, FIRST_JOB_PEN = "the crews' first job", Pen("#009E73", WIDEST)


class Ranking(NamedTuple):
    """``changes`` by road, the largest first. The runs tell the ``clear`` ones from nothing."""

    heading: str
    changes: dict[str, Interval]
    clear: frozenset[Interval]

    @property
    def pinned(self) -> list[str]:
        return [road for road, change in self.changes.items() if change.mean > 0][:MOST_PINS]

    def pen(self, road: str) -> Pen:
        change, most = self.changes[road], next(iter(self.changes.values())).mean
        if change.mean <= 0:
            return TRIED
        pen = MATTERS if change in self.clear else MAY_MATTER
        return pen._replace(width=round(pen.width + (WIDEST - pen.width) * change.mean / most, 1))


def write_critical_page(
    path: Path,
    case: Case,
    finding: str,
    basis: str,
    measure: str,
    rankings: list[Ranking],
    section: Section,
    command: str | None,
    first_job: str | None = None,
) -> None:
    """The first ranking is the finding's. Another has a map only if some road in it has an effect.

    ``first_job`` is where the order that the finding names starts.
    """
    ground, what = Ground.of(case), in_words(measure)
    shown = [each for each in rankings if each.pinned] or rankings[:1]
    maps = [(road_map_element(_map(each, ground, what, first_job)), _pins(each, ground, what)) for each in shown]
    facts = {"finding": finding, "basis": basis, "code": map_code(ground), "maps": maps, "sections": [section]}
    write_page(
        path,
        template(__package__, "critical_roads.html"),
        title=f"{case.name}: critical roads",
        command=command,
        **facts,
    )


def _map(ranking: Ranking, ground: Ground, what: str, first_job: str | None) -> RoadMap:
    """A structure is drawn with all its roads, and pinned at the middle one."""
    roads = {name: ground.network.called(name) for name in ranking.changes}
    pens = {road: ranking.pen(name) for name in roads for road in roads[name]}
    tips = {road: f"{with_span(ranking.changes[name])} {ranking.heading}" for name in roads for road in roads[name]}
    for road in ground.network.called(first_job) if first_job else ():
        pens[road], tips[road] = FIRST_JOB_PEN, ", ".join(filter(None, (FIRST_JOB, tips.get(road))))
    used = {pen.colour for pen in pens.values()}
    key = {meaning: pen for meaning, pen in (PENS | {FIRST_JOB: FIRST_JOB_PEN}).items() if pen.colour in used}
    pins = [roads[name][len(roads[name]) // 2] for name in ranking.pinned]
    return RoadMap(ground, f"{what[0].upper()}{what[1:]} {ranking.heading}", pens, key, tips, pins=pins)


def _pins(ranking: Ranking, ground: Ground, what: str) -> Sheet:
    told = described(ground.network)
    rows = [[str(at), told(road), with_span(ranking.changes[road])] for at, road in enumerate(ranking.pinned, 1)]
    return Sheet("The numbered roads", ["", "road", f"{what} (95% interval)"], rows, 2)
