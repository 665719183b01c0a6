"""A run as the facts from which ``film.js`` draws any moment of it."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ....scenarios.case import Case
from ...rules.records import Event, RunRecord
from ...rules.routes import INSTANT
from ...rules.trail import NO_ROAD, RoadsFrom, Stage
from ...rules.trip import Trip, sites_of
from ...rules.working_day import WorkingDay, working_days
from .shortages import shortage_curves

HOUR_DECIMALS = 4
PACE_PARTS = 10_000
"""A drive's time is shared among its roads in so many parts."""

SLOW = 0.5
"""An undamaged road is shown as slow if its availability is below this."""


class Filmer:
    """Makes the films of one page. Drives recur, so the films share ``routes`` and ``paces``, each listed once.

    A route is its roads in order, with ``~road`` for one that is driven from its second end. A pace is the parts of the
    drive's working time that each of them takes.
    """

    def __init__(self, case: Case) -> None:
        self._ends, self.horizon = case.network.ends.tolist(), case.periods * case.period_hours
        self._days = working_days(case)
        self.routes: dict[tuple[int, ...], int] = {}
        self.paces: dict[tuple[int, ...], int] = {}

    def film(self, record: RunRecord, log: Sequence[Event]) -> dict[str, Any]:
        assert record.trail is not None
        shortages = {
            site: [[_rounded(hour) for hour, _ in curve], [_rounded(units, 2) for _, units in curve]]
            for site, curve in shortage_curves(record, log).items()
        }
        return {
            "convoys": [self._convoy(*trail) for trail in record.trail.convoys],
            "crews": [
                {"job": crew.job, "legs": list(self._legs(crew.stages, WorkingDay()))} for crew in record.trail.crews
            ],
            "roads": list(_road_changes(record.trail.roads, self.horizon)),
            "shortages": shortages,
        }

    def _convoy(self, trip: Trip, stages: list[Stage]) -> dict[str, Any]:
        """Only a tour has the sites that it calls at on the way, and only a type with working hours has rests."""
        first, *between, last = sites_of(trip)
        day = self._days[trip.vehicle]
        rests = day.rests(stages[0].starts_h, _end_of_last_leg(stages, self.horizon)) if stages else ()
        extras = {"via": between, "rests": [[_rounded(start), _rounded(end)] for start, end in rests]}
        return {
            "from": first,
            "to": last,
            "vehicle": trip.vehicle,
            "count": trip.count,
            "cargo": np.maximum([units for _, units in trip.stops], 0).sum(axis=0).tolist(),
            "legs": list(self._legs(stages, day)),
        } | {name: extra for name, extra in extras.items() if extra}

    def _legs(self, stages: list[Stage], day: WorkingDay) -> Iterator[list[Any]]:
        """[doing, from hour, until hour, where]. One that outlasts the horizon may have no end."""
        for first, *rest in _by_leg(stages):
            last = rest[-1] if rest else first
            if first.starts_h <= self.horizon and last.ends_h > first.starts_h:
                until = _rounded(last.ends_h) if last.ends_h < np.inf else None
                yield [first.doing, _rounded(first.starts_h), until, self._where([first, *rest], day)]

    def _where(self, leg: list[Stage], day: WorkingDay) -> dict[str, Any]:
        first = leg[0]
        if first.doing == "repairing":
            return {"road": first.road}
        if first.doing in ("loading", "unloading", "waiting"):
            return {"node": first.start} | ({} if first.road == NO_ROAD else {"road": first.road})
        if first.road == NO_ROAD:
            return {"flight": [first.start, first.end]}
        route = tuple(stage.road if self._ends[stage.road][0] == stage.start else ~stage.road for stage in leg)
        gone = np.array([0.0, *(day.worked(first.starts_h, stage.ends_h) for stage in leg)])
        pace = tuple(np.diff(np.rint(gone / gone[-1] * PACE_PARTS)).astype(int).tolist())
        return {
            "route": self.routes.setdefault(route, len(self.routes)),
            "pace": self.paces.setdefault(pace, len(self.paces)),
        }


def _end_of_last_leg(stages: list[Stage], horizon: float) -> float:
    return stages[-1].ends_h if stages[-1].ends_h < np.inf else max(stages[-1].starts_h, horizon)


def _by_leg(stages: list[Stage]) -> Iterator[list[Stage]]:
    """Stages that follow one another with the same purpose. Each wait is a leg of its own, and ends when it is over."""
    starts = [stage.starts_h for stage in stages[1:]] + [np.inf]
    cut = [stage._replace(ends_h=min(stage.ends_h, start)) for stage, start in zip(stages, starts, strict=False)]
    for doing, alike in itertools.groupby(cut, key=lambda stage: stage.doing):
        leg = list(alike)
        yield from ([stage] for stage in leg) if doing == "waiting" else [leg]


def _road_changes(history: list[RoadsFrom], horizon: float) -> Iterator[list[Any]]:
    """[hour, the roads that come into each state]. Before the first, all are open."""
    before: Any = "open"
    for (hour, drawn, damage), following in itertools.zip_longest(history, history[1:]):
        if hour <= horizon + INSTANT and (following is None or following.hour > hour):
            now = np.select([drawn * damage == 0, damage < 1, drawn < SLOW], ["closed", "damaged", "slow"], "open")
            changed = now != before
            if changed.any():
                states = np.unique(now[changed]).tolist()
                yield [_rounded(hour), {state: np.flatnonzero(changed & (now == state)).tolist() for state in states}]
            before = now


def _rounded(value: float, decimals: int = HOUR_DECIMALS) -> float:
    """A whole number is written without decimals."""
    value = round(float(value), decimals)
    return int(value) if value.is_integer() else value
