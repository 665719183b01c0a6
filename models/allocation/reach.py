"""Who can supply whom, where roads are closed, one-way or missing."""

from typing import Any

import numpy as np

from ..arrays import Flags, Ints
from ..engines.compiling import kernel, step
from ..engines.program_builder import ProgramBuilder
from ..errors import SolverError
from ..needs import Needs, merged_steps

ROLE_STEPS = 24
"""An estimate has hundreds of levels. Roles chosen on so many steps are nearly as good, and come far sooner."""
ROLE_NODES = 2000
"""Of branch and bound. More may find better roles on a tangled network, and take longer."""
_UNLIMITED = 2**31 - 1
SURE_FIRST = 1e3
"""A unit of a sure need outweighs the best other units of all sites so many times."""


def groups(lanes: Flags) -> list[Ints]:
    """The sets of sites that no lane joins to each other."""
    joined, label = lanes | lanes.T | np.eye(len(lanes), dtype=bool), np.arange(len(lanes))
    while ((lowest := np.where(joined, label, len(lanes)).min(axis=1)) != label).any():
        label = lowest[lowest]
    return [np.flatnonzero(label == first) for first in np.unique(label)]


def bottleneck(net: Ints, lanes: Flags) -> Flags | None:
    """Sites that together are to receive more than can reach them, or None if the lanes can carry ``net[site]``.

    No lane enters the set from outside, so it has to make do with its own stock. ``net`` adds up to zero or less.
    """
    if lanes[net < 0][:, net > 0].all():
        return None
    sites, short = len(net), np.zeros(len(net), dtype=bool)
    flow, towards, queue = np.zeros((sites, sites), np.int64), np.empty(sites, np.int64), np.empty(sites, np.int64)
    _serve(net.astype(np.int64), np.array(lanes.T, dtype=bool, order="C"), flow, towards, queue, short)
    return short if short.any() else None


@kernel
def _serve(owed: Ints, lane_into: Flags, flow: Ints, towards: Ints, queue: Ints, short: Flags) -> None:
    """The maximum flow, by shortest augmenting paths. ``lane_into`` and the net ``flow`` are ``[to, from]``."""
    for receiver in range(len(owed)):
        while owed[receiver] > 0 and not short[receiver]:
            donor = _nearest_stock(receiver, owed, lane_into, flow, towards, queue, short)
            if donor < 0:
                break
            units, site = min(owed[receiver], -owed[donor]), donor
            while site != receiver:
                if not lane_into[towards[site], site]:
                    units = min(units, -flow[towards[site], site])
                site = towards[site]
            owed[receiver], owed[donor], site = owed[receiver] - units, owed[donor] + units, donor
            while site != receiver:
                flow[towards[site], site] += units
                flow[site, towards[site]] -= units
                site = towards[site]


@step
def _nearest_stock(
    receiver: int, owed: Ints, lane_into: Flags, flow: Ints, towards: Ints, queue: Ints, short: Flags
) -> int:
    """Search backwards for a site with stock left. If there is none, all that were seen are ``short``, and it is −1."""
    for site in range(len(owed)):
        towards[site] = -1
    towards[receiver], queue[0], done, seen = receiver, receiver, 0, 1
    while done < seen:
        end, done = queue[done], done + 1
        for site in range(len(owed)):
            if towards[site] < 0 and not short[site] and (lane_into[end, site] or flow[end, site] < 0):
                towards[site], queue[seen], seen = end, site, seen + 1
                if owed[site] < 0:
                    return site
    for site in queue[:seen]:
        short[site] = True
    return -1


def without_relays(needs: Needs, lanes: Flags, sure_needs_first: bool, exactly: bool) -> Flags:
    """The lanes that one item may use, given that no site both receives and gives it.

    Where a site that could do either lies between two others that have no lane of their own, its role is a true
    choice, made here by branch and bound: ``exactly``, or within ``ROLE_STEPS`` and ``ROLE_NODES``.
    """
    least, most = needs.levels[:, 0, 0], needs.levels[:, 0, -1]
    lanes = lanes & (least < 0)[:, None] & (most > 0) & ~np.eye(len(lanes), dtype=bool)
    two_steps = lanes.astype(float) @ lanes.astype(float) > 0
    if not (two_steps & ~lanes & ~np.eye(len(lanes), dtype=bool)).any():
        return lanes
    gives = _best_roles(needs, lanes, sure_needs_first, exactly)
    return np.asarray(lanes & gives[:, None] & ~gives)


def _best_roles(needs: Needs, lanes: Flags, sure_needs_first: bool, exactly: bool) -> Flags:
    """Which sites give. Each step of a site's gain is tied to its role, which leaves little to branch on."""
    most_steps, most_nodes = (_UNLIMITED, _UNLIMITED) if exactly else (ROLE_STEPS, ROLE_NODES)
    zero, program = np.zeros((len(lanes), 1), dtype=np.int64), ProgramBuilder()
    can_give, can_take = np.maximum(-needs.levels[..., 0], 0), np.maximum(needs.levels[..., -1], 0)
    sure = np.maximum(needs.levels[..., 0], 0)

    def steps_between(low: Ints, high: Ints) -> list[Any]:
        return [array[:, 0] for array in merged_steps(*needs.steps(low, high), most_steps)]

    (surely, sure_gain), (maybe, gain) = steps_between(zero, sure), steps_between(sure, can_take)
    sure_gain += sure_needs_first * SURE_FIRST * (1 + np.maximum(sure_gain.max(axis=1), gain.max(axis=1)).sum())
    take, gain = np.hstack([surely, maybe]), np.hstack([sure_gain, gain])
    give, loss = steps_between(-can_give, zero)

    gives, (origin, end) = program.columns(np.zeros(len(lanes)), upper=1), np.nonzero(lanes)
    inflow, outflow = program.rows(np.zeros((2, len(lanes))))
    flows = program.columns(np.zeros(len(origin)))
    program.put(inflow[end], flows, -1)
    program.put(outflow[origin], flows, 1)

    site, _ = steps = np.nonzero(take)
    taken, only_if_it_does_not_give = program.columns(-gain[steps]), program.rows(take[steps])
    program.put(inflow[site], taken, 1)
    program.put(only_if_it_does_not_give, taken, 1)
    program.put(only_if_it_does_not_give, gives[site], take[steps])

    site, _ = steps = np.nonzero(give)
    given, only_if_it_gives = program.columns(loss[steps]), program.rows(0 * give[steps])
    program.put(outflow[site], given, -1)
    program.put(only_if_it_gives, given, 1)
    program.put(only_if_it_gives, gives[site], -give[steps])

    if (roles := program.solve_whole(most_nodes, gives)) is None:
        raise SolverError("HiGHS could not decide which sites give and which receive")
    return np.asarray((roles[gives] > 0) & (can_give[:, 0] > 0) | (can_take[:, 0] == 0))
