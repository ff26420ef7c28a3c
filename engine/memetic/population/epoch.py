"""One population, from fresh tours until it has converged."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiling.bundle import Table
from engine.core.problem import Problem
from engine.memetic.population.crossing import Crossing
from engine.memetic.population.judging import judge
from engine.memetic.population.mating import Climate, count_tour
from engine.memetic.population.thermostat import Thermostat
from engine.memetic.seeding import FOR_A_POPULATION, fresh_tour
from engine.runtime.context import Context
from engine.runtime.generations import Generations, mating_work, new_pairs
from engine.runtime.workspace import Workspace

Batch = tuple[Callable[[Workspace], None], int]  # and the offspring that it makes
_SEEDING_WORK = 3000.0  # for each city
_BATCHES = 16  # of a round
_USUAL_EPOCH = 480  # matings
_MEMBER_GROWTH = 0.7  # the power of the matings that the members grow by
_ENTROPY_CURVE = 1.3  # the power of the budget left that their entropy follows
_FEWEST_MEMBERS, _MOST_MEMBERS = 6, 600
_MOST_CITIES = 30_000_000  # over all members, for the memory


def population_for(context: Context, work: float) -> int:
    """The size that makes the most of this much work."""
    tuned, n = context.tuned, context.problem.n
    epochs = max(work, 0.0) / (_USUAL_EPOCH * mating_work(n))
    size = min(tuned.members * epochs**_MEMBER_GROWTH, _MOST_MEMBERS, _MOST_CITIES // n)
    threads = min(context.threads_to_plan_for or 1, _BATCHES)
    if size > threads:  # so that a generation keeps each of them equally busy
        size = threads * round(size / threads)
    return max(int(size), _FEWEST_MEMBERS)


@dataclass
class EpochMemory:
    tours: Ints  # two rows for each member: see `Generations`
    rows: Ints
    costs: Floats  # by member
    thermostat: Thermostat
    seeded: int  # the members that have a tour
    ranking_interval: int  # generations
    generation: int = 0
    replaced: int = 0  # members, by better ones
    is_ranked: bool = False  # whether a generation has just ended with costs that compare
    waiting: Ints = field(default_factory=lambda: np.zeros(0, np.int32))  # members yet to mate


def new_population(context: Context, size: int, founders: Sequence[Ints] = ()) -> EpochMemory:
    problem, thermostat = context.problem, Thermostat(context.tuned.entropy_price)
    tours, rows = np.zeros((2 * size, problem.n), np.int32), np.arange(size, dtype=np.int32)
    for row, founder in enumerate(founders):
        tours[row] = founder
    interval = 2 + problem.m // problem.n  # ranking packs, and so costs more with items
    return EpochMemory(tours, rows, np.zeros(size), thermostat, len(founders), interval)


class Epoch:
    """A generation may take several rounds. Each round's children are adopted at its end.

    With `aimed`, the problem at the target's rent, members are ranked by z less `toll` for each
    unit of length.
    """

    def __init__(
        self,
        context: Context,
        crossing: Crossing,
        memory: EpochMemory,
        aimed: Problem | None = None,
        toll: float = 0.0,
    ) -> None:
        self._context, self.crossing, self._tuned = context, crossing, context.tuned
        self._aimed, self._toll = aimed, toll
        self.memory, self.size, self._tours = memory, len(memory.rows), memory.tours
        self._counts = crossing.members.edge_counts
        self._generations = Generations(memory.rows, self._counts)
        self._pairs = new_pairs(0)
        for row in memory.rows[: memory.seeded]:
            count_tour(self._tours[row], self._counts, 1)

    @property
    def is_seeded(self) -> bool:
        return self.memory.seeded == self.size

    @property
    def has_converged(self) -> bool:
        return self.memory.generation > 0 and self.memory.thermostat.entropy == 0

    def ranked(self, count: int) -> Ints:
        """The cheapest tours, as of their last matings."""
        order = np.argsort(self.memory.costs[: self.memory.seeded], kind="stable")[:count]
        return self._tours[self._generations.rows[order]]

    def batches(self, work: float, most: int) -> list[Batch]:
        """Fresh tours or matings."""
        n = self._context.problem.n
        each = mating_work(n) if self.is_seeded else _SEEDING_WORK * n
        count, tuned, rng = min(max(int(work / each), 2), most), self._tuned, self._context.rng
        if not self.is_seeded:
            rows = range(self.memory.seeded, min(self.memory.seeded + count, self.size))
            shares = (rows[k::_BATCHES] for k in range(min(len(rows), _BATCHES)))
            return [(partial(self._seed, share), len(share)) for share in shares]
        if len(self.memory.waiting) == 0:
            self.memory.waiting = rng.permutation(self.size).astype(np.int32)
        first = self.memory.waiting[:count]
        second = (first + rng.integers(1, self.size, len(first))) % self.size
        self._pairs = self._generations.pairs_of(first, second)
        climate = self.crossing.climate(self.memory.thermostat.temperature, tuned.mutations)
        pairs = self._generations.share_out(self._pairs, _BATCHES)
        return [(partial(self._mate, climate, share), len(share)) for share in pairs]

    def _seed(self, rows: range, space: Workspace) -> None:
        for row in rows:
            self._tours[row] = fresh_tour(self._context, space, FOR_A_POPULATION)

    def _mate(self, climate: Climate, pairs: Table, space: Workspace) -> None:
        changes = self._generations.changes_for(space)
        self.crossing.mate(space, climate, self._tours, pairs, changes)
        if self._aimed and self.memory.generation % self.memory.ranking_interval == 0:
            price = float(self.crossing.profile[1, 0])
            judge(self._aimed, space, self._tours, pairs, price, self._toll)

    def conclude(self, made: int, progress: float) -> None:
        """After the batches have run. `progress` is the share of the budget that is gone."""
        if not self.is_seeded:
            for tour in self._tours[self.memory.seeded : self.memory.seeded + made]:
                count_tour(tour, self._counts, 1)
            self.memory.seeded += made
            return
        self._generations.adopt(self._pairs)
        self.memory.costs[self.memory.waiting[:made]] = self._pairs["cost"]
        self.memory.waiting, self.memory.is_ranked = self.memory.waiting[made:], False
        if len(self.memory.waiting) == 0:
            if self._aimed is None or self.memory.generation % self.memory.ranking_interval == 0:
                self._select(progress)
                self.memory.is_ranked = True
            self.memory.generation += 1
            if progress >= 1:  # its leader is awaited
                self.memory.ranking_interval = 1
            self.memory.thermostat.adjust(self._entropy(), progress, _ENTROPY_CURVE)

    def _entropy(self) -> float:
        counts = self._counts
        edges = np.bincount(counts[np.flatnonzero(counts > 0)], minlength=self.size)[1 : self.size]
        shares = np.arange(1, self.size) / self.size
        return float(-(edges * shares * np.log(shares)).sum())

    def _select(self, progress: float) -> None:
        """Good members replace the worst ever more often: cycles alone cannot unite layouts."""
        due = (
            int(self._tuned.selection * self.size * min(progress, 1.0) ** 2) - self.memory.replaced
        )
        order, rows = np.argsort(self.memory.costs, kind="stable"), self._generations.rows
        for worst in order[::-1][: min(max(due, 0), self.size // 2)]:
            good = order[int(self.size / 2 * self._context.rng.random() ** 2)]
            count_tour(self._tours[rows[worst]], self._counts, -1)
            self._tours[rows[worst]] = self._tours[rows[good]]
            self.memory.costs[worst] = self.memory.costs[good]
            count_tour(self._tours[rows[worst]], self._counts, 1)
            self.memory.replaced += 1
