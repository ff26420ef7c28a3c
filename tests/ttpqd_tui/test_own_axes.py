"""Measures of the user's own: compiled, named, stored, and whole."""

import sys
from pathlib import Path

import numpy as np
import pytest

import ttpqd_tui as ttp
from engine.axes import Steering
from tests.support import cli, random_instance, write_instance
from ttpqd_tui.runs.measures import Code
from ttpqd_tui.runs.request import Request

INSTANCE = random_instance(4, cities=25, items=60)
MODULE = """
from pathlib import Path
import ttpqd_tui as ttp

Path("imported").touch()

def second(solution):
    return solution.tour[1]

@ttp.measure
def count(tour, picked, instance):
    return picked.sum()
"""


@ttp.measure
def room(tour, picked, instance):
    return instance.capacity - instance.weights[picked].sum()


@ttp.measure
def zigzag(tour, picked, instance):
    """It depends on every position and on the items' numbers."""
    total = 0.0
    for k in range(instance.city_count):
        total += (k * tour[k]) % 7
    return total + np.flatnonzero(picked).sum() / 1000


@ttp.measure
def weight(tour, picked, instance):
    return instance.weights[picked].sum()


@ttp.measure
def items(tour, picked, instance):
    return picked.sum()


def arrays_of(solution):
    picked = np.isin(np.arange(1, INSTANCE.item_count + 1), solution.items)
    return np.array(solution.tour) - 1, picked, INSTANCE


def scores(result):
    return {cell: solution.z for cell, solution in result.map.items()}


