import dataclasses

import numpy as np
import pytest
from trip_samples import DEPOT, IN_A_ROW, MILK_RUN, A, B, C, Sends, towns, trucks, world_of

from reliefsim.sim import Dispatch, RunError, Simulation, Trip, replay
from support import Fixed, hours_of, outcome, rows, waiting

ALL_TO_TOWN = Fixed([[0, 1]], [[100]], [[1]])


def test_a_tour_delivers_on_arrival_and_is_one_trip():
    """Loaded at hour 2, an hour to each town and half an hour there: 30 × (3 + 4.5 + 6)."""
    played = replay(towns(), Sends(MILK_RUN))
    names = ("shortage_hours", "trips", "effort", "load_factor")
    assert [played.measures[name] for name in names] == pytest.approx([405, 1, 6.5, 0.9])
    assert played.record.deliveries.to_numpy().tolist() == [
        [3, "A", "kit", 30, "truck"],
        [4.5, "B", "kit", 30, "truck"],
        [6, "C", "kit", 30, "truck"],
    ]
    assert hours_of(towns(), "home", policy=Sends(MILK_RUN)) == [(9.5, "home")]
    assert played.record.road_tonnes.tolist() == pytest.approx([9, 6, 3])


def test_a_tour_can_be_read_by_lanes():
    for dispatch in (Dispatch.of_trips([MILK_RUN]), replay(towns(), Sends(MILK_RUN)).record.periods[0].loaded):
        assert dispatch.lanes.tolist() == [[DEPOT, A], [DEPOT, B], [DEPOT, C]]
        assert dispatch.units.tolist() == [[30]] * 3
        assert dispatch.trips.tolist() == [[1], [0], [0]]
        assert dispatch.net(4).tolist() == [[-90], [30], [30], [30]]


@pytest.mark.parametrize("items", [1, 3])
def test_a_dispatch_of_no_trips_adds_nothing_whatever_the_case(items):
    nothing, stock, idle = Dispatch.of_trips([]), np.full((4, items), 7), np.array([2, 5])
    assert nothing.lanes.shape == (0, 2) and len(nothing.units) == len(nothing.trips) == 0
    assert (stock + nothing.net(4)).tolist() == stock.tolist()
    assert (stock[0] - nothing.units.sum(axis=0)).tolist() == [7] * items
    assert (idle - nothing.trips.sum(axis=0)).tolist() == [2, 5]


def test_trips_whose_rows_were_changed_are_not_checked():
    policy = Sends(Trip(0, [(DEPOT, [300]), (A, [-300])]))
    policy.dispatch = dataclasses.replace(policy.dispatch, units=np.array([[100]]), loads=None)
    assert outcome(towns(), policy, "units_shipped") == 100


def test_what_left_by_lanes_may_be_ordered_again_with_the_same_leeway():
    """Pooled, three trucks take 100 units of 0.3 t, though each holds only 33."""

    class Repeats:
        def decide(self, seen):
            return seen.past[-1].loaded if seen.past else Dispatch([[DEPOT, A]], [[100]], [[3]])

    case = towns(stock=200, count=3, periods=2, items=rows("item weight_t volume_m3", ("kit", 0.3, 0.1)))
    assert outcome(case, Repeats(), "units_shipped") == 200


def test_changed_rows_count_in_place_of_the_trips():
    policy = Sends(Trip(0, [(DEPOT, [30]), (A, [-30])]))
    policy.dispatch = dataclasses.replace(policy.dispatch, units=np.array([[10]]), loads=None)
    assert outcome(towns(), policy, "units_shipped") == 10


def test_a_tour_spends_its_handling_wherever_it_loads():
    """It leaves A at 3.5, loads at B from 4.5 to 6.5, and is at C at 7.5."""
    case = waiting({"Depot": 100, "B": 80}, {"A": 100, "C": 80}, IN_A_ROW, format=3, sites=["Depot", *"ABC"])
    case = case.replace(vehicles=trucks(stops=3, stop_h=0.5))
    tour = Trip(0, [(DEPOT, [100]), (A, [-100]), (B, [80]), (C, [-80])])
    assert outcome(case, Sends(tour), "shortage_hours", "effort", "load_factor") == (100 * 3 + 80 * 7.5, 8, 1)


