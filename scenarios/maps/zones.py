"""Hazards as polygons: bands of shaking, depths of water, or a flood's extent."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..tables.arrays import Floats
from ..tables.problems import InputError, suggestion
from ..tables.schema import squeeze
from .attributes import NO, YES, text, word
from .coordinates import TURNS
from .features import POLYGONS, Feature, features
from .hazard import Asked, Hazard, highest, lines_of
from .layers import Layer
from .measures import DEPTH, FLOOD, WATER, Scale, measure_and_unit, measure_in, measure_name, unit_at_the_end, unit_name

_VALUE_FIELDS = ("paramvalue", "value")
_UNIT_FIELDS = ("units", "uom", "depthunit", "depthunits", "lenunit")
"""The field ``unit`` counts too if it holds a known one, as it may name a district or a brigade."""
_WET = frozenset({"wet", "flood", "flooded", "flooded_area", "flood_water", "inundated", "affected", "submerged"})
_WET |= {"flooding", "inundation", "inonde", "inondee", "inundado", "inundada"}
_DRY = frozenset({"dry", "land", "dry_land", "seco", "seca", "seche"})
_DRY |= {no + wet for no in ("no_", "not_", "non_", "nao_", "no", "not", "non", "un") for wet in _WET | {"water"}}
_PLAINLY_NO = {each for each in NO if not each.isascii() or len(each) > 1}
"""Among other letters, an F may be a class: fluvial."""
_SAYS_WET = re.compile(r"flood|fld|wet(?!land)|water|affect|in[uo]nd|submer|sfha|hazard|^(dn|gridcode|value|val)$")
_SAYS_DRY = re.compile(r"^(is)?dry|^(not?|non|un)(flood|affect|inund)")
_SAYS_DEPTH = re.compile(r"depth|(water|flood)dept|profond|profund|^(water|flood|wd)(m|cm|mm|ft)$")
_SAYS_OTHER = re.compile(r"perm|floodway|area|year|day|count|source|verif|valid|defen[cs]|pop|people|person|hous|build")
"""In the names of fields, which may say whether a polygon is wet."""
_FIGURE = r"(\d+(?:\.\d+)?|0,\d+|\d+,\d\d?)"
"""With a decimal point or comma. 1,200 could be either of two figures, and so is none."""
_RANGE = re.compile(rf"(?:[<>≤≥=]* ?|{_FIGURE} ?[a-z]* ?(?:-|–|to) ?){_FIGURE} ?([a-z]*)\+?")
JUST_BELOW = 1 - 1e-6
"""A class such as ``< 0.3`` does not reach a threshold of 0.3."""
LONGEST_EDGE, MOST_CUTS = 1000.0, 1000
"""In a projected system's unit. A longer edge is cut up, since it bends in degrees; but a ring only so often."""


@dataclass(frozen=True)
class Zones(Hazard):
    """Polygons in (lat, lon), each with a value of one measure. A flood's extent has 1 where it is wet, and else 0."""

    polygons: Any
    values: Floats

    def worst(self, courses: Sequence[Floats], measure: str) -> Floats:
        """Outside its polygons a flood has 0. To end at a river's bank is not to enter it."""
        import shapely

        found, lons = np.full(len(courses), 0.0 if measure in WATER else np.nan), np.concatenate(courses)[:, 1]
        shapely.prepare(self.polygons)
        for turn in TURNS:
            if self.corners[0, 1] <= lons.max() + turn and lons.min() + turn <= self.corners[1, 1]:
                lines = lines_of([course + np.array([0.0, turn]) for course in courses])
                zone, road = shapely.STRtree(lines).query(self.polygons, predicate="intersects")
                enters = ~shapely.touches(self.polygons[zone], lines[road]) | (measure not in WATER)
                found = np.fmax(found, highest(self.values[zone[enters]], road[enters], len(courses)))
        return found


