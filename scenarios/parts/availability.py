"""How available each road may be."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..tables.arrays import Floats, ReadOnly
from ..tables.keys import (
    NO_TABLE,
    Names,
    Scenarios,
    axis,
    check_grid_size,
    ranged_values,
    scenario_probabilities,
    winners,
)
from ..tables.problems import Problems, place
from ..tables.schema import Table
from ..tables.settings import Settings
from .network import ROAD_KEYS, Network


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
    roads = network.axis(complete=not tables.get("roads", NO_TABLE).faulty)
    along = [axis(names["period"], "period"), axis(scenarios, "scenario"), roads]
    winner = winners(table, along, ("period", "scenario", *ROAD_KEYS), problems)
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
