"""A hub serves its own backlog first, so no share gets past one that is left short."""

from dataclasses import replace

import numpy as np

from ...models import Allocation, Needs
from ...models.arrays import Flags, Ints
from ...models.shares import apportion
from ..rules.facts import Facts


def past_hubs(seen: Facts, allocation: Allocation, now: Needs, lanes: Flags) -> Allocation:
    """Sites that only such hubs lead to give up what a hub is sure to lack ``now``. The ``lanes`` are direct ones."""
    if seen.settings.fairness == "cap" or lanes.all():
        return allocation
    lacks = now.levels[..., 0]
    if seen.settings.demand_timing == "even":  # what has yet to be asked for holds nothing back
        lacks = lacks - np.ceil(seen.case.forecast.mean_demand[seen.period - 1]).astype(np.int64)
    receive, gives = allocation.receive.copy(), allocation.send > 0
    for item in np.flatnonzero(((receive > 0) & ~(lanes.T @ gives)).any(axis=0)):
        _open_the_way(receive[:, item], lacks[:, item], gives[:, item], lanes, seen.case.site_rank)
    gave_way = (receive < allocation.receive) & (receive < allocation.limit) & (seen.settings.fairness != "none")
    return replace(
        allocation,
        receive=receive,
        relaxed=allocation.relaxed | gave_way.any(axis=0),
        limit=np.where(gave_way, receive, allocation.limit),
    )


def _open_the_way(receive: Ints, lacks: Ints, gives: Flags, lanes: Flags, rank: Ints) -> None:
    """For one item, in place. The hub that lacks least comes first."""
    while True:
        reached = _onward(gives, lanes & (gives | (receive >= lacks))[:, None])
        beyond = lanes & ~reached
        hubs = np.flatnonzero(reached & _onward(~reached & (receive > 0), beyond.T))
        if not hubs.size:
            return
        hub = hubs[np.lexsort((rank[hubs], (lacks - receive)[hubs]))[0]]
        behind = _onward(np.arange(len(lanes)) == hub, beyond) & ~reached
        given = apportion((lacks - receive)[[hub]], (receive * behind)[:, None], rank)[:, 0]
        receive -= given
        receive[hub] += given.sum()


def _onward(sites: Flags, lanes: Flags) -> Flags:
    """These, and all that the lanes lead to from them."""
    while (further := sites | lanes[sites].any(axis=0)).sum() > sites.sum():
        sites = further
    return sites
