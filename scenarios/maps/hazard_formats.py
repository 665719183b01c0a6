"""Reading a hazard map, in each of its formats."""

from pathlib import Path

from ..tables.problems import InputError
from .features import POLYGONS
from .hazard import Asked, Hazard
from .layers import FEATURE_FORMATS, open_layers
from .rasters import read_raster
from .shakemaps import read_shakemap
from .zones import read_zones

_FORMATS = "a ShakeMap grid.xml, a GeoTIFF, or polygons in GeoJSON, a Shapefile or a GeoPackage"


def read_hazard(path: Path, asked: Asked) -> Hazard:
    layers = open_layers(path, asked.layer, (*FEATURE_FORMATS, "shakemap", "geotiff"), POLYGONS)
    if all(layer.file.format in FEATURE_FORMATS for layer in layers):
        return read_zones(layers, asked)
    (file, name, _), *others = layers
    if others:
        raise InputError(f"{path.name}: only layers of polygons can be read together; give --layer one name")
    if file.format == "geotiff":
        return read_raster(file, asked._replace(field=asked.field or (None if name == file.stem else name)))
    if file.format != "shakemap":
        raise InputError(f"{file.name}: is not {_FORMATS}; convert it, as with `gdal_translate` or `ogr2ogr`")
    if asked.measure or asked.field or asked.units:
        advice = "leave out --measure, --field and --units"
        raise InputError(f"{file.name}: a ShakeMap grid names its own measures; {advice}")
    return read_shakemap(file)
