"""A bridge that is drawn on top of its road. Lines are in steps of 0.01°, so that 0.005 is 5.6 m."""

import math

import pytest

from map_samples import STEP_KM, drive_km, imported, line

ROAD = line((0, 0), (3, 0))


def mill(*points):
    return line(*points, bridge="yes", name="Mill")


@pytest.mark.parametrize(
    "lines",
    [
        (ROAD, mill((1, 0), (2, 0))),
        (ROAD, mill((2, 0.005), (1.5, 0.005)), mill((1.5, 0.005), (1, -0.005))),
        (line((0, 0), (1, 0), (1.4, 0), (2, 0), (3, 0)), mill((1, 0), (2, 0))),
        (line((0, 0), (1.2, 0)), line((1.2, 0), (3, 0)), line((1.5, -1), (1.5, 1)), mill((1, 0), (2, 0))),
    ],
)
def test_the_road_beneath_is_no_way_round(lines, tmp_path):
    case, facts = imported(tmp_path, *lines)
    assert facts["bridges"] == 1 and facts["structure_km"] == pytest.approx(STEP_KM, abs=2e-3)
    assert drive_km(case) == pytest.approx(3 * STEP_KM, abs=5e-3) and drive_km(case, closed=["Mill"]) == math.inf


@pytest.mark.parametrize(
    "lines",
    [
        (ROAD, mill((1, 0.02), (2, 0.02))),
        (ROAD, mill((1.5, -0.005), (1.5, 0.005))),
        (ROAD, line((0, 0), (0.5, 0.1), (1, 0)), mill((1, 0), (2, 0)), line((2, 0), (2.5, 0.1), (3, 0))),
    ],
)
def test_a_bridge_beside_across_or_above_a_street_leaves_it_alone(lines, tmp_path):
    case, facts = imported(tmp_path, *lines)
    assert facts["bridges"] == 1 and drive_km(case, closed=["Mill"]) == pytest.approx(3 * STEP_KM, abs=5e-3)
