"""A case as it lies on the ground: its structures, its damage, and whatever is cut off."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from ....models.arrays import Flags, Floats
from ....scenarios.case import Case
from ....scenarios.maps.fragility import family_of
from ...policies.repair.traffic import likely_availability
from ...presenting.maps.as_geojson import Feature, Features
from ...presenting.maps.ground import roles_of
from ...rules.routes import Routes, road_speed
from ...rules.squads import hours_to_serve
from .expectations import best_routes, gives_and_needs

ALWAYS, LIKELY = "always", "likely at first"
"""When something is cut off: with every road at its best, or with the roads as they are likely to be in period 1."""


class Survey(NamedTuple):
    """By road, the chances that it is ``damaged`` and that this ``closes`` it, and its ``likely`` availability.

    ``cut_sites`` and ``cut_roads`` say when each is cut off, and are empty for the others.
    """

    case: Case
    damaged: Floats
    closes: Floats
    likely: Floats
    cut_sites: list[str]
    cut_roads: list[str]

    @classmethod
    def of(cls, case: Case) -> Self:
        damage, likely = case.damage, likely_availability(case)
        damaged = closes = np.zeros(len(likely))
        if damage is not None:
            damaged = damage.at_least.max(axis=1)[damage.leader]
            closes = (damage.at_least * (damage.availability == 0)).max(axis=1)[damage.leader]
        always, at_first = (_cut_off(case, routes) for routes in (best_routes(case), Routes(case.network, likely)))
        when = (np.select(flags, [ALWAYS, LIKELY], "").tolist() for flags in zip(always, at_first, strict=True))
        return cls(case, damaged, closes, likely, *when)

    def is_structure(self, road: int) -> bool:
        network = self.case.network
        return bool(network.structures[road]) or family_of(network.kinds[road]) in ("bridge", "tunnel")

    def features(self) -> Iterator[Feature]:
        network, make = self.case.network, Features(self.case.network)
        for road, name in enumerate(network.names):
            yield make.roads(
                name,
                [road],
                structure=network.structures[road] or None,
                oneway=bool(network.oneway[road]),
                damage_chance=round(float(self.damaged[road]), 6),
                closure_chance=round(float(self.closes[road]), 6),
                likely_availability=float(self.likely[road]),
                cut_off=self.cut_roads[road] or None,
            )
        for site, role in enumerate(roles_of(self.case)):
            yield make.site(site, role=role, cut_off=self.cut_sites[site] or None)


def _cut_off(case: Case, routes: Routes) -> tuple[Flags, Flags]:
    """The sites that no vehicle can serve, or whose stock none can take away; and the roads that no donor reaches.

    A site that only has vehicles is cut off if they reach no donor.
    """
    fleet, (gives, needs), ends = case.fleet, gives_and_needs(case), case.network.ends
    is_other, lane_hours = ~np.eye(len(gives), dtype=bool), routes.hours(fleet)
    served = np.isfinite(hours_to_serve(fleet, lane_hours, fleet.count.max(axis=0), fleet.at_base.max(axis=0)))
    served, has_way = served & is_other, np.isfinite(lane_hours.min(axis=0)) & is_other
    donors = gives if gives.any() else np.ones(len(gives), dtype=bool)
    has_vehicles = fleet.at_base.any(axis=(0, 2))
    is_linked = np.select(
        [needs & gives.any(), gives & needs.any()],
        [served[donors].any(axis=0) | (gives & served[:, needs].any(axis=1)), served[:, needs].any(axis=1)],
        has_way[:, donors].any(axis=1) | (has_way[donors].any(axis=0) & ~has_vehicles),
    )
    starts = np.flatnonzero(donors | has_vehicles).tolist()
    reached = np.any([np.isfinite(routes.hours_from(site, road_speed(fleet))) for site in starts], axis=0)
    return ~is_linked & (len(gives) > 1), ~(reached[ends[:, 0]] | (reached[ends[:, 1]] & ~case.network.oneway))
