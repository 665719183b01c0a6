"""From checked tables and settings to a case's arrays, with the checks that span tables."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import limits
from .arrays import Floats, Ints
from .case import Case, Fleet
from .damage import build_damage
from .estimates import build_from_estimates
from .forecast import Forecast, build_forecast
from .keys import NO_TABLE, Names, Periods, axes, check_grid_size, column_values, declared, winners
from .problems import Problems, place
from .roads import build_availability, build_network
from .schema import CASE_TABLES, Table
from .settings import Settings


def build_case(tables: Mapping[str, Table], settings: Settings, world: Mapping[str, Any], problems: Problems) -> Case:
    """The case, or an InputError with every problem found here and before."""
    case = _build(tables, settings, problems)
    truth = _build(tables, settings.model_copy(update=world), problems) if world else None
    problems.stop_if_any()
    return dataclasses.replace(case, notes=tuple(problems.notes), world_settings=dict(world), differing_world=truth)


def names_of(case: Case) -> dict[str, Names]:
    """The axes that other tables may refer to."""
    listed = {"site": case.sites, "item": case.items, "vehicle": case.vehicles}
    return {"period": Periods(case.periods)} | {noun: Names(noun, names) for noun, names in listed.items()}


def _build(given: Mapping[str, Table], settings: Settings, problems: Problems) -> Case:
    tables = dict(given)
    for name in ("sites", "items", "vehicles", *(() if "estimates" in tables else ("forecast",))):
        if name not in tables:
            columns = ", ".join(column.name for column in CASE_TABLES[name][: 8 if name == "vehicles" else 6])
            problems.error(name, f"the table is missing; add {name}.csv, or a sheet of that name, with {columns}")
            tables[name] = Table(name, (), (), faulty=True)
    names: dict[str, Names] = {"period": Periods(settings.periods)}
    for noun, most in (("site", limits.SITES), ("item", limits.ITEMS), ("vehicle", limits.VEHICLE_TYPES)):
        names[noun] = declared(tables[f"{noun}s"], noun, most, problems)
    check_grid_size("case", periods=settings.periods, sites=len(names["site"]), items=len(names["item"]))

    coordinates = _by_name(tables["sites"], names["site"], "lat", "lon")
    item_size = _by_name(tables["items"], names["item"], "weight_t", "volume_m3")
    fleet = _build_fleet(tables, names, settings, problems)
    _check_items(tables["items"], fleet.capacity, problems)
    network = build_network(tables.get("roads"), names["site"], coordinates, settings, problems)
    on_hand, reserve, backlog = read_stock(tables.get("stock", NO_TABLE), names, problems)
    scaled_reserve = np.floor(reserve * settings.reserve_scale + 0.5).astype(np.int64)
    priorities, keys = tables.get("priorities", NO_TABLE), ("period", "site", "item")
    return Case(
        settings=settings,
        sites=names["site"].names,
        items=names["item"].names,
        vehicles=names["vehicle"].names,
        coordinates=coordinates,
        item_size=item_size,
        on_hand=np.maximum(on_hand + scaled_reserve - reserve, 0),
        reserve=scaled_reserve,
        backlog=backlog,
        priority=column_values(priorities, "priority", 1.0)[winners(priorities, axes(names, *keys), keys, problems)],
        fleet=fleet,
        forecast=_build_needs(tables, names, settings, problems),
        network=network,
        availability=build_availability(tables, names, network, settings, problems),
        damage=build_damage(tables, names["site"], network, settings, problems),
        tables=dict(given),
    )


def _by_name(table: Table, names: Names, *columns: str) -> Floats:
    rows = {row.cells.get(names.noun): row.cells for row in reversed(table.rows)}
    values = [[rows[name].get(column, np.nan) for column in columns] for name in names.names]
    return np.array(values, dtype=float).reshape(len(names), len(columns))


def _build_needs(
    tables: Mapping[str, Table], names: Mapping[str, Names], settings: Settings, problems: Problems
) -> Forecast:
    if "estimates" not in tables:
        return build_forecast(tables, names, settings, problems)
    for name in ("forecast", "scenarios"):
        if name in tables:
            problems.error(tables[name].origin, "a case has either estimates, or scenarios and a forecast; remove one")
    return build_from_estimates(tables["estimates"], names, settings, problems)


def read_stock(table: Table, names: Mapping[str, Names], problems: Problems) -> tuple[Ints, Ints, Ints]:
    """On hand, reserve and backlog, each ``[site, item]``."""
    winner = winners(table, axes(names, "site", "item"), ("site", "item"), problems)
    on_hand, reserve, backlog = (column_values(table, c, 0)[winner].astype(np.int64) for c in _STOCK)
    return on_hand, reserve, backlog


_STOCK = ("on_hand", "reserve", "backlog")


def _build_fleet(
    tables: Mapping[str, Table], names: Mapping[str, Names], settings: Settings, problems: Problems
) -> Fleet:
    facts = _by_name(tables["vehicles"], names["vehicle"], *(column.name for column in CASE_TABLES["vehicles"][1:]))
    table, keys = tables.get("fleet", NO_TABLE), ("period", "vehicle")
    count = column_values(table, "count")[winners(table, axes(names, *keys), keys, problems)]
    count = np.nan_to_num(np.where(np.isnan(count), facts[:, 6], count))
    speed, handling, fixed, hourly = (facts[:, column].copy() for column in range(2, 6))
    whole = np.floor(count * settings.fleet_scale + 0.5).astype(np.int64)
    return Fleet(facts[:, :2].copy(), speed, handling, fixed, hourly, whole)


def _check_items(table: Table, capacity: Floats, problems: Problems) -> None:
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
