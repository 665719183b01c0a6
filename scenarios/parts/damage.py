"""How roads may be damaged, and how long each state takes to repair."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..tables.arrays import Floats, Ints, ReadOnly
from ..tables.keys import NO_TABLE, Names, Scenarios, axis, column_values, winners
from ..tables.problems import Problems, place, suggestion
from ..tables.schema import ALL, Table
from ..tables.settings import Settings
from .network import ROAD_KEYS, Network

DISTRIBUTIONS = ("lognormal", "gamma", "exponential", "fixed")
INTACT = ("none", "intact", "undamaged")

DEFAULT_AVAILABILITY = {"slight": 0.75, "moderate": 0.5, "extensive": 0.25, "complete": 0.0}
"""Our own assumption."""

DEFAULT_REPAIR_DAYS = {
    "road": {"slight": (0.9, 0.05), "moderate": (2.2, 1.8), "extensive": (21, 16), "complete": (21, 16)},
    "bridge": {"slight": (0.6, 0.6), "moderate": (2.5, 2.7), "extensive": (75, 42), "complete": (230, 110)},
    "tunnel": {"slight": (0.5, 0.3), "moderate": (2.4, 2.0), "extensive": (45, 30), "complete": (210, 110)},
}
"""Mean and standard deviation: Hazus figures for the United States, at second hand; for tunnels, our assumption."""

HAZUS_FAMILIES = {"hwb": "bridge", "htu": "tunnel", "hrd": "road"}
"""A Hazus class, such as HWB28, is repaired like this kind unless ``damage_states`` names it."""


@dataclass(frozen=True, eq=False)
class Damage(ReadOnly):
    """Arrays are ``[road, grade]``, each road's states from the mildest to the worst.

    ``state`` indexes ``states``, and ``at_least`` is the chance of that grade or a worse one. ``by_scenario`` is that
    chance ``[scenario, road, grade]`` given period 1's need scenario, or has one entry if roads are drawn apart.

    Of a structure's roads, the one likeliest to suffer stands for all. It is their ``leader``, and has all the chances.

    Where today's damage is ``known``, as (road, grade), there is no quake, and the chances are for aftershocks alone.
    """

    states: tuple[str, ...]
    state: Ints
    at_least: Floats
    by_scenario: Floats
    availability: Floats
    repair_h: Floats
    repair_sd_h: Floats
    distribution: Ints
    repair_first: tuple[int, ...]
    leader: Ints
    crew_bases: tuple[int, ...]
    known: tuple[tuple[int, int], ...] | None = None

    @cached_property
    def segments(self) -> dict[int, list[int]]:
        """The roads that each leader with a chance of damage stands for."""
        at_risk = self.at_least[:, 0] > 0
        at_risk[[road for road, _ in self.known or ()]] = True
        found: dict[int, list[int]] = {road: [] for road in np.flatnonzero(at_risk).tolist()}
        for road in np.flatnonzero(at_risk[self.leader]).tolist():
            found[int(self.leader[road])].append(road)
        return found

    @cached_property
    def at_first(self) -> Floats:
        """``at_least`` as a run begins: the quake's chances, or 0 and 1 where the damage is known."""
        if self.known is None:
            return self.at_least
        at_least = np.zeros_like(self.at_least)
        for road, grade in self.known:
            at_least[road, : grade + 1] = 1.0
        return at_least


