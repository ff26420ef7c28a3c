"""Chained Lin-Kernighan on tour length alone.

A chain of 2-opt moves is tried without touching the tour: positions are mapped through the
pending reversals. Only a chain that gains is carried out. Tours here may start at any city.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Ints, Words
from engine.compiling.bundle import Bundle, Record, Table
from engine.compiling.jit import helper, inline, kernel
from engine.core.problem import Problem, distance
from engine.core.rng import below
from engine.tours.agenda import Agenda, new_agenda, next_city, wake


class Style(NamedTuple):
    depth: int  # of a chain of moves
    breadths: tuple[int, int, int, int]  # the choices tried at the first levels, and at all others
    kick_span: int  # the most cities in a stretch that a kick moves


THOROUGH = Style(12, (5, 3, 2, 1), 50)  # no other is deeper or broader
BRISK = Style(8, (3, 2, 1, 1), 120)  # gains the most in its time on a long tour
TWO_OPT = THOROUGH._replace(depth=1)
_MOST_LEVELS = THOROUGH.depth + 1
_TIE_BREAK = 0.01  # for each rank of a neighbour, where legs are whole
_JOURNAL = 4096


class _Level(Record):
    """The edge loose-joined replaces the edge joined-freed, which reverses low to high."""

    loose: int
    joined: int
    freed: int
    low: int
    high: int
    gain: float  # so far, before the tour is closed
    cut: int  # the position of the edge at the loose end
    choices: int
    tries: int


class _Choice(Record):
    gain: float
    promise: float
    joined: int
    freed: int
    cut: int


class _Counters(Record):
    logged: int
    work: int


class LkWork(Bundle):
    position: Ints
    agenda: Agenda
    chain: Table
    choices: Table  # by level, the most promising first
    journal: Ints  # the exchanges since the kick, to undo them
    counters: _Counters


def new_lk_work(n: int) -> LkWork:
    return LkWork(
        np.zeros(n, np.int32),
        new_agenda(n),
        _Level.table(_MOST_LEVELS),
        _Choice.table((_MOST_LEVELS) * max(THOROUGH.breadths)).reshape(_MOST_LEVELS, -1),
        np.zeros((_JOURNAL, 4), np.int32),
        _Counters.new(),
    )


@inline
def _wrap(k: int, n: int) -> int:
    return k + n if k < 0 else k - n if k >= n else k


@helper
def _exchange(tour: Ints, work: LkWork, a: int, b: int, c: int, d: int) -> None:
    """Replace edges a-b and c-d, which run the same way, by a-c and b-d."""
    n, position = len(tour), work.position
    logged = work.counters.logged
    if logged < _JOURNAL:
        entry = work.journal[logged]
        entry[0], entry[1], entry[2], entry[3] = a, b, c, d
    work.counters.logged += 1
    if tour[_wrap(position[a] + 1, n)] != b:
        a, b, c, d = b, a, d, c
    low, high = position[b], position[c]
    size = _wrap(high - low, n) + 1
    if 2 * size > n:
        low, high, size = position[d], position[a], n - size
    work.counters.work += 30 + size
    swaps = size // 2
    while swaps > 0:
        run = min(swaps, n - low, high + 1)  # as far as neither end wraps around
        for step in range(run):
            left, right = np.uint64(low + step), np.uint64(high - step)
            one, other = np.uint32(tour[left]), np.uint32(tour[right])
            tour[left], tour[right], position[other], position[one] = other, one, left, right
        low, high, swaps = _wrap(low + run, n), _wrap(high - run, n), swaps - run


@inline
def _mirror(chain: Table, level: int, k: int) -> int:
    entry = chain[np.uint64(level)]
    low, high = entry.low, entry.high
    return low + high - k if (low <= k) & (k <= high) else k


@inline
def _pending_position(work: LkWork, levels: int, city: int) -> int:
    k = work.position[np.uint32(city)]
    for level in range(levels):
        k = _mirror(work.chain, level, k)
    return k


@inline
def _pending_city(tour: Ints, work: LkWork, levels: int, k: int) -> int:
    for level in range(levels - 1, -1, -1):
        k = _mirror(work.chain, level, k)
    return tour[np.uint64(k)]


@inline
def _was_added(chain: Table, levels: int, a: int, b: int) -> bool:
    for level in range(np.uint64(levels)):
        loose, joined = chain[level].loose, chain[level].joined
        if ((loose == a) & (joined == b)) | ((loose == b) & (joined == a)):
            return True
    return False


@inline
def _list_choices(
    problem: Problem,
    tour: Ints,
    work: LkWork,
    anchor: int,
    level: int,
    breadth: int,
    allowed: float,
) -> None:
    """The most promising ways to go on from a level's loose end, by an edge below `allowed`."""
    n, entry, loose = problem.n, work.chain[level], work.chain[level].loose
    choices, count = work.choices[level], 0
    at = _pending_position(work, level, loose)
    step = 1 if _pending_position(work, level, anchor) == _wrap(at + 1, n) else -1
    for rank in range(problem.neighbours.shape[1]):
        added = problem.neighbour_distance[np.uint32(loose), rank]
        if added >= allowed:
            break
        partner = problem.neighbours[np.uint32(loose), rank]
        there = _pending_position(work, level, partner)
        beside = _pending_city(tour, work, level, _wrap(there + step, n))
        work.counters.work += 24
        if partner == anchor or beside == loose:
            continue
        gain = distance(problem, partner, beside) - added
        promise = gain - (0.0 if problem.length_noise else _TIE_BREAK) * rank
        if count == breadth and promise < choices[count - 1].promise:
            continue
        if _was_added(work.chain, level, partner, beside):
            continue
        slot = min(count, breadth - 1)
        while slot > 0 and choices[slot - 1].promise < promise:
            choices[slot] = choices[slot - 1]
            slot -= 1
        choice, count = choices[slot], min(count + 1, breadth)
        choice.promise, choice.gain, choice.joined, choice.freed = promise, gain, partner, beside
        choice.cut = there if step == 1 else _wrap(there - 1, n)
    entry.cut, entry.choices, entry.tries = at if step == 1 else _wrap(at - 1, n), count, 0


