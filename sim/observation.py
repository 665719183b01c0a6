"""What a policy may know, and the two phases of the optimizer applied to it."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..models import Allocation, Fairness, Needs, TransportProblem, allocate, solve_transport
from ..scenarios.case import Case
from ..scenarios.parts.forecast import Belief
from ..scenarios.tables.arrays import Floats, Ints, ReadOnly
from ..scenarios.tables.settings import Settings
from .records import Cargo, Dispatch, PeriodRecord
from .routes import Routes


@dataclass(frozen=True, eq=False)
class Observation(ReadOnly):
    """The state when a period begins, before its supply and demand are drawn. ``period`` counts from 1.

    Stock arrays are ``[site, item]`` in the order of ``case.sites`` and ``case.items``, and ``idle`` is by vehicle
    type. ``overdue[site, item, k]`` is the backlog carried more than k times. ``damage[road]`` is the part of a road's
    availability that is due to damage (1 if none). ``settings`` are the case's, with this policy's options.
    """

    case: Case
    settings: Settings
    period: int
    on_hand: Ints
    reserve: Ints
    backlog: Ints
    overdue: Ints
    under_way: Ints
    cargo: tuple[Cargo, ...]
    idle: Ints
    routes: Routes
    damage: Floats
    past: tuple[PeriodRecord, ...]

    @property
    def position(self) -> Ints:
        """On hand, less reserve and backlog, plus cargo under way."""
        return self.on_hand - self.reserve - self.backlog + self.under_way

    @property
    def priority(self) -> Floats:
        return np.asarray(self.case.priority[self.period - 1])

    @property
    def availability(self) -> Floats:
        """Each road's availability, as far as the planner knows."""
        return self.routes.availability

    @property
    def lane_km(self) -> Floats:
        """``[from, to]``: divide by a vehicle's speed for the hours' drive. Infinite where there is no way."""
        return np.asarray(self.routes.km)

    @functools.cached_property
    def belief(self) -> Belief:
        """The chances of this period's scenarios, updated by what has been seen if scenarios persist."""
        return self.case.forecast.belief(self.period - 1, [(past.supply, past.demand) for past in self.past])

    @property
    def expected_need(self) -> Floats:
        """Expected demand less supply less position: positive where a site will lack, negative where it has spare."""
        return self.needs().mean

    def needs(self, position: Ints | None = None) -> Needs:
        """The distribution of this period's net needs, from the realised position or from one that you believe."""
        if position is not None:  # a policy that goes by its own position learns nothing from what happened
            return _needs_from_zero(self.case, self.period - 1, None).less(position)
        learnt = tuple(map(tuple, self.belief)) if self.case.forecast.persistence else None
        needs = _needs_from_zero(self.case, self.period - 1, learnt).less(self.position)
        if not (self.settings.backlog_ageing and self.overdue.any()):
            return needs
        coming = self.under_way + np.floor(self.case.forecast.mean_supply[self.period - 1]).astype(np.int64)
        overdue = np.maximum(self.overdue - coming[..., None], 0)
        return dataclasses.replace(needs, overdue=overdue, surcharge=self.settings.backlog_ageing)

    def allocate(self, needs: Needs, lane_km: Floats | None = None) -> Allocation:
        """Phase I on today's roads, under the fairness settings."""
        return allocate(
            needs,
            np.isfinite(self.lane_km if lane_km is None else lane_km),
            fairness=self.fairness(needs),
            sure_needs_first=self.settings.sure_needs_first,
            rank=self.case.site_rank,
            check_with=self.settings.backend if self.settings.solver == "exact" else None,
        )

    def fairness(self, needs: Needs) -> Fairness | None:
        """The fairness limit that the settings ask for."""
        kind = self.settings.fairness
        if kind == "none":
            return None
        limit = Fairness.fill(needs) if kind == "fill" else Fairness.weighted(needs, self.reserve, kind == "cap")
        return dataclasses.replace(limit, epsilon=self.settings.epsilon, share=self.settings.fairness_share)

    def ship(self, send: Any, receive: Any, needs: Needs | None = None) -> Dispatch:
        """Phase II: deliver ``receive[site, item]`` from sites that give at most ``send[site, item]``.

        Fractions are rounded down. If not all can go, ``needs`` (by default this period's) say what matters most.
        """
        problem = self.transport_problem(send, receive, needs or self.needs())
        plan = solve_transport(problem, self.settings.solver, self.settings.backend)
        return Dispatch(plan.lanes, plan.units, plan.trips, plan.undelivered)

    def transport_problem(self, send: Any, receive: Any, needs: Needs) -> TransportProblem:
        """The problem that ``ship`` solves."""
        send, receive = (self._whole(name, units) for name, units in (("send", send), ("receive", receive)))
        own = np.minimum(send, receive)
        fleet = self.case.fleet
        return TransportProblem(
            send=send - own,
            receive=receive - own,
            lane_km=self.lane_km,
            item_size=self.case.item_size,
            capacity=fleet.capacity,
            trip_effort=fleet.handling_h + fleet.fixed_cost,
            km_effort=(1 + fleet.cost_per_h) / fleet.speed_kmh,
            fleet=self.idle,
            needs=needs,
        )

    def _whole(self, name: str, units: Any) -> Ints:
        units = np.asarray(units)
        if units.shape != self.on_hand.shape or not ((units >= 0) & (units < 1e15)).all():
            raise ValueError(f"{name} must hold numbers from 0 for [site, item], of shape {self.on_hand.shape}")
        return np.asarray(units if units.dtype == np.int64 else np.floor(units + 1e-9), dtype=np.int64, order="C")


class Policy(Protocol):
    """Anything with this method. Each run gets a fresh copy, so a policy may keep notes from period to period."""

    def decide(self, observation: Observation, /) -> Dispatch | None:
        """The period's dispatch; None ships nothing."""


@functools.lru_cache(maxsize=64)
def _needs_from_zero(case: Case, period: int, learnt: tuple[tuple[float, ...], ...] | None) -> Needs:
    belief = None if learnt is None else Belief(*map(np.array, learnt))
    needs = Needs.from_scenarios(*case.forecast.net_demand(period, belief), case.priority[period])
    needs.chance.flags.writeable = False  # shared by every run
    return needs
