"""The features of a GeoJSON file, a Shapefile or a GeoPackage."""

import codecs
import contextlib
import functools
import json
import re
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ..tables import limits
from ..tables.problems import InputError
from ..tables.schema import squeeze
from .attributes import Tags, text, tidied
from .coordinates import System, require
from .map_files import CUT_OFF, CUT_OUT, MapFile, check_remark

LINES, POLYGONS = ("LineString", "MultiLineString"), ("Polygon", "MultiPolygon")
_ENDINGS = {"shapefile": ".shp", "geopackage": ".gpkg"}
"""All that GDAL reads here. A file must have the signature of one, and GDAL gets a copy of it in a new folder."""
_SHAPES = {"Point": ("Point",), "Line": LINES, "Curve": LINES, "Polygon": POLYGONS, "Surface": POLYGONS}
"""What a layer holds, by a word in GDAL's name for its type."""
_CODE_PAGE_BYTE, _NO_CODE_PAGE = 29, (b"\0", b"\x57")
"""Where a .dbf names its encoding, and what programs write there whatever it is."""
_SPATIAL_INDEX = re.compile(r"""CREATE VIRTUAL TABLE\s+("[^"]*"|\w+)\s+USING\s+(rtree|fts\d)\s*\(.*""", re.I | re.S)


class Feature(NamedTuple):
    """One geometry, as GeoJSON has it, in its file's ``system``. ``id`` is empty if it has none.

    ``fields`` has the spelling of each of its fields, even of one with no value, by its squeezed name.
    """

    where: str
    id: str
    geometry: dict[str, Any]
    tags: Tags
    system: System
    fields: dict[str, str]


def layers_of(file: MapFile) -> dict[str, tuple[str, ...]]:
    """The layers that have geometries, each with the shapes that it holds; none, if it may hold any."""
    if file.format not in _ENDINGS:
        return {file.stem: ()}
    with _copy_for_gdal(file) as path:
        import pyogrio

        views = _views(file, path)
        found = {
            file.stem if file.format == "shapefile" else name: kind
            for name, kind in pyogrio.list_layers(_address(file, path))
            if kind and name not in views
        }
    return {name: next((_SHAPES[word] for word in _SHAPES if word in kind), ()) for name, kind in found.items()}


def features(file: MapFile, layer: str, doubts: list[str]) -> Iterator[Feature]:
    """One without a geometry has an empty one. What had to be assumed is added to ``doubts``."""
    listed, system = _of_geojson(file, doubts) if file.format == "geojson" else _through_gdal(file, layer, doubts)
    name = file.name if layer == file.stem else f"{file.name}, layer {layer}"
    for number, feature in enumerate(listed, 1):
        where = f"{name}, feature {number}"
        try:
            given, parts = feature.get("properties") or {}, _parts(feature.get("geometry") or {})
            tags, fields = tidied(given), _spellings(tuple(given))
        except (AttributeError, TypeError, ValueError, RecursionError):
            raise InputError(f"{where}: is no GeoJSON feature; export the layer again") from None
        id = text(tidied({"id": feature.get("id")}), "id") or text(tags, "id")
        for part in parts:
            yield Feature(where, id, part, tags, system, fields)


@functools.lru_cache(maxsize=64)
def _spellings(fields: tuple[str, ...]) -> dict[str, str]:
    return {squeeze(field): field for field in fields}


def _parts(geometry: dict[str, Any]) -> list[dict[str, Any]]:
    if "geometries" not in geometry:
        return [dict(geometry)]
    return [part for each in geometry["geometries"] for part in _parts(each)]


def _of_geojson(file: MapFile, doubts: list[str]) -> tuple[list[Any], System]:
    try:
        document = json.loads(file.data)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file.name}: is not whole JSON in UTF-8 ({error}); {CUT_OFF}") from None
    check_remark(file.name, str(document.get("remark", "")))
    if "geometryType" in document and document.get("type") != "FeatureCollection":
        raise InputError(f"{file.name}: is Esri JSON; ask the service for f=geojson, or use `ogr2ogr -f GPKG`")
    if any(
        isinstance(each, dict) and each.get("exceededTransferLimit") for each in (document, document.get("properties"))
    ):
        doubts.append(
            f"{file.name} is incomplete, as its service stopped at a limit (exceededTransferLimit); get the whole layer"
        )
    listed = document.get("features") if document.get("type") != "Feature" else [document]
    if "coordinates" in document:
        listed = [{"geometry": document}]
    if not isinstance(listed, list):
        raise InputError(f"{file.name}: is JSON, but has no list of features; export the layer as GeoJSON")
    return listed, System(file.name, _stated_system(document.get("crs")))


def _stated_system(crs: Any) -> str:
    """GeoJSON of before 2016 may give a name or a code."""
    match crs:
        case {"properties": {"name": str(name)}} | str(name):
            return name
        case {"properties": {"code": code}}:
            return f"EPSG:{code}"
    return json.dumps(crs) if crs else ""


def _through_gdal(file: MapFile, layer: str, doubts: list[str]) -> tuple[Iterator[Any], System]:
    import shapely

    if file.format == "shapefile":
        _check_whole(file)
    with _copy_for_gdal(file) as path:
        import pyogrio

        own = layer if file.format == "geopackage" else None
        encoding = "ISO-8859-1" if _may_be_utf8(file) else None
        facts, _, shapes, columns = pyogrio.raw.read(
            _address(file, path), layer=own, encoding=encoding, force_2d=True, datetime_as_string=True
        )
    names, *table = (column.tolist() for column in (facts["fields"], *columns))
    if encoding:
        names, *table = _decoded(file, [names, *table], doubts)
    try:
        geometries = shapely.from_wkb(shapes, on_invalid="ignore")
    except (shapely.errors.ShapelyError, NotImplementedError, ValueError) as error:
        raise InputError(f"{file.name}: has a geometry that cannot be read ({error}); export it again") from None
    if (points := int(shapely.get_num_coordinates(geometries).sum())) > limits.GRID_CELLS:
        raise InputError(f"{file.name}: has {points:,} points, and the limit is {limits.GRID_CELLS:,}; {CUT_OUT}")
    listed = (
        {"geometry": each and each.__geo_interface__, "properties": dict(zip(names, values, strict=True))}
        for each, *values in zip(geometries, *table, strict=True)
    )
    return listed, _system_of(file, facts["crs"] or "", doubts)