def test_a_short_donor_cuts_a_tours_loads_in_proportion():
    assert replay(towns(stock=45), Sends(MILK_RUN)).record.deliveries["units"].tolist() == [15, 15, 15]
    assert outcome(towns(stock=0), Sends(MILK_RUN), "trips", "units_cut") == (0, 90)
    assert outcome(towns(stock=1), Sends(MILK_RUN), "effort") == 3.5  # to A alone


def test_a_cut_may_bring_two_stops_at_one_site_together():
    """B has nothing to pick up, so the truck stays at A for both its stops there."""
    case = towns(vehicles=trucks(stops=4, stop_h=0.5))
    played = replay(case, Sends(Trip(0, [(DEPOT, [30]), (A, [-10]), (B, [5]), (A, [-25])])))
    assert played.record.deliveries[["hour", "site", "units"]].to_numpy().tolist() == [[3, "A", 10], [3.5, "A", 20]]
    assert not played.record.periods[0].under_way.any()


def test_a_cut_never_leaves_a_trip_without_a_base_that_can_make_it():
    """A has nothing, but no road leads from the truck's base to B, so it still calls at A."""
    case = waiting({"A": 0, "B": 10}, {"C": 20}, IN_A_ROW, format=3, sites=["Depot", *"ABC"], routing="direct")
    case = case.replace(vehicles=trucks(stops=2, stop_h=2), bases=rows("site vehicle count", ("Depot", "truck", 1)))
    played = replay(case, Sends(Trip(0, [(A, [10]), (B, [10]), (C, [-20])])))
    assert played.record.deliveries[["hour", "units"]].to_numpy().tolist() == [[1 + 2 + 1 + 2 + 1, 10]]


def test_a_trip_takes_the_nearest_idle_vehicles_and_shares_its_cargo_among_them():
    bases = rows("site vehicle count", ("C", "truck", 5), ("B", "truck", 1), ("A", "truck", 2))
    case = towns(stock=300, bases=bases)
    played = replay(case, Sends(Trip(0, [(DEPOT, [300]), (A, [-300])], count=3)))
    assert played.record.deliveries[["hour", "units"]].to_numpy().tolist() == [[1 + 3, 200], [2 + 3, 100]]


@pytest.mark.parametrize(
    ("trips", "cause"),
    [
        ([Trip(0, [(A, [1]), (B, [-1])], count=2, base=A)], "2 vehicles of type truck from A, and 1 are idle there"),
        ([Trip(0, [(A, [1]), (B, [-1])], count=2)] * 2, "4 vehicles of type truck, and 2 are idle"),
        (
            [Trip(0, [(A, [1]), (B, [-1])], count=2)],
            "too few idle .* truck can make the trip from A to B",
        ),
        ([Trip(0, [(A, [1]), (B, [-1])], base=C)], "trip 1 .*from C to A no way is open"),
    ],
)
def test_trips_need_idle_vehicles_that_can_get_to_them(trips, cause):
    case = towns(bases=rows("site vehicle count", ("A", "truck", 1), ("C", "truck", 1)), closed_roads="B-C")
    with pytest.raises(RunError, match=cause):
        replay(case, Sends(*trips))


@pytest.mark.parametrize(
    ("trip", "cause"),
    [
        (Trip(0, [(DEPOT, [4]), (A, [-1]), (B, [-1]), (C, [-1]), (A, [-1])]), "4 stops after the first.*may make 3"),
        (Trip(0, [(DEPOT, [30]), (A, [-20]), (B, [-20])]), "at B it unloads 20 kit, and carries 10"),
        (Trip(0, [(DEPOT, [30]), (A, [-20])]), "ends with 10 kit aboard"),
        (Trip(0, [(DEPOT, [101]), (A, [-101])]), "at Depot it put 10.1 t"),
        (Trip(0, [(DEPOT, [60]), (A, [60]), (B, [-120])]), "at A it put 12 t"),
        (Trip(0, [(A, [0]), (DEPOT, [1]), (B, [-1])]), "loads nothing at its first stop, A"),
        (Trip(0, [(DEPOT, [2]), (A, [-1]), (A, [-1])]), "stops at A twice in a row"),
        (Trip(0, [(DEPOT, [1]), (A, [-1])], base=DEPOT), "one pool"),
        (Trip(0, [(DEPOT, [1]), (7, [-1])]), "no site 7"),
        (Trip(1, [(DEPOT, [1]), (A, [-1])]), "no vehicle type 1"),
    ],
)
def test_a_trip_that_cannot_be_made_is_named_with_its_cause(trip, cause):
    with pytest.raises(RunError, match=f"trip 2.*{cause}"):
        replay(towns(count=2), Sends(Trip(0, [(DEPOT, [1]), (A, [-1])]), trip))


