"""Shapefiles, GeoPackages and archives; and that reading one stays on this machine."""

import contextlib
import json
import sqlite3
import subprocess
import sys
import zipfile

import numpy as np
import pyproj
import pytest
import rasterio

from map_samples import (
    FORK,
    ON_SOUTH,
    STEP_KM,
    box,
    crossing,
    drive_km,
    exposed,
    feature,
    geojson,
    gis_file,
    in_mercator,
    line,
    new_case,
    refusal,
    streets,
    zipped,
)
from reliefsim.scenarios.tables import limits
from reliefsim.sim import import_hazard, import_roads
from support import document


def is_the_crossing(case):
    structures = [road["structure"] for road in streets(case)]
    return structures == ["", "Mill bridge", ""] and drive_km(case) == pytest.approx(3 * STEP_KM, abs=0.003)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
@pytest.mark.parametrize("is_zipped", [False, True])
@pytest.mark.parametrize("name", ["roads.shp", "roads.gpkg"])
def test_roads_in_a_gis_file(name, is_zipped, crs, tmp_path):
    case, file = new_case(tmp_path), gis_file(tmp_path / name, *crossing(), crs=crs)
    file = zipped(tmp_path / "all.zip", *tmp_path.glob("roads.*"), folder="2024/") if is_zipped else file
    assert document("import-roads", file, case)["warnings"] == [] and is_the_crossing(case)


def projected_geojson(folder):
    lines = [
        feature("LineString", in_mercator(e["geometry"]["coordinates"]).tolist(), **e["properties"]) for e in crossing()
    ]
    return geojson(folder / "a.geojson", *lines, crs={"properties": {"name": "urn:ogc:def:crs:EPSG::3857"}})


def test_projected_geojson(tmp_path):
    import_roads(projected_geojson(tmp_path), case := new_case(tmp_path))
    assert is_the_crossing(case)


def test_a_system_with_latitude_first_and_another_meridian(tmp_path):
    """EPSG:4807 counts in grads from Paris, which is 2.33722917° east. Its datum lies within 200 m of WGS 84."""
    file = gis_file(tmp_path / "a.gpkg", feature("LineString", [[0, 50], [0, 50.01]]), crs="EPSG:4807")
    facts = import_roads(file, new_case(tmp_path, sites={"Depot": (45, 2.3372), "Town": (45.009, 2.3372)})).to_dict()
    assert max(site["km_to_road"] for site in facts["sites"]) < 0.2


def test_the_parts_of_a_shapefile(tmp_path):
    case, file = new_case(tmp_path), gis_file(tmp_path / "roads.shp", *crossing(), crs="EPSG:3857")
    assert "give roads.shp" in refusal("import-roads", tmp_path / "roads.dbf", case)
    (tmp_path / "roads.shx").unlink()
    (tmp_path / "roads.dbf").rename(tmp_path / "ROADS.DBF")
    assert import_roads(file, case).warnings == [] and is_the_crossing(case)
    for part, spoilt, cause in (
        ("roads.prj", None, "is projected, not in degrees; put the publisher's roads.prj beside it"),
        ("roads.prj", 30, "put the publisher's roads.prj beside it"),
        ("ROADS.DBF", None, "roads.dbf is missing"),
        ("ROADS.DBF", -50, "cut off"),
        ("roads.shp", -50, "cut off"),
    ):
        whole = (tmp_path / part).read_bytes()
        (tmp_path / part).write_bytes(whole[:spoilt]) if spoilt else (tmp_path / part).unlink()
        assert cause in refusal("import-roads", file, case, "--replace")
        (tmp_path / part).write_bytes(whole)


def test_a_shapefile_in_degrees_with_no_system_is_read_with_a_warning(tmp_path):
    case, file = new_case(tmp_path), gis_file(tmp_path / "roads.shp", *crossing())
    (tmp_path / "roads.prj").unlink()
    assert "roads.prj" in import_roads(file, case).warnings[0] and is_the_crossing(case)


