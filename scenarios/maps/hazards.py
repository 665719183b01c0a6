"""Hazard maps: a ShakeMap's grid, or polygons. Each gives the worst value along a road."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..tables.arrays import Floats
from ..tables.problems import InputError, suggestion
from ..tables.schema import squeeze
from .map_files import CUT_OFF, Feature, MapFile, features, in_degrees, open_map, unwrapped, xml_root

ACCELERATIONS = ("pga", "psa03", "psa10", "psa30")
FLOOD = "flood"
WATER = (FLOOD, "depth")
HIGHEST_G = 8.0
"""Above any shaking that has been mapped, so a higher figure is in percent of g."""
_KNOWN = (*ACCELERATIONS, "pgv", "mmi", "pgd", "depth")
_SPELLINGS = {"sa03": "psa03", "sa10": "psa10", "sa30": "psa30", "depthm": "depth"}
_SPELLINGS |= {"psa0p3": "psa03", "psa1p0": "psa10", "psa3p0": "psa30", "mi": "mmi"}
_VALUE_FIELDS = ("paramvalue", "value")
_PERCENT = ("pctg", "%g")
_SAMPLES_PER_CELL = 4


def measure_name(name: str) -> str:
    """``SA(1.0)`` is ``psa10``."""
    return _SPELLINGS.get(squeeze(name), squeeze(name))


@dataclass(frozen=True)
class ShakeGrid:
    """``layers[measure][lat, lon]``, with accelerations in g."""

    name: str
    lats: Floats
    lons: Floats
    layers: dict[str, Floats]

    @property
    def measures(self) -> tuple[str, ...]:
        return tuple(self.layers)

    @property
    def corners(self) -> Floats:
        return np.array([[self.lats[0], self.lons[0]], [self.lats[-1], self.lons[-1]]])

    def worst(self, courses: Sequence[Floats], measure: str) -> Floats:
        """Interpolated between the four nearest points; NaN for a road that is off the grid."""
        import shapely
        from scipy.interpolate import RegularGridInterpolator

        step = min(self.lats[1] - self.lats[0], self.lons[1] - self.lons[0]) / _SAMPLES_PER_CELL
        points, road = shapely.get_coordinates(shapely.segmentize(_lines(courses), step), return_index=True)
        points[:, 1] = unwrapped(points[:, 1], self.lons.mean())
        values = RegularGridInterpolator((self.lats, self.lons), self.layers[measure], bounds_error=False)(points)
        return _highest(values, road, len(courses))


@dataclass(frozen=True)
class Zones:
    """Polygons in (lat, lon), each with a value of one measure. In a flood's extent the value is 1."""

    name: str
    polygons: Any
    values: Floats
    measure: str

    @property
    def measures(self) -> tuple[str, ...]:
        return (self.measure,)

    @property
    def corners(self) -> Floats:
        import shapely

        return np.asarray(shapely.total_bounds(self.polygons)).reshape(2, 2)

    def worst(self, courses: Sequence[Floats], measure: str) -> Floats:
        """NaN for a road that enters no polygon. To end at a river's bank is not to enter it."""
        import shapely

        lines = _lines(courses)
        zone, road = shapely.STRtree(lines).query(self.polygons, predicate="intersects")
        shapely.prepare(self.polygons)
        enters = ~shapely.touches(self.polygons[zone], lines[road]) | (measure not in WATER)
        return _highest(self.values[zone[enters]], road[enters], len(courses))


Hazard = ShakeGrid | Zones


def _lines(courses: Sequence[Floats]) -> Any:
    import shapely

    owners = np.repeat(np.arange(len(courses)), [len(course) for course in courses])
    return shapely.linestrings(np.concatenate(courses), indices=owners)


def _highest(values: Floats, road: Any, count: int) -> Floats:
    highest = np.full(count, np.nan)
    np.fmax.at(highest, road, values)
    return highest


def read_hazard(path: Path, measure: str | None, field: str | None) -> Hazard:
    file = open_map(path)
    if file.format == "geojson":
        return _read_zones(file, measure and measure_name(measure), field and squeeze(field))
    if file.format != "shakemap":
        raise InputError(f"{file.name}: is neither a ShakeMap grid.xml nor GeoJSON; give one, or convert it to GeoJSON")
    if measure or field:
        raise InputError(f"{file.name}: a ShakeMap grid names its own measures; leave out --measure and --field")
    return _read_grid(file)


