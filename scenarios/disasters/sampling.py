"""One run's disaster, from its random streams.

No draw depends on a policy, on another run, or on the order of the rows in a table.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from ..case import Case
from ..parts.damage import DISTRIBUTIONS, Damage
from ..tables.arrays import Floats, Ints, ReadOnly
from .places import Layout, key_of
from .streams import Stream, Streams

_NORMAL = NormalDist()
MOST_KEPT_SCORES = 10_000
"""Roads × periods, up to which a run's draws for damage are kept for the study's other points."""
_CARRY = 2
"""Among the keys of the stream for rounding, after demand and supply."""


class Hit(NamedTuple):
    """At ``hour`` a road is damaged to a ``grade`` of its states, which takes ``repair_h`` to mend."""

    hour: float
    road: int
    grade: int
    repair_h: float


@dataclass(frozen=True, eq=False)
class Disaster(ReadOnly):
    """What happens in one run: ``supply`` and ``demand[period, site, item]``, ``availability[period, road]``.

    ``carry_luck[period, site, item]`` rounds the backlog that is carried, where only a share is.
    """

    supply: Ints
    demand: Ints
    availability: Floats
    hits: tuple[Hit, ...] = ()
    carry_luck: Floats | None = None


def _choose(chances: Floats, draw: Floats | float) -> Ints:
    top = chances.cumsum()
    return np.asarray(top.searchsorted(draw * top[-1], side="right"))


def sample(case: Case, seed: int, run: int, road_scenarios: Sequence[int] | None = None) -> Disaster:
    """The disaster that every policy meets in this run. ``road_scenarios``, by period, replace the drawn ones."""
    layout, case, streams = Layout.of(case), case.world, Streams(seed, run, case.settings.sampling == "balanced")
    demand, scenarios, met = _amounts(case, layout, streams, Stream.DEMAND, None)
    supply, _, _ = _amounts(case, layout, streams, Stream.SUPPLY, None if case.forecast.supply_apart else met)
    follows = None if case.settings.roads_apart else road_scenarios or scenarios
    hits = () if case.damage is None else _hits(case, case.damage, follows[0] if follows else 0, streams)
    carry_luck = _rounding_luck(case, layout, streams, _CARRY) if 0 < case.settings.backlog_carry < 1 else None
    return Disaster(supply, demand, _availability(case, layout, streams, follows), hits, carry_luck)


def scaled_path(case: Case, supply: Ints, demand: Ints, seed: int, run: int) -> tuple[Ints, Ints]:
    """A user's own amounts under the world's scales, rounded up or down at random so that the means are right."""
    streams, world = Streams(seed, run, False), case.world.settings

    def scaled(amounts: Ints, scale: float, stream: Stream) -> Ints:
        luck = _rounding_luck(case, Layout.of(case), streams, stream)
        return np.floor((amounts * scale).round(6) + luck).astype(np.int64)

    return scaled(supply, world.supply_scale, Stream.SUPPLY), scaled(demand, world.demand_scale, Stream.DEMAND)


def _rounding_luck(case: Case, layout: Layout, streams: Streams, key: int) -> Floats:
    luck = streams.generator(Stream.ROUNDING, key).random((case.periods, layout.sites.size, layout.items.size))
    luck = layout.items.pick(luck, 2, streams, Stream.ROUNDING, key)
    return layout.sites.pick(luck, 1, streams, Stream.ROUNDING, key)


def _period_draws(
    case: Case, streams: Streams, stream: Stream, shape: tuple[int, ...]
) -> Iterator[tuple[float, Floats]]:
    """For each period: the draw that picks its scenario, and the draws within that."""
    balanced = streams.jointly(stream, case.periods) if streams.is_balanced else None
    for period in range(case.periods):
        generator = streams.generator(stream, period)
        draw, within = generator.random(), generator.random(shape)
        yield draw if balanced is None else balanced[period], streams.stratified(stream, period, within, case.periods)


def _amounts(
    case: Case, layout: Layout, streams: Streams, stream: Stream, given: list[Any] | None
) -> tuple[Ints, list[int], list[Any]]:
    """Demand or supply; each period's scenario; and those that the sites meet, unless they are ``given``."""
    forecast, sites, items = case.forecast, np.arange(len(case.sites))[:, None], np.arange(len(case.items))
    quantity = forecast.demand if stream == Stream.DEMAND else forecast.supply
    luck = None if quantity.is_whole else _rounding_luck(case, layout, streams, stream)
    amounts, scenarios, met = np.zeros((case.periods, *case.reserve.shape), dtype=np.int64), [0], list[Any]()
    columns = layout.items.after(1)  # a site's first draw picks its own scenario
    for period, (draw, within) in enumerate(_period_draws(case, streams, stream, (layout.sites.size, columns.size))):
        within = layout.sites.pick(columns.pick(within, 1, streams, stream, period), 0, streams, stream, period)
        if given is not None:
            met.append(given[period])
        elif forecast.scatter is None:
            scenarios.append(int(_choose(forecast.transition(period)[scenarios[-1]], draw)))
            met.append(scenarios[-1])
        elif (
            period
            and forecast.persistence
            and streams.generator(Stream.PERSISTENCE, 2 * period + stream).random() < forecast.persistence
        ):
            scenarios.append(scenarios[-1])
            met.append(met[-1])
        else:
            scenarios.append(int(_choose(forecast.probability[period], draw)))
            met.append(_choose(forecast.scatter[scenarios[-1]], within[:, :1]))
        low, high = (end[period, met[-1], sites, items] for end in (quantity.exact_low, quantity.exact_high))
        if luck is not None:
            low, high = np.floor(low + luck[period]), np.floor(high + luck[period])
        amounts[period] = low + np.floor(within[:, 1:] * (high - low + 1))
    return amounts, scenarios[1:], met


