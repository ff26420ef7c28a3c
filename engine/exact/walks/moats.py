"""The clusters of an instance, and the empty ground around each.

They only guide the multipliers.
"""

from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from engine.arrays import Floats


class Moats(NamedTuple):
    sets: Floats  # a row for each, with 1 for the cities on the side that lacks the first
    widths: Floats  # any leg is about as long as the moats that it crosses, or longer

    def crossed(self) -> Floats:
        """By pair of cities: the widths of those between them."""
        inside = self.widths @ self.sets
        return np.asarray(inside + inside[:, None] - 2 * (self.sets.T * self.widths) @ self.sets)


def moats_of(legs: Floats, narrowest: float) -> Moats:
    """Single linkage: a cluster's moat grows from when it is complete until it meets another."""
    n, merges = len(legs), linkage(squareform(legs, checks=False), "single")
    sets = np.vstack([np.eye(n), np.zeros((n - 1, n))])
    born, widths = np.append(np.zeros(n), merges[:, 2]), np.zeros(2 * n - 1)
    for cluster, (one, other, gap, _) in enumerate(merges, n):
        parts = [int(one), int(other)]
        sets[cluster], widths[parts] = sets[parts].sum(axis=0), (gap - born[parts]) / 2
    sizes = sets.sum(axis=1)
    is_kept = (widths > narrowest) & (sizes > 1) & (sizes < n - 1)
    return Moats(np.abs(sets[is_kept] - sets[is_kept, :1]), widths[is_kept])
