"""The bookkeeping that both genetic algorithms share: who mates whom, and where children go."""

import numpy as np

from engine.arrays import Ints, State
from engine.problem import Problem
from engine.tours.entropy import count_edges

FIRST, SECOND, NURSERY, ADOPTED = range(4)  # columns of a table of pairs
_MOST_SHARES = 32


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

    def pair_up(self, rng: np.random.Generator) -> Ints:
        first = rng.permutation(self.rows)
        pairs = np.zeros((self.size, 4), np.int32)
        pairs[:, FIRST], pairs[:-1, SECOND], pairs[-1, SECOND] = first, first[1:], first[0]
        pairs[:, NURSERY] = (first + self.size) % (2 * self.size)
        return pairs

    @staticmethod
    def share_out(pairs: Ints, parts: int) -> list[Ints]:
        step = -(-len(pairs) // min(max(parts, 1), _MOST_SHARES))
        return [pairs[start : start + step] for start in range(0, len(pairs), max(step, 1))]

    def adopt(self, pairs: Ints) -> int:
        children = pairs[pairs[:, ADOPTED] == 1, NURSERY]
        self.rows[children % self.size] = children
        for changes in self._changes.values():
            self.edge_counts += changes
            changes[:] = 0
        return len(children)

    def state(self) -> State:
        return {"rows": self.rows, "edge_counts": self.edge_counts}

    def restore(self, state: State) -> None:
        self.rows[:], self.edge_counts[:] = state["rows"], state["edge_counts"]
