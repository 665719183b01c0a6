import numpy as np
import pytest

from reliefsim.models import SolverError
from reliefsim.models.scheduling.checking import check
from reliefsim.models.scheduling.problem import POOLED, SQUAD, Limits, Means, Prices, Prospects
from reliefsim.models.scheduling.solving import FAST, Scheduler

DAY = np.array([0.0, 24.0])


def problem(stock=20):
    """Site 1 lacks 20 units. One truck takes 10 from site 0, loads in an hour and drives for two."""
    truck = np.array([(0, POOLED, 1, 0, 1, 0, 0, 1, 0, 24)], dtype=SQUAD)
    one, hours = np.ones((1, 1), dtype=np.int64), np.array([[[[0.0, 2], [2, 0]]]])
    means = Means(truck, np.full((1, 2), 10.0), np.ones((1, 2)), np.zeros((1, 1)), one, DAY, hours, 0 * one, DAY, 1.0)
    held = np.array([[[stock]] * 2, [[-20]] * 2])
    level = -held[None, :, :1].astype(float)
    spans = np.zeros((2, 2), dtype=np.int64)
    prospects = Prospects(np.array([DAY, DAY]), spans, level, np.ones(level.shape), 0.0 * held, 1.0, 0.0 * spans, held)
    return means, prospects, Limits(np.array([[[20], [0]]]), np.array([[[0], [20]]]), 20 * one, np.ones(2, dtype=bool))


@pytest.fixture(scope="module")
def found():
    means, prospects, limits = problem()
    scheduler = Scheduler(means, prospects, limits, Prices(2.0, np.zeros(2), 1.0), FAST)
    return scheduler.improve(limits, scheduler.draft(limits))


def test_arrays_in_and_trips_out(found):
    assert (found.starts_h.tolist(), found.arrives_h.tolist(), found.units.tolist()) == ([0, 5], [3, 8], [[10], [10]])
    assert found.worth == 10 * 21 + 10 * 16 - 2 * (3 + 3)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"units": [[11], [9]], "kept": [[11], [9]]}, "a vehicle is over its room"),
        ({"units": [[10], [0]], "kept": [[10], [0]]}, "a stop has no cargo"),
        ({"starts_h": [0.0, 4.9]}, "a vehicle is in two places"),
        ({"trip": [0, 0], "units": [[5], [5]], "kept": [[5], [5]]}, "too many stops"),
        ({"kept": [[10], [11]]}, "a stop has no cargo"),
        ({"kept": [[10], [9]]}, "gives or gets more than it may"),  # site 1 would pass on a unit that nobody fetches
        ({"vehicles": [2, 1]}, "a vehicle is in two places"),
        ({"site": [1, 0]}, "gives or gets more than it may"),
    ],
)
def test_a_faulty_schedule_is_refused(found, changes, fault):
    with pytest.raises(SolverError, match=fault):
        check(found._replace(**{name: np.array(value) for name, value in changes.items()}), *problem())


def test_stock_that_is_not_there_is_refused(found):
    with pytest.raises(SolverError, match="loaded before it is there"):
        check(found, *problem(stock=19))
