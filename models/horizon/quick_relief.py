"""A quick model of a planner's decisions, by which an order of repairs is judged.

At a decision each site that lacks an item takes it from where it comes soonest, and goes short until it is there. A
vehicle with a base drives from there to the donor, and is away until it is home again.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..engines.compiling import inlined, step

UNBASED = -1
"""As a crew's node, or a squad's base: it needs no road to its work."""

WAVES = 6
"""The times of return that are kept apart for a squad. More follow a busy fleet better, and take longer."""

TINY = 1e-9


class Squads(NamedTuple):
    """By squad: ``idle`` vehicles at a ``base``, and ``away[squad, wave]`` more that are back at ``back_h``.

    Each holds ``room[squad]`` (tonnes, m³), loads in ``handling_h``, and takes ``pace`` times the model's hours. A
    squad with no base is a pool: one room, which is there anew at each decision.
    """

    base: Ints
    flies: Flags
    room: Floats
    handling_h: Floats
    pace: Floats
    idle: Floats
    away: Floats
    back_h: Floats


class Relief(NamedTuple):
    """At ``hours[stage]``, ``need[stage, site, item]`` turns up, and the planner ``decides`` or not.

    The last hour is the horizon. ``by_priority[stage, item]`` lists the sites. With ``on_opening`` there is a decision
    too whenever a repair opens a way between sites. So there is when vehicles come home, but no sooner than ``gap_h``
    after the last one; that is infinite if the planner does not. ``flight_h[from, to]`` is for what cannot go by road.
    """

    hours: Floats
    decides: Flags
    need: Floats
    priority: Floats
    by_priority: Ints
    item_size: Floats
    squads: Squads
    flight_h: Floats
    on_opening: bool
    gap_h: float


class Ways(NamedTuple):
    """The hours between sites, ``drive_h[epoch, from, to]``, ``from_h[epoch]`` on. The last of those is infinite.

    An epoch starts with a repair, which ``opens`` a way between sites or not, and ``hastens`` those under way or not.
    """

    from_h: Floats
    drive_h: Floats
    opens: Flags
    hastens: Flags


class Books(NamedTuple):
    """What changes as the model runs. Sites are served in the order of ``queue[item]``, which follows their ``claim``.

    ``room`` is what a pool has left at this decision, and ``loaded[squad, site]`` the vehicles' worth bound for a site.
    """

    ways: Ways
    lack: Floats
    queue: Ints
    claim: Floats
    room: Floats
    loaded: Floats
    idle: Floats
    away: Floats
    back_h: Floats


def empty_books(relief: Relief, jobs: int) -> Books:
    (sites, items), squads = relief.need.shape[1:], relief.squads
    from_h = np.append(np.zeros(jobs + 1), np.inf)
    return Books(
        Ways(from_h, np.zeros((jobs + 1, sites, sites)), *np.zeros((2, jobs + 1), dtype=bool)),
        *(np.zeros((sites, items)), relief.by_priority[0].copy(), np.zeros(sites)),
        *(squads.room.copy(), np.zeros((len(squads.base), sites))),
        *(squads.idle.copy(), squads.away.copy(), squads.back_h.copy()),
    )


@step
def shortage_hours(relief: Relief, books: Books) -> float:
    """To the horizon, on the ways that the books have."""
    _open_books(relief, books)
    lack, ways, epoch, total = books.lack, books.ways, 0, 0.0
    again_h = _next_homecoming_h(books) if relief.gap_h < np.inf else np.inf
    for stage in range(len(relief.hours) - 1):
        now, until, decides = relief.hours[stage], relief.hours[stage + 1], relief.decides[stage]
        for site in range(lack.shape[0]):
            for item in range(lack.shape[1]):
                lack[site, item] += relief.need[stage, site, item]
        while now < until:
            while ways.from_h[epoch + 1] <= now + TINY:
                epoch += 1
                decides |= ways.opens[epoch] and relief.on_opening
            if decides or again_h <= now:
                total += _decide(relief, stage, now, epoch, books)
                again_h = max(_next_homecoming_h(books), now + relief.gap_h)
            following = min(until, again_h, ways.from_h[epoch + 1] if relief.on_opening else np.inf)
            for site in range(lack.shape[0]):
                for item in range(lack.shape[1]):
                    total += relief.priority[stage, site, item] * max(lack[site, item], 0.0) * (following - now)
            now, decides = following, False
    return total


@step
def _open_books(relief: Relief, books: Books) -> None:
    squads = relief.squads
    for site in range(books.lack.shape[0]):
        for item in range(books.lack.shape[1]):
            books.lack[site, item] = 0.0
    for squad in range(len(squads.base)):
        books.idle[squad] = squads.idle[squad]
        for wave in range(WAVES):
            books.away[squad, wave], books.back_h[squad, wave] = squads.away[squad, wave], squads.back_h[squad, wave]


@step
def _next_homecoming_h(books: Books) -> float:
    soonest = np.inf
    for squad in range(len(books.idle)):
        for wave in range(WAVES):
            if books.away[squad, wave] > 0:
                soonest = min(soonest, books.back_h[squad, wave])
    return soonest


@step
def _decide(relief: Relief, stage: int, now: float, epoch: int, books: Books) -> float:
    """Ship what can be shipped. Returns the shortage-hours while that cargo is on its way."""
    lack, drive_h, total = books.lack, books.ways.drive_h[epoch], 0.0
    has_bases = _muster(relief.squads, now, books)
    for item in range(lack.shape[1]):
        for place in range(lack.shape[0]):
            books.queue[item, place] = relief.by_priority[stage, item, place]
        if has_bases:
            _queue_by_claim(relief, stage, item, drive_h, books)
    for place in range(lack.shape[0]):
        for item in range(lack.shape[1]):
            end = books.queue[item, place]
            while lack[end, item] > TINY:
                squad, donor, there_h = _soonest(relief, end, item, drive_h, books)
                if squad < 0:
                    break
                arrives_h, back_h = now + there_h, now + _round_trip_h(relief, squad, end, there_h, drive_h)
                if relief.squads.base[squad] != UNBASED and not relief.squads.flies[squad]:
                    arrives_h, back_h = _driven(relief.squads, squad, donor, end, now, books.ways)
                units = _load(relief, squad, end, item, min(lack[end, item], -lack[donor, item]), back_h, books)
                lack[end, item], lack[donor, item] = lack[end, item] - units, lack[donor, item] + units
                total += relief.priority[stage, end, item] * units * (min(arrives_h, relief.hours[-1]) - now)
    return total


@step
def _muster(squads: Squads, now: float, books: Books) -> bool:
    """Count the vehicles that are at hand. Returns whether any squad has a base."""
    has_bases = False
    for squad in range(len(squads.base)):
        books.room[squad, 0], books.room[squad, 1] = squads.room[squad, 0], squads.room[squad, 1]
        if squads.base[squad] != UNBASED:
            has_bases = True
            for site in range(books.loaded.shape[1]):
                books.loaded[squad, site] = 0.0
            for wave in range(WAVES):
                if books.back_h[squad, wave] <= now + TINY:
                    books.idle[squad] += books.away[squad, wave]
                    books.away[squad, wave] = 0.0
    return has_bases


@step
def _queue_by_claim(relief: Relief, stage: int, item: int, drive_h: Floats, books: Books) -> None:
    """Vehicles that must come home go first where they do most in an hour: by priority ÷ the round trip."""
    queue, claim = books.queue, books.claim
    for place in range(len(claim)):
        end, to = queue[item, place], place
        claim[end] = 0.0
        if books.lack[end, item] > TINY:
            squad, _, there_h = _soonest(relief, end, item, drive_h, books)
            if squad >= 0:
                round_h = _round_trip_h(relief, squad, end, there_h, drive_h)
                claim[end] = relief.priority[stage, end, item] / max(round_h, TINY)
        while to > 0 and claim[queue[item, to - 1]] < claim[end]:
            queue[item, to] = queue[item, to - 1]
            to -= 1
        queue[item, to] = end


@inlined
def _soonest(relief: Relief, end: int, item: int, drive_h: Floats, books: Books) -> tuple[int, int, float]:
    """The squad and the donor that get the item there first, and the hours; by road if that can be, and else −1."""
    squads, least, best, donor = relief.squads, np.inf, -1, -1
    for by_air in range(2):
        hours = relief.flight_h if by_air else drive_h
        for squad in range(len(squads.base) if best < 0 else 0):
            base = squads.base[squad]
            if squads.flies[squad] != by_air or not _has_room(base, squad, end, books):
                continue
            for origin in range(books.lack.shape[0]):
                if books.lack[origin, item] < -TINY:
                    moving_h = hours[origin, end] + (0.0 if base == UNBASED else hours[base, origin])
                    there_h = squads.handling_h[squad] + squads.pace[squad] * moving_h
                    if there_h < least:
                        least, best, donor = there_h, squad, origin
    return best, donor, least


@inlined
def _has_room(base: int, squad: int, end: int, books: Books) -> bool:
    if base == UNBASED:
        return bool(min(books.room[squad, 0], books.room[squad, 1]) > TINY)
    return bool(books.idle[squad] + _whole(books.loaded[squad, end]) - books.loaded[squad, end] > TINY)


@inlined
def _whole(vehicles: float) -> float:
    return float(math.ceil(vehicles - TINY))


@inlined
def _round_trip_h(relief: Relief, squad: int, end: int, there_h: float, drive_h: Floats) -> float:
    """With no way home, a vehicle goes back as it came."""
    squads = relief.squads
    if squads.base[squad] == UNBASED:
        return 2 * there_h
    hours = relief.flight_h if squads.flies[squad] else drive_h
    home_h = squads.pace[squad] * hours[end, squads.base[squad]]
    return float(there_h + (home_h if home_h < np.inf else there_h - squads.handling_h[squad]))


@step
def _driven(squads: Squads, squad: int, donor: int, end: int, now: float, ways: Ways) -> tuple[float, float]:
    """The hours at which the cargo is there and the vehicle is home, as roads are repaired meanwhile."""
    base, pace, handling_h = squads.base[squad], squads.pace[squad], squads.handling_h[squad]
    leaves_h = _reached_h(base, donor, now, pace, ways) + handling_h
    arrives_h = _reached_h(donor, end, leaves_h, pace, ways)
    back_h = _reached_h(end, base, arrives_h, pace, ways)
    return arrives_h, back_h if back_h < np.inf else 2 * arrives_h - now - handling_h


@step
def _reached_h(origin: int, end: int, now: float, pace: float, ways: Ways) -> float:
    """A repair of a road in use shortens what is left of the drive, in the ratio that it shortens the whole."""
    epoch = 0
    while ways.from_h[epoch + 1] <= now + TINY:
        epoch += 1
    there_h = now + pace * ways.drive_h[epoch, origin, end]
    while ways.from_h[epoch + 1] < there_h < np.inf:
        epoch += 1
        before, after = ways.drive_h[epoch - 1, origin, end], ways.drive_h[epoch, origin, end]
        if ways.hastens[epoch] and after < before:
            there_h = ways.from_h[epoch] + (there_h - ways.from_h[epoch]) * after / before
    return float(there_h)


@step
def _load(relief: Relief, squad: int, end: int, item: int, units: float, back_h: float, books: Books) -> float:
    """Take room for as many of these units as fit. Returns how many that is."""
    size, room = relief.item_size, relief.squads.room
    if relief.squads.base[squad] == UNBASED:
        for side in range(2):
            units = min(units, books.room[squad, side] / size[item, side])
        for side in range(2):
            books.room[squad, side] -= units * size[item, side]
        return units
    share = max(size[item, 0] / room[squad, 0], size[item, 1] / room[squad, 1])
    taken = _whole(books.loaded[squad, end])
    units = min(units, (books.idle[squad] + taken - books.loaded[squad, end]) / share)
    books.loaded[squad, end] += units * share
    more = _whole(books.loaded[squad, end]) - taken
    if more > 0:
        _send_away(squad, more, back_h, books)
    return units


@step
def _send_away(squad: int, vehicles: float, back_h: float, books: Books) -> None:
    """They are a wave of their own if one is free, and else join the nearest in time."""
    nearest, least = 0, np.inf
    for wave in range(WAVES):
        apart_h = abs(books.back_h[squad, wave] - back_h) if books.away[squad, wave] > 0 else TINY
        if apart_h < least:
            nearest, least = wave, apart_h
    before = books.away[squad, nearest]
    books.back_h[squad, nearest] = (before * books.back_h[squad, nearest] + vehicles * back_h) / (before + vehicles)
    books.away[squad, nearest] += vehicles
    books.idle[squad] -= vehicles
