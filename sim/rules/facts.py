"""What the world tells the planner."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...models.arrays import Number
from ...scenarios.case import Case
from ...scenarios.parts.forecast import Belief
from ...scenarios.tables.arrays import Floats, Ints, ReadOnly
from ...scenarios.tables.settings import Settings
from .records import PeriodRecord
from .routes import INSTANT, Routes, road_speed
from .squads import Squads, squads_of


class News(NamedTuple):
    """A period's supply and demand once they are known, and the part of that demand which has yet to turn up."""

    supply: Ints
    demand: Ints
    demand_to_come: Ints


class Work(NamedTuple):
    """A damaged ``road`` that is to be mended, with its ``grade`` of damage since ``damaged_at_h``.

    If a crew has taken it, that crew is at ``node`` from the hour ``starts_h``.
    """

    road: int
    grade: int
    damaged_at_h: float
    starts_h: float | None = None
    node: int = -1


class RepairState(NamedTuple):
    """What can be seen of the repairs: the ``works``, the nodes of the ``free`` crews, and the roads in the ``order``
    planned.
    """

    works: tuple[Work, ...]
    free: tuple[int, ...]
    order: tuple[int, ...] = ()


class Cargo(NamedTuple):
    """``units[item]`` on their way to a site; ``hours`` is the planner's estimate, infinite if the way is closed."""

    site: int
    units: Ints
    hours: float


class Homecoming(NamedTuple):
    """So many ``vehicles`` of the type ``vehicle`` should be back at their ``base``, or in the pool, in ``hours``."""

    vehicle: int
    base: int
    vehicles: int
    hours: float


@dataclass(frozen=True, eq=False)
class Facts(ReadOnly):
    """The state at a decision. ``period`` counts from 1, and ``hour`` from the start of the run.

    Stock arrays are ``[site, item]`` in the order of ``case.sites`` and ``case.items``. ``idle`` is by vehicle type,
    and ``idle_at[site, vehicle]`` says where those with bases are. ``overdue[site, item, k]`` is the backlog carried
    more than k times. ``damage[road]`` is the part of a road's availability that is due to damage (1 if none).
    ``settings`` are the case's, with this policy's options. ``called_off`` is what the convoys that were called off in
    this period were to bring, less what they were to take; None if there were none. ``moved`` is the same for all that
    has been sent in this period; None before its first dispatch.

    Until the ``news`` of the period's supply and demand has come, the stock is the period's opening books moved on by
    the loads planned since. Those count on supply, so ``on_hand`` may be below zero.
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
    elapsed_h: float = 0.0
    news: News | None = None
    at_bases: Ints | None = None
    repairs: RepairState | None = None
    homecomings: tuple[Homecoming, ...] = ()
    called_off: Ints | None = None
    moved: Ints | None = None

    @property
    def hour(self) -> float:
        return (self.period - 1) * self.case.period_hours + self.elapsed_h

    @property
    def knows_needs(self) -> bool:
        """Whether the period's supply and demand are known, and in the books."""
        return self.news is not None

    @functools.cached_property
    def idle_at(self) -> Ints:
        """``[site, vehicle]``; zero for the types that are one pool."""
        return _frozen(np.zeros_like(self.case.fleet.at_base[0]) if self.at_bases is None else self.at_bases)

    @functools.cached_property
    def squads(self) -> Squads:
        """The idle vehicles."""
        return squads_of(self.idle, self.idle_at)

    @functools.cached_property
    def lane_hours(self) -> Floats:
        """The hours on the road or in the air, ``[vehicle, from, to]``. Infinite where there is no way."""
        return _frozen(self.routes.hours(self.case.fleet))

    @property
    def periods_left(self) -> int:
        """With this one."""
        return self.case.periods - self.period + 1

    @property
    def heard(self) -> list[tuple[Ints, Ints]]:
        """The supply and demand of each period of which they are known."""
        return [(past.supply, past.demand) for past in self.past] + ([self.news[:2]] if self.news else [])

    @functools.cached_property
    def belief(self) -> Belief:
        """The chances of this period's scenarios, updated by what has been seen if scenarios persist."""
        return self.case.forecast.belief(self.period - 1, [(past.supply, past.demand) for past in self.past])

    @functools.cached_property
    def received(self) -> Ints:
        """What each site has been sent or brought in the run, less what it has given and what will be too late."""
        moves = [*(past.moved for past in self.past), *([] if self.moved is None else [self.moved])]
        return _frozen(sum(moves, self.case.under_way + self.coming - self.under_way))

    @property
    def horizon_h(self) -> float:
        return self.case.periods * self.case.period_hours - self.hour

    def due_after(self, hours: float) -> Ints:
        """Of the cargo under way, what is not there within so many hours."""
        units, hours = np.zeros_like(self.under_way), hours + INSTANT
        for cargo in self.cargo:
            if cargo.hours > hours:
                units[cargo.site] += cargo.units
        return units

    @property
    def position(self) -> Ints:
        """On hand, less reserve and backlog, plus the cargo under way that is due within the horizon."""
        return self.on_hand - self.reserve - self.backlog + self.coming

    @functools.cached_property
    def coming(self) -> Ints:
        return _frozen(self.under_way - self.due_after(self.horizon_h))

    @property
    def priority(self) -> Floats:
        return np.asarray(self.case.priority[self.period - 1])

    @property
    def availability(self) -> Floats:
        """Each road's availability, as far as the planner knows."""
        return self.routes.availability

    @property
    def lane_km(self) -> Floats:
        """``[from, to]``: divide by a vehicle's speed for the hours' drive. Infinite where there is no way.

        Where roads have times of their own, that holds for the first type that drives; see ``lane_hours``.
        """
        return self.routes.km(road_speed(self.case.fleet))


def _frozen(array: NDArray[Number]) -> NDArray[Number]:
    array.flags.writeable = False
    return array
