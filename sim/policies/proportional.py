"""The rule that a competent dispatcher follows, with no optimizer."""

from dataclasses import replace

import numpy as np

from ...models.allocation.reach import groups
from ...models.arrays import Floats, Ints, rows_with_any
from ...models.loading.packing import is_lumpy, largest_first, units_to_a_vehicle, vehicles_needed
from ...models.loading.room import SLACK, fits, fullness
from ...models.shares import level_up
from ...scenarios.case import Case
from ..planning.nearest_donors import nearest_first
from ..planning.observation import Observation
from ..rules.dispatch import Dispatch
from ..rules.routes import INSTANT
from ..rules.squads import by_type

ROUNDS_OF_FLEET = 60
"""A large fleet is handed out in about so many batches, not vehicle by vehicle."""


class Proportional:
    """Gives every receiver the same share of its expected need, from the nearest donors first.

    What a site has been sent in the period counts towards its share. If the vehicles do not suffice for that, it sends
    full ones, each to the receiver that is worst served.
    """

    replans = True

    def decide(self, seen: Observation) -> Dispatch:
        need = np.floor(seen.expected_need + 0.5).astype(np.int64)
        spare, due = np.maximum(-need, 0), np.maximum(need, 0)
        due *= seen.reachable.T @ (spare > 0)
        had = np.zeros_like(due) if seen.moved is None else np.maximum(seen.moved, 0)
        for sites in groups(seen.reachable):
            due[sites] = level_up(spare[sites].sum(axis=0), due[sites], had[sites], seen.case.site_rank[sites])
        desk = _Desk(seen, spare, due)
        if not desk.serve_all():
            desk = _Desk(seen, spare, due)
            desk.serve_worst_first()
        return desk.dispatch()


