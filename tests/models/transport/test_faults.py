"""The check through which every solver's plan passes."""

import numpy as np
import pytest

from reliefsim.models import TransportProblem
from reliefsim.models.transport.statement.faults import fault_in
from reliefsim.models.transport.statement.haul import Loading, haul_of


def fault(units, trips, size=(0.1, 0.1)):
    """Sites 0 and 1 may give 150 each, and site 2 takes 200. There are three trucks of 10 t and 20 m³."""
    send, receive, km = np.array([[150], [150], [0]]), np.array([[0], [0], [200]]), np.full((3, 3), 50.0)
    trucks = np.array([[10.0, 20.0]]), np.ones(1), np.ones(1), np.array([3])
    haul = haul_of(TransportProblem(send, receive, km, np.array([size]), *trucks))
    return fault_in(haul, Loading(np.array(units)[:, None], np.array(trips)[:, None]))


@pytest.mark.parametrize(("units", "trips"), [([0, 0], [0, 0]), ([100, 100], [1, 1]), ([150, 50], [2, 1])])
def test_a_plan_may_use_all_the_room_stock_and_vehicles(units, trips):
    assert fault(units, trips) is None


@pytest.mark.parametrize(
    ("units", "trips", "size", "words"),
    [
        ([151, 0], [2, 0], (0.1, 0.1), "cannot take it"),
        ([-1, 0], [0, 0], (0.1, 0.1), "cannot take it"),
        ([101, 100], [2, 1], (0.1, 0.1), "more than a site gives or receives"),
        ([100, 100], [2, 2], (0.1, 0.1), "vehicles that are not there"),
        ([0, 0], [-1, 0], (0.1, 0.1), "vehicles that are not there"),
        ([101, 0], [1, 0], (0.1, 0.1), "more cargo on a lane than the vehicles hold"),
        ([41, 0], [1, 0], (0.1, 0.5), "more cargo on a lane than the vehicles hold"),
        ([1, 0], [0, 0], (0.0, 1e-12), "more cargo on a lane than the vehicles hold"),
        ([3, 0], [2, 0], (6.0, 1.0), "lumpy units do not go"),  # 18 t in two trucks, but one unit to each
    ],
)
def test_one_too_many_is_refused(units, trips, size, words):
    assert words in fault(units, trips, size)
