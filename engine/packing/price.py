"""A packing from one number: the price of a unit of weight at the start of the tour.

The price falls along the tour by the rent that the weight no longer has to pay. An item is picked
when its profit per weight exceeds the price at its city. A start price is too low if the knapsack
overflows or the price ends below zero; the lowest that is not solves the continuous relaxation.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints, Singles
from engine.compiling.bundle import Bundle
from engine.compiling.instructions import prefetch
from engine.compiling.jit import helper, inline, macro
from engine.core.problem import ALWAYS, Problem, speed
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
# The first stride from the last start price is a share of it, and some items' worth of it more.
_FIRST_STRIDE, _STRIDE_ITEMS, _STRIDE_GROWTH = 0.01, 8.0, 4.0
_WORTH_SHORTENING = 0.8  # the share of the list that stays
_FEW = 8  # items that are added to a count, so that a tiny instance is bisected finely too
_BLIND_PRICE, _BLIND_STRIDE = 1.0, 0.75  # where there is no earlier one
_NEARLY_WHOLE = 0.999999
_FETCHED_AHEAD, _NUMBERS_A_LINE = 8, 8  # cities, and what a line of the cache holds


class PriceWork(Bundle):
    """The items still in question, in tour order."""

    item: Ints
    reached: Floats  # the distance travelled to the item's city
    ratio: Floats
    weight: Floats
    certain: Ints  # which of them a walk at a high price has picked
    possible: Ints  # and one at a low price
    share: Singles  # by item: how much of it the relaxation picks


def new_price_work(m: int) -> PriceWork:
    return PriceWork(
        np.zeros(m, np.int32),
        np.zeros(m),
        np.zeros(m),
        np.zeros(m),
        np.zeros(m, np.int32),
        np.zeros(m, np.int32),
        np.zeros(m, np.float32),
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


@inline
def _slope(problem: Problem, rent: float, load: float) -> float:
    """How fast the price falls with the distance."""
    return rent * problem.slowdown / speed(problem, min(load, problem.capacity)) ** 2


@helper
def _walk(
    problem: Problem,
    route: Route,
    work: PriceWork,
    entries: tuple[int, int],
    rent: float,
    start: _Walker,
    taken: Ints,
) -> tuple[int, _Walker]:
    """Pick along the rest of the tour. Returns the number taken, and the walker at the end."""
    price, load, priced_at = start
    slope, count = _slope(problem, rent, load), 0
    for index in range(np.uint64(entries[0]), np.uint64(entries[1])):
        here = price - slope * (work.reached[index] - priced_at)
        if work.ratio[index] > here:
            price, priced_at = here, work.reached[index]
            load += work.weight[index]
            slope = _slope(problem, rent, load)
            taken[np.uint64(count)] = index
            count += 1
    route.totals.work += 20 + entries[1] - entries[0] + count
    total = length(problem, route)
    return count, _Walker(price - slope * (total - priced_at), load, total)


@inline
def _list(
    work: PriceWork, slot: int, item: int, reached: float, ratio: float, weight: float
) -> None:
    at = np.uint64(slot)
    work.item[at], work.reached[at], work.ratio[at], work.weight[at] = item, reached, ratio, weight


@inline
def _fetch_items(problem: Problem, work: PriceWork, city: int) -> None:
    """A large instance's items are not in the cache, and a tour visits them out of order."""
    item = problem.first_item[np.uint32(city)]
    prefetch(problem.ratio, item)
    prefetch(problem.weight, item)
    prefetch(work.share, item)
    prefetch(problem.ratio, item + _NUMBERS_A_LINE)
    prefetch(problem.weight, item + _NUMBERS_A_LINE)


