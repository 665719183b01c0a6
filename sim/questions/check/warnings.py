"""Warnings of what is legal in a case, but suspect."""

import numpy as np

from ....scenarios.case import Case
from ...policies.idle_settings import idle_notes
from ...presenting.numbers import listed, number, percent, some_of
from ...rules.routes import road_speed
from .expectations import (
    best_routes,
    expected_totals,
    fleet_share,
    gives_and_needs,
    hours_from_a_donor,
    possible_trips,
    trips_a_period,
)
from .simplifications import simplifications

SHORT_FLEET = 0.75
"""A fleet that holds less than this share of a period's expected cargo is warned of."""


def warnings_of(case: Case) -> list[str]:
    idle = [f"the{note.removeprefix('The').removesuffix('.')}" for note in idle_notes(lambda: [case], None)]
    return [*_roads(case), *_fleet(case), *_items(case), *simplifications(case), *idle]


def _roads(case: Case) -> list[str]:
    (gives, needs), hours, warnings = gives_and_needs(case), hours_from_a_donor(case), []
    routes, fleet = best_routes(case), case.fleet
    joined = np.isfinite(np.minimum(routes.km(road_speed(fleet)), routes.hours(fleet).min(axis=0))) & ~np.eye(
        len(gives), dtype=bool
    )
    alone = ~joined.any(axis=0) & ~joined.any(axis=1)
    limits = ["bases"] * bool(fleet.based.any()) + ["range_km"] * bool(np.isfinite(fleet.range_km[fleet.flies]).any())
    no_way = f"with these {listed(limits)}, no vehicle can bring a donor's stock to" if limits else "no donor can reach"
    for flags, text in (
        (alone, "cut off: no road ever leads to or from {}"),
        (needs & np.isinf(hours) & ~alone & gives.any(), f"cut off: {no_way} {{}}"),
        (
            needs & np.isfinite(hours) & (hours > case.period_hours),
            "more than a period from any donor: {}; try the policy lookahead",
        ),
    ):
        if flags.any() and len(case.sites) > 1:
            warnings.append(text.format(some_of([case.sites[site] for site in np.flatnonzero(flags)])))
    return warnings


def _fleet(case: Case) -> list[str]:
    """Where vehicles could make more trips than they are sent on, ``simplifications`` says so instead."""
    trips, share = trips_a_period(case, case.settings), fleet_share(case)
    if share.min() * max(trips, possible_trips(case)) >= SHORT_FLEET:
        return []
    held = f"in period {share.argmin() + 1} it holds {percent(share.min() * trips)} of the expected cargo"
    return [f"the fleet is too small: {held}" + f", on {trips} trips" * (trips > 1)]


def _items(case: Case) -> list[str]:
    totals, warnings = expected_totals(case), []
    there, is_lacking = totals["supply"] + totals["spare"], case.position.min(axis=0) < 0
    for item, demand, available, lacking in zip(case.items, totals["demand"], there, is_lacking, strict=True):
        if demand == 0 and not lacking:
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
