"""A genetic algorithm that selects on z from its first generation.

When a population has converged, a fresh one of twice the size follows.
"""

from functools import partial

import numpy as np

from engine.archive.archive import Archive
from engine.archive.cells import Cells
from engine.archive.offspring import Offspring, post
from engine.arrays import Ints, State
from engine.compiling.bundle import Table
from engine.core.pool import copy_row, get_elite, new_pool, put_elite
from engine.memetic.breeding.kernels import MatingRules, Population, mate
from engine.memetic.emitter import MemeticEmitter
from engine.memetic.recipe import Recipe
from engine.memetic.seeding import seed_into
from engine.runtime.context import Context
from engine.runtime.emitter import Job, blend_cost, split
from engine.runtime.generations import Generations
from engine.runtime.workspace import Workspace
from engine.snapshot.elite import restore_elites, save_elites
from engine.tours.entropy import count_edges, new_edge_counts, recount


class Breeder(MemeticEmitter):
    rehearsal = 8, {"first_population": 4, "stalled_share": 2}  # so that a member is replaced

    def __init__(self, context: Context, name: str) -> None:
        super().__init__(context, name)
        size = context.problem.n + context.problem.m
        self._seed_cost, self._mating_cost = 5000.0 * size, 100.0 * size
        self._begin(self.parameters.first_population)

    def _begin(self, size: int) -> None:
        problem = self.problem
        self._generations = Generations(size, new_edge_counts(problem))
        self._population = Population(
            new_pool(problem, 2 * size),
            np.zeros(2 * size),
            self._generations.edge_counts,
            self.parameters.view(MatingRules),
        )
        self._seeded = self._stale = 0
        self._leader = -1e300

    @property
    def generation_work(self) -> float | None:
        """What the next generation will take, or None while the population is being seeded."""
        size = self._generations.size
        return self._mating_cost * size if self._seeded == size else None

    def share(self, archive: Archive) -> float:
        """Annealing pays at once, and a population only when it has converged, in work that grows
        about as n². So breeding waits until annealing has spent a part of that without a gain.
        """
        tuned = self.parameters
        is_due = self.context.stalled_steps > tuned.breeding_patience or not tuned.annealing
        return tuned.breeding_share * (tuned.breeding and is_due)

    def round_work(self, share: float) -> float | None:
        """A round holds one generation, so that sets the pace for the others."""
        if self.generation_work is None:
            return None
        tuned = self.parameters
        least = tuned.round_work if share < 0.5 else tuned.least_round_work
        return float(np.clip(self.generation_work / share, least, tuned.most_round_work))

    def least_credit(self, earned: float, round_work: float) -> float:
        return -earned  # a generation may overdraw

    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        generations, recipe = self._generations, self.recipe
        if self._seeded < generations.size:
            count = min(max(int(work / self._seed_cost), 4), generations.size - self._seeded, most)
            rows = np.arange(self._seeded, self._seeded + count, dtype=np.int32)
            return [
                Job(partial(self._seed, recipe, archive.cells, share), len(share))
                for share in np.split(rows, np.cumsum(split(count, 16))[:-1])
            ]
        self._pairs = generations.pair_up(self.context.rng)[:most]
        return [
            Job(partial(self._mate, recipe, archive.cells, share), len(share))
            for share in generations.share_out(self._pairs, int((self.generation_work or 0) / 4e5))
        ]

    def _seed(
        self, recipe: Recipe, cells: Cells, rows: Ints, offspring: Offspring, space: Workspace
    ) -> None:
        problem, pool = self.problem, self._population.pool
        for row in rows.tolist():
            self._population.fitness[row] = seed_into(self.context, space, recipe, pool, row)
            post(problem, space.route, cells, offspring, recipe.maker)

    def _mate(
        self, recipe: Recipe, cells: Cells, pairs: Table, offspring: Offspring, space: Workspace
    ) -> None:
        changes = self._generations.changes_for(id(space))
        mate(self.problem, space, recipe, cells, offspring, self._population, pairs, changes)

    def tell(self, archive: Archive, jobs: list[Job]) -> None:
        generations = self._generations
        if self._seeded < generations.size:
            self._seed_cost = blend_cost(self._seed_cost, jobs)
            self._seeded += sum(job.offspring for job in jobs)
            if self._seeded == generations.size:
                tours = self._population.pool.tours[generations.rows]
                recount(self.problem, tours, generations.edge_counts)
            return
        self._mating_cost = blend_cost(self._mating_cost, jobs)
        adopted = generations.adopt(self._pairs)
        fitness = self._population.fitness[generations.rows]
        if fitness.max() > self._leader + 1e-6 * abs(self._leader):
            self._leader, self._stale = float(fitness.max()), 0
        else:
            self._stale += 1 if adopted > self.parameters.stalled_share * generations.size else 4
        ranked = generations.rows[np.argsort(fitness, kind="stable")]
        if self._stale > self.parameters.stale_generations:
            self._restart(int(ranked[-1]))
        elif adopted < self.parameters.stalled_share * generations.size:
            self._replace_worst(ranked)

    def _replace_worst(self, ranked: Ints) -> None:
        """Members with different overall layouts cannot converge by single AB-cycles alone."""
        pool, worst = self._population.pool, ranked[0]
        good = ranked[-1 - int(len(ranked) / 2 * self.context.rng.random() ** 2)]
        for row, sign in ((worst, -1), (good, 1)):
            count_edges(self.problem, pool.tours[row], self._generations.edge_counts, sign)
        copy_row(pool, int(worst), pool, int(good))
        self._population.fitness[worst] = self._population.fitness[good]

    def _restart(self, best_row: int) -> None:
        self.context.winners.add(
            get_elite(self._population.pool, best_row, self.context.item_numbers)
        )
        self._begin(min(2 * self._generations.size, self.parameters.largest_population))

    def state(self) -> State:
        rows, pool = self._generations.rows, self._population.pool
        members = [get_elite(pool, row, self.context.item_numbers) for row in rows[: self._seeded]]
        return {
            "generations": self._generations.state(),
            "members": save_elites(members),
            "fitness": self._population.fitness[rows],
            "stale": self._stale,
            "measures": [self._leader, self._seed_cost, self._mating_cost],
        }

    def restore(self, state: State) -> None:
        self._begin(len(state["fitness"]))
        self._generations.restore(state["generations"])
        rows = self._generations.rows
        members = restore_elites(state["members"], self.context.item_numbers)
        for row, member in zip(rows.tolist(), members, strict=False):
            put_elite(self._population.pool, row, member)
        self._population.fitness[rows] = state["fitness"]
        self._seeded, self._stale = len(members), state["stale"]
        self._leader, self._seed_cost, self._mating_cost = state["measures"]
