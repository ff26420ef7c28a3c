"""The `eax-z` operator: a genetic algorithm that selects on z from its first generation.

Fresh populations of growing size take turns with populations of the map's best elites and of
earlier winners, which cross what separate runs have found.
"""

from functools import partial

import numpy as np

from engine.archive.archive import Archive
from engine.archive.cells import Cells
from engine.archive.elite import Elite, restore_elites, save_elites
from engine.archive.outbox import Outbox, post
from engine.archive.pool import get_elite, load, new_pool, put_elite
from engine.arrays import Ints, State
from engine.context import Context
from engine.mating import Generations
from engine.memetic.job import Job, blend_cost, split
from engine.memetic.mate import Flock, mate
from engine.memetic.parts import Parts
from engine.memetic.plan import Plan, make_plan
from engine.memetic.seeding import pack_into, seed_into
from engine.workspace import Workspace

_MOST_WINNERS, _MAP_FOUNDERS, _FRESH_FOUNDERS = 30, 10, 8
_STALLED = 0.07  # a generation in which a smaller share of the members improve


class Breeder:
    def __init__(self, context: Context, parts: Parts) -> None:
        self._context, self._parts = context, parts
        size = context.problem.n + context.problem.m
        self._largest = int(np.clip(4_000_000 // size, 40, 600))
        self._seed_cost, self._mating_cost = 5000.0 * size, 100.0 * size
        # Larger instances need a first answer sooner, and smaller ones are left to annealing.
        self._first_size = 80 if 400 < context.problem.n <= 1500 and size < 10_000 else 40
        self._fresh_runs = 0
        self.winners: list[Elite] = []  # of finished runs and chains, best first
        self._begin(self._first_size, [])

    def _begin(self, size: int, founders: list[Elite]) -> None:
        problem = self._context.problem
        self._generations = Generations(problem, size)
        self._flock = Flock(
            new_pool(problem, 2 * size),
            np.zeros(2 * size),
            self._generations.edge_counts,
            self._parts.entropy,
        )
        for row, elite in enumerate(founders):
            put_elite(self._flock.pool, row, elite)
        self._founders = len(founders)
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
            if row < self._founders:
                load(problem, space.route, pool, row)
                self._flock.fitness[row] = pack_into(problem, space, plan, pool, row)
            else:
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
            self._restart(archive, int(ranked[-1]))
        elif adopted < _STALLED * generations.size:
            self._replace_worst(ranked)

    def _replace_worst(self, ranked: Ints) -> None:
        """Members with different overall layouts cannot converge by single AB-cycles alone."""
        pool, worst = self._flock.pool, ranked[0]
        good = ranked[-1 - int(len(ranked) / 2 * self._context.rng.random() ** 2)]
        self._generations.note_replacement(pool.tours[worst], pool.tours[good])
        for array in (*pool.as_dict().values(), self._flock.fitness):
            array[worst] = array[good]

    def honour(self, winner: Elite) -> None:
        """Keep the outcome of a run or a chain, if it is among the best of distinct length."""
        ranked = sorted([*self.winners, winner], key=lambda elite: elite.z)
        self.winners = sorted({e.f: e for e in ranked}.values(), key=lambda e: -e.z)[:_MOST_WINNERS]

    def _restart(self, archive: Archive, best_row: int) -> None:
        winner = get_elite(self._flock.pool, best_row, self._context.item_numbers)
        self.honour(winner)
        if self._founders == 0:
            self._fresh_runs += 1
            if self._parts.elite_crossing and self._fresh_runs >= 2:
                founders = [*self.winners, *archive.parents()[:_MAP_FOUNDERS]]
                founders = list({elite.f: elite for elite in reversed(founders)}.values())
                self._begin(len(founders) + _FRESH_FOUNDERS, founders)
                return
        size = self._first_size * 2 ** min(self._fresh_runs, 20)
        self._begin(int(min(size, self._largest)), [])

    def state(self) -> State:
        rows = self._generations.rows
        return {
            "generations": self._generations.state(),
            "members": {name: array[rows] for name, array in self._flock.pool.as_dict().items()},
            "fitness": self._flock.fitness[rows],
            "winners": save_elites(self.winners),
            "counters": [self._founders, self._seeded, self._stale, self._fresh_runs],
            "measures": [self._leader, self._seed_cost, self._mating_cost],
        }

    def restore(self, state: State) -> None:
        self._begin(len(state["fitness"]), [])
        self._generations.restore(state["generations"])
        rows = self._generations.rows
        for name, array in self._flock.pool.as_dict().items():
            array[rows] = state["members"][name]
        self._flock.fitness[rows] = state["fitness"]
        self.winners = restore_elites(state["winners"], self._context.item_numbers)
        self._founders, self._seeded, self._stale, self._fresh_runs = state["counters"]
        self._leader, self._seed_cost, self._mating_cost = state["measures"]
