"""From the relaxation's fractional flows to whole ones that balance at every site."""

import numpy as np

from ...arrays import Floats, Ints, totals_by_site
from ...engines.compiling import kernel, step
from ..linear.relaxation import within_amounts
from ..statement.haul import Haul
from .state import State


def load_whole_units(state: State, haul: Haul, units: Floats) -> bool:
    """Put ``units[link, item]`` on the state's real lanes, rounded, and the rest on the lanes to nowhere.

    Returns whether everything could be delivered.
    """
    sites, links = len(haul.send), len(units)
    ends = state.lanes["node"][:, :2].astype(np.int64)
    owed = np.concatenate([haul.send, haul.receive, [haul.send.sum(axis=0) - haul.receive.sum(axis=0)]])
    flows = np.zeros(state.units.shape)
    flows[:links] = within_amounts(haul, units)
    kept = haul.send - totals_by_site(haul.ends[:, 0], flows[:links], sites)
    flows[links:] = (kept * np.minimum(owed[-1] / np.maximum(kept.sum(axis=0), 1e-9), 1.0))[ends[links:, 0]]

    allowed = (owed[ends] > 0).all(axis=1) & state.takes
    state.units[:] = np.floor(np.maximum(flows, 0) + 1e-6) * allowed
    np.subtract.at(owed, ends, state.units[:, None])
    # Lanes with a fractional flow suffice in exact arithmetic; the others make up for the relaxation's tolerance.
    preference = allowed * (1 + (flows > state.units + 1e-6))
    return _settle(ends, state.units, preference, owed, sites - 1, np.empty(len(owed), dtype=np.int64))


@kernel
def _settle(ends: Ints, units: Ints, preference: Ints, owed: Ints, last_donor: int, came_by: Ints) -> bool:
    for item in range(units.shape[1]):
        for donor in range(last_donor + 1):
            least = 2
            while owed[donor, item] > 0:
                if not _augment(ends, units, preference, owed, came_by, item, donor, least):
                    least -= 1
                    if least == 0:
                        return False
        for node in range(len(owed)):
            if owed[node, item] != 0:
                return False
    return True


@step
def _augment(
    ends: Ints, units: Ints, preference: Ints, owed: Ints, came_by: Ints, item: int, start: int, least: int
) -> bool:
    """Send units from ``start`` to a receiver that is still owed, along a path that adds and takes in turn."""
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
