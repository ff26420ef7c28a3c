"""Single uses of the engine, outside a search."""

from collections import deque
from collections.abc import Sequence
from functools import partial

import numpy as np

from engine.arrays import Flags, Ints
from engine.core.curve import from_first_city
from engine.core.geometry import fill_neighbours, tour_length
from engine.core.problem import build_problem
from engine.core.rng import new_stream
from engine.core.route import new_route, set_route
from engine.model import Instance, Solution
from engine.packing.knapsack import solve_knapsack
from engine.packing.repack import DP, Packer, new_packing_work, repack
from engine.search.opening import short_tour
from engine.tours.construct import candidate_edges
from engine.tours.lin_kernighan import BRISK, new_lk_work, shorten

_STATES, _EFFORT = 1 << 21, 6e10  # about a minute
_KICKS_A_CITY, _MOST_KICKS = 10, 10_000
_KICKS_IN_ALL, _MOST_STARTS = 60_000, 30
_SKIP = 0.2  # the share of the edges that a later start leaves out


def _solution(tour: Ints, picked: Flags, item_numbers: Ints) -> Solution:
    return Solution(tour, np.sort(item_numbers[picked == 1]))


def pack_tour(
    instance: Instance, tour: Ints, *, states: int = _STATES, effort: float = _EFFORT
) -> tuple[Solution, float]:
    """The best packing for a tour, and an upper bound on its z.

    The bound equals that z, up to rounding, unless the DP met its limit on states or effort.
    """

    def packed(is_wide: bool) -> tuple[Solution, float]:
        problem, item_numbers = build_problem(instance, is_wide)
        route, work = new_route(problem.n, problem.m), new_packing_work(problem.m, states)
        set_route(problem, route, np.array(tour, np.int32), np.zeros(problem.m, np.uint8))
        bound = repack(
            problem, route, work, new_stream(0), Packer(DP, effort), problem.rent, -np.inf
        )
        return _solution(tour, route.picked, item_numbers), bound

    solution, bound = packed(is_wide=True)
    return solution if instance.can_carry(solution.items) else packed(is_wide=False)[0], bound


def shortest_tour(instance: Instance, known: Sequence[Ints], f_star: float | None) -> Ints:
    """The shortest of these and of a second or two of chained Lin-Kernighan, up to `f_star`."""
    problem = build_problem(instance)[0]
    length, best = partial(tour_length, problem), min(known, key=partial(tour_length, problem))
    deque(fill_neighbours(problem), maxlen=0)
    edges, kicks = candidate_edges(problem), _KICKS_A_CITY * problem.n
    if kicks > _KICKS_IN_ALL:  # too large for a fresh start to pay, so the shortest goes on
        (fresh,) = deque(short_tour(problem, edges, 0, 0.0, 0), maxlen=1)
        tour, work = np.array(min(best, fresh, key=length), np.int32), new_lk_work(problem.n)
        shorten(problem, tour, work, new_stream(0), tour.copy(), _MOST_KICKS, BRISK)
        return min(best, from_first_city(tour), key=length)
    for seed in range(min(_KICKS_IN_ALL // kicks, _MOST_STARTS)):
        if f_star is not None and length(best) <= f_star:
            break
        (tour,) = deque(short_tour(problem, edges, seed, _SKIP if seed else 0.0, kicks), maxlen=1)
        best = min(best, tour, key=length)
    return best


def short_tour_with_best_knapsack(instance: Instance, seed: int) -> Solution:
    """The two subproblems, each solved as if the other did not exist."""
    problem, item_numbers = build_problem(instance)
    deque(fill_neighbours(problem), maxlen=0)
    kicks = min(_KICKS_A_CITY * problem.n, _MOST_KICKS)
    (tour,) = deque(short_tour(problem, candidate_edges(problem), seed, 0.0, kicks), maxlen=1)
    (optimum,) = deque(solve_knapsack(problem), maxlen=1)
    return _solution(tour, optimum.picked, item_numbers)