def build_damage(
    tables: Mapping[str, Table],
    network: Network,
    shared: Scenarios | None,
    settings: Settings,
    problems: Problems,
) -> Damage | None:
    """From the tables ``damage`` and ``damage_states``; None for a case without damage."""
    first = network.named(settings.repair_first, "repair_first", problems)
    sites = Names("site", network.sites)
    for name in (name for name in settings.crew_base if sites.find(name) is None):
        problems.error("setting crew_base", f"unknown site {name}: {sites.hint(name)}")
    if "damage" not in tables:
        if "damage_states" in tables:
            problems.note(tables["damage_states"].origin, "has no effect without a table damage, here or in a state")
        return None
    table, described = tables["damage"], tables.get("damage_states", NO_TABLE)
    own = [row.cells["state"] for row in described.rows if "state" in row.cells]
    spelt = {name.casefold(): name for name in (*DEFAULT_AVAILABILITY, *INTACT, *own)}
    states = Names("damage state", spelt.values(), complete=not described.faulty)
    roads = network.axis(complete=not tables.get("roads", NO_TABLE).faulty)
    scenarios = shared or Scenarios(Names("scenario", ["any"], complete=False), np.ones((1, 1)))
    for row in [row for row in table.rows if shared is None and row.cells.get("scenario", ALL) != ALL][:1]:
        problems.error(
            place(table.origin, row.number, "scenario"), "damage by scenario needs the setting roads_apart = false"
        )
    along = [axis(scenarios.names, "scenario"), roads, axis(states, "state")]
    winner = winners(table, along, ("scenario", *ROAD_KEYS, "state"), problems)
    chance = column_values(table, "probability", 0.0)[winner]
    intact = np.array([name in INTACT for name in spelt])
    total, stated = chance.sum(axis=-1), (winner[..., intact] >= 0).any(axis=-1)
    for scenario, road in np.argwhere((total > 1.0011) | (stated & (total < 0.9989) & (not table.faulty))):
        rows = ", ".join(str(table.rows[index].number) for index in sorted(winner[scenario, road]) if index >= 0)
        problems.error(
            f"{table.origin}, rows {rows}, column probability",
            f"the chances for {network.names[road]} sum to {total[scenario, road]:g}; make them sum to 1, or to less "
            "with no row for the state none (a row with * counts unless the road has its own for that state)",
        )
    chance[..., intact] = 0.0
    kinds = Names("kind", dict.fromkeys((*DEFAULT_REPAIR_DAYS, *network.kinds)))
    facts = _facts(described, kinds, states, problems)[[kinds.find(kind) or 0 for kind in network.kinds]]
    for scenario, road, state in np.argwhere((chance > 0) & np.isnan(facts).any(axis=-1) & (not described.faulty)):
        problems.error(
            place(table.origin, table.rows[winner[scenario, road, state]].number, "state"),
            f"{states.names[state]} on a {network.kinds[road]} lacks an availability or a repair time; "
            "give both in a table damage_states",
        )
    facts = np.nan_to_num(facts)
    order = np.lexsort((facts[..., 1], -facts[..., 0]), axis=1)
    availability, hours, spread, distribution = np.moveaxis(np.take_along_axis(facts, order[..., None], 1), -1, 0)
    at_least = np.cumsum(np.take_along_axis(chance, order[None], -1)[..., ::-1], axis=-1)[..., ::-1]
    at_least, speed = np.minimum(at_least * settings.damage_scale, 1.0), settings.repair_speed
    leader = _leaders(network, at_least.sum(axis=(0, 2)))
    at_least *= (leader == np.arange(len(leader)))[:, None]
    return Damage(
        states=states.names,
        state=order,
        at_least=np.tensordot(scenarios.probability[0], at_least, 1),
        by_scenario=at_least,
        availability=availability,
        repair_h=hours / speed,
        repair_sd_h=spread / speed,
        distribution=distribution.astype(np.int64),
        repair_first=tuple(leader[list(first)].tolist()),
        leader=leader,
        crew_bases=tuple(sites.find(name) or 0 for name in settings.crew_base),
    )


def _leaders(network: Network, exposure: Floats) -> Ints:
    leader, by_structure = np.arange(len(exposure)), dict[str, list[int]]()
    for road, structure in enumerate(network.structures):
        if structure:
            by_structure.setdefault(structure.casefold(), []).append(road)
    for roads in by_structure.values():
        leader[roads] = max(roads, key=lambda road: (exposure[road], network.identities[road]))
    return leader


def _facts(table: Table, kinds: Names, states: Names, problems: Problems) -> Floats:
    """Availability, mean repair hours, their deviation and the distribution, ``[kind, state, fact]``."""
    winner = winners(table, [axis(kinds, "kind"), axis(states, "state")], ("kind", "state"), problems).copy()
    facts = np.empty((*winner.shape, 4))
    for kind, state in np.ndindex(winner.shape):
        name = states.names[state].casefold()
        family = HAZUS_FAMILIES.get(kinds.names[kind][:3], kinds.names[kind])
        if winner[kind, state] < 0 or table.rows[int(winner[kind, state])].cells.get("kind", ALL) == ALL:
            winner[kind, state] = winner[kinds.names.index(family), state]
        days = DEFAULT_REPAIR_DAYS.get(family, {}).get(name, (np.nan, 0.0))
        cells: dict[str, Any] = table.rows[int(winner[kind, state])].cells if winner[kind, state] >= 0 else {}
        shape = cells.get("distribution", DISTRIBUTIONS[0])
        if shape not in DISTRIBUTIONS:
            where = place(table.origin, table.rows[int(winner[kind, state])].number, "distribution")
            problems.error(where, f"unknown distribution {shape}: {suggestion(shape, DISTRIBUTIONS)}")
            shape = DISTRIBUTIONS[0]
        facts[kind, state] = (
            cells.get("availability", DEFAULT_AVAILABILITY.get(name, np.nan)),
            cells.get("repair_h", 24 * days[0]),
            cells.get("repair_sd_h", 0.0 if "repair_h" in cells else 24 * days[1]),
            DISTRIBUTIONS.index(shape),
        )
    return facts
