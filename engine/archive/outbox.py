"""Where a job leaves what it finds.

Jobs of one round all read the same archive and write only to their own outboxes, which are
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
    offer,
)
from engine.archive.pool import BORN, F, Pool, Z, is_empty, new_pool, store
from engine.arrays import Counts, Floats, Ints
from engine.bundle import Bundle
from engine.jit import inline, kernel
from engine.problem import Problem
from engine.route import PROFIT, Route, length, objective, packed_weight

_HIGHEST, _SHORTEST, _FIRST_FREE = range(3)  # rows of the pool
_USED, _VISITED = range(2)


class Outbox(Bundle):
    pool: Pool
    cell: Ints  # by row
    visited: Ints
    counters: Counts
    best: Floats  # the highest z posted
    examined: Floats  # fingerprints of the tours that this job has packed with care


def new_outbox(problem: Problem) -> Outbox:
    rows = _FIRST_FREE + int(np.clip(400_000 // (problem.n + problem.m), 4, 64))
    return Outbox(
        new_pool(problem, rows),
        np.zeros(rows, np.int32),
        np.zeros(4096, np.int32),
        np.array([_FIRST_FREE, 0], np.int64),
        np.array([-np.inf]),
        np.zeros(256),
    )


@inline
def best_so_far(cells: Cells, outbox: Outbox) -> float:
    return max(cells.pool.facts[BEST, Z], outbox.best[0])


@kernel
def post(problem: Problem, route: Route, cells: Cells, outbox: Outbox, operator: int) -> None:
    """Offer the route, if it is feasible."""
    if packed_weight(problem, route) > problem.capacity:
        return
    pool, z, f = outbox.pool, objective(problem, route), length(problem, route)
    outbox.best[0] = max(outbox.best[0], z)
    cell = cell_of(cells, f, route.totals[PROFIT])
    if cell >= 0 and outbox.counters[_VISITED] < len(outbox.visited):
        outbox.visited[outbox.counters[_VISITED]] = cell
        outbox.counters[_VISITED] += 1
    target = -1
    if improves_cell(cells, cell, z):
        row = _FIRST_FREE
        while row < outbox.counters[_USED] and outbox.cell[row] != cell:
            row += 1
        if row < len(outbox.cell) and z > pool.facts[row, Z]:
            outbox.cell[row], target = cell, row
            outbox.counters[_USED] = max(outbox.counters[_USED], row + 1)
    if target < 0 and z > max(bar_off_map(cells), pool.facts[_HIGHEST, Z]) + cells.tolerance:
        target = _HIGHEST
    if target >= 0:
        store(problem, route, pool, target, operator)
    if is_shortest(cells, f, z) and (is_empty(pool, _SHORTEST) or f < pool.facts[_SHORTEST, F]):
        store(problem, route, pool, _SHORTEST, operator)


@kernel
def deliver(cells: Cells, outbox: Outbox, iteration: int) -> int:
    """Empty an outbox into the archive. Returns how many of its solutions survived."""
    survivors = 0
    for row in range(outbox.counters[_USED]):
        if not is_empty(outbox.pool, row):
            outbox.pool.facts[row, BORN] = iteration
            survivors += offer(cells, outbox.pool, row)
            outbox.pool.facts[row, Z] = -np.inf
    for index in range(outbox.counters[_VISITED]):
        cells.visits[outbox.visited[index]] += 1
    for index in range(len(outbox.examined)):
        outbox.examined[index] = 0.0
    outbox.counters[_USED], outbox.counters[_VISITED], outbox.best[0] = _FIRST_FREE, 0, -np.inf
    return survivors
