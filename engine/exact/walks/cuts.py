"""Sets of cities that the mixture enters too seldom. A tour crosses every set's boundary twice."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiling.jit import kernel

_TOO_SELDOM = 1.9  # crossings. Less would be noise from visits that are not yet even


@kernel
def _shrink(links: Floats, group: Ints, pull: Floats, sets: Floats, crossings: Floats) -> None:
    """Stoer and Wagner's minimum cut. Each of its phases gives a set, and joins two groups."""
    n = len(group)
    for phase in range(n - 1):
        for city in range(n):
            pull[city] = 0.0 if group[city] == city else -np.inf
        before = last = 0
        for _ in range(n - phase - 1):
            pull[last] = -np.inf
            before = last
            for city in range(n):
                pull[city] += links[before, city]
            for city in range(n):
                if pull[city] > pull[last]:
                    last = city
        crossings[phase] = pull[last]
        for city in range(n):
            if group[city] == last:
                sets[phase, city], group[city] = 1.0, before
            links[before, city] += links[last, city]
        for city in range(n):
            links[city, before] = links[before, city]


def violated_cuts(legs: Floats, known: Floats) -> Floats:
    """New sets, as rows of 0 and 1. None holds city 0, so equal cuts have equal rows."""
    n = len(legs)
    sets, crossings = np.zeros((n - 1, n)), np.zeros(n - 1)
    _shrink(legs + legs.T, np.arange(n, dtype=np.int32), np.zeros(n), sets, crossings)
    sizes, seen = sets.sum(axis=1), {row.tobytes() for row in known}
    is_new = np.array([row.tobytes() not in seen for row in sets])
    return sets[(crossings < _TOO_SELDOM) & (sizes > 1) & (sizes < n - 1) & is_new]
