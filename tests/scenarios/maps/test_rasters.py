"""GeoTIFFs. Unless a test says otherwise, cells are 0.001° wide, from (lon −0.005, lat 0.015)."""

import numpy as np
import pytest
import rasterio
import shapely

from map_samples import FORK, exposed, in_mercator, new_case, refusal, zipped
from reliefsim.scenarios.maps.hazard import Asked
from reliefsim.scenarios.maps.hazard_formats import read_hazard
from reliefsim.scenarios.tables import limits
from reliefsim.sim import import_hazard

PLACE = rasterio.Affine(0.001, 0, -0.005, 0, -0.001, 0.015)
pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")


def cells(south, north=0, elsewhere=0, dtype="float32"):
    values = np.full((30, 40), elsewhere, dtype)
    values[18:22, 11:14], values[8:12, 11:14] = south, north
    return values


def tiff(path, *bands, facts=(), **options):
    height, width = bands[0].shape
    options = {"crs": "EPSG:4326", "transform": PLACE, "dtype": bands[0].dtype} | options
    with rasterio.open(path, "w", "GTiff", width, height, len(bands), **options) as grid:
        grid.write(np.stack(bands))
        for name, value in dict(facts).items():
            setattr(grid, name, value)
    return path


@pytest.mark.parametrize(
    ("values", "written", "asked"),
    [
        (cells(0.8, 0.1), {}, {}),
        (cells(0.8, 9999, 9999), {"nodata": 9999}, {}),
        (cells(0.8, np.nan, -9999), {}, {}),
        (cells(0.8, 3.4e38), {}, {}),
        (cells(80, 5, dtype="uint8"), {}, {"units": "cm"}),
        (cells(80, 5, dtype="uint8"), {"facts": {"units": ["cm"]}}, {}),
        (cells(7, 255, dtype="uint8"), {"nodata": 255, "facts": {"scales": [0.1], "offsets": [0.1]}}, {}),
    ],
)
def test_depths(values, written, asked, tmp_path):
    result = import_hazard(tiff(tmp_path / "depth.tif", values, **written), new_case(tmp_path, **FORK), **asked)
    assert exposed(result) == pytest.approx({"South": 0.8}) and len(result.warnings) == 1


def test_a_projected_grid_in_an_archive(tmp_path):
    ((left, top),), side = in_mercator([(-0.005, 0.015)]), in_mercator([(0.001, 0)])[0, 0]
    file = tiff(
        tmp_path / "a.tif", cells(0.1), crs="EPSG:3857", transform=rasterio.Affine(side, 0, left, 0, -side, top)
    )
    result = import_hazard(zipped(tmp_path / "a.zip", file), new_case(tmp_path, **FORK), measure="flood")
    assert exposed(result) == {"South": 1}


def test_a_grid_that_is_placed_by_the_files_beside_it(tmp_path):
    case, file = new_case(tmp_path, **FORK), tiff(tmp_path / "depth.tif", cells(0.8, 99), crs=None, transform=None)
    assert "does not say where it lies; put depth.tfw" in refusal("import-hazard", file, case)
    (tmp_path / "depth.tfw").write_text("0.001\n0\n0\n-0.001\n-0.0045\n0.0145\n")
    assert read_hazard(file, Asked()).corners == pytest.approx(np.array([[-0.015, -0.005], [0.015, 0.035]]))
    (tmp_path / "depth.tif.aux.xml").write_text("<PAMDataset><B><NoDataValue>99</NoDataValue></B></PAMDataset>")
    result = import_hazard(file, case)
    assert exposed(result) == pytest.approx({"South": 0.8}) and "put depth.prj beside it" in result.warnings[0]


def test_bands(tmp_path):
    case = new_case(tmp_path, **FORK)
    file = tiff(tmp_path / "depth.tif", cells(1), cells(0, 2), facts={"descriptions": ["rp10", "rp100"]})
    assert "has several bands; choose one with --layer" in refusal("import-hazard", file, case)
    assert "no single band 3" in refusal("import-hazard", file, case, "--layer", 3)
    assert exposed(import_hazard(file, case, layer="rp100")) == {"North": 2}
    assert exposed(import_hazard(file, case, replace=True, layer="1")) == {"South": 1}