def _availability(case: Case, layout: Layout, streams: Streams, scenarios: Sequence[int] | None) -> Floats:
    roads, availability = case.availability, np.zeros((case.periods, len(case.network.km)))
    for period, (draw, within) in enumerate(_period_draws(case, streams, Stream.ROADS, (layout.roads.size,))):
        scenario = _choose(roads.probability[period], draw) if scenarios is None else scenarios[period]
        least, most = roads.low[period, scenario], roads.high[period, scenario]
        availability[period] = least + layout.roads.pick(within, 0, streams, Stream.ROADS, period) * (most - least)
    return as_seen_today(case, roads.scaled(availability))


def as_seen_today(case: Case, availability: Floats) -> Floats:
    """``availability[period, road]``, exactly as the state gives it for the first period, but for closed roads."""
    if (known := case.opening.availability) is not None:
        is_known = ~np.isnan(known) & (case.availability.scale > 0)
        availability[case.opening.passed, is_known] = known[is_known]
    return availability


def _hits(case: Case, damage: Damage, scenario: int, streams: Streams) -> tuple[Hit, ...]:
    """The quake or today's damage, and any aftershocks. Each road or structure has a stream, keyed by its name."""
    settings, network = case.settings, case.network
    draws = streams.generator(Stream.SHOCKS, 0).standard_normal((case.periods + 1, 3))
    names = {
        road: network.structures[road].casefold() or "\n".join(network.identities[road]) for road in damage.segments
    }
    roads = sorted(names, key=names.__getitem__)
    if streams.is_balanced:
        draws[1:, 1] = _normal_scores(streams.jointly(Stream.SHOCKS, case.periods))
        draws[0, 0], *quake = _normal_scores(streams.common_and_pairs(Stream.DAMAGE, len(roads)))
    shocks = [(0, case.first_hour, 1.0)] + [
        (shock, (shock - 1 + _NORMAL.cdf(draws[shock, 2])) * case.period_hours, settings.aftershock_scale)
        for shock in range(case.first_period, case.periods + 1)
        if _NORMAL.cdf(draws[shock, 1]) < settings.aftershock_chance
    ]
    shared, own = math.sqrt(settings.damage_correlation), math.sqrt(1 - settings.damage_correlation)
    hits, at_least = [], damage.by_scenario[scenario if len(damage.by_scenario) > 1 else 0]
    at_first = at_least if damage.known is None else damage.at_first
    draw = _kept_scores if len(roads) * case.periods <= MOST_KEPT_SCORES else _own_scores
    own_scores = draw(streams, tuple(names[road] for road in roads), case.periods + 1).copy()
    for place, (road, scores) in enumerate(zip(roads, own_scores, strict=True)):
        if streams.is_balanced:
            scores[0] = quake[2 * place : 2 * place + 2]
        for shock, hour, strength in shocks:
            luck = _NORMAL.cdf(shared * draws[shock, 0] + own * scores[shock, 0])
            if (grade := int((luck < (at_least if shock else at_first)[road] * strength).sum()) - 1) >= 0:
                hits.append(Hit(float(hour), road, grade, _repair_hours(damage, road, grade, float(scores[shock, 1]))))
    return tuple(sorted(hits))


def _own_scores(streams: Streams, names: tuple[str, ...], shocks: int) -> Floats:
    """``[road, shock, (damage, repair time)]``."""
    return np.array([streams.generator(Stream.DAMAGE, key_of(name)).standard_normal((shocks, 2)) for name in names])


_kept_scores = functools.lru_cache(maxsize=128)(_own_scores)


def _normal_scores(shares: Floats) -> list[float]:
    return [_NORMAL.inv_cdf(share) for share in np.clip(shares, 1e-15, 1 - 1e-15).tolist()]


def is_certain(case: Case) -> bool:
    """Whether every run meets the same disaster."""
    case, (forecast, roads, damage) = case.world, (case.world.forecast, case.world.availability, case.world.damage)
    parts = [(forecast.probability, part.low, part.high) for part in (forecast.demand, forecast.supply)]
    for chances, low, high in [*parts, (roads.probability, roads.low, roads.high)]:
        if any(
            (high[t, possible].max(axis=0) > low[t, possible].min(axis=0)).any()
            for t, possible in enumerate(chances > 0)
        ):
            return False
    if damage is not None and case.settings.aftershock_chance and damage.at_least.any():
        return False
    if damage is not None and (possible := damage.at_first > 0).any():
        is_spread = (damage.repair_sd_h > 0) | (damage.distribution == DISTRIBUTIONS.index("exponential"))
        happens = np.diff(damage.at_first, axis=1, append=0.0) < 0
        if (damage.at_first[possible] < 1).any() or is_spread[happens].any():
            return False
    return case.settings.backlog_carry in (0, 1)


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
