"""From the relaxation's fractional flows to whole ones that balance at every site."""

from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...engines.compiling import kernel, step
from ..linear.relaxation import within_amounts
from ..statement.haul import Haul
from .state import State


class _Rounding(NamedTuple):
    """``owed[node, item]`` has yet to leave or reach a node. A path of lanes ``came_by`` one to each of its nodes."""

    ends: Ints
    units: Ints
    preference: Ints
    owed: Ints
    came_by: Ints


def load_whole_units(state: State, haul: Haul, units: Floats) -> bool:
    """Put ``units[link, item]`` on the state's real lanes, rounded, and the rest on the lanes to nowhere.

    Returns whether everything could be delivered.
    """
    ends, flows = state.lanes["node"][:, :2].astype(np.int64), np.zeros(state.units.shape)
    owed = np.concatenate([haul.send, haul.receive, (haul.send - haul.receive).sum(axis=0, keepdims=True)])
    owed = np.ascontiguousarray(owed)
    flows[: len(units)] = within_amounts(haul, units)
    rounding = _Rounding(ends, state.units, np.empty_like(state.units), owed, np.empty(len(owed), dtype=np.int64))
    return _settle(rounding, flows, state.takes, len(units), haul.send.astype(float, order="C"))


@kernel
def _settle(rounding: _Rounding, flows: Floats, takes: Flags, links: int, kept: Floats) -> bool:
    """``kept[site, item]`` begins as all that the donors may send."""
    owed = rounding.owed
    for item in range(owed.shape[1]):
        _keep_the_rest(rounding, flows, links, kept, item)
        _round_down(rounding, flows, takes, item)
    for item in range(owed.shape[1]):
        for donor in range(len(kept)):
            least = 2
            while owed[donor, item] > 0:
                if not _augment(rounding, item, donor, least):
                    least -= 1
                    if least == 0:
                        return False
        for node in range(len(owed)):
            if owed[node, item] != 0:
                return False
    return True


@step
def _keep_the_rest(rounding: _Rounding, flows: Floats, links: int, kept: Floats, item: int) -> None:
    """What does not leave a donor goes on its lane to nowhere, as far as there is more than the receivers take."""
    for lane in range(links):
        kept[rounding.ends[lane, 0], item] -= flows[lane, item]
    all_kept = 0.0
    for site in range(len(kept)):
        all_kept += kept[site, item]
    for lane in range(links, len(flows)):
        flows[lane, item] = kept[rounding.ends[lane, 0], item] * min(rounding.owed[-1, item] / max(all_kept, 1e-9), 1.0)


@step
def _round_down(rounding: _Rounding, flows: Floats, takes: Flags, item: int) -> None:
    ends, units, preference, owed, _ = rounding
    for lane in range(len(ends)):
        allowed = takes[lane, item] and owed[ends[lane, 0], item] > 0 and owed[ends[lane, 1], item] > 0
        units[lane, item] = int(max(flows[lane, item], 0.0) + 1e-6) * allowed
        # Lanes with a fractional flow suffice in exact arithmetic; the others make up for the relaxation's tolerance.
        preference[lane, item] = allowed * (1 + (flows[lane, item] > units[lane, item] + 1e-6))
    for lane in range(len(ends)):
        for node in ends[lane]:
            owed[node, item] -= units[lane, item]


@step
def _augment(rounding: _Rounding, item: int, start: int, least: int) -> bool:
    """Send units from ``start`` to a receiver that is still owed, along a path that adds and takes in turn."""
    ends, units, preference, owed, came_by = rounding
    for node in range(len(came_by)):
        came_by[node] = -1
    came_by[start], found, grew = len(ends), -1, True
    while grew and found < 0:
        grew = False
        for lane in range(len(ends)):
            donor, receiver = ends[lane, 0], ends[lane, 1]
            if preference[lane, item] < least or (came_by[donor] < 0) == (came_by[receiver] < 0):
                continue
            if came_by[receiver] < 0:
                came_by[receiver], grew = lane, True
                if owed[receiver, item] > 0:
                    found = receiver
                    break
            elif units[lane, item] > 0:
                came_by[donor], grew = lane, True
    if found < 0:
        return False
    amount, node, side = min(owed[found, item], owed[start, item]), found, 0
    while node != start:
        amount = min(amount, units[came_by[node], item]) if side else amount
        node, side = ends[came_by[node], side], 1 - side
    owed[found, item] -= amount
    owed[start, item] -= amount
    node, side = found, 0
    while node != start:
        units[came_by[node], item] += (1 - 2 * side) * amount
        node, side = ends[came_by[node], side], 1 - side
    return True
