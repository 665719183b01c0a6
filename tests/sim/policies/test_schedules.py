"""What the scheduler makes of small cases that can be worked by hand."""

import numpy as np
import pytest

from reliefsim.sim import Simulation, replay
from reliefsim.sim.policies.lookahead import _stock_to_load
from support import FLEET, TRUCK, outcome, rows, waiting

BEST = "lookahead:aim=shortage_hours"
PLANNERS = ["multi-period", BEST]
ALL = [*PLANNERS, "lookahead", "mean-value", "single-period", "single-period-upfront", "open-loop", "myopic"]


def live(stock, backlog, roads, trucks=1, **changes):
    """A truck takes 100 kits, loads in 2 hours and does 50 km/h."""
    return waiting(stock, backlog, roads, trucks, **{"replan_on": "all", "format": 3} | changes)


def star(km):
    return [("Depot", town, each) for town, each in km.items()]


def truck(count=1, **more):
    return [dict(zip(FLEET.split(), (*TRUCK, count), strict=True)) | more]


def deliveries(case, policy="multi-period"):
    found = replay(case, policy).record.deliveries
    return sorted(zip(found.hour.round(6), found.site, found.units, strict=True))


class Ships:
    """Phase I and then ``ship``, as a user's policy would."""

    replans = True

    def decide(self, seen):
        allocation = seen.allocate(seen.needs())
        return seen.ship(allocation.send, allocation.receive)


@pytest.mark.parametrize("policy", [*ALL, Ships])
def test_near_towns_come_before_a_far_one_of_higher_priority(policy):
    km, priority = {"Far": 500, "A": 50, "B": 50}, rows("site priority", ("Far", 3), ("A", 2), ("B", 2))
    case = live({"Depot": 300}, dict.fromkeys(km, 100), star(km), priorities=priority)
    assert outcome(case, policy, "shortage_hours", "trips") == (200 * (3 + 7) + 300 * 20, 3)


@pytest.mark.parametrize("policy", [*ALL, Ships])
@pytest.mark.parametrize("replan_on", ["", "all"])
def test_one_tour_serves_three_towns_in_a_row(policy, replan_on):
    roads = [("Depot", "A", 50), ("A", "B", 50), ("B", "C", 50)]
    case = live(
        {"Depot": 90}, dict.fromkeys("ABC", 30), roads, vehicles=truck(stops=3, stop_h=0.5), replan_on=replan_on
    )
    assert outcome(case, policy, "shortage_hours", "trips", "effort") == (30 * (3 + 4.5 + 6), 1, 6.5)


def test_a_tour_has_no_more_stops_than_its_vehicle_may_make():
    roads = [("Depot", "A", 50), ("A", "B", 50), ("B", "C", 50)]
    case = live({"Depot": 90}, dict.fromkeys("ABC", 30), roads, vehicles=truck(stops=2))
    case = case.replace(bases=rows("site vehicle count", ("Depot", "truck", 1)))
    assert outcome(case, "multi-period", "shortage_hours", "trips") == (30 * (3 + 4 + 11), 2)


def hub_case(backlog, reach=60, **changes):
    """The truck reaches Hub at hour 4, and the helicopter is at Village 1.556 hours after it leaves."""
    vehicles = rows(
        f"{FLEET} travels range_km",
        (*TRUCK, None, "road", None),
        ("helicopter", 10, 40, 100, 1, 5, 5, None, "air", reach),
    )
    return live(
        {"Depot": 100},
        backlog,
        [("Depot", "Hub", 100)],
        sites=rows("site lat lon", ("Depot", 29.2, 90), ("Hub", 30, 90), ("Village", 30.5, 90)),
        vehicles=vehicles,
        bases=rows("site vehicle count", ("Depot", "truck", 1), ("Hub", "helicopter", 1)),
        **changes,
    ).replace(stock=rows("site on_hand backlog", ("Depot", 100, 0), *((site, 0, n) for site, n in backlog.items())))


FLIGHT_H = 1 + 0.5 * 111.195 / 100


@pytest.mark.parametrize("policy", [*ALL, Ships])
def test_a_relay_reaches_a_village_with_no_road(policy):
    measures = replay(hub_case({"Village": 100}), policy).measures
    assert (measures["shortage_hours"], measures["trips"]) == (pytest.approx(100 * (4 + FLIGHT_H), rel=1e-4), 2)


@pytest.mark.parametrize("policy", PLANNERS)
def test_a_hub_serves_its_own_backlog_before_it_relays(policy):
    case = hub_case({"Hub": 30, "Village": 70}, priorities=rows("site priority", ("Village", 5)))
    assert [each[1:] for each in deliveries(case, policy)] == [("Hub", 100), ("Village", 70)]


