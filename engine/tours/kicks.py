"""Random changes that throw a tour out of its local optimum.

Each writes its change as pieces and returns their number, or 0 if it found none.
"""

import numpy as np

from engine.arrays import Ints, Words
from engine.compiling.jit import helper, inline
from engine.core.problem import Problem, distance
from engine.core.rng import below, uniform
from engine.core.route import Route
from engine.tours.agenda import wake_junctions
from engine.tours.moves import MoveWork, leg_at
from engine.tours.pieces import (
    B_REVERSED,
    C_REVERSED,
    REVERSAL,
    SWAPPED,
    describe_move,
    rearrange,
    time_change,
)

SWAP, RECONNECT, GRAFT, CHOSEN_GRAFT = range(4)
_TRIES = 30
_LONGEST_SWAP = 30  # cities in a stretch
_GRAFT_CHOICES = 4  # of where to pinch a loop off, and of where to attach it
_TRIES_A_CHOICE = 4
_SMALLEST_LOOP, _LOOP_SPREAD = 4, 12  # cities. A chosen graft's least is drawn from those above it
_GRAFT_SHARE = 0.4  # of the far kicks
# The chances of a reconnection's cuts. The others take three legs that are close in the plane.
_TURN_ROUND, _FAR_CUTS, _TWO_CUTS = 0.01, 0.29, 0.4
_NEW_ENTRY = 5  # one in so many far cuts enters the same circuit at another place


@inline
def _nearby_leg(problem: Problem, route: Route, rng: Words, city: int, after: int) -> int:
    partner = problem.neighbours[city, below(rng, problem.neighbours.shape[1])]
    return leg_at(problem, route, partner, after)


