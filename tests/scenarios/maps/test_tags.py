"""What each source's attributes are taken to mean."""

import math

import pytest

from map_samples import STEP_KM, crossing, drive_km, feature, imported, line, streets
from reliefsim.scenarios.maps import tags
from reliefsim.scenarios.maps.attributes import tidied


def direction(given):
    return tags.direction(given, tags.Dialect.of([given]))


def reason(given):
    return tags.judged(given, tags.Dialect.of([given])).reason


def grade(given):
    return tags.judged(given, tags.Dialect.of([given])).grade


@pytest.mark.parametrize(
    ("read", "given", "expected"),
    [
        (tags.stated_speed_kmh, {"maxspeed": "30 mph"}, 48.28032),
        (tags.stated_speed_kmh, {"MaxMPH": 25}, 40.2336),
        (tags.stated_speed_kmh, {"maxspeed": "['60', '40']"}, 40),
        (tags.stated_speed_kmh, {"maxspeed": "[nan, '40']"}, 40),
        (tags.stated_speed_kmh, {"maxspeed": "(2:60,40)"}, 40),
        (tags.stated_speed_kmh, {"maxspeed": "DE:zone30"}, None),
        (tags.stated_speed_kmh, {"maxspeed": 0}, None),
        (tags.stated_speed_kmh, {"maxspeed": "30,5"}, 30.5),
        (tags.stated_speed_kmh, {"maxspeed": "50,30"}, 30),
        (tags.stated_speed_kmh, {"maxspeed": "25 mi/h"}, 40.2336),
        (tags.stated_speed_kmh, {"maxspeed": 999}, None),
        (tags.stated_speed_kmh, {"maxspeed:forward": "50", "maxspeed:backward": "20"}, 20),
        (tags.stated_speed_kmh, {"maxspeed": "100", "maxspeed:hgv": "60"}, 60),
        (tags.stated_speed_kmh, {"speed_kph": 45.5, "maxspeed": "30"}, 45.5),
        (tags.stated_speed_kmh, {"other_tags": '"a"=>"\\"x\\"","maxspeed"=>"20"'}, 20),
        (tags.stated_speed_kmh, {"other_tags": '"maxspeed"=>"20"', "maxspeed": 30}, 30),
        (direction, {"junction": "roundabout", "oneway": "nan"}, 1),
        (direction, {"highway": "motorway", "oneway": False}, 0),
        (direction, {"fclass": "primary", "oneway": "T"}, -1),
        (direction, {"oneway": "T"}, 1),
        (direction, {"oneway": "TF"}, -1),
        (direction, {"oneway": -1.0}, -1),
        (direction, {"oneway": "1.0"}, 1),
        (direction, {"oneway": [True, False]}, 0),
        (tags.kind_of, {"bridge": "F", "tunnel": "T"}, "tunnel"),
        (tags.kind_of, {"bridge": "low_water_crossing"}, "road"),
        (tags.kind_of, {"bridge": "['no', 'viaduct']"}, "bridge"),
        (tags.kind_of, {"tags": {"bridge": "yes"}}, "bridge"),
        (tags.kind_of, {"info": "2141-Bridges and elevated highways"}, "bridge"),
        (tags.kind_of, {"bridge": "yes", "hazus_class": "HWB.GS.7"}, "hwb7"),
        (reason, {"highway": "service", "access": "No"}, "closed to vehicles"),
        (reason, {"highway": "service", "access": "no", "emergency": "yes"}, ""),
        (reason, {"power": 4, "route": "A1"}, ""),
        (reason, {"waterway": "river"}, "not a road"),
        (reason, {"highway": "primary", "railway": "abandoned", "cycleway": "path"}, ""),
        (reason, {"highway": ["primary", "steps"]}, "not for trucks (steps)"),
        (reason, {"highway": "primary", "status": "Under construction"}, "not built, or no longer in use"),
        (reason, {"highway": "primary", "smoothness:bicycle": "impassable", "destroyed": "no"}, ""),
        (reason, {"ST_TYPE": "Street", "name": "River"}, ""),
        (grade, {"fclass": "track_grade5"}, "track"),
        (grade, {"highway": "['trunk', 'tertiary_link']"}, "tertiary"),
        (grade, {"obj_type": "211-Highways, Streets and Roads", "info": "21124-Cart Track"}, "track"),
        (grade, {"MTFCC": "S1200"}, "secondary"),
        (grade, {"Kategorie": "Primary Road"}, "primary"),
        (tags.street_name, {"name": "nan", "ref": "FL A1A"}, "FL A1A"),
        (tags.street_name, {"name": ["Market Street", "Hill Street"]}, "Hill Street"),
        (tags.street_name, {"name": "['Market Street', 'Hill Str"}, "Market Street"),
        (tags.street_name, {"name": "Unnamed Road", "ref": "A1"}, "A1"),
        (tags.street_name, {"ST_NAME": "Market Street"}, "Market Street"),
        (tags.street_name, {"name:ne": "पूर्व"}, "पूर्व"),
        (tags.street_name, {"road_name": "Long " * 30, "link_name": "Phaltude - Budar"}, "Phaltude - Budar"),
    ],
)
def test_attributes(read, given, expected):
    assert read(tidied(given)) == pytest.approx(expected)


