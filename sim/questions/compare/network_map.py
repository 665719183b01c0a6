"""A map of flows and road states."""

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ....scenarios.case import Case
from ....scenarios.maps import polyline
from ....scenarios.tables.arrays import Floats, Ints
from ...presenting.drawing import legend, new_figure, plain, title
from ...presenting.numbers import number
from ...routes import Routes, road_speed
from ...studies.outcomes import Outcomes

MOST_LABELS, MOST_IDLE_ROADS = 20, 400
BADLY_SLOWED = 0.5
"""On a large map, an unused road is still picked out if its mean availability is below this."""

MOST_LAID_OUT = 1000
"""Sites and junctions that can be placed without coordinates, which takes memory by their number squared."""


def can_be_mapped(case: Case) -> bool:
    return len(case.network.nodes) <= MOST_LAID_OUT or not np.isnan(case.network.coordinates).any()


def _projection(case: Case) -> Callable[[Floats], Floats]:
    """From rows of (lat, lon) to (x, y). It keeps a country whole across the date line."""
    first_lon, squeeze = case.network.coordinates[0, 1], np.cos(np.radians(case.network.coordinates[:, 0].mean()))
    return lambda points: np.column_stack([(points[:, 1] - first_lon + 180) % 360 * squeeze, points[:, 0]])


def courses(case: Case, places: Floats) -> list[Floats]:
    """Each road's line on paper: its shape, or else straight from end to end."""
    lines = list(places[case.network.ends])
    if not np.isnan(case.network.coordinates).any():
        project = _projection(case)
        for road, shape in enumerate(case.network.shapes):
            with contextlib.suppress(ValueError):  # a spoilt shape changes no result
                if len(points := polyline.decode(shape)) > 1:
                    lines[road] = project(np.array(points))
    return lines


def positions(case: Case) -> Floats:
    """Each node's (x, y): from coordinates if all have them, and else so that distances on paper match the roads'."""
    if not np.isnan(case.network.coordinates).any():
        return _projection(case)(case.network.coordinates)
    from scipy.sparse.csgraph import shortest_path

    km = Routes(case.network, np.ones(len(case.network.km))).hours_among(
        np.arange(len(case.network.nodes)), road_speed(case.fleet)
    )
    longest = km[np.isfinite(km)].max() or 1.0
    km = shortest_path(np.maximum(np.minimum(km, km.T), longest / 12), directed=False)
    km = np.where(np.isfinite(km), km, 1.1 * longest)
    # Stress majorisation, from classical scaling. Shrinking long distances bends a chain of roads off the straight.
    count, wanted = len(km), km**0.85
    centred = np.eye(count) - 1 / count
    sizes, vectors = np.linalg.eigh(-centred @ wanted**2 @ centred / 2)
    places = np.zeros((count, 2))
    places[:, : min(count, 2)] = (vectors * np.sqrt(np.maximum(sizes, 0)))[:, ::-1][:, :2]
    places += np.random.default_rng(0).normal(0, wanted.max() / 100 + 1e-9, places.shape)
    weight = (1 - np.eye(count)) / np.maximum(wanted, 1e-9)
    for _ in range(150 if 1 < count <= 300 else 0):
        offset = places[:, None] - places
        target = places + offset * (wanted / np.maximum(np.hypot(*offset.T), 1e-9))[..., None]
        places = (places + (weight[..., None] * target).sum(axis=1) / weight.sum(axis=1)[:, None]) / 2
    return places


