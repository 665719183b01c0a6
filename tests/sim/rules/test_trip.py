from trip_samples import DEPOT, A, B, C, Sends, towns, trucks, world_of

from reliefsim.sim import Dispatch, Trip, replay
from reliefsim.sim.rules.trip import effort_of, timetable
from support import rows


def test_a_trips_effort_and_timetable_are_what_the_world_makes_of_it():
    """Each of two trucks costs 5, drives 3 h at 1 + 0.5, loads for 2 h and unloads twice for 0.5 h."""
    vehicles = trucks(stops=2, stop_h=0.5, fixed_cost=5, cost_per_h=0.5, works_from_h=6, works_until_h=10)
    case = towns(stock=150, periods=2, vehicles=vehicles, bases=rows("site vehicle count", ("A", "truck", 2)))
    tour = Dispatch.of_trips([Trip(0, [(DEPOT, [150]), (A, [-100]), (B, [-50])], count=2, base=A)]).tours[0]
    played, lane_hours = replay(case, Sends(tour)), world_of(case).facts.lane_hours
    assert effort_of(tour, case.fleet, lane_hours) == played.measures["effort"] == 2 * (5 + 4.5 + 3)
    assert timetable(tour, case, lane_hours, 0) == [(7, 9), (10, 30.5), (31.5, 32)]
    assert played.record.deliveries["hour"].tolist() == [10, 31.5]


def test_what_is_loaded_first_is_unloaded_first():
    dispatch = Dispatch.of_trips([Trip(0, [(DEPOT, [30]), (A, [20]), (B, [-40]), (C, [-10])])])
    assert dispatch.lanes.tolist() == [[DEPOT, B], [A, B], [A, C]] and dispatch.units.tolist() == [[30], [10], [10]]
