"""Double bridges, which swap two stretches of the tour and reverse nothing.

Where two strands run side by side, trading the heads of two legs splits the tour in two: a *chord*.
A second chord across the first joins it up again.
"""

import math

import numpy as np

from engine.arrays import Ints, Words
from engine.compiling.bundle import Bundle, Record, Table
from engine.compiling.jit import helper, inline
from engine.core.problem import Problem
from engine.core.rng import below, random_bits, uniform
from engine.load_model.heat import Heat, accepts, exponential
from engine.load_model.model import FORWARD, Model
from engine.load_model.stretches import Stretch, cost_of, rearrange
from engine.load_model.window import NEAR, UNCUT, Window, between, leg_beside

_LEAST_SLACK = 0.04  # of the most. Cheap chords are the usual ones, but a dear one may gain much
_LEAST_SPAN = 3  # legs
_PARTNERS = 14  # chords that one is tried with
_TRIES_A_NODE = 2
_WARMTH = 1.4  # the factor on the temperature, since a bridge changes four legs


class _Chord(Record):
    """It stays valid for as long as both tails keep their heads."""

    tail: int
    head: int
    far_tail: int
    far_head: int
    across: float  # from the tail to the far head
    back: float
    added: float  # length
    far_leg: int  # when it was listed


class Chords(Bundle):
    listed: Table
    first: Ints  # by leg, when they were listed


def new_chords(window: Window) -> Chords:
    nodes = len(window.index)
    return Chords(_Chord.table(NEAR * nodes + 1), np.zeros(nodes, np.int32))


@helper
def _list_chords(problem: Problem, window: Window, chords: Chords, slack: float) -> int:
    """Those that add at most `slack` times the root of their span, as what they can gain does."""
    rows, count = window.rows, 0
    for leg in range(np.uint32(window.counters.nodes)):
        chords.first[leg] = count
        tail, head = rows.node[leg], rows.node[leg + 1]
        for rank in range(window.near_count[tail] if rows.leg[leg] != UNCUT else 0):
            far_head, across = window.near[tail, rank], window.near_distance[tail, rank]
            far_leg = leg_beside(window, window.index[far_head], 1)
            span = abs(np.int64(rows.at[far_leg]) - np.int64(rows.at[leg]))
            back = between(problem, window, rows.node[far_leg], head)
            chord = chords.listed[np.uint32(count)]  # written at once, since a branch would be slow
            chord.tail, chord.head = tail, head
            chord.far_tail, chord.far_head, chord.far_leg = rows.node[far_leg], far_head, far_leg
            chord.across, chord.back = across, back
            chord.added = across + back - rows.leg[leg] - rows.leg[far_leg]
            count += (span >= _LEAST_SPAN) & (chord.added < slack * math.sqrt(span))
    window.counters.work += 40 * window.counters.nodes
    return count


@inline
def _cuts_of(window: Window, chord: Table) -> tuple[bool, int, int, float, float]:
    """Whether it is still valid; its legs in order; and the new leg from the tail of each."""
    near, far = window.index[np.uint32(chord.tail)], window.index[np.uint32(chord.far_tail)]
    node = window.rows.node
    is_valid = (node[near + 1] == chord.head) & (node[far + 1] == chord.far_head)
    from_low = chord.across if near < far else chord.back
    low, high = int(np.int64(min(near, far))), int(np.int64(max(near, far)))
    return is_valid, low, high, from_low, chord.across + chord.back - from_low


@inline
def _try_chord(
    model: Model, window: Window, chords: Chords, rng: Words, heat: Heat, count: int
) -> float:
    """A random one, with some in a row of those that were listed between its ends."""
    index = below(rng, count)
    chord, rows, work = chords.listed[np.uint32(index)], window.rows, 20.0
    one, mate = _cuts_of(window, chord), chords.first[np.uint32(chord.far_leg)]
    among = abs(mate - index) if one[0] else 0
    first = min(index, mate) + below(rng, max(among - _PARTNERS, 0) + 1)
    allowed = heat.temperature * _WARMTH * heat.mean_leg * exponential(random_bits(rng), 0)
    allowed *= model.warmth[rows.at[window.index[np.uint32(chord.tail)]]]
    for place in range(first, first + min(among, _PARTNERS)):
        partner, work = chords.listed[np.uint32(place)], work + 6
        other = _cuts_of(window, partner)
        (_, a, c, from_a, from_c), (_, b, d, from_b, from_d) = (
            (one, other) if one[1] < other[1] else (other, one)
        )
        if other[0] & (a < b) & (b < c) & (c < d):
            stretches = (
                Stretch(c, d, FORWARD, from_d),
                Stretch(b, c, FORWARD, from_c),
                Stretch(a, b, FORWARD, from_b),
            )
            added, work = chord.added + partner.added, work + 14
            cost = cost_of(model, rows, a, d, from_a, stretches)
            typical = (from_a + from_b + from_c + from_d) / 4
            if accepts(model, window, heat, (cost, added, typical), allowed):
                rearrange(model, window, a, from_a, stretches)
                break
    return work


@helper
def try_bridges(
    problem: Problem, model: Model, window: Window, chords: Chords, rng: Words, heat: Heat
) -> None:
    """On one listing of the chords."""
    slack = heat.chord_slack * heat.mean_leg * _LEAST_SLACK ** math.sqrt(uniform(rng))
    count = _list_chords(problem, window, chords, slack)
    for _ in range(min(_TRIES_A_NODE * window.counters.nodes, count * count // _PARTNERS)):
        spent = _try_chord(model, window, chords, rng, heat, count)
        window.counters.work += spent
