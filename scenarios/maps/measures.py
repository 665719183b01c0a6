"""What a hazard map measures, and in which unit."""

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from ..tables.problems import InputError
from ..tables.schema import squeeze

ACCELERATIONS = ("pga", "psa03", "psa10", "psa30")
FLOOD, DEPTH = "flood", "depth"
WATER = (FLOOD, DEPTH)
KNOWN = (*ACCELERATIONS, "pgv", "mmi", "pgd", DEPTH)
HIGHEST_G = 8.0
"""Above any shaking that has been mapped, so a higher figure is in another unit."""
DEEPEST_M = 30.0
"""Deeper water on a road is likelier to be in another unit."""
G_M_S2 = 9.80665

_SPELLINGS = {"sa03": "psa03", "sa10": "psa10", "sa30": "psa30", "psa0p3": "psa03", "psa1p0": "psa10"}
_SPELLINGS |= {"psa3p0": "psa30", "mi": "mmi"}
_SPELLINGS |= dict.fromkeys(("waterdepth", "flooddepth", "maxdepth", "depthmax", "inundationdepth"), DEPTH)
_SPELLINGS |= dict.fromkeys(("waterdept", "flooddept"), DEPTH)  # as a Shapefile cuts them off
_LENGTHS = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
_ACCELERATIONS = {"g": 1.0, "pctg": 0.01, "m/s2": 1 / G_M_S2, "cm/s2": 0.01 / G_M_S2}
_UNITS = {DEPTH: _LENGTHS, "pgv": {"cm/s": 1.0, "m/s": 100.0}} | dict.fromkeys(ACCELERATIONS, _ACCELERATIONS)
"""By measure, each unit in ours, which is the first."""
_UNIT_WORDS = {
    **{
        f"{prefix}{word}": f"{prefix[:1]}m"
        for prefix in ("", "deci", "centi", "milli")
        for word in ("metre", "metres", "meter", "meters", "metro", "metros")
    },
    **dict.fromkeys(("feet", "foot", "ussurveyfoot", "ussurveyfeet", "footus", "ftus", "pies", "pieds"), "ft"),
    "м": "m",
    "см": "cm",
    "米": "m",
    "inch": "in",
    "inches": "in",
    "cms": "cm/s",
    **dict.fromkeys(("%g", "%", "percent", "percentg", "percentofg", "pct"), "pctg"),
    "gal": "cm/s2",
    "cm/s/s": "cm/s2",
    "m/s/s": "m/s2",
}


def measure_name(name: str) -> str:
    """``SA(1.0)`` is ``psa10``."""
    return _SPELLINGS.get(squeeze(name), squeeze(name))


def unit_name(unit: str) -> str:
    """Without accents, and without a remark in brackets: ``Mètre(s)`` is ``m``."""
    plain = re.sub(r"(?<=\w) ?\(.*\)$|[\s^._\u0300-\u036f]", "", unicodedata.normalize("NFKD", unit).casefold())
    return _UNIT_WORDS.get(plain, plain)


def measure_and_unit(name: str) -> tuple[str, str]:
    """What a field's name says, as ``depth_cm`` does; empty as far as it says nothing."""
    if (whole := measure_name(name)) in KNOWN:
        return whole, ""
    for at in range(1, len(whole)):
        measure, unit = measure_name(whole[:at]), unit_name(whole[at:])
        if unit in _UNITS.get(measure, ()):
            return measure, unit
    return "", ""


def unit_at_the_end(name: str, measure: str) -> str:
    """Of a name whose words are set apart, as in ``rp100_cm.tif``."""
    *others, last = re.findall(r"[^\W_]+", name) or [""]
    return unit_name(last) if others and unit_name(last) in _UNITS.get(measure, ()) else ""


def measure_in(file_stem: str) -> str:
    """The measure that a file's name has as one of its words, if it has just one."""
    first = file_stem.split(".")[0]
    found = {measure_and_unit(part)[0] for part in (first, *re.findall(r"[^\W_]{3,}", first))} - {""}
    return found.pop() if len(found) == 1 else ""


class Scale(NamedTuple):
    """Turns a map's values into our unit. ``given`` is the user's unit, which wins over what the map states."""

    name: str
    measure: str
    given: str | None

    @property
    def units(self) -> Mapping[str, float]:
        return _UNITS.get(self.measure, {})

    def factor(self, stated: str) -> float:
        unit = unit_name(self.given or stated)
        if unit in self.units:
            return self.units[unit]
        if unit and self.units:
            advice = f"give one of {', '.join(self.units)} with --units"
            raise InputError(f"{self.name}: the unit '{self.given or stated}' is unknown for {self.measure}; {advice}")
        if self.given:
            advice = "leave it out" + ", or use --measure depth" * (self.measure == FLOOD)
            raise InputError(
                f"{self.name}: --units does not apply to {self.measure}, which is taken as it is; {advice}"
            )
        return _ACCELERATIONS["pctg"] if unit == "pctg" else 1.0

    def notes(self, stated: set[str]) -> list[str]:
        """Of the units that the map states; an empty one is none."""
        if self.given:
            others = sorted(each for each in stated if each and unit_name(each) != unit_name(self.given))
            return [f"The map gives its unit as {each}, and --units {self.given} overrules that." for each in others]
        if "" not in stated or not self.units:
            return []
        ours, *others = self.units
        taken = f"it is taken as {'metres' if ours == 'm' else ours}; if not, give --units ({', '.join(others)})"
        return [f"The map gives no unit for {self.measure}, so {taken}."]

    def check(self, highest: float) -> None:
        if self.measure in ACCELERATIONS and highest > HIGHEST_G:
            advice = "give --units pctg, or cm/s2 or m/s2"
            raise InputError(f"{self.name}: a {self.measure} of {highest:g} must be in percent, not in g; {advice}")
