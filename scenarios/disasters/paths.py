"""A user's own history or sampled paths, in place of the drawn ones."""

import functools
import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..case import Case
from ..contents import names_of
from ..parts.network import ROAD_KEYS
from ..side_tables import from_side_tables
from ..tables.arrays import Floats, Ints, ReadOnly
from ..tables.columns import Rows
from ..tables.keys import NO_TABLE, Names, axes, axis, check_grid_size, column_values, winners
from ..tables.problems import Problems, announce
from ..tables.schema import ALL, PATH_TABLES, Table
from .sampling import Disaster, as_seen_today, sample, scaled_path


@dataclass(frozen=True, eq=False)
class Paths(ReadOnly):
    """``supply`` and ``demand[run, period, site, item]``; ``availability[run, period, road]`` is NaN where drawn."""

    supply: Ints
    demand: Ints
    availability: Floats

    def __len__(self) -> int:
        return len(self.supply)

    def disaster(self, case: Case, seed: int, run: int) -> Disaster:
        """This path, under the world's scale settings, with the rest drawn.

        Roads that follow the need scenario follow the one that fits the path best.
        """
        world, roads = case.world, self.availability[run]
        supply, demand = scaled_path(case, self.supply[run], self.demand[run], seed, run)
        scenarios = None if world.settings.roads_apart else world.forecast.likeliest_scenarios(supply, demand)
        drawn = sample(case, seed, run, scenarios)
        availability = np.where(np.isnan(roads), drawn.availability, world.availability.scaled(roads))
        return replace(drawn, supply=supply, demand=demand, availability=as_seen_today(world, availability))

    def digest(self) -> str:
        return hashlib.sha256(b"".join(array.tobytes() for array in vars(self).values())).hexdigest()[:16]


class _Runs(Names):
    """Labels of runs. One table may have 1.0 where the other has 1."""

    def __init__(self, labels: Iterable[str]) -> None:
        super().__init__("run", dict.fromkeys(label.removesuffix(".0") for label in labels))

    def find(self, name: str) -> int | None:
        return super().find(name.removesuffix(".0"))


def read_paths(given: Any, case: Case, period: int = 1) -> Paths:
    """From the table ``needs`` (run, period, site, item, supply, demand) and, if there is one, ``availability``.

    Runs are numbered from zero in the order of their first rows. Without a column ``run`` there is one. What comes
    before ``period`` is left out, and need not be given.
    """
    return from_side_tables(given, PATH_TABLES, "needs", case, functools.partial(_paths, period - 1))


def _paths(passed: int, tables: dict[str, Table], case: Case, problems: Problems) -> Paths:
    needs, roads = tables.get("needs", NO_TABLE), tables.get("availability", NO_TABLE)
    if not needs.faulty and not (needs.rows and {"supply", "demand"} & set(needs.columns)):
        problems.error(needs.origin or "paths", "give a table needs with run, period, site, item, supply and demand")
    labels = [label for label in Rows.of(needs).column("run", ALL).distinct() if label != ALL]
    names = names_of(case) | {"run": _Runs(labels or ["0"])}
    keys = ("run", "period", "site", "item")
    check_grid_size(needs.origin, **{f"{key}s": len(names[key]) for key in keys})
    check_grid_size(needs.origin, runs=len(names["run"]), periods=case.periods, roads=len(case.network.km))
    winner = winners(needs, axes(names, *keys), keys, problems)
    is_to_come = np.arange(case.periods) >= passed
    winner = np.where(is_to_come[:, None, None], winner, -1) if passed else winner
    for run, period in np.argwhere((winner < 0).all(axis=(2, 3)) & is_to_come & (not problems.errors))[:20]:
        advice = "add one (with 0 if that is meant), or lower the setting periods"
        problems.error(needs.origin, f"run {names['run'].names[run]} has no row for period {period + 1}; {advice}")
    along = [axis(names["run"], "run"), axis(names["period"], "period"), case.network.axis()]
    availability = column_values(roads, "availability")[winners(roads, along, ("run", "period", *ROAD_KEYS), problems)]
    problems.stop_if_any()
    announce(problems.notes)
    supply, demand = (column_values(needs, column, 0)[winner].astype(np.int64) for column in ("supply", "demand"))
    return Paths(supply, demand, availability)
