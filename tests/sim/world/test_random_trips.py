"""What must hold whatever trips are sent: seeded random tours, with closures, repairs, short donors and night stops."""

import collections
import functools
import itertools
from dataclasses import replace

import numpy as np
import pytest

from reliefsim.sim import Dispatch, Trip, perfect_information, replay
from reliefsim.sim.rules.trip import closed_leg
from support import FLEET, can_be_packed, random_case, rows, simulated

HORIZON_H = 96
SEEDS = pytest.mark.parametrize("seed", range(30))


def touring_case(seed):
    rng, case = np.random.default_rng([seed, 2]), random_case(seed)
    days = [(0, 24), (6, 18), (20, 5), (7.5, 12)]
    kinds = [
        ("van", 3, 9, 70, rng.choice([0, 0.5]), 0.1, 0.1, 4, "road"),
        ("lorry", 10, 20, 45, 2, 0.5, 0.3, 3, "road"),
        ("helicopter", 2, 8, 20, 1, 9, 9, 1, "air"),
    ]
    vehicles = [(*kind, rng.integers(2, 6), rng.choice([0, 0.25]), *days[rng.integers(4)]) for kind in kinds]
    bases = [(site, kind[0], 2) for kind in kinds if rng.random() < 0.5 for site in rng.choice(case.sites, 2, False)]
    return case.replace(
        format=3,
        sites=rows("site lat lon", *((site, *rng.uniform(30, 30.2, 2)) for site in case.sites)),
        vehicles=rows(f"{FLEET} travels stops stop_h works_from_h works_until_h", *vehicles),
        bases=rows("site vehicle count", *bases) or None,
        availability=rows("period low high", ("*", 0.7, 1)),
        damage=rows("state probability", ("slow", 0.3), ("shut", 0.3)),
        damage_states=rows("state availability repair_h", ("slow", 0.2, 9), ("shut", 0, 14)),
        routing="network",
        repair_speed=1,
        crews=rng.integers(3),
        road_news_delay_h=rng.choice([0, 5, 13, 30]),
        need_news_delay_h=rng.choice([0, 9]),
        replan_on=rng.choice(["all", "vehicles", "roads"]),
        replan_every_h=rng.choice([None, 7]),
        replan_gap_h=rng.choice([1, 4]),
        start=rng.choice([None, "2026-03-01 09:00"]),
        demand_timing="start",
        backlog_carry=1,
        backlog_ageing=0,
    )


class Wanders:
    """Sends random tours, without a look at the stock, and asks for a decision at a random hour."""

    replans = True

    def __init__(self, seed):
        self.rng = np.random.default_rng([seed, 3])

    def decide(self, seen):
        check_facts(seen)
        squads = [squad for squad in zip(*seen.squads, strict=True) if squad[2] and self.rng.random() < 0.7]
        tours = [self.tour(seen.case, *squad) for squad in squads]
        possible = [trip for trip in tours if closed_leg(trip, seen.case.fleet, seen.lane_hours) is None]
        return Dispatch.of_trips(possible, seen.hour + self.rng.uniform(0, 12))

    def tour(self, case, vehicle, base, idle):
        rng, count = self.rng, self.rng.integers(1, idle + 1)
        sites = np.cumsum(rng.integers(1, 5, rng.integers(2, case.fleet.stops[vehicle] + 2))) % 5
        most = np.floor((case.fleet.capacity[vehicle] / 2 / case.item_size).min(axis=1)).astype(int) * count
        aboard = [np.zeros(2, dtype=int)]
        while len(aboard) < len(sites):
            units = rng.integers(0, most + 1) * (rng.random() < 0.85)
            if (units != aboard[-1]).any() and (units.any() or len(aboard) < len(sites) - 1):
                aboard.append(units)
        return Trip(vehicle, list(zip(sites, np.diff(aboard, axis=0, append=0), strict=True)), count, base)


def check_facts(seen):
    """All that is under way is expected somewhere, and every vehicle is idle or expected home."""
    assert np.array_equal(seen.due_after(-1), seen.under_way) and seen.under_way.min() >= 0
    away = np.zeros_like(seen.idle)
    for each in seen.homecomings:
        away[each.vehicle] += each.vehicles
    assert (seen.idle + away == seen.case.fleet.count[0]).all()


