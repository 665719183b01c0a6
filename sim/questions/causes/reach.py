"""Where stock could have gone at each moment of a run: on any of the vehicles, and on those that stood idle."""

import functools

import numpy as np

from ....scenarios.case import Case
from ....scenarios.tables.arrays import Flags, Floats, Ints
from ...rules.dispatch import NO_BASE
from ...rules.records import RunRecord
from ...rules.routes import Routes
from ...rules.working_day import working_days


class Reach:
    """Stock may change vehicles at any site. A **squad** is the vehicles of one type at one base, or in its pool."""

    def __init__(self, run: RunRecord) -> None:
        assert run.trail is not None
        self._case, self._roads, fleet = run.case, run.trail.roads, run.case.fleet
        pools = [(NO_BASE, vehicle) for vehicle in np.flatnonzero(~fleet.based).tolist()]
        squads = [*pools, *map(tuple, np.argwhere(fleet.at_base.any(axis=0) * fleet.based).tolist())]
        self._base, self._vehicle = np.array(squads, dtype=np.int64).reshape(-1, 2).T
        self._fits = (run.case.item_size[:, None] <= fleet.capacity[self._vehicle]).all(axis=-1)
        self._taken_at = np.array([each.hour for each in run.trail.takings])
        taken = np.zeros((len(self._taken_at) + 1, len(squads)), dtype=np.int64)
        place = {squad: at for at, squad in enumerate(squads)}
        for at, each in enumerate(run.trail.takings, 1):
            taken[at, place[NO_BASE if each.base is None else each.base, each.vehicle]] = each.count
        self._away = taken.cumsum(axis=0)

    @functools.cached_property
    def changes(self) -> list[float]:
        """The hours at which it may change, apart from the periods' ends."""
        horizon = self._case.periods * self._case.period_hours
        rests = [hour for day in set(working_days(self._case)) for rest in day.rests(0, horizon) for hour in rest]
        return [*self._taken_at.tolist(), *(each.hour for each in self._roads), *rests]

    def from_sites(self, sources: Flags, hours: Floats) -> tuple[Flags, Flags]:
        """The sites that each item can get to from these, by any vehicles and by idle ones: ``[hour, site, item]``.

        The hours lie in one period. If no vehicle at all can carry an item, a way for one is all that the first asks.
        """
        count, idle = self._counts(hours)
        roads = np.searchsorted([each.hour for each in self._roads], hours, side="right") - 1
        by_any, by_idle = sources.copy(), sources.copy()
        for fits in np.unique(self._fits, axis=0):
            items = np.flatnonzero((self._fits == fits).all(axis=1))
            exists = fits & (count > 0) if count[fits].any() else fits
            for reached, usable in ((by_any, np.tile(exists, (len(hours), 1))), (by_idle, idle & fits)):
                for (state, *squads), alike in _alike(np.column_stack([roads, usable])):
                    cells = np.ix_(np.array(alike), np.arange(sources.shape[1]), items)
                    reached[cells] = spread(sources[cells], self._lanes(state, np.array(squads, dtype=bool)))
        return by_any, by_idle

    def _counts(self, hours: Floats) -> tuple[Ints, Flags]:
        """Each squad's vehicles, and whether one is idle and within its working hours, ``[hour, squad]``."""
        case, fleet, vehicle = self._case, self._case.fleet, self._vehicle
        period = min(int(hours[0] // case.period_hours), case.periods - 1)
        of_type, away = fleet.count[period, vehicle], self._away[np.searchsorted(self._taken_at, hours, side="right")]
        count = np.where(self._base == NO_BASE, of_type, fleet.at_base[period, self._base, vehicle])
        works = np.array([[day.resumes(hour) == hour for day in working_days(case)] for hour in hours.tolist()])
        is_any_home = away @ (vehicle[:, None] == vehicle) < of_type  # one may still be away from its earlier base
        return count, (away < count) & is_any_home & works[:, vehicle]

    def _lanes(self, state: int, squads: Flags) -> Flags:
        """``[from, to]``: what one trip of these squads can link. A flight must be able to get home."""
        case, roads = self._case, self._roads[state]
        ways = _ways(case, (roads.drawn * roads.damage > 0).tobytes())
        lanes = np.zeros(ways.shape[1:], dtype=bool)
        for vehicle in np.unique(self._vehicle[squads]).tolist():
            way, bases = ways[vehicle], self._base[squads & (self._vehicle == vehicle)]
            if not case.fleet.based[vehicle]:
                lanes |= way
            elif case.fleet.flies[vehicle]:
                lanes |= way & (way[bases].T @ way[:, bases].T)
            else:
                lanes |= way & way[bases].any(axis=0)[:, None]
        return lanes


def _alike(rows: Ints) -> list[tuple[tuple[int, ...], list[int]]]:
    """Each distinct row, and where it stands."""
    places: dict[tuple[int, ...], list[int]] = {}
    for at, row in enumerate(rows.tolist()):
        places.setdefault(tuple(row), []).append(at)
    return list(places.items())


def spread(reached: Flags, lanes: Flags) -> Flags:
    """Along these lanes, for as long as they lead further."""
    into = lanes.T.astype(np.float32)
    while ((further := reached | (into @ reached.astype(np.float32) > 0)) != reached).any():
        reached = further
    return reached


@functools.lru_cache(maxsize=64)
def _ways(case: Case, open_roads: bytes) -> Flags:
    """Whether there is a way, ``[vehicle, from, to]``."""
    routes = Routes(case.network, np.frombuffer(open_roads, dtype=bool).astype(float))
    return np.isfinite(routes.hours(case.fleet))
