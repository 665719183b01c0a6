"""Our policy: several periods ahead, on the forecast's full distribution, with travel times and the fleet."""

import dataclasses
import functools

import numpy as np

from ...models import Needs, solve_transport
from ...models.horizon import Curve, HorizonProblem, Service, Shipment, first_shipments
from ...scenarios.arrays import Floats, Ints
from ...scenarios.case import Case
from ...scenarios.forecast import Belief
from ...scenarios.totals import running_totals
from ..observation import Observation
from ..records import Dispatch
from ..routes import Routes, periods_until

STEPS_NOW, STEPS_LATER = 14, 4
"""Straight pieces in a shortage curve. The periods that today's cargo can first reach get the finer ones."""

USABLE_FLEET = 0.97
"""The share of capacity counted on in later periods, as lanes leave their last vehicle part empty."""


class Lookahead:
    """Plans several periods ahead, knowing travel times, the fleet and the full distribution."""

    def decide(self, seen: Observation) -> Dispatch | None:
        problem, relaxed = _horizon_problem(seen)
        shipments = first_shipments(problem) if problem.services else []
        if len(shipments) == 1 and len({(s.lag, s.vehicles.tobytes()) for s in problem.services}) == 1:
            shipments = [_with_every_sure_donor(shipments[0], problem)]
        needs, idle, plans = seen.needs(), seen.idle, []
        for service, send, receive in sorted(shipments, key=lambda s: (s.service.lag, s.service.vehicles.sum())):
            task = seen.transport_problem(send, receive, _needs_on_arrival(seen, needs, service.lag))
            task = dataclasses.replace(task, lane_km=service.lane_km, fleet=idle * service.vehicles)
            plans.append(solve_transport(task, seen.settings.solver, seen.settings.backend))
            idle = idle - plans[-1].trips.sum(axis=0)
        if not plans:
            return dataclasses.replace(seen.ship(0 * seen.on_hand, 0 * seen.on_hand), relaxed=relaxed)
        lanes, units, trips = (
            np.concatenate([getattr(p, part) for p in plans]) for part in ("lanes", "units", "trips")
        )
        return Dispatch(lanes, units, trips, np.sum([plan.undelivered for plan in plans], axis=0), relaxed)


def _horizon_problem(seen: Observation) -> tuple[HorizonProblem, int]:
    case, now = seen.case, seen.period - 1
    left = case.periods - now
    slowest = max((service.lag for service in _services(seen, 0, left)), default=0)
    periods = min(left, max(seen.settings.lookahead_periods, slowest + 2 if slowest else 1))
    arrived = np.zeros((periods + 1, *seen.on_hand.shape))
    for cargo in seen.cargo:
        arrived[int(periods_until(cargo.hours, case)) :, cargo.site] += cargo.units
    here = seen.on_hand - seen.backlog
    curves = [
        Curve(curve.enough - (here - seen.reserve + arrived[ahead]), curve.units, curve.loss)
        for ahead, curve in enumerate(_curves(case, now, periods, slowest, tuple(map(tuple, seen.belief))))
    ]
    needs = seen.needs()
    if needs.overdue is not None:
        curves[0] = _with_overdue(curves[0], needs)
    supply, demand = case.forecast.mean_supply[now : now + periods], case.forecast.mean_demand[now : now + periods]
    possible = case.forecast.at_a_site(seen.belief.supply) > 0
    stock = here + np.cumsum(supply - demand, axis=0) + demand + np.roll(arrived, 1, axis=0)[:-1]
    stock[0] = here + case.forecast.supply.high[now, possible].max(axis=0)
    fleet = case.fleet.count[now : now + periods].astype(float) * USABLE_FLEET
    fleet[0] = seen.idle
    problem = HorizonProblem(
        curves=curves,
        stock=stock,
        services=[service for ahead in range(periods) for service in _services(seen, ahead, periods - ahead)],
        item_size=case.item_size,
        capacity=case.fleet.capacity,
        fleet=fleet,
    )
    if (fairness := seen.fairness(needs)) is None:
        return problem, 0
    allocation = seen.allocate(needs)
    low, high = (None, allocation.limit) if fairness.is_cap else (allocation.limit, None)
    return dataclasses.replace(problem, low=low, high=high), int(allocation.relaxed.sum())


