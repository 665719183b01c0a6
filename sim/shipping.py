"""Phase II for a planner's vehicles: from sites' amounts to a transport problem, and from its plan to a dispatch."""

import collections
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..models.arrays import Flags, Floats, Ints, rows_with_any, totals_by_site
from ..models.needs import Needs
from ..models.shares import apportion
from ..models.transport.solving import plan_without_bounds
from ..models.transport.statement.transport_plan import TransportPlan
from ..models.transport.statement.transport_problem import TransportProblem
from ..scenarios.case import Case
from ..scenarios.tables.settings import Settings
from .records import NO_BASE, Dispatch, Shipped
from .routes import INSTANT
from .trips import Squads, moving_hours_by_squad, pools_of, soonest_arrival, trip_effort


@dataclass(frozen=True, eq=False)
class Shipping:
    """The idle vehicles and the ways that they can go, at one decision.

    The period ends in ``deadline_h`` and the horizon in ``horizon_h``. The sites that are ``awaiting`` cargo which
    comes after that are sent no more of the kind. The next period has ``next_count[vehicle]`` vehicles, of which
    ``next_at_base[site, vehicle]`` have bases.
    """

    case: Case
    settings: Settings
    squads: Squads
    lane_km: Floats
    lane_hours: Floats
    deadline_h: float
    horizon_h: float
    awaiting: Flags
    next_count: Ints
    next_at_base: Ints

    @cached_property
    def moving(self) -> Floats:
        return moving_hours_by_squad(self.case.fleet, self.lane_hours, self.squads)

    @cached_property
    def arrival(self) -> Floats:
        """The hours until cargo is there, ``[squad, from, to]``."""
        return np.asarray(self.case.fleet.handling_h[self.squads.vehicle, None, None] + self.moving)

    def worth_waiting_for(self, cargo: Ints) -> Floats:
        """``arrival``, without the late trips that quicker vehicles would beat by going again and again.

        Those are taken to work off this much ``cargo[item]`` at a trip a period, and any trip after the horizon is
        beaten by one within it.
        """
        fleet, length = self.case.fleet, self.case.period_hours
        is_late = self.arrival > length + INSTANT
        if not (is_late & np.isfinite(self.arrival)).any() or self.deadline_h >= self.horizon_h - INSTANT:
            return self.arrival
        hours = soonest_arrival(fleet, self.lane_hours, self.next_count, self.next_at_base)
        room = np.tensordot(
            hours <= length + INSTANT, self.next_count[:, None] * fleet.capacity, (0, 0)
        )  # [from, to, 2]
        periods = np.ceil(cargo @ self.case.item_size / np.maximum(room, 1e-9) - INSTANT).max(axis=-1)
        soonest = self.deadline_h + hours.min(axis=0)
        all_there = np.where(
            soonest <= self.horizon_h, np.minimum(soonest + length * np.maximum(periods - 2, 0), self.horizon_h), np.inf
        )
        return np.where(is_late & (self.arrival > all_there + INSTANT), np.inf, self.arrival)

    def problem(self, send: Ints, receive: Ints, needs: Needs, at_least: Ints | None = None) -> TransportProblem:
        """Its vehicles are the squads."""
        fleet, vehicle, own = self.case.fleet, self.squads.vehicle, np.minimum(send, receive)
        # Cargo that comes after the horizon relieves nothing within it, so it is not worth any donor's risk.
        at_risk = rows_with_any(send > np.maximum(-needs.levels[..., -1], 0) + own)
        futile = (self.arrival > self.horizon_h + INSTANT) & (at_risk[:, None] | self.awaiting)
        return TransportProblem(
            send=send - own,
            receive=receive - own,
            lane_km=self.lane_km,
            item_size=self.case.item_size,
            capacity=fleet.capacity[vehicle],
            trip_effort=(fleet.handling_h + fleet.fixed_cost)[vehicle],
            km_effort=((1 + fleet.cost_per_h) / fleet.speed_kmh)[vehicle],
            fleet=self.squads.size,
            needs=needs,
            hours=np.where(futile, np.inf, self.worth_waiting_for((receive - own).sum(axis=0))),
            deadline_h=self.deadline_h,
            urgency=self.settings.urgency,
            lane_effort=trip_effort(fleet, vehicle[:, None, None], self.moving),
            effort_weight=self.settings.effort_weight,
            at_least=at_least,
            pools=pools_of(fleet)[vehicle],
        )

    def solve(self, problem: TransportProblem) -> TransportPlan:
        return plan_without_bounds(problem, self.settings.solver, self.settings.backend)

    def dispatch(self, plan: TransportPlan, allocated: Ints) -> Dispatch:
        """``allocated[site, item]`` is what was meant to arrive, which the plan may have changed."""
        assert plan.loads is not None
        undelivered = self._undelivered(plan, allocated)
        if (self.squads.base == NO_BASE).all():
            no_bases = np.full(plan.trips.shape, NO_BASE)
            return Shipped(plan.lanes, plan.units, plan.trips, undelivered, 0, plan.loads, no_bases)
        return replace(self.by_type(plan.lanes, plan.trips, plan.loads), undelivered=undelivered)

    def by_type(self, lanes: Ints, trips: Ints, loads: Ints) -> Dispatch:
        """From trips and loads by squad. A lane has a further row for each further base of one type."""
        rows: dict[tuple[int, int], int] = {}
        taken, places = collections.Counter[tuple[int, int]](), []
        lane, squad = np.nonzero(trips)
        vehicle = self.squads.vehicle[squad]
        for key in zip(lane.tolist(), vehicle.tolist(), strict=True):
            places.append(rows.setdefault((key[0], taken[key]), len(rows)))
            taken[key] += 1
        at, shape = (np.array(places, dtype=np.int64), vehicle), (len(rows), len(self.case.vehicles))
        own_trips, bases = np.zeros(shape, dtype=np.int64), np.full(shape, NO_BASE)
        own_loads = np.zeros((*shape, len(self.case.items)), dtype=np.int64)
        own_trips[at], own_loads[at], bases[at] = trips[lane, squad], loads[lane, squad], self.squads.base[squad]
        ends = lanes[np.array([lane for lane, _ in rows], dtype=np.int64)]
        return Shipped(ends, own_loads.sum(axis=1), own_trips, None, 0, own_loads, bases)

    def _undelivered(self, plan: TransportPlan, allocated: Ints) -> Ints:
        """Cargo that was not worth its trip, or has gone to another site, is not left for want of vehicles."""
        received = totals_by_site(plan.lanes[:, 1], plan.units, len(allocated))
        lacking = np.maximum(allocated - received, 0)
        if not lacking.any() or not ((received > allocated).any() or self.settings.effort_weight):
            return np.asarray(lacking)
        used_up = (plan.trips.sum(axis=0) == self.squads.size).any()
        left = np.maximum((allocated - received).sum(axis=0), 0) * used_up
        return apportion(left, lacking, self.case.site_rank)
