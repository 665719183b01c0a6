"""The order of repairs with the least expected shortage-hours, by local search on a quick model of what follows.

Crews work down the order, each taking the first job that it can reach. Relief then moves as ``quick_relief`` says.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..engines.chance import advance, pick, uniform
from ..engines.compiling import inlined, kernel, step
from .quick_relief import TINY, UNBASED, Books, Relief, Ways, empty_books, shortage_hours

LONGEST_BLOCK = 4
"""Jobs moved together, so that a chain of repairs which opens a route can be brought forward as one."""
REMEMBERED = 1 << 13
"""Timetables whose shortage-hours a search keeps. Most orders that it tries come to one that it has met."""


class Worksite(NamedTuple):
    """The roads among a few nodes, of which the first are the sites. Hours count from now.

    ``drive_h`` and ``crew_h`` are ``[from, to]`` on the roads as they are. The segments of job j are ``first[j]`` up
    to ``first[j + 1]``; each has ``ends``, is ``oneway`` or not, and when sound takes ``sound_h[segment]`` = (a
    vehicle's hours, a crew's). A job takes ``work_h[variant, job]``, in equally likely variants, and its road may be
    ``in_use`` meanwhile. Crew c is at ``crew_node[c]`` and has ``crew_job[c]``, or −1, which it started at
    ``crew_start_h[c]``. Routes lead only through nodes that are ``passable``.
    """

    drive_h: Floats
    crew_h: Floats
    passable: Flags
    first: Ints
    ends: Ints
    oneway: Flags
    sound_h: Floats
    work_h: Floats
    in_use: Flags
    crew_node: Ints
    crew_job: Ints
    crew_start_h: Floats


class Timetable(NamedTuple):
    """By job: the ``crew`` that takes it, and when it ``starts_h`` and is ``done_h``; infinite if never."""

    crew: Ints
    starts_h: Floats
    done_h: Floats


class _Scratch(NamedTuple):
    hours: Floats
    crew_node: Ints
    crew_job: Ints
    crew_free_h: Floats
    is_done: Flags
    orders: Ints


class _Memory(NamedTuple):
    """The ``shortage_hours[slot]`` that follow if the jobs are ``done_h[slot, job]``.

    If there are ``heeded_h``, a repair counts only from the next of those hours. The last of them is infinite.
    """

    heeded_h: Floats
    done_h: Floats
    shortage_hours: Floats


def timetable(site: Worksite, order: Ints) -> Timetable:
    """When the crews will mend the jobs of ``order``, and those that they have, in the first variant."""
    table = _empty_timetable(site)
    _timetable(site, order, table, _scratch(site, order))
    return table


def best_order(site: Worksite, relief: Relief, start: Ints, fixed: int, trials: int) -> Ints:
    """The best order found in so many trials from ``start``, whose first ``fixed`` jobs stay in place."""
    order, jobs = start.copy(), site.work_h.shape[1]
    slots = min(trials * len(site.work_h) + 1, REMEMBERED)
    memory = _Memory(_hours_heeded(relief), np.full((slots, jobs), np.nan), np.zeros(slots))
    table, scratch = _empty_timetable(site), _scratch(site, order)
    _search(site, relief, order, fixed, trials, table, scratch, empty_books(relief, jobs), memory)
    return order


def _hours_heeded(relief: Relief) -> Floats:
    """The set decisions; but none if a repair may call a decision, or speed a vehicle on its way back to a base."""
    if relief.on_opening or (relief.squads.base != UNBASED).any():
        return np.zeros(0)
    return np.append(relief.hours[:-1][relief.decides], np.inf)


def _empty_timetable(site: Worksite) -> Timetable:
    return Timetable(np.zeros(site.work_h.shape[1], dtype=np.int64), *np.zeros((2, site.work_h.shape[1])))


def _scratch(site: Worksite, order: Ints) -> _Scratch:
    crews = site.crew_node.copy(), site.crew_job.copy(), site.crew_start_h.copy()
    flags, orders = np.zeros(site.work_h.shape[1], dtype=bool), np.zeros((2, len(order)), dtype=np.int64)
    return _Scratch(site.drive_h.copy(), *crews, flags, orders)


@kernel
def _timetable(site: Worksite, order: Ints, table: Timetable, scratch: _Scratch) -> None:
    _schedule(site, site.work_h[0], order, table, scratch, np.inf)


@kernel
def _search(
    site: Worksite,
    relief: Relief,
    best: Ints,
    fixed: int,
    trials: int,
    table: Timetable,
    scratch: _Scratch,
    books: Books,
    memory: _Memory,
) -> None:
    """Move a random block of jobs, and keep that if it is little worse; at the end, only if it is no worse."""
    order, trial, seed, movable = scratch.orders[0], scratch.orders[1], advance(np.uint64(1)), len(best) - fixed
    least = current = _shortage_hours(site, relief, best, table, scratch, books, memory)
    _move_block(best, order, 0, 0, 0)
    for done in range(trials if movable > 1 else 0):
        length = 1 + pick(seed, min(LONGEST_BLOCK, movable - 1)) * pick(advance(seed), 2)
        seed = advance(advance(seed))
        source, target = (fixed + pick(seed, movable - length + 1), fixed + pick(advance(seed), movable - length + 1))
        seed = advance(advance(seed))
        if source == target:
            continue
        _move_block(order, trial, source, length, target)
        hours = _shortage_hours(site, relief, trial, table, scratch, books, memory)
        if hours <= current - _HEAT * least * (1 - done / trials) ** 2 * np.log(uniform(seed)):
            current = hours
            _move_block(trial, order, 0, 0, 0)
            if hours < least * (1 - 1e-9):
                least = hours
                _move_block(trial, best, 0, 0, 0)
        seed = advance(seed)


_HEAT = 0.03
"""The share by which a move may typically make things worse at first. More leaves local optima, and settles later."""


@step
def _move_block(order: Ints, moved: Ints, source: int, length: int, target: int) -> None:
    for place in range(len(order)):
        rest = place if place < target else place - length
        in_block = target <= place < target + length
        moved[place] = order[source + place - target if in_block else rest if rest < source else rest + length]


@step
def _reopen(site: Worksite, job: int, hours: Floats, who: int, sites: int) -> bool:
    """Shorten ``hours[from, to]`` by the job's segments. Returns whether that opens a way among the first ``sites``."""
    opened = False
    for segment in range(site.first[job], site.first[job + 1]):
        for side in range(1 if site.oneway[segment] else 2):
            tail, head = site.ends[segment, side], site.ends[segment, 1 - side]
            for origin in range(len(hours)):
                there = hours[origin, tail] + site.sound_h[segment, who]
                if there < hours[origin, head] and (origin == tail or site.passable[tail]):
                    for end in range(len(hours)):
                        if there + hours[head, end] < hours[origin, end] and (end == head or site.passable[head]):
                            opened |= origin < sites and end < sites and hours[origin, end] == np.inf
                            hours[origin, end] = there + hours[head, end]
    return opened


