"""2-opt moves on a tour that is in one piece. Its sums must be made anew afterwards."""

import numpy as np

from engine.compiling.jit import helper, inline
from engine.core.problem import Problem, distance
from engine.memetic.melt.model import Model, growth, minus, times, total
from engine.memetic.melt.pieced_tour import PiecedTour
from engine.memetic.population.cost import four

_LONGEST = 500  # cities. Judging takes a step for each, and a longer one would hardly gain


@inline
def _leg_after(tour: PiecedTour, position: int) -> float:
    return tour.leg[np.uint32(tour.order[np.uint64(position + 1)])]


@helper
def turning_cost(model: Model, tour: PiecedTour, first: int, last: int) -> float:
    """Of reversing the cities at these positions, less the two legs that lead in and out."""
    cost = 0.0
    for step in range((last - first + 1) // 2):
        left, right = first + step, last - step
        one, other = np.uint32(tour.order[np.uint64(left)]), np.uint32(tour.order[np.uint64(right)])
        dearer = minus(four(model.city_weights[one]), four(model.city_weights[other]))
        cost += total(times(dearer, minus(growth(model, right), growth(model, left))))
        rise = model.leg_rent[np.uint64(right - 1)] - model.leg_rent[np.uint64(left)]
        cost += (_leg_after(tour, left) - tour.leg[other]) * rise
    tour.counters.work += 3 * (last - first)
    return cost


@helper
def _reverse(problem: Problem, tour: PiecedTour, first: int, last: int) -> None:
    for step in range((last - first + 1) // 2):
        left, right = first + step, last - step
        tour.order[left], tour.order[right] = tour.order[right], tour.order[left]
    for k in range(first, last + 2):
        tail, head = tour.order[k - 1], tour.order[k]
        tour.place[head], tour.before[head] = k, tail
        tour.leg[head] = distance(problem, tail, head)
    tour.counters.work += 5 * (last - first)


@inline
def try_reversals(
    problem: Problem, model: Model, tour: PiecedTour, at: int, allowed: float, slack: float
) -> None:
    """Those that link the city at a position to a near one. `slack` is what turning may gain."""
    city = np.uint32(tour.order[at])
    tour.counters.work += 70
    for rank in range(problem.neighbours.shape[1]):
        there = tour.place[np.uint32(problem.neighbours[city, rank])]
        for side in range(2):
            first, last = min(at, there) + side, max(at, there) + side - 1
            if not 0 < last - first < _LONGEST or last >= problem.n:
                continue
            inward = distance(problem, tour.order[first - 1], tour.order[last])
            outward = distance(problem, tour.order[first], tour.order[last + 1])
            cost = (inward - _leg_after(tour, first - 1)) * model.leg_rent[first - 1]
            cost += (outward - _leg_after(tour, last)) * model.leg_rent[last]
            if cost < allowed + slack and cost + turning_cost(model, tour, first, last) < allowed:
                _reverse(problem, tour, first, last)
                return
