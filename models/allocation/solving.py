"""Phase I: who gives and who receives (Eq. 1–10)."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..errors import SolverError
from ..needs import Needs
from .balance import Balance, balance
from .fairness import Fairness
from .reach import bottleneck, groups, without_relays


@dataclass(frozen=True, eq=False)
class Allocation:
    """``send`` and ``receive`` are ``[site, item]``. In a glut ``send`` is a ceiling and adds up to more.

    ``relaxed[item]`` says that the fairness limit could not be met. ``limit[site, item]`` is the floor or cap
    on net receipts that did hold, infinite where there is none.
    """

    send: Ints
    receive: Ints
    relaxed: Flags
    limit: Floats

    @property
    def net(self) -> Ints:
        """Receipts less shipments."""
        return self.receive - self.send


def allocate(
    needs: Needs,
    lanes: Flags | None = None,
    *,
    fairness: Fairness | None = None,
    sure_needs_first: bool = True,
    rank: Ints | None = None,
    check_with: str | None = None,
) -> Allocation:
    """The whole shipments of least expected weighted shortage that ``lanes[from, to]`` allow (by default, all).

    Ties are shared in proportion, and a last odd unit goes to the site of lowest ``rank``. Without
    ``sure_needs_first`` Eq. 8 is dropped. ``check_with`` names a Pyomo solver that must confirm the optimum.
    """
    sites = len(needs.priority)
    rank = np.arange(sites) if rank is None else rank
    if lanes is None or lanes.all():
        lanes = np.ones((sites, sites), dtype=bool)
        result = balance(needs, rank, sure_needs_first, fairness)
    else:
        result = _Splitter(needs, rank, sure_needs_first, fairness).solve(lanes, exactly=check_with is not None)
    if check_with is not None:
        _confirm(needs, result, lanes, check_with)
    return Allocation(np.maximum(-result.net, 0), np.maximum(result.net, 0), result.relaxed, result.limit)


class _Splitter:
    """Balances as if all lanes existed; where that fails, balances the sites behind the bottleneck apart from the rest.

    This is the decomposition method for separable convex objectives. It is exact,
    and each part keeps the rules for ties, glut and scarcity.
    """

    def __init__(self, needs: Needs, rank: Ints, sure_needs_first: bool, fairness: Fairness | None) -> None:
        self.needs, self.rank, self.sure_needs_first, self.fairness = needs, rank, sure_needs_first, fairness
        self.net, self.low, self.high, self.relaxed = np.zeros((4, *needs.priority.shape), dtype=np.int64)
        self.limit = np.zeros(needs.priority.shape)

    def solve(self, lanes: Flags, exactly: bool) -> Balance:
        for sites in groups(lanes):
            self._balance(sites, slice(None))
            within = lanes[np.ix_(sites, sites)]
            for item in range(0 if within.all() else self.net.shape[1]):
                net, one = self.net[sites, item], slice(item, item + 1)
                if bottleneck(net, within & (net < 0)[:, None] & (net > 0)) is not None:
                    needs = self.needs.select(sites, one)
                    self._split(sites, one, without_relays(needs, within, self.sure_needs_first, exactly))
        return Balance(self.net, self.low, self.high, self.relaxed.any(axis=0), self.limit)

    def _balance(self, sites: Ints, items: slice) -> None:
        fairness = self.fairness and self.fairness.select(sites, items)
        part = balance(self.needs.select(sites, items), self.rank[sites], self.sure_needs_first, fairness)
        for whole, values in zip((self.net, self.low, self.high, self.relaxed, self.limit), part, strict=True):
            whole[sites, items] = values

    def _split(self, sites: Ints, item: slice, lanes: Flags) -> None:
        parts = [(sites, lanes)]
        while parts:
            sites, lanes = parts.pop()
            self._balance(sites, item)
            short = bottleneck(self.net[sites, item.start], lanes)
            if short is not None:
                parts += [(sites[side], lanes[np.ix_(side, side)]) for side in (short, ~short)]


def _confirm(needs: Needs, result: Balance, lanes: Flags, backend: str) -> None:
    from .pyomo_model import exact_net

    ours = needs.expected_shortage(result.net).sum()
    theirs = needs.expected_shortage(exact_net(needs, result.low, result.high, lanes, backend)).sum()
    if abs(ours - theirs) > 1e-6 * (1 + abs(theirs)):
        raise SolverError(f"Phase I found an expected shortage of {ours}, but {backend} found {theirs}")
