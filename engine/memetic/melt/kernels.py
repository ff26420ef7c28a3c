"""Metropolis moves on the model. Most swap two stretches of the tour, and reverse nothing.

Where two strands run side by side, trading the heads of two legs splits the tour in two: a *chord*.
A second chord across the first joins it up again, which makes a double bridge. Three legs that pass
their heads round make a *shift*, in which the two stretches follow each other.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Ints, Number, Words
from engine.compiling.bundle import Bundle, Record, Table
from engine.compiling.jit import helper, inline, kernel
from engine.core.problem import Problem, distance
from engine.core.rng import below, uniform
from engine.memetic.melt.model import Model
from engine.memetic.melt.pieced_tour import (
    Cut,
    PiecedTour,
    new_pieced_tour,
    position_of,
    swap,
    swapping_cost,
    take_up,
    write_out,
)
from engine.memetic.melt.reversals import try_reversals

_CHORDS_A_CITY = 4
_LEAST_SLACK = 0.04  # of the most. Cheap moves are the usual ones, but a dear one may gain much
_NOISE = 1e-6  # of a unit of length
_LEAST_SPAN = 3  # of a chord
_PARTNERS = 14  # chords that one is tried with


class Heat(NamedTuple):
    """Slacks are lengths, and so are temperatures: what that much costs at the mean rent."""

    work: float
    for_bridges: float
    for_others: float
    chord_slack: float  # the most that a chord may add, for the root of its span
    shift_slack: float  # the most that a shift may add
    reversal_slack: float  # the most that a stretch is hoped to gain by turning
    bridges: int  # tries from one listing of the chords to the next
    shifts: int
    reversals: int


class _Chord(Record):
    head: int
    far_head: int
    tail: int  # as they were when the two new legs were measured
    far_tail: int
    across: float  # from the tail to the far head
    back: float
    beyond: int  # the place of the far tail when it was listed


class MeltWork(Bundle):
    tour: PiecedTour
    chords: Table
    first_chord: Ints  # by place


def new_melt_work(n: int) -> MeltWork:
    return MeltWork(new_pieced_tour(n), _Chord.table(_CHORDS_A_CITY * n), np.zeros(n, np.int32))


@helper
def _list_chords(problem: Problem, work: MeltWork, slack: float) -> int:
    """Along the tour, which must be in one piece."""
    tour, count = work.tour, 0
    for k in range(problem.n):
        work.first_chord[k] = count
        tail, head = np.uint32(tour.order[k]), np.uint32(tour.order[k + 1])
        for rank in range(problem.neighbours.shape[1]):
            far_head = np.uint32(problem.neighbours[tail, rank])
            beyond = tour.place[far_head] - 1
            if abs(beyond - k) < _LEAST_SPAN or count == len(work.chords):
                continue
            far_tail, across = tour.before[far_head], problem.neighbour_distance[tail, rank]
            back = distance(problem, far_tail, head)
            chord = work.chords[np.uint64(count)]  # written at once, since a branch would be slow
            chord.head, chord.far_head, chord.tail, chord.far_tail = head, far_head, tail, far_tail
            chord.across, chord.back, chord.beyond = across, back, beyond
            added = across + back - tour.leg[head] - tour.leg[far_head]
            count += 1 if added < slack * math.sqrt(abs(beyond - k)) else 0
    tour.counters.work += 50 * problem.n
    return count


@inline
def _cuts_of(problem: Problem, work: MeltWork, index: int) -> tuple[Cut, Cut]:
    """In the tour's order. A chord that has been taken is thereby its own undoing."""
    tour, chord = work.tour, work.chords[np.uint64(index)]
    head, far_head = chord.head, chord.far_head
    tail, far_tail = tour.before[np.uint64(head)], tour.before[np.uint64(far_head)]
    if (tail != chord.tail) | (far_tail != chord.far_tail):
        chord.tail, chord.across = tail, distance(problem, tail, far_head)
        chord.far_tail, chord.back = far_tail, distance(problem, far_tail, head)
    near = Cut(head, position_of(tour, head), far_head, chord.across)
    far = Cut(far_head, position_of(tour, far_head), head, chord.back)
    return (near, far) if near.position < far.position else (far, near)


