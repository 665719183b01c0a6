"""Roads that are shorter than their ends' coordinates allow."""

from decimal import Decimal

import numpy as np

from ..tables.arrays import Floats
from .network import Network

MUCH_SHORTER = 0.8
"""A road is noted if it is under this share of the least straight line that its ends' coordinates allow."""
LEEWAY_KM = 1.0
"""A site's coordinates may be those of its town, and a length may be rounded."""
_KM_A_DEGREE = 111.2
_MOST_NAMED = 3


def short_roads_note(network: Network, straight_km: Floats) -> str | None:
    """Names the worst few, and counts both ways as one. A road of 0 km, or with hours alone, states no length."""
    suspects = np.flatnonzero((network.km > 0) & (network.km < MUCH_SHORTER * (straight_km - LEEWAY_KM)))
    if not len(suspects):
        return None
    least_km = straight_km - LEEWAY_KM - _rounding_km(network.coordinates)[network.ends].sum(axis=1)
    roads = suspects[network.km[suspects] < MUCH_SHORTER * least_km[suspects]]
    if not len(roads):
        return None
    roads = roads[np.argsort(network.km[roads] / least_km[roads], kind="stable")]
    _, first_of_pair = np.unique(np.sort(network.ends[roads], axis=1), axis=0, return_index=True)
    roads = roads[np.sort(first_of_pair)]
    worst = roads[:_MOST_NAMED]
    named = ", ".join(
        f"{network.names[road]} ({network.km[road]:,g} km, ends {round(straight_km[road], 1):,g} km apart)"
        for road in worst
    )
    if len(roads) == 1:
        return f"{named} is much shorter than the straight line; check its km, and its ends' lat and lon"
    roads_at = np.bincount(network.ends[roads].ravel())
    is_one_node = roads_at.max() == len(roads)
    places = f"the lat and lon of {network.nodes[roads_at.argmax()]}" if is_one_node else "their ends' lat and lon"
    such_as = ", above all" if len(roads) > len(worst) else ":"
    return (
        f"{len(roads):,} roads are much shorter than the straight line{such_as} {named}; check their km, and {places}"
    )


def _rounding_km(coordinates: Floats) -> Floats:
    """How far each node may be from where it is said to be. Among finer figures, 33 is taken for 33.0."""
    known = np.nan_to_num(coordinates).tolist()
    decimals = np.array([max(_decimals(lat), _decimals(lon)) for lat, lon in known])
    half_step = 0.5 * 10.0 ** -np.maximum(decimals, int(decimals.any()))
    return np.asarray(half_step * _KM_A_DEGREE * np.hypot(1, np.cos(np.radians(coordinates[:, 0]))))


def _decimals(degrees: float) -> int:
    return max(0, -int(Decimal(repr(degrees)).normalize().as_tuple().exponent))
