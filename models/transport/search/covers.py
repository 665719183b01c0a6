"""Which vehicles carry a lane's load, and what that costs."""

import numpy as np
from numpy.typing import NDArray

from ...engines.compiling import inlined, pasted, step
from ...loading.packing import NO_LIMIT, pack_rest
from ..statement.haul import POOLED
from .state import MOST_MIXES, State

UNLIMITED = 1e300


@pasted
def options_of(state: State, lane: int) -> NDArray[np.uint32]:
    """The vehicle types that may go on the lane."""
    return state.options[lane, : state.lanes[lane].options]


@inlined
def fillers_needed(state: State, lane: int, mix: int, weight: float, volume: float) -> float:
    """How many fillers the load takes beyond this mix, before rounding up; negative if the mix has room."""
    this, base = state.lanes[lane], state.mixes[lane, mix]
    return float(max((weight - base.weight) * this.per_weight, (volume - base.volume) * this.per_volume) - 1e-12)


@inlined
def note_load(state: State, leg: int, sign: int, weight: float, volume: float, count: int) -> None:
    """Note on the cycle's ``leg`` what its vehicles must hold after ``sign`` times the shift on trial, of this size.

    Lumpy units count as the vehicles that they fill.
    """
    choice = state.cycle[leg]
    this = state.lanes[choice.lane]
    if this.count + sign * count == 0:
        choice.weight = choice.volume = 0.0
        return
    choice.weight, choice.volume = max(this.weight + sign * weight, this.least_weight), this.volume + sign * volume
    if this.packed != POOLED:
        for item in range(len(state.items)):
            state.packing.rest[item] = state.units[choice.lane, item] + sign * state.items[item].shift
        filled = pack_rest(state.packing, this.packed, NO_LIMIT)
        choice.weight = max(choice.weight, filled * state.vehicles[this.packed].weight)


@inlined
def quick_cover(state: State, leg: int, reward: float) -> float:
    """Note the cheapest of the lane's mixes for the load on the cycle's ``leg``, and return its cost.

    Room is rewarded by its square. That gathers it on few lanes, where it may come to a whole vehicle.
    """
    lane, weight, volume = state.cycle[leg].lane, state.cycle[leg].weight, state.cycle[leg].volume
    this = state.lanes[lane]
    least, chosen, fillers = UNLIMITED, 0, 0.0
    for mix in range(this.mixes):
        needed = fillers_needed(state, lane, mix, weight, volume)
        whole = max(np.ceil(needed - 1e-10), 0.0)
        room = min(whole - needed, 1.0)
        cost = state.mixes[lane, mix].cost + this.filler_cost * (whole - reward * room * room)
        if cost < least:
            least, chosen, fillers = cost, mix, whole
    state.cycle[leg].mix, state.cycle[leg].fillers, state.cycle[leg].cost = chosen, fillers, least
    return least


@inlined
def cost_floor(state: State, lane: int, weight: float, volume: float) -> float:
    """What the load would cost in vehicles that are exactly full."""
    return float(max(weight * state.lanes[lane].weight_rate, volume * state.lanes[lane].volume_rate))


@inlined
def _terms(state: State, lane: int, vehicle: int) -> tuple[float, int]:
    """What one such vehicle costs on the lane, and how many the fleet can give it."""
    this = state.vehicles[vehicle]
    return state.trip_effort[lane, vehicle] + this.price, state.trips[lane, vehicle] + this.spare - this.taken


@inlined
def _cost_of(count: int, terms: tuple[float, int], penalty: float) -> float:
    each, at_hand = terms
    return float(count * each + penalty * max(count - at_hand, 0))


@inlined
def _count_for(state: State, vehicle: int, weight: float, volume: float) -> int:
    this = state.vehicles[vehicle]
    return int(max(np.ceil(max(weight * this.per_weight, volume * this.per_volume) - 1e-10), 0.0))


@step
def careful_cover(state: State, leg: int, penalty: float) -> None:
    """Improve ``offer[leg]``, which holds the load, by trading one vehicle type for another while that pays.

    Each vehicle beyond the fleet costs ``penalty``. The vehicles' ``taken`` counts what other legs have claimed.
    """
    offer, vehicles, improved = state.offer[leg], state.vehicles, True
    lane, weight, volume = state.cycle[leg].lane, state.cycle[leg].weight, state.cycle[leg].volume
    types = options_of(state, lane)
    while improved:
        improved = False
        for varied in types:
            for filler in types:
                if varied == filler or offer[varied] + offer[filler] == 0:
                    continue
                rest_weight, rest_volume = weight, volume
                for other in types:
                    if other != varied and other != filler:
                        rest_weight -= offer[other] * vehicles[other].weight
                        rest_volume -= offer[other] * vehicles[other].volume
                its_terms, filler_terms = _terms(state, lane, varied), _terms(state, lane, filler)
                centre = offer[varied]
                least = _cost_of(centre, its_terms, penalty) + _cost_of(offer[filler], filler_terms, penalty)
                for trial in range(max(centre - 3, -1), centre + 3):
                    count = trial if trial > centre - 3 and trial >= 0 else 0
                    weight_left = rest_weight - count * vehicles[varied].weight
                    fillers = _count_for(state, filler, weight_left, rest_volume - count * vehicles[varied].volume)
                    cost = _cost_of(count, its_terms, penalty) + _cost_of(fillers, filler_terms, penalty)
                    if cost < least * (1 - 1e-12) - 1e-12:
                        least, offer[varied], offer[filler], improved = cost, count, fillers, True


