"""One start of a baseline, from nothing to a solution. Each step yields after a short while."""

from collections.abc import Iterator

import numpy as np

from engine.arrays import Ints
from engine.baselines.climbing import flip_bits, insert_cities
from engine.baselines.packing import pack_iteratively
from engine.core.curve import from_first_city
from engine.core.geometry import reverse
from engine.core.problem import Problem
from engine.core.rng import new_stream
from engine.core.route import Route, set_route, z_of
from engine.tours.construct import greedy_tour
from engine.tours.lin_kernighan import THOROUGH, new_lk_work, shorten

_KICKS_AT_ONCE = 500
_SKIPPED_EDGES = 0.1  # of the greedy tour, so that starts differ


def tour_and_packing(
    problem: Problem, edges: Ints, route: Route, seed: int, number: int
) -> Iterator[None]:
    """S1. Chained Lin-Kernighan makes a kick for each city, as Concorde's `linkern` does.

    It sees only length, so the direction is left to chance.
    """
    chance, work = np.random.default_rng([seed, number]), new_lk_work(problem.n)
    rng = new_stream(int(chance.integers(2**63)))
    tour = greedy_tour(problem, edges, rng, _SKIPPED_EDGES)
    shorten(problem, tour, work, rng, tour.copy(), 0, THOROUGH)
    for done in range(0, problem.n, _KICKS_AT_ONCE):
        yield
        shorten(problem, tour, work, rng, tour[:0], min(_KICKS_AT_ONCE, problem.n - done), THOROUGH)
    tour = from_first_city(tour)
    set_route(problem, route, reverse(tour) if chance.integers(2) else tour, 0 * route.picked)
    yield from pack_iteratively(problem, route)


def climb(problem: Problem, route: Route) -> Iterator[None]:
    """A pass of BitFlip and one of Insertion, until neither gains. The route stays feasible."""
    before = -np.inf
    while (z := z_of(problem, route)) > before + problem.tolerance:
        before, item, position = z, 0, problem.n - 2
        while item < problem.m:
            item = flip_bits(problem, route, item)
            yield
        while position > 0:
            position = insert_cities(problem, route, position)
            yield
