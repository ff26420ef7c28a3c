"""Where a job leaves what it finds.

Jobs of one round all read the same archive and write only to their own `Offspring`, which are
delivered in job order. The result is therefore the same on any number of threads.
"""

import numpy as np

from engine.archive.arrays import ArchiveArrays, bar_off_map, best_z, is_shortest, note_visit, offer
from engine.archive.cells import improves_cell
from engine.archive.geometry import cell_of, measure_route
from engine.arrays import Floats, Ints
from engine.compiling.bundle import Bundle, Record
from engine.compiling.jit import helper, inline, kernel
from engine.core.pool import Pool, is_empty, new_pool, store
from engine.core.problem import Problem
from engine.core.route import Route, length, packed_weight, true_z

_HIGHEST, _SHORTEST, _FIRST_FREE = range(3)  # rows of the pool
ROOM = 256  # the cells that one job can improve. Rows that stay unused cost no memory
_MOST_VISITS = 4096
_FINGERPRINTS = 256


class _Counters(Record):
    used: int  # rows after _FIRST_FREE
    visited: int
    keeps_all: int  # 1 if only Python can tell a solution's cell, and the job works for the map


class Offspring(Bundle):
    pool: Pool
    cell: Ints  # by row
    visited: Floats  # x and y of what was posted
    counters: _Counters
    best: Floats  # the highest z posted
    examined: Floats  # fingerprints of the tours that this job has packed with care


def new_offspring(problem: Problem) -> Offspring:
    rows = _FIRST_FREE + ROOM
    return Offspring(
        new_pool(problem, rows),
        np.zeros(rows, np.int32),
        np.zeros((_MOST_VISITS, 2)),
        _Counters.new(),
        np.array([-np.inf]),
        np.zeros(_FINGERPRINTS),
    )


def posted_rows(offspring: Offspring) -> list[int]:
    scores = np.asarray(offspring.pool.facts)["z"][: _FIRST_FREE + offspring.counters.used]
    return list(np.flatnonzero(scores > -np.inf).tolist())


@inline
def best_so_far(kept: ArchiveArrays, offspring: Offspring) -> float:
    return max(best_z(kept), offspring.best[0])


@inline
def is_full(offspring: Offspring) -> bool:
    return offspring.counters.used == ROOM


@inline
def _row_for(kept: ArchiveArrays, offspring: Offspring, cell: int, z: float) -> int:
    """The row that a solution is to be kept in for its cell, or -1."""
    row = _FIRST_FREE + offspring.counters.used
    if not offspring.counters.keeps_all:
        if not improves_cell(kept.cells, cell, z, kept.tolerance):
            return -1
        for earlier in range(_FIRST_FREE, row):
            if offspring.cell[earlier] == cell:
                return earlier if z > offspring.pool.facts[earlier].z else -1
    if is_full(offspring):
        return -1
    offspring.cell[row] = cell
    offspring.counters.used += 1
    return row


@helper
def _keep(
    problem: Problem, route: Route, offspring: Offspring, row: int, maker: int, x: float, y: float
) -> None:
    store(problem, route, offspring.pool, row, maker)
    offspring.pool.facts[row].x, offspring.pool.facts[row].y = x, y
    route.totals.work += (problem.n + problem.m // 2) // 8


@helper
def post_measured(
    problem: Problem,
    route: Route,
    kept: ArchiveArrays,
    offspring: Offspring,
    maker: int,
    x: float,
    y: float,
) -> None:
    """Offer a feasible route that lies at x and y."""
    pool, z, f = offspring.pool, true_z(problem, route), length(problem, route)
    offspring.best[0] = max(offspring.best[0], z)
    if offspring.counters.visited < len(offspring.visited):
        visit = offspring.visited[offspring.counters.visited]
        visit[0], visit[1] = x, y
        offspring.counters.visited += 1
    row = _row_for(kept, offspring, cell_of(kept.geometry, x, y), z)
    if row < 0 and z > max(bar_off_map(kept), pool.facts[_HIGHEST].z) + kept.tolerance:
        row = _HIGHEST
    if row >= 0:
        _keep(problem, route, offspring, row, maker, x, y)
    if is_shortest(kept, f, z) and (is_empty(pool, _SHORTEST) or f < pool.facts[_SHORTEST].f):
        _keep(problem, route, offspring, _SHORTEST, maker, x, y)


@kernel
def post(
    problem: Problem, route: Route, kept: ArchiveArrays, offspring: Offspring, maker: int
) -> None:
    """Offer the route, if it is feasible."""
    if packed_weight(problem, route) <= problem.capacity:
        x, y = measure_route(problem, route, kept.gauge)
        post_measured(problem, route, kept, offspring, maker, x, y)


@kernel
def deliver(kept: ArchiveArrays, offspring: Offspring, iteration: int) -> int:
    """Move the offspring into the kept. Returns how many survived."""
    survivors = 0
    for row in range(_FIRST_FREE + offspring.counters.used):
        if not is_empty(offspring.pool, row):
            offspring.pool.facts[row].born = iteration
            if offer(kept, offspring.pool, row):
                survivors += 1
            offspring.pool.facts[row].z = -np.inf
    for index in range(offspring.counters.visited):
        note_visit(kept, offspring.visited[index, 0], offspring.visited[index, 1])
    for index in range(len(offspring.examined)):
        offspring.examined[index] = 0.0
    offspring.counters.used, offspring.counters.visited, offspring.best[0] = 0, 0, -np.inf
    return survivors