@pytest.mark.parametrize("ending", ["gpkg", "zip"])
def test_layers(ending, tmp_path):
    case, point = new_case(tmp_path), feature("Point", [0.015, 0], type="Bridge", name="Mill")
    layers = {"old": [line((0, 0), (0, 1), (3, 0))], "new": [line((0, 0), (3, 0))], "spans": [point]}
    for name, features in (layers | {"flood": [box(0.2, -1, 0.4, 1)]}).items():
        gis_file(tmp_path / ("all.gpkg" if ending == "gpkg" else f"{name}.shp"), *features, layer=name)
        geojson(tmp_path / f"{name}.json", *features)
    file = tmp_path / "all.gpkg" if ending == "gpkg" else zipped(tmp_path / "all.zip", *sorted(tmp_path.glob("*.*")))
    said = refusal("import-roads", file, case)
    assert "choose with --layer" in said and "old" in said and "flood" not in said
    assert "no layer nwe" in refusal("import-roads", file, case, "--layer", "nwe")
    import_roads(file, case, layer="NEW+spans")
    assert is_the_crossing(case) and len(exposed(import_hazard(file, case))) == 1


@pytest.mark.parametrize("name", ["a.gpkg", "a.zip"])
def test_a_cut_off_download_is_refused(name, tmp_path):
    zipped(tmp_path / "a.zip", gis_file(tmp_path / "a.gpkg", *crossing()))
    (tmp_path / name).write_bytes((whole := (tmp_path / name).read_bytes())[: len(whole) // 2])
    assert "cut off" in refusal("import-roads", tmp_path / name, new_case(tmp_path))


def test_the_limits(tmp_path, monkeypatch):
    case, file = new_case(tmp_path), gis_file(tmp_path / "roads.shp", *crossing(note="x" * 250, more="x" * 250))
    archive = zipped(tmp_path / "all.zip", *tmp_path.glob("roads.*"))
    with monkeypatch.context() as patch:
        patch.setattr(limits, "FILE_BYTES", 1500)
        assert "roads.dbf: has" in refusal("import-roads", file, case)
    with monkeypatch.context() as patch:
        patch.setattr(limits, "UNPACKED_BYTES", 1500)
        assert "unpacks to more than the limit" in refusal("import-roads", archive, case)
    monkeypatch.setattr("reliefsim.scenarios.maps.road_maps.MOST_POINTS", 5)
    assert "limit of 5 points" in refusal("import-roads", archive, case)
    assert "holds no map" in refusal("import-roads", zipped(tmp_path / "b.zip", case / "items.csv"), case)


def test_an_archives_names_lead_nowhere(tmp_path):
    (inner := tmp_path / "inner").mkdir()
    with zipfile.ZipFile(inner / "a.zip", "w") as archive:
        archive.writestr("../escaped.geojson", json.dumps({"features": crossing()}))
    import_roads(inner / "a.zip", case := new_case(inner))
    assert is_the_crossing(case) and not list(tmp_path.rglob("escaped*"))


def test_the_released_formats_need_none_of_the_new_libraries(tmp_path, monkeypatch):
    case, shapefile = new_case(tmp_path), gis_file(tmp_path / "roads.shp", *crossing())
    (tmp_path / "depth.tif").write_bytes(b"II*\0")
    for library in ("pyogrio", "pyproj", "rasterio"):
        monkeypatch.setitem(sys.modules, library, None)
    assert "needs pyogrio, which is not installed; add the extra" in refusal("import-roads", shapefile, case)
    assert "needs pyproj" in refusal("import-roads", projected_geojson(tmp_path), case)
    import_roads(geojson(tmp_path / "b.geojson", *crossing(), crs={"properties": {"name": "EPSG:4269"}}), case)
    assert "needs rasterio" in refusal("import-hazard", tmp_path / "depth.tif", case)
    assert len(exposed(import_hazard(geojson(tmp_path / "flood.geojson", box(0.2, -1, 0.4, 1)), case))) == 1


_SERVER = """
import http.server, sys

class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        with open(sys.argv[1], "a") as log:
            print(self.path, file=log)
        self.send_error(404)

    do_HEAD = do_GET

server = http.server.HTTPServer(("127.0.0.1", 0), Handler)
print(server.server_port, flush=True)
server.serve_forever()
"""


@pytest.fixture
def address(tmp_path, monkeypatch):
    """Of a server on the loopback, which must not be asked for anything. GDAL could block one in this process."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (log := tmp_path / "requests.log").touch()
    with subprocess.Popen([sys.executable, "-c", _SERVER, log], stdout=subprocess.PIPE, text=True) as server:
        try:
            found = f"http://127.0.0.1:{int(server.stdout.readline())}"
            yield found
            assert log.read_text() == ""
            with pytest.raises(rasterio.errors.RasterioIOError):
                rasterio.open(f"/vsicurl/{found}/unguarded.tif")
            assert "/unguarded.tif" in log.read_text()
        finally:
            server.terminate()


def test_no_address_and_no_vrt_is_opened(address, tmp_path):
    case = new_case(tmp_path, **FORK)
    for path in (f"{address}/a.gpkg", f"/vsicurl/{address}/a.tif"):
        assert "is an address" in refusal("import-hazard", path, case)
    source = f"/vsicurl/{address}/a"
    vector = f'<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource>{source}</SrcDataSource></OGRVRTLayer>'
    raster = '<VRTDataset rasterXSize="1" rasterYSize="1"><VRTRasterBand band="1" dataType="Byte"><SimpleSource>'
    raster += f"<SourceFilename>{source}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
    for text in (f"{vector}</OGRVRTDataSource>", raster):
        for name, head in {
            "a.vrt": b"",
            "a.shp": b"\0\0\x27\x0a",
            "a.gpkg": b"SQLite format 3\0",
            "a.tif": b"II*\0",
        }.items():
            for data in (text.encode(), head + text.encode()):
                (tmp_path / name).write_bytes(data)
                assert name in refusal("import-hazard", tmp_path / name, case, "--measure", "flood")


def test_a_geopackage_leads_to_no_other_file(address, tmp_path):
    case, file = new_case(tmp_path), gis_file(tmp_path / "a.gpkg", *crossing())
    with contextlib.closing(sqlite3.connect(file)) as database:
        made = f"CREATE VIRTUAL TABLE far USING VirtualOGR('/vsicurl/{address}/a.geojson')"
        database.execute("PRAGMA writable_schema = ON")
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'far', 'far', 0, ?)", [made])
        database.commit()
    assert "its table far is virtual" in refusal("import-roads", file, case)


def test_a_geotiff_leads_to_no_other_file(address, tmp_path):
    place, file = rasterio.Affine(0.01, 0, 0, 0, -0.01, -0.003), tmp_path / "depth.tif"
    with rasterio.open(file, "w", "GTiff", 1, 1, 1, "EPSG:4326", place, "uint8") as grid:
        grid.write(np.ones((1, 1, 1), "uint8"))
        grid.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=f"/vsicurl/{address}/a.ovr")
    link = f'<MDI key="OVERVIEW_FILE">/vsicurl/{address}/b.ovr</MDI>'
    (tmp_path / "depth.tif.aux.xml").write_text(
        f'<PAMDataset><Metadata domain="OVERVIEWS">{link}</Metadata></PAMDataset>'
    )
    assert exposed(import_hazard(file, new_case(tmp_path, **FORK))) == {"South": 1}


def test_a_coordinate_system_fetches_nothing(address, tmp_path):
    case, before = new_case(tmp_path, **FORK), pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(True)
    try:
        for crs in {"href": f"{address}/a.wkt"}, {"name": f"+proj=merc +ellps=GRS80 +nadgrids={address}/grid.tif"}:
            file = geojson(tmp_path / "flood.geojson", box(*ON_SOUTH), crs={"properties": crs})
            assert "coordinate system" in refusal("import-hazard", file, case)
        assert pyproj.network.is_network_enabled()
    finally:
        pyproj.network.set_network_enabled(before)


@pytest.mark.parametrize("is_drawn_twice", [False, True])
def test_a_layer_called_bridges_holds_bridges(is_drawn_twice, tmp_path):
    plain = [line((at, 0), (at + 1, 0), name="A1") for at in range(0, 3, 1 if is_drawn_twice else 2)]
    file = gis_file(tmp_path / "a.gpkg", *plain, layer="roads")
    gis_file(file, line((1, 0), (2, 0), name="Mill"), layer="Bridges")
    import_roads(file, case := new_case(tmp_path), layer="roads+bridges")
    assert is_the_crossing(case)


def test_a_layer_called_bridges_may_hold_points(tmp_path):
    file = gis_file(tmp_path / "a.gpkg", line((0, 0), (3, 0), name="A1"), layer="roads")
    gis_file(file, feature("Point", [0.015, 0], name="Mill"), layer="puentes")
    assert import_roads(file, new_case(tmp_path), layer="roads+puentes").to_dict()["bridges"] == 1


@pytest.mark.parametrize(
    ("written", "stated", "street", "is_doubted"),
    [
        ("улица Мира".encode(), None, "улица Мира", False),
        ("улица Мира".encode()[:-1], "UTF-8", "улица Мир", False),
        ("улица Мира".encode("cp1251"), "1251", "улица Мира", False),
        ("Rue du Café".encode("cp1252"), None, "Rue du Café", True),
        ("Rue du Cœur".encode("cp1252"), "UTF-8", "Rue du Cœur", True),
    ],
)
def test_a_shapefile_s_encoding(written, stated, street, is_doubted, tmp_path):
    file = gis_file(tmp_path / "a.shp", line((0, 0), (3, 0), name="X" * 30))
    (tmp_path / "a.dbf").write_bytes((tmp_path / "a.dbf").read_bytes().replace(b"X" * 30, written.ljust(30)))
    (tmp_path / "a.cpg").write_text(stated) if stated else (tmp_path / "a.cpg").unlink()
    warnings = import_roads(file, case := new_case(tmp_path)).warnings
    assert streets(case)[0]["road"].rpartition(" ")[0] == street
    assert ["a.cpg" in each for each in warnings] == [True] * is_doubted


def test_a_description_in_an_archive_is_no_layer(tmp_path):
    (tmp_path / "metadata.json").write_text('{"title": "Roads"}')
    (tmp_path / "blank.xml").write_text("\n")
    gis_file(tmp_path / "roads.shp", *crossing())
    import_roads(zipped(tmp_path / "all.zip", *[*tmp_path.iterdir()]), case := new_case(tmp_path))
    assert is_the_crossing(case)
    assert "give such as all.zip" in refusal(
        "import-roads", zipped(tmp_path / "b.zip", tmp_path / "all.zip"), case, "--replace"
    )
    assert "is a folder; give the map in it" in refusal("import-roads", tmp_path, case, "--replace")


def test_what_an_arcgis_service_gives(tmp_path):
    more = {"properties": {"exceededTransferLimit": True}, "crs": {"properties": {"name": "WGS_1984"}}}
    result = import_roads(geojson(tmp_path / "a.geojson", *crossing(), **more), case := new_case(tmp_path))
    assert is_the_crossing(case) and "is incomplete" in result.warnings[0]
    (tmp_path / "b.json").write_text('{"geometryType": "esriGeometryPolyline", "features": []}')
    assert "is Esri JSON" in refusal("import-roads", tmp_path / "b.json", case, "--replace")
