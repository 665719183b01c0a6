"""Roads as they are: junctions, times, parallel roads, structures, and crews that must get there."""

import itertools
import re

import numpy as np
import pytest
from scipy.sparse.csgraph import bellman_ford

from reliefsim.scenarios import InputError, load_case, save_case
from reliefsim.scenarios.disasters.sampling import sample
from reliefsim.scenarios.maps import polyline
from reliefsim.sim import compare, critical_roads, plan, replay
from reliefsim.sim.presenting.maps.ground import Ground
from reliefsim.sim.rules.routes import Routes
from support import FLEET, outcome, rows, tiny, waiting

BYPASS = rows("road from to km speed_kmh", ("Old Bridge", "Depot", "Town", 50, 80), ("Bypass", "Depot", "Town", 80, 20))


def down(hours, *roads, state="down"):
    damage = rows("road state probability", *((road, state, 1) for road in roads or "*"))
    return {"damage": damage, "damage_states": rows("state availability repair_h", (state, 0, hours))}


def chain(**changes):
    """Three closed roads of 30 km in a row, with 10 h of work on each."""
    roads, junctions = [("Depot", "J1", 30), ("J1", "J2", 30), ("J2", "Town", 30)], rows("junction", ("J1",), ("J2",))
    vehicles = rows(FLEET, ("truck", 10, 40, 45, 2, 0, 0, 1))
    given = {"periods": 3, "crew_base": "Depot", "replan_on": "roads", "vehicles": vehicles, "junctions": junctions}
    return waiting({"Depot": 100}, {"Town": 100}, roads, **given | down(10) | changes)


def repairs(case, policy="multi-period"):
    return [(e.facts["road"], pytest.approx(e.hour)) for e in replay(case, policy).log if e.event == "repaired"]


def test_a_road_with_hours_and_no_length():
    case = waiting({"Depot": 1000}, {"Town": 50}, rows("from to hours", ("Depot", "Town", 30)), 1, periods=3)
    assert outcome(case, "multi-period", "shortage_hours", "effort") == (1600, 32)


@pytest.mark.parametrize(
    ("changes", "hours"),
    [
        ({}, 3),
        ({"closed_roads": "Old Bridge"}, 6),
        ({"closed_roads": "Town-Depot"}, 24),
        ({"availability": rows("road availability", ("*", 1), ("old bridge", 0.5))}, 4),
    ],
)
def test_a_bridge_beside_a_slow_bypass(changes, hours):
    assert (
        outcome(waiting({"Depot": 100}, {"Town": 100}, BYPASS, **changes), "multi-period", "shortage_hours")
        == 100 * hours
    )


def test_each_vehicle_takes_its_own_quickest_route():
    roads = rows("road from to km speed_kmh", ("track", "A", "B", 30, 15), ("highway", "A", "B", 100, 100))
    vehicles = rows(FLEET, ("cart", 10, 10, 10, 0, 0, 0, 1), ("van", 10, 10, 100, 0, 0, 0, 1))
    found = plan(waiting({"A": 200}, {"B": 200}, roads, vehicles=vehicles)).to_dict()["transport"][0]["convoys"]
    assert [(convoy["roads"], convoy["arrives_h"]) for convoy in found] == [(["track"], 3), (["highway"], 1)]


@pytest.mark.parametrize("order", ["traffic", "quickest", "given", "best"])
@pytest.mark.parametrize("crews", [1, 3])
def test_crews_must_get_there(crews, order):
    case = chain(crews=crews, repair_order=order)
    assert repairs(case) == [("Depot-J1", 10), ("J1-J2", 21), ("J2-Town", 32)]
    assert outcome(case, "multi-period", "shortage_hours") == 3600


def test_crews_are_dealt_to_their_bases_in_turn():
    assert [hour for _, hour in repairs(chain(crews=2, crew_base="Depot+Town"))] == [10, 10, 21]
    assert [hour for _, hour in repairs(chain(crews=3, crew_base="none"))] == [10, 10, 10]


