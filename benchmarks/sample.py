"""Random instances for tuning and for judging. Every third city set takes no part in tuning."""

import functools

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay

from benchmarks.common import load
from instances.catalogue import benchmark

_FEWEST_CITIES, _MOST_CITIES = 500, 20_000
_CLUSTERED = 0.6  # the spread of the edges of the shortest spanning tree, by their mean


def city_sets() -> list[benchmark.Map]:
    sized = (m for m in benchmark.maps().values() if _FEWEST_CITIES <= m.cities <= _MOST_CITIES)
    return sorted(sized, key=lambda each: (each.cities, each.name))


def is_held_out(name: str) -> bool:
    return name.split("_")[0] in {each.name for each in city_sets()[1::3]}


@functools.cache
def _is_clustered(city_set: str) -> bool:
    points = np.unique(load(benchmark.select(f"{city_set}_*")[0].name).coordinates, axis=0)
    starts, ends = Delaunay(points).vertex_neighbor_vertices
    lengths = np.hypot(*(np.repeat(points, np.diff(starts), axis=0) - points[ends]).T)
    tree = minimum_spanning_tree(csr_array((lengths, ends, starts))).data
    return bool(tree.std() > _CLUSTERED * tree.mean())


def classes_of(name: str) -> list[str]:
    city_set, items = name.split("_")[:2]
    a_city = round(int(items[1:]) / benchmark.maps()[city_set].cities)
    return [
        "all",
        "held out" if is_held_out(name) else "tuned on",
        "clustered" if _is_clustered(city_set) else "even",
        *{1: ["one item a city"], 10: ["ten items a city"]}.get(a_city, []),
    ]


def draw(count: int, seed: int, for_tuning: bool = False) -> list[str]:
    """Each city set has its turn before any has a second."""
    rng = np.random.default_rng(seed)
    sets = [each.name for each in city_sets() if not (for_tuning and is_held_out(each.name))]
    turns = [name for _ in range(0, count, len(sets)) for name in rng.permutation(sets)][:count]
    return [str(rng.choice([e.name for e in benchmark.select(f"{name}_*")])) for name in turns]
