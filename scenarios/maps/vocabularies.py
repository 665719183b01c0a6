"""What each publisher's attributes mean: one table for each source. ``tags`` reads a line by all of them together.

Fields go by their squeezed names, and values as ``attributes.word`` has them. A Shapefile cuts a field's name off
after ten letters, so the long ones are listed in that form too.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from .attributes import NO, YES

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
"""Our classes of road, with our own assumption for one that states no speed. Any other class is no road for trucks."""
UNKNOWN_SPEED_KMH = 30
KM_PER_MILE = 1.609344

IMPASSABLE, DAMAGED, UNBUILT = "destroyed or impassable", "damaged", "not built, or no longer in use"
NOT_A_ROAD = "not a road"
ANY = "*"
"""As a value: any word but no."""


@dataclass(frozen=True)
class Vocabulary:
    """Fields are listed from the most telling to the least.

    ``classes`` maps the values of ``class_fields`` to ours. ``marks[field][value]`` says why a line is no open road;
    ``classless_marks`` count only on a line with no class of road. ``speeds`` are in so many km/h. ``directions`` are
    1 for only as drawn, −1 for only against that, and 0 for both ways. ``kinds`` are fields that may name a structure's
    kind or Hazus class.
    """

    class_fields: tuple[str, ...] = ()
    classes: Mapping[str, str] = field(default_factory=dict)
    marks: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    classless_marks: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    access: tuple[str, ...] = ()
    speeds: Mapping[str, float] = field(default_factory=dict)
    directions: Mapping[str, int] = field(default_factory=dict)
    kinds: tuple[str, ...] = ()
    streets: tuple[str, ...] = ()
    structures: tuple[str, ...] = ()


def _all(names: Any, meaning: Any) -> dict[str, Any]:
    return dict.fromkeys(names.split() if isinstance(names, str) else names, meaning)


def _themselves(names: str) -> dict[str, str]:
    return {name: name for name in names.split()}


def _flags(names: str, values: Any, meaning: str) -> dict[str, dict[str, str]]:
    """Fields such as ``closed``, ``is_closed``, ``road_closed`` and ``closed:bridge``."""
    forms = ("{}", "is{}", "road{}", "bridge{}", "{}road", "{}bridge")
    return _all([form.format(name) for name in names.split() for form in forms], _all(values, meaning))


OPENSTREETMAP = Vocabulary(
    class_fields=("highway",),
    classes=_themselves(" ".join(CLASS_SPEED_KMH))
    | _all("yes busway minor unsurfaced", "road")
    | _themselves(
        "footway path cycleway steps pedestrian bridleway corridor platform elevator construction proposed planned "
        "abandoned disused razed raceway bus_guideway no bus_stop rest_area services escape via_ferrata"
    ),
    marks={
        "area": {"yes": NOT_A_ROAD},
        "smoothness": {"impassable": IMPASSABLE},
        **_flags("destroyed impassable collapsed", YES, IMPASSABLE),
        **_all("bridge tunnel", _all("destroyed collapsed washed_out washed_away", IMPASSABLE) | {"damaged": DAMAGED}),
    },
    classless_marks={
        **_all("railway waterway power barrier boundary building natural landuse aerialway aeroway", {ANY: NOT_A_ROAD}),
        "leisure": {ANY: NOT_A_ROAD},
        "manmade": _all("pipeline pier embankment dyke cutline breakwater groyne", NOT_A_ROAD),
        "route": {"ferry": NOT_A_ROAD},
        **_all("destroyedhighway collapsedhighway", {ANY: IMPASSABLE}),
        **{
            f"{stage}{what}": {ANY: UNBUILT}
            for stage in ("proposed", "planned", "construction", "abandoned", "disused", "razed", "demolished", "was")
            for what in ("highway", "railway")
        },
    },
    access=("emergency", "hgv", "motorcar", "motorvehicle", "motorvehi", "vehicle", "access"),
    speeds=_all(
        "speedkmh speedkph maxspeed maxspeedforward maxspeedbackward maxspeedhgv maxspeedf maxspeedb maxspeedh", 1.0
    ),
    directions=_all(YES, 1) | _all("-1 reverse", -1),
    kinds=("manmade",),
    streets=("name", "nameen", "intname", "officialname", "officialn", "altname"),
    structures=("bridgename", "bridgenam", "tunnelname", "tunnelnam"),
)
"""As it is in its own files, in OSMnx's, and in GDAL's ``other_tags``."""

GEOFABRIK = Vocabulary(
    class_fields=("fclass",),
    classes={f"track_grade{grade}": "track" for grade in range(1, 6)}
    | _all("rail light_rail subway tram monorail narrow_gauge miniature_railway funicular rack", "railway")
    | _all("drag_lift chair_lift cable_car gondola", "cableway")
    | _all("river stream canal drain", "waterway"),
)
GEOFABRIK_DIRECTIONS = {"f": 1, "t": -1, "b": 0}
"""Elsewhere F and T are false and true."""

COPERNICUS_EMS = Vocabulary(
    class_fields=("info", "objtype"),
    classes={"highways": "motorway", "cart_track": "track", "highways_streets_and_roads": "road"}
    | _all("bridges_and_elevated_highways bridges_elevated_highways_tunnels_and_subways", "road")
    | _all("railways long_distance_railways urban_railways", "railway")
    | _all("airfield_runways airfield_runway air_transport", "runway")
    | {"harbours_waterways_dams_and_other_waterworks": "waterway"},
    marks=_all("damagegra grading", _all("damaged highly_damaged moderately_damaged possibly_damaged", DAMAGED)),
    kinds=("info",),
)

TIGER = Vocabulary(
    class_fields=("roadtype", "mtfcc"),
    classes={"s1100": "trunk", "s1200": "secondary", "s1400": "residential", "s1500": "track"}
    | _all("s1630 s1640", "road")
    | _all("s1730 s1740 s1750 s1780", "service")
    | {"s1710": "footway", "s1720": "steps", "s1820": "cycleway", "s1830": "bridleway", "l4165": "ferry"}
    | _all("r1011 r1051 r1052", "railway")
    | _all("h1100 h3010 h3013 h3020", "waterway")
    | _all("p0001 p0002 p0003 p0004 l4110 l4130 l4140", "boundary")
    | {"l4010": "pipeline", "l4020": "power_line"},
    speeds={"maxmph": KM_PER_MILE},
    kinds=(
        "hazusclass",
        "bridgeclass",
        "tunnelclass",
        "assetsubtype",
        "hazusclas",
        "bridgecla",
        "tunnelcla",
        "assetsubty",
    ),
    streets=("fullname",),
    structures=("facilitycarried", "facilityca"),
)
"""The US Census's lines, with what Hazus inventories and the National Bridge Inventory add to them."""