def map_figure(study: Outcomes) -> Figure:
    """The first policy's mean traffic, over the roads' mean availability."""
    case, places = study.case, positions(study.case)
    tonnes, availability = study.means["road_kg"][0] / 1000, study.means["road_permille"][0] / 1000
    span = np.maximum(np.ptp(places, axis=0), np.ptp(places) * 1e-6 + 1e-9)
    figure, (axes,) = new_figure(2.3 + 3.8 * float(np.clip(span[1] / span[0], 0.3, 1.1)))
    lines = courses(case, places)
    shown = np.flatnonzero((tonnes > 0) | (availability < BADLY_SLOWED) | (len(tonnes) <= MOST_IDLE_ROADS))
    if len(shown) < len(tonnes):
        axes.add_collection(LineCollection(lines, colors="#CCCCCC", linewidths=0.3, rasterized=True))
    widest = 7.0 if len(case.sites) <= 40 else 4.5
    roads = LineCollection(
        [lines[road] for road in shown],
        array=availability[shown],
        cmap=ListedColormap(colormaps["plasma"](np.linspace(0.8, 0, 64))),
        linewidths=0.7 + widest * tonnes[shown] / (tonnes.max(initial=0) or 1),
        linestyles=["-" if load > 0 else ":" for load in tonnes[shown]],
    )
    roads.set_clim(0, 1)
    axes.add_collection(roads)
    net = (case.forecast.mean_demand - case.forecast.mean_supply).sum(axis=0) - case.position
    receives, size = net @ case.item_size[:, 0] > 0, 42 if len(case.sites) <= 40 else 12
    looks: Any = ({"marker": "s", "color": "white"}, {"marker": "o", "color": "#D55E00"})
    marks = [
        axes.scatter(
            places[np.flatnonzero(receives == kind), 0],
            places[np.flatnonzero(receives == kind), 1],
            s=size,
            edgecolors="black",
            linewidths=0.7,
            zorder=3,
            **looks[kind],
        )
        for kind in (0, 1)
    ]
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.14, 0.12)
    axes.set_axis_off()
    drawn = "" if not np.isnan(case.network.coordinates).any() else "; laid out by road distance"
    title(axes, plain(f"Under {study.policies[0]}{drawn}", 56))
    bar = figure.colorbar(roads, ax=axes, location="bottom", aspect=35, pad=0.01, shrink=0.8)
    bar.set_label("mean road availability (0 is closed)", size=9)
    bar.ax.tick_params(labelsize=8)
    keys = [Line2D([], [], color="#777777", linewidth=0.7 + widest), Line2D([], [], color="#777777", linestyle=":")]
    legend(
        figure,
        [*marks, *keys],
        ["gives on balance", "receives on balance", f"{number(tonnes.max(initial=0))} t a run", "unused road"],
    )
    short = (study.means["backlog"] + study.means["reserve_shortfall"])[0].sum(axis=(0, 2))
    _label(
        axes,
        places,
        len(case.sites),
        case.network.ends[shown][:MOST_IDLE_ROADS],
        [(site, case.sites[site]) for site in np.argsort(-short, kind="stable")[:MOST_LABELS]],
    )
    return figure


def _label(axes: Axes, places: Floats, sites: int, roads: Ints, names: list[tuple[int, str]]) -> None:
    """Put each name on the side of its site where it covers least; one that would cover another name is left out."""
    axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    points = axes.transData.transform(places) * 72 / axes.figure.dpi
    along = np.linspace(points[roads[:, 0]], points[roads[:, 1]], 30).reshape(-1, 2)
    points = points[:sites]
    frame = axes.get_window_extent().get_points() * 72 / axes.figure.dpi
    taken: list[tuple[Floats, Floats]] = []
    for site, name in names:
        name = name if len(name) <= 18 else name[:17] + "…"
        half = np.array([sum(8.5 if letter >= "\u2e80" else 5.0 for letter in name) / 2 + 1.5, 5.5])
        options: list[tuple[int, int, Floats]] = []
        for side in ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)):
            centre = points[site] + np.array(side) * (half + (5 if 0 in side else 2))
            inside = (centre - half >= frame[0]).all() and (centre + half <= frame[1]).all()
            if inside and not any((np.abs(centre - other) < half + size).all() for other, size in taken):
                covered, road = ((np.abs(each - centre) < half + 3).all(axis=1).sum() for each in (points, along))
                options.append((int(1000 * covered + road), len(options), centre))
        if options and (min(options)[0] < 1000 or sites <= MOST_LABELS):
            taken.append((min(options)[2], half))
            box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.6}
            offset = tuple(min(options)[2] - points[site])
            axes.annotate(
                plain(name, 60),
                places[site],
                offset,
                textcoords="offset points",
                ha="center",
                va="center",
                fontsize=8.5,
                bbox=box,
            ).set_in_layout(False)
