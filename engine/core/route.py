"""The solution being worked on, with the running sums that make moves cheap to judge.

Leg k leads from position k to position k + 1. Sums over legs are kept relative to blocks of 64,
so a change costs its own extent plus one pass over the blocks, not the whole tour.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Flags, Floats, Ints, Words
from engine.compiling.bundle import Bundle, Record
from engine.compiling.jit import helper, inline, kernel
from engine.core.problem import Problem, distance, rounded_root, speed

_BLOCK_BITS = 6
# Columns of the sums: d, d * load, d / speed and d / speed ** 2.
LENGTH, HAUL, TIME, STRAIN = range(4)


class Totals(Record):
    profit: float
    items: float  # how many are picked
    capacity_price: float  # of the last relaxation, as is the price at the start of the tour
    start_price: float
    work: float  # a machine-independent count of effort, in about nanoseconds
    changed_from: int  # the positions touched since these were last reset
    changed_to: int
    repacked: int


class Shown(Bundle):
    """A solution as a user's compiled measure gets it."""

    tour: Ints  # without the return
    picked: NDArray[np.bool_]  # in the instance's order of the items


def new_shown(n: int, m: int) -> Shown:
    return Shown(np.zeros(n, np.int32), np.zeros(m, bool))


class Route(Bundle):
    tour: Ints  # n + 1 entries, with city 0 at both ends
    position: Ints
    leg: Floats
    load: Floats
    picked: Flags
    octets: Words  # the same memory, eight items to a word
    city_weight: Floats
    sums: Floats
    block_sums: Floats
    totals: Totals
    shown: Shown  # only up to date while it is being measured


