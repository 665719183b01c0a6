"""The page of a case, with its map."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ....scenarios.maps.descriptions import described
from ...policies.repair.traffic import expected_traffic
from ...presenting.maps.ground import Ground
from ...presenting.maps.on_page import map_code, road_map_element
from ...presenting.maps.road_map import Pen, Ring, RoadMap
from ...presenting.markup import template
from ...presenting.numbers import counted, number, percent, some_of
from ...presenting.page import write_page
from ...presenting.printable import Block, Sheet
from .survey import ALWAYS, LIKELY, Survey

MOST_PINS, MOST_LISTED = 8, 20

CLOSED, DAMAGED, STRUCTURE = "likely to be closed at first", "may be damaged or slowed", "bridge or tunnel"
DAMAGED_STRUCTURE = "bridge or tunnel that may be damaged"
CUT_OFF = {ALWAYS: "cut off", LIKELY: "likely to be cut off at first"}
PENS = {
    CLOSED: Pen("#B2182B", 3.0),
    DAMAGED_STRUCTURE: Pen("#D55E00", 4.0),
    STRUCTURE: Pen("#0072B2", 3.5),
    CUT_OFF[ALWAYS]: Pen("#7B3294", 1.5),
    CUT_OFF[LIKELY]: Pen("#D9A0D0", 1.2),
    DAMAGED: Pen("#E6B450", 1.8),
}
"""A road takes the first that applies."""
RINGS = {ALWAYS: Ring("#7B3294", "site that is cut off"), LIKELY: Ring("#CC79A7", "site likely to be cut off at first")}


def write_case_page(path: Path, survey: Survey, blocks: Sequence[Block]) -> None:
    ground, worst = Ground.of(survey.case), _likeliest(survey)
    write_page(
        path,
        template(__package__, "check.html"),
        title=f"{survey.case.name}: the case as it was read",
        finding="\n".join([str(blocks[0]), *_remarks(survey)]),
        code=map_code(ground),
        map=road_map_element(_map(survey, ground, worst)),
        shown=[*_sheets(survey, worst), *blocks[1:]],
        sections=[],
    )


def _units(survey: Survey) -> dict[str, int]:
    """One road of each structure, and every other road, by name."""
    network = survey.case.network
    return {
        structure or name: road
        for road, (structure, name) in enumerate(zip(network.structures, network.names, strict=True))
    }


def _likeliest(survey: Survey) -> dict[str, int]:
    """Those that may be damaged, the likeliest to close first; of equals, the busiest."""
    traffic = expected_traffic(survey.case) if survey.damaged.any() else survey.damaged
    units = [(name, road) for name, road in _units(survey).items() if survey.damaged[road] > 0]
    return dict(
        sorted(units, key=lambda unit: (-survey.closes[unit[1]], -survey.damaged[unit[1]], -traffic[unit[1]], unit[0]))
    )


def _remarks(survey: Survey) -> list[str]:
    case, roads, found = survey.case, list(_units(survey).values()), []
    if structures := sum(map(survey.is_structure, roads)):
        found.append(f"It has {counted(structures, 'bridge or tunnel', 'bridges and tunnels')}.")
    if (chances := survey.damaged[roads]).any():
        some = counted(int(np.count_nonzero(chances)), "road or structure", "roads or structures")
        found.append(f"{some} may be damaged, {chances.sum():,.1f} on average.")
    for when, words in CUT_OFF.items():
        sites = [site for site, own in zip(case.sites, survey.cut_sites, strict=True) if own == when]
        count = survey.cut_roads.count(when)
        km = float(case.network.km[np.array(survey.cut_roads, dtype=str) == when].sum())
        parts = [some_of(sites)] if sites else []
        parts += [f"{counted(count, 'road')} ({number(km)} km)"] if count else []
        found += [f"{words.capitalize()}: {'; '.join(parts)}."] if parts else []
    return found + ["Nothing is cut off."] * (not any(survey.cut_sites + survey.cut_roads))


def _map(survey: Survey, ground: Ground, worst: dict[str, int]) -> RoadMap:
    network, pens, tips = ground.network, {}, {}
    for road in range(len(network.km)):
        is_damaged, is_structure, cut = survey.damaged[road] > 0, survey.is_structure(road), survey.cut_roads[road]
        applies = {
            CLOSED: survey.likely[road] == 0,
            DAMAGED_STRUCTURE: is_structure and is_damaged,
            STRUCTURE: is_structure,
            **{words: cut == when for when, words in CUT_OFF.items()},
            DAMAGED: is_damaged or survey.likely[road] < 1,
        }
        if meaning := next((meaning for meaning in PENS if applies[meaning]), None):
            pens[road] = PENS[meaning]
        facts = [f"{number(network.km[road])} km", *["one-way"] * int(network.oneway[road])]
        facts += [f"{percent(survey.damaged[road])} chance of damage"] * int(is_damaged)
        facts += [f"likely to be at {percent(survey.likely[road])} of its speed"] * int(0 < survey.likely[road] < 1)
        if meaning or network.oneway[road]:
            tips[road] = ", ".join(facts + [CLOSED] * (meaning == CLOSED) + [CUT_OFF.get(cut, "")] * bool(cut))
    key = {meaning: pen for meaning, pen in PENS.items() if pen in set(pens.values())}
    rings = {site: RINGS[when] for site, when in enumerate(survey.cut_sites) if when}
    pins = list(worst.values())[:MOST_PINS]
    return RoadMap(ground, "Sites and roads", pens, key, tips, list(rings), pins, rings, is_whole=True)


def _sheets(survey: Survey, worst: dict[str, int]) -> list[Sheet]:
    network = survey.case.network
    rows = [
        [str(at) * (at <= MOST_PINS), described(network)(name), network.kinds[road]]
        + [percent(chances[road]) for chances in (survey.damaged, survey.closes)]
        for at, (name, road) in enumerate(list(worst.items())[:MOST_LISTED], 1)
    ]
    title = "Likeliest to be closed by damage" + f": {MOST_LISTED} of {len(worst):,}" * (len(worst) > MOST_LISTED)
    return [Sheet(title, ["", "road", "kind", "any damage", "closed"], rows, 3)] if rows else []
