"""f* and P0, by the EAX genetic algorithm of Nagata and Kobayashi with its entropy selection."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiling.bundle import Table
from engine.core.curve import from_first_city
from engine.core.geometry import tour_length
from engine.paper.tsp_mating import mate_for_length
from engine.runtime.context import Context
from engine.runtime.generations import Generations
from engine.runtime.workspace import Workspace
from engine.tours.entropy import new_edge_counts, recount
from engine.tours.lin_kernighan import TWO_OPT, new_lk_work, shorten

_CITIES_SEEDED_AT_ONCE = 8000
_CITIES_A_SHARE = 100  # a generation has a job for each so many cities
_IDLE_GENERATIONS = 3
_CONVERGED = 2e-6  # the mean length's excess over the least
_CHEAP = 300  # cities, up to which it runs twice
_LIKELY_F_STAR = 0.88  # of the mean length of 2-opt tours. It only serves to show progress
_NEARLY_DONE = 0.99


@dataclass
class TspMemory:
    tours: Ints  # two rows for each member: see `Generations`
    lengths: Floats
    rows: Ints
    edge_counts: Ints
    p0: Ints  # shortest first
    runs_left: int
    seeded: int = 0
    idle: int = 0  # generations without a gain
    first_mean: float = 0.0
    shortest: float = math.inf
    progress: float = 0.0


def new_tsp_memory(context: Context) -> TspMemory:
    n = context.problem.n
    size = context.settings.population_for(n)
    tours, rows = np.zeros((2 * size, n), np.int32), np.arange(size, dtype=np.int32)
    counts, runs = new_edge_counts(context.problem), 2 if n <= _CHEAP else 1
    return TspMemory(tours, np.zeros(2 * size), rows, counts, tours[:0], runs)


class TspStage:
    """Runs until the best tour reaches a known f*, or else until the population has converged.

    P0 is the population at the moment when the shortest tour first appeared, so it is still
    diverse. Where a run is cheap and may have missed f*, further runs follow.
    """

    def __init__(self, context: Context, memory: TspMemory) -> None:
        self._context, self._goal, self.memory = context, context.known_f_star, memory
        self._generations = Generations(memory.rows, memory.edge_counts)

    @property
    def done(self) -> bool:
        reached = self._goal is not None and self.memory.shortest <= self._goal
        return reached or self.memory.runs_left == 0

    def _seed(self, row: int, space: Workspace) -> None:
        problem = self._context.problem
        tour = np.random.default_rng(int(space.rng[0])).permutation(problem.n).astype(np.int32)
        shorten(problem, tour, new_lk_work(problem.n), space.rng, tour.copy(), 0, TWO_OPT)
        self.memory.tours[row] = from_first_city(tour)
        self.memory.lengths[row] = tour_length(problem, tour)

    def _breed(self, pairs: Table, space: Workspace) -> None:
        memory, changes = self.memory, self._generations.changes_for(space)
        members = memory.tours, memory.lengths
        mate_for_length(self._context.problem, space, *members, pairs, memory.edge_counts, changes)

    def advance(self) -> None:
        context, generations, memory = self._context, self._generations, self.memory
        if memory.seeded < generations.size:
            at_once = max(_CITIES_SEEDED_AT_ONCE // context.problem.n, 1)
            rows = memory.rows[memory.seeded : memory.seeded + at_once]
            context.workers.run([partial(self._seed, row) for row in rows], context.rng)
            memory.seeded += len(rows)
            if memory.seeded < generations.size:
                return
            recount(context.problem, memory.tours[memory.rows], memory.edge_counts)
        else:
            pairs = generations.pair_up(context.rng)
            shares = generations.share_out(pairs, context.problem.n // _CITIES_A_SHARE)
            context.workers.run([partial(self._breed, share) for share in shares], context.rng)
            memory.idle = 0 if generations.adopt(pairs) else memory.idle + 1
        self._take_stock()

    def _take_stock(self) -> None:
        memory = self.memory
        lengths = memory.lengths[memory.rows]
        mean, least = float(lengths.mean()), float(lengths.min())
        if least < memory.shortest:
            memory.shortest = least
            memory.p0 = memory.tours[memory.rows[np.argsort(lengths, kind="stable")]]
        memory.first_mean = memory.first_mean or mean
        floor = self._goal or _LIKELY_F_STAR * memory.first_mean
        remaining = (mean - floor) / max(memory.first_mean - floor, 1e-9)
        memory.progress = max(memory.progress, min(_NEARLY_DONE, (1 - remaining) ** 2))
        if mean - least < _CONVERGED * least or memory.idle >= _IDLE_GENERATIONS:
            memory.runs_left -= 1
            memory.seeded = memory.idle = 0