def test_a_relay_waits_for_the_next_decision_that_can_be_had():
    case = hub_case({"Village": 100}, replan_on="", replan_every_h=6)
    assert deliveries(case)[-1][0] == pytest.approx(6 + FLIGHT_H, rel=1e-4)


def test_a_town_lends_what_it_needs_tomorrow_and_gets_it_back():
    """Town's truck is in Village at hour 3, and is home at 4. Depot's kits could be there at hour 11."""
    case = live(
        {"Depot": 50, "Town": 50},
        {"Village": 50},
        [("Depot", "Town", 400), ("Town", "Village", 50)],
        trucks=2,
        periods=2,
        forecast=[(2, "Town", 0, 50)],
    )
    assert outcome(case, BEST, "shortage_hours") == 50 * 3


@pytest.mark.parametrize("policy", PLANNERS)
def test_idle_hours_take_tomorrows_sure_need(policy):
    case = live({"Depot": 1000}, {}, star({"Town": 50}), periods=2, forecast=[(2, "Town", 0, 400)])
    assert outcome(case, policy, "shortage_hours", "trips", "units_shipped") == (0, 4, 400)


def test_multi_period_takes_ahead_only_what_is_sure_to_be_needed():
    forecast = rows("period site demand_low demand_high", (2, "Town", 100, 300))
    case = live({"Depot": 1000}, {}, star({"Town": 50}), periods=2, forecast=forecast)
    assert replay(case).record.periods[0].loaded.units.sum() == 100


@pytest.mark.parametrize(("own_need", "backlog", "ahead"), [(0, 0, 100), (70, 0, 30), (0, 80, 20), (0, 100, 0)])
def test_multi_period_takes_ahead_nothing_that_is_needed_now_or_by_its_donor(own_need, backlog, ahead):
    forecast = [(2, "Town", 0, 100), (3, "Depot", 0, own_need)]
    case = live({"Depot": 100}, {"Other": backlog}, star({"Town": 50, "Other": 50}), periods=3, forecast=forecast)
    assert replay(case).record.periods[0].moved[case.sites.index("Town"), 0] == ahead


def test_a_fleet_that_can_carry_all_keeps_to_phase_ones_shares():
    km = {"A": 50, "B": 100, "C": 150}
    case = live({"Depot": 150}, dict.fromkeys(km, 200), star(km))
    assert deliveries(case) == [(3, "A", 50), (8, "B", 50), (15, "C", 50)]


def test_a_fleet_that_cannot_goes_full_but_not_for_those_who_never_revise():
    km = dict.fromkeys("ABCD", 500)
    case = live({"Depot": 100}, dict.fromkeys(km, 100), star(km), periods=2)
    assert [units for _, _, units in deliveries(case)] == [100]
    for policy in ("single-period", "open-loop", Ships):
        assert max(units for _, _, units in deliveries(case, policy)) == 25


def test_a_slow_big_vehicle_stays_at_home():
    vehicles = rows(FLEET, (*TRUCK, 1), ("tractor", 40, 160, 2.5, 2, 0, 0, 1))
    case = live({"Depot": 400}, {"Town": 400}, star({"Town": 50}), vehicles=vehicles, periods=2)
    assert outcome(case, "multi-period", "shortage_hours") == 100 * (3 + 7 + 11 + 15)


def test_a_vehicle_on_its_way_home_beats_an_idle_one_far_away():
    """The far truck could be at Town at hour 13."""
    bases = rows("site vehicle count", ("Depot", "truck", 1), ("Garage", "truck", 1))
    case = live({"Depot": 200}, {"Town": 200}, star({"Town": 50, "Garage": 500}), bases=bases)
    assert deliveries(case) == [(3, "Town", 100), (7, "Town", 100)]


def test_it_waits_for_a_road_that_is_due_to_reopen():
    """The detour takes 20 hours. The road is mended at hour 4."""
    roads = rows("road from to km", ("direct", "Depot", "Town", 50), ("detour", "Depot", "Town", 1000))
    states = rows("state availability repair_h repair_sd_h", ("cut", 0, 4, 0))
    damage = rows("road state probability", ("direct", "cut", 1))
    case = live({"Depot": 100}, {"Town": 100}, roads, damage=damage, damage_states=states, crews=1)
    [(hour, _, _)] = deliveries(case)
    assert 5 <= hour <= 7


def test_working_hours_decide_who_comes_first():
    """From 6 to 18. B is reached at 14 and A the next morning, or A at 9 and B at 18."""
    vehicles = truck(works_from_h=6, works_until_h=18)
    case = live({"Depot": 200}, {"A": 100, "B": 100}, star({"A": 50, "B": 300}), vehicles=vehicles, periods=2)
    assert deliveries(case) == [(9, "A", 100), (18, "B", 100)]


