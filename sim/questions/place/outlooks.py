"""The ways in which the first period may turn out, for a program that places stock before it."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....scenarios.case import Case
from ....scenarios.disasters.sampling import Disaster, sample
from ....scenarios.disasters.streams import BLOCK
from ....scenarios.tables import limits
from ....scenarios.tables.arrays import Floats
from ...rules.routes import Routes

SAMPLES = 2 * BLOCK
"""Disasters that stand for a case whose outcomes cannot be listed. They are numbered after any that a study runs."""


class Outlook(NamedTuple):
    """With this ``chance``: demand less supply ``[site, item]``, and the hours' drive ``[from, to]``."""

    chance: float
    need: Floats
    hours: Floats


def is_sampled(case: Case) -> bool:
    """Where sites or roads each have luck of their own, their combinations are too many to list."""
    return case.forecast.scatter is not None or (case.damage is not None and bool(case.damage.segments))


def outlooks(case: Case, seed: int) -> list[Outlook]:
    """As the planner believes them. Those that are alike are joined."""
    hours: dict[bytes, Floats] = {}
    found: dict[tuple[bytes, bytes], Outlook] = {}
    for chance, need, availability in _sampled(case, seed) if is_sampled(case) else _listed(case):
        if chance > 0:
            if (roads := availability.tobytes()) not in hours:
                hours[roads] = _hours(case, availability)
            before = found.get(key := (need.tobytes(), roads))
            found[key] = Outlook(chance + (before.chance if before else 0.0), need, hours[roads])
    return list(found.values())


def _listed(case: Case) -> Iterator[tuple[float, Floats, Floats]]:
    """Every need scenario with every road scenario that it may come with, at their point values."""
    forecast, roads = case.forecast, case.availability
    chances, demands, supplies = forecast.probability[0], forecast.demand.point[0], forecast.supply.point[0]
    supply_differs = forecast.supply_apart and np.ptp(supplies, axis=0).any()
    for own, chance in enumerate(chances):
        of_supply = enumerate(chances) if supply_differs else [(own, 1.0)]
        of_roads = enumerate(roads.probability[0]) if case.settings.roads_apart else [(own, 1.0)]
        for (supply, its_chance), (road, their_chance) in itertools.product(of_supply, of_roads):
            together = float(chance * its_chance * their_chance)
            yield together, demands[own] - supplies[supply], roads.scaled(roads.point[0, road])


def _sampled(case: Case, seed: int) -> Iterator[tuple[float, Floats, Floats]]:
    for run in range(limits.RUNS, limits.RUNS + SAMPLES):
        disaster = sample(case, seed, run)
        yield 1 / SAMPLES, (disaster.demand[0] - disaster.supply[0]).astype(float), _after_the_quake(case, disaster)


def _after_the_quake(case: Case, disaster: Disaster) -> Floats:
    availability = disaster.availability[0].copy()
    for hit in (hit for hit in disaster.hits if hit.hour == 0):
        assert case.damage is not None
        availability[case.damage.segments[hit.road]] *= case.damage.availability[hit.road, hit.grade]
    return np.asarray(availability)


def _hours(case: Case, availability: Floats) -> Floats:
    """By the quickest type that drives, and by air only where no road leads."""
    fleet = case.fleet
    hours, exists = Routes(case.network, availability.copy()).hours(fleet), fleet.count.any(axis=0)
    exists = exists if exists.any() else ~exists
    by_road, by_air = (hours[exists & kind].min(axis=0, initial=np.inf) for kind in (~fleet.flies, fleet.flies))
    quickest = np.where(np.isfinite(by_road), by_road, by_air)
    np.fill_diagonal(quickest, 0.0)
    return np.asarray(quickest)
