import dataclasses
import gc
import io
import weakref

import numpy as np
import pytest
from allpairspy import AllPairs

from engine.core.curve import hilbert_tour
from engine.model import InputError, Solution
from engine.search import Search
from engine.settings import CHOICES, Settings
from engine.snapshot import EMPTY_MAP
from instances.evaluate import evaluate
from tests.support import (
    all_packings,
    all_tours,
    best_z,
    contents,
    finished_search,
    legs_of,
    random_instance,
    random_tour,
)
from ttpqd_tui.runs.checkpoint import read_checkpoint, write_checkpoint

TOWN = random_instance(1, cities=40, items=78)
RELAXED = {"preset": "paper", "alpha1": "relaxed", "alpha2": "relaxed", "population": 20}


def assert_sound(instance, snapshot):
    for cell, elite in [(None, snapshot.best), *snapshot.elites.items()]:
        score = evaluate(instance, elite.solution)
        claimed = (elite.z, elite.f, elite.g, elite.weight)
        assert claimed == pytest.approx(dataclasses.astuple(score)[:4], abs=1e-6)
        assert elite.z <= snapshot.best.z + 1e-6 and elite.f >= snapshot.f_star
        assert cell in (None, snapshot.grid.cell_of(elite.x, elite.y))


@pytest.mark.parametrize(
    ("tour", "packing", "survival"),
    list(AllPairs([list(CHOICES[name]) for name in ("tour", "packing", "survival")])),
)
def test_every_pair_of_operators_gives_true_numbers(tour, packing, survival):
    # An iteration of these is a whole round of a chain, or a whole restart.
    count = 60 if tour in ("melt", "s5", "c5") else 300
    snapshot = finished_search(
        TOWN, tour=tour, packing=packing, survival=survival, iterations=count
    ).snapshot()
    ending = (0, "finished") if tour == "s1" else (count, "iterations")
    assert (snapshot.iterations, snapshot.stop_reason) == ending
    assert snapshot.elites
    assert sum(made for made, _ in snapshot.operators.values()) == snapshot.iterations
    assert_sound(TOWN, snapshot)


def test_the_default_search_finds_brute_force_optima():
    for seed in range(10):
        instance = random_instance(seed, cities=7, items=8)
        snapshot = finished_search(instance, iterations=3000).snapshot()
        assert snapshot.best.z == pytest.approx(best_z(instance))
        assert snapshot.g_star == (all_packings(instance) @ instance.profits).max()
        assert snapshot.f_star == min(legs_of(instance, tour).sum() for tour in all_tours(7))


SMALL = random_instance(4, cities=6, items=7)
ODD = {
    "rent 0": {"rent": 0.0},
    "no items": {
        "profits": np.zeros(0),
        "weights": np.zeros(0),
        "item_cities": np.zeros(0, np.int32),
    },
    "nothing fits": {"capacity": 0.5},
    "capacity 0": {"capacity": 0.0},
    "everything fits": {"capacity": 1e6},
    "zero weights": {"weights": np.array([0.0, 5, 0, 9, 0, 0, 30])},
    "zero profits": {"profits": np.zeros(7)},
    "items at city 1": {"item_cities": np.zeros(7, np.int32)},
    "coincident cities": {"coordinates": np.ones((6, 2))},
    "collinear cities": {"coordinates": np.outer([0, 5, 2, 9, 7, 3], [3.0, 4.0])},
    "two cities": {"coordinates": SMALL.coordinates[:2], "item_cities": SMALL.item_cities % 2},
    "three cities": {"coordinates": SMALL.coordinates[:3], "item_cities": SMALL.item_cities % 3},
    "four cities": {"coordinates": SMALL.coordinates[:4], "item_cities": SMALL.item_cities % 4},
    "equal speeds": {"min_speed": 1.0},
    "fractional profits": {"profits": SMALL.profits / 7},
    "fractional weights": {"weights": SMALL.weights / 10, "capacity": 7.3},
    "negative z throughout": {"rent": 500.0},
    "EUC_2D": {"edge_type": "EUC_2D"},
}


@pytest.mark.parametrize("oddity", ODD)
@pytest.mark.parametrize("options", [{}, RELAXED, {**RELAXED, "tour": "2opt", "packing": "ea"}])
def test_odd_instances_are_solved(oddity, options):
    instance = dataclasses.replace(SMALL, **ODD[oddity])
    snapshot = finished_search(instance, iterations=1500, **options).snapshot()
    assert snapshot.stop_reason == "iterations"
    assert_sound(instance, snapshot)
    # The offset is the z of an empty knapsack on the Hilbert tour, and a z below it counts as 0.
    offset = evaluate(instance, Solution(hilbert_tour(instance.coordinates), np.zeros(0, int))).z
    counted = [max(elite.z - offset, 0) for elite in snapshot.elites.values()]
    assert snapshot.stats.qd_score == pytest.approx(sum(counted)) and counted
    if not options:
        assert snapshot.best.z == pytest.approx(best_z(instance))


def through_a_checkpoint(search, path):
    buffer = io.BytesIO()
    write_checkpoint(buffer, search.state())
    path.write_bytes(buffer.getvalue())
    return Search.restore(search.instance, search.settings, read_checkpoint(path))


