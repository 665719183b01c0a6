"""Our policy: several periods ahead, on the forecast's full distribution, with travel times and the fleet.

A unit moves only if that relieves 0.2% of a unit's shortage at the item's lowest priority. Of equal plans it ships
early down long roads, and otherwise waits. If the first period has more lanes than vehicles, those that go are filled
with all that their receivers may need. With ``aim=shortage_hours`` a wait is charged at the hours from a typical donor.
"""

import dataclasses
import functools

import numpy as np

from ...models import Needs
from ...models.arrays import Ints
from ...models.horizon.horizon_problem import Curve, HorizonProblem, Shipment
from ...models.horizon.shipments import first_shipments
from ...models.shares import apportion
from ...models.transport.statement.transport_plan import TransportPlan
from ...models.transport.statement.transport_problem import TransportProblem
from ...scenarios.tables.arrays import Floats
from ..planning.briefs import floors_of, unserved
from ..planning.dispatcher import Brief, Dispatcher, limits_of
from ..planning.observation import Observation
from ..planning.prospects import Aims, Hinges, loadable_now
from ..planning.shortage_curves import certain_curve, hinges_of, shortage_curves, with_overdue
from ..rules.dispatch import Dispatch, joined
from ..rules.routes import periods_until
from ..rules.squads import hours_to_serve
from .services import services

MOST_WAITING = 0.9
"""Cargo counts for at least the rest of the period in which it comes."""

LEFT_UNSERVED = 0.1
"""The share of a later period's shortage that its own supply and trips are taken to leave."""

USABLE_FLEET = 0.97
"""The share of capacity counted on in later periods, as lanes leave their last vehicle part empty."""


class Lookahead:
    """Plans several periods ahead, knowing travel times, the fleet and the full distribution."""

    replans = True

    @functools.cached_property
    def dispatcher(self) -> Dispatcher:
        return Dispatcher()

    def decide(self, seen: Observation) -> Dispatch:
        if seen.is_scheduled:
            brief, relaxed = _brief(seen)
            return dataclasses.replace(self.dispatcher.decide(seen, brief), relaxed=relaxed)
        problem, relaxed = _horizon_problem(seen)
        shipments = first_shipments(problem) if problem.services else []
        if len(shipments) == 1 and len({(s.lag, s.vehicles.tobytes()) for s in problem.services}) == 1:
            shipments = [shipments[0]._replace(send=_with_sure_spare(shipments[0], [], problem))]
        shipments.sort(key=lambda shipment: (shipment.service.lag, shipment.service.vehicles.sum()))
        dispatches, idle = [seen.ship(0 * seen.on_hand, 0 * seen.on_hand)] * (not shipments), seen.shipping.squads.size
        for at, shipment in enumerate(shipments):
            plan = _transport(seen, problem, shipment, idle)
            if plan.undelivered.any():  # the program spread the fleet over more lanes than it has vehicles
                shipments[at] = _for_full_vehicles(shipment, shipments[:at] + shipments[at + 1 :], problem)
                plan = _transport(seen, problem, shipments[at], idle)
            dispatches.append(seen.shipping.dispatch(plan, shipment.receive))
            idle = idle - plan.trips.sum(axis=0)
        undelivered = np.sum(np.array([dispatch.undelivered for dispatch in dispatches]), axis=0)
        dispatch = joined(dispatches, undelivered)
        if not idle.any() or (idle == 0)[seen.shipping.squads.size > 0].any():
            # The program allocates only what the fleet holds.
            left = _within_reach_of_stock(seen, seen.expected_need - dispatch.net(len(seen.on_hand)))
            undelivered = np.maximum(undelivered, left)
        return dataclasses.replace(dispatch, undelivered=undelivered, relaxed=relaxed)