@pytest.mark.parametrize(
    "nothing", ["nan", "NaN", math.nan, None, "None", "NULL", "<NA>", "n/a", " ", "N", 0.0, [], -9999]
)
def test_no_value_makes_no_bridge(nothing):
    assert tags.kind_of(tidied({"bridge": nothing, "tunnel": nothing})) == "road"


@pytest.mark.parametrize(
    ("given", "marks"),
    [
        *(({name: "yes"}, ["destroyed or impassable"]) for name in ("is_closed", "Road Blocked", "destroyed:bridge")),
        *(({name: False}, ["destroyed or impassable"]) for name in ("open", "is_passable", "passability")),
        *(
            ({"status": state}, ["destroyed or impassable"])
            for state in ("Bridge collapsed", "Closed to all traffic", "CLOSED/FLOODED", "Temporarily closed")
        ),
        ({"bridge": "collapsed"}, ["destroyed or impassable"]),
        *(({"status": state}, ["damaged"]) for state in ("Partially destroyed", "Closed to bicycles")),
        ({"damaged": "yes"}, ["damaged"]),
        *(({"status": state}, []) for state in ("Not closed", "Open", "Cut and cover", "No road damaged")),
        *((given, []) for given in ({"is_closed": 0}, {"open": 0}, {"open": 1987}, {"bridge": "closed"})),
    ],
)
def test_a_state_in_a_flag_or_a_phrase(given, marks):
    assert list(tags.marks_of(tidied(given), has_class=True)) == marks


def with_a_short_cut(folder, road, other):
    """The way round is 7 steps long, and the short cut 3."""
    case, facts = imported(folder, line((0, 0), (0, 2), (3, 2), (3, 0), **road), line((0, 0), (3, 0), **other))
    return round(drive_km(case) / STEP_KM), facts


@pytest.mark.parametrize(
    ("road", "other", "why"),
    [
        ({"fclass": "primary"}, {"fclass": "rail"}, "not for trucks (railway)"),
        ({"OSM_TYPE": "primary"}, {"OSM_TYPE": "Footway"}, "not for trucks (footway)"),
        ({"type": "Class A"}, {"type": "River"}, "not for trucks (waterway)"),
        ({"MTFCC": "S1400"}, {"MTFCC": "R1011"}, "not for trucks (railway)"),
        ({"obj_type": "211-Highways, Streets and Roads"}, {"obj_type": "212-Railways"}, "not for trucks (railway)"),
        ({"highway": "primary"}, {"highway": None, "other_tags": '"railway"=>"rail"'}, "not a road"),
        ({"highway": "primary"}, {"proposed:highway": "primary"}, "not built, or no longer in use"),
        ({"highway": "primary"}, {"highway": "ladder"}, "of an unknown class (ladder)"),
        ({}, {"smoothness": "impassable"}, "destroyed or impassable"),
        ({}, {"damage_gra": "Destroyed"}, "destroyed or impassable"),
        ({}, {"Road_Condition": "Washed out"}, "destroyed or impassable"),
        ({}, {"passable": False}, "destroyed or impassable"),
        ({}, {"destroyed:highway": "primary"}, "destroyed or impassable"),
    ],
)
def test_what_is_no_open_road_is_dropped_and_counted(road, other, why, tmp_path):
    steps, facts = with_a_short_cut(tmp_path, road, other)
    assert (steps, facts["dropped"]) == (7, {why: 1})


