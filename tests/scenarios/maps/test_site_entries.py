"""Where sites join the roads. Lines are in steps of 0.01°, and sites in degrees as (lat, lon)."""

import math

import pytest

from map_samples import STEP_KM, drive_km, imported, line, table

MAIN = line((0, 0), (3, 0), name="Main Road")


def entry(folder, town, *features):
    """Where Town joins, in steps; and the case."""
    case, facts = imported(folder, *features, sites={"Depot": (0, 0), "Town": (town[1] / 100, town[0] / 100)})
    (row,) = (row for row in table(case, "junctions") if row["junction"] == facts["sites"][1]["junction"])
    return pytest.approx((float(row["lon"]) * 100, float(row["lat"]) * 100), abs=1e-4), case


@pytest.mark.parametrize(
    "trap",
    [
        line((1.9, 0.05), (2.1, 0.05)),
        line((3, 0), (2.1, 0.05), (1.9, 0.05), oneway="yes"),
        line((1.9, 0.05), (2.1, 0.05), (3, 0), oneway="yes"),
    ],
)
def test_a_scrap_or_a_one_way_dead_end_is_passed_over(trap, tmp_path):
    assert entry(tmp_path, (2, 0.04), MAIN, trap)[0] == (2, 0)


@pytest.mark.parametrize(("further_km", "is_joined"), [(0.49, True), (0.51, False)])
def test_but_only_for_500_m(further_km, is_joined, tmp_path):
    north = (0.1 + further_km) / STEP_KM
    scrap = line((1.9, north + 0.1 / STEP_KM), (2.1, north + 0.1 / STEP_KM))
    assert (drive_km(entry(tmp_path, (2, north), MAIN, scrap)[1]) < math.inf) == is_joined


@pytest.mark.parametrize("more", [{}, {"oneway": "yes"}, {"damage_gra": "Destroyed"}])
def test_a_site_beyond_a_bridge_that_ends_the_map(more, tmp_path):
    place, case = entry(tmp_path, (3.35, 0), MAIN, line((3, 0), (3.3, 0), bridge="yes", name="Harbour", **more))
    assert place == (3.3, 0) and drive_km(case, closed=["Harbour"]) == math.inf


def test_a_road_on_the_other_bank_is_not_taken(tmp_path):
    """The river runs north. The quay is 0.12 steps from Town, and the bridge's far end 0.25."""
    roads = MAIN, line((3, 0), (3, 1), name="Quay"), line((3, 0), (3.1, 0), bridge="yes", name="Mill")
    place, case = entry(tmp_path, (3.12, 0.25), *roads, line((3.1, 0), (4, -1)))
    assert place == (3.1, 0) and drive_km(case, closed=["Mill"]) == math.inf


def test_an_island_behind_a_one_way_bridge_stays_one(tmp_path):
    bridge = line((3, 0), (3, 0.2), bridge="yes", oneway="yes", name="Mill")
    assert entry(tmp_path, (1, 0.15), MAIN, bridge, line((3, 0.2), (0.5, 0.2)))[0] == (1, 0.2)


def test_a_site_under_a_viaduct_joins_the_street(tmp_path):
    viaduct = line((0, 0), (1, 0.05), (2, 0.05), (3, 0), bridge="yes")
    assert entry(tmp_path, (2, 0.04), MAIN, viaduct)[0] == (2, 0)


def test_a_flyover_does_not_keep_a_site_on_a_ramp(tmp_path):
    """The way to Main Road runs beside the flyover, but the ramp comes from that road on the ground."""
    ramp, flyover = line((3, 0), (2.5, 0.3), (1.9, 0.3), oneway="yes"), line((2.1, 0.1), (2.1, 0.2), bridge="yes")
    assert entry(tmp_path, (2, 0.29), MAIN, ramp, flyover)[0] == (2, 0)
