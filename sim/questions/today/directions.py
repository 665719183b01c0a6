"""What a driver is told of the way."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ....scenarios.case import Case
from ....scenarios.maps.descriptions import described
from ...rules.routes import Routes


def leg(case: Case, routes: Routes, vehicle: int, origin: int, end: int) -> dict[str, Any]:
    """The sites and the roads from one site to another, under the JSON's keys."""
    flies = bool(case.fleet.flies[vehicle])
    links = [] if flies else routes.links(origin, end, case.fleet.speed_kmh[vehicle]) or []
    route = [origin, *(node for _, node in links[:-1] if node < len(case.sites)), end]
    return {
        "route": [case.sites[site] for site in route],
        "roads": [case.network.names[road] for road, _ in links],
        "travels": "air" if flies else "road",
    }


def landmarks(case: Case) -> dict[str, str]:
    """By road, what a driver must be told: its structure, its street, or its name where another joins the same ends."""
    network, told = case.network, described(case.network)
    _, pair, count = np.unique(np.sort(network.ends, axis=1), axis=0, return_inverse=True, return_counts=True)
    names = zip(network.names, network.structures, network.labels, count[pair.ravel()] > 1, strict=True)
    return {
        name: mark
        for road, (name, structure, label, has_twin) in enumerate(names)
        if (mark := told(structure) or told.street(road) or told(label * int(has_twin)))
    }


def way(leg: Mapping[str, Any], marks: Mapping[str, str]) -> Sequence[str]:
    passed = [*leg["route"][1:-1], *(marks[road] for road in leg["roads"] if road in marks)]
    return list(dict.fromkeys(passed)) or ["air" if leg["travels"] == "air" else "direct"]
