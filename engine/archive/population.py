"""(μ+1) survival: a child takes the place of the worst member if it is better.

Under MAP-Elites the population has no rows, and so keeps nothing.
"""

import numpy as np

from engine.archive.survivors import Survivors, admit
from engine.compiling.jit import inline
from engine.core.pool import Pool


@inline
def _worst_member(population: Survivors) -> tuple[int, float]:
    """Its row and z. Empty rows come first, in order."""
    worst, lowest = -1, np.inf
    for row in range(len(population.pool.facts)):
        if population.pool.facts[row].z < lowest:
            worst, lowest = row, population.pool.facts[row].z
    return worst, lowest


@inline
def bar_to_join(population: Survivors) -> float:
    return _worst_member(population)[1]


@inline
def offer_to_population(population: Survivors, source: Pool, row: int, tolerance: float) -> bool:
    worst, lowest = _worst_member(population)
    survives = source.facts[row].z > lowest + tolerance
    if survives:
        admit(population, worst, source, row)
    return bool(survives)
