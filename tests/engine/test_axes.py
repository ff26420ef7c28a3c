import dataclasses
import itertools

import numpy as np
import pytest

from engine.axes import BY_NAME
from engine.model import InputError, Solution
from engine.search import Search
from engine.settings import Settings
from tests.engine.test_search import ODD, RELAXED, SMALL, TOWN, assert_sound
from tests.support import (
    all_packings,
    all_tours,
    finished_search,
    plain_measures,
    random_instance,
    random_tour,
)

START = Solution(random_tour(np.random.default_rng(0), 40), np.zeros(0, np.int32))


def scores(snapshot):
    return {cell: elite.z for cell, elite in snapshot.elites.items()}


def assert_placed(instance, snapshot, reference=()):
    """Cells count from the low bounds, in equal parts."""
    grid = snapshot.grid
    assert_sound(instance, snapshot)
    for cell, elite in snapshot.elites.items():
        truth = plain_measures(instance, elite.solution, reference)
        assert (elite.x, elite.y) == pytest.approx([truth[name] for name in grid.axes], abs=1e-6)
        if not len(grid.sites):
            parts = zip(cell, (elite.x, elite.y), grid.spans, grid.lattice, strict=True)
            for slot, value, span, count in parts:
                part = span.width / count
                assert slot * part - 1e-6 <= value - span.low <= (slot + 1) * part + 1e-6


@pytest.mark.parametrize("pair", list(itertools.combinations(BY_NAME, 2)), ids=",".join)
def test_every_pair_of_axes_gives_true_measures_and_keeps_the_best_in_view(pair):
    axes = pair if len("".join(pair)) % 2 else pair[::-1]
    snapshot = finished_search(TOWN, [START], axes=axes, iterations=3000).snapshot()
    assert snapshot.grid.axes == axes and snapshot.stats.cells > 15
    assert_placed(TOWN, snapshot, START.tour)
    assert snapshot.best.z in scores(snapshot).values()


@pytest.mark.parametrize(
    "options",
    [{"grid": "cvt", "cells": 50}, {"survival": "mu+1"}, RELAXED, {**RELAXED, "tour": "2opt"}]
    + [{"tour": name} for name in ("walk", "kick", "lk", "melt", "eax-load")],
    ids=str,
)
def test_every_way_of_searching_follows_the_axes(options):
    snapshot = finished_search(TOWN, axes="time,items", iterations=1500, **options).snapshot()
    assert snapshot.iterations == 1500 and snapshot.elites
    assert_placed(TOWN, snapshot)


@pytest.mark.parametrize("oddity", ODD)
def test_odd_instances_have_a_map_on_other_axes(oddity):
    instance = dataclasses.replace(SMALL, **ODD[oddity])
    for axes in ("weight,time", "mean-load,items"):
        snapshot = finished_search(instance, axes=axes, iterations=500).snapshot()
        assert snapshot.elites
        assert_placed(instance, snapshot)


@pytest.mark.parametrize(
    ("axes", "bounds"),
    [("weight,novelty", "0:120,0:6"), ("time,items", "250:650,0:5"), ("mean-load,length", None)],
)
def test_every_cell_of_a_tiny_instance_holds_its_brute_force_optimum(axes, bounds):
    instance, reference = random_instance(5, cities=6, items=7), np.arange(6, dtype=np.int32)
    options = {"axes": axes, "bounds": bounds, "delta1": 4, "delta2": 4, "map_share": 80}
    start = Solution(reference, np.zeros(0, np.int32))
    snapshot, truth = (
        finished_search(instance, [start], iterations=15_000, **options).snapshot(),
        {},
    )
    for tour, flags in itertools.product(all_tours(6), all_packings(instance)):
        plain = plain_measures(instance, Solution(tour, np.flatnonzero(flags)), reference)
        if cell := snapshot.grid.cell_of(*(plain[name] for name in axes.split(","))):
            z = plain["profit"] - instance.rent * plain["time"]
            truth[cell] = max(truth.get(cell, -np.inf), z)
    assert len(truth) > 7
    assert scores(snapshot) == pytest.approx(truth)


def test_given_bounds_stay_and_are_reached_though_no_good_solution_lies_within():
    options = {"axes": "novelty,items", "bounds": "25:35,2:12", "delta1": 5, "delta2": 5}
    snapshot = finished_search(TOWN, iterations=20_000, **options).snapshot()
    assert snapshot.grid.bounds == (25, 35, 2, 12) and snapshot.stats.coverage == 1
    assert snapshot.grid.cell_of(snapshot.best.x, snapshot.best.y) is None


def test_free_bounds_only_widen_and_no_cell_of_a_counting_axis_is_skipped():
    search, seen = Search(TOWN, Settings.of(axes="mean-load,novelty", iterations=8000)), []
    while search.stop_reason is None:
        search.advance(0)
        seen += [search.snapshot().grid.bounds] if search.has_map else []
    steps = np.diff(seen, axis=0)
    assert (steps[:, ::2] <= 0).all() and (steps[:, 1::2] >= 0).all() and steps.any()
    assert search.snapshot().grid.up.width % 20 == 0


def test_changing_the_axes_keeps_the_best_and_going_back_restores_the_map():
    search = finished_search(TOWN, iterations=3000, alpha1=10, alpha2=40)
    usual, before = search.settings, search.snapshot()
    search.change(usual.replace(axes="weight,time"))
    assert search.best.z == before.best.z and search.snapshot().stats.cells > 10
    assert_placed(TOWN, search.snapshot())
    search.change(usual)
    assert scores(search.snapshot()) == scores(before)


def test_a_focus_works_on_its_cell_of_other_axes():
    def visits(focus):
        search = finished_search(TOWN, axes="weight,items", iterations=3000)
        snapshot = search.snapshot()
        cell = min(snapshot.elites, key=lambda each: snapshot.elites[each].z)
        search.focus_on(cell if focus else None)
        search.change(search.settings.replace(iterations=9000))
        search.advance(np.inf)
        return search.snapshot().visits[cell] - snapshot.visits[cell]

    assert visits(focus=True) > 3 * visits(focus=False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"axes": "weigth,time"}, "no axis 'weigth'. Did you mean weight"),
        ({"axes": "time,time"}, "not time twice"),
        ({"axes": "time"}, "must be two axes"),
        ({"bounds": "5:5,0:1"}, "are empty"),
        ({"bounds": "0:1,9:2"}, "are reversed"),
        ({"bounds": "0:nan,0:1"}, "finite"),
        ({"bounds": ""}, "LOW:HIGH"),
        ({"bounds": "0:1"}, "LOW:HIGH"),
    ],
)
def test_wrong_axes_and_bounds_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        Settings.of(**options)
