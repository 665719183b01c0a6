"""Lognormal fragility curves: from a hazard's value at a road to the chance of each damage state."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..parts.damage import DEFAULT_AVAILABILITY, HAZUS_FAMILIES
from ..tables.arrays import Floats
from ..tables.problems import InputError, Problems, place, suggestion
from ..tables.schema import ALL, Row, Table
from .measures import DEPTH, FLOOD, WATER, measure_name

STATES = tuple(DEFAULT_AVAILABILITY)
OWN, ASSUMED = "the table fragility", "our assumption"

CLOSING_DEPTH_M = 0.3
"""Our own assumption, for a case with no curves in depth."""

_ROUNDING = 1e-7
"""A grid of single precision holds 0.7 as a little less."""

HAZUS_BETA = 0.6
_BRIDGE_MEDIANS_G = {
    (1,): (0.4, 0.5, 0.7, 0.9),
    (2,): (0.6, 0.9, 1.1, 1.7),
    (3, 4, 28): (0.8, 1.0, 1.2, 1.7),
    (5, 12, 17, 24): (0.25, 0.35, 0.45, 0.7),
    (6, 13, 18, 25): (0.3, 0.5, 0.6, 0.9),
    (7, 14, 19): (0.5, 0.8, 1.1, 1.7),
    (8, 20): (0.35, 0.45, 0.55, 0.8),
    (9, 21): (0.6, 0.9, 1.3, 1.6),
    (10, 22): (0.6, 0.9, 1.1, 1.5),
    (11, 16, 23): (0.9, 0.9, 1.1, 1.5),
    (15, 26, 27): (0.75, 0.75, 0.75, 1.1),
}
HAZUS: dict[str, tuple[str, tuple[float, ...]]] = {
    **{f"hwb{each}": ("psa10", medians) for classes, medians in _BRIDGE_MEDIANS_G.items() for each in classes},
    "htu1": ("pga", (0.6, 0.8)),
    "htu2": ("pga", (0.5, 0.7)),
}
"""Each class's measure, and its medians in g from slight damage on.

FEMA's Hazus 5.1 figures for ground shaking, as NHERI SimCenter's Damage and Loss Model Library gives them.
"""
UNCLASSED = {"bridge": "hwb28", "tunnel": "htu2"}
"""Hazus's class for all other bridges, and the weaker of its two for tunnels."""


class Curves(NamedTuple):
    """One kind's curves, from the mildest state to the worst."""

    source: str
    measure: str
    states: tuple[str, ...]
    medians: tuple[float, ...]
    betas: tuple[float, ...]

    def at_least(self, values: Floats) -> Floats:
        """``[value, state]``: Φ(ln(value ÷ median) ÷ beta). A beta of 0 is a threshold, and NaN does no damage."""
        from scipy.special import ndtr

        ratio, betas = np.nan_to_num(values)[:, None] / self.medians, np.array(self.betas)
        with np.errstate(divide="ignore", invalid="ignore"):
            chance = np.where(betas > 0, ndtr(np.log(ratio) / betas), ratio >= 1 - _ROUNDING)
        return np.maximum.accumulate(chance[:, ::-1], axis=1)[:, ::-1]  # curves of unequal beta cross somewhere


def family_of(kind: str) -> str:
    return HAZUS_FAMILIES.get(kind[:3], kind)


def check_curves(table: Table, damage_states: Table) -> None:
    problems, first = Problems(), dict[tuple[str, ...], int]()
    states = {*STATES, *(row.cells["state"].casefold() for row in damage_states.rows)}
    for row in table.rows:
        kind, state, measure = _keys(row)
        if state not in states:
            advice = f"{suggestion(state, sorted(states))} Or describe it in a table damage_states"
            problems.error(place(table.origin, row.number, "state"), f"unknown damage state {state}: {advice}")
        if (earlier := first.setdefault((kind, state, measure), row.number)) != row.number:
            problems.error(place(table.origin, row.number), f"has the same keys as row {earlier}; remove one")
    problems.stop_if_any()


def unused_rows(table: Table, kinds: Collection[str], measures: Collection[str]) -> list[int]:
    """The rows for a kind that no road has, or a measure that the map lacks."""
    known = {ALL, *(name for kind in kinds for name in _names_for(kind))}
    return [row.number for row in table.rows if _keys(row)[0] not in known or _keys(row)[2] not in measures]


def curves_for(kind: str, table: Table, measures: Collection[str]) -> Curves | None:
    """The user's curves in one of the map's measures, or else the default ones.

    Water under a bridge or over a tunnel does it no harm, so there only a row that names the kind counts.
    """
    is_structure = family_of(kind) in UNCLASSED
    rows: dict[str, Row] = {}
    for name in (ALL, *_names_for(kind)):
        usable = [each for each in measures if not (is_structure and name == ALL and each in WATER)]
        named = [row for row in table.rows if _keys(row)[0] == name and _keys(row)[2] in usable]
        _check_one_measure(kind, table.origin, named)
        rows |= {_keys(row)[1]: row for row in named}
    if rows:
        return _own_curves(kind, table.origin, rows)
    if FLOOD in measures and not is_structure:
        return Curves(ASSUMED, FLOOD, ("complete",), (1.0,), (0.0,))
    if DEPTH in measures and not is_structure and all(_keys(row)[2] != DEPTH for row in table.rows):
        return Curves(ASSUMED, DEPTH, ("complete",), (CLOSING_DEPTH_M,), (0.0,))
    hazus_class = UNCLASSED.get(kind, kind)
    measure, medians = HAZUS.get(hazus_class, ("", ()))
    if measure not in measures:
        return None
    count = len(medians)
    return Curves(f"Hazus {hazus_class.upper()}", measure, STATES[:count], medians, (HAZUS_BETA,) * count)


def _names_for(kind: str) -> tuple[str, ...]:
    """The names by which a row applies to a kind, the most specific last."""
    return family_of(kind), UNCLASSED.get(kind, kind), kind


def _keys(row: Row) -> tuple[str, str, str]:
    return row.cells.get("kind", ALL).casefold(), row.cells["state"].casefold(), measure_name(row.cells["measure"])


def _check_one_measure(kind: str, origin: str, rows: Collection[Row]) -> None:
    if len(measures := sorted({_keys(row)[2] for row in rows})) > 1:
        raise InputError(f"{origin}: the curves for {kind} mix {' and '.join(measures)}; give them all in one measure")


def _own_curves(kind: str, origin: str, rows: dict[str, Row]) -> Curves:
    _check_one_measure(kind, origin, rows.values())
    rank = {state: STATES.index(state) if state in STATES else len(STATES) for state in rows}
    states = sorted(rows, key=lambda state: (rows[state].cells["median"], rank[state]))
    standard = [state for state in states if state in STATES]
    if standard != sorted(standard, key=STATES.index):
        numbers = ", ".join(str(rows[state].number) for state in standard)
        raise InputError(f"{origin}, rows {numbers}: a worse state of {kind} has a lower median; make the medians rise")
    medians, betas = (tuple(rows[state].cells[column] for state in states) for column in ("median", "beta"))
    return Curves(OWN, _keys(rows[states[0]])[2], tuple(states), medians, betas)
