"""Edge counts of a population, to prefer children that keep it diverse.

Only edges in the neighbour lists are counted, so the table grows with n and not with its square.
The few others are taken to be rare.
"""

import math

import numpy as np

from engine.arrays import Ints
from engine.compiling.jit import helper, inline, kernel
from engine.core.problem import Problem
from engine.core.route import Route

_NO_LOSS = 1e-6  # so that a child which costs no entropy comes first, by its gain


@inline
def _slot(problem: Problem, a: int, b: int) -> int:
    """Where an edge is counted, or -1."""
    width = problem.neighbours.shape[1]
    for city, partner in ((min(a, b), max(a, b)), (max(a, b), min(a, b))):
        for rank in range(width):
            if problem.neighbours[city, rank] == partner:
                return city * width + rank
    return -1


@kernel
def count_edges(problem: Problem, tour: Ints, counts: Ints, sign: int) -> None:
    for k in range(problem.n):
        slot = _slot(problem, tour[k - 1 if k > 0 else problem.n - 1], tour[k])
        if slot >= 0:
            counts[slot] += sign


@helper
def count_changes(problem: Problem, old: Ints, new: Ints, follower: Ints, changes: Ints) -> None:
    """Add to `changes` what replacing one tour by another does to the counts."""
    n = problem.n
    for tour, other, sign in ((old, new, -1), (new, old, 1)):
        previous = other[n - 1]
        for k in range(n):
            follower[previous] = other[k]
            previous = other[k]
        previous = tour[n - 1]
        for k in range(n):
            city = tour[k]
            if follower[previous] != city and follower[city] != previous:
                slot = _slot(problem, previous, city)
                if slot >= 0:
                    changes[slot] += sign
            previous = city


@inline
def _crowding(count: int) -> float:
    """The entropy that a population loses when one more member takes an edge that `count` have."""
    return math.log(count + 0.5) if count > 0 else -1.0


@helper
def child_appeal(
    problem: Problem, route: Route, pieces: Ints, count: int, counts: Ints, gain: float
) -> float:
    """A gaining child's gain for each unit of edge entropy that it costs (Nagata and Kobayashi)."""
    loss = 0.0
    for q in range(count - 1):
        cut = max(pieces[q, 0], pieces[q, 1])
        added = _slot(problem, route.tour[pieces[q, 1]], route.tour[pieces[q + 1, 0]])
        removed = _slot(problem, route.tour[cut], route.tour[cut + 1])
        loss += _crowding(counts[added] if added >= 0 else 0)
        loss -= _crowding(counts[removed] - 1 if removed >= 0 else 0)
    return gain / max(loss, _NO_LOSS)


def new_edge_counts(problem: Problem) -> Ints:
    return np.zeros(problem.neighbours.size, np.int32)


def recount(problem: Problem, tours: Ints, counts: Ints) -> None:
    counts[:] = 0
    for tour in tours:
        count_edges(problem, tour, counts, 1)
