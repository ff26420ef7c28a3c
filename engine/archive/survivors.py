"""Rows of solutions that fill up over time. The grid and the population each have their own."""

import numpy as np

from engine.arrays import Counts, Flags, Ints, Words
from engine.compiling.bundle import Bundle
from engine.compiling.jit import inline
from engine.core.pool import Pool, copy_row, new_pool
from engine.core.problem import Problem
from engine.core.rng import below


class Survivors(Bundle):
    pool: Pool
    changed: Flags  # by row: whether Python has yet to read it
    filled: Ints  # the rows that parents are drawn from, in the order that they were filled
    count: Counts  # of those


def new_survivors(problem: Problem, rows: int) -> Survivors:
    return Survivors(
        new_pool(problem, rows),
        np.zeros(rows, np.uint8),
        np.zeros(rows, np.int32),
        np.zeros(1, np.int64),
    )


@inline
def overwrite(survivors: Survivors, row: int, source: Pool, source_row: int) -> None:
    copy_row(survivors.pool, row, source, source_row)
    survivors.changed[row] = 1


@inline
def admit(survivors: Survivors, row: int, source: Pool, source_row: int) -> None:
    if survivors.pool.facts[row].z == -np.inf:
        survivors.filled[survivors.count[0]] = row
        survivors.count[0] += 1
    overwrite(survivors, row, source, source_row)


@inline
def random_survivor(survivors: Survivors, rng: Words) -> int:
    """A row, drawn uniformly. There must be one."""
    return int(survivors.filled[below(rng, survivors.count[0])])
