"""The scheduler at work for a planner: from a brief to the trips that leave now, and those that are to follow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...models.arrays import Flags, Floats, Ints, totals_by_site
from ...models.loading.room import fits
from ...models.scheduling.problem import POOLED, Limits, Means, Prices, Schedule
from ...models.scheduling.solving import FAST, THOROUGH, Patience, Scheduler, rest_of
from ..rules.dispatch import NO_BASE, Dispatch, as_rows
from ..rules.facts import Facts
from ..rules.trip import Trip
from .means import Order, Squad, means_of, order_of
from .price_of_effort import given_price, usual_price
from .prospects import HOURS_AS_TIE_BREAK, Aims, prospects_of
from .roads_ahead import Foresight

UNLIMITED = 1 << 60
HASTE = 0.02
"""With no price on effort given, a large fleet's first trips are those of least effort, and their hours break ties."""
SECOND_LOOK = 0.05
"""The share of a full search that is spent when nothing unforeseen has happened."""


class Brief(NamedTuple):
    """A schedule is drafted within each of the ``limits`` in turn, and improved within the last.

    But if a draft ``suffices``, wider limits are not tried. ``owed[site, item]`` has been allocated. The sites that are
    ``unserved`` get a visit even if it does not pay, unless the settings put a price on effort.
    """

    aims: Aims
    limits: Sequence[Limits]
    owed: Ints
    unserved: Flags
    suffices: Callable[["Timetabled"], bool] = lambda draft: False


def limits_of(send: Ints, receive: Ints, may_relay: bool = True) -> Limits:
    """With one tier."""
    total = np.full((1, send.shape[1]), UNLIMITED)
    return Limits(send[None], receive[None], total, np.full(len(send), may_relay))


