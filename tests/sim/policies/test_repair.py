import dataclasses

import numpy as np
import pytest
from scipy.stats import lognorm

from reliefsim.scenarios import InputError, load_case
from reliefsim.scenarios.disasters.sampling import Hit, sample
from reliefsim.sim import RunError, compare, replay
from reliefsim.sim.policies.repair.expected_repairs import expected_repairs
from reliefsim.sim.policies.repair.traffic import expected_traffic
from reliefsim.sim.policies.replanning import Nothing
from support import FLEET, TRUCK, hours_of, outcome, rows, simulated, tiny, waiting

STATES = "state availability repair_h"
A_TO_B = [(1, "A", 20, 0), (1, "B", 0, 20)]


def bridge(hours=30, **changes):
    damage = {
        "damage": rows("from to state probability", ("A", "B", "down", 1)),
        "damage_states": rows(STATES, ("down", 0, hours)),
    }
    return tiny(A_TO_B, **{"periods": 3, **damage, **changes})


def two_roads(**changes):
    """B needs 10 behind a road that takes 20 h to mend, and C needs 30 behind one that takes 25 h."""
    return tiny(
        [(1, "A", 40, 0), (1, "B", 0, 10), (1, "C", 0, 30)],
        [("A", "B", 100), ("A", "C", 100)],
        "ABC",
        periods=3,
        damage=rows("from to state probability", ("A", "B", "short", 1), ("A", "C", "long", 1)),
        damage_states=rows(STATES, ("short", 0, 20), ("long", 0, 25)),
        **changes,
    )


@pytest.mark.parametrize(
    ("changes", "hours"),
    [
        ({}, 51),  # mended at 30, so cargo leaves at 48 and takes 3 h
        ({"repair_speed": 1.25}, 27),  # mended at the very start of period 2
        ({"repair_speed": 0.5}, 72),
        ({"crews": 0}, 72),
        ({"road_news_delay_h": 25}, 32),  # sent in ignorance, it waits at the bridge and crosses at 30
        ({"road_news_delay_h": 1}, 51),  # the planner knows by hour 24, and calls it off
        ({"damage_scale": 0}, 3),
    ],
)
def test_one_bridge_and_one_crew(changes, hours):
    assert outcome(bridge(**changes), "multi-period", "shortage_hours") == 20 * hours


@pytest.mark.parametrize(
    ("changes", "hours"),
    [
        ({"repair_order": "given"}, 10 * 27 + 30 * 51),
        ({"repair_order": "quickest"}, 10 * 27 + 30 * 51),
        ({"repair_order": "traffic"}, 40 * 51),
        ({"repair_order": "given", "repair_first": "C-A"}, 40 * 51),
        ({"repair_order": "traffic", "crews": 2}, 10 * 27 + 30 * 51),
    ],
)
def test_two_roads_in_each_order(changes, hours):
    assert outcome(two_roads(**changes), "multi-period", "shortage_hours") == hours


def test_a_rule_of_your_own_sees_no_sampled_time(tmp_path):
    offered = []

    class Longest:
        def choose(self, jobs):
            offered.append([(job.road, job.expected_h, job.traffic_t) for job in jobs])
            return max(jobs, key=lambda job: job.expected_h)

    spread = rows(f"{STATES} repair_sd_h", ("short", 0, 20, 5), ("long", 0, 25, 5))
    replay(two_roads(repair_order=Longest()).replace(damage_states=spread))
    assert offered == [[("A-B", 20, 10), ("A-C", 25, 30)], [("A-B", 20, 10)]]
    (tmp_path / "rule.py").write_text("class Last:\n    def choose(self, jobs):\n        return jobs[-1]\n")
    assert hours_of(two_roads(repair_order=f"{tmp_path}/rule.py:Last"), "repaired") == [
        (25, "repaired"),
        (45, "repaired"),
    ]


def test_a_faulty_rule_is_reported():
    class Lost:
        def choose(self, jobs):
            return "A-B"

    with pytest.raises(RunError, match="run 0, period 1: the repair rule returned 'A-B'"):
        replay(two_roads(repair_order=Lost()))


def test_a_repair_takes_effect_in_mid_period():
    """The convoy reaches B at hour 3, by when the road on to C is sound again."""
    damage = {
        "damage": rows("from to state probability", ("B", "C", "rough", 1)),
        "damage_states": rows(STATES, ("rough", 0.1, 3)),
    }
    case = tiny([(1, "A", 10, 0), (1, "C", 0, 10)], [("A", "B", 100), ("B", "C", 100)], "ABC", **damage)
    assert hours_of(case, "repaired", "arrived") == [(3, "repaired"), (5, "arrived")]
    assert hours_of(case.replace(repair_speed=0.9), "arrived") == [(5.3, "arrived")]  # 20 min at a tenth