def _brief(seen: Observation) -> tuple[Brief, int]:
    """Any stock may go to any site that may need it; and for how many items the fairness limit had to give."""
    periods, slowest = _horizon(seen)
    nothing = np.zeros((periods, *seen.on_hand.shape))
    curves = _curves_from_here(seen, nothing, slowest)
    send = np.ceil(np.maximum(_stock_to_load(seen, nothing).max(axis=0) + seen.coming, 0)).astype(np.int64)
    wanted = np.ceil(np.maximum.accumulate([curve.enough for curve in curves])).astype(np.int64)
    needs, floors, relaxed = seen.needs_in_time(), None, 0
    if (fairness := seen.fairness(needs)) is not None:
        allocation = seen.allocate(needs)
        floors, relaxed = floors_of(seen, fairness, allocation), int(allocation.relaxed.sum())
        if fairness.is_cap:
            wanted = np.minimum(wanted, allocation.limit).astype(np.int64)
        else:
            send = np.clip(-allocation.limit, 0, send).astype(np.int64)
    aims = Aims(_still_to_be_feared(seen, curves, slowest), seen.settings.aim != "shortage_hours", floors)
    limits = [limits_of(send, wanted[period]) for period in sorted({0, periods - 1})]  # today's need is drafted first
    return Brief(aims, limits, _within_reach_of_stock(seen, seen.expected_need), unserved(seen)), relaxed


def _still_to_be_feared(seen: Observation, curves: list[Curve], slowest: int) -> list[Hinges]:
    """Each period's shortage. A schedule lacks most trips that later supply allows, and would rob today for them.

    So for an item of which more is to come, shortage counts for less in each period after today's cargo can be there.
    """
    is_renewed = seen.case.forecast.mean_supply[seen.period :].any(axis=(0, 1))
    share = np.where(is_renewed, LEFT_UNSERVED, 1.0)[:, None]
    shortage = [Hinges(*hinges_of(curve)) for curve in curves]
    for ahead, each in enumerate(shortage):
        shortage[ahead] = each._replace(weight=each.weight * share ** max(ahead - slowest, 0))
    if beyond := seen.periods_left - len(curves):  # the last one stands for those periods too
        last = shortage[-1]
        shortage[-1] = last._replace(weight=last.weight / np.where(is_renewed, 1 + beyond, 1)[:, None])
    return shortage


def _within_reach_of_stock(seen: Observation, need: Floats) -> Ints:
    """The part of it that spare stock could meet."""
    lack, spare = (np.maximum(np.trunc(sign * need), 0).astype(np.int64) for sign in (1, -1))
    return apportion(spare.sum(axis=0), np.minimum(lack, seen.linked.T @ spare), seen.case.site_rank)


def _transport(seen: Observation, problem: HorizonProblem, shipment: Shipment, idle: Ints) -> TransportPlan:
    """Phase II on one service, whose cargo is on time if it comes in the period that the program counted on."""
    service, shipping = shipment.service, seen.shipping
    # Where trips must pay, cargo for later periods is to count too.
    needs = _needs_after(seen, len(problem.curves) - 1 if seen.settings.effort_weight else service.lag)
    task = shipping.problem(shipment.send, shipment.receive, needs)
    task = dataclasses.replace(
        task,
        hours=np.where(np.isfinite(service.hours), shipping.arrival, np.inf),  # the program weighs slow trips itself
        deadline_h=shipping.deadline_h + service.lag * seen.case.period_hours,
        fleet=idle * service.vehicles[shipping.squads.vehicle],
        urgency=max(task.urgency, _worth_of_an_hour(task) if seen.settings.aim == "shortage_hours" else 0.0),
    )
    return shipping.solve(task)


def _worth_of_an_hour(task: TransportProblem) -> float:
    """The urgency at which an hour sooner for a full vehicle is worth as much as a typical trip."""
    efforts = task.efforts(task.lanes)
    if task.needs is None or not (efforts := efforts[np.isfinite(efforts)]).size:
        return 0.0
    loads = (task.receive.sum(axis=0) @ task.item_size / task.capacity.mean(axis=0)).max()
    weight = (task.needs.priority * task.receive).sum()
    return float((np.median(efforts) or 1.0) * max(loads, 1.0) / weight) if weight else 0.0


