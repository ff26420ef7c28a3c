"""What follows from a matrix of distances: each city's nearest, and a place for it in the plane."""

from collections.abc import Iterator

import numpy as np

from engine.arrays import Counts, Floats

_ENTRIES_AT_ONCE = 1 << 18
_LANDMARKS, _SHORT_LEGS = 32, 8
_STEPS = 1 << 20  # of the plane's width. Finer digits would differ from one machine to the next


def blocks_of(n: int) -> Iterator[slice]:
    """Of a matrix's rows, so that no temporary array is large."""
    rows = _ENTRIES_AT_ONCE // n + 1
    return (slice(first, min(first + rows, n)) for first in range(0, n, rows))


def nearest_in(matrix: Floats, count: int) -> Counts:
    """For each city so many others, nearest first. Ties go to the lower number."""
    nearest = np.zeros((len(matrix), count), np.int64)
    for city, legs in enumerate(matrix):
        near = np.flatnonzero(legs <= np.partition(legs, count)[count])
        near = near[near != city]
        nearest[city] = near[np.argsort(legs[near], kind="stable")[:count]]
    return nearest


def _ways_from(landmarks: Counts, matrix: Floats, nearest: Counts) -> Floats:
    """By way of short legs where that is shorter, since a huge entry stands for a missing road."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    n = len(matrix)
    one, other = np.repeat(np.arange(n), nearest.shape[1]), nearest.ravel()
    legs = np.maximum(matrix[one, other], np.finfo(float).tiny)  # 0 would be no leg
    ways = dijkstra(csr_array((legs, (one, other)), (n, n)), directed=False, indices=landmarks)
    return np.asarray(np.minimum(ways, matrix[landmarks]))


def embedding(matrix: Floats, nearest: Counts) -> Floats:
    """Points that lie about that far apart, by landmark multidimensional scaling."""
    n = len(matrix)
    landmarks = np.linspace(0, n - 1, min(n, _LANDMARKS)).astype(np.int64)
    squares = _ways_from(landmarks, matrix, nearest[:, :_SHORT_LEGS]) ** 2
    centred = squares - squares[:, landmarks].mean(axis=1, keepdims=True)
    centred -= centred.mean(axis=0)
    sizes, ways = np.linalg.eigh(-centred[:, landmarks] / 2)
    sizes, ways = sizes[:-3:-1], ways[:, :-3:-1]
    is_real = sizes > 1e-9 * sizes[0]  # cities on a line have no second direction
    points = -centred.T @ ways * is_real / (2 * np.sqrt(np.where(is_real, sizes, 1.0)))
    points *= np.where(points[0] > 0, -1, 1)  # an eigenvector's sign is arbitrary
    step = 2.0 ** np.ceil(np.log2(np.ptp(points) or 1.0)) / _STEPS
    return np.asarray(np.round(points / step) * step)
