"""Shipments over several periods, with travel times and the fleet: the linear program behind ``lookahead``.

It minimises Σ over periods of priority × E[max(total need so far − net receipts so far, 0)]. Cargo leaves a site at
once and counts at the other end from the period in which it arrives.
"""

import numpy as np

from ..allocation.reach import groups
from ..arrays import Flags, Floats, Ints, totals_by_site
from ..engines.program_builder import ProgramBuilder
from .horizon_problem import HorizonProblem, Service, Shipment

LEAST_RELIEF = 0.002
"""A unit moves only if that relieves this share of a unit's shortage, at the item's lowest priority, for a period."""

NEAREST_DONORS = 12
"""In a large network, the lanes offered into and out of each site."""

HUB = -1
"""In a lane: a point that joins sites which all reach each other within a period, in place of a lane for each pair."""

MOST_WITHOUT_HUB = 3
HUB_LEG_COST = 0.75
"""Two legs cost as much as a lane of middling length, where lanes cost from 1 to 2."""

TIMING_COST, LAG_COST = 0.01, 0.02
"""Shares added to a unit's cost for each period: just enough to choose among equal plans."""

UNFAIRNESS_COST = 10
"""A unit beyond a fairness limit costs this many times the most that it could relieve."""


def first_shipments(problem: HorizonProblem) -> list[Shipment]:
    """Solve for the whole horizon, and return its first period. No site both sends and receives in one shipment."""
    model = _Model(problem)
    offers = [(service, model.offer(service)) for service in problem.services]
    solution, _ = model.program.solve()
    shipments = []
    for service, (lanes, columns) in offers:
        if service.period == 0:
            shipments += _shipments(service, lanes, solution[columns], problem.stock.shape[1])
    return shipments


