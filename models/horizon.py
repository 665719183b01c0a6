"""Shipments over several periods, with travel times and the fleet: the linear program behind ``lookahead``.

It minimises Σ over periods of priority × E[max(total need so far − net receipts so far, 0)]. Cargo leaves a site at
once and counts at the other end from the period in which it arrives.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arrays import Flags, Floats, Ints
from .building import ProgramBuilder
from .problem import totals_by_site
from .reach import groups

LEAST_RELIEF = 0.002
"""A unit moves only if that relieves this share of a unit's shortage, at the item's lowest priority, for a period."""

NEAREST_DONORS = 12


class Curve(NamedTuple):
    """Expected weighted shortage by net receipts: none from ``enough[site, item]`` up.

    Below that come steps of ``units[site, item, step]``, each unit costing ``loss``; the last step has no end.
    """

    enough: Floats
    units: Floats
    loss: Floats


class Service(NamedTuple):
    """Trips that leave in ``period`` and arrive ``lag`` periods later, on the ``vehicles`` that are quick enough.

    ``lane_km[from, to]`` is infinite off the service. A vehicle misses ``away[from, to]`` further periods.
    """

    period: int
    lag: int
    vehicles: Flags
    lane_km: Floats
    away: Ints


class Shipment(NamedTuple):
    """What should leave now on one service, ``[site, item]``."""

    service: Service
    send: Ints
    receive: Ints


@dataclass(frozen=True, eq=False)
class HorizonProblem:
    """``stock[period, site, item]`` is what a site could load then if this plan moved nothing; negative is backlog.

    ``fleet`` is ``[period, vehicle]``. ``low`` and ``high`` are fairness limits on the net units dispatched now.
    """

    curves: list[Curve]
    stock: Floats
    services: list[Service]
    item_size: Floats
    capacity: Floats
    fleet: Floats
    low: Floats | None = None
    high: Floats | None = None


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
    def __init__(self, problem: HorizonProblem) -> None:
        self.problem, self.program = problem, ProgramBuilder()
        program, enough = self.program, np.array([curve.enough for curve in problem.curves])
        self.covered = program.rows(-enough)
        for rows, curve in zip(self.covered, problem.curves, strict=True):
            site, item, step = np.nonzero(curve.units)
            program.put(
                rows[site, item], program.columns(curve.loss[site, item, step], curve.units[site, item, step]), -1
            )
        # What has served a site's own demand cannot be sent on, so where that empties the store nothing leaves later.
        most = np.maximum.accumulate(np.maximum(problem.stock, 0))
        self.in_store, self.at_once = program.rows(most), program.rows(np.maximum(problem.stock, 0))
        self.passes_on = (problem.stock >= 0).astype(float)
        self.may_need = enough.max(axis=0) > 0
        priority = np.array([curve.loss[..., -1] for curve in problem.curves])
        lowest = np.where(priority > 0, priority, np.inf).min(axis=(0, 1))
        self.unit_cost = LEAST_RELIEF * np.where(np.isfinite(lowest), lowest, 1.0)
        self.longest = max(
            (service.lane_km[np.isfinite(service.lane_km)].max() for service in problem.services), default=0
        )
        pools = {service.vehicles.tobytes(): service.vehicles for service in problem.services}.values()
        self.pools = [(pool, program.rows((problem.fleet * pool) @ problem.capacity)) for pool in pools]
        self.limits = []
        for sign, limit in ((-1, problem.low), (1, problem.high)):
            if limit is not None:  # soft, since travel times and the fleet may not allow what Phase I did
                rows = program.rows(np.clip(sign * limit, None, 1e15))
                program.put(rows, program.columns(np.full(limit.shape, 10 * priority.max(axis=(1, 2)).sum())), -1)
                self.limits.append((sign, rows))

    def offer(self, service: Service) -> tuple[Ints, Ints]:
        """Add the service's flows. Returns their lanes and columns; −1 in a lane is a hub that joins a set of sites."""
        open_lanes, items = np.isfinite(service.lane_km), len(self.unit_cost)
        lanes, columns = [np.empty((0, 2), dtype=np.int64)], [np.empty((0, items), dtype=np.int64)]
        for sites in (sites for sites in groups(open_lanes) if len(sites) > 1):
            within = np.ix_(sites, sites)
            if service.lag == 0 and len(sites) > 3 and open_lanes[within].sum() == len(sites) * (len(sites) - 1):
                hub = np.full(len(sites), -1)
                pairs = np.concatenate([np.column_stack([sites, hub]), np.column_stack([hub, sites])])
                away = np.full(len(pairs), int(np.median(service.away[within])))
                flows = self._flows(service, pairs, np.full(len(pairs), 0.75), away)
                self.program.put(self.program.rows(np.zeros(items)), flows, np.where(pairs[:, :1] < 0, 1, -1))
            else:
                pairs = sites[self._likely_lanes(service, sites)]
                distance = service.lane_km[pairs[:, 0], pairs[:, 1]] / (self.longest or 1)
                flows = self._flows(service, pairs, 1 + distance, service.away[pairs[:, 0], pairs[:, 1]])
            lanes.append(pairs)
            columns.append(flows)
        return np.concatenate(lanes), np.concatenate(columns)

    def _likely_lanes(self, service: Service, sites: Ints) -> Ints:
        """All lanes, or in a large network the short ones from sites with stock to sites that may need it."""
        km = service.lane_km[np.ix_(sites, sites)]
        if np.isfinite(km).sum() > 2 * NEAREST_DONORS * len(sites):
            spare = self.problem.stock[service.period, sites] * ~self.may_need[sites]
            km = np.where((spare > 0).astype(float) @ self.may_need[sites].T > 0, km, np.inf)
            into, out_of = (np.sort(km, axis=side).take([NEAREST_DONORS], axis=side) for side in (0, 1))
            km = np.where((km <= into) | (km <= out_of), km, np.inf)
        return np.argwhere(np.isfinite(km))

    def _flows(self, service: Service, lanes: Ints, cost: Floats, away: Ints) -> Ints:
        program, start, arrival = self.program, service.period, service.period + service.lag
        # Of equal plans, ship early down long roads, and otherwise wait and see.
        timing = 1 + 0.01 * (start if service.lag else len(self.covered) - start) + 0.02 * service.lag
        flows = program.columns(cost[:, None] * timing * self.unit_cost)
        leaves, arrives = lanes[:, 0] >= 0, lanes[:, 1] >= 0
        origin, end = lanes[leaves, 0], lanes[arrives, 1]
        program.put(self.covered[start:, origin], flows[leaves], 1)
        program.put(self.in_store[start:, origin], flows[leaves], 1)
        program.put(self.covered[arrival:, end], flows[arrives], -1)
        program.put(self.at_once[start, origin], flows[leaves], 1)
        for rows in (self.in_store, self.at_once):
            program.put(rows[arrival + 1 :, end], flows[arrives], -self.passes_on[arrival + 1 :, end])
        for pool, rows in self.pools:
            if (pool >= service.vehicles).all():
                busy = np.arange(len(rows) - start)[:, None] <= away[leaves]
                size = busy[:, :, None, None] * self.problem.item_size
                program.put(rows[start:, None, None], flows[leaves][..., None], size)
        for sign, rows in self.limits if start == 0 else []:
            program.put(rows[origin], flows[leaves], -sign)
            program.put(rows[end], flows[arrives], sign)
        return flows


def _shipments(service: Service, lanes: Ints, flows: Floats, sites: int) -> list[Shipment]:
    """Round the flows. Those out of a site that also receives wait for a shipment of their own."""
    into_hub = lanes[:, 1:] < 0
    units = np.where(into_hub, np.ceil(flows - 1e-6), np.floor(flows + 1e-6)).astype(np.int64)
    shipments = []
    while units.any():
        relayed = totals_by_site(lanes[:, 1], units, sites + 1)[lanes[:, 0]] > 0
        now = units * (~relayed | (lanes.min(axis=1, keepdims=True) < 0))
        now = now if now.any() else units
        send, receive = (totals_by_site(ends, now, sites + 1)[:-1] for ends in lanes.T)
        shipments.append(Shipment(service, send, receive))
        units = units - now
    return shipments
