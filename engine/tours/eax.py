"""Edge assembly crossover with one AB-cycle (EAX-1AB), after Nagata and Kobayashi.

The first parent is the route. A child exists only as changed links and as pieces of that parent,
so one that is not chosen costs about the size of its cycle and of its small subtours.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Ints, Words
from engine.compiling.bundle import Bundle, Record
from engine.compiling.instructions import lowest_bit
from engine.compiling.jit import helper, inline
from engine.core.problem import Problem, distance
from engine.core.rng import below
from engine.core.route import Route

_Join = tuple[float, int, int, int, int]  # its cost, an edge of the subtour and one outside it


class Reach(NamedTuple):
    """Where joins of subtours are looked for."""

    positions: int  # from a cut
    neighbours: int  # of each city there


class _Counters(Record):
    open: int
    cuts: int
    stamp: int


class EaxWork(Bundle):
    link: Ints  # the child's two neighbours of each city; the first parent's between children
    unshared: Ints  # by city: two slots for edges of the first parent only, two for the second
    open_cities: Ints  # those that may still have such edges
    path: Ints
    seen_at: Ints  # by city and parity: its index in the path, or -1
    cycle: Ints  # its first edge belongs to the first parent
    cuts: Ints  # legs of the first parent that the child may lack, ascending
    piece_at: Ints  # by position, at the ends of pieces
    subtour: Ints  # by piece
    mark: Flags  # by position: the stamp of the subtour being joined
    counters: _Counters


def new_eax_work(n: int) -> EaxWork:
    return EaxWork(
        link=np.zeros((n, 2), np.int32),
        unshared=np.zeros((n, 4), np.int32),
        open_cities=np.zeros(n, np.int32),
        path=np.zeros(2 * n + 2, np.int32),
        seen_at=np.full((n, 2), -1, np.int32),
        cycle=np.zeros(2 * n + 2, np.int32),
        cuts=np.zeros(n + 1, np.int32),
        piece_at=np.zeros(n + 1, np.int32),
        subtour=np.zeros(n + 1, np.int32),
        mark=np.zeros(n + 1, np.uint8),
        counters=_Counters.new(),
    )


@helper
def pair_parents(problem: Problem, route: Route, other: Ints, work: EaxWork) -> None:
    """Find the edges that the route and the other tour do not share."""
    n = problem.n
    previous = route.tour[n - 1]
    for k in range(np.uint64(n)):
        city = route.tour[k]
        links = work.link[np.uint32(city)]
        links[0], links[1] = previous, route.tour[k + np.uint64(1)]
        previous = city
    count, previous = 0, other[n - 1]
    for k in range(np.uint64(n)):
        city, next_k = np.uint32(other[k]), k + np.uint64(1)
        following = other[next_k if next_k < np.uint64(n) else np.uint64(0)]
        before, after = work.link[city, 0], work.link[city, 1]
        if min(before, after) != min(previous, following) or before + after != previous + following:
            slots = work.unshared[city]
            slots[0] = -1 if (before == previous) | (before == following) else before
            slots[1] = -1 if (after == previous) | (after == following) else after
            slots[2] = -1 if (previous == before) | (previous == after) else previous
            slots[3] = -1 if (following == before) | (following == after) else following
            work.open_cities[np.uint64(count)] = city
            count += 1
        previous = other[k]
    work.counters.open = count
    route.totals.work += 4 * n


@inline
def _replace(table: Ints, city: int, slot: int, old: int, new: int) -> None:
    """Change one of the two entries at `slot`."""
    table[city, slot if table[city, slot] == old else slot + 1] = new


@helper
def draw_cycle(work: EaxWork, rng: Words) -> int:
    """Take a random AB-cycle out of the unshared edges. Returns its size, or 0 if none is left."""
    unshared, path = work.unshared, work.path
    while True:
        if work.counters.open == 0:
            return 0
        index = below(rng, work.counters.open)
        city = work.open_cities[index]
        if unshared[city, 0] >= 0 or unshared[city, 1] >= 0:
            break
        work.counters.open -= 1
        work.open_cities[index] = work.open_cities[work.counters.open]
    steps = 0
    while work.seen_at[city, steps & 1] < 0:
        path[steps], work.seen_at[city, steps & 1] = city, steps
        slot = 2 * (steps & 1)
        side = below(rng, 2)
        if unshared[city, slot + side] < 0:
            side = 1 - side
        following = unshared[city, slot + side]
        unshared[city, slot + side] = -1
        _replace(unshared, following, slot, city, -1)
        city = following
        steps += 1
    path[steps] = city
    start = work.seen_at[city, steps & 1]
    for step in range(steps):
        work.seen_at[path[step], step & 1] = -1
    for step in range(start):  # the way to the cycle is not part of it
        _replace(unshared, path[step], 2 * (step & 1), -1, path[step + 1])
        _replace(unshared, path[step + 1], 2 * (step & 1), -1, path[step])
    for step in range(steps - start):
        work.cycle[step] = path[start + (start & 1) + step]
    return steps - start


@inline
def _add_cut(work: EaxWork, leg: int) -> None:
    index = count = work.counters.cuts
    while index > 0 and work.cuts[index - 1] > leg:
        index -= 1
    if index > 0 and work.cuts[index - 1] == leg:
        return
    for later in range(count, index, -1):
        work.cuts[later] = work.cuts[later - 1]
    work.cuts[index] = leg
    work.counters.cuts = count + 1


@helper
def _cut_edge(route: Route, work: EaxWork, a: int, b: int) -> None:
    _replace(work.link, a, 0, b, -1)
    _replace(work.link, b, 0, a, -1)
    if route.tour[route.position[a] + 1] == b:
        _add_cut(work, route.position[a])
    elif route.tour[route.position[b] + 1] == a:
        _add_cut(work, route.position[b])


@inline
def _add_edge(work: EaxWork, a: int, b: int) -> None:
    _replace(work.link, a, 0, -1, b)
    _replace(work.link, b, 0, -1, a)


@inline
def _extent(work: EaxWork, piece: int) -> tuple[int, int]:
    return work.cuts[piece - 1] + 1 if piece > 0 else 0, int(np.int64(work.cuts[piece]))


@helper
def _trace(route: Route, work: EaxWork, piece: int, pieces: Ints) -> tuple[int, int]:
    """List and label the subtour through a piece. Returns its numbers of pieces and of cities."""
    label, count, cities = piece, 0, 0
    start, end = _extent(work, piece)
    came_from = work.link[route.tour[start], 0]
    while work.subtour[piece] < 0:
        work.subtour[piece] = label
        pieces[count, 0], pieces[count, 1] = start, end
        count += 1
        cities += abs(end - start) + 1
        if start != end:
            came_from = route.tour[end - 1 if start < end else end + 1]
        city = route.tour[end]
        start = route.position[work.link[city, 0] + work.link[city, 1] - came_from]
        came_from, piece = city, work.piece_at[start]
        low, high = _extent(work, piece)
        end = low + high - start
    return count, cities


@inline
def _best_join(
    problem: Problem,
    work: EaxWork,
    city: int,
    legs: tuple[float, float],
    partner: int,
    gap: float,
    best: _Join,
) -> _Join:
    """The cheaper of `best` and the exchanges that link `city`, with these legs, to `partner`."""
    for partner_side in range(2):
        beyond = work.link[np.uint32(partner), partner_side]
        opened = gap - distance(problem, partner, beyond)
        for side in range(2):
            beside = work.link[np.uint32(city), side]
            cost = opened - legs[side] + distance(problem, beside, beyond)
            if cost < best[0]:
                best = (cost, city, beside, partner, beyond)
    return best


@inline
def _legs_of(problem: Problem, work: EaxWork, city: int) -> tuple[float, float]:
    links = work.link[np.uint32(city)]
    return distance(problem, city, links[0]), distance(problem, city, links[1])


@inline
def _best_join_of(problem: Problem, work: EaxWork, city: int, ranks: int, best: _Join) -> _Join:
    """With the neighbours whose ranks are these bits."""
    legs = _legs_of(problem, work, city)
    while ranks:
        rank, ranks = np.uint64(lowest_bit(ranks)), ranks & (ranks - 1)
        gap = problem.neighbour_distance[np.uint32(city), rank]
        partner = problem.neighbours[np.uint32(city), rank]
        best = _best_join(problem, work, city, legs, partner, gap, best)
    return best


@inline
def relink(problem: Problem, route: Route, work: EaxWork, k: int) -> None:
    """Give the city at a position the route's own links."""
    city = route.tour[k]
    work.link[city, 0] = route.tour[k - 1 if k > 0 else problem.n - 1]
    work.link[city, 1] = route.tour[k + 1]


