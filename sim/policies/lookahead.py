"""Our policy: several periods ahead, on the forecast's full distribution, with travel times and the fleet."""

import dataclasses

import numpy as np

from ...models import Needs, solve_transport
from ...models.horizon.horizon_problem import Curve, HorizonProblem, Shipment
from ...models.horizon.shipments import first_shipments
from ...scenarios.tables.arrays import Floats
from ..observation import Observation
from ..records import Dispatch
from ..routes import periods_until
from .services import services
from .shortage_curves import shortage_curves, with_overdue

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
    """The program's input, and for how many items the fairness limit had to give."""
    periods, slowest = _horizon(seen)
    arrived = _arrived_by(seen, periods)
    problem = HorizonProblem(
        curves=_curves_from_here(seen, arrived, slowest),
        stock=_stock_to_load(seen, arrived),
        services=[service for ahead in range(periods) for service in services(seen, ahead, periods - ahead)],
        item_size=seen.case.item_size,
        capacity=seen.case.fleet.capacity,
        fleet=_fleet(seen, periods),
    )
    needs = seen.needs()
    if (fairness := seen.fairness(needs)) is None:
        return problem, 0
    allocation = seen.allocate(needs)
    low, high = (None, allocation.limit) if fairness.is_cap else (allocation.limit, None)
    return dataclasses.replace(problem, low=low, high=high), int(allocation.relaxed.sum())


def _horizon(seen: Observation) -> tuple[int, int]:
    """The periods to plan for, which reach one past the slowest trip's arrival; and that trip's lag."""
    left = seen.case.periods - seen.period + 1
    slowest = max((service.lag for service in services(seen, 0, left)), default=0)
    return min(left, max(seen.settings.lookahead_periods, slowest + 2 if slowest else 1)), slowest


def _arrived_by(seen: Observation, periods: int) -> Floats:
    """Of the cargo under way, what is there by each period's end, ``[period, site, item]``."""
    arrived = np.zeros((periods, *seen.on_hand.shape))
    for cargo in seen.cargo:
        arrived[int(periods_until(cargo.hours, seen.case)) :, cargo.site] += cargo.units
    return arrived


def _curves_from_here(seen: Observation, arrived: Floats, slowest: int) -> list[Curve]:
    """Each period's expected shortage by what this plan brings, on top of what a site has and awaits."""
    from_zero = shortage_curves(seen.case, seen.period - 1, len(arrived), slowest, tuple(map(tuple, seen.belief)))
    positions = seen.on_hand - seen.backlog - seen.reserve + arrived
    curves = [curve._replace(enough=curve.enough - there) for curve, there in zip(from_zero, positions, strict=True)]
    if (needs := seen.needs()).overdue is not None:
        curves[0] = with_overdue(curves[0], needs)
    return curves


def _stock_to_load(seen: Observation, arrived: Floats) -> Floats:
    """What each site holds when a period's convoys load: after that period's supply, and before its demand.

    Later periods go by the means. Today's loads may count on the most that can turn up, as the world cuts them.
    """
    forecast, now = seen.case.forecast, seen.period - 1
    supply, demand = (mean[now : now + len(arrived)] for mean in (forecast.mean_supply, forecast.mean_demand))
    here = seen.on_hand - seen.backlog
    stock = here + np.cumsum(supply - demand, axis=0) + demand
    stock[1:] += arrived[:-1]
    possible = forecast.at_a_site(seen.belief.supply) > 0
    stock[0] = here + forecast.supply.high[now, possible].max(axis=0)
    return np.asarray(stock)


def _fleet(seen: Observation, periods: int) -> Floats:
    fleet = seen.case.fleet.count[seen.period - 1 :][:periods].astype(float) * USABLE_FLEET
    fleet[0] = seen.idle
    return np.asarray(fleet)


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
