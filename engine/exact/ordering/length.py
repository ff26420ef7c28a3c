"""A lower bound on the length of every tour, after Held and Karp (1971).

A tour is a spanning tree of the other cities plus two legs at city 0, and keeps its rank if each
city adds a penalty to its legs. The penalties are sought on a few links. The bound then comes
from the lightest such tree over all legs.
"""

import math
from collections.abc import Generator, Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree

from engine.arrays import Floats, Ints
from engine.compiling.bundle import Bundle
from engine.compiling.jit import kernel
from engine.core.geometry import distances
from engine.core.problem import Problem, distance, rounded_root
from engine.exact.ordering.links import distinct_pairs, nearest_links
from engine.exact.rounding import rounding_margin

_LINKS_A_CITY = 6
_ASCENTS = (12, 30, 70, 150)  # steps. After each comes a bound, so that a hurried proof has one
_FIRST_STRIDE, _LAST_STRIDE = 0.2, 0.004  # of a city's reach
_MOMENTUM = 0.4
_LEGS_A_SLICE = 50_000_000


class _Outside(Bundle):
    """The cities that the tree lacks stand first. Then come its own, the newest first."""

    city: Ints
    x: Floats
    y: Floats
    penalty: Floats
    cost: Floats  # of the cheapest leg to the tree
    partner: Ints  # at its other end


@kernel
def _grow_tree(problem: Problem, outside: _Outside, left: int, until: int) -> None:
    """Prim's algorithm, while more than `until` cities are left outside."""
    city, x, y, penalty = outside.city, outside.x, outside.y, outside.penalty
    cost, partner = outside.cost, outside.partner
    while left > until:
        newest, at_x, at_y, own = city[left], x[left], y[left], penalty[left]
        for k in range(left):
            if problem.has_matrix:
                leg = distance(problem, newest, city[k])
            else:
                square = (x[k] - at_x) * (x[k] - at_x) + (y[k] - at_y) * (y[k] - at_y)
                leg = rounded_root(problem, square)
            offer = leg + own + penalty[k]
            partner[k] = newest if offer < cost[k] else partner[k]
            cost[k] = min(cost[k], offer)
        cheapest, least = 0, cost[0]
        for k in range(left):
            if cost[k] < least:
                cheapest, least = k, cost[k]
        left -= 1
        for numbers in (city, partner):
            numbers[cheapest], numbers[left] = numbers[left], numbers[cheapest]
        for values in (x, y, penalty, cost):
            values[cheapest], values[left] = values[left], values[cheapest]


def _legs_at_home(problem: Problem, penalty: Floats) -> tuple[Ints, float]:
    others = np.arange(1, problem.n, dtype=np.int32)
    cost = distances(problem, 0 * others, others) + penalty[1:] + penalty[0]
    cheapest = np.argpartition(cost, 1)[:2]
    return others[cheapest], float(cost[cheapest].sum())


def _bound(problem: Problem, penalty: Floats) -> Generator[None, None, tuple[float, Ints, Ints]]:
    """Returns it, with the tree's legs."""
    n = problem.n
    outside = _Outside(
        city=np.arange(1, n, dtype=np.int32),
        x=problem.xy[1:, 0].copy(),
        y=problem.xy[1:, 1].copy(),
        penalty=penalty[1:].copy(),
        cost=np.full(n - 1, np.inf),
        partner=np.zeros(n - 1, np.int32),
    )
    left = n - 2
    while left > 0:
        until = max(left - 1 - _LEGS_A_SLICE // left, 0)
        _grow_tree(problem, outside, left, until)
        left = until
        yield
    tree = outside.cost[:-1]
    at_home = _legs_at_home(problem, penalty)[1]
    value = tree.sum() + at_home - 2 * penalty.sum()
    size = np.abs(tree).sum() + abs(at_home) + 4 * np.abs(penalty).sum()
    margin = rounding_margin(problem, float(size))
    bound = value - margin if problem.length_noise else math.ceil(value - margin)  # whole legs
    return bound, outside.city[:-1], outside.partner[:-1]


def _ascend(
    problem: Problem, one: Ints, other: Ints, penalty: Floats, strides: Iterator[Floats]
) -> Iterator[None]:
    """Raise the penalties of cities with too many legs in the tree of the links."""
    n, drift = problem.n, np.zeros(problem.n)
    one, other = one[one > 0], other[one > 0]
    length = distances(problem, one, other)
    for stride in strides:
        cost = length + penalty[one] + penalty[other]
        links = csr_array((cost - cost.min() + 1, (one, other)), (n, n))  # 0 would be no link
        ends = [*minimum_spanning_tree(links).nonzero(), _legs_at_home(problem, penalty)[0], [0, 0]]
        excess = np.bincount(np.concatenate(ends), minlength=n) - 2
        drift += (1 - _MOMENTUM) * (excess - drift)
        penalty += stride * drift
        yield


def length_bounds(problem: Problem, tour: Ints) -> Iterator[tuple[float, Floats] | None]:
    """It works in short slices, and yields a bound with its penalties after some of them."""
    n = problem.n
    if n <= 3:  # all tours have the same legs
        yield float(distances(problem, tour, np.roll(tour, -1)).sum()), np.zeros(n)
        return
    links, penalty = nearest_links(problem, _LINKS_A_CITY), np.zeros(n)
    one, other = links.one, links.other
    more = [tour, np.roll(tour, -1)]  # these join the clusters
    scale = (links.reach + links.reach.mean()) / 2
    for steps in _ASCENTS:
        one, other = distinct_pairs(n, np.append(one, more[0]), np.append(other, more[1]))
        strides = (share * scale for share in np.geomspace(_FIRST_STRIDE, _LAST_STRIDE, steps))
        yield from _ascend(problem, one, other, penalty, strides)
        bound, *more = yield from _bound(problem, penalty)
        yield bound, penalty.copy()