@dataclass(frozen=True, eq=False)
class Timetabled:
    """A schedule in the case's own numbers. It keeps to the brief's limits of the place ``within``."""

    seen: Facts
    schedule: Schedule
    squads: list[Squad]
    within: int

    def _by_site(self, units: Ints, before_h: float) -> Ints:
        found, case = self.schedule, self.seen.case
        totals = totals_by_site(found.site, units * (found.starts_h <= before_h)[found.trip, None], len(case.sites))
        return np.asarray(totals[case.site_rank].take(case.item_rank, 1))

    def kept(self, before_h: float = 0.0) -> Ints:
        """What the trips that start by this hour bring each site for itself."""
        return self._by_site(self.schedule.kept, before_h)

    @property
    def passing(self) -> Ints:
        """What the trips that start now bring each hub to be sent on."""
        return self._by_site(self.schedule.units - self.schedule.kept, 0.0)

    def is_cut_short(self, before_h: float) -> bool:
        """Whether it has as many later trips as a search plans, and they all start by this hour."""
        starts_h = self.schedule.starts_h
        return bool(np.count_nonzero(starts_h) >= _patience(self.seen).later and starts_h.max() <= before_h)

    def trips(self, before_h: float = 0.0) -> list[tuple[float, Trip]]:
        """Those that start by this hour, each with its start. Vehicles that go the same way together are one trip."""
        found, case, sites = self.schedule, self.seen.case, order_of(self.seen.case).sites
        units, ends = found.units.take(case.item_rank, 1), sites[found.site].tolist()
        first = found.trip.searchsorted(np.arange(len(found.squad) + 1)).tolist()
        alike: dict[tuple[Any, ...], list[tuple[int, Ints]]] = {}
        for row in found.starts_h.argsort(kind="stable")[: np.count_nonzero(found.starts_h <= before_h)].tolist():
            drops = slice(first[row], first[row + 1])
            way = found.starts_h.item(row), found.squad.item(row), sites.item(found.origin.item(row)), *ends[drops]
            alike.setdefault(way, []).append((found.vehicles.item(row), units[drops]))
        return [
            (starts_h, self._trip(self.squads[squad], way, count, unloaded))
            for (starts_h, squad, *way), convoys in alike.items()
            for count, unloaded in self._joined(self.squads[squad][0], convoys)
        ]

    def _joined(self, vehicle: int, convoys: list[tuple[int, Ints]]) -> list[tuple[int, Ints]]:
        """As one, if each vehicle then has room for an even share."""
        if len(convoys) == 1:
            return convoys
        case, count, units = self.seen.case, sum(count for count, _ in convoys), np.sum([u for _, u in convoys], axis=0)
        is_fit = fits(-(-units.sum(axis=0) // count), case.fleet.capacity[vehicle], case.item_size)
        return [(count, units)] if is_fit else convoys

    @staticmethod
    def _trip(squad: Squad, sites: list[int], count: int, unloaded: Ints) -> Trip:
        drops = [unloaded[at] for at in range(len(unloaded))]  # numpy is slow to end an iteration
        stops = tuple(zip(sites, [sum(drops[1:], drops[0]), *map(np.negative, drops)], strict=True))
        return Trip(squad[0], stops, count, None if squad[1] == NO_BASE else squad[1])

    @cached_property
    def now(self) -> Dispatch:
        """The trips that start at once, and a wish to decide again when the next one should."""
        case, later_h = self.seen.case, self.schedule.starts_h[self.schedule.starts_h > 0]
        rows = as_rows([trip for _, trip in self.trips()], len(case.vehicles), len(case.items))
        return Dispatch(**rows, again_at_h=self.seen.hour + float(later_h.min()) if later_h.size else None)


class Dispatcher:
    """Keeps its ``last`` schedule, whose later trips are the start of the next."""

    def __init__(self) -> None:
        self.last: Timetabled | None = None

    def is_surprised(self, seen: Facts) -> bool:
        """Whether a period has begun, news has come, a road has changed or a convoy was called off since then."""
        if self.last is None:
            return True
        before = self.last.seen
        is_same = (before.period, before.knows_needs) == (seen.period, seen.knows_needs)
        return not (
            is_same and before.called_off is seen.called_off and (before.availability == seen.availability).all()
        )

    def decide(self, seen: Foresight, brief: Brief) -> Dispatch:
        if not (brief.owed.any() or _allows_cargo(brief.limits[-1])):
            return self._nothing(seen, brief)
        (means, squads), order = means_of(seen, brief.aims.periods), order_of(seen.case)
        if not means.free.any():
            return self._nothing(seen, brief)
        limits = [_in_order(each, order) for each in brief.limits]
        prices = _prices(seen, means, brief, limits[-1])
        scheduler = Scheduler(means, prospects_of(seen, brief.aims), limits[-1], prices, _patience(seen))

        is_surprised, rest = self.is_surprised(seen), self._rest(seen, squads)
        within, drafts, has_rest = len(limits) - 1, list[Schedule](), rest is not None and len(rest) > 0
        if is_surprised:
            for within, each in enumerate(limits):
                drafts = [scheduler.draft(each, drafts[0].rows) if drafts else scheduler.first_draft(each, has_rest)]
                if within + 1 < len(limits) and brief.suffices(Timetabled(seen, drafts[0], squads, within)):
                    break
        if not drafts or has_rest:
            drafts.insert(0, scheduler.draft(limits[within], rest))
        draft = max(drafts, key=lambda each: each.worth)
        found = scheduler.improve(limits[within], draft, 1.0 if is_surprised else SECOND_LOOK)
        self.last = Timetabled(seen, found, squads, within)
        return replace(self.last.now, undelivered=_undelivered(self.last, brief.owed))

    def _nothing(self, seen: Facts, brief: Brief) -> Dispatch:
        """For want of cargo or of vehicles."""
        self.last = None
        return Dispatch(**as_rows([], len(seen.idle), len(seen.case.items)), undelivered=brief.owed)

    def _rest(self, seen: Facts, squads: list[Squad]) -> Ints | None:
        if self.last is None:
            return None
        numbers = np.array([squads.index(squad) if squad in squads else -1 for squad in self.last.squads])
        return rest_of(self.last.schedule, seen.hour - self.last.seen.hour, numbers)


def _allows_cargo(limits: Limits) -> bool:
    return bool(((limits.send > 0).any(axis=(0, 1)) & (limits.receive > 0).any(axis=(0, 1))).any())


def _patience(seen: Facts) -> Patience:
    return THOROUGH if seen.settings.solver == "thorough" else FAST


def _in_order(limits: Limits, order: Order) -> Limits:
    send, receive = (np.maximum(part, 0).take(order.sites, 1).take(order.items, 2) for part in limits[:2])
    return Limits(send, receive, limits.total.take(order.items, 1), limits.hubs[order.sites])


def _prices(seen: Facts, means: Means, brief: Brief, limits: Limits) -> Prices:
    visit = np.zeros(len(brief.unserved))
    if (price := given_price(seen.settings)) is not None:
        return Prices(float(price), visit, 1.0)
    price = usual_price(seen.case) * (np.sqrt(HOURS_AS_TIE_BREAK) if brief.aims.period_ends else 1.0)
    if (unserved := brief.unserved[order_of(seen.case).sites] & limits.receive.any(axis=(0, 2))).any():
        visit[unserved] = price * _effort_to_reach(means, limits)[unserved]
    return Prices(float(price), visit, HASTE)


def _effort_to_reach(means: Means, limits: Limits) -> Floats:
    """Of the cheapest trip to each site, from a donor that has something for it, or else from any other site."""
    squads, legs = means.squads, means.hours.min(axis=0)
    approach = np.where((squads["base"] == POOLED)[:, None], 0.0, legs[squads["kind"], squads["base"]])
    moving = (approach[..., None] + legs[squads["kind"]]) * squads["hourly_effort"][:, None, None]
    effort = ((squads["fixed_effort"] + squads["handling_h"] + squads["stop_h"])[:, None, None] + moving).min(axis=0)
    np.fill_diagonal(effort, np.inf)
    direct = np.where((limits.send.max(axis=0) > 0) @ (limits.receive.max(axis=0) > 0).T, effort, np.inf).min(axis=0)
    to_hub = effort[limits.send.any(axis=(0, 2))].min(axis=0, initial=np.inf)
    relayed = (to_hub[:, None] + effort).min(axis=0)
    return np.asarray(np.nan_to_num(np.where(np.isfinite(direct), direct, relayed), posinf=0.0))


def _undelivered(found: Timetabled, owed: Ints) -> Ints:
    """What is owed and does not leave now; but not what is left only because it is not worth a trip."""
    seen, scheduled = found.seen, found.kept(np.inf)
    lacking = np.maximum(owed - found.kept(), 0)
    if not (scheduled < owed).any():
        return np.asarray(lacking)
    stays_idle = seen.idle - found.now.trips.sum(axis=0) > 0
    in_reach = (seen.lane_hours[stays_idle][:, (seen.on_hand > 0).any(axis=1)] <= seen.horizon_h).any(axis=(0, 1))
    return np.asarray(np.where(in_reach[:, None], np.minimum(lacking, scheduled - found.kept()), lacking))
