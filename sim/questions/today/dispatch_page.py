"""A plan as one HTML file: what goes, the map, all convoys, each base's orders, and the solver's figures."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...presenting.maps.ground import Ground
from ...presenting.maps.on_page import map_code, road_map_element
from ...presenting.maps.road_map import Pen, Ring, RoadMap
from ...presenting.markup import template
from ...presenting.numbers import some_of
from ...presenting.page import write_page
from .base_orders import Orders
from .outlook import outlook, quality
from .scenario_plan import ScenarioPlan
from .summary import closures, left_out, summary

NOW, LATER, CLOSED, FLIGHT = "convoys that leave now", "only later convoys", "closed", "by air"
PENS = {NOW: Pen("#0072B2", 3.5), LATER: Pen("#56B4E9", 2.0), CLOSED: Pen("#B2182B", 2.0)}
FLIGHT_PEN = Pen("#009E73", 2.0)
LEFT_OUT = Ring("#D55E00", "in need, and gets nothing")


def write_dispatch_page(path: Path, title: str, one: ScenarioPlan, scenarios: Sequence[ScenarioPlan]) -> None:
    seen = one.roads.seen
    orders, ground = Orders(seen, one.convoys), Ground.of(seen.case)
    write_page(
        path,
        template(__package__, "dispatch.html"),
        title=title,
        summary=summary(one),
        code=map_code(ground),
        map=road_map_element(_map(one, ground)),
        conditions=f"{orders.times.basis} {closures(seen)}",
        convoys=orders.overview(),
        has_pool=any(not convoy["base"] for convoy in one.convoys),
        outlook=outlook(one),
        pages=orders.pages(),
        quality=quality(scenarios),
    )


def _map(one: ScenarioPlan, ground: Ground) -> RoadMap:
    """The loaded legs. Pointing at a road gives the numbers of its convoys."""
    network = ground.network
    site_of, road_of = ({name: at for at, name in enumerate(names)} for names in (network.sites, network.names))
    meanings = dict.fromkeys(np.flatnonzero(one.roads.seen.availability == 0).tolist(), CLOSED)
    numbers, flights = defaultdict[int, list[str]](list), dict[tuple[int, int], Pen]()
    for number, convoy in enumerate(one.convoys, 1):
        for road in dict.fromkeys(road_of[name] for name in convoy["roads"]):
            meanings.setdefault(road, LATER if "leaves_h" in convoy else NOW)
            numbers[road].append(str(number))
        if convoy["travels"] == "air":
            flights |= dict.fromkeys(itertools.pairwise(site_of[stop["site"]] for stop in convoy["stops"]), FLIGHT_PEN)
    tips = {road: "closed now" for road, meaning in meanings.items() if meaning == CLOSED}
    for road, own in numbers.items():
        tips[road] = f"convoy{'s' * (len(own) > 1)} {some_of(own)}" + ", once it is open" * (road in tips)
    key = {meaning: pen for meaning, pen in PENS.items() if meaning in meanings.values()}
    key |= {FLIGHT: FLIGHT_PEN} if flights else {}
    rings = dict.fromkeys(np.flatnonzero(left_out(one)).tolist(), LEFT_OUT)
    named = [*rings, *(site_of[stop["site"]] for convoy in one.convoys for stop in convoy["stops"])]
    pens = {road: PENS[meaning] for road, meaning in meanings.items()}
    return RoadMap(ground, "Where it goes", pens, key, tips, list(dict.fromkeys(named)), rings=rings, flights=flights)
