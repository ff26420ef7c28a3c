"""A packing from one number: the price of a unit of weight at the start of the tour.

The price falls along the tour by the rent that the weight no longer has to pay. An item is picked
when its profit per weight exceeds the price at its city. A start price is too low if the knapsack
overflows or the price ends below zero; the lowest that is not solves the continuous relaxation.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiling.bundle import Bundle
from engine.compiling.jit import helper, inline, macro
from engine.core.problem import ALWAYS, NEVER, Problem, speed
from engine.core.route import (
    STRAIN,
    TIME,
    Route,
    length,
    objective,
    packed_weight,
    span,
    toggle_item,
    update_loads,
)

_MOST_WALKS = 200
_MOST_SPLITS = 10
_SHARE_BISECTIONS = 6
_MOST_ADDITIONS = 6
_LOOSENESS = 5e-5  # the share of the items that a rough packing may be off by


_FINE, _ROUGH = 0.05, 0.5  # items: how precise the start price is for the DP, and otherwise
_UNDECIDED = 6  # times that: so many items may differ between the two prices without a split
# The first stride from the last start price, in items' worth of it, and its growth.
_FIRST_STRIDE, _STRIDE_GROWTH = 4.0, 3.0
_FEW = 8  # items that are added to a count, so that a tiny instance is bisected finely too
_BLIND_PRICE, _BLIND_STRIDE = 1.0, 0.75  # where there is no earlier one
_NEARLY_WHOLE, _PROHIBITIVE = 0.999999, 1e100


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


class _Walker(NamedTuple):
    """The thief at some point of the tour."""

    price: float
    load: float
    reached: float


@inline
def _price_ahead(problem: Problem, walker: _Walker, rent: float, reached: float) -> float:
    pace = 1.0 / speed(problem, min(walker.load, problem.capacity))
    return walker.price - rent * problem.slowdown * pace * pace * (reached - walker.reached)


@inline
def _between(one: _Walker, other: _Walker, share: float) -> _Walker:
    price = one.price + share * (other.price - one.price)
    return _Walker(price, one.load + share * (other.load - one.load), one.reached)


@inline
def _was_too_cheap(problem: Problem, end: _Walker) -> bool:
    return end.load > problem.capacity or end.price < 0.0


@helper
def _walk(
    problem: Problem,
    route: Route,
    work: PriceWork,
    first: int,
    count: int,
    rent: float,
    start: _Walker,
) -> tuple[int, _Walker]:
    """Pick along the rest of the tour. Returns the number picked, and the walker at the end."""
    strain = rent * problem.slowdown
    price, load, priced_at = start
    slope, taken = strain / speed(problem, min(load, problem.capacity)) ** 2, 0
    for index in range(np.uint64(first), np.uint64(count)):
        here = price - slope * (work.reached[index] - priced_at)
        if work.ratio[index] > here:
            price, priced_at = here, work.reached[index]
            load += work.weight[index]
            slope = strain / speed(problem, min(load, problem.capacity)) ** 2
            work.taken[np.uint64(taken)] = index
            taken += 1
    route.totals.work += 20 + count - first + 3 * taken
    total = length(problem, route)
    return taken, _Walker(price - slope * (total - priced_at), load, total)


@inline
def _list_items(problem: Problem, route: Route, work: PriceWork) -> int:
    count, reached = 0, 0.0
    for k in range(problem.n):
        city = np.uint32(route.tour[k])
        first, end = problem.first_item[city], problem.first_item[city + np.uint32(1)]
        for item in range(np.uint32(first), np.uint32(end)):
            if problem.ratio[item] > NEVER:
                slot = np.uint64(count)
                work.item[slot], work.reached[slot] = item, reached
                work.ratio[slot], work.weight[slot] = problem.ratio[item], problem.weight[item]
                count += 1
        reached += route.leg[k]
    return count


@inline
def _merge_certain(work: PriceWork, count: int, taken: int) -> int:
    """List as one the items of a city that the last walk took, since any lower price takes them."""
    size, slot, follows = 0, 0, False
    for index in range(count):
        certain = slot < taken and work.taken[slot] == index
        slot += 1 if certain else 0
        if certain and follows and work.reached[index] == work.reached[size - 1]:
            work.weight[size - 1] += work.weight[index]
            work.share[work.item[index]] = 1.0
        else:
            work.item[size], work.reached[size] = work.item[index], work.reached[index]
            work.ratio[size] = ALWAYS if certain else work.ratio[index]
            work.weight[size] = work.weight[index]
            size += 1
        follows = certain
    return size


@inline
def _bracket_start_price(
    problem: Problem, route: Route, work: PriceWork, rent: float, precision: float
) -> tuple[float, float, int]:
    """A start price that is too low (or 0), one that is not, and how many items remain listed."""
    count = _list_items(problem, route, work)
    guess = route.totals.start_price
    stride = _FIRST_STRIDE * max(1.0, precision) * guess / (problem.m + 2 * _FEW)
    if not guess > 0.0:
        guess, stride = _BLIND_PRICE, _BLIND_STRIDE
    low, high, merged = -1.0, np.inf, 0
    for _ in range(_MOST_WALKS):
        taken, end = _walk(problem, route, work, 0, count, rent, _Walker(guess, 0.0, 0.0))
        if _was_too_cheap(problem, end):
            # A higher price picks a subset of these, so the others need no further look.
            for slot in range(taken):
                kept = np.uint32(work.taken[slot])
                work.item[slot], work.reached[slot] = work.item[kept], work.reached[kept]
                work.ratio[slot], work.weight[slot] = work.ratio[kept], work.weight[kept]
            low, count = guess, taken
        else:
            high = guess
            if taken > 2 * problem.n:
                route.totals.work += 2 * count
                listed, count = count, _merge_certain(work, count, taken)
                merged += listed - count
        if high == 0.0:
            break
        if high == np.inf:
            guess = low + stride
        elif low < 0.0:
            guess = max(high - stride, 0.0)
        elif (high - low) * (count + merged + _FEW) > precision * high:
            guess = 0.5 * (low + high)
        else:
            break
        stride *= _STRIDE_GROWTH
    return max(low, 0.0), min(high, _PROHIBITIVE), count


@inline
def _split_first_difference(
    problem: Problem,
    route: Route,
    work: PriceWork,
    first: int,
    count: int,
    rent: float,
    dear: _Walker,
    cheap: _Walker,
) -> tuple[int, _Walker, _Walker]:
    """Walk both to the first item that only the cheap one picks, and bisect on its share.

    One more item makes the price fall faster, which picks more items, and so on. No start price
    lies between the two outcomes of such an avalanche, but a part of its first item does.
    """
    for index in range(first, count):
        reached, ratio, weight = work.reached[index], work.ratio[index], work.weight[index]
        dear = _Walker(_price_ahead(problem, dear, rent, reached), dear.load, reached)
        cheap = _Walker(_price_ahead(problem, cheap, rent, reached), cheap.load, reached)
        if ratio <= cheap.price:
            continue
        cheap = _Walker(cheap.price, cheap.load + weight, reached)
        if ratio > dear.price:
            dear = _Walker(dear.price, dear.load + weight, reached)
            work.share[work.item[index]] = 1.0
            continue
        fits, overflows = 0.0, 1.0
        for _ in range(_SHARE_BISECTIONS):
            share = 0.5 * (fits + overflows)
            start = _between(dear, cheap, share)
            if _was_too_cheap(
                problem, _walk(problem, route, work, index + 1, count, rent, start)[1]
            ):
                overflows = share
            else:
                fits = share
        work.share[work.item[index]] = fits
        return index + 1, _between(dear, cheap, fits), _between(dear, cheap, overflows)
    return count, dear, cheap


@helper
def relax(problem: Problem, route: Route, work: PriceWork, rent: float, precision: float) -> None:
    """Solve the relaxation into `work.share` and the route's two prices.

    The items with a share of 1 are a feasible packing. The `precision` is in items.
    """
    route.totals.work += 200 + 3 * (problem.n + problem.m)
    for item in range(problem.m):
        work.share[item] = 0.0
    low, high, count = _bracket_start_price(problem, route, work, rent, precision)
    first, dear, cheap = 0, _Walker(high, 0.0, 0.0), _Walker(low, 0.0, 0.0)
    splits = 0
    while True:
        certain, dear_end = _walk(problem, route, work, first, count, rent, dear)
        possible, cheap_end = _walk(problem, route, work, first, count, rent, cheap)
        if possible - certain <= _UNDECIDED * precision or splits == _MOST_SPLITS:
            break
        first, dear, cheap = _split_first_difference(
            problem, route, work, first, count, rent, dear, cheap
        )
        splits += 1
    # Between the two lies the point where the knapsack is just full or the price just zero.
    blend = 1.0
    if cheap_end.load > problem.capacity:
        blend = (problem.capacity - dear_end.load) / (cheap_end.load - dear_end.load)
    if cheap_end.price < 0.0:
        blend = min(blend, dear_end.price / (dear_end.price - cheap_end.price))
    blend = min(blend, _NEARLY_WHOLE) if blend > 0.0 else 0.0
    for slot in range(possible):
        work.share[work.item[work.taken[slot]]] = blend
    for slot in range(_walk(problem, route, work, first, count, rent, dear)[0]):
        work.share[work.item[work.taken[slot]]] = 1.0
    route.totals.start_price = high
    route.totals.capacity_price = max(0.0, _between(dear_end, cheap_end, blend).price)


@macro
def pack_roughly(problem: Problem, route: Route, work: PriceWork, rent: float, fine: bool) -> None:
    """Pack the items that the relaxation picks whole. The DP's bound needs a `fine` one."""
    relax(problem, route, work, rent, _FINE if fine else max(_ROUGH, _LOOSENESS * problem.m))
    first = problem.n
    for item in range(problem.m):
        if (work.share[item] == 1.0) != (route.picked[item] == 1):
            toggle_item(problem, route, item)
            first = min(first, route.position[problem.item_city[item]])
    route.totals.work += problem.m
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
        route.totals.work += 2 * problem.m
        if best < 0:
            return
        before, at = objective(problem, route), route.position[problem.item_city[best]]
        toggle_item(problem, route, best)
        update_loads(problem, route, at, n - 1)
        if objective(problem, route) <= before:
            toggle_item(problem, route, best)
            update_loads(problem, route, at, n - 1)
            return
