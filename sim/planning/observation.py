"""What a policy may know, and the two phases of the optimizer applied to it."""

import dataclasses
import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from ...models import Allocation, Fairness, Needs, TransportProblem, allocate
from ...models.arrays import Flags, rows_with_any
from ...scenarios.case import Case
from ...scenarios.disasters.futures import Futures, draw_futures
from ...scenarios.disasters.streams import policy_generator
from ...scenarios.parts.forecast import Belief
from ...scenarios.tables import limits
from ...scenarios.tables.arrays import Floats, Ints
from ...scenarios.tables.problems import Problems, check_count
from ...scenarios.tables.schema import DAY_HOURS
from ...scenarios.tables.settings import Settings
from ..rules.dispatch import Dispatch
from ..rules.facts import Facts
from ..rules.routes import INSTANT
from ..rules.squads import hours_to_serve
from ..rules.working_day import working_days
from .briefs import to_order
from .dispatcher import Dispatcher
from .hubs import past_hubs
from .roads_ahead import Foresight, Repairs, hours_to_wait_for, reopenings
from .shipping import Shipping

EXACT_IS_THE_PAPERS = (
    "solver = exact solves the paper's Phase II, with one trip and one stop for each vehicle, and no working hours; "
    "fast and thorough make a schedule."
)


