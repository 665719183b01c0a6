"""From the relaxation's fractional flows to whole ones that balance at every site."""

import numpy as np

from ...arrays import Floats, Ints
from ...engines.compiling import kernel, step
from ...errors import SolverError
from ..statement.transport_problem import TransportProblem
from .state import PLENTY, State


def load_whole_units(state: State, problem: TransportProblem, units: Floats) -> None:
    """Put ``units[lane, item]`` on the state's real lanes, rounded, and the rest on the lanes to and from nowhere."""
    sites = len(problem.send)
    ends = state.lanes["node"][:, :2].astype(np.int64)
    owed = np.zeros((2 * sites + 2, units.shape[1]), dtype=np.int64)
    owed[:sites], owed[sites + 1 : -1] = problem.send, problem.receive
    short = state.between[sites, -1] >= 0
    owed[sites] = problem.receive.sum(axis=0) * short
    owed[-1] = problem.send.sum(axis=0) + owed[sites] - problem.receive.sum(axis=0)

    flows = np.zeros(state.units.shape)
    flows[: len(units)] = units
    rest = owed.astype(float)
    np.subtract.at(rest, ends[: len(units)], units[:, None])
    keeping, lacking = ends[:, 1] == len(owed) - 1, ends[:, 0] == sites
    flows[keeping], flows[lacking] = rest[ends[keeping, 0]], rest[ends[lacking, 1]]
    flows[keeping & lacking] = units.sum(axis=0)
    allowed = (owed[ends] > 0).all(axis=1)
    state.units[:] = np.floor(np.maximum(flows, 0) + 1e-6) * allowed
    np.subtract.at(owed, ends, state.units[:, None])
    # Lanes with a fractional flow suffice in exact arithmetic; the others make up for the relaxation's tolerance.
    preference = allowed * (1 + (flows > state.units + 1e-6))
    if not _settle(ends, state.units, preference, owed, sites, np.empty(len(owed), dtype=np.int64)):
        raise SolverError("the relaxation's flows could not be rounded to whole units")
    state.units[keeping & lacking] = PLENTY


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
    """Send one unit from ``start`` to a receiver that is still owed, along a path that adds and takes in turn."""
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
    owed[found, item] -= 1
    owed[start, item] -= 1
    node, side = found, 0
    while node != start:
        units[came_by[node], item] += 1 - 2 * side
        node, side = ends[came_by[node], side], 1 - side
    return True
