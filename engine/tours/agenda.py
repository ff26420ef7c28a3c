"""The cities that a local search still has to look at (the inverse of don't-look bits)."""

import numpy as np

from engine.arrays import Counts, Flags, Ints
from engine.bundle import Bundle
from engine.jit import inline

_HEAD, _SIZE = range(2)


class Agenda(Bundle):
    ring: Ints
    listed: Flags
    cursor: Counts


def new_agenda(n: int) -> Agenda:
    return Agenda(np.zeros(n, np.int32), np.zeros(n, np.uint8), np.zeros(2, np.int64))


@inline
def wake(agenda: Agenda, city: int) -> None:
    if not agenda.listed[city]:
        agenda.listed[city] = 1
        slot = agenda.cursor[_HEAD] + agenda.cursor[_SIZE]
        agenda.ring[slot - len(agenda.ring) if slot >= len(agenda.ring) else slot] = city
        agenda.cursor[_SIZE] += 1


@inline
def next_city(agenda: Agenda) -> int:
    """The city that has waited longest, or -1."""
    if agenda.cursor[_SIZE] == 0:
        return -1
    head = agenda.cursor[_HEAD]
    city = agenda.ring[head]
    agenda.listed[city] = 0
    agenda.cursor[_HEAD] = head + 1 if head + 1 < len(agenda.ring) else 0
    agenda.cursor[_SIZE] -= 1
    return city


@inline
def wake_junctions(agenda: Agenda, tour: Ints, pieces: Ints, count: int) -> None:
    """Wake the cities at the new edges of a move that has not been made yet."""
    for q in range(count - 1):
        wake(agenda, tour[pieces[q, 1]])
        wake(agenda, tour[pieces[q + 1, 0]])
