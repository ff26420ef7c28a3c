import pickle
import shutil

import numba
import numpy as np

from engine import cache
from engine.arrays import Floats, Ints
from engine.bundle import Bundle
from tests.support import ROOT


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
