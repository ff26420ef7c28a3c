"""A changed tour as a list of pieces of the current one, to be judged before it is built.

Row q of `pieces` holds the positions where piece q starts and ends; it runs backwards if it starts
after it ends. The first piece starts at 0 and the last ends at n, and those two stay in place.
"""

from engine.arrays import Ints
from engine.compiling.jit import helper, inline
from engine.core.problem import Problem, distance, speed
from engine.core.route import HAUL, LENGTH, STRAIN, TIME, Route, span, update_legs, update_loads

# Cutting legs a < b < c leaves a piece B = a + 1 .. b and a piece C = b + 1 .. c between them.
# A shape is a sum of these. REVERSAL, the 2-opt move, ignores b.
SWAPPED, B_REVERSED, C_REVERSED = 1, 2, 4
REVERSAL = 7


@inline
def describe_move(pieces: Ints, n: int, a: int, b: int, c: int, shape: int) -> int:
    """Write a move of two or three cuts as pieces, and return their number."""
    pieces[0, 0], pieces[0, 1] = 0, a
    if shape == REVERSAL:
        pieces[1, 0], pieces[1, 1] = c, a + 1
        pieces[2, 0], pieces[2, 1] = c + 1, n
        return 3
    b_row = 1 + (shape & SWAPPED)
    b_start, c_start = (shape & B_REVERSED) >> 1, (shape & C_REVERSED) >> 2
    pieces[b_row, b_start], pieces[b_row, 1 - b_start] = a + 1, b
    pieces[3 - b_row, c_start], pieces[3 - b_row, 1 - c_start] = b + 1, c
    pieces[3, 0], pieces[3, 1] = c + 1, n
    return 4


@inline
def length_change(problem: Problem, route: Route, pieces: Ints, count: int) -> float:
    change = 0.0
    for q in range(count - 1):
        change += distance(problem, route.tour[pieces[q, 1]], route.tour[pieces[q + 1, 0]])
        change -= route.leg[max(pieces[q, 0], pieces[q, 1])]
    return change


@inline
def time_change(problem: Problem, route: Route, pieces: Ints, count: int, parts: int) -> float:
    """A lower bound on the change of travel time with the packing fixed, by Jensen's inequality.

    It takes constant time for each piece. A reversed piece is cut into as many as `parts`, which
    tightens the bound.
    """
    first, last = pieces[0, 1], pieces[count - 1, 0]
    load, city = route.load[first], route.tour[first]
    time = -span(route, TIME, first, last)
    for q in range(1, count - 1):
        start, end = pieces[q, 0], pieces[q, 1]
        time += distance(problem, city, route.tour[start]) / speed(problem, load)
        if start <= end:
            extra = load - route.load[start - 1]
            old = span(route, TIME, start, end)
            if old > 0.0:
                delay = problem.slowdown * extra * span(route, STRAIN, start, end)
                time += old * old / (old - delay)
            load = route.load[end] + extra
        else:
            mirror = load + route.load[start]  # a leg's new load is this less its old one
            cuts = 1 if route.load[start - 1] == route.load[end] else min(parts, start - end)
            low = end
            for part in range(1, cuts + 1):
                high = start if part == cuts else end + (start - end) * part // cuts
                covered = span(route, LENGTH, low, high)
                if covered > 0.0:
                    mean_load = mirror - span(route, HAUL, low, high) / covered
                    time += covered / speed(problem, mean_load)
                low = high
            load = mirror - route.load[end - 1]
        city = route.tour[end]
    return time + distance(problem, city, route.tour[last]) / speed(problem, load)


@helper
def reorder(route: Route, pieces: Ints, count: int, old_tour: Ints) -> tuple[int, int]:
    """Rewrite `route.tour` alone. Returns the positions changed, which `old_tour` keeps."""
    first, last = pieces[0, 1] + 1, pieces[count - 1, 0] - 1
    source, target = route.tour[first : last + 1], old_tour[first : last + 1]
    for k in range(last + 1 - first):
        target[k] = source[k]
    at = first
    for q in range(1, count - 1):
        start, end = pieces[q, 0], pieces[q, 1]
        size = abs(end - start) + 1
        source, target = old_tour[min(start, end) :], route.tour[at:]
        if start <= end:
            for k in range(size):
                target[k] = source[k]
        else:
            for k in range(size):
                target[k] = source[size - 1 - k]
        at += size
    return first, last


@helper
def rearrange(problem: Problem, route: Route, pieces: Ints, count: int, old_tour: Ints) -> None:
    first, last = reorder(route, pieces, count, old_tour)
    update_legs(problem, route, first, last)
    update_loads(problem, route, first, last)


@inline
def copy_pieces(target: Ints, pieces: Ints, count: int) -> None:
    for q in range(count):
        target[q, 0], target[q, 1] = pieces[q, 0], pieces[q, 1]


@inline
def turn_round(n: int, pieces: Ints, count: int, turned: Ints) -> int:
    """The pieces of the same tour in the other direction. Returns their number."""
    turned[0, 0] = turned[0, 1] = 0
    size = 1
    for q in range(count - 1, -1, -1):
        start, end = min(pieces[q, 1], n - 1), max(pieces[q, 0], 1)
        if pieces[q, 0] != n and pieces[q, 1] != 0:  # not city 0 alone
            turned[size, 0], turned[size, 1] = start, end
            size += 1
    turned[size, 0] = turned[size, 1] = n
    return size + 1
