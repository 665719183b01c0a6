"""Hazards as a GeoTIFF, of which only the cells under the roads are read."""

import contextlib
import math
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..tables import limits
from ..tables.arrays import Floats, Ints
from ..tables.problems import InputError
from .coordinates import System, require, unwrapped
from .hazard import Asked, Hazard, lines_of
from .map_files import CUT_OFF, MapFile, xml_root
from .measures import FLOOD, WATER, Scale, measure_and_unit, measure_in, measure_name, unit_at_the_end

WINDOW = 512
"""Cells are read in squares with at most so many to a side."""
LONGEST_STEP_DEGREES, LONGEST_STEP = 0.01, 1e6
"""A road is followed in steps so short that they are straight in any system. One that has the second length in the
grid's system has jumped the edge of its projection."""
MOST_CELLS = 200_000_000
"""Under all the roads together."""
MOST_CLASSES = 8
"""A flood's grid with so few whole values holds classes, of which some may be no water."""
HUGE = 1e30
"""A value of this size stands for none, whether or not the file says so."""
_ON_THIS_MACHINE = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO", "GDAL_CACHEMAX": 128_000_000}
_TILE = "`gdal_translate -co TILED=YES -co COMPRESS=DEFLATE old.tif new.tif`"


@dataclass(frozen=True)
class Raster(Hazard):
    """``transform`` leads from (column, row) to the ``system``. A cell × ``gain`` + ``offset`` is in our unit."""

    file: MapFile
    band: int
    size: tuple[int, int]
    transform: Any
    system: System
    no_data: float
    gain: float
    offset: float
    scale: Scale

    def worst(self, courses: Sequence[Floats], measure: str) -> Floats:
        """The highest of the cells that a road enters. A flood's cell with no data is dry."""
        steps, road = self._steps(courses)
        found, by_window = np.full(len(courses), np.nan), defaultdict[tuple[int, int], list[int]](list)
        for at, (column, row) in enumerate((steps[:, 0] // WINDOW).astype(int).tolist()):
            by_window[row, column].append(at)
        with _opened(self.file) as grid:
            for _, some in sorted(by_window.items()):
                cells, step = _cells_under(steps[some])
                np.fmax.at(
                    found, road[some][step], self._values(grid, cells.clip(0, np.subtract(self.size, 1)), measure)
                )
        self.scale.check(np.nanmax(found, initial=0))
        if measure != FLOOD:
            return found
        if 1 < len(wet := np.unique(found[found > 0])) <= MOST_CLASSES and (wet % 1 == 0).all():
            doubt = (
                f"cells of {', '.join(f'{each:g}' for each in wet)} are all taken as flooded; if one of these stands "
                "for no data or for dry land, set it to 0, or declare it with `gdal_translate -a_nodata`"
            )
            self.doubts.extend({doubt} - {*self.doubts})
        return np.where(found > 0, 1.0, found)

    def _steps(self, courses: Sequence[Floats]) -> tuple[Floats, Ints]:
        """The roads on the grid, as ``[step, end, (column, row)]`` of at most half a window; and each step's road."""
        import shapely

        lines = shapely.segmentize(lines_of(courses), LONGEST_STEP_DEGREES)
        points, road = shapely.get_coordinates(lines, return_index=True)
        points, is_step = self.system.moved(points[:, ::-1], "INVERSE"), road[1:] == road[:-1]
        steps, road = np.stack([points[:-1], points[1:]], axis=1)[is_step], road[1:][is_step]
        is_sound = np.isfinite(steps).all(axis=(1, 2))
        steps, road = steps[is_sound], road[is_sound]
        if not self.system.is_projected:
            steps[:, 0, 0] = unwrapped(steps[:, 0, 0], _moved(self.transform, np.divide(self.size, 2))[0])
            steps[:, 1, 0] = unwrapped(steps[:, 1, 0], steps[:, 0, 0])
        is_sound = np.abs(steps[:, 1] - steps[:, 0]).max(axis=1) < LONGEST_STEP
        steps, inside = _clipped(_moved(~self.transform, steps[is_sound]), np.array(self.size))
        if np.abs(steps[:, 1] - steps[:, 0]).sum() > MOST_CELLS:
            advice = "make it coarser, as with `gdalwarp -r max -tr`"
            raise InputError(f"{self.name}: has more than the limit of {MOST_CELLS:,} cells under the roads; {advice}")
        steps, whole = _cut_up(steps, WINDOW / 2)
        return steps, road[is_sound][inside][whole]

    def _values(self, grid: Any, cells: Ints, measure: str) -> Floats:
        (left, top), (right, bottom) = cells.min(axis=0).tolist(), (cells.max(axis=0) + 1).tolist()
        window = grid.read(self.band, window=((top, bottom), (left, right)), masked=True)
        stored = window[cells[:, 1] - top, cells[:, 0] - left].astype(float).filled(np.nan)
        stored[np.isclose(stored, self.no_data, rtol=1e-6, atol=0) | (np.abs(stored) > HUGE)] = np.nan
        values = stored * self.gain + self.offset
        return np.asarray(np.fmax(values, 0.0) if measure in WATER else np.where(values < 0, np.nan, values))


def _moved(transform: Any, points: Floats) -> Floats:
    a, b, c, d, e, f = transform[:6]
    return np.asarray(points @ np.array([[a, d], [b, e]]) + (c, f))


def _clipped(steps: Floats, size: Ints) -> tuple[Floats, Ints]:
    """The parts of the steps that lie on a grid of this size, and which steps have one."""
    start, change = steps[:, 0], steps[:, 1] - steps[:, 0]
    change = np.where(change == 0, np.finfo(float).eps, change)
    reaches = np.stack([-start / change, (size - start) / change])
    first, last = reaches.min(axis=0).max(axis=1).clip(min=0), reaches.max(axis=0).min(axis=1).clip(max=1)
    inside = np.flatnonzero(first < last)
    shares = np.column_stack([first, last])[inside, :, None]
    return start[inside, None] + shares * change[inside, None], inside


def _cut_up(steps: Floats, longest: float) -> tuple[Floats, Ints]:
    """Pieces that are shorter than this along each axis, and each one's step."""
    change = steps[:, 1] - steps[:, 0]
    counts = (np.abs(change).max(axis=1) // longest).astype(np.int64) + 1
    whole = np.repeat(np.arange(len(steps)), counts)
    place = np.arange(len(whole)) - (np.cumsum(counts) - counts)[whole]
    shares = (place[:, None] + (0, 1)) / counts[whole, None]
    return steps[whole, :1] + shares[..., None] * change[whole, None], whole


def _cells_under(steps: Floats) -> tuple[Ints, Ints]:
    """Every (column, row) that the steps enter, and the step of each.

    A piece that is shorter than a cell crosses at most one line each way, so it has at most three parts.
    """
    pieces, step = _cut_up(steps, 1.0)
    start, change = pieces[:, 0], pieces[:, 1] - pieces[:, 0]
    crossed = np.divide(np.floor(pieces.max(axis=1)) - start, change, out=np.zeros(start.shape), where=change != 0)
    bounds = np.column_stack([np.zeros(len(step)), np.sort(crossed.clip(0, 1), axis=1), np.ones(len(step))])
    piece, part = np.nonzero(np.diff(bounds, axis=1) > 1e-9)
    middle = (bounds[piece, part] + bounds[piece, part + 1]) / 2
    return np.floor(start[piece] + middle[:, None] * change[piece]).astype(np.int64), step[piece]


@contextlib.contextmanager
def _opened(file: MapFile) -> Iterator[Any]:
    """From memory and by the GeoTIFF driver alone. No overview is asked for, as that may be another file."""
    require("rasterio", "give the hazard as polygons in GeoJSON")
    import rasterio

    try:
        with rasterio.Env(**_ON_THIS_MACHINE), rasterio.MemoryFile(file.data) as memory, warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with memory.open(driver="GTiff") as grid:
                yield grid
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError):
        raise InputError(f"{file.name}: is no whole GeoTIFF; {CUT_OFF}") from None


def read_raster(file: MapFile, asked: Asked) -> Raster:
    with _opened(file) as grid:
        band, size, doubts = _band(file.name, grid, asked.field), (grid.width, grid.height), list[str]()
        at = band - 1
        if "complex" in grid.dtypes[at]:
            raise InputError(f"{file.name}: holds complex numbers, and so no hazard; give a grid of depth or shaking")
        if math.prod(grid.block_shapes[at]) * np.dtype(grid.dtypes[at]).itemsize * grid.count > limits.UNPACKED_BYTES:
            limit = f"{limits.UNPACKED_BYTES / 1e6:,.0f} MB"
            raise InputError(
                f"{file.name}: one block of it unpacks to more than the limit of {limit}; tile it: {_TILE}"
            )
        if (colour := grid.colorinterp[at].name) in ("red", "green", "blue"):
            doubts.append(
                f"band {band} of {file.name} is the {colour} of a picture; if so, get the grid of values instead"
            )
        aside = _aside(file)
        transform, system = _placing(file, grid, aside, doubts)
        measure, unit = _what_is_mapped(file, grid, band, asked)
        scale, no_data = Scale(file.name, measure, asked.units), _number(aside.get("NoDataValue", ""))
        gain, offset = (each[at] * scale.factor(unit) for each in (grid.scales, grid.offsets))
    facts = file.name, (measure,), _corners(file.name, size, transform, system), scale.notes({unit}), doubts
    return Raster(*facts, file, band, size, transform, system, no_data, gain, offset, scale)


def _band(name: str, grid: Any, wanted: str | None) -> int:
    bands = {band: title or "" for band, title in zip(grid.indexes, grid.descriptions, strict=True)}
    bands = {band: title for band, title in bands.items() if grid.colorinterp[band - 1].name != "alpha"}
    chosen = [
        band for band, title in bands.items() if wanted is None or wanted.casefold() in (str(band), title.casefold())
    ]
    if len(chosen) != 1:
        listed = ", ".join(f"{band} {title}".strip() for band, title in list(bands.items())[:12])
        cause = "has several bands" if wanted is None else f"has no single band {wanted}"
        raise InputError(f"{name}: {cause}; choose one with --layer, by its number or its name ({listed})")
    return int(chosen[0])


def _what_is_mapped(file: MapFile, grid: Any, band: int, asked: Asked) -> tuple[str, str]:
    """The measure, and the unit that the file states."""
    title, tags = grid.descriptions[band - 1] or "", grid.tags() | grid.tags(band)
    measure = measure_name(asked.measure or "") or measure_in(title) or measure_in(file.stem)
    if not measure:
        raise InputError(
            f"{file.name}: does not say what it shows; add such as --measure depth or --measure pga, or "
            "--measure flood if every cell above 0 is under water"
        )
    stated = grid.units[band - 1] or next((tags[key] for key in tags if key.casefold() in ("units", "unit")), "")
    named = measure_and_unit(title)[1] or unit_at_the_end(title, measure) or unit_at_the_end(file.stem, measure)
    return measure, stated or named


def _aside(file: MapFile) -> dict[str, str]:
    """What a GIS keeps in an .aux.xml. GDAL is not shown that file, which may name others."""
    data = next((data for ending, data in file.companions.items() if ending.endswith(".aux.xml")), None)
    root = xml_root(f"{file.name}.aux.xml", data) if data else None
    wanted = ("SRS", "GeoTransform", "NoDataValue")
    return {} if root is None else {name: found for name in wanted if (found := root.findtext(f".//{name}"))}


def _number(written: str) -> float:
    try:
        return float(written)
    except ValueError:
        return math.nan


def _placing(file: MapFile, grid: Any, aside: dict[str, str], doubts: list[str]) -> tuple[Any, System]:
    """From the file itself, or else from those beside it."""
    from rasterio import Affine

    beside = {ending: data.decode(errors="replace") for ending, data in file.companions.items()}
    world = next((beside[ending].split() for ending in (".tfw", ".tifw", ".wld") if ending in beside), [])
    transform = grid.transform
    if transform.is_identity and len(figures := aside.get("GeoTransform", "").split(",")) == 6:
        transform = Affine.from_gdal(*map(_number, figures))
    elif transform.is_identity and len(world) == 6:
        a, d, b, e, c, f = map(_number, world)  # c and f are the first cell's middle
        transform = Affine(a, b, c - (a + b) / 2, d, e, f - (d + e) / 2)
    if transform.is_identity or transform.is_degenerate or not np.isfinite(transform[:6]).all():
        raise InputError(f"{file.name}: does not say where it lies; put {file.stem}.tfw and .prj beside it")
    remedy = f"put {file.stem}.prj beside it, or state its system, as with `gdal_translate -a_srs EPSG:32636`"
    if not (stated := grid.crs.to_string() if grid.crs else aside.get("SRS") or beside.get(".prj", "")):
        doubts.append(f"{file.name} is taken to be in degrees of WGS 84; if it is not, {remedy}")
    return transform, System(file.name, stated, remedy)


def _corners(name: str, size: tuple[int, int], transform: Any, system: System) -> Floats:
    """By points all over the grid, since a projection of the globe has none at its corners."""
    shares = np.linspace(0, 1, 9)
    points = _moved(transform, np.stack(np.meshgrid(shares, shares), axis=-1).reshape(-1, 2) * size)
    system.in_degrees(name, points[[len(points) // 2]])
    points = system.moved(points)[:, ::-1]
    points = points[np.isfinite(points).all(axis=1)]
    return np.array([points.min(axis=0), points.max(axis=0)])
