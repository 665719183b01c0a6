"""The road network, and how available each road may be."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..tables.arrays import Flags, Floats, Ints, ReadOnly
from ..tables.keys import (
    NO_TABLE,
    Locator,
    Names,
    Scenarios,
    axis,
    check_grid_size,
    ranged_values,
    scenario_probabilities,
    winners,
)
from ..tables.problems import Problems, place, suggestion
from ..tables.schema import Row, Table
from ..tables.settings import Settings

EARTH_RADIUS_KM = 6371.0


@dataclass(frozen=True, eq=False)
class Network(ReadOnly):
    """Roads between ``ends[road] = (from, to)``. With ``chained`` a route may take several."""

    sites: tuple[str, ...]
    ends: Ints
    km: Floats
    oneway: Flags
    kinds: tuple[str, ...]
    chained: bool

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Each road as ``From-To``."""
        return tuple(f"{self.sites[origin]}-{self.sites[end]}" for origin, end in self.ends.tolist())

    @cached_property
    def road_at(self) -> Ints:
        """The road that leads from one site straight to another, ``[from, to]``, or −1."""
        table, roads = np.full((len(self.sites),) * 2, -1), np.arange(len(self.km))
        table[self.ends[~self.oneway, 1], self.ends[~self.oneway, 0]] = roads[~self.oneway]
        table[self.ends[:, 0], self.ends[:, 1]] = roads
        return table

    def named(self, names: tuple[str, ...], setting: str, problems: Problems) -> tuple[int, ...]:
        """The roads that a setting names; a two-way road may be named from either end."""
        if not names:
            return ()
        pairs = np.argwhere(self.road_at >= 0).tolist()
        known = {f"{self.sites[a]}-{self.sites[b]}".casefold(): int(self.road_at[a, b]) for a, b in pairs}
        found = {name: known.get(name.casefold(), known.get(name.replace("–", "-").casefold())) for name in names}
        for name in (name for name, road in found.items() if road is None):
            problems.error(f"setting {setting}", f"there is no road {name}: {suggestion(name, self.names)}")
        return tuple(road for road in found.values() if road is not None)

    def axis(self, sites: Names, complete: bool = True) -> tuple[int, Locator]:
        """The roads as an axis that the key columns ``from`` and ``to`` address."""

        def locate(table: Table, row: Row, problems: Problems) -> Ints | None:
            origin, end = (sites.locate(table, row, column, problems) for column in ("from", "to"))
            if origin is None or end is None:
                return None
            roads = np.unique(self.road_at[origin, end])
            if roads.max(initial=-1) < 0 and complete and not (isinstance(origin, slice) and isinstance(end, slice)):
                pair = f"from {row.cells.get('from', '*')} to {row.cells.get('to', '*')}"
                advice = "add it to the roads, or name a road that exists"
                problems.error(place(table.origin, row.number, "to"), f"there is no road {pair}; {advice}")
            return roads[roads >= 0]

        return len(self.km), locate


@dataclass(frozen=True, eq=False)
class Availability(ReadOnly):
    """Road scenarios with ``probability[period, scenario]``; the rest are ``[period, scenario, road]``."""

    scenarios: tuple[str, ...]
    probability: Floats
    point: Floats
    low: Floats
    high: Floats
    scale: Floats

    def scaled(self, availability: Floats) -> Floats:
        """``availability[..., road]`` after the settings that scale it and close roads."""
        return np.minimum(availability * self.scale, 1.0)


def great_circle_km(one: Floats, other: Floats) -> Floats:
    """The distance between (lat, lon) points in degrees."""
    one, other = np.radians(one), np.radians(other)
    half = np.sin((one - other) / 2) ** 2
    chord = half[..., 0] + np.cos(one[..., 0]) * np.cos(other[..., 0]) * half[..., 1]
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(chord, 1.0))))


