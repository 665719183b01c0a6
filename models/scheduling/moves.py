"""Small changes to a schedule, drawn at random. Each returns the new number of trips, or ``NONE`` if it fails."""

import math

from ..arrays import Ints
from ..engines.chance import advance, pick
from ..engines.compiling import inlined, step
from .drafting import Choices, next_supply_h, write_trip
from .judging import Desk, copy_row
from .problem import POOLED
from .state import COUNT, FIRST_STOP, NONE, NOT_BEFORE, ORIGIN, SQUAD, STOPS, TICKS, WAITS

SQUADS_DRAWN = 3
LONGEST_STRING = 3
"""Of stops that move together."""


@step
def roll(dice: Ints, count: int) -> int:
    dice[0] = advance(dice[0])
    return int(pick(dice[0], count))


@inlined
def _roll_low(dice: Ints, count: int) -> int:
    """Below ``count``, and more often a low number."""
    return roll(dice, roll(dice, count) + 1)


@inlined
def _any_end(choices: Choices, dice: Ints) -> int:
    return choices.ends[roll(dice, len(choices.ends))]  # type: ignore[no-any-return]


@step
def _offer_to(choices: Choices, dice: Ints, site: int) -> int:
    count = choices.first[site + 1] - choices.first[site]
    return choices.first[site] + _roll_low(dice, count) if count else NONE


@step
def _open_row(rows: Ints, size: int, row: int) -> int:
    for above in range(size, row, -1):
        copy_row(rows, above - 1, rows, above)
    return size + 1


@step
def _close_row(rows: Ints, size: int, row: int) -> int:
    for above in range(row + 1, size):
        copy_row(rows, above, rows, above - 1)
    return size - 1


@step
def _swap(rows: Ints, one: int, other: int, first: int, last: int) -> None:
    """These columns of two rows."""
    for column in range(first, last):
        rows[one, column], rows[other, column] = rows[other, column], rows[one, column]


@step
def _insert_trip(choices: Choices, dice: Ints, rows: Ints, size: int) -> int:
    offer = _offer_to(choices, dice, _any_end(choices, dice))
    if offer == NONE:
        return NONE
    row, (squad, origin, end) = roll(dice, size + 1), choices.offers[offer]
    size = _open_row(rows, size, row)
    write_trip(rows, row, squad, 1 + roll(dice, choices.batch), origin, end, 0)
    return size


@step
def _squad_near(desk: Desk, dice: Ints, site: int) -> int:
    """Of a few drawn at random, the one whose base is nearest."""
    chosen, least_h = NONE, math.inf
    for _ in range(SQUADS_DRAWN):
        number = roll(dice, len(desk.means.squads))
        squad = desk.means.squads[number]
        hours = 0.0 if squad["base"] == POOLED else desk.means.hours[0, squad["kind"], squad["base"], site]
        if chosen == NONE or hours < least_h:
            chosen, least_h = number, hours
    return chosen


@step
def _insert_relay(desk: Desk, choices: Choices, dice: Ints, rows: Ints, size: int) -> int:
    """Go on from where a trip ends, perhaps in place of another trip; or break a trip in two at a hub."""
    feeder, other, what, end = roll(dice, size), roll(dice, size), roll(dice, 4), _any_end(choices, dice)
    if what == 0:
        base = desk.means.squads[roll(dice, len(desk.means.squads))]["base"]
        last = FIRST_STOP + rows[feeder, STOPS] - 1
        end, rows[feeder, last] = rows[feeder, last], roll(dice, len(choices.near)) if base == POOLED else base
    elif what > 1 and other != feeder:
        end, size = rows[other, FIRST_STOP], _close_row(rows, size, other)
        feeder -= other < feeder
    hub = rows[feeder, FIRST_STOP + rows[feeder, STOPS] - 1]
    if not desk.limits.hubs[hub] or hub == end:
        return NONE
    row = feeder + 1 + _roll_low(dice, size - feeder)
    size = _open_row(rows, size, row)
    write_trip(rows, row, _squad_near(desk, dice, hub), 1, hub, end, 1)
    return size


