import bz2
import gzip
import itertools
import sys
import zipfile
from pathlib import Path

import numpy as np
import osmium
import pytest
import xlsxwriter
from scipy.sparse.csgraph import dijkstra

from map_samples import (
    STEP_KM,
    box,
    crossing,
    feature,
    geojson,
    imported,
    line,
    new_case,
    refusal,
    snapshot,
    streets,
    table,
)
from reliefsim.scenarios import load_case
from reliefsim.scenarios.maps import polyline
from reliefsim.scenarios.reading.workbook import sheet_grids
from reliefsim.scenarios.tables import limits
from reliefsim.sim import import_hazard, import_roads
from support import command, document, outcome

OSM_NODES = "".join(f'<node id="{x + 1}" lat="0" lon="{x / 100}"/>' for x in range(4))
OSM_WAYS = """
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/></way>
<way id="2"><nd ref="3"/><nd ref="2"/><tag k="highway" v="primary"/><tag k="bridge" v="yes"/>
  <tag k="oneway" v="-1"/><tag k="name" v="Mill"/></way>
<way id="3"><nd ref="3"/><nd ref="4"/><tag k="highway" v="track"/><tag k="maxspeed" v="20"/></way>
<way id="4"><nd ref="1"/><nd ref="4"/><tag k="highway" v="footway"/></way>"""
OSM = f'<?xml version="1.0"?><osm version="0.6">{OSM_NODES}{OSM_WAYS}</osm>'.encode()


def test_the_polyline_is_googles():
    points, text = [(38.5, -120.2), (40.7, -120.95), (43.252, -126.453)], "_p~iF~ps|U_ulLnnqC_mqNvxq`@"
    assert (polyline.encode(points), polyline.decode(text)) == (text, points)
    for faulty in (text[:-1], text[:5], "1 2"):
        with pytest.raises(ValueError, match="polyline"):
            polyline.decode(faulty)


def test_a_merged_chain_keeps_its_length_time_and_shape(tmp_path):
    parts = line((1, 0), (0, 0), maxspeed=10), line((1, 0), (2, 0), highway="primary"), line((3, 0), (2, 0))
    case, facts = imported(tmp_path, *parts, line((0, 0), (3, 0), highway="footway"))
    (road,) = streets(case)
    hours = STEP_KM * (1 / 10 + 1 / 60 + 1 / 30)
    assert (float(road["km"]), float(road["hours"])) == pytest.approx((3 * STEP_KM, hours), abs=1e-5)
    assert polyline.decode(road["shape"]) == [(0, 0), (0, 0.01), (0, 0.02), (0, 0.03)]
    assert (facts["dropped"], facts["problems"]) == ({"not for trucks (footway)": 1}, [])
    assert load_case(case).network.hours.sum() == pytest.approx(hours, abs=1e-6)
    assert outcome(load_case(case), "multi-period", "fill_rate") == 1


def test_a_site_cuts_the_nearest_road_but_no_bridge(tmp_path):
    case, facts = imported(tmp_path, *crossing(), sites={"Depot": (0.02, 0.005), "Town": (0, 0.016)})
    places = {row["junction"]: (float(row["lat"]), float(row["lon"])) for row in table(case, "junctions")}
    assert [places[each["junction"]] for each in facts["sites"]] == [(0, 0.005), (0, 0.02)]
    access = table(case, "roads")[0]
    assert float(access["hours"]) == pytest.approx(2 * STEP_KM * 1.35 / 20, abs=1e-6)
    assert facts["warnings"][0].startswith("far from any road: Depot (2.2 km);")


def test_sites_that_are_cut_off_are_named(tmp_path):
    sites = {"Depot": (0, 0), "Town": (0, 0.01), "Trap": (0, 0.02), "Source": (0, -0.01), "Isle": (0.05, 0)}
    roads = line((0, 0), (1, 0)), line((1, 0), (2, 0), oneway="yes"), line((0, 0), (-1, 0), oneway=-1)
    _, facts = imported(tmp_path, *roads, line((0, 5), (1, 5)), sites=sites)
    assert [each["cut_off"] for each in facts["sites"]] == [None, None, "no way out", "no way in", "no way"]
    assert facts["pieces"] == 2 and len(facts["warnings"]) == 3


def test_a_twin_is_no_way_round_a_bridge(tmp_path):
    case, facts = imported(tmp_path, *crossing(), line((3, 0), (2, 0), (1, 0), (0, 0), name="Route 9"))
    assert [road["structure"] for road in streets(case)] == ["", "Mill bridge", ""]
    assert streets(case)[1]["road"] == "Mill bridge"
    assert "3.34 km are drawn twice" in " ".join(facts["notes"])


