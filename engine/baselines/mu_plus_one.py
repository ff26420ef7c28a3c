"""(μ+1) survival: a child takes the place of the worst member if it is better."""

from engine.arrays import Words
from engine.compiling.jit import inline
from engine.core.pool import Pool, is_empty
from engine.core.rng import below


@inline
def worst_member(population: Pool) -> int:
    """The row to be replaced next. Empty rows come first, in order."""
    worst = 0
    for row in range(len(population.facts)):
        if population.facts[row].z < population.facts[worst].z:
            worst = row
    return worst


@inline
def random_member(population: Pool, rng: Words) -> int:
    count = len(population.facts)
    while count > 1 and is_empty(population, count - 1):
        count -= 1
    return below(rng, count)