@step
def _change_trip(desk: Desk, choices: Choices, dice: Ints, rows: Ints, size: int) -> int:
    """Another receiver, donor or squad, or another number of vehicles."""
    row, what = roll(dice, size), roll(dice, 6 + 2 * (choices.batch > 1))
    if what < 2:
        rows[row, FIRST_STOP + roll(dice, rows[row, STOPS])] = _any_end(choices, dice)
    elif what < 6:
        offer = _offer_to(choices, dice, rows[row, FIRST_STOP])
        if offer == NONE:
            return NONE
        if what != 2:
            rows[row, SQUAD] = choices.offers[offer, 0]
        if what != 3:
            rows[row, ORIGIN], rows[row, WAITS], rows[row, NOT_BEFORE] = choices.offers[offer, 1], 0, 0
    else:
        rows[row, COUNT] = max(rows[row, COUNT] + (1 + _roll_low(dice, choices.batch)) * (2 * (what - 6) - 1), 1)
    return size


@step
def _change_wait(desk: Desk, dice: Ints, rows: Ints, size: int) -> int:
    """For other trips to the origin, for its next supply, for other roads, or for nothing."""
    row, what, stage_h = roll(dice, size), roll(dice, 3), desk.means.stage_h
    hour = stage_h[roll(dice, len(stage_h) - 1)]
    if what == 0:
        hour = next_supply_h(desk, rows[row, ORIGIN], roll(dice, desk.table.ends_h.shape[1]))
    rows[row, WAITS] = what == 1 and not rows[row, WAITS]
    rows[row, NOT_BEFORE] = math.ceil(hour * TICKS) if what != 1 and hour < math.inf else 0
    return size


@step
def _reorder(dice: Ints, rows: Ints, size: int) -> int:
    """Move a trip in the order; or let two trips exchange their places, their jobs or their receivers."""
    one, other, what = roll(dice, size), roll(dice, size), roll(dice, 6)
    if one == other:
        return NONE
    if what < 2:
        copy_row(rows, one, rows, size)
        _close_row(rows, size + 1, one)
        _open_row(rows, size, other)
        copy_row(rows, size, rows, other)
    else:
        last = FIRST_STOP + max(rows[one, STOPS], rows[other, STOPS])
        _swap(rows, one, other, (SQUAD, ORIGIN, STOPS, STOPS)[what - 2], last)
    return size


@step
def change_trips(desk: Desk, choices: Choices, dice: Ints, rows: Ints, size: int) -> int:
    """The last row is kept free, to work in."""
    what, has_room = roll(dice, 20) if size else 0, size + 2 < len(rows)
    if what < 4:
        return _insert_trip(choices, dice, rows, size) if has_room else NONE
    if what < 7:
        return _insert_relay(desk, choices, dice, rows, size) if has_room else NONE
    if what < 9:
        return _close_row(rows, size, roll(dice, size))
    if what < 14:
        return _change_trip(desk, choices, dice, rows, size)
    if what < 15:
        return _change_wait(desk, dice, rows, size)
    return _reorder(dice, rows, size) if size < len(rows) else NONE


@step
def _any_stop(dice: Ints, rows: Ints, size: int, site: int) -> tuple[int, int]:
    """The row and the place in it of a stop at this site, or at any if that is ``NONE``."""
    count = 0
    for row in range(size):
        for stop in range(rows[row, STOPS]):
            count += site == NONE or rows[row, FIRST_STOP + stop] == site
    left = roll(dice, count) if count else NONE
    for row in range(size):
        for stop in range(rows[row, STOPS]):
            if site == NONE or rows[row, FIRST_STOP + stop] == site:
                if left == 0:
                    return row, stop
                left -= 1
    return NONE, NONE


