"""Phase II for a planner's vehicles: from sites' amounts to a transport problem, and from its plan to a dispatch."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...models.arrays import Flags, Floats, Ints, rows_with_any, totals_by_site
from ...models.needs import Needs
from ...models.shares import apportion
from ...models.transport.solving import plan_without_bounds
from ...models.transport.statement.transport_plan import TransportPlan
from ...models.transport.statement.transport_problem import TransportProblem
from ...scenarios.case import Case
from ...scenarios.parts.fleet import Fleet
from ...scenarios.tables.settings import Settings
from ..rules.dispatch import NO_BASE, Dispatch, Shipped
from ..rules.routes import INSTANT
from ..rules.squads import Squads, by_type, moving_hours_by_squad, pools_of, squads_of, trip_effort

QUICK = 1.25
"""Vehicles that take at most this many times the least hours on a lane count as its quick ones."""


@dataclass(frozen=True, eq=False)
class Shipping:
    """The idle vehicles and the ways that they can go, at one decision.

    The period ends in ``deadline_h`` and the horizon in ``horizon_h``. The sites that are ``awaiting`` cargo which
    comes after that are sent no more of the kind. ``squads`` are idle; the whole fleet is that of ``period``, counted
    from 0.
    """

    case: Case
    settings: Settings
    squads: Squads
    lane_km: Floats
    lane_hours: Floats
    deadline_h: float
    horizon_h: float
    awaiting: Flags
    period: int

    def _whole_fleet(self, period: int) -> Squads:
        fleet, period = self.case.fleet, min(period, self.case.periods - 1)
        return squads_of(fleet.count[period], fleet.at_base[period])

    @cached_property
    def moving(self) -> Floats:
        return moving_hours_by_squad(self.case.fleet, self.lane_hours, self.squads)

    @cached_property
    def arrival(self) -> Floats:
        """The hours until cargo is there, ``[squad, from, to]``."""
        return np.asarray(self.case.fleet.handling_h[self.squads.vehicle, None, None] + self.moving)

    def worth_waiting_for(self, cargo: Ints) -> Floats:
        """``arrival``, without the slow trips that quicker vehicles would beat by going again at later decisions.

        The quick ones are taken to work off this much ``cargo[item]`` trip after trip. A trip after the horizon is
        beaten by any within it. One that is on time is left out only if it is dearer too.
        """
        fleet, settings, length = self.case.fleet, self.settings, self.case.period_hours
        decides_soon = "vehicles" in settings.replan_on or (settings.replan_every_h or length) < self.deadline_h
        is_late = self.arrival > self.deadline_h + INSTANT
        if not decides_soon and (
            self.deadline_h >= self.horizon_h - INSTANT or not np.isfinite(self.arrival[is_late]).any()
        ):
            return self.arrival
        squads = self._whole_fleet(self.period + (not decides_soon))
        moving = (
            moving_hours_by_squad(fleet, self.lane_hours, squads)
            + np.where(squads.size > 0, 0.0, np.inf)[:, None, None]
        )
        hours = fleet.handling_h[squads.vehicle, None, None] + moving
        soonest = hours.min(axis=0)
        quick = np.isfinite(hours) & (hours <= (QUICK * soonest if decides_soon else length + INSTANT))
        room = np.tensordot(quick, squads.size[:, None] * fleet.capacity[squads.vehicle], (0, 0))  # [from, to, 2]
        trips = np.ceil(cargo @ self.case.item_size / np.maximum(room, 1e-9) - INSTANT).max(axis=-1)

        step = settings.replan_gap_h if "vehicles" in settings.replan_on else settings.replan_every_h or length
        cycle = np.maximum(2 * soonest, step) if decides_soon else length
        first_again = soonest + (cycle if decides_soon else self.deadline_h)
        all_there = np.minimum(
            first_again + np.minimum(cycle, self.horizon_h) * np.maximum(trips - 2, 0), self.horizon_h
        )
        beaten = (first_again <= self.horizon_h) & (self.arrival > all_there + INSTANT)
        dearer = _effort_a_tonne(fleet, self.squads, self.moving) >= np.where(
            quick, _effort_a_tonne(fleet, squads, moving), np.inf
        ).min(axis=0)
        return np.where(beaten & (is_late | dearer), np.inf, self.arrival)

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
        return replace(by_type(self.squads, plan.lanes, plan.trips, plan.loads, self.case), undelivered=undelivered)

    def _undelivered(self, plan: TransportPlan, allocated: Ints) -> Ints:
        """Cargo that was not worth its trip, or has gone to another site, is not left for want of vehicles."""
        received = totals_by_site(plan.lanes[:, 1], plan.units, len(allocated))
        lacking = np.maximum(allocated - received, 0)
        if not lacking.any() or not ((received > allocated).any() or self.settings.effort_weight):
            return np.asarray(lacking)
        used_up = (plan.trips.sum(axis=0) == self.squads.size).any()
        left = np.maximum((allocated - received).sum(axis=0), 0) * used_up
        return apportion(left, lacking, self.case.site_rank)


def _effort_a_tonne(fleet: Fleet, squads: Squads, moving: Floats) -> Floats:
    vehicle = squads.vehicle[:, None, None]
    return np.asarray(trip_effort(fleet, vehicle, moving) / fleet.capacity[vehicle, 0])
