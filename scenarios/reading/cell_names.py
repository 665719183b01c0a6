"""A cell's name as a setting, ``TABLE.KEY….COLUMN``, and the value that is given for it."""

import contextlib
from numbers import Real
from typing import Any, NamedTuple

from ..tables.problems import InputError, suggestion
from ..tables.schema import CASE_TABLES, Column, tidy_text
from ..tables.settings import canonical
from .values import read_cell

_ROAD = (("from", "to"), ("road",))
KEYS: dict[str, tuple[tuple[str, ...], ...]] = {
    "sites": (("site",),),
    "junctions": (("junction",),),
    "items": (("item",),),
    "vehicles": (("vehicle",),),
    "bases": (("site", "vehicle"),),
    "roads": _ROAD,
    "scenarios": (("scenario",),),
    "forecast": (("site", "item"),),
    "estimates": (("site", "item"),),
    "stock": (("site", "item"),),
    "priorities": (("site", "item"),),
    "fleet": (("vehicle",),),
    "road_scenarios": (("scenario",),),
    "availability": (*_ROAD, ("from", "to", "road")),
    "damage": tuple((*keys, "state") for keys in (*_ROAD, ("from", "to", "road"))),
    "damage_states": (("kind", "state"),),
    "fragility": (("kind", "state"),),
}
"""The ways in which each table's rows are named."""


class Cell(NamedTuple):
    """``keys`` are still joined by dots, as a name may hold one. ``factor`` converts from the unit that was named."""

    name: str
    table: str
    keys: str
    column: Column
    factor: float

    @classmethod
    def named(cls, name: str) -> "Cell":
        table, _, rest = name.partition(".")
        keys, _, header = rest.rpartition(".")
        if table not in KEYS:
            raise InputError(f"setting {name}: {table} is no table whose cells can be set: {suggestion(table, KEYS)}")
        naming = {key for way in KEYS[table] for key in way} | {"period", "scenario"}
        columns = {
            spelling: (column, factor)
            for column in CASE_TABLES[table]
            if column.name not in naming
            for spelling, factor in {column.name: 1.0, **column.spellings}.items()
        }
        if not keys:
            raise InputError(f"setting {name}: write a cell as {pattern(table)}")
        if header not in columns:
            hint = suggestion(header, dict.fromkeys(column.name for column, _ in columns.values()))
            raise InputError(f"setting {name}: {header} is no column of {table} that can be set: {hint}")
        return cls(name, table, keys, *columns[header])

    def value(self, given: Any) -> Any:
        """In the unit that the name gives. None, or ``none``, empties the cell."""
        stored = self.stored(given)
        return stored if stored is None or self.factor == 1 else float(f"{stored / self.factor:.15g}")

    def stored(self, given: Any) -> Any:
        """As the table holds it."""
        if isinstance(given, Real) and given != given:
            raise InputError(f"setting {self.name}: NaN is not a number; give one, or None to empty the cell")
        text = tidy_text(given) if isinstance(given, str) else "" if given is None else given
        try:
            return read_cell("" if str(text).casefold() == "none" else text, self.column, self.factor, None)
        except ValueError as error:
            raise InputError(f"setting {self.name}: {error}") from None


def name_and_value(text: str) -> tuple[str, str, str]:
    """``NAME=VALUE`` as ``str.partition`` gives it. A cell's keys may hold ``=`` too, so it ends at a column."""
    for at in (at for at, letter in enumerate(text) if letter == "="):
        with contextlib.suppress(InputError):
            Cell.named(canonical(text[:at]))
            return text[:at], "=", text[at + 1 :]
    return text.partition("=")


def pattern(table: str) -> str:
    """``stock.SITE.ITEM.COLUMN``."""
    return " or ".join(".".join([table, *map(str.upper, keys), "COLUMN"]) for keys in KEYS[table][:2])
