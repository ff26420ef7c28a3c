"""The whole front of a small instance, by Held and Karp's DP over the cities and items taken.

No rent finds a point in a hollow of the front, and with few items there are many such points.
"""

import numpy as np

from engine.arrays import Counts, Floats, Ints
from engine.core.geometry import distances
from engine.core.problem import Problem
from engine.dominance import non_dominated
from engine.model import Solution

_MOST_STATES = 3_000_000  # made in one layer
_MOST_CITIES, _MOST_ITEMS_A_CITY, _KEY_BITS = 14, 20, 58


def _loads(problem: Problem, city: int) -> tuple[Counts, Floats, Floats]:
    """The item sets of a city that fit, as bits, with their weights and profits."""
    bits, weights, profits = np.zeros(1, np.int64), np.zeros(1), np.zeros(1)
    for item in range(problem.first_item[city], problem.first_item[city + 1]):
        fits = weights + problem.weight[item] <= problem.capacity
        bits = np.append(bits, bits[fits] | 1 << item)
        profits = np.append(profits, profits[fits] + problem.profit[item])
        weights = np.append(weights, weights[fits] + problem.weight[item])
    return bits, weights, profits


def exact_front(problem: Problem, item_numbers: Ints) -> list[Solution] | None:
    """None if there are too many states."""
    n, m = problem.n, problem.m
    if (
        n > _MOST_CITIES
        or n + m > _KEY_BITS
        or np.diff(problem.first_item).max() > _MOST_ITEMS_A_CITY
    ):
        return None
    legs = distances(problem, *np.indices((n, n)))
    loads = [_loads(problem, city) for city in range(n)]
    taken, weight, profit = loads[0]  # a bit for each item, and above those one for each city
    last, time, trail = np.zeros(len(taken), np.int64), np.zeros(len(taken)), []
    for _ in range(n - 1):
        layer, made = [], 0
        for city, (bits, weights, profits) in enumerate(loads[1:], 1):
            free = np.flatnonzero(taken >> (m + city) & 1 == 0)
            if (made := made + len(free) * len(bits)) > _MOST_STATES:
                return None
            state, load = np.nonzero(weight[free, None] + weights <= problem.capacity)
            state = free[state]
            key = taken[state] | bits[load] | 1 << (m + city)
            speed = problem.max_speed - problem.slowdown * weight[state]
            arrival = time[state] + legs[last[state], city] / speed
            order = np.argsort(arrival, kind="stable")
            kept = order[np.unique(key[order], return_index=True)[1]]
            state, load = state[kept], load[kept]
            carried = weight[state] + weights[load], profit[state] + profits[load]
            layer.append((key[kept], *carried, arrival[kept], np.full(len(kept), city), state))
        taken, weight, profit, time, last, parent = map(np.concatenate, zip(*layer, strict=True))
        trail.append((last, parent))
    time = time + legs[last, 0] / (problem.max_speed - problem.slowdown * weight)
    front = []
    for end in non_dominated(np.column_stack([time, profit])):
        tour: list[int] = []
        state = end
        for cities, parents in reversed(trail):
            tour, state = [cities[state], *tour], parents[state]
        items = np.sort(item_numbers[taken[end] >> np.arange(m) & 1 == 1])
        front.append(Solution(np.array([0, *tour], np.int32), items.astype(np.int32)))
    return front