@helper
def _join(problem: Problem, route: Route, work: EaxWork, label: int, reach: Reach) -> None:
    """Join a subtour to another by the cheapest exchange of two edges among near cities."""
    if work.counters.stamp == 255:  # marks are bytes, which makes a long subtour quick to mark
        work.counters.stamp = 0
        for k in range(len(work.mark)):
            work.mark[k] = 0
    work.counters.stamp += 1
    stamp, count = work.counters.stamp, work.counters.cuts
    for piece in range(count):
        if work.subtour[piece] == label:
            low, high = _extent(work, piece)
            marks = work.mark[low : high + 1]
            for k in range(len(marks)):
                marks[k] = stamp
    best = (np.inf, 0, 0, 0, 0)
    for piece in range(count):
        if work.subtour[piece] != label:
            continue
        low, high = _extent(work, piece)
        k = low
        while k <= high:
            city, outside = route.tour[np.uint64(k)], 0
            for rank in range(min(problem.neighbours.shape[1], reach.neighbours)):
                partner = problem.neighbours[np.uint32(city), rank]
                if work.mark[np.uint32(route.position[np.uint32(partner)])] != stamp:
                    outside |= 1 << rank
            if outside:
                best = _best_join_of(problem, work, city, outside, best)
            route.totals.work += 50
            k = max(k + 1, high - reach.positions) if k == low + reach.positions else k + 1
    if best[0] == np.inf:  # a cluster whose neighbour lists all point inwards
        city = route.tour[_extent(work, label)[0]]
        legs = _legs_of(problem, work, city)
        for k in range(problem.n):
            if work.mark[k] != stamp:
                gap = distance(problem, city, route.tour[k])
                best = _best_join(problem, work, city, legs, route.tour[k], gap, best)
    _, city, beside, partner, beyond = best
    _cut_edge(route, work, city, beside)
    _cut_edge(route, work, partner, beyond)
    _add_edge(work, city, partner)
    _add_edge(work, beside, beyond)


