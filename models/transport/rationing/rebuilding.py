"""The loop of rationing: take a few vehicles off, load greedily again, and keep the result if it is not much worse."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...engines.chance import advance, pick, uniform
from ...engines.compiling import copy_rows, inlined, kernel, step
from ..search.tuning import RATIONING
from ..statement.haul import Loading
from .filling import Style, forget_offers, release_idle, send_best_vehicle, top_up
from .yard import Yard, add_units, add_vehicles, close_journal, holds

# Compiled code reads plain numbers only.
_MOST_TAKEN, _NOISE, _LEAST_BITE = RATIONING.most_taken, RATIONING.noise, RATIONING.least_bite


class Course(NamedTuple):
    """The search ends after so many ``rounds`` or so much ``work``.

    ``aims`` are as in ``aims()``. For each, differences within ``ties`` count as none, and ``heat`` is how much worse
    a round may typically make it at first. ``stream`` picks the random numbers.
    """

    rounds: int
    work: int
    aims: Floats
    ties: Floats
    heat: Floats
    stream: int


@kernel
def rebuild(yard: Yard, start: Loading, course: Course, best: Loading, kept: Floats) -> None:
    """From ``start``, which may be overloaded but keeps to the fleet, to ``best``. ``kept`` holds two ``Terms``."""
    seed, current, least = advance(np.uint64(course.stream)), kept[0], kept[1]
    _load(yard, start)
    _reload(yard, 0, Style(0.5, _LEAST_BITE, 0.0), True, seed)
    close_journal(yard, False)
    _keep_best(yard, best, least)
    _copy_terms(yard.terms, current)
    yard.tally[0].work = 0
    for done in range(course.rounds):
        cooling = 1 - max(done / course.rounds, yard.tally[0].work / course.work)
        if cooling <= 0:
            break
        since = yard.tally[0].clock + 1
        seed = _take_some_off(yard, seed)
        forget_offers(yard, since, seed ^ np.uint64(since))
        style, seed = _random_style(seed)
        _reload(yard, since, style, pick(seed, 4) > 0, advance(seed))
        seed = advance(advance(seed))
        undo = _is_worse(yard.terms, current, course, -cooling * np.log(uniform(seed)))
        close_journal(yard, undo)
        _copy_terms(current if undo else yard.terms, yard.terms if undo else current)
        if not undo and _is_worse(least, current, course, 0.0):
            _keep_best(yard, best, least)


@step
def _load(yard: Yard, start: Loading) -> None:
    for link in range(len(yard.links)):
        for item in range(len(yard.size)):
            if start.units[link, item]:
                add_units(yard, link, item, start.units[link, item])
        for vehicle in range(len(yard.spare)):
            if start.trips[link, vehicle]:
                add_vehicles(yard, link, vehicle, start.trips[link, vehicle])
        while not holds(yard, link, 0, 0):
            for item in range(len(yard.size)):
                add_units(yard, link, item, -((yard.units[link, item] + 15) // 16))  # a sixteenth at a time


@step
def _reload(yard: Yard, since: int, style: Style, room_first: bool, seed: np.uint64) -> None:
    for _ in range(2):  # again if that has freed a vehicle
        if room_first:
            top_up(yard, since, False, style, seed)
        while send_best_vehicle(yard, style, seed):
            seed = advance(seed ^ np.uint64(yard.tally[0].clock))
        top_up(yard, since, True, style, seed)
        if not release_idle(yard):
            break


@inlined
def _random_style(seed: np.uint64) -> tuple[Style, np.uint64]:
    first = advance(seed)
    second = advance(first)
    third = advance(second)
    bite = 1.0 if pick(second, 2) else _LEAST_BITE
    return Style(uniform(first), bite, _NOISE * max(2 * uniform(third) - 1, 0.0)), advance(third)


@step
def _take_some_off(yard: Yard, seed: np.uint64) -> np.uint64:
    """Unload a vehicle on each of a few links. Each link after the first mostly shares a site with the one before."""
    link, seed = -1, advance(seed)
    for _ in range(1 + pick(seed, _MOST_TAKEN)):
        seed = advance(seed)
        near = _loaded_link(yard, link if pick(seed, 3) else -1, advance(seed))
        link = near if near >= 0 else _loaded_link(yard, -1, advance(seed))
        if link < 0:
            break
        seed = advance(advance(seed))
        _take_off(yard, link, seed)
    return advance(seed)


@step
def _loaded_link(yard: Yard, near: int, seed: np.uint64) -> int:
    """A random link with vehicles that shares a site with ``near``, or any if that is −1; −1 if there is none."""
    chosen, seen, other = -1, 0, yard.links[near]
    for link in range(len(yard.links)):
        this = yard.links[link]
        if this.vehicles and (near < 0 or this.donor == other.donor or this.receiver == other.receiver):
            seed, seen = advance(seed), seen + 1
            chosen = link if pick(seed, seen) == 0 else chosen
    return chosen


@step
def _take_off(yard: Yard, link: int, seed: np.uint64) -> None:
    """Take off a random vehicle, and at least its load of every item."""
    vehicle, place = 0, int(pick(seed, yard.links[link].vehicles))
    while place >= yard.trips[link, vehicle]:
        vehicle, place = vehicle + 1, place - yard.trips[link, vehicle]
    add_vehicles(yard, link, vehicle, -1)
    fits = False
    while not fits:
        for item in range(len(yard.size)):
            share = max(yard.packing.share[vehicle, item, 0], yard.packing.share[vehicle, item, 1], 1e-18)
            if yard.units[link, item]:
                add_units(yard, link, item, -int(min(np.ceil(1 / share), yard.units[link, item])))
        fits = holds(yard, link, vehicle, 0)


@inlined
def _is_worse(terms: Floats, other: Floats, course: Course, leeway: float) -> bool:
    """By the first aim on which they differ, and by more than ``leeway`` × its heat."""
    for aim in range(len(course.aims)):
        change = 0.0
        for term in range(len(terms)):
            change += course.aims[aim, term] * (terms[term] - other[term])
        if abs(change) > course.ties[aim]:
            return bool(change > leeway * course.heat[aim])
    return False


@inlined
def _copy_terms(source: Floats, target: Floats) -> None:
    for term in range(len(source)):
        target[term] = source[term]


@step
def _keep_best(yard: Yard, best: Loading, terms: Floats) -> None:
    _copy_terms(yard.terms, terms)
    copy_rows(yard.units, best.units)
    copy_rows(yard.trips, best.trips)
