"""What a policy may know, and the two phases of the optimizer applied to it."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ...models import Allocation, Fairness, Needs, TransportProblem, allocate
from ...models.arrays import Flags, rows_with_any
from ...scenarios.case import Case
from ...scenarios.parts.forecast import Belief
from ...scenarios.tables.arrays import Floats, Ints
from ...scenarios.tables.settings import Settings
from ..rules.dispatch import Dispatch
from ..rules.facts import Facts
from ..rules.routes import INSTANT
from ..rules.squads import hours_to_serve
from .shipping import Shipping


@dataclass(frozen=True, eq=False)
class Observation(Facts):
    """The ``Facts`` of a decision, with the planner's beliefs about needs, and both phases of the optimizer."""

    @functools.cached_property
    def reachable(self) -> Flags:
        """The lanes ``[from, to]`` that some vehicle of the period can serve, idle or not."""
        fleet, shipping = self.case.fleet, self.shipping
        count = np.maximum(fleet.count[self.period - 1], self.idle)
        hours = hours_to_serve(fleet, self.lane_hours, count, np.maximum(fleet.at_base[self.period - 1], self.idle_at))
        futile = (hours > shipping.horizon_h + INSTANT) & shipping.awaiting
        return np.asarray((np.isfinite(hours) & ~futile) | np.eye(len(hours), dtype=bool))

    @functools.cached_property
    def shipping(self) -> Shipping:
        """Phase II for the idle vehicles."""
        deadline_h = self.case.period_hours - self.elapsed_h
        return Shipping(
            *(self.case, self.settings, self.squads, self.lane_km, self.lane_hours),
            deadline_h=deadline_h,
            horizon_h=self.horizon_h,
            awaiting=rows_with_any(self.due_after(self.horizon_h)),
            period=self.period - 1,
        )

    @property
    def heard(self) -> list[tuple[Ints, Ints]]:
        """The supply and demand of each period of which they are known."""
        return [(past.supply, past.demand) for past in self.past] + ([self.news[:2]] if self.news else [])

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
        needs = self._needs_before_stock().less(self.position)
        if self.elapsed_h or self.knows_needs:  # what is still on its way to a site cannot be sent on now
            spare_here = np.minimum(needs.levels + self.coming[..., None], 0)
            needs = dataclasses.replace(needs, levels=np.maximum(needs.levels, spare_here))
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
        return allocate(
            needs,
            self.reachable if lane_km is None else np.isfinite(lane_km),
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
        return self.shipping.dispatch(self.shipping.solve(problem), problem.receive)

    def transport_problem(self, send: Any, receive: Any, needs: Needs) -> TransportProblem:
        """The problem that ``ship`` solves."""
        return self.shipping.problem(self._whole("send", send), self._whole("receive", receive), needs)

    def _whole(self, name: str, units: Any) -> Ints:
        units = np.asarray(units)
        if units.shape != self.on_hand.shape or not ((units >= 0) & (units < 1e15)).all():
            raise ValueError(f"{name} must hold numbers from 0 for [site, item], of shape {self.on_hand.shape}")
        return np.asarray(units if units.dtype == np.int64 else np.floor(units + 1e-9), dtype=np.int64, order="C")


def observed(facts: Facts) -> Observation:
    return Observation(**{field.name: getattr(facts, field.name) for field in dataclasses.fields(facts)})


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