@inline
def _allowance(model: Model, rng: Words, temperature: float) -> float:
    """What a move may cost. With no temperature it must gain more than rounding could."""
    return -model.mean_rent * (temperature * math.log(uniform(rng)) + _NOISE)


@helper
def _try_bridges(
    problem: Problem, model: Model, work: MeltWork, rng: Words, heat: Heat, count: int
) -> None:
    """A random chord, with some in a row of those that were listed between its ends."""
    tour, index = work.tour, below(rng, count)
    mate = work.first_chord[work.chords[index].beyond]
    between = abs(mate - index)
    first = min(index, mate) + below(rng, max(between - _PARTNERS, 0) + 1)
    one, allowed = _cuts_of(problem, work, index), _allowance(model, rng, heat.for_bridges)
    tour.counters.work += 50
    for partner in range(first, first + min(between, _PARTNERS)):
        other = _cuts_of(problem, work, partner)
        (a, c), (b, d) = (one, other) if one[0].position < other[0].position else (other, one)
        tour.counters.work += 8
        if a.position < b.position < c.position < d.position:
            tour.counters.work += 20
            if swapping_cost(model, tour, a, b, c, d) < allowed:
                swap(model, tour, a, b, c, d)
                return


@inline
def _neighbour(problem: Problem, city: Number, rank: int) -> int:
    return int(np.int64(problem.neighbours[np.uint32(city), rank]))


@helper
def _try_shifts(
    problem: Problem, model: Model, tour: PiecedTour, rng: Words, temperature: float, slack: float
) -> None:
    """A random leg leads to a near city, whose own leg must then find a third."""
    width, head = problem.neighbours.shape[1], below(rng, problem.n)
    tail, rank = np.uint32(tour.before[np.uint64(head)]), below(rng, 1 + below(rng, width))
    second = _neighbour(problem, tail, rank)
    one = Cut(head, position_of(tour, head), second, problem.neighbour_distance[tail, rank])
    second_tail, second_at = np.uint32(tour.before[second]), position_of(tour, second)
    slack += tour.leg[head] + tour.leg[second] - one.new_leg
    allowed = _allowance(model, rng, temperature)
    tour.counters.work += 50
    for rank in range(width if second != head else 0):
        third = _neighbour(problem, second_tail, rank)
        new_leg = problem.neighbour_distance[second_tail, rank]
        closing = distance(problem, tour.before[np.uint64(third)], head)
        tour.counters.work += 6
        if new_leg + closing - tour.leg[np.uint64(third)] > slack:
            continue
        a, b = one, Cut(second, second_at, third, new_leg)
        d = Cut(third, position_of(tour, third), head, closing)
        if b.position < min(a.position, d.position):
            a, b, d = b, d, a
        elif d.position < a.position:
            a, b, d = d, a, b
        tour.counters.work += 10
        if a.position < b.position < d.position:
            unchanged = Cut(b.head, b.position, b.head, tour.leg[b.head])
            tour.counters.work += 20
            if swapping_cost(model, tour, a, b, unchanged, d) < allowed:
                swap(model, tour, a, b, unchanged, d)
                return


@kernel
def melt(
    problem: Problem, model: Model, work: MeltWork, rng: Words, heat: Heat, cities: Ints
) -> float:
    """Change the cities' order in place, in one pass or more. Returns the work done."""
    tour = work.tour
    take_up(problem, model, tour, cities)
    tour.counters.work = 0.0
    while tour.counters.work < heat.work:
        share = _LEAST_SLACK ** math.sqrt(uniform(rng))
        count = _list_chords(problem, work, share * heat.chord_slack)
        for _ in range(min(heat.bridges, count * count // _PARTNERS)):
            _try_bridges(problem, model, work, rng, heat, count)
        for _ in range(heat.shifts):
            _try_shifts(problem, model, tour, rng, heat.for_others, share * heat.shift_slack)
        write_out(model, tour)
        for _ in range(heat.reversals):
            at, allowed = 1 + below(rng, problem.n - 1), _allowance(model, rng, heat.for_others)
            try_reversals(problem, model, tour, at, allowed, heat.reversal_slack * model.mean_rent)
        write_out(model, tour)
    for k in range(problem.n):
        cities[k] = tour.order[k]
    return tour.counters.work