@pytest.mark.parametrize(
    ("instance", "options"),
    [
        (TOWN, {"iterations": 6000}),
        (TOWN, {"iterations": 2000, "survival": "mu+1"}),
        (TOWN, {"iterations": 4000, **RELAXED}),
        (TOWN, {"iterations": 3000, **RELAXED, "packing": "ea", "survival": "mu+1"}),
        (TOWN, {"iterations": 3000, "grid": "cvt", "cells": 40}),
        (TOWN, {"iterations": 4000, **RELAXED, "grid": "cvt"}),
        (TOWN, {"iterations": 9000, "axes": "weight,novelty"}),
        (random_instance(3, cities=900, items=900), {"iterations": 9000}),
        (
            random_instance(
                3,
                cities=6100,
                items=3000,
                coordinates=np.random.default_rng(0).random((6100, 2)) * 9999,
                rent=0.01,
            ),
            {"iterations": 6000},
        ),
    ],
    ids=[
        "memetic",
        "memetic mu+1",
        "paper",
        "paper mu+1",
        "cvt",
        "paper cvt",
        "other axes",
        "900 cities",
        "6100 cities",
    ],
)
def test_a_seed_gives_one_result_whatever_the_threads_slices_and_checkpoints(
    instance, options, tmp_path
):
    undisturbed = finished_search(instance, seed=7, **options).snapshot()
    assert_sound(
        instance,
        dataclasses.replace(undisturbed, elites=dict(list(undisturbed.elites.items())[:5])),
    )
    search = Search(instance, Settings.of(seed=7, threads=3, **options))
    steps, next_restore = 0, 1
    while search.stop_reason is None:
        search.advance(0)
        search.snapshot()
        steps += 1
        if steps == next_restore:  # in every phase, with room to get on between them
            search, next_restore = (
                through_a_checkpoint(search, tmp_path / "state.zip"),
                steps * 3 // 2 + 2,
            )
    assert contents(search.snapshot()) == contents(undisturbed)


def test_seeds_differ():
    one, other = (finished_search(TOWN, seed=seed, iterations=500).snapshot() for seed in (1, 2))
    assert contents(one) != contents(other)


def test_mu_plus_one_collapses_while_the_map_spreads():
    options = {**RELAXED, "iterations": 10_000}
    collapsed = finished_search(TOWN, survival="mu+1", **options).snapshot()
    spread = finished_search(TOWN, **options).snapshot()
    assert len(collapsed.population) == 20
    assert collapsed.stats.cells <= 1 < len(collapsed.generated) < spread.stats.cells


def test_relaxed_bounds_are_those_of_p0():
    snapshot = finished_search(TOWN, iterations=0, **RELAXED).snapshot()
    lengths, profits = snapshot.initial[:, :2].T
    assert snapshot.grid.bounds == pytest.approx(
        (min(lengths), max(lengths), min(profits), snapshot.g_star)
    )
    assert all(snapshot.grid.cell_of(f, g) for f, g in snapshot.initial[:, :2])


def test_a_shorter_tour_lowers_a_given_f_star():
    snapshot = finished_search(TOWN, f_star=5000.0, iterations=100).snapshot()
    assert snapshot.f_star == min(elite.f for elite in snapshot.generated.values()) < 1000


def test_an_empty_map_ends_the_articles_search_until_it_is_relaxed():
    search = finished_search(dataclasses.replace(TOWN, rent=50.0), preset="paper", iterations=100)
    assert (search.stop_reason, search.snapshot().iterations) == (EMPTY_MAP, 0)
    search.change(search.settings.replace(alpha2="relaxed"))
    search.advance(np.inf)
    assert search.stop_reason == "iterations"


def test_auto_bounds_keep_the_best_in_view():
    snapshot = finished_search(dataclasses.replace(TOWN, rent=8.0), iterations=2000).snapshot()
    assert snapshot.grid.alpha_of("profit") > 20
    assert snapshot.grid.cell_of(snapshot.best.f, snapshot.best.g) is not None


def test_a_search_continues_from_a_given_solution():
    strong = finished_search(TOWN, iterations=8000).best
    weak = {"tour": "2opt", "packing": "ea", "iterations": 1}
    assert finished_search(TOWN, **weak).best.z < strong.z
    assert finished_search(TOWN, [strong.solution], **weak).best.z == pytest.approx(strong.z)
    bare = Solution(strong.tour, np.zeros(0, np.int32))
    assert finished_search(TOWN, [bare], packing="dp", iterations=0).best.z == pytest.approx(
        strong.z
    )


def test_a_target_stops_the_search_and_no_time_still_gives_a_solution():
    assert finished_search(TOWN, target=-1e9, iterations=10**9).stop_reason == "target"
    poor = Solution(random_tour(np.random.default_rng(0), 40), np.zeros(0, np.int32))
    rushed = finished_search(TOWN, [poor], time_limit=1e-9).snapshot()
    assert (rushed.stop_reason, rushed.grid) == ("time", None)
    assert evaluate(TOWN, rushed.best.solution).z == pytest.approx(rushed.best.z)


def test_a_map_that_would_not_fit_in_memory_is_refused():
    large = random_instance(0, cities=50_000, items=10)
    with pytest.raises(InputError, match="lower delta1 and delta2"):
        Search(large, Settings.of(delta1=200, delta2=200))


@pytest.mark.parametrize("options", [{}, RELAXED, {"threads": 2}])
def test_a_finished_search_frees_its_memory_without_the_cycle_collector(options):
    gc.collect()
    gc.disable()
    try:
        search = finished_search(TOWN, iterations=2000, **options)
        problem = weakref.ref(search._parts.context.problem)
        search.close()
        del search
        assert problem() is None
    finally:
        gc.enable()


def test_a_focus_keeps_its_place_when_voronoi_cells_are_fitted_again():
    search = finished_search(TOWN, grid="cvt", cells=60, alpha1=10, alpha2=30, iterations=300)
    first = search.snapshot().grid
    search.focus_on((40, 0))
    search.change(search.settings.replace(iterations=3000))
    search.advance(np.inf)
    last = search.snapshot()
    assert last.grid.centroids != first.centroids
    assert last.focus == (np.hypot(*(last.grid.sites - first.sites[40]).T).argmin(), 0)
