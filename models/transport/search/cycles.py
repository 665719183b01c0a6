"""Random cycles of lanes. Cargo leaves a cycle's even legs and joins its odd ones, so every site stays balanced."""

import numpy as np

from ...engines.chance import advance, pick
from ...engines.compiling import inlined, step
from .state import LONGEST_CYCLE, State
from .tuning import MOVES

# Compiled code reads plain numbers only.
_KEEP_TO_OPEN, _CLOSE_BY_NEW, _BY_ROOM = MOVES.keep_to_open, MOVES.close_by_new, MOVES.by_room


@inlined
def _other_lane(state: State, lane: int, side: int, count: int, seed: np.uint64) -> int:
    """One of the first ``count`` lanes at this end of ``lane``, not the lane itself; −1 if there is none."""
    this = state.lanes[lane]
    choices = count - (this.slot[side] < count)
    if choices <= 0:
        return -1
    slot = pick(seed, choices)
    return int(state.listing[state.nodes[this.node[side]].first + slot + (slot >= this.slot[side])])


@inlined
def _roomier(state: State, lane: int, rival: int, seed: np.uint64) -> int:
    """Often the one with more room, which either takes cargo for nothing or is near to needing a vehicle less."""
    one, other = state.lanes[lane], state.lanes[rival]
    has_more = other.weight_limit - other.weight > one.weight_limit - one.weight
    return rival if has_more & (pick(seed, 100) < _BY_ROOM) else lane


@inlined
def draw_cycle(state: State, seed: np.uint64) -> tuple[int, np.uint64]:
    """Walk from a random open lane until a lane leads back. Returns the cycle's length, 0 if the walk failed."""
    lanes, nodes, cycle = state.lanes, state.nodes, state.cycle
    everything = nodes[len(nodes) - 1]
    seed = advance(seed)
    lane = int(state.listing[everything.first + pick(seed, everything.open)])
    seed = advance(seed)
    rival = int(state.listing[everything.first + pick(seed, everything.open)])
    seed = advance(seed)
    lane = _roomier(state, lane, rival, seed)
    cycle[0].lane, home = lane, lanes[lane].node[1]
    for length in range(4, LONGEST_CYCLE + 1, 2):
        seed = advance(seed)
        donor = nodes[lanes[lane].node[0]]
        among = donor.open if donor.open > 1 and pick(seed, 100) < _KEEP_TO_OPEN else donor.all
        seed = advance(seed)
        gaining = _other_lane(state, lane, 0, among, seed)
        if gaining < 0:
            break
        rival, seed = _other_lane(state, lane, 0, among, advance(seed)), advance(advance(seed))
        gaining = _roomier(state, gaining, rival, seed)
        if lanes[gaining].node[1] == home:
            cycle[length - 3].lane = gaining
            return length - 2, seed
        seed = advance(seed)
        lane = _other_lane(state, gaining, 1, nodes[lanes[gaining].node[1]].open, seed)
        if lane < 0:
            break
        repeats = False
        for leg in range(0, length - 2, 2):
            earlier = lanes[cycle[leg].lane]
            repeats |= (earlier.node[0] == lanes[lane].node[0]) | (earlier.node[1] == lanes[lane].node[1])
        if repeats:
            break
        cycle[length - 3].lane, cycle[length - 2].lane = gaining, lane
        closing = state.between[lanes[lane].node[0], home]
        seed = advance(seed)
        if closing >= 0 and lanes[closing].twins > 1:
            closing += pick(seed, lanes[closing].twins)
            seed = advance(seed)
        if closing >= 0 and (is_open(state, closing) or pick(seed, 100) < _CLOSE_BY_NEW):
            cycle[length - 1].lane = closing
            return length, seed
    return 0, seed


@inlined
def is_open(state: State, lane: int) -> bool:
    return bool(state.lanes[lane].slot[2] < state.nodes[len(state.nodes) - 1].open)


@step
def toggle(state: State, lane: int) -> None:
    """Move a lane between the open and the closed part of its three listings."""
    this, opening = state.lanes[lane], not is_open(state, lane)
    for side in range(3):
        node = state.nodes[this.node[side]]
        border = node.open if opening else node.open - 1
        other = state.listing[node.first + border]
        state.listing[node.first + this.slot[side]], state.listing[node.first + border] = other, lane
        state.lanes[other].slot[side] = this.slot[side]
        this.slot[side] = border
        node.open = border + opening


@step
def list_lanes(state: State) -> None:
    """List every lane, as closed, at its nodes."""
    nodes = state.nodes
    for node in nodes:
        node.all = node.open = 0
    for this in state.lanes:
        for side in range(3):
            this.slot[side] = nodes[this.node[side]].all
            nodes[this.node[side]].all += 1
    for index in range(1, len(nodes)):
        nodes[index].first = nodes[index - 1].first + nodes[index - 1].all
    for lane in range(len(state.lanes)):
        this = state.lanes[lane]
        for side in range(3):
            state.listing[nodes[this.node[side]].first + this.slot[side]] = lane
