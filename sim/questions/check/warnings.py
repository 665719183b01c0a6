"""Warnings of what is legal in a case, but suspect."""

from typing import Any

import numpy as np

from ....scenarios.case import Case
from ...presenting.numbers import listed, number, percent
from ...routes import Routes


def warnings_of(case: Case) -> list[str]:
    return [*_roads(case), *_fleet(case), *_items(case)]


def _some(names: list[str]) -> str:
    return listed(names if len(names) <= 6 else [*names[:5], f"{len(names) - 5} more"])


def _roads(case: Case) -> list[str]:
    roads, forecast, warnings = case.availability, case.forecast, []
    gives = ((forecast.supply.high.max(axis=(0, 1)) > 0) | (case.position > 0)).any(axis=1)
    needs = ((forecast.demand.high.max(axis=(0, 1)) > 0) | (case.position < 0)).any(axis=1)
    km = Routes(case.network, roads.scaled(roads.high.max(axis=(0, 1)))).km + np.diag(np.full(len(gives), np.inf))
    alone = ~np.isfinite(km).any(axis=0) & ~np.isfinite(km).any(axis=1)
    nearest = km[gives].min(axis=0, initial=np.inf)
    hours = (case.fleet.handling_h + nearest[:, None] / case.fleet.speed_kmh).min(axis=1)
    for flags, text in (
        (alone, "cut off: no road ever leads to or from {}"),
        (needs & np.isinf(nearest) & ~alone & gives.any(), "cut off: no donor can reach {}"),
        (
            needs & np.isfinite(hours) & (hours > case.period_hours),
            "more than a period from any donor: {}; try the policy lookahead",
        ),
    ):
        if flags.any() and len(case.sites) > 1:
            warnings.append(text.format(_some([case.sites[site] for site in np.flatnonzero(flags)])))
    return warnings


def _fleet(case: Case) -> list[str]:
    need = case.forecast.mean_demand - case.forecast.mean_supply
    need[0] -= case.position
    spare_so_far = np.cumsum(np.maximum(-need, 0).sum(axis=1), axis=0)
    moved = np.diff(np.minimum(np.cumsum(np.maximum(need, 0).sum(axis=1), axis=0), spare_so_far), axis=0, prepend=0)
    load, room = moved @ case.item_size, case.fleet.count @ case.fleet.capacity
    share = np.divide(room, load, out=np.ones(load.shape), where=load > 0).min(axis=1)
    if share.min() >= 0.75:
        return []
    return [
        f"the fleet is too small: in period {share.argmin() + 1} it holds {percent(share.min())} of the expected cargo"
    ]


def _items(case: Case) -> list[str]:
    totals, warnings = expected_totals(case), []
    for item, demand, available in zip(case.items, totals["demand"], totals["supply"] + totals["spare"], strict=True):
        if demand == 0:
            warnings.append(f"nobody needs {item}")
        elif available < demand / 2:
            warnings.append(f"supply of {item} is {percent(available / demand)} of its expected demand")
    density = case.item_size[:, 0] / np.maximum(case.item_size[:, 1], 1e-300)
    for at in np.flatnonzero(case.item_size.all(axis=1) & ((density > 20) | (density < 0.002))):
        warnings.append(f"{case.items[at]} weighs {number(density[at])} t a cubic metre; check its units")
    wanted = case.forecast.mean_demand > 0
    if (case.priority[wanted] == 0).any():
        warnings.append("some demand has priority 0, so its shortage counts for nothing")
    return warnings


def expected_totals(case: Case) -> dict[str, Any]:
    return {
        "demand": case.forecast.mean_demand.sum(axis=(0, 1)) + case.backlog.sum(axis=0),
        "supply": case.forecast.mean_supply.sum(axis=(0, 1)),
        "spare": np.maximum(case.on_hand - case.reserve, 0).sum(axis=0),
        "reserve": case.reserve.sum(axis=0),
    }
