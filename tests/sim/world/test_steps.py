"""A run driven from outside, a decision at a time."""

import dataclasses

import pytest
from trip_samples import DEPOT, MILK_RUN, A, B, C, Sends, towns, trucks, world_of

from reliefsim.sim import Dispatch, Trip, replay
from reliefsim.sim.rules.dispatch import ImpossibleDispatch
from reliefsim.sim.rules.measures import MEASURES, measure
from support import rows


def test_a_run_goes_from_one_decision_to_the_next():
    """At hour 4 the truck is between A and B. It is home at 9.5, when nothing is owed."""
    case, log = towns(periods=2, replan_on="vehicles"), []
    world = world_of(case, log)
    assert (world.facts.hour, world.facts.idle.tolist()) == (0, [1])
    world.step(Dispatch.of_trips([MILK_RUN], again_at_h=4))
    facts = world.facts
    assert facts is world.facts and (facts.hour, facts.idle.tolist()) == (4, [0])
    assert facts.backlog.ravel().tolist() == facts.under_way.ravel().tolist() == [0, 0, 30, 30]
    assert [(cargo.site, cargo.hours) for cargo in facts.cargo] == [(B, 0.5), (C, 2)]
    assert [(each.vehicles, each.hours) for each in facts.homecomings] == [(1, 5.5)]
    with pytest.raises(RuntimeError, match="not over"):
        measure(world.record)
    world.step(None)
    assert (world.facts.period, world.facts.hour, world.facts.idle.tolist()) == (2, 24, [1])
    world.step(None)
    assert world.facts is None
    with pytest.raises(RuntimeError, match="is over"):
        world.step(None)
    played = replay(case, Sends(MILK_RUN, again_at_h=4))
    assert log == played.log and dict(zip(MEASURES, measure(world.record), strict=True)) == played.measures


def test_what_is_expected_allows_for_the_night():
    """It works from 6 to 10; see the same tour's log."""
    world = world_of(towns(periods=3, vehicles=trucks(stops=3, stop_h=0.5, works_from_h=6, works_until_h=10)))
    world.step(Dispatch.of_trips([MILK_RUN]))
    assert [24 + cargo.hours for cargo in world.facts.cargo] == [30.5, 32]
    assert [24 + each.hours for each in world.facts.homecomings] == [55.5]


TWO_TRUCKS = Dispatch.of_trips([Trip(0, [(DEPOT, [30]), (A, [-30])], count=2)])


@pytest.mark.parametrize(
    "refused",
    [
        "everything",
        Dispatch.of_trips([Trip(0, [(DEPOT, [101]), (A, [-101])])]),
        Dispatch.of_trips([], again_at_h="noon"),
        TWO_TRUCKS,  # one of them is cut off
    ],
)
def test_a_refused_dispatch_leaves_the_decision_open(refused):
    world = world_of(
        towns(bases=rows("site vehicle count", ("Depot", "truck", 1), ("C", "truck", 1)), closed_roads="B-C")
    )
    with pytest.raises(ImpossibleDispatch):
        world.step(refused)
    world.step(Dispatch.of_trips([Trip(0, [(DEPOT, [30]), (A, [-30])])]))
    assert measure(world.record, ["units_shipped", "decisions"]) == [30, 1]


def test_a_run_that_has_failed_says_so():
    """By lanes, bases are chosen only once the loads are known."""
    world = world_of(towns(bases=rows("site vehicle count", ("C", "truck", 1)), closed_roads="B-C"))
    with pytest.raises(ImpossibleDispatch, match="too few idle vehicles"):
        world.step(Dispatch([[DEPOT, A]], [[30]], [[1]]))
    with pytest.raises(RuntimeError, match="cannot go on"):
        world.step(None)


@pytest.mark.parametrize(
    ("changes", "next_h"),
    [({}, 4.5), ({"heeds_news": False}, 24), ({"heeds_news": False, "undelivered": [[0], [0], [30], [0]]}, 4.5)],
)
def test_a_homecoming_wakes_a_planner_who_owes_cargo_or_heeds_the_news(changes, next_h):
    """B and C still wait, and Depot has enough for them."""
    world = world_of(towns(periods=2, replan_on="vehicles"))
    world.step(dataclasses.replace(Dispatch.of_trips([Trip(0, [(DEPOT, [30]), (A, [-30])])]), **changes))
    assert world.facts.hour == next_h