@pytest.fixture
def mine(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("mine.py").write_text(MODULE)
    yield write_instance(Path("town.ttp"), INSTANCE)
    sys.modules.pop("mine", None)


@pytest.mark.parametrize("options", [{}, {"preset": "paper"}, {"grid": "cvt", "cells": 50}])
def test_every_elite_lies_where_its_compiled_measures_say(options):
    result = ttp.solve(INSTANCE, axes=(zigzag, room), iterations=3000, **options)
    assert len(result.map) > 10 and result.axes == ("zigzag", "room")
    for solution in result.map.values():
        expected = zigzag(*arrays_of(solution)), room(*arrays_of(solution))
        assert solution.measures == pytest.approx(expected)


def test_a_compiled_measure_beside_a_plain_one_on_any_number_of_threads():
    axes = zigzag, lambda solution: solution.weight
    one, two = (ttp.solve(INSTANCE, axes=axes, iterations=2000, threads=k) for k in (1, 2))
    assert scores(one) == scores(two) and len(one.map) > 10
    for solution in one.map.values():
        assert solution.measures == pytest.approx((zigzag(*arrays_of(solution)), solution.weight))


def test_a_compiled_map_is_nearly_as_full_as_its_built_in_twins():
    options = {"bounds": ((0, INSTANCE.capacity), (0, 39)), "iterations": 20_000}
    twin = ttp.solve(INSTANCE, axes=("weight", "items"), **options)
    own = ttp.solve(INSTANCE, axes=(weight, items), **options)
    assert own.coverage > 0.9 * twin.coverage and own.qd_score > 0.9 * twin.qd_score


def test_the_rent_steers_a_measure_that_follows_it_either_way():
    def steering(*functions):
        code = {f"m:f{k}": Code(f"m:f{k}", each) for k, each in enumerate(functions)}
        request = Request(Request.of({"axes": list(code), "iterations": 0}).settings, code=code)
        (search := request.new_search(INSTANCE, [])).advance(np.inf)
        search.close()
        return search._parts.keeper.archive.measurer.steering

    assert steering(weight, room) == [Steering.RENT, Steering.RENT_REVERSED]


def test_a_measure_that_cannot_be_compiled_or_that_fails_is_named():
    def helper(tour):
        return tour[1]

    @ttp.measure
    def calls_python(tour, picked, instance):
        return helper(tour)

    @ttp.measure
    def writes(tour, picked, instance):
        tour[1] = 0
        return 0

    @ttp.measure
    def overruns(tour, picked, instance):
        return tour[picked.sum() + 99]

    for function, cause in (
        (calls_python, r"calls_python cannot be compiled: Untyped global name 'helper'.*line \d+"),
        (writes, "writes cannot be compiled"),
        (ttp.measure(lambda solution: 1), "cannot be compiled.*tour, picked, instance"),
        (ttp.measure(lambda tour, picked, instance: tour), "must always return a number"),
    ):
        with pytest.raises(ttp.InputError, match=cause):
            ttp.solve(INSTANCE, axes=(function, "length"), iterations=10)
    with pytest.raises(ttp.AxisError, match="overruns raised IndexError") as caught:
        ttp.solve(INSTANCE, axes=(overruns, "length"), iterations=10)
    assert caught.value.result.z > -np.inf


@pytest.mark.parametrize("bounds", [((2, 10), None), None])
def test_a_measure_of_whole_numbers_has_a_cell_for_each(bounds):
    axes = lambda solution: 2.0 + solution.tour[1] % 9, "length"
    result = ttp.solve(INSTANCE, axes=axes, bounds=bounds, iterations=4000)
    (low, high), columns = result.bounds[0], len(result.map_arrays().z)
    assert columns == high - low + 1 < 20 and (bounds is None or columns == 9)
    assert all(s.measures[0] == low + i - 1 for (i, _), s in result.map.items())
    assert result.coverage == len(result.map) / (20 * columns)


@pytest.mark.parametrize(
    "options",
    [{}, {"axes": ("novelty", "weight")}, {"axes": (zigzag, "time")}, {"grid": "cvt", "cells": 60}],
)
def test_a_result_as_a_start_keeps_all_its_cells(options):
    first = ttp.solve(INSTANCE, iterations=6000, out="run", **options)
    for start in (first, ttp.load_run("run")):
        second = ttp.solve(INSTANCE, iterations=1, seed=2, start=start, **options)
        assert len(first.map) > 20 and second.bounds == first.bounds
        assert all(second.map[cell].z >= z - 1e-9 for cell, z in scores(first).items())


def test_a_stored_run_on_named_code_resumes_only_when_it_is_named_again(mine):
    axes = "--axes", "mine:second,mine:count"
    whole = cli("solve", mine, *axes, "--iterations", 1500, "--out", "run", "--json").json
    assert whole["axes"] == ["mine:second", "mine:count"]
    Path("imported").unlink()
    del sys.modules["mine"]
    refused = cli("solve", "--resume", "run", "--iterations", 2000)
    assert refused.code == 2 and "Name it again, with --axes mine:second,mine:count" in refused.err
    with pytest.raises(ttp.InputError, match="Name it again"):
        ttp.resume("run")
    stored = ttp.load_run("run")
    assert cli("export", "run", "--out", "cells").code == 0 and not Path("imported").exists()
    assert all(s.measures == (s.tour[1], len(s.items)) for s in stored.map.values())
    more = cli("solve", "--resume", "run", *axes, "--iterations", 2000, "--json").json
    assert more["iterations"] == 2000 and more["qd_score"] >= whole["qd_score"]
    with pytest.raises(ttp.InputError, match="no longer gives the values"):
        ttp.resume("run", iterations=2100, axes=(lambda solution: solution.tour[2], "mine:count"))
    assert ttp.resume("run", iterations=2100, axes=(lambda s: s.tour[1], items)).iterations == 2100


def test_code_that_cannot_be_imported_is_named_before_a_folder_is_made(mine):
    for name, cause in (("absent:f", "No module named"), ("mine:nothing", "has no attribute")):
        outcome = cli("solve", mine, "--axes", f"{name},length", "--out", "run")
        assert outcome.code == 2 and cause in outcome.err and not Path("run").exists()


def test_a_study_imports_its_axes_in_the_workers_and_notices_a_change(mine):
    Path("s.toml").write_text(
        f'instances = "{mine}"\nruns = 1\n[algorithms.a]\naxes = "mine:second,length"\n'
        "iterations = 300"
    )
    assert cli("study", "s.toml", "--out", "out", "--dry-run").code == 0
    assert not Path("imported").exists()
    assert ttp.study("s.toml", out="out", jobs=1).failed == 0
    assert "mine:second" in Path("out/results.csv").read_text()
    before = cli("study", "s.toml", "--out", "out", "--dry-run", "--json").lines[0]["left"]
    Path("mine.py").write_text(MODULE.replace("[1]", "[2]"))
    after = cli("study", "s.toml", "--out", "out", "--dry-run", "--json").lines[0]["left"]
    assert (before, after) == (0, 1)