def test_vehicles_that_join_or_leave_the_fleet_are_counted_on_when_they_are_there():
    fleet = rows("period vehicle count", (1, "truck", 1), (2, "truck", 0))
    case = live({"Depot": 500}, {}, star({"Town": 50}), periods=2, fleet=fleet, forecast=[(2, "Town", 0, 500)])
    assert outcome(case, "lookahead", "weighted_shortage") == 0


def test_one_unit_goes_to_a_site_that_has_had_nothing_however_far():
    case = live({"Depot": 1001}, {"City": 1000, "Hut": 1}, star({"City": 50, "Hut": 1000}), trucks=11)
    assert outcome(case, "multi-period", "worst_fill_rate") == 1


def test_a_last_unit_that_does_not_pay_for_its_trip_stays():
    """A usual load is 100 kits, so the trip's 22 hours cost 44 shortage-hours. The kit would save 2."""
    case = live({"Depot": 101}, {"Town": 101}, star({"Town": 1000}), trucks=2)
    assert outcome(case, "multi-period", "trips", "undelivered") == (1, 0)


@pytest.mark.parametrize(
    ("setting", "trips"),
    [({"effort_weight": 2.9}, 1), ({"effort_weight": 3}, 0), ({"urgency": 1e-6}, 1)],
)
def test_the_price_of_effort(setting, trips):
    """The trip takes 3 hours, and saves 10 × 21 shortage-hours: 70 for each."""
    assert outcome(live({"Depot": 10}, {"Town": 10}, star({"Town": 50}), **setting), "multi-period", "trips") == trips


@pytest.mark.parametrize("policy", [*PLANNERS, "single-period", Ships])
@pytest.mark.parametrize(("urgency", "hours"), [(1e-6, 4), (0.19, 4), (0.21, 3)])
def test_urgency_chooses_among_ways_to_deliver_and_leaves_nothing_behind(policy, urgency, hours):
    """The van is there an hour sooner, which saves 100 shortage-hours, and its effort is 20 more."""
    vehicles = rows(FLEET, (*TRUCK, 1), ("van", 10, 40, 100, 2, 21, 0, 1))
    case = live({"Depot": 100}, {"Town": 100}, star({"Town": 100}), vehicles=vehicles, urgency=urgency)
    assert outcome(case, policy, "shortage_hours") == 100 * hours


def test_lookahead_takes_no_reserve_for_a_need_that_later_supply_will_meet():
    stock = rows("site on_hand reserve", ("Depot", 100, 100))
    forecast = [(2, "Depot", 100, 0), (3, "Town", 0, 100)]
    case = live({"Depot": 100}, {}, star({"Town": 50}), periods=6, forecast=forecast).replace(stock=stock)
    assert outcome(case, BEST, "shortage_hours") == 0


def test_lookaheads_default_aim_puts_the_periods_end_first():
    """Near first: Far has its kits at hour 25. Far first: Near has its kits after the horizon."""
    case = live({"Depot": 200}, {"Near": 60, "Far": 100}, star({"Near": 50, "Far": 950}))
    assert outcome(case, "lookahead", "weighted_shortage") == 60
    assert outcome(case, BEST, "weighted_shortage", "shortage_hours") == (100, 60 * 3 + 100 * 24)


@pytest.mark.parametrize("policy", ["multi-period", BEST, "single-period"])
def test_fill_counts_what_a_site_has_had(policy):
    need = {"City": 500, "A": 20, "B": 20}
    case = live({"Depot": 405}, need, star(dict.fromkeys(need, 50)), periods=3, period_hours=10, fairness="fill")
    assert outcome(case, policy, "worst_fill_rate") == 0.75


def test_fill_binds_a_schedule_that_cannot_carry_all():
    """There is time for three trips. For shortage-hours alone, all go to City."""
    need = {"City": 400, "A": 10, "B": 10}
    case = live({"Depot": 420}, need, star(dict.fromkeys(need, 50)), period_hours=12)
    assert outcome(case, "multi-period", "worst_fill_rate") == 0
    assert outcome(case.replace(fairness="fill"), "multi-period", "worst_fill_rate") == 0.25


def test_no_vehicle_carries_more_than_its_own_room():
    """Two trucks have room for 20 t, but not for three units of 6 t."""
    items = rows("item weight_t volume_m3", ("generator", 6, 1))
    case = live({"Depot": 3}, {"Town": 3}, star({"Town": 50}), trucks=2, items=items)
    assert [(hour, units) for hour, _, units in deliveries(case)] == [(3, 2), (7, 1)]


@pytest.mark.parametrize("policy", ALL)
@pytest.mark.parametrize(("stock", "backlog", "trucks"), [(0, 5, 1), (5, 0, 1), (5, 5, 0)])
def test_with_no_stock_need_or_vehicle_nothing_moves(policy, stock, backlog, trucks):
    case = live({"Depot": stock}, {"Town": backlog}, star({"Town": 50}), trucks)
    assert outcome(case, policy, "trips", "shortage_hours") == (0, 24 * backlog)


