"""How much of each item to shift round a cycle: enough to free a vehicle, to fill one, or to trade heavy for light."""

import numpy as np

from ...engines.chance import advance, pick
from ...engines.compiling import inlined
from ..statement.haul import POOLED
from .covers import UNLIMITED, fillers_needed
from .state import PLENTY, State
from .tuning import MOVES

FREE, GROW, FILL, EMPTY, TRADE_TO_FREE, TRADE = range(len(MOVES.shifts))
_FEW_UNITS, _ONE_MORE = MOVES.few_units, MOVES.one_more  # compiled code reads plain numbers only


@inlined
def choose_shift(state: State, length: int, kind: int, seed: np.uint64) -> tuple[bool, np.uint64]:
    """Set every item's ``shift``. Returns whether any is not zero."""
    seed = advance(seed)
    first = pick(seed, len(state.items))
    seed = advance(seed)
    if state.lanes[state.cycle[0].lane].packed != POOLED or state.lanes[state.cycle[1].lane].packed != POOLED:
        if pick(seed, 100) < _FEW_UNITS:
            return _few_units(state, length, first, advance(seed)), advance(advance(advance(advance(seed))))
        seed = advance(seed)
    if kind <= EMPTY:
        weight = volume = UNLIMITED
        if kind == FREE:
            weight, volume, seed = _excess(state, state.cycle[0].lane, seed)
        elif kind == GROW:
            lane = state.cycle[1 if pick(seed, 2) else length - 1].lane
            weight, volume, seed = _room_with_other_vehicles(state, lane, advance(seed))
        elif kind == FILL:
            weight, volume = _room(state, length, 1)
        if kind != FREE and (weight < state.items[first].weight or volume < state.items[first].volume):
            return False, seed  # most lanes are full
        return _gather(state, length, first, weight, volume, kind == FREE), seed
    weight, volume = _room(state, length, 0)
    weight, volume = -weight, -volume
    if kind == TRADE_TO_FREE:
        excess_weight, excess_volume, seed = _excess(state, state.cycle[0].lane, seed)
        weight, volume = max(weight, excess_weight), max(volume, excess_volume)
    second = pick(seed, len(state.items) - 1)
    second += second >= first
    if second >= len(state.items):
        return False, seed
    return _trade(state, length, first, second, (weight, volume), _room(state, length, 1)), seed


@inlined
def _few_units(state: State, length: int, item: int, seed: np.uint64) -> bool:
    """For lumpy units, of which sizes say little: up to four of one item go forward, and up to two of another back."""
    for this in state.items:
        this.shift = 0
    other = pick(seed, len(state.items))
    state.items[other].shift = -min(pick(advance(seed), 3), _available(state, length, other, 1))
    state.items[item].shift = min(1 + pick(advance(advance(seed)), 4), _available(state, length, item, 0))
    return bool(state.items[item].shift > 0)


@inlined
def _available(state: State, length: int, item: int, parity: int) -> int:
    """The units of an item that all even legs hold and all odd ones take, or the other way round."""
    units = PLENTY
    for leg in range(parity, length, 2):
        units = min(units, state.units[state.cycle[leg].lane, item])
        gaining = state.cycle[leg ^ 1].lane
        if state.lanes[gaining].picky and not state.takes[gaining, item]:
            return 0
    return units


@inlined
def _room(state: State, length: int, parity: int) -> tuple[float, float]:
    """The weight and volume that all even legs, or all odd ones, can take on the vehicles they have."""
    weight = volume = UNLIMITED
    for leg in range(parity, length, 2):
        this = state.lanes[state.cycle[leg].lane]
        weight, volume = min(weight, this.weight_limit - this.weight), min(volume, this.volume_limit - this.volume)
    return weight, volume


@inlined
def _room_in_mix(state: State, lane: int, seed: np.uint64, more: float) -> tuple[float, float]:
    """The room on the lane with a random mix and ``more`` fillers than its load takes. Plain mixes are the likelier."""
    this = state.lanes[lane]
    mix = min(pick(seed, this.mixes), pick(advance(seed), this.mixes))
    fillers = max(np.ceil(fillers_needed(state, lane, mix, this.weight, this.volume) - 1e-10), 0.0) + more
    if fillers < 0:
        return -this.weight, -this.volume
    base, filler = state.mixes[lane, mix], state.vehicles[this.filler]
    return base.weight + fillers * filler.weight - this.weight, base.volume + fillers * filler.volume - this.volume


@inlined
def _excess(state: State, lane: int, seed: np.uint64) -> tuple[float, float, np.uint64]:
    """What must leave the lane for it to do with less. A lane to nowhere would lose everything."""
    if not state.lanes[lane].real:
        return UNLIMITED, UNLIMITED, seed
    weight, volume = _room_in_mix(state, lane, seed, -1.0)
    return -weight, -volume, advance(advance(seed))


@inlined
def _room_with_other_vehicles(state: State, lane: int, seed: np.uint64) -> tuple[float, float, np.uint64]:
    if not state.lanes[lane].real:
        item = state.items[pick(seed, len(state.items))]
        return item.weight * 1.000001, item.volume * 1.000001, seed
    weight, volume = _room_in_mix(state, lane, advance(seed), 1.0 if pick(seed, 100) < _ONE_MORE else 0.0)
    return weight, volume, advance(advance(seed))


@inlined
def _gather(state: State, length: int, item: int, weight: float, volume: float, at_least: bool) -> bool:
    """Shift items in turn, from ``item`` on, until ``at_least`` this weight and volume has gone, or at most."""
    total = 0
    for _ in range(len(state.items)):
        this = state.items[item]
        by_weight, by_volume = weight * this.per_weight, volume * this.per_volume
        wanted = np.ceil(max(by_weight, by_volume)) if at_least else np.floor(min(by_weight, by_volume))
        this.shift = int(max(min(wanted, float(_available(state, length, item, 0))), 0.0))
        weight, volume = weight - this.shift * this.weight, volume - this.shift * this.volume
        total += this.shift
        item = item + 1 if item + 1 < len(state.items) else 0
    return total > 0


@inlined
def _trade(
    state: State, length: int, first: int, second: int, least: tuple[float, float], most: tuple[float, float]
) -> bool:
    """Shift one item forward and another back, as far as keeps the net weight and volume within these limits."""
    forward, back = state.items[first], state.items[second]
    can_go, can_return = _available(state, length, first, 0), _available(state, length, second, 1)
    if (can_go == 0) | (can_return == 0) | (least[0] > most[0]) | (least[1] > most[1]):
        return False
    # Both counts are limited by the room on the odd legs, by what the even legs must lose, and by each other.
    returned = min(
        float(can_return),
        (can_go * forward.weight - least[0]) * back.per_weight,
        (can_go * forward.volume - least[1]) * back.per_volume,
    )
    denser = forward.weight * back.volume - back.weight * forward.volume
    if denser > 1e-18:
        returned = min(returned, (most[0] * forward.volume - least[1] * forward.weight) / denser)
    elif denser < -1e-18:
        returned = min(returned, (least[0] * forward.volume - most[1] * forward.weight) / denser)
    returned = np.floor(returned)
    going = min(
        float(can_go),
        (most[0] + returned * back.weight) * forward.per_weight,
        (most[1] + returned * back.volume) * forward.per_volume,
    )
    if returned < 1 or going < 1:
        return False
    for this in state.items:
        this.shift = 0
    forward.shift, back.shift = int(going), -int(returned)
    return True
