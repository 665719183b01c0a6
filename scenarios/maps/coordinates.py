"""From a file's coordinates, in whatever system, to degrees of latitude and longitude."""

import contextlib
import importlib
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..tables.arrays import Floats
from ..tables.problems import InputError

REPROJECT = "convert it to longitude and latitude, as with `ogr2ogr -t_srs EPSG:4326 new.geojson old.geojson`"
_DEGREE_SYSTEMS = re.compile(
    r"crs:?84|crs83|wgs[ _]?(19)?84$|longlat|\b(4326|4269|4258|4283|4490|4674|4979)\b", re.IGNORECASE
)
"""WGS 84, and the continental systems that lie within a few metres of it."""
_PROJECTED = re.compile(r"projc(r)?s|proj=(?!longlat)|/ ?utm", re.IGNORECASE)
TURNS = (0.0, -360.0, 360.0)
"""What may have to be added to a longitude, for it to meet one from across the 180th meridian."""


def require(library: str, otherwise: str = "") -> None:
    try:
        importlib.import_module(library)
    except ImportError:
        advice = "add the extra: pip install 'reliefsim[maps]'" + f"; or {otherwise}" * bool(otherwise)
        raise InputError(f"reading this map needs {library}, which is not installed; {advice}") from None


class System:
    """A file's coordinate system. Degrees near WGS 84 need no library; ``remedy`` is for a file that has others."""

    def __init__(self, where: str = "", stated: str = "", remedy: str = REPROJECT) -> None:
        self.remedy, self.is_projected, self._to_degrees = remedy, False, None
        if not stated or (_DEGREE_SYSTEMS.search(stated) and not _PROJECTED.search(stated)):
            return
        require("pyproj", f"as the coordinates of {where} are projected or of another system, {remedy}")
        import pyproj

        try:
            with _offline():
                system = pyproj.CRS.from_user_input(stated)
                if not system.equals("EPSG:4326", ignore_axis_order=True):
                    self._to_degrees = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
        except pyproj.exceptions.ProjError:
            raise InputError(f"{where}: its coordinate system is unknown ({stated[:90]}); {remedy}") from None
        self.is_projected = not system.is_geographic

    def in_degrees(self, where: str, positions: Any) -> Floats:
        """``[point, (lat, lon)]`` from a file's (x, y) positions."""
        try:
            points = np.array([(position[1], position[0]) for position in positions], dtype=float).reshape(-1, 2)
        except (TypeError, ValueError, LookupError):
            points = np.full((1, 2), np.nan)
        if not np.isfinite(points).all():
            raise InputError(f"{where}: its coordinates are not pairs of numbers; correct or remove it")
        if self._to_degrees is not None:
            points = self.moved(points[:, ::-1])[:, ::-1].copy()
            if not np.isfinite(points).all():
                raise InputError(f"{where}: lies outside the coordinate system that the file states; correct that")
        lat, lon = np.abs(points).max(axis=0, initial=0)
        if lat <= 90 and lon <= 360:
            return points
        if lon <= 90 and lat <= 360:
            raise InputError(f"{where}: has a latitude of {lat:g}, so the coordinates are swapped; put longitude first")
        raise InputError(f"{where}: a coordinate of {max(lat, lon):,.0f} is projected, not in degrees; {self.remedy}")

    def moved(self, points: Floats, direction: str = "FORWARD") -> Floats:
        """From the file's (x, y) to (lon, lat), or the ``INVERSE``; infinite where the system does not reach."""
        if self._to_degrees is None:
            return points.copy()
        with _offline():
            return np.column_stack(self._to_degrees.transform(points[:, 0], points[:, 1], direction=direction))


DEGREES = System()


@contextlib.contextmanager
def _offline() -> Iterator[None]:
    """A system may name a grid of corrections by its address, which PROJ would fetch if a user has let it."""
    from pyproj import network

    before = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        yield
    finally:
        network.set_network_enabled(before)


def unwrapped(lon: Any, about: Any) -> Any:
    """Longitudes within half a turn of ``about``, so that a map across the 180th meridian stays in one piece."""
    return lon - 360 * np.round((lon - about) / 360)


def extent(points: Floats) -> str:
    """Where some (lat, lon) points are, for a message."""
    (south, west), (north, east) = points.min(axis=0), points.max(axis=0)
    return f"lat {south:.2f} to {north:.2f}, lon {west:.2f} to {east:.2f}"
