"""The short legs of an instance, and a bound on the length of all others."""

import numpy as np
from scipy.spatial import KDTree

from engine.arrays import Counts, Floats, Ints
from engine.compiling.bundle import Bundle
from engine.core.geometry import distances
from engine.core.problem import Problem


class Links(Bundle):
    one: Ints  # by link: its two cities
    other: Ints
    length: Floats
    reach: Floats  # by city: none of its legs that is not a link is shorter


def distinct_pairs(n: int, one: Ints | Counts, other: Ints | Counts) -> tuple[Ints, Ints]:
    """Each with its lower city first, and without those of a city with itself."""
    keys = np.unique(np.minimum(one, other).astype(np.int64) * n + np.maximum(one, other))
    low, high = (part.astype(np.int32) for part in np.divmod(keys, n))
    return low[low != high], high[low != high]


def nearest_links(problem: Problem, count: int) -> Links:
    """From each city to this many of its nearest."""
    n, count = problem.n, min(count, problem.n - 1)
    if problem.has_matrix:
        nearest = problem.nearest[:, :count]
        reach = problem.matrix[np.arange(n), nearest[:, -1]]
    else:
        apart, nearest = KDTree(problem.xy).query(problem.xy, k=list(range(1, count + 2)))
        # Rounded down, so that it holds under either rounding, whatever the tree's last digit is.
        reach = np.floor(apart[:, -1])
    one, other = distinct_pairs(n, np.repeat(np.arange(n), nearest.shape[1]), nearest.ravel())
    return Links(one, other, distances(problem, one, other), reach)
