"""A run's random numbers, keyed by seed, run, source and period or road.

Under balanced sampling the draws that matter most come from the run's place in its block instead. Every such draw is
still uniform, and blocks are independent.
"""

import functools
import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ..tables.arrays import Floats, Ints

BLOCK = 64
"""Runs in a block. Larger blocks balance better, but fewer of them say less about the variance."""

SOBOL_GROUP = 5
"""Draws that are balanced jointly; further groups are shuffled against the first. With more, some pairs of draws move
together throughout a block, and a joint event such as two fallen bridges varies more than in independent runs.
"""

MOST_STRATIFIED = 20_000
"""Lesser draws are spread evenly over a block one by one, if a run has no more than this many of a kind."""


class Stream(IntEnum):
    """The sources of chance. Stored studies depend on these numbers."""

    DEMAND = 0
    SUPPLY = 1
    ROADS = 2
    SHOCKS = 3
    DAMAGE = 4
    ROUNDING = 5
    PERSISTENCE = 6
    BALANCE = 7
    NEW_NAMES = 8
    POLICY = 9


@dataclass(frozen=True)
class Streams:
    seed: int
    run: int
    is_balanced: bool

    def generator(self, stream: Stream, *keys: int) -> np.random.Generator:
        return _generator(self.seed, self.run, stream, *keys)

    def jointly(self, stream: Stream, count: int) -> Floats:
        """So many uniform draws, from a scrambled Sobol sequence over the block. The first are balanced best."""
        block, place = divmod(self.run, BLOCK)
        return np.array(_sobol_groups(self.seed, block, stream, math.ceil(count / SOBOL_GROUP))[place, :count])

    def common_and_pairs(self, stream: Stream, pairs: int) -> Floats:
        """A common draw, and then so many pairs, none of which is split between groups."""
        groups = self.jointly(stream, SOBOL_GROUP * (pairs // (SOBOL_GROUP // 2) + 1)).reshape(-1, SOBOL_GROUP)
        return np.append(groups[0, 0], groups[:, 1:].ravel()[: 2 * pairs])

    def stratified(self, stream: Stream, period: int, draws: Floats, periods: int) -> Floats:
        """The draws moved so that, over a block, each falls once into each of as many equal parts."""
        if not self.is_balanced or draws.size * periods > MOST_STRATIFIED:
            return draws
        block, place = divmod(self.run, BLOCK)
        return np.asarray((_strata(self.seed, block, stream, period, draws.shape)[place] + draws) / BLOCK)


def policy_generator(seed: int = 1, run: int = 0) -> np.random.Generator:
    """For a policy's own draws, which touch no disaster. Every policy gets the same numbers in a run."""
    return _generator(seed, run, Stream.POLICY)


def _generator(seed: int, run: int, *keys: int) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(run, *map(int, keys)))))


@functools.lru_cache(maxsize=4096)
def _strata(seed: int, block: int, stream: Stream, period: int, shape: tuple[int, ...]) -> NDArray[np.uint8]:
    in_turn = np.broadcast_to(np.arange(BLOCK, dtype=np.uint8).reshape(-1, *[1] * len(shape)), (BLOCK, *shape))
    return _generator(seed, block, Stream.BALANCE, 0, stream, period).permuted(in_turn, axis=0)


@functools.lru_cache(maxsize=16)
def _sobol_groups(seed: int, block: int, stream: Stream, groups: int) -> Floats:
    return np.hstack([_sobol(seed, block, stream, group) for group in range(groups)])


def _sobol(seed: int, block: int, stream: Stream, group: int) -> Floats:
    """``[run, draw]``, by Owen's nested scrambling: each binary digit is flipped or not, by the digits before it."""
    generator, cells = _generator(seed, block, Stream.BALANCE, 1, stream, group), _sobol_cells()
    flips, scrambled, digits = generator.integers(2, size=(BLOCK, SOBOL_GROUP)), cells.copy(), BLOCK.bit_length() - 1
    for digit in range(digits):
        node = (BLOCK + cells) >> (digits - digit)  # the digits so far, as a node of a binary tree
        scrambled ^= np.take_along_axis(flips, node, axis=0) << (digits - digit - 1)
    points = (scrambled + generator.random(cells.shape)) / BLOCK
    return points if (stream, group) == (Stream.DEMAND, 0) else generator.permutation(points)


@functools.cache
def _sobol_cells() -> Ints:
    from scipy.stats import qmc

    return np.asarray(qmc.Sobol(SOBOL_GROUP, scramble=False).random(BLOCK) * BLOCK, dtype=np.int64)
