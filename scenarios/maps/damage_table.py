"""From a hazard map and a network to the table ``damage``."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..parts.network import Network
from ..tables.arrays import Floats
from ..tables.problems import InputError
from ..tables.schema import ALL, Table
from .coordinates import TURNS, extent, unwrapped
from .descriptions import described
from .fragility import ASSUMED, HAZUS, OWN, UNCLASSED, Curves, curves_for, family_of, unused_rows
from .hazard import Hazard
from .measures import DEEPEST_M, DEPTH, WATER
from .polyline import decode

DECIMALS = 6
"""Of a chance. One that rounds to 0 gets no row."""
NEARLY_ALL, FEW = 0.9, 10
"""A flood is suspect if it damages this share of the roads, and more than so many."""
_NEXT_TO_NOTHING = np.array([[0.0, 0.0], [0.0, 1e-9]])
"""The course of a road with no length, since a line needs two points that differ."""


class Exposure(NamedTuple):
    """A structure, or a road that is part of none, with the ``keys`` that name it in a table."""

    name: str
    description: str
    keys: dict[str, str]
    kind: str
    measure: str
    value: float
    chances: dict[str, float]

    @property
    def chance(self) -> float:
        return round(sum(self.chances.values()), DECIMALS)


@dataclass(frozen=True)
class DamageTable:
    """``exposures`` are those that may be damaged, the likeliest first. ``kinds`` says which curves each kind took."""

    exposures: list[Exposure]
    kinds: list[dict[str, Any]]
    warnings: list[str]
    notes: list[str]

    def rows(self) -> list[list[Any]]:
        """The header first."""
        keys = [key for key in ("road", "from", "to") if any(key in each.keys for each in self.exposures)] or ["road"]
        body = [
            [*(each.keys.get(key, ALL) for key in keys), state, chance, f"{each.measure} {each.value:.4g}"]
            for each in self.exposures
            for state, chance in each.chances.items()
        ]
        return [[*keys, "state", "probability", "note"], *body]


def damage_table(hazard: Hazard, network: Network, fragility: Table) -> DamageTable:
    courses, kinds = _courses(network), np.array(network.kinds)
    curves = {kind: curves_for(kind, fragility, hazard.measures) for kind in sorted(set(network.kinds))}
    _check_cover(hazard, courses)
    if not any(curves.values()):
        raise InputError(*(f"{hazard.name}: {_without_curve(kind, hazard)}" for kind in curves))
    found: dict[tuple[str, ...], Exposure] = {}
    outside: set[tuple[str, ...]] = set()
    for kind, own in curves.items():
        if own is None:
            continue
        roads = np.flatnonzero(kinds == kind).tolist()
        values = hazard.worst([courses[road] for road in roads], own.measure)
        at_least = own.at_least(values).round(DECIMALS)
        exactly = (-np.diff(at_least, axis=1, append=0)).round(DECIMALS)
        for road, value, row in zip(roads, values.tolist(), exactly.tolist(), strict=True):
            unit = _unit(network, road)
            if chances := {state: chance for state, chance in zip(own.states, row, strict=True) if chance > 0}:
                name = network.structures[road] or network.names[road]
                exposure = Exposure(
                    name, described(network)(name), _keys(network, road), kind, own.measure, value, chances
                )
                found[unit] = max(found.get(unit, exposure), exposure, key=lambda each: (each.chance, each.value))
            elif np.isnan(value):
                outside.add(unit)
    counts = Counter(kind for kind, _ in {(kind, _unit(network, road)) for road, kind in enumerate(network.kinds)})
    return DamageTable(
        exposures=sorted(found.values(), key=lambda each: (-each.chance, -each.value, each.name)),
        kinds=[
            {"kind": kind, "count": counts[kind], "curves": own and own.source, "measure": own and own.measure}
            for kind, own in curves.items()
        ],
        warnings=[
            *_warnings(hazard, curves, fragility, len(outside - found.keys())),
            *_absurd(found.values(), counts.total()),
        ],
        notes=hazard.notes,
    )


def _unit(network: Network, road: int) -> tuple[str, ...]:
    """What takes one damage draw."""
    return (network.structures[road].casefold(),) if network.structures[road] else ("", str(road))


def _keys(network: Network, road: int) -> dict[str, str]:
    if name := network.structures[road] or network.labels[road]:
        return {"road": name}
    origin, end = network.ends[road].tolist()
    if len(network.between[origin, end]) > 1:
        raise InputError(f"roads: {network.names[road]} runs beside another road; give it a name in the column road")
    return {"from": network.nodes[origin], "to": network.nodes[end]}


def _courses(network: Network) -> list[Floats]:
    """Each road's shape, or else the straight line between its ends."""
    courses, faults = [], []
    for name, shape, ends in zip(network.names, network.shapes, network.coordinates[network.ends], strict=True):
        try:
            points = decode(shape)
        except ValueError as error:
            faults.append(f"roads, column shape of {name}: {error}; empty the cell, or import the roads again")
            continue
        course = np.array(points) if len(points) > 1 else ends
        if np.isnan(course).any():
            faults.append(f"roads: {name} cannot be placed on the map; give both of its ends a lat and a lon")
        course[:, 1] = unwrapped(course[:, 1], unwrapped(course[0, 1], 0))
        courses.append(course if np.ptp(course, axis=0).any() else course[0] + _NEXT_TO_NOTHING)
    if faults:
        raise InputError(*faults)
    return courses


