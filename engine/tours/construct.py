"""Starting tours by greedy edge matching, with edges left out at random for variety."""

import numpy as np

from engine.arrays import Ints, Words
from engine.compiling.jit import inline, kernel
from engine.core.problem import Problem, distance
from engine.core.rng import uniform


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
    problem: Problem, edges: Ints, rng: Words, skip: float, scratch: Ints, link: Ints
) -> None:
    """Link the cities into one cycle."""
    far_end, ends = scratch[0], scratch[1]
    for city in range(problem.n):
        far_end[city] = city
    for index in range(len(edges)):
        a, b = edges[index, 0], edges[index, 1]
        if link[a, 1] < 0 and link[b, 1] < 0 and far_end[a] != b and uniform(rng) >= skip:
            _connect(link, a, b)
            end_a, end_b = far_end[a], far_end[b]
            far_end[end_a], far_end[end_b] = end_b, end_a
    count = 0
    for city in range(problem.n):
        if link[city, 1] < 0 and far_end[city] >= city:
            ends[count] = city
            count += 1
    # Chain the paths, always on to the nearest free end.
    count -= 1
    start, here = ends[count], far_end[ends[count]]
    while count > 0:
        nearest, entry, shortest = 0, 0, np.inf
        for index in range(count):
            for end in (ends[index], far_end[ends[index]]):
                gap = distance(problem, here, end)
                if gap < shortest:
                    nearest, entry, shortest = index, end, gap
        _connect(link, here, entry)
        here = far_end[entry]
        count -= 1
        ends[nearest] = ends[count]
    _connect(link, here, start)
    previous, city = link[0, 0], 0
    for k in range(problem.n):
        ends[k] = city
        previous, city = city, link[city, 0] + link[city, 1] - previous


def greedy_tour(problem: Problem, edges: Ints, rng: Words, skip: float = 0.0) -> Ints:
    scratch = np.zeros((2, problem.n), np.int32)
    _match(problem, edges, rng, skip, scratch, np.full((problem.n, 2), -1, np.int32))
    return scratch[1]
