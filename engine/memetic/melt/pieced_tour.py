"""A tour as pieces of an earlier one, so that a stretch of any length moves in little time.

A city's *place* is its position in the earlier tour. The depot's is n, at the tour's end. When the
pieces have become many, the tour is written out again.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints, Shorts
from engine.compiling.bundle import Bundle, Record, Table
from engine.compiling.jit import helper, inline
from engine.core.problem import Problem, distance
from engine.memetic.melt.model import Model, growth, leg_terms, minus, plus, put, times, total
from engine.memetic.population.cost import BASIS, Four, four

_CUTS = 4  # of a move
_PIECES_A_ROOT = 2.5  # of the cities. Moving the pieces then costs as much as writing them out
_NOTHING, _ONE = (0.0, 0.0, 0.0, 0.0), (1.0, 1.0, 1.0, 1.0)


class _Piece(Record):
    first: int  # places
    end: int
    shift: int  # from a place to a position


class _Counters(Record):
    pieces: int
    work: float


class PiecedTour(Bundle):
    order: Ints  # the cities by place
    spare: Ints
    place: Ints  # by city, as are the next two
    before: Ints  # in the present tour
    leg: Floats  # from there
    sums: Floats  # by place and curve: the cost of all before it, in the earlier tour
    piece_at: Shorts  # by place
    pieces: Table
    offsets: Floats  # by piece and curve. A present sum is this plus the scaled earlier one
    scales: Floats
    counters: _Counters


class Cut(NamedTuple):
    """The leg that ends at a city, the *head*. A move leads it to another."""

    head: int
    position: int  # of the head
    new_head: int
    new_leg: float


def new_pieced_tour(n: int) -> PiecedTour:
    most = 2 * _CUTS + int(_PIECES_A_ROOT * math.sqrt(n))
    return PiecedTour(
        order=np.zeros(n + 1, np.int32),
        spare=np.zeros(n + 1, np.int32),
        place=np.zeros(n, np.int32),
        before=np.zeros(n, np.int32),
        leg=np.zeros(n),
        sums=np.zeros((n + 1, BASIS)),
        piece_at=np.zeros(n + 1, np.int16),
        pieces=_Piece.table(most),
        offsets=np.zeros((most, BASIS)),
        scales=np.zeros((most, BASIS)),
        counters=_Counters.new(),
    )


@helper
def _sum_up(model: Model, tour: PiecedTour) -> None:
    """Make the cities in `order` one piece."""
    n, sums = len(tour.order) - 1, _NOTHING
    for k in range(n):
        city, following = np.uint32(tour.order[k]), np.uint32(tour.order[k + 1])
        terms = plus(leg_terms(model, tour.leg[following]), four(model.city_weights[city]))
        sums = plus(sums, times(terms, growth(model, k)))
        put(tour.sums[k + 1], sums)
        tour.place[following], tour.piece_at[k + 1] = k + 1, 0
    whole = tour.pieces[0]
    whole.first, whole.end, whole.shift, tour.counters.pieces = 0, n + 1, 0, 1
    put(tour.offsets[0], _NOTHING)
    put(tour.scales[0], _ONE)
    tour.counters.work += 3 * n


@helper
def take_up(problem: Problem, model: Model, tour: PiecedTour, cities: Ints) -> None:
    for k in range(problem.n):
        city, following = cities[k], cities[k + 1] if k + 1 < problem.n else cities[0]
        tour.order[k + 1], tour.before[following] = following, city
        tour.leg[following] = distance(problem, city, following)
    _sum_up(model, tour)


@helper
def write_out(model: Model, tour: PiecedTour) -> None:
    """Afterwards `order` is the present tour."""
    for index in range(tour.counters.pieces):
        piece = tour.pieces[index]
        source, target = tour.order[piece.first :], tour.spare[piece.first + piece.shift :]
        for k in range(np.uint64(piece.end - piece.first)):
            target[k] = source[k]
    for k in range(np.uint64(len(tour.order))):
        tour.order[k] = tour.spare[k]
    _sum_up(model, tour)


@inline
def position_of(tour: PiecedTour, city: int) -> int:
    place = tour.place[np.uint32(city)]
    return place + tour.pieces[np.uint16(tour.piece_at[np.uint32(place)])].shift


@inline
def _sums_before(tour: PiecedTour, city: int) -> Four:
    place = np.uint32(tour.place[np.uint32(city)])
    piece = np.uint16(tour.piece_at[place])
    return plus(four(tour.offsets[piece]), times(four(tour.scales[piece]), four(tour.sums[place])))


@inline
def _lengthening(tour: PiecedTour, cut: Cut) -> float:
    return cut.new_leg - tour.leg[np.uint32(cut.head)]


@inline
def _moving_cost(model: Model, tour: PiecedTour, start: Cut, end: Cut, to: int) -> float:
    """Of the stretch between two cuts, if it begins at `to`."""
    held = minus(_sums_before(tour, end.head), _sums_before(tour, start.head))
    shift = to - start.position
    last_leg = _lengthening(tour, end) * model.leg_rent[np.uint64(end.position - 1 + shift)]
    return total(times(held, minus(growth(model, shift), _ONE))) + last_leg


@inline
def swapping_cost(model: Model, tour: PiecedTour, a: Cut, b: Cut, c: Cut, d: Cut) -> float:
    """Of swapping the stretch from cut a to cut b with that from c to d. Those are in order.

    Where the two follow each other, c stands at b's head and changes nothing.
    """
    middle_at = a.position + d.position - c.position
    cost = _lengthening(tour, a) * model.leg_rent[np.uint64(a.position - 1)]
    cost += _moving_cost(model, tour, c, d, a.position)
    cost += _moving_cost(model, tour, b, c, middle_at)
    return cost + _moving_cost(model, tour, a, b, middle_at + c.position - b.position)


@inline
def _split(tour: PiecedTour, head: int) -> None:
    place = tour.place[head]
    old, new = tour.piece_at[place], tour.counters.pieces
    front, back = tour.pieces[old], tour.pieces[new]
    if front.first == place:
        return
    back.first, back.end, back.shift, front.end = place, front.end, front.shift, place
    put(tour.offsets[new], four(tour.offsets[old]))
    put(tour.scales[new], four(tour.scales[old]))
    labels = tour.piece_at[place : back.end]
    for k in range(np.uint64(len(labels))):
        labels[k] = new
    tour.counters.pieces += 1


class _Landing(NamedTuple):
    """What a move does to the pieces of one stretch."""

    shift: int
    factors: Four  # on their sums
    added: Four
    sums_after: Four  # those of the stretch that then follows


@inline
def _land(model: Model, tour: PiecedTour, start: Cut, end: Cut, to: int, sums: Four) -> _Landing:
    """`sums` are those of all that comes before it."""
    shift = to - start.position
    factors = growth(model, shift)
    added = minus(sums, times(factors, _sums_before(tour, start.head)))
    last_leg = leg_terms(model, _lengthening(tour, end))
    after = plus(added, times(factors, _sums_before(tour, end.head)))
    after = plus(after, times(last_leg, growth(model, end.position - 1 + shift)))
    return _Landing(shift, factors, added, after)


@helper
def swap(model: Model, tour: PiecedTour, a: Cut, b: Cut, c: Cut, d: Cut) -> None:
    """Make the move of `swapping_cost`."""
    cuts, middle_at = (a, b, c, d), a.position + d.position - c.position
    for cut in cuts:
        _split(tour, cut.head)
    first_leg = times(leg_terms(model, _lengthening(tour, a)), growth(model, a.position - 1))
    third = _land(model, tour, c, d, a.position, plus(_sums_before(tour, a.head), first_leg))
    second = _land(model, tour, b, c, middle_at, third.sums_after)
    first = _land(model, tour, a, b, middle_at + c.position - b.position, second.sums_after)
    rest = _Landing(0, _ONE, minus(first.sums_after, _sums_before(tour, d.head)), _NOTHING)
    for index in range(np.uint64(tour.counters.pieces)):
        piece = tour.pieces[index]
        at = piece.first + piece.shift
        if at < a.position:
            continue
        landing = first if at < b.position else second if at < c.position else third
        landing = landing if at < d.position else rest
        piece.shift += landing.shift
        put(tour.scales[index], times(landing.factors, four(tour.scales[index])))
        offsets = times(landing.factors, four(tour.offsets[index]))
        put(tour.offsets[index], plus(offsets, landing.added))
    tails = tour.before[a.head], tour.before[b.head], tour.before[c.head], tour.before[d.head]
    for index in range(_CUTS):
        cut = cuts[index]
        if cut.new_head != cut.head:
            tour.before[cut.new_head], tour.leg[cut.new_head] = tails[index], cut.new_leg
    tour.counters.work += 150 + 4 * tour.counters.pieces
    if tour.counters.pieces + _CUTS > len(tour.pieces):
        write_out(model, tour)