@step
def _copy_hours(source: Floats, target: Floats) -> None:
    for origin in range(len(target)):
        for end in range(len(target)):
            target[origin, end] = source[origin, end]


@step
def _schedule(site: Worksite, work_h: Floats, order: Ints, table: Timetable, scratch: _Scratch, horizon: float) -> None:
    node, job_of, free_h, is_based = scratch.crew_node, scratch.crew_job, scratch.crew_free_h, len(site.crew_h) > 0
    _copy_hours(site.crew_h, scratch.hours)
    for job in range(site.work_h.shape[1]):
        table.crew[job], table.starts_h[job], table.done_h[job] = -1, np.inf, np.inf
    for crew in range(len(node)):
        node[crew], job_of[crew], free_h[crew] = site.crew_node[crew], site.crew_job[crew], 0.0
        if job_of[crew] >= 0:
            job = job_of[crew]
            free_h[crew] = site.crew_start_h[crew] + work_h[job]
            table.crew[job], table.starts_h[job], table.done_h[job] = crew, site.crew_start_h[crew], free_h[crew]
    now = 0.0
    while now < horizon:
        for job in order:
            if table.crew[job] < 0:
                _send_nearest_crew(site, job, work_h[job], now, table, scratch)
        now = np.inf
        for crew in range(len(node)):
            now = min(now, free_h[crew]) if job_of[crew] >= 0 else now
        for crew in range(len(node)):
            if job_of[crew] >= 0 and free_h[crew] <= now + 1e-9:
                if is_based:
                    _reopen(site, job_of[crew], scratch.hours, 1, 0)
                job_of[crew] = -1