def test_each_vehicle_of_a_trip_keeps_to_its_own_room():
    """A truck holds 33 units of 0.3 t, so two hold 66, and three 99 though 100 weigh 30 t."""
    case = towns(stock=200, count=3, items=rows("item weight_t volume_m3", ("kit", 0.3, 0.1)))
    assert outcome(case, Sends(Trip(0, [(DEPOT, [99]), (A, [-99])], count=3)), "units_shipped") == 99
    with pytest.raises(RunError, match="each vehicle has room"):
        replay(case, Sends(Trip(0, [(DEPOT, [100]), (A, [-100])], count=3)))


def test_range_holds_for_each_leg():
    """The sites are 56 km apart, in a line."""
    sites = rows("site lat lon", *((site, 0, at / 2) for at, site in enumerate(["Depot", *"ABC"])))
    case = towns(sites=sites, vehicles=trucks(stops=3, travels="air", range_km=120))
    assert outcome(case, Sends(Trip(0, [(DEPOT, [60]), (A, [-30]), (B, [-30])])), "units_shipped") == 60
    with pytest.raises(RunError, match=r"trip 1 .*from C to Depot is 166\.8 km.*range of 120 km"):
        replay(case, Sends(MILK_RUN))


@pytest.mark.parametrize(
    ("hours", "start", "arrives_h"),
    [
        ((6, 18), None, 40),  # 12 hours on the first day, and 10 from hour 30
        ((6, 18), "2026-03-01 12:00", 46),  # 6 hours, 12 from hour 18, and 4 from hour 42
        ((18, 6), None, 46),  # the same, by night
        ((6, 18), "2026-03-01 04:00", 36),  # 12 hours from hour 2, and 10 from hour 26
        ((7, 18), None, 42),  # two whole days: it arrives as the second ends
        ((0, 24), None, 22),
    ],
)
def test_a_vehicle_stands_outside_its_hours_at_no_effort(hours, start, arrives_h):
    vehicles = trucks(works_from_h=hours[0], works_until_h=hours[1])
    case = waiting({"Depot": 100}, {"Town": 100}, [("Depot", "Town", 1000)], vehicles=vehicles, format=3, periods=4)
    case = case.replace(start=start)
    assert outcome(case, ALL_TO_TOWN, "shortage_hours", "effort") == (100 * arrives_h, 22)


@pytest.mark.parametrize(
    ("asked", "settings", "decided"),
    [
        (5, {"replan_on": "vehicles"}, [5]),
        (0.25, {"replan_on": "vehicles"}, [1]),
        (-3, {"replan_on": "vehicles", "replan_gap_h": 2}, [2]),
        (5, {"replan_on": "roads"}, []),
        (15, {"replan_on": "vehicles", "replan_every_h": 12}, [12]),  # the decision at 12 asks for none
        (24, {"replan_on": "vehicles"}, []),
    ],
)
def test_a_dispatch_may_ask_for_the_next_decision(asked, settings, decided):
    assert [hour for hour, _ in hours_of(towns(**settings), "decided", policy=Sends(again_at_h=asked))] == decided


def damaged(road_km, availability, repair_h, **changes):
    return waiting(
        {"Depot": 100},
        {"Town": 100},
        [("Depot", "Town", road_km)],
        trucks=1,
        damage=rows("state probability", ("hit", 1)),
        damage_states=rows("state availability repair_h", ("hit", availability, repair_h)),
        **changes,
    )


