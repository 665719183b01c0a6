"""What is known when a table is read, beyond its own cells."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from ..tables.aliases import Aliases
from ..tables.keys import Names
from ..tables.ledgers import horizon_of
from ..tables.schema import Table
from ..tables.settings import Settings
from ..tables.times import Horizon

DECLARING = {
    "sites": ("site",),
    "junctions": ("junction",),
    "items": ("item",),
    "vehicles": ("vehicle",),
    "scenarios": ("scenario",),
    "road_scenarios": ("scenario",),
    "roads": ("road", "structure"),
}
"""The tables that declare names, in the order in which they are read, with the columns that hold them."""

_NOUNS = {"from": ("site", "junction"), "to": ("site", "junction"), "road": ("road", "structure")}


@dataclass(frozen=True)
class Context:
    """``tables`` are those of the case that are already read. ``marked`` are names that start as comments do.

    ``is_beside`` says that a state or paths are read, and not the case itself.
    """

    settings: Settings | None = None
    tables: Mapping[str, Table] = field(default_factory=dict)
    aliases: Aliases = field(default_factory=Aliases)
    marked: frozenset[str] = frozenset()
    is_beside: bool = False

    @property
    def adds_up(self) -> bool:
        return self.settings is not None and self.settings.repeated_rows == "sum"

    @cached_property
    def horizon(self) -> Horizon | None:
        return horizon_of(self.settings) if self.settings else None

    @cached_property
    def _declared(self) -> dict[str, dict[str, None]]:
        found: dict[str, dict[str, None]] = {}
        for name, nouns in DECLARING.items():
            for noun in (noun for noun in nouns if name in self.tables and noun in self.tables[name].columns):
                names = (row.cells[noun] for row in self.tables[name].rows if noun in row.cells)
                found.setdefault(noun, {}).update(dict.fromkeys(names))
        return found

    @cached_property
    def declared(self) -> dict[str, None]:
        """Every name of the case."""
        return {name: None for names in self._declared.values() for name in names}

    @cached_property
    def names(self) -> dict[str, Names]:
        """The names that each key column may hold."""
        return {
            key: Names(key, (name for noun in _NOUNS.get(key, (key,)) for name in self._declared.get(noun, ())))
            for key in ("site", "from", "to", "item", "vehicle", "scenario", "road")
        }

    @cached_property
    def _meanings(self) -> dict[str, str]:
        return self.aliases.names(self.declared)

    def meaning(self, text: str) -> str:
        return self._meanings.get(text.casefold(), text)

    def find(self, key: str, text: str) -> str | None:
        """The declared name that this text or its alias is, if it can stand in the column ``key``."""
        names = self.names.get(key)
        at = None if names is None else names.find(self.meaning(text))
        return None if names is None or at is None else names.names[at]

    def is_name(self, text: str) -> bool:
        return text.casefold() in self.marked or any(self.find(key, text) for key in self.names)
