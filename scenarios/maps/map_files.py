"""Opening a map file: on this machine, within the limits, unpacked, and with the files that belong to it."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path, PurePosixPath
from typing import NamedTuple
from xml.etree import ElementTree

from ..reading.sources import read_bytes
from ..tables import limits
from ..tables.problems import InputError

CUT_OFF = "if the download was cut off, fetch it again"
CUT_OUT = "cut out the area that you need, as with `osmium extract`, `ogr2ogr -spat` or `gdal_translate -projwin`"
_ADDRESS = re.compile(r"/vsi\w+[/?]|[a-z][a-z0-9+]+:/", re.IGNORECASE)
_XML_ROOTS = {b"<osm": "osm", b"<graphml": "graphml", b"<shakemap_grid": "shakemap"}
_SIGNATURES = {
    b"\0\0\x27\x0a": "shapefile",
    b"SQLite format 3\0": "geopackage",
    **dict.fromkeys((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), "geotiff"),
}
_COMPANIONS = {
    "shapefile": (".dbf", ".shx", ".prj", ".cpg"),
    "geopackage": (".gpkg-wal",),
    "geotiff": (".prj", ".tfw", ".tifw", ".wld", ".tif.aux.xml", ".tiff.aux.xml"),
}
"""The endings of the files that are read with a map of the same name. No other file is."""
_IN_ARCHIVES = (".shp", ".gpkg", ".tif", ".tiff", ".geojson", ".json", ".pbf", ".osm", ".graphml", ".xml")
_HEAD_BYTES = 4096


class MapFile(NamedTuple):
    """``format`` is geojson, osm, pbf, graphml, shakemap, shapefile, geopackage or geotiff, by the contents; or empty.

    ``companions`` are by their endings.
    """

    name: str
    stem: str
    format: str
    data: bytes
    companions: dict[str, bytes]


def open_maps(path: Path) -> list[MapFile]:
    """The file, or each map in a zip archive."""
    if _ADDRESS.match(path.as_posix()) and not path.exists():
        raise InputError(f"{path}: is an address, and only files on this machine are read; download it first")
    if path.is_dir():
        raise InputError(
            f"{path}: is a folder; give the map in it, such as a .shp, or convert a .gdb with `ogr2ogr -f GPKG`"
        )
    if path.suffix.lower() in _COMPANIONS["shapefile"]:
        raise InputError(f"{path.name}: is only a part of a Shapefile; give {path.stem}.shp, with this beside it")
    data = _unpacked(path.name, _read(path))
    if data.startswith(b"PK"):
        return _maps_in_archive(path.name, data)
    return [_map_file(path.name, path.name, data, lambda: _beside(path), lambda name: _read(path.with_name(name)))]


def _read(path: Path) -> bytes:
    if path.is_file() and (size := path.stat().st_size) > limits.FILE_BYTES:
        limit = f"{limits.FILE_BYTES / 1e6:,.0f} MB"
        raise InputError(f"{path.name}: has {size:,} bytes, and the limit is {limit}; {CUT_OUT}")
    return read_bytes(path)


def _beside(path: Path) -> list[str]:
    return [each.name for each in path.parent.iterdir() if each.is_file()]


def _map_file(
    name: str, own: str, data: bytes, neighbours: Callable[[], Iterable[str]], read: Callable[[str], bytes]
) -> MapFile:
    """``own`` is what it is called among its ``neighbours``."""
    format, base = _format_of(name, data), str(PurePosixPath(re.sub(r"\.(gz|bz2)$", "", own)).with_suffix(""))
    endings = {base.casefold() + ending: ending for ending in _COMPANIONS.get(format, ())}
    found = {endings[each.casefold()]: each for each in (neighbours() if endings else ()) if each.casefold() in endings}
    return MapFile(name, PurePosixPath(base).name, format, data, {ending: read(each) for ending, each in found.items()})


def _format_of(name: str, data: bytes) -> str:
    head = data[:_HEAD_BYTES].removeprefix(b"\xef\xbb\xbf").lstrip()
    if not head:
        raise InputError(f"{name}: is empty; {CUT_OFF}")
    if head.startswith(b"<"):
        return next((format for root, format in _XML_ROOTS.items() if root in head), "")
    signed = next((format for signature, format in _SIGNATURES.items() if data.startswith(signature)), "")
    return signed or ("geojson" if head.startswith(b"{") else "pbf" if b"OSMHeader" in head else "")


def _maps_in_archive(name: str, data: bytes) -> list[MapFile]:
    """Nothing is written under a member's name, and no more is unpacked than a member says that it holds."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            sizes = {each.filename: each.file_size for each in archive.infolist() if each.file_size}
            _check_unpacked(name, sum(sizes.values()))

            def read(member: str) -> bytes:
                with archive.open(member) as file:
                    return file.read(sizes[member])

            files = [
                _map_file(f"{name}, {member}", member, held, sizes.keys, read)
                for member in sizes
                if member.casefold().endswith(_IN_ARCHIVES) and not PurePosixPath(member).name.startswith(".")
                if not _is_a_note(member, held := read(member))
            ]
    except InputError:
        raise
    except (zipfile.BadZipFile, EOFError, OSError, RuntimeError, ValueError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{name}: cannot be unpacked ({error}); {CUT_OFF}") from None
    if not (maps := [file for file in files if file.format]):
        inner = next((member for member in sizes if member.casefold().endswith((".zip", ".gz", ".bz2"))), None)
        advice = f"unpack it, and give such as {inner}" if inner else "give an archive that does"
        raise InputError(f"{name}: holds no map, such as a .shp, a .gpkg or a .tif; {advice}")
    return maps


def _is_a_note(member: str, data: bytes) -> bool:
    """Publishers add a description in JSON or XML, which is no layer."""
    if member.casefold().endswith(".json"):
        return b'"coordinates"' not in data and b'"features"' not in data
    return member.casefold().endswith(".xml") and data.isspace()


def _unpacked(name: str, data: bytes) -> bytes:
    if not data.startswith((b"BZh", b"\x1f\x8b")):
        return data
    packed = io.BytesIO(data)
    try:
        with bz2.BZ2File(packed) if data.startswith(b"BZh") else gzip.GzipFile(fileobj=packed) as file:
            data = file.read(limits.UNPACKED_BYTES + 1)
    except (EOFError, OSError, zlib.error) as error:
        raise InputError(f"{name}: cannot be unpacked ({error}); {CUT_OFF}") from None
    _check_unpacked(name, len(data))
    return data


def _check_unpacked(name: str, size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise InputError(f"{name}: unpacks to more than the limit of {limits.UNPACKED_BYTES / 1e6:,.0f} MB; {CUT_OUT}")


def xml_root(name: str, data: bytes) -> ElementTree.Element:
    try:
        return ElementTree.fromstring(data)
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"{name}: is not whole XML ({error}); {CUT_OFF}") from None


def check_remark(name: str, remark: str) -> None:
    """The Overpass service ends an answer with a remark if it has given up."""
    if re.search("error|timed out|out of memory", remark, re.IGNORECASE):
        raise InputError(
            f"{name}: is incomplete, as it ends in the remark '{' '.join(remark.split())[:120]}'; download it again, "
            "with a longer timeout or for a smaller area"
        )