@inlined
def _send_nearest_crew(
    site: Worksite, job: int, work_h: float, now: float, table: Timetable, scratch: _Scratch
) -> None:
    least, nearest, goal = np.inf, -1, UNBASED
    for crew in range(len(scratch.crew_node)):
        at = scratch.crew_node[crew]
        for segment in range(site.first[job], site.first[job + 1] if scratch.crew_job[crew] < 0 else 0):
            for side in range(2):
                hours = 0.0 if at == UNBASED else scratch.hours[at, site.ends[segment, side]]
                if hours < least:
                    least, nearest, goal = hours, crew, UNBASED if at == UNBASED else site.ends[segment, side]
    if nearest >= 0:
        table.crew[job], table.starts_h[job], table.done_h[job] = nearest, now + least, now + least + work_h
        scratch.crew_node[nearest], scratch.crew_job[nearest], scratch.crew_free_h[nearest] = (
            goal,
            job,
            table.done_h[job],
        )


@step
def _shortage_hours(
    site: Worksite, relief: Relief, order: Ints, table: Timetable, scratch: _Scratch, books: Books, memory: _Memory
) -> float:
    total = 0.0
    for variant in range(len(site.work_h)):
        _schedule(site, site.work_h[variant], order, table, scratch, relief.hours[-1])
        slot, is_known = _recall(table.done_h, memory)
        if not is_known:
            _foresee(site, table, scratch, books.ways)
            memory.shortage_hours[slot] = shortage_hours(relief, books)
        total += memory.shortage_hours[slot]
    return total


@step
def _recall(done_h: Floats, memory: _Memory) -> tuple[int, bool]:
    """Put each job off until it is heeded. Returns the slot that now stands for these hours, and whether it did."""
    digest = np.uint64(0)
    for job in range(len(done_h)):
        for heeded_h in memory.heeded_h:
            if done_h[job] <= heeded_h + TINY:
                done_h[job] = heeded_h
                break
        digest = advance(digest + np.float64(done_h[job]).view(np.uint64))
    slot, is_known = pick(digest, len(memory.done_h)), True
    for job in range(len(done_h)):
        is_known &= memory.done_h[slot, job] == done_h[job]
        memory.done_h[slot, job] = done_h[job]
    return slot, is_known


@step
def _foresee(site: Worksite, table: Timetable, scratch: _Scratch, ways: Ways) -> None:
    """Fill in the ``ways``, with an epoch for each job as it is done."""
    jobs, sites = site.work_h.shape[1], ways.drive_h.shape[1]
    _copy_hours(site.drive_h, scratch.hours)
    _copy_hours(site.drive_h, ways.drive_h[0])
    for job in range(jobs):
        scratch.is_done[job] = False
    for epoch in range(1, jobs + 1):
        soonest, first = np.inf, -1
        for job in range(jobs):
            if not scratch.is_done[job] and table.done_h[job] < soonest:
                soonest, first = table.done_h[job], job
        ways.from_h[epoch] = soonest
        if first < 0:
            break
        scratch.is_done[first] = True
        ways.opens[epoch], ways.hastens[epoch] = _reopen(site, first, scratch.hours, 0, sites), site.in_use[first]
        _copy_hours(scratch.hours, ways.drive_h[epoch])
