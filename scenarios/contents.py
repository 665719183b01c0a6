"""From checked tables and settings to a case's arrays, with the checks that span tables."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .parts.availability import Availability, build_availability
from .parts.damage import Damage, build_damage
from .parts.estimates import build_from_estimates
from .parts.fleet import Fleet, build_fleet, check_items_fit
from .parts.forecast import Forecast, build_forecast
from .parts.network import Network
from .parts.roads import build_network
from .parts.stock import read_stock, scaled
from .tables import limits
from .tables.arrays import Floats, Ints, ReadOnly
from .tables.keys import (
    NO_TABLE,
    Names,
    Periods,
    Scenarios,
    axes,
    check_grid_size,
    column_values,
    declared,
    values_by_name,
    winners,
)
from .tables.problems import Problems
from .tables.schema import CASE_TABLES, Table
from .tables.settings import NAMING_SETTINGS, Settings


@dataclass(frozen=True, eq=False, repr=False)
class Contents(ReadOnly):
    """What a case's tables say under one choice of settings.

    ``on_hand``, ``reserve`` and ``backlog`` are ``[site, item]``, ``priority`` is ``[period, site, item]``, and
    ``item_size[item]`` is (tonnes, cubic metres).
    """

    settings: Settings
    sites: tuple[str, ...]
    items: tuple[str, ...]
    vehicles: tuple[str, ...]
    coordinates: Floats
    item_size: Floats
    on_hand: Ints
    reserve: Ints
    backlog: Ints
    priority: Floats
    fleet: Fleet
    forecast: Forecast
    network: Network
    availability: Availability
    damage: Damage | None
    tables: Mapping[str, Table]


def names_of(case: Contents) -> dict[str, Names]:
    """The axes that other tables may refer to."""
    listed = {"site": case.sites, "item": case.items, "vehicle": case.vehicles}
    return {"period": Periods(case.settings.periods)} | {noun: Names(noun, names) for noun, names in listed.items()}


def build_contents(given: Mapping[str, Table], settings: Settings, problems: Problems) -> Contents:
    """The arrays, as far as they can be made; what is wrong is added to ``problems``."""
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

    coordinates = values_by_name(tables["sites"], names["site"], "lat", "lon")
    item_size = values_by_name(tables["items"], names["item"], "weight_t", "volume_m3")
    fleet = build_fleet(tables, names, coordinates, settings, problems)
    check_items_fit(tables["items"], fleet.capacity, problems)
    network = build_network(tables, names["site"], coordinates, settings, problems)
    settings = _with_whole_names(settings, network)
    on_hand, reserve, backlog = read_stock(tables.get("stock", NO_TABLE), names, problems)
    scaled_reserve = scaled(reserve, settings.reserve_scale, names["site"].names)
    priorities, keys = tables.get("priorities", NO_TABLE), ("period", "site", "item")
    forecast = _build_needs(tables, names, settings, problems)
    shared = None if settings.roads_apart else _shared_scenarios(tables, forecast, problems)
    return Contents(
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
        forecast=forecast,
        network=network,
        availability=build_availability(tables, names, network, shared, settings, problems),
        damage=build_damage(tables, network, shared, settings, problems),
        tables=dict(given),
    )


def _with_whole_names(settings: Settings, network: Network) -> Settings:
    whole = {name: network.whole_names(name, getattr(settings, name)) for name in NAMING_SETTINGS}
    changed = {name: names for name, names in whole.items() if names != getattr(settings, name)}
    return settings.model_copy(update=changed) if changed else settings


def _shared_scenarios(tables: Mapping[str, Table], forecast: Forecast, problems: Problems) -> Scenarios:
    """The need scenarios, for roads and damage to follow."""
    if "scenarios" not in tables:
        problems.error(
            "setting roads_apart", "false needs a table scenarios for the roads to follow; add one, or set true"
        )
    return Scenarios(Names("scenario", forecast.scenarios, complete="scenarios" in tables), forecast.probability)


def _build_needs(
    tables: Mapping[str, Table], names: Mapping[str, Names], settings: Settings, problems: Problems
) -> Forecast:
    if "estimates" not in tables:
        return build_forecast(tables, names, settings, problems)
    for name in ("forecast", "scenarios"):
        if name in tables:
            problems.error(tables[name].origin, "a case has either estimates, or scenarios and a forecast; remove one")
    return build_from_estimates(tables["estimates"], names, settings, problems)
