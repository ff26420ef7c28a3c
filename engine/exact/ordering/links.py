"""The short legs of an instance, and a bound on the length of all others."""

import numpy as np
from scipy.spatial import KDTree

from engine.arrays import Floats, Ints
from engine.compiling.bundle import Bundle
from engine.core.geometry import distances
from engine.core.problem import Problem


class Links(Bundle):
    one: Ints  # by link: its two cities
    other: Ints
    length: Floats
    reach: Floats  # by city: none of its legs that is not a link is shorter


def distinct_pairs(n: int, one: Ints, other: Ints) -> tuple[Ints, Ints]:
    """Each with its lower city first, and without those of a city with itself."""
    keys = np.unique(np.minimum(one, other).astype(np.int64) * n + np.maximum(one, other))
    low, high = (part.astype(np.int32) for part in np.divmod(keys, n))
    return low[low != high], high[low != high]


def nearest_links(problem: Problem, count: int) -> Links:
    """From each city to this many of its nearest."""
    n = problem.n
    apart, nearest = KDTree(problem.xy).query(problem.xy, k=list(range(1, min(count + 1, n) + 1)))
    one, other = distinct_pairs(n, np.repeat(np.arange(n), nearest.shape[1]), nearest.ravel())
    # Rounded down, so that it holds under either rounding, whatever the tree's last digit is.
    return Links(one, other, distances(problem, one, other), np.floor(apart[:, -1]))