@dataclass(frozen=True, eq=False)
class Observation(Foresight):
    """The ``Facts`` of a decision, with the planner's beliefs about needs, and both phases of the optimizer."""

    rng: np.random.Generator = field(default_factory=policy_generator, kw_only=True, repr=False)
    """The policy's own generator for the whole run. Using it changes no disaster."""

    def futures(self, n: int) -> Futures:
        """So many draws of supply and demand from this period on, by the planner's belief and with ``rng``.

        What is already in the books is 0.
        """
        problems, cells = Problems(), self.periods_left * self.on_hand.size
        check_count("futures", n, 1, max(limits.GRID_CELLS // cells, 1), problems)
        problems.stop_if_any()
        later = draw_futures(self.case, self.period - (self.news is None), self.heard, int(n), self.rng)
        if self.news is None:
            return later
        supply, demand = (np.insert(each, 0, 0, axis=1) for each in later)
        demand[:, 0] = self.news.demand_to_come
        return Futures(supply, demand)

    @functools.cached_property
    def is_scheduled(self) -> bool:
        """Whether Phase II is the scheduler."""
        return is_scheduled(self.case, self.settings)

    def _hours_to_serve(self, lane_hours: Floats) -> Floats:
        """With any vehicle of the period, idle or not."""
        fleet, now = self.case.fleet, self.period - 1
        count, at_base = np.maximum(fleet.count[now], self.idle), np.maximum(fleet.at_base[now], self.idle_at)
        return hours_to_serve(fleet, lane_hours, count, at_base)

    @functools.cached_property
    def reachable(self) -> Flags:
        """The lanes ``[from, to]`` that some vehicle of the period can serve, idle or not."""
        hours = self._hours_to_serve(self.lane_hours)
        futile = (hours > self.horizon_h + INSTANT) & rows_with_any(self.under_way > self.coming)
        return np.asarray((np.isfinite(hours) & ~futile) | np.eye(len(hours), dtype=bool))

    @functools.cached_property
    def linked(self) -> Flags:
        """The lanes on which Phase II can deliver. The scheduler also relays, and waits for this period's repairs."""
        return with_relays(self._hours_direct, self.horizon_h + INSTANT) if self.is_scheduled else self.reachable

    @functools.cached_property
    def _hours_direct(self) -> Floats:
        hours = self._hours_to_serve(hours_to_wait_for(self, 0.0))
        for done_h in reopenings(self) if (hours > self.horizon_h).any() else ():
            hours = np.minimum(hours, done_h + self._hours_to_serve(hours_to_wait_for(self, done_h)))
        return hours

    @functools.cached_property
    def shipping(self) -> Shipping:
        """Phase II for the idle vehicles."""
        deadline_h = self.case.period_hours - self.elapsed_h
        return Shipping(
            *(self.case, self.settings, self.squads, self.lane_km, self.lane_hours),
            deadline_h=deadline_h,
            horizon_h=self.horizon_h,
            awaiting=rows_with_any(self.under_way > self.coming),
            period=self.period - 1,
        )

    @property
    def expected_need(self) -> Floats:
        """Expected demand less supply less position: positive where a site will lack, negative where it has spare."""
        return self.needs().mean

    def needs(self, position: Ints | None = None) -> Needs:
        """The distribution of this period's net needs, from the realised position or from one that you believe."""
        if position is not None:  # a policy that goes by its own position learns nothing from what happened
            return _needs_from_zero(self.case, self.period - 1, None).less(position)
        needs = self.needs_in_time()
        spare_here = np.minimum(needs.levels + self.coming[..., None], 0)  # what has yet to come cannot be sent on now
        return dataclasses.replace(needs, levels=np.maximum(needs.levels, spare_here))

    def needs_in_time(self) -> Needs:
        """The needs once the cargo under way has come, for a planner that can wait for it."""
        needs = self._needs_before_stock().less(self.position)
        if not (self.settings.backlog_ageing and self.overdue.any()):
            return needs
        coming = self.coming + np.floor(self.expected_supply).astype(np.int64)
        overdue = np.maximum(self.overdue - coming[..., None], 0)
        return dataclasses.replace(needs, overdue=overdue, surcharge=self.settings.backlog_ageing)

    def _needs_before_stock(self) -> Needs:
        if self.news is not None:
            return Needs(self.news.demand_to_come[..., None], np.ones((*self.on_hand.shape, 1)), self.priority)
        learnt = self.belief if self.case.forecast.persistence else None
        return _needs_from_zero(self.case, self.period - 1, learnt)

    @property
    def expected_supply(self) -> Floats:
        """The period's supply that is not in the books yet."""
        return np.asarray(self.case.forecast.mean_supply[self.period - 1] * (not self.knows_needs))

    def allocate(self, needs: Needs, lane_km: Floats | None = None) -> Allocation:
        """Phase I on the lanes that can be served today, under the fairness settings."""
        allocation = allocate(
            needs,
            self.linked if lane_km is None else self._linked_by(lane_km),
            fairness=self.fairness(needs),
            sure_needs_first=self.settings.sure_needs_first,
            rank=self.case.site_rank,
            check_with=self.settings.backend if self.settings.solver == "exact" else None,
        )
        if lane_km is not None or not self.is_scheduled:
            return allocation
        return past_hubs(self, allocation, needs, self._hours_direct <= self.horizon_h + INSTANT)

    def _linked_by(self, lane_km: Floats) -> Flags:
        return with_relays(lane_km, np.finfo(float).max) if self.is_scheduled else np.isfinite(lane_km)

    def fairness(self, needs: Needs) -> Fairness | None:
        """The fairness limit that the settings ask for."""
        kind = self.settings.fairness
        if kind == "none":
            return None
        if kind == "fill":
            had = np.maximum(self.received, 0) if calls_for_scheduler(self.case, self.settings) else None
            limit = Fairness.fill(needs, had)
        else:
            limit = Fairness.weighted(needs, self.reserve, kind == "cap")
        return dataclasses.replace(limit, epsilon=self.settings.epsilon, share=self.settings.fairness_share)

    def ship(self, send: Any, receive: Any, needs: Needs | None = None) -> Dispatch:
        """Phase II: deliver ``receive[site, item]`` from sites that give at most ``send[site, item]``.

        Fractions are rounded down. If not all can go, ``needs`` (by default this period's) say what matters most.
        """
        send, receive, needs = self._whole("send", send), self._whole("receive", receive), needs or self.needs()
        if not self.is_scheduled:
            problem = self.shipping.problem(send, receive, needs)
            return self.shipping.dispatch(self.shipping.solve(problem), problem.receive)
        # Its caller may not know to send cargo on from a hub, so it relays only where there is no other way.
        may_relay = bool(((receive > send) & ~(self.reachable.T @ (send > receive))).any())
        return Dispatcher().decide(self, to_order(self, send, receive, needs, may_relay))

    def transport_problem(self, send: Any, receive: Any, needs: Needs) -> TransportProblem:
        """The paper's Phase II for these amounts, which ``ship`` solves unless the scheduler decides."""
        return self.shipping.problem(self._whole("send", send), self._whole("receive", receive), needs)

    def _whole(self, name: str, units: Any) -> Ints:
        units = np.asarray(units)
        if units.shape != self.on_hand.shape or not ((units >= 0) & (units < 1e15)).all():
            raise ValueError(f"{name} must hold numbers from 0 for [site, item], of shape {self.on_hand.shape}")
        return np.asarray(units if units.dtype == np.int64 else np.floor(units + 1e-9), dtype=np.int64, order="C")


def observed(
    facts: Facts, foresee_repairs: Callable[[Facts], Repairs] | None = None, rng: np.random.Generator | None = None
) -> Observation:
    known = {each.name: getattr(facts, each.name) for each in _FACTS}
    return Observation(**known, _foresee_repairs=foresee_repairs, rng=rng or policy_generator())


_FACTS = dataclasses.fields(Facts)


def calls_for_scheduler(case: Case, settings: Settings) -> bool:
    """Whether vehicles go again within a period, if the policy decides as the settings say; or make tours, or rest."""
    goes_again = "vehicles" in settings.replan_on or (settings.replan_every_h or np.inf) < case.period_hours
    rests = any(day.length_h < DAY_HOURS for day in working_days(case))
    return bool(goes_again or rests or case.fleet.stops.max() > 1)


def is_scheduled(case: Case, settings: Settings) -> bool:
    return settings.solver != "exact" and calls_for_scheduler(case, settings)


def with_relays(hours: Floats, limit: float) -> Flags:
    """The lanes that take at most so long, directly or by way of other sites."""
    hours = np.where(np.eye(len(hours), dtype=bool), 0.0, hours)
    if (hours > limit).any():
        for hub in range(len(hours)):
            np.minimum(hours, hours[:, hub, None] + hours[hub], out=hours)
    return hours <= limit


class Policy(Protocol):
    """Anything with this method. Each run gets a fresh copy, so a policy may keep notes from period to period.

    It is asked once a period, before the news, unless it has the attribute ``replans = True``.
    """

    def decide(self, observation: Observation, /) -> Dispatch | None:
        """The dispatch; None ships nothing."""


def replans(policy: Policy) -> bool:
    return getattr(policy, "replans", False) is True


def decides_again(policy: Policy, settings: Settings) -> bool:
    """Whether it gets further decisions, or the news first."""
    return replans(policy) and bool(settings.replan_on or settings.replan_every_h)


@functools.lru_cache(maxsize=64)
def _needs_from_zero(case: Case, period: int, belief: Belief | None) -> Needs:
    needs = Needs.from_scenarios(*case.forecast.net_demand(period, belief), case.priority[period])
    needs.chance.flags.writeable = False  # shared by every run
    return needs
