"""A result's sites, roads and routes as GeoJSON, for a GIS."""

import contextlib
import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ....scenarios.maps import polyline
from ....scenarios.maps.coordinates import unwrapped
from ....scenarios.maps.descriptions import described
from ....scenarios.parts.network import Network
from ....scenarios.reading.sources import user_path
from ....scenarios.tables.arrays import Floats
from ....scenarios.tables.problems import InputError
from ...studies.durable_files import write_whole
from ..printable import Printable

Feature = dict[str, Any]
"""Its property ``feature`` says what it is. All properties are plain values, which every GIS can show."""

DECIMALS = 7


def is_geojson(path: Path | None) -> bool:
    return path is not None and path.suffix.lower() == ".geojson" and not path.is_dir()


class Mapped(Printable):
    """A result that has a place on the map. Subclasses give ``_features``."""

    def _features(self) -> Iterable[Feature]:
        raise NotImplementedError

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write ``tables()`` to an .xlsx workbook, a .csv file or a folder; or the map to a .geojson file."""
        if str(path).endswith(("/", os.sep)) or not is_geojson(file := user_path(path)):
            return super().export(path)
        lines = ",\n".join(json.dumps(each, ensure_ascii=False, allow_nan=False) for each in self._features())
        return write_whole(file, f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'.encode())


class Features:
    """Makes a network's features. One with a place that has no coordinates has no geometry."""

    def __init__(self, network: Network) -> None:
        if np.isnan(network.coordinates).any(axis=1).all():
            raise InputError("sites: GeoJSON needs coordinates; give each site a lat and a lon, or export a table")
        self._network, self._described = network, described(network)

    def site(self, site: int, **facts: Any) -> Feature:
        lat, lon = self._network.coordinates[site].tolist()
        point = None if np.isnan(lat + lon) else {"type": "Point", "coordinates": [float(unwrapped(lon, 0)), lat]}
        return _feature(point, "site", self._network.nodes[site], facts)

    def roads(self, name: str, roads: Sequence[int], feature: str = "road", **facts: Any) -> Feature:
        """One road, or those of a structure."""
        network = self._network
        km = round(float(network.km[list(roads)].sum()), 5)
        own = {"description": self._described(name), "kind": network.kinds[roads[0]], "km": km}
        return _feature(_lines([self._course(road) for road in roads]), feature, name, own | facts)

    def route(self, name: str, stops: Sequence[int], roads: Sequence[int], /, **facts: Any) -> Feature:
        """Along these roads from the first stop; with none, straight from stop to stop."""
        node, parts = stops[0], [] if roads else [self._network.coordinates[list(stops)]]
        for road in roads:
            origin, end = self._network.ends[road].tolist()
            parts.append(self._course(road)[:: 1 if origin == node else -1][bool(parts) :])
            node = end if origin == node else origin
        return _feature(_lines([np.concatenate(parts)]), "convoy", name, facts)

    def _course(self, road: int) -> Floats:
        """(lat, lon) from its first end to its second."""
        ends, shape = self._network.coordinates[self._network.ends[road]], np.zeros((0, 2))
        with contextlib.suppress(ValueError):  # a spoilt shape changes no result
            shape = np.array(polyline.decode(self._network.shapes[road])).reshape(-1, 2)
        if len(shape) < 2 or np.isnan(ends).any():
            return shape if len(shape) > 1 else ends
        apart = [np.abs(unwrapped(shape[at] - ends, 0)).sum() for at in ([0, -1], [-1, 0])]
        shape = shape[:: 1 if apart[0] <= apart[1] else -1]
        is_an_end = np.abs(unwrapped(shape[[0, -1]] - ends, 0)).max(axis=1) < 1 / polyline.STEPS_PER_DEGREE
        return np.concatenate([ends[:1], shape[int(is_an_end[0]) : len(shape) - int(is_an_end[1])], ends[1:]])


def _lines(courses: Sequence[Floats]) -> dict[str, Any] | None:
    """A line across the 180th meridian goes on beyond it, and so stays in one piece."""
    if any(np.isnan(course).any() for course in courses):
        return None
    lines = [
        np.column_stack([unwrapped(course[:, 1], unwrapped(course[0, 1], 0)), course[:, 0]]).round(DECIMALS).tolist()
        for course in courses
    ]
    if len(lines) == 1:
        return {"type": "LineString", "coordinates": lines[0]}
    return {"type": "MultiLineString", "coordinates": lines}


def _feature(geometry: dict[str, Any] | None, feature: str, name: str, facts: dict[str, Any]) -> Feature:
    return {"type": "Feature", "properties": {"feature": feature, "name": name, **facts}, "geometry": geometry}