@pytest.mark.parametrize(
    ("detour", "events"),
    [
        ([("B", "D", 100), ("D", "C", 100)], [(31, "rerouted"), (35, "arrived")]),
        ([], [(31, "waiting"), (50, "arrived")]),
    ],
)
def test_a_closure_met_on_the_way(detour, events):
    closed = rows("period from to availability", (2, "B", "C", 0))
    roads = [("A", "B", 1500), ("B", "C", 100), *detour]
    case = tiny([(1, "A", 10, 0), (1, "C", 0, 10)], roads, "ABCD", periods=3, availability=closed)
    assert hours_of(case, "rerouted", "waiting", "arrived")[:2] == events


def test_a_run_ends_though_a_convoy_waits_for_ever():
    told = replay(bridge(crews=0, road_news_delay_h=72))
    assert told.record.periods[-1].under_way.sum() == 20
    assert told.measures["vehicle_hours"] == 2 * 72


def test_a_worse_aftershock_undoes_the_work_and_a_milder_one_changes_nothing():
    states = rows(STATES, ("cracked", 0.5, 10), ("down", 0, 30))
    case = bridge(damage=rows("state probability", ("cracked", 0.5), ("down", 0.5)), damage_states=states)
    mild, severe = (
        case.damage.state[0].tolist().index(case.damage.states.index("cracked")),
        case.damage.state.shape[1] - 1,
    )
    drawn, log = sample(case, 1, 0), []
    hits = (Hit(0, 0, mild, 10), Hit(4, 0, severe, 30), Hit(20, 0, mild, 10), Hit(40, 0, mild, 10))
    simulated(case, type(drawn)(drawn.supply, drawn.demand, drawn.availability, hits), Nothing(), log)
    assert [event.hour for event in log if event.event == "repaired"] == [34, 50]


@pytest.mark.parametrize(("crews", "mean"), [(1, 40), (2, 25), (4, 10 * (1 + 1 / 2 + 1 / 3 + 1 / 4))])
def test_the_repair_queue_against_its_closed_form(crews, mean):
    """With exponential repairs the next ends after mean ÷ busy crews, so four take Σ 10 / min(left, crews)."""
    states = rows(f"{STATES} distribution", ("down", 0, 10, "exponential"))
    roads = [("A", site, 10) for site in "BCDE"]
    case = tiny(
        [],
        roads,
        "ABCDE",
        damage=rows("state probability", ("down", 1)),
        damage_states=states,
        period_hours=999,
        crews=crews,
    )
    ends = []
    for run in range(600):
        simulated(case, sample(case, 1, run), Nothing(), log := [])
        ends.append(max(event.hour for event in log if event.event == "repaired"))
    assert np.mean(ends) == pytest.approx(mean, abs=3 * np.std(ends) / np.sqrt(600))


def test_every_crew_count_order_and_network_meets_the_same_damage():
    case = load_case("yushu-repair")
    hits = sample(case, 1, 5).hits
    assert len(hits) > 3 and sample(case.replace(crews=7, repair_order="given"), 1, 5).hits == hits
    fewer = case.replace(roads=case.table("roads")[1:])
    assert [(hit.road + 1, *hit[2:]) for hit in sample(fewer, 1, 5).hits] == [hit[1:] for hit in hits if hit.road]
    assert [hit.repair_h for hit in sample(case.replace(repair_speed=0.5), 1, 5).hits] == pytest.approx(
        [2 * hit.repair_h for hit in hits]
    )


@pytest.mark.parametrize(("correlation", "both"), [(0, 1 / 4), (0.5, 1 / 3), (1, 1 / 2)])
def test_correlated_damage(correlation, both):
    """Two normal scores are both below zero with chance 1/4 + asin(ρ) / 2π."""
    case = two_roads(damage_scale=0.5, damage_correlation=correlation)
    counts = np.array([len(sample(case, 1, run).hits) for run in range(2000)])
    assert (counts.mean(), np.mean(counts == 2)) == pytest.approx((1, both), abs=0.035)


def test_default_repair_times_are_lognormal_with_the_published_mean():
    case = tiny(
        roads=rows("from to km kind", ("A", "B", 5, "Bridge")), damage=rows("state probability", ("Complete", 1))
    )
    days = np.array([sample(case, 1, run).hits[0].repair_h / 24 for run in range(3000)])
    assert (days.mean(), days.std()) == pytest.approx((230, 110), rel=0.06) and days.min() > 0


def test_availability_can_be_scaled_delayed_and_frozen():
    case = tiny(periods=3, availability=rows("period availability", (1, 0.2), (2, 0.4), (3, 0.8)))
    drawn = {
        name: sample(case.replace({name: setting}), 1, 0).availability[:, 0].tolist()
        for name, setting in {
            "availability_scale": 2,
            "recovery_delay": 1,
            "recovery_freeze": 2,
            "closed_roads": "B-A",
        }.items()
    }
    assert list(drawn.values()) == [[0.4, 0.8, 1], [0.2, 0.2, 0.4], [0.2, 0.4, 0.4], [0, 0, 0]]


def test_damage_on_a_road_that_does_not_exist_is_refused():
    with pytest.raises(InputError, match="table damage, row 2, column to: there is no road from A to C"):
        tiny(sites="ABC", damage=rows("from to state probability", ("A", "C", "slight", 0.5)))


