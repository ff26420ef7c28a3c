"""The `eax-z` operator: a genetic algorithm that selects on z from its first generation.

When a population has converged, a fresh one of twice the size follows.
"""

from functools import partial

import numpy as np

from engine.archive.archive import Archive
from engine.archive.cells import Cells
from engine.archive.outbox import Outbox, post
from engine.archive.pool import get_elite, new_pool
from engine.arrays import Ints, State
from engine.context import Context
from engine.mating import Generations
from engine.memetic.job import Job, blend_cost, split
from engine.memetic.mate import Flock, mate
from engine.memetic.parts import Parts
from engine.memetic.plan import Plan, make_plan
from engine.memetic.seeding import seed_into
from engine.memetic.winners import Winners
from engine.workspace import Workspace

_STALLED = 0.07  # a generation in which a smaller share of the members improve


class Breeder:
    def __init__(self, context: Context, parts: Parts, winners: Winners) -> None:
        self._context, self._parts, self._winners = context, parts, winners
        size = context.problem.n + context.problem.m
        self._largest = int(np.clip(4_000_000 // size, 40, 600))
        self._seed_cost, self._mating_cost = 5000.0 * size, 100.0 * size
        # Larger instances need a first answer sooner, and smaller ones are left to annealing.
        self._begin(80 if 400 < context.problem.n <= 1500 and size < 10_000 else 40)

    def _begin(self, size: int) -> None:
        problem = self._context.problem
        self._generations = Generations(problem, size)
        self._flock = Flock(
            new_pool(problem, 2 * size),
            np.zeros(2 * size),
            self._generations.edge_counts,
            self._parts.entropy,
        )
        self._seeded = self._stale = 0
        self._leader = -1e300

    @property
    def generation_work(self) -> float | None:
        """What the next generation will take, or None while the population is being seeded."""
        size = self._generations.size
        return self._mating_cost * size if self._seeded == size else None

    def plan(self, archive: Archive, work: float, most: int) -> list[Job]:
        generations, plan = self._generations, make_plan(self._context, self._parts, "eax-z")
        if self._seeded < generations.size:
            count = min(max(int(work / self._seed_cost), 4), generations.size - self._seeded, most)
            rows = np.arange(self._seeded, self._seeded + count, dtype=np.int32)
            return [
                Job(partial(self._seed, plan, archive.cells, share), len(share), plan.operator)
                for share in np.split(rows, np.cumsum(split(count, 16))[:-1])
            ]
        self._pairs = generations.pair_up(self._context.rng)[:most]
        return [
            Job(partial(self._mate, plan, archive.cells, share), len(share), plan.operator)
            for share in generations.share_out(self._pairs, int((self.generation_work or 0) / 4e5))
        ]

    def _seed(self, plan: Plan, cells: Cells, rows: Ints, outbox: Outbox, space: Workspace) -> None:
        problem, pool = self._context.problem, self._flock.pool
        for row in rows.tolist():
            self._flock.fitness[row] = seed_into(self._context, space, plan, pool, row)
            post(problem, space.route, cells, outbox, plan.operator)

    def _mate(
        self, plan: Plan, cells: Cells, pairs: Ints, outbox: Outbox, space: Workspace
    ) -> None:
        changes = self._generations.changes_for(id(space))
        mate(self._context.problem, space, plan, cells, outbox, self._flock, pairs, changes)

    def review(self, archive: Archive, jobs: list[Job]) -> None:
        generations = self._generations
        if self._seeded < generations.size:
            self._seed_cost = blend_cost(self._seed_cost, jobs)
            self._seeded += sum(job.offspring for job in jobs)
            if self._seeded == generations.size:
                generations.count(self._flock.pool.tours)
            return
        self._mating_cost = blend_cost(self._mating_cost, jobs)
        adopted = generations.adopt(self._pairs)
        fitness = self._flock.fitness[generations.rows]
        if fitness.max() > self._leader + 1e-6 * abs(self._leader):
            self._leader, self._stale = float(fitness.max()), 0
        else:
            self._stale += 1 if adopted > _STALLED * generations.size else 4
        ranked = generations.rows[np.argsort(fitness, kind="stable")]
        if self._stale > 60 + self._context.problem.n // 50:
            self._restart(int(ranked[-1]))
        elif adopted < _STALLED * generations.size:
            self._replace_worst(ranked)

    def _replace_worst(self, ranked: Ints) -> None:
        """Members with different overall layouts cannot converge by single AB-cycles alone."""
        pool, worst = self._flock.pool, ranked[0]
        good = ranked[-1 - int(len(ranked) / 2 * self._context.rng.random() ** 2)]
        self._generations.note_replacement(pool.tours[worst], pool.tours[good])
        for array in (*pool.as_dict().values(), self._flock.fitness):
            array[worst] = array[good]

    def _restart(self, best_row: int) -> None:
        self._winners.add(get_elite(self._flock.pool, best_row, self._context.item_numbers))
        self._begin(min(2 * self._generations.size, self._largest))

    def state(self) -> State:
        rows = self._generations.rows
        return {
            "generations": self._generations.state(),
            "members": {name: array[rows] for name, array in self._flock.pool.as_dict().items()},
            "fitness": self._flock.fitness[rows],
            "counters": [self._seeded, self._stale],
            "measures": [self._leader, self._seed_cost, self._mating_cost],
        }

    def restore(self, state: State) -> None:
        self._begin(len(state["fitness"]))
        self._generations.restore(state["generations"])
        rows = self._generations.rows
        for name, array in self._flock.pool.as_dict().items():
            array[rows] = state["members"][name]
        self._flock.fitness[rows] = state["fitness"]
        self._seeded, self._stale = state["counters"]
        self._leader, self._seed_cost, self._mating_cost = state["measures"]
