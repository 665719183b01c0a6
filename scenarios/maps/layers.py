"""Choosing among the maps that a file holds: the layers of a GeoPackage, or the files in an archive."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from ..tables.problems import InputError, suggestion
from .features import layers_of
from .map_files import MapFile, open_maps

FEATURE_FORMATS = ("geojson", "shapefile", "geopackage")


class Layer(NamedTuple):
    """``shapes`` are those that it holds, where the file says so."""

    file: MapFile
    name: str
    shapes: tuple[str, ...]


def open_layers(path: Path, wanted: str | None, formats: Collection[str], shapes: tuple[str, ...]) -> list[Layer]:
    """The only layer that can serve, or those ``wanted``: a name, or several joined by +.

    If none can serve, it is the first, whose reader says why not.
    """
    files = sorted(open_maps(path), key=lambda file: file.format == "geojson")
    by_name: dict[str, Layer] = {}
    for layer in (Layer(file, *each) for file in files for each in layers_of(file).items()):
        first = by_name.setdefault(layer.name.casefold(), layer)
        if first is not layer and first.file.name.rpartition(".")[0] != layer.file.name.rpartition(".")[0]:
            # One layer in two formats counts once. Another of that name goes by its place in the archive.
            by_name[f"{layer.file.name.removeprefix(f'{path.name}, ')}:{layer.name}".casefold()] = layer
    if not by_name:
        raise InputError(f"{path.name}: has no table of lines or polygons; export the layer, or a grid as a GeoTIFF")
    if wanted is not None and wanted.casefold() not in by_name and [file.format for file in files] == ["geotiff"]:
        return [Layer(files[0], wanted, ())]  # a band
    if wanted is not None:
        names = [wanted] if wanted.casefold() in by_name else [name.strip() for name in wanted.split("+")]
        for name in (name for name in names if name.casefold() not in by_name):
            raise InputError(f"{path.name}: has no layer {name}: {suggestion(name, list(by_name))}")
        return [by_name[name] for name in dict.fromkeys(map(str.casefold, names))]
    fit = [name for name, each in by_name.items() if each.file.format in formats and each.shapes in ((), shapes)]
    if len(fit) > 1:
        raise InputError(f"{path.name}: has several layers that could serve ({', '.join(fit)}); choose with --layer")
    return [by_name[fit[0] if fit else next(iter(by_name))]]
