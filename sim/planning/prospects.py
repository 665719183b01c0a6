"""What each site will lack and hold, hour by hour, if nothing more is sent."""

from typing import NamedTuple

import numpy as np

from ...models.arrays import Floats, Ints
from ...models.scheduling.problem import MOMENT, Prospects
from ..rules.facts import Facts
from .means import order_of
from .price_of_effort import hours_for_arriving

ARRIVALS_TOLD_APART = 3
"""At one site. Where more cargo is under way, some is taken to come with the next."""
STEPS_OF_EVEN_DEMAND = 3
"""Demand that comes evenly is taken in so many steps a period. The last one has all of it."""
HOURS_AS_TIE_BREAK = 0.02
"""What a shortage-hour counts where a unit short at a period's end counts for the whole period."""


class Hinges(NamedTuple):
    """Weighted shortage by net receipts x: Σ ``weight`` × max(``level`` − x, 0), over ``[site, item, k]``.

    Cargo under way counts among the receipts.
    """

    level: Floats
    weight: Floats


class Aims(NamedTuple):
    """The ``shortage`` of this period and of the next ones, of which the last stays to the horizon.

    With ``period_ends`` that at the periods' ends comes first. The ``floors`` count once, at the horizon.
    """

    shortage: list[Hinges]
    period_ends: bool = False
    floors: Hinges | None = None

    @property
    def periods(self) -> int:
        """How many the scheduler has an eye on."""
        return max(len(self.shortage), 2)


def loadable_now(seen: Facts) -> Ints:
    """Stock less backlog. Before the news, loads may count on the most supply that can turn up: the world cuts them."""
    here = seen.on_hand - seen.backlog
    if seen.knows_needs:
        return np.asarray(here)
    possible = seen.belief.supply.T[..., None] > 0
    return np.asarray(here + (seen.case.forecast.supply.high[seen.period - 1] * possible).max(axis=0), dtype=np.int64)


def prospects_of(seen: Facts, aims: Aims) -> Prospects:
    order, sites = order_of(seen.case), len(seen.on_hand)
    common_h, common_once = _common_spans(seen, aims)
    cargo_h, cargo = _cargo_by_site(seen)
    ends_h = np.column_stack([np.broadcast_to(common_h, (sites, len(common_h))), cargo_h])
    in_turn = np.argsort(ends_h, axis=1, kind="stable")
    ends_h, once = np.take_along_axis(ends_h, in_turn, axis=1), np.append(common_once, 0 * cargo_h[0])[in_turn]
    starts_h = np.column_stack([np.full(sites, -1.0), ends_h[:, :-1]])
    arrived = (cargo_h[:, None] <= starts_h[..., None] + MOMENT) @ cargo  # [site, span, item]

    periods = min(aims.periods, seen.periods_left)
    gone = (seen.elapsed_h + (starts_h + ends_h) / 2) / seen.case.period_hours
    period = np.clip(np.ceil(gone - MOMENT / 1000) - 1, 0, periods - 1).astype(np.int64)
    each_site = np.arange(sites)[:, None]
    stock = _stock_by_period(seen, periods)[period, each_site] + arrived
    stock[:, 0] = loadable_now(seen)
    ahead = arrived.astype(float)
    if seen.settings.demand_timing == "even":
        is_last = seen.elapsed_h + ends_h > (period + 1) * seen.case.period_hours - MOMENT
        to_come = np.maximum(period + 1 - gone, 0) * ((period < len(aims.shortage)) & ~is_last)
        ahead += _demand_by_period(seen, periods)[period, each_site] * to_come[..., None]

    curves, curve = list(aims.shortage), np.minimum(period, len(aims.shortage) - 1)
    if aims.floors is not None:
        curve[in_turn == len(common_h) - 1] = len(curves)
        curves.append(aims.floors)
    level, weight = np.zeros((2, len(curves), *seen.on_hand.shape, max(each.level.shape[-1] for each in curves)))
    for at, each in enumerate(curves):
        level[at, ..., : each.level.shape[-1]], weight[at, ..., : each.level.shape[-1]] = each
    return Prospects(
        ends_h=ends_h[order.sites],
        curve=curve[order.sites],
        level=level.take(order.sites, 1).take(order.items, 2),
        weight=weight.take(order.sites, 1).take(order.items, 2),
        ahead=ahead[order.sites].take(order.items, 2),
        hourly=HOURS_AS_TIE_BREAK if aims.period_ends else 1.0,
        once=once[order.sites],
        stock=stock[order.sites].take(order.items, 2),
    )


