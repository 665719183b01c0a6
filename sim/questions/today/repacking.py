"""Orders that can be loaded. The paper's Phase II pools a lane's room, which can give one type more than it holds."""

from dataclasses import replace

import numpy as np

from ....models.arrays import Floats, Ints, totals_by_site
from ....models.engines.program_builder import ProgramBuilder
from ....models.loading.packing import is_lumpy, largest_first
from ....models.loading.room import SLACK, fits
from ...planning.observation import Observation
from ...rules.dispatch import Dispatch, as_rows, trips_on_lanes
from ...rules.routes import INSTANT
from ...rules.squads import trip_effort
from ...rules.trip import LaneTrip, Trip, sites_of

NODES = 200


def within_room(dispatch: Dispatch, seen: Observation) -> Dispatch:
    """The dispatch itself if every order fits its own vehicles.

    Else its lane's cargo is repacked. What is over goes on a further vehicle if one is idle, and is otherwise left.
    """
    assert dispatch.loads is not None and dispatch.bases is not None
    if not all(isinstance(trip, LaneTrip) for trip in dispatch.tours or ()):
        return dispatch
    trips = trips_on_lanes(dispatch.lanes, dispatch.trips, dispatch.loads, dispatch.bases)
    if not (overloaded := dict.fromkeys(tuple(sites_of(trip)) for trip in trips if not _fits(trip, seen))):
        return dispatch
    yard, orders = _Yard(seen, trips), list(trips)
    for lane in overloaded:
        own = yard.repacked([trip for trip in orders if tuple(sites_of(trip)) == lane])
        at = next(at for at, trip in enumerate(orders) if tuple(sites_of(trip)) == lane)
        orders[at:] = [*own, *(trip for trip in orders[at:] if tuple(sites_of(trip)) != lane)]
    fitted = replace(dispatch, **as_rows(orders, len(seen.case.vehicles), len(seen.case.items)))
    before, after = (totals_by_site(each.lanes[:, 1], each.units, len(seen.on_hand)) for each in (dispatch, fitted))
    return replace(fitted, undelivered=before - after + (0 if dispatch.undelivered is None else dispatch.undelivered))


def _fits(trip: Trip, seen: Observation) -> bool:
    return bool(fits(trip.stops[0][1], trip.count * seen.case.fleet.capacity[trip.vehicle], seen.case.item_size))


class _Yard:
    """The vehicles that a dispatch leaves idle, by squad."""

    def __init__(self, seen: Observation, trips: tuple[Trip, ...]) -> None:
        self.seen, self.case, squads = seen, seen.case, seen.shipping.squads
        self.squads = [(int(v), None if base < 0 else int(base)) for v, base in zip(*squads[:2], strict=True)]
        self.idle = squads.size.copy()
        for trip in trips:
            self.idle[self.squads.index((trip.vehicle, trip.base))] -= trip.count

    def repacked(self, orders: list[Trip]) -> list[Trip]:
        """One lane's orders."""
        (origin, units), (end, _) = orders[0].stops
        counts = {(trip.vehicle, trip.base): trip.count for trip in orders}
        loads = np.array([trip.stops[0][1] for trip in orders])
        units, worth = loads.sum(axis=0), self.seen.priority[end]
        loads = self._most_that_goes(units, loads, counts, worth)
        while (rest := units - loads.sum(axis=0)).any() and (at := self._further(rest, origin, end)) is not None:
            self.idle[at] -= 1
            counts[self.squads[at]] = counts.get(self.squads[at], 0) + 1
            loads = np.pad(loads, ((0, len(counts) - len(loads)), (0, 0)))
            loads[list(counts).index(self.squads[at])] += self._one_load(rest, self.squads[at][0])
        return [
            LaneTrip(vehicle, ((origin, load), (end, -load)), count, base)
            for ((vehicle, base), count), load in zip(counts.items(), loads, strict=True)
            if load.any()
        ]

    def _most_that_goes(
        self, units: Ints, loads: Ints, counts: dict[tuple[int, int | None], int], worth: Floats
    ) -> Ints:
        """By priority, ``[order, item]``. Lumpy units have been packed vehicle by vehicle, so no order gets more."""
        size, capacity = self.case.item_size, self.case.fleet.capacity[[vehicle for vehicle, _ in counts]]
        room, program = np.array(list(counts.values()))[:, None] * capacity, ProgramBuilder()
        a_little = (worth.max() or 1) * 1e-3  # so that units of no priority go too
        taken = program.columns(-(worth + a_little), np.where(is_lumpy(size, capacity), loads, units))
        program.put(program.rows(units), taken, 1)
        program.put(program.rows(np.full((len(room), 1, 2), 1 + SLACK)), taken[..., None], size / room[:, None])
        solution = program.solve_whole(NODES)
        if solution is not None and fits(solution[taken], room, size).all():
            return np.asarray(solution[taken])
        pairs = zip(loads, counts.values(), capacity, strict=True)
        return np.array([largest_first(load, np.array([count]), size, own[None])[0] for load, count, own in pairs])

    def _one_load(self, units: Ints, vehicle: int) -> Ints:
        capacity = self.case.fleet.capacity[[vehicle]]
        return np.asarray(largest_first(units, np.ones(1, dtype=np.int64), self.case.item_size, capacity)[0])

    def _further(self, rest: Ints, origin: int, end: int) -> int | None:
        """The squad that can take some of it: the least late, and then the least effort for each unit."""
        shipping, offers = self.seen.shipping, []
        for at in np.flatnonzero((self.idle > 0) & (shipping.arrival[:, origin, end] <= shipping.horizon_h)).tolist():
            vehicle, base = self.squads[at]
            load = self._one_load(rest, vehicle)
            effort = float(trip_effort(self.case.fleet, np.array(vehicle), shipping.moving[at, origin, end]))
            if load.any() and load @ self.seen.priority[end] >= self.seen.settings.effort_weight * effort:
                late_h = max(shipping.arrival[at, origin, end] - shipping.deadline_h - INSTANT, 0.0)
                names = self.case.vehicles[vehicle], "" if base is None else self.case.sites[base]
                offers.append((late_h, effort / load.sum(), names, at))
        return min(offers)[-1] if offers else None
