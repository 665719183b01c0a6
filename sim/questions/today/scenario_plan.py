"""The plan for one road scenario, and what it leaves short."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ....models.arrays import Floats, Ints, totals_by_site
from ....models.engines.first_calls import working_seconds
from ....models.needs import Needs
from ....models.scheduling.problem import MOMENT
from ....models.shares import apportion
from ....models.transport.bounds import least_effort
from ....models.transport.solving import solve_transport
from ....models.transport.statement.transport_plan import TransportPlan
from ....models.transport.statement.transport_problem import TransportProblem
from ...planning.dispatcher import Timetabled
from ...planning.observation import Observation
from ...planning.roads_ahead import reopenings, routes_to_wait_for
from ...policies.lookahead import Lookahead
from ...policies.multi_period import MultiPeriod
from ...policies.replanning import problem_for
from ...rules.dispatch import Dispatch, trips_on_lanes
from ...rules.facts import Cargo, Facts
from ...rules.routes import INSTANT
from ...rules.trip import Trip, effort_of
from ...world.checking import checked
from .convoys import convoy_facts, times_of
from .observations import RoadScenario
from .repacking import within_room
from .vehicle_days import with_vehicles


class Proof(NamedTuple):
    """As in a ``TransportPlan``."""

    lower_bound: float
    objective: float
    objective_bound: float


class Leaving(NamedTuple):
    """A ``trip`` starts in so many ``hours``, on the roads as they should be ``seen`` by then."""

    hours: float
    trip: Trip
    seen: Facts


@dataclass(frozen=True, eq=False)
class ScenarioPlan:
    """``send`` is what leaves, or is allocated and cannot; it is never a ceiling. ``dispatch`` has loads and bases.

    ``problem`` is the paper's Phase II, and what is ``found`` has its bounds. ``later`` are
    the trips that the ``schedule`` has for the rest of the period.
    """

    roads: RoadScenario
    send: Ints
    receive: Ints
    dispatch: Dispatch
    problem: TransportProblem
    found: TransportPlan | Proof | None
    seconds: float
    later: tuple[Leaving, ...] = ()
    schedule: Timetabled | None = None

    @cached_property
    def trips(self) -> tuple[Trip, ...]:
        """Those that leave now."""
        dispatch = self.dispatch
        assert dispatch.loads is not None and dispatch.bases is not None
        return dispatch.tours or trips_on_lanes(dispatch.lanes, dispatch.trips, dispatch.loads, dispatch.bases)

    @property
    def leaving(self) -> list[Leaving]:
        """Those and the later ones."""
        return [*(Leaving(0.0, trip, self.roads.seen) for trip in self.trips), *self.later]

    @cached_property
    def convoys(self) -> list[dict[str, Any]]:
        return with_vehicles([convoy_facts(each.trip, each.seen, each.hours) for each in self.leaving])

    @cached_property
    def arrivals(self) -> list[Cargo]:
        """Every delivery of all those."""
        return [
            Cargo(site, np.maximum(-units, 0), reaches)
            for hours, trip, seen in self.leaving
            for (site, units), (reaches, _) in zip(trip.stops, times_of(trip, seen, hours), strict=True)
        ]

    @cached_property
    def kept(self) -> Ints:
        """What those bring each site, less what later trips take on from there. So a relayed unit counts once."""
        brought = np.zeros_like(self.send)
        for site, units, _ in self.arrivals:
            brought[site] += units
        for _, trip, _ in self.later:
            brought[trip.stops[0][0]] -= trip.stops[0][1]
        return np.maximum(brought, 0)

    @property
    def last_start_h(self) -> float:
        """A trip that starts after this is the next period's."""
        return self.roads.seen.case.period_hours - MOMENT

    @property
    def waits_at_hubs(self) -> Ints:
        """The part of ``kept`` that is to be sent on after the period."""
        if self.schedule is None:
            return 0 * self.kept
        return np.asarray(np.maximum(self.kept - self.schedule.kept(self.last_start_h), 0))

    @cached_property
    def now(self) -> "ScenarioPlan":
        """Without the later trips."""
        return replace(self, later=()) if self.later else self

    @cached_property
    def _later_net(self) -> Ints:
        net = np.zeros_like(self.send)
        for site, units in (stop for each in self.later for stop in each.trip.stops):
            net[site] -= units
        return net

    @property
    def undelivered(self) -> Ints:
        """What is allocated, and on none of the trips."""
        left = 0 * self.send if self.dispatch.undelivered is None else self.dispatch.undelivered
        return np.asarray(np.maximum(left - np.maximum(self._later_net, 0), 0))

    @property
    def effort(self) -> float:
        return float(sum(effort_of(trip, seen.case.fleet, seen.lane_hours) for _, trip, seen in self.leaving))

    @property
    def expected_shortage(self) -> float:
        """Ψ1, if the allocation is carried out in full and in time."""
        return float(self.roads.needs.expected_shortage(self.receive - self.send).sum())

    @property
    def _late_already(self) -> Ints:
        seen = self.roads.seen
        return np.asarray(seen.due_after(seen.shipping.deadline_h) - seen.due_after(seen.horizon_h))

    @cached_property
    def late(self) -> Ints:
        """What comes to each site after the period's end: of this dispatch, and of the cargo that it counts on."""
        seen, late = self.roads.seen, self._late_already
        for site, units, hours in self.arrivals:
            late[site] += units * (hours > seen.shipping.deadline_h + INSTANT)
        return np.asarray(late)

    @property
    def _net_in_time(self) -> Ints:
        return np.asarray(self.dispatch.net(len(self.send)) + self._later_net - self.late)

    @property
    def expected_shortage_after_transport(self) -> float:
        """Ψ1 at the period's end, with cargo that is left behind or late counted as short."""
        return float(self.roads.needs.expected_shortage(self._net_in_time).sum())

    @property
    def unmet(self) -> Floats:
        """The same in units, by site and item."""
        return _units_short(self.roads.needs.less(self._net_in_time))

    @property
    def unmet_without(self) -> Floats:
        """The same if nothing were sent."""
        return _units_short(self.roads.needs.less(-self._late_already))