def read_zones(layers: Sequence[Layer], asked: Asked) -> Zones:
    import shapely

    name, notes, doubts = layers[0].file.name, list[str](), list[str]()
    zones = [each for layer in layers for each in features(layer.file, layer.name, doubts)]
    zones = [z for z in zones if z.geometry.get("type") in POLYGONS and z.geometry.get("coordinates") not in ([], ())]
    if not zones:
        raise InputError(f"{name}: has no polygons; give bands or an extent, not contour lines, or a grid")
    fields = sorted({field for zone in zones for field in zone.fields})
    measure, field = _what_is_mapped(name, layers[0].name, fields, asked)
    scale = Scale(name, measure, asked.units)
    scale.factor("")
    if measure != FLOOD:
        values = _values(zones, field, scale, layers[0].name, notes)
    elif field:
        values = np.array([_wetness(zone, field) for zone in zones])
        values = np.where(values > 0, np.maximum(values, 1.0), 0.0)
    else:
        values = _wet_by_their_own_word(name, zones, fields, notes, doubts)
    if measure in WATER and not values.any():
        doubts.append("every polygon is dry by its attributes; if that is wrong, name the right one with --field")
    polygons = np.array([_polygon(zone) for zone in zones], dtype=object)
    corners = np.asarray(shapely.total_bounds(polygons)).reshape(2, 2)
    return Zones(name, (measure,), corners, notes, doubts, polygons, values)


def _what_is_mapped(name: str, layer: str, fields: list[str], asked: Asked) -> tuple[str, str]:
    """The measure, and the field that holds it. An extent may have none."""
    measure, field = measure_name(asked.measure or ""), squeeze(asked.field or "")
    if field and field not in fields:
        raise InputError(f"{name}: its polygons have no property {field}: {suggestion(field, fields)}")
    by_length = sorted([field] if field else fields, key=len, reverse=True)
    named = {measure_and_unit(each)[0] or each: each for each in by_length}
    is_flood = FLOOD in f"{name} {layer}".casefold()
    if not measure:
        hints = {measure_and_unit(each)[0] for each in by_length} - {""}
        is_valued = field or not set(fields).isdisjoint(_VALUE_FIELDS) or (fields and not is_flood)
        hints = hints or ({measure_in(layer)} if is_valued or measure_name(layer) == measure_in(layer) else set())
        measure = hints.pop() if len(hints) == 1 else ""
    if not measure and (is_flood or not fields) and not field:
        measure = FLOOD
    if not measure:
        raise InputError(
            f"{name}: does not say what its polygons show; add --measure flood for a flood's extent, or such as "
            f"--measure pga or --measure depth, with --field for the property ({', '.join(fields[:12])})"
        )
    if measure == FLOOD:
        return FLOOD, field
    field = field or named.get(measure) or next((each for each in _VALUE_FIELDS if each in fields), "")
    if not field:
        raise InputError(f"{name}: no property is called {measure} or value; name one with --field")
    return measure, field


def _values(zones: list[Feature], field: str, scale: Scale, layer: str, notes: list[str]) -> Floats:
    """In our unit. A value's unit is its own, or its polygon's, or that in the field's name, or in the layer's."""
    spelt = next(zone.fields[field] for zone in zones if field in zone.fields)
    usual = measure_and_unit(field)[1] or unit_at_the_end(spelt, scale.measure) or unit_at_the_end(layer, scale.measure)
    values, units = np.zeros(len(zones)), set()
    for at, zone in enumerate(zones):
        figure, unit = _figure(text(zone.tags, field))
        if scale.measure == DEPTH and (field not in zone.tags or figure < 0 or word(text(zone.tags, field)) in _DRY):
            continue
        if not 0 <= figure < math.inf:
            raise InputError(
                f"{zone.where}: its {field} is not a number of 0 or more; correct it, or remove the polygon"
            )
        loose = text(zone.tags, "unit")
        units.add(
            unit := unit or text(zone.tags, *_UNIT_FIELDS) or (loose if unit_name(loose) in scale.units else usual)
        )
        values[at] = figure * scale.factor(unit)
    scale.check(values.max())
    notes += scale.notes(units)
    return values


def _figure(written: str) -> tuple[float, str]:
    """A number and its unit, if it has one; of a class such as ``0.5 - 1 m``, the upper end. NaN for other text."""
    try:
        return float(written), ""
    except ValueError:
        if not (found := _RANGE.fullmatch(written.casefold())):
            return math.nan, ""
        return float(found[2].replace(",", ".")) * (JUST_BELOW if re.match("<(?!=)", written) else 1), found[3]


