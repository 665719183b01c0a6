"""The annealing loop."""

import numpy as np

from ...arrays import Ints
from ...engines.compiling import inlined, kernel, step
from .covers import (
    UNLIMITED,
    careful_cover,
    cost_floor,
    left_behind_cost,
    list_mixes,
    offer_cost,
    quick_cover,
    take_offer,
)
from .cycles import advance, draw_cycle, is_open, list_lanes, pick, toggle
from .schedule import Schedule
from .shifts import choose_shift
from .state import State

_UPHILL = -np.log((np.arange(256) + 0.5) / 256)
"""Quantiles of the exponential distribution: how many temperatures uphill a move may go."""


@kernel
def anneal(state: State, schedule: Schedule, stream: int, best_units: Ints, best_trips: Ints, best: float) -> float:
    """Search from the state's units and trips. A plan within the fleet that beats ``best`` is copied out.

    Returns the least effort, with the losses of what is left behind, of the plans within the fleet.
    """
    seed = advance(np.uint64(stream))
    list_lanes(state)
    pause = state.units.size // 16  # moves between copies, so that copying stays a small part of the work
    for stage in range(len(schedule.temperature)):
        reward, penalty = schedule.reward[stage], schedule.penalty[stage]
        if schedule.price_step[stage] < 0 and best < np.inf:
            _copy(best_units, state.units)
            _copy(best_trips, state.trips)
        total, copied = _refresh(state, reward, penalty, schedule.price_step[stage]), -pause
        for move in range(schedule.moves + 1):
            if total < best - 1e-9 and (move - copied >= pause or move == schedule.moves) and _beyond(state) == 0:
                best, copied = total, move
                _copy(state.units, best_units)
                _copy(state.trips, best_trips)
            if move == schedule.moves:
                break
            length, seed = draw_cycle(state, seed)
            if length == 0:
                continue
            shifts, seed = choose_shift(state, length, seed)
            if shifts:
                seed = advance(seed)
                allowed = schedule.temperature[stage] * _UPHILL[pick(seed, 256)] + 1e-9
                total += _try_move(state, length, allowed, reward, penalty)
    return best


@step
def _copy(source: Ints, target: Ints) -> None:
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@inlined
def _beyond(state: State) -> int:
    """How many vehicles the fleet lacks, with those ``taken`` by the move on trial."""
    count = 0
    for vehicle in state.vehicles:
        count += max(vehicle.taken - vehicle.spare, 0)
    return count


@inlined
def _try_move(state: State, length: int, allowed: float, reward: float, penalty: float) -> float:
    """Make the shift on trial if it costs at most ``allowed``. Returns the change in effort and losses."""
    weight = volume = change = 0.0
    for item in state.items:
        weight, volume = weight + item.shift * item.weight, volume + item.shift * item.volume
    for leg in range(length):
        lane, sign = state.cycle[leg].lane, 2 * (leg & 1) - 1
        this = state.lanes[lane]
        if this.real:
            state.cycle[leg].cost = cost_floor(state, lane, this.weight + sign * weight, this.volume + sign * volume)
        else:
            state.cycle[leg].cost = left_behind_cost(state, lane, sign)
        change += state.cycle[leg].cost - this.cost
    allowed += penalty * _beyond(state)
    for leg in range(length - 1, -1, -1):  # replace floors by true costs; most moves fail at the first leg or two
        if change > allowed:
            return 0.0
        this, sign = state.lanes[state.cycle[leg].lane], 2 * (leg & 1) - 1
        if this.real:
            change -= state.cycle[leg].cost
            change += quick_cover(state, leg, this.weight + sign * weight, this.volume + sign * volume, reward)
    if change > allowed or not _find_vehicles(state, length, weight, volume, allowed - change, reward, penalty):
        return 0.0
    return _make_move(state, length, weight, volume)


@inlined
def _claim(state: State, leg: int, sign: int) -> None:
    for vehicle in range(len(state.vehicles)):
        state.vehicles[vehicle].taken += sign * (
            state.offer[leg, vehicle] - state.trips[state.cycle[leg].lane, vehicle]
        )


