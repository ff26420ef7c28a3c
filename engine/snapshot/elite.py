"""A scored solution that never changes, so that any thread may hold it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields

import numpy as np

from engine.arrays import Flags, Floats, Ints, Stack, State
from engine.model import Solution


@dataclass(frozen=True, eq=False)
class Elite:
    tour: Ints
    bits: Flags  # the packing, eight of the engine's items to a byte
    item_numbers: Ints  # the instance's number of each of the engine's items
    z: float
    f: float
    g: float
    weight: float
    capacity_price: float
    start_price: float
    made_by: str  # a label that only reports read
    born: int  # the iteration that made it
    x: float = math.nan  # its place on the map's two axes, once an archive has measured it
    y: float = math.nan

    @property
    def picked(self) -> Flags:
        return np.unpackbits(self.bits, count=len(self.item_numbers))

    @property
    def rent_paid(self) -> float:
        return self.g - self.z

    def lagrangian(self, capacity: float) -> float:
        """z with spare capacity valued at its price, and so free of the luck of how items fit."""
        return self.z + self.capacity_price * (capacity - self.weight)

    @property
    def solution(self) -> Solution:
        return Solution(self.tour, np.sort(self.item_numbers[self.picked == 1]))


_FACTS = [field.name for field in fields(Elite)][3:]


def places_of(elites: Iterable[Elite]) -> Floats:
    return np.array([(elite.x, elite.y) for elite in elites]).reshape(-1, 2)


def by_falling_z(elites: Iterable[Elite]) -> list[Elite]:
    return sorted(elites, key=lambda elite: -elite.z)


def one_for_each_length(elites: Iterable[Elite]) -> list[Elite]:
    """The first of each. Tours of equal length are nearly always the same."""
    first: dict[float, Elite] = {}
    for elite in elites:
        first.setdefault(elite.f, elite)
    return list(first.values())


def save_elites(elites: Sequence[Elite]) -> State:
    tours = {id(elite.tour): elite.tour for elite in elites}
    rows = {key: row for row, key in enumerate(tours)}
    return {
        "tours": Stack([np.asarray(tour, np.int32) for tour in tours.values()]),
        "tour_rows": [rows[id(elite.tour)] for elite in elites],
        "bits": Stack([elite.bits for elite in elites]),
        **{name: [getattr(elite, name) for elite in elites] for name in _FACTS},
    }


def restore_elites(state: State, item_numbers: Ints) -> list[Elite]:
    # Copies, so that one long-lived elite does not keep the whole stored array alive.
    tours = [tour.copy() for tour in state["tours"]]
    rows = zip(state["tour_rows"], state["bits"], *(state[name] for name in _FACTS), strict=True)
    return [Elite(tours[row], bits.copy(), item_numbers, *facts) for row, bits, *facts in rows]
