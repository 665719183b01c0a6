"""The vehicles, and whether each item fits one."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..tables.arrays import Floats, Ints, ReadOnly
from ..tables.keys import NO_TABLE, Names, axes, column_values, values_by_name, winners
from ..tables.problems import Problems, place
from ..tables.schema import CASE_TABLES, Table
from ..tables.settings import Settings


@dataclass(frozen=True, eq=False)
class Fleet(ReadOnly):
    """Arrays by vehicle type; ``capacity[vehicle]`` is (tonnes, m³), and ``count`` is ``[period, vehicle]``."""

    capacity: Floats
    speed_kmh: Floats
    handling_h: Floats
    fixed_cost: Floats
    cost_per_h: Floats
    count: Ints


def build_fleet(
    tables: Mapping[str, Table], names: Mapping[str, Names], settings: Settings, problems: Problems
) -> Fleet:
    facts = values_by_name(
        tables["vehicles"], names["vehicle"], *(column.name for column in CASE_TABLES["vehicles"][1:])
    )
    table, keys = tables.get("fleet", NO_TABLE), ("period", "vehicle")
    count = column_values(table, "count")[winners(table, axes(names, *keys), keys, problems)]
    count = np.nan_to_num(np.where(np.isnan(count), facts[:, 6], count))
    speed, handling, fixed, hourly = (facts[:, column].copy() for column in range(2, 6))
    whole = np.floor(count * settings.fleet_scale + 0.5).astype(np.int64)
    return Fleet(facts[:, :2].copy(), speed, handling, fixed, hourly, whole)


def check_items_fit(table: Table, capacity: Floats, problems: Problems) -> None:
    for row in table.rows:
        name, size = row.cells.get("item"), np.array([row.cells.get(c, np.nan) for c in ("weight_t", "volume_m3")])
        if (size == 0).all():
            problems.error(place(table.origin, row.number, "weight_t"), f"{name} has no weight and no volume; give one")
        elif len(capacity) and (size > capacity).any(axis=1).all():
            column = "weight_t" if size[0] > capacity[:, 0].max() else "volume_m3"
            problems.error(
                place(table.origin, row.number, column),
                f"one {name} ({size[0]:g} t, {size[1]:g} m³) fits no vehicle; check its units (weight_kg and volume_l "
                "are accepted), or add a larger vehicle",
            )
