"""The search: simulated annealing over the trips, stopped on counts."""

import math
from typing import NamedTuple

from ..arrays import Ints
from ..engines.compiling import kernel, step
from .drafting import Choices, extended
from .glancing import guess, note_hurry
from .judging import Desk, copy_row, judge, tidied, time_all
from .loading import ROUNDING
from .moves import change_tours, change_trips, roll
from .state import FIRST_STOP, NONE, STOPS

FINE = 1 << 24
"""The sides of the die that stands in for a number between 0 and 1."""
ALWAYS_LOADED = 16
"""One try in so many is judged in full even if its hours look bad, as it may make room for more cargo."""
SECOND_MOVE = 4
"""One try in so many makes two changes at once."""


class Cooling(NamedTuple):
    """It ends after so many ``tries`` or so much ``work``, and cools from ``hot`` to ``cold`` shortage-hours by then.

    ``tours`` in a hundred tries change the stops of tours.
    """

    tries: int
    work: int
    hot: float
    cold: float
    tours: int


@step
def _copy(source: Ints, target: Ints, size: int) -> None:
    for row in range(size):
        copy_row(source, row, target, row)


@step
def _are_same(one: Ints, other: Ints, size: int) -> bool:
    for row in range(size):
        for column in range(FIRST_STOP + one[row, STOPS]):
            if one[row, column] != other[row, column]:
                return False
    return True


@step
def _changed(desk: Desk, choices: Choices, cooling: Cooling, dice: Ints, rows: Ints, size: int) -> int:
    for _ in range(1 + (roll(dice, SECOND_MOVE) == 0)):
        if roll(dice, 100) < cooling.tours:
            size = change_tours(choices, dice, rows, size)
        else:
            size = change_trips(desk, choices, dice, rows, size)
        if size == NONE:
            break
        for row in range(size):
            if rows[row, STOPS] == 0:
                return size
    return size


@step
def _annealed(desk: Desk, choices: Choices, cooling: Cooling, dice: Ints, sheets: Ints, size: int, worth: float) -> int:
    best, current, trial, tally = sheets[0], sheets[1], sheets[2], desk.table.tally[0]
    best_size, best_worth, tally["work"] = size, worth, 0
    _copy(best, current, size)
    table, hurry, price = desk.table, choices.hurry, desk.prices.effort
    note_hurry(table, hurry)
    guessed = guess(table, hurry, size, price)
    for tried in range(cooling.tries):
        progress = max(tried / cooling.tries, tally["work"] / cooling.work)
        if progress >= 1:
            break
        _copy(current, trial, size)
        trial_size = _changed(desk, choices, cooling, dice, trial, size)
        if trial_size == NONE or (trial_size == size and _are_same(current, trial, size)):
            continue
        heat = cooling.hot * (cooling.cold / cooling.hot) ** progress
        least = worth + heat * math.log((roll(dice, FINE) + 1) / FINE)
        if cooling.tours and guessed < math.inf and roll(dice, ALWAYS_LOADED):
            time_all(desk.means, table, trial, trial_size)
            if guess(table, hurry, trial_size, price) - guessed < least - worth:
                continue
        trial_worth = judge(desk, trial, trial_size)
        if trial_worth >= least:
            trial_size, trial_worth = tidied(desk, trial, trial_size, trial_worth)
        if trial_worth >= least:
            current, trial, size, worth = trial, current, trial_size, trial_worth
            note_hurry(table, hurry)
            guessed = guess(table, hurry, size, price)
            if worth > best_worth + ROUNDING * abs(best_worth):
                best_size, best_worth = size, worth
                _copy(current, best, size)
    return best_size


@kernel
def searched(desk: Desk, choices: Choices, cooling: Cooling, dice: Ints, sheets: Ints, size: int) -> tuple[int, float]:
    """Improve the schedule in ``sheets[0]``, and leave it worked out on the desk. Returns its size and worth.

    Without any tries it is only extended.
    """
    if cooling.tries:
        size = _annealed(desk, choices, cooling, dice, sheets, size, judge(desk, sheets[0], size))
    return extended(desk, choices, sheets[0], size)
