"""For a large fleet, the trips that start at once, from a linear program.

Trip by trip, a draft leaves the last donors far from the last receivers, and a search cannot mend that for hundreds of
vehicles in the time that it has.
"""

import numpy as np

from ..arrays import Floats, Ints
from ..engines.program_builder import ProgramBuilder
from .choices import BATCHES, hours_to_load
from .judging import Desk
from .problem import Limits
from .state import GIVING, RECEIVING

MOST_COLUMNS = 600
"""Of offers; beyond that, each receiver keeps its quickest."""
WORTH_A_VEHICLE = 0.2
"""A share of one. Cargo for less is left to the draft."""


def first_wave(desk: Desk, limits: Limits, offers: Ints) -> tuple[Ints, Ints] | None:
    """The ``trips[k]`` = (squad, count, origin, end) for the first tier, and their loads; None for few vehicles."""
    means, send, receive = desk.means, limits.send[0], limits.receive[0]
    idle = np.maximum((means.free * (means.free_h == 0)).sum(axis=1) - means.absent[0], 0)
    capacity = means.capacity[means.squads["kind"]]
    if idle.sum() < 2 * BATCHES:
        return None
    usual_room = idle @ capacity / idle.sum()
    bulk = (means.item_size / usual_room).max(axis=1)  # amounts are counted in usual loads
    send = np.clip(desk.loads.stock[:, 0], 0, send)
    if np.minimum(send.sum(axis=0), receive.sum(axis=0)) @ bulk < BATCHES:
        return None
    offers, arrives_h, effort = _open_now(desk, offers[(idle[offers[:, 0]] > 0) & receive.any(axis=1)[offers[:, 2]]])
    if not len(offers):
        return None
    squad, origin, end = offers.T
    lanes, lane = np.unique(origin * len(send) + end, return_inverse=True)
    lane_origin, lane_end = np.divmod(lanes, len(send))
    soonest_h = np.full(len(send), desk.table.ends_h[0, -1])
    np.minimum.at(soonest_h, end, arrives_h)

    wanted, gain, hurry = _tranches(desk, RECEIVING, receive, soonest_h)
    spare, loss, _ = _tranches(desk, GIVING, send, 0 * soonest_h)
    hurry_a_load = (hurry * wanted).sum(axis=(1, 2)) / np.maximum(wanted.sum(axis=2) @ bulk, 1e-30)
    delay = hurry_a_load[end] * (capacity / usual_room).min(axis=1)[squad] * (arrives_h - soonest_h[end])
    cost = desk.prices.effort * effort + desk.prices.haste * delay
    scale = cost.mean() or 1.0

    program = ProgramBuilder()
    vehicles = program.columns(cost / scale, idle[squad])
    program.put(program.rows(idle)[squad], vehicles, 1)
    on_lane, item = np.nonzero((send[lane_origin] > 0) & (receive[lane_end] > 0))
    flows, room = program.columns(np.zeros(len(item))), program.rows(np.zeros((len(lanes), 2)))
    program.put(room[lane], vehicles[:, None], -capacity[squad] / usual_room)
    program.put(room[on_lane], flows[:, None], (means.item_size / usual_room / bulk[:, None])[item])
    for sign, site, units, worth in ((-1, lane_end, wanted, gain), (1, lane_origin, spare, loss)):
        balance, there = program.rows(np.zeros(send.shape)), np.nonzero(units)
        tranches = program.columns(sign * worth[there] / bulk[there[1]] / scale, units[there] * bulk[there[1]])
        program.put(balance[there[:2]], tranches, -sign)
        program.put(balance[site[on_lane], item], flows, sign)
    heavier = (receive.sum(axis=0) @ means.item_size / usual_room).argmax()
    solution = program.solve_by_tableau(likely_to_bind=room[:, heavier].copy())

    cargo, shares = np.zeros((len(lanes), len(bulk))), solution[vehicles] * capacity[squad, 0]
    cargo[on_lane, item] = solution[flows] / bulk[item]
    shares /= np.maximum(np.bincount(lane, shares), 1e-30)[lane]
    count = _whole(solution[vehicles], squad, idle)
    trips, loads = np.column_stack([squad, count, origin, end]), np.ceil(cargo[lane] * shares[:, None] - 1e-6)
    return trips[count > 0], loads[count > 0].astype(np.int64)


def _open_now(desk: Desk, offers: Ints) -> tuple[Ints, Floats, Floats]:
    """The offers that arrive within the horizon, with their hours of work and their effort."""
    means, (squad, origin, end) = desk.means, offers.T
    traits = means.squads[squad]
    hours = hours_to_load(means, means.hours[0])[squad, origin] + means.hours[0, traits["kind"], origin, end]
    place = np.arange(len(end)) - np.searchsorted(end, end)
    kept = (hours < means.stage_h[-1]) & (place < MOST_COLUMNS // max(len(np.unique(end)), 1) + 1)
    traits, hours = traits[kept], hours[kept]
    standing = traits["fixed_effort"] + traits["handling_h"] + traits["stop_h"]
    return offers[kept], hours, standing + (hours - traits["handling_h"]) * traits["hourly_effort"]


def _tranches(desk: Desk, side: int, most: Ints, hour: Floats) -> tuple[Ints, Floats, Floats]:
    """Their units ``[site, item, tranche]``; what one is worth from ``hour[site]`` on; and what in that hour."""
    edges = np.minimum(np.maximum.accumulate(desk.worth.edge[side, ..., :-1], axis=-1), most[..., None])
    sites, ends_h = np.arange(len(most)), desk.table.ends_h
    span = np.minimum((ends_h < hour[:, None]).sum(axis=1), ends_h.shape[1] - 1)
    later, hourly = np.moveaxis(desk.worth.value[side, sites, :, :, span], -1, 0)
    return np.diff(edges, axis=-1, prepend=0), later + hourly * (ends_h[sites, span] - hour)[:, None, None], hourly


def _whole(vehicles: Floats, squad: Ints, idle: Ints) -> Ints:
    """Round up, the largest parts first, while the squad has vehicles."""
    count = np.floor(vehicles + 1e-6).astype(np.int64)
    left, part = idle - np.bincount(squad, count, len(idle)), vehicles - count
    for offer in np.argsort(-part, kind="stable")[: np.count_nonzero(part >= WORTH_A_VEHICLE)]:
        count[offer] += left[squad[offer]] > 0
        left[squad[offer]] -= 1
    return count
