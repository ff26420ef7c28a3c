"""Double bridges that move whole stretches of a tour to where they cost least.

Where two strands run side by side, swapping two legs for two others splits the tour in two: a
*chord*. Two chords that cross join it up again, with three stretches in a new order. As sums of
exponentials, the rates of all positions shift by one factor each, so a bridge is judged in
constant time. That is a screen: the cost itself has the last word.
"""

import math

import numpy as np

from engine.arrays import Floats, Ints, Singles, Words
from engine.compiling.bundle import Bundle, Record, Table
from engine.compiling.jit import helper, inline
from engine.compiling.vectors import lowest_bit, prefetch
from engine.core.problem import Problem, distance
from engine.core.rng import below
from engine.core.route import Route
from engine.memetic.population.cost import BASIS, PositionCost, four

_LEAST_SPAN = 8
_PARTNERS = 16  # chords that one is tried with
_CHORDS_A_CITY, _FETCHED_AHEAD = 4, 6


class _Chord(Record):
    """The legs a-b and c-d give way to a-d and c-b."""

    a: int
    b: int
    c: int
    d: int
    across: float  # the length of a-d
    back: float
    far_leg: int  # where c was when it was listed


class Scratch(Bundle):
    terms: Singles  # see `cost`. The last row is spare
    sums: Floats  # by position and exponential: the cost of all before it
    chords: Table
    first_chord: Ints  # by leg


def new_scratch(n: int, rows: int) -> Scratch:
    terms, sums = np.zeros((rows + 1, n + 1), np.float32), np.zeros((n + 1, BASIS))
    return Scratch(terms, sums, _Chord.table(_CHORDS_A_CITY * n), np.zeros(n, np.int32))


@helper
def sum_up(
    problem: Problem, route: Route, cost: PositionCost, scratch: Scratch, first: int
) -> None:
    """The four exponentials are written out, so that their sums stay in registers."""
    s0, s1, s2, s3 = four(scratch.sums[first])
    for k in range(np.uint64(first), np.uint64(problem.n)):
        t0 = t1 = t2 = t3 = 0.0
        for row in range(len(cost.rates)):
            term, (l0, l1, l2, l3) = scratch.terms[row, k], four(cost.loadings[row])
            t0, t1, t2, t3 = t0 + l0 * term, t1 + l1 * term, t2 + l2 * term, t3 + l3 * term
        b0, b1, b2, b3 = four(cost.basis[k])
        s0, s1, s2, s3 = s0 + t0 * b0, s1 + t1 * b1, s2 + t2 * b2, s3 + t3 * b3
        sums = scratch.sums[k + np.uint64(1)]
        sums[0], sums[1], sums[2], sums[3] = s0, s1, s2, s3
    route.totals.work += (problem.n - first) * (1 + len(cost.rates) / 2)


@inline
def _far_neighbours(problem: Problem, route: Route, leg: int) -> int:
    """A bit for the rank of each neighbour that lies on another strand."""
    ranks, near = 0, problem.neighbours[np.uint32(route.tour[leg])]
    for rank in range(len(near)):
        position = route.position[np.uint32(near[rank])] or problem.n
        if abs(position - 1 - leg) >= _LEAST_SPAN:
            ranks |= 1 << rank
    return ranks


@inline
def _fetch_city(problem: Problem, city: int) -> None:
    row = city * problem.neighbours.shape[1]
    prefetch(problem.neighbours, row)
    prefetch(problem.neighbour_distance, row)
    prefetch(problem.neighbour_distance, row + problem.neighbours.shape[1] - 1)