def test_a_bridge_does_not_meet_the_road_below(tmp_path):
    over, under = line((0, 0), (1, 0), (3, 0), bridge="yes"), line((1, -1), (1, 0), (1, 1))
    assert imported(tmp_path, over, under)[1]["pieces"] == 2


def test_the_segments_of_a_bridge_share_a_structure(tmp_path):
    spans = line((1, 0), (1.5, 0), (2, 0), bridge="yes", name="Mill"), line((1.5, 0), (1.5, 1), bridge="yes")
    case, facts = imported(tmp_path, line((0, 0), (1, 0)), *spans, line((2, 0), (3, 0)))
    assert [road["structure"] for road in streets(case) if road["kind"] == "bridge"] == ["Mill bridge"] * 3
    assert facts["bridges"] == 1


def test_bridges_given_as_points(tmp_path):
    points = [
        feature("Point", [0.005, 0.0002], type="Bridge", name="Near"),
        feature("Point", [0.015, 0], type="Bridge", name="Next"),
        feature("Point", [0.02, 0.002], type="Tunnel", name="Listed", RoadID="7"),
        feature("Point", [0.01, 0.01], type="Bridge", name="Lost"),
    ]
    case, facts = imported(tmp_path, line((0, 0), (2, 0), id=6), line((2, 0), (3, 0), id=7), *points)
    assert [road["structure"] for road in streets(case)] == ["", "Near bridge", "", "Next bridge", "", "Listed tunnel"]
    expected = [STEP_KM / 2 - 0.025, 0.05, STEP_KM - 0.05, 0.05, STEP_KM / 2 - 0.025, STEP_KM]
    assert [float(road["km"]) for road in streets(case)] == pytest.approx(expected, abs=1e-5)
    assert facts["dropped"] == {"a bridge or tunnel with no road within 50 m": 1}


def test_a_point_takes_both_carriageways(tmp_path):
    ways = line((0, 0), (3, 0), oneway="yes", name="A1"), line((3, 0.02), (0, 0.02), oneway="yes", name="A1")
    case, _ = imported(tmp_path, *ways, feature("Point", [0.015, 0.0001], bridge="yes"))
    assert [road["structure"] for road in streets(case) if road["structure"]] == ["A1 bridge"] * 2


def test_a_map_across_the_180th_meridian(tmp_path):
    parts = line((17999, 0), (18000, 0)), line((-18000, 0), (-17999, 0))
    case, facts = imported(tmp_path, *parts, sites={"Depot": (0, 179.99), "Town": (0, -179.99)})
    assert [float(road["km"]) for road in streets(case)] == pytest.approx([2 * STEP_KM], abs=1e-5)
    assert facts["warnings"] == facts["problems"] == []


@pytest.mark.parametrize("seed", range(6))
def test_the_quickest_times_are_those_of_the_raw_map_in_any_order(seed, tmp_path):
    rng, nodes = np.random.default_rng(seed), list(itertools.product(range(7), repeat=2))
    raw, lines = np.zeros((49, 49)), []
    for (a, one), (b, other) in itertools.permutations(enumerate(nodes), 2):
        if abs(one[0] - other[0]) + abs(one[1] - other[1]) == 1 and rng.random() < 0.45:
            speed, oneway = int(rng.choice([20, 50])), bool(rng.random() < 0.3)
            lines.append(line(one, other, maxspeed=speed, oneway=oneway, name=f"S{a}"))
            for pair in [(a, b)] if oneway else [(a, b), (b, a)]:
                raw[pair] = min(raw[pair] or np.inf, STEP_KM / speed)
    chosen = rng.choice(np.flatnonzero(raw.any(axis=1)), 4, replace=False)
    sites = {
        name: (nodes[at][1] / 100, nodes[at][0] / 100)
        for name, at in zip(["Depot", "Town", "C", "D"], chosen, strict=True)
    }
    case, _ = imported(tmp_path, *lines, sites=sites)
    network = load_case(case).network
    ours = np.zeros((len(network.nodes),) * 2)
    for pair, roads in network.between.items():
        ours[pair] = network.hours[roads].min() + 1e-7
    assert dijkstra(ours)[:4, :4] == pytest.approx(dijkstra(raw)[np.ix_(chosen, chosen)], abs=1e-5)
    first = table(case, "roads")
    import_roads(geojson(tmp_path / "turned.geojson", *lines[::-1]), case, replace=True)
    assert table(case, "roads") == first


