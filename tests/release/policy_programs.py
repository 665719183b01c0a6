"""Small policies as users wrote them for each release, with all that they read and what came of them.

They decide once a period on three-towns, where the best plan is plain, so a better solver changes no figure. To record
a release, add programs for what it brings, install it, and run this in ``tests/``::

    python -m release.policy_programs 2
"""

import copy
import dataclasses
import json
import sys
from pathlib import Path

import numpy as np

from reliefsim.models import Needs, allocate, solve_transport
from reliefsim.scenarios import load_case
from reliefsim.sim import Dispatch, Observation, replay

MEASURES = ("weighted_shortage", "shortage_hours", "effort", "trips", "units_shipped", "units_cut", "leftover")
SETTINGS = {
    "as it is": {},
    "cargo is under way": {"period_hours": 4},
    "scarce, fair and ageing": {"supply_scale": 0.3, "fairness": "fill", "backlog_ageing": 0.5, "persistence": 0.5},
}


def plain(value):
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return (float(f"{value:.9g}") if np.isfinite(value) else str(value)) if isinstance(value, float) else value


class Program:
    """``format`` is that of the first release that ran it."""

    format = 1
    log = None

    def read(self, label, owner, names):
        Program.log.setdefault(label, []).append(plain([getattr(owner, name) for name in names.split()]))

    def optimized(self, seen):
        allocation = seen.allocate(seen.needs())
        return seen.ship(allocation.send, allocation.receive)


class Reader(Program):
    def decide(self, seen):
        assert isinstance(seen, Observation) and not seen.on_hand.flags.writeable
        for name in ["period", "on_hand", "reserve", "backlog", "under_way", "position", "priority", "idle"]:
            self.read(name, seen, name)
        self.read("roads", seen, "availability damage lane_km")
        self.read("overdue, expected_need", seen, "overdue expected_need")
        Program.log.setdefault("belief", []).append(plain([np.ravel(seen.belief.demand), np.ravel(seen.belief.supply)]))
        self.read("case", seen.case, "sites items periods period_hours item_size")
        self.read("fleet", seen.case.fleet, "capacity speed_kmh handling_h fixed_cost cost_per_h")
        self.read("settings", seen.settings, "solver fairness epsilon backlog_ageing")
        self.read("routes", seen.routes, "availability")
        for site, units, hours in seen.cargo:
            Program.log.setdefault("cargo", []).append(plain([seen.period, site, units, hours]))
        for past in seen.past[-1:]:
            self.read("past", past, "supply demand served on_hand under_way backlog reserve_shortfall lost")
            self.read("past loads", past.loaded, "lanes units trips")
        return self.optimized(seen)


class InSteps(Program):
    def decide(self, seen):
        needs = seen.needs()
        self.read("needs", needs, "mean")
        self.read("needs from nothing", seen.needs(position=np.zeros_like(seen.position)), "mean")
        allocation = seen.allocate(needs, lane_km=seen.lane_km)
        self.read("allocation", allocation, "send receive")
        dispatch = seen.ship(send=allocation.send, receive=allocation.receive, needs=needs)
        assert isinstance(dispatch, Dispatch)
        self.read("dispatch", dispatch, "lanes units trips undelivered relaxed")
        Program.log.setdefault("net", []).append(plain(dispatch.net(len(seen.case.sites))))
        return dispatch


class WithTheModels(Program):
    def decide(self, seen):
        needs = seen.needs()
        allocation = allocate(needs, np.isfinite(seen.lane_km), fairness=seen.fairness(needs))
        problem = seen.transport_problem(allocation.send, allocation.receive, needs)
        self.read("problem", problem, "send receive lane_km item_size capacity trip_effort km_effort fleet")
        plan = solve_transport(problem)
        return Dispatch(plan.lanes, plan.units, plan.trips, plan.undelivered)


class OwnNeeds(Program):
    def decide(self, seen):
        needs = Needs.from_scenarios(np.rint(seen.expected_need)[None].astype(int), np.ones(1), seen.priority)
        allocation = seen.allocate(needs)
        return seen.ship(allocation.send, allocation.receive, needs)


class Fractions(Program):
    def decide(self, seen):
        return seen.ship([[60.9], [0], [0]], [[0], [20.7], [30.2]])


class ByHand(Program):
    """Sends a full truck to each town, whether or not there is stock for it."""

    def decide(self, seen):
        if seen.idle[0] < 2:
            return None
        return Dispatch(np.array([[0, 1], [0, 2]]), np.array([[20], [20]]), np.array([[1], [1]]))


class Halves(Program):
    def decide(self, seen):
        dispatch = self.optimized(seen)
        return dataclasses.replace(dispatch, units=dispatch.units // 2)


class Pretends(Program):
    """Plans on an observation that it has changed."""

    def decide(self, seen):
        wary = dataclasses.replace(seen, reserve=seen.reserve + 5)
        self.read("position", wary, "position expected_need")
        return self.optimized(copy.copy(wary))


class Remembers(Program):
    def __init__(self):
        self.asked = 0

    def decide(self, seen):
        self.asked += 1
        return self.optimized(seen) if self.asked % 2 == 0 else None


class SecondReader(Program):
    format = 2

    def decide(self, seen):
        self.read("time", seen, "hour elapsed_h knows_needs news")
        self.read("lanes", seen, "idle_at lane_hours reachable")
        self.read("supply", seen, "expected_supply heard")
        self.read("settings", seen.settings, "urgency effort_weight aim")
        Program.log.setdefault("due after an hour", []).append(plain(seen.due_after(1)))
        dispatch = self.optimized(seen)
        self.read("dispatch", dispatch, "lanes units trips loads bases")
        return dispatch


class LoadsByHand(Program):
    format = 2

    def decide(self, seen):
        if not seen.idle[0]:
            return None
        lanes, units, trips = np.array([[0, 1]]), np.array([[15]]), np.array([[1]])
        return Dispatch(lanes, units, trips, loads=units[:, None], bases=np.array([[-1]]))


PROGRAMS = {program.__name__: program for program in Program.__subclasses__()}


def figures(name, variant):
    Program.log = {}
    measures = replay(load_case("three-towns", SETTINGS[variant]), PROGRAMS[name], run=0, seed=1).measures
    return Program.log | {measure: plain(measures[measure]) for measure in MEASURES}


if __name__ == "__main__":
    release = int(sys.argv[1])
    names = [name for name, program in PROGRAMS.items() if program.format <= release]
    runs = {f"{name}: {variant}": figures(name, variant) for name in names for variant in SETTINGS}
    lines = [f" {json.dumps(run)}: {json.dumps(told)}" for run, told in runs.items()]
    with (Path(__file__).parent / f"format-{release}" / "programs.json").open("x", encoding="utf-8") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")