def test_a_convoy_speeds_up_when_its_road_is_repaired():
    """From hour 2 to 4 it does 10 km, and the other 90 take 1.8 h."""
    assert outcome(damaged(100, 0.1, 4), ALL_TO_TOWN, "shortage_hours", "effort") == (580, 5.8)


def test_a_repair_in_the_night_speeds_up_only_the_work_that_is_left():
    """From hour 8 to 18 it does 50 km. The road is mended at 20, and the other 50 km take from hour 30 to 31."""
    case = damaged(100, 0.1, 20, format=3, periods=2, vehicles=trucks(works_from_h=6, works_until_h=18))
    assert outcome(case, ALL_TO_TOWN, "shortage_hours", "effort") == (3100, 13)


def test_less_damage_never_arrives_later():
    hours = [replay(damaged(200, left, 3, replan_on="all")).measures["shortage_hours"] for left in (0, 0.1, 0.5, 0.9)]
    assert hours == pytest.approx([900, 690, 650, 610])


def cut_off(delay_h, **changes):
    return waiting(
        {"Depot": 100},
        {"CutOff": 100, "Open": 100},
        [("Depot", "CutOff", 50), ("Depot", "Open", 50)],
        trucks=1,
        damage=rows("from to state probability", ("Depot", "CutOff", "complete", 1)),
        priorities=rows("site priority", ("CutOff", 2)),
        **{"crews": 0, "replan_on": "all", "road_news_delay_h": delay_h} | changes,
    )


@pytest.mark.parametrize(("delay_h", "effort"), [(1, 1 + 3), (2, 2 + 3), (5, 5 + 3)])
def test_a_convoy_with_no_way_is_called_off_at_its_donor(delay_h, effort):
    played = replay(cut_off(delay_h))
    assert played.record.deliveries.to_numpy().tolist() == [[delay_h + 3, "Open", "kit", 100, "truck"]]
    assert (played.measures["effort"], played.measures["trips"]) == (effort, 2)
    assert [(each.hour, each.facts["cargo"]) for each in played.log if each.event == "called off"] == [
        (delay_h, {"kit": 100})
    ]


def test_cargo_is_freed_too_if_its_vehicles_cannot_get_to_the_donor():
    case = waiting(
        {"Depot": 100},
        {"Town": 100},
        [("Garage", "Depot", 50), ("Depot", "Town", 50), ("Yard", "Depot", 100)],
        bases=rows("site vehicle count", ("Garage", "truck", 1), ("Yard", "truck", 1)),
        damage=rows("from to state probability", ("Garage", "Depot", "complete", 1)),
        crews=0,
        replan_on="all",
        road_news_delay_h=2,
    )
    assert replay(case).record.deliveries["hour"].tolist() == [2 + 2 + 2 + 1]


def bridge_out(origin, end, stock, **changes):
    """Every site is an hour from Depot, and two from any other. One road is gone, which is known from hour 5."""
    return waiting(
        stock,
        {"C": 100},
        [("Depot", site, 50) for site in "ABC"],
        sites=["Depot", *"ABC"],
        vehicles=trucks(stops=3, stop_h=0.5),
        damage=rows("from to state probability", (origin, end, "complete", 1)),
        **{"format": 3, "crews": 0, "replan_on": "roads", "road_news_delay_h": 5} | changes,
    )


def test_a_tour_that_gives_up_a_donor_goes_on_without_that_stop():
    """On its way from A to B, it is held up at Depot from hour 3 to 5, and then drives straight to C."""
    tour = Trip(0, [(A, [30]), (B, [20]), (C, [-50])])
    played = replay(bridge_out("Depot", "B", {"A": 30, "B": 20}), Sends(tour))
    assert played.record.deliveries[["hour", "site", "units"]].to_numpy().tolist() == [[6, "C", 30]]
    assert played.record.periods[0].on_hand.ravel().tolist() == [0, 0, 20, 0]
    assert played.measures["effort"] == 6.5 and played.record.road_tonnes.tolist() == [3, 0, 3]


