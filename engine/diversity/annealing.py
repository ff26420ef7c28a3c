"""One member's turn: the walk's moves, accepted on the set's entropy plus a price times z.

The price rises while z is below the floor and falls while it is above, so the member spends its
slack where that buys most. The best state above the floor that no other member has is kept.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Ints
from engine.axes import Traits
from engine.compiling.bundle import Bundle, Record
from engine.compiling.jit import inline, kernel
from engine.core.problem import Problem
from engine.core.rng import uniform
from engine.core.route import Route, copy_into, objective, packed_weight
from engine.diversity.counts import (
    Members,
    edge_cost,
    fingerprint,
    is_anothers,
    item_entropy,
    item_growth,
    sums_with,
    worth,
)
from engine.memetic.walk.item_moves import (
    ItemLists,
    after_item_move,
    draw_item_move,
    list_items,
    make_item_move,
)
from engine.memetic.walk.tour_moves import draw_tour_move
from engine.runtime.workspace import Workspace
from engine.tours.pieces import rearrange, time_change

_ROUGH_PARTS, _FINE_PARTS = 1, 16  # of a reversed stretch, to screen a move and to decide on it
_MOVE_WORK = 100
_NUMBERS_A_MOVE = 16  # that looking at the state may cost
_PRICE_RANGE = 1e4  # each way from the usual price


class Turn(NamedTuple):
    member: int
    floor: float
    work: float
    temperature: float  # at its start
    usual_price: float
    steering: float  # the most that the price's logarithm can move in the whole turn
    tour_share: float  # of the moves
    most_draws: int  # for one item


class _Numbers(Record):
    price: float
    worth: float  # of the state that is kept, or of the one to beat


class Finding(Bundle):
    tour: Ints
    picked: Flags
    numbers: _Numbers
    lists: ItemLists


def new_finding(problem: Problem, lists: ItemLists) -> Finding:
    return Finding(
        np.zeros(problem.n, np.int32), np.zeros(problem.m, np.uint8), _Numbers.new(), lists
    )


@inline
def _gain_by_edges(members: Members, member: int, route: Route, pieces: Ints, count: int) -> float:
    gain = 0.0
    for piece in range(count - 1):
        cut = max(pieces[piece, 0], pieces[piece, 1])
        gain += edge_cost(members, member, route.tour[cut], route.tour[cut + 1])
        gain -= edge_cost(
            members, member, route.tour[pieces[piece, 1]], route.tour[pieces[piece + 1, 0]]
        )
    return gain


@inline
def _try_tour_move(
    problem: Problem, space: Workspace, members: Members, member: int, price: float, least: float
) -> float:
    """Returns the entropy gained. `least` is what that and the priced z must add up to."""
    route, pieces, time_price = space.route, space.moves.pieces, price * problem.rent
    count = draw_tour_move(problem, route, space.rng, pieces)
    if count == 0:
        return 0.0
    gain = _gain_by_edges(members, member, route, pieces, count)
    if gain - time_price * time_change(problem, route, pieces, count, _ROUGH_PARTS) < least:
        return 0.0
    if gain - time_price * time_change(problem, route, pieces, count, _FINE_PARTS) < least:
        return 0.0
    rearrange(problem, route, pieces, count, space.moves.old_tour)
    return gain


@inline
def _sums_after(
    members: Members, member: int, route: Route, lists: ItemLists, picks: float, crowding: float
) -> tuple[float, float]:
    for index in range(lists.counts.flips):
        sign = -1.0 if route.picked[lists.flips[index]] else 1.0
        picks += sign
        crowding += sign * item_growth(members, member, lists.flips[index])
    return picks, crowding


@inline
def _z_change(problem: Problem, route: Route, lists: ItemLists) -> float:
    change = after_item_move(problem, route, lists, Traits(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0))
    return change.profit - problem.rent * change.time


@inline
def _keep_if_new(
    problem: Problem, route: Route, members: Members, member: int, finding: Finding
) -> bool:
    tour = route.tour[: problem.n]
    route.totals.work += 2 * problem.n + problem.m
    if packed_weight(problem, route) > problem.capacity:
        return False
    if is_anothers(members, member, fingerprint(tour, route.picked)):
        return False
    copy_into(finding.tour, tour, problem.n)
    copy_into(finding.picked, route.picked, problem.m)
    return True


@kernel
def anneal(
    problem: Problem, space: Workspace, members: Members, turn: Turn, finding: Finding
) -> bool:
    """From the workspace's route. True if it has found a state above the finding's worth."""
    route, rng, lists, member = space.route, space.rng, finding.lists, turn.member
    list_items(problem, route, lists)
    value = worth(problem, members, member, route.tour, route.picked)
    picks, crowding = sums_with(members, member, route.picked)
    price, has_found, moves = finding.numbers.price, False, 0
    interval, end = 1 + (problem.n + problem.m) // _NUMBERS_A_MOVE, route.totals.work + turn.work
    while route.totals.work < end:
        before = route.totals.work
        least = turn.temperature * (end - before) / turn.work * math.log(uniform(rng))
        if uniform(rng) < turn.tour_share:
            value += _try_tour_move(problem, space, members, member, price, least)
        elif draw_item_move(
            problem, route, lists, rng, packed_weight(problem, route), turn.most_draws
        ):
            sums = _sums_after(members, member, route, lists, picks, crowding)
            gain = item_entropy(members, sums[0], sums[1]) - item_entropy(members, picks, crowding)
            if gain + price * _z_change(problem, route, lists) >= least:
                make_item_move(problem, route, lists)
                value, (picks, crowding) = value + gain, sums
        route.totals.work += _MOVE_WORK
        is_above, moves = objective(problem, route) >= turn.floor, moves + 1
        nudge = min(turn.steering * (route.totals.work - before) / turn.work, 0.5)
        price *= 1 - nudge if is_above else 1 + nudge
        price = min(max(price, turn.usual_price / _PRICE_RANGE), turn.usual_price * _PRICE_RANGE)
        # On a large instance a turn may end before its first interval does.
        is_due = moves >= interval or route.totals.work >= end
        if is_above and is_due and value > finding.numbers.worth:
            moves = 0
            if _keep_if_new(problem, route, members, member, finding):
                finding.numbers.worth, has_found = value, True
    finding.numbers.price = price
    return has_found
