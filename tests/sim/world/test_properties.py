"""What must hold in every run, tried on seeded random cases."""

import collections
import dataclasses

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from reliefsim.scenarios.disasters.sampling import sample
from reliefsim.sim import compare, perfect_information, replay
from reliefsim.sim.policies.catalogue import BUILT_IN
from reliefsim.sim.rules.measures import measure
from support import check_loads, live_case, random_case, rows, simulated


def run(case, disaster, policy):
    return simulated(case, disaster, BUILT_IN[policy]())


def check_books(record):
    case = record.case
    stock, demand = case.on_hand.sum(axis=0), case.backlog.copy()
    for period in record.periods:
        stock = stock + period.supply.sum(axis=0) - period.served.sum(axis=0)
        assert (stock == period.on_hand.sum(axis=0) + period.under_way.sum(axis=0)).all()
        demand = demand + period.demand - period.served
        assert (demand == period.backlog).all()
        demand = demand - period.lost
        assert min(period.on_hand.min(), period.backlog.min(), period.under_way.min(), period.shortage_hours.min()) >= 0
        assert not (period.on_hand * period.backlog).any()


@pytest.mark.parametrize("seed", range(20))
def test_stock_is_conserved_and_no_policy_beats_perfect_information(seed):
    case = random_case(seed, fairness=["none", "none", "fill", "floor", "cap"][seed % 5], fairness_share=0.5)
    disaster = sample(case, seed, 0)
    for policy in BUILT_IN:
        record = run(case, disaster, policy)
        check_books(record)
        assert perfect_information(record) <= measure(record)[0]


@pytest.mark.parametrize("policy", BUILT_IN)
def test_stock_is_conserved_on_yushu(yushu, policy):
    check_books(replay(yushu, policy, run=3).record)


@pytest.mark.parametrize("seed", range(8))
def test_later_draws_change_no_earlier_decision(seed):
    case = random_case(seed)
    one, other = sample(case, seed, 0), sample(case, seed, 1)
    changed = dataclasses.replace(
        one,
        supply=np.concatenate([one.supply[:1], other.supply[1:]]),  # period 2's own needs are unknown to it too
        demand=np.concatenate([one.demand[:1], other.demand[1:]]),
        availability=np.concatenate([one.availability[:2], other.availability[2:]]),
        hits=tuple([hit for hit in one.hits if hit.hour <= 24] + [hit for hit in other.hits if hit.hour > 24]),
    )
    for policy in BUILT_IN:
        first, second = (run(case, disaster, policy).periods for disaster in (one, changed))
        for period in (0, 1):
            for part in ("lanes", "units", "trips"):
                assert np.array_equal(getattr(first[period].planned, part), getattr(second[period].planned, part))
        assert not np.array_equal(first[1].demand, second[1].demand)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.filterwarnings("ignore:.*much shorter than the straight line")
def test_the_event_log_alone_gives_the_same_shortage_hours(seed):
    """A plain event-by-event account, against the ledger's booking by period."""
    case = (live_case if seed % 2 else random_case)(seed).replace(
        demand_timing="start", backlog_carry=1, backlog_ageing=0
    )
    told = replay(case, "multi-period")
    position, total, last = case.position.astype(float), 0.0, 0.0
    for hour, period, event, facts in told.log:
        total += (case.priority[period - 1] * np.maximum(-position, 0)).sum() * (min(hour, 96) - last)
        last = min(hour, 96)
        if event == "drawn" and facts["what"] != "availability":
            cell = case.sites.index(facts["site"]), case.items.index(facts["item"])
            position[cell] += facts["units"] * (1 if facts["what"] == "supply" else -1)
        elif event in ("loaded", "arrived", "called off"):
            site, sign = facts["to" if event == "arrived" else "from"], -1 if event == "loaded" else 1
            position[case.sites.index(site)] += sign * np.array(list(facts["cargo"].values()))
    assert told.measures["shortage_hours"] == pytest.approx(total)


