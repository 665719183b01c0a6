"""One run's disaster, from random streams keyed by (seed, run, source, period).

No draw depends on a policy, on another run, or on the order of the rows in a table.
"""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ..case import Case
from ..parts.damage import DISTRIBUTIONS, Damage
from ..parts.forecast import Forecast
from ..tables.arrays import Floats, Ints, ReadOnly


class Stream(IntEnum):
    """The sources of chance. Stored studies depend on these numbers."""

    DEMAND = 0
    SUPPLY = 1
    ROADS = 2
    SHOCKS = 3
    DAMAGE = 4


class Hit(NamedTuple):
    """At ``hour`` a road is damaged to a ``grade`` of its states, which takes ``repair_h`` to mend."""

    hour: float
    road: int
    grade: int
    repair_h: float


@dataclass(frozen=True, eq=False)
class Disaster(ReadOnly):
    """What happens in one run: ``supply`` and ``demand[period, site, item]``, ``availability[period, road]``."""

    supply: Ints
    demand: Ints
    availability: Floats
    hits: tuple[Hit, ...] = ()


def _generator(seed: int, run: int, stream: Stream, key: int) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(run, int(stream), key))))


def _choose(chances: Floats, draw: Floats | float) -> Ints:
    top = np.cumsum(chances)
    return np.asarray(np.searchsorted(top, draw * top[-1], side="right"))


def sample(case: Case, seed: int, run: int, road_scenarios: Sequence[int] | None = None) -> Disaster:
    """The disaster that every policy meets in this run. ``road_scenarios``, by period, replace the drawn ones."""
    case = case.world
    forecast, roads = case.forecast, case.availability
    sites, items = np.arange(len(case.sites))[:, None], np.arange(len(case.items))
    amounts = np.zeros((2, case.periods, len(sites), len(items)), dtype=np.int64)
    availability, common = np.zeros((case.periods, len(case.network.km))), [0, 0]
    first_scenario = 0
    for period in range(case.periods):
        for stream, quantity in ((Stream.DEMAND, forecast.demand), (Stream.SUPPLY, forecast.supply)):
            generator = _generator(seed, run, stream, period)
            draw, within = generator.random(), generator.random((len(sites), len(items) + 1))[case.site_rank]
            if stream == Stream.DEMAND or forecast.supply_apart:
                common[stream] = int(_choose(forecast.transition(period)[common[stream]], draw))
                met = _met_at_sites(forecast, common[stream], within[:, :1])
            low, high = quantity.low[period, met, sites, items], quantity.high[period, met, sites, items]
            amounts[stream, period] = low + (within[:, 1 + case.item_rank] * (high - low + 1)).astype(np.int64)
        generator = _generator(seed, run, Stream.ROADS, period)
        scenario = int(_choose(roads.probability[period], generator.random()))
        if not case.settings.roads_apart:
            scenario = common[Stream.DEMAND] if road_scenarios is None else road_scenarios[period]
            first_scenario = scenario if period == 0 else first_scenario
        least, most = roads.low[period, scenario], roads.high[period, scenario]
        availability[period] = least + generator.random(len(least))[case.road_rank] * (most - least)
    hits = () if case.damage is None else _hits(case, case.damage, first_scenario, seed, run)
    return Disaster(amounts[Stream.SUPPLY], amounts[Stream.DEMAND], roads.scaled(availability), hits)


def _met_at_sites(forecast: Forecast, common: int, draws: Floats) -> Ints | int:
    return common if forecast.scatter is None else _choose(forecast.scatter[common], draws)


def _hits(case: Case, damage: Damage, scenario: int, seed: int, run: int) -> tuple[Hit, ...]:
    """The quake at hour 0 and any aftershocks. Each road has a stream of its own, keyed by its name."""
    settings, normal = case.settings, NormalDist()
    draws = _generator(seed, run, Stream.SHOCKS, 0).standard_normal((case.periods + 1, 3))
    shocks = [(0, 0.0, 1.0)] + [
        (shock, (shock - 1 + normal.cdf(draws[shock, 2])) * case.period_hours, settings.aftershock_scale)
        for shock in range(1, case.periods + 1)
        if normal.cdf(draws[shock, 1]) < settings.aftershock_chance
    ]
    shared, own = math.sqrt(settings.damage_correlation), math.sqrt(1 - settings.damage_correlation)
    hits, at_least = [], damage.by_scenario[scenario]
    for road in np.flatnonzero(at_least[:, 0] > 0).tolist():
        name = case.network.structures[road].casefold() or "\n".join(case.network.identities[road])
        key = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8])
        scores = _generator(seed, run, Stream.DAMAGE, key).standard_normal((case.periods + 1, 2))
        for shock, hour, strength in shocks:
            luck = normal.cdf(shared * draws[shock, 0] + own * scores[shock, 0])
            if (grade := int((luck < at_least[road] * strength).sum()) - 1) >= 0:
                hits.append(Hit(float(hour), road, grade, _repair_hours(damage, road, grade, float(scores[shock, 1]))))
    return tuple(sorted(hits))


def _repair_hours(damage: Damage, road: int, grade: int, score: float) -> float:
    """The quantile of the repair time at this normal score."""
    mean, sd = float(damage.repair_h[road, grade]), float(damage.repair_sd_h[road, grade])
    kind = DISTRIBUTIONS[damage.distribution[road, grade]]
    if kind == "exponential":
        return -mean * math.log(NormalDist().cdf(-score))
    if kind == "fixed" or sd == 0 or mean == 0:
        return mean
    if kind == "gamma":
        from scipy.special import gammaincinv

        return float(gammaincinv((mean / sd) ** 2, NormalDist().cdf(score))) * sd**2 / mean
    variance = math.log1p((sd / mean) ** 2)
    return mean * math.exp(math.sqrt(variance) * score - variance / 2)


def scaled_path(case: Case, supply: Ints, demand: Ints, seed: int, run: int) -> tuple[Ints, Ints]:
    world = case.world.settings
    return np.floor(supply * world.supply_scale + 0.5).astype(np.int64), np.floor(
        demand * world.demand_scale + 0.5
    ).astype(np.int64)
