"""A USGS ShakeMap's grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..tables.arrays import Floats
from ..tables.problems import InputError
from .coordinates import DEGREES, unwrapped
from .hazard import Hazard, highest, lines_of
from .map_files import CUT_OFF, MapFile, xml_root
from .measures import ACCELERATIONS, KNOWN, Scale, measure_name, unit_name

_SAMPLES_PER_CELL = 4


@dataclass(frozen=True)
class ShakeGrid(Hazard):
    """``layers[measure][lat, lon]``, with accelerations in g."""

    lats: Floats
    lons: Floats
    layers: dict[str, Floats]

    def worst(self, courses: Sequence[Floats], measure: str) -> Floats:
        """Interpolated between the four nearest points; NaN for a road that is off the grid."""
        import shapely
        from scipy.interpolate import RegularGridInterpolator

        step = min(self.lats[1] - self.lats[0], self.lons[1] - self.lons[0]) / _SAMPLES_PER_CELL
        points, road = shapely.get_coordinates(shapely.segmentize(lines_of(courses), step), return_index=True)
        points[:, 1] = unwrapped(points[:, 1], self.lons.mean())
        values = RegularGridInterpolator((self.lats, self.lons), self.layers[measure], bounds_error=False)(points)
        return highest(values, road, len(courses))


def read_shakemap(file: MapFile) -> ShakeGrid:
    root = xml_root(file.name, file.data)
    try:
        fields = sorted(root.iterfind("{*}grid_field"), key=lambda each: int(each.attrib["index"]))
        units = {measure_name(each.attrib["name"]): each.get("units", "") for each in fields}
        (stated,) = root.iterfind("{*}grid_specification")
        shape = int(stated.attrib["nlat"]), int(stated.attrib["nlon"])
        figures = np.array(root.findtext("{*}grid_data", "").split(), dtype=float)
        if len(figures) != math.prod(shape) * len(units) or min(shape) < 2:
            raise ValueError(f"{len(figures):,} figures for {shape[0]} × {shape[1]} points of {len(units)} fields")
        columns = dict(zip(units, figures.reshape(-1, len(units)).T, strict=True))
        lat, lon = DEGREES.in_degrees(file.name, np.column_stack([columns.pop("lon"), columns.pop("lat")])).T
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
    layers = {name: column[order].reshape(shape) for name, column in columns.items() if name in KNOWN}
    for name in (name for name in layers if name in ACCELERATIONS):
        if unit_name(units[name]) not in (known := Scale(file.name, name, None).units):
            raise InputError(f"{file.name}, field {name}: the unit '{units[name]}' is unknown; give it in pctg or g")
        layers[name] = layers[name] / (1 / known[unit_name(units[name])])
    if not layers:
        raise InputError(f"{file.name}: has no field of shaking, such as PGA; give grid.xml, not uncertainty.xml")
    corners = np.array([[lats[0], lons[0]], [lats[-1], lons[-1]]])
    return ShakeGrid(file.name, tuple(layers), corners, [], [], lats, lons, layers)
