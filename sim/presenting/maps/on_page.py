"""Maps as parts of a page: their data as JSON, and the scripts that draw it."""

import base64
import hashlib
from collections.abc import Iterable
from importlib import resources
from typing import Any, NamedTuple

import numpy as np
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from ....scenarios.maps.descriptions import described
from ....scenarios.tables.arrays import Floats, Ints
from .ground import Ground
from .road_map import Pen, RoadMap

GRID = 100_000
"""Places are whole numbers, with so many along the map's longer side."""

FINEST_BEND = 4
"""Of a road's points, one is kept in each square of so many steps of the grid."""

KM_A_DEGREE = 111.2

_FILES = ("maps.css", "elements.js", "ground.js", "camera.js", "labels.js", "map_view.js", "road_map.js")


class MapCode(NamedTuple):
    """What a page with maps has in its ``head``, and what its security policy must have ``allowed``: that script."""

    head: Markup
    allowed: Markup


def map_code(ground: Ground, more: Iterable[tuple[str, str]] = ()) -> MapCode:
    """``more`` are further styles and scripts, as (package, file name). All scripts share one scope."""
    files = [*((__package__, name) for name in _FILES), *more]
    texts = {name: resources.files(package).joinpath(name).read_text("utf-8") for package, name in files}
    style, script = ("\n".join(texts[name] for name in texts if name.endswith(kind)) for kind in (".css", ".js"))
    head = Markup('<style>{}</style>\n{}\n<script type="module">{}</script>')
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return MapCode(
        head.format(Markup(style), _data("ground", _ground_facts(ground)), Markup(script)),
        Markup(f"; script-src 'sha256-{digest}'"),
    )


def placeholder(kind: str, facts: dict[str, Any]) -> Markup:
    """An element that the script for this ``kind`` fills in from these facts."""
    without = Markup("<noscript><p>This map needs JavaScript. Open the file in a browser.</p></noscript>")
    return Markup('<div class="{}">{}{}</div>').format(kind, _data("facts", facts), without)


def road_map_element(shown: RoadMap) -> Markup:
    by_pen: dict[Pen, list[int]] = {}
    for road, pen in sorted(shown.pens.items(), key=lambda each: each[1].width):
        by_pen.setdefault(pen, []).append(road)
    facts = {
        "title": shown.title,
        "strokes": [pen._asdict() | {"roads": roads} for pen, roads in by_pen.items()],
        "key": [pen._asdict() | {"meaning": meaning} for meaning, pen in shown.key.items()],
        "tips": dict(shown.tips),
        "firstNamed": list(shown.first_named),
        "pins": list(shown.pins),
        "flights": [pen._asdict() | {"ends": ends} for ends, pen in shown.flights.items()],
        "rings": [ring._asdict() | {"site": site} for site, ring in shown.rings.items()],
        "isWhole": shown.is_whole,
    }
    return placeholder("road-map", facts)


def _data(name: str, facts: dict[str, Any]) -> Markup:
    """JSON in which no text of a user's can end the element."""
    text = htmlsafe_json_dumps(facts, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    return Markup('<script type="application/json" class="{}">{}</script>').format(name, text)


def _ground_facts(ground: Ground) -> dict[str, Any]:
    """A road is its two nodes, and then the steps to each of its bends. On the page, y grows downwards."""
    every_point = np.concatenate([ground.places, *ground.courses])
    top_left = np.array([every_point[:, 0].min(), every_point[:, 1].max()])
    step = (float(np.ptp(every_point, axis=0).max()) or 1.0) / GRID

    def on_grid(points: Floats) -> Ints:
        return np.asarray(np.rint((points - top_left) * [1, -1] / step), dtype=np.int64)

    network = ground.network
    roads = [
        ends + (_bends(on_grid(course)) if len(course) > 2 else [])
        for ends, course in zip(network.ends.tolist(), ground.courses, strict=True)
    ]
    return {
        "places": on_grid(ground.places).tolist(),
        "roads": roads,
        "roadNames": [described(network).road(road) for road in range(len(roads))],
        "siteNames": network.sites,
        "roles": ground.roles,
        "kmAStep": KM_A_DEGREE * step if ground.is_to_scale else None,
    }


def _bends(course: Ints) -> list[int]:
    squares = course // FINEST_BEND
    is_kept = np.diff(squares[:-1], axis=0).any(axis=1) & (squares[1:-1] != squares[-1]).any(axis=1)
    return list(np.diff(course[:-1][[True, *is_kept]], axis=0).ravel().tolist())
