"""A walk's changes of the tour: drawn towards a near city, and judged in constant time."""

from engine.archive.geometry import Gauge, is_new_edge
from engine.arrays import Ints, Words
from engine.axes import Traits
from engine.compiling.jit import inline
from engine.core.problem import Problem, distance
from engine.core.rng import below
from engine.core.route import HAUL, LENGTH, Route, span
from engine.tours.moves import leg_at
from engine.tours.pieces import (
    B_REVERSED,
    C_REVERSED,
    REVERSAL,
    SWAPPED,
    describe_move,
    time_change,
)

_LONGEST_SHIFT = 3  # cities


@inline
def _reversal(
    problem: Problem, route: Route, city: int, near: int, after: int, pieces: Ints
) -> int:
    here, there = leg_at(problem, route, city, after), leg_at(problem, route, near, after)
    if abs(here - there) < 2:
        return 0
    return describe_move(pieces, problem.n, min(here, there), 0, max(here, there), REVERSAL)


@inline
def _shift(
    problem: Problem, route: Route, city: int, near: int, after: int, reach: int, pieces: Ints
) -> int:
    """Move the cities from this one to `reach` positions on, so that it comes beside `near`."""
    at, leg = int(route.position[city]), leg_at(problem, route, near, after)
    first, last = min(at, at + reach), max(at, at + reach)
    if first < 1 or last >= problem.n or first - 1 <= leg <= last:
        return 0
    is_turned = (at == first) != (after == 1)
    if leg > last:
        shape = SWAPPED + B_REVERSED if is_turned else SWAPPED
        return describe_move(pieces, problem.n, first - 1, last, leg, shape)
    shape = SWAPPED + C_REVERSED if is_turned else SWAPPED
    return describe_move(pieces, problem.n, leg, first - 1, last, shape)


@inline
def draw_tour_move(problem: Problem, route: Route, rng: Words, pieces: Ints) -> int:
    """A 2-opt or an Or-opt move. Returns the number of its pieces, or 0 if it changes nothing."""
    city, after = below(rng, problem.n), below(rng, 2)
    near = problem.neighbours[city, below(rng, 1 + below(rng, problem.neighbours.shape[1]))]
    if below(rng, 2) == 0:
        return _reversal(problem, route, city, near, after, pieces)
    reach = below(rng, 2 * _LONGEST_SHIFT - 1) - (_LONGEST_SHIFT - 1)
    return _shift(problem, route, city, near, after, reach, pieces)


@inline
def after_tour_move(
    problem: Problem, route: Route, gauge: Gauge, now: Traits, pieces: Ints, count: int, parts: int
) -> Traits:
    """All are exact but the time, which is at least this. See `time_change` for the `parts`."""
    length, haul, new_edges, load = now.length, now.haul, now.new_edges, route.load[pieces[0, 1]]
    for q in range(count - 1):
        start, end, cut = pieces[q + 1, 0], pieces[q + 1, 1], max(pieces[q, 0], pieces[q, 1])
        left, right = route.tour[pieces[q, 1]], route.tour[start]
        added = distance(problem, left, right)
        length += added - route.leg[cut]
        haul += added * load - route.leg[cut] * route.load[cut]
        if gauge.counts_new_edges:
            new_edges += 1.0 if is_new_edge(gauge, left, right) else 0.0
            new_edges -= 1.0 if is_new_edge(gauge, route.tour[cut], route.tour[cut + 1]) else 0.0
        if q + 2 == count:
            break
        if start <= end:
            extra = load - route.load[start - 1]
            haul += extra * span(route, LENGTH, start, end)
            load = route.load[end] + extra
        else:
            mirror = load + route.load[start]  # a leg's new load is this less its old one
            haul += mirror * span(route, LENGTH, end, start) - 2 * span(route, HAUL, end, start)
            load = mirror - route.load[end - 1]
    time = now.time + time_change(problem, route, pieces, count, parts)
    return Traits(length, now.profit, now.weight, now.items, time, haul, new_edges)
