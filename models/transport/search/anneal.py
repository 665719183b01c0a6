"""The annealing loop."""

import numpy as np

from ...arrays import Ints
from ...engines.chance import advance, pick
from ...engines.compiling import copy_rows, inlined, kernel, step
from .covers import (
    UNLIMITED,
    careful_cover,
    cost_floor,
    list_mixes,
    note_load,
    offer_cost,
    options_of,
    quick_cover,
    take_offer,
)
from .cycles import draw_cycle, is_open, list_lanes, toggle
from .schedule import Schedule
from .shifts import choose_shift
from .state import State
from .tuning import MOVES

_SHIFTS = np.array(MOVES.shifts)
_UPHILL = -np.log((np.arange(256) + 0.5) / 256)
"""Quantiles of the exponential distribution: how many temperatures uphill a move may go."""


@kernel
def anneal(
    state: State, schedule: Schedule, stream: int | None, best_units: Ints, best_trips: Ints, best: float
) -> float:
    """Search from the state's units and trips. A plan within the fleet that beats ``best`` is copied out.

    Returns the least cost of the plans within the fleet. With no ``stream`` of chance it only chooses vehicles, and the
    moves are not even compiled.
    """
    seed = np.uint64(0)
    if stream is not None:
        seed = advance(np.uint64(stream))
    list_lanes(state)
    pause = state.units.size // 16  # moves between copies, so that copying stays a small part of the work
    for stage in range(len(schedule.temperature)):
        reward, penalty = schedule.reward[stage], schedule.penalty[stage]
        if schedule.price_step[stage] < 0 and best < np.inf:
            copy_rows(best_units, state.units)
            copy_rows(best_trips, state.trips)
        total, copied = _refresh(state, reward, penalty, schedule.price_step[stage]), -pause
        for move in range(schedule.moves + 1):
            if total < best - 1e-9 and (move - copied >= pause or move == schedule.moves) and _beyond(state) == 0:
                best, copied = total, move
                copy_rows(state.units, best_units)
                copy_rows(state.trips, best_trips)
            if stream is not None:  # noqa: SIM102, as Numba leaves out only a branch on this test alone
                if move < schedule.moves:
                    change, seed = _move_by_chance(state, schedule.temperature[stage], reward, penalty, seed)
                    total += change
    return best


@inlined
def _move_by_chance(
    state: State, temperature: float, reward: float, penalty: float, seed: np.uint64
) -> tuple[float, np.uint64]:
    """Draw a cycle, and try some kinds of shift on it in turn. Returns the change in cost."""
    length, seed = draw_cycle(state, seed)
    change = 0.0
    for kind in range(len(_SHIFTS) if length else 0):
        seed = advance(seed)
        if pick(seed, 100) < _SHIFTS[kind] and state.lanes[state.cycle[0].lane].count:
            shifts, seed = choose_shift(state, length, kind, seed)
            if shifts:
                seed = advance(seed)
                change += _try_move(state, length, temperature * _UPHILL[pick(seed, 256)] + 1e-9, reward, penalty)
    return change, seed


@inlined
def _beyond(state: State) -> int:
    """How many vehicles the fleet lacks, with those ``taken`` by the move on trial."""
    count = 0
    for vehicle in state.vehicles:
        count += max(vehicle.taken - vehicle.spare, 0)
    return count


@inlined
def _try_move(state: State, length: int, allowed: float, reward: float, penalty: float) -> float:
    """Make the shift on trial if it costs at most ``allowed``. Returns the change in cost."""
    weight = volume = by_unit = change = 0.0
    count = 0
    for item in state.items:
        weight, volume, count = weight + item.shift * item.weight, volume + item.shift * item.volume, count + item.shift
    for leg in range(length):
        lane, sign = state.cycle[leg].lane, 2 * (leg & 1) - 1
        this = state.lanes[lane]
        state.cycle[leg].cost = cost_floor(state, lane, this.weight + sign * weight, this.volume + sign * volume)
        change += state.cycle[leg].cost - this.cost
        for at in range(len(state.items) if this.priced else 0):
            by_unit += sign * state.items[at].shift * state.unit_cost[lane, at]
    allowed += penalty * _beyond(state) - by_unit
    for leg in range(length - 1, -1, -1):  # replace floors by true costs; most moves fail at the first leg or two
        if change > allowed:
            return 0.0
        if state.lanes[state.cycle[leg].lane].real:
            change -= state.cycle[leg].cost
            note_load(state, leg, 2 * (leg & 1) - 1, weight, volume, count)
            change += quick_cover(state, leg, reward)
    if change > allowed or not _find_vehicles(state, length, allowed - change, reward, penalty):
        return 0.0
    return by_unit + _make_move(state, length, weight, volume, count)


@inlined
def _claim(state: State, leg: int, sign: int) -> None:
    lane = state.cycle[leg].lane
    for vehicle in options_of(state, lane):
        state.vehicles[vehicle].taken += sign * (state.offer[leg, vehicle] - state.trips[lane, vehicle])


