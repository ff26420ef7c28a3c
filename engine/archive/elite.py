"""A scored solution that never changes, so that any thread may hold it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Flags, Floats, Ints, State
from engine.model import Solution

# Stored runs refer to these by position: only append.
ORIGINS = ("start", "given", "eax", "2opt", "eax-z", "kick", "aim", "lk", "polish")
PACKINGS = ("hybrid", "price", "dp", "ea")
FACTS = 8


def operator_code(origin: str, packing: str) -> int:
    return ORIGINS.index(origin) * 16 + PACKINGS.index(packing)


def operator_names(code: int) -> tuple[str, str]:
    return ORIGINS[code // 16], PACKINGS[code % 16]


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
    operator: float
    born: float  # the iteration that made it

    @classmethod
    def of(cls, tour: Ints, picked: Flags, item_numbers: Ints, facts: Floats) -> "Elite":
        tour, bits = tour.copy(), np.packbits(picked)
        tour.flags.writeable = bits.flags.writeable = False
        return cls(tour, bits, item_numbers, *facts.tolist())

    @property
    def facts(self) -> Floats:
        prices = self.capacity_price, self.start_price
        return np.array([self.z, self.f, self.g, self.weight, *prices, self.operator, self.born])

    @property
    def picked(self) -> Flags:
        return np.unpackbits(self.bits, count=len(self.item_numbers))

    @property
    def solution(self) -> Solution:
        return Solution(self.tour, np.sort(self.item_numbers[self.picked == 1]))

    @property
    def made_by(self) -> str:
        origin, packing = operator_names(int(self.operator))
        return origin if origin in ("given", "polish") else f"{origin} + {packing}"


def save_elites(elites: Sequence[Elite]) -> State:
    return {
        "tours": np.array([elite.tour for elite in elites], np.int32),
        "bits": np.array([elite.bits for elite in elites], np.uint8),
        "facts": np.array([elite.facts for elite in elites]),
    }


def restore_elites(state: State, item_numbers: Ints) -> list[Elite]:
    # Copies, so that one long-lived elite does not keep the whole stored array alive.
    rows = zip(state["tours"], state["bits"], state["facts"], strict=True)
    return [Elite(t.copy(), b.copy(), item_numbers, *facts.tolist()) for t, b, facts in rows]
