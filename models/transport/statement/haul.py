"""A transport problem as every solver works on it: on links rather than lanes.

A *link* is a lane together with the vehicle types that pool their room on it. In the paper all types do, so each lane
is one link. A type has a link of its own if some unit is lumpy for it, if it is late, or if every hour counts.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from ...arrays import Flags, Floats, Ints, rows_with_any, run_starts, total_cost
from ...loading.packing import is_lumpy, units_to_a_vehicle
from .transport_problem import TransportProblem

POOLED = -1

_INSTANT = 1e-9


@dataclass(frozen=True, eq=False)
class Haul:
    """Arrays from ``ends`` to ``late_h`` are by link, and links with the same ends lie together.

    ``effort[link, vehicle]`` is infinite for a type that is not part of the link. ``most[link, item]`` is what its ends
    and its vehicles allow, at ``unit_cost[link, item]`` each. ``packed`` is the link's one type if that is packed
    vehicle by vehicle, and else ``POOLED``. ``hours`` pass until its slowest type arrives.
    """

    ends: Ints
    effort: Floats
    most: Ints
    unit_cost: Floats
    packed: Ints
    hours: Floats
    late_h: Floats
    send: Ints
    receive: Ints
    priority: Floats
    item_size: Floats
    capacity: Floats
    fleet: Ints

    def __len__(self) -> int:
        return len(self.ends)

    def only(self, links: Flags | Ints) -> Self:
        """The same problem on some of the links."""
        links = links.nonzero()[0] if links.dtype == bool else links
        by_link = (self.ends, self.effort, self.most, self.unit_cost, self.packed, self.hours, self.late_h)
        parts: list[Any] = [part.take(links, axis=0) for part in by_link]
        parts += self.send, self.receive, self.priority, self.item_size, self.capacity, self.fleet
        return type(self)(*parts)

    @cached_property
    def arrays(self) -> "Arrays":
        return Arrays(*[np.ascontiguousarray(getattr(self, name)) for name in Arrays._fields])

    def delivering(self, send: Ints, receive: Ints) -> Self:
        """The same links for other amounts, which are no larger. Some links may be left with nothing to carry."""
        most = np.minimum(self.most, np.minimum(send[self.ends[:, 0]], receive[self.ends[:, 1]]))
        return replace(self, send=send, receive=receive, most=most)

    @cached_property
    def lateness(self) -> Floats:
        """Priority × hours past the deadline, for one unit, ``[link, item]``."""
        return np.asarray(self.late_h[:, None] * self.priority[self.ends[:, 1]])

    @cached_property
    def fullest(self) -> Floats:
        """The most tonnes and m³ that one vehicle could ever have on board, ``[link, 2]``; above 0 on both sides."""
        units = self.most
        if self.packed.max(initial=POOLED) != POOLED:
            alone = (self.packed != POOLED) & (np.count_nonzero(units, axis=1) == 1)
            units, holds = units.astype(float), units_to_a_vehicle(self.item_size, self.capacity)
            lumpy = is_lumpy(self.item_size, self.capacity)
            units[alone] = np.minimum(units[alone], np.where(lumpy, holds, np.inf)[self.packed[alone]])
        load, largest = units @ self.item_size, self.capacity.max(axis=0)
        return np.asarray(np.where(load > 0, np.minimum(load, largest), largest))

    def nothing(self) -> "Loading":
        return Loading(np.zeros(self.most.shape, dtype=np.int64), np.zeros(self.effort.shape, dtype=np.int64))

    def cost(self, loading: "Loading") -> float:
        """The effort of the trips, plus the costs by unit."""
        return total_cost(self.effort, loading.trips) + total_cost(self.unit_cost, loading.units)

    def widened(self, links: Flags | Ints, loading: "Loading") -> "Loading":
        """A loading of ``self.only(links)`` as one of all links."""
        whole = self.nothing()
        whole.units[links], whole.trips[links] = loading
        return whole


class Arrays(NamedTuple):
    """A haul as kernels take it."""

    ends: Ints
    effort: Floats
    most: Ints
    unit_cost: Floats
    packed: Ints
    late_h: Floats
    send: Ints
    receive: Ints
    priority: Floats
    item_size: Floats
    capacity: Floats
    fleet: Ints


class Loading(NamedTuple):
    """Whole ``units[link, item]`` on ``trips[link, vehicle]``."""

    units: Ints
    trips: Ints


def hours_late(hours: Floats, deadline_h: float) -> Floats:
    """In hours begun, so that minutes of lateness do not outrank whole trips."""
    return np.maximum(np.ceil(hours - deadline_h - _INSTANT), 0.0)


def haul_of(problem: TransportProblem) -> Haul:
    """Every link that can carry something."""
    lanes, size, capacity = problem.lanes, np.array(problem.item_size, float), np.array(problem.capacity, float)
    origin, end = lanes.T
    send, receive, fleet = (np.array(x, np.int64, order="C") for x in (problem.send, problem.receive, problem.fleet))
    effort = problem.efforts(lanes)
    hours = np.zeros(effort.shape) if problem.hours is None else problem.hours[:, origin, end].T
    by_unit = np.zeros((len(lanes), len(size))) if problem.unit_effort is None else problem.unit_effort[origin, end]
    most = np.minimum(send[origin], receive[end]) * np.isfinite(by_unit)

    # One entry for each type that can go on each lane, sorted so that the members of a link lie together.
    lane, vehicle = np.nonzero(np.isfinite(effort + hours) & (fleet > 0))
    hours = hours[lane, vehicle]
    late_h = hours_late(hours, problem.deadline_h)
    has_lumps = (most > 0).astype(float) @ is_lumpy(size, capacity).T > 0
    packed = np.where(has_lumps[lane, vehicle], vehicle, POOLED)
    keys = np.array(
        [
            packed,
            0 * vehicle if problem.pools is None else problem.pools[vehicle],
            hours if problem.urgency else late_h,
            lane,
        ]
    )
    order = np.lexsort(keys)
    starts = run_starts(keys.T[order])
    link, first = np.cumsum(starts) - 1, order[starts]

    link_effort, link_hours = np.full((len(first), len(fleet)), np.inf), np.zeros(len(first))
    link_effort[link, vehicle[order]] = effort[lane[order], vehicle[order]]
    np.maximum.at(link_hours, link, hours[order])
    lane, packed = lane[first], packed[first]
    fits = (packed == POOLED)[:, None] | (units_to_a_vehicle(size, capacity) > 0)[packed]
    priority = np.full(send.shape, 1.0 if problem.needs is None else problem.needs.priority, float)
    unit_cost = np.where(most > 0, by_unit, 0.0)[lane] + problem.urgency * link_hours[:, None] * priority[end[lane]]
    haul = Haul(
        *(lanes[lane], link_effort, most[lane] * fits, unit_cost, packed, link_hours, late_h[first]),
        *(send, receive, priority, size, capacity, fleet),
    )
    return haul if (useful := rows_with_any(haul.most)).all() else haul.only(useful)
