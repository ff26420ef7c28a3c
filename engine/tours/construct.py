"""Starting tours by greedy edge matching, with edges left out at random for variety."""

import numpy as np

from engine.arrays import Ints, Words
from engine.compiling.jit import inline, kernel
from engine.core.problem import Problem
from engine.core.rng import uniform
from engine.tours.nearest import CityTree, nearest_present, new_city_tree, set_presence


def candidate_edges(problem: Problem) -> Ints:
    """The edges of the neighbour lists, shortest first."""
    order = np.argsort(problem.neighbour_distance, axis=None, kind="stable")
    cities = order // max(problem.neighbours.shape[1], 1)
    return np.column_stack([cities, problem.neighbours.ravel()[order]]).astype(np.int32)


@inline
def _connect(link: Ints, a: int, b: int) -> None:
    link[a, int(link[a, 0] >= 0)] = b
    link[b, int(link[b, 0] >= 0)] = a


@kernel
def _match(
    problem: Problem,
    edges: Ints,
    rng: Words,
    skip: float,
    scratch: Ints,
    link: Ints,
    ends: CityTree,
) -> None:
    """Link the cities into one cycle, and list it in the second row of `scratch`."""
    far_end, tour = scratch[0], scratch[1]
    for city in range(problem.n):
        far_end[city] = city
    for index in range(len(edges)):
        a, b = edges[index, 0], edges[index, 1]
        if link[a, 1] < 0 and link[b, 1] < 0 and far_end[a] != b and uniform(rng) >= skip:
            _connect(link, a, b)
            end_a, end_b = far_end[a], far_end[b]
            far_end[end_a], far_end[end_b] = end_b, end_a
    start = 0
    for city in range(problem.n):
        if link[city, 1] < 0:
            set_presence(problem, ends, city, True)
            start = city
    # Chain the paths, always on to the nearest free end.
    entry = here = start
    while entry >= 0:
        here = far_end[entry]
        set_presence(problem, ends, entry, False)
        set_presence(problem, ends, here, False)
        entry = nearest_present(problem, ends, here)
        _connect(link, here, entry if entry >= 0 else start)
    previous, city = link[0, 0], 0
    for k in range(problem.n):
        tour[k] = city
        previous, city = city, link[city, 0] + link[city, 1] - previous


def greedy_tour(problem: Problem, edges: Ints, rng: Words, skip: float = 0.0) -> Ints:
    scratch = np.zeros((2, problem.n), np.int32)
    link = np.full((problem.n, 2), -1, np.int32)
    _match(problem, edges, rng, skip, scratch, link, new_city_tree(problem))
    return scratch[1]
