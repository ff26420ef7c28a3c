"""Sequential 3-opt moves that gain length at the first two steps, and lose little at the last."""

import numpy as np

from engine.arrays import Counts
from engine.compiling.jit import inline
from engine.core.problem import Problem, distance
from engine.core.route import Route, length
from engine.tours.moves import Goal, MoveWork, band_gain, leg_at, note_move
from engine.tours.pieces import B_REVERSED, C_REVERSED, SWAPPED

_LAST_STEP_BREADTH = 6
_MOST_LOST = 0.1  # of its first leg: the length that an exchange may add, which the load may repay

Cut = tuple[int, int]  # a leg, and 1 if it was reached from its first city or else 0


@inline
def _rank(leg: int, one: int, other: int) -> int:
    """Its place among three legs, in tour order."""
    return (1 if leg > one else 0) + (1 if leg > other else 0)


@inline
def _shape_of(mates: Counts) -> int:
    """The shape that joins the six loose ends, numbered in tour order, or -1 if no tour results."""
    entry = mates[0]
    if entry == 5:
        return -1
    second = mates[entry + 1 if entry & 1 else entry - 1]
    if second == 5:
        return -1
    into_b, into_c = min(entry, second), max(entry, second)
    shape = SWAPPED if entry > 2 else 0
    shape += B_REVERSED if into_b == 2 else 0
    return shape + C_REVERSED if into_c == 4 else shape


@inline
def _note_exchange(work: MoveWork, count: int, cuts: tuple[Cut, Cut, Cut], bonus: float) -> int:
    (leg1, side1), (leg2, side2), (leg3, side3) = cuts
    mates = work.mates
    end1 = 2 * _rank(leg1, leg2, leg3) + side1
    end2 = 2 * _rank(leg2, leg1, leg3) + side2
    end3 = 2 * _rank(leg3, leg1, leg2) + side3
    mates[end1 ^ 1], mates[end2 ^ 1] = end2 ^ 1, end1 ^ 1
    mates[end2], mates[end3 ^ 1] = end3 ^ 1, end2
    mates[end3], mates[end1] = end1, end3
    shape = _shape_of(mates)
    if shape <= 0:
        return count
    a, c = min(leg1, leg2, leg3), max(leg1, leg2, leg3)
    return note_move(work, count, a, leg1 + leg2 + leg3 - a - c, c, shape, bonus)


@inline
def _is_beside(route: Route, position: int, city: int) -> bool:
    """A move that adds an edge which the tour has is a 2-opt move, and listed as one."""
    return abs(route.position[np.uint32(city)] - position) == 1


@inline
def _list_last_steps(
    problem: Problem,
    route: Route,
    work: MoveWork,
    goal: Goal,
    cuts: tuple[Cut, Cut],
    gain: float,
    count: int,
) -> int:
    """After two cuts and the edge between them, which have gained this much length."""
    (leg1, side1), (leg2, side2) = cuts
    anchor, loose = route.tour[np.uint64(leg1 + side1)], route.tour[np.uint64(leg2 + side2)]
    least_gain, total = -_MOST_LOST * route.leg[np.uint64(leg1)], length(problem, route)
    for rank in range(min(problem.neighbours.shape[1], _LAST_STEP_BREADTH)):
        partner = problem.neighbours[np.uint32(loose), rank]
        left = gain - problem.neighbour_distance[np.uint32(loose), rank]
        if left <= 0.0:
            break
        if _is_beside(route, leg2 + side2, partner):
            continue
        for side3 in range(2):
            leg3 = leg_at(problem, route, partner, side3)
            closing = distance(problem, route.tour[np.uint64(leg3 + side3)], anchor)
            shorter = left + route.leg[np.uint64(leg3)] - closing
            if shorter >= least_gain and leg3 != leg1 and leg3 != leg2:
                bonus = band_gain(goal, total, total - shorter)
                count = _note_exchange(work, count, (cuts[0], cuts[1], (leg3, side3)), bonus)
    return count


@inline
def list_exchanges(
    problem: Problem, route: Route, work: MoveWork, goal: Goal, city: int, count: int
) -> int:
    at = route.position[np.uint32(city)]
    for side1 in range(2):
        leg1 = leg_at(problem, route, city, side1)
        for rank in range(problem.neighbours.shape[1]):
            partner = problem.neighbours[np.uint32(city), rank]
            gain = route.leg[np.uint64(leg1)] - problem.neighbour_distance[np.uint32(city), rank]
            if gain <= 0.0:
                break
            if _is_beside(route, at, partner):
                continue
            for side2 in range(2):
                leg2 = leg_at(problem, route, partner, side2)
                cuts, opened = ((leg1, side1), (leg2, side2)), gain + route.leg[np.uint64(leg2)]
                if leg2 != leg1:
                    count = _list_last_steps(problem, route, work, goal, cuts, opened, count)
    return count