def _waiting(seen: Observation, periods: int) -> Floats:
    """The share of a period that passes before cargo from a typical donor is there, ``[period, site]``."""
    case, fleet, now = seen.case, seen.case.fleet, seen.period - 1
    hours = hours_to_serve(fleet, seen.lane_hours, fleet.count[now], fleet.at_base[now])
    spare = np.maximum(seen.position + (case.forecast.mean_supply - case.forecast.mean_demand)[now:].sum(axis=0), 0)
    weight = (spare @ case.item_size.sum(axis=1))[:, None] * (np.isfinite(hours) & ~np.eye(len(hours), dtype=bool))
    typical = (weight * np.where(weight > 0, hours, 0.0)).sum(axis=0) / np.maximum(weight.sum(axis=0), 1e-30)
    share = np.minimum(typical % case.period_hours / case.period_hours, MOST_WAITING)
    return np.tile(share, (periods, 1))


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
        waiting=_waiting(seen, periods) if seen.settings.aim == "shortage_hours" else None,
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
        arrived[int(periods_until(seen.elapsed_h + cargo.hours, seen.case)) :, cargo.site] += cargo.units
    return arrived


def _curves_from_here(seen: Observation, arrived: Floats, slowest: int) -> list[Curve]:
    """Each period's expected shortage by what this plan brings, on top of what a site has and awaits."""
    case, now, periods = seen.case, seen.period - 1, len(arrived)
    positions = seen.on_hand - seen.backlog - seen.reserve + arrived
    if seen.news is None:
        from_zero = shortage_curves(case, now, periods, slowest, seen.belief)
    else:
        positions = positions - seen.news.demand_to_come
        from_zero = [certain_curve(seen.priority)]
        if periods > 1:
            belief = case.forecast.belief(now + 1, seen.heard)
            from_zero += shortage_curves(case, now + 1, periods - 1, max(slowest - 1, 0), belief)
    curves = [curve._replace(enough=curve.enough - there) for curve, there in zip(from_zero, positions, strict=True)]
    if (needs := seen.needs()).overdue is not None:
        curves[0] = with_overdue(curves[0], needs)
    return curves


def _stock_to_load(seen: Observation, arrived: Floats) -> Floats:
    """What each site holds when a period's convoys load: after that period's supply, and before its demand.

    Later periods go by the means.
    """
    forecast, now = seen.case.forecast, seen.period - 1
    supply, demand = (mean[now : now + len(arrived)] for mean in (forecast.mean_supply, forecast.mean_demand))
    here, net = seen.on_hand - seen.backlog, supply - demand
    if seen.news is not None:
        net[0] = -seen.news.demand_to_come
    stock = here + np.cumsum(net, axis=0) + demand
    stock[1:] += arrived[:-1]
    stock[0] = loadable_now(seen)
    return np.asarray(stock)


def _fleet(seen: Observation, periods: int) -> Floats:
    fleet = seen.case.fleet.count[seen.period - 1 :][:periods].astype(float) * USABLE_FLEET
    fleet[0] = seen.idle
    return np.asarray(fleet)


def _with_sure_spare(shipment: Shipment, others: list[Shipment], problem: HorizonProblem) -> Ints:
    """What may be sent, with all stock that is surely spare to the horizon and that no other shipment takes."""
    spare = np.minimum(-np.max([curve.enough for curve in problem.curves], axis=0), problem.stock[0])
    if problem.low is not None:
        spare = np.minimum(spare, -problem.low)
    spare = np.floor(np.maximum(spare - sum(other.send for other in others), 0)).astype(np.int64)
    return np.asarray(np.maximum(shipment.send, spare * (shipment.receive == 0)))


def _for_full_vehicles(shipment: Shipment, others: list[Shipment], problem: HorizonProblem) -> Shipment:
    """Let each receiver have all that it may need when the cargo comes, so that the vehicles which do go are full."""
    most = problem.curves[shipment.service.lag].enough - sum(other.receive for other in others)
    if problem.high is not None:
        most = np.minimum(most, problem.high)
    send = _with_sure_spare(shipment, others, problem)
    receive = np.maximum(shipment.receive, np.floor(most).astype(np.int64) * (send == 0))
    return Shipment(shipment.service, send, receive)


def _needs_after(seen: Observation, periods: int) -> Needs:
    """What ranks the cargo if not all can go: this period's needs, moved on by the means of so many more."""
    forecast, later = seen.case.forecast, slice(seen.period, seen.period + periods)
    return seen.needs().less((forecast.mean_supply[later] - forecast.mean_demand[later]).sum(axis=0).astype(np.int64))
