"""The bookkeeping that the genetic algorithms share: who mates whom, and where children go."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Ints
from engine.compiling.bundle import Record, Table
from engine.runtime.workspace import Workspace

_MOST_SHARES = 32
_WORK_A_CITY, _CITIES_FOR_ONE_MORE = 150, 100


def mating_work(cities: int) -> float:
    """On the model of the load. A longer tour has more cycles, and each moves longer stretches."""
    return cities * (_WORK_A_CITY + cities / _CITIES_FOR_ONE_MORE)


class Pair(Record):
    """A mating, by rows of the pool."""

    first: int
    second: int
    nursery: int  # where the child goes
    adopted: int  # 1 if it is to replace the first parent
    cost: float  # of the outcome


def new_pairs(count: int) -> Table:
    return np.asarray(Pair.table(count))  # a plain array is much quicker to index and slice


class Generations:
    """Each member owns two rows of a pool: its own and one for its child.

    Children are written beside their parents and adopted after the round, so that the matings of
    a generation can run in any order.
    """

    def __init__(self, rows: Ints, edge_counts: NDArray[Any]) -> None:
        """`rows` has each member's own. Both arrays are kept up to date in place."""
        self.size, self.rows, self.edge_counts = len(rows), rows, edge_counts
        self._changes: dict[Workspace, NDArray[Any]] = {}

    def changes_for(self, space: Workspace) -> NDArray[Any]:
        """Where one thread sums its changes to the edge counts. Sums do not depend on order."""
        if space not in self._changes:
            self._changes[space] = np.zeros_like(self.edge_counts)
        return self._changes[space]

    def pair_up(self, rng: np.random.Generator) -> Table:
        """A whole generation, in a random ring."""
        first = rng.permutation(self.size)
        return self.pairs_of(first, np.roll(first, -1))

    def pairs_of(self, first: NDArray[Any], second: NDArray[Any]) -> Table:
        pairs = new_pairs(len(first))
        pairs["first"], pairs["second"] = self.rows[first], self.rows[second]
        pairs["nursery"] = (self.rows[first] + self.size) % (2 * self.size)
        return pairs

    @staticmethod
    def share_out(pairs: Table, parts: int) -> list[Table]:
        step = -(-len(pairs) // min(max(parts, 1), _MOST_SHARES))
        return [pairs[start : start + step] for start in range(0, len(pairs), max(step, 1))]

    def adopt(self, pairs: Table) -> int:
        children = pairs["nursery"][pairs["adopted"] == 1]
        self.rows[children % self.size] = children
        for changes in self._changes.values():
            self.edge_counts += changes
            changes[:] = 0
        return len(children)
