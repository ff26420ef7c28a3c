"""Builds any benchmark instance from its map. docs/instances.md has the recipe."""

import dataclasses
import functools

import numpy as np

from engine.arrays import Floats
from engine.cities import Cities
from engine.model import Instance
from instances.catalogue.benchmark import Entry
from instances.generate import dealt, in_bundles


def _lrand48(count: int) -> Floats:
    """C's generator, never seeded. From state 0, k steps are x -> a^k x + (state k)."""
    states, factor = np.array([0xB], np.uint64), 0x5DEECE66D
    while len(states) < count:  # products wrap at 2^64, which leaves the low 48 bits right
        states = np.append(states, np.uint64(factor) * states + states[-1])
        factor = factor * factor % 2**48
    return (states[:count] % 2**48 >> 17).astype(np.float64)


@functools.lru_cache(maxsize=3)
def items_of(knapsack: str, count: int) -> tuple[Floats, Floats]:
    """Profits and weights: the start of the type's endless list."""
    first, second = _lrand48(2 * count).reshape(-1, 2).T
    values = first % 1000 + 1.0
    if knapsack == "uncorr":
        return second % 1000 + 1.0, values
    if knapsack == "uncorr-similar-weights":
        return values, 1000.0 + second % 10
    return in_bundles(values, (second % 10).astype(np.int64))


def build(entry: Entry, cities: Floats | None = None) -> Instance:
    """Without the cities, all of them lie at one point. That is enough to know the items."""
    cities = np.zeros((entry.cities, 2)) if cities is None else cities
    items = items_of(entry.knapsack, entry.items)
    instance = dealt(
        entry.name, Cities("CEIL_2D", cities), entry.knapsack, items, entry.capacity_class
    )
    return dataclasses.replace(instance, rent=entry.rent, problem_name=f"{entry.map.name}-TTP")
