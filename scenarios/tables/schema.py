"""The tables of a case and their columns."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from . import limits

ALL = "*"
NUMERIC = ("number", "whole", "share")
DAY_HOURS = 24
OPEN_FORMAT = 2
"""What this format brought was released as acting in format 1 too. Nothing later acts before its own format."""
_INVISIBLE = dict.fromkeys(
    map(ord, "\x1a\xad\u061c\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\u2066\u2067\u2068\u2069\ufeff")
)


@dataclass(frozen=True)
class Column:
    """``spellings`` are other headers for the column, each with the factor that converts its unit.

    A ``label`` is a name that may be left empty. A ``remark`` is passed over, with ``about`` as a note if it has that.
    ``since`` is the format that brought the column. ``choices`` are the only words allowed, if it has any. ``aliases``
    are a user's own spellings, squeezed.
    """

    name: str
    kind: Literal["name", "key", "label", "text", "number", "whole", "share", "flag", "remark"]
    about: str = ""
    required: bool = False
    least: float = 0.0
    most: float = limits.NUMBER
    positive: bool = False
    spellings: dict[str, float] = field(default_factory=dict)
    since: int = 1
    choices: tuple[str, ...] = ()
    aliases: dict[str, float] = field(default_factory=dict)

    @property
    def is_quantity(self) -> bool:
        """Whether it counts units or vehicles, so that figures add up."""
        return self.most == limits.UNITS

    @property
    def is_hours(self) -> bool:
        return means_hours(self.name)

    def as_remark(self, note: str = "") -> "Column":
        return replace(self, kind="remark", about=note, required=False)


Schema = Mapping[str, tuple[Column, ...]]
"""Tables by name."""


class Row(NamedTuple):
    """A row's number as a spreadsheet shows it, and its cells that are not empty, read and checked."""

    number: int
    cells: dict[str, Any]


@dataclass(frozen=True)
class Table:
    """``origin`` names the file or sheet. ``faulty`` says that rows were dropped for errors, so sums mean nothing.

    If it is ``dated``, its periods were worked out from dates. Of a long one, use the columns: ``Rows.of(table)``.
    """

    origin: str
    columns: tuple[str, ...]
    rows: Sequence[Row]
    faulty: bool = False
    dated: bool = False
    resolved: dict[Any, Any] = field(default_factory=dict, init=False, compare=False, repr=False)
    """Which row sets which cell, kept so that a change of settings need not work it out again."""


def since(schema: Schema, table: str) -> int:
    """The format that brought a table."""
    return min((column.since for column in schema.get(table, ())), default=1)


def acts(brought_by: int, format: int) -> bool:
    """Whether a column or a table means anything in a case of this format."""
    return brought_by <= max(format, OPEN_FORMAT)


def how_to_use(brought_by: int) -> str:
    """The note on a column or a table that does not act."""
    return (
        f"is ignored, as it came with format {brought_by} and the case is older; to use it, set format = {brought_by}"
    )


def in_format(schema: Schema, format: int) -> Schema:
    """The schema as a case of this format sees it: without later tables, and with later columns as remarks."""
    return {
        table: tuple(c if acts(c.since, format) else c.as_remark(how_to_use(c.since)) for c in columns)
        for table, columns in schema.items()
        if acts(since(schema, table), format)
    }


def means_hours(name: str) -> bool:
    """Whether a column or a setting of this name is a span of time in hours."""
    return name.endswith(("_h", "hours")) and not name.endswith("per_h")