@helper
def list_chords(problem: Problem, route: Route, scratch: Scratch, slack: float) -> int:
    """Those that add at most `slack` times the root of their span, as what they can gain does."""
    count, tour, legs = 0, route.tour, scratch.terms[0]
    for leg in range(problem.n):
        _fetch_city(problem, tour[np.uint64(min(leg + _FETCHED_AHEAD, problem.n))])
        scratch.first_chord[leg] = count
        a, b, ranks = tour[leg], tour[leg + 1], _far_neighbours(problem, route, leg)
        while ranks:
            rank, ranks = np.uint64(lowest_bit(ranks)), ranks & (ranks - 1)
            d = problem.neighbours[np.uint32(a), rank]
            far_leg = (route.position[np.uint32(d)] or problem.n) - 1
            c, across = tour[np.uint64(far_leg)], problem.neighbour_distance[np.uint32(a), rank]
            back = distance(problem, c, b)
            added = across + back - legs[leg] - legs[np.uint64(far_leg)]
            if count < len(scratch.chords):  # it is written at once, since a branch would be slow
                chord = scratch.chords[np.uint64(count)]
                chord.a, chord.b, chord.c, chord.d = a, b, c, d
                chord.across, chord.back, chord.far_leg = across, back, far_leg
                count += 1 if added < slack * math.sqrt(abs(far_leg - leg)) else 0
    route.totals.work += 40 * problem.n
    return count


@inline
def _legs_of(route: Route, scratch: Scratch, index: int) -> tuple[int, int, float, float]:
    """A chord's legs in order, and what follows each instead. (0, 0) if it holds no longer."""
    chord = scratch.chords[np.uint64(index)]
    one, other = int(route.position[np.uint32(chord.a)]), int(route.position[np.uint32(chord.c)])
    if route.tour[np.uint64(one + 1)] != chord.b or route.tour[np.uint64(other + 1)] != chord.d:
        return 0, 0, 0.0, 0.0
    return (
        (one, other, chord.across, chord.back)
        if one < other
        else (other, one, chord.back, chord.across)
    )


@inline
def _shifted(
    cost: PositionCost, scratch: Scratch, cut: int, end: int, to: int, leg: float
) -> float:
    """The cost of moving the stretch after `cut` until it ends at `to`, with a new leg there."""
    change = (leg - scratch.terms[0, np.uint64(end)]) * cost.rates[0, np.uint64(to)]
    first, last, shift = (
        np.uint64(cut + 1),
        np.uint64(end + 1),
        np.uint64(len(cost.basis) + to - end),
    )
    for q in range(BASIS):
        part = scratch.sums[last, q] - scratch.sums[first, q]
        change += part * cost.growth[shift, q]
    return change


@helper
def find_bridge(
    route: Route,
    cost: PositionCost,
    scratch: Scratch,
    rng: Words,
    count: int,
    trials: int,
    pieces: Ints,
) -> tuple[bool, int]:
    """Put one that gains into five pieces. Returns whether one did, and the trials left."""
    while trials > 0:
        trials -= _PARTNERS
        index = below(rng, count)
        mate = scratch.first_chord[scratch.chords[index].far_leg]
        one = _legs_of(route, scratch, index)
        between = abs(mate - index)  # some in a row are tried, as those are quick to read
        first = min(index, mate) + below(rng, max(between - _PARTNERS, 0) + 1)
        for partner in range(first, first + min(between, _PARTNERS)):
            other = _legs_of(route, scratch, partner)
            i, k, after_i, after_k = one if one[0] < other[0] else other
            j, last, after_j, after_last = other if one[0] < other[0] else one
            if i < j < k < last:
                change = (after_i - scratch.terms[0, i]) * cost.rates[0, i]
                change += _shifted(cost, scratch, k, last, i + last - k, after_last)
                change += _shifted(cost, scratch, j, k, i + last - j, after_k)
                if change + _shifted(cost, scratch, i, j, last, after_j) < 0.0:
                    ends = (0, i, k + 1, last, j + 1, k, i + 1, j, last + 1, len(route.position))
                    for q in range(5):
                        pieces[q, 0], pieces[q, 1] = ends[2 * q], ends[2 * q + 1]
                    return True, trials
        route.totals.work += 350
    return False, 0