@functools.cache
def played(seed):
    return replay(touring_case(seed), Wanders(seed), seed=seed)


def worked(case, vehicle, start, end):
    """The overlap of these hours with each day's shift."""
    opens, closes = case.fleet.works_from_h[vehicle], case.fleet.works_until_h[vehicle]
    mornings = np.arange(-2, end // 24 + 2) * 24 + opens - (9 if case.settings.start else 0)
    evenings = mornings + closes - opens + 24 * (closes < opens)
    return np.maximum(np.minimum(evenings, end) - np.maximum(mornings, start), 0).sum()


def cargo_of(facts):
    return np.array(list(facts["cargo"].values()))


def events_by_trip(log):
    trips = collections.defaultdict(list)
    for event in (each for each in log if "trip" in each.facts):
        trips[event.facts["trip"]].append(event)
    return list(trips.values())


def test_the_runs_have_a_bit_of_everything():
    runs = [played(seed) for seed in range(30)]
    events = collections.Counter(each.event for run in runs for each in run.log)
    assert min(events[name] for name in ("called off", "rerouted", "waiting", "resting", "repaired")) >= 10, events
    assert sum(run.measures["units_cut"] > 0 for run in runs) >= 10


@SEEDS
def test_stock_is_conserved(seed):
    run = played(seed)
    case, held = run.record.case, run.record.case.on_hand.copy()
    signs = {"loaded": ("from", -1), "called off": ("from", 1), "arrived": ("to", 1)}
    under_way, log = np.zeros(2, dtype=int), iter(run.log)
    for period in run.record.periods:
        for _, _, event, facts in itertools.takewhile(lambda each: each.event != "closed", log):
            if event in signs:
                end, sign = signs[event]
                held[case.sites.index(facts[end])] += sign * cargo_of(facts)
                under_way -= sign * cargo_of(facts)
        held += period.supply - period.served
        assert (held == period.on_hand).all() and (under_way == period.under_way.sum(axis=0)).all()
        assert min(period.on_hand.min(), period.under_way.min(), period.backlog.min()) >= 0
    for events in events_by_trip(run.log):
        if events[-1].event == "home":
            assert not sum(signs[each.event][1] * cargo_of(each.facts) for each in events if each.event in signs).any()


@SEEDS
def test_no_vehicle_is_in_two_places(seed):
    run = played(seed)
    case, fleet, out = run.record.case, run.record.case.fleet, collections.Counter()
    first_events = {id(events[0]) for events in events_by_trip(run.log)}
    for event in (each for each in run.log if id(each) in first_events or each.event == "home"):
        vehicle, base = case.vehicles.index(event.facts["vehicle"]), event.facts.get("base")
        out[vehicle, base] += event.facts["count"] * (-1 if event.event == "home" else 1)
        there = fleet.at_base[0, case.sites.index(base), vehicle] if fleet.based[vehicle] else fleet.count[0, vehicle]
        assert 0 <= out[vehicle, base] <= there
    for (trip, stages), events in zip(run.record.trail.convoys, events_by_trip(run.log), strict=True):
        home = trip.stops[0][0] if trip.base is None else trip.base
        assert [stage.start for stage in stages] == [home, *(stage.end for stage in stages)][:-1]
        assert events[-1].event != "home" or not stages or stages[-1].end == home
        for stage, following in itertools.pairwise(stages):
            assert stage.doing == "waiting" or stage.ends_h == pytest.approx(following.starts_h)


@SEEDS
def test_each_road_takes_the_working_hours_that_its_state_allows(seed):
    """Its km at the speed and the availability on entry, and without the damage once that is repaired."""
    record = played(seed).record
    case, states = record.case, record.trail.roads
    for trip, stages in record.trail.convoys:
        hours = functools.partial(worked, case, trip.vehicle)
        for _, starts_h, ends_h, start, end, road in (s for s in stages if s.road >= 0 and s.doing != "waiting"):
            assert {start, end} == set(case.network.ends[road])
            _, drawn, damage = [
                state for state in states if state.hour <= ends_h and hours(starts_h, state.hour) < 1e-7
            ][-1]
            later = (state for state in states if state.hour < ends_h and hours(starts_h, state.hour) >= 1e-7)
            mended_h = next((state.hour for state in later if state.damage[road] == 1), ends_h)
            sound_h = hours(starts_h, mended_h) * damage[road] + hours(mended_h, ends_h)
            assert sound_h * drawn[road] * case.fleet.speed_kmh[trip.vehicle] == pytest.approx(case.network.km[road])


@SEEDS
def test_no_trip_is_over_its_room(seed):
    record = played(seed).record
    sizes, capacity = record.case.item_size, record.case.fleet.capacity
    for trip, _ in record.trail.convoys:
        room = capacity[trip.vehicle]
        for units in np.cumsum([units for _, units in trip.stops], axis=0):
            even_shares_fit = (np.ceil(units / trip.count) @ sizes <= room + 1e-9).all()
            assert even_shares_fit or can_be_packed(list(zip(sizes, units, strict=True)), room, trip.count)


def shortages_by_the_log(case, log):
    position, hours, at_ends, last = case.position.astype(float), 0.0, 0.0, 0.0
    for hour, period, event, facts in (each for each in log if each.hour <= HORIZON_H):
        short = (case.priority[period - 1] * np.maximum(-position, 0)).sum()
        hours, at_ends, last = hours + short * (hour - last), at_ends + short * (event == "closed"), hour
        if event == "drawn" and facts["what"] != "availability":
            cell = case.sites.index(facts["site"]), case.items.index(facts["item"])
            position[cell] += facts["units"] * (1 if facts["what"] == "supply" else -1)
        elif event in ("loaded", "arrived", "called off"):
            site = case.sites.index(facts["to" if event == "arrived" else "from"])
            position[site] += cargo_of(facts) * (-1 if event == "loaded" else 1)
    return {"shortage_hours": hours, "weighted_shortage": at_ends}


def hours_by_the_log(case, events):
    """One vehicle's working hours, until it has nothing more to deliver or is stuck for good."""
    vehicle, owed = case.vehicles.index(events[0].facts["vehicle"]), 0
    for hour, _, event, facts in events:
        owed += cargo_of(facts).sum() * (1 if event == "loaded" else -1) if "cargo" in facts else 0
        if not owed:
            return worked(case, vehicle, events[0].hour, hour) + case.fleet.stop_h[vehicle] * (event == "arrived")
    first = events[0].facts
    has_loaded = first.get("base") in (None, first["from"]) or any(each.event == "at the donor" for each in events)
    first_handling_h = 0 if has_loaded else case.fleet.handling_h[vehicle]
    return worked(case, vehicle, events[0].hour, max(events[-1].hour, HORIZON_H)) + first_handling_h


@SEEDS
def test_the_measures_are_those_added_up_from_the_log(seed):
    run = played(seed)
    case, trips = run.record.case, events_by_trip(run.log)
    anew = shortages_by_the_log(case, run.log) | {
        "trips": sum(events[0].facts["count"] for events in trips),
        "units_shipped": sum(cargo_of(each.facts).sum() for each in run.log if each.event == "loaded"),
        "vehicle_hours": sum(events[0].facts["count"] * hours_by_the_log(case, events) for events in trips),
        "decisions": case.periods + sum(each.event == "decided" for each in run.log),
    }
    anew["units_cut"] = sum(cargo_of(e.facts).sum() for e in run.log if e.event == "planned") - anew["units_shipped"]
    assert {name: run.measures[name] for name in anew} == pytest.approx(anew)
    arrivals = run.events.query(f"event == 'arrived' and hour <= {HORIZON_H}")
    assert run.record.deliveries["hour"].tolist() == pytest.approx(arrivals["hour"].tolist())
    assert (
        run.record.deliveries.to_numpy()[:, 1:].tolist()
        == arrivals[["to", "item", "units", "vehicle"]].to_numpy().tolist()
    )


@SEEDS
def test_keeping_a_log_changes_nothing(seed):
    run = played(seed)
    quiet = simulated(run.record.case, run.record.disaster, Wanders(seed))
    assert replace(run, record=quiet).measures == run.measures


@SEEDS
def test_no_tours_beat_perfect_information(seed):
    run = played(seed)
    assert perfect_information(run.record) <= run.measures["weighted_shortage"]
    assert max(period.decisions for period in run.record.periods) <= run.record.decisions_allowed
