"""Places for sites and junctions that have no coordinates, such that distances on paper match the roads'."""

import numpy as np

from ....scenarios.case import Case
from ....scenarios.tables.arrays import Floats, Ints
from ...rules.routes import Routes, road_speed

MOST_MEASURED = 1000
"""Up to so many nodes, all distances are used, which takes memory by their number squared."""

MOST_REFINED, ROUNDS = 300, 150
"""Up to so many nodes, the first layout is improved so many times."""

LANDMARKS = 40
"""In a larger network, each node is placed by its distances to so many."""

NEAREST, CUT_OFF = 1 / 12, 1.1
"""As shares of the longest distance: the least between two nodes, and that between two which no road joins."""

BENDING = 0.85
"""Distances are raised to this power. Shrinking the long ones bends a chain of roads off the straight."""

JITTER = 0.01
"""The share of the longest distance by which places are scattered, to part those that would coincide."""


def placed_by_distance(case: Case) -> Floats:
    """Each node's (x, y)."""
    return _by_all_distances(case) if len(case.network.nodes) <= MOST_MEASURED else _by_landmarks(case)


def _by_all_distances(case: Case) -> Floats:
    """Classical scaling, then stress majorisation."""
    wanted = _distances(case) ** BENDING
    count = len(wanted)
    sizes, vectors = np.linalg.eigh(_centred(wanted**2))
    places = np.zeros((count, 2))
    places[:, : min(count, 2)] = (vectors * np.sqrt(np.maximum(sizes, 0)))[:, ::-1][:, :2]
    places += np.random.default_rng(0).normal(0, wanted.max() * JITTER + 1e-9, places.shape)
    weight = (1 - np.eye(count)) / np.maximum(wanted, 1e-9)
    for _ in range(ROUNDS if 1 < count <= MOST_REFINED else 0):
        offset = places[:, None] - places
        target = places + offset * (wanted / np.maximum(np.hypot(*offset.T), 1e-9))[..., None]
        places = (places + (weight[..., None] * target).sum(axis=1) / weight.sum(axis=1)[:, None]) / 2
    return places


def _distances(case: Case) -> Floats:
    from scipy.sparse.csgraph import shortest_path

    sound, every_node = Routes(case.network, np.ones(len(case.network.km))), np.arange(len(case.network.nodes))
    hours = sound.hours_among(every_node, road_speed(case.fleet))
    longest = hours[np.isfinite(hours)].max() or 1.0
    hours = shortest_path(np.maximum(np.minimum(hours, hours.T), longest * NEAREST), directed=False)
    return np.where(np.isfinite(hours), hours, CUT_OFF * longest)


def _by_landmarks(case: Case) -> Floats:
    """Pivot scaling, where each landmark is the node furthest from those before it."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    network, count = case.network, len(case.network.nodes)
    lengths = np.maximum(network.km, network.hours * road_speed(case.fleet)) + 1e-9  # a zero would be no road
    ends: Ints = network.ends.astype(np.int32)
    graph = csr_array((lengths, (ends[:, 0], ends[:, 1])), shape=(count, count))
    rows = [dijkstra(graph, directed=False, indices=0)]
    for _ in range(LANDMARKS - 1):
        to_nearest = np.nan_to_num(np.min(rows, axis=0), posinf=0.0)
        rows.append(dijkstra(graph, directed=False, indices=int(to_nearest.argmax())))
    km = np.array(rows).T
    km = np.where(np.isfinite(km), km, CUT_OFF * (km[np.isfinite(km)].max() or 1.0))
    vectors, sizes, _ = np.linalg.svd(_centred(km**2), full_matrices=False)
    return np.asarray(vectors[:, :2] * np.sqrt(sizes[:2]))


def _centred(squares: Floats) -> Floats:
    """From squared distances to inner products about the centre."""
    return np.asarray((squares.mean(axis=0) + squares.mean(axis=1, keepdims=True) - squares - squares.mean()) / 2)
