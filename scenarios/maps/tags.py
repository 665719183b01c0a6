"""What a line's attributes say: whether a truck can use it, how fast, which way, and whether it is a bridge."""

import functools
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Self

from .attributes import NO, YES, Tags, text, word, words
from .vocabularies import (
    ANY,
    AROUND_A_STATE,
    CLASS_SPEED_KMH,
    DAMAGED,
    DENIALS,
    GEOFABRIK_DIRECTIONS,
    IMPASSABLE,
    KM_PER_MILE,
    KNOWN,
    NO_NAMES,
    OPENSTREETMAP,
    STATE_FIELDS,
    STATES,
    STREET_ENDINGS,
    STRUCTURE_FIELDS,
    STRUCTURE_FORMS,
    STRUCTURE_NAMES,
)

LONGEST_NAME = 80
FASTEST_KMH = 200
"""A higher figure, such as 999, stands for no value."""
KNOWN_SHARE, FILLED_SHARE = 0.25, 0.9
"""A field of any name is the class if so many of its values are known classes. If none of those is a class of road,
so many of the lines must have it: a few bridges that say what they cross are no rivers."""

_STILL_A_ROAD = NO | {"low_water_crossing", "building_passage", "culvert", "ford"}
_STILL_A_ROAD |= {f"{no}_{kind}" for no in ("no", "not", "not_a") for kind in STRUCTURE_FIELDS}
_OSM_VALUE = re.compile("[a-z_;]+")
_REMARK = re.compile(r" [-–] | ?[(,;:/]| due to | by ", re.IGNORECASE)
"""What parts a state from its cause, as in ``Closed - landslide``."""
_OTHER_USES = re.compile(
    "name|bridge|tunnel|oneway|access|surface|cycle|foot|sidewalk|service|junction|cross|construction|proposed|highway"
)
"""In the name of a field whose values may look like classes, as in cycleway=track."""


class Dialect(NamedTuple):
    """How one map words things: the fields that hold its classes, and what its directions mean."""

    class_fields: tuple[str, ...] = ("highway",)
    directions: Mapping[str, int] = KNOWN.directions

    @classmethod
    def of(cls, lines: Iterable[Tags]) -> Self:
        held, count = defaultdict[str, Counter[str]](Counter), 0
        for count, tags in enumerate(lines, 1):  # noqa: B007
            for name, values in tags.items():
                if not values[0].isdigit():
                    held[name][values[0]] += 1
        found = [name for name in KNOWN.class_fields if any(map(_our_class, held.get(name, ())))]
        if "highway" in found and all(word(value) in NO | {"yes"} for value in held["highway"]):
            found.remove("highway")  # an agency's flag
        if "highway" not in found:
            scores = {name: _score(name, values, count) for name, values in sorted(held.items()) if name not in found}
            best = max(scores, key=scores.__getitem__, default="")
            found += [best] if best and any(scores[best][: 1 if found else 2]) else []
        is_geofabrik = "fclass" in held or "b" in map(word, held.get("oneway", ()))
        return cls(tuple(found), {**KNOWN.directions, **(GEOFABRIK_DIRECTIONS if is_geofabrik else {})})


def _score(name: str, values: Counter[str], lines: int) -> tuple[int, int]:
    """How many lines have a known class of road in this field, and how many any known class; zeros if it is none."""
    is_taken = _OTHER_USES.search(name) or name in KNOWN.streets or name in KNOWN.classless_marks
    if is_taken or not STREET_ENDINGS.isdisjoint(map(word, values)):
        return 0, 0
    known = {value: count for value, count in values.items() if _our_class(value) and word(value) not in ("yes", "no")}
    roads = sum(count for value, count in known.items() if _our_class(value) in CLASS_SPEED_KMH)
    is_class = sum(known.values()) >= KNOWN_SHARE * values.total() or (roads and len(known) > 1)
    return (roads, sum(known.values())) if is_class and (roads or values.total() >= FILLED_SHARE * lines) else (0, 0)


