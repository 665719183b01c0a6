"""Who can supply whom, where roads are closed, one-way or missing."""

import numpy as np

from ..arrays import Flags, Ints
from ..engines.highs import HighsProgram
from ..engines.program import Program
from ..errors import SolverError
from ..needs import Needs


def groups(lanes: Flags) -> list[Ints]:
    """The sets of sites that no lane joins to each other."""
    joined, label = lanes | lanes.T | np.eye(len(lanes), dtype=bool), np.arange(len(lanes))
    while ((lowest := np.where(joined, label, len(lanes)).min(axis=1)) != label).any():
        label = lowest[lowest]
    return [np.flatnonzero(label == first) for first in np.unique(label)]


def bottleneck(net: Ints, lanes: Flags) -> Flags | None:
    """Sites that together are to receive more than can reach them, or None if the lanes can carry ``net[site]``.

    No lane enters the set from outside, so it has to make do with its own stock.
    """
    if lanes[net < 0][:, net > 0].all():
        return None
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    sites, unlimited = len(net), 2**31 - 1
    if net[net > 0].sum() >= unlimited:
        raise SolverError("over two billion units of one item are to move; count that item in larger packs")
    capacity = np.zeros((sites + 2, sites + 2), dtype=np.int32)
    capacity[:sites, :sites] = lanes * (unlimited // 2)
    capacity[sites, :sites], capacity[:sites, -1] = np.clip(-net, 0, unlimited), np.maximum(net, 0)
    found = maximum_flow(csr_array(capacity), sites, sites + 1)
    if found.flow_value == net[net > 0].sum():
        return None
    residual = capacity > found.flow.toarray()
    residual[:sites, :sites] |= lanes
    short = np.zeros(sites + 2, dtype=bool)
    short[breadth_first_order(csr_array(residual.T), sites + 1, return_predecessors=False)] = True
    return short[:sites]


def without_relays(needs: Needs, lanes: Flags, sure_needs_first: bool) -> Flags:
    """The lanes that one item may use, given that no site both receives and gives it.

    Where a site that could do either lies between two others that have no lane of their own, its role is a true
    choice, made here by branch and bound.
    """
    least, most = needs.levels[:, 0, 0], needs.levels[:, 0, -1]
    lanes = lanes & (least < 0)[:, None] & (most > 0) & ~np.eye(len(lanes), dtype=bool)
    two_steps = lanes.astype(float) @ lanes.astype(float) > 0
    if not (two_steps & ~lanes & ~np.eye(len(lanes), dtype=bool)).any():
        return lanes
    gives = _best_roles(needs, lanes, sure_needs_first)
    return np.asarray(lanes & gives[:, None] & ~gives)


def _best_roles(needs: Needs, lanes: Flags, sure_needs_first: bool) -> Flags:
    """Rows, one of each for a site: inflow, outflow, receives only if it does not give, gives only if it does."""
    sites, zero = len(lanes), np.zeros((len(lanes), 1), dtype=np.int64)
    can_give, can_take = np.maximum(-needs.levels[..., 0], 0), np.maximum(needs.levels[..., -1], 0)
    take, gain = (array[:, 0] for array in needs.steps(zero, can_take))
    give, loss = (array[:, 0] for array in needs.steps(-can_give, zero))
    sure = np.cumsum(take, axis=1) <= needs.levels[..., 0]
    gain += sure * sure_needs_first * (1 + gain.max(axis=1).sum()) * 1e3
    origin, end = np.nonzero(lanes)
    site = np.repeat(np.arange(sites), take.shape[1])
    each = np.arange(sites)
    ones, flows = np.ones(len(site)), np.ones(len(origin))
    rows = [(2 * sites + each, 3 * sites + each), (site, 2 * sites + site), (sites + site, 3 * sites + site)]
    values = [(can_take[:, 0], -can_give[:, 0]), (ones, ones), (-ones, ones), (-flows, flows)]
    row, value = (
        np.concatenate([np.column_stack(pair) for pair in part]) for part in ([*rows, (end, sites + origin)], values)
    )
    program = HighsProgram(mip_rel_gap=0.0)
    program.add(
        Program(
            cost=np.concatenate([np.zeros(sites), -gain.ravel(), loss.ravel(), 0 * flows]),
            upper=np.concatenate([np.ones(sites), take.ravel(), give.ravel(), np.inf * flows]),
            limit=np.concatenate([np.zeros(2 * sites), can_take[:, 0], np.zeros(sites)]),
            row=row.ravel(),
            column=np.repeat(np.arange(len(row)), 2),
            value=value.ravel().astype(float),
        )
    )
    solution = program.solve_whole(each)
    if solution is None:
        raise SolverError("HiGHS could not decide which sites give and which receive")
    return np.asarray((solution[:sites] > 0.5) & (can_give[:, 0] > 0) | (can_take[:, 0] == 0))
