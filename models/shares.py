"""Sharing whole units in proportion."""

import numpy as np

from .arrays import Ints


def apportion(total: Ints, claims: Ints, rank: Ints | None = None) -> Ints:
    """Share ``total[column]`` among the rows of ``claims[row, column]`` by largest remainder.

    Nobody gets more than they claim. Of equal remainders the lower ``rank[row]`` wins; by default, the earlier row.
    """
    claimed = claims.sum(axis=0)
    total = np.minimum(total, claimed)
    if (total == claimed).all():
        return claims.copy()
    exact = claims if int(claimed.max()) < 2**31 else claims.astype(object)  # the product must not overflow
    product, divisor = exact * total, np.maximum(claimed, 1)
    shares, remainder = (product // divisor).astype(np.int64), (product % divisor).astype(np.int64)
    order = np.arange(len(claims)) if rank is None else np.argsort(rank)
    place = np.argsort(np.argsort(-remainder[order], axis=0, kind="stable"), axis=0)
    shares[order] += place < total - shares.sum(axis=0)
    return np.asarray(shares)


def level_up(total: Ints, claims: Ints, had: Ints, rank: Ints | None = None) -> Ints:
    """The same, where what a row has ``had`` counts towards its share, and is not taken back."""
    takes_part = claims > 0
    while True:
        shares = apportion(total + (had * takes_part).sum(axis=0), (claims + had) * takes_part, rank) - had * takes_part
        if (shares >= 0).all():
            return np.asarray(shares)
        takes_part &= shares >= 0