@helper
def _improve_edge(
    problem: Problem, tour: Ints, work: LkWork, anchor: int, loose: int, style: Style
) -> float:
    """Look for a gaining chain that starts by removing anchor-loose, and carry it out."""
    chain, level, best_levels, best_gain = work.chain, 0, 0, 0.0
    chain[0].loose, chain[0].gain, is_new = loose, distance(problem, anchor, loose), True
    while level >= 0:
        entry = chain[level]
        if is_new:
            entry.choices = entry.tries = 0
            allowed = entry.gain - best_gain
            if (
                level < style.depth
                and problem.neighbour_distance[np.uint32(entry.loose), 0] < allowed
            ):
                breadth = style.breadths[min(level, len(style.breadths) - 1)]
                _list_choices(problem, tour, work, anchor, level, breadth, allowed)
        if entry.tries == entry.choices:
            if best_levels > 0:
                break
            level, is_new = level - 1, False
            continue
        choice = work.choices[level, entry.tries]
        entry.joined, entry.freed = choice.joined, choice.freed
        entry.low, entry.high = min(entry.cut, choice.cut) + 1, max(entry.cut, choice.cut)
        entry.tries += 1
        level, is_new, gain = level + 1, True, entry.gain + choice.gain
        chain[level].loose, chain[level].gain = choice.freed, gain
        closed = gain - distance(problem, choice.freed, anchor)
        if closed > best_gain + problem.length_noise:
            best_levels, best_gain = level, closed
    for level in range(best_levels):
        loose, joined, freed = chain[level].loose, chain[level].joined, chain[level].freed
        _exchange(tour, work, anchor, loose, freed, joined)
        for city in (anchor, loose, joined, freed):
            wake(work.agenda, city)
    return best_gain


@helper
def _settle(problem: Problem, tour: Ints, work: LkWork, style: Style, kicked: float) -> float:
    """It ends early on gaining just what a kick has added, which is then most likely undone."""
    gain = 0.0
    city = next_city(work.agenda)
    while city >= 0:
        for step in (1, -1):
            if gain != kicked or gain == 0.0:
                beside = tour[_wrap(work.position[city] + step, problem.n)]
                gain += _improve_edge(problem, tour, work, city, beside, style)
        city = next_city(work.agenda)
    return gain


@helper
def _double_bridge(
    problem: Problem, tour: Ints, work: LkWork, rng: Words, k: int, span: int
) -> float:
    """Reorder three short stretches that follow position k. Returns the added length."""
    n = problem.n
    most = min(span, (n - 2) // 3)
    a, b = tour[k], tour[_wrap(k + 1, n)]
    k = _wrap(k + 1 + below(rng, most), n)
    c, d = tour[k], tour[_wrap(k + 1, n)]
    k = _wrap(k + 1 + below(rng, most), n)
    e, f = tour[k], tour[_wrap(k + 1, n)]
    k = _wrap(k + 1 + below(rng, most), n)
    g, h = tour[k], tour[_wrap(k + 1, n)]
    _exchange(tour, work, a, b, g, h)  # a g..f e..d c..b h
    _exchange(tour, work, a, g, f, e)  # a f..g e..d c..b h
    _exchange(tour, work, g, e, d, c)  # a f..g d..e c..b h
    _exchange(tour, work, e, c, b, h)  # a f..g d..e b..c h
    for city in (a, b, c, d, e, f, g, h):
        wake(work.agenda, city)
    added = 0.0
    for one, new, old in ((a, f, b), (g, d, h), (e, b, f), (c, h, d)):
        added += distance(problem, one, new) - distance(problem, one, old)
    return added


@kernel
def shorten(
    problem: Problem, tour: Ints, work: LkWork, rng: Words, cities: Ints, kicks: int, style: Style
) -> int:
    """Kick at each of the `cities`, or else optimise around them and then kick at random.

    `kicks` is -1 for the former. Returns the work done.
    """
    work.counters.work = 2 * problem.n
    if problem.n < 4:
        return work.counters.work
    for k in range(problem.n):
        work.position[tour[k]] = k
    for index in range(len(cities) if kicks >= 0 else 0):
        wake(work.agenda, cities[index])
    _settle(problem, tour, work, style, np.inf)
    for index in range((kicks if kicks >= 0 else len(cities)) if problem.n >= 5 else 0):
        work.counters.logged = 0
        k = below(rng, problem.n) if kicks >= 0 else work.position[cities[index]]
        added = _double_bridge(problem, tour, work, rng, k, style.kick_span)
        change = added - _settle(problem, tour, work, style, added)
        logged = work.counters.logged
        if change > 0 and logged <= _JOURNAL:
            for undone in range(logged - 1, -1, -1):
                entry = work.journal[undone]
                _exchange(tour, work, entry[0], entry[2], entry[1], entry[3])
    return work.counters.work