def test_a_crew_waits_for_a_way_to_open():
    case = chain(**down(10, "J2-Town"), availability=rows("period from to availability", (1, "Depot", "J1", 0)))
    assert repairs(case) == [("J2-Town", 24 + 2 + 10)]


def test_no_crew_mends_a_road_that_is_closed_for_good():
    roads = [("A", "B", 50), ("A", "C", 50)]
    case = waiting(
        {"A": 80}, {"B": 40, "C": 30}, roads, periods=3, repair_order="given", closed_roads="A-B", **down(20)
    )
    assert repairs(case) == [("A-C", 20)]


def test_a_structure_takes_one_draw_and_one_job():
    roads = rows(
        "from to km structure",
        ("Depot", "J1", 30, "Long Bridge"),
        ("J1", "J2", 30, "Long Bridge"),
        ("J2", "Town", 30, None),
    )
    case = chain().replace(roads=roads, **down(10, "Long Bridge"))
    assert repairs(case) == [("Long Bridge", 10)]
    assert outcome(case, "multi-period", "shortage_hours") == 1400
    even = case.replace(damage=rows("road state probability", ("Long Bridge", "down", 0.5)))
    assert {len(sample(even, 1, run).hits) for run in range(20)} == {0, 1}


def test_parallel_roads_draw_apart_whatever_their_order():
    damage = rows("state probability", ("slight", 0.5))
    one, other = (waiting({"Depot": 1}, {}, roads, damage=damage) for roads in (BYPASS, BYPASS[::-1]))
    hit = [
        [frozenset(case.network.names[h.road] for h in sample(case, 1, run).hits) for run in range(30)]
        for case in (one, other)
    ]
    assert hit[0] == hit[1] and len(set(hit[0])) == 4


def test_a_hazus_class_is_repaired_like_a_bridge():
    roads, own = rows("from to km kind", ("A", "B", 9, "HWB28")), rows("kind state repair_h", ("bridge", "slight", 7))
    case = waiting({"A": 1}, {}, roads, damage=rows("state probability", ("slight", 1)), damage_states=own)
    assert repairs(case) == [("A-B", 7)]


@pytest.mark.parametrize("seed", range(12))
def test_routes_against_bellman_ford(seed):
    """Also after repairs, from which the routes are found by going on from the earlier ones."""
    rng, names = np.random.default_rng(seed), [*"ABCD", *(f"J{at}" for at in range(20))]
    ends = [rng.choice(24, 2, replace=False) for _ in range(55)]
    roads = [
        (f"r{at}", names[a], names[b], rng.integers(1, 90), rng.choice([20, 45, 90]), rng.random() < 0.3)
        for at, (a, b) in enumerate(ends)
    ]
    case = tiny(roads=rows("road from to km speed_kmh oneway", *roads), sites="ABCD", junctions={"junction": names[4:]})
    availability, routes = rng.choice([0, 0.3, 1], len(roads)), None
    for change in (0, 0.4, 1, -0.5):
        availability = np.clip(availability + change * (rng.random(len(roads)) < 0.3), 0, 1)
        routes, hours = Routes(case.network, availability.copy(), routes), np.full((24, 24), np.inf)
        took = [
            km / min(speed, 50) / share if share else np.inf
            for (*_, km, speed, _), share in zip(roads, availability, strict=True)
        ]
        for (a, b), road, time in zip(ends, roads, took, strict=True):
            for pair in [(a, b)] if road[-1] else [(a, b), (b, a)]:
                hours[pair] = min(hours[pair], time)
        expected = bellman_ford(np.where(np.isinf(hours), 0, hours))
        assert routes.hours(case.fleet)[0] == pytest.approx(expected[:4, :4])
        for origin, end in np.argwhere(np.isfinite(expected[::5])) * [5, 1]:
            assert sum(took[road] for road, _ in routes.links(origin, end, 50)) == pytest.approx(expected[origin, end])


