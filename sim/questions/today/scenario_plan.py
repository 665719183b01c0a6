"""The plan for one road scenario, and what it leaves short."""

import time
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....models.arrays import Floats, Ints, totals_by_site
from ....models.shares import apportion
from ....models.transport.solving import solve_transport
from ....models.transport.statement.transport_plan import TransportPlan
from ....models.transport.statement.transport_problem import TransportProblem
from ...policies.lookahead import Lookahead
from ...policies.replanning import problem_for
from ...rules.dispatch import Dispatch, trips_on_lanes
from ...rules.facts import Cargo
from ...rules.routes import INSTANT
from ...rules.trip import Trip, effort_of, timetable
from ...world.checking import checked
from .observations import RoadScenario


@dataclass(frozen=True, eq=False)
class ScenarioPlan:
    """``send`` is what leaves, or is allocated and cannot; it is never a ceiling. ``dispatch`` has loads and bases.

    ``problem`` is Phase II's, and ``found`` its plan; ``lookahead`` has none, as it solves several.
    """

    roads: RoadScenario
    send: Ints
    receive: Ints
    dispatch: Dispatch
    problem: TransportProblem
    found: TransportPlan | None
    seconds: float

    @cached_property
    def trips(self) -> tuple[Trip, ...]:
        """Those that leave now."""
        dispatch = self.dispatch
        assert dispatch.loads is not None and dispatch.bases is not None
        return dispatch.tours or trips_on_lanes(dispatch.lanes, dispatch.trips, dispatch.loads, dispatch.bases)

    def times(self, trip: Trip) -> list[tuple[float, float]]:
        """The hours from the decision until it reaches and leaves each stop."""
        seen = self.roads.seen
        return [
            (reaches - seen.hour, leaves - seen.hour)
            for reaches, leaves in timetable(trip, seen.case, seen.lane_hours, seen.hour)
        ]

    @cached_property
    def arrivals(self) -> list[Cargo]:
        """Every delivery of those trips."""
        return [
            Cargo(site, np.maximum(-units, 0), reaches)
            for trip in self.trips
            for (site, units), (reaches, _) in zip(trip.stops, self.times(trip), strict=True)
        ]

    @property
    def effort(self) -> float:
        seen = self.roads.seen
        return float(sum(effort_of(trip, seen.case.fleet, seen.lane_hours) for trip in self.trips))

    @property
    def expected_shortage(self) -> float:
        """Ψ1, if the allocation is carried out in full and in time."""
        return float(self.roads.needs.expected_shortage(self.receive - self.send).sum())

    @cached_property
    def late(self) -> Ints:
        """What comes to each site after the period's end: of this dispatch, and of the cargo that it counts on."""
        seen = self.roads.seen
        late = seen.due_after(seen.shipping.deadline_h) - seen.due_after(seen.horizon_h)
        for site, units, hours in self.arrivals:
            late[site] += units * (hours > seen.shipping.deadline_h + INSTANT)
        return np.asarray(late)

    @property
    def _net_in_time(self) -> Ints:
        return np.asarray(self.dispatch.net(len(self.send)) - self.late)

    @property
    def expected_shortage_after_transport(self) -> float:
        """Ψ1 at the period's end, with cargo that is left behind or late counted as short."""
        return float(self.roads.needs.expected_shortage(self._net_in_time).sum())

    @property
    def unmet(self) -> Floats:
        """The same in units, by site and item."""
        needs = self.roads.needs.less(self._net_in_time)
        return np.asarray((needs.chance * np.maximum(needs.levels, 0)).sum(axis=-1))


def by_phases(roads: RoadScenario) -> ScenarioPlan:
    seen = roads.seen
    allocation = seen.allocate(needs := seen.needs())
    problem, start = problem_for(seen, allocation, needs), time.perf_counter()
    found = solve_transport(problem, seen.settings.solver, seen.settings.backend)
    seconds = time.perf_counter() - start
    dispatch = replace(seen.shipping.dispatch(found, allocation.receive), relaxed=int(allocation.relaxed.sum()))
    assert dispatch.undelivered is not None
    sent, received = (totals_by_site(ends, found.units, len(allocation.send)) for ends in found.lanes.T)
    unused = apportion(dispatch.undelivered.sum(axis=0), np.maximum(allocation.send - sent, 0), seen.case.site_rank)
    return ScenarioPlan(roads, sent + unused, received + dispatch.undelivered, dispatch, problem, found, seconds)


def by_lookahead(roads: RoadScenario) -> ScenarioPlan:
    seen, start = roads.seen, time.perf_counter()
    dispatch = checked(Lookahead().decide(seen), seen)
    send, receive = (totals_by_site(ends, dispatch.units, len(seen.on_hand)) for ends in dispatch.lanes.T)
    problem = seen.transport_problem(send, receive, seen.needs())
    return ScenarioPlan(roads, send, receive, dispatch, problem, None, time.perf_counter() - start)
