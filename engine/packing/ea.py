"""The article's (1+1) EA on the packing: flip each bit with probability 1/m, then repair."""

import math

import numpy as np

from engine.arrays import Floats, Ints, Words
from engine.compiling.bundle import Bundle
from engine.compiling.jit import helper, inline
from engine.core.problem import Problem
from engine.core.rng import below, uniform
from engine.core.route import (
    Route,
    carrying_price,
    objective,
    packed_weight,
    toggle_item,
    update_loads,
)

_HUGE = 1e300
_MOST_WORK = 2e8  # keeps one call short on the largest instances


class EaWork(Bundle):
    packed: Ints  # the picked items in any order, to draw one in constant time
    place: Ints  # each picked item's index in `packed`
    flips: Ints
    worth: Floats  # the most that picking an item can gain, and the least that dropping it loses


def new_ea_work(m: int) -> EaWork:
    return EaWork(
        np.zeros(m, np.int32), np.zeros(m, np.int32), np.zeros(2 * m, np.int32), np.zeros(m)
    )


@helper
def _survey(problem: Problem, route: Route, work: EaWork) -> tuple[int, float]:
    """List the picked items and price all. Returns the number picked, and their least worth."""
    count, least_worth = 0, np.inf
    for item in range(problem.m):
        price = carrying_price(problem, route, route.position[problem.item_city[item]])
        work.worth[item] = problem.profit[item] - price * problem.weight[item]
        work.packed[count], work.place[item] = item, count
        count += route.picked[item]
        least_worth = min(least_worth, work.worth[item] if route.picked[item] else np.inf)
    route.totals.work += 3 * problem.m
    return count, least_worth


@inline
def _flip_listed(route: Route, work: EaWork, item: int, count: int) -> int:
    """Flip an item in the flags and the list only. Returns the new number picked."""
    route.picked[item] ^= 1
    if route.picked[item]:
        work.packed[count], work.place[item] = item, count
        return count + 1
    moved = work.packed[count - 1]
    work.packed[work.place[item]], work.place[moved] = moved, work.place[item]
    return count - 1


@helper
def _toggle_all(problem: Problem, route: Route, work: EaWork, flips: int) -> None:
    first = problem.n - 1
    for index in range(flips):
        toggle_item(problem, route, work.flips[index])
        first = min(first, route.position[problem.item_city[work.flips[index]]])
    update_loads(problem, route, first, problem.n - 1)


@helper
def evolve_packing(
    problem: Problem, route: Route, work: EaWork, rng: Words, mutations: int
) -> None:
    """The packing must be feasible."""
    m = problem.m
    if m == 0:
        return
    gap_scale = 1.0 / math.log1p(-1.0 / m) if m > 1 else 0.0
    count, least_worth = _survey(problem, route, work)
    # All the mutations' bits form one sequence, in which only the gaps between flips are drawn.
    bit = int(math.log(uniform(rng)) * gap_scale)
    work_limit = route.totals.work + _MOST_WORK
    route.totals.work += 30 * mutations
    for _ in range(mutations):
        if bit >= m:
            bit -= m
            continue
        flips, gain, hope = 0, 0.0, 0.0
        weight = packed_weight(problem, route)
        while bit < m:
            item = np.uint64(bit)
            sign = 1.0 - 2.0 * route.picked[item]
            weight += sign * problem.weight[item]
            gain += sign * work.worth[item]
            hope += max(sign * work.worth[item], min(sign, 0.0) * _HUGE)
            work.flips[flips] = bit
            flips += 1
            bit += 1 + int(math.log(uniform(rng)) * gap_scale)
        bit -= m
        if weight > problem.capacity:
            # A repair can at best undo a bad addition, and a lone addition must displace an item.
            if least_worth >= 0.0 and hope <= (least_worth if flips == 1 else 0.0):
                continue
            for index in range(flips):
                count = _flip_listed(route, work, work.flips[index], count)
            while weight > problem.capacity and count > 0:
                dropped = work.flips[flips] = work.packed[below(rng, count)]
                count = _flip_listed(route, work, dropped, count)
                weight -= problem.weight[dropped]
                gain -= work.worth[dropped]
                flips += 1
            for index in range(flips - 1, -1, -1):
                count = _flip_listed(route, work, work.flips[index], count)
        # Rent is convex, so a mutation that loses by the tangent loses in truth.
        if gain <= problem.tolerance:
            continue
        if route.totals.work > work_limit:
            return
        before = objective(problem, route)
        _toggle_all(problem, route, work, flips)
        if objective(problem, route) > before + problem.tolerance:
            count, least_worth = _survey(problem, route, work)
        else:
            _toggle_all(problem, route, work, flips)
