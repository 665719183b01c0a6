"""The vehicles, and whether each item fits one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..tables.arrays import Flags, Floats, Ints, ReadOnly
from ..tables.keys import NO_TABLE, Names, axes, column_values, values_by_name, winners
from ..tables.problems import Problems, place
from ..tables.schema import ALL, DAY_HOURS, Table
from ..tables.settings import Settings
from .roads import great_circle_km


@dataclass(frozen=True, eq=False)
class Fleet(ReadOnly):
    """Arrays by vehicle type; ``capacity[vehicle]`` is (tonnes, m³), and ``count`` is ``[period, vehicle]``.

    The vehicles of a type that is ``based`` are ``at_base[period, site, vehicle]``; the other types are one pool.
    ``flight_km[from, to]`` is the great circle, if any type ``flies``.

    A type works each day from ``works_from_h``, which is below 24, until ``works_until_h``, which is above 0. If that
    is the earlier hour, its work spans midnight. From 0 until 24 is all day.
    """

    capacity: Floats
    speed_kmh: Floats
    handling_h: Floats
    fixed_cost: Floats
    cost_per_h: Floats
    count: Ints
    based: Flags
    at_base: Ints
    flies: Flags
    range_km: Floats
    flight_km: Floats | None
    stops: Ints
    stop_h: Floats
    works_from_h: Floats
    works_until_h: Floats

    @cached_property
    def flight_hours(self) -> Floats:
        """``[flying type, from, to]``; infinite beyond its range."""
        assert self.flight_km is not None
        speed, reach = (each[self.flies, None, None] for each in (self.speed_kmh, self.range_km))
        return np.where(self.flight_km <= reach, self.flight_km / speed, np.inf)


def build_fleet(
    tables: Mapping[str, Table], names: Mapping[str, Names], coordinates: Floats, settings: Settings, problems: Problems
) -> Fleet:
    """From the tables ``vehicles``, ``fleet`` and ``bases``."""
    listed = tables["vehicles"]

    def fact(column: str, default: float = np.nan) -> Floats:
        given = values_by_name(listed, names["vehicle"], column)[:, 0]
        return np.where(np.isnan(given), default, given)

    at_base, based = read_bases(tables.get("bases", NO_TABLE), names, ("period", "site", "vehicle"), problems)
    count = read_pool(tables.get("fleet", NO_TABLE), names, ("period", "vehicle"), based, problems)
    count = np.where(based, at_base.sum(axis=1), np.where(np.isnan(count), fact("count"), count))
    rows = {row.cells.get("vehicle"): row for row in reversed(listed.rows)}
    for vehicle in np.flatnonzero(np.isnan(count).any(axis=0) & (not listed.faulty)):
        where = place(listed.origin, rows[names["vehicle"].names[vehicle]].number, "count")
        problems.error(where, "a number is missing; fill it in, or list the type in a table bases")
    whole = np.floor(np.nan_to_num(count) * settings.fleet_scale + 0.5).astype(np.int64)
    flies = np.array([rows[name].cells.get("travels") == "air" for name in names["vehicle"].names], dtype=bool)
    for row in listed.rows:
        if "range_km" in row.cells and row.cells.get("travels") != "air":
            problems.note(place(listed.origin, row.number, "range_km"), "has no effect unless travels is air")
    _check_working_hours(listed, problems)
    works_until_h = fact("works_until_h", DAY_HOURS)
    return Fleet(
        values_by_name(listed, names["vehicle"], "weight_t", "volume_m3"),
        **{column: fact(column) for column in ("speed_kmh", "handling_h", "fixed_cost", "cost_per_h")},
        count=whole,
        based=based,
        at_base=shared_among_bases(whole, at_base, names["site"]),
        flies=flies,
        range_km=fact("range_km", np.inf),
        flight_km=_flight_km(tables, coordinates, problems) if flies.any() else None,
        stops=fact("stops", 1).astype(np.int64),
        stop_h=fact("stop_h", 0),
        works_from_h=fact("works_from_h", 0) % DAY_HOURS,
        works_until_h=np.where(works_until_h == 0, DAY_HOURS, works_until_h),
    )


def _check_working_hours(vehicles: Table, problems: Problems) -> None:
    for number, cells in vehicles.rows:
        start, end = cells.get("works_from_h"), cells.get("works_until_h")
        if (start is None) != (end is None) and not vehicles.faulty:
            where = place(vehicles.origin, number, "works_from_h" if start is None else "works_until_h")
            problems.error(where, "is missing; give both works_from_h and works_until_h, or neither for all day")
        elif start is not None and (start == end or (start, end) == (DAY_HOURS, 0)):
            cause = f"from {start:g} until {end:g} may be all day or never"
            advice = "write 0 and 24 for all day, or a count of 0 for never"
            problems.error(place(vehicles.origin, number, "works_until_h"), f"{cause}; {advice}")


def read_bases(table: Table, names: Mapping[str, Names], keys: Sequence[str], problems: Problems) -> tuple[Ints, Flags]:
    """The counts on these axes, of which vehicle is the last; and the types that are listed."""
    winner = winners(table, axes(names, *keys), keys, problems)
    listed = (
        (winner >= 0).reshape(-1, winner.shape[-1]).any(axis=0) if winner.size else np.zeros(winner.shape[-1], bool)
    )
    return column_values(table, "count", 0)[winner].astype(np.int64), np.asarray(listed)


def read_pool(
    table: Table, names: Mapping[str, Names], keys: Sequence[str], based: Flags, problems: Problems
) -> Floats:
    """The counts of a table ``fleet``; NaN where it has none. A row for all types means all that have no bases."""
    for row in table.rows:
        name = row.cells.get("vehicle", ALL)
        if (vehicle := names["vehicle"].find(name)) is not None and based[vehicle]:
            advice = "give its counts in the table bases, and remove this row"
            problems.error(place(table.origin, row.number, "vehicle"), f"{name} has bases; {advice}")
    return np.where(based, np.nan, column_values(table, "count")[winners(table, axes(names, *keys), keys, problems)])


def shared_among_bases(total: Ints, at_base: Ints, sites: Names) -> Ints:
    """Share ``total[period, vehicle]`` in proportion, by largest remainder. Of equals, the first by name wins."""
    if not at_base.any():
        return np.broadcast_to(np.int64(0), at_base.shape)
    shares, remainder = np.divmod(at_base * total[:, None], np.maximum(at_base.sum(axis=1, keepdims=True), 1))
    by_name = np.argsort(np.array(sites.names))
    place = np.argsort(np.argsort(-remainder[:, by_name], axis=1, kind="stable"), axis=1)
    shares[:, by_name] += (place < (total - shares.sum(axis=1))[:, None]) & (at_base[:, by_name] > 0)
    return np.asarray(shares)


def _flight_km(tables: Mapping[str, Table], coordinates: Floats, problems: Problems) -> Floats:
    sites, listed = tables["sites"], tables["vehicles"]
    if lacking := [
        row.cells["site"] for row in sites.rows if not {"lat", "lon"} <= set(row.cells) and not sites.faulty
    ]:
        row = next(row for row in listed.rows if row.cells.get("travels") == "air")
        some = ", ".join(lacking[:5]) + ", ..." * (len(lacking) > 5)
        problems.error(
            place(listed.origin, row.number, "travels"),
            f"{row.cells['vehicle']} flies, so every site needs coordinates; give {some} a lat and a lon in "
            f"{sites.origin}",
        )
    return great_circle_km(coordinates[:, None], coordinates)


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
