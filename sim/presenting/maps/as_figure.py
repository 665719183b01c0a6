"""A map as a matplotlib figure."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ....scenarios.tables.arrays import Floats
from ..drawing import legend, new_figure, plain, title
from .ground import GIVES, JUNCTION, OTHER, RECEIVES
from .road_map import Pen, RoadMap

MOST_LABELS, LONGEST_LABEL = 20, 18
MOST_ROADS_AVOIDED = 400
"""Names keep clear of so many of the roads that are picked out."""

FEW_SITES, FEW_ROADS = 40, 400
"""With more, the marks and the faint roads are finer."""

_MARKS: dict[str, tuple[str, dict[str, Any]]] = {
    OTHER: ("other site", {"marker": "o", "color": "white"}),
    GIVES: ("gives on balance", {"marker": "s", "color": "white"}),
    RECEIVES: ("receives on balance", {"marker": "o", "color": "#222222"}),
}
_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))
_A_SITE = 1000
"""A name would sooner cover this many points of road than one site."""


def road_map_figure(shown: RoadMap) -> Figure:
    ground, roles = shown.ground, np.array(shown.ground.roles)
    span = np.maximum(np.ptp(ground.places, axis=0), np.ptp(ground.places) * 1e-6 + 1e-9)
    figure, (axes,) = new_figure(2.3 + 3.8 * float(np.clip(span[1] / span[0], 0.3, 1.1)))
    is_large = len(ground.courses) > FEW_ROADS
    faint = LineCollection(ground.courses, colors="#C4C4C4", linewidths=0.3 if is_large else 0.8, rasterized=is_large)
    axes.add_collection(faint)
    roads = sorted(shown.pens, key=lambda road: shown.pens[road].width)
    colours, widths = ([shown.pens[road][part] for road in roads] for part in range(len(Pen._fields)))
    axes.add_collection(LineCollection([ground.courses[road] for road in roads], colors=colours, linewidths=widths))

    sites, key = np.flatnonzero(roles != JUNCTION), dict[str, Any]()
    for role, (meaning, look) in _MARKS.items():
        if len(places := ground.places[np.flatnonzero(roles == role)]):
            (x, y), size = places.T, 42 if len(sites) <= FEW_SITES else 12
            key[meaning] = axes.scatter(x, y, s=size, edgecolors="black", linewidths=0.7, zorder=3, **look)
    key |= {meaning: Line2D([], [], color=pen.colour, linewidth=pen.width) for meaning, pen in shown.key.items()}
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.14, 0.12)
    axes.set_axis_off()
    title(axes, plain(shown.title + "; laid out by road distance" * (not ground.is_to_scale), 56))
    if key:
        legend(figure, list(key.values()), list(key))
    named = [site for site in dict.fromkeys([*shown.first_named, *sites.tolist()]) if roles[site] != JUNCTION]
    names = [(ground.places[site], ground.network.sites[site]) for site in named[:MOST_LABELS]]
    _label(axes, names, ground.places[sites], ground.places[ground.network.ends[roads[-MOST_ROADS_AVOIDED:]]])
    return figure


def _label(axes: Axes, names: list[tuple[Floats, str]], sites: Floats, road_ends: Floats) -> None:
    """Put each name on the side of its site where it covers least; one that would cover another name is left out."""
    axes.figure.draw_without_rendering()  # type: ignore[union-attr]

    def in_points(places: Floats) -> Floats:
        return np.asarray(axes.transData.transform(places.reshape(-1, 2)) * 72 / axes.figure.dpi)

    marks, along = in_points(sites), in_points(np.linspace(road_ends[:, 0], road_ends[:, 1], 30))
    frame = axes.get_window_extent().get_points() * 72 / axes.figure.dpi
    taken: list[tuple[Floats, Floats]] = []
    for place, name in names:
        name, mark = name if len(name) <= LONGEST_LABEL else name[: LONGEST_LABEL - 1] + "…", in_points(place)[0]
        half = np.array([sum(8.5 if letter >= "\u2e80" else 5.0 for letter in name) / 2 + 1.5, 5.5])
        options: list[tuple[int, int, Floats]] = []
        for side in _SIDES:
            centre = mark + np.array(side) * (half + (5 if 0 in side else 2))
            inside = (centre - half >= frame[0]).all() and (centre + half <= frame[1]).all()
            if inside and not any((np.abs(centre - other) < half + size).all() for other, size in taken):
                covered, road = ((np.abs(each - centre) < half + 3).all(axis=1).sum() for each in (marks, along))
                options.append((int(_A_SITE * covered + road), len(options), centre))
        if options and (min(options)[0] < _A_SITE or len(sites) <= MOST_LABELS):
            taken.append((centre := min(options)[2], half))
            box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.6}
            look: Any = {"textcoords": "offset points", "ha": "center", "va": "center", "fontsize": 8.5, "bbox": box}
            axes.annotate(plain(name, 60), tuple(place), tuple(centre - mark), **look).set_in_layout(False)
