"""A feature's attributes in one form, whichever program wrote them."""

import ast
import functools
import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from ..tables.schema import squeeze

Tags = Mapping[str, tuple[str, ...]]
"""By its squeezed name, each field that has a value. It has several where a program has merged lines."""

NO_VALUE = frozenset(
    {"", "nan", "none", "null", "nil", "na", "n/a", "n.a.", "#n/a", "<na>", "<null>", "(null)", "nat", "undefined"}
    | {"-", "--", "?", "unknown", "unk", "missing", "nodata", "no data", "not applicable", "\\n", "-999", "-9999"}
    | {"-99999", "-32768", "[]", "{}", "#null!", "#value!", "#ref!", "not available", "not specified", "unspecified"}
    | {"n/d", "s/d", "s/i", "sin dato", "sin datos", "no aplica", "desconocido", "sem dados", "desconhecido"}
    | {"inconnu", "néant", "sans objet", "non renseigné", "unbekannt", "k.a.", "нет данных", "—", "–"}
    | {"aucun", "ninguno", "nenhum", "keine"}
)
YES = frozenset({"yes", "y", "true", "t", "1", "oui", "si", "sim", "ja", "ya", "evet", "да", "是", "نعم"})
YES |= {"vrai", "verdadero", "verdadeiro", "wahr"}
NO = frozenset({"no", "n", "false", "f", "0", "non", "nao", "nein", "nee", "tidak", "hayır", "нет", "否", "لا"})
NO |= {"faux", "falso", "falsch"}
"""As ``word`` has them, so without accents."""

_HSTORE_FIELDS = ("othertags", "alltags", "tags")
"""Where GDAL and Overpass keep OpenStreetMap's tags."""
_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"\s*(?:=>|:)\s*"((?:[^"\\]|\\.)*)"')
_GDAL_LIST = re.compile(r"\(\d+:(.*)\)")
_LONGEST_LIST = 10_000

_squeezed = functools.lru_cache(maxsize=4096)(squeeze)


def tidied(given: Mapping[str, Any]) -> dict[str, tuple[str, ...]]:
    """A field of its own wins over one that is packed into another."""
    tags: dict[str, tuple[str, ...]] = {}
    for key, value in given.items():
        if (name := _squeezed(key)) in _HSTORE_FIELDS and (packed := _unpacked(value)):
            tags = tidied(packed) | tags
        elif values := _values(value):
            tags[name] = values
    return tags


def _unpacked(value: Any) -> Mapping[str, Any]:
    if isinstance(value, dict):
        return value
    return {key: re.sub(r"\\(.)", r"\1", each) for key, each in _PAIR.findall(value)} if isinstance(value, str) else {}


def _values(value: Any) -> tuple[str, ...]:
    if isinstance(value, list | tuple):
        return tuple(sorted(each for part in value for each in _values(part)))
    return _values_in(str(int(value) if isinstance(value, float) and value.is_integer() else value))


@functools.lru_cache(maxsize=4096)
def _values_in(written: str) -> tuple[str, ...]:
    """OSMnx lists the values of the ways that it merged, and most formats hold such a list as text."""
    written = written.strip()
    if written.casefold() in NO_VALUE:
        return ()
    if listed := _GDAL_LIST.fullmatch(written):
        return _values(listed[1].split(","))
    if written.startswith("[") and len(written) < _LONGEST_LIST:
        try:
            return _values(list(ast.literal_eval(re.sub(r"(?<=[\[ ,])(nan|null)(?=[,\]])", "None", written))))
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            return _values(re.findall(r"'([^']+)'", written)) or (written,)  # a Shapefile cuts long text off
    return (re.sub(r"^(-?\d+)(\.0+|,00?)$", r"\1", written),)


def text(tags: Tags, *names: str) -> str:
    """The first value of the first of these fields that has any."""
    return next((tags[name][0] for name in names if name in tags), "")


def words(tags: Tags, *names: str) -> list[str]:
    """All the values of the first of these fields that has any, each as a ``word``."""
    return next(([word(value) for value in tags[name]] for name in names if name in tags), [])


@functools.lru_cache(maxsize=4096)
def word(value: str) -> str:
    """``Not passable`` is ``not_passable``, ``212-Railways`` is ``railways``, and ``Détruit`` is ``detruit``."""
    value = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", value))
    return re.sub(r"(?<=\w)\W+", "_", re.sub(r"^\d+ ?- ?(?=[^\W\d])", "", value).casefold()).strip("_")