def write_osm(folder, name):
    plain = folder / "plain.osm"
    plain.write_bytes(OSM)
    if name.endswith(".pbf"):
        with osmium.SimpleWriter(str(folder / name)) as writer:
            for thing in osmium.FileProcessor(str(plain)):
                writer.add(thing)
    else:
        late_nodes = OSM.replace(OSM_NODES.encode(), b"").replace(b"</osm>", f"{OSM_NODES}</osm>".encode())
        packed = {"bz2": bz2.compress(OSM), "gz": gzip.compress(OSM), "osm": OSM, "xml": late_nodes}
        (folder / name).write_bytes(packed[name.rpartition(".")[2]])
    return folder / name


@pytest.mark.parametrize("name", ["a.osm", "a.osm.bz2", "a.osm.gz", "a.osm.pbf", "overpass.xml"])
def test_openstreetmap(name, tmp_path):
    case = new_case(tmp_path)
    facts = document("import-roads", write_osm(tmp_path, name), case)
    roads = streets(case)
    assert [(road["oneway"], road["structure"]) for road in roads] == [("no", ""), ("yes", "Mill bridge"), ("no", "")]
    assert [STEP_KM / float(road["hours"]) for road in roads] == pytest.approx([60, 60, 20], rel=1e-4)
    assert polyline.decode(roads[1]["shape"]) == [(0, 0.01), (0, 0.02)]
    assert facts["assumed_speeds"] == [{"class": "primary", "speed_kmh": 60, "lines": 2}]


def test_a_way_with_missing_nodes_has_a_gap(tmp_path):
    (tmp_path / "a.osm").write_bytes(
        OSM.replace(b'<nd ref="3"/><nd ref="4"/>', b'<nd ref="3"/><nd ref="9"/><nd ref="4"/>')
    )
    facts = import_roads(tmp_path / "a.osm", new_case(tmp_path)).to_dict()
    assert facts["lines"] == 2 and "Nodes are missing from 1 of the ways" in facts["notes"][0]


def graphml(path, crs="epsg:4326"):
    keys = "".join(f'<key id="{key}" attr.name="{key}"/>' for key in ("x", "y", "crs", "highway", "geometry"))
    nodes = "".join(f'<node id="{x}"><data key="x">{x / 100}</data><data key="y">0</data></node>' for x in (0, 2, 3))
    bend = """<data key="highway">['primary', 'tertiary']</data><data key="geometry">LINESTRING ({})</data>"""
    edges = f"""<edge source="0" target="2">{bend.format("0 0, 0 0.01, 0.02 0.01, 0.02 0")}</edge>
        <edge source="2" target="0">{bend.format("0.02 0, 0.02 0.01, 0 0.01, 0 0")}</edge>
        <edge source="2" target="3"/>"""
    graph = f'<graph edgedefault="directed"><data key="crs">{crs}</data>{nodes}{edges}</graph>'
    path.write_text(f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{keys}{graph}</graphml>')
    return path


def test_graphml(tmp_path):
    case = new_case(tmp_path)
    assert "before project_graph" in refusal("import-roads", graphml(tmp_path / "a.graphml", "Mars"), case)
    import_roads(graphml(tmp_path / "a.graphml"), case)
    assert [road["oneway"] for road in streets(case)] == ["no", "yes"]
    assert [float(road["hours"]) for road in streets(case)] == pytest.approx([STEP_KM / 10, STEP_KM / 30], abs=1e-6)


@pytest.mark.parametrize("name", ["a.osm", "a.osm.bz2", "a.osm.gz", "a.osm.pbf", "a.geojson", "a.graphml"])
def test_a_cut_off_download_is_refused(name, tmp_path):
    makers = {"a.geojson": lambda path: geojson(path, *crossing()), "a.graphml": graphml}
    file = makers[name](tmp_path / name) if name in makers else write_osm(tmp_path, name)
    file.write_bytes(file.read_bytes()[:-20])
    assert "cut off" in refusal("import-roads", file, new_case(tmp_path))


@pytest.mark.parametrize(
    ("features", "more", "cause"),
    [
        ([feature("LineString", [[551000, 4180000], [551100, 4180000]])], {}, "ogr2ogr -t_srs EPSG:4326"),
        (crossing(), {"crs": {"properties": {"name": "EPSG:1"}}}, "coordinate system is unknown (EPSG:1)"),
        ([feature("LineString", [[37, -122], [37, -121]])], {}, "swapped"),
        ([feature("LineString", [[10, 40], [10, 41]])], {}, "would be on the map with lat and lon swapped"),
        (crossing(), {}, "no site is within 50 km"),
        ([feature("LineString", [[0, "x"], [1]])], {}, "feature 1: its coordinates are not pairs"),
        ([line((0, 0), (1, 0), highway="steps")], {}, "no drivable roads (1 dropped"),
        ([7], {}, "no GeoJSON feature"),
    ],
)
def test_a_bad_map_is_refused(features, more, cause, tmp_path):
    case = new_case(tmp_path, sites={"Depot": (10, 40), "Town": (10, 41)})
    assert cause in refusal("import-roads", geojson(tmp_path / "a.geojson", *features, **more), case)


def test_limits_and_a_missing_extra(tmp_path, monkeypatch):
    case, file = new_case(tmp_path), write_osm(tmp_path, "a.osm.bz2")
    monkeypatch.setattr(limits, "ROADS", 4)
    assert "gives 5 roads, and the limit is 4" in refusal("import-roads", file, case)
    for library in ("osmium", "shapely"):
        with monkeypatch.context() as patch:
            patch.setitem(sys.modules, library, None)
            assert f"needs {library}" in refusal("import-roads", file, case)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100)
    assert "unpacks to more than the limit" in refusal("import-roads", file, case)


