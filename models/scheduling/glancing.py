"""A guess at a changed schedule's worth from its hours alone. Most changes to tours are not worth loading."""

import math

from ..arrays import Floats
from ..engines.compiling import step
from .problem import MOMENT
from .state import NONE, Timetable


@step
def note_hurry(table: Timetable, hurry: Floats) -> None:
    """What each site's loads save for each hour that they are there, in the schedule that has just been judged."""
    hurry.fill(0.0)
    for drop in table.drops[: table.tally[0]["drops"]]:
        hurry[drop["site"]] += drop["saves"] / max(table.ends_h[0, -1] - drop["arrives_h"], MOMENT)


@step
def guess(table: Timetable, hurry: Floats, size: int, price: float) -> float:
    """As if each site of a timed schedule got all those loads at its first stop. Infinite if one had none."""
    worth = 0.0
    for site in range(len(hurry)):
        number, first_h = table.sites[site]["last_drop"], table.ends_h[0, -1]
        if number != NONE and hurry[site] == 0:
            return math.inf
        while number != NONE:
            number, first_h = table.drops[number]["other"], min(first_h, table.drops[number]["arrives_h"])
        worth += hurry[site] * (table.ends_h[0, -1] - first_h)
    for trip in table.trips[:size]:
        worth -= price * trip["effort"] * trip["count"] * (trip["drops"] > 0)
    return worth