def test_a_large_fleet_pairs_donors_and_receivers_as_a_whole():
    """Nearest first sends North's kits to A in 1 hour, and South's to B in 5. Crosswise takes 2 hours each."""
    roads = [("North", "A", 50), ("North", "B", 100), ("South", "A", 100)]
    case = live({"North": 5000, "South": 5000}, {"A": 5000, "B": 5000}, roads, trucks=100)
    assert outcome(case, "multi-period", "shortage_hours", "trips") == (10_000 * 4, 100)


def test_stock_on_the_road_is_not_ordered_out_in_the_papers_world():
    """Port's kits reach Town at hour 42, and by then Town has no need of them."""
    roads = [("Port", "Town", 2000), ("Town", "Village", 50), ("Store", "Village", 150)]
    forecast = [(2, "Town", 100, 0), (2, "Store", 100, 0), (2, "Village", 0, 100)]
    case = waiting({"Port": 100}, {"Town": 100}, roads, periods=3, forecast=forecast)
    assert outcome(case, "multi-period", "units_cut", "shortage_hours") == (0, 100 * 24 + 100 * 5)


def test_proportional_counts_what_it_has_sent_towards_each_share():
    towns = [f"Town {number}" for number in range(4)]
    case = live({"Depot": 400}, dict.fromkeys(towns, 250), star(dict.fromkeys(towns, 50)))
    assert outcome(case, "proportional", "trips", "load_factor", "worst_fill_rate") == (4, 1, 0.4)


def test_the_exact_solver_stays_the_papers_and_says_so():
    case = live(
        {"Depot": 90}, dict.fromkeys("AB", 30), star({"A": 50, "B": 50}), vehicles=truck(stops=2), solver="exact"
    )
    with pytest.warns(match="solves the paper's Phase II"):
        run = replay(case)
    assert np.all([len(trip.stops) == 2 for trip in run.record.periods[0].loaded.tours])


@pytest.mark.parametrize("policy", [*PLANNERS, "single-period", Ships])
def test_an_even_demand_goes_in_full_loads(policy):
    case = live({"Depot": 300}, {}, star({"Town": 50}), demand_timing="even", forecast=[(1, "Town", 0, 300)])
    assert [units for *_, units in deliveries(case, policy)] == [100, 100, 100]


@pytest.mark.parametrize("policy", ["multi-period", "mean-value", "single-period", Ships])
def test_a_site_of_priority_0_is_served_last(policy):
    km, priority = {"A": 50, "B": 100}, rows("site priority", ("A", 0))
    case = live({"Depot": 200}, dict.fromkeys(km, 100), star(km), priorities=priority)
    assert deliveries(case, policy) == [(4, "B", 100), (9, "A", 100)]


@pytest.mark.parametrize("policy", [*ALL, Ships])
@pytest.mark.parametrize("fairness", ["none", "fill"])
@pytest.mark.parametrize("stock", [60, 100])
def test_no_share_is_stranded_behind_a_hub_that_is_short(policy, fairness, stock):
    """Hub and Town need 80 each, and Hub keeps all that comes until it has 80."""
    roads = [("Depot", "Hub", 50), ("Hub", "Town", 50)]
    case = live({"Depot": stock}, {"Hub": 80, "Town": 80}, roads, routing="direct", fairness=fairness)
    brought = [(site, units) for _, site, units in deliveries(case, policy)]
    assert brought == ([("Hub", 60)] if stock == 60 else [("Hub", 100), ("Town", 20)])


@pytest.mark.parametrize(("counts", "hour"), [((0, 1), 24 + 4), ((0, 0), 52)])
def test_deciding_once_a_period_a_slow_trip_is_left_for_tomorrows_quicker_fleet(counts, hour):
    """The cart takes 2 + 50 hours, and the truck 2 + 2."""
    vehicles = rows(FLEET, (*TRUCK, 0), ("cart", 10, 40, 2, 2, 0, 0, 1))
    fleet = rows("period vehicle count", *((period, "truck", count) for period, count in enumerate(counts, 1)))
    case = live({"Depot": 100}, {"Town": 100}, star({"Town": 100}), vehicles=vehicles, fleet=fleet, periods=3)
    assert deliveries(case.replace(replan_on="")) == [(hour, "Town", 100)]


def test_lookahead_loads_cargo_only_in_the_period_after_it_has_come():
    """Town has 5 kits. Another 100 come during the second period, after its convoys have loaded."""
    seen = Simulation(waiting({"Town": 5}, {}, [("Town", "Depot", 50)], periods=3)).observation
    arrived = np.array([[0, 0], [100, 0], [100, 0]])[..., None]
    assert _stock_to_load(seen, arrived)[:, 0, 0].tolist() == [5, 5, 105]
