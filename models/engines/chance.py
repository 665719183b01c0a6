"""Random numbers for compiled searches: the same on every machine."""

import numpy as np

from .compiling import inlined

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)


@inlined
def advance(seed: np.uint64) -> np.uint64:
    """The next state of Knuth's 64-bit linear congruential generator."""
    return seed * _MULTIPLIER + _INCREMENT


@inlined
def pick(seed: np.uint64, count: int) -> int:
    """A number below ``count``, from the state's high bits."""
    return np.uint32(((seed >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32))  # type: ignore[return-value]


@inlined
def uniform(seed: np.uint64) -> float:
    """A number between 0 and 1."""
    return (pick(seed, 1 << 24) + 0.5) / (1 << 24)