def _may_be_utf8(file: MapFile) -> bool:
    """Of a Shapefile that says so, or that names no encoding."""
    if stated := file.companions.get(".cpg", b"").strip():
        return re.search(rb"utf.?8|65001", stated, re.IGNORECASE) is not None
    return file.companions.get(".dbf", b"")[_CODE_PAGE_BYTE : _CODE_PAGE_BYTE + 1] in _NO_CODE_PAGE


def _decoded(file: MapFile, columns: list[list[Any]], doubts: list[str]) -> list[list[Any]]:
    """Text that was read a byte to a letter, as UTF-8 if it is that. A field's width may have cut its last letter."""
    meant, others = {}, []
    for written in sorted(
        {each for column in columns for each in column if isinstance(each, str) and not each.isascii()}
    ):
        data, whole = written.encode("latin-1", "replace"), ""
        with contextlib.suppress(UnicodeDecodeError):
            whole = codecs.getincrementaldecoder("utf-8")().decode(data)
        meant[written] = data.decode("cp1252", "replace") if whole.isascii() else whole
        others += [meant[written]] * whole.isascii()
    if others:
        doubts.append(
            f"the text in {file.name} is taken as Western European; if '{others[0]}' is garbled, put the encoding's "
            f"name, such as 1251, in {file.stem}.cpg"
        )
    return [[meant.get(each, each) if isinstance(each, str) else each for each in column] for column in columns]


def _system_of(file: MapFile, stated: str, doubts: list[str]) -> System:
    remedy = "state its coordinate system, as with `ogr2ogr -a_srs EPSG:32636 new.gpkg old.gpkg`"
    if file.format == "shapefile":
        stated = file.companions.get(".prj", b"").decode("utf-8-sig", "replace").strip()
        remedy = f"put the publisher's {file.stem}.prj beside it, which says in what system it is"
    if not stated or "undefined" in stated[:40].casefold():
        doubts.append(f"{file.name} is taken to be in degrees of WGS 84; if it is not, {remedy}")
        stated = ""
    return System(file.name, stated, remedy)


def _check_whole(file: MapFile) -> None:
    """Each part's header gives its size. GDAL would read a part that is cut off as far as it goes."""
    if not (table := file.companions.get(".dbf")):
        raise InputError(
            f"{file.name}: {file.stem}.dbf is missing, which holds the attributes, such as which lines are bridges and "
            "which polygons are wet; put it beside the .shp, with the .shx and the .prj"
        )
    rows, head, width = (int.from_bytes(table[first:last], "little") for first, last in ((4, 8), (8, 10), (10, 12)))
    sizes = {".shp": (file.data, 2 * int.from_bytes(file.data[24:28])), ".dbf": (table, head + rows * width)}
    for ending, (data, size) in sizes.items():
        if len(data) < size:
            raise InputError(f"{file.name}: its {ending} has {len(data):,} of its {size:,} bytes; {CUT_OFF}")


@contextlib.contextmanager
def _copy_for_gdal(file: MapFile) -> Iterator[Path]:
    """A Shapefile's index is made anew, so that a lost or spoilt .shx does no harm. Its .prj is for pyproj."""
    require("pyogrio", "convert it, as with `ogr2ogr -f GeoJSON -t_srs EPSG:4326`")
    import pyogrio

    option, before = "SHAPE_RESTORE_SHX", pyogrio.get_gdal_config_option("SHAPE_RESTORE_SHX")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ending = _ENDINGS[file.format]
        for each, data in {ending: file.data, **file.companions}.items():
            if each not in (".prj", ".shx"):
                Path(folder, f"map{each}").write_bytes(data)
        pyogrio.set_gdal_config_options({option: True})
        try:
            yield Path(folder, f"map{ending}")
        except InputError:
            raise
        except (RuntimeError, ValueError, sqlite3.Error) as error:
            cause = str(error).replace(f"{folder}/map", file.stem).partition(";")[0]
            raise InputError(f"{file.name}: cannot be read as a {file.format} ({cause}); {CUT_OFF}") from None
        finally:
            pyogrio.set_gdal_config_options({option: before})


def _address(file: MapFile, path: Path) -> str:
    """With its prefix, a database that is no GeoPackage is not offered to other drivers."""
    return f'GPKG:"{path}"' if file.format == "geopackage" else str(path)


def _views(file: MapFile, path: Path) -> set[str]:
    """A GeoPackage's views are queries, which are not run. Nor is a table opened that stands for another file."""
    if file.format != "geopackage":
        return set()
    with contextlib.closing(sqlite3.connect(path)) as database:
        entries = database.execute("SELECT type, name, rootpage, sql FROM sqlite_master").fetchall()
    for kind, name, page, sql in entries:
        if kind == "table" and not page and not _SPATIAL_INDEX.fullmatch(sql):
            raise InputError(f"{file.name}: its table {name} is virtual, and may lead to other files; export the layer")
    if "gpkg_contents" not in {name for kind, name, *_ in entries if kind == "table"}:
        raise InputError(f"{file.name}: is a database, but no GeoPackage; export the layer as one")
    return {name for kind, name, *_ in entries if kind == "view"}