@inlined
def _find_vehicles(state: State, length: int, allowed: float, reward: float, penalty: float) -> bool:
    """Fill in the offers, changing types where the fleet lacks the cheapest. Returns whether that is affordable."""
    for leg in range(length):
        choice = state.cycle[leg]
        this = state.lanes[choice.lane]
        if this.real:
            for vehicle in options_of(state, choice.lane):
                state.offer[leg, vehicle] = state.mix_trips[choice.lane, choice.mix, vehicle]
            state.offer[leg, this.filler] += int(choice.fillers)
            _claim(state, leg, 1)
    for leg in range(length):
        choice = state.cycle[leg]
        if _beyond(state) == 0 or allowed < 0:
            break
        if state.lanes[choice.lane].options > 1 and _wants_scarce(state, leg):
            _claim(state, leg, -1)
            careful_cover(state, leg, penalty)
            _claim(state, leg, 1)
            cost = offer_cost(state, leg, reward)
            allowed, choice.cost = allowed - cost + choice.cost, cost
    allowed -= penalty * _beyond(state)
    for kind in state.vehicles:
        kind.taken = 0
    return allowed >= 0


@inlined
def _wants_scarce(state: State, leg: int) -> bool:
    wants, lane = False, state.cycle[leg].lane
    for vehicle in options_of(state, lane):
        more = state.offer[leg, vehicle] > state.trips[lane, vehicle]
        wants |= more & (state.vehicles[vehicle].taken > state.vehicles[vehicle].spare)
    return wants


@inlined
def _make_move(state: State, length: int, weight: float, volume: float, count: int) -> float:
    change = 0.0
    for leg in range(length):
        lane, sign = state.cycle[leg].lane, 2 * (leg & 1) - 1
        this = state.lanes[lane]
        for item in range(len(state.items)):
            state.units[lane, item] += sign * state.items[item].shift
        this.count += sign * count
        if this.real:
            this.cost = state.cycle[leg].cost
            this.weight = this.weight + sign * weight if this.count else 0.0
            this.volume = this.volume + sign * volume if this.count else 0.0
            change += take_offer(state, lane, leg)
        if (this.count > 0) != is_open(state, lane):
            toggle(state, lane)
    return change


@step
def _refresh(state: State, reward: float, penalty: float, price_step: float) -> float:
    """Start a stage: move the prices, and work out every lane's load, vehicles and mixes anew. Returns the total."""
    for vehicle in range(len(state.vehicles)):
        kind = state.vehicles[vehicle]
        kind.spare = kind.count
        for lane in range(len(state.lanes)):
            kind.spare -= state.trips[lane, vehicle]
        pressure = min(max(0.5 - kind.spare, -2.0), 2.0)
        kind.price = max(kind.price + price_step * pressure, 0.0) if price_step >= 0 else 0.0
    all_weight = all_volume = total = 0.0
    for lane in range(len(state.lanes)):
        this = state.lanes[lane]
        this.weight = this.volume = 0.0
        this.count = 0
        for item in range(len(state.items)):
            this.count += state.units[lane, item]
            if this.real:
                this.weight += state.units[lane, item] * state.items[item].weight
                this.volume += state.units[lane, item] * state.items[item].volume
                total += state.units[lane, item] * state.unit_cost[lane, item]
        all_weight, all_volume = all_weight + this.weight, all_volume + this.volume
        if (this.count > 0) != is_open(state, lane):
            toggle(state, lane)
    for lane in range(len(state.lanes)):
        this = state.lanes[lane]
        if this.real:
            state.cycle[0].lane = lane
            note_load(state, 0, 0, 0.0, 0.0, 0)
            _refit(state, lane, penalty)
            list_mixes(state, lane, this.weight + all_weight * 1e-6, this.volume + all_volume * 1e-6)
            this.cost = offer_cost(state, 0, reward)
            total += this.effort
        else:
            this.weight_limit = this.volume_limit = UNLIMITED
    return total


@step
def _refit(state: State, lane: int, penalty: float) -> None:
    """Top up the lane's vehicles until they hold the load on the first leg, then trade types while that pays."""
    weight, volume, main = state.cycle[0].weight, state.cycle[0].volume, state.options[lane, 0]
    for vehicle in options_of(state, lane):
        count = state.offer[0, vehicle] = state.trips[lane, vehicle] * is_open(state, lane)
        weight -= count * state.vehicles[vehicle].weight
        volume -= count * state.vehicles[vehicle].volume
        main = vehicle if count > state.offer[0, main] else main
    kind = state.vehicles[main]
    more = int(np.ceil(max(weight / kind.weight, volume / kind.volume) - 1e-10))
    state.offer[0, main] = max(state.offer[0, main] + more, 0)
    if is_open(state, lane):
        careful_cover(state, 0, penalty)
    take_offer(state, lane, 0)
