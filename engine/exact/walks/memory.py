"""What a walk remembers, and so may not return to: the ng-routes of Baldacci et al. (2011).

Each city has a *neighbourhood*. A walk remembers a city for as long as it stays among cities that
have that one in theirs. No tour returns to any city, so every choice of neighbourhoods is valid.

A memory is one word. Cities that lie 64 apart along a curve share a bit, and no neighbourhood may
hold two of those.
"""

from typing import Self

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Ints, Words
from engine.compiling.bundle import Bundle
from engine.compiling.jit import inline, kernel
from engine.exact.walks.graph import Graph
from engine.exact.walks.mixture import END

NOTHING = np.uint64(0)
_BITS = 64


class Neighbourhoods(Bundle):
    holds: NDArray[np.bool_]  # whether the row's neighbourhood holds the column's city
    bit: Words  # by city
    common: Words  # by pair of cities: the bits of those that both neighbourhoods hold

    @classmethod
    def empty(cls, curve: Ints) -> Self:
        bit = np.uint64(1) << (np.argsort(curve) % _BITS).astype(np.uint64)
        return cls(np.eye(len(curve), dtype=bool), bit, np.diag(bit))

    def widened(self, pairs: NDArray[np.intp], largest: int) -> Self:
        """Put the second city of each pair in the first one's, as far as there is room."""
        holds, common = self.holds.copy(), self.common.copy()
        for city, other in pairs.tolist():
            is_free = not common[city, city] & self.bit[other]
            if is_free and city > 0 and other > 0 and int(common[city, city]).bit_count() < largest:
                holds[city, other] = True
                common[city, holds[:, other]] |= self.bit[other]
                common[:, city] = common[city]
        return type(self)(holds, self.bit, common)


@inline
def carried(near: Neighbourhoods, memory: np.uint64, here: int, there: int) -> np.uint64:
    """The memory after a leg. If it has the bit of the new city, the leg is forbidden."""
    return (memory | near.bit[here]) & near.common[here, there]


@kernel
def _count_cycles(
    graph: Graph, walks: Ints, longest: int, last_place: Ints, counts: Floats
) -> None:
    """How often each row's city lies on a cycle through the column's. Short cycles count more."""
    for walk in walks:
        for city in range(len(last_place)):
            last_place[city] = 0
        for place in range(1, len(walk)):
            if walk[place] == END:
                break
            city = graph.city[walk[place]]
            legs = place - last_place[city]
            if last_place[city] > 0 and legs <= longest:
                for between in range(last_place[city] + 1, place):
                    counts[graph.city[walk[between]], city] += 1.0 / (legs - 1)
            last_place[city] = place


def pairs_on_cycles(
    graph: Graph, walks: Ints, near: Neighbourhoods, longest: int, rarest: float
) -> NDArray[np.intp]:
    """What `widened` needs to end the walks' cycles, the commonest first."""
    n = len(near.bit)
    counts = np.zeros((n, n))
    _count_cycles(graph, walks, longest, np.zeros(n, np.int32), counts)
    is_wanted = (counts > rarest * len(walks)) & ~near.holds
    return np.argwhere(is_wanted)[np.argsort(-counts[is_wanted], kind="stable")]
