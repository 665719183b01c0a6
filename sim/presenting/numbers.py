"""Numbers as people read them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ..studies.interval import Interval


def _decimals(*values: float) -> int:
    largest = max(abs(value) for value in values)
    if largest == 0 or not math.isfinite(largest):
        return 0
    return 0 if largest >= 1000 else min(max(2 - math.floor(math.log10(largest)), 1), 6)


def number(value: float, decimals: int | None = None, signed: bool = False) -> str:
    """Three figures or more, with thousands marked; a whole number has no decimals."""
    if decimals is None:
        decimals = 0 if float(value).is_integer() else _decimals(value)
        if value and not round(value, decimals):
            return f"{value:{'+' * signed}.1e}".replace("-", "−")
    value = round(value, decimals) + 0.0
    return f"{value:{'+' if signed and value else ''},.{decimals}f}".replace("-", "−")


def told_apart(values: Sequence[float]) -> list[str]:
    """Two or three figures each, and up to four more if different values would otherwise look alike."""
    for more in range(5):
        texts = [number(value, None if float(value).is_integer() else _few_decimals(value) + more) for value in values]
        if len({float(text.replace(",", "").replace("−", "-")) for text in texts}) == len(set(values)):
            break
    return texts


def _few_decimals(value: float) -> int:
    return 0 if abs(value) >= 100 else 1 if abs(value) >= 1 else 1 - math.floor(math.log10(abs(value)))


def plus_minus(interval: Interval, signed: bool = False) -> str:
    """``80.1 ± 3.2``, for an interval that is symmetric."""
    if interval.high is None or interval.high == interval.mean:
        return number(interval.mean, signed=signed)
    half = interval.high - interval.mean
    decimals = min(max(1 - math.floor(math.log10(half)), 0), 6)
    return f"{number(interval.mean, decimals, signed)} ± {number(half, decimals)}"


def span(interval: Interval) -> str:
    """``76.9 to 83.3``."""
    if interval.low is None or interval.high is None:
        return "no interval"
    decimals = _decimals(interval.low, interval.high)
    if width := interval.high - interval.low:  # enough that the ends differ, and that neither passes for zero
        nearest = min(abs(end) for end in (width, interval.low, interval.high) if end)
        decimals = min(max(decimals, -math.floor(math.log10(nearest))), decimals + 3)
    return f"{number(interval.low, decimals)} to {number(interval.high, decimals)}"


def with_span(interval: Interval) -> str:
    """``80.1 (76.9 to 83.3)``."""
    return number(interval.mean) + ("" if interval.low in (None, interval.high) else f" ({span(interval)})")


def percent(share: float) -> str:
    """Never 0% or 100% for a share that is only near them."""
    if 0 < abs(share) < 0.001:
        return "under 0.1%"
    if 0.995 <= share < 1 - 1e-9:
        return f"{math.floor(share * 1000) / 1000:.1%}"
    return f"{share:z,.0%}" if abs(share) >= 0.1 or share == 0 else f"{share:.1%}"


def setting_text(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value).lower() if isinstance(value, bool) else str(value)


def settings_text(settings: Mapping[str, Any]) -> str:
    """A point that has a name goes by that."""
    if "name" in settings:
        return str(settings["name"])
    return ", ".join(f"{name}={setting_text(value)}" for name, value in settings.items()) or "the case's settings"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(words: list[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def some_of(names: list[str], most: int = 5) -> str:
    """``A, B and C``, or the first of them ``and 12 more``."""
    return listed(names if len(names) <= most + 1 else [*names[:most], f"{len(names) - most:,} more"])


def size_of_gap(gap: Interval, base: float, of: str = "") -> str:
    """``21% more (42,100; 95% interval 38,000 to 46,200)``."""
    if gap.mean == 0:
        return f"as much{of} on average" + ("" if gap.low in (None, gap.high) else f" (95% interval {span(gap)})")
    direction = ("more" if gap.mean > 0 else "less") + of
    if gap.mean < 0 and gap.low is not None and gap.high is not None:
        gap = Interval(gap.mean, -gap.high, -gap.low)
    doubt = [] if gap.low is None else ["the same in every run" if gap.low == gap.high else f"95% interval {span(gap)}"]
    if base == 0:
        return f"{number(abs(gap.mean))} {direction}" + "".join(f" ({each})" for each in doubt)
    return f"{percent(abs(gap.mean / base))} {direction} ({'; '.join([number(abs(gap.mean)), *doubt])})"
