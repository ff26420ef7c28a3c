"""Rows of solutions in arrays: the storage behind the map, the populations and the chains."""

import functools

import numpy as np

from engine.arrays import Flags, Ints
from engine.compiling.bundle import Bundle, Record, Table
from engine.compiling.jit import inline, kernel
from engine.core.problem import Problem
from engine.core.route import Route, copy_into, length, packed_weight, set_route, true_z
from engine.snapshot.elite import Elite

# Multiplying by this moves a bit of each byte into one byte, or back, in NumPy's order of bits.
_SPREAD, _LOW_BITS = np.uint64(0x8040201008040201), np.uint64(0x0101010101010101)


class Facts(Record):
    """An empty row has z = -inf."""

    z: float
    f: float
    g: float
    weight: float
    capacity_price: float
    start_price: float
    maker: int  # a number from `maker_code`
    born: int  # the iteration that made it
    x: float  # NaN until it is measured
    y: float


class Pool(Bundle):
    tours: Ints
    bits: Flags  # the packings, eight items to a byte
    facts: Table


_makers: list[str] = []


@functools.cache
def maker_code(made_by: str) -> int:
    """A number that stands for a label in kernels. It holds in this process only."""
    _makers.append(made_by)
    return _makers.index(made_by)


def new_pool(problem: Problem, rows: int) -> Pool:
    facts = Facts.table(rows)
    facts.z = -np.inf
    return Pool(
        np.zeros((rows, problem.n), np.int32), np.zeros((rows, -(-problem.m // 8)), np.uint8), facts
    )


def put_elite(pool: Pool, row: int, elite: Elite) -> None:
    pool.tours[row], pool.bits[row] = elite.tour, elite.bits
    numbers = elite.z, elite.f, elite.g, elite.weight, elite.capacity_price, elite.start_price
    pool.facts[row] = (*numbers, maker_code(elite.made_by), elite.born, elite.x, elite.y)


def get_elite(pool: Pool, row: int, item_numbers: Ints) -> Elite:
    tour, bits = pool.tours[row].copy(), pool.bits[row].copy()
    tour.flags.writeable = bits.flags.writeable = False
    z, f, g, weight, capacity_price, start_price, maker, born, x, y = pool.facts.item(row)
    prices = capacity_price, start_price
    return Elite(tour, bits, item_numbers, z, f, g, weight, *prices, _makers[maker], born, x, y)


@inline
def packed_octet(route: Route, byte: int) -> np.uint8:
    return np.uint8(route.octets[byte] * _SPREAD >> np.uint64(56))


@kernel
def load(problem: Problem, route: Route, pool: Pool, row: int) -> None:
    bits = pool.bits[row]
    for byte in range(len(bits)):
        route.octets[byte] = (bits[byte] * _SPREAD >> np.uint64(7)) & _LOW_BITS
    set_route(problem, route, pool.tours[row], route.picked)
    route.totals.capacity_price = pool.facts[row].capacity_price
    route.totals.start_price = pool.facts[row].start_price


@kernel
def store(problem: Problem, route: Route, pool: Pool, row: int, maker: int) -> None:
    copy_into(pool.tours[row], route.tour, problem.n)
    bits = pool.bits[row]
    for byte in range(len(bits)):
        bits[byte] = packed_octet(route, byte)
    facts = pool.facts[row]
    facts.z, facts.f = true_z(problem, route), length(problem, route)
    facts.g, facts.weight = route.totals.profit, packed_weight(problem, route)
    facts.capacity_price = route.totals.capacity_price
    facts.start_price = route.totals.start_price
    facts.maker, facts.born, facts.x, facts.y = maker, 0, np.nan, np.nan


@kernel
def copy_row(target: Pool, target_row: int, source: Pool, row: int) -> None:
    copy_into(target.tours[target_row], source.tours[row], source.tours.shape[1])
    copy_into(target.bits[target_row], source.bits[row], source.bits.shape[1])
    target.facts[target_row] = source.facts[row]


@inline
def is_empty(pool: Pool, row: int) -> bool:
    return pool.facts[row].z == -np.inf