@pytest.mark.parametrize(
    ("road", "other", "warning"),
    [
        ({"class": "primary"}, {"class": "Tolled"}, "their class is unknown: class Tolled (1 line)"),
        ({}, {"damage_gra": "Damaged", "name": "Quay"}, "marks them as damaged: Quay (damagegra Damaged)"),
        ({"HIGHWAY": "A1"}, {"HIGHWAY": "B2"}, None),
        ({"HIGHWAY": "Yes"}, {"HIGHWAY": "No"}, None),
        ({"suffix": "Ave"}, {"suffix": "Trail"}, None),
        ({}, {"over": "river"}, None),
    ],
)
def test_what_may_be_a_road_is_kept(road, other, warning, tmp_path):
    steps, facts = with_a_short_cut(tmp_path, road, other)
    assert steps == 3 and [warning in each for each in facts["warnings"]] == [True] * bool(warning)


@pytest.mark.parametrize(
    "features",
    [
        crossing(damage_gra="Destroyed"),
        (*crossing(), line((2, 0), (1, 0), name="Mill", status="closed")),
        (line((0, 0), (3, 0)), feature("Point", [0.015, 0], type="Bridge", name="Mill", condition="Collapsed")),
    ],
)
def test_a_destroyed_bridge_is_left_out_and_named(features, tmp_path):
    case, facts = imported(tmp_path, *features)
    assert drive_km(case) == math.inf and "destroyed or impassable: Mill (" in facts["warnings"][0]


def test_an_absurd_map_is_warned_of(tmp_path):
    (tmp_path / "a").mkdir()
    _, facts = imported(tmp_path / "a", line((0, 0), (3, 0), bridge="void"))
    assert facts["warnings"][0].startswith("100% of the roads' length is bridge or tunnel")
    _, facts = imported(tmp_path, *(line((at / 4, 0), (at / 4 + 0.249, 0)) for at in range(12)))
    assert facts["warnings"][0].startswith("the 12 lines fall into 12 pieces")


@pytest.mark.parametrize("id", [None, 0, "nan"])
def test_an_id_joins_no_bridges_that_lie_apart(id, tmp_path):
    plain = [line((at, 0), (at + 0.9, 0), id=id) for at in range(3)]
    spans = [line((at + 0.9, 0), (at + 1, 0), id=id, bridge="yes", name=name) for at, name in enumerate("AB")]
    case, _ = imported(tmp_path, *plain, *spans)
    assert [road["structure"] for road in streets(case) if road["structure"]] == ["A bridge", "B bridge"]


@pytest.mark.parametrize(
    ("read", "given", "expected"),
    [
        *[(tags.kind_of, {"bridge": no}, "road") for no in ("нет", "否", "FAUX", "Não", "N/D", "Not a bridge", "0,0")],
        (tags.kind_of, {"Puente": "Sí"}, "bridge"),
        (tags.kind_of, {"hazus_clas": "HWB5"}, "hwb5"),
        (tags.structure_name, {"name": "A1", "bridge_nam": "Mill"}, "Mill"),
        (direction, {"oneway": "да"}, 1),
        (reason, {"access": "yes", "motor_vehi": "no"}, "closed to vehicles"),
        *[(reason, given, "") for given in ({"hgv": 0}, {"emergency": "N"}, {"access": False}, {"station": "Cut"})],
        (reason, {"status": "Closed to pedestrians"}, ""),
        (reason, {"status": "Closed - landslide"}, "destroyed or impassable"),
        (reason, {"status": "Blocked by debris"}, "destroyed or impassable"),
        (reason, {"État": "Détruite"}, "destroyed or impassable"),
        (reason, {"ESTADO": "Intransitable"}, "destroyed or impassable"),
    ],
)
def test_other_languages_and_habits(read, given, expected):
    assert read(tidied(given)) == expected


def test_an_agency_s_own_word_in_highway_is_kept(tmp_path):
    steps, facts = with_a_short_cut(tmp_path, {"HIGHWAY": "Local"}, {"HIGHWAY": "US 101"})
    assert steps == 3 and "highway US 101 (1 line)" in facts["warnings"][0]


@pytest.mark.parametrize(
    ("usual", "kinds"), [("ei", "road bridge road"), (99, "road bridge road"), ("viaduct", "bridge")]
)
def test_the_word_that_most_lines_have_beside_yes_is_no(usual, kinds, tmp_path):
    case, _ = imported(tmp_path, *(line((at, 0), (at + 1, 0), bridge="yes" if at == 1 else usual) for at in range(3)))
    assert sorted(road["kind"] for road in streets(case)) == sorted(kinds.split())
