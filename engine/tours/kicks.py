"""Random changes that throw a tour out of its local optimum."""

from engine.arrays import Words
from engine.jit import helper, inline
from engine.problem import Problem
from engine.rng import below, uniform
from engine.route import Route
from engine.tours.agenda import wake_junctions
from engine.tours.moves import MoveWork, leg_at
from engine.tours.pieces import B_REVERSED, C_REVERSED, REVERSAL, SWAPPED, describe_move, rearrange

_LONGEST_STRETCH = 30


@inline
def _nearby_leg(problem: Problem, route: Route, rng: Words, leg: int, after: int) -> int:
    partner = problem.neighbours[route.tour[leg + 1 - after], below(rng, problem.neighbours.shape[1])]
    return leg_at(problem, route, partner, after)


@helper
def kick(problem: Problem, route: Route, work: MoveWork, rng: Words, far: bool) -> None:
    """Change the tour at random, and wake the cities at the new edges.

    A near kick swaps two short stretches that follow each other. A far one cuts legs that are
    close in the plane, so it may reverse or move a large part of the tour.
    """
    n = problem.n
    if n < 3:
        return
    shape = SWAPPED
    if far:
        after = below(rng, 2)
        a = below(rng, n)
        b = _nearby_leg(problem, route, rng, a, after)
        c = _nearby_leg(problem, route, rng, b, below(rng, 2))
        choice = uniform(rng)
        if choice < 0.01:
            a, b, c = 0, 0, n - 1
        elif choice < 0.4:
            c = b
        a, b, c = min(a, b, c), a + b + c - min(a, b, c) - max(a, b, c), max(a, b, c)
        shape += (0, B_REVERSED, C_REVERSED)[below(rng, 3)]
        if a == b or b == c:
            shape = REVERSAL
    else:
        most = max(1, min(_LONGEST_STRETCH, (n - 1) // 2))
        first, second = 1 + below(rng, 1 + below(rng, most)), 1 + below(rng, most)
        if below(rng, 2):
            first, second = second, first
        a = below(rng, n - first - second)
        b, c = a + first, a + first + second
    if c - a >= 2:
        count = describe_move(work.pieces, n, a, b, c, shape)
        wake_junctions(work.agenda, route.tour, work.pieces, count)
        rearrange(problem, route, work.pieces, count, work.old_tour)
