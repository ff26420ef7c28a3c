"""A record of accepted changes, which can be made again on a tour that has since changed elsewhere.

This is how several threads work on one tour. An entry names its pieces by their end cities and
not by position, and lists the items that it picked or dropped.
"""

import numpy as np

from engine.arrays import Counts, Floats, Ints
from engine.compiling.bundle import Bundle, Record, Table
from engine.compiling.jit import helper, inline
from engine.core.problem import Problem
from engine.core.route import Route, toggle_item

_MOST_PIECES = 400
_WORDS_AN_ENTRY = 16  # on average


class _Entry(Record):
    """Where in `words` an entry's cities and items start, and where it ends."""

    cities: int
    items: int
    end: int


class Journal(Bundle):
    entries: Table
    least_gain: Floats  # by entry: the gain, usually negative, down to which it was acceptable
    words: Ints  # cities, and items: as they are if picked, and inverted bit by bit if dropped
    size: Counts


def new_journal(entries: int, items: int) -> Journal:
    return Journal(
        _Entry.table(entries),
        np.zeros(entries),
        np.zeros(_WORDS_AN_ENTRY * entries + items, np.int32),
        np.zeros(1, np.int64),
    )


@helper
def write_entry(
    journal: Journal,
    route: Route,
    old_tour: Ints,
    first: int,
    last: int,
    items: Ints,
    least_gain: float,
    old_position: Ints,
) -> None:
    """Note how the route differs from `old_tour` at positions `first` to `last`, and in `items`.

    A change that there is no room for is left out. `old_position` is scratch.
    """
    entry, words, tour = journal.size[0], journal.words, route.tour
    start = at = journal.entries[entry - 1].end if entry > 0 else 0
    if entry == len(journal.entries) or start + 2 * _MOST_PIECES + len(items) > len(words):
        return
    first = max(first, 1)
    for k in range(first, last + 1):
        old_position[old_tour[k]] = k
    before = first - 1
    for k in range(first, last + 2):
        here = old_position[tour[k]] if k <= last else k
        if abs(here - before) != 1:
            if at == start + 2 * (_MOST_PIECES - 1):
                return
            words[at], words[at + 1] = tour[k - 1], tour[k]
            at += 2
        before = here
    for slot in range(len(items)):
        words[at + slot] = items[slot] if route.picked[items[slot]] else ~items[slot]
    row = journal.entries[entry]
    row.cities, row.items, row.end = start, at, at + len(items)
    journal.least_gain[entry] = least_gain
    journal.size[0] += 1


@inline
def _cover_the_tour(pieces: Ints, count: int) -> bool:
    """Whether the pieces lie end to end, so that each city is in just one."""
    covered = pieces[0, 1] + 1
    for _ in range(count - 2):
        q = 1
        while q < count - 1 and min(pieces[q, 0], pieces[q, 1]) != covered:
            q += 1
        if q == count - 1:
            return False
        covered = max(pieces[q, 0], pieces[q, 1]) + 1
    return bool(covered == pieces[count - 1, 0])


@inline
def read_pieces(problem: Problem, journal: Journal, entry: int, route: Route, pieces: Ints) -> int:
    """An entry's pieces in this route. Returns their number, or 0 if they no longer make a tour."""
    cities = journal.words[journal.entries[entry].cities : journal.entries[entry].items]
    count = len(cities) // 2 + 1
    for q in range(count - 1):
        pieces[q, 1] = route.position[cities[2 * q]]
        pieces[q + 1, 0] = route.position[cities[2 * q + 1]] or problem.n
    pieces[0, 0], pieces[count - 1, 1] = 0, problem.n
    return count if count == 1 or _cover_the_tour(pieces, count) else 0


@inline
def read_items(problem: Problem, journal: Journal, entry: int, route: Route) -> int:
    """Pick and drop an entry's items. Returns the first position whose load is then out of date."""
    first = problem.n
    for at in range(journal.entries[entry].items, journal.entries[entry].end):
        word = journal.words[at]
        item = word if word >= 0 else ~word
        if (word >= 0) != (route.picked[item] == 1):
            toggle_item(problem, route, item)
            first = min(first, route.position[problem.item_city[item]])
    return first
