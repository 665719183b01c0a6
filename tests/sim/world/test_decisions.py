"""Deciding within a period. Every figure is worked by hand."""

import re

import numpy as np
import pytest

from reliefsim.scenarios import InputError
from reliefsim.scenarios.disasters.sampling import sample
from reliefsim.sim import check, compare, plan, replay, value
from reliefsim.sim.policies.catalogue import BUILT_IN
from support import FLEET, hours_of, outcome, rows, simulated, tiny, waiting

TOWNS = ("North", "South", "East", "West")
REPLANNING = [name for name in BUILT_IN if name != "none"]


def shuttle(**changes):
    """One truck, five loads, 2.4 h there and back."""
    return waiting({"Depot": 1000}, {"Town": 500}, [("Depot", "Town", 10)], trucks=1, **changes)


def one_town_hit(**changes):
    """One of four towns, each 18 h away, needs all 100 kits."""
    forecast = rows("period scenario site demand", ("*", "*", "*", 0), *((1, town, town, 100) for town in TOWNS))
    scenarios, roads = rows("scenario probability", *((t, 0.25) for t in TOWNS)), [("Depot", t, 800) for t in TOWNS]
    return waiting({"Depot": 100}, {}, roads, periods=3, forecast=forecast, scenarios=scenarios, **changes)


def lasting_storm(**changes):
    """An even chance of a need, and of the road to it being closed."""
    chances = rows("scenario probability", ("hit", 0.5), ("miss", 0.5))
    tables = {
        "forecast": rows("period scenario site demand", ("*", "*", "*", 0), (1, "hit", "Town", 100)),
        "availability": rows("scenario availability", ("hit", 0)),
        "scenarios": chances,
        "road_scenarios": chances[::-1],
    }
    settings = {"periods": 4, "persistence": 1, "roads_apart": False}
    return waiting({"Depot": 100}, {}, [("Depot", "Town", 50)], **tables | settings | changes)


class Spy:
    replans = True

    def __init__(self, policy=None):
        self.policy, self.seen = BUILT_IN[policy or "multi-period"](), []

    def decide(self, seen):
        self.seen.append(seen)
        return self.policy.decide(seen)


def observations(case, policy=None):
    simulated(case, sample(case, 1, 0), spy := Spy(policy))
    return spy.seen


def test_the_shuttle():
    assert outcome(shuttle(), "multi-period", "shortage_hours", "trips", "decisions") == (9820, 1, 1)
    assert hours_of(shuttle(replan_on="vehicles"), "arrived") == [
        (hour, "arrived") for hour in (2.2, 4.6, 7, 9.4, 11.8)
    ]


@pytest.mark.parametrize("policy", REPLANNING)
def test_every_policy_gets_the_same_use_of_the_fleet(policy):
    names = ("shortage_hours", "mean_wait_h", "trips", "decisions", "undelivered", "load_factor")
    assert outcome(shuttle(replan_on="vehicles"), policy, *names) == (3500, 7, 5, 5, 0, 1)
    assert outcome(shuttle(replan_every_h=6), policy, "shortage_hours", "weighted_shortage", "trips") == (6880, 100, 4)


def test_undelivered_is_what_the_last_decision_left():
    assert outcome(shuttle(replan_every_h=6), "multi-period", "undelivered", "decisions") == (100, 4)


def test_a_homecoming_comes_before_a_decision_at_its_instant():
    assert outcome(shuttle(replan_every_h=2.4), "multi-period", "shortage_hours", "decisions") == (3500, 10)


def test_events_wait_out_the_gap():
    assert [seen.hour for seen in observations(shuttle(replan_on="all", replan_gap_h=5))] == [0, 5, 10, 15, 20]


@pytest.mark.filterwarnings("ignore:.*a road that takes no time")
def test_a_trip_that_takes_no_time_cannot_make_a_run_endless():
    vehicles = rows(FLEET, ("truck", 10, 40, 50, 0, 0, 0, 1))
    case = waiting({"A": 500}, {"B": 500}, [("A", "B", 0)], vehicles=vehicles, replan_on="all", replan_gap_h=0)
    assert outcome(case, "multi-period", "trips") == 5


