"""Which points of time and profit no other beats."""

import numpy as np

from engine.arrays import Counts, Floats


def non_dominated(points: Floats) -> Counts:
    """The rows that no other beats, by rising time. Of equal ones, the first."""
    if len(points) == 0:
        return np.zeros(0, np.int64)
    order = np.lexsort((-points[:, 1], points[:, 0]))
    profits = points[order, 1]
    order = order[np.append(True, profits[1:] > np.maximum.accumulate(profits)[:-1])]
    # One time, summed in two orders, may differ in its last bits.
    times = points[order, 0]
    return order[np.append(np.diff(times) > 1e-13 * times[1:], True)]
