"""The building blocks, against the plain evaluator and brute force."""

import csv
import dataclasses
import gc
import io
import itertools
import re
import weakref
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree

import ttpqd_tui as ttp
from engine.model import Solution
from instances import evaluate as plain
from tests.support import cli, lawless_roads, random_instance, random_tour

RNG = np.random.default_rng(0)
INSTANCE = random_instance(1, cities=9, items=12)
VARIANTS = {
    "plain": {},
    "nearest": {"edge_type": "EUC_2D", "min_speed": 0.5, "max_speed": 3.0},
    "matrix": lawless_roads(RNG, 9, are_whole=False),
    "decimal": {"weights": INSTANCE.weights / 7, "capacity": INSTANCE.capacity / 7},
}
TOURS = np.array([random_tour(RNG, 9) + 1 for _ in range(60)])
PACKINGS = RNG.random((60, 12)) < RNG.random((60, 1))


@pytest.mark.parametrize("variant", VARIANTS)
def test_many_scores_are_the_plain_evaluators(variant):
    instance = dataclasses.replace(INSTANCE, **VARIANTS[variant])
    scores = ttp.evaluate_many(instance, TOURS, PACKINGS)
    assert 5 < scores.feasible.sum() < 55
    for row, (tour, flags) in enumerate(zip(TOURS, PACKINGS, strict=True)):
        try:
            score = plain.evaluate(instance, Solution(tour - 1, np.flatnonzero(flags)))
        except plain.Overweight:
            assert not scores.feasible[row] and scores.z[row] == -np.inf
            assert scores.weight[row] == pytest.approx(instance.weights @ flags)
            continue
        expected = pytest.approx(dataclasses.astuple(score), rel=1e-12)
        assert tuple(column[row] for column in scores[:5]) == expected
        one = ttp.evaluate(instance, tour, flags.astype(int).tolist())
        assert (one.z, one.f, one.g, one.weight, one.time) == expected
        assert one.items == (np.flatnonzero(flags) + 1).tolist() and one.tour == tour.tolist()


def test_any_kind_of_array_gives_the_same_scores():
    expected = ttp.evaluate_many(INSTANCE, TOURS, PACKINGS).z
    closed = np.column_stack([TOURS, TOURS[:, 0]]).astype(float)
    for tours, flags in (
        (TOURS.tolist(), PACKINGS.astype(int).tolist()),
        (closed, np.asfortranarray(PACKINGS, np.int8)),
    ):
        assert np.array_equal(ttp.evaluate_many(INSTANCE, tours, flags).z, expected)
    assert len(ttp.evaluate_many(INSTANCE, [], []).z) == 0


@pytest.mark.parametrize(
    ("table", "place", "value", "cause"),
    [
        (0, (7, 3), 1, "row 7 of tours: city 1 is listed more than once"),
        (0, (2, 8), 0, "row 2 of tours: there is no city 0"),
        (0, (0, 4), 2**32 + 1, "row 0 of tours: there is no city 4294967297"),
        (0, (5, 0), 10, "row 5 of tours: there is no city 10"),
        (0, (3, 3), TOURS[3, 3] + 0.5, "row 3 of tours: the tour must hold whole numbers"),
        (1, (9, 0), 2, "row 9 of packings holds 2"),
        (1, (9, 11), -1, "row 9 of packings holds -1"),
    ],
)
def test_a_malformed_row_is_named(table, place, value, cause):
    tables = [TOURS.astype(type(value)), PACKINGS.astype(int)]
    tables[table][place] = value
    with pytest.raises(ttp.InputError, match=re.escape(cause)):
        ttp.evaluate_many(INSTANCE, *tables)


def test_tables_of_the_wrong_shape_are_refused():
    for tours, flags, cause in (
        (TOURS[0], PACKINGS[0], "tours must be rows of 9 city numbers"),
        (TOURS, PACKINGS[:, 1:], "packings must be rows of 12 flags"),
        (TOURS[1:], PACKINGS, "59 tours, but 60 packings"),
        (TOURS - 1, PACKINGS, "row 0 of tours"),
    ):
        with pytest.raises(ttp.InputError, match=cause):
            ttp.evaluate_many(INSTANCE, tours, flags)


def test_two_items_numbered_from_0_are_no_mask():
    instance = random_instance(1, 3, 2, first_item_number=0, capacity=999.0)
    assert ttp.evaluate(instance, [1, 2, 3], [0, 1]).items == [0, 1]
    assert ttp.evaluate(instance, [1, 2, 3], [False, True]).items == [1]
    assert ttp.evaluate(instance, [1, 2, 3], [0, 0]).items == []


