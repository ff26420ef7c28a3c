"""f* and P0, by the EAX genetic algorithm of Nagata and Kobayashi with its entropy selection."""

from functools import partial

import numpy as np

from engine.arrays import State
from engine.compiling.bundle import Table
from engine.core.curve import from_first_city
from engine.core.geometry import tour_length
from engine.paper.tsp_mating import mate_for_length
from engine.runtime.context import Context
from engine.runtime.generations import Generations
from engine.runtime.workspace import Workspace
from engine.tours.entropy import new_edge_counts, recount
from engine.tours.lin_kernighan import new_lk_work, shorten

_CITIES_SEEDED_AT_ONCE = 8000
_IDLE_GENERATIONS = 3
_CONVERGED = 2e-6  # the mean length's excess over the least


class TspStage:
    """Runs until the best tour reaches a known f*, or else until the population has converged.

    P0 is the population at the moment when the shortest tour first appeared, so it is still
    diverse. Where a run is cheap and may have missed f*, further runs follow.
    """

    def __init__(self, context: Context) -> None:
        self._context, self._goal = context, context.known_f_star
        n = context.problem.n
        size = context.settings.population_for(n)
        self._generations = Generations(size, new_edge_counts(context.problem))
        self._tours = np.zeros((2 * size, n), np.int32)
        self._lengths = np.zeros(2 * size)
        self._seeded = self._idle = 0
        self._runs_left = 2 if n <= 300 else 1
        self._first_mean = 0.0
        self.shortest = np.inf
        self.p0 = self._tours[:0]  # shortest first
        self.progress = 0.0

    @property
    def done(self) -> bool:
        reached = self._goal is not None and self.shortest <= self._goal
        return reached or self._runs_left == 0

    def _seed(self, row: int, space: Workspace) -> None:
        problem = self._context.problem
        tour = np.random.default_rng(int(space.rng[0])).permutation(problem.n).astype(np.int32)
        shorten(problem, tour, new_lk_work(problem.n), space.rng, tour.copy(), 0, 1)
        self._tours[row] = from_first_city(tour)
        self._lengths[row] = tour_length(problem, tour)

    def _breed(self, pairs: Table, space: Workspace) -> None:
        counts, changes = self._generations.edge_counts, self._generations.changes_for(id(space))
        problem = self._context.problem
        mate_for_length(problem, space, self._tours, self._lengths, pairs, counts, changes)

    def step(self) -> None:
        context, generations = self._context, self._generations
        if self._seeded < generations.size:
            at_once = max(_CITIES_SEEDED_AT_ONCE // context.problem.n, 1)
            rows = generations.rows[self._seeded : self._seeded + at_once]
            context.workers.run([partial(self._seed, row) for row in rows], context.rng)
            self._seeded += len(rows)
            if self._seeded < generations.size:
                return
            recount(context.problem, self._tours[generations.rows], generations.edge_counts)
        else:
            pairs = generations.pair_up(context.rng)
            shares = generations.share_out(pairs, context.problem.n // 100)
            context.workers.run([partial(self._breed, share) for share in shares], context.rng)
            self._idle = 0 if generations.adopt(pairs) else self._idle + 1
        self._take_stock()

    def _take_stock(self) -> None:
        rows = self._generations.rows
        lengths = self._lengths[rows]
        if lengths.min() < self.shortest:
            self.shortest = float(lengths.min())
            self.p0 = self._tours[rows[np.argsort(lengths, kind="stable")]]
        self._first_mean = self._first_mean or float(lengths.mean())
        floor = self._goal or 0.88 * self._first_mean  # 2-opt tours are about this far off
        remaining = (lengths.mean() - floor) / max(self._first_mean - floor, 1e-9)
        self.progress = max(self.progress, min(0.99, float(1 - remaining) ** 2))
        converged = lengths.mean() - lengths.min() < _CONVERGED * lengths.min()
        if converged or self._idle >= _IDLE_GENERATIONS:
            self._runs_left -= 1
            self._seeded = self._idle = 0

    def state(self) -> State:
        return {
            "generations": self._generations.state(),
            "tours": self._tours,
            "lengths": self._lengths,
            "p0": self.p0,
            "counters": [self._seeded, self._idle, self._runs_left],
            "measures": np.array([self._first_mean, self.shortest, self.progress]),
        }

    def restore(self, state: State) -> None:
        self._generations = Generations(len(state["lengths"]) // 2, self._generations.edge_counts)
        self._generations.restore(state["generations"])
        self._tours, self._lengths, self.p0 = state["tours"], state["lengths"], state["p0"]
        self._seeded, self._idle, self._runs_left = state["counters"]
        self._first_mean, self.shortest, self.progress = state["measures"].tolist()