def _services(seen: Observation, ahead: int, periods: int) -> list[Service]:
    """Group the lanes by when their cargo arrives, and by the vehicle types that get there by then."""
    case, fleet, period = seen.case, seen.case.fleet, seen.period - 1 + ahead
    km = seen.lane_km if ahead == 0 else _expected_km(case, period, seen.damage.tobytes())
    usable = (seen.idle if ahead == 0 else fleet.count[period]) > 0
    lanes = np.isfinite(km) & ~np.eye(len(km), dtype=bool)
    drive = np.where(lanes, km, 0.0)[..., None] / fleet.speed_kmh
    lag = np.where(usable & lanes[..., None], periods_until(fleet.handling_h + drive, case), periods)
    away, services = periods_until(fleet.handling_h + 2 * drive, case), []
    for value in np.unique(lag[lag < periods]).tolist():
        kind = np.where((lag == value).any(axis=-1), (lag <= value) @ (1 << np.arange(len(usable))), 0)
        for bits in np.unique(kind[kind > 0]).tolist():
            vehicles = (bits >> np.arange(len(usable))) & 1 == 1
            lane_km = np.where(kind == bits, km, np.inf)
            services.append(Service(ahead, value, vehicles, lane_km, away[..., vehicles].max(axis=-1)))
    return services


@functools.lru_cache(maxsize=64)
def _expected_km(case: Case, period: int, damage: bytes) -> Floats:
    """Routes at the forecast's mean availability, with today's damage, since repair times are not known."""
    roads = case.availability
    mean = roads.probability[period] @ roads.scaled(roads.point[period])
    return np.asarray(Routes(case.network, np.frombuffer(damage) * mean).km)


@functools.lru_cache(maxsize=256)
def _curves(case: Case, first: int, periods: int, slowest: int, belief: tuple[tuple[float, ...], ...]) -> list[Curve]:
    """Each period's expected shortage, exact at knots placed at quantiles of the total need so far."""
    totals = running_totals(case.forecast, first, periods, Belief(*map(np.array, belief)), with_ranges=True)
    curves = []
    for ahead, (values, chances) in enumerate(totals):
        needs = Needs.from_scenarios(values.round(), chances, case.priority[first + ahead])
        steps: int = STEPS_NOW if ahead <= slowest else STEPS_LATER
        below = np.cumsum(needs.chance, axis=-1)
        levels = (1 + np.cos(np.arange(steps + 1) * np.pi / steps)) / 2
        knots = [
            np.take_along_axis(needs.levels, (below[..., :-1] < q).sum(-1, keepdims=True), -1)[..., 0] for q in levels
        ]
        knots[0] = needs.levels[..., -1]
        curves.append(
            _through(
                np.stack(knots, axis=-1), np.stack([needs.expected_shortage(k) for k in knots], -1), needs.priority
            )
        )
    return curves


def _through(knots: Floats | Ints, shortage: Floats, last_loss: Floats) -> Curve:
    """The curve through these points, whose knots descend."""
    units = -np.diff(knots, axis=-1, append=-np.inf)
    loss = np.diff(shortage, axis=-1) / np.maximum(units[..., :-1], 1e-9)
    return Curve(knots[..., 0].astype(float), units, np.concatenate([loss, last_loss[..., None]], axis=-1))


def _with_overdue(curve: Curve, needs: Needs) -> Curve:
    """Add the surcharge on old backlog, which lies in the last, sure step."""
    assert needs.overdue is not None
    sure = curve.enough - curve.units[..., :-1].sum(axis=-1)
    knots = np.concatenate([sure[..., None], np.minimum(needs.overdue, sure[..., None])], axis=-1)
    ages: Ints = np.cumsum(needs.overdue > 0, axis=-1, dtype=np.int64)
    loss = curve.loss[..., -1:] * (1 + needs.surcharge * np.concatenate([0 * ages[..., :1], ages], axis=-1))
    units = np.concatenate([curve.units[..., :-1], -np.diff(knots, axis=-1, append=-np.inf)], axis=-1)
    return Curve(curve.enough, units, np.concatenate([curve.loss[..., :-1], loss], axis=-1))


def _with_every_sure_donor(shipment: Shipment, problem: HorizonProblem) -> Shipment:
    """Let Phase II choose among all stock that is surely spare to the horizon, as in a glut."""
    spare = np.minimum(-np.max([curve.enough for curve in problem.curves], axis=0), problem.stock[0])
    if problem.low is not None:
        spare = np.minimum(spare, -problem.low)
    sure = np.floor(np.maximum(spare, 0)).astype(np.int64) * (shipment.receive == 0)
    return shipment._replace(send=np.maximum(shipment.send, sure))


def _needs_on_arrival(seen: Observation, needs: Needs, lag: int) -> Needs:
    """What ranks the cargo if not all can go: this period's needs, moved on by the means until it arrives."""
    forecast, later = seen.case.forecast, slice(seen.period, seen.period + lag)
    return needs.less((forecast.mean_supply[later] - forecast.mean_demand[later]).sum(axis=0).astype(np.int64))