def _units_short(needs: Needs) -> Floats:
    return np.asarray((needs.chance * np.maximum(needs.levels, 0)).sum(axis=-1))


def by_phases(roads: RoadScenario) -> ScenarioPlan:
    seen = roads.seen
    allocation = seen.allocate(needs := seen.needs())
    problem, start = problem_for(seen, allocation, needs), working_seconds()
    found = solve_transport(problem, seen.settings.solver, seen.settings.backend)
    seconds = working_seconds() - start
    dispatch = replace(seen.shipping.dispatch(found, allocation.receive), relaxed=int(allocation.relaxed.sum()))
    assert dispatch.undelivered is not None
    sent, received = (totals_by_site(ends, found.units, len(allocation.send)) for ends in found.lanes.T)
    unused = apportion(dispatch.undelivered.sum(axis=0), np.maximum(allocation.send - sent, 0), seen.case.site_rank)
    return ScenarioPlan(roads, sent + unused, received + dispatch.undelivered, dispatch, problem, found, seconds)


def by_lookahead(roads: RoadScenario) -> ScenarioPlan:
    seen, start = roads.seen, working_seconds()
    dispatch = checked(Lookahead().decide(seen), seen)
    send, receive = (totals_by_site(ends, dispatch.units, len(seen.on_hand)) for ends in dispatch.lanes.T)
    problem = seen.transport_problem(send, receive, seen.needs())
    return ScenarioPlan(roads, send, receive, dispatch, problem, None, working_seconds() - start)


def by_schedule(roads: RoadScenario, policy: MultiPeriod | Lookahead) -> ScenarioPlan:
    seen, start = roads.seen, working_seconds()
    dispatch = checked(policy.decide(seen), seen)
    seconds, schedule = working_seconds() - start, policy.dispatcher.last
    send, receive = (totals_by_site(ends, dispatch.units, len(seen.on_hand)) for ends in dispatch.lanes.T)
    problem = replace(
        seen.transport_problem(send, receive, seen.needs()), hours=seen.shipping.arrival, effort_weight=0.0
    )
    plan = ScenarioPlan(roads, send, receive, dispatch, problem, None, seconds)
    if not any(trip.stops[2:] for trip in plan.trips):
        # The paper's problem cannot say that a site both sends and receives an item.
        bound = 0.0 if np.minimum(send, receive).any() else min(least_effort(problem), plan.effort)
        plan = replace(plan, found=Proof(bound, _effort_and_haste(plan), bound))
    if isinstance(policy, MultiPeriod):
        assert dispatch.undelivered is not None
        passing = 0 * send if schedule is None else schedule.passing
        unsent = np.maximum((dispatch.undelivered - passing).sum(axis=0), 0)
        unused = apportion(unsent, np.maximum(policy.allocation.send - send, 0), seen.case.site_rank)
        plan = replace(plan, send=send + unused, receive=receive - passing + dispatch.undelivered)
    trips = [] if schedule is None else schedule.trips(plan.last_start_h)
    later = tuple(Leaving(hours, trip, _seen_by(seen, hours)) for hours, trip in trips if hours)
    return replace(plan, later=later, schedule=schedule)


def _effort_and_haste(plan: ScenarioPlan) -> float:
    seen = plan.roads.seen
    on_the_way = sum(cargo.hours * cargo.units @ seen.priority[cargo.site] for cargo in plan.arrivals)
    return float(plan.effort + seen.settings.urgency * on_the_way)


def _loadable(pooled: ScenarioPlan) -> ScenarioPlan:
    """With no order above its vehicles' room. If less is delivered for that, the bounds are those of what is."""
    seen, found = pooled.roads.seen, pooled.found
    if (dispatch := within_room(pooled.dispatch, seen)) is pooled.dispatch:
        return pooled
    plan = replace(pooled, dispatch=dispatch)
    if found is None:
        return plan
    weight, bounds = seen.settings.effort_weight, (found.lower_bound, found.objective_bound)
    lost = plan.expected_shortage_after_transport - pooled.expected_shortage_after_transport
    objective = found.objective + _effort_and_haste(plan) - _effort_and_haste(pooled) + (weight and lost / weight)
    if dispatch.units.sum() < pooled.dispatch.units.sum():
        delivered = totals_by_site(dispatch.lanes[:, 1], dispatch.units, len(plan.send))
        least = least_effort(replace(plan.problem, receive=delivered, effort_weight=0.0, at_least=None))
        bounds = least, found.objective_bound if weight else least
    return replace(plan, found=Proof(min(bounds[0], plan.effort), objective, min(bounds[1], objective)))


def _seen_by(seen: Observation, hours: float) -> Facts:
    since = max((each for each in reopenings(seen) if each <= hours + MOMENT), default=0.0)
    return replace(seen, routes=routes_to_wait_for(seen, since)) if since else seen


def plan_of(roads: RoadScenario, policy: str) -> ScenarioPlan:
    if roads.seen.is_scheduled:
        return by_schedule(roads, Lookahead() if policy == "lookahead" else MultiPeriod())
    return _loadable(by_lookahead(roads) if policy == "lookahead" else by_phases(roads))
