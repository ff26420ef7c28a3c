import dataclasses
import random
import shutil
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from benchmarks import campaign
from benchmarks.shipping import ship, write_map
from instances.catalogue import benchmark
from instances.catalogue.recipe import build
from instances.records import held, ledger, shipped
from instances.records.coding import PackedMap


@pytest.mark.parametrize(("seed", "name"), list(enumerate(["eil51", "a280", "pr1002", "pla33810"])))
def test_random_solutions_come_back_exactly(seed, name):
    rng, solutions = np.random.default_rng(seed), []
    entries = random.Random(seed).sample(benchmark.select(f"{name}_*"), 11)
    tour = np.arange(entries[0].cities)
    for entry, share in zip(entries, (0, 1, *rng.random(9)), strict=True):
        tour, kind = tour.copy(), len(solutions) % 4
        if kind == 0:
            rng.shuffle(tour[1:])
        elif kind < 3:  # a near sibling, or the same one backwards
            left, right = np.sort(rng.integers(1, entry.cities, 2)) if kind == 1 else (1, None)
            tour[left:right] = tour[left:right][::-1]
        solutions.append((entry, tour, np.flatnonzero(rng.random(entry.items) < share)))
    write_map(Path("map.zip"), solutions)
    packed = PackedMap(Path("map.zip"))
    for index, (entry, tour, items) in enumerate(solutions):
        assert np.array_equal(packed.tour(index), tour)
        assert np.array_equal(packed.items(index, entry, tour), items)


def test_a_sample_decodes_to_its_profit_and_weight_without_a_map():
    for record in random.Random(1).sample(shipped.records(), 30):
        (tour, items), instance = shipped.with_solution(record).lists(), build(record.entry)
        assert tour[0] == 1 and np.array_equal(np.sort(tour) - 1, np.arange(instance.city_count))
        assert instance.profits[items - 1].sum() == record.g
        assert instance.weights[items - 1].sum() == record.weight <= instance.capacity


def test_the_referee_agrees_on_a_sample(benchmark_data):
    names = random.Random(0).sample([record.instance for record in shipped.records()], 20)
    assert campaign.disagreements(names) == (20, [])


def test_importing_reads_no_records_and_exporting_needs_no_kernel():
    program = """
import sys
opened = []
sys.addaudithook(lambda event, args: event == "open" and opened.append(str(args[0])))
import ttpqd_tui, ttpqd_tui.cli.main, ttpqd_tui.app.application
from instances.records import shipped
assert not [path for path in opened if path.startswith(str(shipped.FOLDER))]
shipped.with_solution(shipped.records("a280")[0])
assert [path for path in opened if path.startswith(str(shipped.FOLDER))]
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_listing_a_ledger_keeps_no_solution_in_memory():
    for record in shipped.records("eil51")[:40]:
        ledger.keep_if_better(dataclasses.replace(record, solution="1" * 10**6))
    tracemalloc.start()
    found = held.all_records(print, mine=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (
        len(found) == 40 and peak < 10**7 and len(held.with_solution(*found[0]).solution) == 10**6
    )


def test_shipping_keeps_the_better_record_and_every_other(monkeypatch):
    Path("shipped").mkdir()
    for path in shipped.FOLDER.glob("eil51.*"):
        shutil.copy(path, "shipped")
    monkeypatch.setattr(shipped, "FOLDER", Path("shipped").absolute())

    def contents():
        return {record.instance: shipped.with_solution(record) for record in shipped.records()}

    old = (before := contents())["eil51_n50_uncorr_01"]
    assert ship("eil51", [dataclasses.replace(old, z=old.z - 1)]) == 0
    tour = [1, *random.Random(0).sample(range(2, 52), 50)]
    new = dataclasses.replace(old, z=old.z + 1, solution=f"{tour}\n[]\n".replace(" ", ""))
    assert ship("eil51", [new]) == 1
    assert contents() == {**before, old.instance: new}


def test_every_instance_has_a_record():
    assert sorted(record.instance for record in shipped.records()) == sorted(benchmark.entries())