def _check_cover(hazard: Hazard, courses: list[Floats]) -> None:
    """Shaking must reach a road. A flood may miss them all, if it lies among them."""
    points, measure = np.concatenate(courses), hazard.measures[0]
    (low, high), (least, most) = hazard.corners, (points.min(axis=0), points.max(axis=0))
    turns = (np.array([0.0, turn]) for turn in TURNS)
    is_among = any((low <= most + turn).all() and (least + turn <= high).all() for turn in turns)
    if not is_among if measure in WATER else np.isnan(hazard.worst(courses, measure)).all():
        is_swapped = (low <= most[::-1]).all() and (least[::-1] <= high).all()
        advice = "lat and lon seem swapped in one; in GeoJSON longitude comes first"
        if is_among:
            raise InputError(
                f"{hazard.name}: does not cover the roads: it has no {measure} of 0 or more at any of them; give a "
                "hazard map of their area, and not one of logarithms"
            )
        raise InputError(
            f"{hazard.name}: does not cover the roads: it spans {extent(hazard.corners)}, and they span "
            f"{extent(points)}; {advice if is_swapped else 'give a hazard map of their area'}"
        )


def _without_curve(kind: str, hazard: Hazard) -> str:
    own = f"give your own curve in a table fragility (the map has {', '.join(hazard.measures)})"
    if family_of(kind) not in UNCLASSED:
        return f"the kind {kind} takes no damage, as Hazus has no curve for it in what the map shows; {own}"
    if hazard.measures[0] in WATER:
        return f"the kind {kind} stays open, as the water may only pass under or over it; to damage it, {own}"
    if (hazus_class := UNCLASSED.get(kind, kind)) not in HAZUS:
        return f"the kind {kind} takes no damage, as it is no Hazus class; correct it, or {own}"
    needed = HAZUS[hazus_class][0]
    return f"the kind {kind} takes no damage, as its Hazus curves need {needed}; import a map of that, or {own}"


def _warnings(hazard: Hazard, curves: dict[str, Curves | None], fragility: Table, outside: int) -> list[str]:
    found = [*hazard.doubts, *(_without_curve(kind, hazard) for kind, own in curves.items() if own is None)]
    for kind, own in curves.items():
        if own and own.source == ASSUMED:
            flooded = (
                f"{kind} under {own.medians[0]:g} m of water or more" if own.measure == DEPTH else f"flooded {kind}"
            )
            found.append(f"a {flooded} is taken as closed until it is repaired (state complete); we assume that")
        elif own and own.source != OWN and kind in UNCLASSED:
            found.append(
                f"a {kind} with no Hazus class is taken as {UNCLASSED[kind].upper()}; other classes differ widely, so "
                "write the class in the column kind of roads if you know it, and import the hazard again"
            )
    if outside:
        found.append(f"the map leaves out {outside:,} of the roads and structures with a curve; they take no damage")
    if unused := unused_rows(fragility, curves, hazard.measures):
        rows = ", ".join(map(str, unused[:12]))
        found.append(f"{fragility.origin}, rows {rows}: not used, as no road has the kind or the map lacks the measure")
    return found


def _absurd(exposures: Collection[Exposure], among: int) -> list[str]:
    found = []
    if (deepest := max((each.value for each in exposures if each.measure == DEPTH), default=0)) > DEEPEST_M:
        found.append(f"a road lies under {deepest:,.0f} m of water; check the unit (--units) and the value for no data")
    if (wet := sum(each.measure in WATER and each.chance > 0.5 for each in exposures)) > max(NEARLY_ALL * among, FEW):
        found.append(
            f"the water damages {wet:,} of the {among:,} roads and structures; check that the map shows a flood, and "
            "not the area that was studied or a level above the sea"
        )
    return found
