"""What the planner sees of stock before the period's news, and of old backlog."""

import pytest
from trip_samples import DEPOT, MILK_RUN, A, B, C, towns, trucks, world_of

from reliefsim.sim import Dispatch, Trip
from support import FLEET, TRUCK, rows, tiny

BLIND = {"need_news_delay_h": 23, "replan_every_h": 2}


def after(world, dispatch, hour):
    world.step(dispatch)
    while world.facts.hour < hour:
        world.step(None)
    return world.facts


def due(facts):
    return [(cargo.site, cargo.units.item(), facts.hour + cargo.hours) for cargo in facts.cargo]


def test_a_tour_is_booked_as_planned_though_its_donor_was_short():
    facts = after(world_of(towns(stock=45, **BLIND)), Dispatch.of_trips([MILK_RUN]), 4)
    assert due(facts) == [(B, 30, 4.5), (C, 30, 6)]
    assert facts.on_hand.ravel().tolist() == [-45, 0, 0, 0]
    assert facts.backlog.ravel().tolist() == facts.under_way.ravel().tolist() == [0, 0, 30, 30]


def test_cargo_that_is_due_at_a_decision_has_arrived():
    assert due(after(world_of(towns(**BLIND)), Dispatch.of_trips([MILK_RUN]), 6)) == []


def test_a_lanes_cargo_is_due_when_its_slowest_vehicles_are():
    """The van takes 1 + 1.5 hours, and the truck 2 + 3."""
    case = towns(vehicles=rows(FLEET, (*TRUCK, 2), ("van", 1, 4, 100, 1, 0, 0, 2)), **BLIND)
    dispatch = Dispatch([[DEPOT, C], [DEPOT, C], [DEPOT, B]], [[30], [5], [20]], [[1, 1], [0, 1], [1, 0]])
    assert due(after(world_of(case), dispatch, 2)) == [(C, 30, 5), (C, 5, 2.5), (B, 20, 4)]


@pytest.mark.parametrize("base", [None, B])
def test_planned_cargo_allows_for_the_empty_leg_and_the_night(base):
    """It starts at hour 6, and takes 2 h to Depot, 2 h to load and 1 h to A."""
    vehicles = trucks(works_from_h=6, works_until_h=18)
    case = towns(vehicles=vehicles, bases=rows("site vehicle count", ("B", "truck", 1)), **BLIND)
    dispatch = Dispatch.of_trips([Trip(0, [(DEPOT, [30]), (A, [-30])], base=base)])
    assert due(after(world_of(case), dispatch, 2)) == [(A, 30, 11)]


@pytest.mark.parametrize("need_news_delay_h", [0, 23], ids=["true books", "planned books"])
def test_the_oldest_backlog_is_served_first(need_news_delay_h):
    """B asks for 4, 3 and 2 in three periods. In the fourth it gets 5, which leaves 2 of the second's."""
    forecast = [(1, "B", 0, 4), (2, "B", 0, 3), (3, "B", 0, 2), (4, "B", 0, 0)]
    stock = rows("site on_hand", ("A", 10))
    world = world_of(tiny(forecast, stock=stock, periods=4, replan_every_h=12, need_news_delay_h=need_news_delay_h))
    assert after(world, None, 72).overdue[1, 0].tolist() == [9, 7, 4]
    assert after(world, Dispatch([[0, 1]], [[5]], [[1]]), 84).overdue[1, 0].tolist() == [4, 2, 0]
    world.step(None)
    assert [period.overdue[1, 0] for period in world.record.periods] == [0, 4, 7 + 4, 4 + 2]
