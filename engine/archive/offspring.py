"""Where a job leaves what it finds.

Jobs of one round all read the same archive and write only to their own `Offspring`, which are
delivered in job order. The result is therefore the same on any number of threads.
"""

import numpy as np

from engine.archive.cells import (
    BEST,
    Cells,
    bar_off_map,
    cell_of,
    improves_cell,
    is_shortest,
    note_visit,
    offer,
)
from engine.arrays import Floats, Ints
from engine.compiling.bundle import Bundle, Record
from engine.compiling.jit import inline, kernel
from engine.core.pool import Pool, is_empty, new_pool, store
from engine.core.problem import Problem
from engine.core.route import Route, length, packed_weight, true_z

_HIGHEST, _SHORTEST, _FIRST_FREE = range(3)  # rows of the pool
_ROOM = 128  # the cells that one job can improve. Rows that stay unused cost no memory


class _Counters(Record):
    used: int  # rows after _FIRST_FREE
    visited: int


class Offspring(Bundle):
    pool: Pool
    cell: Ints  # by row
    visited: Floats  # f and g of what was posted
    counters: _Counters
    best: Floats  # the highest z posted
    examined: Floats  # fingerprints of the tours that this job has packed with care


def new_offspring(problem: Problem) -> Offspring:
    rows = _FIRST_FREE + _ROOM
    return Offspring(
        new_pool(problem, rows),
        np.zeros(rows, np.int32),
        np.zeros((4096, 2)),
        _Counters.new(),
        np.array([-np.inf]),
        np.zeros(256),
    )


@inline
def best_so_far(cells: Cells, offspring: Offspring) -> float:
    return max(cells.pool.facts[BEST].z, offspring.best[0])


@kernel
def post(problem: Problem, route: Route, cells: Cells, offspring: Offspring, maker: int) -> None:
    """Offer the route, if it is feasible."""
    if packed_weight(problem, route) > problem.capacity:
        return
    pool, z, f = offspring.pool, true_z(problem, route), length(problem, route)
    offspring.best[0] = max(offspring.best[0], z)
    cell = cell_of(cells, f, route.totals.profit)
    if offspring.counters.visited < len(offspring.visited):
        visit = offspring.visited[offspring.counters.visited]
        visit[0], visit[1] = f, route.totals.profit
        offspring.counters.visited += 1
    target = -1
    if improves_cell(cells, cell, z):
        row = _FIRST_FREE
        while row < _FIRST_FREE + offspring.counters.used and offspring.cell[row] != cell:
            row += 1
        if row < len(offspring.cell) and z > pool.facts[row].z:
            offspring.cell[row], target = cell, row
            offspring.counters.used = max(offspring.counters.used, row + 1 - _FIRST_FREE)
    if target < 0 and z > max(bar_off_map(cells), pool.facts[_HIGHEST].z) + cells.tolerance:
        target = _HIGHEST
    if target >= 0:
        store(problem, route, pool, target, maker)
    if is_shortest(cells, f, z) and (is_empty(pool, _SHORTEST) or f < pool.facts[_SHORTEST].f):
        store(problem, route, pool, _SHORTEST, maker)


@kernel
def deliver(cells: Cells, offspring: Offspring, iteration: int) -> int:
    """Move the offspring into the archive. Returns how many survived."""
    survivors = 0
    for row in range(_FIRST_FREE + offspring.counters.used):
        if not is_empty(offspring.pool, row):
            offspring.pool.facts[row].born = iteration
            survivors += offer(cells, offspring.pool, row)
            offspring.pool.facts[row].z = -np.inf
    for index in range(offspring.counters.visited):
        note_visit(cells, offspring.visited[index, 0], offspring.visited[index, 1])
    for index in range(len(offspring.examined)):
        offspring.examined[index] = 0.0
    offspring.counters.used, offspring.counters.visited, offspring.best[0] = 0, 0, -np.inf
    return survivors