def test_more_crews_help_on_yushu_repair():
    case = load_case("yushu-repair")
    none, many = (compare(case.replace(crews=n), ["proportional"], runs=8, measure="shortage_hours") for n in (0, 16))
    assert many.mean("proportional").mean < none.mean("proportional").mean


def with_a_garage(at_the_depot=0, **changes):
    """200 kits for A and B, over cracked roads of 4 h; the way from the garage's two trucks is blocked."""
    roads = [("Depot", "A", 150), ("Depot", "B", 150), ("Garage", "Depot", 50)]
    hit = [("Depot", "A", "cracked", 1), ("Depot", "B", "cracked", 1), ("Garage", "Depot", "blocked", 1)]
    return waiting(
        {"Depot": 200},
        {"A": 100, "B": 100},
        roads,
        bases=rows("site vehicle count", ("Garage", "truck", 2), ("Depot", "truck", at_the_depot)),
        damage=rows("from to state probability", *hit),
        damage_states=rows(STATES, ("cracked", 0.75, 20), ("blocked", 0, 6)),
        periods=3,
        replan_on="all",
        **changes,
    )


@pytest.mark.parametrize("order", ["traffic", "best"])
def test_the_road_from_the_garage_comes_first(order):
    """6 h to mend it, 1 to the depot, 2 to load and 4 on a cracked road."""
    assert outcome(with_a_garage(repair_order=order), "multi-period", "shortage_hours") == 200 * 13


@pytest.mark.parametrize(("at_the_depot", "tonnes"), [(0, 20), (1, 10 * 2 / 3), (2, 0)])
def test_traffic_counts_the_cargo_that_a_base_must_fetch(at_the_depot, tonnes):
    """With one truck at the depot, the garage fetches 10 t, and has two thirds of the fleet."""
    assert expected_traffic(with_a_garage(at_the_depot)).tolist() == pytest.approx([10, 10, tonnes])


def test_a_pool_fetches_nothing():
    """The pool's three vans take 15 t of the 20. The garage's two trucks fetch the rest, and hold 20 t of the 35."""
    vehicles = rows(FLEET, (*TRUCK, 0), ("van", 5, 20, 50, 2, 0, 0, 3))
    assert expected_traffic(with_a_garage(vehicles=vehicles)).tolist() == pytest.approx([10, 10, 5 * 20 / 35])


def test_best_mends_a_second_base_when_the_first_is_too_small():
    """One truck needs 40 round trips of 8 h or more, so the garage's ten are worth more than a quicker road."""
    stock = rows("site on_hand backlog", ("Depot", 4000, 0), ("A", 0, 4000))
    bases = rows("site vehicle count", ("Garage", "truck", 10), ("Depot", "truck", 1))
    log = replay(with_a_garage(repair_order="best").replace(stock=stock, bases=bases)).log
    assert [each.facts["road"] for each in log if each.event == "repaired"][:2] == ["Garage-Depot", "Depot-A"]


def test_best_sees_that_a_repair_brings_a_truck_home_in_time():
    """A is 20 h from its truck, or 5 once mended. Mended in the first 4 h, the truck is home by 13.5, and goes daily.

    B's road is busier, but is sound by the second day in either order.
    """
    case = waiting(
        {"North": 900, "South": 900},
        {},
        [("North", "A", 250), ("South", "B", 5)],
        forecast=rows("site demand", ("A", 100), ("B", 300)),
        bases=rows("site vehicle count", ("North", "truck", 1), ("South", "truck", 3)),
        damage=rows("from to state probability", ("North", "A", "bad", 1), ("South", "B", "rough", 1)),
        damage_states=rows(STATES, ("bad", 0.25, 4), ("rough", 0.5, 20)),
        periods=3,
        repair_order="best",
    )
    assert hours_of(case, "repaired") == [(4, "repaired"), (24, "repaired")]


@pytest.mark.parametrize("spread_h", [0, 15])
def test_the_planner_expects_a_repair_by_the_hours_already_spent(spread_h):
    """Crews and roads stay as they are from one decision to the next, and the expected end must move all the same."""
    states = rows(f"{STATES} repair_sd_h", ("down", 0, 30, spread_h))
    case, expected = bridge(damage_states=states, replan_every_h=4), {}

    class Asks:
        replans = True

        def decide(self, seen):
            expected[seen.hour] = [done_h for _, done_h in expected_repairs(seen)]

    disaster = sample(case, 1, 0)
    simulated(case, dataclasses.replace(disaster, hits=(disaster.hits[0]._replace(repair_h=29.0),)), Asks())
    sigma = np.sqrt(np.log1p((spread_h / 30) ** 2))
    for hour in (4, 8, 20):
        whole = lognorm(sigma, scale=30 / np.exp(sigma**2 / 2)).expect(lb=hour, conditional=True) if spread_h else 30
        assert expected[hour] == [pytest.approx(whole - hour)]