class _Desk:
    """What is still ``spare``, ``due`` and ``idle`` as vehicles are sent out."""

    def __init__(self, seen: Observation, spare: Ints, due: Ints) -> None:
        self.seen, self.case, self.spare, self.due = seen, seen.case, spare.copy(), due.copy()
        self.idle, self.capacity = (
            seen.shipping.squads.size.copy(),
            seen.case.fleet.capacity[seen.shipping.squads.vehicle],
        )
        self.hours = np.where(seen.reachable, seen.shipping.worth_waiting_for(due.sum(axis=0)), np.inf)
        self.fits = units_to_a_vehicle(self.case.item_size, self.capacity) > 0
        self.lumpy = is_lumpy(self.case.item_size, self.capacity)
        self.sent: list[tuple[int, int, int, int, Ints]] = []

    def serve_all(self) -> bool:
        """Returns whether the vehicles were enough."""
        soonest = self.hours[self.idle > 0].min(axis=0, initial=np.inf)
        for (origin, end), units in nearest_first(self.spare, self.due, soonest, self.case.site_rank).items():
            while units.any():
                if (squad := self._squad_for(origin, end, units)) is None:
                    return False
                full = int(fullness(units * self.fits[squad], self.capacity[squad], self.case.item_size))
                units = units - self._send(origin, end, squad, max(full, 1), units)
        return True

    def serve_worst_first(self) -> None:
        """The worst served is the one that has, or awaits, the least share of all that it has needed so far."""
        seen, batch = self.seen, max(int(self.idle.sum()) // ROUNDS_OF_FLEET, 1)
        lacking = np.maximum(seen.expected_need, 0)
        now = seen.news.demand if seen.news else self.case.forecast.mean_demand[seen.period - 1]
        so_far = np.maximum(self.case.backlog + sum(past.demand for past in seen.past) + now, lacking)
        waiting = rows_with_any(self.due)
        while waiting.any() and self.idle.any():
            unserved = (lacking * seen.priority).sum(axis=1) / np.maximum((so_far * seen.priority).sum(axis=1), 1e-9)
            ranking = np.lexsort((self.case.site_rank, -(lacking * seen.priority).sum(axis=1), -unserved.round(9)))
            end = int(ranking[waiting[ranking]][0])
            load = self._send_to(end, batch)
            lacking[end] = np.maximum(lacking[end] - load, 0)
            waiting[end] = load.any() and self.due[end].any()
        self._fill_up()

    def _send_to(self, end: int, batch: int) -> Ints:
        """From a donor that is in time, then from the one that fills the vehicle best, then from the nearest."""
        offers = np.minimum(self.spare, self.due[end])
        usable = (self.idle[:, None] > 0) & (self.fits @ (offers > 0).T)
        hours = np.where(usable, self.hours[:, :, end], np.inf).min(axis=0)
        if np.isinf(hours).all():
            return np.asarray(np.zeros_like(self.due[end]))
        filled = np.minimum(fullness(offers, self.capacity[self.idle > 0].max(axis=0), self.case.item_size), 1.0)
        origin = int(np.lexsort((self.case.site_rank, hours, -filled, self._lateness(hours)))[0])
        squad = self._squad_for(origin, end, offers[origin])
        assert squad is not None
        full = int(fullness(offers[origin] * self.fits[squad], self.capacity[squad], self.case.item_size))
        return self._send(origin, end, squad, min(max(full, 1), batch), offers[origin])

    def _fill_up(self) -> None:
        """Room that is left takes stock that nobody is owed, for what the receiver expects to need later."""
        forecast, later = self.case.forecast, slice(self.seen.period, None)
        wanted = np.maximum((forecast.mean_demand[later] - forecast.mean_supply[later]).sum(axis=0), 0).astype(np.int64)
        own_use, wanted = wanted, np.maximum(wanted + np.minimum(self.seen.expected_need, 0).astype(np.int64), 0)
        free = np.maximum(self.spare - own_use, 0)
        for origin, end, squad, count, load in self.sent:
            unclaimed = np.maximum(free.sum(axis=0) - self.due.sum(axis=0), 0)
            more = np.minimum(np.minimum(free[origin], unclaimed), wanted[end]) * ~self.lumpy[squad]
            more = _as_much_as_fits(more, count * self.capacity[squad] - load @ self.case.item_size, self.case)
            load += more
            free[origin] -= more
            wanted[end] -= more

    def _lateness(self, hours: Floats) -> Floats:
        """0 if in time, 1 if late, and 2 if never."""
        return np.asarray((hours > self.seen.shipping.deadline_h + INSTANT) + np.isinf(hours).astype(float))

    def _squad_for(self, origin: int, end: int, units: Ints) -> int | None:
        """Of those in time if any are: the smallest that holds it all, or else the largest; then the quickest."""
        hours = np.where((self.idle > 0) & (self.fits @ (units > 0)), self.hours[:, origin, end], np.inf)
        needed = fullness(units, self.capacity, self.case.item_size)
        holds_all = fits(units, self.capacity, self.case.item_size) & (self.fits | (units == 0)).all(axis=1)
        squad = int(np.lexsort((hours, np.where(holds_all, -needed, needed), self._lateness(hours)))[0])
        return squad if hours[squad] < np.inf else None

    def _send(self, origin: int, end: int, squad: int, count: int, units: Ints) -> Ints:
        count, size, capacity = min(count, int(self.idle[squad])), self.case.item_size, self.capacity[squad]
        if (units * self.lumpy[squad]).any():
            load = largest_first(units, np.array([count]), size, capacity[None])[0]
            count = min(count, vehicles_needed(load, size, capacity))
        else:
            load = _as_much_as_fits(units, count * capacity, self.case)
        self.idle[squad] -= count
        self.spare[origin] -= load
        self.due[end] -= load
        self.sent.append((origin, end, squad, count, load.copy()))
        return np.asarray(load)

    def dispatch(self) -> Dispatch:
        lanes = {lane: row for row, lane in enumerate(dict.fromkeys(each[:2] for each in self.sent))}
        trips = np.zeros((len(lanes), len(self.idle)), dtype=np.int64)
        loads = np.zeros((*trips.shape, len(self.case.items)), dtype=np.int64)
        for origin, end, squad, count, load in self.sent:
            trips[lanes[origin, end], squad] += count
            loads[lanes[origin, end], squad] += load
        ends = np.array(list(lanes), dtype=np.int64).reshape(-1, 2)
        return replace(by_type(self.seen.squads, ends, trips, loads, self.case), undelivered=self.due)


def _as_much_as_fits(units: Ints, room: Floats, case: Case) -> Ints:
    """The same share of every item, and then whatever else goes in, by name."""
    item_size = case.item_size
    room, wanted = np.maximum(room, 0) * (1 + SLACK / 2), units @ item_size
    load = np.floor(units * (room[wanted > 0] / wanted[wanted > 0]).min(initial=1.0)).astype(np.int64)
    for item in sorted(np.flatnonzero(load < units).tolist(), key=case.item_rank.item):
        left, takes = np.maximum(room - load @ item_size, 0), item_size[item] > 0
        load[item] += int((left[takes] / item_size[item, takes]).min(initial=units[item] - load[item]))
    return np.asarray(load)