def build_network(
    table: Table | None, sites: Names, coordinates: Floats, settings: Settings, problems: Problems
) -> Network:
    """From the table ``roads``. Without it, or without its ``km``, lengths are estimated from coordinates."""
    if table is None:
        ends = np.column_stack(np.triu_indices(len(sites), 1))
        rows = [Row(0, {})] * len(ends)
    else:
        listed = _listed_roads(table, sites, problems)
        ends, rows = np.array(list(listed), dtype=np.int64).reshape(-1, 2), list(listed.values())
    km = np.array([row.cells.get("km", np.nan) for row in rows], dtype=float)
    if len(ends) and not (table and (table.faulty or "km" in table.columns)):
        km = great_circle_km(coordinates[ends[:, 0]], coordinates[ends[:, 1]]) * settings.detour_factor
        where, lack = (table.origin, "the column km") if table else ("roads", "the table")
        if np.isnan(km).any():
            problems.error(where, f"{lack} is missing; add it, or give every site a lat and a lon")
        else:
            problems.note(where, f"distances are estimated, as {settings.detour_factor:g} × the straight line")
    oneway = np.array([row.cells.get("oneway", False) for row in rows], dtype=bool)
    kinds = tuple(row.cells.get("kind", "road") for row in rows)
    return Network(sites.names, ends, km, oneway, kinds, settings.routing == "network")


def _listed_roads(table: Table, sites: Names, problems: Problems) -> dict[tuple[int, int], Row]:
    roads: dict[tuple[int, int], Row] = {}
    for row in table.rows:
        origin, end = (sites.locate(table, row, column, problems) for column in ("from", "to"))
        if not (isinstance(origin, int) and isinstance(end, int)):
            continue
        where, back = place(table.origin, row.number, "to"), roads.get((end, origin))
        if origin == end:
            problems.error(where, f"leads from {sites.names[end]} to itself; correct or remove the row")
        elif (origin, end) in roads:
            problems.error(where, f"this road is already in row {roads[origin, end].number}; remove one")
        elif back is None or (back.cells.get("oneway") and row.cells.get("oneway")):
            roads[origin, end] = row
        elif any(back.cells.get(column) != row.cells.get(column) for column in ("km", "oneway", "kind")):
            problems.error(where, f"row {back.number} gives this road otherwise; remove one, or mark both oneway")
    return roads


def build_availability(
    tables: Mapping[str, Table],
    names: Mapping[str, Names],
    network: Network,
    shared: Scenarios | None,
    settings: Settings,
    problems: Problems,
) -> Availability:
    """From the tables ``availability`` and ``road_scenarios``. With ``shared`` need scenarios, in their order."""
    table = tables.get("availability", NO_TABLE)
    scenarios, probability = scenario_probabilities(tables.get("road_scenarios"), names["period"], problems)
    if shared is not None:
        if "road_scenarios" in tables and shared.names.complete:
            _check_same_scenarios(tables["road_scenarios"], Scenarios(scenarios, probability), shared, problems)
        scenarios, probability = shared
    elif "road_scenarios" not in tables and any(row.cells.get("scenario", "*") != "*" for row in table.rows):
        problems.error(
            table.origin,
            "names road scenarios; add a table road_scenarios with their probabilities, or set roads_apart = false",
        )
        scenarios.complete = False
    periods = len(names["period"])
    check_grid_size(table.origin or "roads", periods=periods, road_scenarios=len(scenarios), roads=len(network.km))
    roads = network.axis(names["site"], complete=not tables.get("roads", NO_TABLE).faulty)
    along = [axis(names["period"], "period"), axis(scenarios, "scenario"), roads]
    winner = winners(table, along, ("period", "scenario", "from", "to"), problems)
    period = np.minimum(np.arange(periods), (settings.recovery_freeze or periods) - 1 + settings.recovery_delay)
    period = np.maximum(period - settings.recovery_delay, 0)
    point, low, high = (
        part[winner[period]] for part in ranged_values(table, ("availability", "low", "high"), 1, problems)
    )
    scale = np.full(len(network.km), settings.availability_scale)
    scale[list(network.named(settings.closed_roads, "closed_roads", problems))] = 0.0
    return Availability(scenarios.names, probability if shared else probability[period], point, low, high, scale)


def _check_same_scenarios(table: Table, own: Scenarios, needs: Scenarios, problems: Problems) -> None:
    why = "with roads_apart = false, road and need scenarios go together by name"
    for row in table.rows:
        if needs.names.find(name := row.cells["scenario"]) is None:
            problems.error(
                place(table.origin, row.number, "scenario"),
                f"{name} is no need scenario, and {why}: {needs.names.hint(name)}",
            )
    places = [own.names.find(name) for name in needs.names.names]
    if lacking := [name for name, at in zip(needs.names.names, places, strict=True) if at is None]:
        problems.error(table.origin, f"lacks {', '.join(lacking)}, and {why}; add or rename rows")
    elif not np.allclose(own.probability[:, np.array(places)], needs.probability, atol=1e-3):
        problems.note(table.origin, f"its probabilities are not used, since {why}")