class _Model:
    """Rows are ``[period, site, item]`` unless stated."""

    def __init__(self, problem: HorizonProblem) -> None:
        self.problem, self.program = problem, ProgramBuilder()
        enough = np.array([curve.enough for curve in problem.curves])
        priority = np.array([curve.loss[..., -1] for curve in problem.curves])
        waiting = np.zeros(enough.shape[:2]) if problem.waiting is None else problem.waiting
        self.covered = self._shortage_rows(enough, 1 - waiting)
        self.covered_early = self._shortage_rows(enough, waiting) if waiting.any() else self.covered[:0]
        self.may_need = enough.max(axis=0) > 0

        stock = np.maximum(problem.stock, 0)
        self.in_store = self.program.rows(np.maximum.accumulate(stock))  # limits all that has left so far
        self.at_once = self.program.rows(stock)  # limits what leaves in one period
        # What has served a site's own demand cannot be sent on, so where that empties the store nothing leaves later.
        self.passes_on = (problem.stock >= 0).astype(float)

        lowest = np.where(priority > 0, priority, np.inf).min(axis=(0, 1))
        self.unit_cost = LEAST_RELIEF * np.where(np.isfinite(lowest), lowest, 1.0)
        lengths = (service.hours[np.isfinite(service.hours)] for service in problem.services)
        self.longest_h = max((hours.max() for hours in lengths), default=0) or 1
        self.pools = self._fleet_rows()
        self.limits = self._fairness_rows(UNFAIRNESS_COST * priority.max(axis=(1, 2)).sum())

    def _shortage_rows(self, enough: Floats, share: Floats) -> Ints:
        """Net receipts so far, plus the units short on each step of the curve, make up ``enough``.

        The shortage counts for ``share[period, site]`` of its period.
        """
        covered = self.program.rows(-enough)
        for rows, curve, part in zip(covered, self.problem.curves, share, strict=True):
            site, item, step = np.nonzero(curve.units)
            short = self.program.columns(curve.loss[site, item, step] * part[site], curve.units[site, item, step])
            self.program.put(rows[site, item], short, -1)
        return covered

    def _fleet_rows(self) -> list[tuple[Flags, Ints]]:
        """Each set of vehicle types that some service uses, with its room ``[period, weight or volume]``."""
        problem = self.problem
        pools = {service.vehicles.tobytes(): service.vehicles for service in problem.services}.values()
        return [(pool, self.program.rows((problem.fleet * pool) @ problem.capacity)) for pool in pools]

    def _fairness_rows(self, cost: float) -> list[tuple[int, Ints]]:
        """Soft limits ``[site, item]``, since travel times and the fleet may not allow what Phase I did."""
        limits = []
        for sign, limit in ((-1, self.problem.low), (1, self.problem.high)):
            if limit is not None:
                rows = self.program.rows(np.clip(sign * limit, None, 1e15))
                self.program.put(rows, self.program.columns(np.full(limit.shape, cost)), -1)
                limits.append((sign, rows))
        return limits

    def offer(self, service: Service) -> tuple[Ints, Ints]:
        """Add the service's flows. Returns their lanes, and their columns ``[lane, item]``."""
        open_lanes = np.isfinite(service.hours)
        offers = [(np.empty((0, 2), dtype=np.int64), np.empty((0, len(self.unit_cost)), dtype=np.int64))]
        for sites in (sites for sites in groups(open_lanes) if len(sites) > 1):
            all_joined = open_lanes[np.ix_(sites, sites)].sum() == len(sites) * (len(sites) - 1)
            by_hub = service.lag == 0 and all_joined and len(sites) > MOST_WITHOUT_HUB
            offers.append(self._through_hub(service, sites) if by_hub else self._lane_by_lane(service, sites))
        lanes, columns = map(np.concatenate, zip(*offers, strict=True))
        return lanes, columns

    def _through_hub(self, service: Service, sites: Ints) -> tuple[Ints, Ints]:
        hub = np.full(len(sites), HUB)
        lanes = np.concatenate([np.column_stack([sites, hub]), np.column_stack([hub, sites])])
        away = np.full(len(lanes), int(np.median(service.away[np.ix_(sites, sites)])))
        flows = self._flows(service, lanes, np.full(len(lanes), HUB_LEG_COST), away)
        no_more_out_than_in = self.program.rows(np.zeros(len(self.unit_cost)))
        self.program.put(no_more_out_than_in, flows, np.where(lanes[:, :1] == HUB, 1, -1))
        return lanes, flows

    def _lane_by_lane(self, service: Service, sites: Ints) -> tuple[Ints, Ints]:
        lanes = sites[self._likely_lanes(service, sites)]
        origin, end = lanes.T
        cost = 1 + service.hours[origin, end] / self.longest_h
        return lanes, self._flows(service, lanes, cost, service.away[origin, end])

    def _likely_lanes(self, service: Service, sites: Ints) -> Ints:
        """All lanes, or in a large network the short ones from sites with stock to sites that may need it."""
        hours = service.hours[np.ix_(sites, sites)]
        if np.isfinite(hours).sum() > 2 * NEAREST_DONORS * len(sites):
            spare = self.problem.stock[service.period, sites] * ~self.may_need[sites]
            hours = np.where((spare > 0).astype(float) @ self.may_need[sites].T > 0, hours, np.inf)
            into, out_of = (np.sort(hours, axis=side).take([NEAREST_DONORS], axis=side) for side in (0, 1))
            hours = np.where((hours <= into) | (hours <= out_of), hours, np.inf)
        return np.argwhere(np.isfinite(hours))

    def _flows(self, service: Service, lanes: Ints, cost: Floats, away: Ints) -> Ints:
        """New columns ``[lane, item]``, entered in every row that they touch."""
        # Of equal plans, ship early down long roads, and otherwise wait and see.
        periods_off_best = service.period if service.lag else len(self.covered) - service.period
        timing = 1 + TIMING_COST * periods_off_best + LAG_COST * service.lag
        flows = self.program.columns(cost[:, None] * timing * self.unit_cost)
        leaves, arrives = (lanes != HUB).T
        self._leave(service, lanes[leaves, 0], flows[leaves])
        self._arrive(service, lanes[arrives, 1], flows[arrives])
        self._take_vehicles(service, flows[leaves], away[leaves])
        for sign, rows in self.limits if service.period == 0 else []:
            self.program.put(rows[lanes[leaves, 0]], flows[leaves], -sign)
            self.program.put(rows[lanes[arrives, 1]], flows[arrives], sign)
        return flows

    def _leave(self, service: Service, origin: Ints, flows: Ints) -> None:
        """Cargo is gone from its donor at once, and for good."""
        self.program.put(self.covered[service.period :, origin], flows, 1)
        self.program.put(self.covered_early[service.period :, origin], flows, 1)
        self.program.put(self.in_store[service.period :, origin], flows, 1)
        self.program.put(self.at_once[service.period, origin], flows, 1)

    def _arrive(self, service: Service, end: Ints, flows: Ints) -> None:
        """Cargo counts from the period in which it arrives, and can be sent on from the next."""
        arrival = service.period + service.lag
        self.program.put(self.covered[arrival:, end], flows, -1)
        self.program.put(self.covered_early[arrival + 1 :, end], flows, -1)
        for rows in (self.in_store, self.at_once):
            self.program.put(rows[arrival + 1 :, end], flows, -self.passes_on[arrival + 1 :, end])

    def _take_vehicles(self, service: Service, flows: Ints, away: Ints) -> None:
        """Until they are home, cargo takes room in every pool that holds all of the service's types."""
        for pool, rows in self.pools:
            if (pool >= service.vehicles).all():
                room = rows[service.period :]
                still_away = np.arange(len(room))[:, None] <= away  # [period, lane]
                size = still_away[:, :, None, None] * self.problem.item_size  # [period, lane, item, weight or volume]
                self.program.put(room[:, None, None], flows[..., None], size)


def _shipments(service: Service, lanes: Ints, flows: Floats, sites: int) -> list[Shipment]:
    """Round the flows. Those out of a site that also receives wait for a shipment of their own."""
    into_hub = lanes[:, 1:] == HUB
    units = np.where(into_hub, np.ceil(flows - 1e-6), np.floor(flows + 1e-6)).astype(np.int64)
    shipments = []
    while units.any():
        relayed = totals_by_site(lanes[:, 1], units, sites + 1)[lanes[:, 0]] > 0
        now = units * (~relayed | (lanes == HUB).any(axis=1, keepdims=True))
        now = now if now.any() else units
        send, receive = (totals_by_site(ends, now, sites + 1)[:-1] for ends in lanes.T)
        shipments.append(Shipment(service, send, receive))
        units = units - now
    return shipments
