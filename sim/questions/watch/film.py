"""A run as the facts from which ``film.js`` draws any moment of it."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ....scenarios.case import Case
from ...rules.records import Event, RunRecord
from ...rules.routes import INSTANT
from ...rules.trail import NO_ROAD, RoadsFrom, Stage
from .shortages import shortage_curves

HOUR_DECIMALS = 4
PACE_PARTS = 10_000
"""A drive's time is shared among its roads in so many parts."""

SLOW = 0.5
"""An undamaged road is shown as slow if its availability is below this."""


class Filmer:
    """Makes the films of one page. Drives recur, so the films share ``routes`` and ``paces``, each listed once.

    A route is its roads in order, with ``~road`` for one that is driven from its second end. A pace is the parts of the
    drive's time that each of them takes.
    """

    def __init__(self, case: Case) -> None:
        self._ends, self.horizon = case.network.ends.tolist(), case.periods * case.period_hours
        self.routes: dict[tuple[int, ...], int] = {}
        self.paces: dict[tuple[int, ...], int] = {}

    def film(self, record: RunRecord, log: Sequence[Event]) -> dict[str, Any]:
        assert record.trail is not None
        convoys = [
            {
                "from": convoy.origin,
                "to": convoy.end,
                "vehicle": convoy.vehicle,
                "count": convoy.vehicles,
                "cargo": convoy.units.tolist(),
                "legs": list(self._legs(convoy.stages)),
            }
            for convoy in record.trail.convoys
        ]
        shortages = {
            site: [[_rounded(hour) for hour, _ in curve], [_rounded(units, 2) for _, units in curve]]
            for site, curve in shortage_curves(record, log).items()
        }
        return {
            "convoys": convoys,
            "crews": [{"job": crew.job, "legs": list(self._legs(crew.stages))} for crew in record.trail.crews],
            "roads": list(_road_changes(record.trail.roads, self.horizon)),
            "shortages": shortages,
        }

    def _legs(self, stages: list[Stage]) -> Iterator[list[Any]]:
        """[doing, from hour, until hour, where]. One that outlasts the horizon may have no end."""
        for first, *rest in _by_leg(stages):
            last = rest[-1] if rest else first
            if first.starts_h <= self.horizon and last.ends_h > first.starts_h:
                until = _rounded(last.ends_h) if last.ends_h < np.inf else None
                yield [first.doing, _rounded(first.starts_h), until, self._where([first, *rest])]

    def _where(self, leg: list[Stage]) -> dict[str, Any]:
        first = leg[0]
        if first.doing == "repairing":
            return {"road": first.road}
        if first.doing in ("loading", "waiting"):
            return {"node": first.start} | ({} if first.road == NO_ROAD else {"road": first.road})
        if first.road == NO_ROAD:
            return {"flight": [first.start, first.end]}
        route = tuple(stage.road if self._ends[stage.road][0] == stage.start else ~stage.road for stage in leg)
        gone = np.array([first.starts_h, *(stage.ends_h for stage in leg)]) - first.starts_h
        pace = tuple(np.diff(np.rint(gone / gone[-1] * PACE_PARTS)).astype(int).tolist())
        return {
            "route": self.routes.setdefault(route, len(self.routes)),
            "pace": self.paces.setdefault(pace, len(self.paces)),
        }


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