@functools.lru_cache(maxsize=4096)
def _our_class(value: str) -> str:
    """Empty if it is unknown. A link, such as motorway_link, counts as its class, and ``Primary Road`` as primary."""
    said = word(value.partition(";")[0])
    return KNOWN.classes.get(said) or KNOWN.classes.get(re.sub("_(link|road|roads|route)$", "", said), "")


class Verdict(NamedTuple):
    """A line's ``grade`` is one of our classes of road, or empty; then ``unknown`` may be what the map has instead.

    It is no road to drive if there is a ``reason``, which is ``IMPASSABLE`` for one that was a road. ``mark`` is the
    attribute that says that it is impassable or damaged.
    """

    grade: str = ""
    unknown: str = ""
    reason: str = ""
    mark: str = ""


def judged(tags: Tags, dialect: Dialect) -> Verdict:
    """Relief trucks may use private roads. Of the lines that were merged into one, the worst stands for all."""
    stated = [(name, value, _our_class(value)) for name in dialect.class_fields for value in tags.get(name, ())]
    if other := next((ours for *_, ours in stated if ours and ours not in CLASS_SPEED_KMH), None):
        return Verdict(reason=f"not for trucks ({other})")
    first = next((name for name, _, ours in stated if ours), None)
    grade = min(
        (ours for name, _, ours in stated if ours and name == first), key=CLASS_SPEED_KMH.__getitem__, default=""
    )
    unknown = f"{stated[0][0]} {stated[0][1]}" if stated and not grade else ""
    if unknown and stated[0][0] in OPENSTREETMAP.class_fields and _OSM_VALUE.fullmatch(stated[0][1]):
        return Verdict(reason=f"of an unknown class ({stated[0][1]})")
    marks = marks_of(tags, has_class=bool(grade))
    if reason := next((reason for reason in marks if reason not in (IMPASSABLE, DAMAGED)), None):
        return Verdict(reason=reason)
    if IMPASSABLE not in marks and "no" in words(tags, *KNOWN.access):  # an agency's hgv of 0 is a count
        return Verdict(reason="closed to vehicles")
    mark = marks.get(IMPASSABLE) or marks.get(DAMAGED, "")
    return Verdict(grade, unknown, IMPASSABLE if IMPASSABLE in marks else "", mark)


def marks_of(tags: Tags, has_class: bool) -> dict[str, str]:
    """What the attributes hold against a line, each with the attribute that says so."""
    found: dict[str, str] = {}
    for name in tags:
        if meanings := _meanings(name, has_class):
            found |= {meaning: f"{name} {value}" for value in tags[name] if (meaning := _meaning(value, meanings))}
    return found


def _meaning(value: str, meanings: Mapping[str, str]) -> str | None:
    """A phrase that only has a word for closed in it, as ``Partly destroyed`` does, counts as damaged."""
    said, state = word(value), word(_REMARK.split(value)[0])
    if known := next((each for each in (state, said, AROUND_A_STATE.sub("", state)) if each in meanings), None):
        return meanings[known]
    parts = set(said.split("_")) - YES - NO - {"cut"}
    if DENIALS.isdisjoint(said.split("_")) and any(meanings.get(part) in (IMPASSABLE, DAMAGED) for part in parts):
        return DAMAGED
    is_word = said not in NO and re.fullmatch("[a-z_]+", said)  # in a traffic model, power is a number
    return meanings.get(ANY) if is_word else None


@functools.lru_cache(maxsize=4096)
def _meanings(name: str, has_class: bool) -> dict[str, str]:
    is_state = STATE_FIELDS.search(name) and not _OTHER_USES.search(name.replace("bridge", ""))
    classless = {} if has_class else KNOWN.classless_marks.get(name, {})
    return {**(STATES if is_state else {}), **classless, **KNOWN.marks.get(name, {})}


