import itertools
import multiprocessing
import pickle
import shutil
import sys
from concurrent.futures import ProcessPoolExecutor

import numba
import numpy as np
from numba.core.dispatcher import Dispatcher

from engine import cache
from engine.arrays import Floats, Ints
from engine.bundle import Bundle
from engine.settings import CHOICES
from engine.standalone import pack_tour
from engine.warmup import warm_up
from tests.support import ROOT, finished_search, random_instance


class Inner(Bundle):
    table: Ints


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


def test_a_change_in_a_called_kernel_changes_the_cache_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "engine", tmp_path / "engine")
    monkeypatch.setattr(cache, "__file__", str(tmp_path / "engine" / "cache.py"))
    digests = {cache._source_digest()}
    for name in ("rng.py", "archive/grid.py", "bundle.py", "mating.py"):
        with (tmp_path / "engine" / name).open("a") as file:
            file.write("\n# changed\n")
        digests.add(cache._source_digest())
    assert len(digests) == 5


def test_an_unwritable_cache_falls_back_to_the_temporary_folder(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("TTPQD_KERNEL_CACHE", str(tmp_path / "file" / "kernels"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert cache.kernel_folder.__wrapped__().parent.parent == tmp_path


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
        finished_search(random_instance(1), iterations=150, population=6, **options)
    finished_search(instance, [given], iterations=0)
    pack_tour(random_instance(1), np.arange(12, dtype=np.int32))
    return loaded_signatures() - before


def test_no_kernel_is_left_to_compile_inside_a_search():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        assert fresh.submit(signatures_that_the_warm_up_misses).result() == set()


def test_another_installation_of_the_same_source_is_not_taken_as_compiled(tmp_path, monkeypatch):
    here = cache.completion_mark()
    shutil.copytree(ROOT / "engine", tmp_path / "engine")
    monkeypatch.setattr(cache, "__file__", str(tmp_path / "engine" / "cache.py"))
    assert here.exists() and not cache.completion_mark.__wrapped__().exists()