@helper
def _tidy(n: int, pieces: Ints, count: int) -> int:
    """Close the traced tour, turn it the way that most of it ran before, and merge its pieces."""
    forwards = 0
    for q in range(1, count):
        forwards += pieces[q, 1] - pieces[q, 0]
    if forwards < 0:
        for q in range(1, count // 2 + 1):
            start, end = pieces[q, 0], pieces[q, 1]
            pieces[q, 0], pieces[q, 1] = pieces[count - q, 1], pieces[count - q, 0]
            pieces[count - q, 0], pieces[count - q, 1] = end, start
    pieces[count, 0] = pieces[count, 1] = n
    kept = 0
    for q in range(1, count + 1):
        if abs(pieces[q, 0] - pieces[kept, 1]) == 1:
            pieces[kept, 1] = pieces[q, 1]
        else:
            kept += 1
            pieces[kept, 0], pieces[kept, 1] = pieces[q, 0], pieces[q, 1]
    return kept + 1


@helper
def assemble_child(
    problem: Problem, route: Route, work: EaxWork, size: int, reach: Reach, pieces: Ints
) -> int:
    """Apply the drawn cycle and join the subtours, smallest first, into `pieces`.

    Returns the number of pieces, which is 1 if the child is its first parent again.
    """
    n = problem.n
    work.cuts[0], work.cuts[1], work.counters.cuts = 0, n - 1, 2  # city 0 is a piece of its own
    for step in range(0, size, 2):
        _cut_edge(route, work, work.cycle[step], work.cycle[step + 1])
    for step in range(1, size, 2):
        _add_edge(work, work.cycle[step], work.cycle[step + 1 if step + 1 < size else 0])
    while True:
        count = work.counters.cuts
        for piece in range(count):
            low, high = _extent(work, piece)
            work.piece_at[low] = work.piece_at[high] = piece
            work.subtour[piece] = -1
        smallest, fewest = 0, n
        for piece in range(count):
            if work.subtour[piece] < 0:
                cities = _trace(route, work, piece, pieces)[1]
                if cities < fewest:
                    smallest, fewest = piece, cities
        route.totals.work += 200 + 60 * count
        if fewest == n:
            break
        _join(problem, route, work, smallest, reach)
    for piece in range(count):
        for k in _extent(work, piece):
            relink(problem, route, work, k)
    return _tidy(n, pieces, count)