@inlined
def offer_cost(state: State, leg: int, reward: float) -> float:
    """What ``quick_cover`` would charge for the vehicles of ``offer[leg]``."""
    lane, weight, volume = state.cycle[leg].lane, state.cycle[leg].weight, state.cycle[leg].volume
    this, cost = state.lanes[lane], 0.0
    for vehicle in options_of(state, lane):
        count, kind = state.offer[leg, vehicle], state.vehicles[vehicle]
        cost += count * (state.trip_effort[lane, vehicle] + kind.price)
        weight, volume = weight - count * kind.weight, volume - count * kind.volume
    room = min(-max(weight * this.per_weight, volume * this.per_volume), 1.0)
    return float(cost - this.filler_cost * reward * room * room)


@inlined
def take_offer(state: State, lane: int, leg: int) -> float:
    """Give the lane the vehicles of ``offer[leg]``. Returns the change in effort."""
    this = state.lanes[lane]
    effort = weight = volume = 0.0
    for vehicle in options_of(state, lane):
        count, kind = state.offer[leg, vehicle], state.vehicles[vehicle]
        kind.spare -= count - state.trips[lane, vehicle]
        state.trips[lane, vehicle] = count
        effort += count * state.trip_effort[lane, vehicle]
        weight, volume = weight + count * kind.weight, volume + count * kind.volume
    change = effort - this.effort
    this.effort, this.weight_limit, this.volume_limit = effort, weight, volume
    return float(change)


@step
def list_mixes(state: State, lane: int, typical_weight: float, typical_volume: float) -> None:
    """Choose the lane's filler, and list the mixes of other types, near its present one, that can be cheapest."""
    this, vehicles, mixes, mix_trips = state.lanes[lane], state.vehicles, state.mixes[lane], state.mix_trips[lane]
    best = this.weight_rate = this.volume_rate = UNLIMITED
    types = options_of(state, lane)
    for vehicle in types:
        kind = vehicles[vehicle]
        cost = state.trip_effort[lane, vehicle] + kind.price
        this.weight_rate = min(this.weight_rate, cost * kind.per_weight)
        this.volume_rate = min(this.volume_rate, cost * kind.per_volume)
        score = max(typical_weight * kind.per_weight, typical_volume * kind.per_volume) * (cost + 1e-9)
        if score < best:
            best, this.filler = score, vehicle
        mix_trips[0, vehicle] = 0
    filler = vehicles[this.filler]
    this.per_weight, this.per_volume = filler.per_weight, filler.per_volume
    this.filler_cost = state.trip_effort[lane, this.filler] + filler.price
    mixes[0].weight = mixes[0].volume = mixes[0].cost = 0.0
    this.mixes = 1
    for vehicle in types:
        mix_trips[MOST_MIXES, vehicle] = 0 if vehicle == this.filler else state.trips[lane, vehicle]
    _add_mix(state, lane)
    mix = 0
    while mix < this.mixes < MOST_MIXES:  # breadth first from no vehicles and from the present ones
        for trial in range(2 * len(types)):
            vehicle, change = types[trial >> 1], 1 - 2 * (trial & 1)
            if vehicle != this.filler and mix_trips[mix, vehicle] + change >= 0 and this.mixes < MOST_MIXES:
                for other in types:
                    mix_trips[MOST_MIXES, other] = mix_trips[mix, other]
                mix_trips[MOST_MIXES, vehicle] += change
                _add_mix(state, lane)
        mix += 1


@step
def _add_mix(state: State, lane: int) -> None:
    """List the mix in the lane's last place, unless a listed one with fillers holds as much for no more."""
    this, counts = state.lanes[lane], state.mix_trips[lane, MOST_MIXES]
    weight = volume = cost = 0.0
    for vehicle in options_of(state, lane):
        kind = state.vehicles[vehicle]
        weight, volume = weight + counts[vehicle] * kind.weight, volume + counts[vehicle] * kind.volume
        cost += counts[vehicle] * (state.trip_effort[lane, vehicle] + kind.price)
    for mix in range(this.mixes):
        fillers = max(np.ceil(fillers_needed(state, lane, mix, weight, volume) - 1e-10), 0.0)
        if state.mixes[lane, mix].cost + fillers * this.filler_cost <= cost * (1 + 1e-12):
            return
    new = state.mixes[lane, this.mixes]
    new.weight, new.volume, new.cost = weight, volume, cost
    for vehicle in options_of(state, lane):
        state.mix_trips[lane, this.mixes, vehicle] = counts[vehicle]
    this.mixes += 1
