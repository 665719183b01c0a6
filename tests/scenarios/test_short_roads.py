"""Roads that are much shorter than the straight line. A degree of latitude is 111.19 km."""

import pytest

from reliefsim.scenarios import make_case
from support import rows

pytestmark = pytest.mark.filterwarnings("ignore::reliefsim.scenarios.CaseWarning")
A_DEGREE_APART = [("A", 10.001, 20.001), ("B", 11.001, 20.001)]


def notes(sites, *roads, header="from to km"):
    vehicle = "vehicle weight_t volume_m3 speed_kmh handling_h fixed_cost cost_per_h count"
    tables = {
        "sites": rows("site lat lon", *sites),
        "items": rows("item weight_t volume_m3", ("kit", 1, 1)),
        "vehicles": rows(vehicle, ("truck", 1, 1, 50, 1, 1, 1, 1)),
        "forecast": rows("site demand", ("A", 1)),
        "roads": rows(header, *roads),
    }
    case = make_case(tables, {"format": 2, "periods": 1, "period_hours": 24})
    return [note.partition(": ")[2] for note in case.notes if "straight line" in note]


def test_one_road():
    assert notes(A_DEGREE_APART, ("A", "B", 88)) == [
        "A-B (88 km, ends 111.2 km apart) is much shorter than the straight line; "
        "check its km, and its ends' lat and lon"
    ]
    assert notes(A_DEGREE_APART, ("A", "B", 89)) == []


def test_both_ways_are_one_road():
    [note] = notes(A_DEGREE_APART, ("A", "B", 9, "yes"), ("B", "A", 8, "yes"), header="from to km oneway")
    assert note.startswith("B-A (8 km")


@pytest.mark.parametrize(
    ("sites", "km"),
    [
        ([("A", 10, 20), ("B", 11, 20)], 3),  # they may be 10.49 and 10.51
        ([("A", 10.1, 20.3), ("B", 10.2, 20.4)], 1),
        ([("A", 10.1, 20.3), ("B", 10.1512, 20.3512)], 0.5),
        ([("A", 10.0001, 20.0001), ("B", 10.0081, 20.0001)], 0.05),
        ([("A", 10.001, 179.999), ("B", 10.001, -179.999)], 0.3),
        ([("A", 10.001, 20.001), ("B", None, None)], 1),
    ],
)
def test_rounded_near_or_unknown_places_raise_no_alarm(sites, km):
    assert notes(sites, ("A", "B", km)) == []


def test_whole_degrees_excuse_only_so_much():
    assert notes([("A", 10, 20), ("B", 14, 20)], ("A", "B", 45))
    assert notes([("A", 10, 20), ("B", 10.5, 20)], ("A", "B", 5))


@pytest.mark.parametrize("km", [None, 0])
def test_hours_alone_state_no_length(km):
    assert notes(A_DEGREE_APART, ("A", "B", km, 2), header="from to km hours") == []


def test_many_roads_make_one_note_that_names_the_site_they_share():
    towns = [(f"T{n}", 10.001 + n / 100, 20.001) for n in range(1, 21)]
    [note] = notes([("A", -10.001, 20.001), *towns], *(("A", town, 30) for town, _, _ in towns))
    assert note.startswith("20 roads are much shorter than the straight line, above all A-T20 (30 km")
    assert note.endswith("check their km, and the lat and lon of A") and note.count("A-T") == 3