@pytest.mark.parametrize("turned", [0, 30])
def test_a_road_takes_the_highest_of_the_cells_that_it_enters(turned, tmp_path):
    """Against shapely's intersections with each cell. Some roads leave the grid, and some miss it."""
    rng, cos, sin = np.random.default_rng(turned), np.cos(np.radians(turned)) / 1000, np.sin(np.radians(turned)) / 1000
    place, turn = rasterio.Affine(cos, -sin, -0.005, -sin, -cos, 0.015), np.array([[cos, -sin], [-sin, -cos]])
    values = rng.random((30, 40), dtype=np.float32)
    squares = [
        shapely.Polygon([turn @ (x + dx, y + dy) + (-0.005, 0.015) for dx, dy in ((0, 0), (1, 0), (1, 1), (0, 1))])
        for y, x in np.ndindex(values.shape)
    ]
    courses = [rng.uniform(-0.02, 0.04, 2) + rng.normal(0, rng.choice([0.001, 0.01]), (3, 2)) for _ in range(200)]
    met = [values.ravel()[shapely.intersects(squares, shapely.LineString(course[:, ::-1]))] for course in courses]
    found = read_hazard(tiff(tmp_path / "pga.tif", values, transform=place), Asked()).worst(courses, "pga")
    np.testing.assert_array_equal(found, [each.max() if len(each) else np.nan for each in met])
    assert 30 < np.isnan(found).sum() < 170


def test_a_grid_of_ten_billion_cells_is_read_only_at_the_roads(tmp_path):
    options = {"dtype": "float32", "crs": "EPSG:4326", "tiled": True, "sparse_ok": True, "bigtiff": "yes"}
    place = rasterio.Affine(0.0001, 0, -5, 0, -0.0001, 5)
    with rasterio.open(tmp_path / "depth.tif", "w", "GTiff", 100_000, 100_000, 1, transform=place, **options) as grid:
        grid.write(np.full((1, 40, 30), 2, "float32"), window=((50_030, 50_070), (50_060, 50_090)))
    assert exposed(import_hazard(tmp_path / "depth.tif", new_case(tmp_path, **FORK))) == {"South": 2}


def test_a_grid_across_the_180th_meridian(tmp_path):
    roads = {"roads": "road,from,to,km\nWest,Depot,X,3\nEast,X,Town,3", "junctions": "junction,lon,lat\nX,-179.995,0"}
    case = new_case(tmp_path, sites={"Depot": (0, 179.996), "Town": (0, -179.98)}, **roads)
    values = np.zeros((30, 40), "float32")
    values[:, 15] = 1
    file = tiff(tmp_path / "depth.tif", values, transform=rasterio.Affine(0.001, 0, 179.995, 0, -0.001, 0.015))
    assert exposed(import_hazard(file, case)) == {"East": 1}


def test_roads_beyond_a_floods_grid_are_told(tmp_path):
    result = import_hazard(tiff(tmp_path / "depth.tif", cells(1)[:, :15]), new_case(tmp_path, **FORK))
    assert "leaves out 2 of the roads" in result.warnings[-1]


def test_bad_grids(tmp_path, monkeypatch):
    case = new_case(tmp_path, **FORK, fragility="kind,state,measure,median,beta\nroad,complete,pga,0.3,0")

    def said(name, values, **options):
        return refusal("import-hazard", tiff(tmp_path / name, values, **options), case)

    assert "does not say what it shows" in said("a.tif", cells(1))
    assert "a pga of 45 must be in percent" in said("pga.tif", cells(45))
    assert "not one of logarithms" in said("pga.tif", cells(-1, -1, -2))
    assert "does not cover the roads" in said(
        "depth.tif", cells(1), transform=rasterio.Affine(0.001, 0, 1, 0, -0.001, 1)
    )
    assert "put depth.prj" in said("depth.tif", cells(1), crs=None, transform=rasterio.Affine(9, 0, 5e5, 0, -9, 4e6))
    file = tiff(tmp_path / "depth.tif", cells(1))
    file.write_bytes(file.read_bytes()[:2000])
    assert "cut off" in refusal("import-hazard", file, case)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 4000)
    assert "one block of it unpacks to more" in said("depth.tif", cells(1), compress="deflate", blockysize=30)


def test_classes_and_pictures_are_warned_of(tmp_path):
    case, values = new_case(tmp_path, **FORK), cells(1, 255, dtype="uint8")
    assert (
        "cells of 1, 255 are all taken"
        in import_hazard(tiff(tmp_path / "a.tif", values), case, measure="flood").warnings[0]
    )
    picture = tiff(tmp_path / "b.tif", values, values, values, photometric="RGB")
    assert "is the red of a picture" in read_hazard(picture, Asked("flood", layer="1")).doubts[0]
