"""Scenarios built from low / likely / high estimates or named distributions.

Each distribution is cut into bands at fixed normal scores, and band k is scenario k. Sites are tied by one common
factor (a Gaussian copula): the world draws the factor's band, then each site's band given that, then a figure in it.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..tables.arrays import Floats
from ..tables.keys import Names, axes, check_grid_size, winners
from ..tables.problems import Problems, place, suggestion
from ..tables.schema import Table
from ..tables.settings import Settings
from .forecast import Forecast, Quantity

BANDS = 16
_SCORES = np.linspace(-3.2, 3.2, BANDS + 1)
_NEEDS = {
    "triangular": ("low", "likely", "high"),
    "pert": ("low", "likely", "high"),
    "uniform": ("low", "high"),
    "normal": ("mean", "sd"),
    "lognormal": ("mean", "sd"),
    "gamma": ("mean", "sd"),
}

NOTED_RISE = 0.05
"""The share by which cutting a normal off at 0 may raise its mean without a note."""


def build_from_estimates(table: Table, names: Mapping[str, Names], settings: Settings, problems: Problems) -> Forecast:
    """From the table ``estimates``."""
    from scipy.special import ndtr

    keys = ("period", "site", "item")
    check_grid_size(table.origin, scenarios=BANDS, **{f"{key}s": len(names[key]) for key in keys})
    winner = winners(table, axes(names, *keys), keys, problems)
    levels = ndtr(_SCORES)
    quantities = []
    for what, scale in (("supply", settings.supply_scale), ("demand", settings.demand_scale)):
        edges = np.zeros((len(table.rows) + 1, BANDS + 1))
        for index, row in enumerate(table.rows):
            given = {part: row.cells[name] for name in row.cells if (part := name.removeprefix(f"{what}_")) != name}
            if set(given) == {"low", "high"} and f"{what}_likely" in table.columns and "distribution" not in row.cells:
                problems.note(place(table.origin, row.number, f"{what}_likely"), "is empty, so the range is uniform")
            try:
                edges[index] = _band_edges(what, given, row.cells.get("distribution"), levels)
                if "sd" in given and (drawn := _mean_of(edges[index], levels)) > given["mean"] * (1 + NOTED_RISE):
                    cause = f"cut off at 0, this normal has a mean of {drawn:,.3g}; use gamma to keep yours"
                    problems.note(place(table.origin, row.number, f"{what}_sd"), cause)
            except ValueError as error:
                if not table.faulty:
                    problems.error(place(table.origin, row.number, error.args[0]), error.args[1])
        by_band = np.moveaxis(edges[winner], -1, 1)
        low, high = by_band[:, :-1], by_band[:, 1:]
        quantities.append(Quantity.scaled((low + high) / 2, low, high, scale))
    chance = np.diff([0.0, *levels[1:-1], 1.0])
    return Forecast(
        tuple(f"band {band + 1}" for band in range(BANDS)),
        np.tile(chance, (len(names["period"]), 1)),
        quantities[0],
        quantities[1],
        settings.persistence,
        settings.supply_apart is not False,
        _scatter(chance, settings.correlation),
    )


def _band_edges(what: str, given: dict[str, float], kind: str | None, levels: Floats) -> Any:
    """The quantiles at ``levels``. A ValueError holds the column and the message."""
    from scipy import special

    if kind is not None and kind not in _NEEDS:
        raise ValueError("distribution", f"unknown distribution {kind}: {suggestion(kind, _NEEDS)}")
    if set(given) in (set(), {"likely"}, {"mean"}):
        return sum(given.values())
    kind = kind or ("normal" if "mean" in given else "triangular" if "likely" in given else "uniform")
    for part in sorted(set(given) ^ set(_NEEDS[kind])):
        wanted = ", ".join(f"{what}_{part}" for part in _NEEDS[kind])
        raise ValueError(f"{what}_{part}", f"{'is not used' if part in given else 'is missing'}; {kind} takes {wanted}")
    if "mean" in given:
        mean, sd = given["mean"], given["sd"]
        if kind == "normal" or sd == 0:
            return np.maximum(mean + sd * _SCORES, 0.0)
        if mean == 0:
            raise ValueError(f"{what}_mean", f"is 0, which {kind} cannot have with a spread; correct it")
        if kind == "gamma":
            return _with_mean(special.gammaincinv((mean / sd) ** 2, levels), mean, levels)
        variance = np.log1p((sd / mean) ** 2)
        return _with_mean(np.exp(np.sqrt(variance) * _SCORES), mean, levels)
    low, high = given["low"], given["high"]
    likely = given.get("likely", low)
    if not low <= likely <= high:
        raise ValueError(f"{what}_{'likely' if low <= high else 'low'}", "is out of order; low ≤ likely ≤ high")
    peak, levels = (likely - low) / ((high - low) or 1), np.array([0.0, *levels[1:-1], 1.0])
    if kind == "pert":
        levels = special.betaincinv(1 + 4 * peak, 5 - 4 * peak, levels)
    elif kind == "triangular":
        levels = np.where(levels < peak, np.sqrt(levels * peak), 1 - np.sqrt((1 - levels) * (1 - peak)))
    return low + (high - low) * levels


def _with_mean(edges: Floats, mean: float, levels: Floats) -> Floats:
    """Scaled to this mean. Cutting off the tail and flattening each band would otherwise move it."""
    return np.asarray(edges * mean / max(_mean_of(edges, levels), 1e-300))


def _mean_of(edges: Floats, levels: Floats) -> float:
    return float(np.diff([0.0, *levels[1:-1], 1.0]) @ (edges[:-1] + edges[1:]) / 2)


def _scatter(chance: Floats, correlation: float) -> Floats | None:
    """The chance of a site's band given the factor's, by quadrature, then scaled so that both margins are exact."""
    from scipy.special import ndtr, ndtri

    if correlation == 1:
        return None
    factor = ndtri((np.cumsum(chance) - chance)[:, None] + chance[:, None] * (np.arange(64) + 0.5) / 64)
    cuts = np.array([-np.inf, *_SCORES[1:-1], np.inf])
    below = ndtr((cuts - np.sqrt(correlation) * factor[..., None]) / np.sqrt(1 - correlation))
    scatter = np.diff(below, axis=-1).mean(axis=1)
    for _ in range(200):
        scatter *= chance / (chance @ scatter)
        scatter /= scatter.sum(axis=1, keepdims=True)
    return np.asarray(scatter)