PLAIN_WORDS = Vocabulary(
    classes=_all("highway street local main feeder district rural urban arterial collector", "road")
    | _all("freeway expressway", "motorway")
    | _all("footpath foot_path walkway sidewalk foot_trail hiking_trail trail", "footway")
    | _all("cycle_path cycle_lane bike_path bikeway", "cycleway")
    | _all("railway railroad rail_line tramway", "railway")
    | _all("waterway creek ditch", "waterway")
    | {"under_construction": "construction", "powerline": "power_line"}
    | _themselves("ferry pipeline power_line boundary runway"),
    marks=_flags("closed blocked washedout", YES, IMPASSABLE)
    | _flags("passable passability practicable praticable trafficable transitable", NO, IMPASSABLE)
    | _flags("open", NO - {"0"}, IMPASSABLE)  # it may be a year
    | _flags("damaged flooded", YES, DAMAGED),
    speeds={"speedmph": KM_PER_MILE},
    directions={"ft": 1, "tf": -1},
    kinds=("kind", "type"),
    streets=(
        *("roadname", "street", "streetname", "stname", "strname", "rdname", "streetnam", "fullstreet", "routename"),
        *("linkname", "roadnam", "nom", "nombre", "nome", "nama", "naam", "ref", "roadrefno", "roadno", "routeno"),
    ),
    structures=("structure",),
)
"""What road agencies write, under fields of their own."""

STRUCTURE_FIELDS = {
    "bridge": ("bridge", "isbridge", "pont", "puente", "ponte", "jembatan"),
    "tunnel": ("tunnel", "istunnel", "tunel", "túnel"),
}
"""Any value but no makes a line such a structure."""
STRUCTURE_NAMES = {
    "bridge": ("bridge", "hwybridge", "bridges_and_elevated_highways", "pont", "puente", "ponte", "jembatan"),
    "tunnel": ("tunnel", "hwytunnel", "tunel"),
}
"""As the value of one of the ``kinds``, or as a layer's name."""
STRUCTURE_FORMS = YES | {"viaduct", "movable", "cantilever", "covered", "trestle", "aqueduct", "avalanche_protector"}

STATE_FIELDS = re.compile(
    "stat(?!ion|ist)|condi[tcç]|damag|dmg|grading|passab|pra[ct]t?ic|^[eé]tat|estado|transitab|trafficab"
)
STATES = (
    _all("destroyed completely_destroyed impassable impassible not_passable non_passable unpassable", IMPASSABLE)
    | _all("collapsed washed_out washed_away closed road_closed blocked cut impracticable impraticable", IMPASSABLE)
    | _all("detruit detruite effondre coupe coupee ferme fermee non_praticable", IMPASSABLE)
    | _all("destruido destruida colapsado cerrado cerrada intransitable no_transitable intransitavel", IMPASSABLE)
    | _all("proposed planned under_construction construction abandoned disused", UNBUILT)
    | _all("damaged severely_damaged flooded endommage endommagee danado danada danificado danificada", DAMAGED)
)
"""The marks in any field whose name fits ``STATE_FIELDS``, such as ``status`` or ``road_condition``."""
AROUND_A_STATE = re.compile(
    "^((the|road|route|bridge|tunnel|is|fully|totally|completely|temporarily|permanently)_)+"
    "|_(road|bridge|tunnel|(to|for)_(all_)?(traffic|vehicles|trucks))$"
)
"""Words that change nothing, as in ``Bridge collapsed`` and ``Closed to all traffic``."""
DENIALS = frozenset({"no", "not", "non", "never", "nao", "pas"})

NO_NAMES = frozenset({"unnamed", "unnamed_road", "unnamed_street", "no_name", "noname", "sin_nombre", "sans_nom", "0"})
STREET_ENDINGS = frozenset({"st", "rd", "ave", "av", "avenue", "blvd", "boulevard", "dr", "drive", "ln", "ct", "court"})
"""A field with these holds the last words of streets' names, and no classes: Tamiami Trail is a highway."""


def _together(*sources: Vocabulary) -> Vocabulary:
    joined: dict[str, Any] = {}
    for name in (each.name for each in fields(Vocabulary)):
        parts = [getattr(source, name) for source in sources]
        if isinstance(parts[0], tuple):
            joined[name] = sum(parts, ())
        else:
            joined[name] = {key: meaning for part in parts for key, meaning in part.items()}
    return Vocabulary(**joined)


KNOWN = _together(OPENSTREETMAP, GEOFABRIK, TIGER, COPERNICUS_EMS, PLAIN_WORDS)
