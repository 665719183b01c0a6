"""What a line's tags say: whether a truck can use it, how fast, which way, and whether it is a bridge.

Tags come by their squeezed names. OpenStreetMap's are understood, and those of the US Census's TIGER lines.
"""

import re
from collections.abc import Mapping
from typing import Any

Tags = Mapping[str, Any]

CLASS_SPEED_KMH = {
    "motorway": 90,
    "trunk": 70,
    "primary": 60,
    "secondary": 50,
    "tertiary": 40,
    "unclassified": 30,
    "residential": 30,
    "road": 30,
    "service": 15,
    "track": 15,
    "living_street": 10,
}
"""Our own assumption, for roads with no stated speed. A link, such as motorway_link, counts as its class."""
UNKNOWN_SPEED_KMH = 30
KM_PER_MILE = 1.609344

_CLASS_TAGS = ("highway", "fclass", "roadtype")
_TIGER_PATHS = {"S1710": "footway", "S1720": "steps", "S1820": "cycleway", "S1830": "bridleway"}
_NOT_FOR_TRUCKS = {
    *("footway", "path", "cycleway", "steps", "pedestrian", "bridleway", "corridor", "platform", "elevator"),
    *("construction", "proposed", "planned", "abandoned", "disused", "razed", "raceway", "bus_guideway", "no"),
    *("bus_stop", "rest_area", "services", "escape", "via_ferrata"),
}
_OTHER_LINES = ("railway", "waterway", "power", "barrier", "boundary", "building", "natural", "landuse")
_ACCESS_TAGS = ("emergency", "hgv", "motorcar", "motorvehicle", "vehicle", "access")
"""From the most specific to the least."""
_SPEED_TAGS = {"speedkmh": 1.0, "speedkph": 1.0, "maxspeed": 1.0, "maxmph": KM_PER_MILE, "speedmph": KM_PER_MILE}
_NO = ("", "no", "false", "0")
_STILL_A_ROAD = (*_NO, "f", "low_water_crossing", "building_passage", "culvert")
_KIND_TAGS = ("hazusclass", "bridgeclass", "tunnelclass", "kind", "type", "assetsubtype", "manmade")


def text(tags: Tags, *names: str) -> str:
    """The first of these tags that has a value."""
    values = (tags[name] for name in names if tags.get(name) not in (None, ""))
    value = next(values, "")
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def road_class(tags: Tags) -> str:
    return _TIGER_PATHS.get(text(tags, "mtfcc")) or text(tags, *_CLASS_TAGS).casefold().removesuffix("_link")


def why_not_drivable(tags: Tags) -> str:
    """Empty for a road that relief trucks can use. They may use private ones."""
    if road_class(tags) in _NOT_FOR_TRUCKS:
        return f"not for trucks ({road_class(tags)})"
    is_something_else = text(tags, "route") == "ferry" or any(_is_word(text(tags, name)) for name in _OTHER_LINES)
    if text(tags, "area") == "yes" or (is_something_else and not road_class(tags)):
        return "not a road"
    return "closed to vehicles" if text(tags, *_ACCESS_TAGS) == "no" else ""


def _is_word(value: str) -> bool:
    """As OpenStreetMap's values are. In a traffic model's network, ``power`` is a number."""
    return value not in _NO and re.fullmatch("[a-z_]+", value) is not None


def stated_speed_kmh(tags: Tags) -> float | None:
    """The lowest of the speeds in the first tag that has any; None for such as "none" or "DE:urban"."""
    for name, factor in _SPEED_TAGS.items():
        found = re.findall(r"(?<![\w:.-])(\d+(?:\.\d+)?) ?(mph)?", text(tags, name))
        if speeds := [float(figure) * (KM_PER_MILE if mph else factor) for figure, mph in found if float(figure)]:
            return min(speeds)
    return None


def direction(tags: Tags) -> int:
    """1 for only as drawn, −1 for only against that, and 0 for both ways."""
    stated = text(tags, "oneway").casefold()
    if not stated:
        return int(text(tags, "junction") in ("roundabout", "circular") or text(tags, "highway") == "motorway")
    is_geofabrik = "fclass" in tags  # its layers have F for forward, T for backward and B for both
    if stated in ("-1", "reverse") or (is_geofabrik and stated == "t"):
        return -1
    return int(stated in ("yes", "y", "true", "1") or (is_geofabrik and stated == "f"))


def kind_of(tags: Tags) -> str:
    """road, bridge, tunnel, or a Hazus class such as hwb5."""
    words = [text(tags, name).casefold() for name in _KIND_TAGS if name in tags]
    for word in words:
        if hazus := re.fullmatch(r"(hwb|htu)\W*(?:gs\W*)?0*(\d+)", word):
            return hazus[1] + hazus[2]
    for kind in ("bridge", "tunnel"):
        if text(tags, kind).casefold() not in _STILL_A_ROAD or kind in words or f"hwy{kind}" in words:
            return kind
    return "road"


def street_name(tags: Tags) -> str:
    return plain_name(text(tags, "name", "fullname", "ref"))


def structure_name(tags: Tags) -> str:
    return plain_name(text(tags, "structure", "bridgename", "tunnelname", "facilitycarried")) or street_name(tags)


def plain_name(name: str) -> str:
    """Without the signs that part the names in a setting, or that start a comment or a formula."""
    return " ".join(re.sub(r"[+,;=*#@\"\x00-\x1f]", " ", name).split()).lstrip("-' ")[:80].strip()