def test_one_worker_and_two_give_the_same_numbers(yushu):
    one, two = (compare(yushu, ["multi-period", "single-period", "lookahead"], runs=9, workers=n) for n in (1, 2))
    assert one.to_dict() == two.to_dict()
    assert one.runs.equals(two.runs)


def test_a_replay_is_the_run_of_the_study(yushu):
    study = compare(yushu, ["none", "multi-period"], runs=4, seed=7, workers=1)
    assert replay(yushu, run=3, seed=7).measures == study.runs.iloc[-1].drop(["run", "policy"]).to_dict()


def check_vehicles(case, log):
    """Follow every convoy through the log: none is out beyond the fleet, nor quicker than its speed allows."""
    fleet, out, last_seen, homes = case.fleet, collections.Counter(), {}, {}
    km = shortest_path(csr_array((case.network.km, tuple(case.network.ends.T)), shape=(5, 5)), directed=False)
    for hour, period, event, facts in (each for each in log if "vehicle" in each.facts):
        v, base, trip = case.vehicles.index(facts["vehicle"]), facts.get("base"), facts["trip"]
        home = homes.setdefault(trip, case.sites.index(base or facts["from"]))
        if trip not in last_seen:
            out.update({v: facts["count"], (v, home): facts["count"]})
            last_seen[trip] = hour, home
            assert out[v] <= fleet.count[period - 1, v] and (base is not None) == fleet.based[v]
            assert base is None or out[v, home] <= fleet.at_base[period - 1, home, v]
        elif event in ("at the donor", "arrived", "home"):
            site = home if event == "home" else case.sites.index(facts["to" if event == "arrived" else "from"])
            since, origin = last_seen[trip]
            leg_km = (fleet.flight_km if fleet.flies[v] else km)[origin, site]
            assert hour >= since + leg_km / fleet.speed_kmh[v] + fleet.handling_h[v] * (event == "arrived") - 1e-6
            assert not fleet.flies[v] or leg_km <= fleet.range_km[v]
            last_seen[trip] = hour, site
        if event == "home":
            out.subtract({v: facts["count"], (v, home): facts["count"]})


def in_turn(seed):
    """Two of the policies, so that each meets a fifth of the cases."""
    return list(BUILT_IN)[seed % 5 :: 5]


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.filterwarnings("ignore:.*has no effect", "ignore:.*much shorter than the straight line")
def test_stock_and_vehicles_are_conserved_under_every_mix_of_settings(seed):
    case = live_case(seed)
    for policy in in_turn(seed):
        told = replay(case, policy, seed=seed)
        check_books(told.record)
        check_vehicles(case, told.log)
        assert perfect_information(told.record) <= told.measures["weighted_shortage"]
        for period in told.record.periods:
            for trips, loads in zip(period.loaded.trips, period.loaded.loads, strict=True):
                check_loads(case.item_size, case.fleet.capacity, trips, loads)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.filterwarnings("ignore:.*much shorter than the straight line")
def test_needs_that_have_not_been_heard_of_change_no_decision(seed):
    """The donors have enough whatever happens, so no load is cut and no vehicle stays home."""
    stock = rows("site on_hand reserve", ("*", 10**5, 10**5))
    case = live_case(seed).replace(stock=stock, need_news_delay_h=20, replan_every_h=5, replan_on="all")
    one, other = sample(case, seed, 0), sample(case, seed, 1)
    changed = dataclasses.replace(
        one,
        **{name: np.concatenate([getattr(one, name)[:1], getattr(other, name)[1:]]) for name in ("supply", "demand")},
    )
    for policy in in_turn(seed):
        logs = [], []
        for disaster, log in zip((one, changed), logs, strict=True):
            simulated(case, disaster, BUILT_IN[policy](), log)
        first, second = ([e for e in log if e.hour < 44 and e.event in ("planned", "decided")] for log in logs)
        assert first == second and logs[0] != logs[1]


@pytest.mark.filterwarnings("ignore:.*much shorter than the straight line")
def test_workers_do_not_change_a_live_case():
    one, two = (
        compare(live_case(5), ["multi-period", "single-period", "lookahead"], runs=3, workers=n) for n in (1, 2)
    )
    assert one.runs.equals(two.runs)
