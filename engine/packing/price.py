"""A packing from one number: the price of a unit of weight at the start of the tour.

The price falls along the tour by the rent that the weight no longer has to pay. An item is picked
when its profit per weight exceeds the price at its city. A start price is too low if the knapsack
overflows or the price ends below zero; the lowest that is not solves the continuous relaxation.
"""

import numpy as np

from engine.arrays import Floats, Ints
from engine.bundle import Bundle
from engine.jit import helper, inline
from engine.problem import NEVER, Problem, speed
from engine.route import (
    CAPACITY_PRICE,
    START_PRICE,
    STRAIN,
    TIME,
    WORK,
    Route,
    length,
    objective,
    packed_weight,
    span,
    toggle_item,
    update_loads,
)

_MOST_WALKS = 80
_MOST_ADDITIONS = 6


class PriceWork(Bundle):
    """The items still in question, in tour order."""

    item: Ints
    reached: Floats  # the distance travelled to the item's city
    ratio: Floats
    weight: Floats
    taken: Ints  # which of them the last walk picked
    share: Floats  # by item: how much of it the relaxation picks


def new_price_work(m: int) -> PriceWork:
    return PriceWork(
        np.zeros(m, np.int32),
        np.zeros(m),
        np.zeros(m),
        np.zeros(m),
        np.zeros(m, np.int32),
        np.zeros(m),
    )


@inline
def _walk(
    problem: Problem, work: PriceWork, count: int, rent: float, total: float, price: float
) -> tuple[int, float, float]:
    """Pick along the tour. Returns the number picked, their weight and the final price."""
    strain = rent * problem.slowdown
    slope = strain / problem.max_speed**2
    load, priced_at, taken = 0.0, 0.0, 0
    for index in range(count):
        here = price - slope * (work.reached[index] - priced_at)
        if work.ratio[index] > here:
            price, priced_at = here, work.reached[index]
            load += work.weight[index]
            slope = strain / speed(problem, min(load, problem.capacity)) ** 2
            work.taken[np.uint64(taken)] = index
            taken += 1
    return taken, load, price - slope * (total - priced_at)


@inline
def _list_items(problem: Problem, route: Route, work: PriceWork) -> int:
    count, reached = 0, 0.0
    for k in range(problem.n):
        city = np.uint32(route.tour[k])
        for item in range(np.uint32(problem.first_item[city]), problem.first_item[city + 1]):
            if problem.ratio[item] > NEVER:
                slot = np.uint64(count)
                work.item[slot], work.reached[slot] = item, reached
                work.ratio[slot], work.weight[slot] = problem.ratio[item], problem.weight[item]
                count += 1
        reached += route.leg[k]
    return count


@helper
def relax(problem: Problem, route: Route, work: PriceWork, rent: float, precision: float) -> None:
    """Solve the relaxation into `work.share` and the route's two prices.

    The items with a share of 1 are a feasible packing. `precision` is the width at which the
    bisection stops, in about items.
    """
    count = _list_items(problem, route, work)
    total = length(problem, route)
    guess = route.totals[START_PRICE]
    step = 4.0 * guess / (problem.m + 16)
    if not guess > 0.0:
        guess, step = 1.0, 0.75
    low, high = -1.0, np.inf
    low_load = low_end = high_load = high_end = 0.0
    route.totals[WORK] += 200 + 3 * (problem.n + problem.m)
    for _ in range(_MOST_WALKS):
        taken, load, end = _walk(problem, work, count, rent, total, guess)
        route.totals[WORK] += count + 3 * taken
        if load <= problem.capacity and end >= 0.0:
            high, high_load, high_end = guess, load, end
        else:
            low, low_load, low_end = guess, load, end
            # A higher price picks a subset of these, so the others need no further look.
            for slot in range(taken):
                kept = np.uint32(work.taken[slot])
                work.item[slot], work.reached[slot] = work.item[kept], work.reached[kept]
                work.ratio[slot], work.weight[slot] = work.ratio[kept], work.weight[kept]
            count = taken
        if high == 0.0:
            break
        if high == np.inf:
            guess = low + step
        elif low < 0.0:
            guess = max(high - step, 0.0)
        elif (high - low) * (count + 8) > precision * high:
            guess = 0.5 * (low + high)
        else:
            break
        step *= 3.0
    # Between the two sides lies the point where the knapsack is just full or the price just zero.
    blend = 0.0 if low < 0.0 else 1.0
    if low_load > problem.capacity:
        blend = (problem.capacity - high_load) / (low_load - high_load)
    if low_end < 0.0:
        blend = min(blend, high_end / (high_end - low_end))
    for item in range(problem.m):
        work.share[item] = 0.0
    for index in range(count):
        work.share[work.item[index]] = min(blend, 0.999999)
    for slot in range(_walk(problem, work, count, rent, total, high)[0]):
        work.share[work.item[work.taken[slot]]] = 1.0
    route.totals[START_PRICE] = high if high < np.inf else 0.0
    route.totals[CAPACITY_PRICE] = max(0.0, high_end + blend * (low_end - high_end))


@helper
def round_down(problem: Problem, route: Route, work: PriceWork) -> None:
    """Pack the items that the last relaxation picked whole."""
    first = problem.n
    for item in range(problem.m):
        if (work.share[item] == 1.0) != (route.picked[item] == 1):
            toggle_item(problem, route, item)
            first = min(first, route.position[problem.item_city[item]])
    route.totals[WORK] += problem.m
    if first < problem.n:
        update_loads(problem, route, first, problem.n - 1)


@helper
def fill_up(problem: Problem, route: Route) -> None:
    """Add the items that gain most, while any fits and gains."""
    n = problem.n
    for _ in range(_MOST_ADDITIONS):
        room = problem.capacity - packed_weight(problem, route)
        best, best_gain = -1, problem.tolerance
        for item in range(problem.m):
            weight = problem.weight[item]
            if weight <= room and problem.profit[item] > best_gain and not route.picked[item]:
                at = route.position[problem.item_city[item]]
                time = span(route, TIME, at, n)
                delay = problem.slowdown * weight * span(route, STRAIN, at, n)
                gain = problem.profit[item]
                if delay > 0.0:
                    gain -= problem.rent * time * delay / (time - delay)
                if gain > best_gain:
                    best, best_gain = item, gain
        route.totals[WORK] += 2 * problem.m
        if best < 0:
            return
        before, at = objective(problem, route), route.position[problem.item_city[best]]
        toggle_item(problem, route, best)
        update_loads(problem, route, at, n - 1)
        if objective(problem, route) <= before:
            toggle_item(problem, route, best)
            update_loads(problem, route, at, n - 1)
            return
