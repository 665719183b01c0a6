"""What every map of a case shares: where its nodes are, how its roads run, and what each site is."""

import contextlib
from dataclasses import dataclass
from typing import Self

import numpy as np

from ....scenarios.case import Case
from ....scenarios.maps import polyline
from ....scenarios.parts.network import Network
from ....scenarios.tables.arrays import Flags, Floats
from .placing import placed_by_distance

GIVES, RECEIVES, OTHER, JUNCTION = "gives", "receives", "other", "junction"

BOW = 0.12
"""Parallel roads with no shape are bent apart, each by this share of its length."""


@dataclass(frozen=True, eq=False)
class Ground:
    """``places[node]`` is (x, y), in degrees of latitude if the map ``is_to_scale``.

    Each road's ``course`` runs from its first end to its second. A site's role is ``JUNCTION`` if nothing is ever
    kept, needed, supplied or based there.
    """

    network: Network
    places: Floats
    courses: list[Floats]
    roles: list[str]
    is_to_scale: bool

    @classmethod
    def of(cls, case: Case) -> Self:
        network = case.network
        is_to_scale = not np.isnan(network.coordinates).any()
        places = _projected(network.coordinates, network) if is_to_scale else placed_by_distance(case)
        shapes = _shapes(network, places) if is_to_scale else {}
        bowed = _bowed(network, places, set(shapes)) | shapes
        courses = [bowed.get(road, straight) for road, straight in enumerate(places[network.ends])]
        return cls(network, places, courses, roles_of(case), is_to_scale)


def _projected(points: Floats, network: Network) -> Floats:
    """From rows of (lat, lon) to (x, y). It keeps a country whole across the date line."""
    first_lon, middle_lat = network.coordinates[0, 1], network.coordinates[:, 0].mean()
    return np.column_stack([(points[:, 1] - first_lon + 180) % 360 * np.cos(np.radians(middle_lat)), points[:, 0]])


def _shapes(network: Network, places: Floats) -> dict[int, Floats]:
    """The courses of the roads that have a shape, turned and lengthened to run from end to end."""
    decoded = {}
    for road, shape in enumerate(network.shapes):
        with contextlib.suppress(ValueError):  # a spoilt shape changes no result
            if len(points := polyline.decode(shape)) > 1:
                decoded[road] = points
    if not decoded:
        return {}
    projected = _projected(np.concatenate(list(decoded.values())), network)
    lines = np.split(projected, np.cumsum([len(points) for points in decoded.values()])[:-1])
    return {road: _between(places[network.ends[road]], line) for road, line in zip(decoded, lines, strict=True)}


def _between(ends: Floats, line: Floats) -> Floats:
    if np.hypot(*(line[[-1, 0]] - ends).T).sum() < np.hypot(*(line[[0, -1]] - ends).T).sum():
        line = line[::-1]
    course = np.concatenate([ends[:1], line, ends[1:]])
    moves_on = np.diff(course, axis=0, prepend=np.nan).astype(bool).any(axis=1)
    return np.asarray(course[moves_on]) if moves_on.sum() > 1 else ends


def _bowed(network: Network, places: Floats, shaped: set[int]) -> dict[int, Floats]:
    """Arcs for roads that would otherwise hide each other."""
    arcs, along = {}, np.linspace(0, 1, 9)[:, None]
    for pair, roads in network.between.items():
        parallel = [road for road in roads if road not in shaped]
        for rank, road in enumerate(parallel if len(parallel) > 1 else []):
            (start, end), (dx, dy) = places[network.ends[road]], places[max(pair)] - places[min(pair)]
            aside = BOW * (2 * rank - len(parallel) + 1) * np.array([-dy, dx])
            arcs[road] = start + along * (end - start) + 4 * along * (1 - along) * aside
    return arcs


def roles_of(case: Case) -> list[str]:
    """By the tonnes that each site expects to lack over the horizon, or by the units where those say nothing."""
    lack = (case.forecast.mean_demand - case.forecast.mean_supply).sum(axis=0) - case.position
    tonnes = lack @ case.item_size[:, 0]
    balance = np.where(tonnes != 0, tonnes, lack.sum(axis=1))
    roles = np.select([balance > 0, balance < 0, _takes_part(case)], [RECEIVES, GIVES, OTHER], JUNCTION)
    return [str(role) for role in roles]


def _takes_part(case: Case) -> Flags:
    forecast = case.forecast
    units = (forecast.mean_demand + forecast.mean_supply).sum(axis=0) + case.on_hand + case.reserve + case.backlog
    is_crew_base = np.isin(np.arange(len(case.sites)), case.damage.crew_bases if case.damage else ())
    return np.asarray(units.any(axis=1) | case.fleet.at_base.any(axis=(0, 2)) | is_crew_base)
