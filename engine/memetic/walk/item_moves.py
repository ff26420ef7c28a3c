"""A walk's changes of the packing: a few items out and in, judged in constant time."""

import numpy as np

from engine.arrays import Ints, Words
from engine.axes import Traits
from engine.compiling.bundle import Bundle, Record
from engine.compiling.jit import helper, inline
from engine.core.problem import NEVER, Problem
from engine.core.rng import below
from engine.core.route import (
    LENGTH,
    STRAIN,
    TIME,
    Route,
    carrying_price,
    span,
    toggle_item,
    update_loads,
)

_MOST_EACH_WAY = 2  # items that are dropped, and that are added


class _Counts(Record):
    picked: int
    usable: int
    flips: int


class ItemLists(Bundle):
    order: Ints  # the picked items, and then those that could be
    place: Ints  # by item: its index in `order`
    flips: Ints  # the items of the move in question, in tour order
    counts: _Counts


def new_item_lists(m: int) -> ItemLists:
    order, place = np.zeros((2, m), np.int32)
    return ItemLists(order, place, np.zeros(2 * _MOST_EACH_WAY, np.int32), _Counts.new())


@helper
def list_items(problem: Problem, route: Route, lists: ItemLists) -> None:
    count = 0
    for is_picked in (1, 0):
        lists.counts.picked = count
        for item in range(problem.m):
            if route.picked[item] == is_picked and (is_picked or problem.ratio[item] > NEVER):
                lists.order[count], lists.place[item] = item, count
                count += 1
    lists.counts.usable = count
    route.totals.work += 3 * problem.m


@inline
def _position_of(problem: Problem, route: Route, item: int) -> int:
    return int(route.position[np.uint32(problem.item_city[np.uint32(item)])])


@inline
def _merit(problem: Problem, route: Route, item: int) -> float:
    """Its profit for weight, less the rent of carrying that weight from its city."""
    price = carrying_price(problem, route, _position_of(problem, route, item))
    return float(problem.ratio[np.uint32(item)] - price)


@inline
def _add_flip(problem: Problem, route: Route, lists: ItemLists, item: int) -> bool:
    """False if it is listed already."""
    index = lists.counts.flips
    for earlier in range(index):
        if lists.flips[earlier] == item:
            return False
    position = _position_of(problem, route, item)
    while index > 0 and _position_of(problem, route, lists.flips[index - 1]) > position:
        lists.flips[index] = lists.flips[index - 1]
        index -= 1
    lists.flips[index] = item
    lists.counts.flips += 1
    return True


@inline
def _poorest_picked(
    problem: Problem, route: Route, lists: ItemLists, rng: Words, draws: int
) -> int:
    chosen, least = -1, np.inf
    for _ in range(draws):
        item = lists.order[below(rng, lists.counts.picked)]
        merit = _merit(problem, route, item)
        if merit < least:
            chosen, least = item, merit
    return chosen


@inline
def _richest_left(
    problem: Problem, route: Route, lists: ItemLists, rng: Words, draws: int, room: float
) -> int:
    """Or -1, if none of those drawn fits."""
    chosen, most, counts = -1, -np.inf, lists.counts
    for _ in range(draws):
        item = lists.order[counts.picked + below(rng, counts.usable - counts.picked)]
        if problem.weight[np.uint32(item)] <= room:
            merit = _merit(problem, route, item)
            if merit > most:
                chosen, most = item, merit
    return chosen


@helper
def draw_item_move(
    problem: Problem, route: Route, lists: ItemLists, rng: Words, weight: float, most_draws: int
) -> int:
    """Each item is the best of a few that are drawn. Returns how many change."""
    counts, room = lists.counts, problem.capacity - weight
    counts.flips = 0
    drops, additions = below(rng, _MOST_EACH_WAY + 1), below(rng, _MOST_EACH_WAY + 1)
    for _ in range(min(drops, counts.picked)):
        draws = 1 + below(rng, most_draws)
        item = _poorest_picked(problem, route, lists, rng, draws)
        route.totals.work += 5 * draws
        if _add_flip(problem, route, lists, item):
            room += problem.weight[item]
    for _ in range(min(additions, counts.usable - counts.picked)):
        draws = 1 + below(rng, most_draws)
        item = _richest_left(problem, route, lists, rng, draws, room)
        route.totals.work += 5 * draws
        if item >= 0 and _add_flip(problem, route, lists, item):
            room -= problem.weight[item]
    return int(counts.flips)


@helper
def after_item_move(problem: Problem, route: Route, lists: ItemLists, now: Traits) -> Traits:
    """All are exact but the time, which by Jensen's inequality is at least this."""
    profit, items, time, haul, extra = now.profit, now.items, now.time, now.haul, 0.0
    for index in range(lists.counts.flips):
        item = lists.flips[index]
        sign = -1.0 if route.picked[item] else 1.0
        profit += sign * problem.profit[item]
        items += sign
        extra += sign * problem.weight[item]
        start, end = _position_of(problem, route, item), problem.n
        if index + 1 < lists.counts.flips:
            end = _position_of(problem, route, lists.flips[index + 1])
        old = span(route, TIME, start, end)
        if old > 0.0:
            delay = problem.slowdown * extra * span(route, STRAIN, start, end)
            time += old * delay / (old - delay)
            haul += extra * span(route, LENGTH, start, end)
    return Traits(now.length, profit, now.weight + extra, items, time, haul, now.new_edges)


@helper
def make_item_move(problem: Problem, route: Route, lists: ItemLists) -> None:
    counts = lists.counts
    for index in range(counts.flips):
        item = lists.flips[index]
        # It changes places with the one at the border of the picked, which then moves over it.
        border = counts.picked - 1 if route.picked[item] else counts.picked
        other = lists.order[border]
        lists.order[lists.place[item]], lists.place[other] = other, lists.place[item]
        lists.order[border], lists.place[item] = item, border
        counts.picked += -1 if route.picked[item] else 1
        toggle_item(problem, route, item)
    update_loads(problem, route, _position_of(problem, route, lists.flips[0]), problem.n - 1)