@inline
def _swap_stretches(n: int, longest: int, rng: Words, pieces: Ints) -> int:
    """Swap two short stretches that follow each other."""
    most = max(1, min(longest, (n - 1) // 2))
    first, second = 1 + below(rng, 1 + below(rng, most)), 1 + below(rng, most)
    if below(rng, 2):
        first, second = second, first
    a = below(rng, n - first - second)
    return describe_move(pieces, n, a, a + first, a + first + second, SWAPPED)


@inline
def _reconnect(problem: Problem, route: Route, rng: Words, pieces: Ints) -> int:
    """Cut two or three legs that are close in the plane, and reverse or move what lies between."""
    n, after = problem.n, below(rng, 2)
    a = below(rng, n)
    b = _nearby_leg(problem, route, rng, route.tour[a + 1 - after], after)
    c = _nearby_leg(problem, route, rng, route.tour[b + after], below(rng, 2))
    choice = uniform(rng)
    if choice < _TURN_ROUND:
        a, b, c = 0, 0, n - 1
    elif choice < _TURN_ROUND + _FAR_CUTS:  # long new edges, which no neighbour list offers
        b = below(rng, n) if below(rng, 2) else b
        c = (0, n - 1, below(rng, n))[below(rng, 3)]
        if below(rng, _NEW_ENTRY) == 0:
            b, c = 0, n - 1
    elif choice > 1 - _TWO_CUTS:
        c = b
    a, b, c = min(a, b, c), a + b + c - min(a, b, c) - max(a, b, c), max(a, b, c)
    shape = SWAPPED + (0, B_REVERSED, C_REVERSED)[below(rng, 3)]
    if c - a < 2:
        return 0
    return describe_move(pieces, n, a, b, c, REVERSAL if a == b or b == c else shape)


@inline
def _pinch(
    problem: Problem, route: Route, rng: Words, tries: int, choices: int, fewest: int
) -> tuple[int, int]:
    """Two legs where strands pass with `fewest` cities between: the cheapest of a few to cut."""
    tour, best, least = route.tour, (0, 0), np.inf
    for _ in range(tries * choices):
        one = below(rng, problem.n)
        other = _nearby_leg(problem, route, rng, tour[one], 0)
        a, b = min(one, other), max(one, other)
        route.totals.work += 15
        if b - a >= fewest:
            added = distance(problem, tour[a], tour[b + 1]) - route.leg[a]
            added += distance(problem, tour[a + 1], tour[b]) - route.leg[b]
            if added < least:
                best, least = (a, b), added
            choices -= 1
            if choices == 0:
                break
    return best


@inline
def _attach(problem: Problem, route: Route, a: int, b: int, c: int, d: int, pieces: Ints) -> None:
    """Open the loop between legs a and b at its leg c, and put it into leg d."""
    tour = route.tour
    kept = distance(problem, tour[d], tour[c + 1]) + distance(problem, tour[c], tour[d + 1])
    turned = distance(problem, tour[d], tour[c]) + distance(problem, tour[c + 1], tour[d + 1])
    loop = (c + 1, b, a + 1, c) if kept <= turned else (c, a + 1, b, c + 1)
    if d > b:
        ends = (0, a, b + 1, d, loop[0], loop[1], loop[2], loop[3], d + 1, problem.n)
    else:
        ends = (0, d, loop[0], loop[1], loop[2], loop[3], d + 1, a, b + 1, problem.n)
    for q in range(5):
        pieces[q, 0], pieces[q, 1] = ends[2 * q], ends[2 * q + 1]


@inline
def _graft_loop(problem: Problem, route: Route, work: MoveWork, rng: Words, choices: int) -> int:
    """A double bridge: pinch off a loop, and attach it at the best of a few other places."""
    pieces = work.pieces
    fewest = _SMALLEST_LOOP if choices == 1 else _SMALLEST_LOOP + below(rng, _LOOP_SPREAD)
    a, b = _pinch(problem, route, rng, _TRIES, choices, fewest)
    best, least = (0, 0), np.inf
    for _ in range(_TRIES_A_CHOICE * choices if a < b else 0):
        c = a + 1 + below(rng, b - a - 1)
        d = _nearby_leg(problem, route, rng, route.tour[c], below(rng, 2))
        route.totals.work += 15
        if not a <= d <= b:
            _attach(problem, route, a, b, c, d, pieces)
            delay = time_change(problem, route, pieces, 5, 2)
            route.totals.work += 120
            if delay < least:
                best, least = (c, d), delay
            choices -= 1
            if choices == 0:
                break
    if least == np.inf:
        return 0
    _attach(problem, route, a, b, best[0], best[1], pieces)
    return 5


@inline
def _draw(problem: Problem, route: Route, work: MoveWork, rng: Words, kind: int) -> int:
    route.totals.work += 120
    if problem.n < 3:
        return 0
    if kind == SWAP:
        return _swap_stretches(problem.n, _LONGEST_SWAP, rng, work.pieces)
    if kind == RECONNECT:
        return _reconnect(problem, route, rng, work.pieces)
    return _graft_loop(problem, route, work, rng, 1 if kind == GRAFT else _GRAFT_CHOICES)


@inline
def far_kind(rng: Words) -> int:
    """A kind of kick that may change much of the tour."""
    return GRAFT if uniform(rng) < _GRAFT_SHARE else RECONNECT


@helper
def kick(
    problem: Problem, route: Route, work: MoveWork, rng: Words, kind: int, most_delay: float
) -> None:
    """Change the tour, and wake the cities at the new edges.

    Judging a kick costs a hundredth of the descent that follows. So kicks are drawn until one adds
    at most `most_delay` of travel time with the packing fixed, or else the last is taken.
    """
    count = 0
    for _ in range(_TRIES):
        count = _draw(problem, route, work, rng, kind)
        if count > 0 and (
            most_delay == np.inf or time_change(problem, route, work.pieces, count, 2) <= most_delay
        ):
            break
    if count > 0:
        wake_junctions(work.agenda, route.tour, work.pieces, count)
        rearrange(problem, route, work.pieces, count, work.old_tour)