@helper
def _list_between(
    problem: Problem, route: Route, work: PriceWork, rent: float, low: float, high: float
) -> tuple[int, int, _Walker, _Walker]:
    """Walk from two start prices at once, and list what the lower one picks.

    Any price between them picks what the higher one does. So those items get their share now, and
    make one entry for each city. Returns the entries, how many more items than entries that is,
    and both walkers at the end.
    """
    for item in range(problem.m):
        work.share[item] = 0.0
    cheap, dear = _Walker(low, 0.0, 0.0), _Walker(high, 0.0, 0.0)
    cheap_slope = dear_slope = _slope(problem, rent, 0.0)
    count, merged, reached = 0, 0, 0.0
    for k in range(problem.n):
        _fetch_items(problem, work, route.tour[np.uint64(min(k + _FETCHED_AHEAD, problem.n))])
        city = route.tour[k]
        first, end = problem.first_item[np.uint32(city)], problem.first_item[np.uint32(city + 1)]
        cheap_price = cheap.price - cheap_slope * (reached - cheap.reached)
        if first < end and problem.ratio[np.uint32(first)] > cheap_price:
            dear_price = dear.price - dear_slope * (reached - dear.reached)
            item, certain, load = first, 0.0, cheap.load
            while item < end and problem.ratio[np.uint64(item)] > dear_price:
                certain += problem.weight[np.uint64(item)]
                work.share[np.uint64(item)] = 1.0
                item += 1
            if item > first:
                _list(work, count, first, reached, ALWAYS, certain)
                count, merged, load = count + 1, merged + item - first - 1, load + certain
                dear = _Walker(dear_price, dear.load + certain, reached)
                dear_slope = _slope(problem, rent, dear.load)
            while item < end and problem.ratio[np.uint64(item)] > cheap_price:
                weight = problem.weight[np.uint64(item)]
                _list(work, count, item, reached, problem.ratio[np.uint64(item)], weight)
                count, load, item = count + 1, load + weight, item + 1
            cheap, cheap_slope = _Walker(cheap_price, load, reached), _slope(problem, rent, load)
        reached += route.leg[k]
    route.totals.work += 100 + 2 * problem.n + 6 * count + merged + problem.m // 8
    total = length(problem, route)
    cheap = _Walker(cheap.price - cheap_slope * (total - cheap.reached), cheap.load, total)
    dear = _Walker(dear.price - dear_slope * (total - dear.reached), dear.load, total)
    return count, merged, cheap, dear


@inline
def _bracket_start_price(
    problem: Problem, route: Route, work: PriceWork, rent: float, precision: float
) -> tuple[float, float, int]:
    """A start price that is too low (or 0), one that is not, and how many entries remain listed."""
    guess = route.totals.start_price
    stride = guess * (_FIRST_STRIDE + _STRIDE_ITEMS / (problem.m + 2 * _FEW))
    if not guess > 0.0:
        guess, stride = _BLIND_PRICE, _BLIND_STRIDE
    low, high, count, merged = max(guess - stride, 0.0), guess + stride, 0, 0
    for _ in range(_MOST_WALKS):
        count, merged, cheap, dear = _list_between(problem, route, work, rent, low, high)
        stride *= _STRIDE_GROWTH
        if _was_too_cheap(problem, dear):
            low, high = high, high + stride
        elif _was_too_cheap(problem, cheap):
            break
        elif low > 0.0:
            low, high = max(low - stride, 0.0), low
        else:
            return 0.0, 0.0, count
    for _ in range(_MOST_WALKS):
        if (high - low) * (count + merged + _FEW) <= precision * high:
            break
        middle = _Walker(0.5 * (low + high), 0.0, 0.0)
        taken, end = _walk(problem, route, work, (0, count), rent, middle, work.possible)
        if not _was_too_cheap(problem, end):
            high = middle.price
            continue
        low = middle.price
        if taken < _WORTH_SHORTENING * count:  # a higher price picks a subset of these
            for slot in range(taken):
                kept = np.uint32(work.possible[slot])
                entry = work.reached[kept], work.ratio[kept], work.weight[kept]
                _list(work, slot, work.item[kept], *entry)
            count = taken
    return low, high, count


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
            end = _walk(problem, route, work, (index + 1, count), rent, start, work.possible)[1]
            if _was_too_cheap(problem, end):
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
    low, high, count = _bracket_start_price(problem, route, work, rent, precision)
    first, dear, cheap = 0, _Walker(high, 0.0, 0.0), _Walker(low, 0.0, 0.0)
    splits = 0
    while True:
        certain, dear_end = _walk(problem, route, work, (first, count), rent, dear, work.certain)
        possible, cheap_end = _walk(
            problem, route, work, (first, count), rent, cheap, work.possible
        )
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
        if work.ratio[work.possible[slot]] < ALWAYS:
            work.share[work.item[work.possible[slot]]] = blend
    for slot in range(certain):
        work.share[work.item[work.certain[slot]]] = 1.0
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
    route.totals.work += problem.m // 2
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