def test_a_case_that_cannot_take_roads(tmp_path):
    case, file = new_case(tmp_path, sites={"Depot": (0, 0), "Town": ("", "")}), write_osm(tmp_path, "a.osm")
    assert "sites.csv, row 3: Town needs a lat and a lon" in refusal("import-roads", file, case)
    assert "--from yushu" in command("import-roads", file, "yushu").stderr


def test_replacing_keeps_a_copy_and_tells_of_stale_rows(tmp_path):
    old = {"Distances": ",Depot,Town\nDepot,0,5\nTown,5,0", "damage": "from,to,state,probability\nDepot,Town,slight,1"}
    case, file = new_case(tmp_path, **old), geojson(tmp_path / "a.geojson", *crossing())
    assert "already has Distances.csv; add --replace" in refusal("import-roads", file, case)
    result = import_roads(file, case, replace=True)
    assert (case / "replaced/1/Distances.csv").read_text() == old["Distances"] + "\n"
    assert (case / "damage.csv").read_text() == old["damage"] + "\n"
    assert "named in damage.csv are those from before" in result.warnings[0]
    assert len(result.problems) == 1 and "no road from Depot to Town" in result.problems[0]
    assert "The case is not ready" in repr(result)
    assert import_roads(file, case, replace=True).backup == case / "replaced/2"


def test_a_failed_write_puts_everything_back(tmp_path, monkeypatch):
    case, _ = imported(tmp_path, *crossing())
    before, rename = snapshot(case), Path.rename

    def failing(source, target):
        if source.parent.name.startswith(".writing") and source.name == "junctions.csv":
            raise OSError("the disk is full")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", failing)
    assert command("import-roads", tmp_path / "map.geojson", case, "--replace").exit_code == 1
    assert snapshot(case) == before


def test_a_case_with_decimal_commas_and_foreign_names(tmp_path):
    sites = {"Depot": (0, 0), "Town": (0, '"0,03"')}
    case, facts = imported(tmp_path, line((0, 0), (3, 0), name="=玉树, 路"), sites=sites, settings='decimal = "comma"')
    network = load_case(case).network
    assert network.km[-1] == pytest.approx(3 * STEP_KM, abs=1e-5) and network.labels[-1].startswith("玉树 路 ")
    assert facts["problems"] == []


def sheets_of(case):
    found = {file.stem: [row.split(",") for row in file.read_text().splitlines()] for file in case.glob("*.csv")}
    return found | {"case": [["format", "2"], ["periods", "1"], ["period_hours", "24"]]}


def test_a_workbook_keeps_its_formulas_and_charts(tmp_path):
    book, file = tmp_path / "book.xlsx", geojson(tmp_path / "a.geojson", line((0, 0), (3, 0), name="A & <B> _xABCD_"))
    with xlsxwriter.Workbook(book) as workbook:
        for name, rows in sheets_of(new_case(tmp_path)).items():
            sheet = workbook.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
        workbook.get_worksheet_by_name("stock").write_formula("B2", "=50*2", None, 100)
        chart = workbook.add_chart({"type": "bar"})
        chart.add_series({"values": "=stock!$B$2:$B$3"})
        workbook.add_worksheet("notes").insert_chart("A1", chart)

    def parts():
        with zipfile.ZipFile(book) as archive:
            return {name: archive.read(name) for name in archive.namelist()}

    before = parts()
    assert import_roads(file, book).problems == []
    changed = {name for name, data in before.items() if parts()[name] != data}
    assert changed == {"[Content_Types].xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels"}
    assert load_case(book).on_hand[0, 0] == 100 and load_case(book).network.labels[-1].startswith("A & <B> _xABCD_ ")
    assert "a sheet roads" in refusal("import-roads", file, book)
    first = book.read_bytes()
    assert import_roads(geojson(file, *crossing()), book, replace=True).backup.read_bytes() == first
    assert load_case(book).network.structures == ("", "", "", "Mill bridge", "")