@pytest.mark.parametrize("policy", ["multi-period", "mean-value", "proportional", "lookahead"])
def test_news_first_sends_one_truck_to_the_right_town(policy):
    assert outcome(one_town_hit(replan_on="needs"), policy, "shortage_hours", "weighted_shortage", "trips") == (
        1800,
        0,
        1,
    )


@pytest.mark.parametrize("policy", ["single-period", "single-period-upfront", "open-loop", "myopic"])
def test_a_fixed_plan_is_not_revised_by_the_news(policy):
    blind, told = (replay(one_town_hit(**news), policy).record.periods[0] for news in ({}, {"replan_on": "all"}))
    assert told.loaded.units.tolist() == blind.loaded.units.tolist() == [[25]] * 4


@pytest.mark.parametrize(
    ("delay", "seen"),
    [(0, [(0, True)]), (5, [(0, False), (5, True)]), (0.5, [(0, False), (1, True)]), (24, [(0, False)])],
)
def test_late_news_adds_a_decision(delay, seen):
    case = one_town_hit(replan_on="needs", need_news_delay_h=delay).replace(periods=1)
    assert [(each.hour, each.knows_needs) for each in observations(case)] == seen


def test_until_the_news_the_books_follow_the_plan():
    """Of 80 kits expected, 30 or 130 turn up, and the truck is there after 4 h."""
    forecast = [{"site": "Depot", "supply_low": 30, "supply_high": 130}]
    case = waiting(
        {"Depot": 0}, {"Town": 80}, [("Depot", "Town", 100)], forecast=forecast, replan_every_h=3, need_news_delay_h=9
    )
    _, under_way, there, told, *_ = observations(case)
    books = [[part.ravel().tolist() for part in (s.on_hand, s.backlog, s.under_way)] for s in (under_way, there)]
    assert books == [[[-80, 0], [0, 80], [0, 80]], [[-80, 0], [0, 0], [0, 0]]]
    assert there.expected_need.ravel().tolist() == [0, 0]
    assert told.position.sum() == sample(case, 1, 0).supply.sum() - 80 == -told.expected_need.sum()


@pytest.mark.parametrize(("delay", "hours"), [(0, [0, 10]), (3, [0, 3, 13])])
def test_the_planner_decides_when_it_hears_that_a_road_has_closed_or_opened(delay, hours):
    damage = {
        "damage": rows("state probability", ("complete", 1)),
        "damage_states": rows("state repair_h", ("complete", 10)),
    }
    case = shuttle(**damage, replan_on="roads", road_news_delay_h=delay)
    assert [seen.hour for seen in observations(case)] == hours


def test_even_demand_is_booked_as_it_comes():
    """240 kits over 24 h.

    Loads of 100 come at 2.2 h and 14.2 h, so 22 wait until 2.2 h, 42 until 14.2 h, and 40 at last.
    """
    case = waiting(
        {"Depot": 999},
        {},
        [("Depot", "Town", 10)],
        1,
        forecast=[(1, "Town", 0, 240)],
        demand_timing="even",
        replan_every_h=12,
    )
    hours = (22 * 2.2 + 42 * 4.2 + 40 * 4) / 2
    assert outcome(case, "multi-period", "shortage_hours", "mean_wait_h") == (hours, hours / 240)
    assert observations(case)[1].backlog[1, 0] == 20


def test_the_wait_leaves_out_reserves_and_priorities():
    stock, priorities = rows("site on_hand reserve backlog", ("A", 50, 0, 0), ("B", 0, 30, 20)), rows("priority", (3,))
    case = tiny(stock=stock, priorities=priorities)
    assert outcome(case, "multi-period", "mean_wait_h", "shortage_hours") == (3, 3 * 50 * 3)
    assert outcome(tiny(), "multi-period", "mean_wait_h", "load_factor") == (0, 0)


