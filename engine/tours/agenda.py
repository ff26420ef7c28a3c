"""The cities that a local search still has to look at (the inverse of don't-look bits)."""

import numpy as np

from engine.arrays import Flags, Ints
from engine.compiling.bundle import Bundle, Record
from engine.compiling.jit import inline


class _Cursor(Record):
    head: int
    size: int


class Agenda(Bundle):
    ring: Ints
    listed: Flags
    cursor: _Cursor


def new_agenda(n: int) -> Agenda:
    return Agenda(np.zeros(n, np.int32), np.zeros(n, np.uint8), _Cursor.new())


@inline
def wake(agenda: Agenda, city: int) -> None:
    if not agenda.listed[city]:
        agenda.listed[city] = 1
        slot = agenda.cursor.head + agenda.cursor.size
        agenda.ring[slot - len(agenda.ring) if slot >= len(agenda.ring) else slot] = city
        agenda.cursor.size += 1


@inline
def next_city(agenda: Agenda) -> int:
    """The city that has waited longest, or -1."""
    if agenda.cursor.size == 0:
        return -1
    head = agenda.cursor.head
    city = agenda.ring[head]
    agenda.listed[city] = 0
    agenda.cursor.head = head + 1 if head + 1 < len(agenda.ring) else 0
    agenda.cursor.size -= 1
    return city


@inline
def wake_junctions(agenda: Agenda, tour: Ints, pieces: Ints, count: int) -> None:
    """Wake the cities at the new edges of a move that has not been made yet."""
    for q in range(count - 1):
        wake(agenda, tour[pieces[q, 1]])
        wake(agenda, tour[pieces[q + 1, 0]])