def _said(zone: Feature, field: str) -> float:
    """Above 0 if the field says that it is wet, 0 if it says dry or has no value, and NaN if it says neither."""
    if not (written := text(zone.tags, field)):
        return 0.0
    if (said := word(written)) in _WET | _DRY:
        return float(said in _WET)
    if said in YES | NO and not written.startswith("-"):
        return float((said in YES) != bool(_SAYS_DRY.search(field)))
    return _figure(written)[0]


def _wetness(zone: Feature, field: str) -> float:
    if math.isnan(value := _said(zone, field)):
        cause = f"its {field}, '{text(zone.tags, field)}', is neither a number nor such as yes, no, wet or dry"
        raise InputError(f"{zone.where}: {cause}; correct it, or name another property with --field")
    return value


def _wet_by_their_own_word(
    name: str, zones: list[Feature], fields: list[str], notes: list[str], doubts: list[str]
) -> Floats:
    """By a flag, or else by a depth. With neither, all are wet; and so is one with a word such as "partly"."""
    flags, depths, unclear = dict[str, Floats](), dict[str, Floats](), []
    for field in (field for field in fields if not field.endswith("id")):
        values = np.array([_said(zone, field) for zone in zones])
        held = {word(text(zone.tags, field)) for zone in zones} - {""}
        is_named = _SAYS_WET.search(field) or _SAYS_DRY.search(field)
        is_clear, values = bool(held) and not np.isnan(values).any(), np.nan_to_num(values, nan=1.0)
        if _SAYS_OTHER.search(field):
            unclear += [field] * bool(held & _DRY or (is_named and held <= YES | NO and held & NO))
        elif held & _DRY:
            flags[field] = values
        elif _SAYS_DEPTH.search(field) and (is_clear or held & NO):
            depths[field] = values
        elif is_named and (held & (NO if is_clear else _PLAINLY_NO) or (is_clear and held <= YES | _WET)):
            flags[field] = values
        elif (held <= YES | NO and held & YES and held & NO) or (held & _WET and held - _WET - YES):
            unclear.append(field)
    wet = {field: values > 0 for field, values in (flags or depths).items()}
    if len({each.tobytes() for each in wet.values()}) > 1:
        raise InputError(f"{name}: {' and '.join(wet)} differ on which polygons are wet; choose one with --field")
    for field, is_wet in list(wet.items())[:1]:
        notes += [f"By their {field}, {(~is_wet).sum():,} of the {len(zones):,} polygons are dry."] * (not is_wet.all())
        return np.asarray(is_wet, dtype=float)
    for field in unclear:
        doubts.append(f"every polygon is taken as flooded; if its {field} says which are, add --field {field}")
    return np.ones(len(zones))


def _polygon(zone: Feature) -> Any:
    import shapely

    coordinates = zone.geometry.get("coordinates")
    try:
        parts: Any = coordinates if zone.geometry["type"] == "MultiPolygon" else [coordinates]
        rings = [[_ring(zone, ring) for ring in part] for part in parts]
        polygons = [
            shapely.make_valid(shapely.Polygon(shell, [_beside(hole, shell) for hole in holes]))
            for shell, *holes in rings
        ]
    except InputError:
        raise
    except (TypeError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{zone.where}: is no polygon ({error}); correct or remove it") from None
    return polygons[0] if len(polygons) == 1 else shapely.union_all(polygons)


def _ring(zone: Feature, positions: Any) -> Floats:
    """One that steps across the 180th meridian stays in one piece. One round the whole globe is left as it is."""
    import shapely

    points = zone.system.in_degrees(zone.where, positions)
    if zone.system.is_projected:
        line = shapely.LineString(positions)
        finer = shapely.get_coordinates(line.segmentize(max(LONGEST_EDGE, line.length / MOST_CUTS)))
        points = zone.system.in_degrees(zone.where, finer) if len(finer) > len(points) else points
    if len(points) and np.ptp(points[:, 1]) > 180:
        lons = np.unwrap(points[:, 1], period=360)
        if abs(lons[-1] - lons[0]) < 180 and np.ptp(lons) > 0:
            points[:, 1] = lons
    return points


def _beside(hole: Floats, shell: Floats) -> Floats:
    """The hole, on its shell's side of the 180th meridian."""
    turn = next((turn for turn in TURNS if shell[:, 1].min() <= hole[:, 1].mean() + turn <= shell[:, 1].max()), 0.0)
    return np.asarray(hole + np.array([0.0, turn]))