@pytest.mark.filterwarnings("ignore:.*decides once a period")
def test_a_policy_that_does_not_replan_is_asked_once_a_period():
    class Old:
        def decide(self, seen):
            assert not seen.knows_needs and seen.hour == 0
            return seen.ship([[500], [0]], [[0], [500]])

    study = compare(shuttle(replan_on="all", replan_every_h=3), [Old], runs=1)
    assert (study.mean("Old", "decisions").mean, study.mean("Old", "trips").mean) == (1, 1)
    assert "Old decides once a period, before the news, as it lacks replans = True." in study.finding


def test_old_programs_keep_their_own_names():
    class Own:
        def __init__(self, urgency="low"):
            assert urgency == "high"

        def decide(self, seen):
            return None

    study = compare(shuttle(), {"own": (Own, {"urgency": "high"})}, runs=1, measures={"decisions": lambda run: 7})
    assert study.runs["decisions"].tolist() == [7]


def test_the_bound_allows_the_trips_that_the_decisions_do():
    study = value(shuttle(), ["multi-period:replan_every_h=12", "multi-period:replan_on=all"], runs=1).study
    assert study.runs["perfect_information"].tolist() == pytest.approx([400, 400, 300, 0], abs=1e-3)


class TestOneEvent:
    def test_a_lasting_storm_sets_needs_and_roads(self):
        study = compare(lasting_storm(), ["multi-period"], runs=40, details=True)
        was_hit = study.details.groupby("run")["demand"].sum() > 0
        assert study.sample("multi-period").tolist() == (400 * was_hit).tolist()
        assert 10 < was_hit.sum() < 30

    def test_damage_follows_the_first_periods_scenario(self):
        case = lasting_storm(
            availability=None, road_scenarios=None, damage=rows("scenario state probability", ("hit", "complete", 1))
        )
        assert {(d.demand.any(), len(d.hits)) for d in (sample(case, 1, run) for run in range(20))} == {
            (True, 1),
            (False, 0),
        }

    def test_roads_follow_a_users_own_paths(self):
        paths = [
            {"run": run, "period": t, "site": "Town", "demand": 100 * (t == 1) * (run % 2)}
            for run in range(6)
            for t in range(1, 5)
        ]
        assert compare(lasting_storm(), ["multi-period"], paths=paths).sample("multi-period").tolist() == [0, 400] * 3


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda: shuttle(replan_every_h=1e-9), "setting replan_every_h: .* give 0.0024 or more"),
        (lambda: compare(shuttle(), ["multi-period:replan_every_h=1e-9"]), "policy .* setting replan_every_h"),
        (lambda: shuttle(replan_on="rain"), "setting replan_on: .* use needs, vehicles, roads"),
        (lambda: shuttle(need_news_delay_h=25), "setting need_news_delay_h: .* at most period_hours"),
        (lambda: shuttle(roads_apart=False), "setting roads_apart: false needs a table scenarios"),
        (
            lambda: lasting_storm(road_scenarios=rows("scenario probability", ("hit", 0.5), ("mist", 0.5))),
            "row 3, column scenario: mist is no need scenario.*did you mean miss",
        ),
        (
            lambda: shuttle(format=2, damage=rows("scenario state probability", ("hit", "slight", 1))),
            "needs the setting roads_apart = false",
        ),
    ],
)
def test_bad_input_is_refused_before_any_run(make, said):
    with pytest.raises(InputError, match=said):
        make()


@pytest.mark.parametrize(
    ("make", "said", "mended"),
    [
        (
            shuttle,
            r"2.4 h of a 24 h period, but a vehicle makes 1 trip, which carries 20% .* replan_on",
            {"replan_on": "all"},
        ),
        (
            lambda: lasting_storm(roads_apart=True),
            "same names but are drawn apart.*roads_apart = false",
            {"roads_apart": False},
        ),
        (
            lambda: waiting(
                {"A": 999}, {}, [("A", "B", 500)], forecast=[{"site": "B", "demand_low": 0, "demand_high": 200}]
            ),
            "demand_low 0 to demand_high 200, but is planned for as 100",
            {"forecast": [{"site": "B", "demand_low": 90, "demand_high": 110}]},
        ),
        (
            lambda: waiting({"A": 9, "C": 9}, {"B": 9, "D": 9}, [("A", "B", 500), ("C", "D", 500)]),
            "one pool of truck serves 2 parts .* table bases",
            {"bases": rows("site count", ("A", 1), ("C", 1))},
        ),
    ],
)
def test_check_names_the_simplification_that_decides(make, said, mended):
    (warning,) = check(make()).warnings
    assert re.search(said, warning)
    assert check(make().replace(mended)).warnings == []