def damaged_town(seed, count):
    """A depot, four towns and three junctions on a random tree with a loop or two, and roads that are down or rough."""
    rng, names = np.random.default_rng(seed), ["Depot", "J1", "J2", "J3", "T1", "T2", "T3", "T4"]
    pairs = {(int(rng.integers(at)), at) for at in range(1, 8)} | {
        tuple(sorted(rng.choice(8, 2, replace=False).tolist())) for _ in range(2)
    }
    roads = [(names[a], names[b], int(rng.integers(20, 120))) for a, b in sorted(pairs)]
    hit = [f"{roads[at][0]}-{roads[at][1]}" for at in rng.choice(len(roads), count, replace=False)]
    return hit, waiting(
        *({"Depot": 9999}, {town: int(rng.integers(20, 300)) for town in names[4:]}, roads, 30),
        junctions=rows("junction", *zip(names[1:4])),
        forecast=[("*", town, 0, int(rng.integers(60))) for town in names[4:]],
        priorities=rows("site priority", *((town, rng.integers(1, 5)) for town in names[4:])),
        damage=rows("road state probability", *((road, f"s{at}", 1) for at, road in enumerate(hit))),
        damage_states=rows(
            "state availability repair_h",
            *((f"s{at}", rng.choice([0, 0, 0.25]), rng.integers(4, 30)) for at in range(count)),
        ),
        periods=5,
        crews=1 + seed % 3 // 2,
        crew_base="Depot" * (seed % 2),
        replan_on="roads" * (seed % 4 < 2),
    )


def best_and_least(seed, count):
    hit, case = damaged_town(seed, count)
    orders = (case.replace(repair_first=order) for order in itertools.permutations(hit))
    return replay(case.replace(repair_order="best")).measures["shortage_hours"], min(
        replay(each).measures["shortage_hours"] for each in orders
    )


@pytest.mark.parametrize("seed", range(8))
def test_best_is_near_the_best_of_all_orders(seed):
    best, least = best_and_least(seed, 4)
    assert best <= 1.02 * least


def test_best_values_a_chain_that_opens_a_route_only_together():
    roads = [("Depot", "J1", 30), ("J1", "J2", 30), ("J2", "Town", 30), ("Depot", "Hamlet", 30)]
    case = waiting(
        {"Depot": 999},
        {"Town": 500, "Hamlet": 50},
        roads,
        junctions=rows("junction", ("J1",), ("J2",)),
        periods=3,
        replan_on="roads",
        repair_order="best",
        **down(10),
    )
    assert repairs(case)[-1] == ("Depot-Hamlet", 40)


def test_best_never_sees_the_drawn_times():
    """It starts with the same road, however long that turns out to take."""
    _, case = damaged_town(0, 5)
    case = case.replace(repair_order="best", damage_states=case.table("damage_states").assign(repair_sd_h=30))
    first = {
        next(e.facts["road"] for e in replay(case, run=run).log if e.event == "repair started") for run in range(8)
    }
    assert len(first) == 1


def test_lookahead_counts_on_repairs_and_can_be_wrong():
    """The town's road is due at 20 h. Kits kept for it are wasted if it really opens at 80 h."""
    roads, priorities = [("Depot", "Town", 50), ("Depot", "Hamlet", 50)], rows("site priority", ("Town", 5))
    case = waiting(
        {"Depot": 100}, {"Town": 100, "Hamlet": 100}, roads, periods=3, priorities=priorities, **down(20, "Depot-Town")
    )
    slow = [{}, {"repair_speed": 0.25}, {"world.repair_speed": 0.25}]
    right, known, wrong = (replay(case.replace(change), "lookahead").measures["weighted_shortage"] for change in slow)
    assert (right, known) == (500 + 300, 1500) and wrong > known