def test_a_tour_that_gives_up_its_last_load_ends_at_its_last_delivery():
    """It loads at A from hour 3 to 5, where it learns that B is cut off. What it has for C is there at hour 7."""
    tour = Trip(0, [(DEPOT, [30]), (A, [20]), (C, [-30]), (B, [-20])])
    played = replay(bridge_out("Depot", "B", {"Depot": 30, "A": 20}, road_news_delay_h=4), Sends(tour))
    assert played.record.deliveries[["hour", "site", "units"]].to_numpy().tolist() == [[7, "C", 30]]
    assert [each.hour for each in played.log if each.event == "home"] == [8.5]
    assert played.measures["effort"] == 7.5 and played.record.road_tonnes.tolist() == [6, 0, 3]


def test_a_convoy_is_not_called_off_on_old_news():
    """The road is mended at hour 1, before the planner hears that it was closed."""
    states = rows("state availability repair_h", ("complete", 0, 1))
    case = bridge_out("Depot", "C", {"Depot": 30}, crews=1, damage_states=states, road_news_delay_h=1.5)
    assert replay(case, Sends(Trip(0, [(DEPOT, [30]), (C, [-30])]))).record.deliveries["hour"].tolist() == [3]


def test_a_convoy_is_not_called_off_before_the_planner_knows():
    case = bridge_out("Depot", "C", {"Depot": 30}, replan_every_h=1)
    assert hours_of(case, "called off", policy=Sends(Trip(0, [(DEPOT, [30]), (C, [-30])]))) == [(5, "called off")]


def test_a_tour_with_a_night_stop_is_in_the_log():
    """It works from 6 to 10. At 10 it is half way from A to B, with half an hour to go the next morning."""
    case = towns(periods=3, vehicles=trucks(stops=3, stop_h=0.5, works_from_h=6, works_until_h=10))
    events = replay(case, Sends(MILK_RUN)).events.dropna(subset="trip")
    assert events[["hour", "event", "to"]].to_numpy().tolist() == [
        [0, "loaded", "C"],
        [0, "resting", "C"],
        [9, "arrived", "A"],
        [10, "resting", "C"],
        [30.5, "arrived", "B"],
        [32, "arrived", "C"],
        [34, "resting", "C"],
        [55.5, "home", "C"],
    ]


def test_a_tour_runs_empty_between_an_unloading_and_its_next_donor():
    case = waiting({"Depot": 100, "B": 80}, {}, IN_A_ROW, format=3, sites=["Depot", *"ABC"], vehicles=trucks(stops=3))
    played = replay(case, Sends(Trip(0, [(DEPOT, [100]), (A, [-100]), (B, [80]), (C, [-80])])))
    doings = [stage.doing for stage in played.record.trail.convoys[0].stages]
    assert doings == ["loading", "outbound", "to the donor", "loading", "outbound", *["homeward"] * 3]


@pytest.mark.parametrize("need_news_delay_h", [0, 23], ids=["true books", "planned books"])
def test_what_is_called_off_is_no_longer_expected(need_news_delay_h):
    seen = []

    class Watches(Sends):
        def decide(self, facts):
            seen.append(facts)
            return super().decide(facts)

    case = bridge_out("Depot", "C", {"Depot": 30}, road_news_delay_h=1, need_news_delay_h=need_news_delay_h)
    played = replay(case, Watches(Trip(0, [(DEPOT, [30]), (C, [-30])])))
    assert seen[1].hour == 1 and seen[1].called_off.ravel().tolist() == [-30, 0, 0, 30]
    assert seen[1].on_hand.ravel().tolist() == [30, 0, 0, 0] and not seen[1].under_way.any()
    assert not played.record.periods[0].moved.any()


def test_with_no_route_home_a_convoy_is_expected_back_the_way_it_came():
    """At hour 3.25 it stands at A. It leaves C at 6.5, and the three roads back take an hour each."""
    world = world_of(towns(routing="direct", replan_on="vehicles"))
    world.step(Dispatch.of_trips([MILK_RUN], again_at_h=3.25))
    assert [3.25 + each.hours for each in world.facts.homecomings] == [9.5]


@pytest.mark.parametrize(("stock", "sent"), [(300, 3), (201, 3), (200, 2), (1, 1)])
def test_a_cut_trip_leaves_home_the_vehicles_that_it_no_longer_needs(stock, sent):
    assert outcome(towns(stock, count=3), Sends(Trip(0, [(DEPOT, [300]), (A, [-300])], count=3)), "trips") == sent