def _common_spans(seen: Facts, aims: Aims) -> tuple[Floats, Floats]:
    """The ends of the spans that all sites have, and what is counted once in each."""
    length, periods = seen.case.period_hours, min(aims.periods, seen.periods_left)
    steps = STEPS_OF_EVEN_DEMAND if seen.settings.demand_timing == "even" else 1
    spans, start_h = [(0.0, 0.0)], 0.0
    for period in range(periods):
        end_h = (period + 1) * length - seen.elapsed_h
        spans += [(end_h - (end_h - start_h) * step / steps, 0.0) for step in reversed(range(steps))]
        spans += [(end_h, length)] * aims.period_ends
        start_h = end_h
    if beyond := seen.periods_left - periods:
        spans += [(seen.horizon_h, 0.0), *[(seen.horizon_h, length * beyond)] * aims.period_ends]
    if for_arriving := hours_for_arriving(seen):
        spans += [(spans[-1][0], for_arriving)]
    spans += [(spans[-1][0], 1.0)] * (aims.floors is not None)
    ends_h, once = np.array(spans).T
    return ends_h, once


def _cargo_by_site(seen: Facts) -> tuple[Floats, Ints]:
    """The hours ``[site, k]`` at which the units ``[site, k, item]`` under way should come, within the horizon."""
    horizon_h, hours_at = seen.horizon_h, dict[int, set[float]]()
    coming = [cargo for cargo in seen.cargo if cargo.hours <= horizon_h + MOMENT / 1000]
    for cargo in coming:
        hours_at.setdefault(cargo.site, set()).add(cargo.hours)
    count = min(max(map(len, hours_at.values()), default=0), ARRIVALS_TOLD_APART)
    hours = np.full((len(seen.on_hand), count), horizon_h)
    units = np.zeros((*hours.shape, seen.on_hand.shape[1]), dtype=np.int64)
    place = {}
    for site, distinct in hours_at.items():
        for at, hour in enumerate(sorted(distinct)):
            place[site, hour] = at * count // len(distinct)
            hours[site, place[site, hour]] = min(max(hour, 2 * MOMENT), horizon_h)
    for cargo in coming:
        units[cargo.site, place[cargo.site, cargo.hours]] += cargo.units
    return hours, units


def _stock_by_period(seen: Facts, periods: int) -> Ints:
    """What can be loaded after this decision, ``[period, site, item]``, if supply and demand are their means."""
    forecast, these = seen.case.forecast, slice(seen.period - 1, seen.period - 1 + periods)
    net = forecast.mean_supply[these] - forecast.mean_demand[these]
    if seen.news is not None:
        net[0] = -seen.news.demand_to_come
    stock = np.floor(seen.on_hand - seen.backlog + np.cumsum(net, axis=0) + 1e-6).astype(np.int64)
    stock[0] = np.where(stock[0] > 0, loadable_now(seen), stock[0])
    return np.asarray(stock)


def _demand_by_period(seen: Facts, periods: int) -> Floats:
    """What would come in a whole period at the pace that is expected."""
    demand = seen.case.forecast.mean_demand[seen.period - 1 :][:periods].copy()
    if seen.news is not None:
        demand[0] = seen.news.demand
    return np.asarray(demand)