def _read_grid(file: MapFile) -> ShakeGrid:
    root = xml_root(file)
    try:
        fields = sorted(root.iterfind("{*}grid_field"), key=lambda each: int(each.attrib["index"]))
        units = {measure_name(each.attrib["name"]): each.get("units", "") for each in fields}
        (stated,) = root.iterfind("{*}grid_specification")
        shape = int(stated.attrib["nlat"]), int(stated.attrib["nlon"])
        figures = np.array(root.findtext("{*}grid_data", "").split(), dtype=float)
        if len(figures) != math.prod(shape) * len(units) or min(shape) < 2:
            raise ValueError(f"{len(figures):,} figures for {shape[0]} × {shape[1]} points of {len(units)} fields")
        columns = dict(zip(units, figures.reshape(-1, len(units)).T, strict=True))
        lat, lon = in_degrees(file.name, np.column_stack([columns.pop("lon"), columns.pop("lat")])).T
        lon = unwrapped(lon, lon[0])
        lats, lons = np.unique(lat), np.unique(lon)
        if (len(lats), len(lons)) != shape:
            raise ValueError("its points are not in rows and columns")
    except InputError:
        raise
    except (KeyError, ValueError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{file.name}: is no whole ShakeMap grid ({cause}); {CUT_OFF}") from None
    order = np.lexsort((lon, lat))
    layers = {name: column[order].reshape(shape) for name, column in columns.items() if name in _KNOWN}
    for name in (name for name in layers if name in ACCELERATIONS):
        if units[name] not in (*_PERCENT, "g"):
            raise InputError(f"{file.name}, field {name}: the unit '{units[name]}' is unknown; give it in pctg or g")
        layers[name] = layers[name] / (100 if units[name] in _PERCENT else 1)
    if not layers:
        raise InputError(f"{file.name}: has no field of shaking, such as PGA; give grid.xml, not uncertainty.xml")
    return ShakeGrid(file.name, lats, lons, layers)


def _read_zones(file: MapFile, measure: str | None, field: str | None) -> Zones:
    zones = [each for each in features(file) if each.geometry.get("type") in ("Polygon", "MultiPolygon")]
    zones = [zone for zone in zones if zone.geometry.get("coordinates") != []]
    if not zones:
        raise InputError(f"{file.name}: has no polygons; give bands or an extent, not contour lines, or a grid.xml")
    measure, field = _what_is_mapped(file.name, sorted({key for z in zones for key in z.properties}), measure, field)
    values = np.array([_value(zone, field) if field else 1.0 for zone in zones])
    if measure in ACCELERATIONS and values.max() > HIGHEST_G:
        advice = "divide by 100, or give each polygon the property units = pctg"
        raise InputError(f"{file.name}: a {measure} of {values.max():g} must be in percent, not in g; {advice}")
    return Zones(file.name, np.array([_polygon(zone) for zone in zones], dtype=object), values, measure)


def _what_is_mapped(name: str, fields: list[str], measure: str | None, field: str | None) -> tuple[str, str | None]:
    """The measure, and the property that holds it. An extent has none."""
    if field and field not in fields:
        raise InputError(f"{name}: its polygons have no property {field}: {suggestion(field, fields)}")
    named = {measure_name(each): each for each in ([field] if field else fields)}
    if not measure:
        hints = [each for each in named if each in _KNOWN] or [measure_name(name.split(".")[0])]
        measure = hints[0] if len(hints) == 1 and hints[0] in _KNOWN else None
    if not measure and (FLOOD in name.casefold() or not fields) and not field:
        measure = FLOOD
    if not measure:
        raise InputError(
            f"{name}: does not say what its polygons show; add --measure flood for a flood's extent, or such as "
            f"--measure pga or --measure depth, with --field for the property ({', '.join(fields[:12])})"
        )
    if measure == FLOOD:
        return FLOOD, field
    field = field or named.get(measure) or next((each for each in _VALUE_FIELDS if each in fields), None)
    if not field:
        raise InputError(f"{name}: no property is called {measure} or value; name one with --field")
    return measure, field


def _value(zone: Feature, field: str) -> float:
    try:
        value = float(zone.properties[field])
    except (KeyError, TypeError, ValueError):
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError(f"{zone.where}: its {field} is not a number of 0 or more; correct it, or remove the polygon")
    return value / 100 if zone.properties.get("units") in _PERCENT else value


def _polygon(zone: Feature) -> Any:
    import shapely

    coordinates = zone.geometry.get("coordinates")
    try:
        parts: Any = coordinates if zone.geometry["type"] == "MultiPolygon" else [coordinates]
        rings = [[in_degrees(zone.where, ring) for ring in part] for part in parts]
        polygons = [shapely.make_valid(shapely.Polygon(shell, holes)) for shell, *holes in rings]
    except InputError:
        raise
    except (TypeError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{zone.where}: is no polygon ({error}); correct or remove it") from None
    return polygons[0] if len(polygons) == 1 else shapely.union_all(polygons)