def stated_speed_kmh(tags: Tags) -> float | None:
    """The lowest in the first field that has any, or in any of maxspeed's; None for such as "DE:urban"."""
    found: dict[str, float] = {}
    for name in (name for name in KNOWN.speeds if name in tags):
        written = re.sub(r"(?<=\d),(?=\d\b)", ".", " ".join(tags[name]).casefold())  # 30,5 is one speed, 30,50 two
        figures = re.findall(r"(?<![\w:.-])(\d+(?:\.\d+)?) ?(mph|mi)?", written)
        speeds = [float(figure) * (KM_PER_MILE if mph else KNOWN.speeds[name]) for figure, mph in figures]
        if speeds := [speed for speed in speeds if 0 < speed <= FASTEST_KMH]:
            found[name] = min(speeds)
    if not (first := next(iter(found), None)):
        return None
    return min(speed for name, speed in found.items() if name == first or name[:8] == first[:8] == "maxspeed")


def direction(tags: Tags, dialect: Dialect) -> int:
    """1 for only as drawn, −1 for only against that, and 0 for both ways."""
    if stated := words(tags, "oneway"):
        return min((dialect.directions.get(each, 0) for each in stated), key=abs)
    return int(text(tags, "junction") in ("roundabout", "circular") or tags.get("highway") == ("motorway",))


def kind_of(tags: Tags) -> str:
    """road, bridge, tunnel, or a Hazus class such as hwb5."""
    said = [each for name in KNOWN.kinds if name in tags for each in words(tags, name)]
    for each in said:
        if hazus := re.fullmatch(r"(hwb|htu)_?(?:gs_?)?0*(\d+)", each):
            return hazus[1] + hazus[2]
    for kind, names in STRUCTURE_NAMES.items():
        if not _STILL_A_ROAD.issuperset(words(tags, *STRUCTURE_FIELDS[kind])) or any(each in names for each in said):
            return kind
    return "road"


def fillers(lines: Sequence[Tags]) -> dict[str, tuple[str, ...]]:
    """By field, a map's own word for "no bridge" or "no tunnel": most lines have it, where others have yes."""
    found = {}
    for name in (name for names in STRUCTURE_FIELDS.values() for name in names):
        held = Counter(tags[name] for tags in lines if name in tags)
        for usual, count in held.most_common(1):
            is_unknown = word(usual[0]) not in STRUCTURE_FORMS | _STILL_A_ROAD and kind_of({"kind": usual}) == "road"
            if is_unknown and 2 * count > len(lines) and any(word(values[0]) in YES for values in held):
                found[name] = usual
    return found


def implied_by(layer: str) -> Tags:
    """What holds for each feature of a layer that is called such as ``bridges``, unless it says otherwise."""
    said = {each.removesuffix("s") for each in word(layer).split("_")}
    kinds = [kind for kind, names in STRUCTURE_NAMES.items() if said.intersection(names)]
    return {kinds[0]: ("yes",)} if len(kinds) == 1 and said.isdisjoint(("road", "street", "no", "without")) else {}


def street_name(tags: Tags) -> str:
    """The first name that is short enough to be given whole; a name in any language will do."""
    names = [tags[name][0] for name in KNOWN.streets if name in tags and word(tags[name][0]) not in NO_NAMES]
    names += [values[0] for name, values in sorted(tags.items()) if not names and re.fullmatch(r"name\w\w", name)]
    return plain_name(
        min(names, key=lambda name: len(name) > LONGEST_NAME and name not in tags.get("name", ()), default="")
    )


def structure_name(tags: Tags) -> str:
    return plain_name(text(tags, "structure", *KNOWN.structures)) or street_name(tags)


def plain_name(name: str) -> str:
    """Without the signs that part the names in a setting, or that start a comment or a formula."""
    return " ".join(re.sub(r"[+,;=*#@\"\x00-\x1f]", " ", name).split()).lstrip("-' ")[:LONGEST_NAME].strip()