def new_route(n: int, m: int) -> Route:
    octets = np.zeros(-(-m // 8), np.uint64)
    return Route(
        tour=np.zeros(n + 1, np.int32),
        position=np.zeros(n, np.int32),
        leg=np.zeros(n),
        load=np.zeros(n),
        picked=octets.view(np.uint8)[:m],
        octets=octets,
        city_weight=np.zeros(n),
        sums=np.zeros((n + 1, 4)),
        block_sums=np.zeros(((n >> _BLOCK_BITS) + 2, 4)),
        totals=Totals.new(),
        shown=new_shown(n, m),
    )


@inline
def sum_before(route: Route, column: int, position: int) -> float:
    block = np.uint64(position >> _BLOCK_BITS)
    return route.sums[np.uint64(position), column] + route.block_sums[block, column]


@inline
def span(route: Route, column: int, first: int, last: int) -> float:
    """The sum over the legs between two positions."""
    return sum_before(route, column, last) - sum_before(route, column, first)


@inline
def length(problem: Problem, route: Route) -> float:
    return sum_before(route, LENGTH, problem.n)


@inline
def packed_weight(problem: Problem, route: Route) -> float:
    return route.load[problem.n - 1]


@inline
def objective(problem: Problem, route: Route) -> float:
    return route.totals.profit - problem.rent * sum_before(route, TIME, problem.n)


def z_of(problem: Problem, route: Route) -> float:
    """`objective`, for Python."""
    speeds = problem.max_speed - problem.slowdown * route.load
    return float(route.totals.profit - problem.rent * (route.leg / speeds).sum())


@inline
def true_z(problem: Problem, route: Route) -> float:
    return route.totals.profit - problem.true_rent * sum_before(route, TIME, problem.n)


@inline
def lagrangian(problem: Problem, route: Route) -> float:
    """z with spare capacity valued at its price: free of the luck of how well the items fit."""
    spare = problem.capacity - packed_weight(problem, route)
    return objective(problem, route) + route.totals.capacity_price * spare


@inline
def carrying_price(problem: Problem, route: Route, position: int) -> float:
    """The rent that one more unit of weight costs when it is picked up at this position."""
    return problem.rent * problem.slowdown * span(route, STRAIN, position, problem.n)


@helper
def update_legs(problem: Problem, route: Route, first: int, last: int) -> None:
    """Follow a change of the cities at positions `first` to `last`, all but the loads."""
    start = np.uint64(max(first - 1, 0))
    route.totals.work += 30 + 3 * (last - first)
    if problem.has_matrix:
        for k in range(start, np.uint64(last + 1)):
            route.position[np.uint32(route.tour[k])] = k
            route.leg[k] = distance(problem, route.tour[k], route.tour[k + np.uint64(1)])
        return
    city = np.uint32(route.tour[start])
    x, y = problem.xy[city, 0], problem.xy[city, 1]
    for k in range(start, np.uint64(last + 1)):
        route.position[city] = k
        city = np.uint32(route.tour[k + np.uint64(1)])
        next_x, next_y = problem.xy[city, 0], problem.xy[city, 1]
        route.leg[k] = (x - next_x) * (x - next_x) + (y - next_y) * (y - next_y)
        x, y = next_x, next_y
    for k in range(start, np.uint64(last + 1)):  # apart, so that the roots are taken by vectors
        route.leg[k] = rounded_root(problem, route.leg[k])


@helper
def update_loads(problem: Problem, route: Route, first: int, last: int) -> None:
    """Follow a change of weights or legs at positions `first` to `last`."""
    n = problem.n
    route.totals.changed_from = min(route.totals.changed_from, first)
    route.totals.changed_to = max(route.totals.changed_to, last)
    start = max(first - 1, 0)
    load = route.load[start - 1] if start > 0 else 0.0
    blocks = route.block_sums
    last_block = last >> _BLOCK_BITS
    for column in range(4):
        blocks[-1, column] = blocks[min(last_block + 1, n >> _BLOCK_BITS), column]
    for block in range(start >> _BLOCK_BITS, last_block + 1):
        begin = max(start, block << _BLOCK_BITS)
        end = min(n, (block + 1) << _BLOCK_BITS)
        covered, haul = route.sums[begin, LENGTH], route.sums[begin, HAUL]
        time, strain = route.sums[begin, TIME], route.sums[begin, STRAIN]
        for k in range(np.uint64(begin), np.uint64(end)):
            load += route.city_weight[np.uint32(route.tour[k])]
            route.load[k] = load
            route.sums[k, LENGTH], route.sums[k, HAUL] = covered, haul
            route.sums[k, TIME], route.sums[k, STRAIN] = time, strain
            pace = 1.0 / speed(problem, load)
            leg = route.leg[k]
            covered += leg
            haul += leg * load
            time += leg * pace
            strain += leg * pace * pace
        if end == (block + 1) << _BLOCK_BITS:
            blocks[block + 1, LENGTH] = blocks[block, LENGTH] + covered
            blocks[block + 1, HAUL] = blocks[block, HAUL] + haul
            blocks[block + 1, TIME] = blocks[block, TIME] + time
            blocks[block + 1, STRAIN] = blocks[block, STRAIN] + strain
        else:
            route.sums[n, LENGTH], route.sums[n, HAUL] = covered, haul
            route.sums[n, TIME], route.sums[n, STRAIN] = time, strain
    # The spare last row kept the old sums at the first untouched block: shift the rest alike.
    if last_block + 1 < n >> _BLOCK_BITS:
        for column in range(4):
            blocks[-1, column] = blocks[last_block + 1, column] - blocks[-1, column]
        for block in range(last_block + 2, (n >> _BLOCK_BITS) + 1):
            for column in range(4):
                blocks[block, column] += blocks[-1, column]
    route.totals.work += 100 + 3 * (last - first) + (n >> _BLOCK_BITS)


@helper
def update_packing(problem: Problem, route: Route) -> None:
    """Follow any change of `route.picked`."""
    for city in range(problem.n):
        route.city_weight[city] = 0.0
    profit, weight, count, previous = 0.0, 0.0, 0, -1
    for item in range(problem.m):
        taken, city = route.picked[item], problem.item_city[item]
        weight = (weight if city == previous else 0.0) + taken * problem.weight[item]
        route.city_weight[np.uint32(city)], previous = weight, city
        profit += taken * problem.profit[item]
        count += taken
    route.totals.profit, route.totals.items = profit, count
    route.totals.repacked = 1
    route.totals.work += problem.m
    update_loads(problem, route, 0, problem.n - 1)


@inline
def toggle_item(problem: Problem, route: Route, item: int) -> None:
    """Pick or drop an item. The caller updates the loads."""
    sign = -1.0 if route.picked[item] else 1.0
    route.picked[item] ^= 1
    route.city_weight[problem.item_city[item]] += sign * problem.weight[item]
    route.totals.profit += sign * problem.profit[item]
    route.totals.items += sign
    route.totals.repacked = 1


@inline
def copy_into(target: NDArray[Any], source: NDArray[Any], count: int) -> None:
    for index in range(np.uint64(max(count, 0))):
        target[index] = source[index]


@kernel
def set_route(problem: Problem, route: Route, tour: Ints, picked: Flags) -> None:
    copy_into(route.tour, tour, problem.n)
    copy_into(route.picked, picked, problem.m)
    route.totals.capacity_price = route.totals.start_price = 0.0
    update_legs(problem, route, 0, problem.n - 1)
    update_packing(problem, route)


@inline
def outside(value: float, low: float, high: float) -> float:
    """How far a value lies outside a band."""
    return max(low - value, value - high, 0.0)