@inlined
def _find_vehicles(
    state: State, length: int, weight: float, volume: float, allowed: float, reward: float, penalty: float
) -> bool:
    """Fill in the offers, changing types where the fleet lacks the cheapest. Returns whether that is affordable."""
    for leg in range(length):
        choice = state.cycle[leg]
        for vehicle in range(len(state.vehicles)):
            state.offer[leg, vehicle] = state.mix_trips[choice.lane, choice.mix, vehicle]
        this = state.lanes[choice.lane]
        state.offer[leg, this.filler] += int(choice.fillers)
        if this.real:
            _claim(state, leg, 1)
    for leg in range(length):
        choice, sign = state.cycle[leg], 2 * (leg & 1) - 1
        this = state.lanes[choice.lane]
        if _beyond(state) == 0 or allowed < 0:
            break
        if this.real and _wants_scarce(state, leg):
            _claim(state, leg, -1)
            careful_cover(state, choice.lane, leg, this.weight + sign * weight, this.volume + sign * volume, penalty)
            _claim(state, leg, 1)
            cost = offer_cost(state, choice.lane, leg, this.weight + sign * weight, this.volume + sign * volume, reward)
            allowed, choice.cost = allowed - cost + choice.cost, cost
    allowed -= penalty * _beyond(state)
    for kind in state.vehicles:
        kind.taken = 0
    return allowed >= 0


@inlined
def _wants_scarce(state: State, leg: int) -> bool:
    wants = False
    for vehicle in range(len(state.vehicles)):
        more = state.offer[leg, vehicle] > state.trips[state.cycle[leg].lane, vehicle]
        wants |= more & (state.vehicles[vehicle].taken > state.vehicles[vehicle].spare)
    return wants


@inlined
def _make_move(state: State, length: int, weight: float, volume: float) -> float:
    change = 0.0
    for leg in range(length):
        lane, sign = state.cycle[leg].lane, 2 * (leg & 1) - 1
        this, units = state.lanes[lane], 0
        for item in range(len(state.items)):
            state.units[lane, item] += sign * state.items[item].shift
            units |= state.units[lane, item]
        this.cost = state.cycle[leg].cost
        if this.real:
            this.weight = this.weight + sign * weight if units else 0.0
            this.volume = this.volume + sign * volume if units else 0.0
            change += take_offer(state, lane, leg)
        else:
            change, this.effort = change + this.cost - this.effort, this.cost
        if (units > 0) != is_open(state, lane):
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
        this, units = state.lanes[lane], 0
        this.weight = this.volume = 0.0
        for item in range(len(state.items)):
            units |= state.units[lane, item]
            if this.real:
                this.weight += state.units[lane, item] * state.items[item].weight
                this.volume += state.units[lane, item] * state.items[item].volume
        all_weight, all_volume = all_weight + this.weight, all_volume + this.volume
        if (units > 0) != is_open(state, lane):
            toggle(state, lane)
    for lane in range(len(state.lanes)):
        this = state.lanes[lane]
        if this.real:
            _refit(state, lane, penalty)
            list_mixes(state, lane, this.weight + all_weight * 1e-6, this.volume + all_volume * 1e-6)
            this.cost = offer_cost(state, lane, 0, this.weight, this.volume, reward)
        else:
            this.weight_limit = this.volume_limit = UNLIMITED
            this.cost = this.effort = left_behind_cost(state, lane, 0)
        total += this.effort
    return total


@step
def _refit(state: State, lane: int, penalty: float) -> None:
    """Top up the lane's vehicles until they hold its load, then trade types while that pays."""
    this = state.lanes[lane]
    weight, volume, main = this.weight, this.volume, 0
    for vehicle in range(len(state.vehicles)):
        count = state.offer[0, vehicle] = state.trips[lane, vehicle] * is_open(state, lane)
        weight, volume = (
            weight - count * state.vehicles[vehicle].weight,
            volume - count * state.vehicles[vehicle].volume,
        )
        main = vehicle if count > state.offer[0, main] else main
    kind = state.vehicles[main]
    more = int(np.ceil(max(weight / kind.weight, volume / kind.volume) - 1e-10))
    state.offer[0, main] = max(state.offer[0, main] + more, 0)
    if is_open(state, lane):
        careful_cover(state, lane, 0, this.weight, this.volume, penalty)
    take_offer(state, lane, 0)