@step
def _reverse(rows: Ints, row: int, first: int, last: int) -> None:
    """The stops from ``first`` up to ``last``."""
    for step_in in range((last - first) // 2):
        one, other = FIRST_STOP + first + step_in, FIRST_STOP + last - 1 - step_in
        rows[row, one], rows[row, other] = rows[row, other], rows[row, one]


@step
def _resize(rows: Ints, row: int, stop: int, old: int, new: int) -> bool:
    """Make a string of ``old`` stops from this one ``new`` long. Returns whether the row has room."""
    stops = rows[row, STOPS]
    if FIRST_STOP + stops + new - old > rows.shape[1]:
        return False
    for moved in range(stops - stop - old):
        column = FIRST_STOP + (stops - 1 - moved if new > old else stop + old + moved)
        rows[row, column + new - old] = rows[row, column]
    rows[row, STOPS] += new - old
    return True


@step
def _exchange(rows: Ints, spare: int, one: tuple[int, int, int], other: tuple[int, int, int]) -> bool:
    """Two strings of stops, each (row, first stop, length), of different trips. The row ``spare`` is free."""
    (row, stop, length), (other_row, other_stop, other_length) = one, other
    copy_row(rows, row, rows, spare)
    if not _resize(rows, row, stop, length, other_length):
        return False
    for along in range(other_length):
        rows[row, FIRST_STOP + stop + along] = rows[other_row, FIRST_STOP + other_stop + along]
    if not _resize(rows, other_row, other_stop, other_length, length):
        return False
    for along in range(length):
        rows[other_row, FIRST_STOP + other_stop + along] = rows[spare, FIRST_STOP + stop + along]
    return True


@step
def _within_a_tour(dice: Ints, rows: Ints, row: int, one: int, other: int) -> None:
    """Turn round what lies between two stops, or move a string from one end of that to the other, or swap the two."""
    first, last, what = min(one, other), max(one, other) + 1, roll(dice, 4)
    if what == 0:
        _reverse(rows, row, first + 1, last - 1)
    elif what == 1:
        first, last = (first + 1, last) if roll(dice, 2) else (first * roll(dice, 2), last - 1)
    else:
        length = min(1 + _roll_low(dice, LONGEST_STRING), last - first - 1)
        cut = first + length if one < other else last - length
        _reverse(rows, row, first, cut)
        _reverse(rows, row, cut, last)
    _reverse(rows, row, first, last)


@step
def _between_tours(dice: Ints, rows: Ints, size: int, one: tuple[int, int], other: tuple[int, int]) -> bool:
    """Bring one stop next to the other, with a string that follows it or all the rest of its tour."""
    (row, stop), (other_row, other_stop), what = one, other, roll(dice, 4)
    other_stop += roll(dice, 2)
    length, other_length = rows[row, STOPS] - stop, rows[other_row, STOPS] - other_stop
    if what:
        length = min(length, 1 + _roll_low(dice, LONGEST_STRING))
        other_length = min(other_length, 1 + _roll_low(dice, LONGEST_STRING)) * (what > 1)
        if roll(dice, 2):
            _reverse(rows, row, stop, stop + length)
    return _exchange(rows, size, (row, stop, length), (other_row, other_stop, other_length))


@step
def change_tours(choices: Choices, dice: Ints, rows: Ints, size: int) -> int:
    if not 0 < size < len(rows) - 2:
        return NONE
    (row, stop), what = _any_stop(dice, rows, size, NONE), roll(dice, 20)
    near = choices.near[rows[row, FIRST_STOP + stop], _roll_low(dice, choices.near.shape[1])]
    other_row, other_stop = _any_stop(dice, rows, size, near)
    if what == 0:  # leave out a stop
        _resize(rows, row, stop, 1, 0)
    elif what == 1:  # give a stop, or the rest of its tour, a trip of its own
        other_row = row + 1 + roll(dice, size - row)
        size = _open_row(rows, size, other_row)
        copy_row(rows, row, rows, other_row)
        rows[other_row, STOPS], length = 0, 1 if roll(dice, 2) else rows[row, STOPS] - stop
        offer = _offer_to(choices, dice, rows[row, FIRST_STOP + stop])
        if roll(dice, 2) and offer != NONE:
            rows[other_row, SQUAD], rows[other_row, ORIGIN] = choices.offers[offer, 0], choices.offers[offer, 1]
        _exchange(rows, size, (row, stop, length), (other_row, 0, 0))
    elif what == 2 or other_row == NONE:  # call at a site near by
        stop += roll(dice, 2)
        if not _resize(rows, row, stop, 0, 1):
            return NONE
        rows[row, FIRST_STOP + stop] = near
    elif other_row == row and other_stop != stop and what > 4:
        _within_a_tour(dice, rows, row, stop, other_stop)
    else:
        if what <= 4:  # with any other tour
            other_row = roll(dice, size)
            other_stop = _roll_low(dice, rows[other_row, STOPS])
        if other_row == row or not _between_tours(dice, rows, size, (row, stop), (other_row, other_stop)):
            return NONE
    return size