def test_a_named_base_is_served_before_the_nearest_are_chosen():
    case = towns(bases=rows("site vehicle count", ("A", "truck", 1), ("C", "truck", 1)))
    trips = Trip(0, [(DEPOT, [10]), (A, [-10])]), Trip(0, [(DEPOT, [20]), (A, [-20])], base=A)
    assert [trip.base for trip in replay(case, Sends(*trips)).record.periods[0].loaded.tours] == [C, A]


def test_cargo_that_cannot_be_shared_among_bases_is_refused():
    """Each truck has room for one unit. Shared load by load, both would go to the first."""
    items = rows("item weight_t volume_m3", ("pump", 6, 1))
    case = towns(items=items, bases=rows("site vehicle count", ("A", "truck", 1), ("C", "truck", 1)))
    with pytest.raises(RunError, match="cannot be shared among several bases"):
        replay(case, Sends(Trip(0, [(DEPOT, [2]), (A, [-1]), (B, [-1])], count=2)))


def test_the_flight_home_is_to_the_base_and_not_to_the_first_stop():
    """The sites are 56 km apart, so C is out of range of Depot, and within that of A."""
    sites = rows("site lat lon", *((site, 0, at / 2) for at, site in enumerate(["Depot", *"ABC"])))
    vehicles, bases = trucks(stops=3, travels="air", range_km=120), rows("site vehicle count", ("A", "truck", 1))
    assert outcome(towns(sites=sites, vehicles=vehicles, bases=bases), Sends(MILK_RUN), "units_shipped") == 90


def test_the_nearest_base_is_the_nearest_to_the_first_stop():
    """From A it is at Depot after 1 h, loads for 2 h, and is at C after 3 more."""
    case = towns(bases=rows("site vehicle count", ("A", "truck", 1), ("C", "truck", 1)))
    assert replay(case, Sends(Trip(0, [(DEPOT, [30]), (C, [-30])]))).record.deliveries["hour"].tolist() == [6]


def test_no_vehicle_of_a_convoy_that_is_called_off_pays_for_handling_not_done():
    """Three trucks have loaded for half an hour of their two."""
    case = bridge_out("Depot", "C", {"Depot": 300}, road_news_delay_h=0.5, replan_gap_h=0.5)
    policy = Sends(Trip(0, [(DEPOT, [300]), (C, [-300])], count=3))
    assert outcome(case.replace({"vehicles.truck.count": 3}), policy, "effort") == 1.5


def facts_at(hour, case, *trips, again_at_h=None):
    simulation = Simulation(case, replans=True)
    simulation.step(Dispatch.of_trips(trips, again_at_h))
    assert simulation.observation.hour == hour
    return simulation.observation


def test_cargo_that_is_called_off_serves_its_donors_backlog_at_once():
    """Depot gives all its 30 kits, and then needs 20 itself. The next morning it has them back."""
    forecast = rows("period site demand", (1, "Depot", 20))
    case = bridge_out("Depot", "C", {"Depot": 30}, replan_on="", periods=2, forecast=forecast)
    facts = facts_at(24, case, Trip(0, [(DEPOT, [30]), (C, [-30])]))
    assert (facts.on_hand[DEPOT, 0], facts.backlog[DEPOT, 0]) == (10, 0)


def test_what_is_called_off_has_not_been_moved_or_received():
    facts = facts_at(5, bridge_out("Depot", "C", {"Depot": 30}), Trip(0, [(DEPOT, [30]), (C, [-30])]))
    assert facts.moved.ravel().tolist() == facts.received.ravel().tolist() == [0, 0, 0, 0]


def test_cargo_that_is_due_after_the_horizon_has_not_been_received():
    """Near has its 10 kits at hour 3, and Far would have its 20 at hour 42 of 24."""
    roads = [("Depot", "Near", 50), ("Depot", "Far", 2000)]
    case = waiting({"Depot": 30}, {"Near": 10, "Far": 20}, roads, replan_on="vehicles")
    trips = Trip(0, [(0, [10]), (1, [-10])]), Trip(0, [(0, [20]), (2, [-20])])
    assert facts_at(1, case, *trips, again_at_h=1).received.ravel().tolist() == [-30, 10, 0]