def test_tables_that_are_known_by_aliases(tmp_path):
    aliases = "alias,means\nplaces,sites\nName,site\nY,lat\nX,lon\nStore,Depot\nlinks,roads\nharm,damage"
    old = {"links": "from,to,km\nDepot,Town,5", "harm": "state,probability\nslight,0.1"}
    case = new_case(tmp_path, aliases=aliases, places="Name,Y,X\nStore,0,0\nTown,0,0.03", **old)
    (case / "sites.csv").unlink()
    roads, flood = geojson(tmp_path / "a.geojson", *crossing()), geojson(tmp_path / "flood.geojson", box(0, -1, 1, 1))
    assert "already has links.csv" in refusal("import-roads", roads, case)
    assert "already has harm.csv" in refusal("import-hazard", flood, case)
    made = import_roads(roads, case, replace=True)
    assert made.problems == [] and (made.backup / "links.csv").exists()
    assert load_case(case).network.km[2:] == pytest.approx([STEP_KM] * 3, abs=1e-5)
    assert import_hazard(flood, case, replace=True).problems == [] and not (case / "harm.csv").exists()


def test_a_sheet_that_is_a_matrix_by_its_alias(tmp_path):
    case = new_case(tmp_path, aliases="alias,means\nMileage,distances", Mileage=",Depot,Town\nDepot,,5\nTown,5,")
    with xlsxwriter.Workbook(book := tmp_path / "book.xlsx") as workbook:
        for name, rows in sheets_of(case).items():
            sheet = workbook.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
    roads = geojson(tmp_path / "a.geojson", *crossing())
    assert "a sheet Mileage" in refusal("import-roads", roads, book)
    assert import_roads(roads, book, replace=True).problems == [] and len(load_case(book).network.km) == 5


def test_an_alias_may_not_misread_the_new_table(tmp_path):
    case, roads = new_case(tmp_path, aliases="alias,means\nHours,roads.note"), tmp_path / "a.geojson"
    assert "aliases.csv: the alias hours would misread" in refusal("import-roads", geojson(roads, *crossing()), case)


def test_an_ods_workbook(tmp_path):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    given, body = sheets_of(new_case(tmp_path, roads="from,to,km\nDepot,Town,5")), ""
    for name, rows in given.items():
        lines = "".join(f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>" for row in rows)
        body += f'<table:table table:name="{name}">{lines}</table:table>'
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    body = f"<office:body><office:spreadsheet>{body}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(book := tmp_path / "book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    assert import_roads(geojson(tmp_path / "a.geojson", *crossing()), book, replace=True).problems == []
    assert list(sheet_grids(book)) == [*given, "junctions"]
    assert load_case(book).network.km[2:] == pytest.approx([STEP_KM] * 3, abs=1e-5)


def test_openstreetmap_across_the_180th_meridian(tmp_path):
    nodes = "".join(f'<node id="{at}" lat="0" lon="{lon}"/>' for at, lon in enumerate((179.99, 180, -180, -179.99), 1))
    ways = "".join(f'<way id="{a}"><nd ref="{a}"/><nd ref="{a + 1}"/><tag k="highway" v="road"/></way>' for a in (1, 3))
    (tmp_path / "a.osm").write_text(f'<osm version="0.6">{nodes}{ways}</osm>')
    import_roads(tmp_path / "a.osm", case := new_case(tmp_path, sites={"Depot": (0, 179.99), "Town": (0, -179.99)}))
    assert [float(road["km"]) for road in streets(case)] == pytest.approx([2 * STEP_KM], abs=1e-5)


def test_an_answer_that_overpass_gave_up_on_is_refused(tmp_path):
    case, remark = new_case(tmp_path), "runtime error: Query ran out of memory"
    (tmp_path / "a.osm").write_bytes(OSM.replace(b"</osm>", f"<remark> {remark} </remark></osm>".encode()))
    for file in (tmp_path / "a.osm", geojson(tmp_path / "a.geojson", *crossing(), remark=remark)):
        assert f"is incomplete, as it ends in the remark '{remark}'" in refusal("import-roads", file, case)