def tidy_text(text: str) -> str:
    """Text without stray spacing and invisible marks, and with accents composed one way."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def squeeze(header: str) -> str:
    """A header or table name without letter case, spacing and punctuation: ``Volume (m³)`` is ``volumem3``."""
    return "".join(letter for letter in unicodedata.normalize("NFKC", header).casefold() if letter.isalnum())


def _key(name: str, required: bool = False, **spellings: float) -> Column:
    about = {"period": "Counted from 1.", "from": "A site or junction.", "to": "A site or junction."}.get(
        name, f"A {name}'s name."
    )
    return Column(name, "key", about + ("" if required else " * means all."), required, spellings=spellings)


def _units(name: str, about: str, required: bool = False) -> Column:
    return Column(name, "whole", about, required, most=limits.UNITS)


def _size(whose: str, positive: bool) -> tuple[Column, Column]:
    weights = {"weight_tonnes": 1.0, "weight_kg": 1e-3, "weight_kilograms": 1e-3}
    volumes = {"volume_l": 1e-3, "volume_litres": 1e-3, "volume_liters": 1e-3}
    return (
        Column("weight_t", "number", f"Tonnes {whose}; or weight_kg.", True, positive=positive, spellings=weights),
        Column(
            "volume_m3", "number", f"Cubic metres {whose}; or volume_l.", True, positive=positive, spellings=volumes
        ),
    )


def _since(format: int, *columns: Column) -> tuple[Column, ...]:
    return tuple(replace(column, since=format) for column in columns)


def _hour_of_the_day(name: str, about: str) -> Column:
    return Column(f"{name}_h", "number", about, most=DAY_HOURS, spellings={name: 1})


def _estimates(what: str) -> tuple[Column, ...]:
    parts = {"low": "Lowest", "likely": "Most likely", "high": "Highest", "mean": "Mean", "sd": "Standard deviation of"}
    return tuple(
        Column(f"{what}_{part}", "number", f"{text} {what}.", most=limits.UNITS) for part, text in parts.items()
    )


_PERIOD, _SCENARIO, _SITE, _ITEM, _FROM, _TO = map(_key, ("period", "scenario", "site", "item", "from", "to"))
_PROBABILITY = Column("probability", "share", "From 0 to 1; a period's add up to 1.", True)
_SCENARIOS = (_PERIOD, Column("scenario", "name", "The scenario's name.", True), _PROBABILITY)
_AVAILABILITY = Column("availability", "share", "Multiplies speed; 0 is closed.")
_PLACE = (
    Column("lat", "number", "Degrees north, for maps.", least=-90, most=90, spellings={"latitude": 1}),
    Column("lon", "number", "Degrees east.", least=-180, most=360, spellings={"longitude": 1, "long": 1, "lng": 1}),
)
_STATE = Column("state", "name", "A damage state.", True)
_ROAD = Column("road", "key", "A road's or a structure's name, in place of from and to. * means all.", since=2)
_COUNT = _units("count", "Vehicles available.", True)
_ALIASES = _since(
    2,
    Column("alias", "name", "Your name for a table, column, site, item, vehicle or road.", True),
    Column("means", "name", "The name that it stands for; stock.on_hand is a column of one table only.", True),
)
DATE = Column("date", "label", since=2)
"""May stand in place of any column ``period``."""

CASE_TABLES: dict[str, tuple[Column, ...]] = {
    "sites": (
        Column("site", "name", "A warehouse or town.", True),
        *_PLACE,
    ),
    "junctions": _since(
        2, Column("junction", "name", "A place where roads meet, and which holds no stock.", True), *_PLACE
    ),
    "items": (Column("item", "name", "A kind of supply.", True), *_size("a unit", positive=False)),
    "vehicles": (
        Column("vehicle", "name", "A vehicle type.", True),
        *_size("that it carries", positive=True),
        Column("speed_kmh", "number", "Speed on a sound road.", True, positive=True, spellings={"speed_kph": 1}),
        Column("handling_h", "number", "Hours to load and unload.", True, spellings={"handling_hours": 1}),
        Column("fixed_cost", "number", "Cost of a trip.", True),
        Column("cost_per_h", "number", "Cost of an hour's driving.", True, spellings={"cost_per_hour": 1}),
        _units("count", "Vehicles available; not used for a type that has bases."),
        Column("travels", "text", "Whether it travels by road or by air.", since=2, choices=("road", "air")),
        Column("range_km", "number", "The longest leg that it can fly.", positive=True, since=2),
        *_since(
            3,
            Column("stops", "whole", "The most stops after the first; 1 by default.", least=1),
            Column("stop_h", "number", "Hours at a stop where it only unloads.", spellings={"stop_hours": 1}),
            _hour_of_the_day("works_from", "The hour of the day at which it starts work, such as 6 or 6:30."),
            _hour_of_the_day("works_until", "The hour at which it stops, which may be after midnight."),
        ),
    ),
    "bases": _since(2, _PERIOD, _key("site", True), _key("vehicle"), _COUNT),
    "roads": (
        _key("from", True),
        _key("to", True),
        Column("km", "number", "Length.", spellings={"distance_km": 1, "length_km": 1}),
        Column("oneway", "flag", "yes or no."),
        Column("kind", "text", "road, bridge, tunnel or a Hazus class, for repair times and fragility."),
        *_since(
            2,
            Column("road", "label", "The road's name; needed only for parallel roads."),
            Column("hours", "number", "The least time that the road takes to drive."),
            Column(
                "speed_kmh", "number", "The most speed that the road allows.", positive=True, spellings={"speed_kph": 1}
            ),
            Column("structure", "label", "Roads that share one, such as a bridge, are damaged and repaired together."),
            Column("shape", "label", "For drawing: its course as an encoded polyline."),
        ),
        *_since(3, Column("street", "label", "The street that findings name, where the road's own name does not.")),
    ),
    "scenarios": _SCENARIOS,
    "forecast": (
        *(_PERIOD, _SCENARIO, _SITE, _ITEM),
        _units("supply", "Spare units that turn up in the period."),
        _units("demand", "Units of need that turn up in the period."),
        *(_units(f"{what}_{end}", "An end of the range.") for what in ("supply", "demand") for end in ("low", "high")),
    ),
    "estimates": (
        *(_PERIOD, _SITE, _ITEM),
        *_estimates("demand"),
        *_estimates("supply"),
        Column("distribution", "text", "triangular, pert, uniform, normal, lognormal or gamma."),
    ),
    "stock": (
        *(_SITE, _ITEM),
        _units("on_hand", "Units in store at the start, the reserve included."),
        _units("reserve", "Units that the site should keep."),
        _units("backlog", "Demand already waiting."),
    ),
    "priorities": (_PERIOD, _SITE, _ITEM, Column("priority", "number", "Weight of a unit short; 1 by default.", True)),
    "fleet": (_PERIOD, _key("vehicle"), _COUNT),
    "road_scenarios": _SCENARIOS,
    "availability": (
        *(_PERIOD, _SCENARIO, _FROM, _TO, _ROAD, _AVAILABILITY),
        *(
            Column(end, "share", "An end of the range.", spellings={f"availability_{end}": 1})
            for end in ("low", "high")
        ),
    ),
    "damage": (
        *_since(2, _SCENARIO),
        *(_FROM, _TO, _ROAD, _STATE),
        Column("probability", "share", "Chance of this state; what is left of 1 is no damage.", True),
    ),
    "damage_states": (
        Column("kind", "key", "A kind of road. * means all."),
        Column("state", "name", "The state's name.", True),
        _AVAILABILITY,
        Column("repair_h", "number", "Mean hours to repair; or repair_days.", spellings={"repair_days": 24}),
        Column("repair_sd_h", "number", "Its standard deviation; or repair_sd_days.", spellings={"repair_sd_days": 24}),
        Column("distribution", "text", "lognormal, gamma, exponential or fixed."),
    ),
    "fragility": _since(
        2,
        Column("kind", "key", "A kind of road. * means all."),
        _STATE,
        Column("measure", "text", "What the hazard map gives, such as pga.", True),
        Column("median", "number", "The value at which half reach this state or a worse one.", True, positive=True),
        Column("beta", "number", "The standard deviation of its logarithm.", True),
    ),
    "aliases": _ALIASES,
}

STATE_TABLES: dict[str, tuple[Column, ...]] = {
    "stock": CASE_TABLES["stock"],
    "under_way": (
        _key("site", True, to=1),
        _key("item", True),
        _units("units", "Units on their way to the site.", True),
        Column("arrives_in_h", "number", "Hours until they arrive."),
    ),
    "availability": (_FROM, _TO, _ROAD, _AVAILABILITY),
    "damage": _since(2, _FROM, _TO, _ROAD, _STATE),
    "fleet": (_key("vehicle"), _COUNT),
    "bases": _since(2, _key("site", True), _key("vehicle"), _COUNT),
    "aliases": _ALIASES,
}
"""The present state, for planning today."""

PATH_TABLES: dict[str, tuple[Column, ...]] = {
    "needs": (Column("run", "key"), _PERIOD, _SITE, _ITEM, _units("supply", ""), _units("demand", "")),
    "availability": (Column("run", "key"), _PERIOD, _FROM, _TO, _ROAD, _AVAILABILITY),
    "aliases": _ALIASES,
}
"""A user's own history or sampled paths."""