@pytest.mark.parametrize("seed", range(4))
def test_with_events_the_length_of_a_period_no_longer_decides(seed):
    rng, towns = np.random.default_rng(seed), [f"T{at}" for at in range(5)]
    roads, needs = [("Depot", town, rng.integers(10, 80)) for town in towns], rng.integers(100, 700, (3, 5))

    def shortage_hours(parts, policy="multi-period", **changes):
        forecast = [
            (1 + day * parts, town, 0, units) for day in range(3) for town, units in zip(towns, needs[day], strict=True)
        ]
        case = waiting(
            {"Depot": 99999}, {}, roads, 4, forecast=forecast, periods=3 * parts, period_hours=24 / parts, **changes
        )
        return replay(case, policy).measures["shortage_hours"]

    live = {"policy": "lookahead:aim=shortage_hours,lookahead_periods=6", "replan_on": "all"}
    assert shortage_hours(2, **live) == pytest.approx(shortage_hours(1, **live), rel=0.02)
    assert shortage_hours(2) < 0.9 * shortage_hours(1)


@pytest.mark.parametrize("policy", REPLANNING)
class TestSameChances:
    def test_the_truck_goes_again_before_the_news(self, policy):
        assert outcome(shuttle(replan_on="vehicles", need_news_delay_h=12), policy, "shortage_hours") == 3500

    def test_what_a_closed_road_kept_back_goes_when_it_opens(self, policy):
        damage = {
            "damage": rows("state probability", ("complete", 1)),
            "damage_states": rows("state repair_h", ("complete", 5)),
        }
        assert outcome(shuttle(**damage, replan_on="all"), policy, "shortage_hours") == 3500 + 500 * 5

    @pytest.mark.parametrize("km", [1000, 1500])
    def test_far_trucks_take_nothing_that_the_near_one_brings_sooner(self, policy, km):
        roads, bases = [("Depot", "Town", 10), ("Far", "Depot", km)], rows("site count", ("Depot", 1), ("Far", 4))
        case = waiting({"Depot": 1000}, {"Town": 500}, roads, bases=bases, replan_on="all")
        assert outcome(case, policy, "shortage_hours", "effort") == (3500, 11)

    @pytest.mark.filterwarnings("ignore:.*has no effect")
    def test_no_vehicle_is_sent_for_stock_known_not_to_be_there(self, policy):
        case = waiting({"Depot": 0}, {"Town": 100}, [("Depot", "Town", 10)], forecast=[(1, "Depot", 100, 0)])
        assert (
            outcome(case.replace({"world.supply_scale": 0}, replan_on="needs", effort_weight=1), policy, "units_cut")
            == 0
        )


def test_a_plan_is_judged_on_the_needs_that_come_with_its_roads():
    found = plan(lasting_storm()).to_dict()
    assert [each["expected_shortage_after_transport"] for each in found["transport"]] == [100, 0]
    assert found["expected_shortage_after_transport"] == 50


def test_check_knows_the_round_trip_from_a_base():
    """The truck is based at the town, so there and back is 12 h, and two trips carry all."""
    vehicles, bases = rows(FLEET, ("truck", 10, 40, 50, 0, 0, 0, 1)), rows("site count", ("Town", 1))
    assert (
        check(
            waiting(
                {"Depot": 200}, {"Town": 200}, [("Depot", "Town", 300)], vehicles=vehicles, bases=bases, replan_on="all"
            )
        ).warnings
        == []
    )
