"""A range of one numeric setting."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...scenarios.case import Case
from ...scenarios.tables.arrays import Floats
from ...scenarios.tables.problems import InputError, Problems
from ...scenarios.tables.settings import POLICY_PREFIX, canonical
from ..policies.catalogue import Policies, entrants
from ..policies.policy_options import wants_whole
from ..presenting.meanings import meaning_of
from ..studies.options import Options
from ..studies.points import grid


class Range(NamedTuple):
    setting: str
    low: float
    high: float

    @property
    def is_whole(self) -> bool:
        return isinstance(self.low, int)

    @property
    def meaning(self) -> str:
        return f"{self.setting}: {meaning_of(self.setting)}"

    @property
    def words(self) -> tuple[str, str]:
        return "--vary", f"{self.setting}={self.low}:{self.high}"

    def between(self, low: float, high: float, count: int) -> list[float]:
        """Evenly spaced values, both ends included; fewer if the setting is whole and they would repeat."""
        values = np.linspace(low, high, count)
        return sorted({round(value) if self.is_whole else self._short(value, low, high) for value in values})

    def _short(self, value: float, low: float, high: float) -> float:
        """With no more decimals than a ten-thousandth of the range needs, so that it can be printed as it is."""
        decimals = 4 - math.floor(math.log10(self.high - self.low))
        return float(value if value in (low, high) else round(value, decimals))

    def at(self, shares: Floats) -> list[float]:
        """The values at these quantiles of a uniform distribution over the range."""
        values = self.low + shares * (self.high - self.low + self.is_whole)
        return [int(np.floor(value)) if self.is_whole else float(value) for value in values]


def checked_range(case: Case, setting: str, ends: Any, policies: Policies) -> Range:
    """A policy's argument is whole only if both ends are, and so is its default or its annotation."""
    setting = canonical(str(setting))
    values = [point[setting] for point in grid(case, {setting: ends})]
    if len(values) != 2 or not all(type(value) in (int, float) for value in values) or values[0] >= values[1]:
        raise InputError(f"setting {setting}: needs a numeric setting and a range from low to high, such as 0.5:2")
    if setting.startswith(POLICY_PREFIX):
        found = entrants(policies, case.replace({setting: values[0]}), Problems())
        is_whole = any(wants_whole(each.source, setting.removeprefix(POLICY_PREFIX)) for each in found)
        values = values if is_whole and float not in map(type, values) else list(map(float, values))
    return Range(setting, *values)


def refuse(options: Options, *names: str) -> None:
    """Options that other studies take, and this one cannot honour."""
    if given := [name for name in names if options.get(name)]:
        raise InputError(*(f"option {name}: does not apply to this question; leave it out" for name in given))
