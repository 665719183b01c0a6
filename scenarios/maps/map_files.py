"""Opening a map file: within the limits, whole, and in degrees."""

import bz2
import gzip
import importlib
import io
import json
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from ..reading.sources import read_bytes
from ..tables import limits
from ..tables.arrays import Floats
from ..tables.problems import InputError
from ..tables.schema import squeeze

CUT_OFF = "if the download was cut off, fetch it again"
_REPROJECT = "convert it to longitude and latitude, as with `ogr2ogr -t_srs EPSG:4326 new.geojson old.geojson`"
_DEGREE_SYSTEMS = re.compile(r"crs:?84|crs83|wgs ?84$|longlat|\b(4326|4269|4258|4283|4490|4674|4979)\b", re.IGNORECASE)
"""WGS 84, and the continental systems that lie within a few metres of it."""
_XML_ROOTS = {b"<osm": "osm", b"<graphml": "graphml", b"<shakemap_grid": "shakemap"}
_HEAD_BYTES = 4096


class MapFile(NamedTuple):
    """``format`` is geojson, osm, pbf, graphml or shakemap, by the contents; or else empty."""

    name: str
    format: str
    data: bytes


class Feature(NamedTuple):
    """One geometry of a GeoJSON file, with its properties by their squeezed names."""

    where: str
    id: str
    geometry: dict[str, Any]
    properties: dict[str, Any]


def require(library: str) -> None:
    try:
        importlib.import_module(library)
    except ImportError:
        raise InputError(
            f"reading maps needs {library}, which is not installed; add the extra: pip install 'reliefsim[maps]'"
        ) from None


def open_map(path: Path) -> MapFile:
    data = _unpacked(path.name, read_bytes(path))
    head = data[:_HEAD_BYTES].removeprefix(b"\xef\xbb\xbf").lstrip()
    if not head:
        raise InputError(f"{path.name}: is empty; {CUT_OFF}")
    if head.startswith(b"PK"):
        raise InputError(f"{path.name}: is a zip archive; unpack it, and give the map inside")
    if head.startswith(b"<"):
        return MapFile(path.name, next((name for root, name in _XML_ROOTS.items() if root in head), ""), data)
    return MapFile(path.name, "geojson" if head.startswith(b"{") else "pbf" if b"OSMHeader" in head else "", data)


def _unpacked(name: str, data: bytes) -> bytes:
    if not data.startswith((b"BZh", b"\x1f\x8b")):
        return data
    packed = io.BytesIO(data)
    try:
        with bz2.BZ2File(packed) if data.startswith(b"BZh") else gzip.GzipFile(fileobj=packed) as file:
            data = file.read(limits.UNPACKED_BYTES + 1)
    except (EOFError, OSError, zlib.error) as error:
        raise InputError(f"{name}: cannot be unpacked ({error}); {CUT_OFF}") from None
    if len(data) > limits.UNPACKED_BYTES:
        raise InputError(
            f"{name}: unpacks to more than the limit of {limits.UNPACKED_BYTES / 1e6:,.0f} MB; cut out the area that "
            "you need, as with `osmium extract`"
        )
    return data


def xml_root(file: MapFile) -> ElementTree.Element:
    try:
        return ElementTree.fromstring(file.data)
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"{file.name}: is not whole XML ({error}); {CUT_OFF}") from None


def features(file: MapFile) -> Iterator[Feature]:
    """A GeoJSON file's features. One without a geometry has an empty one."""
    try:
        document = json.loads(file.data)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file.name}: is not whole JSON in UTF-8 ({error}); {CUT_OFF}") from None
    if document.get("crs"):
        check_system(file.name, json.dumps(document["crs"]))
    listed = document.get("features") if document.get("type") != "Feature" else [document]
    if "coordinates" in document:
        listed = [{"geometry": document}]
    if not isinstance(listed, list):
        raise InputError(f"{file.name}: is JSON, but has no list of features; export the layer as GeoJSON")
    for number, feature in enumerate(listed, 1):
        where = f"{file.name}, feature {number}"
        try:
            properties = {squeeze(key): value for key, value in (feature.get("properties") or {}).items()}
            geometry = feature.get("geometry") or {}
            parts = [dict(part) for part in geometry.get("geometries", [geometry])]
        except (AttributeError, TypeError, ValueError):
            raise InputError(f"{where}: is no GeoJSON feature; export the layer again") from None
        for part in parts:
            yield Feature(where, str(feature.get("id", properties.get("id", where))), part, properties)


def check_system(where: str, system: str) -> None:
    if not _DEGREE_SYSTEMS.search(system):
        advice = "save the graph before project_graph" if "graphml" in where.lower() else _REPROJECT
        raise InputError(f"{where}: its coordinates are projected or of an unknown system ({system[:90]}); {advice}")


def in_degrees(where: str, positions: Any) -> Floats:
    """``[point, (lat, lon)]`` from a file's (x, y) positions."""
    try:
        points = np.array([(position[1], position[0]) for position in positions], dtype=float).reshape(-1, 2)
    except (TypeError, ValueError, LookupError):
        points = np.full((1, 2), np.nan)
    if not np.isfinite(points).all():
        raise InputError(f"{where}: its coordinates are not pairs of numbers; correct or remove it")
    lat, lon = np.abs(points).max(axis=0, initial=0)
    if lat <= 90 and lon <= 360:
        return points
    if lon <= 90 and lat <= 360:
        raise InputError(f"{where}: has a latitude of {lat:g}, so the coordinates are swapped; put longitude first")
    raise InputError(f"{where}: a coordinate of {max(lat, lon):,.0f} is projected, not in degrees; {_REPROJECT}")


def unwrapped(lon: Any, about: float) -> Any:
    """Longitudes within half a turn of ``about``, so that a map across the 180th meridian stays in one piece."""
    return lon - 360 * np.round((lon - about) / 360)


def extent(points: Floats) -> str:
    """Where some (lat, lon) points are, for a message."""
    (south, west), (north, east) = points.min(axis=0), points.max(axis=0)
    return f"lat {south:.2f} to {north:.2f}, lon {west:.2f} to {east:.2f}"