@pytest.mark.parametrize("variant", VARIANTS)
def test_improve_is_never_worse_and_packs_its_tour_optimally(variant):
    instance, gains = dataclasses.replace(INSTANCE, **VARIANTS[variant]), []
    for tour in TOURS[:20]:
        for start in (ttp.evaluate(instance, tour, []), ttp.pack(instance, tour)):
            better = ttp.improve(start)
            assert better.z == pytest.approx(ttp.pack(instance, better).z)
            gains.append(better.z - start.z)
    assert min(gains) >= 0 and np.median(gains) > 0


def test_improve_mends_a_kick_and_repeats_on_a_seed_on_any_thread():
    instance = ttp.generate(cities=150, items_per_city=2, capacity_class=4)
    good = ttp.solve(instance, iterations=300, map_share=0).best
    tour = good.tour
    tour[40:60] = tour[40:60][::-1]
    kicked = ttp.evaluate(instance, tour, good.items)
    assert ttp.improve(kicked).z > good.z - (good.z - kicked.z) / 10
    wild = ttp.evaluate(instance, random_tour(np.random.default_rng(1), 150) + 1, [])
    found = list(ThreadPoolExecutor(3).map(lambda k: ttp.improve(wild, seed=k % 2).z, range(6)))
    assert found == found[:2] * 3 and found[0] != found[1]
    assert wild.z <= ttp.improve(wild, time_limit=1e-9).z < min(found)
    with pytest.raises(ttp.InputError, match="takes a Solution, not list"):
        ttp.improve(tour)


def test_the_blocks_keep_no_instance_alive():
    instance = random_instance(2)
    ttp.improve(ttp.evaluate(instance, range(1, 13), []))
    held = weakref.ref(instance)
    del instance
    gc.collect()
    assert held() is None


@pytest.mark.parametrize("is_matrix", [False, True])
def test_features_are_those_of_plain_sums(is_matrix):
    made = random_instance(3, 40, 78)
    legs = np.ceil(np.linalg.norm(made.coordinates[:, None] - made.coordinates, axis=2))
    cities = {"distances": legs} if is_matrix else {"coordinates": made.coordinates}
    items = {key: getattr(made, key) for key in ("profits", "weights", "item_cities", "capacity")}
    found = ttp.Instance.from_arrays(**cities, **items, rent=2).features()
    pairs = [legs[pair] for pair in itertools.combinations(range(40), 2)]
    assert (found["cities"], found["items_per_city"], found["rent"]) == (40, 2, 2)
    assert found["distance_sd"] == pytest.approx(np.std(pairs))
    assert found["nearest_mean"] == np.sort(legs, axis=1)[:, 1].mean()
    assert found["tree_length"] == minimum_spanning_tree(legs + 1).sum() - 39
    assert found["capacity_share"] == made.capacity / made.weights.sum()


def test_features_of_a_square_and_of_next_to_nothing():
    def features(*points):
        nothing = dict.fromkeys(("profits", "weights", "item_cities"), ())
        return ttp.Instance.from_arrays(
            coordinates=points, **nothing, capacity=1, rent=1
        ).features()

    square = features((0, 0), (0, 30), (30, 30), (30, 0))
    assert (square["hull_area"], square["hull_share"]) == (pytest.approx(900), 1)
    assert square["angle_mean"] == pytest.approx(np.pi / 2) and square["profit_mean"] is None
    assert features((0, 0), (3, 4))["tree_length"] == 5
    assert features(*[(7, 7)] * 5)["nearest_cv"] is None
    assert features(*((10 * k, 0) for k in range(6)))["tree_length"] == 50


def test_the_command_prints_the_features_and_goes_past_a_broken_file(instance_file):
    Path("broken.ttp").write_text("DIMENSION: many")
    outcome = cli("instances", "features", instance_file, "broken.ttp")
    (row,), expected = csv.DictReader(io.StringIO(outcome.out)), ttp.load(instance_file).features()
    assert outcome.code == 2 and "broken.ttp" in outcome.err and list(row) == list(expected)
    assert float(row["tree_length"]) == expected["tree_length"]
    assert cli("instances", "features", instance_file, "--json").json == expected
    assert "exists" in cli("instances", "features", instance_file, "--out", "broken.ttp").err
