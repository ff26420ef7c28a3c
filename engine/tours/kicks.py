"""Random changes that throw a tour out of its local optimum.

Each writes its change as pieces and returns their number, or 0 if it found none.
"""

from engine.arrays import Ints, Words
from engine.jit import helper, inline
from engine.problem import Problem, distance
from engine.rng import below, uniform
from engine.route import Route
from engine.tours.agenda import wake_junctions
from engine.tours.moves import MoveWork, leg_at
from engine.tours.pieces import B_REVERSED, C_REVERSED, REVERSAL, SWAPPED, describe_move, rearrange

_LONGEST_STRETCH = 30
_GRAFT_SHARE = 0.4  # of the far kicks


@inline
def _nearby_leg(problem: Problem, route: Route, rng: Words, city: int, after: int) -> int:
    partner = problem.neighbours[city, below(rng, problem.neighbours.shape[1])]
    return leg_at(problem, route, partner, after)


@inline
def _swap_stretches(n: int, rng: Words, pieces: Ints) -> int:
    """Swap two short stretches that follow each other."""
    most = max(1, min(_LONGEST_STRETCH, (n - 1) // 2))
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
    if choice < 0.01:
        a, b, c = 0, 0, n - 1
    elif choice < 0.3:  # cuts that need long new edges, which no neighbour list offers
        b = below(rng, n) if below(rng, 2) else b
        c = (0, n - 1, below(rng, n))[below(rng, 3)]
        if below(rng, 5) == 0:  # enter the same circuit at another place
            b, c = 0, n - 1
    elif choice > 0.6:
        c = b
    a, b, c = min(a, b, c), a + b + c - min(a, b, c) - max(a, b, c), max(a, b, c)
    shape = SWAPPED + (0, B_REVERSED, C_REVERSED)[below(rng, 3)]
    if c - a < 2:
        return 0
    return describe_move(pieces, n, a, b, c, REVERSAL if a == b or b == c else shape)


@inline
def _graft_loop(problem: Problem, route: Route, rng: Words, pieces: Ints) -> int:
    """A double bridge: pinch off a loop where two strands pass, and attach it somewhere else."""
    tour = route.tour
    for _ in range(20):
        one = below(rng, problem.n)
        other = _nearby_leg(problem, route, rng, tour[one], 0)
        a, b = min(one, other), max(one, other)
        if b - a < 4:
            continue
        for _ in range(4):
            c = a + 1 + below(rng, b - a - 1)
            d = _nearby_leg(problem, route, rng, tour[c], below(rng, 2))
            if a <= d <= b:
                continue
            kept = distance(problem, tour[d], tour[c + 1]) + distance(problem, tour[c], tour[d + 1])
            turned = distance(problem, tour[d], tour[c]) + distance(
                problem, tour[c + 1], tour[d + 1]
            )
            loop = (c + 1, b, a + 1, c) if kept <= turned else (c, a + 1, b, c + 1)
            if d > b:
                ends = (0, a, b + 1, d, loop[0], loop[1], loop[2], loop[3], d + 1, problem.n)
            else:
                ends = (0, d, loop[0], loop[1], loop[2], loop[3], d + 1, a, b + 1, problem.n)
            for q in range(5):
                pieces[q, 0], pieces[q, 1] = ends[2 * q], ends[2 * q + 1]
            return 5
    return 0


@helper
def kick(problem: Problem, route: Route, work: MoveWork, rng: Words, far: bool) -> None:
    """Change the tour, and wake the cities at the new edges. A far kick may change much of it."""
    if problem.n < 3:
        return
    if not far:
        count = _swap_stretches(problem.n, rng, work.pieces)
    elif uniform(rng) < _GRAFT_SHARE:
        count = _graft_loop(problem, route, rng, work.pieces)
    else:
        count = _reconnect(problem, route, rng, work.pieces)
    if count > 0:
        wake_junctions(work.agenda, route.tour, work.pieces, count)
        rearrange(problem, route, work.pieces, count, work.old_tour)
