"""What a walk remembers, and so may not return to: the ng-routes of Baldacci et al. (2011).

A walk remembers a city for as long as it stays on the legs that keep that memory (Bulhões, Sadykov
and Uchoa, 2018). The cities that it may remember at a city are that one's *neighbourhood*. No tour
returns to any city, so every choice of legs is valid.

A memory is one word. Cities that lie 64 apart along a curve share a bit, and no neighbourhood may
hold two of those.
"""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Ints, Words
from engine.compiling.bundle import Bundle
from engine.compiling.jit import inline
from engine.exact.walks.graph import Graph
from engine.exact.walks.mixture import END

NOTHING = np.uint64(0)
_BITS = 64


class Neighbourhoods(Bundle):
    holds: NDArray[np.bool_]  # whether the row's neighbourhood holds the column's city
    bit: Words  # by city
    common: Words  # by pair of cities: the memories that their leg keeps

    @classmethod
    def empty(cls, curve: Ints) -> Self:
        bit = np.uint64(1) << (np.argsort(curve) % _BITS).astype(np.uint64)
        return cls(np.eye(len(curve), dtype=bool), bit, np.diag(bit))

    def with_nearest(self, nearest: NDArray[np.intp]) -> Self:
        """Each row lists that city's neighbourhood. Any leg within it keeps the memory."""
        holds, taken = self.holds.copy(), self.common.diagonal().copy()
        for city in range(1, len(nearest)):
            for other in nearest[city]:
                if other > 0 and not taken[city] & self.bit[other]:
                    holds[city, other] = True
                    taken[city] |= self.bit[other]
        common = np.zeros_like(self.common)
        for other, holders in enumerate(holds.T):
            common[np.ix_(holders, holders)] |= self.bit[other]
        return type(self)(holds, self.bit, common)

    def without(self, cycles: Iterable[Sequence[int]], largest: int) -> Self:
        """Each cycle's legs keep the memory of its first city, as far as there is room."""
        holds, common = self.holds.copy(), self.common.copy()
        for city, *others in cycles:
            bit, lacking = self.bit[city], [k for k in others if not holds[k, city]]
            if not any(
                common[k, k] & bit or int(common[k, k]).bit_count() >= largest for k in lacking
            ):
                holds[others, city] = True
                for one, other in itertools.pairwise([city, *others, city]):
                    common[[one, other, one], [other, one, one]] |= bit
        return type(self)(holds, self.bit, common)


@inline
def carried(near: Neighbourhoods, memory: np.uint64, here: int, there: int) -> np.uint64:
    """The memory after a leg. If it has the bit of the new city, the leg is forbidden."""
    return (memory | near.bit[here]) & near.common[here, there]


def commonest_cycles(graph: Graph, walks: Ints, longest: int) -> list[tuple[int, ...]]:
    """Of up to `longest` legs, in drawn walks. Short ones count more, as they cost less memory."""
    cities = np.where(walks == END, 0, graph.city[walks])
    weights: Counter[tuple[int, ...]] = Counter()
    for legs in range(2, min(longest + 1, cities.shape[1])):
        for row, place in np.argwhere(
            (cities[:, legs:] == cities[:, :-legs]) & (cities[:, legs:] > 0)
        ):
            cycle = tuple(cities[row, place : place + legs].tolist())
            if len(set(cycle)) == legs:
                weights[cycle] += longest // legs
    return [cycle for cycle, _ in weights.most_common()]
