"""The bookkeeping that both genetic algorithms share: who mates whom, and where children go."""

import numpy as np

from engine.arrays import Ints, State
from engine.compiling.bundle import Record, Table
from engine.core.problem import Problem
from engine.tours.entropy import count_edges

_MOST_SHARES = 32


class Pair(Record):
    """A mating, by rows of the pool."""

    first: int
    second: int
    nursery: int  # where the child goes
    adopted: int  # 1 if it is to replace the first parent


class Generations:
    """Each member owns two rows of a pool: its own and one for its child.

    Children are written beside their parents and adopted after the round, so that the matings of
    a generation can run in any order.
    """

    def __init__(self, problem: Problem, size: int) -> None:
        self._problem = problem
        self.size = size
        self.rows = np.arange(size, dtype=np.int32)
        self.edge_counts = np.zeros(problem.neighbours.size, np.int32)
        self._changes: dict[int, Ints] = {}

    def count(self, tours: Ints) -> None:
        self.edge_counts[:] = 0
        for row in self.rows:
            count_edges(self._problem, tours[row], self.edge_counts, 1)

    def note_replacement(self, old: Ints, new: Ints) -> None:
        count_edges(self._problem, old, self.edge_counts, -1)
        count_edges(self._problem, new, self.edge_counts, 1)

    def changes_for(self, thread_key: int) -> Ints:
        """Where one thread sums its changes to the edge counts. Sums do not depend on order."""
        if thread_key not in self._changes:
            self._changes[thread_key] = np.zeros_like(self.edge_counts)
        return self._changes[thread_key]

    def pair_up(self, rng: np.random.Generator) -> Table:
        first = rng.permutation(self.rows)
        pairs = Pair.table(self.size)
        pairs.first, pairs.second = first, np.roll(first, -1)
        pairs.nursery = (first + self.size) % (2 * self.size)
        return pairs

    @staticmethod
    def share_out(pairs: Table, parts: int) -> list[Table]:
        step = -(-len(pairs) // min(max(parts, 1), _MOST_SHARES))
        return [pairs[start : start + step] for start in range(0, len(pairs), max(step, 1))]

    def adopt(self, pairs: Table) -> int:
        children = pairs.nursery[pairs.adopted == 1]
        self.rows[children % self.size] = children
        for changes in self._changes.values():
            self.edge_counts += changes
            changes[:] = 0
        return len(children)

    def state(self) -> State:
        return {"rows": self.rows, "edge_counts": self.edge_counts}

    def restore(self, state: State) -> None:
        self.rows[:], self.edge_counts[:] = state["rows"], state["edge_counts"]