@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_plan_takes_todays_damage_and_orders_the_crews():
    made = plan(chain(damage=None), state={"damage": rows("road state", ("*", "down"), ("J1-J2", "none"))})
    found = made.to_dict()["transport"][0]
    assert [(row["road"], row["starts_h"], row["done_h"]) for row in found["repairs"]] == [
        ("Depot-J1", 0, 10),
        ("J2-Town", 12, 22),
    ]
    assert found["convoys"] == [] and re.search(r"2 +J2-Town +down +1, based at Depot +12.0 h +22.0 h", str(made))
    assert made.tables()["repairs"]["order"].tolist() == [1, 2]


def test_the_sheet_names_the_bypass_of_an_unnamed_road():
    """The bypass takes 80 km ÷ 20 km/h, after 2 h of handling."""
    case = waiting({"Depot": 100}, {"Town": 100}, [BYPASS[0] | {"road": ""}, BYPASS[1]])
    damage = rows("road from to state", ("*", "Depot", "Town", "complete"), ("Bypass", "*", "*", "none"))
    assert re.search(r"Bypass +6.0 h", str(plan(case, state={"damage": damage})))


def test_the_map_follows_a_roads_shape():
    road = {"from": "Depot", "to": "Town", "km": 300, "shape": polyline.encode([(0, 0), (1, 1), (0, 2)])}
    case = waiting({"Depot": 1}, {"Town": 1}, [road]).replace(
        sites=rows("site lat lon", ("Depot", 0, 0), ("Town", 0, 2))
    )
    (line,) = (ground := Ground.of(case)).courses
    assert (line - ground.places[0]).tolist() == [[0, 0], [1, 1], [2, 0]]


def test_critical_roads_screens_a_large_network():
    """A ladder of 61 roads, and one bridge from its end to the town."""
    rungs = [(f"a{at}", f"b{at}", 1) for at in range(20)]
    rails = [(f"{side}{at}", f"{side}{at + 1}", 1) for side in "ab" for at in range(19)]
    roads = [("Depot", "a0", 1), ("Depot", "b0", 1), *rungs, *rails, ("b19", "Town", 1)]
    junctions = rows("junction", *((f"{side}{at}",) for side in "ab" for at in range(20)))
    found = critical_roads(
        waiting({"Depot": 50}, {"Town": 50}, roads, junctions=junctions, periods=2, **down(5, "b19-Town", "a3-b3")),
        runs=1,
    )
    assert (next(iter(found.added)), next(iter(found.saved))) == ("b19-Town", "b19-Town")
    assert len(found.added) <= 16 and "\nOf 61 roads, the" in found.finding


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"junctions": rows("junction", ("J1",))}, "roads, row 3, column to: unknown site or junction J2"),
        (
            {"junctions": rows("junction", ("J1",), ("J2",), ("Town",))},
            "junctions, row 4, column junction: Town is a site too",
        ),
        ({"stock": rows("site on_hand", ("J1", 5))}, "unknown site J1"),
        ({"crew_base": "Depo"}, "setting crew_base: unknown site Depo: did you mean Depot"),
        ({"roads": rows("from to km", ("Depot", "Town", 5), ("Depot", "Town", 9))}, "name each in a column road"),
        ({"roads": rows("from to km speed_kmh", ("Depot", "Town", None, 9))}, "give km or hours|number is missing"),
    ],
)
def test_bad_input_names_the_place_and_the_fix(changes, said):
    with pytest.raises(InputError, match=said):
        chain().replace(changes)


def test_a_network_is_saved_and_drawn(tmp_path):
    save_case(chain(), tmp_path / "chain.xlsx")
    study = compare(load_case(tmp_path / "chain.xlsx"), ["multi-period"], runs=1)
    assert study.mean("multi-period", "shortage_hours").mean == pytest.approx(3600)
    donors, receivers = study.figures()["map"].axes[0].collections[-2:]
    assert len(donors.get_offsets()) == len(receivers.get_offsets()) == 1
