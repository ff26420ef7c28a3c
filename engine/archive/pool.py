"""Rows of solutions in arrays: the storage behind the map, the populations and the chains."""

import numpy as np

from engine.archive.elite import FACTS, Elite
from engine.arrays import Flags, Floats, Ints
from engine.bundle import Bundle
from engine.jit import helper, inline, kernel
from engine.problem import Problem
from engine.route import (
    CAPACITY_PRICE,
    PROFIT,
    START_PRICE,
    Route,
    copy_into,
    length,
    objective,
    packed_weight,
    set_route,
)

# Columns of the facts, in the order of Elite's fields. An empty row has z = -inf.
Z, F, G, WEIGHT, LAST_CAPACITY_PRICE, LAST_START_PRICE, OPERATOR, BORN = range(8)


class Pool(Bundle):
    tours: Ints
    picked: Flags
    facts: Floats


def new_pool(problem: Problem, rows: int) -> Pool:
    facts = np.zeros((rows, FACTS))
    facts[:, Z] = -np.inf
    return Pool(np.zeros((rows, problem.n), np.int32), np.zeros((rows, problem.m), np.uint8), facts)


def put_elite(pool: Pool, row: int, elite: Elite) -> None:
    pool.tours[row], pool.picked[row], pool.facts[row] = elite.tour, elite.picked, elite.facts


def get_elite(pool: Pool, row: int, item_numbers: Ints) -> Elite:
    return Elite.of(pool.tours[row], pool.picked[row], item_numbers, pool.facts[row])


@kernel
def load(problem: Problem, route: Route, pool: Pool, row: int) -> None:
    set_route(problem, route, pool.tours[row], pool.picked[row])
    route.totals[CAPACITY_PRICE] = pool.facts[row, LAST_CAPACITY_PRICE]
    route.totals[START_PRICE] = pool.facts[row, LAST_START_PRICE]


@kernel
def store(problem: Problem, route: Route, pool: Pool, row: int, operator: int) -> None:
    copy_into(pool.tours[row], route.tour, problem.n)
    copy_into(pool.picked[row], route.picked, problem.m)
    facts = pool.facts[row]
    facts[Z], facts[F] = objective(problem, route), length(problem, route)
    facts[G], facts[WEIGHT] = route.totals[PROFIT], packed_weight(problem, route)
    facts[LAST_CAPACITY_PRICE] = route.totals[CAPACITY_PRICE]
    facts[LAST_START_PRICE] = route.totals[START_PRICE]
    facts[OPERATOR], facts[BORN] = operator, 0


@helper
def copy_row(target: Pool, target_row: int, source: Pool, row: int) -> None:
    copy_into(target.tours[target_row], source.tours[row], source.tours.shape[1])
    copy_into(target.picked[target_row], source.picked[row], source.picked.shape[1])
    copy_into(target.facts[target_row], source.facts[row], source.facts.shape[1])


@inline
def is_empty(pool: Pool, row: int) -> bool:
    return pool.facts[row, Z] == -np.inf
