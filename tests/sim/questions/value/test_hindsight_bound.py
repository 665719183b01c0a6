"""Cases in which trips reach the perfect-information bound, so that it may be neither higher nor lower."""

import pytest
from trip_samples import DEPOT, IN_A_ROW, A, B, C, Sends, trucks

from reliefsim.sim import Dispatch, Trip, perfect_information, replay
from support import waiting


def in_a_row(stock, backlog, stops, **changes):
    return waiting(stock, backlog, IN_A_ROW, format=3, sites=["Depot", *"ABC"], vehicles=trucks(stops=stops), **changes)


def bound_and_result(case, policy):
    played = replay(case, policy)
    return pytest.approx((perfect_information(played.record), played.measures["weighted_shortage"]), abs=1e-3)


def test_a_tour_may_take_a_new_load_at_every_stop():
    case = in_a_row({"Depot": 100, "B": 100}, {"A": 100, "C": 100}, stops=3)
    assert bound_and_result(case, Sends(Trip(0, [(DEPOT, [100]), (A, [-100]), (B, [100]), (C, [-100])]))) == (0, 0)


@pytest.mark.parametrize(("stops", "bound"), [(1, 100), (3, 0)])
def test_a_tour_may_carry_cargo_where_no_single_leg_leads(stops, bound):
    case = in_a_row({"Depot": 100}, {"C": 100}, stops, routing="direct")
    tours = [Trip(0, [(DEPOT, [100]), (A, [0]), (B, [0]), (C, [-100])])] if stops > 1 else []
    assert bound_and_result(case, Sends(*tours)) == (bound, bound)


@pytest.mark.parametrize(("replan_on", "short"), [("", 200), ("vehicles", 0)])
def test_each_decision_that_is_asked_for_may_send_the_fleet_again(replan_on, short):
    class Shuttles:
        replans = True

        def decide(self, seen):
            trips = [Trip(0, [(DEPOT, [100]), (A, [-100])])] * seen.idle[0]
            return Dispatch.of_trips(trips, again_at_h=seen.hour + 4)

    case = in_a_row({"Depot": 300}, {"A": 300}, stops=1, replan_on=replan_on)
    assert bound_and_result(case, Shuttles()) == (short, short)
