"""Each site's shortage at every moment of a run, worked out from its books and its log."""

import collections
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from ....scenarios.tables.arrays import Floats, Ints
from ...rules.records import Event, RunRecord

Curve = list[tuple[float, float]]
"""(hour, units), joined by straight lines. At a jump, two points have the same hour."""

_CARGO_EVENTS = {"loaded": ("from", -1), "arrived": ("to", 1), "called off": ("from", 1)}
"""The site whose books each changes, and which way."""

_Changes = dict[float, Ints]
"""What comes in less what goes out, by hour and item."""


def shortage_curves(record: RunRecord, log: Sequence[Event]) -> dict[int, Curve]:
    """Backlog plus what is missing from the reserve, in units of all items, for each site that is ever short."""
    case, changes = record.case, _cargo_changes(record, log)
    curves: list[Curve] = [[] for _ in case.sites]
    position = case.on_hand - case.reserve - case.backlog
    for period, books in enumerate(record.periods, case.opening.passed):
        start, end = period * case.period_hours, (period + 1) * case.period_hours
        steady = books.demand * (case.settings.demand_timing == "even")
        lack = books.demand - steady - books.supply - position
        for site, curve in enumerate(curves):
            curve += _within_period(lack[site], steady[site], changes.get((period + 1, site), {}), start, end)
        position = books.on_hand - case.reserve - books.backlog + books.lost
    return {site: _without_repeats(curve) for site, curve in enumerate(curves) if any(units for _, units in curve)}


def _cargo_changes(record: RunRecord, log: Sequence[Event]) -> dict[tuple[int, int], _Changes]:
    """By period and site. Cargo leaves the books when it is set aside."""
    case, changes = record.case, collections.defaultdict[tuple[int, int], _Changes](dict)
    sites = {name: site for site, name in enumerate(case.sites)}
    for hour, period, event, facts in log:
        if event == "closed" and period == case.periods:
            break
        if event in _CARGO_EVENTS:
            end, sign = _CARGO_EVENTS[event]
            site = facts[end]
            own = changes[period, sites[site]]
            own[hour] = own.get(hour, 0) + sign * np.array(list(facts["cargo"].values()))
    return changes


def _within_period(
    lack: Ints, steady: Ints, changes: _Changes, start: float, end: float
) -> Iterator[tuple[float, float]]:
    """``lack[item]`` is negative where there is stock to spare, and grows by ``steady`` over the period."""
    rate: Floats = steady / (end - start)
    for begins, ends in itertools.pairwise([start, *sorted(min(max(hour, start), end) for hour in changes), end]):
        if begins == ends < end:
            continue
        now = lack - sum((units for hour, units in changes.items() if min(hour, end) <= begins), 0 * lack)
        running_out = start - now[rate > 0] / rate[rate > 0]
        for hour in (begins, *sorted(running_out[(begins < running_out) & (running_out < ends)].tolist()), ends):
            yield hour, float(np.maximum(now + rate * (hour - start), 0).sum())


def _without_repeats(curve: Curve) -> Curve:
    """Only the first and the last point of each level stretch."""
    kept: Curve = []
    for _, level in itertools.groupby(curve, key=lambda point: point[1]):
        first, *rest = level
        kept += dict.fromkeys([first, *rest[-1:]])
    return kept
