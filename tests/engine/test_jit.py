import itertools
import multiprocessing
import pickle
import sys
from concurrent.futures import ProcessPoolExecutor

import numba
import numpy as np
import pytest
from numba.core.base import BaseContext
from numba.core.dispatcher import Dispatcher
from numba.core.types.functions import BaseFunction

from engine.arrays import Floats, Ints
from engine.compiling.bundle import Bundle, Record, Table
from engine.compiling.jit import kernel
from engine.search.standalone import pack_tour
from engine.search.warmup import warm_up
from engine.settings import CHOICES
from tests.support import finished_search, random_instance


class Tally(Record):
    count: int
    level: float


class Inner(Bundle):
    table: Ints


class Tallies(Bundle):
    one: Tally
    many: Table


class Outer(Bundle):
    inner: Inner
    values: Floats
    count: int
    scale: float
    flag: bool


@numba.njit(_nrt=False)
def touch(outer):
    outer.inner.table[1, 2] += outer.count
    return outer.values[-1] * outer.scale, outer.inner.table.shape, len(outer.values), outer.flag


def test_kernels_read_and_write_a_bundle_and_its_copy_apart():
    outer = Outer(Inner(np.zeros((2, 3), np.int32)), np.array([1.0, 4.0]), -5, -0.5, True)
    copy = pickle.loads(pickle.dumps(outer))
    assert touch(outer) == (-2.0, (2, 3), 2, True)
    assert (outer.inner.table[1, 2], copy.inner.table[1, 2]) == (-5, 0)
    touch(copy)
    assert (outer.inner.table[1, 2], copy.inner.table[1, 2]) == (-5, -5)


def test_numba_is_left_as_it_was_even_by_a_kernel_that_fails_to_compile():
    before = BaseFunction.get_call_type, BaseContext.get_abi_sizeof
    with pytest.raises(numba.TypingError):
        kernel(lambda number: number[0])(1)
    assert (BaseFunction.get_call_type, BaseContext.get_abi_sizeof) == before


def test_kernels_change_records_by_name():
    @numba.njit(_nrt=False)
    def count(tallies):
        tallies.one.count += 3
        tallies.many[1].level = tallies.one.level

    tallies = Tallies(Tally.new(), Tally.table(2))
    tallies.one.level = 0.5
    count(tallies)
    assert (tallies.one.count, tallies.many.level.tolist()) == (3, [0.0, 0.5])


def loaded_signatures():
    modules = [module for name, module in sys.modules.items() if name.startswith("engine.")]
    kernels = {v for m in modules for v in vars(m).values() if isinstance(v, Dispatcher)}
    return {(kernel.__name__, str(each)) for kernel in kernels for each in kernel.signatures}


def signatures_that_the_warm_up_misses():
    warm_up()
    before = loaded_signatures()
    for cities, items, iterations in ((30, 60, 4000), (800, 4000, 400), (1600, 20_000, 50)):
        instance = random_instance(1, cities, items)
        given = finished_search(instance, iterations=iterations).best.solution
    for tour, packing in itertools.product(CHOICES["tour"], CHOICES["packing"]):
        options = {"tour": tour, "packing": packing, "survival": "mu+1", "init": "eax"}
        finished_search(random_instance(1), iterations=60, population=6, **options)
    finished_search(instance, [given], iterations=0)
    pack_tour(random_instance(1), np.arange(12, dtype=np.int32))
    return loaded_signatures() - before


def test_no_kernel_is_left_to_compile_inside_a_search():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        assert fresh.submit(signatures_that_the_warm_up_misses).result() == set()
