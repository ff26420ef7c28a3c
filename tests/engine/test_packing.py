import dataclasses
from collections import deque

import numpy as np
import pytest

from engine.core.pool import store
from engine.core.problem import build_problem
from engine.core.route import set_route
from engine.model import Solution
from engine.packing.knapsack import solve_knapsack
from engine.packing.repack import DP, EA, PRICE, ROUND, Packer, repack
from engine.search.standalone import pack_tour
from instances.evaluate import evaluate
from tests.support import all_packings, best_z_for_tour, prepared, random_instance, random_tour


def awkward(seed):
    """Small instances that between them have every odd feature."""
    rng = np.random.default_rng(seed)
    instance = random_instance(seed, cities=int(rng.integers(2, 9)), items=int(rng.integers(0, 14)))
    noise = rng.random(instance.item_count)
    changes = [
        {},
        {},
        {"rent": 0.0},
        {"rent": 10 * instance.rent},
        {"min_speed": 1.0},
        {"capacity": 0.0},
        {"capacity": 1e4},
        {"profits": instance.profits * noise},
        {"edge_type": "EUC_2D"},
        {"weights": instance.weights * (noise > 0.3)},
        {"weights": instance.weights + noise},
    ]
    instance = dataclasses.replace(instance, **changes[seed % len(changes)])
    return instance, random_tour(rng, instance.city_count)


def optimum_of(instance):
    problem, numbers = build_problem(instance)
    (optimum,) = deque(solve_knapsack(problem), maxlen=1)
    return optimum, numbers[optimum.picked == 1]


def test_dp_equals_brute_force():
    for seed in range(900):
        instance, tour = awkward(seed)
        solution, bound = pack_tour(instance, tour, states=1 << 14)
        truth = pytest.approx(best_z_for_tour(instance, tour), abs=1e-7)
        assert evaluate(instance, solution).z == truth, seed
        assert bound == truth, seed


def test_a_dp_that_runs_out_of_states_reports_a_true_gap():
    instance = random_instance(2, cities=60, items=300, rent=0.05)
    tour = random_tour(np.random.default_rng(0), 60)
    optimum = evaluate(instance, pack_tour(instance, tour)[0]).z
    solution, bound = pack_tour(instance, tour, states=2)
    z = evaluate(instance, solution).z
    assert z <= optimum <= bound
    assert bound - z > 1e-3


@pytest.mark.parametrize(
    ("packer", "least_optimal"),
    [(Packer(ROUND, 0.0), 100), (Packer(PRICE, 0.0), 130), (Packer(EA, 300.0), 150)],
)
def test_heuristics_are_feasible_keep_true_totals_and_are_often_optimal(packer, least_optimal):
    optimal = 0
    for seed in range(200):
        instance, tour = awkward(seed)
        problem, numbers, space = prepared(instance)
        set_route(problem, space.route, tour, np.ones(problem.m, np.uint8) * (seed % 2 == 0))
        repack(problem, space.route, space.packing, space.rng, packer, problem.rent, -np.inf)
        z = evaluate(instance, Solution(tour, numbers[space.route.picked == 1])).z
        store(problem, space.route, space.spare, 0, 0)
        assert space.spare.facts[0].z == pytest.approx(z, abs=1e-7)
        optimal += z == pytest.approx(best_z_for_tour(instance, tour), abs=1e-7)
    assert optimal >= least_optimal


def test_a_long_ea_finds_the_optimum_of_small_cases():
    hits = 0
    for seed in range(60):
        instance = random_instance(seed, cities=6, items=9)
        tour = random_tour(np.random.default_rng(seed), 6)
        problem, numbers, space = prepared(instance)
        set_route(problem, space.route, tour, np.zeros(9, np.uint8))
        repack(
            problem, space.route, space.packing, space.rng, Packer(EA, 3e5), problem.rent, -np.inf
        )
        z = evaluate(instance, Solution(tour, numbers[space.route.picked == 1])).z
        hits += z == pytest.approx(best_z_for_tour(instance, tour))
    assert hits == 60


def test_the_price_is_near_the_optimum_when_items_are_many():
    instance = random_instance(1, cities=200, items=2000, rent=0.5)
    tour = random_tour(np.random.default_rng(0), 200)
    problem, numbers, space = prepared(instance)
    scores = []
    for packer in (Packer(PRICE, 0.0), Packer(DP, 1e10)):
        set_route(problem, space.route, tour, np.zeros(2000, np.uint8))
        repack(problem, space.route, space.packing, space.rng, packer, problem.rent, -np.inf)
        scores.append(evaluate(instance, Solution(tour, numbers[space.route.picked == 1])))
    assert 0 <= scores[1].z - scores[0].z < 1e-3 * scores[1].g


def test_the_dp_equals_brute_force_where_a_city_has_many_items():
    for seed in range(60):
        instance = random_instance(seed, cities=3, items=14, rent=0.3)
        instance = dataclasses.replace(instance, capacity=float(instance.weights.sum() // 1.2))
        tour = random_tour(np.random.default_rng(seed), 3)
        problem, numbers, space = prepared(instance)
        set_route(problem, space.route, tour, np.zeros(14, np.uint8))
        repack(problem, space.route, space.packing, space.rng, Packer(DP, 1e9), 0.3, -np.inf)
        z = evaluate(instance, Solution(tour, numbers[space.route.picked == 1])).z
        assert z == pytest.approx(best_z_for_tour(instance, tour))


def test_g_star_equals_brute_force():
    for seed in range(300):
        instance, _ = awkward(seed)
        optimum, items = optimum_of(instance)
        truth = pytest.approx((all_packings(instance) @ instance.profits).max())
        assert (optimum.profit, optimum.exact) == (truth, True), seed
        assert instance.profits[items].sum() == truth
        assert instance.weights[items].sum() <= instance.capacity


def test_g_star_equals_a_table_dp_with_many_identical_items():
    for seed in range(12):
        instance = random_instance(seed, items=600)
        table = np.zeros(int(instance.capacity) + 1)
        for profit, weight in zip(instance.profits, instance.weights.astype(int), strict=True):
            table[weight:] = np.maximum(table[weight:], table[:-weight] + profit)
        assert optimum_of(instance)[0].profit == table[-1]
